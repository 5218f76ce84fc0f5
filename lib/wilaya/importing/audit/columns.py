"""Are the counts counts, and is every number of the file accounted for?"""

import numpy as np
import pandas as pd

from wilaya.data.cells import NOT_STATED, numbers
from wilaya.importing.audit.reading import Reading, Verdict
from wilaya.importing.cells import FIGURES, block_of, has_all_ages, span
from wilaya.importing.notes import Alternative, listed
from wilaya.importing.recognise.mapping import Mapping, letter


def heading(reading: Reading, column: int) -> str:
    """A column's letter, with the last line of its heading."""
    lines = reading.grid[column][reading.grid.index.isin(reading.header_rows)]
    text = next(filter(None, reversed(lines.tolist())), "")
    return f"{letter(column)} ({text[:40]!r})" if text else letter(column)


def counts_are_counts(reading: Reading, verdict: Verdict) -> None:
    cells = reading.cells
    cells = cells[~cells["measure"].isin(FIGURES) & cells["value"].notna() & ~cells["blank"]]
    others = _unread(reading)
    for column, own in cells.groupby("column"):
        if kind := _kind_of_labels(own, rivals=bool(others)):
            ignore = Alternative(
                Mapping(columns={letter(int(str(column))): "ignore"}), "to leave it out", needs_asking=False
            )
            verdict.fail(f"column {heading(reading, int(str(column)))} holds {kind}, not counts", ignore)
            return
    if len(cells) and (kind := _kind_of_figures(cells)):
        verdict.fail(f"the numbers look like {kind}, and counts are needed")


def _kind_of_labels(cells: pd.DataFrame, *, rivals: bool) -> str:
    """Row numbers or codes, if that is what one column holds."""
    values = cells.sort_values("row")["value"]
    if len(values) >= 8 and (values.diff() == 1).mean() >= 0.85:
        return "row numbers"
    alike = values.groupby(block_of(cells, "age", "sex", "year", "status", "parity", "group", "grouping"))
    # A made-up table may have one number in every cell, so this counts only if there is a better column.
    if not rivals or len(values) < 4:
        return ""
    if alike.size().min() > 1 and (alike.nunique() == 1).all():
        return "codes or years"
    return "years" if values.between(1900, 2100).all() and values.nunique() <= len(values) / 2 else ""


def _kind_of_figures(cells: pd.DataFrame) -> str:
    """Rates or percentages, if that is what all the numbers are."""
    values = cells["value"]
    fractions = (values % 1 != 0).mean() > 0.5
    for dimension in ("age", "sex", "status", "group", "area"):
        is_part = cells["finest"] if dimension == "age" else cells[dimension].map(bool).astype(bool)
        for across in ([dimension], [dimension, "sex"]):
            members = cells[is_part & ((cells["sex"] != "") | ("sex" not in across))]
            added = members["value"].groupby(block_of(members, *across, "grouping")).agg(["sum", "size"])
            hundreds = np.isclose(added["sum"], 100, atol=0.6 if fractions else 3) & (added["size"] > 1)
            enough = fractions or (len(added) > 2 and members["value"].nunique() > 4)
            if len(added) and enough and hundreds.mean() > 0.8:
                return "percentages"
    small = values.max() < 20 or (values.max() <= 100 and len(values) > 8)
    return "rates, means or shares" if fractions and small else ""


def _unread(reading: Reading) -> dict[int, pd.Series]:
    """The numbers, in the rows that are read, of each column that is not read and could hold counts."""
    rows = reading.grid.loc[reading.grid.index.intersection(reading.cells["row"].unique())]
    found = {}
    for column in sorted(set(rows.columns) - reading.explained - set(reading.cells["column"].unique())):
        values, _ = numbers(rows[column], reading.grid.attrs["delimiter"])
        counting = len(values) > 2 and (values.diff() == 1).mean() > 0.6
        whole = (values.dropna() % 1 == 0).all() or (reading.cells["value"] % 1 > 0).any()
        if values.notna().mean() > 0.8 and values.nunique() > 1 and whole and not counting:
            found[column] = values.fillna(0)
    return found


def numbers_are_accounted_for(reading: Reading, verdict: Verdict) -> None:
    """A column may be left unread, but not if the people in it are missing from those that are read."""
    unread = _unread(reading)
    cells = reading.cells[~reading.cells["measure"].isin(FIGURES)]
    if not unread or cells.empty:
        return
    names = [heading(reading, column) for column in unread]
    verdict.unread += names
    across = cells.groupby("row")["age"].nunique().max() > 1
    of_everyone = (cells[["status", "parity"]] == "").all(axis=None) and "women" not in set(cells["measure"])
    if across and cells["finest"].any() and of_everyone and not has_all_ages(cells):
        cause = f"some ages are lacking, and these columns of numbers are not understood: {listed(names)}"
        aged = {letter(column): "ignore" for column in cells["column"][cells["age"] != ""].unique()}
        warning = f"only the totals of all ages are read, because {cause}. A --mapping can give their ages."
        # A table in which no children are seen may count just adults.
        adults = all(span(age)[0] > 9 for age in cells["age"].unique() if age not in ("", NOT_STATED))
        when = "if its totals are of all ages, to read only them"
        verdict.fail(cause, Alternative(Mapping(columns=dict(aged)), when, adults, warning))
    elif total := _total_among(unread, cells):
        verdict.fail(
            f"column {heading(reading, total[0])} is the total of the columns that are read and of "
            f"{listed(heading(reading, column) for column in total[1:])}, which is not understood"
        )
    elif "group" in cells and cells["group"].nunique() > 1 and (cells["group"] != "").all():
        verdict.warnings.append(f"the groups are added up without {listed(names)}, which is not understood.")


def _total_among(unread: dict[int, pd.Series], cells: pd.DataFrame) -> list[int]:
    """An unread column that is the sum of the read ones and of other unread ones, and then those others."""
    read = cells.pivot_table(index="row", columns="column", values="value", aggfunc="sum")
    table = pd.DataFrame(unread).reindex(read.index).fillna(0)
    if len(unread) > 60 or len(read) < 2:
        return []
    for start in (read.sum(axis=1), read.max(axis=1)):
        for total in unread:
            rest, others = table[total] - start.fillna(0), table.drop(columns=total)
            for first in (
                range(others.shape[1]) if (rest >= 0).all() and rest.sum() > 0.01 * start.sum() else []
            ):
                running = others.iloc[:, first:].cumsum(axis=1)
                hits = np.flatnonzero(running.sub(rest, axis=0).abs().le(1).mean() > 0.9)
                if len(hits):
                    return [total, *others.columns[first : first + hits[0] + 1]]
    return []
