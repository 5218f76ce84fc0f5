"""Brass's P/F ratio method, with Coale and Trussell's coefficients (UN Manual X, chapter II).

Last year's births give the age pattern of fertility, and young women's parities give its level.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import jackknife
from wilaya.methods.ages import groups
from wilaya.methods.arrays import divide
from wilaya.methods.constants import read_constants
from wilaya.methods.jackknife import Array

__all__ = ["AGES", "FACTORS", "PF", "coale_trussell", "diagnose", "reported_tfr"]

AGES = groups(15, 49)
FACTORS = ("20-24", "25-29", "20-29", "20-34", "20-49")
"""The usual adjustment factors, named by the ages whose ratios are averaged."""

_MATERIAL = 0.05  # a smaller departure in the ratios is within the error of the coefficients
_Z_95 = 1.96
_WARNINGS = {
    "falling": "The P/F ratios rise with age, which points to falling fertility: the adjusted rate "
    "then describes earlier years and overstates the present.",
    "drooping": "The P/F ratios drop at ages 40-49: older women have omitted children, "
    "or fertility has been rising.",
    "uneven": "The P/F ratios at 20-24 and 25-29 differ by over 10%, so the choice of factor matters.",
    "high": "Parities exceed what last year's births imply. If the cause is falling fertility and not "
    "unreported births, the P/F rate overstates the present.",
    "low": "Parities fall short of what last year's births imply: children were omitted, the year was "
    "stretched, or fertility is rising. The P/F rate may be too low.",
}


def childbearing_ages(table: pd.DataFrame) -> pd.DataFrame:
    if absent := [age for age in AGES if age not in table.columns]:
        raise Declined(f"The method needs the five-year groups 15-19 to 45-49, and {absent[0]} is missing.")
    return table[AGES].astype(float)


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
        return self.ratios[_groups_within(ages)].mean(axis=1, skipna=False)

    def adjusted_rates(self, ages: str = "20-29") -> pd.DataFrame:
        """The rates of the conventional age groups, times the factor."""
        return self.shifted_rates.mul(self.factor(ages), axis=0)

    def tfr(self, ages: str = "20-29") -> pd.Series:
        """The reported total fertility rate, times the factor."""
        return self.factor(ages) * self.cumulated[AGES[-1]]


def _groups_within(ages: str) -> list[str]:
    first, _, last = str(ages).partition("-")
    starts, ends = [age[:2] for age in AGES], [age[3:] for age in AGES]
    if first not in starts or last not in ends or last < first:
        raise InputError(f"The P/F factor is named by its ages, such as {', '.join(FACTORS)}; not {ages!r}.")
    return AGES[starts.index(first) : ends.index(last) + 1]


def _interpolation() -> Array:
    """The matrix M for which the parity equivalents are F = f M."""
    coefficients = read_constants("pf_interpolation")
    at = np.arange(len(AGES))
    matrix = 5.0 * (at[:, None] < at) + 5 * coefficients["c"].to_numpy()
    matrix[at, at] += coefficients["a"].to_numpy()
    # The last group has no next one, and borrows from the one before it.
    matrix[[*at[1:], at[-2]], at] += coefficients["b"].to_numpy()
    return np.asarray(matrix)


def coale_trussell(parities: pd.DataFrame, rates: pd.DataFrame) -> PF:
    """Compare mean parities P with the parities F that last year's births per woman would build up.

    F(i) = Q(i-1) + a f(i) + b f(i+1) + c Q(7), where Q(i) = 5 (f(1) + ... + f(i)). Ages are those at the
    survey: mothers were half a year younger at the birth, so the rates are shifted back by
    f+(i) = (1 - w(i-1)) f(i) + w(i) f(i+1).
    """
    parities, rates = childbearing_ages(parities).align(childbearing_ages(rates))
    cumulated = 5 * rates.cumsum(axis=1, skipna=False)
    equivalents = pd.DataFrame(rates.to_numpy() @ _interpolation(), rates.index, AGES)
    ratios = parities.where(parities > 0) / equivalents.where(equivalents > 0)

    shift = read_constants("pf_age_shift").set_index("age")
    here, following = rates[AGES[:-1]], rates[AGES[1:]].set_axis(AGES[:-1], axis=1)
    total = cumulated[AGES[-1]].where(lambda tfr: tfr > 0)
    weights = (shift["y"] * here + shift["z"] * following).div(total, axis=0) + shift["x"]
    # A weight is a share of a group's births; on ragged rates the regression can leave 0-1.
    weights = pd.DataFrame(weights.to_numpy().clip(0, 1), weights.index, weights.columns)
    moved = (weights * following).assign(**{AGES[-1]: 0.0})
    shifted = rates + moved - moved.shift(axis=1, fill_value=0.0)
    return PF(parities, rates, cumulated, equivalents, ratios, weights, shifted)


def reported_tfr(
    births: pd.DataFrame, women: pd.DataFrame, clusters: Mapping[Hashable, Array] | None = None
) -> pd.DataFrame:
    """Five times the sum of births per woman, with a 95% interval: tfr, low, high and interval.

    The interval is binomial, or by jackknife for the rows named in `clusters`: each an array of a survey's
    clusters by (births, women) by age.
    """
    women = childbearing_ages(women).where(lambda count: count > 0)
    rates = childbearing_ages(births) / women
    tfr = 5 * rates.sum(axis=1, skipna=False)
    binomial = (
        _Z_95
        * 5
        * np.sqrt(_rate_variances(rates.to_numpy(), women.reindex(rates.index).to_numpy()).sum(axis=1))
    )
    clustered = pd.Series(
        [_clustered_margin((clusters or {}).get(row)) for row in tfr.index], tfr.index, float
    )
    margin = clustered.where(clustered.notna(), binomial)
    found = pd.DataFrame({"tfr": tfr, "low": (tfr - margin).clip(lower=0), "high": tfr + margin})
    kind = np.where(clustered.notna(), "95% jackknife", "95% binomial")
    return found.assign(interval=pd.Series(kind, tfr.index).where(tfr.notna()))


def _clustered_margin(totals: Array | None) -> float:
    if totals is None:
        return np.nan
    tfr = jackknife.estimate(totals, lambda sums: 5 * (sums[..., 0, :] / sums[..., 1, :]).sum(axis=-1))
    return tfr.high - tfr.value


def _rate_variances(rates: Array, women: Array) -> Array:
    return divide(np.maximum(rates * (1 - rates), 0), women)


def _departure(working: PF, women: Array, ages: str, against: str | None = None) -> Array:
    """The mean log ratio at `ages`, less that at `against`; 0 where chance could explain it."""
    contrast = np.zeros(len(AGES))
    for span, sign in ((ages, 1), (against, -1)):
        if span is not None:
            contrast += sign * np.isin(AGES, _groups_within(span)) / len(_groups_within(span))
    used = contrast != 0
    contrast = contrast[used]
    # The delta method, with Poisson parities and binomial births.
    slopes = divide(contrast, working.equivalents.to_numpy()[:, used]) @ _interpolation()[:, used].T
    variance = divide(contrast**2, (working.parities.to_numpy() * women)[:, used]).sum(axis=1)
    variance += (slopes**2 * _rate_variances(working.rates.to_numpy(), women)).sum(axis=1)
    departure = np.log(working.ratios.to_numpy()[:, used]) @ contrast
    return np.where(np.abs(departure) > _Z_95 * np.sqrt(variance), departure, 0.0)


def diagnose(working: PF, women: pd.DataFrame, ages: str = "20-29") -> pd.DataFrame:
    """Warnings in words, a column for each kind; all are empty where the ratios are level and near 1.

    A pattern counts when it exceeds both 5% (10% between 20-24 and 25-29) and what chance gives among
    these numbers of `women`. `ages` names the factor in use.
    """
    counts = childbearing_ages(women).reindex(working.ratios.index).to_numpy()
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
    words = {kind: np.where(holds, _WARNINGS[kind], "") for kind, holds in found.items()}
    return pd.DataFrame(words, index=working.ratios.index, dtype=object)
