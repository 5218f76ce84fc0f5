"""The cells of a table: one row for each number in the file, with its labels, row, column and value.

An empty label stands for the total over that dimension. An area is the path of its names from the widest
down, and the empty path is all that the file covers.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from wilaya.data.cells import NOT_STATED
from wilaya.methods.ages import bounds

AreaPath = tuple[str, ...]
Tables = dict[str, pd.DataFrame]

DIMENSIONS = ["area", "year", "source", "grouping", "group", "sex", "age", "status", "parity", "measure"]
POPULATION = ["area", "year", "source", "grouping", "group"]
# The measures that cannot be added up.
FIGURES = ("share", "mean_parity", "fertility_rate")
OPEN_END = 999


def objects(items: Iterable[Any]) -> np.ndarray:
    """An array with one item in each place. NumPy would spread tuples over a second axis."""
    return np.fromiter(items, dtype=object)


def mapped(column: pd.Series, change: Callable[[Any], Any]) -> pd.Series:
    """`change` of each label or path, called once for each distinct one."""
    codes, distinct = pd.factorize(column.to_numpy())
    return pd.Series(objects(map(change, distinct))[codes], index=column.index, dtype=object)


def depths(areas: pd.Series) -> pd.Series:
    """The number of names in each path."""
    return mapped(areas, len).astype(int)


def smallest_areas(areas: pd.Series) -> list[AreaPath]:
    """The areas that have no other within them."""
    wider = {path[:n] for path in areas.unique() for n in range(len(path))}
    return [path for path in areas.unique() if path and path not in wider]


def block_of(cells: pd.DataFrame, *across: str) -> pd.Series:
    """A number shared by the cells whose labels differ only in the dimensions `across`."""
    return pd.Series(lines(cells, [name for name in DIMENSIONS if name not in across]), cells.index)


def lines(labels: pd.DataFrame, columns: Iterable[Any] | None = None) -> np.ndarray:
    """A number shared by the rows that have the same labels, in these columns or in all."""
    found = np.zeros(len(labels), dtype=np.int64)
    for column in labels if columns is None else columns:
        codes, distinct = pd.factorize(labels[column].to_numpy())  # a missing label gets -1
        if codes.any():
            found = pd.factorize(found * (len(distinct) + 1) + codes)[0]
    return found


def span(age: str) -> tuple[int, int]:
    """The first age of a group, and the one after its last."""
    first, last = bounds(age)
    return first, int(min(last, OPEN_END)) + 1


def spans(ages: pd.Series) -> tuple[pd.Series, pd.Series]:
    found = mapped(ages, span)
    return mapped(found, min).astype(int), mapped(found, max).astype(int)


def has_all_ages(cells: pd.DataFrame) -> bool:
    """Whether the ages start at birth, and end with an open group."""
    ends = {end for age in cells["age"].unique() if age not in ("", NOT_STATED) for end in span(age)}
    return {0, OPEN_END + 1} <= ends


def status_kinds(cells: pd.DataFrame) -> pd.Series:
    """Each cell's kind of marital status: single, married, formerly, ever, unknown or other."""
    return mapped(cells["status"], lambda status: status.partition(":")[0])


def parts(cells: pd.DataFrame, dimension: str) -> pd.Series:
    """The cells that add up to the totals over a dimension. None do if the file gives only some parts."""
    if dimension == "age":
        return cells["finest"]
    if dimension == "area":
        return depths(cells["area"]) > 0
    labelled = cells[dimension] != ""
    if dimension == "sex":
        return labelled & ({"male", "female"} <= set(cells["sex"].unique()))
    if dimension == "group":
        return labelled & (cells["group"][labelled].nunique() > 1)
    if dimension == "status":
        kind = status_kinds(cells)
        complete = kind.isin(["married", "ever", "other"]).any() and (kind == "single").any()
        return labelled & complete & ((kind != "ever") | (not (kind == "married").any()))
    return labelled


def wholes(cells: pd.DataFrame, dimension: str) -> pd.DataFrame:
    """The cells under the labels of their totals over a dimension."""
    if dimension == "area":
        return cells.assign(area=mapped(cells["area"], lambda area: area[:-1]))
    return cells.assign(**{dimension: ""}, grouping="" if dimension == "group" else cells["grouping"])


def blocks_over(cells: pd.DataFrame, dimension: str) -> pd.Series:
    """A number shared by a total over this dimension and its parts."""
    return block_of(cells, dimension, "grouping" if dimension == "group" else "")


def precision(values: Any) -> float:
    """The largest number of which all these are multiples: 1 for exact counts, 100 for rounded ones."""
    numbers = np.nan_to_num(np.asarray(values, dtype=float)).ravel()
    # Sums of weights miss a whole number by a little.
    numbers = numbers.round() if np.allclose(numbers, numbers.round(), rtol=0, atol=0.02) else numbers
    return float(np.gcd.reduce(np.round(numbers * 1000).astype(np.int64))) / 1000 or 1


def describe(cell: pd.Series, *omitted: str) -> str:
    """A cell's labels, in words."""
    wording: dict[str, Callable[[Any], str]] = {
        "area": " / ".join,
        "age": "age {}".format,
        "parity": "parity {}".format,
        "status": lambda status: status.partition(":")[0],
    }
    named = [name for name in DIMENSIONS if name in cell and name not in (*omitted, "grouping", "measure")]
    return ", ".join(wording.get(name, str)(cell[name]) for name in named if cell[name]) or "the whole table"
