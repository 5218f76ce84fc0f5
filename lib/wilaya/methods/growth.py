"""Whether an area's growth between two censuses can be believed."""

import numpy as np
import pandas as pd

from wilaya.errors import InputError

__all__ = ["boundary_change_likely"]

# Births and deaths alone keep the yearly growth of almost every population within this range.
_NATURAL_GROWTH = (0.0, 0.035)
_SMALLEST_GAP = 0.15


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
    if np.any(np.less_equal(years, 0)):
        raise InputError("The years between two censuses must be more than 0.")
    if (earlier < 0).any() or (later < 0).any():
        raise InputError("A total of people cannot be negative.")
    earlier, later = earlier.where(earlier > 0), later.where(later > 0)
    growth = np.log(later / earlier) / years
    normal = growth.clip(*_NATURAL_GROWTH)
    if wider_growth is not None:
        normal = pd.Series(wider_growth, growth.index, float).fillna(normal)
    gap = (growth - normal).abs()
    by_chance = 3 * np.sqrt(1 / earlier + 1 / later)
    return (gap > limit) & (gap * years > by_chance.clip(lower=_SMALLEST_GAP))
