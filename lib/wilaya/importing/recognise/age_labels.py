"""The ages that unknown labels stand for, from their digits, their places and their sums.

A wrong guess leaves a gap or an overlap, or misses a total, and the audit then refuses it.
"""

import itertools
import math
import re
from collections import Counter

from wilaya.data.cells import NOT_STATED, OLDEST_AGE
from wilaya.importing.extract.ages import AgeGap, finest_run
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.axes import Axis
from wilaya.importing.recognise.mapping import IGNORE
from wilaya.methods.ages import bounds, label

_PART_OF_A_YEAR = re.compile(
    r"(?i)month|week|\bdays?\b|hour|mois|jour|\bm[eê]s(?:es)?\b|d[ií]as?\b|semana|horas?\b"
)


def age_meanings(axis: Axis) -> dict[str, str]:
    """How to read the labels that do not say it plainly. Those that are left out are not understood."""
    members = axis.members
    named = [member for member in members if words.is_total(member)]
    if len(members) < 3:
        return {}
    total = named[0] if named else str(axis.sizes[members].idxmax())
    ages = _by_digits(axis, [member for member in members if member not in (total, *named)])
    ages |= _by_sums(axis, ages, total)
    if not named and axis.is_sum(total, _run(ages)):
        ages[total] = "total"
    elif not named:
        ages = _by_digits(axis, [member for member in members if member])
        ages |= _by_sums(axis, ages, None)
    return {
        cell: age
        for cell, age in ages.items()
        if age != _plain(cell) or not (words.fits("age", cell) or words.is_unknown(cell))
    }


def look_like_ages(cells: list[str]) -> bool:
    """Whether labels in unknown words are a run of ages. Numbered wards have no ranges, and start at 1."""
    digits = [tuple(found) for found in map(_digits, cells[:400]) if found]
    ranges = {found for found in digits if len(found) == 2 and found[1] - found[0] in (4, 5, 9, 10, 14)}
    following = sum(any(start - last in (0, 1) for start, _ in ranges) for _, last in ranges)
    singles = {found[0] for found in digits if len(found) == 1}
    wordings = {re.sub(r"\d", "", cell) for cell in cells[:400]}
    ordinary = len(ranges) > len({found for found in digits if len(found) == 2}) / 3
    run = (following > 2 and ordinary) or (
        singles >= set(range(1, 60)) and 70 <= len(singles) < 135 and len(wordings) < 12
    )
    run = run or singles >= set(range(0, 70, 5)) >= singles & set(range(2, 70))
    return run and len(digits) > 0.6 * len(cells)


def _plain(cell: str) -> str:
    if words.is_unknown(cell):
        return NOT_STATED
    cell = cell.lstrip(". ")  # Dots show that a group is part of the one above it.
    return words.canonical("age", cell) if words.fits("age", cell) else ""


def _digits(cell: str) -> list[int]:
    """The numbers in a label, without those in a note. 0509 is 5 and 9."""
    text = re.sub(r"(?<=\d)(\D*?)[(\[].*", r"\1", cell)
    joined = re.fullmatch(r"\D*(\d\d)(\d\d)\D*", text)
    if joined and int(joined[2]) - int(joined[1]) in (3, 4, 9, 14):
        return [int(joined[1]), int(joined[2])]
    found = [int(number) for number in re.findall(r"\d{1,9}", text)]
    return found if len(found) < 3 and found == sorted(found) and max(found, default=0) <= OLDEST_AGE else []


def _spans(ages: dict[str, str]) -> list[tuple[int, float]]:
    return [bounds(age) for age in ages.values() if age not in (NOT_STATED, IGNORE, "total")]


def _run(ages: dict[str, str]) -> list[str]:
    """The labels that count everyone once, or none if the ages overlap around a gap."""
    stated = frozenset(ages.values()) - {NOT_STATED, IGNORE, "total"}
    try:
        run = [*finest_run(stated), NOT_STATED] if stated else []
    except AgeGap:
        # A table may leave out the ages at which it has nobody.
        apart = all(a[1] < b[0] for a, b in itertools.pairwise(sorted(map(bounds, stated))))
        run = [*stated, NOT_STATED] if apart else []
    return [cell for cell, age in ages.items() if age in run]


def _by_digits(axis: Axis, members: list[str]) -> dict[str, str]:
    ages = {cell: age for cell in members if (age := _plain(cell))}
    infants = _infants(axis, members, ages)
    strange = {cell: _digits(cell) for cell in members if cell not in ages and cell not in infants}
    wording = Counter(re.sub(r"\d", "", cell) for cell, digits in strange.items() if len(digits) == 1)
    # The commonest wording comes first, so "65 years" is not displaced by "65 years and over".
    for cell in sorted(strange, key=lambda cell: -wording[re.sub(r"\d", "", cell)]):
        digits = strange[cell]
        if len(digits) == 2 or (digits and wording[re.sub(r"\d", "", cell)] > 6):
            ages |= {} if (age := label(digits[0], digits[-1])) in ages.values() else {cell: age}
    if len(_spans(ages)) < 2:
        return ages
    ages = _with_true_ends(ages) | infants
    # After 70-74, "75-80" and "80 plus" are 75-79 and 80+.
    starts = {digits[0] for digits in strange.values() if len(digits) == 1}
    for top in starts | {first for first, last in _spans(ages) if last == math.inf}:
        if top > 10 and label(top - 10, top - 6) in ages.values():
            ages |= {
                cell: label(top - 5, top - 1) for cell, age in ages.items() if age == label(top - 5, top)
            }
    for cell, digits in sorted(strange.items(), key=lambda item: (item[1], len(item[0]))):
        if cell not in ages and len(digits) == 1:
            ages |= {cell: age} if (age := _at_a_gap(digits[0], ages)) else {}
    last = max(ages, key=lambda cell: _spans({cell: ages[cell]}))
    if ages[last].isdecimal():
        # The last number is an open group if it follows a group, or outnumbers the age before it.
        top, before = int(ages[last]), {age: cell for cell, age in ages.items()}.get(str(int(ages[last]) - 1))
        swollen = before and top in range(75, 125, 5) and axis.sizes[last] > 1.2 * axis.sizes[before]
        ages[last] += "+" * bool(swollen or sorted(_spans(ages))[-2] == (top - 5, top - 1) != (0, 4))
    return ages


def _infants(axis: Axis, members: list[str], ages: dict[str, str]) -> dict[str, str]:
    """Months and days add up to age 0, and are left out if that is printed too."""
    parts = [cell for cell in members if cell not in ages and _PART_OF_A_YEAR.search(cell)]
    ones = [n for n, cell in enumerate(members) if _digits(cell) in ([1], [1, 4]) and cell not in parts]
    before = [cell for cell in members[: max(ones, default=0)] if ages.get(cell, "0") == "0"]
    if len(before) > 2:
        whole = str(axis.sizes[before].idxmax())
        if axis.is_sum(whole, rest := [cell for cell in before if cell != whole]):
            return dict.fromkeys(rest, IGNORE) | {whole: "0"}
    if any(
        max(_digits(cell), default=0) in range(12, 24) and re.search("(?i)m[oeê]", cell) for cell in parts
    ):
        return {}  # These are months of the second year too.
    printed = "0" in ages.values() or any(
        cell not in parts and _digits(cell) in ([0], [1]) for cell in before
    )
    return dict.fromkeys(parts, IGNORE if printed or not ones else "0")


def _with_true_ends(ages: dict[str, str]) -> dict[str, str]:
    """Ages 15, 20, 25 are the starts of groups. In 15-20, 20-25 each stops short of its second number."""
    spans = sorted(set(_spans(ages)))
    steps = [b[0] - a[0] for a, b in itertools.pairwise(spans)]
    if all(a[1] == b[0] > a[0] for a, b in itertools.pairwise(spans[spans[0] == (0, 0) :])):
        ends = {label(first, last): label(first, max(first, last - 1)) for first, last in spans}
    elif not any("-" in age for age in ages.values()) and set(steps[2 * (steps[:2] == [1, 4]) :]) == {5}:
        ends = {label(*a): label(a[0], b[0] - 1) for a, b in itertools.pairwise(spans)}
        top = spans[-1][0]
        ends[str(top)] = label(top, math.inf if top >= 60 else top + 4)
    else:
        return ages
    return {cell: ends.get(age, age) for cell, age in ages.items()}


def _at_a_gap(number: int, ages: dict[str, str]) -> str:
    """What a label with one number means, if the other ages leave room for it."""
    spans = _spans(ages)
    youngest, oldest = min(spans)[0], max(last for _, last in spans)
    if youngest in (1, 5, 10, 15, 20) and number in (youngest, youngest - 1):
        return label(0, youngest - 1)
    if number in (oldest, oldest + 1) and oldest >= 14:
        return label(int(oldest) + 1, math.inf)
    return "" if any(first <= number <= last for first, last in spans) or number > oldest else str(number)


def _by_sums(axis: Axis, ages: dict[str, str], total: str | None) -> dict[str, str]:
    """The labels that are left: the first age, the open group, age not stated, and those that add nobody."""
    members = [cell for cell in axis.members if cell and cell != total and not words.is_total(cell)]
    left, spans = [cell for cell in members if cell not in ages], _spans(ages)
    if not left or len(spans) < 3:
        return {}
    found, sizes = {}, axis.sizes
    places = [n for n, cell in enumerate(members) if _spans({cell: ages.get(cell, IGNORE)})]
    youngest, oldest = min(spans)[0], max(last for _, last in spans)
    first, after = members[places[0] - 1] if places[0] else "", members[places[-1] + 1 :]
    if first in left and youngest in (1, 5) and sizes[first] < sizes[_run(ages)].sum() / 2:
        found[first] = label(0, youngest - 1)
    after = [cell for cell in after if cell in left]
    # Past age 95, the open group has a few times the people of the last age.
    open_group = bool(after) and sizes[after[0]] < sizes[_run(ages)].sum() / 2
    if open_group and oldest >= 95:
        open_group = 0.1 < sizes[after[0]] / max(sizes[members[places[-1]]], 1) < 5
    if open_group and 39 <= oldest < OLDEST_AGE and youngest < 10:
        found[after.pop(0)] = label(int(oldest) + 1, math.inf)
    run, left = _run(ages | found), [cell for cell in left if cell not in found]
    if not run:
        return found
    found |= {cell: "total" for cell in left if axis.is_sum(cell, run)}
    left = [cell for cell in left if cell not in found]
    after = [cell for cell in after if cell in left]
    if total is None:
        few = [cell for cell in after[:1] if sizes[cell] <= 0.01 * sizes[run].sum()]
        whole = [cell for cell in few if (axis.counts[cell].fillna(0) % 1 == 0).all()]
        return found | dict.fromkeys(whole, NOT_STATED)
    unstated = min([[], *([cell] for cell in left), left], key=lambda cells: axis.miss(total, run + cells))
    if not axis.is_sum(total, run + unstated):
        return found
    return found | dict.fromkeys(left, IGNORE) | dict.fromkeys(unstated, NOT_STATED)
