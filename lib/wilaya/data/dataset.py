"""The `Dataset` that notebooks select from, and its areas."""

import copy
import difflib
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wilaya.data import settings
from wilaya.data.areas import AreaTree, Node
from wilaya.data.boundaries import Boundaries
from wilaya.data.sums import COMPLETE_FROM_AGE, with_sums
from wilaya.data.tables import BUILT_IN
from wilaya.data.tables.spec import DEFAULT_SOURCE, Table
from wilaya.errors import InputError
from wilaya.methods import ages

_reads: set[tuple[Path, str]] = set()


def take_reads() -> set[tuple[Path, str]]:
    """What has been consulted since the last call, whether present or not: the build's cache keys on it."""
    taken = set(_reads)
    _reads.clear()
    return taken


@dataclass(frozen=True)
class _Indexed:
    """A frame with its key columns as arrays and each area's positions, so that selecting costs little."""

    frame: pd.DataFrame
    keys: dict[str, Any]
    positions: dict[str, Any]

    @classmethod
    def of(cls, frame: pd.DataFrame, keys: pd.DataFrame) -> "_Indexed":
        return cls(frame, {name: keys[name].to_numpy() for name in keys}, keys.groupby("area_id").indices)

    def take(self, at: Any) -> pd.DataFrame:
        rows = self.frame.take(at)
        rows.index = pd.RangeIndex(len(rows))
        return rows

    def cells(self, names: Iterable[str], at: Any) -> list[tuple[Any, ...]]:
        """The keys of these rows."""
        return list(zip(*(self.keys[name][at].tolist() for name in names), strict=True))

    def find(self, ids: Iterable[str], where: dict[str, Any]) -> Any:
        found = [self.positions[area] for area in ids if area in self.positions] or [np.empty(0, int)]
        at = found[0] if len(found) == 1 else np.sort(np.concatenate(found))
        for name, wanted in where.items():
            if name not in self.keys:
                raise InputError(f"there is no column {name!r} to select by; try {', '.join(self.keys)}")
            if wanted is not None and len(at):
                values = self.keys[name][at]
                at = at[values == wanted if np.isscalar(wanted) else _among(values, wanted)]
        return at


def _among(values: Any, wanted: Iterable[Any]) -> Any:
    listed = list(wanted)
    if all(type(each) is str for each in listed):  # the usual case, which needs none of pandas' rules
        return np.fromiter(map(set(listed).__contains__, values), bool, len(values))
    return pd.Index(values).isin(listed)


@dataclass
class Contents:
    """A folder as read and corrected. It is shared between loads, so only copies leave it."""

    folder: Path
    settings: settings.Settings
    tree: AreaTree
    given: dict[str, pd.DataFrame]
    corrections: pd.DataFrame
    boundaries: Boundaries
    remarks: list[str]
    fingerprints: dict[str, str]
    tables: dict[str, Table] = field(default_factory=BUILT_IN.copy)  # those that are declared, given or not
    tidy: dict[str, _Indexed] = field(default_factory=dict)
    wide: dict[tuple[str, str], _Indexed] = field(default_factory=dict)
    totals: dict[str, _Indexed] = field(default_factory=dict)
    rounds: dict[tuple[str, str], list[tuple[int, str]]] = field(default_factory=dict)
    withholding: dict[bool, Any] = field(default_factory=dict)  # what `privacy.Withholding` has worked out
    moves: dict[tuple[int, str], Any] = field(default_factory=dict)  # and what `moves.py` has
    faults: list[str] = field(default_factory=list)  # why a table was set aside; they stop a build
    stops: list[str] | None = None  # all that stops a build, once `stops.py` has looked

    @cached_property
    def listed_corrections(self) -> _Indexed:
        return _Indexed.of(self.corrections, self.corrections)

    @cached_property
    def area_settings(self) -> dict[str, dict[str, Any]]:
        """The settings of each area that has its own, by id. A name that finds no area is left out."""
        found: dict[str, dict[str, Any]] = {}
        for name, section in self.settings.areas.items():
            with suppress(InputError):
                found.setdefault(self.tree.find(name).id, {}).update(section)
        return found


@dataclass(frozen=True)
class Area:
    """One area of a dataset, and its relatives."""

    id: str
    name: str = field(compare=False)
    dataset: "Dataset" = field(compare=False, repr=False)
    _node: Node = field(compare=False, repr=False)

    def __str__(self) -> str:
        return self.name

    def _areas(self, nodes: Iterable[Node]) -> list["Area"]:
        return [Area(node.id, node.name, self.dataset, node) for node in nodes]

    @property
    def level(self) -> str:
        """What kind of area this is, such as `district`; just `area` if `areas.csv` does not say."""
        return "area" if self._node.levels[0].startswith("level ") else self._node.levels[0]

    @property
    def ancestors(self) -> list["Area"]:
        """The parent, its parent and so on."""
        return self._areas(self._node.ancestors())

    @property
    def parent(self) -> "Area | None":
        return next(iter(self.ancestors), None)

    @property
    def nation(self) -> "Area":
        """The top area above this one, or this one if it is at the top."""
        return [self, *self.ancestors][-1]

    @property
    def children(self) -> list["Area"]:
        return self._areas(self._node.children)

    @property
    def districts(self) -> list["Area"]:
        """The smallest areas within this one; none if it is itself undivided."""
        return self._areas(n for n in self._node.descent() if not n.children and n is not self._node)

    @property
    def siblings(self) -> list["Area"]:
        """All children of the parent, this one included."""
        return self._areas(
            self._node.parent.children if self._node.parent else self.dataset._contents.tree.roots
        )

    @property
    def peers(self) -> list["Area"]:
        """Areas of the same level, this one included.

        Past 100, only those within a nearer ancestor; past 400 in one parent, an evenly spaced sample.
        """
        return self._areas(self.dataset._contents.tree.peers(self._node))


Areas = Area | str | Iterable[Area | str]


class Dataset:
    """A folder of tidy tables, checked and corrected. `wilaya.load` makes one.

    Selections take `areas` as an `Area`, an id, a name or a list of these, and conditions on other
    columns as keywords: a value, a list of values, or None for any. They cover the whole population
    unless `grouping` is given. What they return is a copy, and is empty if the table is absent.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self.folder = contents.folder
        tops = contents.tree.roots
        self.title = contents.settings.title or (tops[0].name if len(tops) == 1 else "Census")
        self.simulated = contents.settings.simulated
        self.language = contents.settings.language
        self.sources = dict(contents.settings.sources)
        self.accepted = dict(contents.settings.accepted)  # by table: the failed audit that the user accepted
        self._consult("areas", "settings")

    def __repr__(self) -> str:
        return f"<Dataset {self.title!r}: {len(self._contents.tree.nodes)} areas>"

    @property
    def areas(self) -> list[Area]:
        """Every area, each before its children."""
        return [Area(node.id, node.name, self, node) for node in self._contents.tree.nodes]

    def area(self, area: Area | str | None = None) -> Area:
        """The area with this id or unambiguous name; by default the top one."""
        tree = self._contents.tree
        text = area.id if isinstance(area, Area) else str(area)
        node = tree.roots[0] if area is None else tree.by_id.get(text) or tree.find(text)
        return Area(node.id, node.name, self, node)

    def names(self, ids: Iterable[str]) -> list[str]:
        return [self._contents.tree.by_id[area].name for area in ids]

    def parameter(
        self, key: str, value: Any = None, default: Any = None, area: Area | str | None = None
    ) -> Any:
        """`value`, or if that is None the setting in `dataset.toml`, or else the default.

        With `area`, a setting of that area or of its nearest ancestor comes before the dataset's.
        """
        if value is not None:
            return settings.checked(key, value)
        origin = self.parameter_origin(key, area)
        if origin.startswith("area:"):
            own = self._contents.area_settings[origin.removeprefix("area:")][key]
            return settings.checked(key, copy.deepcopy(own))
        given = settings.DEFAULTS | self._contents.settings.parameters
        return copy.deepcopy(given.get(key, default))

    def parameter_origin(self, key: str, area: Area | str | None = None) -> str:
        """Where a setting comes from: `area:` and an area's id, `dataset` or `default`."""
        if area is not None and (of_areas := self._contents.area_settings):
            place = self.area(area)
            for each in (place, *place.ancestors):
                if key in of_areas.get(each.id, {}):
                    return f"area:{each.id}"
        return "dataset" if key in self._contents.settings.parameters else "default"

    def date(self, year: int, source: str = DEFAULT_SOURCE) -> float:
        """The decimal date of a census or survey: that in `dataset.toml`, or else mid-year."""
        dates = self._contents.settings.dates
        of_census = dates.get(str(int(year))) if source == DEFAULT_SOURCE else None
        return float(dates.get(f"{int(year)} {source}", of_census or year + 0.5))

    def rows(self, table: str, areas: Areas | None = None, **where: Any) -> pd.DataFrame:
        """Tidy rows with `area_id`, for all areas by default. An area's records include its descendants'."""
        tidy, at = self._select(table, areas, where)
        return tidy.take(at)

    def rounds(self, table: str, areas: Areas, **where: Any) -> list[tuple[int, str]]:
        """The censuses and surveys that a table has for these areas, as (year, source), oldest first."""
        if where or not isinstance(areas, Area):
            tidy, at = self._select(table, areas, where)
            return sorted(set(tidy.cells(["year", "source"], at)))
        if self._lacks(table):
            return []
        # Every area asks this of its ancestors, whose records may be those of a whole survey.
        if (table, areas.id) not in self._contents.rounds:
            self._contents.rounds[table, areas.id] = self.rounds(table, [areas])
        return list(self._contents.rounds[table, areas.id])

    def by_age(self, table: str, column: str, areas: Areas, **where: Any) -> pd.DataFrame:
        """One column of a table, with a row per population and a column per age label.

        The index is `area_id`, `year`, `source`, then the table's other keys, except those fixed to one
        value (`sex="male"`). `grouping` and `group` are there only when `grouping` is given.
        """
        wide, at, names = self._select_by_age(table, column, areas, where)
        values = wide.frame.to_numpy()[at]
        present = ~np.isnan(values).all(axis=0)
        index = wide.frame.index[at].droplevel([name for name in wide.keys if name not in names])
        columns = pd.Index(wide.frame.columns[present], name="age", copy=True)
        return pd.DataFrame(values[:, present], index=index.remove_unused_levels(), columns=columns)

    def totals(self, areas: Areas, sex: str = "both") -> pd.Series:
        """People of all ages, stated or not, indexed by `area_id`, `year` and `source`."""
        known, at = self._select_totals(areas, sex)
        found = known.frame["population"].take(at)
        return found.set_axis(found.index.remove_unused_levels())

    def corrections(self, area: Area | str, *tables: str) -> pd.DataFrame:
        """The corrections, applied or flagged, that touch the area's rows in these tables."""
        listed, at = self._select_corrections(area, tables)
        return listed.take(at)

    def withheld(self, area: Area | None = None) -> str:
        """What a page must say was withheld from it. Here nothing is. See `privacy.Withholding`."""
        return ""

    def unpooled(self) -> "Dataset":
        """The dataset with the population's ages as they were counted. See `privacy.Withholding`."""
        return self

    def _weight(self, table: str, population: tuple[Any, ...]) -> float:
        """The people that one record stands for. Only `privacy.Withholding` looks at the records."""
        return 1.0

    def fingerprint(self, name: str) -> str:
        """A hash of a table with its corrections, or of `areas`, `settings` or `boundaries`."""
        return self._contents.fingerprints[name]

    # These give a table and positions in it. `Chapter` builds on them, since a small frame is slow to make.

    def _select(self, table: str, areas: Areas | None, where: dict[str, Any]) -> tuple[_Indexed, Any]:
        tidy = self._tidy(table)
        return tidy, tidy.find(self._ids(areas, table), {"grouping": ""} | where)

    def _select_by_age(
        self, table: str, column: str, areas: Areas, where: dict[str, Any]
    ) -> tuple[_Indexed, Any, list[str]]:
        """Also gives the keys that are not fixed to one value."""
        wide, where = self._wide(table, column), {"grouping": ""} | where
        fixed = [key for key in self._table(table).keys if key != "age" and np.isscalar(where.get(key))]
        if np.isscalar(where["grouping"]) and where["grouping"] == "":
            fixed += ["grouping", "group"]
        return wide, wide.find(self._ids(areas, table), where), [key for key in wide.keys if key not in fixed]

    def _select_totals(self, areas: Areas, sex: str) -> tuple[_Indexed, Any]:
        self._consult("population", "population_totals")
        if sex not in self._contents.totals:
            everyone = self._totals(sex).to_frame()
            self._contents.totals[sex] = _Indexed.of(everyone, everyone.reset_index())
        known = self._contents.totals[sex]
        return known, known.find(self._ids(areas, "population"), {})

    def _select_corrections(self, area: Area | str, tables: tuple[str, ...]) -> tuple[_Indexed, Any]:
        self._consult(*(self._table(table).name for table in tables))
        place, listed = self.area(area), self._contents.listed_corrections

        def touches(table: str, area_id: str, year: float) -> bool:
            if area_id == place.id or place not in self.area(area_id).ancestors:
                return area_id == place.id
            given = self._contents.given.get(table)
            own = given is not None and ((given["area_id"] == place.id) & (given["year"] == year)).any()
            return not own and bool(self.rounds(table, place, year=year))

        at = np.flatnonzero(_among(listed.keys["table"], tables))
        return listed, at[[touches(*row) for row in listed.cells(["table", "area_id", "year"], at)]]

    def _totals(self, sex: str) -> pd.Series:
        areas = self.areas
        counts = self.by_age("population", "population", areas, sex=sex)
        first, last = ages.spans(ages.stated(counts))
        has = ages.stated(counts).notna().to_numpy(dtype=bool)
        whole = (has & (first == 0)).any(axis=1) & (has & (last >= COMPLETE_FROM_AGE)).any(axis=1)
        summed = counts.sum(axis=1)[whole]
        given = self.rows("population_totals", areas, sex=sex).set_index(counts.index.names)["population"]
        parts = [part for part in (summed, given[~given.index.isin(summed.index)]) if len(part)]
        return (pd.concat(parts) if parts else summed).sort_index().rename("population")

    def _boundaries(self) -> Boundaries:
        self._consult("boundaries")
        return self._contents.boundaries

    def _consult(self, *names: str) -> None:
        for name in names:
            _reads.add((self.folder, name))

    def _lacks(self, table: str) -> bool:
        """Most tables are absent from most datasets, and then there is nothing to select."""
        self._consult(self._table(table).name)
        return table not in self._contents.given

    def _table(self, name: str) -> Table:
        tables = self._contents.tables
        if name not in tables:
            nearest = difflib.get_close_matches(name, tables, cutoff=0)
            raise InputError(f"there is no table {name!r}; nearest: {', '.join(nearest)}")
        return tables[name]

    def _ids(self, areas: Areas | None, table: str) -> list[str]:
        tree = self._contents.tree
        if areas is None:
            return list(tree.by_id)
        listed = [areas] if isinstance(areas, Area | str) else areas
        ids = [area.id if isinstance(area, Area) else self.area(area).id for area in listed]
        if self._table(table).kind == "records":
            ids = [node.id for area in ids for node in tree.by_id[area].descent()]
        return list(dict.fromkeys(ids))

    def _tidy(self, name: str) -> _Indexed:
        table, contents = self._table(name), self._contents
        self._consult(name)
        if name not in contents.tidy:
            rows = contents.given.get(name)
            if rows is None:
                numeric = {
                    n: float for n, column in table.columns.items() if column.kind in ("count", "number")
                } | ({"date": float} if table.series else {})
                columns = [*table.key, *table.values, "citation", *["date"] * table.series]
                rows = pd.DataFrame(columns=columns).astype(numeric | {"year": int})
            elif table.kind == "counts":
                rows = with_sums(rows, table, contents.tree)
            rows = rows[[*table.key, *(column for column in rows if column not in table.key)]]
            contents.tidy[name] = _Indexed.of(rows, rows)
        return contents.tidy[name]

    def _wide(self, name: str, column: str) -> _Indexed:
        table, tidy = self._table(name), self._tidy(name)
        if "age" not in table.keys or column not in table.values:
            raise InputError(f"{table.file} has no column {column!r} by age")
        if (name, column) not in self._contents.wide:
            keys = [*table.key[:3], *(key for key in table.keys if key != "age"), "grouping", "group"]
            rows = tidy.take(np.flatnonzero(pd.notna(tidy.keys[column][:])))
            populations = rows.groupby(keys, dropna=False)
            index = populations.size().index if len(rows) else pd.MultiIndex.from_frame(rows[keys])
            labels = pd.Index(ages.in_order(rows["age"].unique()), dtype=object)
            values = np.full((len(index), len(labels)), math.nan)
            values[populations.ngroup().to_numpy(dtype=int), labels.get_indexer(rows["age"])] = rows[column]
            frame = pd.DataFrame(values, index=index, columns=labels)
            self._contents.wide[name, column] = _Indexed.of(frame, index.to_frame(index=False))
        return self._contents.wide[name, column]
