"""Do the printed totals hold? Each is compared with the sum of the numbers that the dataset would get."""

import numpy as np
import pandas as pd

from wilaya.data.cells import NOT_STATED
from wilaya.importing.audit.reading import Reading, Verdict
from wilaya.importing.cells import (
    FIGURES,
    block_of,
    blocks_over,
    depths,
    describe,
    has_all_ages,
    mapped,
    parts,
    precision,
    spans,
    wholes,
)
from wilaya.importing.notes import Alternative
from wilaya.importing.recognise.mapping import Mapping, letter

# A total fails if it is missed by more than this share, and by more than rounding explains.
TOLERANCE = 0.01
# So many totals of one kind may fail as the source's own slips, or 1 in 200 if that is more.
FEW = 3
_KINDS = {
    "age": "totals of all ages",
    "sex": "totals of the sexes",
    "status": "totals of marital statuses",
    "parity": "totals of parities",
    "group": "totals of groups",
}
_UNSTATED = Alternative(Mapping(unstated_ages=True), "if the totals include people whose age is not stated")


def totals_hold(reading: Reading, verdict: Verdict) -> None:
    cells = reading.cells.dropna(subset="value")
    cells = cells.assign(printed=cells["value"])
    figures = cells["measure"].isin(FIGURES)
    _shares_make_a_whole(cells[cells["measure"] == "share"], verdict)
    if figures.all():
        return
    cells = cells[~figures]
    # Few numbers may all be round by chance.
    judge = _Judge(verdict, precision(cells["value"]) if cells["value"].nunique() > 20 else 1)
    judge.weigh(_subtotals_of_ages(cells), "subtotals of ages")
    cells = cells[cells["finest"] | (cells["age"] == "")]
    for dimension, kind in _KINDS.items():
        cells, compared = _summed_over(cells, dimension)
        # A total may hold ages or groups that the table does not list, and nobody is lost by that.
        if dimension == "group" or (dimension == "age" and _lists_some_ages(cells)):
            compared = compared.assign(excused=compared["sum"] < compared["printed"])
        judge.weigh(compared, kind, grand=_widest(compared, cells))
    _totals_of_areas(cells, reading.keeps_whole, judge)


class _Judge:
    def __init__(self, verdict: Verdict, unit: float) -> None:
        self.verdict, self.unit = verdict, unit

    def missed(self, compared: pd.DataFrame) -> pd.Series:
        rounding = self.unit * np.minimum(1.5 * np.sqrt(compared["terms"] + 1), (compared["terms"] + 1) / 2)
        gap = (compared["printed"] - compared["sum"]).abs()
        return (gap > TOLERANCE * compared["printed"]) & (gap > rounding) & ~compared["excused"]

    def weigh(self, compared: pd.DataFrame, kind: str, grand: pd.Series | None = None) -> None:
        """Give the verdict on the totals of one kind. `grand` marks those of everyone in the file."""
        if compared.empty:
            return
        missed = self.missed(compared)
        wrong = compared[missed]
        gaps = compared["printed"] - compared["sum"]
        unstated = [_UNSTATED] * (
            kind == _KINDS["age"] and bool(gaps.between(0, 0.15 * compared["printed"]).all())
        )
        # Some offices add noise to every small cell, so that nobody can be picked out.
        noise = (
            (gaps != 0).mean() > 0.3
            and (gaps[missed].abs() < 100).all()
            and abs(gaps.sum()) < 0.002 * compared["printed"].sum()
        )
        if grand is not None and (missed & grand).any():
            cause = f"the grand total is missed by over 1%: {_examples(compared[missed & grand], 1)}"
            self.verdict.fail(cause, *unstated)
        elif noise:
            self.mention(compared, kind)
        elif len(wrong) > max(FEW, len(compared) / 200) or len(wrong) > max(1, len(compared) / 2):
            self.verdict.fail(
                f"{len(wrong):,} of {len(compared):,} {kind} fail: {_examples(wrong, 1)}", *unstated
            )
        elif wrong["blank"].any():
            self.verdict.fail(f"empty cells are not zeros: {_examples(wrong[wrong['blank']], 1)}")
        else:
            self.mention(compared, kind)

    def mention(self, compared: pd.DataFrame, kind: str) -> None:
        differ = (compared["printed"] - compared["sum"]).abs() > 1e-6 * np.sqrt(compared["printed"] + 1)
        # One slip is carried into a few totals, but rounding reaches many.
        slight = (compared["printed"] - compared["sum"]).abs() <= (compared["terms"] + 1) / 2
        self.verdict.rounded |= differ.sum() > max(2 * FEW, len(compared) / 6) and slight.all()
        if differ.any():
            self.verdict.warnings.append(
                f"{differ.sum():,} of {len(compared):,} {kind} do not add up. "
                f"Largest: {_examples(compared[differ], 3)}."
            )
        if not differ.all():
            self.verdict.confirmed[kind] = int((~differ).sum())


def _examples(compared: pd.DataFrame, most: int) -> str:
    order = (compared["printed"] - compared["sum"]).abs().sort_values(ascending=False, kind="stable")
    return "; ".join(
        f"row {cell['row']}, column {letter(cell['column'])} ({describe(cell)}) says {cell['printed']:,.10g} "
        f"but its parts add up to {cell['sum']:,.10g}"
        for _, cell in compared.loc[order.index[:most]].iterrows()
    )


def _compare(
    totals: pd.DataFrame, lines: pd.Series, members: pd.DataFrame, theirs: pd.Series
) -> pd.DataFrame:
    """The printed `totals`, each with the sum of the `members` that share its number in `lines`."""
    added = members.groupby(theirs.to_numpy()).agg(
        sum=("value", "sum"), terms=("terms", "sum"), blank=("blank", "any")
    )
    compared = totals.assign(**{name: added[name].reindex(lines).to_numpy() for name in added}, excused=False)
    return compared.dropna(subset=["printed", "sum"]).astype({"blank": bool})


def _summed_over(cells: pd.DataFrame, dimension: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells with all their totals over a dimension, printed or not, and the printed ones compared."""
    cells = cells if "terms" in cells else cells.assign(terms=1)
    is_part, is_total, blocks = parts(cells, dimension), cells[dimension] == "", blocks_over(cells, dimension)
    if not is_part.any():
        return cells, _compare(cells[:0], blocks[:0], cells[:0], blocks[:0])
    compared = _compare(cells[is_total], blocks[is_total], cells[is_part], blocks[is_part])
    added = cells[is_part].groupby(blocks[is_part]).agg({"value": "sum", "terms": "sum", "blank": "any"})
    sums = wholes(cells[is_part & ~blocks.where(is_part).duplicated()], dimension).assign(
        printed=np.nan, finest=False
    )
    own = blocks[sums.index]
    sums = sums.assign(**{name: own.map(added[name]) for name in added})
    if dimension != "group":
        # The dataset keeps the parts, so it is their sum that wider totals must agree with.
        cells = cells.copy()
        cells.loc[compared.index, ["value", "terms"]] = compared[["sum", "terms"]].to_numpy()
    cells = pd.concat([cells, sums[~own.isin(blocks[is_total])]], ignore_index=True)
    return cells, compared


def _lists_some_ages(cells: pd.DataFrame) -> bool:
    """Marriage and children are asked only from some age, though a total may be of all ages."""
    about_adults = (cells["status"] != "") | (cells["parity"] != "") | (cells["measure"] == "women")
    return bool(about_adults.any()) and not has_all_ages(cells)


def _widest(compared: pd.DataFrame, cells: pd.DataFrame) -> pd.Series:
    """The totals of everyone: of all ages, in an area that holds all the others, and the least divided."""
    areas = cells["area"].unique()
    top = min(areas, key=len)
    if compared.empty or any(area[: len(top)] != top for area in areas):
        return pd.Series(False, index=compared.index)
    everyone = mapped(compared["area"], top.__eq__).astype(bool)
    everyone &= (compared[["age", "status", "parity", "group"]] == "").all(axis=1)
    printed = cells[cells["printed"].notna() & (cells["age"] == "")]
    return everyone & ((compared["sex"] == "") | (printed["sex"] != "").all())


def _subtotals_of_ages(cells: pd.DataFrame) -> pd.DataFrame:
    """Each wider group of ages, with the sum of the finest ones that exactly fill it."""
    cells = cells[~cells["age"].isin(["", NOT_STATED])].assign(terms=1)
    if cells["finest"].all():
        return cells[:0]
    start, stop = spans(cells["age"])
    lines, compared = block_of(cells, "age"), []
    for _, wide in cells[~cells["finest"]].groupby("age"):
        first, last = start[wide.index[0]], stop[wide.index[0]]
        inside = cells["finest"] & (start >= first) & (stop <= last)
        years = (stop - start)[inside].groupby(lines[inside]).sum()
        wide = wide[lines[wide.index].map(years) == last - first]
        compared.append(_compare(wide, lines[wide.index], cells[inside], lines[inside]))
    return pd.concat(compared)


def _totals_of_areas(cells: pd.DataFrame, keeps_whole: bool, judge: _Judge) -> None:
    """Compare each area with those within it, from the smallest up."""
    cells = cells.assign(depth=depths(cells["area"]))
    found = []
    for depth in range(cells["depth"].max(), 0, -1):
        members = wholes(cells[cells["depth"] == depth], "area").assign(depth=depth - 1)
        totals = cells[cells["depth"] == depth - 1]
        lines = block_of(pd.concat([totals, members], ignore_index=True)).to_numpy()
        own, theirs = pd.Series(lines[: len(totals)]), pd.Series(lines[len(totals) :], members.index)
        # Where a parent prints no total of all ages, the sum of its ages stands for one.
        totals = totals.assign(shown=totals["printed"].notna())
        found.append(_compare(totals.fillna({"printed": totals["value"]}), own, members, theirs))
        unprinted = members[~theirs.isin(own)].assign(printed=np.nan)
        cells = pd.concat([cells[cells["depth"] < depth], unprinted], ignore_index=True)
    compared = pd.concat(found, ignore_index=True) if found else cells[:0]
    if compared.empty:
        return
    compared = compared.assign(missed=judge.missed(compared))
    overall = _overall(compared)
    over, short = (overall[overall["missed"] & side] for side in (overall["over"], ~overall["over"]))
    verdict, parents = judge.verdict, overall["area"].nunique()
    lost = short[(short["depth"] == 0) & (not keeps_whole)]
    throughout = over[(over["depth"] == overall["depth"].min()) | (over["lines_missed"] > FEW)]
    slips = compared[compared["missed"] & compared["shown"] & ~compared["area"].isin(set(short["area"]))]
    if len(throughout) or over["area"].nunique() > FEW:
        verdict.fail(f"the areas add up to more than their total: {_examples(over, 1)}")
    elif len(lost):
        keep = Alternative(
            Mapping(fixed={"country": "All areas"}), "if the file lists only some of the areas"
        )
        verdict.fail(f"the grand total is missed by over 1%: {_examples(lost, 1)}", keep)
    elif short["area"].nunique() > max(FEW, parents / 2):
        verdict.fail(
            f"{short['area'].nunique():,} of {parents:,} totals of areas fail: {_examples(short, 1)}"
        )
    elif len(slips) > max(4 * FEW, len(compared) / 50):
        verdict.fail(f"{len(slips):,} of {len(compared):,} totals of areas fail: {_examples(slips, 1)}")
    else:
        for _, cell in short.drop_duplicates("area").head(FEW + 1).iterrows():
            name = cell["area"][-1] if cell["area"] else "the whole"
            verdict.warnings.append(
                f"the areas within {name} fall short of it: they add up to {cell['sum']:,.10g}, and it keeps "
                f"its printed {cell['printed']:,.10g} (row {cell['row']}). An area may be missing."
            )
        judge.mention(
            compared[compared["shown"] & ~compared["area"].isin(set(short["area"]))], "totals of areas"
        )


def _overall(compared: pd.DataFrame) -> pd.DataFrame:
    """For each parent and census, the comparison of its largest total."""
    census = block_of(compared, "grouping", "group", "sex", "age", "status", "parity")
    largest = compared.loc[compared[["printed", "sum"]].max(axis=1).groupby(census).idxmax()]
    lines_missed = (compared["missed"] & (compared["age"] != "")).groupby(census).sum()
    return largest.assign(
        over=largest["sum"] > largest["printed"], lines_missed=census[largest.index].map(lines_missed)
    )


def _shares_make_a_whole(cells: pd.DataFrame, verdict: Verdict) -> None:
    """The shares of all the marital statuses come to 100%, or at least not to more, nor to nothing."""
    if cells.empty or not (is_part := parts(cells, "status")).any():
        return
    blocks = blocks_over(cells, "status")[is_part]
    sums = blocks.map(cells["value"][is_part].groupby(blocks).sum())
    whole = 100 if cells["value"].max() > 1.011 else 1
    stated = cells["age"][is_part] != NOT_STATED
    wrong = sums[((sums > 1.03 * whole) | (sums < 0.2 * whole)) & stated & ~blocks.duplicated()]
    if len(wrong):
        cell = cells.loc[wrong.index[0]]
        cause = (
            f"the shares of the marital statuses add up to {wrong.iloc[0] / whole:.0%} "
            f"in row {cell['row']} ({describe(cell, 'status')})"
        )
        if len(wrong) > FEW or cells["blank"].any():
            verdict.fail(cause)
        else:
            verdict.warnings.append(f"{cause}.")
