"""Areas that add up to their parents.

`parents` gives each area's parent, as a Series or a dict; the nation's is empty. A table's rows are areas,
or have an index level `area` beside others such as `sex`. A row with a NaN in it counts as missing.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.errors import Declined, InputError
from wilaya.methods import checks
from wilaya.methods.arrays import Array, divide

__all__ = ["add_up", "balance", "lowest", "only", "totals", "unbalanced"]

Parents: TypeAlias = pd.Series | Mapping[str, str | None]
Positions = NDArray[np.intp]
MOST_RAKING_PASSES = 200


@dataclass(frozen=True)
class Tree:
    """All the areas, and the positions of each parent and its children, from the nation down."""

    areas: pd.Index
    families: list[tuple[int, Positions]]
    roots: list[int]

    @staticmethod
    def of(parents: Parents, needed: pd.Index) -> "Tree":
        above = {area: up for area, up in parents.items() if not pd.isna(up) and up != ""}
        areas = pd.Index(list(dict.fromkeys([*dict(parents.items()), *above.values()])), name="area")
        if len(unknown := needed.difference(areas, sort=False)):
            raise InputError(f"The area {unknown[0]!r} is not among the areas and their parents.")
        position = {area: at for at, area in enumerate(areas)}
        children: dict[int, list[int]] = {}
        for area, up in above.items():
            children.setdefault(position[up], []).append(position[area])
        roots = [position[area] for area in areas if area not in above]
        order = list(roots)
        for at in order:
            order.extend(children.get(at, []))
        if len(order) < len(areas):
            raise InputError(f"The parents of {areas.delete(order)[0]!r} go round in a circle.")
        return Tree(areas, [(at, np.array(children[at])) for at in order if at in children], roots)

    def fill(self, values: Array) -> None:
        """Give each missing parent the sum of its children. The first axis is the area, the last the age."""
        for parent, children in reversed(self.families):
            missing = np.isnan(values[parent]).any(axis=-1, keepdims=True)
            total = values[children].sum(axis=0)
            np.copyto(values[parent], total, where=missing & ~np.isnan(total).any(axis=-1, keepdims=True))

    def divide_up(self, root: int, known: NDArray[np.bool_]) -> tuple[Positions, list[tuple[int, Positions]]]:
        """The smallest known areas that together make up `root`, and the families that join them to it."""
        parts, joined = {root}, []
        for parent, children in self.families:
            if parent in parts and known[children].all():
                parts.remove(parent)
                parts.update(children.tolist())
                joined.append((parent, children))
        return np.array(sorted(parts)), joined


def add_up(counts: pd.DataFrame, parents: Parents) -> pd.DataFrame:
    """The table, with the sum of its children for each parent that is missing and has them all.

    >>> counts = pd.DataFrame({"0+": [1, 2]}, ["A", "B"])
    >>> add_up(counts, {"A": "Nation", "B": "Nation"}).loc["Nation"].item()
    3.0
    """
    tree, values, others = _by_area(counts, parents)
    return _as_table(values, tree, others, counts)


def balance(counts: pd.DataFrame, parents: Parents, keep_shares: bool = False) -> pd.DataFrame:
    """Scale the children of each parent, from the nation down, until they add up to it in every cell.

    A missing parent is first added up. If one of its children is missing, the others stay as they are.
    With `keep_shares`, each child also keeps its share of the parent's total.

    >>> counts = pd.DataFrame({"0+": [8, 1, 3]}, ["Nation", "A", "B"])
    >>> balance(counts, {"A": "Nation", "B": "Nation"})["0+"].tolist()
    [8.0, 2.0, 6.0]
    """
    checks.amounts(counts, "Counts")
    tree, values, others = _by_area(counts, parents)
    for parent, children in tree.families:
        parts, whole = values[children], values[parent]
        complete = ~np.isnan(parts.sum(axis=0) + whole).any(axis=-1, keepdims=True)
        scaled = scale_to(parts, whole)
        if keep_shares:
            sizes = scale_to(parts.sum(axis=-1, keepdims=True), whole.sum(axis=-1, keepdims=True))
            scaled = fit(scaled, [sizes, whole[None]])
        values[children] = np.where(complete, scaled, parts)
    return _as_table(values, tree, others, counts)


def unbalanced(counts: pd.DataFrame, parents: Parents) -> list[Hashable]:
    """The areas of the table that `balance` cannot scale, because a sister area is missing.

    >>> unbalanced(pd.DataFrame({"0+": [8, 1]}, ["Nation", "A"]), {"A": "Nation", "B": "Nation"})
    ['A']
    """
    tree, values, _ = _by_area(counts, parents)
    known = ~np.isnan(values.sum(axis=(1, 2)))
    broken = [children for _, children in tree.families if not known[children].all()]
    return [tree.areas[child] for children in broken for child in children if known[child]]


def lowest(counts: pd.DataFrame, parents: Parents) -> pd.DataFrame:
    """The rows of the smallest areas that together make up the nation, so that nobody is in two of them.

    Where the nation cannot be added up, they make up as much of it as is known.

    >>> counts = pd.DataFrame({"0+": [8, 2, 6]}, ["Nation", "A", "B"])
    >>> lowest(counts, {"A": "Nation", "B": "Nation"}).index.tolist()
    ['A', 'B']
    """
    tree, values, _ = _by_area(counts, parents)
    known = ~np.isnan(values.sum(axis=(1, 2)))
    largest = set(tree.roots)
    for parent, children in tree.families:
        if parent in largest and not known[parent]:
            largest.remove(parent)
            largest.update(children)
    parts = [at for top in sorted(largest) for at in tree.divide_up(top, known)[0]]
    return only(counts, tree.areas[parts])


def only(counts: pd.DataFrame, areas: Iterable[Hashable]) -> pd.DataFrame:
    """The rows of these areas, as far as the table has them."""
    return counts[area_of_rows(counts.index).isin(list(areas))]


def totals(counts: pd.DataFrame) -> pd.Series:
    """Each area's people of both sexes and all ages."""
    return counts.sum(axis=1).groupby(area_of_rows(counts.index), sort=False).sum()


def scale_to(parts: Array, whole: Array) -> Array:
    """Scale `parts` to add up to `whole` along the first axis. A cell that all lack is shared out by size."""
    sizes = parts.sum(axis=-1, keepdims=True)
    weights = np.where(parts.sum(axis=0) > 0, parts, np.where(sizes.sum(axis=0) > 0, sizes, 1.0))
    return np.asarray(weights * (whole / weights.sum(axis=0)))


def area_of_rows(index: pd.Index) -> pd.Index:
    if index.nlevels > 1 and "area" not in index.names:
        raise InputError(f"The rows need an index level named area, and have only {list(index.names)}.")
    return index.get_level_values("area") if index.nlevels > 1 else index


def fit(seed: Array, margins: Sequence[Array]) -> Array:
    """Scale the `seed` to each margin in turn, until all hold: Deming and Stephan's (1940) method.

    A margin has length 1 on the axes that it sums over, and is NaN where it is not known. If the margins
    contradict each other, the last one holds.

    >>> fit(np.ones((2, 2)), [np.array([[30.0], [10.0]]), np.array([[20.0, 20.0]])]).tolist()
    [[15.0, 15.0], [5.0, 5.0]]
    """
    cells = np.asarray(seed, float)
    for _ in range(MOST_RAKING_PASSES):
        before = cells
        for margin in margins:
            over = tuple(axis for axis, length in enumerate(margin.shape) if length == 1)
            cells = cells * divide(margin, cells.sum(axis=over, keepdims=True), 1)
        if np.allclose(cells, before, rtol=1e-10, atol=0):
            break
    return cells


def _by_area(counts: pd.DataFrame, parents: Parents) -> tuple[Tree, Array, pd.Index | None]:
    """The counts with the axes (area, other levels, column), and with missing parents added up."""
    if counts.empty:
        raise Declined("No area has counts to add up.")
    index = counts.index
    if not index.is_unique:
        raise InputError(f"The table has two rows for {index[index.duplicated()][0]!r}.")
    areas = area_of_rows(index)
    tree = Tree.of(parents, areas)
    others, kind = None, np.zeros(len(index), dtype=np.intp)
    if index.nlevels > 1:
        others = index.droplevel("area").unique()
        kind = others.get_indexer(index.droplevel("area"))
    values = np.full((len(tree.areas), kind.max(initial=0) + 1, counts.shape[1]), np.nan)
    values[tree.areas.get_indexer(areas), kind] = counts.to_numpy(float)
    tree.fill(values)
    return tree, values, others


def _as_table(values: Array, tree: Tree, others: pd.Index | None, like: pd.DataFrame) -> pd.DataFrame:
    """The rows of `like` in their order, and then those that were added up."""
    index = tree.areas.rename(like.index.name)
    if others is not None:
        keys = tree.areas.to_frame(index=False).merge(others.to_frame(index=False), how="cross")
        index = pd.MultiIndex.from_frame(keys).reorder_levels(like.index.names)
    table = pd.DataFrame(values.reshape(len(index), -1), index, like.columns)
    added = table.dropna().index.difference(like.index, sort=False)
    return table.reindex(like.index.append(added))
