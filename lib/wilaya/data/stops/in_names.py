"""Names of areas that seem to be slips of the pen."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import pandas as pd

from wilaya.data.areas import AreaTree, Node
from wilaya.data.cells import name_key
from wilaya.data.dataset import Dataset
from wilaya.data.spellings import resembles
from wilaya.data.stops.stop import Stop
from wilaya.data.tables import declared

_MOST_COMPARED = 300


def stops(census: Dataset) -> Iterator[Stop]:
    tree = census._contents.tree
    is_listed = tree.nodes[0].where.startswith("areas.csv")
    yield from _misspelt_parents(tree, is_listed)
    if not is_listed:
        yield from _misspelt_areas(census._contents.given, tree)


def _misspelt_parents(tree: AreaTree, listed: bool) -> Iterator[Stop]:
    """A misspelt parent becomes a top area of its own, and its areas go missing from the real one."""
    if len(tree.roots) < 2 or len(tree.roots) * len(tree.nodes) > _MOST_COMPARED**2:
        return
    tops = [root for root in tree.roots if root.children]
    unlisted = [root for root in tops if not listed or root.where == root.children[0].where]
    for root in unlisted:
        others = [
            node for node in tree.nodes if root not in (node, *node.ancestors()) and (listed or node.children)
        ]
        likelier = [
            node.name
            for node in others
            if resembles(root.name, node.name) and (node not in unlisted or _strayed_from(root, node))
        ]
        where, remedy = root.children[0].where, "If it is a top area of its own, give it a row in areas.csv."
        if likelier:
            cause = f"is the parent {root.name!r} a slip for {likelier[0]!r}?"
            rare = ("areas.parent", root.name)
            yield Stop(where, f"{cause} {remedy}") if listed else Stop(where, cause, rare)
        elif len(unlisted) < len(tops):
            yield Stop(where, f"the parent {root.name!r} has no row, so no larger area includes it. {remedy}")


def _strayed_from(parent: Node, other: Node) -> bool:
    """Of two parents without a row, such as Pará and Paraná, a slip has one area, or some of the other's."""
    own, others = ({name_key(child.name) for child in node.children} for node in (parent, other))
    return len(own) <= len(others) and (len(own) == 1 or not own.isdisjoint(others))


def _misspelt_areas(tables: dict[str, pd.DataFrame], tree: AreaTree) -> Iterator[Stop]:
    """Without areas.csv, a misspelt name makes a new area, and the real one goes without those rows."""
    held: dict[str, set[tuple[str, int, str]]] = defaultdict(set)
    for name, rows in tables.items():
        for area, year, source in rows[["area_id", "year", "source"]].drop_duplicates().to_numpy():
            held[area].add((name, year, source))
    of_censuses = {name for name in tables if declared()[name].shows_a_census}
    counted = {area for area, own in held.items() if any(name in of_censuses for name, _, _ in own)}
    usual = Counter(frozenset(own) for own in held.values())
    leaves = [node for node in tree.nodes if not node.children]
    # The areas whose tables are least like the others' are the likeliest slips.
    suspects = sorted(leaves, key=lambda node: (node.id in counted, usual[frozenset(held[node.id])]))
    for node in suspects[: _MOST_COMPARED**2 // len(tree.nodes) + 1]:
        stray = bool(counted) and node.id not in counted
        likelier = [
            other.name
            for other in tree.nodes
            if (stray or other.parent is node.parent)
            and (other.children or other.id in counted)
            and (other.children or len(held[other.id]) >= len(held[node.id]))
            and (stray or held[node.id].isdisjoint(held[other.id]))
            and resembles(node.name, other.name)
        ]
        if likelier:
            cause = f"is the area {node.name!r} a slip for {likelier[0]!r}?"
        else:
            cause = f"no census or survey has the area {node.name!r}, nor any area within it."
        if likelier or stray:
            yield Stop(node.where, cause, ("areas.area", node.name))
