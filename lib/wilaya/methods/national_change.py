"""What a nation's two censuses show that its life table does not: who moved, and how the old survive."""

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods import ages, cohort_component, hierarchy, internal_migration, rows
from wilaya.methods.base_population import single_years
from wilaya.methods.log_quadratic import LifeTables

__all__ = ["cohort_gains", "net_migration", "old_age_survival"]

# The weight of the censuses was chosen on real countries: see benchmarks/backtest.py.
WEIGHT, FIRST_OLD_AGE = 0.85, 60
FIRST_WORKING_AGE = 20
WITHIN_ERROR = 0.002  # two good censuses of a closed population can differ by this much a year
FEW_PEOPLE, SMOOTHNESS = 100, 0.01


def cohort_gains(
    earlier: pd.DataFrame, later: pd.DataFrame, nation: str, years: float, tables: LifeTables
) -> pd.DataFrame:
    """The people `counted` at the later census and those `expected` to survive to it, by sex and age group.

    The censuses have a row per area and sex. The nation's life `tables` for the years between them have a row
    for each sex, males first.
    """
    earlier, later = (hierarchy.only(table, [nation]) for table in (earlier, later))
    first, last = internal_migration.SHORTEST_INTERVAL, internal_migration.LONGEST_INTERVAL
    open_age = ages.common_open_age(earlier, later, highest=internal_migration.HIGHEST_OPEN_AGE)
    if not first <= years <= last or open_age < FIRST_OLD_AGE + 5 or len(earlier) != 2 or len(later) != 2:
        raise Declined(
            f"It needs the nation's ages to 65 or more, at two censuses {first} to {last} years apart."
        )
    survival = tables.yearly_survival(open_age)
    if np.isnan(survival).any():
        raise Declined("It needs the nation's life table.")
    start = single_years(ages.five_year_groups(earlier, open_age))
    alive = start.to_numpy()
    for _ in range(round(years)):
        alive = cohort_component.one_step_older(alive) * survival ** (years / round(years))
    groups = [age for age in ages.groups_to(open_age) if ages.bounds(age)[0] >= round(years)]
    index = pd.MultiIndex.from_product([rows.SEXES, groups], names=["sex", "age"])
    found = {"counted": later, "expected": pd.DataFrame(alive, columns=start.columns)}
    return pd.DataFrame({name: ages.sums(table, groups).ravel() for name, table in found.items()}, index)


def net_migration(gains: pd.DataFrame, years: float) -> float:
    """Net arrivals a year, as a share of the people, from the `cohort_gains` at ages 20 to 59.

    Other ages are counted less well, and are taken to move as they usually do beside these. The first 0.2% a
    year is put down to errors in the counts and the life table.
    """
    first_ages = ages.spans(gains.index.get_level_values("age"))[0]
    is_adult = (first_ages >= FIRST_WORKING_AGE) & (first_ages < FIRST_OLD_AGE)
    counted, expected = (gains[name].to_numpy() + 1 for name in ("counted", "expected"))
    moving = cohort_component.mobility(first_ages + 2.5 - years / 2)
    of_all = np.average(moving, weights=counted) / np.average(moving[is_adult], weights=counted[is_adult])
    rate = of_all * np.log(counted[is_adult].sum() / expected[is_adult].sum()) / years
    return float(np.sign(rate) * max(abs(rate) - WITHIN_ERROR, 0))


def old_age_survival(gains: pd.DataFrame, years: float, weight: float = WEIGHT) -> pd.DataFrame:
    """How much better the old survive a year than the life table says, in logarithms, by sex and single age.

    It comes from the `cohort_gains` at ages 60 and over. Where ages are overstated, part of this survival is
    not real. A projection that keeps it goes on describing the old as the censuses do.
    """
    groups = gains.index.unique("age").tolist()
    counted, expected = gains[["counted", "expected"]].to_numpy().T.reshape(2, 2, -1) + FEW_PEOPLE
    by_cohort = np.log(counted / expected) / years * (ages.spans(groups)[0] >= FIRST_OLD_AGE)
    extra = internal_migration.by_single_age(by_cohort, groups, round(years), SMOOTHNESS)
    extra[:, : FIRST_OLD_AGE - 15] = 0
    return pd.DataFrame(weight * extra, pd.Index(rows.SEXES, name="sex"))
