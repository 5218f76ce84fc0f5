"""Phrases for sentences that are built from results."""

from collections.abc import Collection, Iterable

import pandas as pd

from wilaya.data.dataset import Area
from wilaya.show.output import area_values


def listed(items: Iterable[object]) -> str:
    """
    >>> listed([1969, 1979, 1989])
    '1969, 1979 and 1989'
    """
    *others, last = [str(item) for item in items] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def plural(noun: str) -> str:
    """
    >>> plural("county"), plural("parish"), plural("district")
    ('counties', 'parishes', 'districts')
    """
    if noun.endswith("y") and noun[-2:-1] not in "aeiou":
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith(("s", "sh", "ch", "x")) else f"{noun}s"


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "county"), counted(1200, "county")
    ('1 county', '1,200 counties')
    """
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def rank(place: Area, values: pd.Series | dict[str, float]) -> str:
    """Where the area stands, from the nearer end: `3rd lowest of 41 districts`. Empty if it has no value."""
    known = values if isinstance(values, dict) else area_values(values)
    if place.id not in known or len(known) < 2:
        return ""
    above = sum(value > known[place.id] for value in known.values())
    below = sum(value < known[place.id] for value in known.values())
    position, end = (above + 1, "highest") if above <= below else (below + 1, "lowest")
    suffix = "th" if 10 < position % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(position % 10, "th")
    ordinal = f"{position}{suffix} " if position > 1 else ""
    tied = "joint " if above + below < len(known) - 1 else ""
    if among := sample(place, known):
        return f"{tied}{ordinal}{end} of {among}"
    tree = place.dataset._contents.tree
    within, alike = tree.circle(place._node), len(tree.alike(place._node))
    where = f" in {within.name}" if within and len(known) <= alike else ""
    where += " with a figure" * (len(known) < alike)
    return f"{tied}{ordinal}{end} of {counted(len(known), place.level)}{where}"


def sample(place: Area, ids: Collection[str]) -> str:
    """`a sample of 387 districts` if these are the area's peers and those are a sample; else empty."""
    tree = place.dataset._contents.tree
    peers = {node.id for node in tree.peers(place._node)}
    is_sample = len(peers) < len(tree.alike(place._node)) and peers.issuperset(ids)
    return f"a sample of {counted(len(ids), place.level)}" if is_sample else ""
