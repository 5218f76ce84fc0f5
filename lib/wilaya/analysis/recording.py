"""The part of `Chapter` that shows and records estimates, and reads them back."""

import difflib
import math
from collections.abc import Callable, Iterable, Mapping
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from wilaya.analysis.cells import Lacking, current_rule
from wilaya.analysis.census_data import SEXES, check_choice, keyed
from wilaya.analysis.common_land import CommonLand
from wilaya.analysis.estimate import Estimate, Figure
from wilaya.analysis.outside import nearest_series
from wilaya.analysis.records import Record, Source
from wilaya.data.dataset import Area, Dataset
from wilaya.errors import InputError
from wilaya.methods.cautions import Caution
from wilaya.results.reader import as_frame
from wilaya.show import estimates
from wilaya.show.cautions import record_cautions
from wilaya.show.output import round_name
from wilaya.show.timeline import timeline

_KEY = ("year", "source", "sex", "age", "grouping", "group", "indicator", "method", "variant")
_FIGURE = ("reference_date", "value", "low", "high")
_WORDS = ("interval", "basis", "basis_area", "note", "adopted_from", "citation")
_COLUMNS = ("census", "area", "area_id", *_KEY, *_FIGURE, *_WORDS, "cautions", "chapter")
_OWN_DEFAULTS = {"sex": "both", "variant": "", "basis": ["computed", "quoted"]}
_IDENTITY = itemgetter(*_KEY, "reference_date")
_ROUND = itemgetter("year", "source")
_NO_RANGE = {"low": None, "high": None, "interval": ""}


class Recording(CommonLand):
    def __init__(self, dataset: Dataset, area: Area, census: str, source: Source) -> None:
        super().__init__(dataset, area, census)
        self.name, self._source, self._rule = source.notebook, source, current_rule()
        self._own_area = area
        self._recorded: dict[tuple[Any, ...], Record] = {}
        self._keys_of_cell: dict[object, list[tuple[Any, ...]]] = {}
        self._rule.start_chapter(self._forget)

    def report(self, *reported: Estimate) -> None:
        """Show estimates with their cautions, and record them for the summary and `estimates.csv`."""
        self._publish([row for estimate in reported for row in self._rows_of(estimate)], quiet=False)

    def record(self, *recorded: Estimate) -> None:
        """Record estimates that a table or figure beside them shows. Only their cautions are shown."""
        self._publish([row for estimate in recorded for row in self._rows_of(estimate)], quiet=True)

    def record_by_group(self, calculate: Callable[..., Mapping[str, Any]], *tables: str) -> pd.DataFrame:
        """Like `by_group`, for a function that gives a dictionary. The Estimates in it are recorded together.

        So a caution is shown once, with the groups that it concerns. The table has each Estimate's value.
        """
        rows: list[Record] = []

        def values(of: "Recording") -> dict[str, Any]:
            found = dict(calculate(of=of))
            for name, each in found.items():
                if isinstance(each, Estimate):
                    rows.extend(of._rows_of(each))
                    found[name] = each.values
            return found

        table = pd.DataFrame(self.by_group(values, *tables))
        self._publish(rows, quiet=True)
        return table.dropna(how="all")

    def caution(self, *cautions: Caution) -> None:
        """Show and record cautions that belong to no one estimate."""
        record_cautions(cautions, self.census)

    def latest(self, estimate: Estimate, **where: Any) -> Figure:
        """An estimate's value, range and date, for a sentence. Of several, choose one: `sex="female"`."""
        rows = _chosen(self._rows_of(estimate), where)
        if not rows:
            raise Lacking()
        row, *others = rows
        if others:
            differing = [key for key in (*_KEY, "reference_date") if row[key] != others[0][key]]
            raise InputError(f"There are several values of {row['indicator']}: choose {differing[0]}.")
        return Figure(_census(row), row["value"], row["low"], row["high"], row["reference_date"])

    def records(self, notebook: str | None = None, **where: Any) -> pd.DataFrame:
        """Recorded estimates of all censuses, with the columns of `estimates.csv`, `census` and `cautions`.

        By default they are this chapter's so far. `notebook` names another, or is `"chapters"` for all the
        numbered ones; list it under `reads` in this notebook's metadata. Other keywords choose rows, by a
        value or a list. Rows by group are left out unless you give `grouping`.
        """
        return self._table(self._find(notebook, where), notebook)

    def recorded(
        self,
        indicator: str | list[str],
        method: str | list[str],
        *,
        notebook: str | None = None,
        by: Iterable[str] = (),
        **where: Any,
    ) -> pd.Series:
        """The recorded values of an indicator, by census and by the columns in `by`. See `records`.

        It gives the default variant for both sexes, and leaves out what the area has only inherited.
        """
        rows = self._own(indicator, method, notebook, dict.fromkeys(by) | where)
        index = keyed(["census", *by], [(_census(row), *(row[key] for key in by)) for row in rows])
        name = indicator if isinstance(indicator, str) else "value"
        return pd.Series([row["value"] for row in rows], index, float, name)

    def value(self, indicator: str, method: str, *, notebook: str | None = None, **where: Any) -> Any:
        """The value that was recorded for this census, or NaN. See `recorded`.

        With `sex=None` or `age=None`, it is a Series by these.
        """
        rows = self._own(indicator, method, notebook, {"census": self.census} | where)
        if keys := [key for key, wanted in where.items() if not np.isscalar(wanted)]:
            index = keyed(keys, [tuple(row[key] for key in keys) for row in rows])
            return pd.Series([row["value"] for row in rows], index, float)
        if len(rows) > 1:
            differing = [key for key in (*_KEY, "reference_date") if rows[0][key] != rows[1][key]]
            raise InputError(f"There are several values of {indicator}: choose {differing[0]}.")
        return rows[0]["value"] if rows else math.nan

    def nearest(
        self, indicator: str, method: str, *, notebook: str | None = None, own: bool = True, **where: Any
    ) -> pd.DataFrame:
        """The `records` of this census from the area, or else from the nearest larger area that has any.

        With `own=False`, only larger areas are asked. The column `area` says whose they are.
        """
        return self._table(self._nearest(indicator, method, notebook, own, where), notebook)

    def trend(self, indicator: str, method: str | list[str], title: str, **where: Any) -> None:
        """Draw what this chapter has recorded of an indicator at each census so far, and any outside series.

        One census alone is not drawn, nor beside the one figure that it quotes.
        """
        rows = self._own(indicator, method, None, where)
        comparable = all(row["sex"] == "both" and row["age"] in ("", "5") for row in rows)
        outside = nearest_series(self, indicator) if rows and comparable else {}
        points = sum(map(len, outside.values())) - any(row["basis"] == "quoted" for row in rows)
        if points > 0 or len({_census(row) for row in rows}) > 1:
            y = rows[0]["unit"].capitalize() or rows[0]["label"]
            timeline(self._table(rows, None), title, y=y, outside=outside)

    def cautions_of(self, records: pd.DataFrame) -> list[Caution]:
        """The cautions of these `records`, to pass on to an estimate that rests on them."""
        given = {each["text"]: each for cautions in records["cautions"] for each in cautions}
        return [
            Caution(each["name"], size=each["size"], **each["values"])
            if "name" in each
            else Caution(each["kind"], each["text"], each["size"])
            for each in given.values()
        ]

    def cautions_by_sex(self, records: pd.DataFrame) -> list[Caution]:
        """Like `cautions_of`, but each caution goes only to the sex whose record had it."""
        found = []
        for sex, rows in records.groupby("sex"):
            for caution in self.cautions_of(rows):
                caution.where = pd.Series({sex: True}).rename_axis("sex")
                found.append(caution)
        return found

    def estimate(self, records: pd.DataFrame) -> Estimate | None:
        """The first of these `records` as an Estimate, with its date, range and cautions; or None."""
        if records.empty:
            return None
        row = records.iloc[0]
        names = ("age", "reference_date", "low", "high", "interval", "citation")
        about = {name: row[name] for name in names}
        return Estimate(row["value"], row["indicator"], row["method"], **about).doubted(
            self.cautions_of(records)
        )

    def inherit(
        self,
        indicator: str,
        method: str | list[str],
        *,
        notebook: str | None = None,
        quiet: bool = False,
        spread: Callable[[float], tuple[float, float]] | None = None,
        **where: Any,
    ) -> None:
        """If the area has no such estimate, report the nearest larger area's latest one.

        It has a range only if `spread` gives the low and high end for a value. Keywords choose rows as in
        `records`. The metadata must list the `notebook` under `reads`.
        """
        for place in (self.area, *self.area.ancestors):
            if rows := self.of(place)._own(indicator, method, notebook, {"sex": None} | where):
                if place != self.area:
                    whose: Record = {"area_id": self.area.id, "area": self.area.name, "basis": "inherited"}
                    whose["basis_area"] = place.name
                    latest = [row for row in rows if _census(row) == _census(rows[-1])]
                    self._publish([row | whose | _spread(row, spread) for row in latest], quiet, place)
                return

    def _nearest(
        self, indicator: str, method: str, notebook: str | None, own: bool, where: dict[str, Any]
    ) -> list[Record]:
        for place in [self.area, *self.area.ancestors] if own else self.area.ancestors:
            if rows := self.of(place)._own(indicator, method, notebook, {"census": self.census} | where):
                return rows
        return []

    def _own(self, indicator: Any, method: Any, notebook: str | None, where: dict[str, Any]) -> list[Record]:
        return self._find(notebook, _OWN_DEFAULTS | where | {"indicator": indicator, "method": method})

    def _find(self, notebook: str | None, where: dict[str, Any]) -> list[Record]:
        """The matching records, oldest census first."""
        group = {"grouping": self.grouping} | ({"group": self.group} if self.group else {})
        rows = _chosen(self._read(notebook or self.name, _indicators(where)), group | where)
        if not rows:
            _check_spelling(where, lambda: self._read(notebook or self.name, None))
        ranks = {each: self._rank(round_name(*each)) for each in set(map(_ROUND, rows))}
        return sorted(rows, key=lambda row: ranks[_ROUND(row)])

    def _read(self, notebook: str, indicators: set[str] | None) -> list[Record]:
        if notebook == self.name and self.area == self._own_area:
            earlier = self._source.rows(notebook, self.area.id) if notebook and self._source.census else []
            return [*earlier, *self._recorded.values()]
        if not notebook:
            raise InputError('Give the notebook\'s name, as in Chapter(data, area, name="my_chapter").')
        return self._source.rows(notebook, self.area.id, indicators)

    def _table(self, rows: list[Record], notebook: str | None) -> pd.DataFrame:
        cells = [
            (
                _census(row),
                *map(row.get, _COLUMNS[1:-2]),
                [dict(each) for each in row["cautions"]],
                row.get("chapter", notebook or self.name),
            )
            for row in rows
        ]
        return as_frame(cells, _COLUMNS)

    def _rows_of(self, estimate: Estimate) -> list[Record]:
        fields = {name: getattr(estimate, name) for name in estimates.FIELDS}
        fields |= {"census": self.census, "grouping": self.grouping, "group": self.group} | estimate.keys
        rows = estimates.records(
            self.area, estimate.values, estimate.indicator, fields, estimate.cautions, unit=estimate.unit
        )
        return [self._marked(row) for row in rows]

    def _marked(self, row: Record) -> Record:
        """A value that is a printed figure itself is quoted, and gets no range from our assumptions."""
        for value, citation in self._printed.get((_census(row), row["indicator"], row["variant"]), []):
            if math.isclose(row["value"], value, rel_tol=1e-5):
                invented = row["interval"] in estimates.OWN_RANGES
                return row | {"basis": "quoted", "citation": citation} | (_NO_RANGE if invented else {})
        return row

    def _publish(self, rows: list[Record], quiet: bool, inherited_from: Area | None = None) -> None:
        if self.area != self._own_area:
            raise InputError(f"This chapter is about {self._own_area}, and cannot record for {self.area}.")
        for row in rows:
            key = _IDENTITY(row)
            if key in self._recorded and self._rule.cell is not None:
                raise InputError(
                    f"This notebook has already recorded {row['indicator']} by the method {row['method']!r} "
                    f'for the {_census(row)}. Give this one a variant, such as variant="mine". If you have '
                    "deleted the other cell, run all cells again."
                )
            self._recorded[key] = row
            self._keys_of_cell.setdefault(self._rule.cell, []).append(key)
        estimates.present(rows, quiet, inherited_from)

    def _forget(self, cell: object) -> None:
        for key in self._keys_of_cell.pop(cell, []):
            self._recorded.pop(key, None)


def _census(row: Record) -> str:
    return round_name(row["year"], row["source"])


def _spread(row: Record, spread: Callable[[float], tuple[float, float]] | None) -> Record:
    """The range of an inherited figure, which is never narrower than that of the larger area itself."""
    if spread is None:
        return dict(_NO_RANGE)
    ends = [*spread(row["value"]), *(row[end] for end in ("low", "high") if row[end] is not None)]
    return {"low": min(ends), "high": max(ends), "interval": "plausible range"}


def _chosen(rows: list[Record], where: dict[str, Any]) -> list[Record]:
    for name in sorted(where, key=lambda name: name != "indicator"):  # that one leaves the fewest
        if name not in _COLUMNS:
            raise InputError(f"Estimates have no column {name!r}. They have: {', '.join(_COLUMNS)}.")
        if (wanted := where[name]) is not None:
            values = [wanted] if np.isscalar(wanted) else wanted
            allowed = {str(value) for value in values} if name == "age" else set(values)
            rows = [row for row in rows if (_census(row) if name == "census" else row.get(name)) in allowed]
    return rows


def _indicators(where: dict[str, Any]) -> set[str] | None:
    wanted = where.get("indicator")
    return None if wanted is None else {wanted} if isinstance(wanted, str) else set(wanted)


def _check_spelling(where: dict[str, Any], everything: Callable[[], list[Record]]) -> None:
    """A name that nobody defined or recorded, but which is nearly one that somebody did, is a slip."""
    check_choice("sex", where.get("sex"), SEXES)
    indicator = where.get("indicator")
    if not isinstance(indicator, str) or (indicator, str(where.get("method"))) in estimates.definitions():
        return
    pairs = {*estimates.definitions(), *((row["indicator"], row["method"]) for row in everything())}
    known = {"indicator": {name for name, _ in pairs}}
    known["method"] = {method for name, method in pairs if name == indicator}
    for column, names in known.items():
        given = where.get(column)
        if isinstance(given, str) and difflib.get_close_matches(given.lower(), names, cutoff=0.7):
            check_choice(f"The {column}", given, tuple(sorted(names)))
