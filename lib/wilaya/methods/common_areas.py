"""Comparing two censuses whose areas are not the same.

Areas that together cover the same land at both censuses make one *common area*. A mapping `common` gives that
name for each of them. An area that it leaves out is the same at both.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping

import numpy as np
import pandas as pd

from wilaya.methods import ages, hierarchy
from wilaya.methods.arrays import Array, divide

__all__ = ["find", "join", "settled_people", "stand_ins"]

SETTLED_AGE = 35
# How much sisters differ in their change, when no land has moved: at least, and at most.
SPREADS = (0.02, 0.06)
UNUSUAL = 3  # spreads
CLEARLY_LIKELIER = 1.5  # in the logarithm of the likelihood
# Each pair is where a sign of land that changed hands starts to count, and where it counts in full.
ALIKE_AT_ALL_AGES, SAME_AT_ALL_AGES = (0.6, 0.8), (0.85, 0.95)
LARGE_ENOUGH, VERY_LARGE = (0.02, 0.05), (0.05, 0.1)
MIRRORED, ADDING_UP = (0.55, 0.7), (0.8, 0.9)


def settled_people(counts: pd.DataFrame, years_later: float = 0) -> pd.Series:
    """Each area's people who were aged 35 or more at the earlier census. They seldom move.

    `counts` are five-year groups, from a census that is `years_later` than that one.

    >>> counts = pd.DataFrame([[10] * 11], ["A"], ages.groups_to(50))
    >>> settled_people(counts).item(), settled_people(counts, 12).item()
    (40.0, 16.0)
    """
    first_ages = ages.spans(counts.columns)[0]
    return hierarchy.totals(counts * ((first_ages + 5 - SETTLED_AGE - years_later) / 5).clip(0, 1))


def find(earlier: pd.Series, later: pd.Series) -> list[list[Hashable]]:
    """The groups of sister areas that cover the same land, where some are in only one of the censuses.

    Give each census's `settled_people`, or else its totals. An area that is new, or gone, is joined to the
    sister whose own change it explains. If the counts do not tell which that is, it is joined to all that it
    could be, and so at worst the sisters are compared as their parent. It finds nothing if no sister changed
    as they all did together, for then one census lacks some of the land.

    >>> find(pd.Series({"A": 100, "B": 50, "C": 80}), pd.Series({"A": 80, "B": 60, "C": 96, "New": 40}))
    [['A', 'New']]
    """
    counts = pd.concat([earlier, later], axis=1).fillna(0).astype(float)
    counts = counts[counts.sum(axis=1) > 0]
    groups, sizes = [[area] for area in counts.index], counts.to_numpy()
    in_both = (sizes > 0).all(axis=1)
    if in_both.all() or not sizes.sum(axis=0).all():
        return []
    usual = sizes.sum(axis=0)

    def gaps(pairs: Array) -> Array:
        # A trace of the other census stands in for a count of none.
        then, now = (pairs / usual).T
        return np.asarray(np.log((now + 0.01 * then) / (then + 0.01 * now)))

    known = np.abs(gaps(sizes[in_both]))
    spread = float(np.clip(1.48 * np.median(known), *SPREADS)) if len(known) else SPREADS[1]
    if len(known) > 2 and known.min() > UNUSUAL * spread:
        return []

    def surprise(pairs: Array) -> Array:
        return np.asarray(2 * np.log1p((gaps(pairs) / spread) ** 2 / 3))

    while len(groups) > 1:
        is_joined = np.array([len(group) > 1 for group in groups])
        waiting = ~(sizes > 0).all(axis=1)
        if not waiting.any():
            waiting = is_joined & (np.abs(gaps(sizes)) > UNUSUAL * spread)
        if not waiting.any():
            break
        odd = int(np.argmax(waiting * (sizes / usual).sum(axis=1)))
        explained = surprise(sizes) - surprise(sizes + sizes[odd])
        explained[odd] = -np.inf
        explained[((sizes + sizes[odd]) == 0).any(axis=1)] = -np.inf
        together = explained >= explained.max() - CLEARLY_LIKELIER
        together[odd] = True
        joined = [area for at in np.flatnonzero(together) for area in groups[at]]
        groups = [*(groups[at] for at in np.flatnonzero(~together)), joined]
        sizes = np.vstack([sizes[~together], sizes[together].sum(axis=0)])
    return [counts.index[counts.index.isin(group)].tolist() for group in groups if len(group) > 1]


def stand_ins(common: Mapping[str, str], areas: Collection[Hashable]) -> dict[str, str]:
    """`common`, with each common area named after the first of its members that is among these `areas`.

    >>> stand_ins({"Old": "Hills", "East": "Hills", "West": "Hills"}, ["East", "West"])["Old"]
    'East'
    """
    members = defaultdict(list)
    for area in areas:
        members[common.get(str(area))].append(str(area))
    return {area: members[name][0] for area, name in common.items() if members[name]}


def join(counts: pd.DataFrame, common: Mapping[str, str]) -> pd.DataFrame:
    """The table, with the rows of each common area added up under its name.

    >>> join(pd.DataFrame({"0+": [1, 2, 4]}, ["A", "B", "C"]), {"A": "AB", "B": "AB"})["0+"].to_dict()
    {'AB': 3, 'C': 4}
    """
    renamed = counts.rename(common, level="area" if counts.index.nlevels > 1 else None)
    return renamed.groupby(level=list(range(counts.index.nlevels)), sort=False).sum(min_count=1)


def land_gained(expected: Array, counted: Array, first_old: int, families: Array) -> Array:
    """The share of its people that each area gained or lost with land, from its cohorts by (area, sex, age).

    Migrants are mostly young, but land takes people of all ages with it, and what one area loses another
    gains. The signs count by degrees, so that a small change in the counts makes a small change in the
    result. Among many areas some match by chance, so those of different `families` need stronger signs.
    """
    old, young = (
        [each[..., span].sum(axis=(1, 2)) + 1 for each in (counted, expected)]
        for span in (slice(first_old, None), slice(first_old))
    )
    change, of_young = (np.nan_to_num((now - then) / np.maximum(now, then)) for now, then in (old, young))
    people = np.nan_to_num(old[0] - old[1])
    alike, large = _likeness(change, of_young), _degree(abs(change), LARGE_ENOUGH)
    sign, sure = large * _degree(alike, ALIKE_AT_ALL_AGES), large * _degree(alike, SAME_AT_ALL_AGES)
    strong, weight = sure * _degree(abs(change), VERY_LARGE), np.zeros(len(change))

    # One area may have given land to several of its sisters, or taken it from several.
    for family in np.unique(families[sure > 0]):
        signs = np.where(families == family, sure, 0)
        moved = signs * people
        weight += signs * _degree(_likeness(moved.clip(min=0).sum(), -moved.clip(max=0).sum()), ADDING_UP)

    takers, givers = (np.flatnonzero(sign * side > 0) for side in (people, -people))
    pairs = np.where(
        families[takers, None] == families[givers],
        np.outer(sign[takers], sign[givers]),
        np.outer(strong[takers], strong[givers]),
    )
    pairs *= _degree(_likeness(people[takers, None], -people[givers]), MIRRORED)
    # An area's change can mirror only one other's, so the clearest pairs go first.
    clearness = pairs * -np.outer(change[takers], change[givers])
    for at in np.argsort(-clearness, axis=None)[: np.count_nonzero(pairs)]:
        taker, giver = np.unravel_index(at, pairs.shape)
        both = [takers[taker], givers[giver]]
        weight[both] += min(pairs[taker, giver], 1 - weight[both].max())
    gains = np.nan_to_num(np.log([old[0] / old[1], young[0] / young[1]]))
    at_every_age = np.sign(change) * np.abs(gains).min(axis=0)
    return np.asarray(np.expm1(weight * at_every_age))


def _likeness(one: Array, other: Array) -> Array:
    """1 if the two are equal, less as they differ, and 0 if their signs do."""
    ratio = divide(np.minimum(np.abs(one), np.abs(other)), np.maximum(np.abs(one), np.abs(other)), 0)
    return np.asarray(ratio * (one * other > 0))


def _degree(value: Array, span: tuple[float, float]) -> Array:
    return np.asarray(np.interp(value, span, (0, 1)))
