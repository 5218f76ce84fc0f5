"""Sampling error by the delete-one-cluster jackknife, in the unstratified form that DHS reports use."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wilaya.methods.arrays import Array


class Estimate(NamedTuple):
    """A value, its standard error and its interval. What cannot be had is NaN."""

    value: float
    se: float
    low: float
    high: float


UNKNOWN = Estimate(np.nan, np.nan, np.nan, np.nan)


def estimate(totals: Array, statistic: Callable[[Array], Array], confidence: float = 0.95) -> Estimate:
    """`totals` has a cluster on its first axis; `statistic` works on the last axes of their sums.

    With r the whole sample's value and r(i) the value without cluster i of k, the variance is
    (k - 1) / k times the sum of (r(i) - r)^2. The interval uses Student's t on k - 1 degrees.
    """
    from scipy.special import stdtrit

    k, whole = len(totals), totals.sum(axis=0)
    with np.errstate(all="ignore"):
        value = float(statistic(whole))
        variance = ((statistic(whole - totals) - value) ** 2).sum() * (k - 1) / max(k, 1)
    if not np.isfinite(value):
        return UNKNOWN
    se = float(np.sqrt(variance)) if k > 1 and np.isfinite(variance) else np.nan
    margin = float(stdtrit(k - 1, (1 + confidence) / 2)) * se if k > 1 else np.nan
    return Estimate(value, se, value - margin, value + margin)


def by_cluster(clusters: np.ndarray, amounts: Array, sampled: np.ndarray | None = None) -> Array:
    """The `totals` of records that are in these `clusters`. A cluster that is `sampled` may have none."""
    sampled = np.unique(clusters if sampled is None else sampled)
    at, columns = np.searchsorted(sampled, clusters), amounts.reshape(-1, math.prod(amounts.shape[1:])).T
    sums = np.column_stack([np.bincount(at, column, len(sampled)) for column in columns])
    return sums.reshape(len(sampled), *amounts.shape[1:]).astype(float)


def total_fertility(totals: Array) -> Estimate:
    """`totals` is clusters by (births, woman-years) by five-year age group."""
    return estimate(totals, lambda sums: 5 * (sums[..., 0, :] / sums[..., 1, :]).sum(axis=-1))
