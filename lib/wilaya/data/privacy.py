"""The dataset as notebooks get it: nobody in a file of person records can be picked out from it."""

import dataclasses
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from wilaya.data import moves, small_cells
from wilaya.data.dataset import Area, Areas, Dataset, _Indexed
from wilaya.data.small_cells import FEWEST_FOR_AGES, FEWEST_IN_A_DENOMINATOR, Counted
from wilaya.data.tables.records import RECORD_COUNTS
from wilaya.data.tables.spec import POPULATION
from wilaya.wording import later, words

NO_AGES = later(
    "An area with under {records} person records has no figures by age. "
    "Its people are counted in the larger areas."
)
SHIELD = later(
    "An area may also have no figures by age because they would reveal those of a small area, by subtraction."
)
THIN_GROUPS = later("A group with under {records} person records has no figures by age.")
THIN_CELLS = later("A figure that rests on under {fewest} records is left out, or its ages are joined.")
_SENTENCES = (NO_AGES, SHIELD, THIN_GROUPS, THIN_CELLS)
_OTHERS = ("records", "mothers", "wives", "marked", "changed")


@dataclasses.dataclass
class _Found:
    """What has been worked out for one dataset. `sentences` are by table, and then by area."""

    marked: set[str]
    sizes: pd.Series = dataclasses.field(default_factory=pd.Series)  # records in population.csv
    by_sex: dict[tuple[Any, ...], float] = dataclasses.field(default_factory=dict)
    sentences: dict[str, dict[str, set[str]]] = dataclasses.field(default_factory=dict)
    histories: dict[Counted, str] | None = None


class Withholding(Dataset):
    """A dataset whose selections leave out, or join, what rests on too few person records.

    Larger areas are added up first, so they still hold everyone. Published tables pass as they are.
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
        why = self._why_no_histories()
        surveys = why if area is None else [(area.id, *each) for each in self._whole.rounds("women", area)]
        said = {why[each] for each in surveys} - {""}
        for name in sorted(self._found.marked & set(self._contents.given)):
            by_area = self._sentences(name)
            said = said.union(*(by_area.values() if area is None else [by_area.get(area.id, ())]))
        limits = {"records": FEWEST_FOR_AGES, "fewest": FEWEST_IN_A_DENOMINATOR}
        sentences = [words(each, **limits) for each in _SENTENCES if each in said]
        opening = words("Some figures are withheld, so that nobody can be picked out.")
        return " ".join([opening, *sentences]) if said else ""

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
        sizes = small_cells.sizes(rows)
        if name == "population":
            by_sex = (
                rows[rows["grouping"] == ""].groupby(["sex", *POPULATION[:3]])[["records", "marked"]].sum()
            )
            self._found.sizes, self._found.by_sex = sizes, by_sex["records"][by_sex["marked"] > 0].to_dict()
        elif self._guards("population"):
            self._tidy("population")
            sizes = sizes.clip(lower=self._found.sizes.reindex(sizes.index).fillna(0))
        of_areas = {key[:3]: size for key, size in sizes.items() if not key[3]}
        shields = small_cells.shields(of_areas, self._contents.tree)
        usable = sizes.mask(np.array([key[:3] in shields for key in sizes.index], bool), 0)
        kept = small_cells.publishable(rows, table, usable, pool=self._pool or name != "population")

        sentences: dict[str, set[str]] = {}
        before, after = (each.groupby(POPULATION).size().reindex(sizes.index) for each in (rows, kept))
        changed = kept.groupby(POPULATION)["changed"].any().reindex(sizes.index, fill_value=True)
        for (area, year, source, grouping, _), size in usable[changed | (before != after)].items():
            if size >= FEWEST_FOR_AGES or "age" not in table.keys:
                sentence = THIN_CELLS
            else:
                sentence = SHIELD if (area, year, source) in shields else THIN_GROUPS if grouping else NO_AGES
            sentences.setdefault(area, set()).add(sentence)
        self._found.sentences[name] = sentences
        columns = [*table.key, *(column for column in kept if column not in (*table.key, *_OTHERS))]
        return kept[columns].reset_index(drop=True)

    def _with_records(self, name: str) -> pd.DataFrame:
        given = self._contents.given
        marks = given[RECORD_COUNTS.name].loc[lambda marks: marks["table"] == name]
        return small_cells.with_records(given[name], marks, self._table(name), self._contents.tree)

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
        """A survey's women and births are given only for an area that may show them."""
        if self._table(table).kind != "records":
            return super()._select(table, areas, where)
        self._consult("women")
        listed = self.areas if areas is None else [areas] if isinstance(areas, Area | str) else areas
        asked = [self.area(area) for area in listed]
        tidy, at = super()._select(table, asked, where)
        allowed = np.zeros(len(tidy.keys["year"][:]), bool)
        for area in asked:
            for year, source in self._whole.rounds(table, area):
                if not self._why_no_histories().get((area.id, year, source), NO_AGES):
                    allowed[tidy.find(self._ids(area, table), {"year": year, "source": source})] = True
        return tidy, at[allowed[at]]

    def _why_no_histories(self) -> dict[Counted, str]:
        """For each area and survey that has women: why they are withheld, or "" if they are not."""
        if self._found.histories is None:
            tree, women = self._contents.tree, Counter[Counted]()
            for (area, year, source), size in (
                self._whole.rows("women").groupby(POPULATION[:3]).size().items()
            ):
                women.update({(each.id, year, source): size for each in tree.by_id[area].lineage})
            why = {each: NO_AGES if size < FEWEST_FOR_AGES else "" for each, size in women.items()}
            self._found.histories = why | dict.fromkeys(small_cells.shields(women, tree), SHIELD)
        return self._found.histories
