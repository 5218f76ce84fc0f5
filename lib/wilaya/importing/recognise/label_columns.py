"""What the headings and the words of each column say of its role: area, code, year, sex, age and so on."""

import itertools
import re

import pandas as pd

from wilaya.data.cells import label_key
from wilaya.importing.cells import lines
from wilaya.importing.recognise import header as heads
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.age_labels import look_like_ages
from wilaya.importing.recognise.header import where
from wilaya.importing.recognise.mapping import IGNORE, Role
from wilaya.importing.recognise.phrases import heading_labels
from wilaya.importing.recognise.row_dimensions import DIGITS, TEXT

_EDITIONS = ("recordtype", "sourceyear", "reliability")


def label_roles(
    body: pd.DataFrame, headings: dict[int, str], chosen: dict[int, Role], *, tall_header: bool
) -> dict[int, Role]:
    """The role of each column of labels, and "" for each column of numbers. `chosen` are the user's."""
    distinct = {n: [cell for cell in body[n].unique()[:1000] if cell] for n in body.columns}
    first = next((n for n in distinct if distinct[n]), 0)
    roles: dict[int, Role] = {
        n: chosen.get(n) or _label_role(headings[n], distinct[n], first=n == first) for n in body.columns
    }
    ages_across = sum("age" in heading_labels(heading, "age") for heading in headings.values()) > 2
    _find_row_numbers(roles, headings, body, ages_across=ages_across)
    _find_parity(roles, headings, distinct)
    for n, role in roles.items():
        # In the corner of a header of several rows, "Age" may name its row and not the column.
        if role in ("age", "sex", "year") and tall_header and not _share(distinct[n], str(role)):
            roles[n] = role if any(re.search(r"\d", cell) for cell in distinct[n]) else TEXT
        elif role == "age" and ages_across:
            if not (words.heading_role(headings[n]) or look_like_ages(distinct[n])):
                roles[n] = TEXT if len(distinct[n]) > 20 or "01" in distinct[n] else role
            elif roles.get(n - 1) == "" and _all_digits(body[n]):
                roles[n] = ""  # "Age not stated", in other words
        elif role == IGNORE and label_key(headings[n]) in _EDITIONS:
            roles[n] = TEXT
    _one_column_each(roles, headings, distinct, chosen)
    _find_codes(roles, body, headings)
    ages = [
        n
        for n, role in roles.items()
        if role == "age" or (role in (TEXT, DIGITS) and look_like_ages(distinct[n]))
    ]
    for year, age in itertools.product([n for n, role in roles.items() if role == "year"], ages):
        if len(distinct[year]) > 10 and lines(body[[year, age]]).max() < 1.2 * len(distinct[age]):
            roles[year] = IGNORE  # of birth
    return roles | chosen


def _share(cells: list[str], dimension: str) -> float:
    """The share of the labels, totals and "not stated" aside, that are of this dimension."""
    telling = [cell for cell in cells[:200] if not words.is_total(cell) and not words.is_unknown(cell)]
    if dimension == "year":
        telling = [words.year_of(cell) for cell in telling]
    return sum(words.fits(dimension, cell) for cell in telling) / max(len(telling), 1)


def _label_role(heading: str, cells: list[str], *, first: bool) -> str:
    """The role of a column of labels; TEXT if it is unclear, and "" for a column of numbers."""
    role = words.heading_role(heading)
    if not cells or role == IGNORE:
        return IGNORE
    if len(cells) < 3 and all(words.heading_role(cell) == "age" or words.is_total(cell) for cell in cells):
        return role if all(map(words.is_total, cells)) and role in ("area", "sex") else IGNORE
    numeric = sum(map(heads.is_numeric, cells)) / len(cells)
    if role == "code":
        named = (d for d in ("sex", "age", "year") if words.mentions(d, heading) and _share(cells, d) > 0.5)
        return next(named, role)
    if role == "age" and numeric == 1 and sum(len(cell) > 3 for cell in cells) > len(cells) / 2:
        role = ""
    if role in ("", "area", "level") and _share(cells, "residence") == 1:
        return "residence"
    if (role == "year" or (role in ("status", "residence") and not numeric)) and not _share(cells, role):
        return TEXT
    if role and not (role == "area" and numeric > 0.5 and re.search(r"\d[.,]\d", " ".join(cells))):
        return "mixed" if role in ("area", "age") and _mixes_labels(role, cells) else role
    if words.mentions("year", heading) and _share(cells, "year") == 1:
        return "year"
    if numeric >= 0.5 and not first:
        # Among single ages, the first and the last are in words. No count is.
        worded = sum(words.fits("age", cell) for cell in cells[:200] if not heads.is_numeric(cell))
        return "age" if worded > 1 and look_like_ages(cells) else ""
    if numeric >= 0.5 and words.mentions("area", heading) and "1" in cells and "0" not in cells:
        return "area"  # Numbered wards start at 1, as ages do not.
    if "nevermarried" in map(label_key, cells) and not _share(cells, "age"):
        return "status"
    for dimension, least in {"year": 0.9, "sex": 0.6, "status": 0.5, "age": 0.5}.items():
        if _share(cells, dimension) > least and not (dimension == "age" and words.is_trait(heading)):
            plain_numbers = dimension == "age" and numeric == 1
            if dimension in ("age", "status") and _mixes_labels(dimension, cells):
                return "mixed"
            return "" if plain_numbers and (heading or not first) else dimension
    said = [heading_labels(cell, "age").keys() for cell in cells[:50]]
    if sum(keys >= {"sex", "age"} and "unknown" not in keys for keys in said) > len(said) / 2:
        return "labels"
    if sum(words.fits("age", cell) and not cell.isdigit() for cell in cells) > 2:
        return "mixed"
    return "" if numeric >= 0.5 else TEXT


def _mixes_labels(role: str, cells: list[str]) -> bool:
    """Whether ages share a column with areas, sexes or statuses. Numbered areas are not ages."""
    ages = [cell for cell in cells if words.fits("age", cell)]
    if not ({"0", "1", "2"} <= set(ages) or sum(not cell.isdecimal() for cell in ages) > 1):
        return False
    beside = (sum(words.fits(kind, cell) for cell in cells) for kind in ("sex", "status", "residence"))
    names = sum(not cell.isdecimal() for cell in cells)
    return len(ages) < len(cells) and names > 0 if role == "area" else max(beside) > 1


def _find_row_numbers(
    roles: dict[int, Role], headings: dict[int, str], body: pd.DataFrame, *, ages_across: bool
) -> None:
    """A first column without a heading that counts 0, 1, 2 holds ages only if nothing else does."""
    first = next((n for n, role in roles.items() if role != IGNORE), None)
    if first is None or headings[first] or roles[first] not in ("", "age") or not _all_digits(body[first]):
        return
    counting = (pd.to_numeric(body[first], errors="coerce").diff() > 0).mean() > 0.8
    named = any(role in ("area", TEXT) and body[n].nunique() > 0.9 * len(body) for n, role in roles.items())
    named = named and body[first].iloc[0] == "1"
    if counting and (roles[first] == "" or ages_across or named or list(roles.values()).count("age") > 1):
        roles[first] = IGNORE


def _find_parity(roles: dict[int, Role], headings: dict[int, str], distinct: dict[int, list[str]]) -> None:
    """ "Children ever born" heads the parities, not a count, if it holds just 0, 1, 2 and so on."""
    for n, heading in headings.items():
        born = words.MEASURES.get(label_key(heading)) == "children_ever_born"
        parities = {
            words.canonical("parity", cell) for cell in distinct[n] if born and words.fits("parity", cell)
        }
        if {"0", "1", "2"} <= parities and _share(distinct[n], "parity") > 0.9:
            roles[n] = "parity"


def _one_column_each(
    roles: dict[int, Role], headings: dict[int, str], distinct: dict[int, list[str]], chosen: dict[int, Role]
) -> None:
    """Of several columns that could give one dimension, the most readable does. The rest are unknown."""
    for kinds in (["sex"], ["age"], ["year"], ["status"], words.GROUPINGS):

        def merit(n: int) -> tuple[bool, ...]:
            in_words = not all(map(heads.is_numeric, distinct[n]))
            readable = _share(distinct[n], str(roles[n])) > 0.5
            worded = roles[n] == "age" and look_like_ages(distinct[n]) and in_words
            return n in chosen, worded, readable, label_key(headings[n]) in words.HEADINGS, in_words

        if rivals := [n for n, role in roles.items() if role in kinds]:
            best = max(rivals, key=merit)
            for n in rivals:
                # Panels side by side repeat their heading, and have numbers between them.
                between = range(min(n, best), max(n, best))
                if n != best and not (headings[n] == headings[best] and any(roles[m] == "" for m in between)):
                    roles[n] = TEXT
    areas = [n for n, role in roles.items() if role == "area"]
    for n in areas[1:]:
        if label_key(headings[n]) == "area" and all(map(heads.is_numeric, distinct[n])):
            roles[n] = IGNORE  # in square kilometres


def _find_codes(roles: dict[int, Role], body: pd.DataFrame, headings: dict[int, str]) -> None:
    """Numbers under an unknown heading may be labels. So are those of an area that another column names."""
    numbers = [n for n, role in roles.items() if role == ""]
    sample = body.iloc[:: len(body) // 3000 + 1]
    for n in numbers:
        said, times = heading_labels(headings[n], "age"), sample[n].value_counts()
        unknown = "unknown" in said and not said.keys() & {"sex", "total", "measure", "year", "status"}
        unknown = unknown and " " not in said.get("age", "")  # A range of ages heads counts.
        if not unknown or not _all_digits(sample[n]) or list(roles.values()).count("") < 2:
            continue
        years = times.min() > 1 and all(words.fits("year", cell) for cell in times.index)
        if years and "year" not in roles.values():
            roles[n] = "year"
        elif _could_be_labels(n, roles, sample):
            roles[n] = DIGITS
    unheaded = [n for n, role in roles.items() if role == "age" and not words.mentions("age", headings[n])]
    numbered = [n for n, role in roles.items() if role == "area" and _mostly_codes(body[n])]
    numbered += [n for n in unheaded if body[n].iloc[0] == "01" and _mostly_codes(body[n])]
    named = [n for n, role in roles.items() if role in ("area", TEXT) and n not in numbered]
    for n in numbered:
        if any((body.groupby(m)[n].nunique() == 1).mean() > 0.8 and body[m].nunique() > 1 for m in named):
            roles[n] = "code"


def _could_be_labels(n: int, roles: dict[int, Role], body: pd.DataFrame) -> bool:
    """Codes stand among the labels, or repeat, or go with another label, or are long and all of one width."""
    labels = [m for m, role in roles.items() if role not in ("", IGNORE, DIGITS)]
    numbers, times = [m for m, role in roles.items() if role == ""], body[n].value_counts()
    widths = set(map(len, times.index))
    if n == numbers[0]:
        stub = [roles[m] for m in labels if n < m < numbers[-1]]
        if set(map(str, stub)) - {TEXT} or (stub and len(widths) == 1) or times.median() > 1:
            return True
    repeating = [m for m in labels if len(body) > max(12, 1.9 * body[m].nunique())]
    if any(lines(body[[m, n]]).max() < body[m].nunique() for m in repeating):
        return True
    return len(body) > 20 and len(widths) == 1 and min(widths) > 7


def _mostly_codes(cells: pd.Series) -> bool:
    distinct = cells.unique()
    return _all_digits(cells) or sum(map(str.isdecimal, distinct)) > max(20, 0.8 * len(distinct))


def _all_digits(cells: pd.Series) -> bool:
    return all(
        cell.removeprefix("-").isdecimal() or words.is_total(cell) or words.is_unknown(cell)
        for cell in cells.unique()
        if cell
    )


def keep_codes_of_areas(roles: dict[int, Role], body: pd.DataFrame, headings: dict[int, str]) -> None:
    """Codes show which area lies in which, and tell namesakes apart. Row numbers do neither."""
    areas = [n for n, role in roles.items() if role == "area"]
    names = lines(body[areas]).max() + 1
    for n in [n for n, role in roles.items() if role == "code"]:
        useful = areas and not words.numbers_rows(headings[n]) and body[n].nunique() > 1
        if not useful or lines(body[[*areas, n]]).max() >= 2 * names + (body[n] == "").any() * names:
            roles[n] = IGNORE


def has_block_names(ages: pd.Series) -> bool:
    """Whether the labels that are not ages each open a new run of ages, as mistyped ages would not."""
    ages = ages.head(3000)
    labels = [cell for cell in ages if cell and not words.is_total(cell) and not words.is_unknown(cell)]
    runs = [(aged, next(run)) for aged, run in itertools.groupby(labels, lambda c: words.fits("age", c))]
    starts = {words.canonical("age", first) for aged, first in runs if aged}
    if len(runs) > 4 and runs[0][0]:
        del runs[0]  # The first block may be called just "Total".
    from_birth = len(runs) > 3 or not any(start in ("1", "1-4", "5-9") for start in starts)
    once = len(runs) > 1 and labels.count(runs[0][1]) < max(2, len(runs) / 4)
    return once and not runs[0][0] and len(starts) == 1 and from_birth and not re.match(r"\d", runs[0][1])


def _spread(body: pd.DataFrame, one: int, other: int) -> float:
    """The share of one column's labels that come with several of another's."""
    return float((body.groupby(one)[other].nunique() > 1).mean())


def _drop_kinds_of_area(roles: dict[int, Role], body: pd.DataFrame) -> None:
    """Kinds, such as town and village, cut across the true levels, and tell few rows apart."""
    areas = [n for n, role in roles.items() if role == "area"]
    few = [n for n in areas if len(areas) > 2 and body[n].nunique() < 20]
    for m, n in itertools.pairwise(areas):
        # "Region" or "District" beside a name says what it is. A parent's name would say which.
        kinds = [cell for cell in body[n].unique()[:50] if words.heading_role(cell) == "area"]
        few_kinds = len(kinds) > 2 and body[n].nunique() < body[m].nunique() / 5
        if few_kinds or len(kinds) == body[n].nunique():
            roles[n] = IGNORE
            return
    crossed = {
        n: sum(min(_spread(body, n, m), _spread(body, m, n)) > 0.3 for m in areas if m != n) for n in few
    }
    if any(crossed.values()):
        n = max(reversed(few), key=crossed.__getitem__)
        more = lines(body, areas).max() / lines(body, [m for m in areas if m != n]).max()
        roles[n] = IGNORE if more == 1 else "code" if more < 1.05 else "area"


def order_areas(roles: dict[int, Role], body: pd.DataFrame, headings: dict[int, str]) -> None:
    """Put the columns of areas in order from the widest. Of two that name the same areas, one is enough."""
    _drop_kinds_of_area(roles, body)
    areas = [n for n, role in roles.items() if role == "area"]
    tiers = {n: words.admin_tier(headings[n]) for n in areas}
    sizes = {n: body[n].nunique() for n in areas}
    if areas and None not in tiers.values():
        areas.sort(key=lambda n: tiers[n] or 0)
    elif len(areas) > 1 and not any(
        where(body[n], lambda c: not c or words.is_total(c)).any() for n in areas
    ):
        for _ in areas:
            for at, (one, other) in enumerate(itertools.pairwise(areas)):
                if sizes[one] > sizes[other] and _spread(body, one, other) < _spread(body, other, one):
                    areas[at : at + 2] = other, one
                    break
    for at, n in enumerate(areas):
        roles[n] = roles.pop(n)
        for m in [m for m in areas[:at] if roles[m] == "area"]:
            coded = [words.look_coded(body[column].unique()) for column in (m, n)]
            paired = tiers[n] is None and sizes[m] == sizes[n] == lines(body[[m, n]]).max() + 1
            if paired and coded == [True, False]:
                roles[m] = "code"  # Of a code and its name, the name is kept.
            elif tiers[m] == tiers[n] is not None or (
                paired and (sizes[n] > 1 or any(coded) or body[m].equals(body[n]))
            ):
                roles[n] = IGNORE
