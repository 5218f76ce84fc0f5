"""Births from the children whom a census counted, by putting back those who died.

Every method assumes that all children are counted, at their true ages, and that nobody migrates unless
`migration` is given. Growth rates are fractions a year (0.03 is 3%), birth rates are per 1,000
people, and life tables are on radix 1.
"""

from functools import cache

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, checks, life_tables, model_tables, stable
from wilaya.methods.ages import MOTHERS
from wilaya.methods.arrays import Array, divide, interpolate_rows, positive
from wilaya.methods.cautions import Caution, applying
from wilaya.methods.constants import read_constants
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import at_rows, cells_at

__all__ = [
    "METHODS",
    "RATE_DATES",
    "YEARS_BEFORE",
    "birth_rates",
    "child_shares",
    "coale",
    "growth_cautions",
    "growth_rate",
    "period_fertility",
    "venkatacharya_teklu",
    "yearly_cautions",
    "yearly_fertility",
]

# The age groups that are reverse-survived, and the middle of the years in which each was born.
YEARS_BEFORE = {"0-4": 2.5, "5-9": 7.5, "0-9": 5.0, "0-14": 7.5}
# The name under which the birth rate from each age group is recorded, and the date of each method's rate.
METHODS = {group: f"reverse_{group.replace('-', '_')}" for group in YEARS_BEFORE}
RATE_DATES = {METHODS[group]: years for group, years in YEARS_BEFORE.items()}
RATE_DATES |= dict.fromkeys(["coale", "venkatacharya_teklu"], YEARS_BEFORE["0-14"])
ALL_GROUPS, ADULT_GROUPS = ages.groups(0, 64), ages.groups(15, 64)
CHILD_AGES = np.arange(15)
PERIODS = np.array([2.5, 7.5, 12.5])
# A gap this wide moves the birth rate from ages 0-9 by a tenth. Falling fertility alone opens a narrower one.
SUSPECT_GROWTH_GAP = 0.02
SUSPECT_JUMP = 0.1


@one_or_many
def growth_rate(earlier: pd.Series, later: pd.Series, years: float | pd.Series) -> pd.Series:
    """ln(later / earlier) / years."""
    return np.log(later.where(later > 0) / earlier.where(earlier > 0)) / years


@one_or_many
def child_shares(people: pd.DataFrame) -> pd.DataFrame:
    """The shares aged 0-4, 5-9, 0-9 and 0-14, from counts at all ages, the last group being open.

    People whose age is not stated are left out, which spreads them over all ages alike.
    """
    shares = divide(ages.sums(people, list(YEARS_BEFORE)), ages.sums(people, ["0+"]))
    return pd.DataFrame(shares, people.index, ages.columns(YEARS_BEFORE))


@one_or_many
def birth_rates(shares: pd.DataFrame, growth: pd.Series, person_years: pd.DataFrame) -> pd.DataFrame:
    """The birth rate from each age group: share exp(r t) / L (Manual X).

    L is the group's person-years in the life table, and t the middle of its years of birth.

    >>> nobody_dies = pd.DataFrame([[5, 5, 5]], columns=["0-4", "5-9", "10-14"])
    >>> birth_rates(pd.DataFrame({"0-4": [0.2]}), pd.Series([0.0]), nobody_dies)["0-4"].item()
    40.0
    """
    checks.shares(shares, "Shares of children")
    children = cells_at(shares, shares.index, list(YEARS_BEFORE))
    lived = at_rows(ages.regroup(person_years, list(YEARS_BEFORE)), shares.index)
    earlier = np.exp(np.outer(_growth(growth, shares.index), list(YEARS_BEFORE.values())))
    return pd.DataFrame(positive(1000 * children * earlier / lived), shares.index, ages.columns(YEARS_BEFORE))


@one_or_many
def coale(under_15: pd.Series, growth: pd.Series, person_years: pd.DataFrame) -> pd.DataFrame:
    """Coale's (1981) robust birth rate, b = bs exp(7.5 (r - rs)), for 7.5 years before the census.

    bs and rs belong to the stable population that has this life table and the observed share under
    15. The columns are `birth_rate`, `stable_birth_rate` and `stable_growth`.
    """
    lived = person_years.reindex(under_15.index)
    natural = stable.growth_rate(lived, under_15)
    births = stable.birth_rate(lived, natural).to_numpy()
    excess = _growth(growth, lived.index) - natural.to_numpy()
    found = np.column_stack([births * np.exp(YEARS_BEFORE["0-14"] * excess), births, natural.to_numpy()])
    columns = ages.columns(["birth_rate", "stable_birth_rate", "stable_growth"])
    return pd.DataFrame(found, lived.index, columns)


@one_or_many
def venkatacharya_teklu(under_15: pd.Series, growth: pd.Series, l5: pd.Series, family: str) -> pd.Series:
    """The birth rate from ages 0-14, with 15L0 taken as u + v l(5) (Venkatacharya and Teklu 1987)."""
    u, v = _venkatacharya_teklu(family)
    earlier = np.exp(YEARS_BEFORE["0-14"] * _growth(growth, under_15.index))
    lived = u + v * checks.shares(l5.reindex(under_15.index), "Survivors to age 5")
    rates = 1000 * checks.shares(under_15, "Shares of children") * earlier / lived
    return pd.Series(positive(rates), under_15.index)


@cache
def _venkatacharya_teklu(family: str) -> tuple[float, float]:
    life_tables.check_family(family)
    u, v = read_constants("venkatacharya_teklu").set_index("family").loc[family, ["u", "v"]]
    return u, v


def _growth(growth: pd.Series, rows: pd.Index) -> Array:
    rates = at_rows(growth, rows)
    if (np.abs(rates) > 1).any():
        checks.amounts(pd.Series(np.abs(rates)), "Growth rates", 1, "fractions, such as 0.03 for 3% a year")
    return rates


def growth_cautions(
    growth: float, stable_growth: float, assumed: bool = False, size: float | None = None
) -> list[Caution]:
    """The doubt about one population, if its growth is far from what its share of children implies.

    Growth that is `assumed`, not measured, is no evidence of migration. By default, the `size` is the error
    that the gap makes in a birth rate.
    """
    gap = growth - stable_growth
    name = f"{'assumed_growth' if assumed else 'growth'}_{'above' if gap > 0 else 'below'}_stable"
    far = abs(gap) > SUSPECT_GROWTH_GAP
    return applying(Caution(name, size=size or 5 * gap, where=far, growth=growth, natural=stable_growth))


@one_or_many
def yearly_fertility(
    children: pd.DataFrame,
    women: pd.DataFrame,
    levels: pd.Series | pd.DataFrame,
    family: str,
    pattern: pd.DataFrame,
    migration: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The TFR of each of the 15 years before the census (Timaeus and Moultrie 2013).

    Children aged x were born x + 0.5 years before the census, which labels the column.

    - `children` are both sexes by single age. `women` reach age 64, or else the earliest years are NaN.
    - `pattern` is fertility at 15-19 to 45-49, by age at the birth. Only its shape is used, for all years.
    - `levels` is one level for each row, or a trend: a table with a column for each of some years before
      the census, as `mortality_trend` gives it. Each cohort then has the mortality of its own years.
    - `family` names a Coale-Demeny family, or `log_quadratic`.
    - `migration` is women's net arrivals a year by age, from `intercensal.net_migration`. Those who came
      since the births are taken out, and those who left are put back. Boys move as girls do.

    >>> children = pd.DataFrame([[1000] * 15])
    >>> women = pd.DataFrame([[2500] * 10], columns=ADULT_GROUPS)
    >>> pattern = pd.DataFrame([[1, 2, 2, 2, 1, 1, 1]], columns=MOTHERS)
    >>> yearly_fertility(children, women, pd.Series([25]), "west", pattern)[0.5].round(1).item()
    2.0
    """
    young = checks.amounts(ages.regroup(children, CHILD_AGES.tolist()), "Children")
    if np.isnan(young).all():
        raise Declined("A yearly series needs children by single year of age.")
    return _fertility(young, children.index, women, levels, family, pattern, migration)


@one_or_many
def period_fertility(
    children: pd.DataFrame,
    women: pd.DataFrame,
    levels: pd.Series | pd.DataFrame,
    family: str,
    pattern: pd.DataFrame,
    migration: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The TFR of the periods 0-4, 5-9 and 10-14 years before the census, from five-year age groups.

    The columns are the middles of the periods: 2.5, 7.5 and 12.5 years before. The arguments are those
    of `yearly_fertility`, but single ages are not needed. The latest period needs women up to age 54.

    >>> children = pd.DataFrame({"0-4": [5000], "5-9": [7500]})
    >>> women = pd.DataFrame([[2500] * 10], columns=ADULT_GROUPS)
    >>> pattern = pd.DataFrame([[1, 2, 2, 2, 1, 1, 1]], columns=MOTHERS)
    >>> period_fertility(children, women, pd.Series([25]), "west", pattern).round(1).values.tolist()
    [[2.0, 3.0, nan]]
    """
    young = checks.amounts(ages.regroup(children, ages.groups(0, 14)), "Children")
    if np.isnan(young).all():
        raise Declined("Reverse survival needs the number of children aged 0-4, 5-9 or 10-14.")
    return _fertility(young, children.index, women, levels, family, pattern, migration)


def _fertility(
    children: Array,
    rows: pd.Index,
    women: pd.DataFrame,
    levels: pd.Series | pd.DataFrame,
    model: str,
    pattern: pd.DataFrame,
    migration: pd.DataFrame | None,
) -> pd.DataFrame:
    """The TFR of the years in which each group of `children` was born. The groups divide ages 0 to 14."""
    moving = np.zeros((len(rows), len(ALL_GROUPS)))
    if migration is not None:
        checks.amounts(migration.abs(), "Migration rates", 0.5, "fractions, such as 0.01 for 1% a year")
        moving = cells_at(migration, rows, ALL_GROUPS)
    young = _tables(rows, levels, model, "both", CHILD_AGES + 0.5).by_year[:, CHILD_AGES]
    left = _children_left(young.reshape(-1, len(CHILD_AGES), len(CHILD_AGES)), moving)
    births = children / left.reshape(*children.shape, -1).sum(axis=2)

    adult = _tables(rows, levels, model, "female", PERIODS).lived[:, 4:14]  # ages 15 to 64
    present = at_rows(ages.regroup(women, ADULT_GROUPS), rows)
    shape = checks.amounts(pattern.reindex(rows, columns=ages.columns(MOTHERS)), "Fertility rates")
    exposure = _exposure(present, adult.reshape(len(rows), len(PERIODS), -1), shape, moving[:, 3:])
    years_before = (np.arange(children.shape[1]) + 0.5) * len(CHILD_AGES) / children.shape[1]
    step, part = (years_before // 5).astype(int), years_before % 5 / 5
    mothers = exposure[:, step] ** (1 - part) * exposure[:, step + 1] ** part
    return pd.DataFrame(births / mothers, rows, pd.Index(years_before, name="years_before"))


def _children_left(lived: Array, moving: Array) -> Array:
    """Children at the census for each birth. `lived` has the axes row, year before the census and age."""
    # Age 0 is reached from birth, in half a year.
    reaching = np.concatenate([lived[..., :1], lived[..., 1:] / lived[..., :-1]], axis=2)
    reaching *= np.exp(moving[:, None, CHILD_AGES // 5] * np.where(CHILD_AGES == 0, 0.5, 1.0))
    years_ago = CHILD_AGES[:, None] - CHILD_AGES  # when each cohort reached each age
    return np.asarray(reaching[:, years_ago, CHILD_AGES].prod(axis=2, where=years_ago >= 0))


def _exposure(women: Array, lived: Array, shape: Array, moving: Array) -> Array:
    """The births a year that a TFR of 1 would have given, at the census and 5, 10 and 15 years before it."""
    staying = lived[..., 1:] / lived[..., :-1] * np.exp(2.5 * (moving[:, 1:] + moving[:, :-1]))[:, None]
    present = [women]
    for period in range(len(PERIODS)):
        present.append(present[-1][:, 1:] / staying[:, period, : len(ADULT_GROUPS) - 1 - period])
    weights = divide(shape, 5 * shape.sum(axis=1, keepdims=True))
    return positive(np.column_stack([(each[:, : len(MOTHERS)] * weights).sum(axis=1) for each in present]))


def _tables(
    rows: pd.Index, levels: pd.Series | pd.DataFrame, model: str, sex: str, years_before: np.ndarray
) -> life_tables.Tables:
    """A life table for each row at each of the dates in turn."""
    if isinstance(levels, pd.Series):
        return model_tables.tables_at(at_rows(levels, rows).repeat(len(years_before)), model, sex)
    trend = levels.sort_index(axis=1)
    if trend.columns.empty or not pd.api.types.is_numeric_dtype(trend.columns) or trend.columns[0] > 100:
        raise InputError("The columns of a trend in mortality are years before the census, such as 2.5.")
    q5 = interpolate_rows(years_before, trend.columns, model_tables.q5_of(at_rows(trend, rows), model))
    return model_tables.tables_at(model_tables.level_of(q5.ravel(), 5, model), model, sex)


def yearly_cautions(series: pd.Series) -> list[Caution]:
    """The doubt about one population's `yearly_fertility`, if a year is far from its neighbours."""
    neighbours = (series.shift(1) + series.shift(-1)) / 2
    is_far = (series - neighbours).abs() > SUSPECT_JUMP * neighbours
    return applying(Caution("ragged_series", where=is_far.any()))
