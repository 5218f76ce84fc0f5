"""What an age-by-period table of fertility rates says about periods and cohorts.

A table is one population's: a row per five-year period before the survey ("0-4", "5-9", ...), a
column per age at the birth (15-19 to 45-49), births per woman-year in the cells, and NaN where
the survey's women were too young. A diagonal is called a cohort, after the age it reaches in the
latest period, although it mixes two true cohorts. Source: Henin, Korten and Werner (1982).
"""

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods import gompertz
from wilaya.methods.ages import MOTHERS, columns
from wilaya.methods.arrays import Array, divide
from wilaya.methods.gompertz import STARTS
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import cells_at

__all__ = [
    "by_cohort",
    "cohort_shapes",
    "cohort_totals",
    "cumulate",
    "fitted_history",
    "parity_per_mother",
    "period_tfr",
    "pf_by_cohort",
    "share_before_30",
    "specifications",
    "standardised_parities",
    "untruncated",
]

PERIODS = [f"{years}-{years + 4}" for years in range(0, 35, 5)]
EXACT_AGES = STARTS + 5
# For each period and age: how many periods it lies before the first in which the survey's women had that age.
UNSEEN = np.add.outer(np.arange(len(PERIODS)), np.arange(len(MOTHERS))) - (len(MOTHERS) - 1)
TOO_INCOMPLETE = "The histories of the women aged {} are too incomplete to fit cohort models."


@one_or_many
def parity_per_mother(parities: pd.DataFrame, childless: pd.DataFrame) -> pd.DataFrame:
    """Mean parity of the women who report a child, which errors about childlessness leave alone.

    `childless` is a share from 0 to 1, and includes women whose parity is not stated if the mean
    parities count them as having none.

    >>> parity_per_mother(pd.DataFrame({"20-24": [1.5]}), pd.DataFrame({"20-24": [0.25]})).iloc[0].item()
    2.0
    """
    return parities / (1 - childless).where(childless < 1)


@one_or_many
def standardised_parities(
    parities: pd.DataFrame, married: pd.DataFrame, standard: pd.DataFrame
) -> pd.DataFrame:
    """The mean parities that women would have if they had spent as long in marriage as the `standard`.

    `married` and `standard` are the shares married by age. Added up to the middle of an age group, they give
    the years married, which allow both for the age at marriage and for those who never marry. Births are
    taken to be in proportion to those years.

    >>> parities = pd.DataFrame([[1.0] * 7], columns=MOTHERS)
    >>> married = pd.DataFrame([[0.5] * 7], columns=MOTHERS)
    >>> standardised_parities(parities, married, married + 0.25)["25-29"].item()
    1.5
    """

    def years_married(shares: pd.DataFrame) -> Array:
        by_age = cells_at(shares, parities.index, MOTHERS)
        return np.asarray(5 * (by_age.cumsum(axis=1) - by_age / 2))

    return parities.reindex(columns=MOTHERS) * divide(years_married(standard), years_married(married))


def cumulate(rates: pd.DataFrame) -> pd.DataFrame:
    """Births per woman by the exact ages 20 to 50, added along each row until a rate is missing.

    >>> cumulate(pd.DataFrame({"15-19": [0.1], "20-24": [0.3]})).iloc[0, :3].tolist()
    [0.5, 2.0, nan]
    """
    totals = 5 * cells_at(rates, rates.index, MOTHERS).cumsum(axis=1)
    return pd.DataFrame(totals, rates.index, EXACT_AGES)


def by_cohort(table: pd.DataFrame) -> pd.DataFrame:
    """The diagonals of an age-by-period table: a row per cohort, a column per age.

    >>> rates = pd.DataFrame([[0.1, 0.25, 0.25, 0.2, 0.1, 0.08, 0.02]] * 7, PERIODS, MOTHERS)
    >>> by_cohort(rates).loc["20-24"].dropna().tolist()
    [0.1, 0.25]
    """
    cells = _square(table).to_numpy()
    cohort, age = np.tril_indices(len(MOTHERS))
    diagonals = np.full(cells.shape, np.nan)
    diagonals[cohort, age] = cells[cohort - age, age]
    return pd.DataFrame(diagonals, pd.Index(MOTHERS, name="cohort"), MOTHERS)


def cohort_totals(rates: pd.DataFrame) -> pd.Series:
    """Each cohort's births per woman through the end of its present age group.

    >>> rates = pd.DataFrame([[0.1, 0.25, 0.25, 0.2, 0.1, 0.08, 0.02]] * 7, PERIODS, MOTHERS)
    >>> cohort_totals(rates)["25-29"].item()
    3.0
    """
    return pd.Series(np.diag(cumulate(by_cohort(rates))), pd.Index(MOTHERS, name="cohort"))


def untruncated(rates: pd.DataFrame) -> pd.DataFrame:
    """The table with the oldest cohort's rates scaled to stand for whole age groups.

    A survey stops at age 49, so the earliest cell at each age is a triangle, lived mostly at the
    young end of the group. After 30 that is the fertile end, and the rate is too high. A table with
    cells beyond that diagonal comes from older women, and is left alone.

    >>> untruncated(pd.DataFrame({"45-49": [0.03]}, ["0-4"])).at["0-4", "45-49"].round(3).item()
    0.021
    """
    table = _square(rates)
    if table.where(UNSEEN > 0).notna().any(axis=None):
        return table
    return table * np.where(UNSEEN == 0, triangle_factors(), 1)


def triangle_factors() -> Array:
    """For each age group, the standard's mean rate over its mean under exposure that dwindles to nothing."""
    by_year = np.diff(gompertz.cumulated(np.arange(15, 51))).reshape(len(MOTHERS), 5)
    return np.asarray(by_year.mean(axis=1) / np.average(by_year, axis=1, weights=[9, 7, 5, 3, 1]))


def period_tfr(rates: pd.DataFrame) -> pd.Series:
    """Total fertility in the latest four periods.

    The ages that the survey's women had not reached in a period take the latest rate of the
    oldest cohort seen at that age. Four periods back, that is every age from 35. Any other gap gives NaN.
    On a survey's own table the earlier periods come out 2-4% too high: see `untruncated`.

    >>> rates = pd.DataFrame([[0.1, 0.25, 0.25, 0.2, 0.1, 0.08, 0.02]] * 7, PERIODS, MOTHERS)
    >>> period_tfr(rates).round(1).tolist()
    [5.0, 5.0, 5.0, 5.0]
    """
    table = _square(rates)
    filled = table.mask((UNSEEN > 0) & table.isna(), by_cohort(rates).iloc[-1], axis=1)
    return 5 * filled.iloc[:4].sum(axis=1, skipna=False)


def pf_by_cohort(rates: pd.DataFrame) -> pd.DataFrame:
    """P/F: a cohort's cumulated fertility over the period's, with a row per period and a column per age.

    Under constant, well-reported fertility every ratio is 1. At 15-19 it is 1 by construction.

    >>> rates = pd.DataFrame([[0.1, 0.25, 0.25, 0.2, 0.1, 0.08, 0.02]] * 7, PERIODS, MOTHERS)
    >>> pf_by_cohort(rates).at["0-4", "30-34"].item()
    1.0
    """
    period = cumulate(_square(rates)).set_axis(MOTHERS, axis=1)
    cohort = _by_period(cumulate(by_cohort(rates)))
    return cohort / period.where(period > 0)


def share_before_30(rates: pd.DataFrame) -> pd.Series:
    """The percentage of each row's fertility that comes before age 30.

    >>> rates = pd.DataFrame([[0.1, 0.25, 0.25, 0.2, 0.1, 0.08, 0.02]] * 7, PERIODS, MOTHERS)
    >>> share_before_30(rates)["0-4"].round().item()
    60.0
    """
    totals = cumulate(rates)
    return 100 * totals[30] / totals[50].where(totals[50] > 0)


def cohort_shapes(rates: pd.DataFrame, beta: float | None = None) -> pd.DataFrame:
    """Each cohort's own Gompertz `beta`, and its `alpha` when all share one `common_beta`.

    A cohort's beta is the mean slope between its successive points. The common one is `beta`, or
    else the mean for the cohorts 25-29 to 35-39. With u the last exact age reached,
    alpha(x) = Y(C(x) / C(u)) + ln(exp(-beta Ys(x)) - exp(-beta Ys(u))), averaged over x < u.
    The two oldest cohorts use only x = 25, 30 and 35, since their tails are the least reliable.

    >>> rates = pd.DataFrame([[0.1, 0.25, 0.25, 0.2, 0.1, 0.08, 0.02]] * 7, PERIODS, MOTHERS)
    >>> cohort_shapes(rates).loc["30-34"].round(2).tolist()
    [-0.06, 1.1, 1.14]
    """
    totals = cumulate(by_cohort(rates))
    gompits = gompertz.standard(EXACT_AGES)
    points = gompertz.Points.of(totals, gompits)
    own = (points.y.diff(axis=1) / points.g.diff()).mean(axis=1)
    common = own[["25-29", "30-34", "35-39"]].mean() if beta is None else beta
    if not common > 0:
        raise Declined(TOO_INCOMPLETE.format("25 to 39"))
    w = np.exp(-common * gompits)
    still_to_come = w[None, :] - w[:, None]
    used = still_to_come > 0
    used[-2:] &= np.isin(EXACT_AGES, [25, 30, 35])
    shares = totals.div(cohort_totals(rates).where(lambda total: total > 0), axis=0)
    alphas = gompertz.gompit(shares) + np.log(np.where(used, still_to_come, np.nan))
    alpha = pd.DataFrame(alphas, totals.index).mean(axis=1)
    return pd.DataFrame({"alpha": alpha, "beta": own, "common_beta": common})


def specifications(rates: pd.DataFrame, given: pd.DataFrame | None = None) -> pd.DataFrame:
    """Two readings of the histories, as an `alpha` and a `beta` for each (specification, cohort).

    A trusts only the young: a straight line through the alphas of the cohorts 20-34 is extended
    to all. B also believes that the older cohorts began later: from 35-39 on it takes that
    cohort's own alpha. `given`, in the form of the result, holds specifications chosen by judgement.

    >>> rates = pd.DataFrame([[0.1, 0.25, 0.25, 0.2, 0.1, 0.08, 0.02]] * 7, PERIODS, MOTHERS)
    >>> specifications(rates).loc["A", "30-34"].round(2).tolist()
    [-0.05, 1.14]
    """
    chosen = {} if given is None else {name: given.loc[name] for name in given.index.unique(0)}
    if "A" not in chosen:
        shapes = cohort_shapes(rates)
        young = shapes["alpha"].iloc[1:4]
        if young.isna().any():
            raise Declined(TOO_INCOMPLETE.format("20 to 34"))
        line = np.polyval(np.polyfit(STARTS[1:4], young, 1), STARTS)
        chosen["A"] = pd.DataFrame({"alpha": line, "beta": shapes["common_beta"]}, shapes.index)
    if "B" not in chosen:
        a = chosen["A"].reindex(MOTHERS)
        late = cohort_shapes(rates, a["beta"].mean()).loc["35-39", "alpha"]
        chosen["B"] = a.assign(alpha=a["alpha"].where(STARTS < 35, late))
    ordered = {name: chosen[name].reindex(MOTHERS) for name in sorted(chosen)}
    return pd.concat(ordered, names=["specification", "cohort"])


def fitted_history(totals: pd.Series, shapes: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """The age-by-period table, and each cohort's final fertility, when births are re-dated by the model.

    Every cohort keeps its reported total, spread over its life by its `alpha` and `beta`.

    >>> rates = pd.DataFrame([[0.1, 0.25, 0.25, 0.2, 0.1, 0.08, 0.02]] * 7, PERIODS, MOTHERS)
    >>> history, final = fitted_history(cohort_totals(rates), specifications(rates).loc["A"])
    >>> final["45-49"].round(1).item()
    5.0
    """
    shapes = shapes.reindex(MOTHERS)
    reached = gompertz.cumulated(EXACT_AGES, shapes["alpha"], shapes["beta"])
    final = totals.reindex(MOTHERS).rename_axis("cohort") / np.where(reached > 1e-6, reached, np.nan)
    return _by_period(gompertz.schedule(final, shapes["alpha"], shapes["beta"])), final


def _square(table: pd.DataFrame) -> pd.DataFrame:
    if PERIODS[0] not in table.index or not table.columns.isin(MOTHERS).any():
        raise Declined("The table needs five-year ages and five-year periods, from 0-4 years earlier.")
    periods = columns(PERIODS).rename("years_before")
    mothers = columns(MOTHERS).rename(table.columns.name)
    return pd.DataFrame(cells_at(table, periods, MOTHERS), periods, mothers)


def _by_period(cohorts: pd.DataFrame) -> pd.DataFrame:
    """The inverse of `by_cohort`."""
    cohort, age = np.tril_indices(len(MOTHERS))
    cells = np.full(cohorts.shape, np.nan)
    cells[cohort - age, age] = cohorts.to_numpy()[cohort, age]
    return pd.DataFrame(cells, pd.Index(PERIODS, name="years_before"), MOTHERS)
