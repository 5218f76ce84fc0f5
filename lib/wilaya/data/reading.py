"""Delimited text as people save it, read as a grid of text cells, and written so that it reads back."""

import gzip
import io
import re
import unicodedata
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wilaya.errors import InputError

MAX_BYTES = 256 * 2**20
MAX_ROWS = 5_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 50_000_000
MAX_CELL_LENGTH = 10_000

_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
_QUOTED = re.compile(r'(?:^|(?<=[,;\t|])) *"[^"]*(?:""[^"]*)*"', re.MULTILINE)
_NUMBER = re.compile(r"\s*-?\d[\d.,\s]*")
_FORMULA = re.compile(r"'*[=+\-@]")
_CONTROLS = [*range(1, 9), *range(14, 32), 127]  # all but those that are white space
_INVISIBLE = dict.fromkeys([*_CONTROLS, *map(ord, "\ufeff\u200b\u200e\u200f\u2060")])
_INVISIBLE |= dict.fromkeys([0xA0, 0x202F], " ")


def read_grid(path: Path) -> pd.DataFrame:
    """A delimited text file as stripped text cells, indexed by row number, without its blank rows.

    No header is applied, an empty cell is "", and `attrs["delimiter"]` is the delimiter found.
    """
    return parse_grid(decode(read_bytes(path), path.name), path.name)


def read_bytes(path: Path, start: int | None = None) -> bytes:
    """A file's content, unzipped if it is gzip; or only its first `start` bytes."""
    try:
        with path.open("rb") as file:
            zipped = file.read(2) == b"\x1f\x8b"
        too_big = start is None and path.stat().st_size > MAX_BYTES
        with gzip.open(path) if zipped else path.open("rb") as stream:
            content = b"" if too_big else stream.read(start or MAX_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path.name}: the compressed file is truncated or damaged") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if too_big or len(content) > MAX_BYTES:
        raise InputError(f"{path.name}: larger than the limit of {MAX_BYTES // 2**20} MB for a table")
    return content


def find_encoding(content: bytes, name: str) -> str:
    """UTF-8, UTF-16 or Windows-1252."""
    import chardet  # here, since a build's kernels get the dataset ready read

    found = chardet.detect(content, max_bytes=MAX_BYTES, include_encodings=_ENCODINGS)["encoding"]
    if found is None:
        raise InputError(f"{name}: binary content, not a text table; save it as CSV UTF-8")
    return found


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """The text of file `name`, with plain line ends."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name}: a workbook or an archive, not text; save it as CSV")
    encoding = encoding or find_encoding(content, name)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"{name}: there is no encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        row = content[: error.start].count(b"\n") + 1
        cause = "truncated within a character" if error.end == len(content) else f"not {encoding} text"
        advice = "save it as CSV UTF-8, or give an import its --encoding"
        raise InputError(f"{name}, row {row}: the file is {cause}; {advice}") from None
    if "\x00" in text:
        row = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"{name}, row {row}: binary content, not a text table")
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff")) if "\r" in text else text.lstrip("\ufeff")


def find_delimiter(text: str) -> str:
    """A table of one column has none, and then a comma will do."""
    import clevercsv

    dialect = clevercsv.Sniffer().sniff(text[:4000], list(",;\t|"))
    return (dialect and dialect.delimiter) or ","


def parse_grid(text: str, name: str) -> pd.DataFrame:
    """The grid of decoded text; see `read_grid`."""
    if text.lstrip().startswith("```"):
        text = re.sub(r"(?m)^```\w*$", "", text)
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared and declared[1].isascii() else find_delimiter(text)
    check_size(name, text.count("\n"), 1)
    lines = text.split("\n")
    # Delimiters within quotes do not count, and a quoted line break joins two lines.
    records = _QUOTED.sub("x", text).split("\n") if '"' in text else lines
    width = max(line.count(delimiter) for line in records) + 1
    check_size(name, len(records), width)
    try:
        cells = pd.read_csv(
            io.StringIO(delimiter * (width - 1) + " \n" + text),
            sep=delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        found = re.search(r"(row|line) (\d+)", str(error))
        row = int(found[2]) - (found[1] == "line") if found else len(records)
        raise InputError(
            f"{name}, row {row}: a quotation mark is never closed; the file may be truncated"
        ) from None
    grid = clean_grid(cells, name)
    if lines[-1].strip() and _cut_short(grid, records[-1].count(delimiter) + 1):
        raise InputError(f"{name}, row {grid.index[-1]}: the file is truncated: its last row stops short")
    grid.attrs["delimiter"] = delimiter
    return grid


def check_size(name: str, rows: int, columns: int) -> None:
    """Refuse a table past the limits."""
    sizes = (
        ("rows", rows, MAX_ROWS),
        ("columns", columns, MAX_COLUMNS),
        ("cells", rows * columns, MAX_CELLS),
    )
    for unit, size, limit in sizes:
        if size > limit:
            raise InputError(f"{name}: more than the limit of {limit:,} {unit} for a table")


def padded(rows: dict[int, list[str]]) -> pd.DataFrame:
    """Rows of any length, by their numbers, as a frame."""
    width = max(map(len, rows.values()))
    return pd.DataFrame([row + [""] * (width - len(row)) for row in rows.values()], list(rows), dtype=object)


def clean_grid(cells: pd.DataFrame, name: str) -> pd.DataFrame:
    """Strip text cells, and drop blank rows and the blank columns on the right."""
    columns, filled, width = {}, np.zeros(len(cells), dtype=bool), 0
    for position, label in enumerate(cells.columns):
        codes, distinct = pd.factorize(cells[label].to_numpy(dtype=object), use_na_sentinel=False)
        cleaned = np.array([clean_cell(cell) for cell in distinct], dtype=object)
        if len(cleaned) and len(longest := max(cleaned, key=len)) > MAX_CELL_LENGTH:
            row = cells.index[np.argmax(cleaned[codes] == longest)]
            raise InputError(f"{name}, row {row}: a cell is past the limit of {MAX_CELL_LENGTH:,} characters")
        columns[position] = cleaned[codes]
        if (used := cleaned != "").any():
            filled |= used[codes]
            width = position + 1
    if not width:
        raise InputError(f"{name}: the file is empty")
    return pd.DataFrame(
        {n: columns[n][filled] for n in range(width)}, index=cells.index[filled], dtype=object
    )


def clean_cell(cell: Any) -> str:
    """A cell without padding, invisible marks, or the guards that make a spreadsheet take it as text."""
    if not isinstance(cell, str):
        return ""
    text = cell
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    if text[:1] == "'" and _FORMULA.match(text):
        return text[1:]
    if text[:2] == '="' and text.endswith('"') and text.count('"') == 2:
        return text[2:-1]
    return text


def _cut_short(grid: pd.DataFrame, fields: int) -> bool:
    """Whether a last row of so many fields starts like those above it but lacks their numbers."""
    if len(grid) < 3 or fields >= grid.shape[1]:
        return False
    last, above = grid.iloc[-1], grid.iloc[-2]
    alike = above.iloc[0].startswith(last.iloc[0]) or any(_NUMBER.fullmatch(cell) for cell in last.iloc[2:])
    return bool(alike and any(_NUMBER.fullmatch(cell) for cell in above.iloc[fields:]))


def as_csv(table: pd.DataFrame) -> bytes:
    """A table as CSV that Excel opens without running a formula, and that `read_grid` gives back as typed.

    >>> as_csv(pd.DataFrame({"area": ["=1+1"], "n": [1.234]})).decode("utf-8-sig").split()
    ['area,n', "'=1+1,1.2340"]
    """
    written = {}
    for column in table:
        codes, distinct = pd.factorize(table[column].to_numpy(dtype=object))
        written[column] = np.array([*map(_written, distinct), ""], dtype=object)[codes]
    text: str = pd.DataFrame(written, dtype=object).to_csv(index=False, lineterminator="\n")
    # Without the mark, Excel takes UTF-8 for Windows-1252.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _written(value: object) -> str:
    if isinstance(value, str):
        harmless = value == "-" or _NUMBER.fullmatch(value)
        return f"'{value}" if _FORMULA.match(value) and not harmless else value
    return number_text(value) if isinstance(value, float) else str(value)


def number_text(value: float) -> str:
    """A number with no mark that could be taken for a thousands separator."""
    text = f"{value:.15g}"
    return text + "0" if text[-4:-3] == "." and "e" not in text else text
