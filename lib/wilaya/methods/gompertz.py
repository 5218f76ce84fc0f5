"""Brass's relational Gompertz model of fertility, with Booth's standard and Zaba's ratio fit.

    F(x) = TFR G(alpha + beta Ys(x)),  with G(y) = exp(-exp(-y)) and Ys the standard's gompit

A larger alpha makes childbearing earlier, and a larger beta makes it more concentrated. Rates and
parities have a row per population and the columns 15-19 to 45-49. `shifted` says that last year's
births are classed by the mother's age at the interview, half a year more than her age at the birth.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wilaya.errors import InputError
from wilaya.methods import checks
from wilaya.methods.ages import MOTHERS, columns
from wilaya.methods.arrays import Array, divide, positive
from wilaya.methods.cautions import Caution, applying
from wilaya.methods.constants import read_constants
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import at_rows

__all__ = [
    "CHANCE",
    "FEWEST_WOMEN",
    "FEW_BIRTHS",
    "Points",
    "cautions",
    "cumulated",
    "estimate",
    "estimate_from_parities",
    "fit",
    "level_from_parities",
    "level_from_rates",
    "mean_parities",
    "parity_points",
    "rate_points",
    "schedule",
    "standard",
    "zaba_coefficients",
]

AgeRange = tuple[int, int]

STARTS = np.arange(15, 50, 5)
NEEDED_GROUPS = 5  # those from age 40 may be absent
ZABA_CURVATURE = 0.48
USUAL_ALPHA = (-0.3, 0.3)
USUAL_BETA = (0.8, 1.25)
POSSIBLE_BETA = (0.5, 2.0)
FEWEST_WOMEN = 250
FEWEST_BIRTHS = 50
FEW_BIRTHS = 1000
# In simulated censuses, 95% of estimates lie within a share CHANCE / sqrt(births) of the truth.
CHANCE = 2.5


def gompit(shares: ArrayLike) -> Array:
    """-ln(-ln p), and NaN where p is not strictly between 0 and 1."""
    return np.asarray(-np.log(positive(-np.log(positive(np.asarray(shares, dtype=float))))))


def _anti_gompit(gompits: ArrayLike) -> Array:
    return np.asarray(np.exp(-np.exp(np.minimum(-np.asarray(gompits, dtype=float), 700))))


def standard(ages: ArrayLike) -> Array:
    """The gompit of Booth's standard at exact ages, linear between birthdays.

    It is minus infinity up to age 10 and infinity from 50, where none and all of fertility is past.

    >>> standard([20, 30]).round(2).tolist()
    [-0.69, 0.7]
    """
    x = np.asarray(ages, dtype=float)
    inside = np.interp(x, np.arange(10, 51), _booth())
    return np.where(x <= 10, -np.inf, np.where(x >= 50, np.inf, inside))


@cache
def _booth() -> list[float]:
    y = read_constants("booth_standard")["gompit"].tolist()
    return [2 * y[0] - y[1], *y, 2 * y[-1] - y[-2]]


def cumulated(ages: ArrayLike, alpha: ArrayLike = 0.0, beta: ArrayLike = 1.0) -> Array:
    """The share of total fertility that is past by each exact age. The arguments broadcast.

    >>> cumulated([20, 30, 50]).round(3)
    array([0.136, 0.609, 1.   ])
    """
    return _anti_gompit(np.asarray(alpha) + np.asarray(beta) * standard(ages))


def schedule(tfr: pd.Series | float, alpha: pd.Series | float, beta: pd.Series | float) -> pd.DataFrame:
    """Model rates by age at the birth. Births before 15 count in 15-19, so the rates add up to `tfr`.

    >>> schedule(6.0, 0.0, 1.0)["20-24"].round(3).item()
    0.29
    """
    index = next((each.index for each in (tfr, alpha, beta) if isinstance(each, pd.Series)), pd.RangeIndex(1))
    tfr, alpha, beta = (at_rows(each, index)[:, None] for each in (tfr, alpha, beta))
    shares = np.diff(cumulated(STARTS + 5, alpha, beta), prepend=0)
    return pd.DataFrame(shares * (tfr / 5), index, columns(MOTHERS))


@one_or_many
def mean_parities(tfr: pd.Series, shape: pd.DataFrame) -> pd.DataFrame:
    """Model mean parities of the five-year groups, under unchanging fertility.

    >>> shape = pd.DataFrame({"alpha": [0.1], "beta": [1.0]})
    >>> mean_parities(pd.Series([6.0]), shape)["25-29"].round(1).item()
    3.2
    """
    shape, tfr = shape.align(tfr, axis=0)
    parities = _shares(shape, _parity_standard()) * tfr.to_numpy(float)[:, None]
    return pd.DataFrame(parities, tfr.index, columns(MOTHERS))


def zaba_coefficients(gompits: pd.Series) -> pd.DataFrame:
    """Zaba's e and g for the ratio of each value of a standard to the next.

    >>> zaba_coefficients(pd.Series(standard([20, 25, 30]))).round(2).values.tolist()
    [[1.35, -1.38], [1.41, -0.67]]
    """
    y = gompits.to_numpy(dtype=float)
    w = np.exp(-y)
    yw = np.where(np.isinf(y), 0, y) * w
    g = np.diff(yw) / np.diff(w)
    return pd.DataFrame({"e": -np.log(-np.diff(w)) - g, "g": g}, index=gompits.index[:-1])


@dataclass(frozen=True)
class Points:
    """The diagnostic plot: `y` is z - e for each population, to be drawn against `g`.

    A point bears the name of the younger of the two age groups whose ratio it is.
    """

    g: pd.Series
    y: pd.DataFrame

    @classmethod
    def of(cls, observed: pd.DataFrame, gompits: ArrayLike) -> "Points":
        """From cumulated fertility, and the standard's gompit for each of its columns."""
        zaba = zaba_coefficients(pd.Series(np.asarray(gompits), observed.columns))
        totals = observed.to_numpy(float)
        y = gompit(divide(totals[:, :-1], totals[:, 1:])) - zaba["e"].to_numpy()
        return cls(zaba["g"], pd.DataFrame(y, observed.index, zaba.index))

    def between(self, ages: AgeRange) -> "Points":
        """The points whose two age groups both lie within `ages`, which is inclusive."""
        first, *_, last, _ = MOTHERS[_within(ages, fewest=3)]
        return Points(self.g.loc[first:last], self.y.loc[:, first:last])


@one_or_many
def rate_points(rates: pd.DataFrame, shifted: bool = True) -> Points:
    """The F points: ratios of successive cumulated current rates.

    >>> rate_points(schedule(6.0, 0.0, 1.0), shifted=False).y["20-24"].round(2).item()
    -0.67
    """
    return Points.of(_cumulated_rates(rates), _rate_standard(shifted))


@one_or_many
def parity_points(parities: pd.DataFrame) -> Points:
    """The P points: ratios of successive mean parities.

    >>> shape = pd.DataFrame({"alpha": [0.1], "beta": [1.0]})
    >>> parities = mean_parities(pd.Series([6.0]), shape)
    >>> parity_points(parities).between((20, 39)).g.index.tolist()
    ['20-24', '25-29', '30-34']
    """
    return Points.of(checks.childbearing_ages(parities, NEEDED_GROUPS), _parity_standard())


@one_or_many
def fit(*points: Points) -> pd.DataFrame:
    """One least-squares line through the points: `intercept`, `beta`, and `alpha`.

    alpha = intercept - 0.48 (beta - 1)^2. A population with a point missing, or whose line does
    not rise, gets NaN.

    >>> fit(rate_points(schedule(6.0, 0.1, 1.0), shifted=False))[["alpha", "beta"]].round(2).values.tolist()
    [[0.1, 1.0]]
    """
    y = pd.concat([each.y for each in points], axis=1)
    return pd.DataFrame(_line(np.concatenate([each.g for each in points]), y.to_numpy()), y.index)


def _line(g: Array, y: Array) -> dict[str, Array]:
    beta = positive(y @ (g - g.mean()) / ((g - g.mean()) ** 2).sum())
    intercept = y.mean(axis=1) - beta * g.mean()
    return {"alpha": intercept - ZABA_CURVATURE * (beta - 1) ** 2, "beta": beta, "intercept": intercept}


@one_or_many
def level_from_parities(shape: pd.DataFrame, parities: pd.DataFrame, ages: AgeRange = (20, 34)) -> pd.Series:
    """Total fertility as the mean, over `ages`, of each parity divided by the model's share.

    >>> shape = pd.DataFrame({"alpha": [0.1], "beta": [1.0]})
    >>> parities = mean_parities(pd.Series([6.0]), shape)
    >>> level_from_parities(shape, parities).round(1).item()
    6.0
    """
    shape, parities = shape.align(checks.childbearing_ages(parities, NEEDED_GROUPS), axis=0)
    levels = _levels(shape, parities.to_numpy(), _parity_standard())
    return pd.Series(levels[:, _within(ages)].mean(axis=1), shape.index)


@one_or_many
def level_from_rates(
    shape: pd.DataFrame, rates: pd.DataFrame, shifted: bool = True, last_age: int = 39
) -> pd.Series:
    """The total fertility at which the model and the cumulated rates agree through `last_age`.

    >>> shape = pd.DataFrame({"alpha": [0.0], "beta": [1.0]})
    >>> level_from_rates(shape, schedule(6.0, 0.0, 1.0), shifted=False).round(2).item()
    6.0
    """
    totals, shape = _cumulated_rates(rates).align(shape, axis=0)
    levels = _levels(shape, totals.to_numpy(), _rate_standard(shifted))
    return pd.Series(levels[:, _within((15, last_age))][:, -1], shape.index)


@one_or_many
def estimate(
    rates: pd.DataFrame,
    parities: pd.DataFrame,
    shifted: bool = True,
    shape_ages: AgeRange = (15, 39),
    level_ages: AgeRange = (20, 34),
    births: pd.Series | None = None,
) -> pd.DataFrame:
    """Total fertility with its shape from the current rates and its level from the parities.

    The columns are `alpha`, `beta`, `tfr`, `low`, `high` and `note`, which says why a row has no estimate.
    The range is a sensitivity: the shape from `shape_ages`, 20-39 or 15-44, with the level from `level_ages`
    or from any one group from 20-24 to 35-39. `births` is the number behind the rates, where known: under 50
    there is no estimate.

    >>> shape = pd.DataFrame({"alpha": [0.1], "beta": [1.0]})
    >>> parities = mean_parities(pd.Series([6.0]), shape)
    >>> estimate(schedule(4.0, 0.1, 1.0), parities, shifted=False)["tfr"].round(1).item()
    6.0
    """
    points = rate_points(rates, shifted)
    observed = at_rows(checks.childbearing_ages(parities, NEEDED_GROUPS), rates.index)
    g, y = points.g.to_numpy(), points.y.to_numpy()
    spans = [_within(ages, fewest=3) for ages in (shape_ages, (20, 39), (15, 44))]
    shapes = [_line(g[span.start : span.stop - 1], y[:, span.start : span.stop - 1]) for span in spans]
    by_age = np.array([_levels(shape, observed, _parity_standard()) for shape in shapes])
    levels = by_age[..., _within(level_ages)].mean(axis=-1)
    tried = np.hstack([levels.T, *by_age[..., _within((20, 39))]]).T
    found = [shapes[0]["alpha"], shapes[0]["beta"], levels[0], np.fmin.reduce(tried), np.fmax.reduce(tried)]
    counts = at_rows(births, rates.index)
    figures = np.where((levels[0] > 0) & ~(counts < FEWEST_BIRTHS), found, np.nan)
    result = pd.DataFrame(figures.T, rates.index, columns(["alpha", "beta", "tfr", "low", "high"]))
    return result.assign(note=list(map(_why_no_fit, figures[2], counts)))


@one_or_many
def estimate_from_parities(
    parities: pd.DataFrame,
    shape_ages: AgeRange = (20, 39),
    level_ages: AgeRange = (20, 34),
    women: pd.Series | None = None,
) -> pd.DataFrame:
    """`alpha`, `beta` and `tfr` from the parities alone, which describe the past as much as the present.

    A row is NaN if it rests on under 250 `women`, or if no real schedule has such a beta.

    >>> shape = pd.DataFrame({"alpha": [0.1], "beta": [1.0]})
    >>> parities = mean_parities(pd.Series([6.0]), shape)
    >>> estimate_from_parities(parities)["tfr"].round(1).item()
    6.0
    """
    shape = fit(parity_points(parities).between(shape_ages))[["alpha", "beta"]]
    usable = shape["beta"].between(*POSSIBLE_BETA) & ~(at_rows(women, shape.index) < FEWEST_WOMEN)
    return shape.assign(tfr=level_from_parities(shape, parities, level_ages)).where(usable, axis=0)


def cautions(
    shape: pd.Series,
    parities: pd.Series,
    births: float = np.nan,
    too_high: float = np.nan,
    group: bool = False,
) -> list[Caution]:
    """The cautions on one population's fitted `shape`. The words for a `group` serve all groups alike.

    Two of them compare the level that women aged 35-44 imply with the level that those aged 20-29 do.
    `too_high` is the size of the caution on falling fertility, as `pf.overstatement` gives it.

    >>> shape = pd.Series({"alpha": 0.0, "beta": 1.0})
    >>> cautions(shape, mean_parities(6.0, shape), births=400)
    [<Caution gompertz_few_births>]
    """
    alpha, beta = shape["alpha"], shape["beta"]
    if np.isnan(alpha):
        return []
    observed = checks.childbearing_ages(parities.to_frame().T, NEEDED_GROUPS).to_numpy()
    levels = _levels({"alpha": alpha, "beta": beta}, observed, _parity_standard())[0]
    drift = divide(levels[_within((35, 44))].mean(), levels[_within((20, 29))].mean()).item()
    noise = CHANCE / births**0.5 if births > 0 else 0
    usual = USUAL_ALPHA[0] <= alpha <= USUAL_ALPHA[1] and USUAL_BETA[0] <= beta <= USUAL_BETA[1]
    name, number = ("gompertz_small_group", FEW_BIRTHS) if group else ("gompertz_few_births", births)
    return applying(
        Caution("falling_fertility", size=too_high, where=drift > 1.1 + noise),
        Caution(name, size=noise, where=births < FEW_BIRTHS, births=number),
        Caution("gompertz_unusual", size=0.05, where=not usual),
        Caution("gompertz_drooping", size=0.05, where=drift < 0.9 - noise),
    )


def _why_no_fit(tfr: float, births: float) -> str:
    if births < FEWEST_BIRTHS:
        return f"The Gompertz model needs at least {FEWEST_BIRTHS} births in the year, not {births:.0f}."
    if np.isnan(tfr):
        return (
            "The Gompertz model cannot be fitted: an age group that it needs has no births or no women. "
            "Other shape_ages or level_ages may avoid that group."
        )
    return ""


def _cumulated_rates(rates: pd.DataFrame) -> pd.DataFrame:
    table = checks.childbearing_ages(rates, NEEDED_GROUPS)
    return pd.DataFrame(5 * checks.fertility_rates(table).cumsum(axis=1), *table.axes)


def _rate_standard(shifted: bool) -> Array:
    return standard(STARTS + (4.5 if shifted else 5))


@cache
def _parity_standard() -> Array:
    """The gompit of the standard's mean over each group, by half-year trapezoids."""
    return gompit(np.trapezoid(cumulated(STARTS[:, None] + np.arange(11) / 2), axis=1) / 10)


def _shares(shape: Any, gompits: Array) -> Array:
    """The model's share of total fertility at each gompit of the standard, for each `alpha` and `beta`."""
    alpha, beta = (np.asarray(shape[name], float).reshape(-1, 1) for name in ("alpha", "beta"))
    return _anti_gompit(alpha + beta * gompits)


def _levels(shape: Any, observed: Array, gompits: Array) -> Array:
    """The total fertility that each cumulated figure implies."""
    shares = _shares(shape, gompits)
    return observed / np.where(shares > 1e-6, shares, np.nan)


def _within(ages: AgeRange, fewest: int = 1) -> slice:
    valid = isinstance(ages, tuple | list) and len(ages) == 2
    if valid and ages[0] in STARTS.tolist() and ages[1] in (STARTS + 4).tolist():
        chosen = slice((int(ages[0]) - 15) // 5, (int(ages[1]) - 14) // 5)
        if len(MOTHERS[chosen]) >= fewest:
            return chosen
    raise InputError(
        f"The ages must span {fewest} or more whole five-year groups within 15-49, "
        f"such as [20, 39], not {ages!r}."
    )
