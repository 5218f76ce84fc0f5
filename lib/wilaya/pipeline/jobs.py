"""A build's options and tally, the jobs that it sends to kernels, and what comes back."""

from dataclasses import dataclass, field
from typing import Any

from wilaya.pipeline.notebooks import Notebook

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
class Job:
    """One run of one notebook."""

    name: str  # where the executed notebook goes in the site, without ".ipynb"
    label: str  # how messages name the run
    notebook: Notebook
    parameters: dict[str, Any] = field(default_factory=dict)
    style: str = "chapter"  # a key of render.STYLES
    depends_on: str = ""  # a hash of any files that it reads other than through a dataset
    settings: dict[str, str] = field(default_factory=dict)  # the value of each parameter, injected or not


@dataclass
class Outcome:
    error: str = ""
    executed: bytes = b""  # empty if the kernel was lost
    html: str = ""
    rows: list[Row] = field(default_factory=list)  # recorded estimates, or a replication's comparisons
    reads: list[tuple[str, str, str]] = field(default_factory=list)  # dataset folder, table, fingerprint
