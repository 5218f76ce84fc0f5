"""Smoothing of one census's five-year age groups.

Each method takes counts in single ages or five-year groups and returns five-year groups. An open
group, and any group that the formula does not reach, stays as reported; age not stated is left out.
No count comes back negative: where the formula would give one, the reported split is kept.
"""

from collections.abc import Callable
from itertools import compress

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from wilaya.errors import Declined
from wilaya.methods import ages, checks
from wilaya.methods.arrays import Array, divide, positive
from wilaya.methods.one import one_or_many

__all__ = [
    "arriaga",
    "carrier_farrag",
    "karup_king_newton",
    "moving_average",
    "nine_point_average",
    "only_childbearing_ages",
]

FIVE_POINT_WEIGHTS = np.array([-1, 4, 10, 4, -1]) / 16
INNER_HALF_OF_END_DECADE = np.array([8, 5, -1]) / 24
OLDER_HALF = np.array([-1, 11, 2]) / 24


def only_childbearing_ages(counts: pd.DataFrame) -> bool:
    """Whether a table with a row per sex has women of childbearing age alone, as a fertility survey does.

    Such ages should not be smoothed. Interviewers move women across the age limits to save work, and no
    formula can bring back those who were left out.

    >>> only_childbearing_ages(pd.DataFrame([[100] * 7], ["female"], ages.groups(15, 49)))
    True
    """
    known, women = ~np.isnan(counts.to_numpy(float)), counts.index.get_level_values(-1).to_numpy() == "female"
    labels = compress(counts.columns.tolist(), (known[women] if women.any() else known).any(axis=0))
    first, last = ages.spans(age for age in labels if age != ages.NOT_STATED)
    return bool(len(first) and first.min() >= 10 and last.max() <= 54)


@one_or_many
def moving_average(counts: pd.DataFrame) -> pd.DataFrame:
    """The United Nations five-point average, with weights (-1, 4, 10, 4, -1) / 16.

    The two closed groups at each end stay as reported, and the total is not restored.
    Source: United Nations, Manual III (1956).

    >>> moving_average(pd.DataFrame([[50, 40, 46, 20, 10]], columns=ages.groups(0, 24)))["10-14"].item()
    40.0
    """
    checks.counts(counts)
    grouped = ages.five_year_groups(counts)
    reported = grouped.to_numpy()[:, : len(ages.closed_groups(grouped))]
    if reported.shape[1] < len(FIVE_POINT_WEIGHTS):
        raise Declined("The moving average needs five successive five-year age groups.")
    averaged = sliding_window_view(reported, len(FIVE_POINT_WEIGHTS), axis=1) @ FIVE_POINT_WEIGHTS
    return _replaced(grouped, 2, np.where(averaged < 0, reported[:, 2:-2], averaged))


@one_or_many
def arriaga(counts: pd.DataFrame, strong: bool = False) -> pd.DataFrame:
    """Arriaga's smoothing: each decade (0-9, 10-19, ...) is split anew between its two halves.

    The older half is (-previous + 11 own + 2 next) / 24, from the decades' totals. In the two end decades
    the inner half is (8 own + 5 neighbour - next but one) / 24. Light smoothing keeps every decade's
    total. `strong` first gives the inner decades a 1-2-1 average, scaled to their reported sum.
    Source: Arriaga (1968); Arriaga, Johnson and Jamison (1994).

    >>> arriaga(pd.DataFrame([[9, 3] * 3], columns=ages.groups(0, 29))).round(6).values.tolist()
    [[6.0, 6.0, 6.0, 6.0, 6.0, 6.0]]
    """
    grouped, start, halves = _whole_decades(counts, "Arriaga's smoothing")
    decades = _average_decades(halves.sum(axis=2)) if strong else halves.sum(axis=2)
    older = np.column_stack(
        [
            decades[:, :3] @ INNER_HALF_OF_END_DECADE,
            sliding_window_view(decades, 3, axis=1) @ OLDER_HALF,
            decades[:, -1] - decades[:, :-4:-1] @ INNER_HALF_OF_END_DECADE,
        ]
    )
    as_reported = decades * divide(halves[..., 1], halves.sum(axis=2), 0.5)
    older = np.where((older < 0) | (older > decades), as_reported, older)
    return _replaced(grouped, start, np.stack([decades - older, older], axis=2))


@one_or_many
def carrier_farrag(counts: pd.DataFrame) -> pd.DataFrame:
    """Carrier and Farrag's (1959) smoothing: a decade's older half is own / (1 + (previous / next) ^ 0.25).

    Every decade keeps its total, and the first and last stay as reported.

    >>> carrier_farrag(pd.DataFrame([[9, 7, 2, 4, 1, 0]], columns=ages.groups(0, 29)))["15-19"].item()
    2.0
    """
    return _split_inner_decades(
        counts,
        "Carrier and Farrag's smoothing",
        lambda previous, own, following: own / (1 + divide(positive(previous), following) ** 0.25),
    )


@one_or_many
def karup_king_newton(counts: pd.DataFrame) -> pd.DataFrame:
    """The Karup-King-Newton smoothing: a decade's younger half is own / 2 + (previous - next) / 16.

    Every decade keeps its total, and the first and last stay as reported.

    >>> karup_king_newton(pd.DataFrame([[9, 9, 2, 4, 1, 1]], columns=ages.groups(0, 29)))["10-14"].item()
    4.0
    """
    return _split_inner_decades(
        counts,
        "The Karup-King-Newton smoothing",
        lambda previous, own, following: own / 2 - (previous - following) / 16,
    )


@one_or_many
def nine_point_average(counts: pd.DataFrame) -> pd.DataFrame:
    """Saxena and Gogte's (1985) correction for heaping: each age becomes the mean of the nine around it.

    The group 0-4, and the last groups that the average cannot reach, stay as reported. The others are
    scaled to their reported sum. A row without single ages is NaN.

    >>> heaped = pd.DataFrame([[50, 0, 0, 0, 0] * 4])
    >>> nine_point_average(heaped).round(6).values.tolist()
    [[50.0, 50.0, 50.0, 50.0]]
    """
    checks.counts(counts)
    grouped = ages.five_year_groups(counts)
    last = ages.last_single_age(counts)
    reached = [age for age in ages.closed_groups(grouped)[1:] if ages.bounds(age)[1] + 4 <= last]
    if len(reached) < 2:
        raise Declined("The nine-point average needs single years of age, from 0 to 18 at least.")
    years = ages.sums(counts, range(last + 1))
    years[:, 4:-4] = sliding_window_view(years, 9, axis=1).mean(axis=2)
    smooth = years[:, 5 : 5 + 5 * len(reached)].reshape(len(years), -1, 5).sum(axis=2)
    scale = divide(ages.sums(grouped, reached).sum(axis=1), smooth.sum(axis=1), 0)
    grouped = _replaced(grouped, 1, smooth * scale[:, None])
    grouped.iloc[np.isnan(years).any(axis=1)] = np.nan
    return grouped


def _whole_decades(counts: pd.DataFrame, method: str) -> tuple[pd.DataFrame, int, Array]:
    """The five-year groups, the position of the first decade, and the counts by row, decade and half."""
    checks.counts(counts)
    grouped = ages.five_year_groups(counts)
    closed = ages.closed_groups(grouped)
    start = ages.bounds(closed[0])[0] % 10 // 5 if closed else 0
    if (decades := (len(closed) - start) // 2) < 3:
        raise Declined(f"{method} needs three whole decades of age, in five-year groups.")
    return grouped, start, grouped.to_numpy()[:, start : start + 2 * decades].reshape(-1, decades, 2)


def _split_inner_decades(counts: pd.DataFrame, method: str, older_half: Callable[..., Array]) -> pd.DataFrame:
    grouped, start, halves = _whole_decades(counts, method)
    decades = halves.sum(axis=2)
    own, older = decades[:, 1:-1], older_half(decades[:, :-2], decades[:, 1:-1], decades[:, 2:])
    possible = ((older >= 0) & (older <= own))[..., None]
    split = np.where(possible, np.stack([own - older, older], axis=2), halves[:, 1:-1])
    return _replaced(grouped, start + 2, split)


def _replaced(grouped: pd.DataFrame, start: int, people: Array) -> pd.DataFrame:
    """A copy of the table, with these people in its columns from the position `start`."""
    values, width = grouped.to_numpy(copy=True), np.prod(people.shape[1:])
    values[:, start : start + width] = people.reshape(-1, width)
    return pd.DataFrame(values, grouped.index, grouped.columns)


def _average_decades(decades: Array) -> Array:
    inner = (decades[:, :-2] + 2 * decades[:, 1:-1] + decades[:, 2:]) / 4
    scale = divide(decades[:, 1:-1].sum(axis=1), inner.sum(axis=1), 0)
    return np.column_stack([decades[:, 0], inner * scale[:, None], decades[:, -1]])
