"""Rele's (1967) total fertility from child-woman ratios: a regression fitted to stable populations."""

import numpy as np
import pandas as pd

from wilaya.errors import InputError
from wilaya.methods import ages
from wilaya.methods.constants import read_constants

__all__ = ["YEARS_BEFORE", "child_woman_ratios", "total_fertility", "warnings"]

# The four ratios, as children / women, and how long before the census those children were born.
YEARS_BEFORE = {"0-4/15-44": 2.5, "0-4/15-49": 2.5, "5-9/20-49": 7.5, "5-9/20-54": 7.5}
SEX_RATIO_LIMITS = (0.9, 1.3)


def child_woman_ratios(people: pd.DataFrame, women: pd.DataFrame) -> pd.DataFrame:
    """The four ratios, from counts by age of both sexes and of women. NaN where ages are missing."""
    young, fertile = zip(*(name.split("/") for name in YEARS_BEFORE), strict=True)
    children = ages.regroup(people, young).set_axis(list(YEARS_BEFORE), axis=1)
    mothers = ages.regroup(women, fertile).set_axis(list(YEARS_BEFORE), axis=1).reindex(people.index)
    return children / mothers.where(mothers > 0)


def total_fertility(
    ratios: pd.DataFrame,
    e0: pd.Series,
    sex_ratio_at_birth: float | pd.Series = 1.05,
    coefficients: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """TFR = (1 + sex ratio at birth) (a + b ratio), for each of the four ratios.

    a and b are linear in e0 between the tabulated 20, 30, ..., 70, and the end segments carry on
    beyond them. `coefficients` (children, women, e0, a, b) replaces Rele's own table.

    >>> ratios = pd.DataFrame({"0-4/15-44": [0.8]})
    >>> round(total_fertility(ratios, pd.Series([50]), 1.0)["0-4/15-44"].item(), 4)
    5.6742
    """
    sex_ratio = pd.Series(sex_ratio_at_birth, index=ratios.index, dtype=float).to_numpy()
    if not ((sex_ratio >= SEX_RATIO_LIMITS[0]) & (sex_ratio <= SEX_RATIO_LIMITS[1])).all():
        raise InputError("The sex ratio at birth is boys per girl, such as 1.05, from 0.9 to 1.3.")
    table = read_constants("rele") if coefficients is None else coefficients
    names = table["children"].to_numpy(object) + "/" + table["women"].to_numpy(object)
    numbers = table[["e0", "a", "b"]].to_numpy(float)
    expectancy = e0.reindex(ratios.index).to_numpy(float)
    observed = ratios.reindex(columns=list(YEARS_BEFORE))
    fertility = {}
    for name in YEARS_BEFORE:
        grid, a, b = numbers[names == name].T
        below = np.clip(np.searchsorted(grid, expectancy) - 1, 0, len(grid) - 2)
        weight = (expectancy - grid[below]) / (grid[below + 1] - grid[below])
        ratio = observed[name].to_numpy(float)
        lower, upper = a[below] + b[below] * ratio, a[below + 1] + b[below + 1] * ratio
        daughters = lower + weight * (upper - lower)
        fertility[name] = np.where(daughters > 0, (1 + sex_ratio) * daughters, np.nan)
    return pd.DataFrame(fertility, index=ratios.index)


def warnings(e0: pd.Series) -> pd.Series:
    """A warning where e0 lies beyond those for which Rele fitted his coefficients; else empty."""
    lowest, highest = read_constants("rele")["e0"].agg(["min", "max"])
    warning = (
        f"Rele's method was fitted to life expectancies of {lowest} to {highest}, and is extrapolated here."
    )
    return pd.Series(np.where((e0 < lowest) | (e0 > highest), warning, ""), index=e0.index, dtype=object)
