"""Fertility between two censuses, as one imagined cohort would live it (UN Manual X, chapter II).

The parities of one census describe the past, so P/F and the Gompertz model run high when fertility is
falling. What each cohort added between two censuses describes only the years between them. Give the
`parities` and `mean_rates` of this module to `pf.coale_trussell` or to `gompertz.estimate`, and date the
result halfway between the censuses. A row of the earlier table is paired with the later row of its name.
"""

import numpy as np
import pandas as pd

from wilaya.methods import checks
from wilaya.methods.ages import MOTHERS
from wilaya.methods.cautions import Caution, applying
from wilaya.methods.intercensal import usable_intervals
from wilaya.methods.one import one_or_many

__all__ = ["cautions", "mean_rates", "parities"]


@one_or_many
def parities(earlier: pd.DataFrame, later: pd.DataFrame, years: float | pd.Series) -> pd.DataFrame:
    """The mean parities of women who bear children all their lives as women did between the censuses.

    At each age it is their own parity `years` younger, plus what the real cohort added in those years.
    Five or ten years give Manual X's sums. For any other interval from 4 to 15 years, the gap between
    their parities and the earlier census's is interpolated between age groups.

    >>> earlier = pd.DataFrame([[0.3, 1.8, 3.4, 4.8, 6.0, 6.7, 7.0]], columns=MOTHERS)
    >>> later = pd.DataFrame([[0.2, 1.5, 3.0, 4.4, 5.6, 6.4, 6.9]], columns=MOTHERS)
    >>> parities(earlier, later, 10).round(1).values.tolist()
    [[0.2, 1.5, 2.9, 4.1, 5.1, 5.7, 6.0]]
    """
    second = checks.childbearing_ages(later)
    first = checks.childbearing_ages(earlier).reindex(second.index).to_numpy()
    interval = usable_intervals(years, second.index)
    groups = np.arange(len(MOTHERS))
    # younger[row, i, j] is the weight of group j in the ages that group i had at the earlier census.
    distance = groups[:, None] - np.nan_to_num(interval, nan=5)[:, None, None] / 5 - groups
    younger = np.maximum(1 - np.abs(distance), 0)
    added = second.to_numpy() - _weighted_sums(younger, first)
    built_up = _weighted_sums(np.linalg.inv(np.eye(len(MOTHERS)) - younger), added)
    usable = ~np.isnan(interval)[:, None] & ~np.isnan(first).all(axis=1, keepdims=True) & (built_up >= 0)
    return pd.DataFrame(np.where(usable, built_up, np.nan), second.index, MOTHERS)


def _weighted_sums(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each row's matrix times its values. A missing value spoils only the sums that need it."""
    return np.asarray(np.where(np.abs(weights) > 1e-12, weights * values[:, None, :], 0).sum(axis=2))


@one_or_many
def mean_rates(earlier: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
    """The fertility rates between the censuses: the mean of last year's births per woman in the two.

    >>> earlier, later = pd.Series(0.2, MOTHERS), pd.Series(0.1, MOTHERS)
    >>> mean_rates(earlier, later)["20-24"].round(2).item()
    0.15
    """
    second = checks.childbearing_ages(later)
    first = checks.childbearing_ages(earlier).reindex(second.index)
    rates = (checks.fertility_rates(first) + checks.fertility_rates(second)) / 2
    return pd.DataFrame(rates, second.index, MOTHERS)


def cautions(between: float, earlier: float, later: float) -> list[Caution]:
    """Total fertility `between` two censuses is seldom above what each of them gives alone.

    >>> cautions(6.0, 5.5, 5.0)
    [<Caution above_both_censuses>]
    """
    excess = 1 - max(earlier, later) / between
    return applying(Caution("above_both_censuses", size=excess, where=excess > 0.03))
