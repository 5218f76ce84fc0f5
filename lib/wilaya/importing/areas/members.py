"""A merged area is the sum of all its members, from however many files, or else it is refused."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from wilaya.data.cells import name_key
from wilaya.data.spellings import resembles
from wilaya.data.tables import declared
from wilaya.data.tables.spec import COMMON_KEYS
from wilaya.importing.areas.crosswalk import Crosswalk, Member
from wilaya.importing.cells import Tables, mapped
from wilaya.importing.notes import Notes, listed

# A table, a year, a source, and the keys of a merged area's path.
Whole = tuple[str, int, str, tuple[str, ...]]


class Members:
    """Holds back the rows of a merged area until the last file that has a part of it."""

    def __init__(self, walk: Crosswalk, files: list[Tables]) -> None:
        self.walk = walk
        found: dict[Whole, list[frozenset[str]]] = defaultdict(list)
        for tables in files if len(files) > 1 else []:
            for whole, _, members in self._parts(tables):
                found[whole].append(frozenset(member.key for member in members))
        # Files that all have the same members are merged with the dataset one by one, as any files are.
        self.awaited = {whole: len(parts) for whole, parts in found.items() if len(set(parts)) > 1}
        self.held: dict[Whole, list[pd.DataFrame]] = defaultdict(list)

    def gathered(self, tables: Tables, notes: Notes) -> Tables:
        """A file's tables, in which each merged area has either all its members or none."""
        moved: dict[str, list[pd.Index]] = defaultdict(list)
        joining: dict[str, list[pd.DataFrame]] = defaultdict(list)
        tables = {name: rows.reset_index(drop=True) for name, rows in tables.items()}
        for whole, rows, members in self._parts(tables):
            if whole in self.awaited:
                self.held[whole].append(rows)
                moved[whole[0]].append(rows.index)
                if len(self.held[whole]) == self.awaited[whole]:
                    joining[whole[0]].append(_once_each(self.held.pop(whole), whole[0], notes))
                else:
                    notes.say(
                        f"The rows for {members[0].into} are added up, and counted, with a later file's."
                    )
        for name, indexes in moved.items():
            kept = tables[name].drop(index=indexes[0].append(indexes[1:]))
            tables[name] = pd.concat([kept, *joining[name]], ignore_index=True)
        tables = {name: rows for name, rows in tables.items() if len(rows)}
        self.refuse_partial(tables, notes)
        return tables

    def refuse_partial(self, tables: Tables, notes: Notes) -> None:
        for (name, year, _, _), rows, members in self._parts(tables):
            # A town has no rural people, so a group may lack a member.
            if "group" in rows and (rows["group"].fillna("") != "").all():
                continue
            into = members[0].into
            if lacking := self.walk.lacking(members, year):
                others = {part for path in tables[name]["area"].unique() for part in path}
                others -= {member.name for member in members}
                slips = [
                    f"; is {a!r} a slip for {b!r}?"
                    for a in lacking
                    for b in sorted(others)
                    if resembles(a, b)
                ]
                has = listed(dict.fromkeys(member.name for member in members))
                notes.fault(
                    None,
                    f"{into} would have only {has} in {year}, and lack {listed(lacking)}{''.join(slips[:1])}",
                )
            elif 0 < len(own := [m.name for m in members if m.is_own]) < len({m.key for m in members}):
                notes.fault(None, f"of the areas that join {into}, only {listed(own)} has a total in {year}")
        notes.stop_if_faulty(
            "Import all the members of a merged area in one command. If a member was not an area at that "
            "census, give the crosswalk a column year, with the years in which each row's area was counted."
        )

    def _parts(self, tables: Tables) -> Iterator[tuple[Whole, pd.DataFrame, list[Member]]]:
        """The rows of each merged area in each table and census, and the members that they are of."""
        if not self.walk.rows:
            return
        members = self.walk.members({path for rows in tables.values() for path in rows["area"].unique()})
        numbers = {whole: n for n, whole in enumerate(dict.fromkeys(m.whole for m in members.values()))}
        for name, rows in tables.items():
            merged = mapped(
                rows["area"], lambda path: numbers[members[path].whole] if path in members else None
            )
            for (year, source, _), part in rows.groupby(["year", "source", merged], sort=False):
                present = [members[path] for path in part["area"].unique()]
                yield (name, year, source.casefold(), present[0].whole), part, present


def _once_each(parts: list[pd.DataFrame], name: str, notes: Notes) -> pd.DataFrame:
    """The rows of several files, in which a member that two of them give is counted once."""
    table, rows = declared()[name], pd.concat(parts, ignore_index=True)
    if table.kind == "records":
        return rows
    key = [column for column in (*COMMON_KEYS, *table.keys) if column in rows]
    spelt = rows.assign(area=mapped(rows["area"], lambda path: tuple(map(name_key, path))))
    spelt = spelt.drop_duplicates([*key, *(column for column in table.values if column in rows)])
    if (twice := spelt.duplicated(key)).any():
        notes.refuse(f"conflict: another file has other figures for {rows.at[twice.idxmax(), 'area'][-1]}")
    return rows.loc[spelt.index]
