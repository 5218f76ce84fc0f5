"""Recognising person records, with the names and codes of IPUMS."""

import re

import pandas as pd

from wilaya.data.cells import NOT_STATED, label_key
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.header import is_numeric
from wilaya.importing.recognise.mapping import Mapping, Role, letter

RECORDS = "records"
_NAMES = words.lookup(
    weight="weight,weights,perwt,wtper,wt,wgt,pweight,pwgt,person weight,sample weight,sampling weight,"
    "survey weight,expansion factor,factor,poids,peso",
    residence="urban",
    person="serial,pernum,person,person id,pid,person number,line,line number,"
    "household,household id,hhid,caseid",
)
_IPUMS_CODES = {
    "sex": {"1": "male", "2": "female", "9": NOT_STATED},
    "age": {"998": NOT_STATED, "999": NOT_STATED},
    "status": {
        "0": "single",
        "1": "single",
        "2": "married",
        "3": "divorced",
        "4": "widowed",
        "9": NOT_STATED,
    },
    "residence": {"1": "rural", "2": "urban", "0": NOT_STATED, "9": NOT_STATED},
    "children_ever_born": {"98": NOT_STATED, "99": NOT_STATED},
    "children_surviving": {"98": NOT_STATED, "99": NOT_STATED},
    "children_dead": {"98": NOT_STATED, "99": NOT_STATED},
    "births_last_year": {"8": NOT_STATED, "9": NOT_STATED},
}
_IPUMS_USA_STATUS = {
    "1": "married",
    "2": "married",
    "3": "separated",
    "4": "divorced",
    "5": "widowed",
    "6": "single",
}


def _role(heading: str) -> str:
    key = label_key(heading)
    if re.fullmatch(r"geolev\d|geo\d[a-z]{2}\d*|statefip|countyfip", key):
        return "area"
    return _NAMES.get(key) or words.MEASURES.get(key) or words.heading_role(heading)


def record_header(grid: pd.DataFrame) -> int:
    """The number of a row that heads columns of age and sex, or 0."""
    for number, row in zip(grid.index[:20], grid.head(20).to_numpy(), strict=True):
        if {"age", "sex"} <= {_role(cell) for cell in row}:
            return int(number)
    return 0


def holds_records(grid: pd.DataFrame, header_row: int) -> bool:
    """Whether each row is a person: a table has a column of counts, and each sex and age equally often."""
    body = grid.loc[header_row + 1 :]
    roles = {n: _role(heading) for n, heading in grid.loc[header_row].items()}
    if not {"age", "sex"} <= set(roles.values()):
        return False
    if {"weight", "person"} & set(roles.values()) and "count" not in roles.values():
        return True
    numeric = [n for n, role in roles.items() if body[n].head(200).map(is_numeric).mean() > 0.5]
    counted = [n for n in numeric if not roles[n] or roles[n] in words.MEASURES.values()]
    if any(words.heading_labels(grid.at[header_row, n], "age").keys() & {"total", "sex", "status", "year"}
           or roles[n] in ("count", "women") for n in counted):  # fmt: skip
        return False
    if not counted:
        return len(body) > 0
    times = body.groupby([n for n, role in roles.items() if role in ("age", "sex")]).size()
    labels = [n for n in roles if n not in counted and roles[n] != "code"]
    uneven = times.value_counts(normalize=True).max() < 0.4 and body[labels].duplicated().mean() > 0.2
    return bool(uneven or times.std() > 0.25 * times.mean())


def recognise_records(grid: pd.DataFrame, name: str, given: Mapping) -> Mapping:
    """The mapping of a file of person records, keeping whatever `given` already says."""
    header = grid.loc[given.header_rows[-1]]
    body = grid.loc[given.header_rows[-1] + 1 :]
    keys = {n: label_key(heading) for n, heading in header.items()}
    ipums = "perwt" in keys.values() or "marst" in keys.values()
    chosen = {given.position(key, grid, name): role for key, role in given.columns.items()}
    roles: dict[int, Role] = {}
    for n, heading in header.items():
        role = _role(heading)
        unused = role in (
            "",
            "person",
            "code",
            "level",
            "parent",
            "last_age",
            "count",
            "women",
            "ignore",
            "group",
            "grouping",
        )
        personal = keys[n] == "name" or role in (*words.GROUPINGS[1:], "parity") or body[n].eq("").all()
        if role == "area" and all(words.fits("residence", cell) for cell in body[n].unique()):
            role = "residence"
        if role == "parity":
            role, personal = "children_ever_born", False
        taken = role != "area" and role in [*roles.values(), *chosen.values()]
        if not (unused or personal or taken):
            roles[n] = role
    roles = _one_geography(roles, keys, body) | chosen
    labels = {}
    for n, role in [(n, role) for n, role in roles.items() if isinstance(role, str)]:
        if role in _IPUMS_CODES and body[n].map(is_numeric).mean() > 0.5:
            if role in ("status", "residence") and not ipums and n not in chosen and role not in given.labels:
                del roles[n]  # Every census has codes of its own.
            elif ipums or role not in ("status", "residence"):
                usa = role == "status" and ("statefip" in keys.values() or body[n].eq("6").any())
                labels[role] = _IPUMS_USA_STATUS if usa else _IPUMS_CODES[role]
    headings = list(keys.values())
    columns = {
        header[n] if headings.count(keys[n]) == 1 and len(keys[n]) > 1 else letter(n): roles[n] for n in roles
    }
    mapping = Mapping(table=RECORDS, labels=labels).overridden_by(given)
    mapping.columns = columns
    return mapping


def _one_geography(roles: dict[int, Role], keys: dict[int, str], body: pd.DataFrame) -> dict[int, Role]:
    """Order the areas from the widest, keeping one column for each of IPUMS's levels."""
    areas = [n for n, role in roles.items() if role == "area"]
    levels: dict[str, int] = {}
    for n in areas:
        level = re.match(r"geo(?:lev)?(\d)", keys[n])
        levels.setdefault(level[1] if level else keys[n], n)
    # A sorted file may show just one name in each column, and the order of the columns then stands.
    ordered = sorted(levels.values(), key=lambda n: body[n].nunique())
    return dict.fromkeys(ordered, "area") | {n: role for n, role in roles.items() if n not in areas}
