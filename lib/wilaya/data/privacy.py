"""The dataset as notebooks get it: nobody in a file of person records can be picked out from it."""

import dataclasses
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from wilaya.data import moves, small_cells
from wilaya.data.dataset import Area, Areas, Dataset, _Indexed
from wilaya.data.small_cells import FEWEST_FOR_AGES, FEWEST_IN_A_DENOMINATOR, Counted
from wilaya.data.tables.records import RECORD_COUNTS
from wilaya.data.tables.spec import POPULATION, Table
from wilaya.wording import later, words

NO_AGES = later(
    "An area with under {records} person records has no figures by age. "
    "Its people are counted in the larger areas."
)
WITHOUT_SMALL = later(
    "A small area's people are counted in the larger areas, but the figures by age rest on the other people."
)
THIN_GROUPS = later("A group with under {records} person records has no figures by age.")
THIN_CELLS = later("A figure that rests on under {fewest} records is left out, or its ages are joined.")
_OTHERS = ("records", "mothers", "wives", "marked", "changed")


@dataclasses.dataclass
class _Found:
    """What has been worked out for one dataset. `sentences` are by table, and then by area."""

    marked: set[str]
    sizes: pd.Series = dataclasses.field(default_factory=pd.Series)  # records in population.csv
    by_sex: dict[tuple[Any, ...], float] = dataclasses.field(default_factory=dict)
    sentences: dict[str, dict[str, set[str]]] = dataclasses.field(default_factory=dict)
    weights: dict[str, dict[tuple[Any, ...], float]] = dataclasses.field(default_factory=dict)  # by table
    women: Counter[Counted] | None = None
    exposed_women: set[Counted] = dataclasses.field(default_factory=set)


class Withholding(Dataset):
    """A dataset whose selections leave out, or join, what rests on too few person records.

    Larger areas still count everyone. Published tables pass as they are.
    """

    def __init__(self, whole: Dataset, pool: bool = True) -> None:
        contents = whole._contents
        if pool not in contents.withholding:
            marks = contents.given.get(RECORD_COUNTS.name)
            own = dataclasses.replace(contents, tidy={}, wide={}, totals={}, rounds={}, withholding={})
            contents.withholding[pool] = own, _Found(set() if marks is None else set(marks["table"]))
        own, found = contents.withholding[pool]
        super().__init__(own)
        self._whole, self._pool = whole, pool
        self._found: _Found = found

    def unpooled(self) -> Dataset:
        """For work that divides by no single age group: the thin ages of the population stay apart."""
        return Withholding(self._whole, pool=False)

    def withheld(self, area: Area | None = None) -> str:
        """What a page must say of this area, or of all areas. It is empty if nothing is withheld."""
        self._consult(RECORD_COUNTS.name, "women")
        said: set[str] = set()
        for name in sorted(self._found.marked & set(self._contents.given)):
            by_area = self._sentences(name)
            said = said.union(*(by_area.values() if area is None else [by_area.get(area.id, ())]))
        women = self._women()
        surveys = women if area is None else [(area.id, *each) for each in self._whole.rounds("women", area)]
        if any(women[each] < FEWEST_FOR_AGES for each in surveys):
            said.add(NO_AGES)
        if (above := self._above(self._found.exposed_women)) and (area is None or area.id in above):
            said.add(WITHOUT_SMALL)
        limits = {"records": FEWEST_FOR_AGES, "fewest": FEWEST_IN_A_DENOMINATOR}
        sentences = [
            words(each, **limits)
            for each in (NO_AGES, WITHOUT_SMALL, THIN_GROUPS, THIN_CELLS)
            if each in said
        ]
        opening = words("Some figures are withheld, so that nobody can be picked out.")
        return " ".join([opening, *sentences]) if said else ""

    def _weight(self, table: str, population: tuple[Any, ...]) -> float:
        if self._guards(table):
            self._tidy(table)
        return self._found.weights.get(table, {}).get(population, 1.0)

    def _tidy(self, name: str) -> _Indexed:
        if name == moves.TABLE and name in self._found.marked and name in self._contents.given:
            return self._large_moves()
        if not self._guards(name):
            return self._whole._tidy(name)
        if name not in self._contents.tidy:
            rows = self._whole.rows(name, []) if name == RECORD_COUNTS.name else self._publishable(name)
            self._contents.tidy[name] = _Indexed.of(rows, rows)
        return self._contents.tidy[name]

    def _large_moves(self) -> _Indexed:
        self._consult(moves.TABLE, RECORD_COUNTS.name)
        if moves.TABLE not in self._contents.tidy:
            rows = self._whole._tidy(moves.TABLE).take(np.arange(len(self._contents.given[moves.TABLE])))
            records = moves.records_behind(rows, self._contents.given[RECORD_COUNTS.name])
            kept = rows[records >= FEWEST_IN_A_DENOMINATOR].reset_index(drop=True)
            self._contents.tidy[moves.TABLE] = _Indexed.of(kept, kept)
        return self._contents.tidy[moves.TABLE]

    def _wide(self, name: str, column: str) -> _Indexed:
        guarded = self._guards(name) or name == moves.TABLE
        return super()._wide(name, column) if guarded else self._whole._wide(name, column)

    def _guards(self, name: str) -> bool:
        self._consult(name, RECORD_COUNTS.name)
        if name in self._found.marked:
            self._consult("population")  # it says how large an area is
        is_marked = name in self._found.marked or name == RECORD_COUNTS.name
        return is_marked and name in self._contents.given and self._table(name).kind == "counts"

    def _publishable(self, name: str) -> pd.DataFrame:
        table, rows = self._table(name), self._with_records(name)
        sizes, self._found.weights[name] = small_cells.sizes(rows), small_cells.weights(rows, table)
        if name == "population":
            by_sex = (
                rows[rows["grouping"] == ""].groupby(["sex", *POPULATION[:3]])[["records", "marked"]].sum()
            )
            self._found.sizes, self._found.by_sex = sizes, by_sex["records"][by_sex["marked"] > 0].to_dict()
        elif self._guards("population"):
            self._tidy("population")
            sizes = sizes.clip(lower=self._found.sizes.reindex(sizes.index).fillna(0))
        of_areas = {key[:3]: size for key, size in sizes.items() if not key[3] and "age" in table.keys}
        if exposed := small_cells.exposed(of_areas, self._contents.tree):
            rows = small_cells.scaled_up(self._with_records(name, without=exposed), rows, table)
        kept = small_cells.publishable(rows, table, sizes, pool=self._pool or name != "population")

        sentences = {area: {WITHOUT_SMALL} for area in self._above(exposed)}
        before, after = (each.groupby(POPULATION).size().reindex(sizes.index) for each in (rows, kept))
        changed = kept.groupby(POPULATION)["changed"].any().reindex(sizes.index, fill_value=True)
        for (area, _, _, grouping, _), size in sizes[changed | (before != after)].items():
            small = size < FEWEST_FOR_AGES and "age" in table.keys
            sentence = (THIN_GROUPS if grouping else NO_AGES) if small else THIN_CELLS
            sentences.setdefault(area, set()).add(sentence)
        self._found.sentences[name] = sentences
        columns = [*table.key, *(column for column in kept if column not in (*table.key, *_OTHERS))]
        return kept[columns].reset_index(drop=True)

    def _with_records(self, name: str, without: Collection[Counted] = ()) -> pd.DataFrame:
        given, table = self._contents.given, self._table(name)
        marks = given[RECORD_COUNTS.name].loc[lambda marks: marks["table"] == name]
        rows, marks = _emptied(given[name], table, without), _emptied(marks, RECORD_COUNTS, without)
        return small_cells.with_records(rows, marks, table, self._contents.tree)

    def _above(self, exposed: set[Counted]) -> set[str]:
        """The ids of the larger areas whose figures by age leave these areas out."""
        above = {node.id for area, _, _ in exposed for node in self._contents.tree.by_id[area].ancestors()}
        return above - {area for area, _, _ in exposed}

    def _select_totals(self, areas: Areas, sex: str) -> tuple[_Indexed, Any]:
        """A small area keeps its total, unless that is itself too small to divide by."""
        known, at = self._whole._select_totals(areas, sex)
        if not self._guards("population"):
            return known, at
        self._tidy("population")
        records, cells = self._found.by_sex, known.cells(POPULATION[:3], at)
        return known, at[[records.get((sex, *cell), np.inf) >= FEWEST_IN_A_DENOMINATOR for cell in cells]]

    def _select_corrections(self, area: Area | str, tables: tuple[str, ...]) -> tuple[_Indexed, Any]:
        """A correction prints its cell, so none is listed from a table of which its area hides a part."""
        listed, at = self._whole._select_corrections(area, tables)
        hidden = {(name, each) for name in tables for each in self._sentences(name)}
        return listed, at[[cell not in hidden for cell in listed.cells(["table", "area_id"], at)]]

    def _sentences(self, name: str) -> dict[str, set[str]]:
        if name == moves.TABLE and name in self._found.marked:
            return {area: {THIN_CELLS} for area in self._contents.tree.by_id}
        if self._guards(name):
            self._tidy(name)
        return self._found.sentences.get(name, {})

    def _select(self, table: str, areas: Areas | None, where: dict[str, Any]) -> tuple[_Indexed, Any]:
        """A survey's women and births are given only for an area that has enough women."""
        if self._table(table).kind != "records":
            return super()._select(table, areas, where)
        self._consult("women")
        listed = self.areas if areas is None else [areas] if isinstance(areas, Area | str) else areas
        asked = [self.area(area) for area in listed]
        tidy, at = super()._select(table, asked, where)
        allowed = np.zeros(len(tidy.keys["year"][:]), bool)
        for area in asked:
            for year, source in self._whole.rounds(table, area):
                if self._women()[area.id, year, source] >= FEWEST_FOR_AGES:
                    allowed[tidy.find(self._ids(area, table), {"year": year, "source": source})] = True
        for area_id, year, source in self._found.exposed_women:
            allowed[tidy.find([area_id], {"year": year, "source": source})] = False
        return tidy, at[allowed[at]]

    def _women(self) -> Counter[Counted]:
        """The women in each area and survey, those of the areas within it included."""
        if self._found.women is None:
            self._found.women = Counter()
            rows = self._whole.rows("women")
            for (area, year, source), size in rows.groupby(POPULATION[:3]).size().items():
                node = self._contents.tree.by_id[area]
                self._found.women.update(
                    {(each.id, year, source): size for each in (node, *node.ancestors())}
                )
            self._found.exposed_women = small_cells.exposed(self._found.women, self._contents.tree)
        return self._found.women


def _emptied(rows: pd.DataFrame, table: Table, areas: Collection[Counted]) -> pd.DataFrame:
    """The rows with nobody in these areas. They stay, since a parent is added up only from all its parts."""
    if not areas:
        return rows
    counts = [name for name, column in table.values.items() if column.kind == "count" and name in rows]
    others = ~pd.MultiIndex.from_frame(rows[POPULATION[:3]]).isin(areas)
    return rows.assign(**rows[counts].mul(others, axis=0))
