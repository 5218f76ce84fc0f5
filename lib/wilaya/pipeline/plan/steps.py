"""What a build is to run: the notebooks and areas that were asked for, and those that they need."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wilaya import languages, workspace
from wilaya.data import needs
from wilaya.data.dataset import Area, Dataset
from wilaya.errors import InputError
from wilaya.pipeline import documents
from wilaya.pipeline.cache.freshness import Freshness
from wilaya.pipeline.cache.runs import Cache
from wilaya.pipeline.cache.stored import run_name
from wilaya.pipeline.plan.jobs import Access, Job
from wilaya.pipeline.plan.notebooks import Notebook, translated
from wilaya.pipeline.plan.schedule import Step
from wilaya.pipeline.plan.selection import INJECTED, choose_chapters, parse_settings
from wilaya.pipeline.plan.workflow import Workflow

_GUIDE = "08_which_method"  # the lesson that summaries link to
_MOST_AREAS_WITH_NOTEBOOKS = 100  # executed notebooks take more room than all the rest


def name_of(notebook: Notebook, area: Area | None) -> str:
    """The run of the notebook that holds the area's results."""
    return run_name(notebook.name, area.id if area and not notebook.once else None)


class Request:
    """The notebooks, areas and parameters that were asked for. Making one raises any InputError."""

    def __init__(
        self,
        census: Dataset,
        areas: Sequence[str],
        chapters: Sequence[str],
        assignments: Sequence[str],
        language: str | None = None,
    ) -> None:
        self.census, self.keeps_notebooks = census, True
        self.language = languages.load(language or census.language)
        self.workflow = workflow = Workflow(workspace.find().notebooks)
        self.areas = {census.area(name) for name in areas} or set(census.areas)
        self.notebooks = workflow.with_those_read(choose_chapters(workflow.recording, chapters))
        wants_guide = "summary" in workflow.notebooks and not chapters
        self.guide = documents.document_jobs(documents.LESSONS, _GUIDE) if wants_guide else []
        self.given = {
            key: value if value is None else census.parameter(key, value)
            for key, value in parse_settings(assignments, workflow.in_order).items()
        }
        if (wanted := self.given.get("census")) is not None:
            held = dict.fromkeys(name for area in census.areas for name in needs.censuses(census, area, []))
            if not needs.matching(held, wanted):
                raise InputError(
                    f"There is no census or survey {wanted!r}. There are: {', '.join(sorted(held))}."
                )


class Plan:
    """The steps of a build in one output folder."""

    def __init__(self, request: Request, cache: Cache, handover: Path) -> None:
        self.census, self.workflow = request.census, request.workflow
        self.language = request.language
        self._public = {
            n.name: translated(n, self.language.code) for n in self.workflow.reporting if n.public
        }
        self._request, self._cache, self._handover = request, cache, handover
        cache.inputs.datasets[str(self.census.folder)] = self.census
        wanted = request.areas.union(*(area.ancestors for area in request.areas))
        self.areas = [area for area in self.census.areas if area in wanted]
        self._keeps_notebooks = request.keeps_notebooks and len(wanted) <= _MOST_AREAS_WITH_NOTEBOOKS
        self._settings = {notebook.name: self._effective(notebook) for notebook in self.workflow.in_order}

    def freshness(self, as_asked: bool = False) -> Freshness:
        cache, given = self._cache, self._request.given if as_asked else None
        return Freshness(cache, cache.inputs, cache.code, self.workflow, str(self.census.folder), given)

    def recording_steps(self) -> list[Step]:
        """The chapters, and the other notebooks whose estimates are gathered."""
        steps = [Step.of(job) for job in self._request.guide]
        for notebook, area in self._runs(self._request.notebooks):
            name = name_of(notebook, area)
            visible = [area, *area.ancestors] if area else self.areas
            read = {name_of(other, each): 0 for other in self.workflow.read_by(notebook) for each in visible}
            after = [other for other in read if other != name]
            steps.append(Step(name, functools.partial(self._job, notebook, area), after))
        return steps

    def reporting_steps(self, tables: str) -> list[Step]:
        """The notebooks that read the gathered tables. `tables` is a hash of what they all rest on."""
        freshness = self.freshness()
        runs = sorted(self._runs(self.workflow.reporting), key=lambda run: not run[0].once)  # slowest first
        return [Step.of(self._job(notebook, area, tables, freshness)) for notebook, area in runs]

    def _runs(self, notebooks: list[Notebook]) -> list[tuple[Notebook, Area | None]]:
        per_area = [(notebook, area) for area in self.areas for notebook in notebooks if not notebook.once]
        return [*per_area, *((notebook, None) for notebook in notebooks if notebook.once)]

    def _job(
        self, notebook: Notebook, area: Area | None, tables: str = "", freshness: Freshness | None = None
    ) -> Job:
        parameters = {"data": str(self.census.folder)} | ({"area": area.id} if area else {})
        parameters |= {} if notebook.records else {"results": str(self._cache.folder)}
        return Job(
            name=name_of(notebook, area),
            label=f"{area.name}, {notebook.name}" if area else notebook.name,
            notebook=self._public.get(notebook.name, notebook),
            parameters=parameters | self._given(notebook),
            style=_style(notebook),
            depends_on=tables,
            settings=self._settings[notebook.name],
            access=self._access(notebook, area, freshness),
            handover=self._handover,
            language=self.language.code if notebook.public else "en",
            keeps_notebook=area is None or self._keeps_notebooks,
        )

    def _access(self, notebook: Notebook, area: Area | None, freshness: Freshness | None) -> Access:
        read = self.workflow.read_by(notebook)
        areas = [area, *area.ancestors] if area else self._current_areas(notebook)
        withheld = []
        if freshness:  # with --chapter, what a summary reads may not have been built
            names = {name_of(other, each) for other in read for each in areas}
            withheld = sorted(name for name in names if not freshness.is_current(name))
        notebooks = {other.name: other.once for other in read}
        ids = tuple(each.id for each in areas)
        return Access(self._cache.folder, notebooks, self.workflow.chapters, ids, tuple(withheld))

    def _current_areas(self, notebook: Notebook) -> list[Area]:
        """The areas that a notebook which runs once may add up: their records are current and alike."""
        read = self.workflow.with_those_read(self.workflow.read_by(notebook))
        direct = {name for each in (notebook, *read) if each.once for name in each.reads}
        needed = [other for other in read if other.name in direct and not other.once]
        freshness = self.freshness(as_asked=True)
        return [
            area
            for area in self.census.areas
            if all(freshness.is_usable(name_of(other, area)) for other in needed)
        ]

    def _given(self, notebook: Notebook) -> dict[str, Any]:
        return {key: value for key, value in self._request.given.items() if key in notebook.defaults}

    def _effective(self, notebook: Notebook) -> dict[str, str]:
        """Each parameter's value: from --set, else the parameters cell, else the dataset as a whole."""
        values, given = {}, self._given(notebook)
        for key in (key for key in notebook.defaults if key not in INJECTED):
            value = repr(given[key]) if key in given else notebook.defaults[key]
            if value == "None":
                value = repr(self.census.parameter(key))
            if value != "None":
                values[key] = value
        return values


def _style(notebook: Notebook) -> str:
    if notebook.once:
        return "index"
    if notebook.own_page:
        return "page"
    return "chapter" if notebook.records else "summary"
