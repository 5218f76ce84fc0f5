"""Refusing tables that cannot be what a method asks for: text, negative counts, the wrong scale."""

from collections.abc import Hashable
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wilaya.errors import Declined, InputError
from wilaya.methods import ages
from wilaya.methods.arrays import Array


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


def in_range(name: str, values: ArrayLike, low: float, high: float) -> None:
    """Refuse anything but numbers from `low` to `high`."""
    if (numbers := np.asarray(values)).dtype.kind not in "biuf":
        raise InputError(f"{name} must be a number, not {values!r}.")
    if (outside := numbers[(numbers < low) | (numbers > high) | ~np.isfinite(numbers)]).size:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {outside[0]:g}.")


def counts(*tables: pd.DataFrame) -> None:
    """Refuse anything but counts by age, in which nobody is counted twice. A cell may be NaN."""
    for table in tables:
        labels = _labels(table)
        overlaps, people = _overlaps(labels), amounts(table, "Counts")
        if overlaps.any():
            known = (~np.isnan(people)).astype(float)
            for one, other in np.argwhere(known.T @ known * overlaps):
                raise Declined(f"The ages {labels[one]} and {labels[other]} overlap: leave subtotals out.")


def proportions(table: pd.DataFrame) -> None:
    """Refuse anything but proportions by age. A cell may be NaN."""
    _overlaps(_labels(table))
    shares(table, "Proportions")


def childbearing_ages(table: pd.DataFrame, needed: int = 7) -> pd.DataFrame:
    """The columns 15-19 to 45-49 of `table`. All but the first `needed` may be absent."""
    labels, last = table.columns.tolist(), ages.MOTHERS[needed - 1]
    if absent := [group for group in ages.MOTHERS[:needed] if group not in labels]:
        raise Declined(f"The method needs the five-year groups 15-19 to {last}, and {absent[0]} is missing.")
    chosen = table if labels == ages.MOTHERS else table.reindex(columns=ages.MOTHERS)
    columns = ages.columns(ages.MOTHERS).rename(table.columns.name)
    return pd.DataFrame(amounts(chosen, "Figures by age"), table.index, columns)


@lru_cache(maxsize=256)
def _overlaps(labels: tuple[Hashable, ...]) -> Array:
    """A one for each two columns that share an age. Two for the very same ages are an error."""
    spans = [(-1, -1) if age == ages.NOT_STATED else ages.bounds(age) for age in labels]
    if twice := [age for age, span in zip(labels, spans, strict=True) if spans.count(span) > 1]:
        raise InputError(f"The table has two columns for age {twice[0]}.")
    first, last = np.array(spans, dtype=float).reshape(-1, 2).T
    return np.asarray(np.triu((first[:, None] <= last) & (last[:, None] >= first), 1), dtype=float)


def _labels(table: pd.DataFrame) -> tuple[Hashable, ...]:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"Give a DataFrame with a row per population and a column per age, not a {type(table).__name__}."
        )
    return tuple(table.columns.tolist())
