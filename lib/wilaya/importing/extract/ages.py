"""The finest run of ages in a table, which is the one that is kept, and the gaps that it must not have."""

import functools
import math

import numpy as np
import pandas as pd

from wilaya.data.cells import NOT_STATED
from wilaya.data.sums import COMPLETE_FROM_AGE
from wilaya.importing.cells import OPEN_END, block_of, describe, mapped, parts, span, spans
from wilaya.importing.extract.blanks import ZEROS
from wilaya.importing.notes import Alternative, Notes
from wilaya.importing.recognise.mapping import Mapping
from wilaya.methods.ages import bounds, label


def finest_ages(cells: pd.DataFrame, notes: Notes) -> pd.Series:
    """Which cells make up the finest run of ages in their block."""
    blocks = block_of(cells, "age", "status", "parity", "measure")
    aged = ~cells["age"].isin(["", NOT_STATED])
    present = pd.DataFrame({"block": blocks, "age": cells["age"]})[aged].drop_duplicates()
    kinds, sets = pd.factorize(present.groupby("block")["age"].agg(frozenset))
    kind = blocks.map(pd.Series(kinds, index=np.sort(present["block"].unique())))
    finest = cells["age"] == NOT_STATED
    for number, members in cells[aged].groupby(kind[aged]):
        try:
            run = finest_run(sets[int(number)])
        except AgeGap as gap:
            for _, block in list(members.groupby(blocks))[:30]:
                cell = block[block["age"] == gap.near].iloc[0]
                notes.fault(cell["row"], f"{gap} ({describe(cell, 'age', 'status', 'parity')})", gap.mend)
            continue
        finest[members.index[members["age"].isin(run)]] = True
    notes.stop_if_faulty()
    return finest


class AgeGap(ValueError):
    def __init__(self, cause: str, near: str, mend: Alternative = ZEROS) -> None:
        super().__init__(cause)
        self.near, self.mend = near, mend


def tiling(age: str, run: list[str]) -> list[str]:
    """The ages of the run that exactly fill `age`, if they do."""
    start, stop = span(age)
    inside = [part for part in run if start <= span(part)[0] and span(part)[1] <= stop]
    return inside if sum(b - a for a, b in map(span, inside)) == stop - start else []


@functools.lru_cache(maxsize=256)
def finest_run(ages: frozenset[str]) -> list[str]:
    """The most detailed labels that follow on from each other without gap or overlap.

    >>> finest_run(frozenset(["0", "1-4", "0-4", "5-9", "3-7", "10+", "5+"]))
    ['0', '1-4', '5-9', '10+']
    """
    ends = {age: span(age) for age in sorted(ages, key=span)}
    youngest = min(start for start, _ in ends.values())
    runs: dict[int, list[str]] = {youngest: []}
    needed = []
    for age, (start, stop) in ends.items():
        inside = [(a, b) for other, (a, b) in ends.items() if other != age and start <= a and b <= stop]
        covered = len({year for part in inside for year in range(*part)})
        # A group that finer ones mostly cover is a subtotal, and must not paper over a gap among them.
        if len(inside) > 1 and (stop > OPEN_END or covered >= (stop - start) / 2):
            continue
        needed.append(age)
        if start in runs and len(runs[start]) >= len(runs.get(stop, [])):
            runs[stop] = [*runs[start], age]
    reach = max(runs)
    beyond = [age for age in needed if ends[age][1] > reach]
    if not beyond:
        return runs[reach]
    resumes = next((age for age in beyond if ends[age][0] > reach), "")
    if resumes and (ends[beyond[0]][0] > reach or (reach > youngest and "-" not in resumes)):
        raise AgeGap(f"a gap in the ages: no row for {label(reach, ends[resumes][0] - 1)}", resumes)
    last = runs[reach][-1] if runs[reach] else beyond[0]
    shorter = label(ends[last][0], max(ends[last][0], ends[beyond[0]][0] - 1))
    mend = Alternative(Mapping(labels={"age": {last: shorter}}), f"if {last} means {shorter}")
    raise AgeGap(f"the ages overlap: {beyond[0]} does not follow on from {last}", beyond[0], mend)


def refuse_cut_short(cells: pd.DataFrame, finest: pd.Series, notes: Notes) -> None:
    """A file cut between two rows shows in a last block whose ages stop early."""
    kept = cells[finest & (cells["age"] != NOT_STATED)]
    if kept.empty:
        return
    blocks = block_of(cells, "age")
    ends = kept["age"].map({age: bounds(age)[1] for age in kept["age"].unique()}).groupby(blocks).max()
    last = kept.iloc[-1]
    block = blocks[last.name]
    if math.isinf(ends[block]):
        return
    own = cells[blocks == block]
    if own["row"].nunique() == 1 and own["column"].nunique() > 1:
        return  # The ages run across.
    total = own["value"][own["age"] == ""].sum()
    from_birth = any(bounds(age)[0] == 0 for age in own["age"] if age not in ("", NOT_STATED))
    short_of_total = from_birth and own["value"][finest].sum() < 0.99 * total
    elsewhere = mapped(kept["area"], last["area"].__ne__).astype(bool)
    others = ends[blocks[kept.index[(kept["year"] == last["year"]) & elsewhere]].unique()]
    if not len(others):
        others = ends[blocks[kept.index[kept["year"] == last["year"]]].unique()].drop(block)
    if short_of_total or (len(others) and np.isinf(others).all()):
        cause = f"the ages of {describe(last, 'age')} stop at {ends[block]:.0f}; the file may be truncated"
        notes.refuse(cause, last["row"])


def refuse_missing_ends(cells: pd.DataFrame, notes: Notes) -> None:
    """An area without the youngest or the oldest ages of the others has a gap that its rows do not show."""
    cells = cells[(cells["age"] != NOT_STATED) & (cells["status"] == "") & (cells["parity"] == "")]
    # Beside males and females, both sexes only check them, and need not have every age.
    cells = cells[
        (cells["sex"] != "") | ~parts(cells, "sex").groupby(block_of(cells, "age", "sex")).transform("any")
    ]
    if cells.empty:
        return
    cells = cells.assign(**dict(zip(("start", "stop"), spans(cells["age"]), strict=True)))
    blocks = cells.groupby(block_of(cells, "age"))
    for end, ends in (("start", blocks["start"].idxmin()), ("stop", blocks["stop"].idxmax())):
        edge = cells.loc[ends]
        alike = block_of(edge, "age", "area", "grouping", "group", "sex")
        whole = edge[end] == (0 if end == "start" else OPEN_END + 1)
        lacking = ~whole & (whole.groupby(alike).transform("mean") >= 0.5) & (edge[end] < COMPLETE_FROM_AGE)
        for _, cell in edge[lacking].head(50).iterrows():
            ages = label(0, cell["start"] - 1) if end == "start" else f"{cell['stop']}+"
            notes.fault(
                cell["row"], f"a gap in the ages: no row for {ages} ({describe(cell, 'age', 'sex')})", ZEROS
            )
    notes.stop_if_faulty()
