"""Child mortality over time: dated estimates put on one scale, and read at the dates that a method needs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import checks, child_mortality, life_tables
from wilaya.methods.one import one_or_many

__all__ = ["equivalent_q5", "from_mothers", "from_series", "interpolate", "levels"]

EACH_OF_15_YEARS = tuple(year + 0.5 for year in range(15))


@one_or_many
def equivalent_q5(qx: pd.DataFrame, family: str, sex: str = "both") -> pd.DataFrame:
    """The q(5) of the model life table that has each q(x). Columns are the ages x.

    Beyond the ends of the model tables, q(x) keeps the ratio to q(5) that it has in the last table.

    >>> equivalent_q5(pd.DataFrame({2: [0.1], 5: [0.1]}), "west").round(2).values.tolist()
    [[0.12, 0.1]]
    """
    implied = child_mortality.implied_levels(qx, family, sex).to_numpy()
    dying = 1 - life_tables.coale_demeny(implied.ravel(), family, sex).alive
    own_age = np.tile([int(x) for x in qx.columns], len(qx)).astype(int)
    ratios = dying[:, 5] / dying[np.arange(len(dying)), own_age]
    return pd.DataFrame(qx.to_numpy(float) * ratios.reshape(qx.shape), qx.index, qx.columns)


@one_or_many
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
    values = checks.amounts(series, "Figures of mortality")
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


@one_or_many
def from_mothers(
    qx: pd.DataFrame, dated: pd.DataFrame | pd.Series, family: str, years_before: Sequence[float]
) -> pd.DataFrame:
    """q(5) at some years before each census, from the q(x) of mothers of several ages.

    `dated` is how long before the census each q(x) applies: a table like `qx`, or one figure for each x.
    A census with no q(x) is left out.

    >>> from_mothers(pd.DataFrame({5: [0.1]}), pd.Series({5: 6.5}), "west", [3]).round(2).values.tolist()
    [[0.1]]
    """
    usable = qx[(qx.to_numpy(float) > 0).any(axis=1)]
    rows = []
    if len(usable):
        back = dated.reindex_like(usable) if dated.ndim == 2 else dated.reindex(usable.columns)
        values = equivalent_q5(usable, family).to_numpy()
        for q5, years in zip(values, np.broadcast_to(back.to_numpy(float), values.shape), strict=True):
            order = [at for at in np.argsort(years) if q5[at] > 0]
            rows.append(np.exp(np.interp(years_before, years[order], np.log(q5[order]))))
    columns = pd.Index(years_before, name="years_before")
    return pd.DataFrame(np.reshape(rows, (len(usable), len(columns))), usable.index, columns)


@one_or_many
def from_series(
    series: pd.Series, dates: pd.Series, years_before: Sequence[float] = (0,), reach: float = 3
) -> pd.DataFrame:
    """As `interpolate`, but only for the `dates` that the series covers or comes within `reach` years of.

    >>> from_series(pd.Series({2018.5: 0.05}), pd.Series({"near": 2020.5, "far": 2030.5})).index.tolist()
    ['near']
    """
    described, wanted = series.index.to_numpy(float), dates.to_numpy(float)
    near = (wanted >= described.min(initial=np.inf) - reach) & (wanted <= described.max(initial=0) + reach)
    if not near.any():
        columns = pd.Index(years_before, name="years_before")
        return pd.DataFrame(np.empty((0, len(columns))), dates.index[:0], columns)
    return interpolate(series, dates[near], years_before)


@one_or_many
def levels(q5: pd.DataFrame, family: str, sex: str = "both") -> pd.DataFrame:
    """The Coale-Demeny level of each q(5) in a table, such as the one from `interpolate`.

    >>> levels(pd.DataFrame({2.5: [0.17]}), "north").round(1).values.tolist()
    [[14.1]]
    """
    alive = 1 - checks.amounts(q5, "Probabilities of dying", 1, "from 0 to 1, not per 1,000")
    return pd.DataFrame(life_tables.level_of_survival(alive, 5, family, sex), q5.index, q5.columns)
