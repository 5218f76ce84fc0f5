"""Applying a mapping to a grid, which gives one row for each number with all its labels."""

import numpy as np
import pandas as pd

from wilaya.data.cells import decimal_marks, numbers
from wilaya.importing.cells import DIMENSIONS, FIGURES, lines
from wilaya.importing.extract.row_labels import NO_ROW, row_labels, spelt
from wilaya.importing.notes import Alternative, Notes
from wilaya.importing.recognise import header as heads
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.header import where
from wilaya.importing.recognise.mapping import Mapping, Role, letter
from wilaya.importing.recognise.paths import area_paths
from wilaya.importing.recognise.stubs import folded, is_working, select_rows

_LABELS = {*DIMENSIONS, *words.GROUPINGS, "parts"}
_MEASURES = {*words.MEASURES.values(), *FIGURES, "deaths"}
_FIXED = ("year", "source", "sex", "grouping", "group")
_DECIMAL_MARKS = [
    Alternative(Mapping(decimal=mark), f"if {name} is the decimal mark")
    for mark, name in ((",", "the comma"), (".", "the point"))
]


def unpivot(grid: pd.DataFrame, mapping: Mapping, notes: Notes) -> pd.DataFrame:
    """The cells of a table. Each also has its area's `code` and `level`, and why it is `unread` if it is."""
    grid = folded(grid, mapping.header_rows)
    roles = mapping.roles(grid, notes.name)
    _check_roles(roles, notes)
    values = {n: _labels_of(role) for n, role in roles.items() if isinstance(role, dict) or role in _MEASURES}
    labels = {n: role for n, role in roles.items() if n not in values and isinstance(role, str)}
    if not values:
        notes.refuse("no column of counts was found; name one with --column, such as --column C=count")
    if year := mapping.fixed.get("year"):
        years = {
            n: words.year_of(mapping.relabel("year", said.get("year", year))) for n, said in values.items()
        }
        values = {n: said for n, said in values.items() if years[n] == year} or values
    body, headings = _split_rows(grid, mapping, labels, list(values), notes)
    amounts, unread = _amounts(body, values, grid.attrs["delimiter"], mapping, notes)
    parts = []
    for panel, columns in _panels(labels, list(values)):
        rows = body[(body[list(panel)] != "").any(axis=1) | (body[columns] != "").any(axis=1)]
        down = row_labels(rows, panel, headings, amounts[columns[0]], mapping, notes)
        down = down[~down.index.isin(headings.attrs["openers"])]
        if "status" in down and down["status"].any() and any("status" in values[n] for n in columns):
            row = down.index[down["status"] != ""][0]
            notes.refuse("both this row's labels and the headings of the columns give a marital status", row)
        for n in columns:
            across = pd.DataFrame([values[n]], index=[max(mapping.header_rows, default=1)], dtype=object)
            told = dict(spelt(across, mapping, notes).iloc[0])
            # A heading such as "Persons" does not undo the sex on each row.
            told = {
                name: label for name, label in told.items() if label not in ("", "count") or name not in down
            }
            if "parts" in told and "parts" in down:
                told["parts"] = down["parts"] + told["parts"]
            if "area" in told:
                told["area"] = area_paths([down["area"], pd.Series(told["area"], down.index)], mapping)
            part = down.assign(**told, column=n, value=amounts[n], unread=unread[n])
            parts.append(part.rename_axis("row").reset_index())
    notes.stop_if_faulty()
    cells = pd.concat(parts, ignore_index=True).sort_values("row", kind="stable", ignore_index=True)
    cells = with_fixed(_added_up(cells), mapping, notes)
    cells = cells.reindex(columns=[*DIMENSIONS, "code", "level", "unread", "row", "column", "value"])
    text = [*DIMENSIONS, "level", "unread"]
    cells[text] = cells[text].astype(object).fillna("")
    cells["measure"] = cells["measure"].replace("", "count")
    shares = cells["measure"] == "share"
    return cells if shares.all() else notes.keep(cells, ~shares, "percentages").reset_index(drop=True)


def with_fixed(cells: pd.DataFrame, mapping: Mapping, notes: Notes) -> pd.DataFrame:
    """The user's year, source, sex and group fill what the file lacks, or choose among its own."""
    cells = cells.assign(**{name: cells[name].fillna("") if name in cells else "" for name in _FIXED})
    fixed = pd.DataFrame([{k: v for k, v in mapping.fixed.items() if k in _FIXED}], dtype=object)
    for dimension, label in spelt(fixed, mapping, notes).iloc[0].items():
        if (cells[dimension] == "").all():
            cells = cells.assign(**{str(dimension): label})
        elif dimension in ("year", "sex", "source"):
            cells = notes.keep(
                cells, cells[dimension] == label, f"not of {dimension} {mapping.fixed[dimension]}"
            )
        elif set(cells[dimension]) != {label}:
            notes.refuse("the file has groups of its own, so --group does not apply")
    notes.stop_if_faulty()
    if cells.empty:
        notes.refuse(NO_ROW)
    return cells.assign(grouping=cells["grouping"].mask(cells["group"] == "", ""))


def _added_up(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells that differ only in `parts` as one. Those that are printed twice stay two."""
    if "parts" not in cells:
        return cells
    part = cells.pop("parts").fillna("")
    line = pd.Series(lines(cells.drop(columns=["row", "column", "value", "unread"])), cells.index)
    sums = [line, line.groupby([line, part]).cumcount(), part == ""]
    value, unread = cells["value"].groupby(sums), cells["unread"].fillna("").groupby(sums)
    added = cells.assign(value=value.transform("sum", min_count=1))
    if (cells["unread"].fillna("") != "").any():
        added["unread"] = unread.transform("max")
    return added.assign(value=added["value"].mask(added["unread"].fillna("") != ""))[value.cumcount() == 0]


def _labels_of(role: Role) -> dict[str, str]:
    return {"measure": "count"} | role if isinstance(role, dict) else {"measure": role}


def _check_roles(roles: dict[int, Role], notes: Notes) -> None:
    known = _LABELS | _MEASURES | {"mixed", "labels", "last_age", "parent", "level", "code"}
    for n, role in roles.items():
        strange = {role} - known if isinstance(role, str) else set(role) - _LABELS
        if isinstance(role, dict):
            strange |= {role.get("measure", "count")} - _MEASURES
        if strange:
            notes.refuse(
                f"column {letter(n)} cannot be {min(strange)!r}; choose from {', '.join(sorted(known))}"
            )


def _split_rows(
    grid: pd.DataFrame, mapping: Mapping, labels: dict[int, str], values: list[int], notes: Notes
) -> tuple[pd.DataFrame, pd.Series]:
    """The rows of data, and the headings of blocks among them."""
    body = select_rows(grid, mapping, notes)
    titles = {n: text for n, text in heads.block_titles(grid, mapping.header_rows).items() if n in body.index}
    titles = titles if mapping.first_row else {}
    body = body.drop(index=list(titles))
    for n in (n for n, role in labels.items() if role in ("age", "mixed")):
        body = notes.keep(body, ~where(body[n], words.is_derived), "ratios, medians and shares")
    body = notes.keep(body, ~_is_grand_total(body, labels), "a grand total")
    body = notes.keep(body, ~is_working(body, labels), "sums under the table")
    counted = pd.concat([where(body[n], heads.is_numeric) for n in values], axis=1).any(axis=1)
    if not counted.any():
        notes.refuse("there are no numbers under the header", body.index.max() if len(body) else None)
    filled = (body != "").sum(axis=1)
    doubtful = body[~counted | (filled < filled[counted].median()) & where(body[0], heads.is_note)]
    inner = [
        (n, "age" if role == "mixed" else role)
        for n, role in labels.items()
        if role in ("age", "sex", "mixed")
    ]
    areas = [n for n, role in labels.items() if role == "area"]
    last, headings, openers = counted[~body.index.isin(doubtful.index)].index.max(), {}, []
    remarks: list[int] = []
    following = pd.Series(body.index, index=body.index).shift(-1, fill_value=body.index[-1])
    first = counted.idxmax()
    top = mapping.first_row or min(mapping.header_rows, default=0)
    titled = set(grid.loc[: top - 1].itertuples(index=False, name=None))
    by_status = any(words.fits("status", cell) for cell in doubtful[0].unique())
    for number, row in zip(doubtful.index, doubtful.to_numpy(), strict=True):
        used = [n for n, cell in enumerate(row) if cell]
        labelled = any(words.fits(role, row[n]) and (role == "age" or len(used) > 1) for n, role in inner)
        wordy = heads.is_note(row[used[0]]) or any(len(cell) > 30 for cell in row)
        in_foot = bool(remarks) and remarks[-1] > last
        if labelled and (number < last or not (wordy or in_foot)):
            continue
        lone = len(used) == 1 and not row[used[0]].startswith(("(", "["))
        units = number < first and not any(row[n] for n in labels) and not lone
        # A new page repeats the titles, and "continued" stands at the right.
        aside = tuple(row) in titled or (used == [len(row) - 1] and len(row) > 2)
        if not number < last or heads.is_note(row[used[0]]) or units or aside:
            remarks.append(number)
        elif (
            inner and set(used) <= set(areas) and body.at[following[number], used[-1]] in ("", row[used[-1]])
        ):
            openers.append(number)
        elif inner and _labels_nothing(row, used, [*values, *dict(inner)]):
            remarks.append(number)
        elif len(used) == 1 and not (inner and words.is_unknown(row[used[0]]) and not by_status):
            headings[number] = row[used[0]]
    if headings and min(headings) > counted.idxmax() and not (len(headings) > 1 or inner):
        headings = {}  # A lone name without numbers is an area whose numbers are missing.
    notes.drop(pd.Index(remarks), "notes")
    blocks = pd.Series(headings | titles, dtype=object).sort_index()
    blocks.attrs["openers"] = openers
    blocks.attrs["codes"] = {n: code for n in titles if (code := heads.redatam_code(grid.loc[n].tolist()))}
    return body.drop(index=[*remarks, *headings]), blocks


def _labels_nothing(row: np.ndarray, used: list[int], needed: list[int]) -> bool:
    """A caption such as "Selected ages", or a row of names and codes with no age, sex or count."""
    if len(used) == 1:
        return words.mentions("age", row[used[0]]) and not words.is_unknown(row[used[0]])
    return not any(row[needed]) or len(set(row[used])) == 1


def _is_grand_total(body: pd.DataFrame, labels: dict[int, str]) -> pd.Series:
    """A last row with "Total" for all its labels, which may even add up the years."""
    cells = [cell for cell in body.iloc[-1, list(labels)] if cell] if len(body) else []
    alone = len(cells) == 1 and words.is_total(cells[0]) and (len(labels) > 2 or "year" in labels.values())
    # Where labels are given once for a block, that row is only the block's total.
    unlike = alone and all(body.iloc[-2:-1, list(labels)].to_numpy().ravel())
    return pd.Series(body.index == (body.index[-1] if unlike else -1), index=body.index)


def _amounts(
    body: pd.DataFrame, values: dict[int, dict[str, str]], delimiter: str, mapping: Mapping, notes: Notes
) -> tuple[dict[int, pd.Series], dict[int, pd.Series]]:
    """The numbers of each column, and the reason wherever a cell cannot be read as one."""
    counts = mapping.scale == 1 and all(labels["measure"] not in FIGURES for labels in values.values())
    marks = decimal_marks(pd.unique(body[list(values)].to_numpy().ravel()), delimiter, counts)
    decimal = mapping.decimal or (marks.pop() if len(marks) == 1 else "")
    amounts, unread = {}, {}
    for n, labels in values.items():
        text = body[n].str.removesuffix("%") if labels["measure"] == "share" else body[n]
        if mapping.decimal == ",":
            # A spreadsheet that took 1.040 for a fraction has saved it as 1.04.
            text = text.str.replace(r"^\d{1,3}\.\d\d?$", lambda cell: f"{float(cell[0]):.3f}", regex=True)
        amount, causes = numbers(text, delimiter, decimal=decimal)
        unread[n] = causes
        for row, cause in causes[causes.str.contains("is ambiguous")].items():
            notes.fault(row, f"column {letter(n)}: {cause}", *_DECIMAL_MARKS)
        for row in amount.index[amount < 0]:
            notes.fault(row, f"column {letter(n)}: the count {body.at[row, n]} is negative")
        amounts[n] = amount * mapping.scale
    return amounts, unread


def _panels(labels: dict[int, str], values: list[int]) -> list[tuple[dict[int, str], list[int]]]:
    """A long table may be printed in panels side by side, each with its own column of ages or areas."""
    starts = [
        n
        for n, role in labels.items()
        if n - 1 not in labels
        and n < max(values)
        and any(labels[m] == role and m < v < n for m in labels for v in values)
    ]
    panels = []
    for start, stop in zip([0, *sorted(starts)], [*sorted(starts), np.inf], strict=True):
        own = {n: role for n, role in labels.items() if start <= n < stop}
        shared = {n: role for n, role in labels.items() if n < min(values) and role not in own.values()}
        panels.append((shared | own, [n for n in values if start <= n < stop]))
    return panels
