"""Small steps shared by the methods that evaluate and correct ages."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wilaya.methods import ages


def divide(part: ArrayLike, whole: ArrayLike) -> NDArray[np.float64]:
    """`part / whole`, and NaN unless `whole` is positive."""
    return np.asarray(np.divide(part, np.where(np.greater(whole, 0), whole, np.nan)))


def closed_groups(counts: pd.DataFrame) -> list[str]:
    """The columns that are neither an open group nor age not stated."""
    return [age for age in ages.stated(counts).columns if math.isfinite(ages.bounds(age)[1])]


def last_single_age(counts: pd.DataFrame, first_age: int = 0) -> int:
    """Where the unbroken run of single ages from `first_age` ends: `first_age - 1` if there is none."""
    present = set(ages.single_ages(counts).dropna(axis=1, how="all").columns)
    age = first_age
    while age in present:
        age += 1
    return age - 1
