"""Matching values to the rows of a table, which are populations, or populations by sex."""

from collections.abc import Hashable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.errors import InputError
from wilaya.methods import checks
from wilaya.methods.arrays import Array

PerRow: TypeAlias = pd.Series | float | None
SEXES = ("male", "female")


def at_rows(values: pd.Series | pd.DataFrame | float | None, index: pd.Index, name: str = "A table") -> Array:
    """A new array of the values for each row of `index`, with NaN for a row that they lack.

    One number serves every row. A table may lack some levels of the index: a figure by sex serves every area.
    """
    if values is None or isinstance(values, int | float | np.number):
        return np.full(len(index), values, dtype=float)
    if not isinstance(values, pd.Series | pd.DataFrame):
        raise InputError(f"{name} must be a number or a Series, not a {type(values).__name__}.")
    table: pd.Series | pd.DataFrame = values
    if not values.index.equals(index):
        if not values.index.is_unique:
            raise InputError(f"{name} has two rows for {values.index[values.index.duplicated()][0]!r}.")
        names = list(values.index.names)
        if None not in names and set(names) <= set(index.names):
            levels = [index.get_level_values(level) for level in names]
            index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
        elif len(values) and values.index.nlevels != index.nlevels:
            raise InputError(f"The rows of {name} are labelled by {names}, not by {list(index.names)}.")
        table = values.reindex(index)
    try:
        numbers = table.to_numpy()
        return np.array(numbers if numbers.dtype == float else table.to_numpy(float, na_value=np.nan))
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only.") from None


def cells_at(table: pd.DataFrame, rows: pd.Index, columns: Sequence[Hashable]) -> Array:
    """A new array of the table's values at these rows and columns, with NaN for any that it lacks."""
    position = {label: at for at, label in enumerate(table.columns.tolist())}
    padded = np.column_stack([at_rows(table, rows), np.full(len(rows), np.nan)])
    return padded[:, [position.get(label, -1) for label in columns]]


def per_row(values: PerRow, index: pd.Index, name: str, low: float = -np.inf, high: float = np.inf) -> Array:
    """`at_rows`, for numbers that must be from `low` to `high` where they are known."""
    numbers = at_rows(values, index, name)
    checks.in_range(name, numbers[~np.isnan(numbers)], low, high)
    return numbers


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
    values = at_rows(table, with_level(populations, "sex", SEXES), name)
    return values.reshape(len(populations), len(SEXES), -1)


def from_pairs(values: Array, populations: pd.Index, columns: Sequence[Hashable]) -> pd.DataFrame:
    """The inverse of `pairs`."""
    index = with_level(populations, "sex", SEXES)
    return pd.DataFrame(values.reshape(-1, len(columns)), index, list(columns), copy=True)
