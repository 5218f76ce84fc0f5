"""The singulate mean age at marriage (SMAM) and its relatives.

`single` has a row per population and a column per age group, holding the proportion never married.
The groups may be of any width, and a row may leave empty the groups that its own table lacks.
Only closed groups that start at ages 10 to 54 are read. Below its first group, all count as single.
"""

import re
from collections.abc import Hashable, Iterable
from functools import lru_cache

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, checks
from wilaya.methods.arrays import Array, divide, positive
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import at_rows, cells_at

__all__ = [
    "AROUND_FIFTY",
    "agarwala",
    "hajnal",
    "sadiq",
    "sex_gap",
    "smam",
    "smam_interval",
    "standard_groups",
    "tail_readings",
    "tail_rule",
    "van_de_walle",
]


FIRST_AGE, LAST_MARRIAGE, END = 10, 50, 55
AGES = np.arange(FIRST_AGE, END)
GROUPS = ages.groups(FIRST_AGE, END - 1)
LATEST_START = 18
AROUND_FIFTY = "45-54"
NORMAL_95 = 1.959964


def coverage(columns: Iterable[Hashable]) -> tuple[list[Hashable], Array]:
    """The columns that are read, youngest first, and for each a row of ones at the ages it covers."""
    labels, covers = _coverage(tuple(columns.tolist() if isinstance(columns, pd.Index) else columns))
    return list(labels), covers.copy()


@lru_cache(maxsize=256)
def _coverage(columns: tuple[Hashable, ...]) -> tuple[list[Hashable], Array]:
    spans = {label: span for label, span in ages.closed_spans(columns).items() if FIRST_AGE <= span[0] < END}
    covers = [(start <= AGES) & (stop > AGES) for start, stop in spans.values()]
    return list(spans), np.array(covers, dtype=float).reshape(len(spans), len(AGES))


def _by_year(single: pd.DataFrame) -> Array:
    """Each group's proportion at every age in it; NaN elsewhere, and all along a row that cannot serve."""
    checks.proportions(single)
    labels, covers = coverage(single.columns)
    covered = covers.sum(axis=0) > 0
    if not covered[AGES <= LATEST_START].any():
        raise Declined(f"Marital status is needed from age {LATEST_START} or younger.")
    if (lacking := AGES[~covered & (AGES > LATEST_START) & (AGES < LAST_MARRIAGE)]).size:
        raise Declined(
            f"Marital status is needed in closed age groups up to 49, and none covers age {lacking[0]}."
        )
    values = cells_at(single, single.index, labels)
    groups = ~np.isnan(values) @ covers
    if (twice := AGES[(groups > 1).any(axis=0)]).size:
        raise Declined(f"Two age groups of marital status overlap at age {twice[0]}.")
    needed = (np.logical_or.accumulate(groups > 0, axis=1) | (AGES >= LATEST_START)) & (AGES < LAST_MARRIAGE)
    unusable = (needed & (groups == 0)).any(axis=1) | ((values < 0) | (values > 1)).any(axis=1)
    return np.where((groups > 0) & ~unusable[:, None], np.nan_to_num(values).clip(0, 1) @ covers, np.nan)


def _weights_of_never(by_year: Array, never_ages: str = AROUND_FIFTY) -> Array:
    """The weight of each age in the share that never marries: equal over the `never_ages` that are known."""
    span = re.fullmatch(r"(\d+)-(\d+)", never_ages) if isinstance(never_ages, str) else None
    if not span or not 30 <= int(span[1]) <= int(span[2]) < END:
        raise InputError(
            "The ages for the share that never marries must be one range between 30 and 54, in quotes, "
            f'such as "45-54" or "50-54". They are given as {never_ages!r}.'
        )
    known = ~np.isnan(by_year) & (int(span[1]) <= AGES) & (int(span[2]) >= AGES)
    return divide(known, known.sum(axis=1, keepdims=True), 0)


@one_or_many
def hajnal(single: pd.DataFrame, never_ages: str = AROUND_FIFTY) -> pd.DataFrame:
    """Hajnal's (1953) SMAM with its terms: (years_single - 50 never_marrying) / (1 - never_marrying).

    `years_single` is `first_age` plus each group's proportion times its years below age 50.
    `never_marrying` is the mean proportion at the `never_ages`, or at those of them that the table has.
    `smam` is NaN where nobody marries, or where the formula falls outside the ages that it rests on.

    >>> single = pd.DataFrame({"15-19": [0.8], "20-49": [0.1], "50-54": [0.0]})
    >>> hajnal(single, never_ages="50-54").round(2).to_dict("records")
    [{'first_age': 15.0, 'years_single': 22.0, 'never_marrying': 0.0, 'smam': 22.0}]
    """
    by_year = _by_year(single)
    usable = ~np.isnan(by_year).all(axis=1)
    first_age = np.where(usable, AGES[np.isnan(by_year).argmin(axis=1)], np.nan)
    years_single = first_age + np.nansum(by_year[:, AGES < LAST_MARRIAGE], axis=1)
    weights = _weights_of_never(by_year, never_ages)
    never = np.where(weights.any(axis=1), np.nansum(by_year * weights, axis=1), np.nan)
    mean = (years_single - LAST_MARRIAGE * never) / np.where(never < 1 - 1e-9, 1 - never, np.nan)
    mean = np.where((mean >= first_age - 1e-9) & (mean <= LAST_MARRIAGE), mean, np.nan)
    names = ages.columns(["first_age", "years_single", "never_marrying", "smam"])
    return pd.DataFrame(np.column_stack([first_age, years_single, never, mean]), single.index, names)


@one_or_many
def smam(single: pd.DataFrame, never_ages: str = AROUND_FIFTY) -> pd.Series:
    """The mean years lived single by those who marry before 50. `hajnal` gives the working.

    >>> smam(pd.DataFrame({"15-19": [1.0], "20-24": [0.5], "25-49": [0.0]})).item()
    22.5
    """
    return hajnal(single, never_ages)["smam"]


def sex_gap(values: pd.Series) -> pd.Series:
    """Men's values less women's, where there are both. The index has the level `sex`, and at least one more.

    >>> rows = pd.MultiIndex.from_product([["A"], ["male", "female"]], names=["area", "sex"])
    >>> sex_gap(pd.Series([25.5, 20.0], rows)).to_dict()
    {'A': 5.5}
    """
    sexes = values.index.get_level_values("sex")
    men, women = (values[sexes == sex].droplevel("sex").astype(float) for sex in ("male", "female"))
    return (men - women.reindex(men.index)).dropna()


@one_or_many
def smam_interval(single: pd.DataFrame, people: pd.DataFrame, never_ages: str = AROUND_FIFTY) -> pd.DataFrame:
    """A 95% interval (`low`, `high`) for SMAM, from the `people` behind each proportion.

    Each proportion is an independent binomial, carried through Hajnal's formula by the delta method.
    Half a person is added to the single and the married, so that a group of all or none still varies.
    It covers chance only: not misreporting, and not the design effect of a survey.

    >>> single = pd.DataFrame({"15-19": [1.0], "20-24": [0.5], "25-49": [0.0]})
    >>> smam_interval(single, 0 * single + 10_000).round(2).to_numpy().tolist()
    [[22.45, 22.55]]
    """
    terms = hajnal(single, never_ages)
    labels, covers = coverage(single.columns)
    mean, never = terms["smam"].to_numpy()[:, None], terms["never_marrying"].to_numpy()[:, None]
    by_age = (AGES < LAST_MARRIAGE) + (mean - LAST_MARRIAGE) * _weights_of_never(_by_year(single), never_ages)
    slopes = by_age @ covers.T / (1 - never)
    counts = positive(cells_at(people, single.index, labels))
    observed = cells_at(single, single.index, labels)
    share = (observed * counts + 0.5) / (counts + 1)
    variance = np.where(np.isnan(observed), 0, slopes**2 * share * (1 - share) / counts).sum(axis=1)
    margin = NORMAL_95 * np.sqrt(variance)
    return pd.DataFrame({"low": mean[:, 0] - margin, "high": mean[:, 0] + margin}, single.index)


@one_or_many
def standard_groups(single: pd.DataFrame) -> pd.DataFrame:
    """The same proportions in the groups 10-14 to 50-54, with the same SMAM.

    Ages below the first group count as single, a wider group gives its value to each part, and a
    table that ends at 49 repeats 45-49.

    >>> single = pd.DataFrame({"15-19": [1.0], "20-24": [0.5], "25-49": [0.0]})
    >>> standard_groups(single).iloc[0].tolist()
    [1.0, 1.0, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    """
    by_year = _by_year(single)
    usable = ~np.isnan(by_year).all(axis=1, keepdims=True)
    at_fifty = np.nansum(by_year * _weights_of_never(by_year), axis=1, keepdims=True)
    filled = np.where(np.isnan(by_year), np.where(AGES < LAST_MARRIAGE, 1.0, at_fifty), by_year)
    means = filled.reshape(len(single), len(GROUPS), 5).mean(axis=2)
    return pd.DataFrame(np.where(usable, means, np.nan), single.index, ages.columns(GROUPS))


@one_or_many
def tail_rule(single: pd.DataFrame) -> pd.DataFrame:
    """Five-year proportions after the rule, inferred from Nyarang'o (1985), for a tail that rises.

    If 40-44, 45-49 and 50-54 never rise, nothing changes. Otherwise 45-49 becomes the mean of its
    neighbours if 50-54 is below 40-44; if not, 45-49 alone stands for those who never marry.

    >>> single = pd.DataFrame({"15-39": [0.5], "40-44": [0.06], "45-49": [0.08], "50-54": [0.04]})
    >>> tail_rule(single)["45-49"].round(2).item()
    0.05
    """
    ruled = standard_groups(single).to_numpy(copy=True)
    at_40, at_45, at_50 = ruled[:, -3:].T.copy()
    rises = (at_45 > at_40 + 1e-12) | (at_50 > at_45 + 1e-12)
    ruled[:, -2] = np.where(rises & (at_50 < at_40), (at_40 + at_50) / 2, at_45)
    ruled[:, -1] = np.where(rises & (at_50 >= at_40), at_45, at_50)
    return pd.DataFrame(ruled, single.index, GROUPS)


@one_or_many
def tail_readings(single: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The proportions under three other readings of who never marries, by name.

    They are the tail rule, 45-49 standing for ages 45 to 54, and 50-54 standing for them.

    >>> single = pd.DataFrame({"15-39": [0.5], "40-44": [0.06], "45-49": [0.08], "50-54": [0.04]})
    >>> {name: each["50-54"].round(2).item() for name, each in tail_readings(single).items()}
    {'tail rule': 0.04, '45-49': 0.08, '50-54': 0.04}
    """
    groups = standard_groups(single)
    readings = {"tail rule": tail_rule(groups)}
    for at in (-2, -1):
        values = groups.to_numpy(copy=True)
        values[:, -2:] = values[:, [at]]
        readings[GROUPS[at]] = pd.DataFrame(values, *groups.axes)
    return readings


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


@one_or_many
def agarwala(earlier: pd.DataFrame, later: pd.DataFrame, years: float = 10) -> pd.DataFrame:
    """Proportions single in Agarwala's (1962) cohort, which marries as people did over ten years.

    10-14 and 15-19 are the means of the two censuses; then C(i) = C(i-2) later(i) / earlier(i-2).
    If the censuses are not ten `years` apart, a straight line through them gives the earlier one.

    >>> earlier = pd.DataFrame({"15-19": [0.8], "20-24": [0.4], "25-49": [0.1]})
    >>> later = pd.DataFrame({"15-19": [1.0], "20-24": [0.5], "25-49": [0.2]})
    >>> agarwala(earlier, later)["25-29"].round(3).item()  # 0.9 x 0.2 / 0.8
    0.225
    """
    return _synthetic_cohort(earlier, later, years, steps=2, weight_of_start=0.5)


@one_or_many
def sadiq(earlier: pd.DataFrame, later: pd.DataFrame, years: float = 10) -> pd.DataFrame:
    """Proportions single in Sadiq's (1965) cohort, which marries as people did in the last five years.

    10-14 is the later census's; then C(i) = C(i-1) later(i) / middle(i-1), where `middle` lies five
    years before the later census on the straight line between the two, which are `years` apart.

    >>> earlier = pd.DataFrame({"15-19": [0.6], "20-24": [0.3], "25-49": [0.1]})
    >>> later = pd.DataFrame({"15-19": [1.0], "20-24": [0.4], "25-49": [0.1]})
    >>> sadiq(earlier, later)["20-24"].round(3).item()  # 1.0 x 0.4 / 0.8
    0.5
    """
    return _synthetic_cohort(earlier, later, years, steps=1, weight_of_start=0)


@one_or_many
def van_de_walle(share_single: pd.Series, never_marrying: pd.Series, stable: pd.DataFrame) -> pd.Series:
    """Van de Walle's (1968) age at marriage, from the share single at all ages.

    It is the age below which the stable population has (S - R) / (1 - R) of its people, by linear
    interpolation. S is the share single at all ages, children included, and R the share never marrying.
    `stable` has each age group's share from age 0. An age outside 10 to 50 gives NaN.

    >>> stable = pd.DataFrame({"0-19": [0.5], "20-39": [0.3], "40+": [0.2]})
    >>> van_de_walle(pd.Series([0.55]), pd.Series([0.1]), stable).round(1).item()
    20.0
    """
    spans = ages.closed_spans(stable.columns)
    edges = [0, *(stop for _, stop in spans.values())]
    if [start for start, _ in spans.values()] != edges[:-1]:
        raise Declined("The stable population needs unbroken age groups from age 0.")
    below = cells_at(stable, stable.index, list(spans)).cumsum(axis=1)
    single, never = (at_rows(shares, stable.index) for shares in (share_single, never_marrying))
    rows = zip(divide(single - never, 1 - never), below, strict=True)
    mean = np.array([np.interp(share, [0, *row], edges, right=np.nan) for share, row in rows], float)
    possible = (mean >= FIRST_AGE) & (mean <= LAST_MARRIAGE)
    return pd.Series(np.where(possible, mean, np.nan), stable.index, name="smam")
