"""Describing proportions single: classes of timing and incidence, and values that look wrong."""

import math
from bisect import bisect_right
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods import ages
from wilaya.methods.nuptiality import GROUPS, LAST_MARRIAGE, standard_groups
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import cells_at

__all__ = [
    "TIMING",
    "TIMING_LIMITS",
    "classes",
    "classes_by_sex",
    "implausible",
    "implausible_among_areas",
    "largest_rise",
    "rising_ages",
    "unusual_growth",
    "unusual_pattern",
    "wide_groups",
]

TIMING = ("very early", "early", "late", "very late")
INCIDENCE = ("very low", "low", "high", "very high")
TIMING_LIMITS = {"female": (18, 21, 24), "male": (21, 24, 27)}
INCIDENCE_LIMITS = {"female": (90, 95, 99), "male": (0, 90, 95)}
BOGUE_LIMITS = (18, 20)

FEWEST_PEERS = 12
FEWEST_AGED_30_34 = 200
DEVIATIONS = 5.0
SMALLEST_GAP = 0.04
WIDEST_MISFIT = 0.05
NATURAL_GROWTH = (-0.01, 0.045)
WIDEST_GROWTH_GAP = 0.02


def _classify(value: float, limits: tuple[int, ...], labels: tuple[str, ...]) -> str | float:
    return np.nan if math.isnan(value) else labels[bisect_right(limits, round(100 * value, 0) / 100)]


def _classes_of(smam: float, ever_marrying: float, sex: str) -> dict[str, str | float]:
    found = {}
    if sex in TIMING_LIMITS:
        found["timing"] = _classify(smam, TIMING_LIMITS[sex], TIMING)
        found["incidence"] = _classify(ever_marrying, INCIDENCE_LIMITS[sex], INCIDENCE)
    return found | {"bogue": _classify(smam, BOGUE_LIMITS, TIMING)}


@one_or_many
def classes(smam: pd.Series, ever_marrying: pd.Series, sex: str) -> pd.DataFrame:
    """Nyarang'o's (1985) `timing` and `incidence` classes, and Bogue's (1969) timing class (`bogue`).

    `ever_marrying` is a percentage. A class includes its lower limit, after rounding to two decimals.
    Nyarang'o's limits differ by sex, so both sexes together get only Bogue's.

    >>> classes(pd.Series([21.0]), pd.Series([97.0]), "female").iloc[0].tolist()
    ['late', 'high', 'late']
    """
    rows = [_classes_of(*pair, sex) for pair in zip(smam, ever_marrying.reindex(smam.index), strict=True)]
    return pd.DataFrame(rows, smam.index, list(_classes_of(np.nan, np.nan, sex)))


def classes_by_sex(smam: pd.Series, ever_marrying: pd.Series) -> pd.DataFrame:
    """`classes` for values whose index has the level `sex`.

    >>> smam = pd.Series({"male": 22.0, "female": 22.0}).rename_axis("sex")
    >>> classes_by_sex(smam, 0 * smam + 97)["timing"].tolist()
    ['early', 'late']
    """
    rows = zip(smam, ever_marrying.reindex(smam.index), smam.index.get_level_values("sex"), strict=True)
    return pd.DataFrame([_classes_of(*row) for row in rows], smam.index)


@one_or_many
def rising_ages(single: pd.DataFrame) -> pd.Series:
    """The five-year groups that have more single than the group before, as no real cohort can.

    >>> rising_ages(pd.DataFrame({"15-39": [0.5], "40-44": [0.05], "45-49": [0.07]})).item()
    '45-49'
    """
    rises = np.diff(standard_groups(single).to_numpy(), axis=1) > 1e-12
    return pd.Series([", ".join(np.array(GROUPS[1:])[row]) for row in rises], single.index, object)


@one_or_many
def largest_rise(single: pd.DataFrame) -> pd.Series:
    """How far the proportion single climbs above its lowest value at any younger age.

    >>> largest_rise(pd.DataFrame({"15-39": [0.5], "40-44": [0.05], "45-49": [0.07]})).round(2).item()
    0.02
    """
    groups = standard_groups(single).to_numpy()
    return pd.Series((groups - np.minimum.accumulate(groups, axis=1)).max(axis=1), single.index)


@one_or_many
def wide_groups(single: pd.DataFrame) -> pd.Series:
    """The groups below age 50 that are wider than five years, as text for each row.

    >>> wide_groups(pd.DataFrame({"25-29": [0.2], "30-39": [0.1], "40-49": [0.1]})).item()
    '30-39, 40-49'
    """
    spans = ages.closed_spans(single.columns)
    wide = [age for age, (start, stop) in spans.items() if start + 5 < stop <= LAST_MARRIAGE]
    known = ~np.isnan(cells_at(single, single.index, wide))
    return pd.Series([", ".join(np.array(wide, str)[row]) for row in known], single.index, object)


@one_or_many
def unusual_pattern(misfit: pd.Series, people: pd.DataFrame) -> pd.Series:
    """Whether the widest gap from a model schedule is over 5 points, and more than chance explains.

    >>> unusual_pattern(pd.Series([0.08, 0.08]), pd.DataFrame({"20-24": [100, 10_000]})).tolist()
    [False, True]
    """
    fewest = np.fmin.reduce(cells_at(people, misfit.index, GROUPS[1:4]), axis=1)
    # A proportion's standard error is at most 0.5 / sqrt(n). This allows for four of them.
    return misfit > np.fmax(WIDEST_MISFIT, 2 / np.sqrt(fewest))


@one_or_many
def unusual_growth(growth: pd.Series, national: pd.Series) -> pd.Series:
    """Whether yearly growth is over two points from the nation's, or beyond what births and deaths give.

    >>> unusual_growth(pd.Series([0.03, 0.005, 0.05]), pd.Series([0.03, 0.03, 0.04])).tolist()
    [False, True, True]
    """
    lowest, highest = NATURAL_GROWTH
    far_from_nation = (growth - national.reindex(growth.index)).abs() > WIDEST_GROWTH_GAP
    return far_from_nation | (growth < lowest) | (growth > highest)


def implausible_among_areas(single: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """`implausible` for each census and sex that has enough areas. The index has the level `area_id`."""
    at, found = single.index.names.index("area_id"), []
    alike: dict[tuple[object, ...], list[int]] = {}
    for position, row in enumerate(single.index.tolist()):
        alike.setdefault((*row[:at], *row[at + 1 :]), []).append(position)
    for positions in alike.values():
        if len(positions) >= FEWEST_PEERS:
            with suppress(Declined):
                found.append(implausible(single.take(positions), people))
    if found := [cells for cells in found if len(cells)]:
        return pd.concat(found)
    return pd.DataFrame(index=single.index[:0], columns=["age", "observed", "expected"], dtype=float)


def implausible(single: pd.DataFrame, people: pd.DataFrame | None = None) -> pd.DataFrame:
    """The rows with a proportion that the other rows, areas of one sex and date, make hard to believe.

    At each age the logit of the proportion is regressed on those of the groups either side, leaving
    the row itself out. A value is flagged if it is five standard deviations and 0.04 from what that
    predicts and, where the `people` in each five-year group are given, five binomial errors too.
    Rows with fewer than 200 people aged 30-34 take no part, since their noise would hide any slip.
    A wrong value also upsets its neighbours, so only a row's worst is given, as `age`, `observed`
    and `expected`.

    >>> usual = [0.99, 0.8, 0.4, 0.15, 0.08, 0.06, 0.05, 0.04, 0.04]
    >>> single = pd.DataFrame([np.power(usual, 1 + n / 50) for n in range(20)], columns=GROUPS)
    >>> single.loc[7, "25-29"] = 0.35
    >>> implausible(single)["age"].to_dict()
    {7: '25-29'}
    """
    groups = standard_groups(single)
    counts = np.full(groups.shape, np.nan) if people is None else cells_at(people, groups.index, GROUPS)
    used = ~np.isnan(groups.to_numpy()).any(axis=1) & ~(counts[:, GROUPS.index("30-34")] < FEWEST_AGED_30_34)
    if used.sum() < FEWEST_PEERS:
        raise Declined(f"Comparing proportions single needs at least {FEWEST_PEERS} areas of some size.")
    observed, counts = groups.to_numpy()[used], counts[used]
    bounded = observed.clip(0.002, 0.998)
    logits = np.log(bounded / (1 - bounded))
    expected, deviations = observed.copy(), np.zeros_like(observed)
    for before, age in pairwise(range(logits.shape[1] - 1)):
        design = np.column_stack([np.ones(len(logits)), logits[:, before], logits[:, age + 1]])
        inverse = np.linalg.pinv(design)
        residual = logits[:, age] - design @ (inverse @ logits[:, age])
        freedom = np.maximum(1 - (design * inverse.T).sum(axis=1), 1e-9)
        variance = np.maximum(residual @ residual - residual**2 / freedom, 1e-12) / (len(logits) - 4)
        deviations[:, age] = np.abs(residual) / np.sqrt(variance * freedom)
        expected[:, age] = (1 + np.tanh((logits[:, age] - residual / freedom) / 2)) / 2
    spread = np.maximum(expected * (1 - expected), observed * (1 - observed))
    allowed = np.fmax(SMALLEST_GAP, DEVIATIONS * np.sqrt(spread / counts.clip(min=1)))
    deviations[np.abs(observed - expected) <= allowed] = 0
    flagged = np.flatnonzero(deviations.max(axis=1) > DEVIATIONS)
    worst = flagged, deviations[flagged].argmax(axis=1)
    cells = {"age": groups.columns[worst[1]], "observed": observed[worst], "expected": expected[worst]}
    return pd.DataFrame(cells, index=groups.index[used][flagged])
