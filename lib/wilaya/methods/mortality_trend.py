"""Child mortality over time: dated estimates put on one scale, and read at the dates that a method needs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import child_mortality, given, life_tables

__all__ = ["equivalent_q5", "interpolate", "levels"]

EACH_OF_15_YEARS = tuple(year + 0.5 for year in range(15))


def equivalent_q5(qx: pd.DataFrame, family: str, sex: str = "both") -> pd.DataFrame:
    """The q(5) of the model life table that has each q(x). Columns are the ages x.

    Beyond the ends of the model tables, q(x) keeps the ratio to q(5) that it has in the last table.

    >>> equivalent_q5(pd.DataFrame({2: [0.1], 5: [0.1]}), "west").round(2).values.tolist()
    [[0.12, 0.1]]
    """
    implied = child_mortality.implied_levels(qx, family, sex).to_numpy()
    dying = 1 - life_tables.survivors(pd.Series(implied.ravel()), family, sex).to_numpy()
    own_age = np.tile([int(x) for x in qx.columns], len(qx)).astype(int)
    ratios = dying[:, 5] / dying[np.arange(len(dying)), own_age]
    return pd.DataFrame(qx.to_numpy(float) * ratios.reshape(qx.shape), qx.index, qx.columns)


def interpolate(
    series: pd.Series, dates: pd.Series, years_before: Sequence[float] = EACH_OF_15_YEARS
) -> pd.DataFrame:
    """One population's mortality at some years before each of `dates`, such as those of its censuses.

    `series` is q(5), or another positive measure, indexed by the date that it describes: the middle of
    2019 is 2019.5. It changes at a steady rate between its dates, and stays level beyond the first and
    the last. Values of one date are averaged. The result has a row for each of `dates`.

    >>> q5 = pd.Series({2000.5: 0.16, 2010.5: 0.04})
    >>> interpolate(q5, pd.Series([2015.5]), [0, 10]).round(2).values.tolist()
    [[0.04, 0.08]]
    """
    values = given.amounts(series, "Figures of mortality")
    try:
        described = np.asarray(series.index, dtype=float)
    except (TypeError, ValueError):
        raise InputError("Index the series of mortality by its dates, such as 2019.5.") from None
    known = (values > 0) & ~np.isnan(described)
    if not known.any():
        raise Declined("There is no dated figure of mortality.")
    points, which = np.unique(described[known], return_inverse=True)
    means = np.bincount(which, values[known]) / np.bincount(which)
    wanted = dates.to_numpy(float)[:, None] - np.asarray(years_before, dtype=float)
    found = np.where(np.isnan(wanted), np.nan, np.exp(np.interp(wanted, points, np.log(means))))
    return pd.DataFrame(found, dates.index, pd.Index(years_before, name="years_before"))


def levels(q5: pd.DataFrame, family: str, sex: str = "both") -> pd.DataFrame:
    """The Coale-Demeny level of each q(5) in a table, such as the one from `interpolate`.

    >>> levels(pd.DataFrame({2.5: [0.17]}), "north").round(1).values.tolist()
    [[14.1]]
    """
    alive = 1 - given.amounts(q5, "Probabilities of dying", 1, "from 0 to 1, not per 1,000")
    found = life_tables.level_from_survival(pd.Series(alive.ravel()), 5, family, sex)
    return pd.DataFrame(found.to_numpy().reshape(q5.shape), q5.index, q5.columns)
