"""Totals among the cells: each is checked against its parts, and never added to them."""

import functools
import math

import numpy as np
import pandas as pd

from wilaya.data.cells import NOT_STATED
from wilaya.data.sums import COMPLETE_FROM_AGE
from wilaya.importing.extract.unpivot import DIMENSIONS
from wilaya.importing.notes import Notes, listed
from wilaya.importing.recognise.mapping import letter
from wilaya.importing.recognise.stubs import WITHIN
from wilaya.methods.ages import bounds, label

_OPEN_END = 999
ZEROS = "if the file leaves out counts of zero, add --zeros"


def block_of(cells: pd.DataFrame, *across: str) -> pd.Series:
    """A number shared by the cells whose labels differ only in the dimensions `across`."""
    blocks = np.zeros(len(cells), dtype=np.int64)
    for dimension in DIMENSIONS:
        if dimension not in across:
            codes, distinct = pd.factorize(cells[dimension].to_numpy())
            if len(distinct) > 1:
                blocks = pd.factorize(blocks * len(distinct) + codes)[0]
    return pd.Series(blocks, index=cells.index)


def describe(cell: pd.Series, *omitted: str) -> str:
    """A cell's labels, in words."""
    labels = {
        name: str(cell[name]) for name in DIMENSIONS if name in cell and name not in omitted and cell[name]
    }
    wording = {"age": "age {}", "parity": "parity {}", "grouping": "", "measure": ""}
    parts = [wording.get(name, "{}").format(text.partition(":")[0] if name == "status" else text)
             for name, text in labels.items()]  # fmt: skip
    return ", ".join(filter(None, parts)).replace(WITHIN, " / ") or "the whole table"


def check(totals: pd.DataFrame, sums: pd.Series, what: str, notes: Notes) -> None:
    """Report how `totals` compare with the `sums` of their parts."""
    gap = (totals["value"] - sums).dropna()
    wrong = gap[gap.abs() > 1e-6 * np.sqrt(totals["value"][gap.index] + 1)].abs().sort_values(ascending=False)
    if len(wrong):
        examples = [
            f"row {totals.at[n, 'row']} ({describe(totals.loc[n])}) says {totals.at[n, 'value']:,.10g} "
            f"but its parts add up to {sums[n]:,.10g}"
            for n in wrong.index[:3]
        ]
        notes.say(
            f"Warning: {len(wrong):,} of {len(gap):,} {what} do not add up. Largest: {'; '.join(examples)}."
        )
    elif len(gap):
        notes.say(f"Checked: {len(gap):,} {what} add up.")


def check_totals(cells: pd.DataFrame, dimension: str, parts: pd.Series, what: str, notes: Notes) -> pd.Series:
    """Check the totals over one dimension, and return which cells are parts of a total that adds up."""
    is_total = cells[dimension] == ""
    if is_total.all() or not is_total.any():
        return pd.Series(False, index=cells.index)
    blocks = block_of(cells, dimension, *["grouping"] * (dimension == "group"))
    sums = blocks[is_total].map(cells["value"][parts].groupby(blocks[parts]).sum())
    check(cells[is_total], sums, what, notes)
    return parts & blocks.isin(blocks[is_total][np.isclose(sums, cells["value"][is_total], rtol=1e-12)])


def finest_ages(cells: pd.DataFrame, notes: Notes) -> pd.Series:
    """Which cells make up the finest run of ages in their block. Wider groups are checked against them."""
    blocks = block_of(cells, "age", "status", "parity", "measure")
    aged = ~cells["age"].isin(["", NOT_STATED])
    present = pd.DataFrame({"block": blocks, "age": cells["age"]})[aged].drop_duplicates()
    kinds, sets = pd.factorize(present.groupby("block")["age"].agg(frozenset))
    kind = blocks.map(pd.Series(kinds, index=np.sort(present["block"].unique())))
    finest = cells["age"] == NOT_STATED
    totals, sums = [], []
    for number, members in cells[aged].groupby(kind[aged]):
        try:
            run = finest_run(sets[int(number)])
        except AgeGap as gap:
            for _, block in list(members.groupby(blocks))[:30]:
                cell = block[block["age"] == gap.near].iloc[0]
                notes.fault(cell["row"], f"{gap} ({describe(cell, 'age', 'status', 'parity')})")
            continue
        in_run = members["age"].isin(run)
        finest[members.index[in_run]] = True
        if not in_run.all():
            lines = block_of(members, "age")
            table = members["value"][in_run].set_axis([lines[in_run], members["age"][in_run]]).unstack()
            for age, wide in members[~in_run].groupby("age"):
                if inside := tiling(age, run):
                    totals.append(wide)
                    sums.append(lines[wide.index].map(table[inside].sum(axis=1)))
    notes.stop_if_faulty(ZEROS)
    if totals:
        check(pd.concat(totals), pd.concat(sums), "subtotals of ages", notes)
    return finest


class AgeGap(ValueError):
    def __init__(self, cause: str, near: str) -> None:
        super().__init__(cause)
        self.near = near


def _span(age: str) -> tuple[int, int]:
    first, last = bounds(age)
    return first, int(min(last, _OPEN_END)) + 1


def tiling(age: str, run: list[str]) -> list[str]:
    """The ages of the run that exactly fill `age`, if they do."""
    start, stop = _span(age)
    inside = [part for part in run if start <= _span(part)[0] and _span(part)[1] <= stop]
    return inside if sum(b - a for a, b in map(_span, inside)) == stop - start else []


@functools.lru_cache(maxsize=256)
def finest_run(ages: frozenset[str]) -> list[str]:
    """The most detailed labels that follow on from each other without gap or overlap.

    >>> finest_run(frozenset(["0", "1-4", "0-4", "5-9", "3-7", "10+", "5+"]))
    ['0', '1-4', '5-9', '10+']
    """
    spans = {age: _span(age) for age in sorted(ages, key=_span)}
    youngest = min(start for start, _ in spans.values())
    runs: dict[int, list[str]] = {youngest: []}
    needed = []
    for age, (start, stop) in spans.items():
        inside = [
            span for other, span in spans.items() if other != age and start <= span[0] and span[1] <= stop
        ]
        covered = len({year for span in inside for year in range(*span)})
        # A group that finer ones mostly cover is a subtotal, and must not paper over a gap among them.
        if len(inside) > 1 and (stop > _OPEN_END or covered >= (stop - start) / 2):
            continue
        needed.append(age)
        if start in runs and len(runs[start]) >= len(runs.get(stop, [])):
            runs[stop] = [*runs[start], age]
    reach = max(runs)
    beyond = [age for age in needed if spans[age][1] > reach]
    if not beyond:
        return runs[reach]
    resumes = next((age for age in beyond if spans[age][0] > reach), "")
    if resumes and (spans[beyond[0]][0] > reach or (reach > youngest and "-" not in resumes)):
        raise AgeGap(f"a gap in the ages: no row for {label(reach, spans[resumes][0] - 1)}", resumes)
    raise AgeGap(
        f"the ages overlap: {beyond[0]} does not follow on from {listed(runs[reach][-1:])}", beyond[0]
    )


def refuse_cut_short(cells: pd.DataFrame, finest: pd.Series, notes: Notes) -> None:
    """A file cut between two rows shows in a last block whose ages stop early."""
    parts = cells[finest & (cells["age"] != NOT_STATED)]
    if parts.empty:
        return
    blocks = block_of(cells, "age")
    ends = parts["age"].map({age: bounds(age)[1] for age in parts["age"].unique()}).groupby(blocks).max()
    last = parts.iloc[-1]
    block = blocks[last.name]
    if math.isinf(ends[block]):
        return
    own = cells[blocks == block]
    total = own["value"][own["age"] == ""].sum()
    from_birth = any(bounds(age)[0] == 0 for age in own["age"] if age not in ("", NOT_STATED))
    short_of_total = from_birth and own["value"][finest].sum() < 0.99 * total
    others = ends[
        blocks[parts.index[(parts["year"] == last["year"]) & (parts["area"] != last["area"])]].unique()
    ]
    if not len(others):
        others = ends[blocks[parts.index[parts["year"] == last["year"]]].unique()].drop(block)
    if short_of_total or (len(others) and np.isinf(others).all()):
        cause = f"the ages of {describe(last, 'age')} stop at {ends[block]:.0f}; the file may be truncated"
        notes.refuse(cause, last["row"])


def refuse_missing_ends(cells: pd.DataFrame, notes: Notes) -> None:
    """An area without the youngest or the oldest ages of the others has a gap that its rows do not show."""
    cells = cells[(cells["age"] != NOT_STATED) & (cells["status"] == "") & (cells["parity"] == "")]
    if cells.empty:
        return
    spans = {age: _span(age) for age in cells["age"].unique()}
    cells = cells.assign(
        start=cells["age"].map(lambda a: spans[a][0]), stop=cells["age"].map(lambda a: spans[a][1])
    )
    blocks = cells.groupby(block_of(cells, "age"))
    for end, ends in (("start", blocks["start"].idxmin()), ("stop", blocks["stop"].idxmax())):
        edge = cells.loc[ends]
        alike = block_of(edge, "age", "area", "grouping", "group", "sex")
        whole = edge[end] == (0 if end == "start" else _OPEN_END + 1)
        lacking = ~whole & (whole.groupby(alike).transform("mean") >= 0.5) & (edge[end] < COMPLETE_FROM_AGE)
        for _, cell in edge[lacking].head(50).iterrows():
            ages = label(0, cell["start"] - 1) if end == "start" else f"{cell['stop']}+"
            notes.fault(cell["row"], f"a gap in the ages: no row for {ages} ({describe(cell, 'age', 'sex')})")
    notes.stop_if_faulty(ZEROS)


def refuse_empty(cells: pd.DataFrame, notes: Notes) -> None:
    for _, cell in cells[cells["value"].isna()].head(200).iterrows():
        notes.fault(
            cell["row"], f"column {letter(cell['column'])} has no count ({describe(cell)}); 0 or - is none"
        )
    notes.stop_if_faulty(ZEROS)
