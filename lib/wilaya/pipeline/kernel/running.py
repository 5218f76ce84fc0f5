"""One job, from parameters to outcome: papermill runs the notebook, which is then rendered."""

# Jupyter is only partly annotated.
# mypy: allow-untyped-calls

import contextlib
import gc
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nbformat import from_dict
from papermill.engines import papermill_engines
from papermill.parameterize import parameterize_notebook

import wilaya
from wilaya.analysis.records import reading_from
from wilaya.data import handover
from wilaya.data.dataset import take_reads
from wilaya.errors import InputError
from wilaya.pipeline.jobs import Job, Outcome
from wilaya.pipeline.kernel.engine import WarmEngine, numbered_cells
from wilaya.pipeline.kernel.render import Renderer
from wilaya.pipeline.kernel.shell import start_shell
from wilaya.pipeline.kernel.state import Baseline
from wilaya.pipeline.recording import Recorder

_ENGINE = "wilaya"


class Runner:
    def __init__(self, root: Path | None, modules: list[Path]) -> None:
        papermill_engines.register(_ENGINE, WarmEngine)
        self._shell = start_shell()
        self._renderer = Renderer()
        self._baseline = Baseline(self._shell, root, modules)
        gc.freeze()  # the collector need not walk through the imported libraries again and again
        gc.set_threshold(50_000)  # nor stop for every 700 new objects

    def run(self, job: Job, announce: Callable[[int], None]) -> Outcome:
        if job.handover:
            handover.adopt(job.handover)
        recorder = Recorder(job)
        with reading_from(recorder) if job.access else contextlib.nullcontext():
            notebook = self._execute(job, announce)
        outcome = Outcome(notebook.metadata.papermill.get("error", ""), reads=_reads())
        outcome.records_read = recorder.records_read()
        if not outcome.error:
            try:
                outcome.blocks, outcome.used = recorder.gather(_displayed(notebook))
                outcome.html = self._renderer.render(notebook, job)
            except InputError as error:
                outcome.blocks, outcome.error = {}, str(error)
            except Exception as error:  # a notebook can display anything at all
                outcome.blocks, outcome.error = {}, f"cannot be rendered: {type(error).__name__}: {error}"
        outcome.error = outcome.error.encode(errors="replace").decode()
        # With indents, the file would be larger and several times as slow to write.
        outcome.executed = json.dumps(notebook, separators=(",", ":"), sort_keys=True).encode() + b"\n"
        return outcome

    def _execute(self, job: Job, announce: Callable[[int], None]) -> Any:
        notebook = from_dict(json.loads(job.notebook.text))
        if job.parameters:
            notebook = parameterize_notebook(notebook, job.parameters)
        take_reads()
        with self._baseline.kept(job.notebook.path.parent):
            notebook = papermill_engines.execute_notebook_with_engine(
                _ENGINE, notebook, "python3", progress_bar=False, shell=self._shell, announce=announce
            )
        for clock in ("start_time", "end_time", "duration"):
            del notebook.metadata.papermill[clock]
        for cell in notebook.cells:
            del cell.metadata["papermill"]
            if "injected-parameters" in cell.metadata.tags:
                cell.id = "injected-parameters"
        return notebook


def _reads() -> list[tuple[str, str, str]]:
    reads = sorted(take_reads())
    datasets = {}
    for folder in {folder for folder, _ in reads}:
        with contextlib.suppress(InputError):  # broken, or gone, since it was read
            datasets[folder] = wilaya.load(folder)
    return [(str(f), table, datasets[f].fingerprint(table) if f in datasets else "") for f, table in reads]


def _displayed(notebook: Any) -> list[tuple[int, dict[str, Any]]]:
    """Each output's data by MIME type, with the number of its cell."""
    return [
        (number, output["data"])
        for number, cell in numbered_cells(notebook)
        for output in cell.get("outputs", [])
        if "data" in output
    ]
