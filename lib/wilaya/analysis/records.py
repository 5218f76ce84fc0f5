"""Where a notebook finds the estimates that other runs have recorded."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

import pandas as pd

Record = dict[str, Any]


class Source(Protocol):
    """The records that one run of a notebook may read. The build gives each run its own."""

    notebook: str  # the name of the notebook that is running
    census: str | None  # such as "1979 census"; None unless the notebook runs per census

    @property
    def needs(self) -> list[list[str]]:
        """What the notebook's metadata say that it needs. `data.needs.censuses` takes it."""

    def rows(self, notebook: str, area_id: str, indicators: Collection[str] | None = None) -> list[Record]:
        """What that notebook recorded for that area. For this very run, what the earlier censuses did.

        If only some `indicators` are wanted, the others may be left out.
        """

    def area_ids(self) -> list[str]:
        """The areas whose records are current."""

    def keep(self, rows: pd.DataFrame) -> None:
        """Store the records of a notebook that runs once. They are too many to pass through its output."""

    def attach(self, name: str, content: bytes) -> None:
        """Put a file beside the page of a notebook that runs once."""


_sources: list[Source] = []


@contextmanager
def reading_from(source: Source) -> Iterator[None]:
    _sources.append(source)
    try:
        yield
    finally:
        _sources.pop()


def current_source() -> Source | None:
    """None when a notebook was opened alone."""
    return _sources[-1] if _sources else None
