"""Stable populations: constant mortality and a constant growth rate.

`person_years` has a row per population and a column per age group, from age 0 to an open group,
on radix 1, as `life_tables.person_years` gives it. A group holds b nLx exp(-r m) of the
population, m being its midpoint; the open group counts as five years wide.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.errors import InputError
from wilaya.methods import ages, given

__all__ = ["age_distribution", "birth_rate", "growth_rate"]

GROWTH_LIMIT = 0.15
BISECTIONS = 45


def _per_birth(person_years: pd.DataFrame, growth: pd.Series | float) -> NDArray[np.float64]:
    rates = pd.Series(growth, index=person_years.index).to_numpy(float)
    discount = np.exp(-np.outer(rates, ages.midpoints(person_years.columns)))
    return np.asarray(person_years.to_numpy(float) * discount)


def age_distribution(person_years: pd.DataFrame, growth: pd.Series | float) -> pd.DataFrame:
    """The share of the stable population in each age group, at `growth` a year (0.03 is 3%)."""
    people = _per_birth(person_years, growth)
    return pd.DataFrame(people / people.sum(axis=1, keepdims=True), person_years.index, person_years.columns)


def birth_rate(person_years: pd.DataFrame, growth: pd.Series | float) -> pd.Series:
    """Births per 1,000 people a year: 1000 / sum(nLx exp(-r m))."""
    return pd.Series(1000 / _per_birth(person_years, growth).sum(axis=1), person_years.index)


def growth_rate(person_years: pd.DataFrame, share: pd.Series, under: int = 15) -> pd.Series:
    """The growth rate of the stable population that has `share` of its people below age `under`.

    NaN where no rate within 15% a year, either way, gives that share.
    """
    starts = np.array([ages.bounds(age)[0] for age in person_years.columns])
    if under not in starts[1:]:
        raise InputError(f"No age group of the life table ends just before age {under}.")
    lived, midpoints = person_years.to_numpy(float), np.array(ages.midpoints(person_years.columns))
    target = given.shares(share.reindex(person_years.index), "Shares of the population")
    young = (starts < under).astype(float)
    low, high = np.full(len(lived), -GROWTH_LIMIT), np.full(len(lived), GROWTH_LIMIT)
    # The share rises with the growth rate, so all rows can be bisected at once.
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        people = lived * np.exp(-middle[:, None] * midpoints)
        too_young = people @ young > target * people.sum(axis=1)
        low, high = np.where(too_young, low, middle), np.where(too_young, middle, high)
    found = (low > -GROWTH_LIMIT) & (high < GROWTH_LIMIT)
    return pd.Series(np.where(found, (low + high) / 2, np.nan), person_years.index, name="growth")
