"""`tables.xlsx`: tables ready to publish, with a row for each area in the order of the hierarchy."""

import io
import itertools
import math
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from wilaya import spreadsheet
from wilaya.data.dataset import Area
from wilaya.export.builds import lacking
from wilaya.export.sheets import MARKS, Column, Sheet, Sheets
from wilaya.results.finished import Build
from wilaya.show.output import NO_VALUE
from wilaya.wording import later, source_note, translation_note, words

NEEDS = {
    "adopted": "adopted figures or life tables",
    "base_population": "base population",
    "projection": "projection",
}
SIMULATED = later("Simulated data: no figure here describes a real population.")
_SOURCE = later("Source: {title}. The sheet About names the source of each table of data.")
_MADE_WITH = later("Made with wilaya {version}. Figures are rounded; estimates.csv has them in full.")
_MOST_ROWS = 1_000_000  # Excel holds a few more, which leaves room for the notes
_ACCENT, _SOFT, _WASH = "#0B4F7C", "#55616C", "#F4F6F8"
_WIDEST_ON_ONE_PAGE = 215  # characters; more would print too small to read
_LINE = 13  # points


def workbook(folder: Path, area_ids: list[str]) -> bytes:
    stream, build = io.BytesIO(), Build(folder)
    areas = [build.dataset.area(area_id) for area_id in area_ids]
    with spreadsheet.writing(stream, build.dataset.title) as book:
        sheets, contents = Sheets(build, areas), {}
        writer = _Writer(book, build, areas, [*map(words, build.notices), *sheets.troubles()])
        for sheet in sheets:
            rows = iter(sheet.rows)
            for number in itertools.count(1):
                if (first := next(rows, None)) is None:
                    break
                name = sheet.name if number == 1 else f"{sheet.name} {number}"
                writer.table(name, sheet, itertools.chain([first], itertools.islice(rows, _MOST_ROWS - 1)))
                contents[name] = sheet.title
        writer.about(contents)
    return stream.getvalue()


class _Writer:
    def __init__(self, book: spreadsheet.Book, build: Build, areas: list[Area], notices: list[str]) -> None:
        self._book, self._build, self._notices = book, build, notices
        self._depths = {area.id: len(area.ancestors) for area in areas}
        self._parents = {area.id for area in areas if area.children}
        widths = [len(area.name) + 2 * self._depths[area.id] for area in areas]
        within = [len(area.parent.name) for area in areas if area.parent]
        self._stubs = [
            Column(name, width=min(max([10, *lengths]) + 3, 45))
            for name, lengths in ((words("Area"), widths), (words("Within"), within))
        ]

    def table(self, name: str, sheet: Sheet, rows: Iterator[tuple[Area, list[Any]]]) -> None:
        page, columns = self._page(name, sheet.title), [*self._stubs, *sheet.columns]
        page.set_landscape()
        if (width := sum(map(_width, columns))) > _WIDEST_ON_ONE_PAGE:
            page.fit_to_pages(math.ceil(width / _WIDEST_ON_ONE_PAGE), 0)
        at = self._headings(page, columns, 3)
        page.freeze_panes(at, 1)
        page.repeat_rows(3, at - 1)
        page.repeat_columns(0)
        used: set[str] = set()
        for area, cells in rows:
            look = {"bold": True, "bg_color": _WASH} if area.id in self._parents else {}
            self._book.text(page, at, 0, area.name, indent=self._depths[area.id], **look)
            self._book.text(page, at, 1, area.parent.name if area.parent else "", **look)
            for across, (column, cell) in enumerate(zip(sheet.columns, cells, strict=True), len(self._stubs)):
                if column.digits is None:
                    self._book.text(page, at, across, cell or "", **look)
                    used.update((cell or "").split() if column.is_mark else [])
                else:
                    value, digits = cell if isinstance(cell, tuple) else (cell, column.digits)
                    self._number(page, at, across, value, digits, **look)
            at += 1
        notes = [f"{sign}  {words(meaning)}" for sign, meaning in MARKS.items() if sign in used]
        notes += [*sheet.notes, *self._notices]
        notes.append(words(_SOURCE, title=self._build.dataset.title))
        lines = [line for note in notes for line in textwrap.wrap(note, 130)]
        for down, line in enumerate(lines, at + 1):
            self._book.text(page, down, 0, line, font_color=_SOFT, font_size=9)

    def about(self, contents: dict[str, str]) -> None:
        page, build = self._page(words("About"), words("About these tables")), self._build
        page.set_column(0, 0, 24)
        page.set_column(1, 1, 100)
        sources = {
            words(name.replace("_", " ").capitalize()): source_note(source)
            for name, source in build.dataset.sources.items()
        }
        notes = [*self._notices, *lacking(build, NEEDS), words(_MADE_WITH, version=build.version)]
        notes += filter(None, [translation_note()])
        marks = {sign: words(meaning) for sign, meaning in MARKS.items()} | {NO_VALUE: words("No figure.")}
        parts = {
            words("Sheets"): list(contents.items()),
            words("Marks"): list(marks.items()),
            words("Sources"): list(sources.items()),
            words("Notes"): [("", note) for note in notes],
        }
        at = 3
        for heading, rows in parts.items():
            if rows:
                self._book.text(page, at, 0, heading, bold=True, font_color=_ACCENT)
            for down, (label, said) in enumerate(rows, at + 1):
                lines = math.ceil(max(len(said) / 100, len(label) / 24, 1))
                page.set_row(down, min(_LINE * lines, 400))
                self._book.text(page, down, 0, label, valign="top", text_wrap=True)
                self._book.text(page, down, 1, said, valign="top", text_wrap=True)
            at += len(rows) + 2 if rows else 0

    def _page(self, name: str, title: str) -> Any:
        page = self._book.page(name)
        page.hide_gridlines(2)
        page.set_paper(9)  # A4
        page.set_margins(left=0.4, right=0.4)
        page.fit_to_pages(1, 0)
        page.set_footer("&C&A, " + words("page {page} of {pages}", page="&P", pages="&N"))
        self._book.text(page, 0, 0, title, bold=True, font_size=13, font_color=_ACCENT)
        self._book.text(page, 1, 0, self._build.dataset.title, font_color=_SOFT)
        notice = words(SIMULATED) if self._build.dataset.simulated else ""
        self._book.text(page, 2, 0, notice, font_color="#A34700")
        return page

    def _headings(self, page: Any, columns: list[Column], top: int) -> int:
        """A row of names, and one each for units and dates if there are any. Gives the first free row."""
        widths = [_width(column) for column in columns]
        for across, width in enumerate(widths):
            page.set_column(across, across, width)
        count = 1 + max(len(column.about) for column in columns)
        for down in range(count):
            labels = [(column.name, *column.about, "", "")[down] for column in columns]
            lines = max(
                len(textwrap.wrap(label, int(width) - 1)) for label, width in zip(labels, widths, strict=True)
            )
            page.set_row(top + down, _LINE * lines + 2)
            look: dict[str, Any] = (
                {"font_size": 9, "font_color": _SOFT, "valign": "top"} if down else {"bold": True}
            )
            look |= {"text_wrap": True, "top": 0 if down else 1, "bottom": 1 if down == count - 1 else 0}
            for across, (label, column) in enumerate(zip(labels, columns, strict=True)):
                side = "left" if column.digits is None else "right"
                self._book.text(page, top + down, across, label, align=side, **look)
        return top + count

    def _number(
        self, page: Any, down: int, across: int, value: float | None, digits: int, **look: Any
    ) -> None:
        if value is None or not math.isfinite(value):
            self._book.text(page, down, across, NO_VALUE, align="right", **look)
        else:
            self._book.number(page, down, across, round(float(value), digits) + 0, digits, **look)


def _width(column: Column) -> float:
    if column.is_mark:
        return 7 if column.name else 4
    return column.width or (14 if column.about else 12)
