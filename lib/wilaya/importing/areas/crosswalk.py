"""Merging areas, so that censuses on different boundaries can be compared."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from wilaya.data.cells import NOT_STATED, label_key, name_key
from wilaya.data.reading import as_csv, read_grid
from wilaya.data.spellings import resembles
from wilaya.data.tables.spec import COMMON_KEYS, Table
from wilaya.importing.cells import AreaPath
from wilaya.importing.notes import Notes, listed
from wilaya.importing.recognise.header import is_numeric

FILE = "crosswalk.csv"
_TARGETS = (
    "to",
    "into",
    "merged",
    "mergedarea",
    "mergeinto",
    "mergedinto",
    "target",
    "new",
    "newarea",
    "toarea",
)


@dataclass
class Row:
    """An area, its parent if it has a namesake, the area that it joins, and the row's other cells."""

    area: str
    parent: str
    into: str
    cells: dict[str, str]

    @property
    def years(self) -> set[int]:
        """The censuses that counted the area. None are given if all did."""
        return set(map(int, re.findall(r"\d{4}", self.cells.get("year", ""))))


@dataclass(frozen=True)
class Member:
    """The part of a merged area that a path lies in. With `is_own`, the path is the member itself."""

    name: str
    into: str
    above: AreaPath
    is_own: bool

    @property
    def key(self) -> str:
        return name_key(self.name)

    @property
    def whole(self) -> tuple[str, ...]:
        return tuple(map(name_key, (*self.above, self.into)))


@dataclass
class Crosswalk:
    """The rows, by the keys of their area and its parent."""

    rows: dict[tuple[str, str], Row] = field(default_factory=dict)

    def read(self, path: Path) -> None:
        notes, grid = Notes(path.name), read_grid(path)
        grid = grid[(grid != "").sum(axis=1).cummax() > 1]
        headings = [label_key(cell) for cell in grid.iloc[0]] if len(grid) else []
        named = [
            n for n, heading in enumerate(headings) if heading not in ("parent", "year", "note", "notes")
        ]
        target = next((n for n in named if headings[n] in _TARGETS), named[-1] if len(named) == 2 else None)
        if target is None or len(named) < 2 or len(grid) < 2:
            notes.refuse(
                "a crosswalk needs the columns area and into, and a row for each area that is merged", 1
            )
        source = next(
            (n for n in named if headings[n] in ("area", "from")), next(n for n in named if n != target)
        )
        shares = [n for n in named if headings[n] in ("share", "weight", "fraction", "proportion")]
        others = {
            n: "year" if heading == "year" else grid.iloc[0, n] or f"column {n + 1}"
            for n, heading in enumerate(headings)
            if n not in (source, target) and heading != "parent"
        }
        numbers: dict[tuple[str, str], int] = {}
        for number, *row in grid.iloc[1:].itertuples():
            area, into = row[source], row[target]
            parent = row[headings.index("parent")] if "parent" in headings else ""
            key = name_key(area), parent and name_key(parent)
            if not area or not into:
                notes.fault(number, "an area and the one that it joins are both needed")
            elif any(is_numeric(row[n]) and row[n].rstrip("0.,%") != "1" for n in shares):
                notes.fault(number, f"{area!r} is split; a crosswalk can only merge whole areas")
            elif name_key(self.rows.setdefault(key, Row(area, parent, into, {})).into) != name_key(into):
                notes.fault(
                    number, f"{area!r} already joins {self.rows[key].into!r}; an area cannot be split"
                )
            else:
                cells = self.rows[key].cells
                for n, heading in others.items():
                    # A second row of one file adds to the first. A later file takes an earlier one's place.
                    earlier = cells.get(heading, "") if key in numbers or not row[n] else ""
                    cells[heading] = "; ".join(dict.fromkeys(filter(None, [earlier, row[n]])))
            numbers[key] = number
        for key, into in ((key, row.into) for key, row in self.rows.items()):
            onward = self.rows.get((name_key(into), key[1]))
            if onward and name_key(onward.into) != name_key(into):
                notes.fault(
                    numbers.get(key), f"{into!r} itself joins {onward.into!r}; give each area its final one"
                )
        notes.stop_if_faulty()

    def as_csv(self) -> bytes:
        rows = [(row.area, row.parent, row.into) for row in self.rows.values()]
        table = pd.DataFrame(rows, columns=["area", "parent", "into"], dtype=object)
        own = pd.DataFrame([row.cells for row in self.rows.values()], dtype=object)
        own = own.rename(columns=lambda name: f"{name} (own)" if name in table else name)
        return as_csv(pd.concat([table, own], axis=1))

    def members(self, paths: Iterable[AreaPath]) -> dict[AreaPath, Member]:
        """For each path in a merged area, the member that it lies in. An area is a member of itself."""
        paths = list(paths)
        targets = {name_key(row.into): row.into for row in reversed(self.rows.values())}
        stems = {path[: n + 1] for path in paths for n in range(len(path))}
        # Names are looked for at the one level that has most of them.
        hits = Counter(len(stem) - 1 for stem in stems if self._joins(stem, len(stem) - 1))
        hits = hits or Counter(len(stem) - 1 for stem in stems if name_key(stem[-1]) in targets)
        depth = min(hits, key=lambda level: (-hits[level], level), default=0)
        return {
            path: Member(path[depth], into, path[:depth], len(path) == depth + 1)
            for path in paths
            if len(path) > depth and (into := targets.get(name_key(self._joins(path, depth) or path[depth])))
        }

    def lacking(self, members: list[Member], year: int) -> list[str]:
        """The other members of their merged area. None lack if it is given whole, under its own name."""
        present, (*above, into) = {member.key for member in members}, members[0].whole
        if present == {into}:
            return []
        rows = {
            key: row
            for key, row in self.rows.items()
            if name_key(row.into) == into and (not key[1] or not above or key[1] == above[-1])
        }
        of_year = {key: row for key, row in rows.items() if not row.years or year in row.years}
        # Years that leave out an area that was counted say nothing of this census.
        if present - {into} <= {area for area, _ in of_year}:
            rows = of_year
        return [row.area for (area, _), row in rows.items() if area not in present]

    def warn_of_slips(self, names: set[str], notes: Notes) -> None:
        """Name the rows that match none of the areas that are known."""
        known = {name_key(name): name for name in sorted(names)}
        used = {name_key(name) for row in self.rows.values() for name in (row.area, row.into)}
        spare = [name for key, name in known.items() if key not in used]

        def suggestion(name: str) -> str:
            like = next((other for other in spare[:5000] if resembles(name, other)), None)
            return f" (is it {like!r}?)" if like else ""

        unmatched = [
            repr(row.area) + (suggestion(row.area) if area not in known else f" in {row.parent!r}")
            for (area, parent), row in self.rows.items()
            if area not in known or (parent and parent not in known)
        ]
        if unmatched:
            notes.say(f"Warning: no area so far is called {listed(unmatched, 12)}.")
        for into in dict.fromkeys(row.into for row in self.rows.values()):
            if name_key(into) not in known and (like := suggestion(into)):
                notes.say(f"Warning: areas join {into!r}, which is a new name{like}.")

    def _joins(self, names: AreaPath, depth: int) -> str:
        if depth >= len(names):
            return ""
        key, parent = name_key(names[depth]), name_key(names[depth - 1]) if depth else ""
        row = self.rows.get((key, parent)) or self.rows.get((key, ""))
        return row.into if row else ""

    def merged_paths(self, paths: Iterable[AreaPath], notes: Notes) -> dict[AreaPath, AreaPath]:
        """The path that each becomes."""
        merged = {path: path for path in paths}
        members = self.members(merged)
        if not any(self._joins(path, len(member.above)) for path, member in members.items()):
            return merged
        parts: dict[str, dict[str, None]] = defaultdict(dict)
        parents = defaultdict(set)
        spelling: dict[tuple[str, ...], str] = {}
        for path in merged:
            names = path
            if member := members.get(path):
                parts[member.into][member.name] = None
                if self._joins(path, len(member.above)):
                    parents[member.into].add(member.above)
                names = (*member.above, member.into, *path[len(member.above) + 1 :])
            keys = [tuple(map(name_key, names[: n + 1])) for n in range(len(names))]
            merged[path] = tuple(spelling.setdefault(k, name) for k, name in zip(keys, names, strict=True))
        for into in (into for into, above in parents.items() if len(above) > 1):
            above = listed(sorted(stem[-1] for stem in parents[into]))
            notes.fault(None, f"the areas that join {into!r} lie in {above}; only those of one parent merge")
        notes.stop_if_faulty()
        joined = [f"{into} = {' + '.join(names)}" for into, names in parts.items() if into in parents]
        notes.say(f"Merged by the crosswalk: {listed(joined, 8)}.")
        return merged


def summed(rows: pd.DataFrame, areas: pd.Series, table: Table, notes: Notes) -> pd.DataFrame:
    """The rows under their new `areas`, added up where several areas have become one."""
    rows = rows.assign(area=areas, part=pd.factorize(rows["area"].to_numpy())[0])
    parts = rows.groupby("area")["part"].transform("nunique")
    if table.kind == "records" or (parts == 1).all():
        return rows.drop(columns="part")
    key = [*COMMON_KEYS, *table.keys]
    merging = rows[parts > 1]
    cells = merging.groupby(key, sort=False, dropna=False)
    if table.kind == "figures" and (cells.size() > 1).any():
        notes.refuse(f"{table.file} holds rates or shares, which cannot be added up for merged areas")
    if "age" in table.keys:
        given = merging.groupby([k for k in key if k != "age"])["part"].transform("nunique")
        uneven = (cells["part"].transform("size") != given) & (merging["age"] != NOT_STATED)
        if uneven.any():
            age = merging["age"][uneven].iloc[0]
            notes.refuse(
                f"areas that merge need the same age groups in {table.file}, but only some have {age}"
            )
    if "sex" in table.keys:
        census = list(COMMON_KEYS)
        of_sex, of_all = (
            merging.groupby(by)["part"].transform("nunique") for by in ([*census, "sex"], census)
        )
        if (of_sex < of_all).any():
            sex = merging["sex"][of_sex < of_all].iloc[0]
            notes.refuse(f"areas that merge need the same sexes in {table.file}, but only some have {sex}")
    counts = [name for name, column in table.values.items() if column.kind == "count"]
    total = cells.first()
    if counts:
        total[counts] = cells[counts].sum().where(cells[counts].count().eq(cells.size(), axis=0))
        for mean in (name for name, column in table.values.items() if column.kind == "number"):
            weighted = (merging[mean] * merging[counts[0]]).groupby(cells.ngroup()).sum().to_numpy()
            total[mean] = (weighted / total[counts[0]].where(total[counts[0]] > 0)).fillna(total[mean])
    return pd.concat([rows[parts == 1], total.reset_index()], ignore_index=True).drop(columns="part")
