"""The log-quadratic model life table of Wilmoth and others (2012).

The death rate at each age is exp(a + b h + c h^2 + v k), where h is the logarithm of q(5). The number k
says how high adult mortality is for that child mortality: 0 is usual, and above 0 is higher. The radix is 1.

k hardly moves the rates past age 70, so the published model cannot give the longest lives. The factor
`old_age` is an addition to it, and multiplies those rates. It is 1 unless a given life expectancy needs it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from wilaya.errors import InputError
from wilaya.methods import ages, life_tables, rows
from wilaya.methods.arrays import Array
from wilaya.methods.constants import read_constants
from wilaya.methods.life_tables import OPEN_AGE, TABLE_AGES
from wilaya.methods.one import one_or_many

__all__ = ["LifeTables", "both_sexes", "fit", "for_each_sex", "q5_by_sex", "shapes"]

GROUPS = ["0", "1-4", *ages.groups(5, 109), "110+"]
STARTS = ages.spans(GROUPS)[0].astype(int)
AT_15, AT_60 = GROUPS.index("15-19"), GROUPS.index("60-64")
Q5_LIMITS = (0.0002, 0.7)
H_LIMITS = np.log(Q5_LIMITS).tolist()
K_LIMITS = (-8.0, 10.0)
LOWEST_K_FROM_E0 = -3.0  # a lower k would buy long lives with far too few deaths of young adults
OLD_AGE_LIMITS = (0.1, 4.0)
# The factor sets in after age 60, so that it leaves 45q15 alone, and fades at the ages where all rates meet.
OLD_AGE_POWERS = np.interp(STARTS, [55, 70, 85, 110], [0, 1, 1, 0])
HIGHEST = {"q45_15": 1, "e0": 120}
# Coale and Demeny's years lived by those who die at ages 0 and 1-4, for males, females and both.
# Each has its value at high mortality, and otherwise an intercept and a slope on the infant death rate.
SEPARATION = np.array(
    [[[0.330, 0.045, 2.684], [1.352, 1.651, -2.816]], [[0.350, 0.053, 2.800], [1.361, 1.522, -1.518]]]
)
SEPARATION = np.concatenate([SEPARATION, SEPARATION.mean(axis=0, keepdims=True)])
H, K, OLD, SEX = range(4)  # the rows of a model, which has a column for each table
Measure = Callable[[Array], Array]
GOMPERTZ_SLOPE = 0.095
HIGHEST_MALE_EXCESS = 1.25
STRAIGHT_LINES = np.array(
    [np.interp(range(OPEN_AGE + 1), TABLE_AGES, one) for one in np.eye(len(TABLE_AGES))]
)
# The years that are lived at ages 1-4 by those who die there, if deaths fall by each of these ratios a year.
FALLS_IN_DEATHS = np.linspace(0.3, 1, 71)
YEARS_LIVED_BY_DEAD = [
    np.average([0.5, 1.5, 2.5, 3.5], weights=fall ** np.arange(4)) for fall in FALLS_IN_DEATHS
]


@dataclass(frozen=True, eq=False)
class LifeTables(life_tables.Tables):
    """A life table for each row. `rates` and `lived` have the model's 24 age groups."""

    q5: pd.Series
    k: pd.Series
    old_age: pd.Series
    rates: Array

    @staticmethod
    def of(
        q5: pd.Series, k: pd.Series, old_age: pd.Series, table: tuple[Array, Array, Array]
    ) -> "LifeTables":
        """From the death rates, survivors and person-years of the model's age groups."""
        rates, at_starts, lived = table
        alive = at_starts[:, : len(TABLE_AGES)] @ STRAIGHT_LINES
        # Deaths fall by a constant ratio from age 1 to age 4: the one that gives the table's own 4L1.
        deaths = alive[:, 1] - alive[:, 5]
        ratio = np.interp((lived[:, 1] - 4 * alive[:, 5]) / deaths, YEARS_LIVED_BY_DEAD, FALLS_IN_DEATHS)
        dead = np.power.outer(ratio, range(4)).cumsum(axis=1)
        alive[:, 2:5] = alive[:, 1:2] - deaths[:, None] * dead[:, :3] / dead[:, 3:]
        by_year = (alive[:, :-1] + alive[:, 1:]) / 2
        scale = lived[:, : len(TABLE_AGES) - 1] / np.add.reduceat(by_year, TABLE_AGES[:-1], axis=1)
        by_year *= np.repeat(scale, np.diff(TABLE_AGES), axis=1)
        return LifeTables(q5.index, alive, by_year, lived, q5, k, old_age, rates)

    @property
    def q45_15(self) -> pd.Series:
        """The chance of dying between ages 15 and 60."""
        return pd.Series(1 - self.alive[:, 60] / self.alive[:, 15], self.index, name="q45_15")

    @property
    def working(self) -> pd.DataFrame:
        """The columns q5, q45_15, k and e0."""
        return pd.concat([self.q5, self.q45_15, self.k, self.e0], axis=1)

    def death_rates(self) -> pd.DataFrame:
        """nMx, at ages "0", "1-4", "5-9" and so on to "110+"."""
        return pd.DataFrame(self.rates, self.index, ages.columns(GROUPS), copy=True)


@one_or_many
def fit(
    q5: pd.Series | None = None,
    sex: str | None = None,
    *,
    q45_15: pd.Series | float | None = None,
    e0: pd.Series | float | None = None,
    k: pd.Series | float = 0.0,
    old_age: pd.Series | float = 1.0,
) -> LifeTables:
    """The life table that agrees with what is known of each row. A figure that is NaN is not known.

    A row meets all that it has of `q5`, `q45_15` and `e0`. `k` and `old_age` serve where those leave them
    open: give the nation's to borrow its relation of adult to child mortality. A row is NaN if it has no
    figure, or if no table of the model fits it. `sex` is by default the index level `sex`, or else both.

    >>> tables = fit(pd.Series([0.05]), "female", q45_15=0.25)
    >>> round(tables.q45_15.item(), 3), tables.k.item() > 0
    (0.25, True)
    """
    series = [each for each in (q5, q45_15, e0) if isinstance(each, pd.Series)]
    if not series:
        raise InputError("Give q5, q45_15 or e0 as a Series, with an entry for each population.")
    index = max(series, key=lambda each: each.index.nlevels).index
    sexes = rows.sex_of_rows(index, sex)
    child, adult = rows.per_row(q5, index, "q5", 0, 1), rows.per_row(q45_15, index, "q45_15", 0, 1)
    life, shape = rows.per_row(e0, index, "e0", 1, 120), np.nan_to_num(rows.per_row(k, index, "k", *K_LIMITS))
    old = np.nan_to_num(rows.per_row(old_age, index, "old_age", *OLD_AGE_LIMITS), nan=1)
    has_child, has_adult, has_life = ~np.isnan(child), ~np.isnan(adult), ~np.isnan(life)
    h = np.log(np.where((child >= Q5_LIMITS[0]) & (child <= Q5_LIMITS[1]), child, np.nan))

    model = np.array([h, shape, old, sexes])  # what is not known of it is solved for, in some rows at a time
    if (at := ~has_child & has_adult & ~has_life).any():
        model[H, at] = _solve(model[:, at], H, _adult_dying, adult[at], H_LIMITS)
    if (at := ~has_child & ~has_adult & has_life).any():
        model[H, at] = _solve(model[:, at], H, _expectancy, life[at], H_LIMITS)
    if (at := ~has_child & has_adult & has_life).any():
        model[H, at] = _solve(model[:, at], H, partial(_expectancy_with, adult[at]), life[at], H_LIMITS)
    # The highest life expectancies are beyond any child mortality, so that of adults must fall too.
    beyond = ~has_child & np.isnan(model[H]) & (life > 60)
    model[H, beyond] = H_LIMITS[0]

    if (at := has_adult & (has_child | has_life)).any():
        model[K, at] = _solve(model[:, at], K, _adult_dying, adult[at], K_LIMITS)
    if (at := (has_child | beyond) & ~has_adult & has_life).any():
        # Where k stops at its lowest, mortality at old ages must do the rest.
        too_long = _expectancy(_with(model[:, at], K, LOWEST_K_FROM_E0)) < life[at]
        solved = _solve(model[:, at], K, _expectancy, life[at], (LOWEST_K_FROM_E0, K_LIMITS[1]))
        model[K, at] = np.where(too_long, LOWEST_K_FROM_E0, solved)
    if (at := (has_child | beyond) & (abs(_expectancy(model) - life) > 1e-6)).any():
        model[OLD, at] = _solve(model[:, at], OLD, _expectancy, life[at], OLD_AGE_LIMITS)

    h, shape, old = model[:SEX] = np.where(np.isnan(model).any(axis=0), np.nan, model[:SEX])
    found = {"q5": np.exp(h), "k": shape, "old_age": old}
    q5, k, old_age = (pd.Series(values, index, name=name) for name, values in found.items())
    return LifeTables.of(q5, k, old_age, _table(model))


def for_each_sex(given: pd.DataFrame, q5: pd.Series, sex_ratio_at_birth: float = 1.05) -> pd.DataFrame:
    """The columns q45_15 and e0 of `given`, for the males and females of one population that has this `q5`.

    Where neither sex has a figure, one for `both` is divided between them in the model's proportions.

    >>> given = pd.DataFrame({"q45_15": np.nan, "e0": 65.0}, ["both"])
    >>> round(both_sexes(for_each_sex(given, q5_by_sex(0.05))["e0"]), 6)
    65.0
    """
    own = given.reindex(q5.index)
    if "both" not in given.index:
        return own
    both = given.loc["both"]
    joint = fit(both_sexes(q5, sex_ratio_at_birth), "both", q45_15=both["q45_15"], e0=both["e0"])
    # Figures that no table has are still divided, so that they are not lost.
    level = q5.fillna(joint.q5).fillna(np.sqrt(np.prod(Q5_LIMITS)))
    model = fit(level, k=joint.k, old_age=joint.old_age).working
    for name in own.columns[own.isna().all()]:
        scale = both[name] / both_sexes(model[name], sex_ratio_at_birth)
        own[name] = (model[name] * scale).clip(upper=HIGHEST[name])
    return own


def shapes(q5_both: float, q5: pd.Series, q45_15: pd.DataFrame) -> pd.DataFrame:
    """k for one population's males and females, from each column of `q45_15`, which has a row per sex.

    A sex without a figure takes the mean k of the rows that there are, which may be one for `both`.

    >>> women = pd.DataFrame({"value": [0.25]}, pd.Index(["female"], name="sex"))
    >>> shapes(0.05, q5_by_sex(0.05), women)["value"].nunique()
    1
    """
    child = pd.Series([q5.get(sex, q5_both) for sex in q45_15.index], q45_15.index)
    k = pd.DataFrame({name: fit(child, q45_15=q45_15[name]).k.where(q45_15[name].notna()) for name in q45_15})
    return k.reindex(q5.index).fillna(k.mean())


@one_or_many
def q5_by_sex(q5: pd.Series, family: str = "west", sex_ratio_at_birth: float = 1.05) -> pd.Series:
    """q(5) for boys and for girls, from that of both sexes. The result has a new index level, `sex`.

    The ratio of boys' to girls' is that of the Coale-Demeny `family` at the same mortality, but at most 1.25.

    >>> q5_by_sex(pd.Series([0.009]), sex_ratio_at_birth=1).round(3).tolist()
    [0.01, 0.008]
    """
    both = rows.per_row(q5, q5.index, "q5", 0, 1)
    level = life_tables.level_of_survival(1 - both, 5, family)
    boys, girls = (1 - life_tables.coale_demeny(level, family, sex).alive[:, 5] for sex in rows.SEXES)
    relative = np.column_stack([np.minimum(boys / girls, HIGHEST_MALE_EXCESS), np.ones(len(both))])
    scale = both / (relative * rows.share_of_births(sex_ratio_at_birth, q5.index)).sum(axis=1)
    index = rows.with_level(q5.index, "sex", rows.SEXES)
    return pd.Series((relative * scale[:, None]).ravel(), index, name="q5")


def both_sexes(by_sex: pd.Series, sex_ratio_at_birth: float = 1.05) -> Any:
    """The mean of the males' and the females' q(5) or e0, weighted by their shares of births.

    It is a number if `by_sex` is of one population.

    >>> round(both_sexes(q5_by_sex(pd.Series([0.1]))).item(), 6)
    0.1
    """
    if by_sex.index.nlevels == 1 and "male" in by_sex and "female" in by_sex:
        shares = rows.share_of_births(sex_ratio_at_birth, pd.RangeIndex(1))[0]
        return float(shares @ [by_sex["male"], by_sex["female"]])
    index = rows.without_sex(by_sex.index)
    pairs = rows.pairs(by_sex, index, "The figures by sex")[..., 0]
    mean = (pairs * rows.share_of_births(sex_ratio_at_birth, index)).sum(axis=1)
    return pd.Series(mean, index, name=by_sex.name)


@cache
def _coefficients() -> Array:
    """a, b, c and v, each with a row per sex and a column per age."""
    table = read_constants("log_quadratic").set_index("sex")
    by_sex = [table.loc[sex, ["a", "b", "c", "v"]].to_numpy(float) for sex in (*rows.SEXES, "both")]
    return np.array(by_sex).transpose(2, 0, 1).copy()


def _table(model: Array) -> tuple[Array, Array, Array]:
    """Death rates, survivors and person-years, for the model's 24 age groups."""
    h, k, old, sexes = model[H], model[K], model[OLD], model[SEX].astype(int)
    a, b, c, v = _coefficients().take(sexes, axis=1)
    usual = a + (b + c * h[:, None]) * h[:, None]
    rates = np.exp(usual + v * k[:, None] + np.log(old)[:, None] * OLD_AGE_POWERS)
    infant = rates[:, :1]
    high, intercept, slope = SEPARATION[sexes].transpose(2, 0, 1)
    # The lines stop where they meet the high values. A jump would leave some life expectancies out of reach.
    line = intercept + slope * infant
    first, second = np.where(slope > 0, np.minimum(line, high), np.maximum(line, high)).T
    dying = np.ones_like(rates)
    dying[:, 0] = rates[:, 0] / (1 + (1 - first) * rates[:, 0])
    dying[:, 1] = 1 - (1 - np.exp(h)) / (1 - dying[:, 0])
    rates[:, 1] = dying[:, 1] / (4 - (4 - second) * dying[:, 1])
    # Greville's formula for the years lived by those who die fails at very high rates.
    # A constant rate within the group is then the better guide.
    m = rates[:, 2:-1]
    capped = np.minimum(m, 0.5)
    lived_by_dead = 2.5 - 25 / 12 * (capped - GOMPERTZ_SLOPE)
    dying[:, 2:-1] = np.maximum(5 * capped / (1 + (5 - lived_by_dead) * capped), -np.expm1(-5 * m))
    alive = np.column_stack([1 + 0 * h, (1 - dying[:, :-1]).cumprod(axis=1)])
    return rates, alive, alive * dying / rates


def _expectancy(model: Array) -> Array:
    return np.asarray(_table(model)[2].sum(axis=1))


def _adult_dying(model: Array) -> Array:
    alive = _table(model)[1]
    return np.asarray(1 - alive[:, AT_60] / alive[:, AT_15])


def _expectancy_with(adult: Array, model: Array) -> Array:
    """Life expectancy at the k that gives this 45q15. The nearer limit stands in for a k beyond it."""
    nearer = np.where(_adult_dying(_with(model, K, 0)) > adult, *K_LIMITS)
    k = _solve(model, K, _adult_dying, adult, K_LIMITS)
    return _expectancy(_with(model, K, np.where(np.isnan(k), nearer, k)))


def _with(model: Array, unknown: int, values: Array | float) -> Array:
    changed = model.copy()
    changed[unknown] = values
    return changed


def _solve(model: Array, unknown: int, measure: Measure, target: Array, limits: Sequence[float]) -> Array:
    """The value of one `unknown` of the model at which its `measure` meets the target."""
    return root(lambda values: measure(_with(model, unknown, values)) - target, limits, len(target))


def root(miss: Callable[[Array], Array], limits: Sequence[float], count: int) -> Array:
    """Where `miss` is zero in each row, by the Illinois method; NaN if that is not between the limits.

    scipy's solver for many rows takes longer to import than a chapter takes to run.
    """
    old, new = np.full(count, limits[0]), np.full(count, limits[1])
    old_miss, new_miss = miss(old), miss(new)
    new_miss = np.where(old_miss * new_miss <= 0, new_miss, np.nan)
    for _ in range(100):
        active = np.abs(new_miss) > 1e-10
        if not active.any():
            break
        guess = new - np.divide(new_miss * (new - old), new_miss - old_miss, np.zeros(count), where=active)
        guess_miss = np.where(active, miss(guess), new_miss)
        crossed = guess_miss * new_miss < 0
        old, old_miss = np.where(crossed, new, old), np.where(crossed, new_miss, old_miss / 2)
        new, new_miss = guess, guess_miss
    return np.where(np.abs(new_miss) < 1e-6, new, np.nan)
