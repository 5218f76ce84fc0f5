"""Births from the children whom a census counted, by putting back those who died.

Every method assumes a population closed to migration whose children are all counted, at their true
ages. Growth rates are fractions a year (0.03 is 3%), birth rates are per 1,000 people, and life
tables are on radix 1.
"""

from functools import cache

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods import ages, given, life_tables, stable
from wilaya.methods.arrays import divide
from wilaya.methods.constants import read_constants

__all__ = [
    "YEARS_BEFORE",
    "birth_rates",
    "child_shares",
    "coale",
    "growth_rate",
    "growth_warnings",
    "venkatacharya_teklu",
    "yearly_fertility",
    "yearly_warnings",
]

# The age groups that are reverse-survived, and the middle of the years in which each was born.
YEARS_BEFORE = {"0-4": 2.5, "5-9": 7.5, "0-9": 5.0, "0-14": 7.5}
ADULT_GROUPS = ages.groups(15, 64)
FERTILE_GROUPS = ages.groups(15, 49)
CHILD_AGES = list(range(15))
# A gap this wide moves the birth rate from ages 0-9 by a tenth. Falling fertility alone opens a narrower one.
SUSPECT_GROWTH_GAP = 0.02
SUSPECT_JUMP = 0.1


def growth_rate(earlier: pd.Series, later: pd.Series, years: float | pd.Series) -> pd.Series:
    """ln(later / earlier) / years."""
    return np.log(later.where(later > 0) / earlier.where(earlier > 0)) / years


def child_shares(people: pd.DataFrame) -> pd.DataFrame:
    """The shares aged 0-4, 5-9, 0-9 and 0-14, from counts at all ages, the last group being open.

    People whose age is not stated are left out, which spreads them over all ages alike.
    """
    total = ages.regroup(people, ["0+"])["0+"]
    return ages.regroup(people, list(YEARS_BEFORE)).div(total.where(total > 0), axis=0)


def birth_rates(shares: pd.DataFrame, growth: pd.Series, person_years: pd.DataFrame) -> pd.DataFrame:
    """The birth rate from each age group: share exp(r t) / L (Manual X).

    L is the group's person-years in the life table, and t the middle of its years of birth.

    >>> nobody_dies = pd.DataFrame([[5, 5, 5]], columns=["0-4", "5-9", "10-14"])
    >>> birth_rates(pd.DataFrame({"0-4": [0.2]}), pd.Series([0.0]), nobody_dies)["0-4"].item()
    40.0
    """
    lived = ages.regroup(person_years, list(YEARS_BEFORE)).reindex(shares.index)
    earlier = np.exp(np.outer(_growth(growth, shares.index), list(YEARS_BEFORE.values())))
    children = given.shares(shares.reindex(columns=lived.columns), "Shares of children")
    rates = 1000 * children * earlier / lived.to_numpy()
    return pd.DataFrame(np.where(rates > 0, rates, np.nan), shares.index, lived.columns)


def coale(under_15: pd.Series, growth: pd.Series, person_years: pd.DataFrame) -> pd.DataFrame:
    """Coale's (1981) robust birth rate, b = bs exp(7.5 (r - rs)), for 7.5 years before the census.

    bs and rs belong to the stable population that has this life table and the observed share under
    15. The columns are `birth_rate`, `stable_birth_rate` and `stable_growth`.
    """
    lived = person_years.reindex(under_15.index)
    stable_growth = stable.growth_rate(lived, under_15)
    stable_births = stable.birth_rate(lived, stable_growth).to_numpy()
    excess = _growth(growth, under_15.index) - stable_growth.to_numpy()
    found = [stable_births * np.exp(YEARS_BEFORE["0-14"] * excess), stable_births, stable_growth]
    return pd.DataFrame(
        np.column_stack(found), under_15.index, ["birth_rate", "stable_birth_rate", "stable_growth"]
    )


def venkatacharya_teklu(under_15: pd.Series, growth: pd.Series, l5: pd.Series, family: str) -> pd.Series:
    """The birth rate from ages 0-14, with 15L0 taken as u + v l(5) (Venkatacharya and Teklu 1987)."""
    u, v = _venkatacharya_teklu(family)
    earlier = np.exp(YEARS_BEFORE["0-14"] * _growth(growth, under_15.index))
    lived = u + v * given.shares(l5.reindex(under_15.index), "Survivors to age 5")
    rates = 1000 * given.shares(under_15, "Shares of children") * earlier / lived
    return pd.Series(np.where(rates > 0, rates, np.nan), under_15.index)


@cache
def _venkatacharya_teklu(family: str) -> tuple[float, float]:
    life_tables.check_family(family)
    u, v = read_constants("venkatacharya_teklu").set_index("family").loc[family, ["u", "v"]]
    return u, v


def _growth(growth: pd.Series, rows: pd.Index) -> life_tables.Grid:
    rates = np.asarray(growth.reindex(rows), dtype=float)
    given.amounts(pd.Series(np.abs(rates)), "Growth rates", 1, "fractions, such as 0.03 for 3% a year")
    return rates


def growth_warnings(growth: pd.Series, stable_growth: pd.Series, assumed: bool = False) -> pd.Series:
    """A warning where growth is over two points from what the share of children implies; else empty.

    Growth that is `assumed`, not measured, is no evidence of migration.
    """

    def warning(observed: float, natural: float) -> str:
        if not abs(observed - natural) > SUSPECT_GROWTH_GAP:
            return ""
        if assumed:
            return (
                f"The assumed growth of {observed:.1%} a year is far from the {natural:.1%} that the share "
                "of children implies. Unless migration explains the gap, the birth rates are too "
                f"{'high' if observed > natural else 'low'}."
            )
        cause, bias = (
            ("People moved in, or the later census was more complete", "high")
            if observed > natural
            else ("People moved out, or the later census missed more of them", "low")
        )
        change = f"{'grew' if observed >= 0 else 'shrank'} by {abs(observed):.1%} a year"
        return (
            f"The population {change}, where its share of children implies growth of {natural:.1%}. "
            f"{cause}, so the birth rates are probably too {bias}, and total fertility is less sure."
        )

    pairs = zip(growth.reindex(stable_growth.index), stable_growth, strict=True)
    return pd.Series([warning(*pair) for pair in pairs], index=stable_growth.index, dtype=object)


def yearly_fertility(
    children: pd.DataFrame, women: pd.DataFrame, levels: pd.Series, family: str, pattern: pd.DataFrame
) -> pd.DataFrame:
    """The TFR of each of the 15 years before the census (Timaeus and Moultrie 2013).

    `children` are both sexes by single year of age, and `women` reach age 64; with
    fewer ages the earliest years are NaN. Those aged x were born x + 0.5 years before the census,
    which labels the column, and numbered N(x) / 1Lx. Women are reverse-survived by 5, 10 and 15
    years. The TFR is births over women, each group weighted by its share of `pattern`: fertility
    rates at 15-19 to 45-49 by age at the birth, of which only the shape matters. Mortality and shape
    are held constant.
    """
    young = given.amounts(ages.regroup(children, CHILD_AGES), "Children")
    if np.isnan(young).all():
        raise Declined("A yearly series needs children by single year of age.")
    levels = levels.reindex(children.index)
    births = young / life_tables.single_year_person_years(levels, family).to_numpy()[:, CHILD_AGES]

    lived = life_tables.person_years(levels, family, "female")[ADULT_GROUPS].to_numpy()
    cohorts = ages.regroup(women, ADULT_GROUPS).reindex(children.index).to_numpy(float) / lived
    shape = given.amounts(pattern.reindex(index=children.index, columns=FERTILE_GROUPS), "Fertility rates")
    weights = divide(shape, 5 * shape.sum(axis=1, keepdims=True)) * lived[:, :7]
    exposure = np.column_stack([(cohorts[:, back : back + 7] * weights).sum(axis=1) for back in range(4)])
    exposure[exposure <= 0] = np.nan

    years_before = np.array(CHILD_AGES) + 0.5
    step, part = (years_before // 5).astype(int), years_before % 5 / 5
    mothers = exposure[:, step] ** (1 - part) * exposure[:, step + 1] ** part
    return pd.DataFrame(births / mothers, children.index, pd.Index(years_before, name="years_before"))


def yearly_warnings(series: pd.DataFrame) -> pd.Series:
    """A warning where some year of `yearly_fertility` is over 10% from the mean of its neighbours."""
    neighbours = (series.shift(1, axis=1) + series.shift(-1, axis=1)) / 2
    ragged = ((series - neighbours).abs() > SUSPECT_JUMP * neighbours).any(axis=1)
    warning = (
        "Fertility by reverse survival jumps from year to year, as misreported ages or small numbers make "
        "it do. Only means of several years can be trusted."
    )
    return pd.Series(np.where(ragged, warning, ""), index=series.index, dtype=object)
