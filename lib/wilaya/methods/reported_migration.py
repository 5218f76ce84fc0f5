"""Rates for a projection from the recent moves that one census reports."""

import math
from collections.abc import Collection, Hashable

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods import ages, hierarchy, internal_migration, rows
from wilaya.methods.arrays import Array, divide
from wilaya.methods.internal_migration import LIMIT, Migration, Past

__all__ = ["continued"]


def continued(
    net_migrants: pd.DataFrame,
    people: pd.DataFrame,
    date: float,
    parents: hierarchy.Parents,
    *,
    limit: float = LIMIT,
    trust: Collection[Hashable] = (),
    distrust: Collection[Hashable] = (),
) -> Migration:
    """What `internal_migration.estimate` gives, from a question on previous residence.

    `net_migrants` has the records of the chapter on migration: `area`, `sex`, `age`, `value`, and a
    `reference_date` halfway between the date that was asked about and the census's `date`. `people` has
    that census's five-year groups, with a row per area and sex, larger areas included.

    Migrants without ages get the usual ones. If only a larger area's moves are known, the areas within it
    share its rates. `limit`, `trust` and `distrust` damp the rates as they do for two censuses.
    """
    net_migrants = net_migrants[net_migrants["area"].isin(people.index.unique("area"))]
    if net_migrants.empty:
        raise Declined("No recent moves are reported.")
    years = round(2 * (date - net_migrants["reference_date"].iloc[0]))
    measured = hierarchy.lowest(hierarchy.only(people, net_migrants["area"].unique()), parents)
    units, areas = (rows.without_sex(each.index) for each in (measured, hierarchy.lowest(people, parents)))
    labels = list(people.columns)
    counted = np.nan_to_num(rows.pairs(measured, units, "people"))
    first, last = ages.spans(labels)
    asked = np.clip((last.clip(max=120) + 1 - years) / (last.clip(max=120) + 1 - first), 0, 1)
    likely = counted * asked * _usual_rates(np.array(ages.midpoints(labels)) - years / 2)
    records = dict(list(net_migrants.groupby("area")))
    moved = np.array([_in_groups(records[unit], likely[n], first) for n, unit in enumerate(units)])

    reached = counted * asked
    stayed = np.maximum(reached - moved, 0.1 * reached)
    by_cohort = np.log((reached + 1) / (stayed + 1))[..., asked > 0] / years
    groups = [ages.label(max(int(a), years), b) for a, b in zip(first, last, strict=True) if b >= years]
    by_age = internal_migration.by_single_age(by_cohort, groups, years)

    owner = np.array([_position_of_holder(area, units, parents) for area in areas])
    areas, owner = areas[owner >= 0], owner[owner >= 0]
    own = np.nan_to_num(rows.pairs(people, areas, "people"))
    migrants = moved[owner] * divide(own, counted[owner], 0)
    past, used = Past(areas, migrants, own - migrants / 2, years), ~areas.isin(list(distrust))
    # A build of some areas cannot see whether arrivals and departures still meet.
    closed = math.isclose(moved.sum(), 0, abs_tol=0.05 * np.abs(moved.sum(axis=(1, 2))).sum())
    kept = past.part_kept(limit, used, areas.isin(list(trust)), closed)
    return past.continued(kept[:, None, None] * by_age[owner], kept, used)


def _usual_rates(age: Array) -> Array:
    """A curve of Rogers and Castro's form: children move with their parents, and young adults move most."""
    young_adults = np.exp(-0.1 * (age - 20) - np.exp(-0.4 * (age - 20)))
    return np.asarray(0.02 * np.exp(-0.1 * age) + 0.06 * young_adults + 0.003)


def _in_groups(records: pd.DataFrame, likely: Array, first: Array) -> Array:
    """One area's net migrants by sex and group. Each figure, the most detailed first, adds what is lacking.

    What a figure adds is spread as `likely` is, over its cells that no earlier figure has filled.
    """
    moved, filled = np.zeros_like(likely), np.zeros(likely.shape, bool)
    figures: dict[tuple[str, float, float], float] = {}
    for sex, age, value in records[["sex", "age", "value"]].itertuples(index=False):
        youngest, oldest = ages.bounds(age) if age else (0, math.inf)
        # Ages within the people's open group are added up.
        span = (first[-1], math.inf) if youngest >= first[-1] else (youngest, oldest)
        figures[sex, *span] = figures.get((sex, *span), 0) + value
    in_order = sorted(figures, key=lambda key: (key[1:] == (0, math.inf), key[0] == "both"))
    for sex, start, end in in_order:
        of_sex = np.array([sex in (each, "both") for each in rows.SEXES])
        cells = of_sex[:, None] & (first >= start) & (first <= end)
        weights = likely * (cells & ~filled if (likely * (cells & ~filled)).any() else cells)
        lacking = figures[sex, start, end] - moved[cells].sum()
        moved += lacking * divide(weights, weights.sum(), 0)
        filled |= cells
    return moved


def _position_of_holder(area: str, units: pd.Index, parents: hierarchy.Parents) -> int:
    while area and area not in units:
        area = parents.get(area) or ""
    return int(units.get_loc(area)) if area else -1
