"""The records of every area, for a notebook that is opened alone and finds no current build."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wilaya import workspace
from wilaya.data.dataset import Dataset
from wilaya.errors import InputError
from wilaya.pipeline.cache.stored import run_name
from wilaya.pipeline.plan.jobs import Options, Row
from wilaya.pipeline.plan.steps import Plan, Request
from wilaya.pipeline.report import handed_over
from wilaya.pipeline.run.pool import open_pool
from wilaya.pipeline.session import open_session
from wilaya.results import groups
from wilaya.results.store import Store

FOLDER = ".wilaya"  # in the workspace. It stays, so that its cache serves the next Run All


class BuildOnTheSide:
    """It runs notebooks on all the cores, as `wilaya report` does, but writes no page."""

    def __init__(self, dataset: Dataset, given: dict[str, Any], tell: Callable[[int, int], None]) -> None:
        self._dataset, self._given, self._tell = dataset, given, tell
        self._folder = (workspace.find().root or Path.cwd()) / FOLDER
        self._runs_once: dict[str, bool] = {}  # for each notebook that has been built

    def rows(self, notebook: str, area_id: str) -> list[Row]:
        if notebook not in self._runs_once:
            self._build(notebook)
        name = run_name(notebook, None if self._runs_once[notebook] else area_id)
        with contextlib.closing(Store.to_read(self._folder)) as store:
            return groups.records(store.of_run("estimates", name, area_id), {})

    def _build(self, notebook: str) -> None:
        request, options = Request(self._dataset, [], [notebook], []), Options()
        request.given, request.keeps_notebooks = self._given, False
        with (
            open_pool(options) as pool,
            open_session(self._folder, options, pool) as session,
            handed_over(self._dataset, session.site) as saved,
        ):
            session.update("Chapters", Plan(request, session.cache, saved).recording_steps(), self._tell)
        if session.tally.failed:
            raise InputError(f"A notebook that this one reads has failed: {session.tally.failed[0]}")
        self._runs_once |= {each.name: each.once for each in request.notebooks}
