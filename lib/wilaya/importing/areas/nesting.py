"""Proposing which of a file's areas lie within which, from their codes, their levels and their sums."""

import math

import numpy as np
import pandas as pd

from wilaya.data.cells import name_key
from wilaya.importing.areas.adding_up import Parents, Sums, by_sums, families
from wilaya.importing.areas.codes import by_codes, by_levels, unlisted_parents
from wilaya.importing.cells import FIGURES, AreaPath, block_of, mapped, objects
from wilaya.importing.notes import Notes, listed

# With fewer people than this, two areas of one name could have the same numbers by chance.
_SURELY_A_REPEAT = 1000
_MOST_NUMBERS = 5e7
_MANY = 20


def nest_areas(cells: pd.DataFrame, notes: Notes, *, find_totals: bool) -> pd.DataFrame:
    """The cells without repeats, and with each area's whole path. Namesakes are told apart by their codes."""
    cells = cells.assign(entry=_entries(cells))
    repeat = _repeats(cells)
    repeated, cells = cells[repeat], notes.keep(cells, ~repeat, "printed twice")
    if cells["entry"].nunique() < 2:
        return cells.drop(columns="entry")
    cells = cells.assign(entry=pd.factorize(cells["entry"])[0])
    entries = cells.drop_duplicates("entry").set_index("entry")
    sizes = cells.groupby("entry").size()
    stray = entries["area"].duplicated() & (sizes < sizes.max() / 2)
    if stray.any() or cells.duplicated(["row", "area"]).sum() > cells.duplicated(["row", "entry"]).sum():
        return cells.drop(columns="entry")  # These are duplicates, not areas.
    tree = _Tree(entries)
    if find_totals and not cells["measure"].isin(FIGURES).all() and (counts := _counts(cells)).size:
        tree.nest(counts, notes)
    cells = notes.keep(
        cells, ~cells["entry"].isin(tree.sums_of_all_rows), "a total that adds up several levels"
    )
    paths = _under_their_codes(tree.paths(notes), tree.codes, notes)
    cells = cells.assign(area=objects(paths)[cells["entry"]]).drop(columns="entry")
    return _with_only_children(cells, repeated.drop(columns="entry"), paths, notes)


def _under_their_codes(
    paths: list[AreaPath], codes: dict[int, tuple[str, ...]], notes: Notes
) -> list[AreaPath]:
    """A long list of areas without parents gets those that its codes show, named by their codes."""
    above = {path[:-1] for path in paths if path}
    smallest = [n for n, path in enumerate(paths) if path and path not in above]
    own = [codes[n][0] for n in smallest if len(codes[n]) == 1 and codes[n][0]]
    if len(set(own)) < max(len(smallest), _MANY) or len({paths[n][:-1] for n in smallest}) > 1:
        return paths
    parents = dict(zip(smallest, unlisted_parents(own), strict=True))
    notes.coded = {code for found in parents.values() for code in found}
    return [(*path[:-1], *parents.get(n, ()), *path[-1:]) for n, path in enumerate(paths)]


def _entries(cells: pd.DataFrame) -> pd.Series:
    """A number for each time that an area is listed. A name listed again may be another area's."""
    blocks, areas = block_of(cells), pd.Series(pd.factorize(cells["area"].to_numpy())[0], cells.index)
    again = blocks.duplicated().groupby(areas).transform("any")
    marks = [pd.factorize(cells[name].to_numpy())[0] * again for name in ("code", "level")]
    time = cells.groupby([blocks, *marks]).cumcount()
    return cells.groupby([areas, *marks, time], sort=False).ngroup()


def _repeats(cells: pd.DataFrame) -> pd.Series:
    """The cells of the entries that say just what an earlier one said."""
    same = cells[["code", "level", "value"]].assign(block=block_of(cells)).duplicated()
    repeat = same.groupby(cells["entry"]).transform("all").astype(bool)
    return repeat & (cells["value"][repeat].sum() >= _SURELY_A_REPEAT)


def _counts(cells: pd.DataFrame) -> np.ndarray:
    """A row for each entry, and a column for each age, sex and so on that nearly all of them have."""
    size = cells["entry"].max() + 1
    cells = cells[~cells["measure"].isin(FIGURES)]
    cells = cells[(cells["group"] == "") | (cells["group"] != "").all()]
    lines = block_of(cells, "area")
    having = lines.map(lines.value_counts())
    common = having >= 0.9 * having.max()
    complete = common & cells["value"].notna().groupby(lines).transform("all")
    common = complete if complete.sum() > common.sum() / 2 else common
    line = pd.factorize(lines[common])[0]
    if size * (line.max() + 1) > _MOST_NUMBERS:
        return np.zeros(0)
    counts = np.zeros((size, line.max() + 1))
    counts[cells["entry"][common], line] = cells["value"][common].fillna(0)
    return counts


class _Tree:
    """The entries, and after them the areas that are only named as the parents of others."""

    def __init__(self, entries: pd.DataFrame) -> None:
        given: list[AreaPath] = entries["area"].tolist()
        self.printed = len(given)
        self.position = list(range(len(given)))
        first = {path: n for n, path in reversed(list(enumerate(given)))}
        for n, path in enumerate(list(given)):
            for above in (path[:depth] for depth in range(len(path))):
                if first.setdefault(above, len(given)) == len(given):
                    given.append(above)
                    self.position.append(n)
        self.given = given
        self.names = [path[-1] if path else "" for path in given]
        self.parents: Parents = {n: first[path[:-1]] for n, path in enumerate(given) if path}
        # The areas whose printed numbers are the sum of their children's.
        self.confirmed: set[int] = set()
        self.sums_of_all_rows: list[int] = []
        self.codes = dict(enumerate(entries["code"]))
        self.levels = dict(enumerate(entries["level"]))

    def nest(self, counts: np.ndarray, notes: Notes) -> None:
        counts = np.vstack([counts, np.zeros((len(self.given) - self.printed, counts.shape[1]))])
        groups = families(self.parents)
        found: Parents = {}
        for depth in sorted({len(self.given[home]) for home in groups}, reverse=True):
            homes = [home for home in groups if len(self.given[home]) == depth]
            guesses = {home: self._within(home, groups[home], counts) for home in homes}
            # Among thousands of small families, one member of some is the sum of two others by chance.
            usual = sum(map(bool, guesses.values())) >= sum(len(groups[home]) > 2 for home in homes) / 2
            for home, parents in guesses.items():
                if parents and not usual:
                    parents = self._within(home, groups[home], counts, surely=True)
                found |= parents
                tops = [area for area in groups[home] if area not in parents]
                if home >= self.printed:
                    counts[home] = counts[tops].sum(axis=0)
                    shorter, longer = sorted((name_key(self.names[n]) for n in (home, tops[0])), key=len)
                    if parents and len(tops) == 1 and self.names[home] and shorter in longer:
                        self.names[tops[0]] = ""
        sums = Sums(counts)
        for home, members in groups.items():
            if home < self.printed and found.keys() & set(members) and sums.evidence(home, members):
                self.sums_of_all_rows.append(home)
        for parent in set(found.values()):
            # A nation may be listed as a region, whose one province and one district have its name.
            above, name = parent, self.given[parent][-1]
            while len(groups.get(above, [])) == 1 and self.names[groups[above][0]] == name:
                above = groups[above][0]
                self.names[above] = ""
        self.parents |= found
        self.confirmed = {
            parent
            for parent, children in families(self.parents).items()
            if parent < self.printed and sums.evidence(parent, children)
        }
        if totals := [self.names[n] for n in sorted(set(found.values())) if self.names[n]]:
            notes.say(f"Taken as totals of other areas in the file: {listed(totals)}.")

    def _within(self, home: int, members: list[int], counts: np.ndarray, *, surely: bool = False) -> Parents:
        """The parents among the areas that the file lists side by side within one area."""
        members = sorted(members, key=self.position.__getitem__)
        if len(members) < 2:
            return {}
        sums, areas = Sums(counts[[*members, home]]), list(range(len(members)))
        whole = len(members) if home < self.printed else None
        if whole is not None and sums.evidence(whole, areas):
            # A spreadsheet's SUM at the foot of a list adds up all its levels, and so shows nothing.
            if self.given[home]:
                return {}
            whole, surely = None, True
        parents = by_codes(sums, {n: self.codes.get(members[n], ()) for n in areas})
        parents = parents or by_levels(sums, {n: self.levels.get(members[n], "") for n in areas})
        if len(members) == 2 and self.names[members[0]] == self.names[home] and sums.evidence(0, [1]):
            return {members[1]: members[0]}  # A province's own row, and its only district.
        tops = [n for n in areas if n not in parents]
        sure = 2 * math.log10(len(members) * 10) + 2 * surely
        if len(tops) > 2 and not _evenly_spaced(sums.sizes[tops], [self.names[members[n]] for n in tops]):
            parents |= by_sums(sums, tops, whole, sure=sure)
        evidence = [sums.evidence(parent, children) for parent, children in families(parents).items()]
        if surely and min(filter(None, evidence), default=0) < sure:
            return {}
        # An area without people adds up with anything, so it goes with the one before it.
        for n in areas[1:]:
            if not sums.sizes[n] and n not in parents and n - 1 in parents and n not in parents.values():
                parents[n] = parents[n - 1]
        return {members[child]: members[parent] for child, parent in parents.items()}

    def paths(self, notes: Notes) -> list[AreaPath]:
        names, told_apart = list(self.names), []
        namesakes: dict[tuple[int, str], list[int]] = {}
        for n in range(self.printed):
            if names[n]:
                namesakes.setdefault((self.parents[n], names[n]), []).append(n)
        # If many names come again, the rows differ in something that has not been read.
        rare = self.printed - len(namesakes) <= max(3, self.printed / 10)
        for (parent, name), entries in namesakes.items():
            codes = ["-".join(self.codes[n]) for n in entries]
            if len(set(codes)) == len(entries) > 1:
                marked = [f"{name} {code}".strip() for code in codes]
            elif len(entries) > 1 and parent in self.confirmed and rare:
                marked = [name, *(f"{name} ({number})" for number in range(2, len(entries) + 1))]
            else:
                continue
            told_apart += marked
            for n, new in zip(entries, marked, strict=True):
                names[n] = new

        if told_apart:
            notes.say(f"Areas with the same name are told apart as {listed(told_apart)}.")

        def path(n: int) -> AreaPath:
            above = path(self.parents[n]) if n in self.parents else ()
            return (*above, names[n]) if names[n] else above

        return [path(n) for n in range(self.printed)]


def _evenly_spaced(sizes: np.ndarray, names: list[str]) -> bool:
    """In 100, 200, 300, the last need be no total, unless its name is printed differently."""
    return bool(np.ptp(np.diff(sizes)) <= 0.002 * sizes.max()) and len(set(map(str.isupper, names))) == 1


def _with_only_children(
    cells: pd.DataFrame, repeated: pd.DataFrame, paths: list[AreaPath], notes: Notes
) -> pd.DataFrame:
    """A province printed twice, with no districts where the others have some, is its own only district."""
    above = {path[:-1] for path in paths if path}
    with_districts = {path[:-1] for path in above if path}
    alone = {
        path[-1:]: (*path, path[-1])
        for path in paths
        if path and path not in above and path[:-1] in with_districts
    }
    only = repeated[mapped(repeated["area"], alone.__contains__).astype(bool)]
    only = only[~block_of(only).duplicated()]
    if only.empty:
        return cells
    notes.drop(notes.dropped.pop("printed twice", set()) - set(only["row"]), "printed twice")
    only = only.assign(area=mapped(only["area"], alone.__getitem__))
    return pd.concat([cells, only]).sort_index()
