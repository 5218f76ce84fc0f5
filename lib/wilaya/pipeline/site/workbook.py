"""`estimates.xlsx`: a sheet of estimates for each chapter, then one that defines each indicator."""

import io
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from wilaya import spreadsheet
from wilaya.pipeline.plan.jobs import Row
from wilaya.results.tables import ESTIMATE_COLUMNS

_COLUMNS = (*ESTIMATE_COLUMNS, "out_of_date")
_DEFINITIONS = "indicators"  # the name of their sheet
_DEFINITION_COLUMNS = ("chapter", "indicator", "method", "label", "unit", "definition")
_ROUNDED = ("value", "low", "high")
_WIDTHS = {
    "note": 70,
    "citation": 45,
    "definition": 110,
    "label": 45,
    "indicator": 22,
    "method": 20,
    "area": 20,
    "chapter": 20,
}
MOST_ROWS = 12_000  # of a sheet. Every build waits for the workbook, and the CSV file has all the rows
_MOST_ROWS_IN_MEMORY = 40_000
_MOST_DIGITS = 6


class Sheet(NamedTuple):
    chapter: str
    rows: Sequence[Row]
    left_out: Sequence[str] = ()  # indicators


def too_long(sizes: Mapping[str, int]) -> list[str]:
    """The indicators that a sheet has no room for. The longest go first, so that every area keeps the rest.

    >>> too_long({"tfr": 400, "population": 300_000, "asfr": 2_800})
    ['population']
    """
    shortest_first = sorted(sizes, key=lambda name: (sizes[name], name))
    so_far = itertools.accumulate(sizes[name] for name in shortest_first)
    return sorted(name for name, rows in zip(shortest_first, so_far, strict=True) if rows > MOST_ROWS)


def workbook(sheets: Sequence[Sheet]) -> bytes:
    definitions: dict[tuple[str, ...], Row] = {}
    notices, stream = [], io.BytesIO()
    small = sum(len(sheet.rows) for sheet in sheets) <= _MOST_ROWS_IN_MEMORY
    with spreadsheet.writing(stream, "Estimates", small) as book:
        for chapter, rows, left_out in sheets:
            title = f"{chapter} chapter" if chapter.casefold() == _DEFINITIONS else chapter
            name = _write_sheet(book, title, _COLUMNS, rows)
            for row in rows:
                definitions.setdefault((chapter, row["indicator"], row["method"]), row)
            if left_out:
                notices.append(f"The sheet {name} lacks these indicators: {', '.join(left_out)}.")
        _write_sheet(book, _DEFINITIONS, _DEFINITION_COLUMNS, definitions.values())
        if notices:
            page = book.page("rows left out")
            page.activate()  # the workbook opens here, so that nobody takes a sheet to be whole
            heading = f"A sheet holds at most {MOST_ROWS:,} rows. The file estimates.csv has them all."
            for down, line in enumerate([heading, *notices]):
                book.text(page, down, 0, line, bold=down == 0)
    return stream.getvalue()


def _write_sheet(book: spreadsheet.Book, name: str, columns: Sequence[str], rows: Iterable[Row]) -> str:
    """Gives the name that the sheet got."""
    page = book.page(name)
    page.freeze_panes(1, 0)
    for across, column in enumerate(columns):
        page.set_column(across, across, _WIDTHS.get(column, 14))
        book.text(page, 0, across, column, bold=True, bottom=1)
    for down, row in enumerate(rows, 1):
        digits = row.get("digits")
        digits = max(0, min(_MOST_DIGITS, digits)) if isinstance(digits, int) else None
        for across, cell in enumerate(map(row.get, columns)):
            if isinstance(cell, (int, float)):
                book.number(page, down, across, cell, digits if columns[across] in _ROUNDED else None)
            elif cell:
                book.text(page, down, across, str(cell))
    return str(page.name)
