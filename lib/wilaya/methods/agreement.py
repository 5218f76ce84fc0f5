"""Whether two methods, applied to the same populations, give the same answers."""

from dataclasses import dataclass

import pandas as pd

from wilaya.errors import Declined

__all__ = ["Agreement", "paired"]


@dataclass(frozen=True)
class Agreement:
    """`r` is Pearson's and measures association only; `t` and `p` test that the mean difference is zero."""

    differences: pd.Series
    mean: float
    sd: float
    r: float
    t: float
    p: float


def paired(first: pd.Series, second: pd.Series) -> Agreement:
    """Compare `first` less `second` over the populations that have both; the test is two-sided.

    >>> test = paired(pd.Series([5.0, 6.5, 7.0]), pd.Series([4.0, 5.0, 6.5]))
    >>> round(float(test.mean), 1), round(test.p, 2)
    (1.0, 0.07)
    """
    from scipy.special import stdtr  # scipy.stats takes a second to import

    first, second = first.dropna().align(second.dropna(), join="inner")
    differences = first - second
    if len(differences) < 3:
        raise Declined("Comparing two methods takes at least three populations that have both estimates.")
    if min(first.std(), second.std(), differences.std()) < 1e-9:
        raise Declined("The estimates do not vary between populations, so their agreement cannot be tested.")
    t = differences.mean() / differences.sem()
    p = 2 * stdtr(len(differences) - 1, -abs(t))
    return Agreement(differences, differences.mean(), differences.std(), first.corr(second), t, float(p))
