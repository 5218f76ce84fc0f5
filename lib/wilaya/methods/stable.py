"""Stable populations: constant mortality and a constant growth rate.

`person_years` has a row per population and a column per age group, from age 0 to an open group,
on radix 1, as `life_tables.person_years` gives it. A group holds b nLx exp(-r m) of the
population, m being its midpoint; the open group counts as five years wide.
"""

import numpy as np
import pandas as pd

from wilaya.errors import InputError
from wilaya.methods import ages, checks
from wilaya.methods.arrays import Array
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import at_rows

__all__ = ["age_distribution", "birth_rate", "growth_rate"]

GROWTH_LIMIT = 0.15
_MOST_STEPS, _CLOSE_ENOUGH = 60, 1e-13


def _per_birth(person_years: pd.DataFrame, growth: pd.Series | float) -> Array:
    rates = at_rows(growth, person_years.index)
    discount = np.exp(-np.outer(rates, ages.midpoints(person_years.columns.tolist())))
    return np.asarray(person_years.to_numpy(float) * discount)


@one_or_many
def age_distribution(person_years: pd.DataFrame, growth: pd.Series | float) -> pd.DataFrame:
    """The share of the stable population in each age group, at `growth` a year (0.03 is 3%)."""
    people = _per_birth(person_years, growth)
    return pd.DataFrame(people / people.sum(axis=1, keepdims=True), person_years.index, person_years.columns)


@one_or_many
def birth_rate(person_years: pd.DataFrame, growth: pd.Series | float) -> pd.Series:
    """Births per 1,000 people a year: 1000 / sum(nLx exp(-r m))."""
    return pd.Series(1000 / _per_birth(person_years, growth).sum(axis=1), person_years.index)


@one_or_many
def growth_rate(person_years: pd.DataFrame, share: pd.Series, under: int = 15) -> pd.Series:
    """The growth rate of the stable population that has `share` of its people below age `under`.

    NaN where no rate within 15% a year, either way, gives that share.
    """
    labels = person_years.columns.tolist()
    starts = ages.spans(labels)[0]
    if under not in starts[1:]:
        raise InputError(f"No age group of the life table ends just before age {under}.")
    lived, midpoints = person_years.to_numpy(float), np.array(ages.midpoints(labels))
    target = checks.shares(share.reindex(person_years.index), "Shares of the population")
    young, old = starts < under, starts >= under

    def gap_and_slope(rate: Array) -> tuple[Array, Array]:
        """The log odds of being young, less those wanted. They are almost a straight line in growth."""
        people = lived * np.exp(-rate[:, None] * midpoints)
        children, adults = people @ young, people @ old
        slope = people @ (midpoints * old) / adults - people @ (midpoints * young) / children
        return np.log(children * (1 - target) / (adults * target)), slope

    # Newton's method, for all rows at once.
    rate = np.zeros(len(lived))
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(_MOST_STEPS):
            gap, slope = gap_and_slope(rate)
            before, rate = rate, np.clip(rate - gap / slope, -GROWTH_LIMIT, GROWTH_LIMIT)
            if not (np.abs(rate - before) > _CLOSE_ENOUGH).any():
                break
    return pd.Series(np.where(np.abs(rate) < GROWTH_LIMIT, rate, np.nan), person_years.index, name="growth")
