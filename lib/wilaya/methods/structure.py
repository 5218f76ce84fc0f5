"""Summaries of an age distribution. People of unknown age are left out."""

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, checks
from wilaya.methods.arrays import divide, positive
from wilaya.methods.one import one_or_many

__all__ = ["dependency", "median_age"]


@one_or_many
def median_age(counts: pd.DataFrame) -> pd.Series:
    """The age that half of the people are below, if they are spread evenly within each age group.

    It is NaN if a row lacks some ages, or if the median falls in the open group.

    >>> median_age(pd.DataFrame([[40, 40, 20]], columns=["0-9", "10-19", "20+"])).item()
    12.5
    """
    checks.counts(counts)
    if ages.stated(counts).empty:
        raise Declined("No one has a stated age.")
    ordered = counts[ages.in_order(ages.stated(counts).columns)]
    first, last = ages.spans(ordered.columns)
    people = np.nan_to_num(ordered.to_numpy(float))
    half = ages.sums(counts, ["0+"]) / 2
    below = people.cumsum(axis=1)
    group = (below >= half).argmax(axis=1)
    at = np.arange(len(people)), group
    share = 1 - divide(below[at] - half[:, 0], people[at])
    width = np.where(np.isinf(last), np.nan, last + 1 - first)
    return pd.Series(first[group] + share * width[group], counts.index, name="median_age")


@one_or_many
def dependency(counts: pd.DataFrame, working_ages: str = "15-64") -> pd.DataFrame:
    """Children, the old and both together, per 100 people of working age: columns `child`, `old` and `total`.

    >>> dependency(pd.DataFrame([[40, 50, 10]], columns=["0-14", "15-64", "65+"])).values.tolist()
    [[80.0, 20.0, 100.0]]
    """
    checks.counts(counts)
    first, last = ages.bounds(working_ages)
    if first == 0 or np.isinf(last):
        raise InputError(
            f"The working ages must be a closed group above age 0, such as 15-64, not {working_ages!r}."
        )
    young, working, old = ages.sums(counts, [ages.label(0, first - 1), working_ages, f"{int(last) + 1}+"]).T
    people = pd.DataFrame({"child": young, "old": old, "total": young + old}, counts.index)
    return 100 * people / positive(working)[:, None]
