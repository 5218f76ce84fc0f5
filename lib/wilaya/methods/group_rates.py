"""Figures for groups of people, such as rural and urban, that agree with the whole; and the urban share.

Tables have a row for each group. A group's `level` is any measure that is in proportion to the figure that
is wanted. A group without a level is taken to be like the others, and gets no figure.
"""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from wilaya.methods import ages
from wilaya.methods.arrays import Array, divide
from wilaya.methods.cautions import Caution, applying

__all__ = [
    "children_counted",
    "children_dead",
    "fertility",
    "growth_difference",
    "scaled_to",
    "urban_cautions",
    "urban_shares",
]

FEWEST_EVENTS = 25


def scaled_to(whole: float, level: pd.Series, weights: pd.Series) -> pd.Series:
    """The levels times the one factor that makes their weighted mean equal to the `whole`.

    >>> scaled_to(0.1, pd.Series([3, 1]), pd.Series([75, 25])).round(3).tolist()
    [0.12, 0.04]
    """
    return level * whole / _means(level, weights.reindex(level.index).to_numpy(float)[:, None]).item()


def fertility(rates: pd.Series, level: pd.Series, women: pd.DataFrame) -> pd.DataFrame:
    """Each group's rates by age, in proportion to its `level`.

    At each age, the groups' `women` have as many births as they would all have at the whole's `rates`.
    """
    own = level.reindex(women.index)
    factors = rates.to_numpy() / _means(own, ages.sums(women, list(rates.index)))
    return pd.DataFrame(np.outer(own, factors), women.index, rates.index)


def children_counted(children: pd.Series, women: pd.DataFrame, rates: pd.Series) -> pd.DataFrame:
    """A `level` of fertility, and its 95% `margin` as a share: children under five, over expected births.

    The births are those that each group's women would have at the whole's `rates`.
    """
    return _observed_over_expected(children, ages.regroup(women, list(rates.index)) @ rates)


def children_dead(dead: pd.DataFrame, born: pd.DataFrame) -> pd.DataFrame:
    """A `level` of child mortality, and its `margin`: the dead children of mothers aged 20-34, over expected.

    The expected are those who would have died at all the groups' proportion dead, by the mother's age.
    """
    dead, born = (ages.regroup(each, ages.groups(20, 34)) for each in (dead, born))
    proportions = dead.sum() / born.where(dead.notna()).sum()
    return _observed_over_expected(dead.sum(axis=1, skipna=False), born @ proportions.fillna(0))


def growth_difference(earlier: float, later: float, years: float) -> float:
    """How much faster the urban people grew than the rural, each year, from two urban shares.

    It is NaN if either census found nobody in one of the two.

    >>> round(growth_difference(0.2, 0.25, 10), 4)
    0.0288
    """
    if not (0 < earlier < 1 and 0 < later < 1 and years > 0):
        return math.nan
    return math.log(later / (1 - later) / (earlier / (1 - earlier))) / years


def urban_shares(share: float, date: float, difference: float, dates: Iterable[float]) -> pd.Series:
    """The urban share at other `dates`, if the `growth_difference` stays as it is (UN Manual VIII, 1974)."""
    index = pd.Index(list(dates), name="reference_date")
    urban = share * np.exp(difference * (index.to_numpy(float) - date))
    return pd.Series(urban / (urban + 1 - share), index)


def urban_cautions(difference: float) -> list[Caution]:
    """The doubt about a growth difference that births and migration can hardly have made."""
    unusual = difference > 0.06 or difference < -0.01
    return applying(Caution("towns_redefined", size=0.2, where=unusual, difference=difference))


def _means(level: pd.Series, weights: Array) -> Array:
    """The mean level under each column of weights. Where they are all zero, the groups count alike."""
    levels = level.to_numpy(float)[:, None]
    known = np.where(np.isnan(levels), 0, np.nan_to_num(weights) + 1e-12)
    return divide((np.nan_to_num(levels) * known).sum(axis=0), known.sum(axis=0))


def _observed_over_expected(observed: pd.Series, expected: pd.Series) -> pd.DataFrame:
    enough = observed.where(observed >= FEWEST_EVENTS)
    return pd.DataFrame({"level": divide(enough, expected), "margin": 1.96 / np.sqrt(enough)}, observed.index)
