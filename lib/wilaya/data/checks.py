"""What makes the rows of a table impossible."""

import numpy as np
import pandas as pd

from wilaya.data.parsing import Findings
from wilaya.data.tables.spec import Table
from wilaya.methods.ages import NOT_STATED, bounds, label, spans_of_rows

YEARS = (1500, 2500)


def check_cells(rows: pd.DataFrame, table: Table, findings: Findings, *, ranges: bool = True) -> None:
    """Values outside their range, and parts that exceed their whole."""

    def report(wrong: pd.Series, cause: str, values: pd.Series) -> None:
        def describe(row: int) -> str:
            return f"{cause.format(f'{values[row]:,.10g}')} ({cell_name(rows.loc[row], table)})"

        findings.add(table.file, rows.index[wrong], describe)

    year = rows["year"]
    report(year.notna() & ((year % 1 != 0) | ~year.between(*YEARS)), "{} is not a year", year)
    for name, column in table.columns.items() if ranges else ():
        if column.kind in ("count", "number"):
            _check_range(rows, table, name, findings)
    for parts, whole in table.at_most:
        excess = rows[parts.split(" + ")].sum(axis=1) - rows[whole]
        # Weighted counts are rounded one by one.
        report((rows[whole] >= 0) & (excess > 1e-6 * rows[whole]), f"{parts} exceeds {whole} by {{}}", excess)
    if table.one_of:
        cells = rows[list(table.one_of)]
        empty = (cells.isna() | (cells == "")).all(axis=1)
        findings.add(table.file, rows.index[empty], lambda _: f"give {' or '.join(table.one_of)}")
    half_named = (rows["grouping"] == "") != (rows["group"] == "")
    findings.add(table.file, rows.index[half_named], lambda _: "give both grouping and group, or neither")


def _check_range(rows: pd.DataFrame, table: Table, name: str, findings: Findings) -> None:
    column, values = table.columns[name], rows[name]

    def cause(row: int) -> str:
        return column.out_of_range(name, values[row], f" ({cell_name(rows.loc[row], table)})")

    findings.add(table.file, rows.index[(values < column.lowest) | (values > column.highest)], cause)


def check_rows(rows: pd.DataFrame, table: Table, findings: Findings) -> None:
    """Duplicates, and ages that overlap or leave a gap."""
    if table.kind == "records":
        return
    cell = rows.groupby(
        [*table.key, *["date"] * ("date" in rows and table.series)], sort=False, dropna=False
    ).ngroup()
    repeated = cell.duplicated()
    findings.add(
        table.file,
        rows.index[repeated],
        lambda row: f"duplicate of row {(cell == cell[row]).idxmax()} ({cell_name(rows.loc[row], table)})",
    )
    if table.kind == "counts" and "age" in table.keys:
        _check_ages(rows[~repeated & ~rows["age"].isin([NOT_STATED, ""])], table, findings)


def _check_ages(rows: pd.DataFrame, table: Table, findings: Findings) -> None:
    population = rows.groupby([key for key in table.key if key != "age"], dropna=False).ngroup().to_numpy()
    first, last = spans_of_rows(rows["age"])
    order = np.lexsort((last, first, population))
    this, before = order[1:], order[:-1]
    broken = (population[this] == population[before]) & (first[this] != last[before] + 1)
    previous = dict(zip(rows.index[this[broken]], rows["age"].to_numpy()[before[broken]], strict=True))

    def cause(row: int) -> str:
        age, reached = rows.at[row, "age"], bounds(previous[row])[1]
        if bounds(age)[0] <= reached:
            fault = f"age {age} overlaps {previous[row]}"
        else:
            fault = f"a gap in the ages: no row for {label(int(reached) + 1, bounds(age)[0] - 1)}"
        return f"{fault} ({cell_name(rows.loc[row].drop('age'), table)})"

    findings.add(table.file, pd.Index(sorted(previous)), cause)


def cell_name(row: pd.Series, table: Table) -> str:
    """A row's key in words: `Kisumu, 1979, female, age 15-19`."""
    parts = [row["area"], f"{row['year']:g}", row["group"]]
    parts += [f"age {row[key]}" if key == "age" else row[key] for key in table.keys if row.get(key, "") != ""]
    return ", ".join(str(part) for part in parts if part != "")
