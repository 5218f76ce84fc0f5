"""The results that a site holds, old and new, gathered into its tables."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from wilaya.data.dataset import Area
from wilaya.pipeline.cache.published import Published
from wilaya.pipeline.cache.runs import Cache
from wilaya.pipeline.cache.stored import Run
from wilaya.pipeline.plan.digests import digest
from wilaya.pipeline.plan.jobs import Row
from wilaya.pipeline.plan.notebooks import Notebook
from wilaya.pipeline.plan.steps import Plan, name_of
from wilaya.pipeline.site.settings import own_settings
from wilaya.pipeline.site.workbook import Sheet, too_long, workbook
from wilaya.results import groups
from wilaya.results.reader import origin_of
from wilaya.results.tables import (
    CAUTION_COLUMNS,
    ESTIMATE_COLUMNS,
    RUN_COLUMNS,
    write_cells,
    write_csv,
    write_lines,
)

ESTIMATES, RUNS, CAUTIONS = CSV_FILES = ("estimates.csv", "runs.csv", "cautions.csv")
WORKBOOK = "estimates.xlsx"
_INDICATOR = groups.GROUP_COLUMNS.index("indicator")
OUT_OF_DATE = "Out of date: the inputs of this figure have changed since it was made."


@dataclass(frozen=True, slots=True)
class Result:
    """What one notebook has for one area."""

    area: Area
    notebook: Notebook
    run: Run
    out_of_date: bool


def download(area: Area) -> str:
    return f"areas/{area.id}.csv"


class Gathered:
    """The recorded results in the cache, whichever build made them."""

    def __init__(self, plan: Plan, cache: Cache) -> None:
        self._plan, self._cache, self._site = plan, cache, cache.site
        self._freshness = plan.freshness()
        self.runs: dict[str, Run] = {}
        self.out_of_date: set[str] = set()
        self.by_area: dict[Area, list[Result]] = {}
        for notebook in plan.workflow.recording:
            if notebook.once:
                self.admit(name_of(notebook, None))
        for area in plan.census.areas:
            for notebook in plan.workflow.recording:
                name = name_of(notebook, area)
                run = self.runs.get(name) if notebook.once else self.admit(name)
                if run and (area.id in run.figures or not notebook.once):
                    result = Result(area, notebook, run, name in self.out_of_date)
                    self.by_area.setdefault(area, []).append(result)
        self._key = digest(cache.code, [(r.area.id, r.run.content, r.out_of_date) for r in self._results()])
        self._figures_key = digest([self._area_key(area) for area in self.by_area])

    def admit(self, name: str, tables: str = "") -> Run | None:
        """Take in a cached run, unless it is another dataset's. A summary should have read `tables`."""
        if (run := self._cache.run(name)) is None:
            return None
        here = str(self._plan.census.folder)
        if run.parameters["data"] != here and not self._cache.inputs.unchanged(run, here):
            return None
        read_others = (run.depends_on, run.answer) != (tables, self._cache.published.answer(run.asked))
        if read_others or not self._freshness.is_current(name):
            self.out_of_date.add(name)
        self.runs[name] = run
        return run

    @property
    def is_written(self) -> bool:
        return all(self._site.holds(name, self._key_of(name)) for name in CSV_FILES)

    def _key_of(self, name: str) -> str:
        """An edit to a notebook's text leaves the large files as they are."""
        return self._figures_key if name == ESTIMATES else self._key

    def write_tables(self) -> str:
        """Say in the store which runs count, and export them as CSV files. Give a hash of how each ended."""
        listing, statuses = (self._key, origin_of(self._plan.census)), list(self._statuses())
        if self._cache.store.listing() != listing:
            self._cache.store.publish(statuses, *listing)
        for area in self.by_area:
            self._write_download(area)
        writers: dict[str, Callable[[Path], None]] = {
            ESTIMATES: self._join_downloads,
            RUNS: lambda path: write_csv(path, RUN_COLUMNS, (row for _, row in statuses)),
            CAUTIONS: lambda path: write_cells(path, CAUTION_COLUMNS, self._cautions(), "utf-8"),
        }
        for name, writer in writers.items():
            if not self._site.holds(name, self._key_of(name)):
                self._site.make(name, self._key_of(name), writer)
        self._cache.published = Published(self._hashes(statuses), self._cache.store.kinds())
        return digest([row | {"settings": "", "own_settings": ""} for _, row in statuses])

    def _hashes(self, statuses: list[tuple[str, Row]]) -> dict[str, str]:
        """For each notebook, a hash of all that the tables hold of it."""
        held: dict[str, list[object]] = {}
        for name, row in statuses:
            run = self.runs[name]
            held.setdefault(row["chapter"], []).append((row, run.figures.get(row["area_id"]), run.cautions))
        return {notebook: digest(rows) for notebook, rows in held.items()}

    def _write_download(self, area: Area) -> None:
        name, key = download(area), self._area_key(area)
        if not self._site.holds(name, key):
            lines = groups.csv_lines(group for result in self.by_area[area] for group in self._groups(result))
            # A reader opens this file in Excel, which needs the byte order mark to show accents.
            self._site.make(name, key, lambda path: write_lines(path, ESTIMATE_COLUMNS, lines, "utf-8-sig"))

    def _join_downloads(self, path: Path) -> None:
        """Each area's lines are in its own file already, so those that have not changed cost only a copy."""
        write_csv(path, ESTIMATE_COLUMNS, [])
        with path.open("ab") as joined:
            for area in self.by_area:
                joined.write((self._site.folder / download(area)).read_bytes().partition(b"\n")[2])

    @contextlib.contextmanager
    def writing_workbook(self) -> Iterator[None]:
        """It is made beside the block's own work. It is written last, since it may be open in Excel."""
        if self._site.holds(WORKBOOK, self._figures_key):
            yield
            return
        with ThreadPoolExecutor(1) as beside:
            made = beside.submit(workbook, self._sheets())
            yield
            self._site.make(WORKBOOK, self._figures_key, lambda path: path.write_bytes(made.result()))

    def _area_key(self, area: Area) -> str:
        figures = [(r.notebook.name, r.run.figures.get(area.id), r.out_of_date) for r in self.by_area[area]]
        return digest(self._cache.code, area.id, figures)

    def _results(self) -> Iterator[Result]:
        return (result for results in self.by_area.values() for result in results)

    def _groups(self, result: Result) -> list[groups.Cells]:
        stored = self._cache.store.of_run("estimates", result.run.name, result.area.id)
        return [groups.with_note(group, OUT_OF_DATE) for group in stored] if result.out_of_date else stored

    def _sheets(self) -> list[Sheet]:
        left_out = too_long(self._cache.store.sizes())
        sheets = []
        for notebook in self._plan.workflow.recording:
            lacking = [indicator for chapter, indicator in left_out if chapter == notebook.name]
            if results := [result for result in self._results() if result.notebook is notebook]:
                found = ((group, r.out_of_date) for r in results for group in self._groups(r))
                kept = [(group, old) for group, old in found if group[_INDICATOR] not in lacking]
                sheets.append(Sheet(notebook.name, kept, lacking))
        return sheets

    def _statuses(self) -> Iterator[tuple[str, Row]]:
        """A notebook that reads others takes on their settings, since its figures rest on theirs."""
        workflow = self._plan.workflow
        rests_on = {n.name: workflow.with_those_read([n]) for n in workflow.recording}
        for area, results in self.by_area.items():
            runs = {result.notebook.name: result.run for result in results}
            for result in results:
                sources = [runs[n.name] for n in rests_on[result.notebook.name] if n.name in runs]
                yield (
                    result.run.name,
                    {
                        "area_id": area.id,
                        "chapter": result.notebook.name,
                        "title": result.run.title,
                        "status": result.run.status,
                        "settings": digest([(run.notebook, run.settings) for run in sources])[:12],
                        "own_settings": own_settings(sources, area),
                        "out_of_date": "yes" if result.out_of_date else "",
                    },
                )

    def _cautions(self) -> Iterator[groups.Cells]:
        for result in self._results():
            yield from self._cache.store.of_run("cautions", result.run.name, result.area.id)
