"""What a build notes of each run, and how to read that back."""

from dataclasses import dataclass
from typing import Any

from wilaya.results.store import Store
from wilaya.results.tables import Row


@dataclass(frozen=True, slots=True)
class Run:
    """All that a rebuild needs when nothing has changed."""

    name: str
    title: str
    error: str
    stopped: bool  # it called exit(). That is an error, but what it had shown and recorded is kept
    lacks: str  # what the notebook needs, if it was not run for want of it
    key: str  # all inputs but the tables and records
    code: str  # a hash of the library, the workspace's modules and the installed packages
    notebook: str  # a hash of its source
    reads: list[list[str]]  # dataset folder, table, fingerprint
    records_read: list[list[str]]  # run, area, hash of the records
    parameters: dict[str, Any]
    settings: dict[str, str]  # the value of each parameter, apart from any settings per area
    used: list[Row]  # the settings that the notebook said it used: key, value, origin
    depends_on: str
    asked: str  # which of the published records it asked for
    answer: str  # a hash of those
    inputs: str  # the hash that the footer prints, which is the same on every machine
    content: str  # a hash of the whole result
    links: list[str]
    has_notebook: bool
    files: list[str]  # those that it added to the site
    figures: dict[str, str]  # for each area: a hash of the records, empty if there are none
    cautions: str  # a hash
    replicated: list[Row]  # the rows of replication.csv

    @property
    def stem(self) -> str:
        return self.name.rpartition("/")[2]

    @property
    def status(self) -> str:
        return "stopped" if self.stopped else "failed" if self.error else "done"


def run_name(notebook: str, area_id: str | None) -> str:
    """Without an area, the name of the one run of a notebook that runs once."""
    return f"notebooks/{area_id}/{notebook}" if area_id else f"notebooks/{notebook}"


class Runs:
    """The runs in a store, each read once."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._runs: dict[str, Run | None] = {}

    def run(self, name: str) -> Run | None:
        if name not in self._runs:
            about = self.store.about(name)
            try:
                self._runs[name] = about and Run(**about)
            except TypeError:  # another release noted other things
                self._runs[name] = None
        return self._runs[name]
