"""The explicit account of a file's rows and columns, which a user can write, save and reuse."""

import dataclasses
import itertools
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from wilaya.data.cells import label_key, name_key
from wilaya.data.reading import decode, read_bytes
from wilaya.errors import InputError

Role = str | dict[str, str]
# The role of a column, or the meaning of a label, that is left out.
IGNORE = "ignore"
PLACES = ("area", "parent", "country")
FIXED = (*PLACES, "year", "source", "sex", "grouping", "group", "years_ago")


@dataclass
class Mapping:
    """How to read a file. `columns` is keyed by a column's letter or heading; see docs/importing.md."""

    table: str = ""
    sheet: str = ""
    encoding: str = ""
    decimal: str = ""
    header_rows: list[int] = field(default_factory=list)
    first_row: int = 0
    last_row: int = 0
    skip_rows: list[int] = field(default_factory=list)
    scale: float = 1
    find_totals: bool = True
    zeros: bool = False
    unstated_ages: bool = False
    stacked: bool = False
    counts: str = ""
    names: str = ""
    fixed: dict[str, str] = field(default_factory=dict)
    only: dict[str, str] = field(default_factory=dict)
    columns: dict[str, Role] = field(default_factory=dict)
    labels: dict[str, dict[str, str]] = field(default_factory=dict)

    def overridden_by(self, other: "Mapping") -> "Mapping":
        """This mapping with whatever `other` sets."""
        changes: dict[str, Any] = {}
        for name, value in other._settings().items():
            changes[name] = getattr(self, name) | value if isinstance(value, dict) else value
        changes["labels"] = self.labels | {
            name: self.labels.get(name, {}) | labels for name, labels in other.labels.items()
        }
        return dataclasses.replace(self, **changes)

    @property
    def names_counts(self) -> bool:
        return bool(self.counts) or any(isinstance(r, dict) or r == "count" for r in self.columns.values())

    def _settings(self) -> dict[str, Any]:
        default = Mapping()
        return {name: value for name, value in vars(self).items() if value != getattr(default, name)}

    def to_toml(self) -> str:
        return tomli_w.dumps(self._settings())

    def as_options(self) -> str:
        """The options of `wilaya import` that say the same.

        >>> Mapping(zeros=True, columns={"D": "count"}, fixed={"country": "Cabo Verde"}).as_options()
        '--country "Cabo Verde" --column D=count --zeros'
        """
        pairs = [
            *((name, value) for name, value in self.fixed.items() if name != "grouping"),
            *(("column", f"{key}={role}") for key, role in self.columns.items()),
            *(("only", f"{key}={value}") for key, value in self.only.items()),
            *(("label", f"{name}:{a}={b}") for name in self.labels for a, b in self.labels[name].items()),
            *((name, said) for name in ("decimal", "table", "counts", "names") if (said := vars(self)[name])),
            *([("scale", f"{self.scale:g}")] if self.scale != 1 else []),
        ]
        options = [
            f"--{name} {value}" if re.fullmatch(r"\w+=\w*|[a-z_\d]+", value) else f'--{name} "{value}"'
            for name, value in pairs
        ]
        flags = {
            "zeros": self.zeros,
            "unstated-ages": self.unstated_ages,
            "separate-areas": not self.find_totals,
        }
        return " ".join([*options, *(f"--{flag}" for flag, on in flags.items() if on)])

    def relabel(self, dimension: str, cell: str) -> str:
        """A label as `labels` says to read it."""
        labels = self.labels.get(dimension, {})
        if cell in labels or dimension not in ("area", "status"):
            return labels.get(cell, cell)
        return next((new for old, new in labels.items() if name_key(old) == name_key(cell)), cell)

    def in_known_words(self, heading: str) -> str:
        """A heading with a label in it as `labels` reads that, unless it is a bare code or an area."""
        meanings = {
            old: new for name in self.labels if name != "area" for old, new in self.labels[name].items()
        }
        for old in sorted((old for old in meanings if not old.isdecimal()), key=len, reverse=True):
            # A label is not part of a longer word, nor of a longer number.
            before, after = (r"\d" if end.isdigit() else r"[^\W\d_]" for end in (old[:1], old[-1:]))
            if found := re.search(rf"(?i)(?<!{before}){re.escape(old)}(?!{after})", heading):
                return f"{heading[: found.start()]} {meanings[old]} {heading[found.end() :]}".strip()
        return heading

    def position(self, key: str, grid: pd.DataFrame, name: str) -> int:
        """The position of the column with this letter, or else this heading."""
        if re.fullmatch("[A-Z]{1,3}", key) and positions(key)[0] < grid.shape[1]:
            return positions(key)[0]
        header = grid[grid.index.isin(self.header_rows)]
        found = [n for n in grid.columns if label_key(key) in map(label_key, header[n])]
        if len(found) != 1:
            fault = (
                "heads several columns; give the column's letter" if found else "is not a column's heading"
            )
            raise InputError(f"{name}, row {max(self.header_rows, default=1)}: {key!r} {fault}")
        return int(found[0])

    def roles(self, grid: pd.DataFrame, name: str) -> dict[int, Role]:
        """The role of each column that is read, by position, in the mapping's order."""
        roles = {
            self.position(key, grid, name): role.lower() if isinstance(role, str) else role
            for key, role in self.columns.items()
        }
        return {position: role for position, role in roles.items() if role != IGNORE}


def dimensions(roles: Iterable[Role]) -> set[str]:
    """Every dimension that some column gives, down its rows or in its heading."""
    named = {name for role in roles for name in ([role] if isinstance(role, str) else role)}
    return named | ({"sex", "age"} if "labels" in named else set())


def letter(position: int) -> str:
    """A column's name in a spreadsheet.

    >>> letter(0), letter(26)
    ('A', 'AA')
    """
    return (letter(position // 26 - 1) if position >= 26 else "") + chr(65 + position % 26)


def letters(columns: list[int]) -> str:
    """
    >>> letters([1, 3, 4, 5])
    'B,D-F'
    """
    runs = ([n for _, n in run] for _, run in itertools.groupby(enumerate(columns), lambda at: at[1] - at[0]))
    return ",".join("-".join(map(letter, sorted({run[0], run[-1]}))) for run in runs)


def positions(names: str) -> list[int]:
    """
    >>> positions("B,D-F")
    [1, 3, 4, 5]
    """
    found: list[int] = []
    for run in filter(None, names.upper().replace(" ", "").split(",")):
        if not re.fullmatch("[A-Z]{1,3}(-[A-Z]{1,3})?", run):
            raise InputError(f"{names!r} are not columns; write them like B,D-F")
        ends = [sum((ord(c) - 64) * 26**power for power, c in enumerate(end[::-1])) for end in run.split("-")]
        found += range(ends[0] - 1, ends[-1])
    return found


def read_mapping(path: Path) -> Mapping:
    try:
        settings = tomllib.loads(decode(read_bytes(path), path.name))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name}: not valid TOML: {error}") from None
    defaults, problems = vars(Mapping()), []
    for name, value in settings.items():
        if name not in defaults:
            problems.append(f"there is no setting {name!r}; the settings are {', '.join(defaults)}")
        elif not _well_formed(name, value, defaults[name]):
            problems.append(f"{name} cannot be {value!r}; save a mapping with --save-mapping to see the form")
    if problems:
        raise InputError(*(f"{path.name}: {problem}" for problem in problems))
    settings |= {name: _as_text(value) for name, value in settings.items() if isinstance(value, dict)}
    return Mapping(**settings)


def _well_formed(name: str, value: Any, default: Any) -> bool:
    def flat(table: Any) -> bool:
        return isinstance(table, dict) and all(isinstance(item, str | int) for item in table.values())

    if name == "scale":
        return isinstance(value, int | float) and 0 < value <= 1e9
    if type(value) is not type(default):
        return False
    if isinstance(value, list):
        return all(isinstance(row, int) and row > 0 for row in value)
    if name in ("columns", "labels"):
        return all(flat(item) or (name == "columns" and isinstance(item, str)) for item in value.values())
    if isinstance(value, dict):
        return flat(value) and (name != "fixed" or set(value) <= set(FIXED))
    return value in {"decimal": (".", ","), "names": ("areas", "kinds")}.get(name, (value,))


def _as_text(table: dict[str, Any]) -> dict[str, Any]:
    return {key: _as_text(value) if isinstance(value, dict) else str(value) for key, value in table.items()}
