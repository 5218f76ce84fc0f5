"""Small steps shared by the methods that read tables by age."""

import math
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, given
from wilaya.methods.rows import Array, at_rows


def positive(values: ArrayLike) -> Array:
    """The values, with NaN for those that are not above zero."""
    return np.where(np.greater(values, 0), values, np.nan)


def divide(part: ArrayLike, whole: ArrayLike, otherwise: ArrayLike | None = None) -> Array:
    """`part / whole`. It is NaN, or else `otherwise`, unless `part` is known and `whole` is positive."""
    ratio = np.asarray(np.divide(part, positive(whole)))
    return ratio if otherwise is None else np.where(np.isnan(ratio), otherwise, ratio)


def sums_from(by_age: Array) -> Array:
    """The sum from each column to the last, as T(x) is of the years lived."""
    return by_age[..., ::-1].cumsum(axis=-1)[..., ::-1]


def mean_of_known(values: ArrayLike) -> Array:
    """The mean along the first axis, without NaN. Unlike `np.nanmean`, it does not warn if none is known."""
    return divide(np.nansum(np.asarray(values), axis=0), (~np.isnan(values)).sum(axis=0))


def cells_at(table: pd.DataFrame, rows: pd.Index, columns: list[Any]) -> Array:
    """A new array of the table's values at these rows and columns, with NaN for any that it lacks."""
    position = {label: at for at, label in enumerate(table.columns.tolist())}
    padded = np.column_stack([at_rows(table, rows), np.full(len(rows), np.nan)])
    return padded[:, [position.get(label, -1) for label in columns]]


@lru_cache(maxsize=256)
def _overlaps(labels: tuple[Hashable, ...]) -> Array:
    """A one for each two columns that share an age. Two for the very same ages are an error."""
    spans = [(-1, -1) if age == ages.NOT_STATED else ages.bounds(age) for age in labels]
    if twice := [age for age, span in zip(labels, spans, strict=True) if spans.count(span) > 1]:
        raise InputError(f"The table has two columns for age {twice[0]}.")
    first, last = np.array(spans, dtype=float).reshape(-1, 2).T
    return np.asarray(np.triu((first[:, None] <= last) & (last[:, None] >= first), 1), dtype=float)


def _labels(table: pd.DataFrame) -> tuple[Hashable, ...]:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"Give a DataFrame with a row per population and a column per age, not a {type(table).__name__}."
        )
    return tuple(table.columns.tolist())


def check_counts(*tables: pd.DataFrame) -> None:
    """Refuse anything but counts by age, in which nobody is counted twice. A cell may be NaN."""
    for counts in tables:
        labels = _labels(counts)
        overlaps, people = _overlaps(labels), given.amounts(counts, "Counts")
        if overlaps.any():
            known = (~np.isnan(people)).astype(float)
            for one, other in np.argwhere(known.T @ known * overlaps):
                raise Declined(f"The ages {labels[one]} and {labels[other]} overlap: leave subtotals out.")


def check_proportions(proportions: pd.DataFrame) -> None:
    """Refuse anything but proportions by age. A cell may be NaN."""
    _overlaps(_labels(proportions))
    given.shares(proportions, "Proportions")


@lru_cache(maxsize=256, typed=True)
def _spans(*labels: str) -> list[tuple[int, str, int, float]]:
    """The position, label, first age and last age of each column that states an age."""
    return [(at, age, *ages.bounds(age)) for at, age in enumerate(labels) if age != ages.NOT_STATED]


def closed_groups(counts: pd.DataFrame) -> list[str]:
    """The columns that are neither an open group nor age not stated."""
    return [age for _, age, _, last in _spans(*counts.columns.tolist()) if math.isfinite(last)]


def single_age_columns(counts: pd.DataFrame) -> dict[int, int]:
    """The position of each single year of age among the columns."""
    return {first: at for at, _, first, last in _spans(*counts.columns.tolist()) if first == last}


def last_single_age(counts: pd.DataFrame, first_age: int = 0) -> int:
    """Where the unbroken run of single ages from `first_age` ends: `first_age - 1` if there is none."""
    columns, empty = single_age_columns(counts), np.isnan(counts.to_numpy(float)).all(axis=0)
    age = first_age
    while age in columns and not empty[columns[age]]:
        age += 1
    return age - 1


def regrouped(counts: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """`ages.regroup`, skipped for a table that has just these groups: the chance limits ask for it often."""
    return counts if counts.columns.tolist() == labels else ages.regroup(counts, labels)


def interpolate_rows(wanted: ArrayLike, known: ArrayLike, values: Array) -> Array:
    """`np.interp` along each row of `values`, whose columns are at the rising points `known`."""
    points = np.broadcast_to(wanted, (len(values), np.shape(wanted)[-1]))
    rows = [np.interp(at, np.asarray(known), row) for at, row in zip(points, values, strict=True)]
    return np.array(rows, dtype=float).reshape(points.shape)
