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
from wilaya.data.dataset import take_reads
from wilaya.errors import InputError
from wilaya.pipeline.exports import ESTIMATE_KEY
from wilaya.pipeline.jobs import Job, Outcome, Row
from wilaya.pipeline.kernel.engine import WarmEngine, numbered_cells
from wilaya.pipeline.kernel.render import Renderer
from wilaya.pipeline.kernel.shell import start_shell
from wilaya.pipeline.kernel.state import Baseline

_ENGINE = "wilaya"
_ESTIMATES = "application/vnd.wilaya.estimates+json"
_REPLICATION = "application/vnd.wilaya.replication+json"


class Runner:
    def __init__(self, root: Path | None, modules: list[Path]) -> None:
        papermill_engines.register(_ENGINE, WarmEngine)
        self._shell = start_shell()
        self._renderer = Renderer()
        self._baseline = Baseline(self._shell, root, modules)
        gc.freeze()  # the collector need not walk through the imported libraries again and again
        gc.set_threshold(50_000)  # nor stop for every 700 new objects

    def run(self, job: Job, announce: Callable[[int], None]) -> Outcome:
        notebook = self._execute(job, announce)
        outcome = Outcome(notebook.metadata.papermill.get("error", ""), reads=_reads())
        if not outcome.error:
            try:
                outcome.rows = _rows(notebook, job)
                outcome.html = self._renderer.render(notebook, job)
            except InputError as error:
                outcome.rows, outcome.error = [], str(error)
            except Exception as error:  # a notebook can display anything at all
                outcome.rows, outcome.error = [], f"cannot be rendered: {type(error).__name__}: {error}"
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


def _rows(notebook: Any, job: Job) -> list[Row]:
    mime_type, field = (_ESTIMATES, "estimates") if job.style == "chapter" else (_REPLICATION, "rows")
    found = [
        (number, dict(row))
        for number, cell in numbered_cells(notebook)
        for output in cell.get("outputs", [])
        for row in output.get("data", {}).get(mime_type, {}).get(field, [])
    ]
    if job.style == "chapter":
        _check_estimates(found, job.parameters["area"])
        defined = set()
        for _, row in found:  # the workbook needs each definition once, and they would double the cache
            if (row["indicator"], row["method"]) in defined:
                row.pop("definition", None)
            defined.add((row["indicator"], row["method"]))
    return [row for _, row in found]


def _check_estimates(found: list[tuple[int, Row]], area_id: str) -> None:
    first_cell: dict[tuple[Any, ...], int] = {}
    for cell, row in found:
        key = tuple("" if row.get(column) is None else row[column] for column in ESTIMATE_KEY)
        if row["area_id"] != area_id:
            raise InputError(
                f"cell {cell}: records an estimate for {row['area_id']} in the report of {area_id}"
            )
        if key in first_cell:
            named = ", ".join(
                f"{column}={part}" for column, part in zip(ESTIMATE_KEY, key, strict=True) if part
            )
            raise InputError(
                f"cell {cell}: duplicate of an estimate recorded in cell {first_cell[key]} ({named})"
            )
        first_cell[key] = cell
