"""One job, from parameters to outcome: papermill runs the notebook, which is then rendered."""

# Jupyter is only partly annotated.
# mypy: allow-untyped-calls

import contextlib
import gc
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from nbformat import from_dict
from papermill.engines import papermill_engines
from papermill.translators import PythonTranslator

import wilaya
from wilaya import languages
from wilaya.analysis.records import reading_from
from wilaya.data import handover, needs
from wilaya.data.dataset import take_reads
from wilaya.data.loading import last_opened
from wilaya.errors import InputError
from wilaya.pipeline.plan.jobs import Job, Outcome
from wilaya.pipeline.run.engine import INJECTED, WarmEngine, numbered_cells
from wilaya.pipeline.run.recording import Recorder
from wilaya.pipeline.run.shell import start_shell
from wilaya.pipeline.run.state import Baseline
from wilaya.pipeline.site.render import Renderer
from wilaya.results.reader import take_asked
from wilaya.show.estimates import ESTIMATES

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
        recorder, outcome = Recorder(job), Outcome()
        take_reads()
        executed: dict[str | None, Any] = {}
        in_full = None
        try:
            censuses, chosen, remark = _censuses(job, outcome)
            fruitful = []
            for census in censuses:
                recorder.census = census
                with reading_from(recorder) if job.access else contextlib.nullcontext():
                    executed[census] = notebook = self._execute(job, census, announce)
                if error := notebook.metadata.papermill.get("error"):
                    in_full, outcome.error = census, f"{census}, {error}" if len(censuses) > 1 else error
                    if "stopped" not in notebook.metadata.papermill:
                        raise InputError(outcome.error)
                if recorder.add(_displayed(notebook)):
                    fruitful.append(census)
            if executed:
                in_full = chosen or (fruitful or censuses)[-1]
                executed = {
                    c: run for c, run in executed.items() if c == in_full or c in fruitful or not fruitful
                }
            recorder.gather(outcome)
            outcome.html = self._renderer.render(executed, in_full, remark, job) if executed else ""
            outcome.stopped = bool(outcome.error)
        except InputError as error:
            outcome.blocks, outcome.error = {}, str(error)
        except Exception as error:  # a notebook can display anything at all
            outcome.blocks, outcome.error = {}, f"cannot be rendered: {type(error).__name__}: {error}"
        outcome.reads, outcome.records_read = _reads(), recorder.close()
        asked = take_asked(job.notebook.text)
        outcome.asked = asked if job.access and not job.notebook.records else ""
        outcome.error = outcome.error.encode(errors="replace").decode()
        if in_full in executed and (job.keeps_notebook or outcome.error or _has_warning(executed[in_full])):
            outcome.executed = _as_file(executed[in_full])
        return outcome

    def _execute(self, job: Job, census: str | None, announce: Callable[[int], None]) -> Any:
        notebook = from_dict(json.loads(job.notebook.text))
        parameters = job.parameters | ({"census": census} if census else {})
        if parameters := {key: value for key, value in parameters.items() if key not in job.notebook.unseen}:
            _inject(notebook, parameters)
        with languages.speaking(job.language), self._baseline.kept(job.notebook.path.parent):
            notebook = papermill_engines.execute_notebook_with_engine(
                _ENGINE, notebook, "python3", progress_bar=False, shell=self._shell, announce=announce
            )
        for clock in ("start_time", "end_time", "duration"):
            del notebook.metadata.papermill[clock]
        for cell in notebook.cells:
            del cell.metadata["papermill"]
        return notebook


def _inject(notebook: Any, parameters: dict[str, Any]) -> None:
    """Add the cell that papermill would, but spare its search for a formatter and its check of the cell."""
    cells = [cell for cell in notebook.cells if INJECTED not in cell.metadata.tags]
    at = next((at + 1 for at, cell in enumerate(cells) if "parameters" in cell.metadata.tags), 0)
    lines = (f"{name} = {PythonTranslator.translate(value)}\n" for name, value in parameters.items())
    source = "# Parameters\n" + "".join(lines)
    cell = {"cell_type": "code", "id": INJECTED, "metadata": {"tags": [INJECTED]}, "source": source}
    cells.insert(at, from_dict(cell | {"execution_count": None, "outputs": []}))
    notebook.cells, notebook.metadata.papermill["parameters"] = cells, parameters


def _censuses(job: Job, outcome: Outcome) -> tuple[Sequence[str | None], str | None, str]:
    """The censuses to run, any that a setting chooses to be given in full, and a remark on that."""
    notebook = job.notebook
    if not notebook.per_census:
        return [None], None, ""
    dataset = wilaya.load(job.parameters["data"])
    area, values = dataset.area(job.parameters["area"]), notebook.values(job.parameters)
    found = needs.matching(needs.censuses(dataset, area, notebook.needs, values), values.get("census"))
    if not found:
        outcome.lacks = needs.in_words(notebook.needs) or "a census or survey"
        outcome.lacks += f", for {values['census']}" if "census" in values else ""
        return [], None, ""
    key = "survey_year" if "survey_year" in notebook.defaults else "census_year"
    year = dataset.parameter(key, values.get(key), area=area)
    if year is not None and not str(year)[:4].isdigit():
        raise InputError(f"{key} must be a year, such as 2019, not {year!r}.")
    if year is None:
        return found, None, ""
    if chosen := needs.matching(found, year):
        return found, chosen[-1], ""
    return found, None, f"{area.name} has no such data for {year}."


def _reads() -> list[tuple[str, str, str]]:
    reads = sorted(take_reads())
    datasets = {}
    for folder in {folder for folder, _ in reads}:
        with contextlib.suppress(InputError):  # broken, or gone, since it was read
            datasets[folder] = last_opened(folder)
    return [
        (str(f), table, needs.fingerprint(datasets[f], table) if f in datasets else "") for f, table in reads
    ]


def _as_file(notebook: Any) -> bytes:
    """Without the records, which the store has. They would be most of the file."""
    for cell in notebook.cells:
        if outputs := cell.get("outputs"):
            for output in outputs:
                output.get("data", {}).pop(ESTIMATES, None)
            cell.outputs = [output for output in outputs if output.get("data") != {}]
    # With indents, the file would be larger and several times as slow to write.
    return json.dumps(notebook, separators=(",", ":"), sort_keys=True).encode() + b"\n"


def _has_warning(notebook: Any) -> bool:
    return any(
        output.get("name") == "stderr" for cell in notebook.cells for output in cell.get("outputs", [])
    )


def _displayed(notebook: Any) -> list[tuple[int, dict[str, Any]]]:
    """Each output's data by MIME type, with the number of its cell."""
    return [
        (number, output["data"])
        for number, cell in numbered_cells(notebook)
        for output in cell.get("outputs", [])
        if "data" in output
    ]
