"""Small steps shared by the methods that evaluate and correct ages."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wilaya.methods import ages


def divide(part: ArrayLike, whole: ArrayLike) -> NDArray[np.float64]:
    """`part / whole`, and NaN unless `whole` is positive."""
    return np.asarray(np.divide(part, np.where(np.greater(whole, 0), whole, np.nan)))


def _spans(counts: pd.DataFrame) -> list[tuple[int, str, int, float]]:
    """The position, label, first age and last age of each column that states an age."""
    labels = enumerate(counts.columns.tolist())
    return [(at, age, *ages.bounds(age)) for at, age in labels if age != ages.NOT_STATED]


def closed_groups(counts: pd.DataFrame) -> list[str]:
    """The columns that are neither an open group nor age not stated."""
    return [age for _, age, _, last in _spans(counts) if math.isfinite(last)]


def single_age_columns(counts: pd.DataFrame) -> dict[int, int]:
    """The position of each single year of age among the columns."""
    return {first: at for at, _, first, last in _spans(counts) if first == last}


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
