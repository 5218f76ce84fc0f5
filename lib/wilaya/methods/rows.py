"""Small steps shared by the methods whose rows are populations by sex."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.errors import InputError

Array = NDArray[np.float64]
SEXES = ("male", "female")


def aligned(table: pd.Series | pd.DataFrame, index: pd.Index, name: str) -> Array:
    """The values of `table` for each row of `index`, and NaN for a row that it lacks.

    The table may lack some levels of the index: a figure by sex then serves every area.
    """
    if not table.index.equals(index):
        if not table.index.is_unique:
            raise InputError(f"{name} has two rows for {table.index[table.index.duplicated()][0]!r}.")
        names = list(table.index.names)
        if None not in names and set(names) <= set(index.names):
            levels = [index.get_level_values(level) for level in names]
            index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
        elif table.index.nlevels != index.nlevels:
            raise InputError(f"The rows of {name} are labelled by {names}, not by {list(index.names)}.")
        table = table.reindex(index)
    try:
        return np.array(table.to_numpy(dtype=float, na_value=np.nan))
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only.") from None


def per_row(
    values: pd.Series | float | None, index: pd.Index, name: str, low: float = -np.inf, high: float = np.inf
) -> Array:
    """One number for each row, from a Series or from one number for all. None gives NaN."""
    if isinstance(values, pd.Series):
        numbers = aligned(values, index, name)
    elif values is None or isinstance(values, int | float | np.number):
        numbers = np.full(len(index), np.nan if values is None else float(values))
    else:
        raise InputError(f"{name} must be a number or a Series, not a {type(values).__name__}.")
    check_within(numbers, name, low, high)
    return numbers


def check_within(numbers: Array, name: str, low: float, high: float) -> None:
    outside = numbers[(numbers < low) | (numbers > high) | np.isinf(numbers)]
    if outside.size:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {outside[0]:g}.")


def sex_of_rows(index: pd.Index, sex: str | None) -> NDArray[np.intp]:
    """0 for male, 1 for female and 2 for both: from `sex`, or else the index level `sex`, or else both."""
    numbers: dict[Hashable, int] = {"male": 0, "female": 1, "both": 2}
    from_index = sex is None and "sex" in index.names
    labels = index.get_level_values("sex").tolist() if from_index else [sex or "both"] * len(index)
    if unknown := set(labels) - set(numbers):
        raise InputError(f"The sex must be male, female or both, not {unknown.pop()!r}.")
    return np.array([numbers[label] for label in labels], dtype=np.intp)


def with_level(index: pd.Index, name: str, labels: Sequence[Hashable]) -> pd.MultiIndex:
    """`index` with a new last level: each row is repeated once for each label."""
    old = index if isinstance(index, pd.MultiIndex) else pd.MultiIndex.from_arrays([index])
    codes = [np.repeat(each, len(labels)) for each in old.codes]
    codes.append(np.tile(np.arange(len(labels)), len(index)))
    return pd.MultiIndex([*old.levels, list(labels)], codes, names=[*old.names, name], verify_integrity=False)


def without_sex(index: pd.Index) -> pd.Index:
    """The populations of a table that has a row for the males and a row for the females of each."""
    if "sex" not in index.names or index.nlevels < 2:
        raise InputError("The rows need an index level named sex, beside the one that names the population.")
    if (sex_of_rows(index, None) == 2).any():
        raise InputError("Give rows for males and for females, and leave out those for both sexes.")
    return index.droplevel("sex").unique()


def share_of_births(sex_ratio_at_birth: pd.Series | float, index: pd.Index) -> Array:
    """The shares of boys and of girls, with a row per population."""
    boys = per_row(sex_ratio_at_birth, index, "The sex ratio at birth", 0.5, 2)
    return np.column_stack([boys / (1 + boys), 1 / (1 + boys)])


def pairs(table: pd.Series | pd.DataFrame, populations: pd.Index, name: str) -> Array:
    """The values of a table by sex, with the axes (population, sex, column) and males first."""
    values = aligned(table, with_level(populations, "sex", SEXES), name)
    return values.reshape(len(populations), len(SEXES), -1)


def from_pairs(values: Array, populations: pd.Index, columns: Sequence[Hashable]) -> pd.DataFrame:
    """The inverse of `pairs`."""
    index = with_level(populations, "sex", SEXES)
    return pd.DataFrame(values.reshape(-1, len(columns)), index, list(columns), copy=True)
