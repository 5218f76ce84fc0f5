"""How far a projection may be wrong, going by the errors of past ones in real countries."""

import numpy as np
import pandas as pd

from wilaya.methods.arrays import divide
from wilaya.methods.projection import Projection

__all__ = ["INTERVAL", "eighty_percent"]

INTERVAL = "80% from past errors"
# Errors a decade, in logarithms. They were fitted to real countries: see benchmarks/backtest.py.
ANYWHERE, WITH_MIGRATION, UNBORN = 0.045, 0.29, 0.27
UNKNOWN_MIGRATION = 0.08


def eighty_percent(
    result: Projection, shares: pd.Series, nation: str = "", age: str = "0+", sex: str = "both"
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The low and high ends of an 80% range for `result.total(age, sex)`.

    `shares` is each area's net migration a decade. The range widens with time, with the area's own migration
    and that of the usual area, and with the part of the people who are not yet born.
    """
    people = result.total(age, sex)
    elapsed = np.arange(len(result.years))
    size = shares.reindex(people.index).abs()
    usual = np.nan_to_num(size.drop(nation, errors="ignore").dropna().quantile(), nan=UNKNOWN_MIGRATION)
    moving = (size.fillna(UNKNOWN_MIGRATION) + usual).mask(people.index == nation, 0)

    by_age = result.by_single_age(age, sex)
    born_since = np.arange(by_age.shape[2]) < elapsed[:, None, None]
    unborn = divide((by_age * born_since).sum(axis=2), by_age.sum(axis=2), 0).T
    decades = elapsed / 10
    squared = np.outer(ANYWHERE + WITH_MIGRATION * moving, decades) ** 2 + (UNBORN * unborn) ** 2 * decades
    factor = np.exp(np.sqrt(squared))
    return people / factor, people * factor
