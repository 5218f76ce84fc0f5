"""Which censuses of an area have a chapter's inputs, by what its notebook declares.

The notebook's metadata hold `{"wilaya": {"needs": [option, ...]}}`. A census must meet every term of one
option. `docs/building.md` lists the terms.
"""

import hashlib
import json
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from wilaya.data import moves
from wilaya.data.dataset import Area, Dataset, _reads
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.errors import InputError

Options = list[list[str]]
Rounds = set[tuple[int, str]]
_CENSUSES = "censuses"  # read like a table: which censuses each table has for each area
_hashes: dict[tuple[str, ...], str] = {}
_REACH = 3  # the years past either of its ends for which a series still serves
_LONGEST_RULE = 150  # characters
_WORDS = {
    "--set": "the parameter {}",
    "above": "{} for a larger area",
    "below": "{} for a smaller area",
    "near": "{} near that date",
    "any": "{} of any year",
}


def of_notebook(path: Path) -> Options:
    metadata = json.loads(path.read_text(encoding="utf-8-sig")).get("metadata", {})
    options = metadata.get("wilaya", {}).get("needs", [])
    if not all(isinstance(option, list) and option for option in options):
        raise InputError(f'{path}: needs must be lists of tables, like [["population"]]')
    return [[str(term) for term in option] for option in options]


def censuses(dataset: Dataset, area: Area, needs: Options, given: Collection[str] = ()) -> list[str]:
    """The censuses and surveys that meet the `needs`, oldest first. Without needs, all that the area has.

    `given` names the parameters that have a value from `--set` or from the parameters cell.
    """
    terms = _Terms(dataset, area, given)
    found = set().union(*map(terms.meeting_all, needs)) if needs else terms.meeting_any()
    return sorted((f"{year} {source}" for year, source in found), key=lambda census: rank(dataset, census))


def rank(dataset: Dataset, census: str) -> tuple[int, bool, float, str]:
    """Within one year a census comes after any survey, and surveys are in the order of their dates."""
    year, _, source = census.partition(" ")
    return int(year), source == DEFAULT_SOURCE, dataset.date(int(year), source), source


def matching(names: Iterable[str], wanted: object) -> list[str]:
    """The censuses of that year, or the one of that name. None stands for all.

    >>> matching(["1979 census", "1989 KDHS", "1989 census"], 1989)
    ['1989 KDHS', '1989 census']
    """
    text = str(wanted).strip().casefold()
    return [name for name in names if wanted is None or text in (name.casefold(), name.partition(" ")[0])]


def met_by(dataset: Dataset, options: Options) -> set[str]:
    """The ids of the areas that meet some option."""
    return {area.id for area in dataset.areas if any(map(_Terms(dataset, area).meeting_all, options))}


def in_words(options: Options) -> str:
    """A long rule is cut to its first way of being met, and the other tables that may serve.

    >>> in_words([["children.children_dead"], ["population", "--set e0 | --set q5"]])
    'children.csv with children_dead; or population.csv and the parameter e0 or the parameter q5'
    """

    def words(term: str) -> str:
        if "|" in term:
            return " or ".join(words(each.strip()) for each in term.split("|"))
        first, _, rest = term.partition(" ")
        if first in _WORDS:
            return _WORDS[first].format(rest if first == "--set" else words(rest))
        table, _, detail = term.partition(".")
        return f"{table}.csv" + f" with {detail.rpartition('=')[2]}" * bool(detail)

    in_full = "; or ".join(" and ".join(map(words, option)) for option in options)
    if len(in_full) <= _LONGEST_RULE:
        return in_full
    first = " and ".join(words(term.partition("|")[0].strip()) for term in options[0])
    others = [name for name in dict.fromkeys(re.findall(r"\w+\.csv", in_full)) if name not in first]
    return first + f"; or else what it can use of {', '.join(others)}" * bool(others)


def fingerprint(dataset: Dataset, name: str) -> str:
    """A hash of anything that a notebook may have read from the dataset."""
    if name != _CENSUSES:
        return dataset.fingerprint(name)
    state = tuple(dataset.fingerprint(each) for each in ("areas", *dataset._contents.tables))
    if state not in _hashes:
        with looking_only_for_censuses(dataset):
            tables = {name: dataset._tidy(name) for name in _of_censuses(dataset)}
        keys = ["area_id", "year", "source", "grouping"]
        rows = [(name, sorted(set(tidy.cells(keys, slice(None))))) for name, tidy in tables.items()]
        _hashes[state] = hashlib.sha256(repr(rows).encode()).hexdigest()[:32]
    return _hashes[state]


@contextmanager
def looking_only_for_censuses(dataset: Dataset) -> Iterator[None]:
    """Otherwise a run would count as having read every table, and an edit to any figure would rerun it."""
    before = set(_reads)
    yield
    _reads.intersection_update(before)
    dataset._consult(_CENSUSES)


def _of_censuses(dataset: Dataset) -> list[str]:
    """The dataset's tables whose years are those of censuses and surveys."""
    return [name for name in dataset._contents.given if not dataset._table(name).series]


@dataclass
class _Terms:
    """The censuses of one area that meet each term, as a year and a source."""

    dataset: Dataset
    area: Area
    given: Collection[str] = ()

    def meeting_any(self) -> Rounds:
        """The years of a series count only if the area has nothing else."""
        with looking_only_for_censuses(self.dataset):
            found = set().union(*(self._real(name, self.area) for name in _of_censuses(self.dataset)))
        series = (name for name, table in self.dataset._contents.tables.items() if table.series)
        found |= self._real("mortality", self.area)
        return found or found.union(*(self._real(name, self.area) for name in series))

    def meeting_all(self, option: list[str]) -> Rounds:
        found = self.meeting(option[0], self.area)
        for term in option[1:]:
            found = found and found & self.meeting(term, self.area)
        return found

    def meeting(self, term: str, place: Area) -> Rounds:
        if "|" in term:
            return set().union(*(self.meeting(each.strip(), place) for each in term.split("|")))
        first, _, rest = term.partition(" ")
        if first == "--set":
            is_set = rest in self.given or self.dataset.parameter(rest, area=place) is not None
            return self._held if is_set else set()
        if first in ("above", "below"):
            others = place.ancestors if first == "above" else place.districts
            return set().union(*(self.meeting(rest, other) for other in others))
        if first not in ("near", "any"):
            return self._real(term, place)
        if not (own := self._with_rows(rest, place)):
            return own
        start, end = min(own)[0] - _REACH, max(own)[0] + _REACH
        return {each for each in self._held or own if first == "any" or start <= each[0] <= end}

    def _real(self, term: str, place: Area) -> Rounds:
        """A year in a series is not a census. A row is one if it has mothers' reports, or other data too."""
        own, table = self._with_rows(term, place), term.partition(".")[0]
        if not own or not self.dataset._table(table).series:
            return own
        reported: Rounds = set()
        if table == "mortality":
            reported = self._with_rows("mortality.q2", place) | self._with_rows("mortality.q3", place)
        return own if own <= reported else own & (reported | (self._held or own))

    def _with_rows(self, term: str, place: Area) -> Rounds:
        if term == moves.TABLE:  # an area's moves are also in the rows of other areas
            return moves.rounds(self.dataset, place)
        table, _, detail = term.partition(".")
        column, _, value = detail.partition("=")
        if column and column not in self.dataset._tidy(table).keys:
            raise InputError(f"a notebook needs {term}, but {table}.csv can have no such column")
        if self.dataset._lacks(table):
            return set()
        tidy, at = self.dataset._select(table, place, {"grouping": None})
        if column:
            cells = tidy.keys[column][at]
            at = at[cells == value if value else pd.notna(cells)]
        return {(int(year), source) for year, source in set(tidy.cells(["year", "source"], at))}

    @cached_property
    def _held(self) -> Rounds:
        """The censuses and surveys of the area and its ancestors."""
        places = [self.area, *self.area.ancestors]
        tables = _of_censuses(self.dataset)
        with looking_only_for_censuses(self.dataset):
            found = {each for name in tables for place in places for each in self.dataset.rounds(name, place)}
            return found | self._with_rows("population", self.area)
