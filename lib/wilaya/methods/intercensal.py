"""What a later census shows of the cohorts that an earlier one counted: who moved, and who was missed.

A row of the earlier table is paired with the later row of its name. Both censuses must cover the same
land. `person_years` is the life table of the years between them, by five-year group, for the same sex
as the counts. The censuses may be 4 to 15 years apart.
"""

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods import ages, checks
from wilaya.methods.arrays import Array, divide, interpolate_rows, positive
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import PerRow, at_rows

__all__ = ["children_missed", "net_migration"]

GROUPS = ages.groups(0, 64)
MIDPOINTS = np.array(ages.midpoints(GROUPS))


def usable_intervals(years: PerRow, rows: pd.Index, shortest: float = 4, longest: float = 15) -> Array:
    """The years between each row's censuses: NaN where they are too few or too many to follow a cohort."""
    interval = at_rows(years, rows, "The years between the censuses")
    usable = (interval > 0) & (interval >= shortest) & (interval <= longest)
    if not usable.any():
        apart = f"{shortest} to {longest}" if shortest else f"at most {longest}"
        raise Declined(f"The method needs two censuses that are {apart} years apart.")
    return np.where(usable, interval, np.nan)


@one_or_many
def children_missed(
    earlier: pd.DataFrame, later: pd.DataFrame, years: float | pd.Series, person_years: pd.DataFrame
) -> pd.DataFrame:
    """The share of children aged 0-4 and 5-9 whom the earlier census missed, going by the later one.

    It is 1 - counted / (the same cohort at the later census, with its dead put back). Children who moved
    in, or whose age was given wrongly, look the same as children missed. Below 0, the later census has fewer.

    >>> earlier = pd.DataFrame([[90, 100, 100, 100]], columns=["0-4", "5-9", "10-14", "15-19"])
    >>> later, nobody_dies = earlier * 0 + 100, earlier * 0 + 5
    >>> children_missed(earlier, later, 10, nobody_dies).round(2).values.tolist()
    [[0.1, 0.0]]
    """
    gains = _cohort_gains(earlier, later, usable_intervals(years, later.index), person_years)
    return pd.DataFrame(1 - np.exp(-gains[:, :2]), later.index, GROUPS[:2])


@one_or_many
def net_migration(
    earlier: pd.DataFrame, later: pd.DataFrame, years: float | pd.Series, person_years: pd.DataFrame
) -> pd.DataFrame:
    """Net arrivals a year, as a share of each age group from 0-4 to 60-64, by forward survival.

    A cohort's rate is ln(counted later / expected to survive) / years, and belongs to its age halfway
    between the censuses. The youngest and oldest groups take the rate of the nearest cohort. A change in
    the completeness of the census looks the same as migration. Children under five are often missed, so
    their cohort's rate is held between zero and that of the next cohort.

    >>> earlier = pd.DataFrame([[100] * 13], columns=GROUPS)
    >>> net_migration(earlier, earlier * 1.1, 10, earlier * 0 + 5)["20-24"].round(4).item()
    0.0095
    """
    interval = usable_intervals(years, later.index)
    rates = _cohort_gains(earlier, later, interval, person_years) / interval[:, None]
    rates[:, 0] = np.median([np.zeros(len(rates)), rates[:, 0], rates[:, 1]], axis=0)
    by_age = np.full(rates.shape, np.nan)
    for row, known in enumerate(~np.isnan(rates)):
        if known[MIDPOINTS < 35].all():
            by_age[row] = np.interp(MIDPOINTS, MIDPOINTS[known] + interval[row] / 2, rates[row, known])
    return pd.DataFrame(by_age, later.index, GROUPS)


def _cohort_gains(
    earlier: pd.DataFrame, later: pd.DataFrame, interval: Array, person_years: pd.DataFrame
) -> Array:
    """ln(counted later / expected to survive), for each age group of the earlier census."""
    first, second, lived = (
        checks.amounts(ages.regroup(table, GROUPS).reindex(later.index), what)
        for table, what in ((earlier, "Counts"), (later, "Counts"), (person_years, "Person-years"))
    )
    # People over person-years is the size of a cohort at birth, which is smooth enough to interpolate.
    before, after = (np.log(divide(positive(each), lived)) for each in (first, second))
    reached = MIDPOINTS + interval[:, None]
    return np.where(reached <= MIDPOINTS[-1], interpolate_rows(reached, MIDPOINTS, after), np.nan) - before
