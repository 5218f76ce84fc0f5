"""Recognising a file of person records, and the role of each of its columns."""

import re
from typing import Any

import pandas as pd

from wilaya.data.cells import label_key
from wilaya.errors import InputError
from wilaya.importing.recognise import record_dialects as dialects
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.header import is_numeric
from wilaya.importing.recognise.mapping import Mapping, Role, letter
from wilaya.importing.recognise.phrases import heading_labels

RECORDS = "records"
_NAMES = words.lookup(
    weight="weight,weights,perwt,wtper,wt,wgt,pweight,pwgt,person weight,sample weight,sampling weight,"
    "survey weight,expansion factor,factor,poids,peso",
    residence="urban",
    sample="sample",
    person="serial,pernum,person,person id,pid,person number,line,line number,"
    "household,household id,hhid,caseid",
)
_READ = (
    *("area", "year", "source", "sample", "residence", "sex", "age", "status", "weight"),
    *("children_ever_born", "children_surviving", "children_dead", "births_last_year"),
)
_IPUMS_AREA = re.compile(r"geo(?:lev)?(\d)(?:[a-z]{2}(\d{4})?)?")
_LEVELS = {"country": 0, "statefip": 1, "countyfip": 2}


def _role(heading: str) -> str:
    key = label_key(heading)
    if _IPUMS_AREA.fullmatch(key) or key in _LEVELS:
        return "area"
    return _NAMES.get(key) or words.MEASURES.get(key) or words.heading_role(heading)


def record_header(grid: pd.DataFrame) -> int:
    """The number of a row that heads a column of age, and one of sex or of weight; or 0."""
    for number, row in zip(grid.index[:20], grid.head(20).to_numpy(), strict=True):
        roles = {_role(cell) for cell in row}
        if _is_of_a_survey(row) or {"age", "sex"} <= roles:
            return int(number)
        if {"age", "weight"} <= roles and not any(_heads_counts(cell) for cell in row):
            return int(number)
    return 0


def _is_of_a_survey(headings: Any) -> bool:
    names = set(map(label_key, headings))
    return dialects.is_survey(names) or bool(dialects.other_kind(names))


def _heads_counts(heading: str) -> bool:
    labels = heading_labels(heading, "age") if not _role(heading) else {}
    return bool(labels.keys() & {"total", "sex", "status", "year"}) or _role(heading) in ("count", "women")


def holds_records(grid: pd.DataFrame, header_row: int) -> bool:
    """Whether each row is a person: a table has a column of counts, and each sex and age equally often."""
    if _is_of_a_survey(grid.loc[header_row]):
        return True
    body = grid.loc[header_row + 1 :]
    roles = {n: _role(heading) for n, heading in grid.loc[header_row].items()}
    if not {"age", "sex"} <= set(roles.values()):
        return {"age", "weight"} <= set(roles.values()) and not any(map(_heads_counts, grid.loc[header_row]))
    # Records may end with a total, but have none among them.
    if any(
        body[n].iloc[:-1].head(5000).drop_duplicates().map(words.is_total).any()
        for n in roles
        if roles[n] in ("age", "sex")
    ):
        return False
    if {"weight", "person"} & set(roles.values()) and "count" not in roles.values():
        return True
    numeric = [n for n, role in roles.items() if body[n].head(200).map(is_numeric).mean() > 0.5]
    counted = [n for n in numeric if not roles[n] or roles[n] in words.MEASURES.values()]
    counts = set(words.MEASURES.values()) - set(_READ)
    if any(_heads_counts(grid.at[header_row, n]) or roles[n] in counts for n in counted):
        return False
    if not counted:
        return len(body) > 0
    times = body.groupby([n for n, role in roles.items() if role in ("age", "sex")]).size()
    labels = [n for n in roles if n not in counted and roles[n] != "code"]
    uneven = times.value_counts(normalize=True).max() < 0.4 and body[labels].duplicated().mean() > 0.2
    return bool(uneven or times.std() > 0.25 * times.mean())


def recognise_records(
    grid: pd.DataFrame, name: str, given: Mapping, value_labels: dict[str, dict[Any, str]]
) -> Mapping:
    """The mapping of a file of person records, keeping whatever `given` already says."""
    header = grid.loc[given.header_rows[-1]]
    body = grid.loc[given.header_rows[-1] + 1 :]
    keys = {n: label_key(heading) for n, heading in header.items()}
    if reason := dialects.other_kind(set(keys.values())):
        raise InputError(f"{name}: {reason}")
    columns = {key: body[n] for n, key in keys.items()}
    if dialects.repeats_women(columns):
        raise InputError(
            f"{name}: this MICS file has several rows for one woman. Import the women's file, wm"
        )
    dialect = dialects.dialect_of(columns)
    chosen = {given.position(key, grid, name): role for key, role in given.columns.items()}
    roles: dict[int, Role] = {}
    for n, heading in header.items():
        role = dialect.roles.get(keys[n], "") if dialect.roles else _role_in_records(heading, body[n])
        if role == "sample" and "status" not in dialect.codes:
            continue  # Only in IPUMS does each sample stand for everyone.
        if role == "area" or (role and role not in [*roles.values(), *chosen.values()]):
            roles[n] = role
    roles = _one_geography(roles, keys, body) | chosen
    labels = {}
    for n, role in [(n, role) for n, role in roles.items() if isinstance(role, str)]:
        codes, own = dialect.codes.get(role, {}), value_labels.get(header[n], {})
        # MICS's countries number their kinds of residence as they like.
        translated = _translations(role, codes, own) if dialect.roles and role != "residence" else {}
        if found := _labels(body[n], role, codes, own) | translated:
            labels[role] = found
        is_coded = role in ("status", "residence") and _share_numeric(body[n]) > 0.5
        if is_coded and not codes and n not in chosen and role not in given.labels:
            del roles[n]  # Every census has codes of its own.
    headings = list(keys.values())
    mapping = Mapping(table=RECORDS, labels=labels, fixed=dict(dialect.fixed), only=_de_facto(header, body))
    mapping = mapping.overridden_by(given)
    mapping.columns = {
        header[n] if headings.count(keys[n]) == 1 and len(keys[n]) > 1 else letter(n): roles[n] for n in roles
    }
    return mapping


def _role_in_records(heading: str, cells: pd.Series) -> str:
    role = _role(heading)
    if role == "area" and label_key(heading) == "name":
        return ""
    named = set(cells.unique()) - {""}
    if role == "area" and named and all(words.fits("residence", cell) for cell in named):
        return "residence"
    return "children_ever_born" if role == "parity" else role if role in _READ else ""


def _share_numeric(cells: pd.Series) -> float:
    """Of the cells that are filled. A column may be empty in the first rows, and hold codes further on."""
    counts = cells[~cells.isin(["", "NA", "."])].value_counts()
    return float(counts[counts.index.map(is_numeric)].sum() / counts.sum()) if len(counts) else 1.0


def _labels(cells: pd.Series, role: str, codes: dict[str, str], own: dict[Any, str]) -> dict[str, str]:
    """The dialect's codes, as far as they apply to a column that may have labels of its own."""
    if role in ("sex", "status", "residence"):
        return codes if _share_numeric(cells) > 0 else {}
    if own or _share_numeric(cells) < 1:
        # A label that says 3 means 3, whatever its code is.
        return {code: meaning for code, meaning in codes.items() if int(code) > 7 and not meaning.isdecimal()}
    return codes


def _translations(role: str, codes: dict[str, str], own: dict[Any, str]) -> dict[str, str]:
    """A survey's labels may be in any language, but their codes are standard."""
    meanings = {label: codes.get(str(code).removesuffix(".0")) for code, label in own.items()}
    return {label: meaning for label, meaning in meanings.items() if meaning and not words.fits(role, label)}


def _de_facto(header: pd.Series, body: pd.DataFrame) -> dict[str, str]:
    """DHS lists usual residents and visitors. Its own tables count those who slept there last night."""
    for n, heading in header.items():
        if label_key(heading) == "hv103":
            yes = [cell for cell in body[n].unique() if label_key(cell) in ("1", "1.0", "yes")]
            return {heading: yes[0]} if yes else {}
    return {}


def _one_geography(roles: dict[int, Role], keys: dict[int, str], body: pd.DataFrame) -> dict[int, Role]:
    """Order the areas from the widest. At each of IPUMS's levels, a column for all years is best."""
    areas = [n for n, role in roles.items() if role == "area"]
    by_level: dict[int, list[int]] = {}
    others = []
    for n in areas:
        if found := _IPUMS_AREA.fullmatch(keys[n]):
            by_level.setdefault(int(found[1]), []).append(n)
        elif keys[n] in _LEVELS:
            by_level.setdefault(_LEVELS[keys[n]], []).append(n)
        elif body[n].ne("").any():
            others.append(n)
    ordered = []
    for _, columns in sorted(by_level.items()):
        lasting = [n for n in columns if not keys[n][-4:].isdecimal()]
        ordered += lasting[:1] or columns
    if others:
        # A sorted file may show just one name in each column, and the order of the columns then stands.
        ordered = sorted(sorted(ordered + others), key=lambda n: body[n].nunique())
    return dict.fromkeys(ordered, "area") | {n: role for n, role in roles.items() if n not in areas}
