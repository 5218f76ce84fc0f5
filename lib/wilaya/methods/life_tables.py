"""Coale-Demeny model life tables, as in the annexes of UN Manual X (1983), at any level.

Every function takes a Series with one entry per population and keeps its index. The radix is 1.
A fractional level is a straight line between the whole levels either side, and `both` sexes are
(female + 1.05 male) / 2.05. The tables run from level 1 (female e0 of 20) to 25 (80): a fitted
level may lie beyond them, and the table for such a level is the one at that end.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from wilaya.errors import InputError
from wilaya.methods import ages
from wilaya.methods.arrays import Array, positive, sums_from
from wilaya.methods.constants import read_constants
from wilaya.methods.one import one_or_many

__all__ = [
    "FAMILIES",
    "abridged_person_years",
    "level_from_e0",
    "level_from_survival",
    "life_expectancy",
    "life_table",
    "person_years",
    "single_year_person_years",
    "survival_ratios",
    "survivors",
]

FAMILIES = ("north", "south", "east", "west")
LEVELS = np.arange(1, 26)
OPEN_AGE = 80
TABLE_AGES = [0, 1, *range(5, OPEN_AGE + 1, 5)]
ABRIDGED_GROUPS = ["0", "1-4", *ages.groups_to(OPEN_AGE)[1:]]
MALE_SHARE = {"female": 0.0, "male": 1.0, "both": 1.05 / 2.05}


@dataclass(frozen=True, eq=False)
class Tables:
    """Life tables of any model, one for each row of `index`.

    `alive` is l(x) at ages 0 to 80, and `by_year` is 1Lx at ages 0 to 79. `lived` is nLx at ages 0, 1-4, 5-9
    and so on, to an open group of 80+ or later.
    """

    index: pd.Index
    alive: Array
    by_year: Array
    lived: Array

    @property
    def e0(self) -> pd.Series:
        """Life expectancy at birth."""
        return pd.Series(self.lived.sum(axis=1), self.index, name="e0")

    @property
    def abridged(self) -> Array:
        return np.add.reduceat(self.lived, range(len(ABRIDGED_GROUPS)), axis=1)

    def survivors(self) -> pd.DataFrame:
        """l(x), with a column for each exact age from 0 to 80."""
        return pd.DataFrame(self.alive, self.index, copy=True)

    def person_years(self, open_age: int = OPEN_AGE) -> pd.DataFrame:
        """5Lx, with columns "0-4" to "75-79", and T(80) as "80+"; or as far as another `open_age`."""
        if open_age not in range(5, (last := 5 * self.lived.shape[1] - 10) + 1, 5):
            raise InputError(f"The open age must be a multiple of five from 5 to {last}, not {open_age!r}.")
        lived = np.add.reduceat(self.lived, [0, *range(2, int(open_age) // 5 + 2)], axis=1)
        return pd.DataFrame(lived, self.index, ages.columns(ages.groups_to(int(open_age))))

    def abridged_person_years(self) -> pd.DataFrame:
        """As `person_years`, with the first five years as "0" and "1-4"."""
        return pd.DataFrame(self.abridged, self.index, ages.columns(ABRIDGED_GROUPS))

    def single_year_person_years(self) -> pd.DataFrame:
        """1Lx, with a column for each age from 0 to 79. Each group adds up to the table's own nLx."""
        return pd.DataFrame(self.by_year, self.index, copy=True)

    def survival_ratios(self, years: int = 5, open_age: int = OPEN_AGE) -> pd.DataFrame:
        """The share of each five-year group alive `years` later, 5L(x + years) / 5Lx.

        Columns are the ages at the start. The last is open: T(`open_age`) / T(`open_age` - `years`).
        """
        if years not in range(5, open_age, 5):
            raise InputError(
                f"Survival ratios need a multiple of five years under {open_age}, not {years!r}."
            )
        ratios = _surviving(self.person_years(open_age).to_numpy(), int(years) // 5)
        return pd.DataFrame(ratios, self.index, ages.columns(ages.groups_to(open_age - int(years))))

    def yearly_survival(self, open_age: int = OPEN_AGE) -> Array:
        """The chance of living through a year to reach each single age, and then the open group.

        Age 0 is reached from birth, and the open group from the last age and itself.
        """
        beyond = self.lived[:, open_age // 5 + 1 :].sum(axis=1)
        lived = np.column_stack([self.by_year[:, :open_age], beyond])
        return np.column_stack([lived[:, 0], _surviving(lived, 1)])

    def life_table(self, row: Hashable) -> pd.DataFrame:
        """The abridged table of one row, with the columns lx, nqx, nLx, Tx and ex."""
        at = self.index.get_indexer_for([row])
        if len(at) != 1 or at[0] < 0:
            raise InputError(f"{row!r} does not name one row of these life tables.")
        return whole_table(self.alive[at[0], TABLE_AGES], self.abridged[at[0]])


def whole_table(alive: Array, lived: Array) -> pd.DataFrame:
    """A `life_table` from its l(x) and nLx in the abridged groups."""
    ahead, dying = sums_from(lived), 1 - np.append(alive[1:], 0) / alive
    columns = {"lx": alive, "nqx": dying, "nLx": lived, "Tx": ahead, "ex": ahead / alive}
    return pd.DataFrame(columns, pd.Index(ABRIDGED_GROUPS, name="age"))


def _surviving(lived: Array, steps: int) -> Array:
    closed = lived[:, steps:-1] / lived[:, : -1 - steps]
    return np.column_stack([closed, lived[:, -1] / lived[:, -1 - steps :].sum(axis=1)])


def coale_demeny(levels: pd.Series | Array, family: str, sex: str = "both") -> Tables:
    """The model's tables at these levels."""
    position = np.minimum(np.maximum(np.asarray(levels, float), LEVELS[0]), LEVELS[-1]) - LEVELS[0]
    below = np.fmin(position, len(LEVELS) - 2).astype(int)
    alive, lived = (
        grid[below] + (position - below)[:, None] * (grid[below + 1] - grid[below])
        for grid in (_survivors(family, sex), _person_years(family, sex))
    )
    by_year = (alive[:, :-1] + alive[:, 1:]) / 2
    by_year[:, 0] = lived[:, 0]
    by_year[:, 1:5] *= (lived[:, 1] / by_year[:, 1:5].sum(axis=1))[:, None]
    index = levels.index if isinstance(levels, pd.Series) else pd.RangeIndex(len(levels))
    return Tables(index, alive, by_year, lived)


def check_family(family: str) -> None:
    if family not in FAMILIES:
        raise InputError(f"The model must be one of {', '.join(FAMILIES)}, not {family!r}.")


@cache
def _grid(name: str, column: str, family: str, sex: str) -> Array:
    """One column of a file of constants, with a row per level and a column per age."""
    check_family(family)
    if sex not in MALE_SHARE:
        raise InputError(f"The sex must be male, female or both, not {sex!r}.")
    rows = read_constants(name)
    rows = rows[rows["family"] == family]
    male, female = (
        rows.loc[rows["sex"] == one, column].to_numpy(float).reshape(len(LEVELS), -1)
        for one in ("male", "female")
    )
    return np.asarray(MALE_SHARE[sex] * male + (1 - MALE_SHARE[sex]) * female)


@cache
def _survivors(family: str, sex: str) -> Array:
    """l(x) at every age from 0 to 80: tabulated up to 5, then linear, as the tables assume."""
    abridged = _grid("coale_demeny_tables", "lx", family, sex)
    single = np.array([np.interp(range(OPEN_AGE + 1), TABLE_AGES, row) for row in abridged])
    single[:, 2:5] = _grid("coale_demeny_child_lx", "lx", family, sex)[:, 1:4]
    return single


def _person_years(family: str, sex: str) -> Array:
    return _grid("coale_demeny_tables", "nLx", family, sex)


@cache
def alive_by_level(age: float, family: str, sex: str) -> Array:
    return np.array([np.interp(age, range(OPEN_AGE + 1), row) for row in _survivors(family, sex)])


def _level(observed: Array, by_level: Array) -> Array:
    """Invert a measure that rises with the level, carrying the end segments onward."""
    below = np.searchsorted(by_level[1:-1], observed)
    step = (observed - by_level[below]) / (by_level[below + 1] - by_level[below])
    return np.asarray(LEVELS[below] + step)


@one_or_many
def survivors(levels: pd.Series, family: str, sex: str = "both") -> pd.DataFrame:
    """l(x), with a column for each exact age from 0 to 80.

    >>> round(survivors(pd.Series([14]), "north")[5].item(), 3)
    0.829
    """
    return coale_demeny(levels, family, sex).survivors()


@one_or_many
def person_years(levels: pd.Series, family: str, sex: str = "both") -> pd.DataFrame:
    """5Lx, with columns "0-4" to "75-79", and T(80) as "80+"."""
    return coale_demeny(levels, family, sex).person_years()


@one_or_many
def abridged_person_years(levels: pd.Series, family: str, sex: str = "both") -> pd.DataFrame:
    """As `person_years`, with the first five years as "0" and "1-4"."""
    return coale_demeny(levels, family, sex).abridged_person_years()


@one_or_many
def single_year_person_years(levels: pd.Series, family: str, sex: str = "both") -> pd.DataFrame:
    """1Lx, with a column for each age from 0 to 79. Each group adds up to the table's own nLx."""
    return coale_demeny(levels, family, sex).single_year_person_years()


@one_or_many
def life_expectancy(levels: pd.Series, family: str, sex: str = "both") -> pd.Series:
    """e0, the table being closed with the model's own open interval.

    >>> round(life_expectancy(pd.Series([13]), "west", "female").item(), 2)
    50.0
    """
    return coale_demeny(levels, family, sex).e0


@one_or_many
def survival_ratios(levels: pd.Series, family: str, sex: str = "both", years: int = 5) -> pd.DataFrame:
    """The share of each five-year group alive `years` later, 5L(x + years) / 5Lx.

    Columns are the ages at the start. The last is open, and ends in 80+: T(80) / T(80 - years).
    """
    return coale_demeny(levels, family, sex).survival_ratios(years)


def life_table(level: float, family: str, sex: str = "both") -> pd.DataFrame:
    """One abridged table, with a row per age group and the columns lx, nqx, nLx, Tx and ex."""
    return coale_demeny(np.array([level]), family, sex).life_table(0)


@one_or_many
def level_from_survival(
    survival: pd.Series, age: float, family: str, sex: str = "both", from_age: float = 0
) -> pd.Series:
    """The level at which l(age) / l(from_age) is `survival`; NaN unless that is within 0 to 1.

    >>> round(level_from_survival(pd.Series([0.83]), 5, "north").item(), 1)
    14.1
    """
    levels = level_of_survival(survival.to_numpy(float), age, family, sex, from_age)
    return pd.Series(levels, survival.index, name="level")


def level_of_survival(
    observed: Array, age: float, family: str, sex: str = "both", from_age: float = 0
) -> Array:
    if not 0 <= from_age < age <= OPEN_AGE:
        raise InputError(f"The model tables give no survival from age {from_age} to age {age}.")
    possible = np.where((observed >= 0) & (observed <= 1), observed, np.nan)
    return _level(possible, alive_by_level(age, family, sex) / alive_by_level(from_age, family, sex))


@one_or_many
def level_from_e0(e0: pd.Series, family: str, sex: str = "both") -> pd.Series:
    """The level whose life expectancy at birth is `e0`."""
    return pd.Series(level_of_e0(e0.to_numpy(float), family, sex), e0.index, name="level")


def level_of_e0(e0: Array, family: str, sex: str = "both") -> Array:
    return _level(positive(e0), _person_years(family, sex).sum(axis=1))
