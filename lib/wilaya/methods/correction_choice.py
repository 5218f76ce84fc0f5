"""Comparing the corrections of an age distribution, and choosing one."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.errors import Declined, InputError
from wilaya.methods import age_correction, ages, census_pairs, chance, checks, life_tables, quality, smoothing
from wilaya.methods.arrays import Array, divide
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import SEXES

__all__ = ["NAMES", "ONE_CENSUS", "compare", "correct", "in_full", "recommend", "share_moved"]

Flags = NDArray[np.bool_]
NAMES = {
    "none": "As reported",
    "feeney": "Feeney",
    "moving_average": "UN moving average",
    "arriaga": "Arriaga, light",
    "arriaga_strong": "Arriaga, strong",
    "demeny_shorter": "Demeny-Shorter",
    "combined": "Feeney, then Demeny-Shorter",
}
ONE_CENSUS: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "feeney": age_correction.feeney,
    "moving_average": smoothing.moving_average,
    "arriaga": smoothing.arriaga,
    "arriaga_strong": partial(smoothing.arriaga, strong=True),
}
MILDEST_FIRST = ("feeney", "arriaga", "arriaga_strong")
# In simulated populations, milder heaping misplaces fewer people between groups than a correction does.
ROUGH_WHIPPLE = 125
# True distributions stay below this, even after twenty years of 2% net migration a year.
UNEVEN_AGE_RATIO_SCORE = 6
# One distance is clearly less than another if it is under this share of it.
CLEARLY_LESS = 2 / 3
FEWEST_COHORTS = 6
# Where fewer than this share are under 15, births have swung enough to leave bumps that are real.
YOUNG_POPULATION = 0.3
SETTLED_AGE = 35
# Real cohorts seldom lie this far above and below their neighbours by turns.
SAWTOOTH = 0.05


def correct(
    method: str,
    counts: pd.DataFrame,
    other: pd.DataFrame,
    years: float | pd.Series,
    levels: float | pd.Series,
    family: str,
) -> pd.DataFrame:
    """One census's five-year groups, corrected by one of the methods in `NAMES`.

    `counts` has a row for each sex. Only Demeny and Shorter's method needs the rest: the same rows at
    another census, the years since that one (negative if it is the later), and the level between the two.

    >>> counts = pd.DataFrame([[50, 40, 46, 20, 10]], columns=ages.groups(0, 24))
    >>> correct("moving_average", counts, counts, pd.Series([10]), pd.Series([14]), "west")["10-14"].item()
    40.0
    """
    if method == "none" or method not in NAMES:
        raise InputError(f"The age correction must be one of {', '.join(list(NAMES)[1:])}, not {method!r}.")
    if method in ONE_CENSUS:
        return ONE_CENSUS[method](counts)
    years, levels = pd.Series(years, counts.index, float), pd.Series(levels, counts.index, float)
    if counts.empty or years.isna().any() or not years.all() or levels.isna().any():
        raise Declined("The Demeny-Shorter method needs two censuses, and the mortality between them.")
    first_step = age_correction.feeney if method == "combined" else ages.five_year_groups
    own, other = first_step(counts), first_step(other)
    open_age = ages.common_open_age(own, other, highest=life_tables.OPEN_AGE - 5)
    if open_age < 30:
        raise Declined("The Demeny-Shorter method needs five-year groups from 0-4 up to an open group.")
    survival, gap = age_correction.survival_ratios(levels, family, open_age), float(years.iloc[0])
    if gap > 0:
        return age_correction.demeny_shorter(other, own, survival, gap).later
    return age_correction.demeny_shorter(own, other, survival, -gap).earlier


def in_full(method: str, counts: pd.DataFrame) -> pd.DataFrame:
    """Everyone counted, in five-year groups from 0-4, after one of the corrections in `ONE_CENSUS` or "none".

    `counts` is one population, with a row per sex. People of unknown age are spread over all groups, and
    `both` is the sum of the sexes. A sex that the method cannot serve stays as reported. The result has no
    rows if the ages do not fill five-year groups from birth.

    >>> counts = pd.DataFrame([[60, 30, 10]], ["female"], ["0-4", "5+", "not stated"])
    >>> in_full("none", counts).round().values.tolist()
    [[67.0, 33.0]]
    """
    if method != "none" and method not in ONE_CENSUS:
        raise InputError(f"The method must be none or one of {', '.join(ONE_CENSUS)}, not {method!r}.")
    counts = counts.take(np.flatnonzero(~np.isnan(counts.to_numpy(float)).all(axis=0)), axis=1)
    has_groups = bool(ages.closed_groups(counts))
    reported = ages.five_year_groups(counts) if has_groups else pd.DataFrame(index=counts.index)
    if "0-4" not in reported:
        return reported.iloc[:0]
    before = reported.to_numpy()
    after = ONE_CENSUS[method](counts).to_numpy() if method != "none" else before
    after = np.where(np.isnan(after).any(axis=1, keepdims=True), before, after)
    everyone, stated = (np.nansum(table.to_numpy(float), axis=1) for table in (counts, ages.stated(counts)))
    scale = divide(everyone * before.sum(axis=1), stated * after.sum(axis=1), 1)
    known = ~np.isnan(after).any(axis=1)
    whole = pd.DataFrame((after * scale[:, None])[known], reported.index[known], reported.columns)
    return census_pairs.with_both_sexes(whole)


@one_or_many
def share_moved(reported: pd.DataFrame, corrected: pd.DataFrame) -> pd.Series:
    """The percentage of people who must change group to turn one distribution's shares into the other's.

    >>> share_moved(pd.DataFrame({"0-4": [75], "5+": [25]}), pd.DataFrame({"0-4": [5], "5+": [5]})).item()
    25.0
    """
    checks.counts(reported, corrected)
    before, after = ages.sums(reported, corrected.columns.tolist()), corrected.to_numpy(float)
    gaps = divide(before, before.sum(axis=1, keepdims=True)) - divide(after, after.sum(axis=1, keepdims=True))
    return pd.Series(50 * np.abs(gaps).sum(axis=1), reported.index)


def compare(reported: pd.DataFrame, corrected: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row per method for one population, whose tables have a row per sex (index level `sex`).

    Columns: `un_accuracy` (NaN without both sexes), and for `both`, or the only sex, `age_ratio_score`,
    `moved` (`share_moved`) and `total_change`, in percent of the people reported with an age.

    >>> people = [[900, 800, 700, 600, 500, 400, 300, 200]]
    >>> counts = pd.DataFrame(people, pd.Index(["both"], name="sex"), ages.groups(0, 39))
    >>> compare(counts, {"doubled": 2 * counts}).loc["doubled", ["moved", "total_change"]].tolist()
    [0.0, 100.0]
    """
    if "sex" not in reported.index.names or reported.empty:
        raise InputError("The tables need a row for each sex, and an index level named sex.")
    sexes = list(reported.index.get_level_values("sex"))
    row = sexes.index("both") if "both" in sexes else 0
    grouped, stated = ages.five_year_groups(reported), np.nansum(ages.stated(reported).to_numpy(float)[row])
    tables = {name: each.reindex(reported.index) for name, each in {"none": grouped, **corrected}.items()}
    last, labels = _last_age(grouped), ages.closed_groups(grouped)
    people = np.stack([ages.sums(table, labels) for table in tables.values()], axis=1)
    by_sex = [pd.DataFrame(by_method, columns=ages.columns(labels)) for by_method in people]
    found = {
        "un_accuracy": np.full(len(tables), np.nan),
        "age_ratio_score": quality.age_ratio_score(by_sex[row], last).to_numpy(),
        "moved": [share_moved(reported, table).iloc[row] for table in tables.values()],
        "total_change": [100 * (divide(np.nansum(t.to_numpy()[row]), stated) - 1) for t in tables.values()],
    }
    if set(SEXES) <= set(sexes):
        men, women = (by_sex[sexes.index(sex)] for sex in SEXES)
        found["un_accuracy"] = quality.un_accuracy(men, women, last).to_numpy()
    return pd.DataFrame(found, pd.Index(list(tables), name="method"), dtype=float)


def recommend(
    counts: pd.DataFrame, closed: bool = True, other: pd.DataFrame | None = None, years: float = 10
) -> pd.DataFrame:
    """The mildest correction that deals with the errors found in each row, and the evidence.

    `method` is "none" or one of `MILDEST_FIRST`, by the rule in docs/methods/age_correction.md. Ages are
    `heaped` by their `whipple`, and `uneven` if their `score` passes `score_allowed`. Uneven groups are
    `real`, and stay as they are, unless something shows that ages are misreported.

    Unless the population is `closed` to migration, strong smoothing is not offered: bumps a decade wide,
    which only it removes, are then more likely to be migrants than errors. `other` has the same rows at a
    census `years` earlier (negative for later).

    >>> recommend(pd.DataFrame([[5000, 500, 500, 500, 500] * 16]))[["heaped", "uneven"]].values.tolist()
    [[True, False]]
    """
    checks.counts(counts)
    grouped = ages.five_year_groups(counts)
    score = partial(quality.age_ratio_score, last_age=_last_age(grouped))
    reported = score(grouped).to_numpy()
    whipple, heaped = np.full(len(counts), np.nan), np.zeros(len(counts), dtype=bool)
    with suppress(Declined):
        whipple = quality.whipple(counts).to_numpy()
        if (whipple > ROUGH_WHIPPLE).any():
            heaped = whipple > chance.limit(quality.whipple, counts).to_numpy().clip(ROUGH_WHIPPLE)
    allowed = chance.limit(score, grouped).to_numpy().clip(UNEVEN_AGE_RATIO_SCORE)
    uneven = reported > allowed
    real = uneven & ~_misreported(grouped, heaped, closed, allowed, other, years)
    chosen = np.where(heaped, "feeney", "none").astype(object)
    waiting, best = (heaped | uneven) & ~real, CLEARLY_LESS * reported
    for method in MILDEST_FIRST if closed else MILDEST_FIRST[:-1]:
        if waiting.any():
            with suppress(Declined):
                after = score(ONE_CENSUS[method](counts)).to_numpy()
                chosen[waiting & ((after <= allowed) | (after < best))] = method
                waiting, best = waiting & ~(after <= allowed), np.fmin(best, after)
    found = {"whipple": whipple, "heaped": heaped, "score": reported, "score_allowed": allowed}
    return pd.DataFrame(found | {"uneven": uneven, "real": real, "method": chosen}, counts.index)


def _misreported(
    grouped: pd.DataFrame,
    heaped: Flags,
    closed: bool,
    allowed: Array,
    other: pd.DataFrame | None,
    years: float,
) -> Flags:
    """Whether each row's bumps are errors. Within a country, those of young adults may be migrants."""
    ratios = quality.age_ratios(grouped, _last_age(grouped))
    first_ages = ages.spans(ratios.columns)[0]
    bumps, settled = ratios.to_numpy() - 100, first_ages >= (0 if closed else SETTLED_AGE)
    is_bumpy = np.abs(bumps[:, settled]).sum(axis=1) > allowed * settled.sum()
    children = divide(ages.sums(grouped, ["0-14"])[:, 0], np.nansum(grouped.to_numpy(), axis=1))
    signs = heaped | _is_sawtooth(bumps[:, first_ages >= 25]) | (is_bumpy & ~(children < YOUNG_POPULATION))
    if other is not None:
        with suppress(Declined):
            by_cohort, by_age, size = _distances(grouped, ages.five_year_groups(other), years)
            signs |= is_bumpy & (by_age < CLEARLY_LESS * np.minimum(by_cohort, size))
            signs &= ~(by_cohort < CLEARLY_LESS * np.minimum(by_age, size))
    return np.asarray(signs)


def _is_sawtooth(bumps: Array) -> Flags:
    """Whether groups are high and low by turns, as when people round their ages to ten."""
    if bumps.shape[1] < FEWEST_COHORTS:
        return np.zeros(len(bumps), dtype=bool)
    turns = np.diff(bumps, axis=1) / 400 * (-1) ** np.arange(bumps.shape[1] - 1)
    size, steadiness = np.abs(np.median(turns, axis=1)), np.abs(np.sign(turns).mean(axis=1))
    return np.asarray((size > SAWTOOTH) & (steadiness > 0.7))


def _distances(counts: pd.DataFrame, other: pd.DataFrame, years: float) -> list[Array]:
    """How far the age ratios are from the other census's by cohort, from them by age, and from 100."""
    steps, rest = divmod(abs(round(years)), 5)
    last = min(_last_age(counts), _last_age(other))
    own, others = quality.age_ratios(counts, last), quality.age_ratios(other, last)
    if len(own) != len(others):
        raise InputError("The two censuses need the same rows, in the same order.")
    if rest or not steps or own.shape != others.shape or own.shape[1] - steps < FEWEST_COHORTS:
        raise Declined("The same cohorts cannot be followed from one census to the other.")
    earlier, later = (each.to_numpy() for each in ((others, own) if years > 0 else (own, others)))
    gaps = (later[:, steps:] - earlier[:, :-steps], later - earlier, later - 100)
    return [np.abs(each).mean(axis=1) for each in gaps]


def _last_age(grouped: pd.DataFrame) -> int:
    closed = ages.closed_groups(grouped)
    return min(74, int(ages.bounds(closed[-1])[1]) if closed else 4)
