"""The path of names, from the widest area down, by which each row of a file names its area."""

import re
from collections.abc import Container

import pandas as pd

from wilaya.data.cells import name_key
from wilaya.data.spellings import joined
from wilaya.importing.cells import AreaPath, objects
from wilaya.importing.notes import Notes
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.mapping import Mapping


def area_paths(
    names: list[pd.Series], mapping: Mapping, notes: Notes | None = None, totals: Container[str] = ()
) -> pd.Series:
    """Join the levels of area, leaving out totals, with one spelling for each area.

    Each level holds names, or paths of names. `totals` are the doubtful words that stand for totals here.
    """
    codes, distinct = pd.factorize(
        objects(zip(*(level.to_numpy(dtype=object) for level in names), strict=True))
    )
    spelling: dict[tuple[str, ...], AreaPath] = {}
    paths = []
    cells = [
        [cell for level in levels for cell in ([level] if isinstance(level, str) else level)]
        for levels in distinct
    ]
    # Where the file has the very spelling that is renamed, the others are left as they are.
    as_typed = {cell for row in cells for cell in row} & mapping.labels.get("area", {}).keys()
    exact = {name_key(cell): cell.casefold() for cell in as_typed}
    met: dict[tuple[str, str], None] = {}
    for row in cells:
        keys: tuple[str, ...] = ()
        path: AreaPath = ()
        for cell in row:
            printed = words.without_mark(cell)
            if printed in as_typed or exact.get(name_key(printed), printed.casefold()) == printed.casefold():
                printed = mapping.relabel("area", printed)
            name = printed if words.is_total(printed) else words.without_total(printed) or cell
            restated = name != printed and keys[-1:] == (name_key(name),)
            if cell and not (words.is_surely_total(name) or name in totals or restated):
                met[" ".join(keys), name] = None
                keys += (name_key(name),)
                path = spelling.setdefault(keys, (*path, " ".join(name.split())))
        paths.append(path)
    if notes:
        notes.joined += [
            f"{first!r} and {second!r} are read as one area. If they are two, add "
            f'--rename "{second}={second} (2)".'
            for first, second, *_ in joined(met)[:5]
        ]
    return pd.Series(objects(paths)[codes], index=names[0].index, dtype=object)


def words_for_totals(levels: list[pd.Series], sizes: pd.Series) -> set[str]:
    """The labels that are totals, by their words and numbers. A total is the largest, and has no parts."""
    found = set()
    for n, level in enumerate(levels):
        for word in filter(words.is_total, level.unique()):
            own, largest = level == word, sizes.groupby(level).max()
            inner = levels[n + 1] if n + 1 < len(levels) else level[:0]
            parts = set(inner[own]) - set(inner[~own]) if len(inner) else set()
            size, others = largest[word], largest.drop(word)
            if n:
                # Each parent has a total of its own.
                is_name = own.groupby(levels[n - 1]).any().mean() <= 0.5 and size < others.max()
            else:
                ordinary = size < 1.5 * others.max() and size < others.sum() / 2
                is_name = size < others.max() * 0.98 or (ordinary and size > others.max() * 1.02)
            if words.is_surely_total(word) or not (is_name or len(parts) > 1):
                found.add(word)
    return found


def under_parents(
    parents: pd.Series, areas: pd.Series, notes: Notes, sizes: pd.Series | None = None
) -> pd.Series:
    """The paths of areas that each name their parent. One that bears its parent's name lies within it."""
    pairs = pd.DataFrame({"parent": parents, "area": areas})
    distinct = pairs.drop_duplicates()
    above: dict[str, dict[str, str]] = {}
    for parent, area in distinct.itertuples(index=False):
        if name_key(parent) != name_key(area) and parent:
            above.setdefault(name_key(area), {})[name_key(parent)] = parent
    for key in [] if sizes is None else _mere_namesakes(pairs, sizes, set(above)):
        del above[key]
    paths = {}
    for row, parent, area in distinct.itertuples():
        path = [parent, area] if parent else [*list(above.get(name_key(area), {}).values())[:1], area]
        seen = {name_key(path[0])}
        while options := above.get(name_key(path[0])):
            # A namesake further down is not the parent: prefer the one that is nearest the top.
            highest = [key for key in options if key not in above] or list(options)
            if len(highest) > 1:
                notes.fault(row, f"several areas are called {path[0]!r}; give each level a column of its own")
                break
            path.insert(0, options[highest[0]])
            if highest[0] in seen or len(path) > 20:
                notes.fault(row, f"a cycle of parents: {' in '.join(reversed(path))}")
                break
            seen.add(highest[0])
        paths[parent, area] = tuple(path)
    return pd.Series(
        objects(paths[pair] for pair in zip(parents, areas, strict=True)), index=areas.index, dtype=object
    )


def _mere_namesakes(pairs: pd.DataFrame, sizes: pd.Series, listed: set[str]) -> list[str]:
    """Where most parents have no rows, an area that is not the sum of its supposed children is not theirs."""
    pairs = pairs[pairs["parent"] != ""]
    own, within = (sizes.groupby(pairs[name]).sum().groupby(name_key).sum() for name in ("area", "parent"))
    both = [key for key in within.index if key in listed]
    if len(both) >= len(within) / 2:
        return []
    return [key for key in both if abs(own[key] - within[key]) > 0.05 * within[key]]


def with_residence(areas: pd.Series) -> tuple[pd.Series, pd.Series] | None:
    """Areas and residences, if most areas come again as "Coast Urban" or "Coast (rural)"."""
    found = {name: re.fullmatch(r"(?i)(.+?)[\s,:(-]+(urban|rural)\)?", name) for name in areas.unique()}
    plain = {name_key(words.without_total(name)) for name, part in found.items() if not part}
    parts = {name: part for name, part in found.items() if part and name_key(part[1]) in plain}
    if len({name_key(part[1]) for part in parts.values()}) < max(1, 0.7 * len(plain) - 1):
        return None
    if {part[2].casefold() for part in parts.values()} != {"urban", "rural"}:
        return None
    return (
        areas.map({name: parts[name][1] if name in parts else name for name in found}),
        areas.map({name: parts[name][2] if name in parts else "" for name in found}),
    )
