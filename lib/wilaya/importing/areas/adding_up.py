"""Finding, in a list of areas, those whose numbers are the sums of others."""

import math
from collections.abc import Iterator

import numpy as np

from wilaya.importing.cells import precision

# For each area that lies within another, that other. Areas are numbered in the order of the file.
Parents = dict[int, int]

# In a long list, all but the largest areas look for their parts only this far away.
_NEARBY, _LARGEST = 1000, 300
_MOST_GAPS, _MOST_STEPS = 3, 20_000


class Sums:
    """The numbers of the areas: a row for each, and a column for each age, sex and so on."""

    def __init__(self, counts: np.ndarray) -> None:
        self.counts, self.sizes, self.unit = counts, counts.sum(axis=1), precision(counts)
        shares = counts[self.sizes > 0] / self.sizes[self.sizes > 0, None]
        # How far the areas differ in each column. Where they do not, agreement in that column shows nothing.
        self.spread = np.median(np.abs(shares - shares.mean(axis=0)), axis=0) if len(shares) else 0

    def evidence(self, parent: int, children: list[int]) -> float:
        """0 unless the children add up to the parent. Else n, where chance gives that once in 10 ** n."""
        whole = self.counts[parent]
        errors = np.abs(self.counts[children].sum(axis=0) - whole)
        rounding = np.minimum(self.unit * (0.5 + math.sqrt(len(children))), 0.01 * whole) + 1e-9 * whole
        close = errors <= rounding
        # One mistyped number must not hide a total.
        if not whole.any() or close[whole > 0].mean() < 0.66 or errors.sum() > 0.1 * whole.sum():
            return 0
        errors = np.maximum(2 * errors, self.unit)
        of_size = math.log10(max(whole.sum() / len(children) / errors[close].max(), 1.1))
        of_shape = np.log10(np.maximum(self.spread * whole.sum() / errors, 1)).sum() / 2
        return of_size + float(of_shape)

    def add_up(self, sizes: np.ndarray, whole: float) -> bool:
        """Whether these sizes make the whole exactly, or as nearly as rounded numbers do."""
        rounding = self.unit * self.counts.shape[1] * math.sqrt(len(sizes)) if self.unit > 1 else 0
        return bool(abs(sizes.sum() - whole) <= 1e-5 * whole + rounding)

    def fits(self, parent: int, children: list[int]) -> bool:
        """Whether the children could be some of the parent's."""
        return bool((self.counts[children].sum(axis=0) <= 1.005 * self.counts[parent]).mean() > 0.95)

    def cover(self, parent: int, children: list[int]) -> float:
        return float(self.sizes[children].sum() / max(self.sizes[parent], 1e-9))


def families(parents: Parents) -> dict[int, list[int]]:
    found: dict[int, list[int]] = {}
    for child in sorted(parents):
        found.setdefault(parents[child], []).append(child)
    return found


def by_sums(sums: Sums, areas: list[int], whole: int | None, *, sure: float) -> Parents:
    """The parents that the numbers show. `whole` is the printed total of all the areas, if there is one.

    With less evidence than `sure`, a sum counts only beside its parts, and only if most areas are in one.
    """
    tried = [(_exact(sums, areas, first, sure), first) for first in (True, False)]
    parents, first = max(tried, key=lambda pair: (len(pair[0]), _in_order(*pair)))
    if len({*parents, *parents.values()}) < 0.8 * len(areas):
        convincing = {p for p, children in families(parents).items() if sums.evidence(p, children) >= sure}
        parents = {child: parent for child, parent in parents.items() if parent in convincing}
    if all(len(children) == 1 for children in families(parents).values()):
        parents = {}  # Two equal areas, with no other sign of levels, are for the audit to judge.
    for parents_first in [first] if parents else [True, False]:
        while found := _around_gaps(sums, _tops(areas, parents, parents_first), whole, parents, sure):
            parents |= found
            parents |= _exact(sums, _tops(areas, parents, True), parents_first, sure, weak=False)
    if parents:
        ordered = areas if first else areas[::-1]
        if whole is not None:
            ordered = [whole, *ordered]
            parents |= _exact(sums, _tops(ordered, parents, True), True, sure, weak=False)
        parents |= _adopted(sums, ordered, parents)
        parents = {child: parent for child, parent in parents.items() if whole not in (child, parent)}
    return parents | (_nation(sums, _tops(areas, parents, True)))


def _tops(areas: list[int], parents: Parents, forwards: bool) -> list[int]:
    return [area for area in (areas if forwards else areas[::-1]) if area not in parents]


def _in_order(parents: Parents, first: bool) -> int:
    return sum((parent < child) == first for child, parent in parents.items())


def _exact(sums: Sums, areas: list[int], parents_first: bool, sure: float, *, weak: bool = True) -> Parents:
    """From the smallest area up, each takes a run of the others that adds up to it."""
    listed = np.array(areas if parents_first else areas[::-1])
    sizes = sums.sizes[listed]
    # The second is for an area with one wrong number, which spoils its size.
    probes = [sizes, sums.counts[listed, sums.counts.sum(axis=0).argmax()]][: sums.counts.shape[1]]
    free = np.ones(len(listed), dtype=bool)
    parents: Parents = {}
    for rank, at in enumerate(np.lexsort((-np.arange(len(listed)), sizes))):
        start = 0 if rank > len(listed) - _LARGEST else max(at - _NEARBY, 0)
        others = start + np.flatnonzero(free[start : None if rank > len(listed) - _LARGEST else at + _NEARBY])
        others = others[others != at]
        after = int(np.searchsorted(others, at))
        for first, stop in (run for probe in probes for run in _runs(probe[others], probe[at], after)):
            run = others[first:stop]
            evidence = sums.evidence(listed[at], listed[run].tolist())
            if len(run) == 1:
                enough = run[0] > at and evidence >= sure - 2 * (first == after)
            else:
                enough = evidence >= sure or (weak and first == after and sums.add_up(sizes[run], sizes[at]))
            if evidence and enough and free[at]:
                parents |= dict.fromkeys(listed[run].tolist(), int(listed[at]))
                free[run] = False
                break
    return parents


def _runs(numbers: np.ndarray, target: float, best_start: int) -> Iterator[tuple[int, int]]:
    """The start and stop of a few runs of numbers that add up to about the target, the likeliest first."""
    if target <= 0 or not len(numbers):
        return
    running = np.concatenate([[0], np.cumsum(numbers)])
    wanted = running[:-1] + target
    stops = np.minimum(np.searchsorted(running, wanted, side="right"), len(numbers))
    stops -= np.abs(running[stops - 1] - wanted) < np.abs(running[stops] - wanted)
    errors = np.abs(running[stops] - wanted)
    starts = np.flatnonzero(errors <= 0.005 * target)
    for start in starts[np.lexsort((errors[starts], starts != best_start))][:4]:
        yield int(start), int(stops[start])


def _around_gaps(sums: Sums, tops: list[int], whole: int | None, known: Parents, sure: float) -> Parents:
    """Where a district is missing, the others miss their province, but the provinces still give the nation.

    So look for an area that is the sum of those after it, once a few of them have taken their followers.
    """
    has_children = set(known.values())
    sizes = sums.sizes[tops].tolist()
    steps = 0

    def search(total: int, at: int, left: float, chosen: list[int], gaps: list[tuple[int, int]]) -> Parents:
        nonlocal steps
        chosen = list(chosen)
        for n in range(at, len(tops)):
            steps += 1
            left -= sizes[n]
            chosen.append(tops[n])
            if steps > _MOST_STEPS or left < -0.002 * sums.sizes[total]:
                break
            if len(chosen) > 1 and left <= 0.002 * sums.sizes[total] and sums.evidence(total, chosen) >= sure:
                is_short = tops[n] not in has_children and sums.fits(tops[n], tops[n + 1 :])
                ending = [(n, len(tops))] if is_short else []
                return {child: tops[p] for p, stop in gaps + ending for child in tops[p + 1 : stop]}
            stop = n + 2
            while len(gaps) < _MOST_GAPS and tops[n] not in has_children and stop < len(tops):
                if not sums.fits(tops[n], tops[n + 1 : stop]):
                    break
                if found := search(total, stop, left, chosen, [*gaps, (n, stop)]):
                    return found
                stop += 1
        return {}

    if len(tops) < 2 or len(tops) > 500:
        return {}
    if whole is not None and sums.evidence(whole, tops):
        return {}
    if whole is not None and (found := search(whole, 0, sums.sizes[whole], [], [])):
        return found
    for at in sorted(range(len(tops)), key=lambda n: -sizes[n])[: 8 if known else 1]:
        steps = 0
        if tops[at] not in has_children and (found := search(tops[at], at + 1, sizes[at], [], [])):
            return found
    return {}


def _adopted(sums: Sums, areas: list[int], parents: Parents) -> Parents:
    """Areas left over go to a parent that has no children although its fellows do, if they fit in it."""
    children = families(parents)
    places = {area: n for n, area in enumerate(areas)}
    tops = [area for area in areas if area not in parents]
    adopted: Parents = {}
    # A run of areas without parents, and the area that is listed just before it.
    runs: list[list[int]] = []
    for before, area in zip([None, *areas], areas, strict=False):
        if area not in parents and (area not in children or sums.sizes[area] < sums.sizes[tops].max() / 2):
            if runs and before is not None and _top_of(before, parents) == runs[-1][-1]:
                runs[-1].append(area)
            else:
                runs.append([area])
    waiting = [
        child
        for fellows in children.values()
        if any(fellow in children for fellow in fellows)
        for child in fellows
        if child not in children
    ]
    for run in runs:
        homes = [home for home in waiting if _top_of(home, parents) not in run and sums.fits(home, run)]
        beside = [home for home in homes if places[home] == places[run[0]] - 1]
        if len(beside or homes) == 1:
            adopted |= dict.fromkeys(run, (beside or homes)[0])
            waiting.remove((beside or homes)[0])
    return adopted


def _top_of(area: int, parents: Parents) -> int:
    return _top_of(parents[area], parents) if area in parents else area


def _nation(sums: Sums, tops: list[int]) -> Parents:
    """A national total is found wherever it is listed, even if it is a little off or an area is missing."""
    largest = max(tops, key=lambda area: sums.sizes[area])
    others = [area for area in tops if area != largest]
    error = np.abs(sums.counts[others].sum(axis=0) - sums.counts[largest]).sum()
    slack = 0.02 if len(others) > 3 else 0.001
    found = len(others) > 1 and error < slack * sums.sizes[largest]
    at_an_end = largest in (tops[0], tops[-1])
    return (
        dict.fromkeys(others, largest) if found or (at_an_end and _lacks_one(sums, largest, others)) else {}
    )


def _lacks_one(sums: Sums, total: int, others: list[int]) -> bool:
    """Whether what the others leave of an area is small, and has the ages of an ordinary area.

    Between a large city and the rest of its country, such a difference would have very odd ages.
    """
    counts = sums.counts[[area for area in others if sums.sizes[area]]]
    rest = sums.counts[total] - counts.sum(axis=0)
    if len(counts) < 4 or len(rest) < 6 or rest.min() <= 0 or sums.cover(total, others) < 0.8:
        return False
    usual = counts.sum(axis=0) / counts.sum()
    oddness = np.abs(counts / counts.sum(axis=1, keepdims=True) - usual).sum(axis=1)
    return bool(np.abs(rest / rest.sum() - usual).sum() < 1.5 * np.median(oddness) and oddness.min() > 0.002)
