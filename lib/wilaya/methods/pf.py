"""Brass's P/F ratio method, with Coale and Trussell's coefficients (UN Manual X, chapter II).

Last year's births give the age pattern of fertility, and young women's parities give its level.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.errors import InputError
from wilaya.methods import checks, gompertz, jackknife
from wilaya.methods.ages import MOTHERS, columns, sums
from wilaya.methods.arrays import Array, divide, positive
from wilaya.methods.cautions import Caution, applying
from wilaya.methods.constants import read_constants
from wilaya.methods.one import one_or_many
from wilaya.methods.survey_records import Histories

__all__ = [
    "AGES",
    "FACTORS",
    "FEWEST",
    "PF",
    "at_ages",
    "birth_rate",
    "by_cluster",
    "cautions",
    "coale_trussell",
    "obstacles",
    "overstatement",
    "patterns",
    "per_woman",
    "ratios_from_fitted_rates",
    "reported_tfr",
    "sampling_cautions",
]

AGES = MOTHERS
FACTORS = ("20-24", "25-29", "20-29", "20-34", "20-49")
"""The usual adjustment factors, named by the ages whose ratios are averaged."""

FEWEST = 25  # a figure that rests on fewer births or married women is withheld, as in DHS reports
_MATERIAL = 0.05  # a smaller departure in the ratios is within the error of the coefficients
_Z_95 = 1.96


def at_ages(figures: pd.Series) -> pd.Series:
    """Rates, parities or shares at 15-19 to 45-49. An age group that is not given is NaN.

    >>> at_ages(pd.Series({"15-19": 0.1, "50-54": 0.0})).tolist()[:2]
    [0.1, nan]
    """
    return figures.reindex(columns(AGES).rename("age"))


def _women(women: pd.DataFrame, rows: pd.Index) -> Array:
    return sums(women.reindex(rows), AGES)


@one_or_many
def per_woman(counts: pd.DataFrame, women: pd.DataFrame) -> pd.DataFrame:
    """Births, children or wives per woman at 15-19 to 45-49. Single ages are added up first.

    >>> per_woman(pd.DataFrame({"20-24": [30]}), pd.DataFrame({"20-24": [120]}))["20-24"].item()
    0.25
    """
    shares = divide(sums(counts, AGES), _women(women, counts.index))
    return pd.DataFrame(shares, counts.index, columns(AGES).rename("age"))


@one_or_many
def obstacles(women: pd.DataFrame, births: pd.DataFrame) -> pd.Series:
    """Why last year's births give no rates, for each row of `births`. It is empty where they do.

    >>> obstacles(pd.DataFrame([[10] * 7], columns=AGES), pd.DataFrame([[1] * 7], columns=AGES)).item()
    'It counts under 25 births in the year.'
    """
    reasons = np.full(len(births), "", dtype=object)
    born = sums(births, AGES)
    reasons[born.sum(axis=1) < FEWEST] = f"It counts under {FEWEST} births in the year."
    for row, group in np.argwhere(_women(women, births.index) == 0)[::-1]:
        reasons[row] = reasons[row] or f"In children.csv, there are no women aged {AGES[group]}."
    for row, group in np.argwhere(np.isnan(born)):
        reasons[row] = reasons[row] or f"It has no count of last year's births at ages {AGES[group]} alone."
    return pd.Series(reasons, births.index, dtype=object)


@one_or_many
def birth_rate(rates: pd.DataFrame, women: pd.DataFrame, people: pd.Series) -> pd.Series:
    """Births a year per 1,000 `people`, if the `women` of each age bear children at these rates.

    >>> rates, women = pd.DataFrame([[0.2] * 7], columns=AGES), pd.DataFrame([[10] * 7], columns=AGES)
    >>> birth_rate(rates, women, pd.Series([350])).round(1).item()
    40.0
    """
    births = checks.childbearing_ages(rates).to_numpy() * _women(women, rates.index)
    return pd.Series(1000 * divide(births.sum(axis=1), people.reindex(rates.index)), rates.index)


@dataclass(frozen=True)
class PF:
    """The method's working: frames with a row per population and a column per age group."""

    parities: pd.DataFrame
    rates: pd.DataFrame
    cumulated: pd.DataFrame
    equivalents: pd.DataFrame
    ratios: pd.DataFrame
    shift_weights: pd.DataFrame
    shifted_rates: pd.DataFrame

    def factor(self, ages: str = "20-29") -> pd.Series:
        """The mean of the ratios over `ages`, one age group or a run of them such as "20-34"."""
        return pd.Series(self.ratios.to_numpy()[:, _within(ages)].mean(axis=1), self.ratios.index)

    def adjusted_rates(self, ages: str = "20-29") -> pd.DataFrame:
        """The rates of the conventional age groups, times the factor."""
        return self.shifted_rates.mul(self.factor(ages), axis=0)

    def tfr(self, ages: str = "20-29") -> pd.Series:
        """The reported total fertility rate, times the factor."""
        return self.factor(ages) * self.cumulated[AGES[-1]]

    def why_no_factor(self, ages: str = "20-29") -> pd.Series:
        """The reason why the ratios at `ages` give no factor. It is empty where they do."""
        reasons = [
            "Fertility rates are not known for every age group from 15-19 to 45-49.",
            f"The children ever born are not known at ages {ages}.",
            f"Women aged {ages} report no children ever born, or no births to compare them with.",
        ]
        chosen = (table.to_numpy()[:, _within(ages)] for table in (self.parities, self.ratios))
        holds = [np.isnan(needed).any(axis=1) for needed in (self.rates.to_numpy(), *chosen)]
        return pd.Series(np.select(holds, reasons, ""), self.rates.index, object)


def _within(ages: str) -> NDArray[np.bool_]:
    """Whether each five-year group lies within these ages."""
    first, _, last = str(ages).partition("-")
    starts, ends = [age[:2] for age in AGES], [age[3:] for age in AGES]
    if first not in starts or last not in ends or last < first:
        raise InputError(f"The P/F factor is named by its ages, such as {', '.join(FACTORS)}; not {ages!r}.")
    return np.array([first <= start <= last for start in starts])


@cache
def _interpolation(at_birth: bool = False) -> Array:
    """The matrix M for which the parity equivalents are F = f M."""
    coefficients = read_constants("pf_interpolation")
    a, b, c = (coefficients[f"{name}_at_birth" if at_birth else name].to_numpy() for name in "abc")
    at = np.arange(len(AGES))
    matrix = 5.0 * (at[:, None] < at) + 5 * c
    matrix[at, at] += a
    # The last group has no next one, and borrows from the one before it.
    matrix[[*at[1:], at[-2]], at] += b
    return np.asarray(matrix)


@one_or_many
def coale_trussell(parities: pd.DataFrame, rates: pd.DataFrame, at_birth: bool = False) -> PF:
    """Compare mean parities P with the parities F that last year's births per woman would build up.

    Ages are those at the survey. Mothers were half a year younger at the birth, so the rates are shifted
    back. Rates by the mother's age `at_birth` have their own coefficients, and are not shifted.

    >>> parities = pd.DataFrame([[0.3, 1.8, 3.4, 4.8, 6.0, 6.7, 7.0]], columns=AGES)
    >>> rates = pd.DataFrame([[0.10, 0.25, 0.25, 0.21, 0.15, 0.08, 0.02]], columns=AGES)
    >>> coale_trussell(parities, rates).tfr("20-29").round(1).item()
    7.5
    """
    parities, rates = checks.childbearing_ages(parities).align(checks.childbearing_ages(rates))
    f = checks.fertility_rates(rates)
    cumulated, equivalents = 5 * f.cumsum(axis=1), f @ _interpolation(bool(at_birth))
    ratios = divide(positive(parities.to_numpy()), equivalents)

    x, y, z = (read_constants("pf_age_shift")[name].to_numpy() for name in "xyz")
    # A weight is a share of a group's births; on ragged rates the regression can leave 0-1.
    weights = (x + divide(y * f[:, :-1] + z * f[:, 1:], cumulated[:, -1:])).clip(0, 1)
    weights = np.zeros_like(weights) if at_birth else weights
    moved = np.pad(weights * f[:, 1:], ((0, 0), (1, 1)))
    steps = cumulated, equivalents, ratios, weights, f + moved[:, 1:] - moved[:, :-1]
    tables = (pd.DataFrame(step, rates.index, columns(AGES[: step.shape[1]])) for step in steps)
    return PF(parities, rates, *tables)


@one_or_many
def ratios_from_fitted_rates(
    shape: pd.DataFrame, rates: pd.DataFrame, parities: pd.DataFrame, shifted: bool = True
) -> pd.DataFrame:
    """P/F, where F is the parity that the fitted Gompertz rates build up (Henin, Korten and Werner 1982).

    The fitted rates have the level of the reported ones at age 40, so chance in one age group matters less.

    >>> shape = pd.DataFrame({"alpha": [0.0], "beta": [1.0]})
    >>> parities = gompertz.mean_parities(pd.Series([6.0]), shape)
    >>> rates = gompertz.schedule(5.0, 0.0, 1.0)
    >>> ratios_from_fitted_rates(shape, rates, parities, shifted=False)["20-24"].round(2).item()
    1.2
    """
    level = gompertz.level_from_rates(shape, rates, shifted)
    fitted = gompertz.mean_parities(level, shape)
    return checks.childbearing_ages(parities, gompertz.NEEDED_GROUPS) / fitted.where(fitted > 1e-6)


@one_or_many
def overstatement(ratios: pd.DataFrame, ages: str = "20-34") -> pd.Series:
    """How far falling fertility has raised a level taken from the parities at `ages`, as a share of it.

    Older women had their children longer ago, so the rise of the P/F `ratios` from 20-24 to 35-39 shows the
    yearly fall. That is carried over the years since the women at `ages` had theirs. It is a rough size for
    a caution, and too uncertain for a correction.

    >>> overstatement(pd.DataFrame([[1.0, 1.05, 1.1, 1.15, 1.2, 1.25, 1.3]], columns=AGES)).round(2).item()
    0.08
    """
    # The mean years from a group's births to the middle of the last year, under the standard schedule.
    exact_ages = np.arange(10, 50, 0.1)
    child_years = 0.1 * gompertz.cumulated(exact_ages).cumsum()
    middles = gompertz.STARTS + 2.5
    years_ago = np.interp(middles, exact_ages, child_years) / gompertz.cumulated(middles) - 0.5
    observed = checks.childbearing_ages(ratios).to_numpy()[:, 1:5]
    centred = years_ago[1:5] - years_ago[1:5].mean()
    yearly_fall = np.log(positive(observed)) @ centred / (centred**2).sum()
    elapsed = years_ago[_within(ages)].mean()
    return pd.Series(-np.expm1(-yearly_fall.clip(0) * elapsed), ratios.index)


@one_or_many
def reported_tfr(births: pd.DataFrame, women: pd.DataFrame, clusters: Array | None = None) -> pd.DataFrame:
    """Five times the sum of births per woman, with a 95% interval: tfr, low, high and interval.

    The interval is binomial. For one population it is by jackknife, if you give the `clusters` that
    `by_cluster` finds.

    >>> births, women = pd.DataFrame([[100] * 7], columns=AGES), pd.DataFrame([[1000] * 7], columns=AGES)
    >>> reported_tfr(births, women)[["tfr", "low", "high"]].round(2).values.tolist()
    [[3.5, 3.25, 3.75]]
    """
    births, women = checks.childbearing_ages(births).align(checks.childbearing_ages(women))
    rates = divide(births.to_numpy(), women.to_numpy())
    tfr = 5 * rates.sum(axis=1)
    margin, kind = _Z_95 * 5 * np.sqrt(_rate_variances(rates, women.to_numpy()).sum(axis=1)), "95% chance"
    if clusters is not None:
        if len(births) > 1 or not isinstance(clusters, np.ndarray):
            raise InputError("Give one population at a time, with the clusters that by_cluster finds for it.")
        if not np.isnan((sampled := jackknife.total_fertility(clusters)).high):
            margin, kind = sampled.high - sampled.value, "95% jackknife"
    found = pd.DataFrame({"tfr": tfr, "low": (tfr - margin).clip(0), "high": tfr + margin}, births.index)
    return found.assign(interval=pd.Series(kind, births.index).mask(np.isnan(tfr)))


def by_cluster(survey: Histories | None, grouping: str = "", group: str = "") -> Array | None:
    """A survey's clusters by (last year's births, women) by age. Without records of births, it is None.

    >>> women = pd.DataFrame({"woman": [1, 2], "born": 1000, "interviewed": 1300, "cluster": ["a", "b"]})
    >>> by_cluster(Histories(women, pd.DataFrame({"woman": [1], "born": [1290]}))).sum(axis=2).tolist()
    [[1.0, 1.0], [0.0, 1.0]]
    """
    if survey is None:
        return None
    births = survey.per_woman(survey.children()["months_ago"].between(1, 12))
    chosen = survey.women.get(grouping, "") == group if grouping else True
    totals = survey.by_cluster([births, survey.factor(grouping)], chosen)
    return totals if totals[:, 0].any() else None


def sampling_cautions(tfr: float, high: float) -> list[Caution]:
    """A caution if the 95% interval of the reported rate reaches over a fifth above it.

    >>> sampling_cautions(5.0, 6.5)
    [<Caution few_births_last_year>]
    """
    return [Caution("few_births_last_year", size=high / tfr - 1)] if high > 1.2 * tfr else []


def _rate_variances(rates: Array, women: Array) -> Array:
    return divide(np.maximum(rates * (1 - rates), 0), women)


def _departure(working: PF, women: Array, ages: str, against: str | None = None) -> Array:
    """The mean log ratio at `ages`, less that at `against`; 0 where chance could explain it."""
    contrast = _within(ages) / _within(ages).sum()
    if against:
        contrast -= _within(against) / _within(against).sum()
    used = contrast != 0
    contrast = contrast[used]
    # The delta method, with Poisson parities and binomial births.
    slopes = divide(contrast, working.equivalents.to_numpy()[:, used]) @ _interpolation()[:, used].T
    variance = divide(contrast**2, (working.parities.to_numpy() * women)[:, used]).sum(axis=1)
    variance += (slopes**2 * _rate_variances(working.rates.to_numpy(), women)).sum(axis=1)
    departure = np.log(working.ratios.to_numpy()[:, used]) @ contrast
    return np.where(np.abs(departure) > _Z_95 * np.sqrt(np.nan_to_num(variance)), departure, 0.0)


@one_or_many
def patterns(working: PF, women: pd.DataFrame, ages: str = "20-29") -> pd.DataFrame:
    """Whether the ratios show `falling` fertility, or are `drooping`, `uneven`, `high` or `low`.

    A pattern counts when it exceeds both 5% (10% between 20-24 and 25-29) and what chance gives among
    these numbers of `women`, where they are known. `ages` names the factor in use.

    >>> rates, women = pd.Series(0.2, AGES), pd.Series(9000, AGES)
    >>> parities = pd.Series([0.4, 1.3, 2.1, 2.9, 3.7, 4.5, 5.3], AGES)
    >>> bool(patterns(coale_trussell(parities, rates), women)["low"])
    True
    """
    counts = _women(women, working.ratios.index)
    falling = _departure(working, counts, "30-39", against="20-24") > _MATERIAL
    drooping = _departure(working, counts, "40-49", against="25-34") < -_MATERIAL
    uneven = np.abs(_departure(working, counts, "25-29", against="20-24")) > 2 * _MATERIAL
    level = _departure(working, counts, ages)
    found = {
        "falling": falling,
        "drooping": drooping,
        "uneven": uneven & ~falling,
        "high": (level > _MATERIAL) & ~falling,
        "low": level < -_MATERIAL,
    }
    return pd.DataFrame(found, working.ratios.index)


def cautions(working: PF, women: pd.Series, ages: str = "20-29") -> list[Caution]:
    """The cautions for one population's `patterns`, each with its size.

    >>> rates, women = pd.Series(0.2, AGES), pd.Series(9000, AGES)
    >>> parities = pd.Series([0.4, 1.3, 2.1, 2.9, 3.7, 4.5, 5.3], AGES)
    >>> cautions(coale_trussell(parities, rates), women)[-1]
    <Caution pf_low>
    """
    found, ratios = patterns(working, women, ages), working.ratios
    too_high = overstatement(ratios, ages) if found["falling"] or found["high"] else None
    return applying(
        Caution("falling_fertility", size=too_high, where=found["falling"]),
        Caution("pf_high", size=too_high, where=found["high"]),
        Caution("pf_drooping", size=0.05, where=found["drooping"]),
        Caution("pf_uneven", size=(ratios["25-29"] / ratios["20-24"] - 1) / 2, where=found["uneven"]),
        Caution("pf_low", size=1 / working.factor(ages) - 1, where=found["low"]),
    )
