"""Single years of age from five-year groups, by the multipliers of Sprague (1880) or Beers (1945)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, checks
from wilaya.methods.arrays import Array
from wilaya.methods.constants import read_constants
from wilaya.methods.one import one_or_many

__all__ = ["Split", "split_counts", "split_proportions"]


METHODS = ("sprague", "beers")
PANEL_GROUPS = 5
BISECTIONS = 60


@dataclass(frozen=True)
class Split:
    """Frames with a column per single year of age. Both keep every group's total."""

    values: pd.DataFrame
    unconstrained: pd.DataFrame

    @property
    def constrained(self) -> pd.DataFrame:
        """Whether each value had to be moved, because the multipliers took its group out of range."""
        return (self.values - self.unconstrained).abs() > 1e-9 * (1 + self.values.abs())


@cache
def multipliers(method: str, groups: int) -> Array:
    """The matrix that turns `groups` totals into five times as many single years."""
    if method not in METHODS:
        raise InputError(f"The splitting method must be {' or '.join(METHODS)}, not {method!r}.")
    rows = read_constants("age_splitting_multipliers")
    panels = rows[rows["method"] == method].set_index("panel")[["g1", "g2", "g3", "g4", "g5"]]
    matrix = np.zeros((5 * groups, groups))
    for group, panel in enumerate(["first", "second", *["middle"] * (groups - 4), "next_to_last", "last"]):
        first = min(max(group - 2, 0), groups - PANEL_GROUPS)
        matrix[5 * group : 5 * group + 5, first : first + PANEL_GROUPS] = panels.loc[panel]
    return matrix.T


def _within_range(years: Array, ceiling: Array) -> Array:
    """The nearest values from 0 to `ceiling` with the same group totals: shift a group, then clip it."""
    values, top = years.reshape(-1, 5).copy(), ceiling.reshape(-1, 5)
    outside = ((values < 0) | (values > top)).any(axis=1)
    if not outside.any():
        return years.copy()
    stray, top = values[outside], top[outside]
    total = stray.sum(axis=1, keepdims=True)
    low, high = -stray.max(axis=1, keepdims=True), total - stray.min(axis=1, keepdims=True)
    for _ in range(BISECTIONS):
        shift = (low + high) / 2
        short = np.clip(stray + shift, 0, top).sum(axis=1, keepdims=True) < total
        low, high = np.where(short, shift, low), np.where(short, high, shift)
    values[outside] = np.clip(stray + low, 0, top)
    return values.reshape(years.shape)


@one_or_many
def split_counts(counts: pd.DataFrame, method: str = "sprague", at_most: pd.DataFrame | None = None) -> Split:
    """Split five or more consecutive five-year groups, by `sprague` or ordinary `beers`.

    The open group and age not stated take no part, and are not in the result. No value is negative, or
    above `at_most`, which has single years: the whole population, say, when splitting the single.
    A row is NaN if a group is missing, or more than `at_most` can hold.

    >>> groups = pd.DataFrame([[50] * 5], columns=["0-4", "5-9", "10-14", "15-19", "20-24"])
    >>> split_counts(groups).values[7].round(6).item()
    10.0
    """
    checks.counts(counts)
    spans = ages.closed_spans(counts.columns)
    first = min((start for start, _ in spans.values()), default=0)
    years = pd.RangeIndex(first, first + 5 * len(spans))
    if len(spans) < PANEL_GROUPS or list(spans.values()) != [(age, age + 5) for age in years[::5]]:
        raise Declined("Splitting into single years needs at least five consecutive five-year groups.")
    totals = counts[list(spans)].to_numpy(float)
    ceiling = np.full((len(counts), len(years)), np.inf)
    if at_most is not None:
        ceiling = at_most.reindex(index=counts.index, columns=years).to_numpy(float)
    room = ceiling.reshape(*totals.shape, 5).sum(axis=2)
    usable = (np.isfinite(totals) & (totals >= 0) & (totals <= room * (1 + 1e-9))).all(axis=1)
    plain = np.where(usable[:, None], totals, np.nan) @ multipliers(method, len(spans))
    return Split(
        *(pd.DataFrame(each, counts.index, years) for each in (_within_range(plain, ceiling), plain))
    )


@one_or_many
def split_proportions(proportions: pd.DataFrame, method: str = "sprague") -> Split:
    """As `split_counts`, but each group's five values average to its proportion, and none exceeds 1.

    >>> split_proportions(pd.DataFrame([[0.5] * 5], columns=ages.groups(15, 39))).values[17].round(6).item()
    0.5
    """
    checks.proportions(proportions)
    last = max((stop for _, stop in ages.closed_spans(proportions.columns).values()), default=0)
    split: Split = split_counts(5 * proportions, method, pd.DataFrame(1.0, proportions.index, range(last)))
    return split
