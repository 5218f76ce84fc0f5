"""The columns of labels whose headings say nothing: the numbers show which matter, and what they are."""

import functools
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from wilaya.importing.cells import lines
from wilaya.importing.notes import Alternative, Refusal, listed
from wilaya.importing.recognise import meanings
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.age_labels import age_meanings, look_like_ages
from wilaya.importing.recognise.axes import Axis
from wilaya.importing.recognise.header import is_numeric, lone_label, where
from wilaya.importing.recognise.mapping import IGNORE, Mapping, Role, letter
from wilaya.importing.recognise.phrases import heading_labels, unknown_words
from wilaya.methods.ages import bounds

# The role of a column of labels that is not understood yet, and of a column of numbers that may be one.
TEXT, DIGITS = "text", "digits"
_NO_LABELS = ("", TEXT, DIGITS, "code", "level", IGNORE)
_BLOCK = -1
_OF_MOTHERS = set(words.MEASURES.values()) - {"count"}


@dataclass
class Rows:
    """The rows of data. `labels` are filled down, and `sizes` has one number for each row to compare."""

    labels: pd.DataFrame
    sizes: pd.Series
    roles: dict[int, Role]
    headings: dict[int, str]
    chosen: dict[int, Role]
    across: set[str]
    name: str
    area_given: bool
    found: Mapping = field(default_factory=Mapping)
    unsettled: list[int] = field(default_factory=list)

    def having(self, *roles: str) -> list[int]:
        return [n for n, role in self.roles.items() if role in roles]

    @property
    def keys(self) -> list[int]:
        known = [n for n, role in self.roles.items() if role not in _NO_LABELS and n in self.labels]
        return [_BLOCK, *known, *self.unsettled]

    def distinct(self, *columns: int) -> int:
        return int(lines(self.labels, columns).max()) + 1

    @property
    def ages(self) -> pd.Series:
        """The first age of each row, or NaN."""
        for n in self.having("age")[:1]:
            said = {cell: self.found.relabel("age", cell) for cell in self.labels[n].unique()}
            known = {
                cell: words.canonical("age", age) for cell, age in said.items() if words.fits("age", age)
            }
            return self.labels[n].map({cell: bounds(age)[0] for cell, age in known.items()}).astype(float)
        return pd.Series(np.nan, index=self.labels.index)

    def axis(self, n: int) -> Axis:
        others = self.labels[[m for m in self.keys if m != n]]
        return Axis.of(self.labels[n], others, self.sizes[self.labels.index], self.ages)

    def settle(self) -> None:
        """Give each column its role, and put the meanings of labels and the rows to keep in `found`."""
        self.unsettled = self._needed()
        if not self.having("age", "mixed") and "age" not in self.across:
            unplaced = [n for n in self.unsettled if not words.mentions("area", self.headings[n])]
            for n in [n for n in unplaced if look_like_ages(self._cells(n))][:1]:
                self._becomes(n, "age")
        self._read_ages()
        for n in self.having("sex"):
            doubt = functools.partial(self._doubt, n)
            self.found.labels["sex"] = meanings.sexes(self.axis(n), Mapping(), doubt, called=True)
        for n in self.having(*words.GROUPINGS):
            self._total_of_groups(n)
        for attempt in (self._sexes_among_kinds, self._try_as_sexes):
            for n in [] if self.having("sex", "labels") or "sex" in self.across else list(self.unsettled):
                attempt(n)
        unnamed = not self.having("area")
        for n in sorted(self.unsettled, key=self._likeness_to_areas, reverse=True):
            self._becomes(n, self._beside_areas(n) or self._further_dimension(n))
        self._wider_areas(unnamed=unnamed)
        for n in self.having("area")[1:]:
            if self.distinct(n) < self.distinct(*self.having("area")) - 1 and self.distinct(n) < 2000:
                self._total_of_areas(n)

    def _cells(self, n: int) -> list[str]:
        return list(self.labels[n].unique())

    def _becomes(self, n: int, role: str) -> None:
        self.roles[n] = role
        self.unsettled.remove(n)

    def _keep(self, n: int, members: list[str]) -> None:
        self.labels = self.labels[self.labels[n].isin(members)]

    def _needed(self) -> list[int]:
        """The fewest unknown columns that tell the rows apart. Of a code and its label, it is the label."""
        keys = self.keys
        needed: list[int] = []
        repeats = self.distinct(*self.having("age", "sex", "year")) > 1 or self.having("mixed")
        sizes = {
            n: self.distinct(n) for n in self.having(TEXT, DIGITS, "code", "level") if n not in self.chosen
        }

        def unreadable(n: int) -> tuple[bool, bool, int]:
            cells = self._cells(n)[:50]
            return self.roles[n] != TEXT, words.look_coded(cells), -len("".join(cells))

        for n in sorted(sizes, key=lambda n: (sizes[n], unreadable(n))):
            numbers_rows = repeats and sizes[n] == len(self.labels)
            if not numbers_rows and self.distinct(*keys, *needed, n) > self.distinct(*keys, *needed):
                needed.append(n)
        whole = self.distinct(*keys, *needed)
        for n in list(needed):
            names_codes = self.roles[n] == TEXT and sizes[n] > 0.6 * sizes[needed[-1]] and n != needed[-1]
            names_codes &= self.roles[needed[-1]] != TEXT and not self.having("area")
            if not names_codes and self.distinct(*keys, *(m for m in needed if m != n)) == whole:
                needed.remove(n)
        for at, n in enumerate(needed):
            # A code may start again within each parent, where its label does not.
            rest = [*keys, *needed[:at], *needed[at + 1 :]]
            names = (m for m in self.having(TEXT) if m in sizes and m not in needed and self.roles[n] != TEXT)
            needed[at] = next((m for m in names if self.distinct(*rest, m) == whole), n)
        # A column of small counts tells some rows apart too, but not as a dimension does.
        return [n for n in needed if self.roles[n] != DIGITS or whole > 0.98 * len(self.labels)]

    def _read_ages(self) -> None:
        columns = self.having("age", "mixed")
        if not columns or self.having("last_age"):
            return
        axis = self.axis(columns[0])
        if len(columns) > 1:
            # Panels side by side each hold some of the ages.
            cells = pd.unique(self.labels[columns].to_numpy().ravel("F"))
            axis = Axis(pd.DataFrame(np.nan, index=[0], columns=cells), np.array([np.nan]))
        if self.roles[columns[0]] == "mixed":
            times = self.labels[columns[0]].value_counts()
            others = [
                c for c in axis.members if any(words.fits(k, c) for k in ("sex", "residence", "status"))
            ]
            axis = axis.without(*others, *times.index[times < max(2, times.max() / 2)])
        self.found.labels["age"] = age_meanings(axis)

    def _total_of_groups(self, n: int) -> None:
        """Groups may overlap, so the largest is their total also if its label starts with that word."""
        axis = self.axis(n)
        largest = str(axis.sizes.idxmax())
        if not words.is_total(largest) and (axis.total() or re.match(r"(?i)(?:total|all)\b", largest)):
            self.found.labels[str(self.roles[n])] = {largest: "total"}

    def _try_as_sexes(self, n: int) -> None:
        def doubt(*answers: Alternative) -> Refusal:
            return self._doubt(n, *answers, *self._answers(n))

        if self.distinct(n) > 4 or self.having("sex") or words.is_trait(self.headings[n]):
            return
        if sexes := meanings.sexes(self.axis(n), Mapping(columns={letter(n): "sex"}), doubt):
            self.found.labels["sex"] = sexes
            self._becomes(n, "sex")

    def _sexes_among_kinds(self, n: int) -> None:
        """Of "Residents", "Male residents", "Male Malays" and so on, those of the largest kind are read."""
        cells = self._cells(n)
        said = {cell: heading_labels(cell, "age") for cell in cells[:200]}
        sexes = {cell: sex for cell in said if len(sex := said[cell].get("sex", "")) > 2}
        if len(sexes) < len(cells) / 2 or any("age" in labels for labels in said.values()):
            return
        kinds = {cell: unknown_words(cell, "age")[0] for cell in cells}
        axis = self.axis(n)
        largest = kinds[str(axis.sizes.idxmax())]
        others = [cell for cell in sexes if kinds[cell] != largest]
        own = [cell for cell in cells if kinds[cell] == largest]
        if axis.without(*others).total() in own or not others:
            self.found.labels["sex"] = {
                cell: sexes.get(cell, "total") if cell in own else IGNORE for cell in cells
            }
            self._keep(n, own)
            self._becomes(n, "sex")

    def _likeness_to_areas(self, n: int) -> tuple[bool, bool, int]:
        return self.roles[n] == TEXT, words.mentions("area", self.headings[n]), self.distinct(n)

    def _beside_areas(self, n: int) -> str:
        """The role of a column that names areas, or says more of them. It is "" if it cuts across them."""
        areas, heading, cells = self.having("area"), self.headings[n], self._cells(n)
        own, theirs, pairs = len(cells), self.distinct(*areas), self.distinct(*areas, n)
        if theirs > 1 and pairs <= 1.34 * theirs and pairs - theirs < theirs - 1:
            # It only tells namesakes apart.
            if self.roles[n] in ("code", "level"):
                return str(self.roles[n])
            if self.roles[n] == DIGITS or own > 0.9 * pairs:
                return "code"
            return "level" if self._are_levels(n) else "area" if (self.labels[n] != "").mean() > 0.99 else ""
        if self.roles[n] == "level":
            return "level"
        if words.is_trait(heading) or not words.could_be_names(cells) or self._second_year(n):
            return ""
        # The same few words under every one of many areas name no places, as numbered wards do.
        parents = self.distinct(_BLOCK, *areas)
        crossed = own < 6 < parents and self.distinct(_BLOCK, *areas, n) > 0.8 * own * parents
        if crossed and own > 1 and not any(map(str.isdigit, "".join(cells))):
            return ""
        called = words.mentions("area", heading) or words.are_called_areas(cells)
        if called or (theirs > 1 and own > theirs and pairs <= 1.5 * own):
            return "area" if self.roles[n] == TEXT or not self.having("code") or not areas else "code"
        if areas or "area" in self.across or self._is_repeated_in_blocks(n):
            return ""
        if self.roles[n] != TEXT:
            return "area" if self.roles[n] == "code" or own > 60 else ""
        return "area" if meanings.are_places(self.axis(n), within_one=self.area_given) else ""

    def _is_repeated_in_blocks(self, n: int) -> bool:
        return self.distinct(_BLOCK, n) > self.distinct(n)

    def _second_year(self, n: int) -> bool:
        return bool(self.having("year") and np.mean([words.fits("year", c) for c in self._cells(n)]) > 0.6)

    def _are_levels(self, n: int) -> bool:
        """Whether the rows of two members count the same people, as provinces and districts do."""
        sums = self.sizes.groupby(self.labels[n]).sum().nlargest(2)
        return self.distinct(n) < 7 and bool(sums.iloc[-1] > 0.98 * sums.iloc[0])

    def _further_dimension(self, n: int) -> str:
        """Keep the rows of its total. Without one, the user is asked."""
        cells = self._cells(n)
        if self._second_year(n):
            raise self._two_years(self.having("year")[0], n)
        if all(words.canonical("measure", cell) in _OF_MOTHERS for cell in cells):
            return "measure"
        parts = [cell for cell in cells[:4] if not words.is_total(cell)]
        residences = {cell: heading_labels(cell, "age").get("residence", "") for cell in parts}
        if len(set(residences.values()) - {""}) == len(parts) == 2 and not self.having(*words.GROUPINGS):
            self.found.labels["residence"] = residences
            return "residence"
        axis = self.axis(n)

        def as_measures(found: dict[str, str]) -> Mapping:
            return Mapping(
                columns={letter(n): "measure"}, labels={"measure": dict.fromkeys(cells, IGNORE) | found}
            )

        if mothers := meanings.as_mothers(axis, as_measures):
            raise self._doubt(n, mothers)
        if (
            (single := meanings.never_married(axis))
            and not self.having("status")
            and "status" not in self.across
        ):
            raise self._doubt(n, meanings.as_never_married(single), *self._answers(n))
        members = meanings.worth_reading(axis)
        placed = self.distinct(*self.having("area")) > 1 or self._is_repeated_in_blocks(n)
        maybe_areas = not placed and self.roles[n] == TEXT
        maybe_areas = maybe_areas and words.could_be_names(cells) and not words.is_trait(self.headings[n])
        if len(members) > 1 or (maybe_areas and axis.could_be_places() and len(cells) > 6):
            raise self._doubt(n, *self._answers(n))
        self.found.only[letter(n)] = members[0]
        self._keep(n, members)
        return IGNORE

    def _answers(self, n: int) -> list[Alternative]:
        name, axis = letter(n), self.axis(n)
        members = meanings.worth_reading(axis)
        keep = [Alternative(Mapping(only={name: m}), f"to read only the rows of {m!r}") for m in members[:5]]
        roles = {"parts": "to add them up"} if len(members) > 1 else {}
        # The same few labels under every area are no areas.
        crossed = self.distinct(*self.having("area")) > 1 and axis.counts.notna().all(axis=None)
        roles |= {"area": "if they are areas"} if words.could_be_names(axis.members) and not crossed else {}
        whole = [Alternative(Mapping(columns={name: role}), when) for role, when in roles.items()]
        return [*keep, *whole] if axis.alike() or len(members) == 1 else [*whole, *keep]

    def _doubt(self, n: int, *answers: Alternative) -> Refusal:
        row = self.labels.index[(self.labels[n] != self.labels[n].iloc[0]).argmax()]
        return Refusal(
            f"{self.name}, row {row}: rows differ only in column {letter(n)} ({self.headings[n]!r}), "
            f"whose meaning is not known. It holds {listed(map(repr, self._cells(n)))}",
            alternatives=answers,
        )

    def _two_years(self, *columns: int) -> Refusal:
        names = {n: f"{letter(n)} ({self.headings[n]!r})" for n in columns}
        answers = []
        for n, other in (columns, columns[::-1]):
            total = next(filter(words.is_total, self._cells(other)), None)
            rest = (
                Mapping(only={letter(other): total}) if total else Mapping(columns={letter(other): "parts"})
            )
            change = Mapping(columns={letter(n): "year"}).overridden_by(rest)
            answers.append(Alternative(change, f"to take the year from column {names[n]}"))
        return Refusal(
            f"{self.name}: columns {' and '.join(names.values())} both hold years", alternatives=answers
        )

    def _wider_areas(self, *, unnamed: bool) -> None:
        """A column that groups the areas names their parents."""
        areas = self.having("area")
        if not areas and not self.area_given:
            constant = [n for n in self.having(TEXT) if self.distinct(n) == 1]
            alone = [
                n for n in constant if words.mentions("area", self.headings[n]) or not (n or self.headings[n])
            ]
            self.roles |= dict.fromkeys(alone if len(alone) == 1 else [], "area")
        coded = [*areas, *(n for n in self.having("code") if self.distinct(n) < len(self.labels))]
        for n in [n for n in self.having(TEXT) if areas and n not in self.chosen]:
            own, column = self.distinct(n), self.labels[n]
            groups = 1 < own < self.distinct(*areas) / 1.5 and self.distinct(*coded, n) == self.distinct(
                *coded
            )
            in_runs = (column != column.shift()).sum() <= own * self.distinct(*self.having("year", "sex"))
            named = words.mentions("area", self.headings[n]) or (unnamed and in_runs and n < areas[-1])
            if groups and named and (column != "").all() and not words.is_trait(self.headings[n]):
                self.roles[n] = "level" if self._are_levels(n) else "area"

    def _total_of_areas(self, n: int) -> None:
        """A label that comes under every parent, and is the sum of the areas there, is a total."""
        axis = self.axis(n)
        usual = str(axis.counts.count().idxmax())
        everywhere = axis.counts[usual].count() > 0.9 * len(axis.counts)
        shared = axis.counts[axis.counts.count(axis=1) > 1]
        others = [member for member in axis.members if member != usual]
        named = not usual or words.is_surely_total(usual)
        if everywhere and not named and Axis(shared, axis.ages).is_sum(usual, others):
            self.found.labels["area"] = {usual: "total"}


def block_labels(grid: pd.DataFrame, body: pd.DataFrame) -> pd.Series:
    """For each row of data, the last label above it that has a row to itself."""
    rest = grid.drop(index=body.index).loc[: body.index[-1]]
    lone = pd.Series(map(lone_label, rest.to_numpy().tolist()), rest.index, dtype=object)
    lone = lone[where(lone, lambda cell: cell and not is_numeric(cell))]
    return lone.reindex(body.index, method="ffill").fillna("").rename(_BLOCK)
