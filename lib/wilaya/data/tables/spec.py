"""How a table of a dataset is declared."""

import math
from dataclasses import dataclass, field
from typing import Literal

# Every table may have these; only `area` and `year` are required.
COMMON_KEYS = ("area", "year", "source", "grouping", "group")
DEFAULT_SOURCE = "census"


@dataclass(frozen=True)
class Column:
    """One column. An optional column may be absent, and its cells empty."""

    kind: Literal["count", "number", "text", "sex", "age"]
    optional: bool = False
    lowest: float = 0
    highest: float = math.inf
    choices: tuple[str, ...] = ()  # for text: the allowed values, in lower case
    default: str = ""  # for optional text, sex or age: what an empty cell means
    keyword: bool = False  # for text: a name of ours, so its case and a full stop after it do not count


COUNT = Column("count")
OPTIONAL_COUNT = Column("count", optional=True)
NUMBER = Column("number")
OPTIONAL_NUMBER = Column("number", optional=True)
SHARE = Column("number", highest=1)
OPTIONAL_SHARE = Column("number", optional=True, highest=1)
TEXT = Column("text")
OPTIONAL_TEXT = Column("text", optional=True)
KEYWORD = Column("text", keyword=True)
OPTIONAL_KEYWORD = Column("text", optional=True, keyword=True)
SEX = Column("sex")
OPTIONAL_SEX = Column("sex", optional=True, default="both")
AGE = Column("age")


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
    series: bool = False  # `year` is any calendar year, and does not stand for a census or survey
    # Release 0.1 did not read this file, so an older dataset may use the name for a file of its own.
    name_may_be_taken: bool = False

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    @property
    def columns(self) -> dict[str, Column]:
        return self.keys | self.values

    @property
    def key(self) -> list[str]:
        """The columns that identify a loaded row."""
        return ["area_id", *COMMON_KEYS[1:], *self.keys]
