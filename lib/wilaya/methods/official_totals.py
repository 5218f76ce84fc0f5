"""Scaling a population, and its projection, to the totals that an office has published.

`official` has the columns `area`, `sex` (which may be `both`), `date` and `population`.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from wilaya.methods import checks, rows
from wilaya.methods.arrays import Array, divide
from wilaya.methods.cautions import Caution
from wilaya.methods.hierarchy import Parents, Positions, Tree
from wilaya.methods.projection import Projection

__all__ = ["at_mid_year", "beside", "cautions", "factors", "meet", "scaled"]

SEXES = [*rows.SEXES, "both"]
MOST_PASSES = 50
ROUNDING = 0.001
_Families = list[tuple[int, Positions]]


def at_mid_year(official: pd.DataFrame, year: int) -> pd.DataFrame:
    """The totals of one year, with a row per area and a column per sex. Between two dates, growth is steady.

    >>> given = {"area": "A", "sex": "both", "date": [2010.5, 2020.5], "population": [100, 400]}
    >>> at_mid_year(pd.DataFrame(given), 2015)["both"].round(6).item()
    200.0
    """
    table = pd.DataFrame(np.nan, pd.Index(official["area"].unique(), name="area"), SEXES)
    for cell, (dates, people) in _series(official).items():
        table.loc[cell] = np.exp(np.interp(year + 0.5, dates, np.log(people), np.nan, np.nan))
    return table.dropna(how="all")


def meet(people: pd.DataFrame, totals: pd.DataFrame, parents: Parents) -> pd.DataFrame:
    """Areas that add up, with all their ages scaled to the totals of `at_mid_year`. They still add up.

    Areas without a total share what their parent has left. If totals contradict, the larger area's holds.

    >>> index = pd.MultiIndex.from_product([["N", "A", "B"], rows.SEXES], names=["area", "sex"])
    >>> people = pd.DataFrame({"0+": [20, 20, 10, 10, 10, 10]}, index)
    >>> totals = pd.DataFrame({"both": {"N": 50, "A": 28}})
    >>> meet(people, totals, {"A": "N", "B": "N"})["0+"].round(6).tolist()
    [25.0, 25.0, 14.0, 14.0, 11.0, 11.0]
    """
    checks.counts(people)
    areas = people.index.unique("area")
    cells = rows.pairs(people, areas, "people")
    families = _families(areas, cells[:, 0, 0], parents)
    wanted = totals.reindex(index=areas, columns=SEXES).to_numpy(float)
    cells = _added_up(cells * _scales(cells.sum(axis=2), wanted, families)[..., None], families)
    return rows.from_pairs(cells, areas, people.columns.tolist()).reindex(people.index)


def factors(result: Projection, official: pd.DataFrame, parents: Parents) -> Array:
    """What takes a projection to the totals after its first year, with the axes year, area and sex.

    A gap opens evenly over the years up to each total. After an area's last total, its factor stays.
    """
    areas, dates = result.births.index, np.array(result.years) + 0.5
    ours = np.stack([result.total(sex=sex).to_numpy().T for sex in SEXES], axis=2)
    wanted = np.full_like(ours, np.nan)
    for (area, sex), (when, people) in _series(official[official["date"] > dates[0]]).items():
        if area in areas and (path := ours[:, areas.get_loc(area), SEXES.index(sex)]).min() > 0:
            beyond = np.maximum(when - dates[-1], 0)  # past the end, the last year's growth goes on
            then = np.interp(when, dates, path) * (path[-1] / path[-2]) ** beyond
            ratio = np.interp(dates, [dates[0], *when], [1, *(people / then)], right=np.nan)
            wanted[:, areas.get_loc(area), SEXES.index(sex)] = path * ratio
    families = _families(areas, ours[0, :, 0], parents)
    found = np.ones_like(ours[..., :2])
    for step in range(1, len(dates)):
        found[step] = found[step - 1] * _scales(ours[step, :, :2] * found[step - 1], wanted[step], families)
    return found


def scaled(result: Projection, by: Array, parents: Parents) -> Projection:
    """The projection, multiplied by its `factors`. Its areas and its components still add up.

    Birth and death rates stay as they were. The people who are added or taken away count as migrants.
    """
    areas = result.births.index
    families = _families(areas, result._people[0, :, 0, 0], parents)
    people = _added_up((result._people * by[..., None]).swapaxes(0, 1), families)
    midway = (by[1:] + by[:-1]).swapaxes(0, 1) / 2
    births = _added_up(result.births.to_numpy() * midway[..., 1], families)
    deaths = _added_up(result.deaths.to_numpy() * midway.mean(axis=2), families)
    migrants = np.diff(people.sum(axis=(2, 3)), axis=1) - births + deaths
    born, died, moved = (pd.DataFrame(each, *result.births.axes) for each in (births, deaths, migrants))
    return replace(result, births=born, deaths=died, migrants=moved, _people=people.swapaxes(0, 1))


def beside(official: pd.DataFrame, result: Projection) -> pd.DataFrame:
    """The `official` totals that fall within a projection, after its first year, with `ours` beside them."""
    dates = np.array(result.years) + 0.5
    within = (official["date"] > dates[0]) & (official["date"] <= dates[-1])
    given = official[within & official["area"].isin(result.births.index)]
    paths = {sex: result.total(sex=sex) for sex in given["sex"].unique()}
    ours = [np.interp(row.date, dates, paths[row.sex].loc[row.area]) for row in given.itertuples()]
    return given.assign(ours=np.array(ours, float))


def cautions(before: pd.Series, after: pd.Series, ours: pd.Series, official: pd.Series) -> list[Caution]:
    """Where totals moved an area's people from `before` to `after`, and where `ours` still miss them."""
    change = after / before - 1
    miss = (ours / official - 1).abs().groupby("area").max()
    return [
        Caution("scaled_to_official", where=change.abs() >= 0.01, change=change),
        Caution("official_not_met", where=miss > ROUNDING, miss=miss),
    ]


def _series(official: pd.DataFrame) -> dict[tuple[str, str], tuple[Array, Array]]:
    """The dates and the totals of each area and sex. An empty area cannot be scaled, so 0 is left out."""
    given = official[official["population"] > 0].sort_values("date")
    dates, people = given["date"].to_numpy(float), given["population"].to_numpy(float)
    return {cell: (dates[at], people[at]) for cell, at in given.groupby(["area", "sex"]).indices.items()}


def _families(areas: pd.Index, figures: Array, parents: Parents) -> _Families:
    """The positions of each parent and its children, from the nation down, where all have a figure."""
    tree = Tree.of(parents, areas)
    at = areas.get_indexer(tree.areas)
    known = (at >= 0) & ~np.isnan(figures[at])
    return [(int(at[up]), at[down]) for up, down in tree.families if known[up] and known[down].all()]


def _added_up(values: Array, families: _Families) -> Array:
    for parent, children in reversed(families):
        values[parent] = values[children].sum(axis=0)
    return values


def _scales(people: Array, wanted: Array, families: _Families) -> Array:
    """The factor for each area and sex. A total for both is shared between the sexes afresh in each pass."""
    by_sex, both = wanted[:, :2], wanted[:, 2:]
    by_sex = np.where(np.isnan(by_sex), np.maximum(both - by_sex[:, ::-1], 0), by_sex)
    now = people
    for _ in range(MOST_PASSES):
        shared = both * divide(now, now.sum(axis=1, keepdims=True))
        before, now = now, _shared_out(now, np.where(np.isnan(by_sex), shared, by_sex), families)
        if np.allclose(now, before, rtol=1e-9, atol=0, equal_nan=True):
            break
    return np.asarray(divide(now, people, 1))


def _shared_out(people: Array, wanted: Array, families: _Families) -> Array:
    given = ~np.isnan(wanted)
    new, fixed = np.where(given, wanted, people), np.nan_to_num(wanted)
    for parent, children in reversed(families):
        for values in (new, fixed):
            values[parent] = np.where(given[parent], wanted[parent], values[children].sum(axis=0))
    for parent, children in families:
        free, left = new[children] - fixed[children], new[parent] - fixed[children].sum(axis=0)
        can_share = (left > 0) & (free.sum(axis=0) > 1e-9 * new[parent])
        parts = np.where(can_share, fixed[children] + free * divide(left, free.sum(axis=0)), new[children])
        new[children] = parts * divide(new[parent], parts.sum(axis=0), 0)
    return new
