"""Refusing tables that cannot be what a method asks for: text, negative counts, the wrong scale."""

import numpy as np
import pandas as pd

from wilaya.errors import InputError
from wilaya.methods.rows import Array


def amounts(values: pd.Series | pd.DataFrame, what: str, most: float = np.inf, scale: str = "") -> Array:
    """The values as floats, NaN where unknown. `scale` explains the unit if most of them exceed `most`.

    A few may exceed it: one odd population must not stop the rest.
    """
    try:
        numbers = values.to_numpy()
        if numbers.dtype != float:
            numbers = values.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numbers: {error}.") from None
    lowest, highest = (extreme.reduce(numbers, axis=None, initial=0) for extreme in (np.fmin, np.fmax))
    if lowest < 0 or highest == np.inf:
        impossible = (numbers < 0) | np.isinf(numbers)
        row, *column = np.argwhere(impossible)[0]
        cell = f"row {values.index[row]}" + "".join(f", column {values.columns[at]}" for at in column)
        raise InputError(f"{what} cannot be {numbers[impossible][0]:g}, as in {cell}.")
    if highest > most and 2 * (numbers > most).sum() > (numbers > 0).sum():
        raise InputError(f"{what} must be {scale}, and these reach {highest:g}.")
    return np.asarray(numbers)


def shares(values: pd.Series | pd.DataFrame, what: str) -> Array:
    return amounts(values, what, 1 + 1e-9, "from 0 to 1, not percentages")


def fertility_rates(values: pd.DataFrame) -> Array:
    return amounts(values, "Fertility rates", 2, "births per woman, not per 1,000")
