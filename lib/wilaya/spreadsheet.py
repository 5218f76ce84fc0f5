"""Writing an Excel workbook. Text always stays text, and the same cells always give the same bytes."""

import contextlib
import datetime
import itertools
import math
import re
from collections.abc import Iterator
from typing import IO, Any

from wilaya.show.output import printable

Page = Any  # a worksheet of XlsxWriter, which has no type annotations

_LONGEST_TEXT, _LONGEST_NAME = 32_767, 31  # Excel's limits, for a cell and for the name of a sheet
_CREATED = datetime.datetime(2000, 1, 1)


def cell_text(words: str) -> str:
    """As much of the words as a cell can hold."""
    return printable(words)[:_LONGEST_TEXT]


def number_format(digits: int) -> str:
    return f"#,##{0:.{digits}f}"


class SheetNames:
    def __init__(self) -> None:
        self._taken = {"history"}  # Excel's own

    def nearest(self, name: str) -> str:
        """The nearest name that Excel allows, and that no earlier sheet has."""
        stem = re.sub(r"[\[\]:*?/\\']", "_", printable(name))
        numbered = (f"{stem[: _LONGEST_NAME - 4]} {number}" for number in itertools.count(2))
        names = itertools.chain([stem[:_LONGEST_NAME]], numbered)
        free = next(each for each in names if each.casefold() not in self._taken)
        self._taken.add(free.casefold())
        return free


class Book:
    """The cells of a page must be written from the top down, since each row goes straight to disk."""

    def __init__(self, workbook: Any) -> None:
        self._workbook, self._names = workbook, SheetNames()
        self._formats: dict[tuple[Any, ...], Any] = {}

    def page(self, name: str) -> Page:
        page = self._workbook.add_worksheet(self._names.nearest(name))
        page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return page

    def text(self, page: Page, down: int, across: int, words: str, **look: Any) -> None:
        """Always as a string, so that a name like =A1 or 001 stays as it is."""
        words = cell_text(words)
        if words.startswith("<r>") and words.endswith("</r>"):
            words += " "  # XlsxWriter would take it for its own markup
        if words:
            page.write_string(down, across, words, self._format(look) if look else None)
        elif look:
            page.write_blank(down, across, None, self._format(look))

    def number(
        self, page: Page, down: int, across: int, value: float, digits: int | None = None, **look: Any
    ) -> None:
        """`digits` rounds only what is shown. A number that is not finite leaves its cell empty."""
        if digits is not None:
            look["num_format"] = number_format(digits)
        if math.isfinite(value):
            page.write_number(down, across, value, self._format(look))

    def _format(self, look: dict[str, Any]) -> Any:
        key = tuple(look.items())
        if look and key not in self._formats:
            self._formats[key] = self._workbook.add_format(look)
        return self._formats.get(key)


@contextlib.contextmanager
def writing(target: IO[bytes], title: str) -> Iterator[Book]:
    import xlsxwriter  # here, since a build does not need it

    options = {
        "constant_memory": True,
        "default_format_properties": {"font_name": "Arial", "font_size": 10},
    }
    try:
        with xlsxwriter.Workbook(target, options) as workbook:
            workbook.set_properties({"title": printable(title)[:255], "created": _CREATED})
            yield Book(workbook)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # the OSError itself, such as a full disk
