"""Coale and McNeil's (1972) model of first marriage, in the form of Rodriguez and Trussell (1980)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wilaya.errors import InputError
from wilaya.methods.arrays import Array
from wilaya.methods.nuptiality import AGES, coverage, hajnal
from wilaya.methods.one import one_or_many

__all__ = ["coale_mcneil", "fit_coale_mcneil"]

SHAPE, RATE, SHIFT = 0.604, 1.896, 0.805
LOWEST, HIGHEST = (10.0, 1.0, 0.0), (50.0, 15.0, 1.0)
FEWEST_GROUPS = 4


def coale_mcneil(age: ArrayLike, mean: ArrayLike, sd: ArrayLike, ever_marrying: ArrayLike = 1.0) -> Array:
    """The share ever married by exact `age`, given the mean and standard deviation of age at marriage.

    It is C (1 - P(0.604, exp(-1.896 (z + 0.805)))), with C the share that ever marries, z the
    standardised age and P the regularised lower incomplete gamma function. The arguments broadcast.

    >>> coale_mcneil([10, 60], mean=20, sd=4, ever_marrying=0.95).round(3).tolist()
    [0.0, 0.95]
    """
    if np.any(np.less_equal(sd, 0)):
        raise InputError("The standard deviation of age at marriage must be above zero.")
    return _ever_married(np.subtract(age, mean) / sd, ever_marrying)


def _ever_married(standardised_age: ArrayLike, ever_marrying: ArrayLike) -> Array:
    from scipy.special import gammaincc

    married = gammaincc(SHAPE, np.exp(np.minimum(-RATE * np.add(standardised_age, SHIFT), 50)))
    return np.asarray(np.multiply(ever_marrying, married), dtype=float)


@one_or_many
def fit_coale_mcneil(single: pd.DataFrame) -> pd.DataFrame:
    """The schedule nearest, by least squares, to each row of proportions single at ages 10 to 54.

    The model is averaged over each age group. The columns are `mean`, `sd`, `ever_marrying` and
    `misfit`, the widest gap between a fitted and an observed proportion. A row is NaN if it has no
    SMAM or fewer than four groups, or if its mean or deviation runs to the limit of the search.

    >>> years = np.arange(10, 55)
    >>> single = pd.DataFrame([1 - coale_mcneil(years + 0.5, mean=22, sd=4)], columns=years.astype(str))
    >>> fit_coale_mcneil(single)[["mean", "sd"]].round(1).to_numpy().tolist()
    [[22.0, 4.0]]
    """
    from scipy.optimize import least_squares

    terms = hajnal(single)
    labels, covers = coverage(single.columns)
    averages = covers / covers.sum(axis=1, keepdims=True)
    fits = np.full((len(single), 4), np.nan)

    def gaps(parameters: Array, weights: Array, observed: Array) -> Array:
        mean, sd, ever_marrying = parameters
        return weights @ (1 - _ever_married((AGES + 0.5 - mean) / sd, ever_marrying)) - observed

    rows = zip(single[labels].to_numpy(float), terms["smam"], terms["never_marrying"], strict=True)
    for row, (observed, smam, never_marrying) in enumerate(rows):
        known = ~np.isnan(observed)
        if np.isnan(smam) or known.sum() < FEWEST_GROUPS:
            continue
        start = [smam, 5.0, 1 - never_marrying]
        fit = least_squares(gaps, start, bounds=(LOWEST, HIGHEST), args=(averages[known], observed[known]))
        inside = (fit.x > np.add(LOWEST, 0.01)) & (fit.x < np.subtract(HIGHEST, 0.01))
        if fit.success and inside[:2].all():
            fits[row] = [*fit.x, np.abs(fit.fun).max()]
    return pd.DataFrame(fits, index=single.index, columns=["mean", "sd", "ever_marrying", "misfit"])
