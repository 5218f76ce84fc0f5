"""The estimates that a build recorded, read back for the summaries and the index."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from wilaya import result_files, workspace
from wilaya.data.dataset import Area, Dataset

__all__ = ["HEADLINES", "Headline", "Results"]

_KIND = ["year", "source", "method", "sex"]
_DATED = re.compile(r"^(\d{4}[^:.]{0,30}: |In \d{4}((, | and )\d{4})*[,:] )")
_BASES = ("computed", "quoted", "inherited")


@dataclass(frozen=True)
class Headline:
    """A figure for the first screen. `methods` and `sexes` are in order of preference."""

    name: str
    indicator: str
    methods: tuple[str, ...]
    unit: str
    digits: int
    sexes: tuple[str, ...] = ("both",)
    age: str = ""
    scale: float = 1


HEADLINES = (
    Headline("Age at marriage, women", "smam", ("hajnal",), "years", 1, ("female",)),
    Headline("Age at marriage, men", "smam", ("hajnal",), "years", 1, ("male",)),
    Headline(
        "Total fertility",
        "tfr",
        ("direct", "gompertz", "pf", "rele", "reported"),
        "births per woman",
        1,
        ("both", "female"),
    ),
    Headline(
        "Under-five mortality",
        "qx",
        ("direct", "trussell", "model_life_table"),
        "per 1,000 births",
        0,
        age="5",
        scale=1000,
    ),
    Headline("Life expectancy", "e0", ("model_life_table",), "years", 1),
    Headline(
        "Age heaping",
        "whipple",
        ("standard", "digit_0", "digit_5", "other_digits"),
        "Whipple's index",
        0,
        ("both", "female", "male"),
    ),
    Headline("Age and sex errors", "un_accuracy", ("standard",), "UN index", 0),
)


@dataclass
class _Candidates:
    """The rows that could give a headline, and the kind that areas are compared on."""

    of_area: dict[str, list[dict[str, Any]]]
    common: tuple[Any, ...] | None

    def choice(self, place: Area) -> dict[str, Any] | None:
        """The area's own row, of the common kind if it can be; else its parts' kind; else one inherited."""
        rows = self.of_area.get(place.id, [])
        if own := [row for row in rows if _is_own(row)]:
            return next((row for row in own if _kind(row) == self.common), own[0])
        parts = [row for part in place.children for row in self.compared(part.id)]
        if len(parts) > 1:
            blank = dict.fromkeys(["value", "low", "high"], math.nan) | {"note": "", "basis": ""}
            return parts[0] | blank | {"area_id": place.id, "area": place.name}
        return next(iter(rows), None)

    def compared(self, area_id: str) -> list[dict[str, Any]]:
        return [row for row in self.of_area.get(area_id, []) if _kind(row) == self.common and _is_own(row)]


class Results:
    """`estimates.csv` and `runs.csv` in `folder`, by default the workspace's `reports`.

    Figures are set side by side only if the same notebook made them with the same parameters.
    """

    def __init__(self, dataset: Dataset, folder: str | PathLike[str] | None = None) -> None:
        self._dataset = dataset
        self._files = result_files.read(
            Path(folder) if folder else (workspace.find().root or Path.cwd()) / "reports"
        )

    def estimates(self, place: Area) -> pd.DataFrame:
        """The area's rows of `estimates.csv`."""
        return self._files.estimates_of(place.id)

    def headlines(self, place: Area, wanted: Sequence[Headline] = HEADLINES) -> pd.DataFrame:
        """A row per headline that the area has, with the columns of `estimates.csv` and some more.

        `others` holds the like figures of its peers, ancestors, siblings and children by id, and `later`
        a more recent row of its own than the one that areas are compared on. `digits` is for rounding.
        `value` is empty where only its children have figures.
        """
        rows, relatives = {}, {*place.peers, *place.ancestors, *place.siblings, *place.children}
        for headline in wanted:
            found = self._candidates(headline)
            own = found.of_area.get(place.id, [])
            if not (row := found.choice(place)):
                continue
            others = {
                area.id: other["value"]
                for area in relatives
                for other in found.of_area.get(area.id, [])
                if _kind(other) == _kind(row) and other["settings"] == row["settings"] and _is_own(other)
            }
            later = next((dict(each) for each in own if each["year"] > row["year"] and _is_own(each)), None)
            rows[headline.name] = row | {"others": others, "later": later}
        return pd.DataFrame.from_dict(rows, orient="index")

    def compared(self, wanted: Sequence[Headline] = HEADLINES) -> dict[str, pd.DataFrame]:
        """For each headline, every area's row from the round and method that most of them share.

        `comparable` is false where an area was run with other parameters than most. `mark` holds any
        words for a footnote.
        """
        tables = {}
        for headline in wanted:
            found = self._candidates(headline)
            rows = [row for area_id in found.of_area for row in found.compared(area_id)]
            if rows:
                table = pd.DataFrame(rows).set_index("area_id")
                tables[headline.name] = table.assign(
                    comparable=table["settings"] == table["settings"].mode()[0]
                )
        return tables

    def warnings(self, place: Area, wanted: Sequence[Headline] = HEADLINES) -> list[str]:
        """Failed chapters, then the notes on the headlines, then those on the area's other own estimates."""
        runs = self._files.runs_of(place.id)
        failed = runs.loc[runs["status"] == "failed", "title"]
        rows = self.estimates(place)
        plain = (rows[["variant", "group", "age"]] == "").all(axis=1) | (rows["indicator"] == "qx")
        rows = rows[plain & (rows["group"] == "") & (rows["basis"] != "inherited")]
        notes = [f"The chapter “{title}” failed, so its figures are missing here." for title in failed]
        said: set[str] = set()
        latest_first = rows.sort_values("year", ascending=False, kind="stable")["note"].unique()
        for note in (*self.headlines(place, wanted).get("note", []), *latest_first):
            # One warning travels with many estimates: alone or joined to others, and for several years.
            sentences = {
                _DATED.sub("", each).casefold(): each for each in re.split(r"(?<=\.) (?=[A-Z\d])", note)
            }
            notes += filter(None, [" ".join(each for gist, each in sentences.items() if gist not in said)])
            said.update(sentences)
        return notes

    def coverage(self) -> pd.DataFrame:
        """A row per area with a report and a column per chapter, which says whose figures it has.

        A cell is `own` (computed or quoted), `partly inherited`, `inherited`, `failed`, `out of date`
        or empty.
        """
        runs, present = self._files.runs, self._files.bases()
        inherited = (present["basis"] == "inherited").groupby([present["area_id"], present["chapter"]]).mean()
        whose = inherited.map(lambda share: {0: "own", 1: "inherited"}.get(share, "partly inherited"))
        cells = runs.join(whose.astype(object), on=["area_id", "chapter"])
        cells["basis"] = cells["basis"].mask(cells["status"] == "failed", "failed")
        cells["basis"] = cells["basis"].mask(cells["out_of_date"] != "", "out of date")
        table = cells.pivot(index="area_id", columns="chapter", values="basis")
        titles = runs.drop_duplicates("chapter").set_index("chapter")["title"]
        ids = [area.id for area in self._dataset.areas if area.id in table.index]
        table = table.reindex(index=ids, columns=titles.index).astype(object)
        return table.where(table.notna(), "").set_axis(list(titles), axis=1).rename_axis("area_id")

    def _candidates(self, headline: Headline) -> _Candidates:
        if headline not in self._files.memo:
            self._files.memo[headline] = _find(self._files, headline)
        found: _Candidates = self._files.memo[headline]
        return found


def _kind(row: dict[str, Any]) -> tuple[Any, ...]:
    return tuple(row[column] for column in _KIND)


def _is_own(row: dict[str, Any]) -> bool:
    return bool(row["basis"] != "inherited")


def _find(files: result_files.ResultFiles, headline: Headline) -> _Candidates:
    rows = files.select(
        headline.indicator,
        method=headline.methods,
        sex=headline.sexes,
        age=headline.age,
        variant="",
        group="",
    )
    rows = rows.merge(
        files.runs[["area_id", "chapter", "settings", "own_settings"]], on=["area_id", "chapter"]
    )
    rows["mark"] = [own and f"made with settings chosen for the area ({own})" for own in rows["own_settings"]]
    rows[["value", "low", "high"]] *= headline.scale
    order = pd.DataFrame(
        {
            "inherited": rows["basis"] == "inherited",
            "year": -rows["year"],
            "basis": rows["basis"].map(_BASES.index),
            "method": rows["method"].map(headline.methods.index),
            "sex": rows["sex"].map(headline.sexes.index),
            "date": -rows["reference_date"],
        }
    )
    rows = rows.loc[order.sort_values(list(order)).index].drop_duplicates(["area_id", *_KIND])
    of_area: dict[str, list[dict[str, Any]]] = {}
    for row in rows.assign(unit=headline.unit, digits=headline.digits).to_dict("records"):
        of_area.setdefault(row["area_id"], []).append(row)
    # The most recent and preferred kind that is held more than half as widely as any other.
    held = rows[rows["basis"] != "inherited"].groupby(_KIND, sort=False).size()
    return _Candidates(of_area, next(iter(held.index[held > held.max() / 2]), None))
