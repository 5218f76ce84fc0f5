"""What chance alone does to an index of age reporting in a small population."""

import math
from collections.abc import Callable, Hashable
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.polynomial import legendre

from wilaya.errors import InputError
from wilaya.methods import ages, checks, quality
from wilaya.methods.arrays import Array
from wilaya.methods.one import one_or_many

__all__ = ["limit", "verdict"]

Row = tuple[tuple[Hashable, float], ...]
DRAWS = 1000
SMALL_COUNT = 25
DEGREE = 3
FITTING_STEPS = 6
# How far, as a share, a large reported count is expected to lie from the curve.
ROUGHNESS = 0.2
ROOM_BELOW = 2
WITHIN_CHANCE = "within chance"


def limit(
    index: Callable[..., pd.Series],
    *counts: pd.DataFrame,
    percentile: float = 95,
    seed: int = 0,
    most_bends: float | None = None,
) -> pd.Series:
    """The `percentile` of `index` in perfectly reported populations of each row's size and age structure.

    `counts` are the index's own arguments: `limit(quality.whipple, counts)`, or
    `limit(quality.un_accuracy, males, females)`. Each row is smoothed, and 1,000 populations are drawn
    around it with Poisson counts. A row's result does not depend on the other rows. It is NaN where
    empty age groups would leave the index undefined too often.

    The bends of the smooth curve add to the index too, but a bulge of migrants is not chance. So if the
    curve itself scores more than `most_bends`, it is straightened until it scores about that much.

    >>> limit(quality.whipple, pd.DataFrame([[100] * 80, [10_000] * 80])).round().tolist()
    [105.0, 101.0]
    """
    if not 0 < percentile < 100:
        raise InputError(f"The percentile must lie between 0 and 100, not {percentile!r}.")
    checks.counts(*counts)
    limits = np.full(len(counts[0]), np.nan)
    closed = [ages.closed_groups(table) for table in counts]
    people = [
        table.to_numpy(float)[:, list(map(table.columns.tolist().index, labels))]
        for table, labels in zip(counts, closed, strict=True)
    ]
    for row in np.flatnonzero(~np.isnan(index(*counts).to_numpy(float))):
        own = [
            tuple((age, n) for age, n in zip(labels, table[row].tolist(), strict=True) if not math.isnan(n))
            for labels, table in zip(closed, people, strict=True)
        ]
        drawn = [_drawn(each, seed, table) for table, each in enumerate(own)]
        scores = index(*drawn).to_numpy()
        if most_bends is not None and scores[0] > most_bends:
            scores = index(*(_straightened(each, most_bends / scores[0]) for each in drawn)).to_numpy()
        # Sorting puts undefined scores last, among the worst.
        limits[row] = np.sort(scores[1:])[int(np.ceil(DRAWS * percentile / 100)) - 1]
    return pd.Series(limits, counts[0].index, name="chance")


@lru_cache(maxsize=12)  # several indices ask for the same populations
def _drawn(row: Row, seed: int, table: int) -> pd.DataFrame:
    """First the row's smooth curve, and then the populations drawn around it.

    A count that is not small is nearly normal, with a little skew (Cornish and Fisher). The same normal
    draws then serve every population, which is ten times as quick as drawing each one's own.
    """
    curve = _smooth_structure(row)[:, None]
    normal, skew = _normal_draws(len(curve), seed, table)
    people = curve + np.sqrt(curve) * normal + skew
    if (small := curve[:, 0] < SMALL_COUNT).any():
        people[small, 1:] = np.random.default_rng([seed, table]).poisson(curve[small], (small.sum(), DRAWS))
    return pd.DataFrame(people.T, columns=ages.columns(age for age, _ in row), copy=False)


@lru_cache(maxsize=16)
def _normal_draws(count: int, seed: int, table: int) -> tuple[Array, Array]:
    """A row for each age. The first column is zero, for the curve itself."""
    normal = np.random.default_rng([seed, table, 1]).standard_normal((count, DRAWS))
    return np.insert(normal, 0, 0, axis=1), np.insert((normal**2 - 1) / 6, 0, 0, axis=1)


def _straightened(drawn: pd.DataFrame, kept: float) -> pd.DataFrame:
    """The same relative chance errors, around a curve that has only the share `kept` of its bends."""
    people = drawn.to_numpy()
    return pd.DataFrame(people * people[0] ** (kept - 1), columns=drawn.columns)


@lru_cache(maxsize=12)
def _smooth_structure(row: Row) -> Array:
    """The same people along a curve too stiff to follow heaping: the exponential of a cubic in age.

    The fit is a negative binomial regression, so that it is as close at the old ages as at the young.
    """
    first, last = ages.spans(age for age, _ in row)
    people = np.array([count for _, count in row])
    widths, middles = last - first + 1, first + last
    terms = legendre.legvander(2 * (middles - middles.min()) / np.ptp(middles) - 1, DEGREE)
    # A trace of people keeps a run of empty ages from dragging the curve to minus infinity.
    found = people + 0.01
    curve = found + 0.5
    for _ in range(FITTING_STEPS):
        weights = np.sqrt(curve / (1 + curve * ROUGHNESS**2))
        target = np.log(curve / widths) + np.minimum(found / curve - 1, 3)
        fitted = terms @ np.linalg.lstsq(terms * weights[:, None], target * weights, rcond=None)[0]
        curve = widths * np.exp(fitted.clip(-20, np.log(found.sum())))
    return np.asarray(curve * people.sum() / curve.sum())


@one_or_many
def verdict(values: pd.Series, limits: pd.Series, index: str) -> pd.Series:
    """The quality band of an index, as far as chance allows one to be given.

    A value within its limit is "within chance", unless the limit itself is in the best band. For a
    higher value, the band runs from what is left once the limit is taken off, to the value's own.
    An index without bands is then just "beyond chance".

    >>> verdict(pd.Series([45.0, 55.0, 90.0]), pd.Series([50.0] * 3), "un_accuracy").tolist()
    ['within chance', 'inaccurate to highly inaccurate', 'highly inaccurate']
    """
    if index not in quality.NAMES:
        raise InputError(f"The index must be one of {', '.join(quality.NAMES)}, not {index!r}.")
    perfect = 100 if index == "whipple" else 0
    # The limit spends the one chance in twenty above a perfect score, so a value below it gets more room.
    above = values.to_numpy(float) - perfect
    found = np.maximum(above, -above / ROOM_BELOW)
    allowed = np.abs(limits.reindex(values.index).to_numpy(float) - perfect)
    if index not in quality.BANDS:
        words = np.where(found > allowed, "beyond chance", WITHIN_CHANCE)
        return pd.Series(np.where(np.isnan(found), "", words), values.index)
    # Whipple's index is a signed share, to which chance adds. In a sum of distances it adds in squares.
    power = 1 if index == "whipple" else 2
    left = np.maximum(found**power - allowed**power, 0) ** (1 / power)
    own, least, of_chance = (
        quality.band_words(each, index)
        for each in (values.to_numpy(float), perfect + left, perfect + allowed)
    )
    bands = [most if most == low else f"{low} to {most}" for low, most in zip(least, own, strict=True)]
    chance_is_harmless = np.array([band == quality.BANDS[index][perfect] for band in of_chance], dtype=bool)
    words = np.where((found > allowed) | chance_is_harmless, bands, WITHIN_CHANCE)
    return pd.Series(np.where(np.isnan(found), "", words), values.index)
