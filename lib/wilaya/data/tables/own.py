"""The tables and indicators that a workspace declares for itself, in `wilaya.toml`."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from wilaya import workspace
from wilaya.data.tables.spec import AGE, COMMON_KEYS, COUNT, SEX, TEXT, Column, Table
from wilaya.errors import InputError

_NAME = re.compile(r"[a-z][a-z0-9_]{0,59}")
_KEY_COLUMNS = {"sex": SEX, "age": AGE}
_TAKEN_COLUMNS = {*COMMON_KEYS, "area_id", "parent", "citation", "date", "census", "row", "part", "parts"}
_TAKEN_FILES = {
    "areas",
    "common_areas",
    "corrections",
    "truth",
    "crosswalk",
    "settings",
    "boundaries",
    "parameters",
    "dates",
}
_FIGURE = Column("number", lowest=-math.inf)
_TABLE_FIELDS: dict[str, type] = {
    "about": str,
    "keys": list,
    "counts": list,
    "figures": list,
    "at_most": dict,
}
_INDICATOR_FIELDS: dict[str, type] = {"title": str, "unit": str, "digits": int, "definition": str}
_EXAMPLES = {
    str: "text in quotation marks",
    int: "a whole number",
    list: 'a list, like ["a", "b"]',
    dict: 'like { part = "whole" }',
}


@dataclass(frozen=True)
class Own:
    tables: dict[str, Table] = field(default_factory=dict)
    # With the keys of `show/indicators/`: label, unit, digits and definition.
    indicators: dict[str, dict[str, str]] = field(default_factory=dict)


def of_workspace(*, afresh: bool = False) -> Own:
    """What the current workspace declares. Much code asks, so only `wilaya.load` looks `afresh`."""
    if afresh:
        _seen_from.cache_clear()
    return _seen_from(workspace.place())


@lru_cache(maxsize=1)
def _seen_from(place: str) -> Own:
    root = workspace.find_root()
    return _parsed(root, (root / workspace.MARKER).read_bytes()) if root else Own()


@lru_cache(maxsize=1)
def _parsed(root: Path, content: bytes) -> Own:
    return of_folder(root)


def of_folder(root: Path) -> Own:
    given = workspace.read_toml(root / workspace.MARKER)
    tables = {
        name: _table(name, fields) for name, fields in _sections(given, "tables", _TABLE_FIELDS).items()
    }
    indicators = _sections(given, "indicators", _INDICATOR_FIELDS)
    return Own(tables, {name: _indicator(name, fields) for name, fields in indicators.items()})


def _fault(kind: str, name: str, cause: str) -> InputError:
    return InputError(f"{workspace.MARKER}, [{kind}.{name}]: {cause}.")


def _sections(given: dict[str, Any], kind: str, allowed: dict[str, type]) -> dict[str, dict[str, Any]]:
    if kind.removesuffix("s") in given:
        raise InputError(f"{workspace.MARKER}: write [{kind}.NAME], not [{kind.removesuffix('s')}.NAME].")
    sections = given.get(kind, {})
    if not isinstance(sections, dict) or not all(isinstance(each, dict) for each in sections.values()):
        raise InputError(f"{workspace.MARKER}: give each of the {kind} a section of its own, [{kind}.NAME].")
    for name, fields in sections.items():
        _check_names(kind, name, [name])
        for key, value in fields.items():
            if key not in allowed:
                raise _fault(kind, name, f"there is no key {key!r}; the keys are {', '.join(allowed)}")
            if type(value) is not allowed[key]:
                raise _fault(kind, name, f"{key} must be {_EXAMPLES[allowed[key]]}")
    return sections


def _check_names(kind: str, section: str, names: Collection[Any]) -> None:
    for name in names:
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise _fault(kind, section, f"{name!r} cannot be a name; use small letters, digits and _")


def _table(name: str, fields: dict[str, Any]) -> Table:
    counts, figures = fields.get("counts", []), fields.get("figures", [])
    keys = [key for key in fields.get("keys", []) if key not in ("area", "year")]
    columns = [*keys, *counts, *figures]
    _check_names("tables", name, columns)
    if name in _TAKEN_FILES:
        raise _fault("tables", name, "wilaya uses that name itself; choose another")
    if bool(counts) == bool(figures):
        raise _fault(
            "tables", name, "list its columns under counts if they add up over areas, or else under figures"
        )
    if taken := [column for column in columns if column in _TAKEN_COLUMNS or columns.count(column) > 1]:
        raise _fault("tables", name, f"the name {taken[0]!r} is taken by another column")
    if misplaced := _KEY_COLUMNS.keys() & {*counts, *figures}:
        raise _fault("tables", name, f"{min(misplaced)} belongs under keys")
    values = dict.fromkeys(counts, COUNT) | dict.fromkeys(figures, _FIGURE)
    at_most = tuple((part, str(whole)) for part, whole in fields.get("at_most", {}).items())
    if unknown := [column for pair in at_most for column in pair if column not in values]:
        raise _fault("tables", name, f"at_most names {unknown[0]!r}, which is not one of {', '.join(values)}")
    return Table(
        name,
        fields.get("about", "A table of this workspace."),
        "counts" if counts else "figures",
        {key: _KEY_COLUMNS.get(key, TEXT) for key in keys},
        values,
        at_most,
    )


def _indicator(name: str, fields: dict[str, Any]) -> dict[str, str]:
    if not 0 <= fields.get("digits", 0) <= 10:
        raise _fault("indicators", name, "digits must be from 0 to 10")
    return {"label" if key == "title" else key: str(value) for key, value in fields.items()}
