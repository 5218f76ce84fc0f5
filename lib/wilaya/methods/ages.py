"""Age labels, and the regrouping of tables that have a column per age.

A label is a single age (`7` or `"7"`), a group with both ends included (`"15-19"`), an open group
(`"80+"`) or `"not stated"`. Rows of one table may use different groups: a cell that a row lacks is NaN.
"""

import math
import re
from collections.abc import Hashable, Iterable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods.arrays import Array
from wilaya.methods.one import one_or_many

__all__ = [
    "NOT_STATED",
    "bounds",
    "five_year_groups",
    "groups",
    "in_order",
    "midpoints",
    "regroup",
    "single_ages",
]

NOT_STATED = "not stated"
_LABEL = re.compile(r"(\d+)(?:-(\d+)|(\+))?")


@cache
def bounds(age: Hashable) -> tuple[int, float]:
    """The first and last age in a label; the last is infinite for an open group.

    >>> bounds(7), bounds("15-19"), bounds("80+")
    ((7, 7), (15, 19), (80, inf))
    """
    match = _LABEL.fullmatch(str(age).strip().removesuffix(".0"))
    if not match or int(match[2] or match[1]) < int(match[1]):
        raise InputError(f"{age!r} is not an age: write 7, 15-19 or 80+")
    return int(match[1]), math.inf if match[3] else int(match[2] or match[1])


def spans(labels: Iterable[Hashable]) -> Array:
    """The `bounds` of many labels: a row of their first ages, and a row of their last.

    >>> spans(["0-4", "5+"]).tolist()
    [[0.0, 5.0], [4.0, inf]]
    """
    return np.array([bounds(age) for age in labels], float).reshape(-1, 2).T


def spans_of_rows(labels: pd.Series) -> Array:
    """`spans` for a long column in which the same labels recur. An age that is not given has NaN."""
    codes, distinct = pd.factorize(labels)
    found = [(np.nan, np.nan) if age in (NOT_STATED, "") else bounds(age) for age in distinct]
    return np.asarray(np.array(found, float).reshape(-1, 2)[codes].T)


def closed_spans(labels: Iterable[Hashable]) -> dict[Any, tuple[int, int]]:
    """The exact ages at which each closed group starts and stops, youngest first.

    >>> closed_spans(["5-9", "0-4", "10+", "not stated"])
    {'0-4': (0, 5), '5-9': (5, 10)}
    """
    return dict(_closed_spans(*labels))


@lru_cache(maxsize=256, typed=True)
def _closed_spans(*labels: Hashable) -> dict[Any, tuple[int, int]]:
    found = {age: bounds(age) for age in in_order(labels) if age != NOT_STATED}
    return {age: (first, int(last) + 1) for age, (first, last) in found.items() if math.isfinite(last)}


def closed_groups(counts: pd.DataFrame) -> list[str]:
    """The columns that are neither an open group nor age not stated, youngest first."""
    return list(_closed_spans(*counts.columns.tolist()))


def single_age_columns(counts: pd.DataFrame) -> dict[int, int]:
    """The position of each single year of age among the columns, youngest first."""
    position = {age: at for at, age in enumerate(counts.columns.tolist())}
    closed = closed_spans(position)
    return {start: position[age] for age, (start, stop) in closed.items() if stop == start + 1}


def last_single_age(counts: pd.DataFrame, first_age: int = 0) -> int:
    """Where the unbroken run of single ages from `first_age` ends: `first_age - 1` if there is none."""
    columns, empty = single_age_columns(counts), np.isnan(counts.to_numpy(float)).all(axis=0)
    age = first_age
    while age in columns and not empty[columns[age]]:
        age += 1
    return age - 1


def label(first: int, last: float) -> str:
    """The inverse of `bounds`."""
    if math.isinf(last):
        return f"{first}+"
    return str(first) if first == last else f"{first}-{int(last)}"


def groups(first: int, last: int, width: int = 5) -> list[str]:
    """Labels of equal groups from age `first` to age `last`, both included.

    >>> groups(15, 29)
    ['15-19', '20-24', '25-29']
    """
    return [label(start, start + width - 1) for start in range(first, last + 1, width)]


MOTHERS = groups(15, 49)


def groups_to(open_age: int) -> list[str]:
    """Labels of the five-year groups from birth, and of the open group.

    >>> groups_to(10)
    ['0-4', '5-9', '10+']
    """
    return [*groups(0, open_age - 1), f"{open_age}+"]


def midpoints(labels: Iterable[Hashable]) -> list[float]:
    """The exact age in the middle of each group; an open group is drawn as if five years wide.

    >>> midpoints(["0", "15-19", "80+"])
    [0.5, 17.5, 82.5]
    """
    ends = map(bounds, labels)
    return [first + 2.5 if math.isinf(last) else (first + last + 1) / 2 for first, last in ends]


def in_order(labels: Iterable[Hashable]) -> list[Hashable]:
    """Labels from youngest to oldest, then those that name no age.

    >>> in_order(["not stated", "10-14", "5-9"])
    ['5-9', '10-14', 'not stated']
    """
    return sorted(labels, key=lambda age: (0, *bounds(age)) if _LABEL.fullmatch(str(age)) else (1, 0, 0))


@one_or_many
def stated(counts: pd.DataFrame) -> pd.DataFrame:
    """The table without its column for age not stated."""
    labels = counts.columns.tolist()
    if NOT_STATED not in labels:
        return counts.copy()
    return counts.take([at for at, age in enumerate(labels) if age != NOT_STATED], axis=1)


def alike_rows(counts: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows in sets that have the same ages, so that one area's grouping does not coarsen another's."""
    present = ~np.isnan(counts.to_numpy(float))
    if len(counts) and present.all():
        return [counts]
    layouts: dict[bytes, list[int]] = {}
    for row, has in enumerate(present):
        layouts.setdefault(has.tobytes(), []).append(row)
    return [counts.iloc[rows, present[rows[0]]] for rows in layouts.values()]


@lru_cache(maxsize=256)
def _nesting(own: tuple[Hashable, ...], wanted: tuple[Hashable, ...]) -> tuple[Array, ...]:
    """Which `own` ages lie inside each `wanted` group, and the widths of both."""
    # An open group ends at one common, very high age, so that widths can be added and compared.
    small, large = (spans(ages).T.clip(max=999) for ages in (own, wanted))
    inside = ((small[:, :1] >= large[:, 0]) & (small[:, 1:] <= large[:, 1])).astype(float)
    return inside, small[:, 1] - small[:, 0] + 1, large[:, 1] - large[:, 0] + 1


def columns(labels: Iterable[Hashable]) -> pd.Index:
    """An index of these labels. Making one takes longer than most methods, so each is made once."""
    return _columns(*labels).view()


@lru_cache(maxsize=512, typed=True)
def _columns(*labels: Hashable) -> pd.Index:
    return pd.Index(list(labels))


@one_or_many
def regroup(counts: pd.DataFrame, labels: Sequence[Hashable]) -> pd.DataFrame:
    """Add counts up into the groups `labels`, which may overlap each other.

    A group is NaN in a row whose own ages do not fill it exactly; nothing is ever split.

    >>> regroup(pd.DataFrame([[1, 2, 4]], columns=["0", "1-4", "5+"]), ["0-4", "0+", "0-9"]).values.tolist()
    [[3.0, 7.0, nan]]
    """
    return pd.DataFrame(sums(counts, labels), counts.index, columns(labels))


def sums(counts: pd.DataFrame, labels: Sequence[Hashable]) -> Array:
    """The numbers of `regroup`, as an array."""
    own = counts.columns.tolist()
    inside, widths, wanted = _nesting(tuple(age for age in own if age != NOT_STATED), tuple(labels))
    values = counts.to_numpy(dtype=float)[:, [age != NOT_STATED for age in own]]
    known = ~np.isnan(values)
    filled = (known * widths) @ inside == wanted
    return np.where(filled, np.where(known, values, 0) @ inside, np.nan)


@one_or_many
def single_ages(counts: pd.DataFrame) -> pd.DataFrame:
    """Only the columns that are single years of age, labelled by integers. There may be none.

    >>> single_ages(pd.DataFrame([[1, 2, 4]], columns=["0", "1", "2+"])).columns.tolist()
    [0, 1]
    """
    single = single_age_columns(counts)
    return counts.take(list(single.values()), axis=1).set_axis(list(single), axis=1)


@one_or_many
def five_year_groups(counts: pd.DataFrame, open_age: int | None = None) -> pd.DataFrame:
    """Counts in five-year groups as far as they reach, then an open group if the table has one.

    The open group starts at `open_age`, or else at the highest multiple of five that every row allows.
    Age not stated is left out.

    >>> five_year_groups(pd.DataFrame([[1, 2, 4]], columns=["0", "1-4", "5+"])).values.tolist()
    [[3.0, 4.0]]
    """
    own = [bounds(age) for age in counts.columns.tolist() if age != NOT_STATED]
    if not own:
        raise Declined("No one has a stated age.")
    start = -(-min(first for first, _ in own) // 5) * 5
    wide = [first for first, last in own if math.isinf(last)]
    if open_age is None and wide:
        open_age = min(wide) // 5 * 5
    end = open_age if open_age is not None else int(max(last for _, last in own) + 1) // 5 * 5
    labels = groups(start, end - 1) + ([f"{open_age}+"] if open_age is not None else [])
    return regroup(counts, labels)


def common_open_age(*tables: pd.DataFrame, highest: int) -> int:
    """Where the open group starts if all the tables are put in the same five-year groups.

    It is 0 if one of them has no open group.

    >>> common_open_age(pd.DataFrame(columns=groups_to(85)), pd.DataFrame(columns=groups_to(70)), highest=80)
    70
    """
    grouped = [map(bounds, five_year_groups(table).columns) for table in tables]
    return min(highest, *(next((first for first, last in each if math.isinf(last)), 0) for each in grouped))
