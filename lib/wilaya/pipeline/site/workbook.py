"""`estimates.xlsx`: a sheet of estimates for each chapter, then one that defines each indicator."""

import io
import itertools
import json
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
import xlsxturbo

from wilaya.results import groups
from wilaya.results.tables import ESTIMATE_COLUMNS, Row
from wilaya.spreadsheet import SheetNames, cell_text, number_format

MOST_ROWS = 120_000  # every build waits for the workbook, and the CSV file has all the rows

_DEFINITIONS = "indicators"  # the name of their sheet
_DEFINITION_COLUMNS = ("chapter", "indicator", "method", "label", "unit", "definition")
_WIDTHS = {"note": 70, "citation": 45, "definition": 110, "label": 45, "indicator": 22}
_WIDTHS |= dict.fromkeys(("method", "area", "chapter"), 20)
_VARYING_TEXT = ["sex", "age", "variant"]
_MOST_DIGITS = 6
_NO_DATES = (
    b'<cp:coreProperties xmlns:cp="http://schemas.openxmlformats.org/package/2006/metadata/core-properties"/>'
)

Part = tuple[pd.DataFrame, str, Any]  # rows, the name of their sheet, and xlsxturbo's options for them


class Sheet(NamedTuple):
    chapter: str
    groups: Sequence[tuple[groups.Cells, bool]]  # each with whether it is out of date
    left_out: Sequence[str]  # indicators


def too_long(sizes: Mapping[tuple[str, str], int]) -> list[tuple[str, str]]:
    """The chapters' indicators that find no room. The longest go first, so that every area keeps the rest.

    >>> too_long({("adopted", "tfr"): 400, ("projection", "population"): 300_000})
    [('projection', 'population')]
    """
    shortest_first = sorted(sizes, key=lambda name: (sizes[name], name))
    so_far = itertools.accumulate(sizes[name] for name in shortest_first)
    return sorted(name for name, rows in zip(shortest_first, so_far, strict=True) if rows > MOST_ROWS)


def workbook(sheets: Sequence[Sheet]) -> bytes:
    names, notices = SheetNames(), []
    parts: list[Part] = []
    definitions: dict[tuple[str, ...], Row] = {}
    for sheet in sheets:
        is_taken = sheet.chapter.casefold() == _DEFINITIONS
        name = names.nearest(f"{sheet.chapter} chapter" if is_taken else sheet.chapter)
        parts += _estimates(sheet, name, definitions)
        if sheet.left_out:
            notices.append(f"The sheet {name} lacks these indicators: {', '.join(sheet.left_out)}.")
    defined = ([row.get(column, "") for column in _DEFINITION_COLUMNS] for row in definitions.values())
    parts.append(_table(_DEFINITIONS, _DEFINITION_COLUMNS, defined))
    if notices:  # first, so that nobody takes a sheet to be whole
        heading = f"This workbook holds at most {MOST_ROWS:,} rows. The file estimates.csv has them all."
        parts.insert(0, _table(names.nearest("rows left out"), [heading], ([line] for line in notices)))
    stream = io.BytesIO()
    xlsxturbo.dfs_to_xlsx(parts, stream, constant_memory=True, compression_level=1)
    return _undated(stream)


def _estimates(sheet: Sheet, name: str, definitions: dict[tuple[str, ...], Row]) -> Iterator[Part]:
    """The rows of an indicator stand together, and share a format. `definitions` gains those of the sheet."""
    alike: dict[tuple[str, Any], list[groups.Cells]] = {}
    for group, out_of_date in sheet.groups:
        about = dict(zip(groups.GROUP_COLUMNS, group, strict=True))
        about |= json.loads(about["details"])
        definitions.setdefault((sheet.chapter, about["indicator"], about["method"]), about)
        rows = alike.setdefault((about["indicator"], about.get("digits")), [])
        shared = [cell_text(cell) if isinstance(cell, str) else cell for cell in group]
        rows += [(*row, "yes" if out_of_date else "") for row in groups.cells([shared], {})]
    columns, down = [*ESTIMATE_COLUMNS, "out_of_date"], 1
    yield _table(name, columns, [])
    for (_, digits), rows in alike.items():
        options: dict[str, Any] = {"header": False, "startrow": down}
        if isinstance(digits, int):
            rounded = {"num_format": number_format(max(0, min(_MOST_DIGITS, digits)))}
            options["column_formats"] = dict.fromkeys(("value", "low", "high"), rounded)
        frame = pd.DataFrame(rows, columns=columns, dtype=object)
        frame[_VARYING_TEXT] = frame[_VARYING_TEXT].map(cell_text)
        yield frame, name, options
        down += len(rows)


def _table(name: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Part:
    """A heading that stays in view, and rows of text."""
    options = {
        "freeze_panes": True,
        "header_format": {"bold": True},
        "column_widths": {at: _WIDTHS.get(column, 14) for at, column in enumerate(columns)},
    }
    return (
        pd.DataFrame([[cell_text(str(cell)) for cell in row] for row in rows], columns=columns),
        name,
        options,
    )


def _undated(book: io.BytesIO) -> bytes:
    """The workbook without the time of its making, so that the same rows always give the same bytes."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(book) as dated,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in dated.namelist():
            source = io.BytesIO(_NO_DATES) if name == "docProps/core.xml" else dated.open(name)
            with source, new.open(name, "w") as target:
                shutil.copyfileobj(source, target, 2**20)
    return stream.getvalue()
