"""The future course of fertility and life expectancy.

A path has a row per population and a column per calendar year, and each value is that of mid-year.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from wilaya.errors import InputError
from wilaya.methods import checks, rows
from wilaya.methods.arrays import Array, divide
from wilaya.methods.hierarchy import area_of_rows
from wilaya.methods.rows import PerRow, at_rows

__all__ = [
    "SCENARIOS",
    "each_sex",
    "fading",
    "fertility",
    "follow_nation",
    "life_expectancy",
    "midway",
    "scenario",
    "trend",
    "with_given",
]

SCENARIOS = {"low": -0.5, "medium": 0.0, "high": 0.5}
"""The children per woman that each scenario adds."""
YEARS_TO_FULL_SCENARIO = 10
LOWEST_TFR, HIGHEST_E0 = 0.5, 90.0
FERTILITY_FLOOR = 1.8
E0_CEILINGS = np.array([83.0, 88.0, 85.5])
# The share of the distance to the limit that is covered in a year: without a known trend, and at most.
FERTILITY_PACES, MORTALITY_PACES = (0.03, 0.06), (0.01, 0.02)
LONGEST_PROJECTION = 100
SHORTEST_TREND = 4


def each_sex(both: pd.Series, male: pd.Series, female: pd.Series, nation: str) -> pd.Series:
    """A figure by area and sex. An area with one for both sexes only takes the nation's ratio between them.

    >>> both, male, female = (pd.Series({"N": n, "A": a}) for n, a in [(60, 30), (58, None), (62, None)])
    >>> each_sex(both, male, female, "N")["A"].tolist()
    [29.0, 31.0]
    """
    ratio = both / both.get(nation, np.nan)
    own = [each.fillna(ratio * each.get(nation, np.nan)).fillna(both) for each in (male, female)]
    index = rows.with_level(both.index.rename("area"), "sex", rows.SEXES)
    return pd.Series(np.column_stack(own).ravel(), index, float)


def trend(values: pd.Series, dates: pd.Series) -> float | None:
    """The change a year along a straight line through the values. It is None if they span under four years.

    >>> round(trend(pd.Series([5.0, 4.0]), pd.Series([2000, 2010])), 6)
    -0.1
    """
    return float(np.polyfit(dates, values, 1)[0]) if dates.max() - dates.min() >= SHORTEST_TREND else None


def fertility(
    tfr: pd.Series,
    years: Iterable[int],
    change: PerRow = None,
    date: PerRow = None,
    floor: float = FERTILITY_FLOOR,
) -> pd.DataFrame:
    """Total fertility that falls by `change` a year at first, and more slowly as it nears the `floor`.

    Each year it covers at most 6% of the distance left, and 3% where `change` is not known. Fertility that is
    rising, or below the floor, stays level. `date` is that of `tfr`, by default the middle of the first year.

    >>> fertility(pd.Series([4.0]), range(2020, 2023), change=-0.1).round(2).values.tolist()
    [[4.0, 3.9, 3.81]]
    """
    now = rows.per_row(tfr, tfr.index, "Total fertility", 0, 15)
    limit = np.minimum(rows.per_row(floor, tfr.index, "The floor", 0, 15), now)
    return _toward(now, limit, change, date, years, tfr.index, FERTILITY_PACES)


def life_expectancy(
    e0: pd.Series, years: Iterable[int], change: PerRow = None, date: PerRow = None, ceiling: PerRow = None
) -> pd.DataFrame:
    """Life expectancy that rises by `change` a year at first, and more slowly as it nears the `ceiling`.

    The ceiling is by default 83 for males and 88 for females, by the index level `sex`. Each year it covers
    at most 2% of the distance left, and 1% where `change` is not known. If it is falling, it stays level.

    >>> life_expectancy(pd.Series([60.0]), range(2020, 2023), change=0.3).round(1).values.tolist()
    [[60.0, 60.3, 60.6]]
    """
    now = rows.per_row(e0, e0.index, "Life expectancy", 10, 110)
    limit = rows.per_row(ceiling, e0.index, "The ceiling", 10, 110)
    limit = np.where(np.isnan(limit), E0_CEILINGS[rows.sex_of_rows(e0.index, None)], limit)
    return _toward(now, np.maximum(limit, now), change, date, years, e0.index, MORTALITY_PACES)


def fading(like: pd.DataFrame, area: str, first: float, share: float) -> pd.DataFrame:
    """An empty path like another, in which one area has a figure that shrinks by a share each year.

    >>> fading(pd.DataFrame(0, ["A", "B"], [2020, 2021]), "A", 100, 0.1).values.tolist()
    [[100.0, 90.0], [nan, nan]]
    """
    path = pd.DataFrame(np.nan, like.index, like.columns)
    path.loc[path.index == area] = first * (1 - share) ** np.arange(path.shape[1])
    return path


def midway(now: pd.Series, before: pd.Series) -> pd.Series:
    """The mean of two dates' figures, which are in the same order. Without the earlier one, it is the later.

    >>> midway(pd.Series([62.0, 66.0]), pd.Series([60.0, None])).tolist()
    [61.0, 66.0]
    """
    return ((now + before.to_numpy(float)) / 2).fillna(now)


def with_given(path: pd.DataFrame, given: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """The path, with a user's own figures for the rows that have any, joined by straight lines.

    `given` has a column per year, or is a Series with an index level `year`. If the figures begin after the
    path does, the line starts at the path's first value. After the last figure it stays level.

    >>> path = pd.DataFrame([[4.0] * 4], columns=range(2020, 2024))
    >>> with_given(path, pd.DataFrame({2022: [3.0]})).values.tolist()
    [[4.0, 3.5, 3.0, 3.0]]
    """
    years = calendar_years(path.columns)
    if given.empty:
        return path.astype(float)
    if isinstance(given, pd.Series):
        if "year" not in given.index.names or not given.index.is_unique:
            raise InputError("The given figures need an index level named year, and one figure a year.")
        if given.index.nlevels == 1:
            given = pd.DataFrame([given.to_numpy()] * len(path), path.index, given.index)
        else:
            given = given.unstack("year")
    dates = pd.to_numeric(given.columns, errors="coerce").to_numpy(float)
    if len(others := given.columns[np.isnan(dates)]):
        raise InputError(f"The columns of the given figures must be years, not {others[0]!r}.")
    order = dates.argsort()
    dates, figures = dates[order], at_rows(given, path.index, "the given figures")[:, order]
    values = np.array(path, dtype=float)
    for row in np.flatnonzero(~np.isnan(figures).all(axis=1)):
        known = ~np.isnan(figures[row])
        when, level = dates[known], figures[row, known]
        if when[0] > years[0] and not np.isnan(values[row, 0]):
            when, level = np.append(years[0], when), np.append(values[row, 0], level)
        values[row] = np.interp(years, when, level)
    return pd.DataFrame(values, path.index, path.columns)


def follow_nation(values: pd.Series, national_path: pd.DataFrame, narrowing: float = 0.0) -> pd.DataFrame:
    """A path for every area, which keeps its ratio to the nation or narrows that gap by a share each year.

    `values` are today's figures by area (and sex), with the nation's among them. `national_path` has the
    nation's rows only. An area without a figure gets the nation's path.
    An area's lead over the nation cannot take its life expectancy above 90.

    >>> tfr = pd.Series({"Nation": 4.0, "A": 6.0})
    >>> follow_nation(tfr, pd.DataFrame({2020: [4.0], 2021: [2.0]}, ["Nation"])).loc["A"].tolist()
    [6.0, 3.0]
    """
    elapsed = np.arange(len(calendar_years(national_path.columns)))
    checks.in_range("narrowing", narrowing, 0, 1)
    nations, areas = area_of_rows(national_path.index).unique(), area_of_rows(values.index)
    if len(nations) != 1 or nations[0] not in areas:
        raise InputError("The national path must be that of one area, which is among the values.")

    def for_each_area(table: pd.Series | pd.DataFrame) -> Array:
        if values.index.nlevels == 1:
            return np.repeat(table.to_numpy(float), len(values), axis=0)
        return at_rows(table.droplevel("area"), values.index, "The national path")

    national, today = for_each_area(national_path), for_each_area(values[areas == nations[0]])
    today = np.where(np.isnan(today), national[:, 0], today)
    ratio = divide(rows.per_row(values, values.index, "The values", 0), today)
    gap = np.nan_to_num(ratio - 1)[:, None] * (1 - narrowing) ** elapsed
    path = np.minimum(national * (1 + gap), np.maximum(national, HIGHEST_E0))
    return pd.DataFrame(path, values.index, national_path.columns)


def scenario(tfr: pd.DataFrame, name: str) -> pd.DataFrame:
    """The `low`, `medium` or `high` path of fertility: half a child less or more, reached in ten years.

    >>> scenario(pd.DataFrame([[3.0] * 3], columns=range(2020, 2023)), "low").values.tolist()
    [[3.0, 2.95, 2.9]]
    """
    if name not in SCENARIOS:
        raise InputError(f"The scenario must be low, medium or high, not {name!r}.")
    reached = np.minimum(np.arange(len(calendar_years(tfr.columns))) / YEARS_TO_FULL_SCENARIO, 1)
    return (tfr + SCENARIOS[name] * reached).clip(lower=tfr.clip(upper=LOWEST_TFR))


def calendar_years(years: Iterable[int]) -> list[int]:
    """The years as a list, after checking that they follow one another."""
    listed = list(years) if isinstance(years, Iterable) else []
    whole = all(isinstance(year, int | np.integer) for year in listed)
    if not whole or not 2 <= len(listed) <= LONGEST_PROJECTION + 1 or (np.diff(listed) != 1).any():
        raise InputError(
            f"A path needs 2 to {LONGEST_PROJECTION + 1} calendar years in order, such as range(2020, 2046)."
        )
    return [int(year) for year in listed]


def _toward(
    now: Array,
    limit: Array,
    change: PerRow,
    date: PerRow,
    years: Iterable[int],
    index: pd.Index,
    paces: tuple[float, float],
) -> pd.DataFrame:
    columns = calendar_years(years)
    usual, fastest = paces
    trend = rows.per_row(change, index, "The change a year")
    pace = divide(trend * np.sign(limit - now), np.abs(limit - now), usual).clip(0, fastest)
    start = np.nan_to_num(rows.per_row(date, index, "The date", 1500, 2500), nan=columns[0] + 0.5)
    elapsed = np.array(columns) + 0.5 - start[:, None]
    path = limit[:, None] + (now - limit)[:, None] * np.exp(-pace[:, None] * elapsed)
    return pd.DataFrame(path, index, pd.Index(columns, name="year"))
