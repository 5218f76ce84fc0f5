"""Recognising the layout of a table of counts, which only fills in a mapping."""

import itertools
import re
from collections.abc import Iterable

import pandas as pd

from wilaya.data.cells import label_key, name_key, numbers
from wilaya.importing.notes import Alternative, Refusal, listed
from wilaya.importing.recognise import header as heads
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.alternatives import to_tell_apart
from wilaya.importing.recognise.mapping import Mapping, Role, letter

_DATE = re.compile(r"(\d{4})-\d\d(?:-\d\d)?|\d\d?[ ./-]\w+[ ./-](\d{4})")
_EDITIONS = ("recordtype", "sourceyear", "reliability")
_CHILDREN = {"children_ever_born", "children_dead", "children_surviving", "births_last_year"}
_FERTILITY_FIGURES = ("mean_parity", "fertility_rate")


def recognise(grid: pd.DataFrame, name: str, given: Mapping) -> Mapping:
    """The mapping of a table of counts, keeping whatever `given` already says."""
    header = grid[grid.index.isin(given.header_rows)]
    body = data_rows(grid, given)
    for key, wanted in given.only.items():
        column = body[given.position(key, grid, name)]
        kept = column.isin([cell for cell in column.unique() if name_key(cell) == name_key(wanted)])
        body = body[kept] if kept.any() else body
    titles = " ".join(filter(None, grid.loc[: max(given.header_rows, default=0)].to_numpy().ravel()))
    headings = {n: _heading(header[n].tolist()) for n in grid.columns}
    chosen = {given.position(key, grid, name): role for key, role in given.columns.items()}
    distinct = {n: [cell for cell in body[n].unique()[:3000] if cell] for n in grid.columns}
    roles: dict[int, Role] = {
        n: chosen.get(n)
        or _label_role(headings[n], distinct[n], first=not any(distinct[m] for m in range(n)))
        for n in grid.columns
    }
    _find_row_numbers(roles, headings, body)
    _find_parity(roles, headings, distinct)
    _one_column_each(roles, headings, distinct)
    for n, role in roles.items():
        # In the corner of a header of several rows, "Age" may name its row and not the column.
        if role in ("age", "sex", "year") and len(header) > 1 and not _share(distinct[n], str(role)):
            roles[n] = role if any(map(heads.is_numeric, distinct[n])) else "text"
        elif role == "ignore" and label_key(headings[n]) in _EDITIONS:
            roles[n] = "text"
    roles |= chosen
    _settle_unnamed(roles, body, headings, name)
    _keep_codes_of_areas(roles, body, headings)
    roles |= chosen
    by_parity = "age" in roles.values() or re.search(r"(?i)parity|ever born|number of children", titles)
    numeric = [n for n, role in roles.items() if role == ""]
    labels = heads.column_labels(header, numeric, "parity" if by_parity else "age")
    whole = _whole_beside_residences(labels, body)
    roles |= _value_roles(labels, roles, headings, name, header.index[-1] if len(header) else 1)
    _order_areas(roles, body, headings)
    mapping = Mapping(columns={letter(n): role for n, role in roles.items()})
    mapping.labels = {} if "last_age" in roles.values() else _age_groups_from_starts(roles, distinct)
    mapping.labels |= _codes(roles, distinct)
    if (
        whole
        and not given.stacked
        and not {"area", "mixed"} & dimensions(roles.values())
        and "country" not in given.fixed
    ):
        mapping.fixed["area"] = whole
    mapping.scale = 1000 if heads.in_thousands(titles) else 1
    mapping.first_row = min(heads.block_titles(grid, given.header_rows), default=0)
    title_text = " ".join(grid.loc[: min(given.header_rows, default=0) - 1].to_numpy().ravel())
    titled = heads.block_titles(grid, given.header_rows).values()
    has_years = "year" in dimensions(roles.values()) or any(words.fits("year", title) for title in titled)
    if not has_years and (year := heads.year_in(title_text)):
        mapping.fixed["year"] = year
    if "sex" not in dimensions(roles.values()) and not mapping.first_row:
        sexes = {
            words.canonical("sex", w) for w in words.split_words(title_text) if len(w) > 2 and _is_sex(w)
        }
        if len(sexes) == 1 and "" not in sexes:
            mapping.fixed["sex"] = sexes.pop()
    columns = mapping.columns
    mapping = mapping.overridden_by(given)
    mapping.columns = columns
    return mapping


def _heading(lines: list[str]) -> str:
    """A column's last heading, or all its lines if they are one heading, as "Age" over "group" is."""
    whole = " ".join(filter(None, lines))
    return whole if label_key(whole) in words.HEADINGS else next(filter(None, reversed(lines)), "")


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


def _one_column_each(
    roles: dict[int, Role], headings: dict[int, str], distinct: dict[int, list[str]]
) -> None:
    """Of several columns that could give the sex, age or year, that with the plainest heading does."""
    for dimension in ("sex", "age", "year", "status"):
        rivals = [n for n, role in roles.items() if role == dimension]
        plain = [n for n in rivals if label_key(headings[n]) in words.HEADINGS]
        for n in rivals:
            # Panels side by side repeat their heading.
            if headings[n] != headings[(plain or rivals)[0]]:
                roles[n] = "ignore"
    areas = [n for n, role in roles.items() if role == "area"]
    for n in areas[1:]:
        if label_key(headings[n]) == "area" and all(map(heads.is_numeric, distinct[n])):
            roles[n] = "ignore"  # in square kilometres


def _is_sex(word: str) -> bool:
    return words.fits("sex", word) and words.canonical("sex", word) != "other"


def dimensions(roles: Iterable[Role]) -> set[str]:
    """Every dimension that some column gives, down its rows or in its heading."""
    named = {name for role in roles for name in ([role] if isinstance(role, str) else role)}
    return named | ({"sex", "age"} if "labels" in named else set())


def data_rows(grid: pd.DataFrame, mapping: Mapping) -> pd.DataFrame:
    """The rows under the header that hold a number, without footnotes and repeats of the header."""
    body = grid.loc[max(mapping.header_rows, default=0) + 1 : mapping.last_row or None]
    body = body[~body.index.isin(mapping.skip_rows) & ~repeats_header(body, grid, mapping.header_rows)]
    numeric = pd.concat([where(body[n], heads.is_numeric) for n in body.columns[1:]], axis=1).any(axis=1)
    sparse = (body != "").sum(axis=1) < (body[numeric] != "").sum(axis=1).median()
    return body[numeric & ~(sparse & where(body[0], heads.is_note))]


def repeats_header(body: pd.DataFrame, grid: pd.DataFrame, header_rows: list[int]) -> pd.Series:
    repeats = pd.Series(False, index=body.index)
    for row in grid[grid.index.isin(header_rows)].to_numpy():
        repeats |= (body.to_numpy() == row).all(axis=1)
    return repeats


def where(cells: pd.Series, test: object) -> pd.Series:
    """`test` of each cell, called once for each distinct one."""
    return cells.isin(list(filter(test, cells.unique())))  # type: ignore[call-overload]


def _share(cells: list[str], dimension: str) -> float:
    """The share of the labels, totals and "not stated" aside, that are of this dimension."""
    telling = [cell for cell in cells if not words.is_total(cell) and not words.is_unknown(cell)]
    return sum(words.fits(dimension, cell) for cell in telling) / max(len(telling), 1)


def _label_role(heading: str, cells: list[str], *, first: bool) -> str:
    """The role of a column of labels; "text" if it is unclear, and "" for a column of numbers."""
    role = words.heading_role(heading)
    if not cells or role in ("ignore", "code"):
        return role if cells else "ignore"
    if len(cells) < 3 and all(words.heading_role(cell) == "age" or words.is_total(cell) for cell in cells):
        return role if all(map(words.is_total, cells)) and role else "ignore"
    numeric = sum(map(heads.is_numeric, cells)) / len(cells)
    if role in ("", "area") and _share(cells, "residence") == 1:
        return "residence"
    if role == "status" and not _share(cells, "status") and not numeric:
        return "text"
    if role and not (role == "area" and numeric > 0.5 and re.search(r"\d[.,]\d", " ".join(cells))):
        return "mixed" if role in ("area", "age") and _mixes_labels(role, cells) else role
    if numeric >= 0.5 and not first:
        return ""
    for dimension in ("year", "sex", "status", "age"):
        if _share(cells, dimension) > (0.9 if dimension in ("year", "sex") else 0.5):
            plain_numbers = dimension == "age" and numeric == 1
            if dimension in ("age", "status") and _mixes_labels(dimension, cells):
                return "mixed"
            return "" if plain_numbers and (heading or not first) else dimension
    said = [words.heading_labels(cell, "age").keys() for cell in cells[:200]]
    if sum(keys >= {"sex", "age"} and "unknown" not in keys for keys in said) > len(said) / 2:
        return "labels"
    if sum(words.fits("age", cell) and not cell.isdigit() for cell in cells) > 2:
        return "mixed"
    return "" if numeric >= 0.5 else "text"


def _mixes_labels(role: str, cells: list[str]) -> bool:
    """Whether ages share a column with areas, sexes or statuses. Numbered areas are not ages."""
    ages = [cell for cell in cells if words.fits("age", cell)]
    if not ({"0", "1", "2"} <= set(ages) or sum(not cell.isdecimal() for cell in ages) > 1):
        return False
    beside = (sum(words.fits(kind, cell) for cell in cells) for kind in ("sex", "status", "residence"))
    return len(ages) < len(cells) if role == "area" else max(beside) > 1


def _find_row_numbers(roles: dict[int, Role], headings: dict[int, str], body: pd.DataFrame) -> None:
    """A first column without a heading that counts 0, 1, 2 holds ages only if nothing else does."""
    first = next((n for n, role in roles.items() if role != "ignore"), None)
    if first is None or headings[first] or roles[first] not in ("", "age") or not _all_digits(body[first]):
        return
    counting = (pd.to_numeric(body[first]).diff() > 0).mean() > 0.8
    ages_across = sum("age" in words.heading_labels(heading, "age") for heading in headings.values()) > 2
    if counting and (roles[first] == "" or ages_across or list(roles.values()).count("age") > 1):
        roles[first] = "ignore"


def _find_parity(roles: dict[int, Role], headings: dict[int, str], distinct: dict[int, list[str]]) -> None:
    """ "Children ever born" heads the parities, not a count, if it holds just 0, 1, 2 and so on."""
    for n, heading in headings.items():
        born = words.MEASURES.get(label_key(heading)) == "children_ever_born"
        small = all(len(cell) < 3 for cell in distinct[n] if cell.isdecimal())
        if born and small and {"0", "1", "2"} <= set(distinct[n]) and roles[n] in ("", "age"):
            roles[n] = "parity"


def _settle_unnamed(roles: dict[int, Role], body: pd.DataFrame, headings: dict[int, str], name: str) -> None:
    """Decide on the columns whose heading gave no role, by whether rows differ only in them."""
    for n, role in roles.items():
        if role == "age" and "area" not in roles.values() and _has_block_names(body[n]):
            roles[n] = "mixed"
    _find_codes(roles, body)
    for n in [n for n, role in roles.items() if role == "text"] + [n for n in roles if roles[n] == "code"]:
        known = [m for m, role in roles.items() if role not in ("", "text", "code", "ignore", "level")]
        known = [m for m in known if isinstance(roles[m], str)]
        if roles[n] == "text" and "area" in roles.values():
            known += [m for m, role in roles.items() if role in ("code", "level") and not body[m].is_unique]
        filled = body[[*known, n]].replace("", None).ffill()
        repeated = filled[known].duplicated().sum() if known else len(body) - 1
        tells_apart = filled.duplicated().sum() < repeated
        has_area = "area" in roles.values()
        if roles[n] == "code":
            numbers_rows = body[n].is_unique and bool(known)
            if not has_area:
                roles[n] = "area" if tells_apart and not numbers_rows else "ignore"
        elif tells_apart and (words.is_trait(headings[n]) or (has_area and not body[n].is_unique)):
            values = body[n].unique().tolist()
            row = filled.index[filled[known].duplicated()][0] if known else body.index[0]
            raise Refusal(
                f"{name}, row {row}: rows differ only in column "
                f"{letter(n)} ({headings[n]!r}), whose meaning is not known. "
                f"It holds {listed(map(repr, values))}",
                alternatives=to_tell_apart(n, values),
            )
        else:
            roles[n] = "area" if tells_apart and not has_area else "ignore"


def _find_codes(roles: dict[int, Role], body: pd.DataFrame) -> None:
    """A column of numbers headed "Province" holds codes, if another column names the same areas."""
    numbered = [n for n, role in roles.items() if role == "area" and _all_digits(body[n])]
    named = [n for n, role in roles.items() if role in ("area", "text") and n not in numbered]
    for n in numbered:
        if any((body.groupby(m)[n].nunique() == 1).mean() > 0.8 and body[m].nunique() > 1 for m in named):
            roles[n] = "code"


def _all_digits(cells: pd.Series) -> bool:
    return all(cell.isdecimal() for cell in cells.unique() if cell)


def _keep_codes_of_areas(roles: dict[int, Role], body: pd.DataFrame, headings: dict[int, str]) -> None:
    """Codes show which area lies in which, and tell namesakes apart. Row numbers do neither."""
    areas = [n for n, role in roles.items() if role == "area"]
    names = len(body[areas].drop_duplicates()) if areas else 0
    for n in [n for n, role in roles.items() if role == "code"]:
        useful = areas and not words.numbers_rows(headings[n]) and body[n].nunique() > 1
        if not useful or len(body[[*areas, n]].drop_duplicates()) > 2 * names + (body[n] == "").any() * names:
            roles[n] = "ignore"


def _has_block_names(ages: pd.Series) -> bool:
    """Whether the labels that are not ages each open a new run of ages, as mistyped ages would not."""
    labels = [cell for cell in ages if cell and not words.is_total(cell) and not words.is_unknown(cell)]
    runs = [(aged, next(run)) for aged, run in itertools.groupby(labels, lambda c: words.fits("age", c))]
    starts = {words.canonical("age", first) for aged, first in runs if aged}
    return len(runs) > 1 and not runs[0][0] and len(starts) == 1 and not re.match(r"\d", runs[0][1])


def _whole_beside_residences(labels: dict[int, dict[str, str]], body: pd.DataFrame) -> str:
    """The name that stands for "Total" beside "Urban" and "Rural". Its columns are then read as the whole."""
    named = [n for n, said in labels.items() if "unknown" in said and "residence" not in said]
    divided = [n for n, said in labels.items() if "residence" in said and "unknown" not in said]
    names = {labels[n]["unknown"] for n in named}
    if len(names) != 1 or len(divided) != 2 * len(named) or len(named) + len(divided) != len(labels):
        return ""
    whole, parts = (sum(numbers(body[n], decimal=".")[0].sum() for n in side) for side in (named, divided))
    if abs(whole - parts) > 0.01 * whole:
        return ""
    for n in named:
        del labels[n]["unknown"]
    return names.pop()


def _value_roles(
    labels: dict[int, dict[str, str]], roles: dict[int, Role], headings: dict[int, str], name: str, row: int
) -> dict[int, Role]:
    """The labels of each column of counts; shares, ratios and strangers beside them are ignored."""
    ignored: dict[int, Role] = dict.fromkeys(labels, "ignore")
    labels = {n: said for n, said in labels.items() if "derived" not in said}
    labels = {n: said for n, said in labels.items() if said.get("measure") != "share"} or labels
    if any(said.get("measure") in _CHILDREN for said in labels.values()) or "age" not in roles.values():
        labels = {n: said for n, said in labels.items() if said.get("measure") not in _FERTILITY_FIGURES}
    strangers = {n: said["unknown"] for n, said in labels.items() if "unknown" in said}
    by_age = bool({"age", "mixed"} & dimensions([*roles.values(), *labels.values()]))
    familiar = [said for said in labels.values() if "unknown" not in said]
    only_totals = all(said.keys() <= {"total"} for said in familiar)
    shared = dimensions(labels[n] for n in strangers) & dimensions(familiar) - {"total"}
    areas_across = len(set(strangers.values())) > 1 and by_age and "area" not in roles.values()
    areas_across = areas_across and not any(map(words.is_category, strangers.values()))
    if areas_across and (only_totals or shared):
        for n, heading in strangers.items():
            # A number in an area's name is neither an age nor a parity.
            kept = {
                k: text
                for k, text in labels[n].items()
                if k not in ("age", "parity") or not re.search(r"\d", heading)
            }
            labels[n] = kept | {"area": words.area_in(heading)}
        strangers = {}
    # "Males enumerated" is a count of males, unless there is a plainer one.
    telling = any(labels[n].keys() & {"sex", "age", "year", "status"} for n in strangers)
    telling = telling and not any(map(words.is_category, strangers.values()))
    if telling and len({str(_without_asides(said)) for said in labels.values()}) == len(labels):
        strangers = {}
    chosen = any(isinstance(role, dict) or role in words.MEASURES.values() for role in roles.values())
    if not familiar and not chosen and len(strangers) > 1:
        options = listed((f"{letter(n)} ({headings[n]!r})" for n in strangers), 6)
        choices = (
            Alternative(Mapping(columns={letter(n): "count"}), f"to read {headings[n]!r}", needs_asking=False)
            for n in strangers
        )
        raise Refusal(
            f"{name}, row {row}: it is not clear which column holds the counts: {options}",
            alternatives=choices,
        )
    if familiar or chosen:
        labels = {n: said for n, said in labels.items() if n not in strangers}
    if by_age and any(said.get("measure") in _CHILDREN for said in labels.values()):
        labels = {n: _of_women(said) for n, said in labels.items()}
    return ignored | {n: _without_asides(said) or "count" for n, said in labels.items()}


def _of_women(said: dict[str, str]) -> dict[str, str]:
    """Beside children born, "Women" or "Total" is the number of women."""
    if said.get("measure", "count") == "count":
        return {key: text for key, text in said.items() if key != "sex"} | {"measure": "women"}
    return said


def _without_asides(said: dict[str, str]) -> dict[str, str]:
    kept = {key: text for key, text in said.items() if key not in ("total", "unknown")}
    return {key: text for key, text in kept.items() if (key, text) != ("measure", "count")}


def _order_areas(roles: dict[int, Role], body: pd.DataFrame, headings: dict[int, str]) -> None:
    """Put the columns of areas in order from the widest, which has the fewest names."""
    areas = [n for n, role in roles.items() if role == "area"]
    tiers = {n: words.admin_tier(headings[n]) for n in areas}
    if areas and None not in tiers.values():
        # Each of OCHA's levels may be named in several languages. The first will do.
        for n in sorted(areas, key=lambda n: tiers[n] or 0):
            first = next(m for m in areas if tiers[m] == tiers[n])
            del roles[n]
            roles[n] = "area" if n == first else "ignore"
        return
    if len(areas) < 2 or body[areas[0]].nunique() <= body[areas[-1]].nunique():
        return
    first, last = areas[0], areas[-1]
    last_is_wider = (body.groupby(last)[first].nunique() > 1).mean() > (
        body.groupby(first)[last].nunique() > 1
    ).mean()
    if last_is_wider and not where(body[last], lambda cell: not cell or words.is_total(cell)).all():
        for n in reversed(areas):
            roles[n] = roles.pop(n)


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
