"""One CSV file of a dataset as typed rows, indexed by their row number in the file."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from wilaya.data import cells
from wilaya.data.reading import read_grid
from wilaya.data.tables.spec import DEFAULT_SOURCE, NUMBER, OPTIONAL_TEXT, TEXT, Column, Table
from wilaya.errors import InputError

COMMON_COLUMNS = {
    "area": TEXT,
    "parent": OPTIONAL_TEXT,
    "year": NUMBER,
    "source": Column("text", optional=True, default=DEFAULT_SOURCE),
    "grouping": OPTIONAL_TEXT,
    "group": OPTIONAL_TEXT,
    "citation": OPTIONAL_TEXT,
}
MOST_OF_A_KIND = 20
MOST_TITLE_ROWS = 20
_PERIOD = re.compile(r"(\d{4}) *(?:[-/\u2010-\u2015\u2212]|to) *(\d{4}|\d{2})")
_LONGEST_PERIOD = 30


@dataclass
class Findings:
    """All that is wrong with a dataset (`problems`) or worth a look (`remarks`)."""

    problems: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def add(self, file: str, rows: pd.Index, cause: Callable[[int], str]) -> None:
        """One problem for each of these row numbers; a long run of one kind is cut short."""
        self.problems += [f"{file}, row {row}: {cause(row)}" for row in rows[:MOST_OF_A_KIND]]
        if len(rows) > MOST_OF_A_KIND:
            self.problems.append(f"{file}: and {len(rows) - MOST_OF_A_KIND:,} more rows like that")


def columns_of(table: Table) -> dict[str, Column]:
    """Every column that the table's file can have."""
    return COMMON_COLUMNS | ({"year": Column("date")} if table.series else {}) | table.columns


def read_rows(
    path: Path, columns: Mapping[str, Column], findings: Findings, *, keep_others: bool = False
) -> pd.DataFrame | None:
    """The file's rows with every one of `columns`, or None if it cannot be read as such a table."""
    try:
        grid = read_grid(path)
        body = _under_header(grid, columns, path.name)
    except InputError as error:
        findings.problems += error.problems
        return None
    if "" in body:
        stray = (body[[""]] != "").any(axis=1)
        findings.add(path.name, body.index[stray], lambda _: "a cell is under no heading; quote commas")
        body = body.drop(columns="")
    others = [name for name in body if name not in columns]
    if others and not keep_others:
        findings.remarks.append(f"{path.name}: columns not used: {', '.join(others)}")
    wanted = dict(columns) | (dict.fromkeys(others, OPTIONAL_TEXT) if keep_others else {})
    delimiter = grid.attrs["delimiter"]
    typed = {
        name: _typed(body, name, column, delimiter, path.name, findings) for name, column in wanted.items()
    }
    rows = pd.DataFrame(typed, index=body.index)
    if "year" in columns and columns["year"].kind == "date":
        return rows.assign(year=rows["year"] // 1, date=rows["year"])
    return rows


def misfit(path: Path, table: Table) -> str:
    """Why a file under the table's name is the user's own, and not that table; "" if it is the table."""
    if not table.name_may_be_taken:
        return ""
    # Damaged marks of person records must stop a build, which would otherwise withhold nothing.
    are_marks = table.name == "record_counts"
    try:
        grid = read_grid(path)
    except InputError:
        return "" if are_marks else "it cannot be read as a table"
    if are_marks and grid.iloc[0].isin(["table", "cell", "records"]).sum() > 1:
        return ""
    known = COMMON_COLUMNS | table.columns
    required = [name for name, column in known.items() if not column.optional]
    for number, row in grid.iloc[:MOST_TITLE_ROWS].iterrows():
        headings = row.map(cells.label_key)
        has_a_value = not table.one_of or headings.isin(map(cells.label_key, table.one_of)).any()
        if set(headings) >= set(map(cells.label_key, required)) and has_a_value:
            # A further column, such as the cause of death, may split each of the table's rows into several.
            ours = [name for name, column in known.items() if not column.name_may_be_taken]
            further = ~headings.isin(map(cells.label_key, ours))
            keys = ~further & ~headings.isin(map(cells.label_key, [*table.values, "citation"]))
            body = grid.loc[number:]
            told_apart = body.loc[:, keys].duplicated() & ~body.loc[:, keys | further].duplicated()
            if told_apart.mean() > 0.25:
                return f"its rows are split by {', '.join(row[further])}, which a table of this name is not"
            return ""
    either = f", and {' or '.join(table.one_of)}" if table.one_of else ""
    return f"a table of this name needs the columns {', '.join(required)}{either}"


def _under_header(grid: pd.DataFrame, columns: Mapping[str, Column], file: str) -> pd.DataFrame:
    """The rows below the first that names the required columns, without footnotes or repeats of it."""
    known = {cells.label_key(name): name for name in columns}
    required = [name for name, column in columns.items() if not column.optional]
    candidates = [
        [known.get(cells.label_key(cell), cell) if cell else "" for cell in row]
        for row in grid.iloc[:MOST_TITLE_ROWS].to_numpy()
    ]
    at = max(range(len(candidates)), key=lambda n: len(set(required) & set(candidates[n])))
    header, where = candidates[at], f"{file}, row {grid.index[at]}"
    if absent := [name for name in required if name not in header]:
        raise InputError(f"{where}: no column {', '.join(absent)}; the table needs {', '.join(required)}")
    if twice := sorted({name for name in header if name and header.count(name) > 1}):
        raise InputError(f"{where}: more than one column is headed {', '.join(twice)}")
    values = grid.to_numpy()[at + 1 :]
    keep = ~(values == grid.to_numpy()[at]).all(axis=1)
    if len(required) > 2 or "year" in required:
        # Only a note fills a single cell below the last row of data.
        data_rows = np.flatnonzero((values != "").sum(axis=1) > 1)
        keep[data_rows[-1] + 1 if len(data_rows) else 0 :] = False
        # A spreadsheet's last row of sums has no year, so it cannot be data.
        if len(data_rows) and "year" in header and not values[data_rows[-1], header.index("year")]:
            keep[data_rows[-1]] = cells.label_key(values[data_rows[-1], 0]) not in (
                "total",
                "grandtotal",
                "sum",
            )
    return grid.iloc[at + 1 :][keep].set_axis(header, axis=1)


def _typed(
    body: pd.DataFrame, name: str, column: Column, delimiter: str, file: str, findings: Findings
) -> pd.Series:
    numeric = column.kind in ("count", "number", "date")
    if name not in body:
        return pd.Series(np.nan if numeric else column.default, body.index, float if numeric else object)
    text = body[name]
    if column.kind == "date":
        values, causes = _dates(text, delimiter)
    elif numeric:
        values, causes = cells.numbers(text, delimiter, counts=column.kind == "count" or name == "year")
    elif column.kind == "age":
        values, causes = cells.age_labels(text)
    elif column.kind == "sex":
        values, causes = cells.sexes(text)
    elif column.keyword:
        plain = text.map(lambda cell: unicodedata.normalize("NFKC", cell).lower().removesuffix("."))
        values, causes = plain.astype(object), text.iloc[:0]
    else:
        values, causes = _chosen(text, column.choices)
    if column.name_may_be_taken and len(causes):
        cause = f"in row {causes.index[0]} {causes.iloc[0]}"
        findings.remarks.append(f"{file}: the column {name} is not read, because {cause}")
        return pd.Series(np.nan, body.index, float)
    findings.add(file, causes.index, lambda row: f"{name} {causes[row]}")
    empty = (values.isna() if numeric else values == "") & ~values.index.isin(causes.index)
    if not column.optional:
        findings.add(file, values.index[empty], lambda _: f"{name} is empty")
    return values.mask(empty, column.default) if column.default else values


def _dates(text: pd.Series, delimiter: str) -> tuple[pd.Series, pd.Series]:
    """Decimal dates. A year stands for its middle, and a period runs from one mid-year to another.

    >>> _dates(pd.Series(["2019", "2019.65", "2015-2020", "1999/00"]), ",")[0].tolist()
    [2019.5, 2019.65, 2018.0, 2000.0]
    """
    ends = text.str.extract(f"^{_PERIOD.pattern}$").astype(float).dropna()
    length = (ends[1] - ends[0]).where(ends[1] >= 100, (ends[1] - ends[0]) % 100)
    periods = (ends[0] + length / 2 + 0.5)[length.between(0, _LONGEST_PERIOD)]
    numbers, causes = cells.numbers(text.drop(periods.index), delimiter)
    dates = numbers.mask(numbers % 1 == 0, numbers + 0.5).reindex(text.index).fillna(periods)
    advice = "is not a year, a date such as 2019.65, or a period such as 2015-2020"
    return dates, text[causes.index].map(lambda cell: f"{cell[:60]!r} {advice}")


def _chosen(text: pd.Series, choices: tuple[str, ...]) -> tuple[pd.Series, pd.Series]:
    if not choices:
        return text, text.iloc[:0]
    spelling = {cells.label_key(choice): choice for choice in choices}
    values = text.map({cell: spelling.get(cells.label_key(cell), "") for cell in text.unique()}).astype(
        object
    )
    wrong = text[(values == "") & (text != "")]
    return values, wrong.map(lambda cell: f"{cell!r} is not one of {', '.join(choices)}")
