"""What the audit is shown, and what it answers."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from wilaya.importing.cells import Tables
from wilaya.importing.notes import Alternative

# The user or the dataset knows the names as areas, their heading calls them so, or other words hint at it.
# Or else some word shows that they are kinds of people, or the dataset has other areas than these.
Names = Literal["known", "heading", "hint", "kinds", "strangers", ""]


@dataclass
class Told:
    """What the user, the dataset or the file's words say of the numbers."""

    # The user has written the whole mapping, or said what the table holds. She, or the file, gave its unit.
    mapping: bool
    table: bool
    unit: bool
    # The name of all that the file covers, if the user has given it.
    area: str
    # Some word names people. A title or a heading names something else. These words name only some people.
    people: bool
    other_subject: bool
    only_some: str
    # What the names are.
    names: Names = "known"


@dataclass
class Reading:
    """One way to read a file. It says what each number is taken for, and nothing of how that was guessed."""

    # The file's text, and the rows that are read as its header.
    grid: pd.DataFrame
    header_rows: list[int]
    # Every number that is read, totals too. `finest` marks the ages that are kept, and `blank` the zeros
    # that the file does not print.
    cells: pd.DataFrame
    # What the dataset would get.
    tables: Tables
    # The columns that are read as labels, or that are left out for a known reason or by the user.
    explained: set[int]
    told: Told
    # Whether the total of all the file's areas is kept as an area.
    keeps_whole: bool = False
    # Whether the user has said that no area is the total of others.
    separate_areas: bool = False


@dataclass
class Verdict:
    """A reading passes if there are no failures."""

    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # How many printed totals of each kind add up exactly.
    confirmed: dict[str, int] = field(default_factory=dict)
    # Whether many totals of some kind are missed, and all by no more than rounding explains.
    rounded: bool = False
    # The columns of numbers that are neither read nor explained.
    unread: list[str] = field(default_factory=list)
    alternatives: list[Alternative] = field(default_factory=list)

    def fail(self, cause: str, *alternatives: Alternative) -> None:
        self.failures.append(cause)
        self.alternatives += alternatives
