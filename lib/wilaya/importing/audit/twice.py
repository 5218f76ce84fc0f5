"""Is anyone counted twice? Among the areas that would be added together, none may be the sum of others."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wilaya.importing.audit.reading import Reading, Verdict
from wilaya.importing.cells import FIGURES, AreaPath, block_of, mapped, precision
from wilaya.importing.notes import Alternative, listed
from wilaya.importing.recognise.mapping import IGNORE, Mapping, letter

# Only the largest areas of a long list are tried as totals.
_MOST_TRIED = 200
_SEPARATE = Alternative(Mapping(find_totals=False), "if no area is the total of others")


@dataclass
class _Family:
    """The areas that lie directly within one, in the file's order, with a row of `counts` for each."""

    at_the_top: bool
    names: list[str]
    counts: np.ndarray
    has_children: np.ndarray
    levels: list[str]
    # The number of areas in the whole file: the more there are, the more sums come out by chance.
    crowd: int
    within_total: bool
    # Whether all have parts, and the largest has many that no other has. It is then just a large province.
    own_parts: bool

    def __post_init__(self) -> None:
        self.sizes, self.unit = self.counts.sum(axis=1), precision(self.counts)
        shares = self.counts / np.maximum(self.sizes, 1e-9)[:, None]
        self.variation = np.abs(shares - np.median(shares, axis=0)).mean(axis=0)

    def is_sum(self, area: int, total: np.ndarray, terms: int, tries: float) -> bool:
        """Whether an area's numbers are `total`, apart from rounding and slips, and hardly by chance."""
        own = self.counts[area]
        errors = np.abs(own - total)
        equal = errors <= np.minimum(self.unit * (terms + 1) / 2, 0.002 * own) + 1e-9 * own
        if not own.any() or equal[own > 0].mean() < 0.6 or errors.sum() > 0.1 * own.sum():
            return False
        steps = np.maximum(self.unit, 2 * errors)
        odds = np.log(max(own.sum() / terms / steps[equal].max(), 1))
        odds += np.log(np.maximum(self.variation * own.sum() / steps, 1)).sum() / 2
        return bool(odds > np.log(200 * tries))

    def holds(self, area: int, others: list[int]) -> bool:
        """Whether an area has at least as many people as the others, at nearly every age and sex."""
        return bool((self.counts[others].sum(axis=0) <= 1.01 * self.counts[area]).mean() >= 0.9)


def nobody_is_counted_twice(reading: Reading, verdict: Verdict) -> None:
    cells = reading.cells[~reading.cells["measure"].isin(FIGURES) & reading.cells["value"].notna()]
    _no_group_is_the_total(cells[cells["group"] != ""], verdict)
    cells = cells[(cells["group"] == "") | (cells["group"] != "").all()]
    for _, census in cells.groupby(["year", "source"], sort=False):
        for family in _unconfirmed_families(census):
            if cause := next(_sums_among(family), ""):
                verdict.fail(f"people would be counted twice: {cause}", _counting_once(family, reading))
                return
            if not (reading.separate_areas or family.within_total) and _looks_like_a_total(family, verdict):
                return


def _no_group_is_the_total(cells: pd.DataFrame, verdict: Verdict) -> None:
    if cells["group"].nunique() < 3:
        return
    counts = cells["value"].groupby([block_of(cells, "group"), cells["group"]]).sum().unstack(fill_value=0)
    largest = counts.sum().idxmax()
    own = counts[largest][counts[largest] > 0]
    if len(own) > 5 and ((counts.sum(axis=1) - 2 * own).dropna().abs() <= 0.002 * own).mean() > 0.6:
        total = Mapping(labels={cells["grouping"].iloc[0]: {largest: "total"}})
        cause = f"people would be counted twice: {largest!r} is the sum of the other groups"
        verdict.fail(cause, Alternative(total, "if it is their total", needs_asking=False))


def _unconfirmed_families(cells: pd.DataFrame) -> Iterator[_Family]:
    """The families whose sum the dataset would use. A parent's own figures are checked as a total."""
    line = block_of(cells, "area").to_numpy()
    # The sum over all ages lets areas be compared whose groups of ages differ.
    finest = cells["finest"].to_numpy()
    of_all_ages = line.max() + 1 + pd.factorize(block_of(cells, "area", "age")[finest])[0]
    area, paths = pd.factorize(cells["area"].to_numpy())
    width = max(line.max(), of_all_ages.max(initial=0)) + 1
    if len(paths) < 2 or len(paths) * width > 5e7:
        return
    counts, known = np.zeros((len(paths), width)), np.zeros((len(paths), width), dtype=bool)
    counts[area, line], known[area, line] = cells["value"], True
    np.add.at(counts, (area[finest], of_all_ages), cells["value"][finest])
    known[area[finest], of_all_ages] = True
    shared = known.mean(axis=0) > (0.95 if len(paths) > 20 else 0.99)
    if shared[: line.max() + 1].sum() > 2:
        shared[line.max() + 1 :] = False
    rows = dict(zip(paths, counts[:, shared], strict=True))
    levels = dict(zip(cells["area"], cells["level"], strict=True))
    children: dict[AreaPath, dict[AreaPath, None]] = {}
    for path in paths if shared.any() else []:
        for depth in range(len(path)):
            children.setdefault(path[:depth], {})[path[: depth + 1]] = None
    for home in sorted(children, key=len, reverse=True):
        members = list(children[home])
        numbers = np.array([rows[member] for member in members])
        printed = home in rows
        within_total = printed and numbers.sum() <= 1.01 * rows[home].sum()
        # A row called "Total" may be no more than the sum of whatever is above it.
        if len(members) > 1 and not (within_total and home):
            has_children = np.array([member in children for member in members])
            kinds = [levels.get(member, "") for member in members]
            at_the_top = all(path[: len(home)] == home for path in paths if path)
            largest = members[numbers.sum(axis=1).argmax()]
            outside = (path for path in paths if path[: len(largest)] != largest) if at_the_top else ()
            own = {path[-1] for path in children.get(largest, ())} - {
                name for path in outside for name in path
            }
            own_parts = all(has_children) and len(own) > max(len(members), len(children[largest]) / 2)
            names = [member[-1] for member in members]
            yield _Family(
                at_the_top, names, numbers, has_children, kinds, len(paths), within_total, own_parts
            )
        rows.setdefault(home, numbers.sum(axis=0))


def _sums_among(family: _Family) -> Iterator[str]:
    """Each way in which one area is exactly the sum of others."""
    names, counts, sizes = family.names, family.counts, family.sizes
    if (counts == counts[0]).all() and len(set(counts[0])) <= (200 if len(names) > 2 else 20):
        return  # Areas that are all alike are an example, not a census.
    yield from _copies(family)
    running = np.concatenate([[0], np.cumsum(sizes)])
    largest_first = [int(area) for area in np.argsort(-sizes, kind="stable")[:_MOST_TRIED] if sizes[area] > 0]
    for times in (1, 2, 3, 4):
        rest = counts.sum(axis=0) - counts[largest_first[0]]
        if len(names) > 1 + times and family.is_sum(largest_first[0], rest / times, 2, family.crowd):
            often = "" if times == 1 else f", counted at {times} levels"
            yield f"{names[largest_first[0]]} is the total of the other areas{often}"
    for area in largest_first:
        stops = np.minimum(np.searchsorted(running, running[:-1] + 0.998 * sizes[area]), len(sizes))
        errors = np.abs(running[stops] - running[:-1] - sizes[area])
        for start in np.argsort(errors, kind="stable")[:4]:
            run = [n for n in range(start, stops[start]) if n != area]
            tries = family.crowd * (2 if area in (start - 1, stops[start]) else len(names))
            if run and family.is_sum(area, counts[run].sum(axis=0), len(run), tries):
                yield f"{names[area]} has just the numbers of {' + '.join(names[n] for n in run[:4])}" + (
                    " and others" if len(run) > 4 else ""
                )
    yield from _many_sums(family)
    yield from _scattered_sums(family, largest_first[:10])
    by_level = pd.Series(sizes).groupby(family.levels).sum().sort_values()
    if len(by_level) > 1 and by_level.iloc[-2] > 0.98 * by_level.iloc[-1] and sizes.sum() > 1000:
        yield f"the levels {by_level.index[-1]!r} and {by_level.index[-2]!r} each hold the same people"


def _many_sums(family: _Family) -> Iterator[str]:
    """Among rounded numbers one sum may be chance, but several areas are not the sums of their neighbours."""
    slack = family.unit * family.counts.shape[1] * (1 if family.unit > 1 else 0.1)
    for order in (slice(None), slice(None, None, -1)):
        sizes, names = family.sizes[order], family.names[order]
        running = np.concatenate([[0], np.cumsum(sizes)])
        stops = np.minimum(np.searchsorted(running, running[1:] + sizes - 2 * slack), len(sizes))
        terms = stops - np.arange(len(sizes)) - 1
        tried = (terms > 1) & (sizes > 100 * family.unit)
        found = tried & (np.abs(running[stops] - running[1:] - sizes) <= 2 * slack)
        by_chance = (max(4 * slack, family.unit) * terms[tried] / sizes[tried]).sum()
        if found.sum() > 2 + 4 * by_chance:
            yield f"{listed(names[n] for n in np.flatnonzero(found))} are sums of the areas beside them"


def _copies(family: _Family) -> Iterator[str]:
    """Two true areas seldom have just the same large number at one age, and never at a quarter of them."""
    large = np.where(family.counts > 500 * family.unit, family.counts, np.nan)
    for area in range(1, len(large)) if len(large) <= _MOST_TRIED else []:
        same = large[:area] == large[area]
        other = int(same.sum(axis=1).argmax())
        if len(set(large[area][same[other]])) >= max(8, large.shape[1] / 4):
            yield f"{family.names[other]} and {family.names[area]} have many of the same numbers"


def _scattered_sums(family: _Family, areas: list[int]) -> Iterator[str]:
    """Parts that are listed anywhere, as in an alphabetical list, show as weights of 1 in a regression."""
    size, lines = family.counts.shape
    if lines < 6 or not 3 < size <= 10 * lines or family.crowd >= 20 * size:
        return
    from scipy.optimize import nnls

    for area in areas:
        smaller = np.flatnonzero((family.sizes < family.sizes[area]) & (family.sizes > 0))
        if len(smaller) < 2:
            continue
        try:
            weights, _ = nnls(family.counts[smaller].T, family.counts[area])
        except RuntimeError:
            continue
        chosen = smaller[weights > 0.5]
        tries = 2.0 ** min(len(smaller), lines) if len(chosen) > 1 else size**2
        if len(chosen) and family.is_sum(area, family.counts[chosen].sum(axis=0), len(chosen), tries):
            yield f"{family.names[area]} is the sum of {listed(family.names[n] for n in chosen)}"


def _looks_like_a_total(family: _Family, verdict: Verdict) -> bool:
    """Fail if an area is nearly the sum of others, as a total is when one of its parts is missing."""
    names, sizes = family.names, family.sizes
    largest = int(sizes.argmax())
    others = [n for n in range(len(names)) if n != largest]
    cover = sizes[others].sum() / max(sizes[largest], 1e-9)
    # Made-up areas, which are small or in proportion to each other, say too little.
    telling = sizes[largest] > 1000 and (family.counts.shape[1] == 1 or family.variation.sum() > 1e-4)
    telling = telling and sizes[largest] > 200 * family.unit
    at_an_end = largest in (0, len(names) - 1)
    # Among three or four areas, one is often larger than the rest together. A total stands at an end.
    likely = cover > 0.98 or (telling and (at_an_end or cover > 0.9 or len(others) > 3))
    several = len(others) > 1 or (family.has_children[others[0]] and not family.has_children[largest])
    several = several and not family.own_parts
    if likely and family.at_the_top and several and family.holds(largest, others):
        verdict.fail(
            f"people may be counted twice: {names[largest]} has as many as all the other areas together, "
            f"or more. They come to {cover:.0%} of it",
            Alternative(Mapping(fixed={"country": names[largest]}), "if it is their total"),
            _SEPARATE,
        )
        return True
    if telling and (cause := _mixed_levels(family)):
        verdict.fail(f"people may be counted twice: {cause}. A row may be missing from the file", _SEPARATE)
        return True
    return False


def _mixed_levels(family: _Family) -> str:
    """Beside provinces with their districts, an area without any may be a district of another such."""
    childless = np.flatnonzero(~family.has_children & (family.sizes > 0)).tolist()
    if family.has_children.any() and len(childless) > 1:
        for area in sorted(childless, key=lambda n: -family.sizes[n])[:_MOST_TRIED]:
            if inside := [n for n in childless if n != area and family.holds(area, [n])]:
                inner = listed(family.names[n] for n in inside)
                return f"other areas have parts, and {inner} may be part of {family.names[area]}"
    return ""


def _counting_once(family: _Family, reading: Reading) -> Alternative:
    """If a column names the levels, one of them can be read. If not, the largest area can be left out."""
    cells = reading.cells
    levels = mapped(cells["area"], str).groupby(cells["level"]).nunique().drop("", errors="ignore")
    columns = (
        [n for n in reading.grid if set(levels.index) <= set(reading.grid[n])] if len(levels) > 1 else []
    )
    if columns:
        only = {letter(columns[0]): str(levels.idxmax())}
        return Alternative(Mapping(only=only), "to read only the smallest areas")
    largest = family.names[family.sizes.argmax()]
    return Alternative(Mapping(labels={"area": {largest: IGNORE}}), f"to leave out {largest!r}")
