"""The records of the workspace's last build, for a notebook that is opened alone."""

import contextlib
import sqlite3
from functools import cached_property
from pathlib import Path

from wilaya import workspace
from wilaya.data.dataset import Dataset
from wilaya.errors import InputError
from wilaya.pipeline.cache.freshness import Freshness, Inputs
from wilaya.pipeline.cache.stored import Runs, run_name
from wilaya.pipeline.plan.digests import code_digest
from wilaya.pipeline.plan.jobs import Row
from wilaya.pipeline.plan.workflow import Workflow
from wilaya.results import groups
from wilaya.results.store import Store


class LastBuild:
    """The folder `reports`, judged against the notebooks and the code as they were at the first question."""

    def __init__(self, dataset: Dataset) -> None:
        self._space, self._data, self._inputs = workspace.find(), str(dataset.folder), Inputs()
        self._inputs.datasets[self._data] = dataset

    @cached_property
    def _sources(self) -> tuple[Workflow, str]:
        return Workflow(self._space.notebooks), code_digest(self._space.root)

    def rows(self, notebook_name: str, area_id: str) -> list[Row] | None:
        """None if the run is missing, failed or was made with `--set`, or if its inputs have changed."""
        # An InputError means that another notebook is half written. The build will say so.
        with (
            contextlib.suppress(sqlite3.Error, InputError),
            contextlib.closing(Store.to_read((self._space.root or Path.cwd()) / "reports")) as store,
        ):
            (workflow, code), runs = self._sources, Runs(store)
            notebook = workflow.notebooks.get(notebook_name)
            run = runs.run(run_name(notebook_name, None if notebook and notebook.once else area_id))
            if not notebook or not run or (notebook.once and area_id not in run.figures):
                return None
            if Freshness(runs, self._inputs, code, workflow, self._data, given={}).is_usable(run.name):
                return groups.records(store.of_run("estimates", run.name, area_id), {})
        return None
