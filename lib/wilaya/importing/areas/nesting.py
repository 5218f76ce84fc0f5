"""Finding, in a flat list of areas, those that are the totals of others."""

import numpy as np
import pandas as pd

from wilaya.importing.audit.sums import block_of, check
from wilaya.importing.notes import Notes, listed
from wilaya.importing.recognise.stubs import WITHIN

# With fewer numbers to an area than this, one area can equal the sum of its neighbours by chance.
_CONVINCING = 6


def nest_areas(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Put each area within the one whose numbers are the sum of its own and its neighbours'."""
    if cells["area"].nunique() < 3 or cells["area"].str.contains(WITHIN, regex=False).any():
        return cells
    # A name that comes again with the same labels may be another area, as a province's only district is.
    repeat = cells.groupby(block_of(cells)).cumcount()
    area, names = pd.MultiIndex.from_arrays([cells["area"], repeat]).factorize()
    sizes = np.bincount(area)
    whole = (cells["group"] == "") | (cells["group"] != "").all()
    line = block_of(cells[whole], "area").to_numpy()
    if len(names) * (line.max() + 1) > 5e7 or any(
        n and size < sizes.max() / 2 for (_, n), size in zip(names, sizes, strict=True)
    ):
        return cells
    counts = np.zeros((len(names), line.max() + 1))
    counts[area[whole], line] = cells["value"][whole].fillna(0)
    known = np.zeros(counts.shape, dtype=bool)
    known[area[whole], line] = True
    common = known.mean(axis=0) > 0.9
    parents = _parents(counts[:, common], [name for name, _ in names], notes) if common.any() else {}
    if not parents:
        return cells

    def path(n: int) -> str:
        return WITHIN.join(filter(None, [path(parents[n]) if n in parents else "", names[n][0]]))

    if totals := [names[n][0] for n in sorted(set(parents.values())) if names[n][0]]:
        notes.say(
            f"Taken as the total of the areas listed with it, since they add up to it: {listed(totals)}."
        )
    return cells.assign(area=np.array([path(n) for n in range(len(names))], dtype=object)[area])


def _parents(counts: np.ndarray, names: list[str], notes: Notes) -> dict[int, int]:
    order = [n for n, name in enumerate(names) if name]
    if len(order) < 3:
        return {}
    sizes = counts[order].sum(axis=1)
    # Areas with the same shares in every cell give no more evidence than their totals do.
    shares = counts[order] / np.maximum(sizes, 1e-9)[:, None]
    alike = np.abs(shares - shares.mean(axis=0)).sum(axis=1).max() < 0.005
    few = counts.shape[1] < _CONVINCING or alike
    if (
        few
        and np.ptp(np.diff(sizes)) <= 0.002 * sizes.max()
        and len({names[n].isupper() for n in order}) == 1
    ):
        # In 100, 200, 300, the last need be no total.
        if np.isclose(sizes.sum(), 2 * sizes.max(), rtol=0.002):
            name = names[order[int(sizes.argmax())]]
            notes.say(
                f'Warning: {name} equals the others together; if it is their total, add --country "{name}".'
            )
        return {}
    parents = max(_runs(counts, order[::-1], names), _runs(counts, order, names), key=len)
    if few and len({*parents, *parents.values()}) < 0.8 * len(order):
        parents = {}
    tops = [n for n in order if n not in parents]
    if len(tops) > 2:
        largest = max(tops, key=lambda n: counts[n].sum())
        others = [n for n in tops if n != largest]
        # A national total is found wherever it is listed, and even if it is a little off.
        slack = 0.02 if len(others) > 3 or (not few and len(others) > 2) else 0.001
        if np.abs(counts[others].sum(axis=0) - counts[largest]).sum() < slack * counts[largest].sum():
            parents |= dict.fromkeys(others, largest)
    return parents


def _runs(counts: np.ndarray, order: list[int], names: list[str]) -> dict[int, int]:
    """The parent of each area, where a parent comes straight after its children in `order`."""
    sizes = counts.sum(axis=1)
    parents: dict[int, int] = {}
    waiting: list[int] = []
    running = np.zeros(len(order) + 1)
    for n in order:
        slack = 1e-4 * sizes[n] if counts.shape[1] >= _CONVINCING else 1e-9 * sizes[n]
        depth = len(waiting)
        start = int(np.searchsorted(running[:depth], running[depth] - sizes[n] - slack))
        children = waiting[start:]
        only_child = len(children) == 1 and names[children[0]].casefold() == names[n].casefold()
        if (len(children) > 1 or only_child) and sizes[n] > 0:
            close = abs(running[depth] - running[start] - sizes[n]) <= slack
            if close and np.abs(counts[children].sum(axis=0) - counts[n]).sum() <= slack:
                parents |= dict.fromkeys(children, n)
                del waiting[start:]
        waiting.append(n)
        running[len(waiting)] = running[len(waiting) - 1] + sizes[n]
    return parents


def check_areas(cells: pd.DataFrame, notes: Notes) -> None:
    """Check each area that has both numbers of its own and areas within it."""
    parent = {area: area.rpartition(WITHIN)[0] for area in cells["area"].unique() if area}
    totals = cells[cells["area"].isin(set(parent.values()))]
    if totals.empty:
        return
    children = cells[cells["area"] != ""]
    both = pd.concat([totals, children.assign(area=children["area"].map(parent))], ignore_index=True)
    blocks = block_of(both)
    sums = both["value"][len(totals) :].groupby(blocks[len(totals) :]).sum()
    check(totals, blocks[: len(totals)].map(sums).set_axis(totals.index), "totals of areas", notes)
