"""Brass's P/F ratio method, with Coale and Trussell's coefficients (UN Manual X, chapter II).

Last year's births give the age pattern of fertility, and young women's parities give its level.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods.ages import groups
from wilaya.methods.constants import read_constants

__all__ = ["FACTORS", "PF", "coale_trussell", "diagnose", "reported_tfr"]

AGES = groups(15, 49)
FACTORS = ("20-24", "25-29", "20-29", "20-34", "20-49")
"""The usual adjustment factors, named by the ages whose ratios are averaged."""

_MATERIAL = 0.05  # a smaller departure in the ratios is within the error of the coefficients
_Z_95 = 1.96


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


def _interpolation() -> pd.DataFrame:
    """The matrix M for which the parity equivalents are F = f M."""
    coefficients = read_constants("pf_interpolation")
    at = np.arange(len(AGES))
    matrix = 5.0 * (at[:, None] < at) + 5 * coefficients["c"].to_numpy()
    matrix[at, at] += coefficients["a"].to_numpy()
    # The last group has no next one, and borrows from the one before it.
    matrix[[*at[1:], at[-2]], at] += coefficients["b"].to_numpy()
    return pd.DataFrame(matrix, index=AGES, columns=AGES)


def coale_trussell(parities: pd.DataFrame, rates: pd.DataFrame) -> PF:
    """Compare mean parities P with the parities F that last year's births per woman would build up.

    F(i) = Q(i-1) + a f(i) + b f(i+1) + c Q(7), where Q(i) = 5 (f(1) + ... + f(i)). Ages are those at the
    survey: mothers were half a year younger at the birth, so the rates are shifted back by
    f+(i) = (1 - w(i-1)) f(i) + w(i) f(i+1).
    """
    parities, rates = childbearing_ages(parities).align(childbearing_ages(rates))
    cumulated = 5 * rates.cumsum(axis=1, skipna=False)
    equivalents = rates @ _interpolation()
    ratios = parities.where(parities > 0) / equivalents.where(equivalents > 0)

    shift = read_constants("pf_age_shift").set_index("age")
    here, following = rates[AGES[:-1]], rates[AGES[1:]].set_axis(AGES[:-1], axis=1)
    total = cumulated[AGES[-1]].where(lambda tfr: tfr > 0)
    weights = (shift["y"] * here + shift["z"] * following).div(total, axis=0) + shift["x"]
    # A weight is a share of a group's births; on ragged rates the regression can leave 0-1.
    weights = weights.clip(0, 1)
    moved = (weights * following).assign(**{AGES[-1]: 0.0})
    shifted = rates + moved - moved.shift(axis=1, fill_value=0.0)
    return PF(parities, rates, cumulated, equivalents, ratios, weights, shifted)


def reported_tfr(births: pd.DataFrame, women: pd.DataFrame) -> pd.DataFrame:
    """Five times the sum of births per woman, with the 95% range of binomial chance: tfr, low, high."""
    women = childbearing_ages(women).where(lambda count: count > 0)
    rates = childbearing_ages(births) / women
    tfr = 5 * rates.sum(axis=1, skipna=False)
    margin = _Z_95 * 5 * np.sqrt(_rate_variances(rates, women).sum(axis=1))
    return pd.DataFrame({"tfr": tfr, "low": (tfr - margin).clip(lower=0), "high": tfr + margin})


def _rate_variances(rates: pd.DataFrame, women: pd.DataFrame) -> pd.DataFrame:
    return (rates * (1 - rates)).clip(lower=0) / women


def _departure(working: PF, women: pd.DataFrame, ages: str, against: str | None = None) -> pd.Series:
    """The mean log ratio at `ages`, less that at `against`; 0 where chance could explain it."""
    contrast = pd.Series(0.0, index=AGES)
    for span, sign in ((ages, 1), (against, -1)):
        if span is not None:
            contrast[_groups_within(span)] += sign / len(_groups_within(span))
    contrast = contrast[contrast != 0]
    used = contrast.index
    # The delta method, with Poisson parities and binomial births.
    children = (working.parities * women)[used].where(lambda count: count > 0)
    slopes = (contrast / working.equivalents[used].where(lambda f: f > 0)) @ _interpolation()[used].T
    variance = (contrast**2 / children).sum(axis=1)
    variance += (slopes**2 * _rate_variances(working.rates, women)).sum(axis=1)
    departure = np.log(working.ratios[used]) @ contrast
    return departure.where(departure.abs() > _Z_95 * np.sqrt(variance), 0.0)


def diagnose(working: PF, women: pd.DataFrame, ages: str = "20-29") -> pd.Series:
    """Warnings in words for each population; empty where the ratios are level and near 1.

    A pattern counts when it exceeds both 5% (10% between 20-24 and 25-29) and what chance gives among
    these numbers of `women`. `ages` names the factor in use.
    """
    women = childbearing_ages(women).reindex(working.ratios.index).where(lambda count: count > 0)
    falling = _departure(working, women, "30-39", against="20-24") > _MATERIAL
    drooping = _departure(working, women, "40-49", against="25-34") < -_MATERIAL
    uneven = _departure(working, women, "25-29", against="20-24").abs() > 2 * _MATERIAL
    level = _departure(working, women, ages)
    findings = {
        "The P/F ratios rise with age, which points to falling fertility: the adjusted rate "
        "then describes earlier years and overstates the present.": falling,
        "The P/F ratios drop at ages 40-49: older women have omitted children, "
        "or fertility has been rising.": drooping,
        "The P/F ratios at 20-24 and 25-29 differ by over 10%, so the choice of factor matters.": (
            uneven & ~falling
        ),
        "Parities exceed what last year's births imply. If the cause is falling fertility and not "
        "unreported births, the P/F rate overstates the present.": (level > _MATERIAL) & ~falling,
        "Parities fall short of what last year's births imply: children were omitted, the year was "
        "stretched, or fertility is rising. The P/F rate may be too low.": level < -_MATERIAL,
    }
    found = np.column_stack(list(findings.values()))
    notes = [" ".join(text for text, holds in zip(findings, row, strict=True) if holds) for row in found]
    return pd.Series(notes, index=working.ratios.index, dtype=object)
