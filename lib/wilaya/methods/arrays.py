"""Small steps of arithmetic on arrays, in which NaN is a figure that is not known."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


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


def interpolate_rows(wanted: ArrayLike, known: ArrayLike, values: Array) -> Array:
    """`np.interp` along each row of `values`, whose columns are at the rising points `known`."""
    points = np.broadcast_to(wanted, (len(values), np.shape(wanted)[-1]))
    rows = [np.interp(at, np.asarray(known), row) for at, row in zip(points, values, strict=True)]
    return np.array(rows, dtype=float).reshape(points.shape)
