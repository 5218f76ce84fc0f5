"""Rele's (1967) total fertility from child-woman ratios: a regression fitted to stable populations."""

from functools import cache
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.errors import InputError
from wilaya.methods import ages, given
from wilaya.methods.arrays import at_rows, divide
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
    children = ages.sums(people, young)
    mothers = at_rows(ages.regroup(women, fertile), people.index)
    return pd.DataFrame(divide(children, mothers), people.index, ages.columns(YEARS_BEFORE))


def printed_ratios(ratios: pd.Series) -> pd.DataFrame:
    """Printed ratios in the columns of `child_woman_ratios`. Their index is census, children's age, women's.

    >>> printed_ratios(pd.Series({("1979 census", "0-4", "15-44"): 0.9}))["0-4/15-44"].item()
    0.9
    """
    known = {(census, f"{young}/{fertile}"): ratio for (census, young, fertile), ratio in ratios.items()}
    rows = ratios.index.unique(0)
    values = [[known.get((census, name), np.nan) for name in YEARS_BEFORE] for census in rows]
    return pd.DataFrame(
        np.reshape(values, (len(rows), len(YEARS_BEFORE))), rows, ages.columns(YEARS_BEFORE), float
    )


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
    sex_ratio = at_rows(sex_ratio_at_birth, ratios.index)
    if not ((sex_ratio >= SEX_RATIO_LIMITS[0]) & (sex_ratio <= SEX_RATIO_LIMITS[1])).all():
        raise InputError("The sex ratio at birth is boys per girl, such as 1.05, from 0.9 to 1.3.")
    lines = _own_lines() if coefficients is None else _lines(coefficients)
    expectancy, names = at_rows(e0, ratios.index), ratios.columns.tolist()
    if not set(names) & set(YEARS_BEFORE):
        raise InputError(f"The ratios need one or more of the columns {', '.join(YEARS_BEFORE)}.")
    if names != list(YEARS_BEFORE):
        ratios = ratios.reindex(columns=list(YEARS_BEFORE))
    observed = given.amounts(ratios, "Child-woman ratios", 20, "children per woman, not per 1,000")
    fertility = []
    for (grid, a, b), ratio in zip(lines, observed.T, strict=True):
        below = np.searchsorted(grid[1:-1], expectancy)
        weight = (expectancy - grid[below]) / (grid[below + 1] - grid[below])
        lower, upper = a[below] + b[below] * ratio, a[below + 1] + b[below + 1] * ratio
        daughters = lower + weight * (upper - lower)
        fertility.append(np.where(daughters > 0, (1 + sex_ratio) * daughters, np.nan))
    return pd.DataFrame(np.column_stack(fertility), ratios.index, ages.columns(YEARS_BEFORE))


def _lines(table: pd.DataFrame) -> list[NDArray[np.float64]]:
    """For each of the four ratios, an array whose rows are e0, a and b."""
    names = table["children"].to_numpy(object) + "/" + table["women"].to_numpy(object)
    numbers = table[["e0", "a", "b"]].to_numpy(float)
    return [numbers[names == name].T for name in YEARS_BEFORE]


@cache
def _own_lines() -> list[NDArray[np.float64]]:
    return _lines(read_constants("rele"))


def warnings(e0: pd.Series, tfr: pd.Series) -> pd.Series:
    """For each `tfr`, a warning if it or its e0 lies beyond where Rele's regression holds; else empty."""
    expectancy, fitted = at_rows(e0, tfr.index), _own_lines()[0][0]
    lowest, highest = int(fitted.min()), int(fitted.max())
    beyond = (
        f"Rele's method was fitted to life expectancies of {lowest} to {highest}, and is extrapolated here."
    )
    low = f"Under {LOWEST_TFR} births per woman, Rele's method runs too low, by up to a fifth."
    outside = (expectancy < lowest) | (expectancy > highest)
    found = zip(outside.tolist(), (tfr.to_numpy(float) < LOWEST_TFR).tolist(), strict=True)
    words = [" ".join(compress([beyond, low], applies)) for applies in found]
    return pd.Series(words, index=tfr.index, dtype=object)
