"""The parents that a file's codes, or its column of levels, give to its areas."""

import re
from collections import Counter

from wilaya.importing.areas.adding_up import Parents, Sums, families


def by_codes(sums: Sums, codes: dict[int, tuple[str, ...]]) -> Parents:
    """An area lies within the one whose code is the start of its own, or that start and then zeros."""
    text = _joined(codes)
    if not any(text.values()):
        return {}
    widths = range(max(map(len, text.values())))
    members = {width: _members(text, width) for width in widths}
    # Province 1100 also seems to hold just 1101 to 1109. The shortest start is the true one.
    holders = {width: set(found) for width, found in members.items()}
    parents: Parents = {}
    for width in reversed(widths):
        if any(_same_parents(sums, members[width], holders[shorter]) for shorter in range(width)):
            continue
        found = {
            parent: free
            for parent, within in members[width].items()
            if parent not in parents and (free := [area for area in within if area not in parents])
        }
        holds_all = len(found) == 1 and len(members[width][min(found)]) == len(text) - 1
        if _borne_out(sums, found) or (holds_all and sums.fits(min(found), found[min(found)])):
            parents |= {child: parent for parent, children in found.items() for child in children}
    return parents


def _joined(codes: dict[int, tuple[str, ...]]) -> dict[int, str]:
    """One code for each area. Of several columns, each is padded with zeros."""
    plain = {area: [re.sub(r"\W", "", part) for part in code] for area, code in codes.items()}
    size = max(map(len, plain.values()))
    if size < 2:
        return {area: "".join(code) for area, code in plain.items()}
    widths = [max(len(code[n]) for code in plain.values() if n < len(code)) for n in range(size)]
    return {area: "".join(map(str.zfill, code, widths)) for area, code in plain.items()}


def _members(text: dict[int, str], width: int) -> dict[int, list[int]]:
    """For each area whose code ends at this width, the others whose codes start with it."""
    starting: dict[str, list[int]] = {}
    for area, code in text.items():
        if len(code) >= width:
            starting.setdefault(code[:width], []).append(area)
    found = {}
    for areas in starting.values():
        heads = [area for area in areas if not text[area][width:].strip("0")]
        if len(heads) == 1 and len(areas) > 1:
            found[heads[0]] = [area for area in areas if area != heads[0]]
    return found


def _same_parents(sums: Sums, members: dict[int, list[int]], others: set[int]) -> bool:
    exact = {parent for parent, within in members.items() if sums.evidence(parent, within)}
    return bool(exact) and exact <= others


def _borne_out(sums: Sums, found: dict[int, list[int]]) -> bool:
    """Whether the numbers agree: few parents are too small, and half are exact or nearly so."""
    exact = [bool(sums.evidence(parent, children)) for parent, children in found.items()]
    covers = [sums.cover(parent, children) for parent, children in found.items()]
    near = [len(children) > 1 and cover > 0.7 for children, cover in zip(found.values(), covers, strict=True)]
    too_small = sum(cover > 1.02 for cover in covers)
    agreeing = max(sum(exact), sum(near) if len(found) > 1 else 0)
    return bool(found) and too_small <= len(found) / 10 and agreeing >= len(found) / 2


def by_levels(sums: Sums, levels: dict[int, str]) -> Parents:
    """An area lies within the nearest of a wider level that is listed before it, or else after it."""
    number = Counter(levels.values())
    if len(number) < 2:
        return {}
    for areas in (list(levels), list(levels)[::-1]):
        order = list(dict.fromkeys(levels[area] for area in areas))
        rank = {level: (number[level], order.index(level)) for level in order}
        parents: Parents = {}
        wider: list[int] = []
        for area in areas:
            while wider and rank[levels[wider[-1]]] >= rank[levels[area]]:
                wider.pop()
            if wider:
                parents[area] = wider[-1]
            wider.append(area)
        if _borne_out(sums, families(parents)):
            return parents
    return {}


def unlisted_parents(codes: list[str]) -> list[tuple[str, ...]]:
    """The starts of each code that stand for wider areas. The areas within one are numbered from 1 again.

    >>> unlisted_parents([f"{a}0{b}0{c}" for a in (1, 2, 13) for b in (1, 2) for c in (1, 2)])[-1]
    ('13', '1302')
    """
    size = max(map(len, codes))
    padded, widths = [code.zfill(size) for code in codes], [size]
    while all(map(str.isdecimal, codes)) and (width := _restart({code[: widths[0]] for code in padded})):
        widths.insert(0, width)
    return [tuple(code[:width] for width in widths[:-1]) for code in padded]


def _restart(codes: set[str]) -> int:
    """The width after which the numbering of most areas starts again at 1, or 0."""
    scores = {0: 0.0}
    for width in range(1, len(min(codes)) - 1):
        firsts: dict[str, int] = {}
        for code in sorted(codes):
            firsts.setdefault(code[:width], int(code[width:]))
        ones = list(firsts.values()).count(1)
        if 2 < len(firsts) <= len(codes) / 2 and ones > 0.7 * len(firsts):
            # Provinces 010 and 020 also look like 01 and 02, but the true width has more that start at 1.
            scores[width] = ones**2 / len(firsts)
    return max(scores, key=scores.__getitem__)
