"""A reason not to build, and how the user is told of it."""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import pandas as pd

from wilaya.data import settings
from wilaya.data.parsing import MOST_OF_A_KIND


@dataclass(frozen=True)
class Stop:
    """If the cause is rare but possible, `rare` has the name and value that accept it."""

    where: str
    cause: str
    rare: tuple[str, float | str | bool] | None = None


def at_row(table: str, row: int, cause: str, column: str = "", value: float | str | bool = True) -> Stop:
    """A stop at a row of a table. With `column`, the user can accept the value."""
    return Stop(f"{table}.csv, row {row}", cause, (f"{table}.{column}", value) if column else None)


def numbered(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with their numbers in the column `row`, where a merge does not lose them."""
    return rows.rename_axis("row").reset_index()


def is_accepted(stop: Stop, accepted: dict[str, list[Any]]) -> bool:
    if stop.rare is None:
        return False
    name, value = stop.rare
    return any(each is True or (each == value and value is not True) for each in accepted.get(name, []))


def in_words(stops: list[Stop]) -> list[str]:
    """One line for each place, and then the lines of dataset.toml that would accept the rare values."""
    lines, rare, places = [], defaultdict(list), set()
    in_file: Counter[str] = Counter()
    for stop in stops:
        # One slip can fail several checks. The first is the plainest.
        if (place := (stop.where, stop.rare or stop.cause)) in places:
            continue
        places.add(place)
        file = stop.where.partition(",")[0]
        in_file[file] += 1
        if in_file[file] <= MOST_OF_A_KIND:
            lines.append(f"{stop.where}: {stop.cause}")
            if stop.rare:
                rare[stop.rare[0]].append(stop.rare[1])
    lines += [f"{file}: and {n - MOST_OF_A_KIND:,} more" for file, n in in_file.items() if n > MOST_OF_A_KIND]
    if rare:
        entries = [f"  {name} = {_as_toml(values)}" for name, values in rare.items()]
        advice = f"Mend these. Only if a value is rare but right, accept it at the end of {settings.FILE}:"
        lines.append("\n".join([advice, f"  [{settings.RARE_VALUES}]", *entries]))
    return lines


def _as_toml(values: list[Any]) -> str:
    if any(value is True for value in values):
        return "true"
    written = (
        json.dumps(value, ensure_ascii=False)
        if isinstance(value, str)
        else repr(float(value)).removesuffix(".0")
        for value in values
    )
    return f"[{', '.join(dict.fromkeys(written))}]"
