"""Cells that hold no number: which of them are zeros, and which the printed totals give."""

import itertools

import numpy as np
import pandas as pd

from wilaya.data.cells import NOT_STATED
from wilaya.importing.cells import (
    FIGURES,
    block_of,
    blocks_over,
    describe,
    has_all_ages,
    parts,
    status_kinds,
    wholes,
)
from wilaya.importing.notes import Alternative, Notes, listed
from wilaya.importing.recognise.mapping import Mapping, letter
from wilaya.methods.ages import bounds

ZEROS = Alternative(Mapping(zeros=True), "if the file leaves out counts of zero")
_TOTALLED = ("age", "sex", "status", "parity", "group")
_MOST_WORKED_OUT = 3


def without_empty_blocks(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A column or block left empty is absent. In a table without ages that would hide every missing count."""
    cells = _without_crossed_summaries(cells, notes)
    given = cells["value"].notna() | (cells["unread"] != "")
    if given.all():
        return cells
    some = given.groupby(block_of(cells, "age", "parity")).transform("any")
    absent = ~some & ((cells["age"] != "") | (cells["group"] != "") | (cells["sex"] == "other"))
    # An export may print two spellings of one age, and fill in just one.
    absent |= ~given & given.groupby(block_of(cells)).transform("any") & (cells["age"] != "")
    return notes.keep(cells, ~absent, "no numbers")


def _without_crossed_summaries(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Beside finer ages, a summary such as "Women aged 15-49" may have a cross for males."""
    unread = cells["unread"] != ""
    if not unread.any():
        return cells
    spans = {age: bounds(age) for age in set(cells["age"].unique()) - {"", NOT_STATED}}
    summaries = [
        age
        for age, (first, last) in spans.items()
        if last - first > 15 and any(first < start <= last for start, _ in spans.values())
    ]
    return notes.keep(cells, ~(unread & cells["age"].isin(summaries)), "no numbers")


def without_absent_areas(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """An area without numbers was not yet an area, if the others make up its parent exactly."""
    census = block_of(cells, "sex", "age", "status", "parity", "measure", "grouping", "group")
    empty = cells["value"].isna().groupby(census).transform("all")
    if not empty.any():
        return cells
    printed, added = _totals_and_sums(cells, "area")
    absent = (empty & (printed.fillna(0) == added)).groupby(census).transform("all")
    return notes.keep(cells, ~absent, "areas without numbers, whose parents add up without them")


def totals_show_zeros(cells: pd.DataFrame) -> bool:
    """Whether some populations lack ages that others have, and yet all add up exactly to their totals."""
    aged, ages = cells["age"] != "", frozenset(cells["age"].unique()) - {"", NOT_STATED}
    apart = all(one[1] < other[0] for one, other in itertools.pairwise(sorted(map(bounds, ages))))
    if (
        aged.all()
        or not apart
        or block_of(cells[cells["age"].isin(ages)], "age").value_counts().ge(len(ages)).all()
    ):
        return False
    return bool((_lacking(cells.assign(finest=aged), "age")[aged] == 0).all())


def with_zeros(cells: pd.DataFrame) -> pd.DataFrame:
    """Give every population all the ages of its census, with 0 in those that are absent or empty."""
    aged = cells[cells["age"] != ""]
    census = ["year", "source"]
    blocks = aged[~block_of(aged, "age").duplicated()].drop(columns="age").assign(value=np.nan, unread="")
    ages = aged[[*census, "age"]].drop_duplicates()
    # Some of the oldest single ages may have nobody in the whole file.
    single = ages[ages["age"].str.isdecimal()]
    oldest = single["age"].astype(int).groupby([single[key] for key in census]).max()
    old = [(*key, str(age)) for key, last in oldest.items() for age in range(90, last)]
    ages = pd.concat([ages, pd.DataFrame(old, columns=ages.columns, dtype=object)]).drop_duplicates()
    every = blocks.merge(ages, on=census)
    cells = pd.concat([cells, every], ignore_index=True)
    cells = cells[~block_of(cells).duplicated()]
    blank = cells["value"].isna() & (cells["unread"] == "")
    return cells.assign(value=cells["value"].mask(blank, 0), blank=blank)


def without_incomplete_shares(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """An empty cell among shares may mean that the age group before it is wider, so none are read."""
    empty = cells["value"].isna() & (cells["unread"] == "") & cells["finest"] & (cells["age"] != NOT_STATED)
    empty &= cells["measure"].isin(FIGURES) & status_kinds(cells).isin(["", "single"])
    incomplete = empty.groupby(block_of(cells, "age", "status", "measure")).transform("any").astype(bool)
    if not incomplete.any() or incomplete.all():
        return cells
    which = (describe(cell, "age", "status") for _, cell in cells[empty].drop_duplicates("row").iterrows())
    notes.say(f"Warning: the shares are not read for {listed(dict.fromkeys(which), 3)}: some ages are empty.")
    return notes.keep(cells, ~incomplete, "shares with empty cells")


def filled(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """An empty cell is a zero if a total bears that out, or at a rare parity."""
    if cells["value"].notna().all():
        return cells
    cells = _worked_out(cells, notes)
    zero = ~cells["parity"].isin(["", "0", "1", "2"]) | (cells["age"] == NOT_STATED)
    zero |= status_kinds(cells) == "unknown"
    zero |= cells["parity"].isin(["1", "2"]) & cells["age"].isin(["10-14", "12-14", "12", "13", "14", "15"])
    zero |= (cells["measure"] == "share") & ~status_kinds(cells).isin(["", "single", "married"])
    for dimension in _TOTALLED:
        zero |= _lacking(cells, dimension).abs() < 1e-6
    return cells.assign(value=cells["value"].mask(cells["value"].isna() & zero, 0))


def with_unstated_ages(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """What the ages lack of their printed total becomes age not stated. The ages must run from birth."""
    if not has_all_ages(cells) or (cells["age"] == NOT_STATED).any():
        notes.refuse("--unstated-ages needs all the ages, and no row for age not stated")
    blocks = blocks_over(cells, "age")
    rest = blocks.map(_lacking(cells, "age").groupby(blocks).first())
    unstated = cells.assign(age=NOT_STATED, value=rest.clip(lower=0), finest=True)
    return pd.concat([cells, unstated[(cells["age"] == "") & rest.notna()]], ignore_index=True)


def _totals_and_sums(cells: pd.DataFrame, dimension: str) -> tuple[pd.Series, pd.Series]:
    """For each part of a total over this dimension, the printed total and the sum of all its parts."""
    members = cells[parts(cells, dimension)]
    blocks = block_of(pd.concat([cells, wholes(members, dimension)], ignore_index=True)).to_numpy()
    own, theirs = blocks[: len(cells)], pd.Series(blocks[len(cells) :], members.index)
    printed, added = cells["value"].groupby(own).first(), members["value"].groupby(theirs).sum()
    return theirs.map(printed).reindex(cells.index), theirs.map(added).reindex(cells.index)


def _lacking(cells: pd.DataFrame, dimension: str) -> pd.Series:
    printed, added = _totals_and_sums(cells, dimension)
    return printed - added


def _worked_out(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A stray cell of text gets the number that two different totals agree on. Any other is a fault."""
    unread = cells[cells["unread"] != ""]
    values = cells["value"].copy()
    if 0 < len(unread) <= _MOST_WORKED_OUT:
        by_totals = [_lacking(cells, dimension) for dimension in (*_TOTALLED, "area")]
        for n, cell in unread.iterrows():
            answers = pd.Series([lacking[n] for lacking in by_totals])
            if len(agreed := answers[answers.duplicated() & (answers >= 0)]):
                values[n] = agreed.iloc[0]
                notes.say(
                    f"Warning: row {cell['row']}, column {letter(cell['column'])} ({describe(cell)}): "
                    f"{cell['unread']}. It is read as {agreed.iloc[0]:,.10g}, which two printed totals give."
                )
    refuse_unread(unread[values[unread.index].isna()], notes)
    return cells.assign(value=values)


def refuse_unread(cells: pd.DataFrame, notes: Notes) -> None:
    for _, cell in cells[cells["unread"] != ""].head(200).iterrows():
        notes.fault(cell["row"], f"column {letter(cell['column'])}: {cell['unread']}")
    notes.stop_if_faulty()


def refuse_empty(cells: pd.DataFrame, notes: Notes) -> None:
    for _, cell in cells[cells["value"].isna()].head(200).iterrows():
        cause = f"column {letter(cell['column'])} has no count ({describe(cell)}); 0 or - is none"
        notes.fault(cell["row"], cause, ZEROS)
    notes.stop_if_faulty()
