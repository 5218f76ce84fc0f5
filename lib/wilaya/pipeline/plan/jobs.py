"""A build's options and tally, the jobs that it sends to kernels, and what comes back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wilaya.pipeline.plan.notebooks import Notebook

if TYPE_CHECKING:  # `wilaya --help` must not import pandas
    from wilaya.results.store import Block

Row = dict[str, Any]


@dataclass(frozen=True)
class Options:
    jobs: int | None = None
    force: bool = False
    fresh_kernels: bool = False
    timeout: float = 600


@dataclass
class Tally:
    ran: list[str] = field(default_factory=list)
    reused: int = 0
    failed: list[str] = field(default_factory=list)
    stale: int = 0  # results outside the selection whose inputs have changed


@dataclass(frozen=True)
class Access:
    """The records of other runs that a job may read."""

    folder: Path  # the output folder, which holds them
    notebooks: dict[str, bool]  # the notebooks that it reads, and whether each runs once
    chapters: tuple[str, ...]  # what the name "chapters" stands for
    area_ids: tuple[str, ...]  # an area and its ancestors; or, for a job that runs once, the current areas
    withheld: tuple[str, ...] = ()  # runs that are missing or out of date


@dataclass(frozen=True)
class Job:
    """One run of one notebook."""

    name: str  # where the executed notebook goes in the site, without ".ipynb"
    label: str  # how messages name the run
    notebook: Notebook
    parameters: dict[str, Any] = field(default_factory=dict)
    style: str = "chapter"  # a key of render.STYLES
    depends_on: str = ""  # a hash of any files that it reads other than through a dataset
    settings: dict[str, str] = field(default_factory=dict)  # the value of each parameter, injected or not
    access: Access | None = None  # None for a replication or a lesson
    handover: Path | None = None  # where the build has put the dataset, ready read
    language: str = "en"
    keeps_notebook: bool = True  # if not, the executed notebook is kept only if it has a fault or a warning


@dataclass
class Outcome:
    error: str = ""
    executed: bytes = b""  # empty if the kernel was lost, or the notebook was not run or is not kept
    stopped: bool = False  # by exit()
    lacks: str = ""  # what a notebook needs, if it was not run for want of it
    html: str = ""
    blocks: dict[str, "Block"] = field(default_factory=dict)  # by area
    files: dict[str, bytes] = field(default_factory=dict)  # to lie beside its page
    replicated: list[Row] = field(default_factory=list)
    reads: list[tuple[str, str, str]] = field(default_factory=list)  # dataset folder, table, fingerprint
    records_read: list[tuple[str, str, str]] = field(default_factory=list)  # run, area, hash of the records
    asked: str = ""  # which of the published records it asked for
    used: list[Row] = field(default_factory=list)  # the settings that it said it used: key, value, origin
