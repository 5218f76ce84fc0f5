"""`corrections.csv`: changes to printed cells, each with its evidence. The tables stay as printed."""

import math
from contextlib import suppress
from pathlib import Path

import pandas as pd

from wilaya.data import cells
from wilaya.data.parsing import Findings, read_rows
from wilaya.data.reading import read_grid
from wilaya.data.tables import declared
from wilaya.data.tables.spec import KEYWORD, NUMBER, OPTIONAL_KEYWORD, OPTIONAL_TEXT, TEXT, Column, Table

FILE = "corrections.csv"
_FIGURES = ["printed", "corrected"]
COLUMNS = {
    "id": OPTIONAL_TEXT,
    "table": KEYWORD,
    "area": TEXT,
    "parent": OPTIONAL_TEXT,
    "year": NUMBER,
    "where": OPTIONAL_TEXT,
    "column": OPTIONAL_KEYWORD,
    "printed": OPTIONAL_TEXT,
    "corrected": OPTIONAL_TEXT,
    "status": Column("text", choices=("applied", "flagged")),
    "evidence": TEXT,
}


def read(path: Path, tables: dict[str, pd.DataFrame], findings: Findings) -> pd.DataFrame | None:
    """The corrections, with each number read as it would be in the column that it corrects."""
    rows = read_rows(path, COLUMNS, findings)
    if rows is None:
        return None
    delimiter = read_grid(path).attrs["delimiter"]
    rows["table"] = rows["table"].str.removesuffix(".csv")
    figures = pd.DataFrame(math.nan, rows.index, _FIGURES)
    in_the_file = cells.decimal_marks(
        set(rows[_FIGURES].to_numpy().ravel()), delimiter, counts=False, guess=False
    )
    for (table, column), part in rows.groupby(["table", "column"]):
        declaration = declared()[table].values.get(column) if table in declared() else None
        counts = declaration is not None and declaration.kind == "count"
        # Weighted counts have decimals, as rates do.
        whole = counts and not (table in tables and (tables[table][column] % 1 > 0).any())
        text = part[_FIGURES].stack()
        decimal = min(in_the_file) if len(in_the_file) == 1 else None
        values, causes = cells.numbers(text, delimiter, counts=whole, decimal=decimal)
        findings.problems += [f"{FILE}, row {row}: {name} {cause}" for (row, name), cause in causes.items()]
        figures.loc[part.index] = values.unstack()[_FIGURES]
        # A correction that cannot be read is reported once, and not tried.
        rows.loc[causes.index.unique(0), "status"] = ""
    return rows.assign(**figures)


def apply(corrections: pd.DataFrame, rows: pd.DataFrame, table: Table, findings: Findings) -> None:
    """Change in `rows` the cells that the applied corrections name."""
    for number, correction in corrections[corrections["status"] == "applied"].iterrows():
        try:
            rows.at[_row(correction, rows, table), correction["column"]] = correction["corrected"]
        except LookupError as error:
            findings.problems.append(f"{FILE}, row {number}: {error}")


def _row(correction: pd.Series, rows: pd.DataFrame, table: Table) -> int:
    """The one row that holds the printed value."""
    column = correction["column"]
    if column not in table.values:
        raise LookupError(f"column must be one of {', '.join(table.values)}")
    if math.isnan(correction["corrected"]) and not table.values[column].optional:
        raise LookupError("an applied correction needs a corrected value")
    found = rows[(rows["area_id"] == correction["area_id"]) & (rows["year"] == correction["year"])]
    where = conditions(correction["where"])
    if "group" not in where:
        where["group"] = ""
    for key, value in where.items():
        if key not in table.key:
            raise LookupError(f"where names {key!r}; it may name {', '.join(table.key[2:])}")
        if pd.api.types.is_numeric_dtype(found[key]):
            found = found[found[key] == pd.to_numeric(value, errors="coerce")]
        else:
            found = found[found[key].str.casefold() == value.casefold()]
    if len(found) != 1:
        raise LookupError(f"it names {len(found)} rows of {table.file}, and must name one")
    printed, stored = correction["printed"], found[column].item()
    if not (math.isclose(printed, stored) or (math.isnan(printed) and math.isnan(stored))):
        raise LookupError(f"printed is {printed:.10g}, but {table.file} has {stored:.10g}")
    return int(found.index[0])


def conditions(where: str) -> dict[str, str]:
    """`sex=female; age=15-19` as a dictionary."""
    pairs = (clause.partition("=") for clause in where.split(";") if clause.strip())
    found = {key.strip().lower(): value.strip() for key, _, value in pairs}
    for key, standard in (("sex", cells.sex_label), ("age", cells.age_label)):
        # A spelling that means nothing then matches no row, which is reported.
        with suppress(KeyError, ValueError):
            found[key] = standard(found[key])
    return found
