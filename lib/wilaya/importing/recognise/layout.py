"""Recognising the layout of a table of counts, which only fills in a mapping."""

import dataclasses
import re

import pandas as pd

from wilaya.data.cells import decimal_marks, label_key, name_key, numbers
from wilaya.errors import InputError
from wilaya.importing.cells import mapped
from wilaya.importing.notes import Alternative, Notes, Refusal, listed
from wilaya.importing.recognise import header as heads
from wilaya.importing.recognise import label_columns
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.column_headings import column_headings
from wilaya.importing.recognise.header import where
from wilaya.importing.recognise.mapping import IGNORE, Mapping, Role, dimensions, letter, positions
from wilaya.importing.recognise.row_dimensions import DIGITS, TEXT, Rows, block_labels
from wilaya.importing.recognise.stubs import filled_down, folded, is_working, select_rows
from wilaya.importing.recognise.value_columns import Columns


def recognise(grid: pd.DataFrame, name: str, given: Mapping) -> Mapping:
    """The mapping of a table of counts, keeping whatever `given` already says."""
    grid, last_heading = folded(grid, given.header_rows), max(given.header_rows, default=0)
    header = heads.without_tags(grid[grid.index.isin(given.header_rows)])
    header = heads.without_note_numbers(header, grid)
    # "No." over many columns is a unit, and not the number of a row.
    units = header.map(words.numbers_rows)
    header = header.mask(units & (units.sum(axis=1) > 2).to_numpy()[:, None], "number")
    body = _with_numbers(select_rows(grid, given, Notes(name)))
    if body.empty:
        raise InputError(f"{name}, row {last_heading or 1}: there are no numbers under the header")
    titles = " ".join(filter(None, grid.loc[:last_heading].to_numpy().ravel()))
    worded = header[[not heads.numbers_the_columns(row) for row in header.to_numpy().tolist()]]
    headings = {n: _heading(worded[n].tolist()) for n in grid.columns}
    chosen: dict[int, Role] = {
        given.position(key, grid, name): IGNORE for key, kept in given.only.items() if not kept
    }
    chosen |= dict.fromkeys(grid.columns.difference(heads.without_workings(grid).columns), IGNORE)
    chosen |= {given.position(key, grid, name): role for key, role in given.columns.items()}
    header = header.map(given.in_known_words)
    roles = label_columns.label_roles(_relabelled(body, given), headings, chosen, tall_header=len(header) > 1)
    rows = _rows(grid, body, header, roles, headings, chosen, given, name)
    rows.settle()
    for n in rows.having(TEXT, DIGITS):
        # Numbers that tell no rows apart, and go with no one column of labels, may be small counts.
        free = roles[n] == DIGITS and all(rows.distinct(m, n) > rows.distinct(m) for m in rows.keys)
        roles[n] = "" if free and n > max(rows.keys) else IGNORE
    label_columns.keep_codes_of_areas(roles, rows.labels, headings)
    label_columns.order_areas(roles, rows.labels, headings)
    roles |= chosen

    by_parity = "age" in roles.values() or re.search(r"(?i)parity|ever born|number of children", titles)
    numeric = [n for n, role in roles.items() if role == ""]
    columns = Columns(
        column_headings(header, numeric, "parity" if by_parity else "age"),
        _amounts(body.loc[rows.labels.index, numeric], grid, given),
        rows.ages,
        {role if isinstance(role, str) else "counts" for role in roles.values()},
        given,
        f"{name}, row {header.index[-1] if len(header) else 1}",
    )
    roles |= columns.roles(positions(given.counts))
    mapping = rows.found
    mapping.columns = {letter(n): role for n, role in roles.items()}
    mapping.labels = {dimension: labels for dimension, labels in mapping.labels.items() if labels}
    placed = {"area", "mixed"} & dimensions(roles.values()) or "country" in given.fixed or given.stacked
    if columns.whole and not placed:
        mapping.fixed["area"] = columns.whole
    distinct = {n: list(filter(None, body[n].head(2000).unique())) for n in body.columns}
    distinct |= {given.position(key, grid, name): [kept] for key, kept in mapping.only.items()}
    units = [f"{headings[n]} {cells[0]}" for n, cells in distinct.items() if len(cells) == 1]
    mapping.scale = max(map(heads.unit_in, [titles, *units]))
    titled = heads.block_titles(grid, given.header_rows)
    mapping.first_row = min(titled, default=0)
    title_text = " ".join(grid.loc[: min(given.header_rows, default=0) - 1].to_numpy().ravel())
    has_years = "year" in dimensions(roles.values()) or any(
        words.fits("year", title) for title in titled.values()
    )
    if not has_years and (year := heads.year_in(title_text)):
        mapping.fixed["year"] = year
    has_sexes = "sex" in dimensions(roles.values()) or mapping.first_row
    if not has_sexes and (sex := heads.part_in(words.split_words(title_text), "sex")):
        mapping.fixed["sex"] = sex
    return dataclasses.replace(mapping.overridden_by(given), columns=mapping.columns, counts="")


def _relabelled(body: pd.DataFrame, given: Mapping) -> pd.DataFrame:
    """The rows in the user's own words, as far as her labels are not bare codes."""
    meanings = {
        cell: meaning
        for dimension, labels in given.labels.items()
        for cell, meaning in labels.items()
        if dimension != "area" and not heads.is_numeric(cell) and meaning != IGNORE
    }
    return body.apply(lambda column: column.map(meanings).fillna(column)) if meanings else body


def _amounts(cells: pd.DataFrame, grid: pd.DataFrame, given: Mapping) -> pd.DataFrame:
    """The numbers, as nearly as is needed to compare them."""
    text = pd.Series(cells.to_numpy().ravel(), dtype=object)
    marks = decimal_marks(text.unique()[:5000], grid.attrs["delimiter"], True)
    values, _ = numbers(text, decimal=given.decimal or min(marks, default="."))
    return pd.DataFrame(values.to_numpy().reshape(cells.shape), cells.index, cells.columns)


def _rows(
    grid: pd.DataFrame,
    body: pd.DataFrame,
    header: pd.DataFrame,
    roles: dict[int, Role],
    headings: dict[int, str],
    chosen: dict[int, Role],
    given: Mapping,
    name: str,
) -> Rows:
    """The rows of the year that is wanted, with their labels as the user reads them."""
    counted = {n for n, role in roles.items() if isinstance(role, dict) or role in words.MEASURES.values()}
    named = {n: str(role) for n, role in roles.items() if role not in ("", IGNORE) and n not in counted}
    if "area" not in named.values():
        named |= {n: TEXT for n, role in named.items() if role == "code"}
    body = body[~is_working(body, named)]
    blocks = block_labels(grid, body)
    last = max((n for n, role in named.items() if role != TEXT or (body[n] != "").all()), default=0)
    columns = {n: body[n] for n in named} | filled_down(
        body, {n: r for n, r in named.items() if n <= last}, blocks
    )
    labels = pd.concat([blocks, *columns.values()], axis=1)
    for n, role in named.items():
        if role == "area":
            labels[n] = labels[n].groupby(mapped(labels[n], name_key)).transform("first")
        if role in given.labels and role != "area":
            labels[n] = labels[n].map(given.labels[role]).fillna(labels[n])
            labels = labels[labels[n] != IGNORE]
        unplaced = n not in chosen and "area" not in named.values()
        if role == "age" and unplaced and label_columns.has_block_names(body[n]):
            roles[n] = "mixed" if "area" not in given.fixed or body[n].duplicated().any() else role
    years: dict[str, str] = {}
    for n in [n for n, role in named.items() if role == "year"]:
        years = {cell: year for cell in labels[n].unique() if (year := words.year_of(cell))}
        wanted = [
            cell for cell, year in years.items() if year == given.fixed.get("year", max(years.values()))
        ]
        if len(wanted) > 1 and labels[labels[n].isin(wanted)].drop(columns=n).duplicated().mean() > 0.3:
            answers = [Alternative(Mapping(only={letter(n): cell}), f"to read {cell!r}") for cell in wanted]
            cause = f"{name}: column {letter(n)} has several dates in one year: {listed(wanted)}"
            raise Refusal(cause, alternatives=answers[:: len(answers) // 6 + 1])
        labels = labels[labels[n].isin(wanted)] if wanted and "year" in given.fixed else labels

    if labels.empty:
        raise InputError(f"{name}: the labels leave no row to read")
    said = column_headings(header, [n for n, role in roles.items() if role == ""], "age")
    plain = [n for n, h in said.items() if "derived" not in h.said and h.said.get("measure") != "share"]
    plain = [n for n in plain if not words.is_aside(said[n].family)] or list(said)
    compared = list(counted) or [n for n in plain if said[n].said] or plain[-1:]
    sizes = _amounts(body.loc[labels.index, compared[:: len(compared) // 12 + 1]], grid, given).sum(axis=1)
    across = {dimension for heading in said.values() for dimension in heading.said}
    if len({heading.said["age"] for heading in said.values() if "age" in heading.said}) < 3:
        across.discard("age")
    dated = {cell: year for cell, year in years.items() if not words.fits("year", cell)}
    found = Mapping(labels={"year": dated})
    return Rows(labels, sizes, roles, headings, chosen, across, name, "area" in given.fixed, found)


def _heading(lines: list[str]) -> str:
    """A column's last heading, or all its lines if they are one heading, as "Age" over "group" is."""
    last, whole = next(filter(None, reversed(lines)), ""), " ".join(filter(None, lines))
    return whole if label_key(whole) in words.HEADINGS else last


def _with_numbers(body: pd.DataFrame) -> pd.DataFrame:
    """The rows that hold a number, without footnotes."""
    numeric = pd.Series([any(map(heads.is_numeric, row[:0:-1])) for row in body.to_numpy()], body.index, bool)
    if not numeric.any() and body[0].str.match(r"\d").mean() > 0.8:
        numeric = where(body[0], heads.is_numeric)  # The counts may come first.
    filled = (body.to_numpy() != "").sum(axis=1)
    sparse = filled < pd.Series(filled[numeric]).median()
    return body[numeric & ~(sparse & where(body[0], heads.is_note))]
