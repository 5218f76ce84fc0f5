"""Merging areas, so that censuses on different boundaries can be compared."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from wilaya.data.cells import NOT_STATED, label_key, name_key
from wilaya.data.reading import as_csv, read_grid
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
class Crosswalk:
    """Rows of an area, its parent if it has a namesake, and the area that it joins."""

    rows: dict[tuple[str, str], tuple[str, str, str]] = field(default_factory=dict)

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
        numbers = {}
        for number, *row in grid.iloc[1:].itertuples():
            area, into = row[source], row[target]
            parent = row[headings.index("parent")] if "parent" in headings else ""
            key = name_key(area), parent and name_key(parent)
            if not area or not into:
                notes.fault(number, "an area and the one that it joins are both needed")
            elif any(is_numeric(row[n]) and row[n].rstrip("0.,%") != "1" for n in shares):
                notes.fault(number, f"{area!r} is split; a crosswalk can only merge whole areas")
            elif name_key(self.rows.setdefault(key, (area, parent, into))[2]) != name_key(into):
                notes.fault(number, f"{area!r} already joins {self.rows[key][2]!r}; an area cannot be split")
            numbers[key] = number
        for key, (_, _, into) in self.rows.items():
            onward = self.rows.get((name_key(into), key[1]))
            if onward and name_key(onward[2]) != name_key(into):
                notes.fault(
                    numbers.get(key), f"{into!r} itself joins {onward[2]!r}; give each area its final one"
                )
        notes.stop_if_faulty()

    def as_csv(self) -> bytes:
        return as_csv(
            pd.DataFrame(list(self.rows.values()), columns=["area", "parent", "into"], dtype=object)
        )

    def _joins(self, names: list[str], depth: int) -> str:
        if depth >= len(names):
            return ""
        key, parent = name_key(names[depth]), name_key(names[depth - 1]) if depth else ""
        row = self.rows.get((key, parent)) or self.rows.get((key, ""))
        return row[2] if row else ""

    def merged_paths(self, paths: Iterable[AreaPath], notes: Notes) -> dict[AreaPath, AreaPath]:
        """The path that each becomes. Names are looked for at the one level that has most of them."""
        split = {path: list(path) for path in paths}
        stems = {tuple(names[: n + 1]) for names in split.values() for n in range(len(names))}
        hits = Counter(len(stem) - 1 for stem in stems if self._joins(list(stem), len(stem) - 1))
        if not hits:
            return {path: path for path in split}
        depth = min(hits, key=lambda level: (-hits[level], level))
        targets = {name_key(into): into for _, _, into in reversed(self.rows.values())}
        merged = {}
        members: dict[str, dict[str, None]] = defaultdict(dict)
        parents = defaultdict(set)
        spelling: dict[tuple[str, ...], str] = {}
        for path, names in split.items():
            if into := self._joins(names, depth):
                parents[name_key(into)].add(tuple(names[:depth]))
            if into := targets.get(name_key(into or "".join(names[depth : depth + 1])), ""):
                members[into][names[depth]] = None
                names = [*names[:depth], into, *names[depth + 1 :]]
            keys = [tuple(map(name_key, names[: n + 1])) for n in range(len(names))]
            merged[path] = tuple(spelling.setdefault(k, name) for k, name in zip(keys, names, strict=True))
        for key in (key for key, above in parents.items() if len(above) > 1):
            above = listed(sorted(stem[-1] for stem in parents[key]))
            notes.fault(
                None, f"the areas that join {targets[key]!r} lie in {above}; only those of one parent merge"
            )
        notes.stop_if_faulty()
        if joined := [f"{into} = {' + '.join(parts)}" for into, parts in members.items() if len(parts) > 1]:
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
    whole = merging[merging["group"] == ""]
    partial = whole.groupby(["area", "year", "source"])["part"].transform("nunique") < parts[whole.index]
    if partial.any():
        years = listed(whole["year"][partial].unique())
        notes.say(f"Warning: for {years}, {table.file} has only some of the areas that merge into one.")
    counts = [name for name, column in table.values.items() if column.kind == "count"]
    total = cells.first()
    if counts:
        total[counts] = cells[counts].sum().where(cells[counts].count().eq(cells.size(), axis=0))
        for mean in (name for name, column in table.values.items() if column.kind == "number"):
            weighted = (merging[mean] * merging[counts[0]]).groupby(cells.ngroup()).sum().to_numpy()
            total[mean] = (weighted / total[counts[0]].where(total[counts[0]] > 0)).fillna(total[mean])
    return pd.concat([rows[parts == 1], total.reset_index()], ignore_index=True).drop(columns="part")
