"""How a table of a dataset is declared."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from wilaya.data.tables.usual import PERCENTAGE, Usual

# Every table may have these; only `area` and `year` are required.
COMMON_KEYS = ("area", "year", "source", "grouping", "group")
POPULATION = ["area_id", *COMMON_KEYS[1:]]  # the same in a loaded table
DEFAULT_SOURCE = "census"


@dataclass(frozen=True)
class Column:
    """One column. An optional column may be absent, and its cells empty."""

    kind: Literal["count", "number", "text", "sex", "age", "date"]
    optional: bool = False
    lowest: float = 0
    highest: float = math.inf
    choices: tuple[str, ...] = ()  # for text: the allowed values, in lower case
    default: str = ""  # for optional text, sex or age: what an empty cell means
    keyword: bool = False  # for text: a name of ours, so its case and a full stop after it do not count
    usual: Usual | None = None  # `lowest` and `highest` say what is possible, and this what is believable
    usual_by_indicator: dict[str, Usual] = field(default_factory=dict)  # by the row's `indicator`
    name_may_be_taken: bool = False  # a release did not read it, so it may hold something of the user's own

    def out_of_range(self, name: str, value: float, where: str = "") -> str:
        too_low = "negative" if self.lowest == 0 else f"below {self.lowest:g}"
        fault = too_low if value < self.lowest else f"above {self.highest:g}"
        return (
            f"{name} is {fault}: {value:,.10g}{where}.{self.usual.likely_slip(value) if self.usual else ''}"
        )


COUNT = Column("count")
OPTIONAL_COUNT = Column("count", optional=True)
NUMBER = Column("number")
OPTIONAL_NUMBER = Column("number", optional=True)
SHARE = Column("number", highest=1, usual=Usual(0, 1, (PERCENTAGE,)))
OPTIONAL_SHARE = replace(SHARE, optional=True)
TEXT = Column("text")
OPTIONAL_TEXT = Column("text", optional=True)
KEYWORD = Column("text", keyword=True)
OPTIONAL_KEYWORD = Column("text", optional=True, keyword=True)
SEX = Column("sex")
OPTIONAL_SEX = Column("sex", optional=True, default="both")
AGE = Column("age")
OPTIONAL_AGE = Column("age", optional=True)


@dataclass(frozen=True)
class Table:
    """The file `<name>.csv`. With the common keys, `keys` identify a row.

    `kind` says what a parent without rows of its own has:
    - `counts`: the sum of its children's count columns, if every child has rows. `both` is likewise the
      sum of the sexes. The ages of one population may neither overlap nor leave a gap.
    - `figures`: nothing. For proportions, rates and quoted results, whose ages may overlap.
    - `records`: all its descendants' rows. Keys may repeat, and further columns are kept as text.
    """

    name: str
    about: str  # one sentence, for `wilaya check` and the templates
    kind: Literal["counts", "figures", "records"]
    keys: dict[str, Column] = field(default_factory=dict)
    values: dict[str, Column] = field(default_factory=dict)
    at_most: tuple[tuple[str, str], ...] = ()  # ("single + not_stated", "total"): left may not exceed right
    one_of: tuple[str, ...] = ()  # optional columns, of which each row must fill at least one
    # `year` is any year, decimal date or period, and does not stand for a census or survey. It is loaded as
    # a whole `year` and a decimal `date`: mid-year for a year, and the middle of a period.
    series: bool = False
    about_a_census: bool = False  # each row must name a census or survey that other tables hold
    # A release did not read this file. So a dataset may use the name for a file of its own, and must open
    # whatever the file holds.
    name_may_be_taken: bool = False

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    @property
    def shows_a_census(self) -> bool:
        """Whether a row shows that a census or survey was taken."""
        return not (self.series or self.about_a_census)

    @property
    def columns(self) -> dict[str, Column]:
        return self.keys | self.values

    @property
    def key(self) -> list[str]:
        """The columns that identify a loaded row."""
        return [*POPULATION, *self.keys]
