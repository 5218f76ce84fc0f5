"""The pages of a dataset: which there are, which runs each shows, and what it must tell its reader."""

from collections.abc import Iterable
from typing import Any

from wilaya.data.dataset import Area
from wilaya.pipeline import documents
from wilaya.pipeline.cache.stored import Run
from wilaya.pipeline.plan.digests import digest
from wilaya.pipeline.plan.notebooks import Notebook
from wilaya.pipeline.plan.steps import Plan, name_of
from wilaya.pipeline.session import Session
from wilaya.pipeline.site import gathering, settings
from wilaya.pipeline.site.navigation import relatives
from wilaya.pipeline.site.sources import Sources
from wilaya.results.finished import VOLUMES
from wilaya.wording import later

_ACCEPTED = later("Some of the data were used although they failed a check. The full report says which.")
_PARTIAL = later(
    "This is a partial build: some results are missing or out of date. Ranks, maps and the balancing of "
    "areas to their parent need a full build."
)
_OUT_OF_DATE = (
    "Out of date. The notebook, its data or the figures that it read have changed since this was made. "
    "Its figures are left out of ranks, maps and sums until the next full build."
)
_SUMMARY_OUT_OF_DATE = later(
    "Out of date. Some results have changed since this was made, so its figures, ranks and maps may be "
    "old. A full build renews it."
)


def report_page(area: Area) -> str:
    return f"areas/{area.id}.html"


def code_page(notebook: str) -> str:
    return f"code/{notebook}.html"


def own_page(notebook: Notebook, area: Area | None) -> str:
    """A page for an area lies beside the reports, so that links to other areas work from both."""
    if notebook.volume:
        return f"{VOLUMES}/{notebook.volume}.html"
    return f"areas/{area.id}.{notebook.name}.html" if area else f"{notebook.name}.html"


class Publisher:
    """`tables` is the hash that the summaries should have been made under."""

    def __init__(self, plan: Plan, session: Session, gathered: gathering.Gathered, tables: str) -> None:
        self._census, self._workflow = plan.census, plan.workflow
        self._session, self._gathered = session, gathered
        # The sentences are in the context, so that a page is written again when one is corrected.
        self._spoken = {"language": plan.language.code, "sentences": digest(plan.language.sentences)}
        # A notebook that runs once may record for areas that were never built. They get no report.
        self._areas = [
            a for a, results in gathered.by_area.items() if not all(r.notebook.once for r in results)
        ]
        for notebook in self._workflow.reporting:
            for area in [None] if notebook.once else self._areas:
                gathered.admit(name_of(notebook, area), tables)
        self._built = {area.id for area in self._areas}
        self._sections = self._workflow.sections
        self._sources = Sources(self._census)
        self.volumes = self._volumes()
        self.notices = self._site_notices()

    def write(self) -> None:
        session, site = self._session, self._session.site
        session.cache.keep_only("notebooks/", set(self._gathered.runs))
        for name in self._gathered.out_of_date:  # a download cannot be marked, as a page can
            session.cache.remove_files(name)
        sheets = [(area, *sheet) for area in (None, *self._areas) for sheet in self._own_pages(area)]
        names = {*map(report_page, self._areas), *map(gathering.download, self._gathered.by_area)}
        names |= {page for _, page, _ in sheets} | set(self.volumes)
        shown = {run.stem for run in self._gathered.runs.values()}
        code = {code_page(name): self._workflow.notebooks[name] for name in shown}
        names |= set(code)
        at_top = {name for name in site.names() if name.endswith(".html") and "/" not in name}
        within = {name for folder in ("areas", "code", VOLUMES) for name in site.names(f"{folder}/")}
        for name in (at_top | within) - names - {"index.html"}:
            site.remove(name)
        session.pages.expect(names)
        documents.expect_documents(session)
        for page, notebook in code.items():
            session.pages.write_code(page, notebook, self._census.simulated)
        for area in self._areas:
            runs = self._runs(self._sections, area)
            session.pages.write(report_page(area), "report.html.j2", runs, self._report_context(area, runs))
        for place, page, run in sheets:
            about: dict[str, Any] = {"name": run.name, "area": place and place.name}
            about["report"] = place and report_page(place)
            notices = {"notices": self._short_notices()} if place else {}
            # A public page reads records, so the tables that it looks into are not its sources.
            about |= self._spoken | {"sources": {}} if self._workflow.notebooks[run.stem].public else {}
            session.pages.write(page, "sheet.html.j2", [run], self._context([run], place) | about | notices)
        for page, run in self.volumes.items():
            session.pages.write(page, "volume.html.j2", [run], self._volume_context(run))
        documents.remember_index(session, self._index_context())
        documents.write_documents_and_index(session)

    def _runs(self, notebooks: Iterable[Notebook], area: Area | None) -> list[Run]:
        return [run for notebook in notebooks if (run := self._gathered.runs.get(name_of(notebook, area)))]

    def _own_pages(self, area: Area | None) -> list[tuple[str, Run]]:
        """The area's pages besides its report. Without an area, those of the notebooks that run once."""
        notebooks = [
            notebook
            for notebook in self._workflow.in_order
            if (
                notebook.own_page and not notebook.once
                if area
                else notebook.once and notebook.name != "index" and not notebook.volume
            )
        ]
        return [(own_page(n, area), run) for n in notebooks for run in self._runs([n], area)]

    def _volumes(self) -> dict[str, Run]:
        """By page. One that found no data has no table or figure, and is left out."""
        html = self._session.cache.store.html
        return {
            own_page(notebook, None): run
            for notebook in self._workflow.in_order
            for run in self._runs([notebook] if notebook.volume else [], None)
            if run.error or any(tag in html(run.name) for tag in ("<table", "<figure"))
        }

    def _volume_context(self, run: Run) -> dict[str, Any]:
        tops = [area.name for area in self._census.areas if not area.parent]
        about = {
            "name": run.name,
            "nation": tops[0] if len(tops) == 1 else self._census.title,
            "office": self._census._contents.settings.office,
            "notices": self._short_notices(),
            "sources": {},
        }
        spoken = self._spoken if self._workflow.notebooks[run.stem].public else {}
        return self._context([run], None) | about | spoken

    def _links(self, area: Area | None) -> list[dict[str, Any]]:
        notebooks = self._workflow.notebooks
        return [
            {
                "page": page,
                "title": run.title,
                "failed": bool(run.error),
                "public": notebooks[run.stem].public,
            }
            for page, run in self._own_pages(area)
        ]

    def _site_notices(self) -> list[str]:
        notices = [
            f"The table {table} was imported although it failed a check. {fault}"
            for table, fault in self._census.accepted.items()
        ]
        results = (result for results in self._gathered.by_area.values() for result in results)
        if len(self._areas) < len(self._census.areas) or any(result.out_of_date for result in results):
            notices.append(_PARTIAL)
        return notices

    def _short_notices(self) -> list[str]:
        """For an area's other pages, such as its brief, which has no room for the names of files."""
        accepted = [_ACCEPTED] if self._census.accepted else []
        return accepted + [notice for notice in self.notices if notice == _PARTIAL]

    def _run_notices(self, run: Run) -> list[str]:
        if run.name in self._gathered.out_of_date:
            return [_OUT_OF_DATE if self._workflow.notebooks[run.stem].records else _SUMMARY_OUT_OF_DATE]
        read = (self._gathered.runs.get(name) for name, _, _ in run.records_read)
        failed = dict.fromkeys((self._label(other), other.stopped) for other in read if other and other.error)
        return [
            f"This was made without some figures of {label}, which stopped early."
            if stopped
            else f"This was made without the figures of {label}, which failed."
            for label, stopped in failed
        ]

    def _label(self, run: Run) -> str:
        area_id = run.parameters.get("area")
        return f"“{run.title}” for {self._census.area(area_id).name}" if area_id else f"“{run.title}”"

    def _context(self, runs: list[Run], area: Area | None) -> dict[str, Any]:
        census, notebooks = self._census, self._workflow.notebooks
        return {
            "dataset": census.title,
            "simulated": census.simulated,
            "sources": self._sources.used(runs, area),
            "code_pages": {
                run.name: code_page(run.stem) for run in runs if run.notebook == notebooks[run.stem].digest
            },
            "notices": self.notices,
            "run_notices": {run.name: self._run_notices(run) for run in runs},
            "settings": {run.name: settings.described(run, notebooks[run.stem], census) for run in runs},
            "pages": self._links(area),
        }

    def _report_context(self, area: Area, runs: list[Run]) -> dict[str, Any]:
        exists = self._session.pages.exists
        ancestors = [
            {"name": a.name, "page": exists(report_page(a)) and report_page(a)}
            for a in reversed(area.ancestors)
        ]
        about: dict[str, Any] = {"area": area.name, "level": area.level, "ancestors": ancestors}
        about["larger_areas"] = {run.name: self._nearest_with(run.stem, area) for run in runs if run.lacks}
        about["relatives"] = relatives(area, self._built)
        return self._context(runs, area) | about | {"files": [gathering.download(area)]}

    def _nearest_with(self, chapter: str, area: Area) -> dict[str, str] | None:
        """The nearest larger area whose report has the chapter."""
        for above in area.ancestors:
            for run in self._runs([self._workflow.notebooks[chapter]], above):
                if not run.lacks and not run.error:
                    return {"name": above.name, "page": report_page(above)}
        return None

    def _index_context(self) -> dict[str, Any]:
        per_area = [notebook for notebook in self._workflow.in_order if not notebook.once]
        reports = [
            {
                "page": report_page(area),
                "name": area.name,
                "failed": [run.title for run in self._runs(per_area, area) if run.error],
            }
            for area in self._areas
        ]
        index = self._gathered.runs.get(documents.INDEX_RUN)
        return self._context([index] if index else [], None) | {
            "sources": self._sources.used(self._gathered.runs.values(), None),
            "reports": reports,
            "volumes": [
                {"page": page, "title": run.title, "failed": bool(run.error)}
                for page, run in self.volumes.items()
            ],
            "files": [gathering.WORKBOOK, gathering.ESTIMATES, gathering.CAUTIONS],
            **self._spoken,
        }
