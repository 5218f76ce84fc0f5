"""Labels that hold for the rows under them: headings of blocks, and columns of mixed labels."""

import itertools
import re
from collections import Counter

import pandas as pd

from wilaya.data.cells import name_key
from wilaya.importing.cells import AreaPath
from wilaya.importing.notes import Notes
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.header import where
from wilaya.importing.recognise.mapping import Mapping
from wilaya.importing.recognise.phrases import heading_labels

_PARTS = ("sex", "residence", "status")
_NEVER_FILLED = ("parent", "parity", "code")


def read_stub(
    labels: pd.Series, totals_named: set[str], *, nested: bool, restarts: pd.Series | None = None
) -> pd.DataFrame:
    """The area, sex, residence, year or age in force at each label.

    A label holds until another of its kind, or of a kind that first came before it. With `nested`, the
    labels are headings, and areas on adjacent rows lie one within the other. Nothing holds across a
    change in `restarts`.
    """
    distinct = labels.unique()
    # A heading such as "Ward 5" or "12" is an area, but many in a row such as "5 years" are ages.
    aged = sum(words.fits("age", label) and not label.isdecimal() for label in distinct[:200])
    kinds = {label: _kind(label, nested and not aged > max(3, len(distinct[:200]) / 2)) for label in distinct}
    kinds |= {
        label: ("area", label) for label in kinds if words.is_total(label) and label not in totals_named
    }
    # Among ages, the kind with the most rows is the innermost, and each wider label's row is its total.
    times = Counter(kinds[label][0] for label in labels)
    inner = max(("age", "status", "sex", "residence"), key=times.__getitem__) if times["age"] else ""
    totals = {kind: "total" for kind in ("age", "status") if times[kind]}
    # The nation's parts may come before any name. What is repeated for every area still lies within it.
    order = ["area"] if 1 < times["area"] < max(times[kind] for kind in _PARTS) and inner == "age" else []
    state: dict[str, str | AreaPath] = {}
    rows = []
    blocks = [0] * len(labels) if restarts is None else restarts.tolist()
    run: list[str] = []
    outer: list[str] = []
    for position, label in enumerate(labels):
        kind, value = kinds[label]
        if position and blocks[position] != blocks[position - 1]:
            state = {}
        last = position == len(labels) - 1
        grand = "grand" in label.casefold() or (last and times["total"] == 1 and times["area"] > 1)
        if kind == "total" and grand and times["area"]:
            kind, value = "area", ""
        if kind == inner or (kind in ("total", "unknown") and inner):
            rows.append(totals | state | {inner: value})
            continue
        if kind in ("total", "unknown"):
            # A total with rows of its own is that of the sexes or other parts that come next.
            has_rows = nested and not last and labels.index[position + 1] > labels.index[position] + 1
            if has_rows and (following := kinds[labels.iloc[position + 1]][0]) in _PARTS:
                order += [following] * (following not in order)
            innermost = nested and bool(order) and order[-1] in _PARTS
            kind, value = (order[-1], value) if innermost else ("area", "" if kind == "total" else value)
        if kind not in order:
            order.append(kind)
        held: str | AreaPath = value
        if kind == "area" and nested and value:
            adjacent = position and labels.index[position - 1] == labels.index[position] - 1
            if not adjacent or kinds[labels.iloc[position - 1]][0] != "area":
                outer, run = list(state.get("area", ())), []
            run.append(value)
            held = (*outer[: -len(run)], *run)
        state = {name: state[name] for name in order[: order.index(kind)] if name in state} | {kind: held}
        rows.append(totals | state)
    return pd.DataFrame(rows, index=labels.index, dtype=object).fillna("")


def _kind(label: str, heading: bool) -> tuple[str, str]:
    if (prefixed := re.fullmatch(r"([^:=]+)[:=]\s*(.+)", label)) and words.heading_role(prefixed[1]):
        label = prefixed[2]
    if words.is_total(label) or not label:
        return "total", "total"
    if words.is_unknown(label):
        return "unknown", label
    if heading and re.fullmatch(r"[\d./-]+", label) and words.year_of(label):
        return "year", words.year_of(label)
    said = heading_labels(label, "age") if heading and label.count(" ") < 4 else {}
    if said.get("measure") in ("count", "share") and said.keys() <= {"measure"}:
        return "measure", said["measure"]
    for dimension in ("year", "sex", "residence", "status", *["age"] * (not heading)):
        if words.fits(dimension, label) and not (dimension == "sex" and (len(label) < 2 or "ther" in label)):
            return dimension, label
    return "area", label


def is_working(body: pd.DataFrame, labels: dict[int, str]) -> pd.Series:
    """The last rows, if they have numbers but neither the age nor the sex that every other row has."""
    inner = [n for n, role in labels.items() if role in ("age", "sex")]
    bare = (body[inner] == "").all(axis=1) & (len(inner) > 1) & ((body != "").sum(axis=1) > 1)
    return bare & (not bare.iloc[:-5].any()) & bare.iloc[::-1].cummin()


def filled_down(rows: pd.DataFrame, roles: dict[int, str], block: pd.Series) -> dict[int, pd.Series]:
    """A label given once holds down to the next, or until a label to its left changes."""
    columns = {}
    positions = sorted(roles)
    for n in positions:
        column, blank = rows[n], rows[n] == ""
        repeated = (~blank & (column == column.shift())).sum() > (~blank).sum() / 2
        # A few empty cells among the ages or sexes are totals.
        repeated |= roles[n] != "area" and blank.mean() < 0.35 and len(rows) > 30
        if blank.any() and not repeated and n != positions[-1] and roles[n] not in _NEVER_FILLED:
            column = column.mask(blank).groupby(block).ffill().fillna("")
        columns[n] = column
        if n != positions[-1] and roles[n] not in ("year", "source", "level", "code"):
            block = ((column != column.shift()) | (block != block.shift())).cumsum()
    return columns


def select_rows(grid: pd.DataFrame, mapping: Mapping, notes: Notes) -> pd.DataFrame:
    """The rows that the mapping covers."""
    first = mapping.first_row or max(mapping.header_rows, default=0) + 1
    body = grid.loc[first : mapping.last_row or None]
    body = body[~body.index.isin(mapping.header_rows)]
    notes.drop(grid.index[grid.index < first].difference(mapping.header_rows), "titles")
    notes.drop(grid.index[grid.index > (mapping.last_row or grid.index[-1])], "past the mapping's last row")
    body = notes.keep(body, ~body.index.isin(mapping.skip_rows), "skipped by the mapping")
    for row in grid[grid.index.isin(mapping.header_rows)].to_numpy():
        body = notes.keep(body, (body.to_numpy() != row).any(axis=1), "repeats of the header")
    if len(body) and not "".join(body.iloc[0]).strip("-=_–— "):
        body = notes.keep(body, body.index != body.index[0], "a rule under the header")
    for key, wanted in mapping.only.items():
        kept = _only_rows(body, mapping.position(key, grid, notes.name), wanted)
        if kept.empty:
            notes.refuse(f"no row has {wanted!r} in column {key}")
        headings = body[(body != "").sum(axis=1) == 1]
        kept = pd.concat([kept, headings]).sort_index()
        notes.drop(body.index.difference(kept.index), f"column {key} is not {wanted!r}")
        body = kept
    return body


def _only_rows(body: pd.DataFrame, column: int, wanted: str) -> pd.DataFrame:
    """The rows with this label, which may be given once for a block. They keep their blocks' labels."""
    data = body[(body != "").sum(axis=1) > 1]
    # Such labels stand to the left of the first column that is always filled.
    full = next((n for n in data if (data[n] != "").mean() > 0.9 and n >= column), column)
    once = {n: "" for n in range(full) if len(data) and data[n].iloc[0] and (data[n] != "").mean() < 0.6}
    if wanted and once:
        data = data.copy()
        for n, cells in filled_down(data, once | {full: ""}, pd.Series(0, data.index)).items():
            data[n] = cells
    return data[where(data[column], lambda cell: name_key(cell) == name_key(wanted))]


def folded(grid: pd.DataFrame, header_rows: list[int]) -> pd.DataFrame:
    """Labels in a staircase, each with a row and a column to itself, are copied to the rows under them."""
    grid = _with_names_beside_codes(_without_labelled_headers(grid, header_rows), header_rows)
    body = grid.loc[max(header_rows, default=0) + 1 :]
    filled = (body.head(2000) != "").sum(axis=1)
    data = body.head(2000)[filled > 1].head(50)
    steps = list(itertools.takewhile(lambda n: len(data) and not data[n].any(), grid.columns))
    if not steps:
        return grid
    lone = (body != "").sum(axis=1) == 1
    last = body.index[~lone & (body[steps] == "").all(axis=1)].max()
    body, lone = body.loc[:last], lone.loc[:last]
    labels = body[steps].mask(body[steps] == "")
    if (labels.notna() & labels.shift().notna()).any(axis=None) or labels[~lone].notna().any(axis=None):
        return grid
    grid = grid.copy()
    grid.loc[body.index, steps] = labels.ffill().fillna("")
    return grid.drop(index=body.index[labels.notna().any(axis=1)])


def _with_names_beside_codes(grid: pd.DataFrame, header_rows: list[int]) -> pd.DataFrame:
    """A total has no code, so its name may stand in the column of codes. It is copied to that of names."""
    body = grid.loc[max(header_rows, default=0) + 1 :]
    if not 20 < len(body) < 5000 or len(grid.columns) < 3:
        return grid
    body = body[body[2] != ""]
    coded = where(body[0], lambda cell: cell and words.look_coded([cell]) and cell[0].isdecimal())
    named = where(body[1], lambda cell: cell[:1].isalpha() and not words.fits("sex", cell))
    totals = body.index[~coded & (body[0] != "") & (body[1] == "")]
    if totals.empty or (coded & named).mean() < 0.8 or body[1][coded].nunique() < body[0][coded].nunique():
        return grid
    grid = grid.copy()
    grid.loc[totals, 1] = grid.loc[totals, 0]
    return grid


def _without_labelled_headers(grid: pd.DataFrame, header_rows: list[int]) -> pd.DataFrame:
    """Redatam repeats the last row of a header for each block, with the block's label in it."""
    if len(header_rows) < 2 or not set(header_rows) <= set(grid.index):
        return grid
    above, last = grid.loc[header_rows[-2]], grid.loc[header_rows[-1]]
    n = int((last != "").argmax())
    if not above[n] or (last != "").sum() < 4 or grid.loc[header_rows[-1] + 1 :, n].head(1).any():
        return grid
    body = grid.loc[header_rows[-1] :]
    opens = (body.drop(columns=n).to_numpy() == last.drop(n).to_numpy()).all(axis=1)
    data = (body != "").sum(axis=1) > 1
    if opens.sum() < 2 or body[n][data & ~opens].any():
        return grid
    grid = grid.copy()
    grid.loc[body.index[data], n] = body[n].where(opens).ffill()
    grid.loc[header_rows[-1], n] = ""
    return grid.drop(index=body.index[opens][1:])
