"""Nuptiality tables: life tables of the single, who leave by marriage (gross) or by death too (net).

Probabilities have a row per population and a column per five-year group.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods import ages, checks, life_tables
from wilaya.methods.arrays import Array, divide, sums_from
from wilaya.methods.nuptiality import FIRST_AGE, GROUPS, LAST_MARRIAGE, standard_groups
from wilaya.methods.one import one_or_many
from wilaya.methods.splitting import multipliers

__all__ = [
    "NuptialityTable",
    "death_probabilities",
    "decrement_table",
    "gross_table",
    "marriage_probabilities",
    "model_dying",
    "model_person_years",
    "net_table",
]

RADIX = 100_000
DYING_GROUPS = ages.groups(0, life_tables.OPEN_AGE - 1)


@dataclass(frozen=True)
class NuptialityTable:
    """Each field has a row per population and a column for the exact age that opens each group.

    `single` starts from 100,000 births and has one more column, for the age at which the table ends.
    Expected years are those lived before that age by someone still single at the group's start.
    `share_single_above` is the share single among all who are older than each age, in a population that
    does not grow. At age 0 it is also the share of life that is spent single.
    """

    marrying: pd.DataFrame
    dying: pd.DataFrame
    single: pd.DataFrame
    marriages: pd.DataFrame
    deaths: pd.DataFrame
    years_single: pd.DataFrame
    years_single_above: pd.DataFrame
    expected_years_single: pd.DataFrame
    expected_years_married: pd.DataFrame
    share_single_above: pd.DataFrame

    def columns(self, sex: str, names: Iterable[str]) -> pd.DataFrame:
        """One row's table as it is printed: a line for each age, and these fields as its columns."""
        table = pd.DataFrame({name: getattr(self, name).loc[sex] for name in names})
        return table.iloc[:-1].rename_axis("age")

    @property
    def share_of_single_years_above(self) -> pd.DataFrame:
        """Of all the years that are lived single, the share lived after each age: T(x) / T(0)."""
        above = self.years_single_above.to_numpy()
        return pd.DataFrame(above / above[:, :1], *self.years_single_above.axes)

    @property
    def mean_age(self) -> pd.Series:
        """The mean age of the table's marriages before 50, each placed in the middle of its group."""
        starts = self.marriages.columns.to_numpy()
        marriages = self.marriages.to_numpy()[:, starts < LAST_MARRIAGE]
        mean = divide(marriages @ (starts[starts < LAST_MARRIAGE] + 2.5), marriages.sum(axis=1))
        return pd.Series(mean, self.marriages.index)

    @property
    def ever_marrying(self) -> pd.Series:
        """The share of those single at age 10 who marry before 50."""
        marriages = self.marriages.loc[:, FIRST_AGE : LAST_MARRIAGE - 1].sum(axis=1, skipna=False)
        return marriages / self.single[FIRST_AGE].where(self.single[FIRST_AGE] > 0)


@one_or_many
def marriage_probabilities(single: pd.DataFrame) -> pd.DataFrame:
    """The chance that a single person marries in each group from 10-14 to 45-49: 1 - S(x+5) / S(x).

    S(10) is 1. Later S(x) are the means of Sprague's values for ages x-1 and x, kept within 0 to 1
    and never allowed to rise.

    >>> single = pd.DataFrame({"10-14": [1], "15-19": [0.8], "20-24": [0.4], "25-29": [0.1], "30-49": [0]})
    >>> marriage_probabilities(single)["20-24"].round(1).item()
    0.6
    """
    groups = standard_groups(single)
    years = 5 * groups.to_numpy() @ multipliers("sprague", groups.shape[1])
    exact = np.column_stack([np.ones(len(years)), (years[:, 4:-1:5] + years[:, 5::5]) / 2])
    exact = np.minimum.accumulate(exact.clip(0, 1), axis=1)
    staying = np.divide(exact[:, 1:], exact[:, :-1], out=np.ones_like(exact[:, 1:]), where=exact[:, :-1] != 0)
    return pd.DataFrame(1 - staying, index=single.index, columns=ages.columns(GROUPS[:-1]))


@one_or_many
def death_probabilities(death_rates: pd.DataFrame) -> pd.DataFrame:
    """The chance of dying within each five-year group, from its central death rate M: 10M / (2 + 5M).

    >>> death_probabilities(pd.DataFrame({"20-24": [0.1]}))["20-24"].item()
    0.4
    """
    return (10 * death_rates / (2 + 5 * death_rates)).clip(upper=1)


def model_person_years(table: Any, sexes: Iterable[str]) -> pd.DataFrame:
    """The years lived in each age group of one model life table, with a row for each sex.

    >>> from wilaya.methods import model_tables
    >>> model_person_years(model_tables.from_level(13, "west"), ["female"]).sum(axis=1).round().item()
    50.0
    """
    return pd.DataFrame({sex: table.person_years(sex) for sex in sexes}).T.rename_axis("sex")


def model_dying(table: Any, sexes: Iterable[str]) -> pd.DataFrame:
    """The chance of dying in each group from 0-4 to 75-79 of one model life table, with a row for each sex.

    >>> from wilaya.methods import model_tables
    >>> model_dying(model_tables.from_level(13, "west"), ["female"])["0-4"].round(2).item()
    0.18
    """
    rows = pd.Index(list(sexes), name="sex")
    alive = np.array([table.survivors(sex).to_numpy()[::5] for sex in rows])
    return pd.DataFrame(1 - alive[:, 1:] / alive[:, :-1], rows, ages.columns(DYING_GROUPS))


def _by_first_age(chances: pd.DataFrame) -> dict[int, Array]:
    checks.proportions(chances)
    spans = ages.closed_spans(chances.columns)
    if not spans or any(start % 5 or stop != start + 5 for start, stop in spans.values()):
        raise Declined("A nuptiality table needs its probabilities in five-year age groups.")
    columns = dict(zip(chances.columns.tolist(), chances.to_numpy(float).T, strict=True))
    return {start: columns[group] for group, (start, _) in spans.items()}


def _aligned(marrying: pd.DataFrame, dying: pd.DataFrame | None) -> tuple[Array, Array]:
    """Both on the same groups from birth. Nobody marries in a group that `marrying` lacks."""
    weddings, nobody = _by_first_age(marrying), np.zeros(len(marrying))
    deaths = {} if dying is None else _by_first_age(dying.reindex(marrying.index))
    starts = range(0, max(*weddings, *deaths, 0) + 5, 5)
    if deaths and (lacking := [age for age in starts if age not in deaths]):
        raise Declined(f"The net table lacks mortality at ages {lacking[0]}-{lacking[0] + 4}.")
    n, q = (np.column_stack([each.get(age, nobody) for age in starts]) for each in (weddings, deaths))
    return n, q


def _table(index: pd.Index, marrying: Array, dying: Array, mortality: Array) -> NuptialityTable:
    def life(leaving: Array) -> tuple[Array, Array, Array, Array]:
        """Survivors, years lived in each group, years lived from it on, and those per survivor."""
        left = RADIX * np.column_stack([np.ones(len(index)), np.maximum(1 - leaving, 0)]).cumprod(axis=1)
        years = 2.5 * (left[:, :-1] + left[:, 1:])
        above = sums_from(years)
        return left, years, above, divide(above, left[:, :-1])

    single, years, above, expected = life(marrying + dying)
    _, _, lived_above, expected_life = life(mortality)
    fields = {
        "marrying": marrying,
        "dying": dying,
        "single": single,
        "marriages": single[:, :-1] * marrying,
        "deaths": single[:, :-1] * dying,
        "years_single": years,
        "years_single_above": above,
        "expected_years_single": expected,
        "expected_years_married": np.maximum(expected_life - expected, 0),
        "share_single_above": divide(above, lived_above),
    }
    starts = ages.columns(range(0, 5 * single.shape[1], 5))
    return NuptialityTable(**{n: pd.DataFrame(v, index, starts[: v.shape[1]]) for n, v in fields.items()})


@one_or_many
def gross_table(marrying: pd.DataFrame) -> NuptialityTable:
    """The table in which nobody dies. It ends with the last group of `marrying`.

    >>> gross_table(pd.DataFrame({"15-19": [0.5], "20-24": [1.0]})).mean_age.item()
    20.0
    """
    n, q = _aligned(marrying, None)
    return _table(marrying.index, n, q, q)


@one_or_many
def net_table(marrying: pd.DataFrame, dying: pd.DataFrame) -> NuptialityTable:
    """The table in which the single also die, as all do. It ends with the last group of `dying`.

    The chances n and q compete: n' = n (1 - q/2) and q' = q (1 - n/2). "Married" means ever married.

    >>> dying = pd.DataFrame(0.1, index=[0], columns=ages.groups(0, 19))
    >>> net_table(pd.DataFrame({"15-19": [0.5]}), dying).marrying[15].item()
    0.475
    """
    n, q = _aligned(marrying, dying)
    return _table(marrying.index, n * (1 - q / 2), q * (1 - n / 2), q)


@one_or_many
def decrement_table(marrying: pd.DataFrame, dying: pd.DataFrame) -> NuptialityTable:
    """The net table from chances n' and q' that already allow for each other, as published ones do.

    >>> dying = pd.DataFrame(0.1, index=[0], columns=ages.groups(0, 9))
    >>> decrement_table(pd.DataFrame({"5-9": [0.4]}), dying).single[10].round().item()
    45000.0
    """
    n, q = _aligned(marrying, dying)
    # Undo q' = q (1 - n/2), given that n - q = n' - q'.
    half_sum = 1 - (n - q) / 2
    return _table(marrying.index, n, q, half_sum - np.sqrt(np.maximum(half_sum**2 - 2 * q, 0)))
