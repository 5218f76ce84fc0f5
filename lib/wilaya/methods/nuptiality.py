"""The singulate mean age at marriage (SMAM) and its relatives.

`single` has a row per population and a column per age group, holding the proportion never married.
The groups may be of any width, and a row may leave empty the groups that its own table lacks.
Only closed groups that start at ages 10 to 54 are read. Below its first group, all count as single.
"""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.errors import Declined, InputError
from wilaya.methods import ages
from wilaya.methods.arrays import check_proportions
from wilaya.methods.splitting import closed_spans

__all__ = [
    "agarwala",
    "hajnal",
    "sadiq",
    "sensitivity",
    "smam",
    "smam_interval",
    "standard_groups",
    "tail_choices",
    "tail_rule",
    "van_de_walle",
]

Grid = NDArray[np.float64]

FIRST_AGE, LAST_MARRIAGE, END = 10, 50, 55
AGES = np.arange(FIRST_AGE, END)
GROUPS = ages.groups(FIRST_AGE, END - 1)
LATEST_START = 18
NORMAL_95 = 1.959964


def coverage(columns: Iterable[Hashable]) -> tuple[list[Hashable], Grid]:
    """The columns that are read, youngest first, and for each a row of ones at the ages it covers."""
    spans = {label: span for label, span in closed_spans(columns).items() if FIRST_AGE <= span[0] < END}
    covers = [(start <= AGES) & (stop > AGES) for start, stop in spans.values()]
    return list(spans), np.array(covers, dtype=float).reshape(len(spans), len(AGES))


def _by_year(single: pd.DataFrame) -> Grid:
    """Each group's proportion at every age in it; NaN elsewhere, and all along a row that cannot serve."""
    check_proportions(single)
    labels, covers = coverage(single.columns)
    covered = covers.sum(axis=0) > 0
    if not covered[AGES <= LATEST_START].any():
        raise Declined(f"Marital status is needed from age {LATEST_START} or younger.")
    if (lacking := AGES[~covered & (AGES > LATEST_START) & (AGES < LAST_MARRIAGE)]).size:
        raise Declined(
            f"Marital status is needed in closed age groups up to 49, and none covers age {lacking[0]}."
        )
    values = single[labels].to_numpy(float)
    groups = ~np.isnan(values) @ covers
    if (groups > 1).any():
        raise Declined(
            f"Two age groups of marital status overlap at age {AGES[(groups > 1).any(axis=0)][0]}."
        )
    needed = (np.logical_or.accumulate(groups > 0, axis=1) | (AGES >= LATEST_START)) & (AGES < LAST_MARRIAGE)
    unusable = (needed & (groups == 0)).any(axis=1) | ((values < 0) | (values > 1)).any(axis=1)
    return np.where((groups > 0) & ~unusable[:, None], np.nan_to_num(values).clip(0, 1) @ covers, np.nan)


def _around_fifty(by_year: Grid) -> Grid:
    """The weight of each age in the proportion single at 50: the ages from 45 to 54 that are known."""
    known = ~np.isnan(by_year) & (AGES >= LAST_MARRIAGE - 5)
    weights: Grid = known / np.maximum(known.sum(axis=1, keepdims=True), 1)
    return weights


def hajnal(single: pd.DataFrame) -> pd.DataFrame:
    """Hajnal's (1953) SMAM with its terms: (years_single - 50 never_marrying) / (1 - never_marrying).

    `years_single` is `first_age` plus each group's proportion times its years below age 50.
    `never_marrying` is the mean proportion at ages 45 to 54, or at 45 to 49 where the table ends there.
    `smam` is NaN where nobody marries, or where the formula falls outside the ages that it rests on.
    """
    by_year = _by_year(single)
    usable = ~np.isnan(by_year).all(axis=1)
    first_age = np.where(usable, AGES[np.isnan(by_year).argmin(axis=1)], np.nan)
    years_single = first_age + np.nansum(by_year[:, AGES < LAST_MARRIAGE], axis=1)
    never = np.where(usable, np.nansum(by_year * _around_fifty(by_year), axis=1), np.nan)
    mean = (years_single - LAST_MARRIAGE * never) / np.where(never < 1 - 1e-9, 1 - never, np.nan)
    mean = np.where((mean >= first_age - 1e-9) & (mean <= LAST_MARRIAGE), mean, np.nan)
    terms = {"first_age": first_age, "years_single": years_single, "never_marrying": never, "smam": mean}
    return pd.DataFrame(terms, index=single.index)


def smam(single: pd.DataFrame) -> pd.Series:
    """The mean years lived single by those who marry before 50. `hajnal` gives the working.

    >>> smam(pd.DataFrame({"15-19": [1.0], "20-24": [0.5], "25-49": [0.0]})).item()
    22.5
    """
    return hajnal(single)["smam"]


def smam_interval(single: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """A 95% interval (`low`, `high`) for SMAM, from the `people` behind each proportion.

    Each proportion is an independent binomial, carried through Hajnal's formula by the delta method.
    Half a person is added to the single and the married, so that a group of all or none still varies.
    It covers chance only: not misreporting, and not the design effect of a survey.
    """
    terms = hajnal(single)
    labels, covers = coverage(single.columns)
    mean, never = terms[["smam"]].to_numpy(), terms[["never_marrying"]].to_numpy()
    by_age = (AGES < LAST_MARRIAGE) + (mean - LAST_MARRIAGE) * _around_fifty(_by_year(single))
    slopes = by_age @ covers.T / (1 - never)
    counts = people.reindex(index=single.index, columns=labels).to_numpy(float)
    counts = np.where(counts > 0, counts, np.nan)
    observed = single[labels].to_numpy(float)
    share = (observed * counts + 0.5) / (counts + 1)
    variance = np.where(np.isnan(observed), 0, slopes**2 * share * (1 - share) / counts).sum(axis=1)
    margin = NORMAL_95 * np.sqrt(variance)
    return pd.DataFrame({"low": terms["smam"] - margin, "high": terms["smam"] + margin})


def standard_groups(single: pd.DataFrame) -> pd.DataFrame:
    """The same proportions in the groups 10-14 to 50-54, with the same SMAM.

    Ages below the first group count as single, a wider group gives its value to each part, and a
    table that ends at 49 repeats 45-49.
    """
    by_year = _by_year(single)
    usable = ~np.isnan(by_year).all(axis=1, keepdims=True)
    at_fifty = np.nansum(by_year * _around_fifty(by_year), axis=1, keepdims=True)
    filled = np.where(np.isnan(by_year), np.where(AGES < LAST_MARRIAGE, 1.0, at_fifty), by_year)
    means = filled.reshape(len(single), len(GROUPS), 5).mean(axis=2)
    return pd.DataFrame(np.where(usable, means, np.nan), index=single.index, columns=GROUPS)


def tail_rule(single: pd.DataFrame) -> pd.DataFrame:
    """Five-year proportions after the rule, inferred from Nyarang'o (1985), for a tail that rises.

    If 40-44, 45-49 and 50-54 never rise, nothing changes. Otherwise 45-49 becomes the mean of its
    neighbours if 50-54 is below 40-44; if not, 45-49 alone stands for those who never marry.
    """
    ruled = standard_groups(single)
    u40, u45, u50 = (ruled[group] for group in GROUPS[-3:])
    rises = (u45 > u40 + 1e-12) | (u50 > u45 + 1e-12)
    ruled["45-49"] = u45.mask(rises & (u50 < u40), (u40 + u50) / 2)
    ruled["50-54"] = u50.mask(rises & (u50 >= u40), u45)
    return ruled


def tail_choices(single: pd.DataFrame) -> pd.DataFrame:
    """Each row under other readings of who never marries, in a first index level `choice`.

    They are the tail rule, 45-49 standing for ages 45 to 54, and 50-54 standing for them.
    """
    groups = standard_groups(single)
    choices = {age: groups.assign(**dict.fromkeys(GROUPS[-2:], groups[age])) for age in GROUPS[-2:]}
    return pd.concat({"tail rule": tail_rule(groups), **choices}, names=["choice"])


def sensitivity(estimate: pd.Series, *others: pd.Series) -> dict[str, pd.Series]:
    """`low` and `high` over an estimate and its values under other choices, named in a first index level."""
    tried = pd.concat([estimate, *(other.droplevel(0) for other in others)])
    rows = tried.groupby(level=list(range(tried.index.nlevels)))
    return {"low": rows.min().reindex(estimate.index), "high": rows.max().reindex(estimate.index)}


def _synthetic_cohort(
    earlier: pd.DataFrame, later: pd.DataFrame, years: float, steps: int, weight_of_start: float
) -> pd.DataFrame:
    """Chain each group's chance of staying single over the last `steps` five-year periods."""
    shortest = 4 * steps
    if not shortest <= years <= 15:
        raise Declined(
            f"A cohort followed for {5 * steps} years needs censuses {shortest} to 15 years apart, "
            f"and these are {years:.1f} apart."
        )
    end = standard_groups(later).to_numpy()
    if len(later) and not later.index.isin(earlier.index).any():
        raise InputError("The two censuses have no row label in common: label each population alike in both.")
    first = standard_groups(earlier.reindex(later.index)).to_numpy()
    start = (end + (first - end) * 5 * steps / years).clip(0, 1)
    cohort = end + weight_of_start * (start - end)
    for group in range(steps, len(GROUPS)):
        before = start[:, group - steps]
        staying = np.divide(end[:, group], before, out=np.zeros(len(end)), where=before != 0)
        cohort[:, group] = np.minimum(cohort[:, group - steps] * staying, 1)
    return pd.DataFrame(cohort, index=later.index, columns=GROUPS)


def agarwala(earlier: pd.DataFrame, later: pd.DataFrame, years: float = 10) -> pd.DataFrame:
    """Proportions single in Agarwala's (1962) cohort, which marries as people did over ten years.

    10-14 and 15-19 are the means of the two censuses; then C(i) = C(i-2) later(i) / earlier(i-2).
    If the censuses are not ten `years` apart, a straight line through them gives the earlier one.
    """
    return _synthetic_cohort(earlier, later, years, steps=2, weight_of_start=0.5)


def sadiq(earlier: pd.DataFrame, later: pd.DataFrame, years: float = 10) -> pd.DataFrame:
    """Proportions single in Sadiq's (1965) cohort, which marries as people did in the last five years.

    10-14 is the later census's; then C(i) = C(i-1) later(i) / middle(i-1), where `middle` lies five
    years before the later census on the straight line between the two, which are `years` apart.
    """
    return _synthetic_cohort(earlier, later, years, steps=1, weight_of_start=0)


def van_de_walle(share_single: pd.Series, never_marrying: pd.Series, stable: pd.DataFrame) -> pd.Series:
    """Van de Walle's (1968) age at marriage, from the share single at all ages.

    It is the age below which the stable population has (S - R) / (1 - R) of its people, by linear
    interpolation. S is the share single at all ages, children included, and R the share never marrying.
    `stable` has each age group's share from age 0. An age outside 10 to 50 gives NaN.
    """
    spans = closed_spans(stable.columns)
    edges = [0, *(stop for _, stop in spans.values())]
    if [start for start, _ in spans.values()] != edges[:-1]:
        raise Declined("The stable population needs unbroken age groups from age 0.")
    below = stable[list(spans)].cumsum(axis=1, skipna=False).to_numpy(float)
    unmarried = (share_single - never_marrying) / (1 - never_marrying).where(never_marrying < 1)
    found = [
        np.interp(share, [0, *row], edges, right=np.nan)
        for share, row in zip(unmarried.reindex(stable.index), below, strict=True)
    ]
    mean = pd.Series(found, index=stable.index, name="smam", dtype=float)
    return mean.where(mean.between(FIRST_AGE, LAST_MARRIAGE))
