"""Smoothing of one census's five-year age groups.

Each method takes counts in single ages or five-year groups and returns five-year groups. An open
group, and any group that the formula does not reach, stays as reported; age not stated is left out.
No count comes back negative: where the formula would give one, the reported split is kept.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wilaya.errors import Declined
from wilaya.methods import ages
from wilaya.methods.arrays import check_counts, closed_groups, divide

__all__ = ["arriaga", "moving_average"]

FIVE_POINT_WEIGHTS = np.array([-1, 4, 10, 4, -1]) / 16
INNER_HALF_OF_END_DECADE = np.array([8, 5, -1]) / 24
OLDER_HALF = np.array([-1, 11, 2]) / 24


def moving_average(counts: pd.DataFrame) -> pd.DataFrame:
    """The United Nations five-point average, with weights (-1, 4, 10, 4, -1) / 16.

    The two closed groups at each end stay as reported, and the total is not restored.
    Source: United Nations, Manual III (1956).

    >>> moving_average(pd.DataFrame([[50, 40, 46, 20, 10]], columns=ages.groups(0, 24)))["10-14"].item()
    40.0
    """
    check_counts(counts)
    grouped = ages.five_year_groups(counts)
    closed = closed_groups(grouped)
    if len(closed) < len(FIVE_POINT_WEIGHTS):
        raise Declined("The moving average needs five successive five-year age groups.")
    reported = grouped[closed].to_numpy()
    averaged = sliding_window_view(reported, len(FIVE_POINT_WEIGHTS), axis=1) @ FIVE_POINT_WEIGHTS
    grouped[closed[2:-2]] = np.where(averaged < 0, reported[:, 2:-2], averaged)
    return grouped


def arriaga(counts: pd.DataFrame, strong: bool = False) -> pd.DataFrame:
    """Arriaga's smoothing: each decade (0-9, 10-19, ...) is split anew between its two halves.

    The older half is (-previous + 11 own + 2 next) / 24, from the decades' totals. In the two end decades
    the inner half is (8 own + 5 neighbour - next but one) / 24. Light smoothing keeps every decade's
    total. `strong` first gives the inner decades a 1-2-1 average, scaled to their reported sum.
    Source: Arriaga (1968); Arriaga, Johnson and Jamison (1994).
    """
    check_counts(counts)
    grouped = ages.five_year_groups(counts)
    closed = closed_groups(grouped)
    closed = closed[1:] if closed and ages.bounds(closed[0])[0] % 10 else closed
    closed = closed[: len(closed) // 2 * 2]
    if len(closed) < 6:
        raise Declined("Arriaga's smoothing needs three whole decades of age, in five-year groups.")
    reported = grouped[closed].to_numpy()
    reported_decades = reported[:, ::2] + reported[:, 1::2]
    decades = _average_decades(reported_decades) if strong else reported_decades
    older = np.column_stack(
        [
            decades[:, :3] @ INNER_HALF_OF_END_DECADE,
            sliding_window_view(decades, 3, axis=1) @ OLDER_HALF,
            decades[:, -1] - decades[:, :-4:-1] @ INNER_HALF_OF_END_DECADE,
        ]
    )
    reported_split = np.nan_to_num(divide(reported[:, 1::2], reported_decades), nan=0.5)
    older = np.where((older < 0) | (older > decades), decades * reported_split, older)
    grouped[closed[::2]] = decades - older
    grouped[closed[1::2]] = older
    return grouped


def _average_decades(decades: NDArray[np.float64]) -> NDArray[np.float64]:
    inner = (decades[:, :-2] + 2 * decades[:, 1:-1] + decades[:, 2:]) / 4
    scale = np.nan_to_num(divide(decades[:, 1:-1].sum(axis=1), inner.sum(axis=1)))
    return np.column_stack([decades[:, 0], inner * scale[:, None], decades[:, -1]])
