"""Rele's (1967) total fertility from child-woman ratios: a regression fitted to stable populations."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from wilaya.errors import InputError
from wilaya.methods import ages, checks
from wilaya.methods.arrays import Array, divide, positive
from wilaya.methods.cautions import Caution, applying
from wilaya.methods.constants import read_constants
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import at_rows, cells_at

__all__ = ["YEARS_BEFORE", "cautions", "child_woman_ratios", "printed_ratios", "total_fertility"]

# The four ratios, as children / women, and how long before the census those children were born.
YEARS_BEFORE = {"0-4/15-44": 2.5, "0-4/15-49": 2.5, "5-9/20-49": 7.5, "5-9/20-54": 7.5}
# A little wider than a setting may be, so that a sensitivity analysis can step past either end.
SEX_RATIO_LIMITS = (0.86, 1.34)
LOWEST_TFR = 2


@one_or_many
def child_woman_ratios(people: pd.DataFrame, women: pd.DataFrame) -> pd.DataFrame:
    """The four ratios, from counts by age of both sexes and of women. NaN where ages are missing."""
    young, fertile = zip(*(name.split("/") for name in YEARS_BEFORE), strict=True)
    children = ages.sums(people, young)
    mothers = at_rows(ages.regroup(women, fertile), people.index)
    return pd.DataFrame(divide(children, mothers), people.index, ages.columns(YEARS_BEFORE))


def printed_ratios(ratios: pd.Series) -> Any:
    """Printed ratios, laid out as `child_woman_ratios` gives them.

    Their index is the children's age and the women's. A level before these gives a row for each of its
    labels.

    >>> printed_ratios(pd.Series({("0-4", "15-44"): 0.9}))["0-4/15-44"].item()
    0.9
    """
    if ratios.index.nlevels > 2:
        return pd.DataFrame({row: printed_ratios(ratios[row]) for row in ratios.index.unique(0)}).T
    known = {"/".join(pair): ratio for pair, ratio in ratios.items()}
    return pd.Series([known.get(name, np.nan) for name in YEARS_BEFORE], ages.columns(YEARS_BEFORE), float)


@one_or_many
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
    checks.amounts(ratios, "Child-woman ratios", 20, "children per woman, not per 1,000")
    observed = cells_at(ratios, ratios.index, list(YEARS_BEFORE))
    daughters = []
    for (grid, a, b), ratio in zip(lines, observed.T, strict=True):
        below = np.searchsorted(grid[1:-1], expectancy)
        weight = (expectancy - grid[below]) / (grid[below + 1] - grid[below])
        lower, upper = a[below] + b[below] * ratio, a[below + 1] + b[below + 1] * ratio
        daughters.append(lower + weight * (upper - lower))
    fertility = (1 + sex_ratio) * positive(daughters)
    return pd.DataFrame(fertility.T, ratios.index, ages.columns(YEARS_BEFORE))


def _lines(table: pd.DataFrame) -> list[Array]:
    """For each of the four ratios, an array whose rows are e0, a and b."""
    names = table["children"].to_numpy(object) + "/" + table["women"].to_numpy(object)
    numbers = table[["e0", "a", "b"]].to_numpy(float)
    return [numbers[names == name].T for name in YEARS_BEFORE]


@cache
def _own_lines() -> list[Array]:
    return _lines(read_constants("rele"))


def cautions(by_ratio: pd.Series, e0: float) -> list[Caution]:
    """Doubts about one population's `total_fertility`, where it lies beyond what the regression covers."""
    fitted = _own_lines()[0][0]
    lowest, highest = int(fitted.min()), int(fitted.max())
    beyond = not lowest <= e0 <= highest
    return applying(
        Caution("rele_extrapolated", size=0.05, where=beyond, lowest=lowest, highest=highest),
        Caution("rele_too_low", size=0.05, where=by_ratio.mean() < LOWEST_TFR, tfr=LOWEST_TFR),
        Caution("rele_incomplete", size=0.05, where=by_ratio.isna().any()),
    )
