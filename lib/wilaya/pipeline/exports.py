"""The recorded figures as CSV and as a workbook, written a row at a time."""

import csv
import datetime
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from wilaya.pipeline.jobs import Row

ESTIMATE_KEY = (
    *("area_id", "area", "year", "source", "sex", "age", "grouping", "group"),
    *("chapter", "indicator", "method", "variant", "reference_date"),
)
ESTIMATE_COLUMNS = (
    *ESTIMATE_KEY,
    *("value", "unit", "low", "high", "interval", "basis", "basis_area", "note", "adopted_from"),
)
RUN_COLUMNS = ("area_id", "chapter", "title", "status", "settings", "own_settings", "out_of_date")
CAUTION_COLUMNS = ("area_id", "area", "chapter", "year", "indicator", "method", "kind", "size", "text")
_DEFINITION_COLUMNS = ("chapter", "indicator", "method", "label", "unit", "definition")
_WIDTHS = {
    "note": 70,
    "definition": 110,
    "label": 45,
    "indicator": 22,
    "method": 20,
    "area": 20,
    "chapter": 20,
}
_ROWS_PER_SHEET = 2**20  # Excel's limit


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Row], encoding: str = "utf-8") -> None:
    with path.open("w", encoding=encoding, errors="replace", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_csv_cell(row.get(column)) for column in columns] for row in rows)


def _csv_cell(value: Any) -> Any:
    """
    >>> [_csv_cell(value) for value in ("=1+1", "-1.5", "15-19", float("nan"))]
    ["'=1+1", '-1.5', '15-19', None]
    """
    if isinstance(value, str):
        is_formula = value.startswith(("=", "+", "-", "@", "\t", "\r")) and not re.fullmatch(
            r"-[\d.]*", value
        )
        return f"'{value}" if is_formula else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_workbook(path: Path, chapters: Iterable[tuple[str, Iterable[Row]]]) -> None:
    """A sheet of estimates per chapter, then one that defines each indicator."""
    import xlsxwriter

    packed = io.BytesIO()
    definitions: dict[tuple[str, ...], Row] = {}
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    book = xlsxwriter.Workbook(packed, options)
    book.set_properties(
        {"title": "Estimates", "created": datetime.datetime(2000, 1, 1)}
    )  # the same bytes each time
    sheets = _Sheets(book)
    for chapter, rows in chapters:
        sheets.begin(chapter, (*ESTIMATE_COLUMNS, "out_of_date"))
        for row in rows:
            sheets.add(row)
            definitions.setdefault((chapter, row["indicator"], row["method"]), row)
    sheets.begin("indicators", _DEFINITION_COLUMNS)
    for row in definitions.values():
        sheets.add(row)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # the OSError that it wraps
    path.write_bytes(packed.getbuffer())


class _Sheets:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._bold = book.add_format({"bold": True, "bottom": 1})
        self._rounded = [book.add_format({"num_format": f"#,##{0:.{digits}f}"}) for digits in range(7)]

    def begin(self, name: str, columns: Sequence[str]) -> None:
        taken = {sheet.name.casefold() for sheet in self._book.worksheets()} | {"history"}  # Excel's own
        stem = re.sub(r"[\[\]:*?/\\']", "_", name)
        titles = [stem[:31], *(f"{stem[:27]} {number}" for number in range(2, len(taken) + 3))]
        self._sheet = self._book.add_worksheet(next(t for t in titles if t.casefold() not in taken))
        self._name, self._columns, self._line = name, columns, 0
        self._sheet.freeze_panes(1, 0)
        for place, column in enumerate(columns):
            self._sheet.set_column(place, place, _WIDTHS.get(column, 14))
            self._sheet.write_string(0, place, column, self._bold)

    def add(self, row: Row) -> None:
        if self._line + 1 == _ROWS_PER_SHEET:
            self.begin(self._name, self._columns)
        self._line += 1
        digits = row.get("digits")
        rounded = self._rounded[max(0, min(6, digits))] if isinstance(digits, int) else None
        for place, column in enumerate(self._columns):
            value = row.get(column)
            if isinstance(value, str) and value:
                self._sheet.write_string(self._line, place, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                style = rounded if column in ("value", "low", "high") else None
                self._sheet.write_number(self._line, place, value, style)
