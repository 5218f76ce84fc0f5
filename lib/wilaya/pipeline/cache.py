"""The result of each run, kept under a key made from the content of all its inputs."""

import json
from dataclasses import asdict, dataclass
from typing import Any

import wilaya
from wilaya.data.dataset import Dataset
from wilaya.errors import InputError
from wilaya.pipeline.digests import digest
from wilaya.pipeline.jobs import Job, Outcome, Row
from wilaya.pipeline.links import local_links
from wilaya.pipeline.site import PRIVATE, Site

_RUNS = f"{PRIVATE}/runs/"


@dataclass(frozen=True)
class Run:
    """The first line of a cache file: all that a rebuild needs when nothing has changed."""

    name: str
    title: str
    error: str
    key: str  # all inputs but the tables
    reads: list[list[str]]  # dataset folder, table, fingerprint
    parameters: dict[str, Any]
    settings: dict[str, str]
    depends_on: str
    notebook: str  # a hash of its source
    inputs: str  # the hash that the footer prints, which is the same on every machine
    figures: str  # a hash of what it recorded
    content: str  # a hash of the whole result
    links: list[str]
    has_notebook: bool

    @property
    def stem(self) -> str:
        return self.name.rpartition("/")[2]


class Cache:
    def __init__(self, site: Site, code: str) -> None:
        self.site = site
        self.code = code
        self._runs: dict[str, Run | None] = {}
        self.datasets: dict[str, Dataset | None] = {}

    def run(self, name: str) -> Run | None:
        if name not in self._runs:
            try:
                run = Run(**self._line(name, 0))
                self._runs[name] = run if self.site.holds(_RUNS + name, run.content) else None
            except (OSError, ValueError, TypeError):
                self._runs[name] = None
        return self._runs[name]

    def runs(self, prefix: str) -> list[Run]:
        return [run for name in self.names(prefix) if (run := self.run(name))]

    def names(self, prefix: str) -> list[str]:
        return [name.removeprefix(_RUNS) for name in self.site.names(_RUNS + prefix)]

    def rows(self, run: Run) -> list[Row]:
        return list(self._line(run.name, 1))

    def html(self, run: Run) -> str:
        return str(self._line(run.name, 2))

    def is_current(self, job: Job) -> bool:
        run = self.run(job.name)
        return (
            run is not None
            and not run.error
            and run.key == self._key(job)
            and all(self.fingerprint(folder, table) == then for folder, table, then in run.reads)
            and self.site.holds(f"{job.name}.ipynb", run.content)
        )

    def fingerprint(self, folder: str, table: str) -> str | None:
        """What a table held when this build first looked; None if its dataset cannot be read."""
        if folder not in self.datasets:
            try:
                self.datasets[folder] = wilaya.load(folder)
            except InputError:
                self.datasets[folder] = None
        dataset = self.datasets[folder]
        return dataset.fingerprint(table) if dataset else None

    def store(self, job: Job, outcome: Outcome) -> None:
        tables = sorted((table, fingerprint) for _, table, fingerprint in outcome.reads)
        inputs = digest(job.notebook.digest, job.parameters.get("area"), job.settings, tables, job.depends_on)
        key, figures = self._key(job), digest(outcome.rows, bool(outcome.error))
        run = Run(
            name=job.name,
            title=job.notebook.title,
            error=outcome.error,
            key=key,
            # If a table was edited in mid-build, there is no telling which version the notebook saw.
            reads=[
                [f, table, seen if seen == self.fingerprint(f, table) else ""]
                for f, table, seen in outcome.reads
            ],
            parameters=job.parameters,
            notebook=job.notebook.digest,
            settings=job.settings,
            depends_on=job.depends_on,
            inputs=inputs[:12],
            figures=figures,
            content=digest(key, inputs, outcome.error, outcome.html, figures),
            links=local_links(outcome.html),
            has_notebook=bool(outcome.executed),
        )
        if outcome.executed:
            self.site.write(f"{job.name}.ipynb", run.content, outcome.executed)
        else:
            self.site.remove(f"{job.name}.ipynb")
        lines = "\n".join(json.dumps(part) for part in (asdict(run), outcome.rows, outcome.html))
        self.site.write(_RUNS + job.name, run.content, lines.encode())
        self._runs[job.name] = run

    def keep_only(self, prefix: str, wanted: set[str]) -> None:
        """Forget every other run under the prefix, with its executed notebook."""
        executed = {
            name.removesuffix(".ipynb") for name in self.site.names(prefix) if name.endswith(".ipynb")
        }
        for name in (executed | set(self.names(prefix))) - wanted:
            self.site.remove(f"{name}.ipynb")
            self.site.remove(_RUNS + name)
            self._runs[name] = None

    def _key(self, job: Job) -> str:
        return digest(self.code, job.notebook.digest, job.parameters, job.depends_on, job.settings)

    def _line(self, name: str, number: int) -> Any:
        with (self.site.folder / _RUNS / name).open("rb") as stream:
            for _ in range(number):
                stream.readline()
            return json.loads(stream.readline())
