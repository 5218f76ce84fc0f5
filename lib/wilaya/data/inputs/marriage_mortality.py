"""Mortality for van de Walle's method and the net nuptiality table, for the notebooks of release 0.1.

Every table here has a row per `area_id`, `year`, `source` and `sex`.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from wilaya.data.dataset import Area, Dataset
from wilaya.data.inputs.marriage import KEYS
from wilaya.data.inputs.mortality import mortality_levels, with_parents
from wilaya.methods import life_tables, nuptiality_tables

__all__ = ["choices", "given_dying", "levels", "model_dying", "person_years"]

MOST_YEARS_APART = 15
GROUPS = nuptiality_tables.DYING_GROUPS


def levels(
    census: Dataset,
    area: Area,
    rows: pd.MultiIndex,
    model: str,
    level: float | None = None,
    e0: float | None = None,
    q5: float | None = None,
) -> pd.DataFrame:
    """The Coale-Demeny `level` and `family` for each of one area's `rows` that has one, with a `note`.

    It is the area's own of the nearest date within 15 years, or else its nearest parent's.
    `level`, `e0` and `q5` are as in `mortality_levels`.
    """
    known = mortality_levels(census, area, model, level, e0, q5)
    if not set(rows.droplevel("sex")) <= set(known.index):
        above = mortality_levels(census, [area, *area.ancestors], model, level, e0, q5)
        rounds = pd.MultiIndex.from_tuples(
            dict.fromkeys((area.id, year, source) for _, year, source in above.index), names=KEYS[:3]
        )
        known = with_parents(census, above, rounds)
    known = known.reset_index().query("area_id == @area.id")
    found = {}
    for key in rows:
        _, year, source, _ = key
        apart = (known["year"] - year).abs()
        cost = apart + 0.5 * (known["source"] != source) + 100 * (known["basis"] == "inherited")
        if (near := apart <= MOST_YEARS_APART).any():
            best = known.loc[cost[near].idxmin()]
            dated = f"The mortality of {best['year']} stands in for that of {year}." * int(
                best["year"] != year
            )
            found[key] = best["level"], model, f"{best['note']} {dated}".strip()
    index = pd.MultiIndex.from_tuples(list(found), names=KEYS)
    return pd.DataFrame(list(found.values()), index, ["level", "family", "note"]).astype({"level": float})


def choices(levels: pd.DataFrame) -> pd.DataFrame:
    """Each row a level either way, and in each family at the same q(5), in a first index level `choice`."""
    tried = {f"{step:+} level": levels.assign(level=levels["level"] + step) for step in (-1, 1)}
    alive = pd.concat(
        life_tables.survivors(rows["level"], family)[5] for family, rows in levels.groupby("family")
    )
    for family in life_tables.FAMILIES:
        tried[family] = levels.assign(level=life_tables.level_from_survival(alive, 5, family), family=family)
    return pd.concat(tried, names=["choice"])


def person_years(levels: pd.DataFrame) -> pd.DataFrame:
    """`life_tables.person_years` for each row's own level, family and sex."""
    return _by_table(life_tables.person_years, levels)


def model_dying(levels: pd.DataFrame) -> pd.DataFrame:
    """The chance of dying in each group from 0-4 to 75-79, in each row's model table."""
    return nuptiality_tables.dying_from_survivors(_by_table(life_tables.survivors, levels))


def given_dying(census: Dataset, area: Area) -> pd.DataFrame:
    """The same from death_rates.csv, for the intervals between censuses that have every group."""
    rates = census.by_age("death_rates", "death_rate", area).reindex(columns=GROUPS).dropna()
    return nuptiality_tables.death_probabilities(rates)


def _by_table(column: Callable[[pd.Series, str, str], pd.DataFrame], levels: pd.DataFrame) -> pd.DataFrame:
    tables = np.column_stack([levels["family"], levels.index.get_level_values("sex")])
    level = levels["level"].reset_index(drop=True)
    parts = [
        column(level[(tables == table).all(axis=1)], *table) for table in dict.fromkeys(map(tuple, tables))
    ]
    return pd.concat(parts).sort_index().set_axis(levels.index)
