"""The people whom a census missed, by the rates of a post-enumeration survey."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.methods import ages, checks, rows
from wilaya.methods.arrays import Array, divide
from wilaya.methods.hierarchy import Parents, Tree

__all__ = ["adjust"]

MOST_PASSES = 100
OLDEST = 100
_Rate = tuple[NDArray[np.bool_], float]  # the cells by sex and single age, and the share omitted in them


def adjust(
    counted: pd.DataFrame,
    rates: pd.DataFrame,
    parents: Parents,
    totals: pd.Series | None = None,
    restored: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The true population: the people whom each rate covers are those counted, divided by 1 - `omitted`.

    `counted` has a row per area and `sex`. `rates` has the columns `area`, `sex`, `age` (empty for all ages)
    and `omitted`. Rates that overlap, as by sex and by age, all hold; if they cannot, the narrowest do. An
    area without rates takes those of the areas within it, or else those of the nearest larger area.

    - `totals` are the people of each area. They weigh the rates of areas that are not in `counted`.
    - `restored` is `counted` with the children that were put back. They are part of the omitted people.

    >>> index = pd.MultiIndex.from_product([["A"], rows.SEXES], names=["area", "sex"])
    >>> rates = pd.DataFrame({"area": ["A"], "sex": ["male"], "age": [""], "omitted": [0.1]})
    >>> adjust(pd.DataFrame({"0+": [90, 95]}, index), rates, {"A": ""})["0+"].round(6).tolist()
    [100.0, 95.0]
    """
    checks.counts(counted)
    checks.in_range("The share omitted", rates["omitted"].dropna().to_numpy(float), -0.5, 0.9)
    tree = Tree.of(parents, counted.index.unique("area"))
    spans = [ages.bounds(label) for label in counted.columns]
    inside = np.array([_ages_within(*span) for span in spans], float)
    spread = inside / inside.sum(axis=1, keepdims=True)  # a group's people lie evenly over its single ages
    groups = rows.pairs(counted, tree.areas, "counted")
    people = _with_lacking_areas(groups @ spread, tree, totals)
    own = _rates_by_area(rates, tree.areas)

    start = counted if restored is None else restored
    factors = divide(rows.pairs(start, tree.areas, "restored"), groups, 1) @ inside
    for root in tree.roots:
        factors[root] = _meeting(factors[root], people[root], own.get(root, []))
    for parent, children in tree.families:
        for child in children:
            factors[child] = _meeting(factors[parent], people[child], own.get(child, []))
    for parent, children in reversed(tree.families):
        mean = divide((factors[children] * people[children]).sum(axis=0), people[children].sum(axis=0))
        mean = np.where(np.isnan(mean), factors[parent], mean)
        factors[parent] = _meeting(mean, people[parent], own.get(parent, []))
    adjusted = rows.from_pairs(groups * (factors @ spread.T), tree.areas, counted.columns.tolist())
    return adjusted.reindex(counted.index)


def _ages_within(first: float, last: float) -> NDArray[np.bool_]:
    single = np.arange(OLDEST + 1)
    return np.asarray((single >= min(first, OLDEST)) & (single <= last))


def _with_lacking_areas(people: Array, tree: Tree, totals: pd.Series | None) -> Array:
    """An area that has no ages gets those of its parent, at its own total or else at an equal share."""
    sizes = np.full(len(people), np.nan) if totals is None else totals.reindex(tree.areas).to_numpy(float)
    for root in tree.roots:
        if np.isnan(people[root]).any():
            people[root] = np.nansum(people, axis=0)
    for parent, children in tree.families:
        lacking = children[np.isnan(people[children, 0, 0])]
        shares = divide(sizes[lacking], people[parent].sum(), 1 / len(children))
        people[lacking] = shares[:, None, None] * people[parent]
    return people


def _rates_by_area(rates: pd.DataFrame, areas: pd.Index) -> dict[int, list[_Rate]]:
    """Each area's rates under its position, the widest first."""
    found: dict[int, list[_Rate]] = {}
    columns = areas.get_indexer(rates["area"]), rates["sex"], rates["age"], rates["omitted"]
    for at, sex, age, omitted in zip(*columns, strict=True):
        if age != ages.NOT_STATED and not np.isnan(omitted):
            sexes = [sex in (each, "both") for each in rows.SEXES]
            cells = np.outer(sexes, _ages_within(*ages.bounds(age or "0+")))
            found.setdefault(int(at), []).append((cells, omitted))
    return {at: sorted(own, key=lambda rate: -rate[0].sum()) for at, own in found.items()}


def _meeting(factors: Array, people: Array, rates: list[_Rate]) -> Array:
    """The factors, scaled to each rate in turn until all hold."""
    factors = factors.copy()
    for _ in range(MOST_PASSES if rates else 0):
        before = factors.copy()
        for cells, omitted in rates:
            if (now := (factors * people)[cells].sum()) > 0:
                factors[cells] *= people[cells].sum() / (1 - omitted) / now
        if np.abs(factors - before).max() < 1e-10:
            break
    return factors
