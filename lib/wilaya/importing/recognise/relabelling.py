"""Labels that can be understood only from the whole set of labels in their column."""

import itertools
import math
import re
from collections import Counter

from wilaya.data.cells import OLDEST_AGE, label_key
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.mapping import Role
from wilaya.methods.ages import bounds, label

_DATE = re.compile(r"(\d{4})-\d\d(?:-\d\d)?|\d\d?[ ./-]\w+[ ./-](\d{4})")
_PART_OF_A_YEAR = re.compile(r"(?i)month|week|day|mois|jour|meses|d[ií]as")
_OPEN_ENDED = ("openendedageclass", "yopen")


def relabellings(roles: dict[int, Role], distinct: dict[int, list[str]]) -> dict[str, dict[str, str]]:
    """How to read the labels and codes of a table, by dimension."""
    ages = _age_groups_from_starts(roles, distinct) if "last_age" not in roles.values() else {}
    in_rows = [cell for n, role in roles.items() if role == "age" for cell in distinct[n]]
    if worded := _ages_in_other_words(in_rows):
        ages = {"age": worded}
    return ages | _codes(roles, distinct)


def _ages_in_other_words(cells: list[str]) -> dict[str, str]:
    """Ages in a language that is not known, from their numbers. A wrong guess leaves a gap or an overlap."""
    known = [
        cell for cell in cells if words.fits("age", cell) or words.is_total(cell) or words.is_unknown(cell)
    ]
    strange = {cell: [int(n) for n in re.findall(r"\d{1,9}", cell)] for cell in cells if cell not in known}
    wording = Counter(re.sub(r"\d+", "", cell) for cell in strange)
    found = {
        cell: label(numbers[0], numbers[-1])
        for cell, numbers in strange.items()
        if len(numbers) in (1, 2)
        and wording[re.sub(r"\d+", "", cell)] > 4
        and not _PART_OF_A_YEAR.search(cell)
        and numbers[0] <= numbers[-1] <= OLDEST_AGE
    }
    spans = [
        bounds(words.canonical("age", cell)) for cell in [*known, *found.values()] if words.fits("age", cell)
    ]
    if len(spans) < 5:
        return {}
    youngest, after = min(spans)[0], max(last for _, last in spans) + 1
    for cell, numbers in strange.items():
        if cell in found or _PART_OF_A_YEAR.search(cell):
            continue
        if (numbers == [after] and after >= 60) or (label_key(cell) in _OPEN_ENDED and after < math.inf):
            found[cell] = f"{after:.0f}+"
        elif numbers == [youngest] and youngest in (1, 5):
            found[cell] = label(0, youngest - 1)
    return found


def _age_groups_from_starts(
    roles: dict[int, Role], distinct: dict[int, list[str]]
) -> dict[str, dict[str, str]]:
    """Ages 15, 20, 25 stand for the groups that start at them."""
    cells = [cell for n, role in roles.items() if role == "age" for cell in distinct[n]]
    cells += [role["age"] for role in roles.values() if isinstance(role, dict) and "age" in role]
    ages = {cell: words.canonical("age", cell) for cell in cells if words.fits("age", cell)}
    starts = sorted({int(age.rstrip("+")) for age in ages.values() if "-" not in age})
    steps = [b - a for a, b in itertools.pairwise(starts)]
    if any("-" in age for age in ages.values()) or set(steps[2:] if starts[:2] == [0, 1] else steps) != {5}:
        return {}
    if starts[:2] == [0, 1] and starts[2] != 5:
        return {}
    groups = {str(a): f"{a}-{b - 1}" for a, b in itertools.pairwise([*starts, starts[-1] + 5]) if b - a > 1}
    if starts[-1] >= 60:
        groups[str(starts[-1])] = f"{starts[-1]}+"
    return {"age": {cell: groups[age] for cell, age in ages.items() if age in groups}}


def _codes(roles: dict[int, Role], distinct: dict[int, list[str]]) -> dict[str, dict[str, str]]:
    """Codes that are recognised from a column's whole set of values: 1 and 2 for sex, and dates."""
    sexes = {cell for n, role in roles.items() if role == "sex" for cell in distinct[n]}
    sexes |= {role["sex"] for role in roles.values() if isinstance(role, dict) and "sex" in role}
    codes = {}
    if sexes == {"1", "2"}:
        codes["sex"] = {"1": "male", "2": "female"}
    elif {"h", "m"} <= set(map(label_key, sexes)):
        codes["sex"] = {cell: "female" for cell in sexes if label_key(cell) == "m"}
    dates = [cell for n, role in roles.items() if role == "year" for cell in distinct[n]]
    if years := {cell: found[1] or found[2] for cell in dates if (found := _DATE.fullmatch(cell))}:
        codes["year"] = years
    return codes
