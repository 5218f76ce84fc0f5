"""Rele's (1967) total fertility from child-woman ratios: a regression fitted to stable populations."""

import numpy as np
import pandas as pd

from wilaya.errors import InputError
from wilaya.methods import ages, given
from wilaya.methods.constants import read_constants

__all__ = ["YEARS_BEFORE", "child_woman_ratios", "printed_ratios", "total_fertility", "warnings"]

# The four ratios, as children / women, and how long before the census those children were born.
YEARS_BEFORE = {"0-4/15-44": 2.5, "0-4/15-49": 2.5, "5-9/20-49": 7.5, "5-9/20-54": 7.5}
# A little wider than a setting may be, so that a sensitivity analysis can step past either end.
SEX_RATIO_LIMITS = (0.86, 1.34)
LOWEST_TFR = 2


def child_woman_ratios(people: pd.DataFrame, women: pd.DataFrame) -> pd.DataFrame:
    """The four ratios, from counts by age of both sexes and of women. NaN where ages are missing."""
    young, fertile = zip(*(name.split("/") for name in YEARS_BEFORE), strict=True)
    children = ages.regroup(people, young).set_axis(list(YEARS_BEFORE), axis=1)
    mothers = ages.regroup(women, fertile).set_axis(list(YEARS_BEFORE), axis=1).reindex(people.index)
    return children / mothers.where(mothers > 0)


def printed_ratios(ratios: pd.Series) -> pd.DataFrame:
    """Printed ratios in the columns of `child_woman_ratios`. Their index is census, children's age, women's.

    >>> printed_ratios(pd.Series({("1979 census", "0-4", "15-44"): 0.9}))["0-4/15-44"].item()
    0.9
    """
    known = {(census, f"{young}/{fertile}"): ratio for (census, young, fertile), ratio in ratios.items()}
    rows = ratios.index.unique(0)
    values = [[known.get((census, name), np.nan) for name in YEARS_BEFORE] for census in rows]
    return pd.DataFrame(np.reshape(values, (len(rows), len(YEARS_BEFORE))), rows, list(YEARS_BEFORE), float)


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
    if not ratios.columns.isin(list(YEARS_BEFORE)).any():
        raise InputError(f"The ratios need one or more of the columns {', '.join(YEARS_BEFORE)}.")
    observed = ratios.reindex(columns=list(YEARS_BEFORE))
    observed = given.amounts(observed, "Child-woman ratios", 20, "children per woman, not per 1,000")
    fertility = {}
    for name, ratio in zip(YEARS_BEFORE, observed.T, strict=True):
        grid, a, b = numbers[names == name].T
        below = np.clip(np.searchsorted(grid, expectancy) - 1, 0, len(grid) - 2)
        weight = (expectancy - grid[below]) / (grid[below + 1] - grid[below])
        lower, upper = a[below] + b[below] * ratio, a[below + 1] + b[below + 1] * ratio
        daughters = lower + weight * (upper - lower)
        fertility[name] = np.where(daughters > 0, (1 + sex_ratio) * daughters, np.nan)
    return pd.DataFrame(fertility, index=ratios.index)


def warnings(e0: pd.Series, tfr: pd.Series) -> pd.Series:
    """For each `tfr`, a warning if it or its e0 lies beyond where Rele's regression holds; else empty."""
    fitted, e0 = read_constants("rele")["e0"], e0.reindex(tfr.index)
    lowest, highest = fitted.min(), fitted.max()
    beyond = (
        f"Rele's method was fitted to life expectancies of {lowest} to {highest}, and is extrapolated here."
    )
    low = f"Under {LOWEST_TFR} births per woman, Rele's method runs too low, by up to a fifth."
    found = zip((e0 < lowest) | (e0 > highest), tfr < LOWEST_TFR, strict=True)
    words = [f"{beyond * outside} {low * few}".strip() for outside, few in found]
    return pd.Series(words, index=tfr.index, dtype=object)
