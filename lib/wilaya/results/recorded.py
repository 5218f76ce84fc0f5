"""The estimates that a build recorded, read back for the summaries and the index."""

from collections.abc import Iterable, Sequence
from operator import itemgetter
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from wilaya import languages, workspace
from wilaya.data.dataset import Area, Dataset
from wilaya.errors import InputError
from wilaya.methods import ages
from wilaya.results import reader
from wilaya.results.across import Across, across, levels_around
from wilaya.results.headlines import HEADLINES, Candidates, Headline, Row, Wanted, keyed
from wilaya.results.people import people
from wilaya.results.tables import CAUTION_COLUMNS

_ABOUT = itemgetter("indicator", "method", "year")
_FAILURES = {
    "failed": "The chapter “{}” failed, so its figures are missing here.",
    "stopped": "The chapter “{}” stopped early, so some of its figures are missing here.",
}


class Results:
    """The records of the build in `folder`, by default the workspace's `reports`.

    Figures are set side by side only if the same notebook made them with the same parameters.
    `wanted` lists `Headline`s, whose results go by their names, or the ids of `HEADLINES`, such as `tfr`.
    """

    def __init__(self, dataset: Dataset, folder: str | PathLike[str] | None = None) -> None:
        self._dataset = dataset
        path = Path(folder) if folder else (workspace.find().root or Path.cwd()) / "reports"
        self._files = reader.read(path)
        # A finished build that was opened by itself has its own folder as its dataset's.
        if self._files.origin not in ("", reader.origin_of(dataset)) and dataset.folder != path.resolve():
            raise InputError(
                f"{path} was built from other data than “{dataset.title}” now holds. Run `wilaya report` on "
                "this dataset, or set `results` to the folder of its build."
            )

    def require(self, place: Area) -> None:
        """Stop with an error if the area was not built."""
        if not self._files.has(place.id):
            raise InputError(
                f'The last build has no report on {place}. Run `wilaya report --area "{place.id}"`.'
            )

    def estimates(self, place: Area, **where: reader.Wanted) -> pd.DataFrame:
        """The area's rows of `estimates.csv`. It is an error if the area was not built.

        Keywords choose rows by a value or a list, as in `indicator="tfr"`.
        """
        self.require(place)
        return self._files.estimates_of(place.id, **where)

    def figures(self, place: Area, indicator: str, method: str, variant: str = "") -> pd.DataFrame:
        """The area's own rows of one indicator and method, for its whole population, oldest first.

        They include figures that could not be made to add up with its neighbours', and are `unbalanced`.
        """
        return self._files.own_figures(place.id, indicator, method, variant)

    def headlines(self, place: Area, wanted: Wanted = HEADLINES) -> pd.DataFrame:
        """A row per headline that the area has, with the columns of `estimates.csv` and some more.

        `others` holds the like figures of its peers, ancestors, siblings and children by id, and `later` a
        more recent row of its own than the one that areas are compared on. `digits` is for rounding.
        `doubtful` says whether a large caution doubts the figure, and `doubted` has those of `others` that
        one does. `value` is empty where only its children have figures.
        """
        node, rows = place._node, {}
        around = node.parent.children if node.parent else self._dataset._contents.tree.roots
        relatives = [
            n.id
            for n in (*self._dataset._contents.tree.alike(node), *node.ancestors(), *around, *node.children)
        ]
        for key, headline in keyed(wanted).items():
            found = self._candidates(headline)
            if row := found.choice(place):
                alike = found.like(row, relatives)
                others = {area_id: other["value"] for area_id, other in alike.items()}
                doubted = {area_id for area_id, other in alike.items() if other["doubtful"]}
                rows[key] = {**row, "others": others, "doubted": doubted, "later": found.later(row)}
        return pd.DataFrame.from_dict(rows, orient="index")

    def cautions(self, place: Area, wanted: Wanted = HEADLINES) -> pd.DataFrame:
        """The cautions on the area's headlines, with the columns of `cautions.csv` and `headline`.

        The one that could move a headline most comes first. Each kind is given once.
        """
        found = []
        for key, headline in keyed(wanted).items():
            candidates = self._candidates(headline)
            if first := candidates.choice(place):
                rows = filter(None, [candidates.later(first), first])
                found += [each | {"headline": key} for each in self.doubts(place, rows)]
        largest: dict[str, dict[str, Any]] = {}
        for each in sorted(found, key=_largest_first):
            largest.setdefault(each["text"] if each["kind"] == "other" else each["kind"], each)
        return pd.DataFrame(list(largest.values()), columns=[*CAUTION_COLUMNS, "headline"])

    def doubts(self, place: Area, rows: pd.DataFrame | Iterable[Row] | None = None) -> list[dict[str, Any]]:
        """The area's rows of `cautions.csv`, largest first: all, or those on these `rows` of estimates."""
        if rows is None:
            return sorted(map(dict, self._files.cautions_of(place.id)), key=_largest_first)
        notes: dict[tuple[Any, ...], set[str]] = {}  # a row's note is its own cautions, joined
        for row in reader.as_rows(rows) if isinstance(rows, pd.DataFrame) else rows:
            notes.setdefault(_ABOUT(row), set()).add(row["note"])
        where = {"indicator": [each[0] for each in notes], "method": [each[1] for each in notes]}
        cautions = self._files.cautions_of(place.id, **where)
        found = [c for c in cautions if any(c["text"] in note for note in notes.get(_ABOUT(c), ()))]
        return sorted(map(dict, found), key=_largest_first)

    def failures(self, place: Area) -> list[str]:
        """A sentence for each of the area's chapters that failed or stopped early."""
        runs = self._files.runs_of(place.id)
        return [_FAILURES[run["status"]].format(run["title"]) for run in runs if run["status"] in _FAILURES]

    def across(self, place: Area, wanted: Wanted = HEADLINES) -> dict[str, Across]:
        """Each measure for the place and its peers, or for the smallest areas within it and theirs.

        An area has the same figure and rank here as in its summary. A measure that cannot be compared
        is left out.
        """
        levels = levels_around(place)
        found = {key: across(h.name, place, self._candidates(h), levels) for key, h in keyed(wanted).items()}
        return {key: measure for key, measure in found.items() if measure}

    def side_by_side(
        self, place: Area, indicator: str, method: str, by: str = "age"
    ) -> tuple[pd.DataFrame, str]:
        """A table with a row per area and a column per `age` or `variant`, and the name of its census.

        The areas are those of `across`, and the census is the latest that two of them have. Values for
        males and females are averaged where there is none for both.
        """
        reader.ask(indicator, method)
        key = (indicator, method, by)
        if key not in self._files.memo:
            self._files.memo[key] = _by_census(self._files, indicator, method, by)
        own = {node.id for node in place._node.descent()}
        for area_ids in levels_around(place) if self._files.memo[key] else []:
            area_ids = [area.id for area in place.peers] if place.id in area_ids else area_ids
            for census, table in self._files.memo[key].items():
                shown = [area_id for area_id in area_ids if area_id in table.index]
                if len(shown) > 1 and not own.isdisjoint(shown):
                    return table.loc[shown].dropna(axis=1, how="all"), census
        return pd.DataFrame(), ""

    def compared(self, wanted: Wanted = HEADLINES) -> dict[str, pd.DataFrame]:
        """For each headline, every area's row from the round and method that most of them share.

        `comparable` is false where an area was run with other parameters than most. `mark` holds any
        words for a footnote.
        """
        tables = {}
        for key, headline in keyed(wanted).items():
            found = self._candidates(headline)
            rows = [row for area_id in found.of_area for row in found.compared(area_id)]
            if rows:
                table = pd.DataFrame(map(dict, rows)).set_index("area_id")
                tables[key] = table.assign(comparable=table["settings"] == table["settings"].mode()[0])
        return tables

    def people(self) -> dict[str, pd.DataFrame]:
        """Like `compared`, for each area's population, its projection about ten years on, and its growth."""
        return people(self._files)

    def coverage(self, without: Sequence[str] = ()) -> pd.DataFrame:
        """A row per area with a report and a column per chapter, which says whose figures it has.

        A cell is `own` (computed or quoted), `partly inherited`, `inherited`, `failed`, `out of date`
        or empty. `without` names notebooks to leave out.
        """
        runs, present = self._files.runs, self._files.bases()
        runs = runs[~runs["chapter"].isin(without)]
        inherited = (present["basis"] == "inherited").groupby([present["area_id"], present["chapter"]]).mean()
        whose = inherited.map(lambda share: {0: "own", 1: "inherited"}.get(share, "partly inherited"))
        cells = runs.join(whose.astype(object), on=["area_id", "chapter"])
        cells["basis"] = cells["basis"].mask(cells["status"].isin(_FAILURES), "failed")
        cells["basis"] = cells["basis"].mask(cells["out_of_date"] != "", "out of date")
        table = cells.pivot(index="area_id", columns="chapter", values="basis")
        titles = runs.drop_duplicates("chapter").set_index("chapter")["title"]
        ids = [area.id for area in self._dataset.areas if area.id in table.index]
        table = table.reindex(index=ids, columns=titles.index).astype(object)
        return table.where(table.notna(), "").set_axis(list(titles), axis=1).rename_axis("area_id")

    def _candidates(self, headline: Headline) -> Candidates:
        reader.ask(headline.indicator, headline.methods)
        key = headline, languages.current().code  # the rows hold the words of their marks
        if key not in self._files.memo:
            self._files.memo[key] = Candidates(self._files, headline)
        found: Candidates = self._files.memo[key]
        return found


def _largest_first(caution: Row) -> float:
    """Some cautions have no size, and come last."""
    return -float(caution["size"]) if caution["size"] > 0 else 0


def _by_census(files: reader.Tables, indicator: str, method: str, by: str) -> dict[str, pd.DataFrame]:
    """Each census's table of areas, the latest first."""
    where = {"method": method, "group": "", "basis": ("computed", "quoted")}
    rows = files.select(indicator, **where, **({"variant": ""} if by == "age" else {}))
    both = rows["sex"] == "both"
    rows = rows[both | ~rows["area_id"].isin(rows.loc[both, "area_id"])]
    tables = {}
    for (year, source), own in reversed(list(rows.groupby(["year", "source"]))):
        table = own.groupby(["area_id", by])["value"].mean().unstack(by)
        tables[f"{year} {source}"] = table[ages.in_order(table.columns)]
    return tables
