"""The reports of a dataset: chapters, then the gathered estimates, then summaries and the index."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import wilaya
from wilaya import workspace
from wilaya.data.dataset import Area, Dataset
from wilaya.pipeline import documents
from wilaya.pipeline.cache import Run
from wilaya.pipeline.digests import digest, digest_files
from wilaya.pipeline.exports import ESTIMATE_COLUMNS, write_csv, write_workbook
from wilaya.pipeline.jobs import Job, Options, Row, Tally
from wilaya.pipeline.notebooks import Notebook, read_chapters, read_if_present
from wilaya.pipeline.receipt import Receipt
from wilaya.pipeline.selection import INJECTED, choose_chapters, parse_settings
from wilaya.pipeline.session import Session, open_session

_GUIDE = "08_which_method"  # the lesson that summaries link to
_RUN_COLUMNS = ("area_id", "chapter", "title", "status", "settings")
_CSV_FILES = ("estimates.csv", "runs.csv")
_WORKBOOK = "estimates.xlsx"


def build_reports(
    data: Path | None,
    out: Path,
    options: Options,
    areas: Sequence[str] = (),
    chapters: Sequence[str] = (),
    assignments: Sequence[str] = (),
    receipt: Receipt | None = None,
) -> Tally:
    plan = _Plan(wilaya.load(data), areas, chapters, assignments)
    with open_session(out, options) as session:
        site = _Reports(plan, session)
        site.run_chapters()
        site.write_tables()
        site.run_summaries()
        site.write_pages()
        site.write_workbook()  # last: it is the file most likely to be open in Excel
        if receipt and session.settled:
            receipt.issue(session.site, session.tally, set(session.cache.datasets))
        return session.tally


class _Plan:
    """The notebooks, areas and parameters of a build. Making one raises any InputError."""

    def __init__(
        self, census: Dataset, areas: Sequence[str], chapters: Sequence[str], assignments: Sequence[str]
    ) -> None:
        folder = workspace.find().notebooks
        self.census = census
        self.chapters = read_chapters(folder)
        self.summary = read_if_present(folder / "summary.ipynb")
        self.index = read_if_present(folder / "index.ipynb")
        named = {census.area(name).id for name in areas}
        self.chosen_areas = [area for area in census.areas if area.id in named or not named]
        self.chosen_chapters = choose_chapters(self.chapters, chapters)
        self.guide = (
            [] if chapters or not self.summary else documents.document_jobs(documents.LESSONS, _GUIDE)
        )
        notebooks = [notebook for notebook in (*self.chapters, self.summary, self.index) if notebook]
        self.settings = {
            key: value if value is None else census.parameter(key, value)
            for key, value in parse_settings(assignments, notebooks).items()
        }

    def job(
        self, notebook: Notebook, area: Area | None, results: Path | None = None, tables: str = ""
    ) -> Job:
        chosen = {key: value for key, value in self.settings.items() if key in notebook.defaults}
        parameters = {"data": str(self.census.folder)} | ({"area": area.id} if area else {})
        parameters |= {"results": str(results)} if results else {}
        return Job(
            name=_run_name(area, notebook) if area else documents.INDEX_RUN,
            label=f"{area.name}, {notebook.name}" if area else notebook.name,
            notebook=notebook,
            parameters=parameters | chosen,
            style=notebook.name if results else "chapter",
            depends_on=tables,
            settings=self._effective(notebook.defaults, chosen),
        )

    def _effective(self, defaults: dict[str, str], chosen: dict[str, Any]) -> dict[str, str]:
        """Each parameter's value: from --set, else the parameters cell, else the dataset."""
        values = {}
        for key in (key for key in defaults if key not in INJECTED):
            value = repr(chosen[key]) if key in chosen else defaults[key]
            if value == "None":
                value = repr(self.census.parameter(key))
            if value != "None":
                values[key] = value
        return values


def _run_name(area: Area, notebook: Notebook) -> str:
    return f"notebooks/{area.id}/{notebook.name}"


def _page(area: Area) -> str:
    return f"areas/{area.id}.html"


class _Reports:
    def __init__(self, plan: _Plan, session: Session) -> None:
        self._plan, self._session = plan, session
        self._site, self._cache = session.site, session.cache
        self._cache.datasets[str(plan.census.folder)] = plan.census
        self._results: list[tuple[Area, Notebook, Run]] = []

    def run_chapters(self) -> None:
        plan = self._plan
        jobs = [plan.job(chapter, area) for area in plan.chosen_areas for chapter in plan.chosen_chapters]
        self._site.claim([f"{job.name}.ipynb" for job in jobs] + [_page(area) for area in plan.chosen_areas])
        self._session.pages.expect(["index.html", *_CSV_FILES, _WORKBOOK])
        self._session.update("Chapters", plan.guide + jobs)
        asked = {job.name for job in jobs}
        for area in plan.census.areas:
            for chapter in plan.chapters:
                run = self._cache.run(_run_name(area, chapter))
                if run and (run.name in asked or self._still_belongs(run, chapter)):
                    self._results.append((area, chapter, run))

    def _still_belongs(self, run: Run, chapter: Notebook) -> bool:
        """A result that was not asked for is kept, unless it is another dataset's."""
        here, there = str(self._plan.census.folder), run.parameters["data"]
        same = all(
            self._cache.fingerprint(here if f == there else f, table) == then for f, table, then in run.reads
        )
        if not same and here != there:
            return False
        self._session.tally.stale += not same or run.notebook != chapter.digest
        return True

    def write_tables(self) -> None:
        statuses = (
            {
                "area_id": area.id,
                "chapter": chapter.name,
                "title": run.title,
                "settings": digest(run.notebook, run.settings)[:12],
                "status": "failed" if run.error else "done",
            }
            for area, chapter, run in self._results
        )
        key = self._results_key()
        contents = ((ESTIMATE_COLUMNS, self._estimates(self._results)), (_RUN_COLUMNS, statuses))
        for name, (columns, rows) in zip(_CSV_FILES, contents, strict=True):
            if not self._site.holds(name, key):
                self._site.make(name, key, functools.partial(write_csv, columns=columns, rows=rows))

    def run_summaries(self) -> None:
        plan, folder = self._plan, self._site.folder
        tables = digest_files(folder, [folder / name for name in _CSV_FILES])
        jobs = [plan.job(plan.index, None, folder, tables)] if plan.index else []
        if plan.summary:
            chosen = set(plan.chosen_areas)
            for area, runs in self._runs_by_area().items():
                own = digest([run.figures for run in runs])
                job = plan.job(plan.summary, area, folder, own + tables)
                last = self._cache.run(job.name)
                agrees = (
                    last
                    and last.depends_on.startswith(own)
                    and last.parameters["data"] == job.parameters["data"]
                )
                # Asked for or not, a summary must not show figures that its own chapters no longer give.
                if area in chosen or not agrees:
                    jobs.append(job)
        self._session.update("Summaries", jobs)

    def _runs_by_area(self) -> dict[Area, list[Run]]:
        found: dict[Area, list[Run]] = {}
        for area, _, run in self._results:
            found.setdefault(area, []).append(run)
        return found

    def write_pages(self) -> None:
        plan = self._plan
        reports = {_page(area): (area, runs) for area, runs in self._runs_by_area().items()}
        for area, runs in reports.values():
            summary = self._cache.run(_run_name(area, plan.summary)) if plan.summary else None
            runs[:0] = [summary] if summary else []
        wanted = {run.name for _, runs in reports.values() for run in runs}
        self._cache.keep_only("notebooks/", wanted | ({documents.INDEX_RUN} if plan.index else set()))
        for name in set(self._site.names("areas/")) - set(reports):
            self._site.remove(name)
        self._session.pages.expect(reports)
        documents.expect_documents(self._session)
        for name, (area, runs) in reports.items():
            self._session.pages.write(name, "report.html.j2", runs, self._report_context(area, runs))
        documents.remember_index(self._session, self._index_context(reports))
        documents.write_documents_and_index(self._session)

    def write_workbook(self) -> None:
        key = self._results_key()
        if not self._site.holds(_WORKBOOK, key):
            by_chapter = ((c.name, [r for r in self._results if r[1] is c]) for c in self._plan.chapters)
            sheets = [(name, self._estimates(results)) for name, results in by_chapter if results]
            self._site.make(_WORKBOOK, key, lambda path: write_workbook(path, sheets))

    def _results_key(self) -> str:
        return digest(self._cache.code, [run.content for _, _, run in self._results])

    def _estimates(self, results: Iterable[tuple[Area, Notebook, Run]]) -> Iterator[Row]:
        for _, chapter, run in results:
            yield from (row | {"chapter": chapter.name} for row in self._cache.rows(run))

    def _dataset_context(self, runs: Iterable[Run]) -> dict[str, Any]:
        census = self._plan.census
        tables = {table for run in runs for _, table, _ in run.reads}
        sources: dict[str, list[str]] = {}
        for table, text in census.sources.items():
            if table in tables:
                sources.setdefault(text, []).append(table.replace("_", " "))
        return {"dataset": census.title, "simulated": census.simulated, "sources": sources}

    def _report_context(self, area: Area, runs: list[Run]) -> dict[str, Any]:
        exists = self._session.pages.exists
        ancestors = [
            {"name": a.name, "page": exists(_page(a)) and _page(a)} for a in reversed(area.ancestors)
        ]
        return self._dataset_context(runs) | {"area": area.name, "level": area.level, "ancestors": ancestors}

    def _index_context(self, reports: dict[str, tuple[Area, list[Run]]]) -> dict[str, Any]:
        listed = [
            {"page": page, "name": area.name, "failed": [run.title for run in runs if run.error]}
            for page, (area, runs) in reports.items()
        ]
        files = {"reports": listed, "files": [_WORKBOOK, _CSV_FILES[0]]}
        return self._dataset_context(run for _, _, run in self._results) | files
