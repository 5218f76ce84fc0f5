"""Whether an area's growth between two censuses can be believed."""

import numpy as np
import pandas as pd

from wilaya.errors import InputError
from wilaya.methods.arrays import positive
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import at_rows

__all__ = ["boundary_change_likely"]

# Births and deaths alone keep the yearly growth of almost every population within this range.
_NATURAL_GROWTH = (0.0, 0.035)
_SMALLEST_GAP = 0.15


@one_or_many
def boundary_change_likely(
    earlier: pd.Series,
    later: pd.Series,
    years: float | pd.Series,
    wider_growth: float | pd.Series | None = None,
    limit: float = 0.02,
) -> pd.Series:
    """Whether each area's two totals are too far apart to be for the same territory.

    `wider_growth` is the yearly growth of the parent or the nation, ln(later / earlier) / years. Where it
    is not known, any growth from 0 to 3.5% a year is taken as normal. The answer is True if the area's
    growth differs from it by more than `limit` a year, and if the gap adds up to more than 15% of the
    population and to more than chance explains in a small area. It is False where a total is missing.

    Heavy migration, or a census that missed many people, looks the same. In each case the two censuses
    did not count the same people. A small transfer of land cannot be seen in the totals.

    >>> earlier, later = pd.Series([100_000, 100_000]), pd.Series([125_000, 300_000])
    >>> boundary_change_likely(earlier, later, years=10, wider_growth=0.02).tolist()
    [False, True]
    """
    if np.any(np.asarray(years) <= 0):
        raise InputError("The years between two censuses must be more than 0.")
    if not earlier.index.equals(later.index):
        earlier, later = earlier.align(later)
    rows = earlier.index
    first, second, span = (at_rows(each, rows) for each in (earlier, later, years))
    if (first < 0).any() or (second < 0).any():
        raise InputError("A total of people cannot be negative.")
    first, second = positive(first), positive(second)
    growth = np.log(second / first) / span
    wider = at_rows(np.nan if wider_growth is None else wider_growth, rows)
    gap = np.abs(growth - np.where(np.isnan(wider), growth.clip(*_NATURAL_GROWTH), wider))
    by_chance = 3 * np.sqrt(1 / first + 1 / second)
    return pd.Series((gap > limit) & (gap * span > np.maximum(by_chance, _SMALLEST_GAP)), rows)
