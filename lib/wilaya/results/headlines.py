"""Which recorded row is an area's headline figure, and which rows of other areas may be set beside it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from wilaya.data.dataset import Area
from wilaya.errors import InputError
from wilaya.results.reader import Tables, as_rows
from wilaya.wording import later, words

Row = Mapping[str, Any]
BOUNDARY_MARK = later("rests on growth across a likely change of boundary or coverage")
DOUBTFUL_MARK = later("doubtful, as the cautions in the area's report explain")
SETTINGS_MARK = later("made with settings chosen for the area")
_MARKS = {"boundary": BOUNDARY_MARK, "doubtful": DOUBTFUL_MARK, "settings": SETTINGS_MARK}
_KIND = ["year", "source", "method", "sex"]
_BASES = ("computed", "quoted", "inherited")
# A figure is marked as doubtful if a caution could move it by this much. These kinds doubt no one area.
_DOUBTFUL = 0.15
_GENERAL_CAUTIONS = ("other_evidence", "old_date", "children_alone", "falling_fertility")


@dataclass(frozen=True)
class Headline:
    """A figure for the first screen. `methods` and `sexes` are in order of preference.

    An area that has a figure with the method `adopted` uses no other. `chapter` keeps to the records of
    one notebook. `name` is for readers, and `id` for programs.
    """

    name: str
    indicator: str
    methods: tuple[str, ...]
    unit: str
    digits: int
    sexes: tuple[str, ...] = ("both",)
    age: str = ""
    scale: float = 1
    variant: str | tuple[str, ...] = ""
    chapter: str = ""
    id: str = ""


HEADLINES = (
    Headline("Age at marriage, women", "smam", ("hajnal",), "years", 1, ("female",), id="smam_female"),
    Headline("Age at marriage, men", "smam", ("hajnal",), "years", 1, ("male",), id="smam_male"),
    Headline("Total fertility", "tfr", ("adopted",), "births per woman", 1, ("both", "female"), id="tfr"),
    Headline("Infant mortality", "qx", ("adopted",), "per 1,000 births", 0, age="1", scale=1000, id="q1"),
    Headline("Under-five mortality", "qx", ("adopted",), "per 1,000 births", 0, age="5", scale=1000, id="q5"),
    Headline("Life expectancy", "e0", ("adopted",), "years", 1, id="e0"),
    Headline(
        "Age heaping",
        "whipple",
        ("standard", "digit_0", "digit_5", "other_digits", "other_ages"),
        "Whipple's index",
        0,
        ("both", "female", "male"),
        id="whipple",
    ),
    Headline("Age and sex errors", "un_accuracy", ("standard",), "UN index", 0, id="un_accuracy"),
)


Wanted = Iterable[Headline | str]


def keyed(wanted: Wanted) -> dict[str, Headline]:
    """Each headline under the id that asked for it, or else under its name."""
    by_id, found = {headline.id: headline for headline in HEADLINES}, {}
    for each in wanted:
        if isinstance(each, Headline):
            found[each.name] = each
        elif each in by_id:
            found[each] = by_id[each]
        else:
            raise InputError(f"There is no headline {each!r}. There are: {', '.join(by_id)}.")
    return found


def kind(row: Row) -> tuple[Any, ...]:
    return tuple(row[column] for column in _KIND)


def is_own(row: Row) -> bool:
    return bool(row["basis"] != "inherited")


def makes_doubtful(caution: Row) -> bool:
    return bool((caution["size"] or 0) >= _DOUBTFUL and caution["kind"] not in _GENERAL_CAUTIONS)


class _Packed(Row):
    """A row in a third of a dictionary's memory. For thousands of areas, a kernel holds 200,000 rows."""

    __slots__ = ("_cells", "_places")

    def __init__(self, row: Row, places: dict[str, int]) -> None:
        self._cells, self._places = tuple(map(row.__getitem__, places)), places

    def __getitem__(self, name: str) -> Any:
        return self._cells[self._places[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)


class Candidates:
    """Every area's rows that could give a headline, best first, and the kind that areas are compared on."""

    def __init__(self, files: Tables, headline: Headline) -> None:
        where = {"method": headline.methods, "sex": headline.sexes, "age": headline.age}
        where |= {"variant": headline.variant, "group": ""} | (
            {"chapter": headline.chapter} if headline.chapter else {}
        )
        rows = as_rows(files.select(headline.indicator, **where))
        adopting = {row["area_id"] for row in rows if row["method"] == "adopted"}
        rows = [row for row in rows if row["method"] == "adopted" or row["area_id"] not in adopting]
        best: dict[tuple[Any, ...], dict[str, Any]] = {}
        for row in sorted(rows, key=lambda row: _preference(row, headline)):
            best.setdefault((row["area_id"], *kind(row)), row)
        settings, doubts = _settings(files), _doubts(files, headline) if best else {}
        self.of_area: dict[str, list[Row]] = {}
        places: dict[str, int] = {}
        for row in best.values():
            row["settings"], row["own_settings"] = settings.get((row["area_id"], row["chapter"]), ("", ""))
            row |= {name: row[name] * headline.scale for name in ("value", "low", "high")}
            row |= {"unit": headline.unit, "digits": headline.digits, "id": headline.id}
            row["marks"] = _marks(row, doubts.get(row["area_id"], []))
            row["doubtful"] = bool({"boundary", "doubtful"} & set(row["marks"]))
            row["mark"] = "; ".join(words(_MARKS[mark]) for mark in row["marks"])
            row["mark"] += f" ({row['own_settings']})" if row["own_settings"] else ""
            places = places or {name: at for at, name in enumerate(row)}
            self.of_area.setdefault(row["area_id"], []).append(_Packed(row, places))
        # The most recent and preferred kind that is held more than half as widely as any other.
        held = Counter(kind(row) for row in best.values() if is_own(row))
        self.common = next((each for each, areas in held.items() if areas > max(held.values()) / 2), None)

    def choice(self, place: Area) -> Row | None:
        """The area's own row, of the common kind if it can be; else its parts' kind; else one inherited.

        The nation has no peers, so its row is its latest.
        """
        rows = self.of_area.get(place.id, [])
        if own := [row for row in rows if is_own(row)]:
            alike = (row for row in own if kind(row) == self.common and place.parent)
            return next(alike, own[0])
        parts = [row for part in place.children for row in self.compared(part.id)]
        if len(parts) > 1:
            blank = dict.fromkeys(["value", "low", "high"], math.nan) | {
                "note": "",
                "basis": "",
                "mark": "",
                "marks": (),
                "doubtful": False,
            }
            return {**parts[0], **blank, "area_id": place.id, "area": place.name}
        return next(iter(rows), None)

    def compared(self, area_id: str) -> list[Row]:
        return [row for row in self.of_area.get(area_id, []) if kind(row) == self.common and is_own(row)]

    def later(self, row: Row) -> Row | None:
        """The area's own most recent row for the same sex, if it is more recent than this one."""
        own = (each for each in self.of_area.get(row["area_id"], []) if is_own(each))
        same_sex = (each for each in own if each["sex"] == row["sex"] or row["indicator"] == "tfr")
        return next((dict(each) for each in same_sex if each["year"] > row["year"]), None)

    def like(self, row: Row, area_ids: Iterable[str]) -> dict[str, Row]:
        """These areas' own rows of the same kind, made by the same notebook with the same parameters."""
        alike = self._by_kind.get((*kind(row), row["settings"]), {})
        return {area_id: alike[area_id] for area_id in area_ids if area_id in alike}

    @cached_property
    def _by_kind(self) -> dict[tuple[Any, ...], dict[str, Row]]:
        found: dict[tuple[Any, ...], dict[str, Row]] = {}
        for area_id, rows in self.of_area.items():
            for row in filter(is_own, rows):
                found.setdefault((*kind(row), row["settings"]), {})[area_id] = row
        return found


def _preference(row: Row, headline: Headline) -> tuple[Any, ...]:
    return (
        not is_own(row),
        -row["year"],
        _BASES.index(row["basis"]),
        headline.methods.index(row["method"]),
        row["source"] != "census",
        headline.sexes.index(row["sex"]),
        math.inf if math.isnan(row["reference_date"]) else -row["reference_date"],
    )


def _settings(files: Tables) -> dict[tuple[str, str], tuple[str, str]]:
    """The `settings` and `own_settings` of each area's run of each chapter."""
    if "settings" not in files.memo:
        runs = files.runs[["area_id", "chapter", "settings", "own_settings"]].to_numpy().tolist()
        files.memo["settings"] = {(area, chapter): (every, own) for area, chapter, every, own in runs}
    return files.memo["settings"]  # type: ignore[no-any-return]


def _doubts(files: Tables, headline: Headline) -> dict[str, list[tuple[str, str]]]:
    """The kind and the text of each area's large cautions about this indicator."""
    found: dict[str, list[tuple[str, str]]] = {}
    for each in files.select_cautions(headline.indicator, method=headline.methods):
        if makes_doubtful(each):
            found.setdefault(each["area_id"], []).append((each["kind"], each["text"]))
    return found


def _marks(row: Row, doubts: list[tuple[str, str]]) -> tuple[str, ...]:
    """The kinds of footnote that go with this figure wherever it stands beside others."""
    causes = {
        cause for cause, text in doubts if text in row["note"]
    }  # the note joins the figure's own cautions
    doubt = ("boundary",) if "boundary" in causes else ("doubtful",) if causes else ()
    return doubt + ("settings",) * bool(row["own_settings"])
