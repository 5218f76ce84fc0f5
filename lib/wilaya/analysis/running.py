"""Running a notebook inside this process, for a notebook that was opened alone and needs its records."""

import json
import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.utils.capture import capture_output

from wilaya.analysis.records import Record, reading_from
from wilaya.data import needs
from wilaya.data.dataset import Dataset
from wilaya.data.tables import declared
from wilaya.errors import InputError
from wilaya.show import jupyter, output
from wilaya.show.estimates import ESTIMATES

if TYPE_CHECKING:
    from wilaya.pipeline.cache.last_build import LastBuild
    from wilaya.pipeline.on_the_side import BuildOnTheSide
    from wilaya.pipeline.plan.notebooks import Notebook

_NUMBERED = re.compile(r"\d+[_\- ](.+)")
_MOST_RUNS_KEPT, _MOST_AREAS_RUN_HERE = 500, 8
_runs: dict[object, dict[str, list[Record]]] = {}


def name_of(path: Path) -> str:
    numbered = _NUMBERED.fullmatch(path.stem)
    return numbered[1] if numbered else path.stem


def run_cells(path: Path, parameters: dict[str, Any]) -> list[dict[str, Any]]:
    """Run a notebook's cells as a build does, and return what they show."""
    from wilaya.pipeline.run.inner_shell import inner_shell

    shown: list[dict[str, Any]] = []
    with inner_shell() as shell:
        for cell in json.loads(_read(path).text)["cells"]:
            if cell["cell_type"] == "code":
                with output.collecting() as bundles:
                    if error := shell.run(cell["source"], cell["id"]):
                        raise error
                shown += bundles
                if "parameters" in cell["metadata"]["tags"]:
                    shell.user_ns.update(parameters)
    return shown


def parameters_of(path: Path) -> frozenset[str]:
    notebook = _read(path)
    return frozenset(notebook.defaults.keys() - notebook.unseen)


def _read(path: Path) -> "Notebook":
    return _parsed(path, path.read_bytes())


@lru_cache(maxsize=64)
def _parsed(path: Path, content: bytes) -> "Notebook":
    from wilaya.pipeline.plan.notebooks import read_notebook

    return read_notebook(path)


def _recorded(shown: list[dict[str, Any]]) -> list[Record]:
    return [row for bundle in shown for row in bundle.get(ESTIMATES, {}).get("estimates", [])]


class _Progress:
    """A line in the running cell of JupyterLab, which says what that cell is waiting for."""

    def __init__(self) -> None:
        self._cell: object = None
        self._publisher: Any = None
        self._ran: list[str] = []

    @contextmanager
    def of(self, path: Path, area: str) -> Iterator[None]:
        if not jupyter.is_live():
            yield
            return
        is_new = self._starts_a_cell()
        self._ran.append(path.name)
        self._say(
            f"Running {path.name} for {area} (run {len(self._ran)}). After `wilaya report` there is no wait.",
            is_new,
        )
        yield
        names = ", ".join(sorted(set(self._ran)))
        self._say(f"The last build has no current results of {names}, so this cell ran that first.", False)

    def count(self, done: int, total: int) -> None:
        if jupyter.is_live():
            sentence = f"The last build has no current results, so this cell runs {total} notebooks first"
            self._say(
                f"{sentence} ({done} done). After `wilaya report` there is no wait.", self._starts_a_cell()
            )

    def _starts_a_cell(self) -> bool:
        shell: Any = get_ipython()
        if is_new := self._cell != shell.execution_count:  # later, a run has taken the publisher over
            self._cell, self._publisher, self._ran = shell.execution_count, shell.display_pub, []
        return bool(is_new)

    def _say(self, sentence: str, is_new: bool) -> None:
        data = {"text/plain": sentence, "text/html": f"<small>{output.text(sentence)}</small>"}
        self._publisher.publish(
            data, transient={"display_id": f"wilaya-{id(self)}-{self._cell}"}, update=not is_new
        )


_progress = _Progress()


@dataclass
class Alone:
    """The records for a notebook that runs outside a build: the last build's, or else made on the spot."""

    notebook: str
    dataset: Dataset
    folder: Path
    given: dict[str, Any] = field(default_factory=dict)  # the settings of its parameters cell
    uses_last_build: bool = True
    area_id: str = ""
    census: str | None = None  # with this and `area_id`, its own records are those of earlier censuses
    kept: list[Record] = field(default_factory=list)
    _found: dict[tuple[str, str], list[Record]] = field(default_factory=dict)
    _last_build: "LastBuild | None" = None
    _on_the_side: "BuildOnTheSide | None" = None

    def __post_init__(self) -> None:
        opened = Path(os.environ.get("JPY_SESSION_NAME", ""))  # JupyterLab's name for the open notebook
        if not self.notebook and opened.suffix == ".ipynb" and (self.folder / opened.name).is_file():
            self.notebook = name_of(opened)

    @cached_property
    def needs(self) -> list[list[str]]:
        paths = [path for path in self._paths() if name_of(path) == self.notebook]
        return _read(paths[0]).needs if paths else []

    @cached_property
    def per_census(self) -> bool:
        return any(_read(path).per_census for path in self._paths() if name_of(path) == self.notebook)

    @cached_property
    def _parameters(self) -> dict[Path, frozenset[str]]:
        return {path: parameters_of(path) for path in self._paths()}

    def runs(self, path: Path, parameters: dict[str, Any]) -> Iterator[list[dict[str, Any]]]:
        """Run the notebook as the build would, and give what each run shows."""
        notebook, known = _read(path), parameters_of(path)
        if not notebook.per_census:
            with reading_from(self):
                shown = run_cells(path, parameters)
            yield shown
            return
        area, values = self.dataset.area(parameters.get("area")), notebook.values(parameters)
        censuses = needs.censuses(self.dataset, area, notebook.needs, values)
        wanted = [each for each in needs.matching(censuses, values.get("census")) if self._is_earlier(each)]
        earlier: list[Record] = []
        for census in wanted:
            source = replace(self, area_id=area.id, census=census, _found=dict(self._found))
            if wanted[0] == censuses[0]:  # otherwise the earlier ones are run if they are asked for
                source._found[self.notebook, area.id] = list(earlier)
            with reading_from(source):
                shown = run_cells(
                    path, {k: v for k, v in (parameters | {"census": census}).items() if k in known}
                )
            for bundle in shown:
                if ESTIMATES in bundle:  # as in a build, a record that an earlier run made too is kept once
                    bundle[ESTIMATES] = {"estimates": [r for r in _recorded([bundle]) if r not in earlier]}
            earlier += _recorded(shown)
            yield shown

    def rows(self, notebook: str, area_id: str, indicators: Collection[str] | None = None) -> list[Record]:
        if notebook == "chapters":
            names = [name_of(path) for path in self._paths() if _NUMBERED.fullmatch(path.stem)]
            return [row | {"chapter": name} for name in names for row in self.rows(name, area_id)]
        if (notebook, area_id) not in self._found:
            rows = self._from_last_build(notebook, area_id)
            if rows and (notebook, area_id) == (self.notebook, self.area_id):
                rows = [row for row in rows if self._is_earlier(f"{row['year']} {row['source']}")]
            self._found[notebook, area_id] = self._from_a_run(notebook, area_id) if rows is None else rows
        return self._found[notebook, area_id]

    def area_ids(self) -> list[str]:
        """A notebook that asks will read them all, and for more than a few a build is quicker."""
        if self.uses_last_build and len(self.dataset.areas) > _MOST_AREAS_RUN_HERE:
            from wilaya.pipeline.on_the_side import BuildOnTheSide

            self._on_the_side = BuildOnTheSide(self.dataset, self.given, _progress.count)
        return [area.id for area in self.dataset.areas]

    def keep(self, rows: pd.DataFrame) -> None:
        self.kept += rows.to_dict("records")

    def attach(self, name: str, content: bytes) -> None:
        """There is no site."""

    def _is_earlier(self, census: str) -> bool:
        return not self.census or needs.rank(self.dataset, census) < needs.rank(self.dataset, self.census)

    def _paths(self) -> list[Path]:
        return sorted(self.folder.glob("*.ipynb"))

    def _from_last_build(self, notebook: str, area_id: str) -> list[Record] | None:
        from wilaya.pipeline.cache.last_build import LastBuild

        # The last build lacks the values of this parameters cell. That matters if what is read has them too.
        asked = [
            path for path in self._paths() if notebook == self.notebook or name_of(path) != self.notebook
        ]
        is_changed = self.given and any(self.given.keys() & self._parameters[path] for path in asked)
        if is_changed or not self.uses_last_build:
            return None
        self._last_build = self._last_build or LastBuild(self.dataset)
        return self._last_build.rows(notebook, area_id)

    def _from_a_run(self, notebook: str, area_id: str) -> list[Record]:
        path = next((path for path in self._paths() if name_of(path) == notebook), None)
        if path is None:
            names = ", ".join(name_of(path) for path in self._paths())
            raise InputError(f"There is no notebook {notebook!r} in {self.folder}. There are: {names}.")
        if self._on_the_side:
            return self._on_the_side.rows(notebook, area_id)
        known = parameters_of(path)
        parameters = {key: value for key, value in self.given.items() if key in known}
        parameters |= {"data": str(self.dataset.folder)} | ({"area": area_id} if "area" in known else {})
        parameters |= {"census": None} if "census" in known else {}
        before = self.census if (notebook, area_id) == (self.notebook, self.area_id) else None
        key = (path, repr(parameters), repr(self.given), before, self._state())
        if key not in _runs:
            if len(_runs) > _MOST_RUNS_KEPT:
                _runs.clear()
            with _progress.of(path, self.dataset.area(area_id).name if "area" in known else "all areas"):
                _runs[key] = self._run(path, parameters, before)
        return _runs[key].get(area_id, [])

    def _run(self, path: Path, parameters: dict[str, Any], before: str | None) -> dict[str, list[Record]]:
        source = replace(self, notebook=name_of(path), area_id="", census=before, kept=[], _found={})
        with capture_output():
            recorded = [row for shown in source.runs(path, parameters) for row in _recorded(shown)]
        by_area: dict[str, list[Record]] = {}
        for row in (*recorded, *source.kept):
            by_area.setdefault(row["area_id"], []).append(row)
        return by_area

    def _state(self) -> tuple[object, ...]:
        """Changes whenever a notebook or the dataset does."""
        files = [(path, path.stat().st_mtime_ns, path.stat().st_size) for path in self._paths()]
        return (*files, *(self.dataset.fingerprint(name) for name in (*declared(), "areas", "settings")))
