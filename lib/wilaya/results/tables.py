"""The columns of a build's tables, and how they are exported as CSV."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

Row = dict[str, Any]

ESTIMATE_KEY = (
    *("area_id", "area", "year", "source", "sex", "age", "grouping", "group"),
    *("chapter", "indicator", "method", "variant", "reference_date"),
)
ESTIMATE_COLUMNS = (
    *ESTIMATE_KEY,
    *("value", "unit", "low", "high", "interval", "basis", "basis_area", "note", "adopted_from", "citation"),
)
RUN_COLUMNS = ("area_id", "chapter", "title", "status", "settings", "own_settings", "out_of_date")
CAUTION_COLUMNS = (
    *("area_id", "area", "chapter", "year", "indicator", "method", "kind", "size", "text"),
    *("name", "values"),  # its entry in the catalogue and its numbers, to say it in another language
)
NUMBERS = ("year", "reference_date", "value", "low", "high", "size")
_FORMULA = re.compile(r"[=+@\t\r]|-(?![\d.]*\Z)")


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Row], encoding: str = "utf-8") -> None:
    write_cells(path, columns, (map(row.get, columns) for row in rows), encoding)


def write_cells(path: Path, columns: Sequence[str], rows: Iterable[Iterable[Any]], encoding: str) -> None:
    write_lines(path, columns, (",".join(map(csv_cell, row)) + "\n" for row in rows), encoding)


def write_lines(path: Path, columns: Sequence[str], lines: Iterable[str], encoding: str) -> None:
    with path.open("w", encoding=encoding, errors="replace", newline="") as stream:
        stream.write(",".join(map(csv_cell, columns)) + "\n")
        stream.writelines(lines)


@lru_cache(maxsize=4096, typed=True)  # most cells repeat the row above
def csv_cell(value: Any) -> str:
    """A value as it stands in a CSV file. A spreadsheet will not take its text for a formula.

    >>> print(*map(csv_cell, ["=1+1", "-1.5", float("nan"), 'a "b", c']), sep=",")
    '=1+1,-1.5,,"a ""b"", c"
    """
    if not isinstance(value, str):
        return "" if value is None or (isinstance(value, float) and not math.isfinite(value)) else str(value)
    cell = io.StringIO()
    csv.writer(cell).writerow([f"'{value}" if _FORMULA.match(value) else value])
    return cell.getvalue().removesuffix("\r\n") if value else ""
