"""Tabulating person records in one pass, in memory that grows with the areas and not with the people."""

import functools
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from wilaya.data.cells import NOT_STATED, name_key, numbers
from wilaya.data.reading import clean_cell
from wilaya.importing.extract.tidying import POPULATION, Tables
from wilaya.importing.notes import Notes
from wilaya.importing.read.files import Source
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.mapping import Mapping, letter
from wilaya.importing.recognise.paths import area_paths
from wilaya.methods import ages

MAX_POPULATIONS = 20_000
OPEN_AGE = 100
_NO_AGE = OPEN_AGE + 1
_SEXES = ("male", "female")
_STATUSES = ("single", "married", "unknown", "other")
_CHILDREN = ("children_ever_born", "children_surviving", "children_dead", "births_last_year")
_PLACES = ("area", "year", "source", "group", *words.GROUPINGS)
_FERTILE = ages.groups(15, 49)
_NOT_ASKED = re.compile(r"niu\b|not in universe|not applicable|n/?a$|\.?$|-$", re.IGNORECASE)


def tabulate(source: Source, mapping: Mapping, notes: Notes) -> Tables:
    """The tables of population, and of marital status and children where the records give them."""
    sample = source.sample()
    roles = mapping.roles(sample, notes.name)
    for n, role in roles.items():
        if role not in ("age", "sex", "status", "weight", *_CHILDREN, *_PLACES):
            notes.refuse(f"column {letter(n)} of person records cannot be {role!r}")
    for needed in ("age", "sex"):
        if needed not in roles.values():
            notes.refuse(f"person records need a column of {needed}; name it with --column NAME={needed}")
    tally = _Tally({n: str(role) for n, role in roles.items()}, mapping, notes, sample.attrs["delimiter"])
    only = {mapping.position(key, sample, notes.name): name_key(value) for key, value in mapping.only.items()}
    weights = [n for n, role in roles.items() if role == "weight"]
    labels = [n for n in dict.fromkeys([*roles, *only]) if n not in weights]
    for chunk in source.chunks(max(mapping.header_rows), labels, weights):
        for n, wanted in only.items():
            chunk = chunk[chunk[n].isin([c for c in chunk[n].unique() if name_key(str(c)) == wanted])]
        if mapping.first_row or mapping.last_row or mapping.skip_rows:
            chunk = chunk.loc[mapping.first_row : mapping.last_row or None].drop(
                mapping.skip_rows, errors="ignore"
            )
        tally.add(chunk)
    return tally.tables()


class _Tally:
    """Running sums, with a line for each population: each combination of area, year and group."""

    def __init__(self, roles: dict[int, str], mapping: Mapping, notes: Notes, delimiter: str) -> None:
        self.roles, self.mapping, self.notes, self.delimiter = roles, mapping, notes, delimiter
        self.column = {role: n for n, role in roles.items()}
        self.populations: dict[tuple[str, ...], int] = {}
        self.age_labels: set[str] = set()
        self.records = 0
        # The third sex is "other or not stated". Ages are single years, or five-year groups after "people".
        shapes: dict[str, tuple[int, ...]] = {"people": (3, _NO_AGE + 1)}
        if "status" in self.column:
            shapes["marital"] = (3, _NO_AGE // 5 + 2, len(_STATUSES))
        if "children_ever_born" in self.column:
            names = ("women", "known", "childless", "born", "born_if_told", "dead", "told_births", "births")
            shapes |= dict.fromkeys(names, (len(_FERTILE),))
        self.sums = {name: np.zeros((0, *shape)) for name, shape in shapes.items()}
        self._read: Callable[[str, str], Any] = functools.cache(self._meaning)

    def add(self, chunk: pd.DataFrame) -> None:
        chunk = self._without_blanks(chunk)
        if chunk.empty:
            return
        self.records += len(chunk)
        line, weight = self._lines(chunk), self._weights(chunk)
        sex, age = self._codes(chunk, "sex"), self._codes(chunk, "age")
        self._add("people", (line, sex, age), weight)
        if "marital" in self.sums:
            group = np.where(age == _NO_AGE, _NO_AGE // 5 + 1, age // 5)
            self._add("marital", (line, sex, group, self._codes(chunk, "status")), weight)
        if "women" in self.sums:
            fertile = np.flatnonzero((sex == 1) & (age >= 15) & (age < 50))
            self._add_children(chunk.iloc[fertile], (line[fertile], age[fertile] // 5 - 3), weight[fertile])

    def _add(self, name: str, where: tuple[np.ndarray, ...], weight: np.ndarray) -> None:
        sums = self.sums[name]
        if len(sums) < len(self.populations):
            spare = np.zeros((len(self.populations) * 5 // 4 - len(sums), *sums.shape[1:]))
            sums = self.sums[name] = np.concatenate([sums, spare])
        cell = where[0]
        for codes, size in zip(where[1:], sums.shape[1:], strict=True):
            cell = cell * size + codes
        sums += np.bincount(cell, weight, sums.size).reshape(sums.shape)

    def _add_children(self, women: pd.DataFrame, where: tuple[np.ndarray, ...], weight: np.ndarray) -> None:
        born, surviving, dead, births = (
            self._codes(women, role) if role in self.column else np.full(len(women), -1) for role in _CHILDREN
        )
        if "children_dead" not in self.column:
            dead = np.where(surviving >= 0, born - surviving, -1)
        told = (dead >= 0) & (dead <= born)
        told_births = (births >= 0) | (born <= 0)
        amounts = {"women": 1, "known": born >= 0, "childless": born == 0, "born": born.clip(0)}
        amounts |= {"born_if_told": born * told, "dead": dead * told}
        amounts |= {"told_births": told_births, "births": births.clip(0)}
        for name, amount in amounts.items():
            self._add(name, where, weight * amount)

    def _without_blanks(self, chunk: pd.DataFrame) -> pd.DataFrame:
        """Leave out blank rows, and notes and repeated headers, which have neither an age nor a sex."""
        age, sex = chunk[self.column["age"]], chunk[self.column["sex"]]
        blank = [
            [c for c in column.cat.categories if not c.strip() or words.heading_role(c)]
            for column in (age, sex)
        ]
        if not (sexless := sex.isin(blank[1])).any():
            return chunk
        doubtful = chunk[sexless]
        totals = doubtful.astype(str).map(words.is_total).any(axis=1) if len(doubtful) < 10 else False
        return chunk.drop(doubtful.index[age[sexless].isin(blank[0]) | totals])

    def _codes(self, chunk: pd.DataFrame, role: str) -> np.ndarray:
        """Each record's code, each distinct label being read only once."""
        column = chunk[self.column[role]]
        codes = column.cat.codes.to_numpy()
        meanings = []
        for position, cell in enumerate([*column.cat.categories, ""]):
            try:
                meanings.append(self._read(role, cell))
            except ValueError as error:
                meanings.append(0)
                if (codes == position).any():
                    cause = (
                        f"{cell[:60]!r} {error}, or say what it means under [labels.{role}] in a --mapping"
                    )
                    self.notes.fault(column.index[(codes == position).argmax()], cause)
        self.notes.stop_if_faulty()
        return np.asarray(np.array(meanings, dtype=np.intp)[codes])

    def _meaning(self, role: str, cell: str) -> int:
        text = self.mapping.relabel(role, re.sub(r"^0*(\d+)(?:\.0*)?$", r"\1", clean_cell(cell)))
        text = self.mapping.relabel(role, cell) if cell in self.mapping.labels.get(role, {}) else text
        unknown = words.is_unknown(text) or bool(_NOT_ASKED.match(text))
        if role == "sex":
            sex = "other" if unknown else words.canonical("sex", text)
            return _SEXES.index(sex) if sex in _SEXES else 2
        if role == "status":
            # IPUMS does not ask children, who are single.
            kind = "unknown" if unknown else words.canonical("status", text).partition(":")[0]
            kind = "single" if text.casefold().startswith("niu") else kind
            if text.isdecimal():
                raise ValueError("is not a marital status: write it in words")
            return _STATUSES.index(kind) if kind in _STATUSES else 3
        if role == "age":
            if unknown:
                return _NO_AGE
            label = words.canonical("age", re.sub(r"^(\d+)[.,]\d+$", r"\1", text))
            if not label:
                raise ValueError("is a total, not a person's age: use --table population for a table")
            self.age_labels.add(label)
            return min(ages.bounds(label)[0], OPEN_AGE)
        if unknown:
            return -1
        if found := re.match(r"\d\d?\b", "0" if re.match(r"(?i)no(ne)?\b", text) else text):
            return int(found[0])
        if text.casefold() == "yes":
            return 1
        raise ValueError("is not a number of children: write a number")

    def _lines(self, chunk: pd.DataFrame) -> np.ndarray:
        columns = [chunk[n] for n, role in self.roles.items() if role in _PLACES]
        key = np.zeros(len(chunk), dtype=np.int64)
        size = 1
        for column in columns:
            if (size := size * (len(column.cat.categories) + 1)) > 2**40:
                key, size = pd.factorize(key)[0], len(chunk) * (len(column.cat.categories) + 1)
            key = key * (len(column.cat.categories) + 1) + column.cat.codes.to_numpy() + 1
        codes, distinct = pd.factorize(key)
        example = np.empty(len(distinct), dtype=np.intp)
        example[codes] = np.arange(len(chunk))
        labels = [
            np.array([*c.cat.categories, ""], dtype=object)[c.cat.codes.to_numpy()[example]] for c in columns
        ]
        places = zip(*labels, strict=True) if labels else [()]
        lines = [self.populations.setdefault(place, len(self.populations)) for place in places]
        if len(self.populations) > MAX_POPULATIONS:
            self.notes.refuse(
                f"more than the limit of {MAX_POPULATIONS:,} combinations of area, year and group; "
                "leave out the smallest areas with --column NAME=ignore"
            )
        return np.asarray(np.array(lines, dtype=np.intp)[codes])

    def _weights(self, chunk: pd.DataFrame) -> np.ndarray:
        if "weight" not in self.column:
            return np.full(len(chunk), float(self.mapping.scale))
        weight = chunk[self.column["weight"]]
        if weight.dtype.kind not in "iuf":
            decimal = self.mapping.decimal or ("," if self.delimiter == ";" else None)
            weight, causes = numbers(weight.fillna(""), self.delimiter, counts=False, decimal=decimal)
            if len(causes):
                self.notes.refuse(f"the weight {causes.iloc[0]}", causes.index[0])
        values: np.ndarray = weight.to_numpy(dtype=float)
        if not (sound := (values >= 0) & (values < 1e15)).all():
            self.notes.refuse("the weight is missing, negative or too large", weight.index[sound.argmin()])
        return np.asarray(values * self.mapping.scale)

    def tables(self) -> Tables:
        if not self.records or not self.age_labels:
            self.notes.refuse("there are no records with an age")
        index = self._index()
        sums = {name: values[: len(index)] for name, values in self.sums.items()}
        people = sums["people"]
        weighted = f", weighted to {people.sum():,.0f} people" if "weight" in self.column else ""
        self.notes.say(f"Tabulated {self.records:,} person records{weighted}.")
        if left_out := people[:, 2].sum():
            self.notes.say(f"Left out: {left_out:,.0f} people of another or unstated sex.")
        by_age = people.sum(axis=(0, 1))
        for code in (98, 99):
            if by_age[code] > 20 * people.sum() / self.records + 5 * by_age[97] and not by_age[OPEN_AGE]:
                self.notes.say(
                    f"Warning: if age {code} means not stated, say so under [labels.age] in a --mapping."
                )
        groups = self._age_groups(by_age)
        population = _regrouped(people[:, :2], groups)
        tables = {
            "population": _rows(index, {"sex": _SEXES, "age": list(groups)}, {"population": population})
        }
        if "marital" in sums:
            tables["marital_status"] = self._marital(index, sums["marital"][:, :2], groups)
        if "women" in sums and sums["known"].any():
            tables["children"] = self._children(index, sums)
        return {name: self._with_fixed(table) for name, table in tables.items()}

    def _index(self) -> pd.DataFrame:
        """The labels of each line."""
        roles = [role for role in self.roles.values() if role in _PLACES]
        given = pd.DataFrame(list(self.populations), dtype=object).map(clean_cell)
        index = pd.DataFrame("", index=range(len(self.populations)), columns=POPULATION, dtype=object)
        if areas := [
            given[n].replace("", "Area not stated") for n, role in enumerate(roles) if role == "area"
        ]:
            index["area"] = area_paths(areas, self.mapping)
        for n, role in enumerate(roles):
            if role != "area":
                dimension = role if role in POPULATION else "group"
                if dimension == "group" and (index["grouping"] != "").any():
                    self.notes.refuse(
                        "records can be split by one grouping at a time; ignore the other column"
                    )
                index[dimension] = given[n].map(functools.partial(self._label, role, dimension))
                index["grouping"] = role if dimension == "group" else index["grouping"]
        return index

    def _label(self, role: str, dimension: str, cell: str) -> str:
        try:
            label = words.canonical(dimension, self.mapping.relabel(role, cell))
        except ValueError as error:
            self.notes.refuse(f"{cell[:60]!r} {error}")
        return "" if dimension == "group" and (words.is_unknown(label) or _NOT_ASKED.match(label)) else label

    def _age_groups(self, by_age: np.ndarray) -> dict[str, tuple[int, int]]:
        """Single ages up to an open group, or the records' own groups, each with its slice of ages."""
        spans = [ages.bounds(age) for age in self.age_labels]
        met = np.flatnonzero(by_age[:_NO_AGE])
        if not len(met):
            self.notes.refuse("every record with an age has a weight of 0")
        whole_span = met[0] < 10
        first, last = 0 if whole_span else int(met[0]), int(met[-1])
        last = min([last, *(start for start, end in spans if math.isinf(end))])
        inner = {
            year for start, end in spans if not math.isinf(end) for year in range(start + 1, int(end) + 1)
        }
        starts = [year for year in range(first, last + 1) if year not in inner]
        closed = not whole_span and last < 65 and not any(math.isinf(end) for _, end in spans)
        end = max(end for _, end in spans) + 1 if closed else math.inf
        groups = {
            ages.label(a, b - 1): (a, int(min(b, _NO_AGE)))
            for a, b in zip(starts, [*starts[1:], end], strict=True)
        }
        return groups | ({NOT_STATED: (_NO_AGE, _NO_AGE + 1)} if by_age[_NO_AGE] else {})

    def _marital(
        self, index: pd.DataFrame, sums: np.ndarray, own: dict[str, tuple[int, int]]
    ) -> pd.DataFrame:
        stated = [span for age, span in own.items() if age != NOT_STATED]
        starts = sorted({stated[0][0] // 5 * 5} | {a for a, _ in stated if a % 5 == 0 and a <= 80})
        stop = math.inf if stated[-1][1] == _NO_AGE else -(-stated[-1][1] // 5) * 5
        ends = [*starts[1:], stop]
        groups = {
            ages.label(a, b - 1): (a // 5, int(min(b, 105)) // 5) for a, b in zip(starts, ends, strict=True)
        }
        counts = _regrouped(np.moveaxis(sums, 3, 0), groups)
        # Leave out the ages at which no one was asked.
        asked = np.flatnonzero((counts.sum(axis=0) - counts[2]).sum(axis=(0, 1)))
        start = int(asked[0]) if len(asked) else 0
        values = {"total": counts.sum(axis=0), "single": counts[0], "not_stated": counts[2]}
        values = {name: value[..., start:] for name, value in values.items()}
        return _rows(index, {"sex": _SEXES, "age": list(groups)[start:]}, values)

    def _children(self, index: pd.DataFrame, sums: dict[str, np.ndarray]) -> pd.DataFrame:
        from wilaya.methods.parity import el_badry

        women = sums["known"].copy()
        for year, lines in index.groupby("year").indices.items():
            everyone, known, childless = (
                sums[name][lines].sum(axis=0) for name in ("women", "known", "childless")
            )
            table = {0: childless, 1: known - childless, NOT_STATED: everyone - known}
            result = el_badry(pd.DataFrame(table, index=_FERTILE))
            self.notes.say(f"Parities{f' ({year})' if year else ''}: {result.explanation}")
            if result.truly_not_stated is not None:
                women[lines] = np.maximum(women[lines], sums["women"][lines] * (1 - result.truly_not_stated))

        def at_the_rate_of(part: str, whole: str, base: np.ndarray) -> np.ndarray:
            scale = np.divide(base, sums[whole], out=np.zeros_like(base), where=sums[whole] > 0)
            return np.asarray(sums[part] * scale)

        values = {"women": women, "children_ever_born": sums["born"]}
        if sums["born_if_told"].any():
            values["children_dead"] = at_the_rate_of("dead", "born_if_told", sums["born"])
        if "births_last_year" in self.column:
            values["births_last_year"] = at_the_rate_of("births", "told_births", women)
        return _rows(index, {"age": _FERTILE}, values)

    def _with_fixed(self, table: pd.DataFrame) -> pd.DataFrame:
        for name, label in self.mapping.fixed.items():
            if name in ("year", "source") and name in self.column:
                table = table[table[name] == label]
            elif name in POPULATION[1:]:
                table = table.assign(**{name: label})
        if table.empty:
            self.notes.refuse("no record is left; check --year and --source against the file")
        return table


def _regrouped(sums: np.ndarray, groups: dict[str, tuple[int, int]]) -> np.ndarray:
    return np.stack([sums[..., start:stop].sum(axis=-1) for start, stop in groups.values()], axis=-1)


def _rows(index: pd.DataFrame, axes: dict[str, Any], values: dict[str, np.ndarray]) -> pd.DataFrame:
    """Tidy rows for each whole population, and for each of its groups."""
    whole = index.assign(grouping="", group="")
    parts = np.flatnonzero(index["group"] != "")
    lines = pd.concat([whole, index.iloc[parts]], ignore_index=True)
    codes = lines.groupby(POPULATION, sort=True).ngroup().to_numpy()
    lines = lines.groupby(codes).first()
    cells = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    table = lines.merge(cells, how="cross")
    for name, value in values.items():
        flat = value.reshape(len(index), -1)
        summed = np.zeros((len(lines), flat.shape[1]))
        np.add.at(summed, codes, np.concatenate([flat, flat[parts]]))
        table[name] = summed.ravel().round(6)
    return table
