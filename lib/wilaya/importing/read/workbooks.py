"""The sheets of a workbook.

python-calamine reads .xls, .xlsb and .ods. It shows neither a formula whose value was not saved nor the zeros
of a code such as 001, so .xlsx, in which programs write both, is left to openpyxl.
"""

import io
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from wilaya.data import reading
from wilaya.errors import InputError
from wilaya.importing.read.files import Sheet, cell_text

MAX_UNZIPPED = 2**30
# Longer than the longest cell can be, however its characters are escaped.
_BLOCK = 2**17
_UNSAVED_FORMULA = re.compile(rb"</f>(?:<v ?/>|<v></v>|</c>)")


def is_zipped_workbook(path: Path) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in _members(path))


def has_sheets(path: Path, names: Collection[str]) -> bool:
    """Whether this is an .xlsx workbook with these sheets, told without loading it."""
    if "xl/workbook.xml" not in _members(path):
        return False
    with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as stream:
        index = stream.read(_BLOCK)
    return all(f'name="{name}"'.encode() in index for name in names)


def _members(path: Path) -> list[str]:
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            return []
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED:
            raise InputError(f"{path.name}: larger than the limit of 1 GB when it is unzipped")
        return archive.namelist()


def sheets(path: Path) -> list[Sheet]:
    """Those that are not empty."""
    found = []
    read = _xlsx if "xl/workbook.xml" in _members(path) else by_calamine
    for position, (name, rows) in enumerate(read(path), 1):
        cells: dict[int, list[str]] = {}
        width = 0
        for number, row in enumerate(rows, 1):
            text = ["" if cell is None else cell_text(cell) for cell in row]
            while text and not text[-1].strip():
                text.pop()
            if text:
                cells[number], width = text, max(width, len(text))
                reading.check_size(f"{path.name}, row {number}", len(cells), width)
        if cells:
            found.append(Sheet(path, name, position, reading.padded(cells)))
    if not found:
        raise InputError(f"{path.name}: the workbook is empty")
    return found


def by_calamine(path: Path, only: Collection[str] = ()) -> Iterator[tuple[str, Iterable[Iterable[Any]]]]:
    """Each sheet's name and rows, or `only` those of some."""
    import python_calamine as calamine

    try:
        book = calamine.load_workbook(io.BytesIO(reading.read_bytes(path)))
    except calamine.PasswordError:
        raise InputError(f"{path.name}: the workbook has a password; save it without one") from None
    for about in book.sheets_metadata:
        if about.typ == calamine.SheetTypeEnum.WorkSheet and (about.name in only or not only):
            sheet = book.get_sheet_by_name(about.name, load_merged_cells=False)
            reading.check_size(path.name, sheet.total_height, sheet.total_width)
            rows = sheet.to_python(skip_empty_area=False, preserve_errors=True)
            yield about.name, ([getattr(cell, "value", cell) for cell in row] for row in rows)


def _xlsx(path: Path) -> Iterator[tuple[str, Iterable[Iterable[Any]]]]:
    import openpyxl

    has_unsaved_formulas = _look_over(path)
    with path.open("rb") as file, path.open("rb") as again:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(again, read_only=True) if has_unsaved_formulas else None
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs record the wrong ones.
            if formulas:
                yield sheet.title, _with_formulas(sheet, formulas[sheet.title], path.name)
            else:
                yield sheet.title, ([_value(cell) for cell in row] for row in sheet.iter_rows())


def _look_over(path: Path) -> bool:
    """Refuse a workbook past the limits, and say whether it may have a formula without a saved value."""
    found = False
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            shared = member.filename.lower().endswith("sharedstrings.xml")
            if not shared and not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename):
                continue
            with archive.open(member) as stream:
                before = b""
                while block := stream.read(_BLOCK):
                    if len(block) == _BLOCK and b"<" not in block:
                        limit = f"{reading.MAX_CELL_LENGTH:,} characters"
                        raise InputError(f"{path.name}: a cell is past the limit of {limit}")
                    found = found or bool(_UNSAVED_FORMULA.search(before[-12:] + block))
                    before = block
            # All the text is held in memory at once.
            if shared and member.file_size > reading.MAX_BYTES:
                raise InputError(
                    f"{path.name}: more than the limit of {reading.MAX_BYTES // 2**20} MB of text"
                )
    return found


def _value(cell: Any) -> Any:
    """A code such as 001 is a number with a format of zeros."""
    if isinstance(cell.value, int) and len(cell.number_format) > 1 and not cell.number_format.strip("0"):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _with_formulas(sheet: Any, formulas: Any, name: str) -> list[list[Any]]:
    """The rows, refused if a count may be a formula without a saved value. An unsaved sum is left empty."""
    formulas.reset_dimensions()
    rows: list[list[Any]] = []
    for number, (row, typed) in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        reading.check_size(name, number, len(row))
        for cell, formula in zip(row, typed, strict=True):
            unsaved = formula.data_type == "f" and cell.value is None and cell.data_type == "n"
            if unsaved and not _derived(str(formula.value)):
                raise InputError(
                    f"{name} (sheet {sheet.title}), row {number}: cell {formula.coordinate} is a formula "
                    "whose value was not saved; open the workbook in a spreadsheet and save it"
                )
        rows.append([_value(cell) for cell in row])
    return rows


def _derived(formula: str) -> bool:
    """Whether a formula is a total or a ratio of other cells of its sheet, which is not needed."""
    of_this_sheet = re.search(r"[A-Z]\$?\d", formula) and "!" not in formula
    return bool(of_this_sheet and re.search(r"SUM\(|[+/]", formula))
