"""How long breastfeeding, amenorrhoea and abstinence last, from who is in that state on the survey day.

Current status needs no recall, and so escapes the heaping and the censoring of reported durations.
"""

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods.arrays import Array, positive
from wilaya.methods.one import one_or_many

__all__ = ["current_status", "infecundability", "prevalence_incidence"]

MONTHS = 36
_MOST_GAPS = 3
_SCALE, _LINEAR, _QUADRATIC = 1.753, 0.1396, -0.001872
# Months since birth are differences of calendar months, so the group 0-1 spans only 1.5 months.
_WIDTHS = np.array([1.5] + [2.0] * (MONTHS // 2 - 1))
_MIDPOINTS = _WIDTHS.cumsum() - _WIDTHS / 2


@one_or_many
def prevalence_incidence(in_state: pd.Series, births_36_months: pd.Series) -> pd.Series:
    """Mean months in a state: those in it now, over the mean number of births a month.

    >>> prevalence_incidence(pd.Series([180]), pd.Series([360])).item()
    18.0
    """
    return MONTHS * in_state / births_36_months.where(births_36_months > 0)


@one_or_many
def infecundability(breastfeeding: pd.Series) -> pd.Series:
    """Months of postpartum infecundability, i = 1.753 exp(0.1396 B - 0.001872 B^2), from B months' nursing.

    The fitted curve turns down after 37 months, which nature does not: it is held at its peak.

    >>> infecundability(pd.Series([0, 12, 24])).round(1).tolist()
    [1.8, 7.1, 17.0]
    """
    months = breastfeeding.astype(float).clip(upper=-_LINEAR / (2 * _QUADRATIC))
    return _SCALE * np.exp(_LINEAR * months + _QUADRATIC * months**2)


@one_or_many
def current_status(in_state: pd.DataFrame, births: pd.DataFrame) -> pd.DataFrame:
    """The mean, median and dhs_mean duration in months, from counts by months since birth (columns 0-35).

    Months are taken in pairs. The mean is the area under the proportions still in the state; a pair
    without births is bridged, and more than three such pairs give NaN. The median is where their
    three-pair moving average falls through one half. DHS reports add 0.75 months to the mean: dhs_mean.

    >>> births = pd.DataFrame([[10] * 36])
    >>> current_status(pd.DataFrame([[10] * 12 + [0] * 24]), births)["mean"].item()
    11.5
    """
    still, born = _in_pairs(in_state.reindex(births.index)), positive(_in_pairs(births))
    shares = still / born
    gaps = np.isnan(shares).sum(axis=1)
    for row in np.flatnonzero((gaps > 0) & (gaps <= _MOST_GAPS)):
        known = ~np.isnan(shares[row])
        shares[row] = np.interp(_MIDPOINTS, _MIDPOINTS[known], shares[row, known])
    smoothed = _moving_sum(still) / _moving_sum(born)
    mean = shares @ _WIDTHS
    median = _first_below_half(np.where(np.isnan(smoothed), shares, smoothed))
    median[np.isnan(mean)] = np.nan
    return pd.DataFrame({"mean": mean, "median": median, "dhs_mean": mean + _MIDPOINTS[0]}, births.index)


def _in_pairs(counts: pd.DataFrame) -> Array:
    if not all(str(month).isdecimal() for month in counts.columns):
        raise Declined("Current status needs counts by single month since the birth.")
    by_month = counts.rename(columns=int).reindex(columns=range(MONTHS)).to_numpy(float)
    pairs = np.nansum(by_month.reshape(-1, MONTHS // 2, 2), axis=2)
    return np.where(np.isnan(by_month).all(axis=1, keepdims=True), np.nan, pairs)


def _moving_sum(counts: Array) -> Array:
    padded = np.pad(counts, ((0, 0), (1, 1)), constant_values=np.nan)
    return np.asarray(padded[:, :-2] + counts + padded[:, 2:])


def _first_below_half(shares: Array) -> Array:
    curve = np.column_stack([np.ones(len(shares)), shares])
    months = np.concatenate([[0], _MIDPOINTS])
    first, rows = (curve < 0.5).argmax(axis=1), np.arange(len(curve))
    before, after = curve[rows, first - 1], curve[rows, first]
    part = (before - 0.5) / np.where(first > 0, before - after, np.nan)
    return np.asarray(months[first - 1] + part * (months[first] - months[first - 1]))
