"""Mean parities from a table of women by age and number of children ever born.

Enumerators often leave the answer blank for a childless woman. El-Badry's (1961) correction tells such
blanks from parities that are truly unknown (Moultrie and others, Tools for Demographic Estimation, 2013).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods.ages import NOT_STATED, bounds

__all__ = ["Parities", "el_badry"]

_WORTH_CORRECTING = 0.02
_LEAST_CORRELATION = 0.9
_LEAST_SLOPE = 0.02


@dataclass(frozen=True)
class Parities:
    """`table` is the cleaned table. `women` leaves out those whose parity is still unknown."""

    table: pd.DataFrame
    women: pd.Series
    children_ever_born: pd.Series
    mean: pd.Series
    implausible: float
    truly_not_stated: float | None
    corrected: bool
    explanation: str


def el_badry(women: pd.DataFrame) -> Parities:
    """Clean one population's table: a row per age group, a column per parity (7, "10+", "not stated").

    A parity above one birth every 18 months from age 12 becomes not stated. The share not stated, U, is
    then regressed on the share childless, Z, over ages 15-49. The intercept is the share truly not stated,
    and the rest of U is made childless. That is warranted where U reaches 2% and lies on a rising line.

    >>> women = pd.DataFrame({0: [60, 20], 1: [40, 40], 2: [0, 40]}, ["15-19", "20-24"])
    >>> el_badry(women).mean.tolist()
    [0.4, 1.2]
    """
    table, implausible = _without_implausible(women)
    total = table.sum(axis=1)
    fitted = [age for age in table.index[total > 0] if age != NOT_STATED and 15 <= bounds(age)[0] < 50]
    shares = table.loc[fitted].div(total[fitted], axis=0)
    intercept, verdict = _truly_not_stated(shares[0], shares[NOT_STATED])
    if intercept is not None:
        childless = (table[NOT_STATED] - intercept * total).clip(lower=0)
        table[0] += childless
        table[NOT_STATED] -= childless

    stated = table.drop(columns=NOT_STATED)
    known, children = stated.sum(axis=1), stated @ stated.columns.to_numpy(float)
    sentences = [verdict]
    if implausible:
        sentences.insert(0, f"{implausible:,.0f} women with an implausible parity count as not stated.")
    if open_parities := [str(parity) for parity in women.columns if str(parity).endswith("+")]:
        sentences.append(f"Parity {open_parities[0]} counts as its lower bound, so mean parities are low.")
    mean = children / known.where(known > 0)
    explanation = " ".join(sentences)
    return Parities(table, known, children, mean, implausible, intercept, intercept is not None, explanation)


def _without_implausible(women: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    counts = women.astype(float).fillna(0)
    labels = counts.columns.drop(NOT_STATED, errors="ignore")
    if grouped := [str(label) for label in labels if not str(label).removesuffix("+").isdecimal()]:
        raise Declined(f"Mean parities need women by single parity, which {grouped[0]!r} is not.")
    stated = counts[labels].rename(columns=lambda label: int(str(label).removesuffix("+")))
    if stated.columns.has_duplicates or 0 not in stated:
        raise Declined("Mean parities need each parity once, the childless included.")
    oldest = np.array([np.inf if age == NOT_STATED else bounds(age)[1] for age in counts.index])
    most_children = np.maximum((np.minimum(oldest + 1, 55) - 12) / 1.5, 0)
    plausible = stated.where(stated.columns.to_numpy() <= most_children[:, None], 0.0)
    implausible = (stated - plausible).sum(axis=1)
    table = plausible.sort_index(axis=1).assign(**{NOT_STATED: counts.get(NOT_STATED, 0.0) + implausible})
    return table, float(implausible.sum())


def _truly_not_stated(childless: pd.Series, unstated: pd.Series) -> tuple[float | None, str]:
    """The intercept where the correction is warranted, and the reason either way."""
    left_out = "Women of unknown parity are left out."
    if not unstated.max() >= _WORTH_CORRECTING:
        return None, f"El-Badry's correction is not needed: under 2% at any age gave no parity. {left_out}"
    if len(childless) < 4 or childless.std() < 1e-9:
        return None, f"El-Badry's correction needs four age groups that differ in childlessness. {left_out}"
    slope, intercept = np.polyfit(childless, unstated, 1)
    if slope < _LEAST_SLOPE or childless.corr(unstated) < _LEAST_CORRELATION:
        reason = "the share not stated does not rise in line with the share childless"
        return None, f"El-Badry's correction is not warranted: {reason}. {left_out}"
    share = max(float(intercept), 0.0)
    return share, (
        f"El-Badry's correction was applied: up to {unstated.max():.1%} of women gave no parity. "
        f"{share:.1%} at each age are taken as truly unknown and left out, and the rest as childless."
    )
