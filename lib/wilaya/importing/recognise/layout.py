"""Recognising the layout of a table of counts, which only fills in a mapping."""

import re

import pandas as pd

from wilaya.data.cells import label_key, name_key
from wilaya.importing.recognise import header as heads
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.header import where
from wilaya.importing.recognise.label_columns import distinct_cells, label_roles
from wilaya.importing.recognise.mapping import Mapping, dimensions, letter
from wilaya.importing.recognise.relabelling import relabellings
from wilaya.importing.recognise.value_columns import value_roles, whole_beside_residences


def recognise(grid: pd.DataFrame, name: str, given: Mapping) -> Mapping:
    """The mapping of a table of counts, keeping whatever `given` already says."""
    header = heads.without_tags(grid[grid.index.isin(given.header_rows)])
    body = data_rows(grid, given)
    for key, wanted in given.only.items():
        column = body[given.position(key, grid, name)]
        kept = column.isin([cell for cell in column.unique() if name_key(cell) == name_key(wanted)])
        body = body[kept] if kept.any() else body
    titles = " ".join(filter(None, grid.loc[: max(given.header_rows, default=0)].to_numpy().ravel()))
    worded = header[[not heads.numbers_the_columns(row) for row in header.to_numpy().tolist()]]
    headings = {n: _heading(worded[n].tolist()) for n in grid.columns}
    chosen = {given.position(key, grid, name): role for key, role in given.columns.items()}
    roles = label_roles(body, headings, chosen, name, tall_header=len(header) > 1)
    distinct = distinct_cells(body)
    by_parity = "age" in roles.values() or re.search(r"(?i)parity|ever born|number of children", titles)
    numeric = [n for n, role in roles.items() if role == ""]
    labels = heads.column_labels(header, numeric, "parity" if by_parity else "age")
    whole = whole_beside_residences(labels, body)
    roles |= value_roles(labels, roles, headings, name, header.index[-1] if len(header) else 1)
    mapping = Mapping(columns={letter(n): role for n, role in roles.items()})
    mapping.labels = relabellings(roles, distinct)
    if (
        whole
        and not given.stacked
        and not {"area", "mixed"} & dimensions(roles.values())
        and "country" not in given.fixed
    ):
        mapping.fixed["area"] = whole
    units = [f"{headings[n]} {cells[0]}" for n, cells in distinct.items() if len(cells) == 1]
    mapping.scale = 1000 if any(map(heads.in_thousands, [titles, *units])) else 1
    mapping.first_row = min(heads.block_titles(grid, given.header_rows), default=0)
    title_text = " ".join(grid.loc[: min(given.header_rows, default=0) - 1].to_numpy().ravel())
    titled = heads.block_titles(grid, given.header_rows).values()
    has_years = "year" in dimensions(roles.values()) or any(words.fits("year", title) for title in titled)
    if not has_years and (year := heads.year_in(title_text)):
        mapping.fixed["year"] = year
    if "sex" not in dimensions(roles.values()) and not mapping.first_row:
        sexes = {
            words.canonical("sex", w) for w in words.split_words(title_text) if len(w) > 2 and _is_sex(w)
        }
        if len(sexes) == 1 and "" not in sexes:
            mapping.fixed["sex"] = sexes.pop()
    columns = mapping.columns
    mapping = mapping.overridden_by(given)
    mapping.columns = columns
    return mapping


def _heading(lines: list[str]) -> str:
    """A column's last heading, or all its lines if they are one heading, as "Age" over "group" is."""
    last, whole = next(filter(None, reversed(lines)), ""), " ".join(filter(None, lines))
    return whole if label_key(whole) in words.HEADINGS else last


def _is_sex(word: str) -> bool:
    return words.fits("sex", word) and words.canonical("sex", word) != "other"


def data_rows(grid: pd.DataFrame, mapping: Mapping) -> pd.DataFrame:
    """The rows under the header that hold a number, without footnotes and repeats of the header."""
    body = grid.loc[max(mapping.header_rows, default=0) + 1 : mapping.last_row or None]
    body = body[~body.index.isin(mapping.skip_rows) & ~repeats_header(body, grid, mapping.header_rows)]
    numeric = pd.concat([where(body[n], heads.is_numeric) for n in body.columns[1:]], axis=1).any(axis=1)
    sparse = (body != "").sum(axis=1) < (body[numeric] != "").sum(axis=1).median()
    return body[numeric & ~(sparse & where(body[0], heads.is_note))]


def repeats_header(body: pd.DataFrame, grid: pd.DataFrame, header_rows: list[int]) -> pd.Series:
    repeats = pd.Series(False, index=body.index)
    for row in grid[grid.index.isin(header_rows)].to_numpy():
        repeats |= (body.to_numpy() == row).all(axis=1)
    return repeats
