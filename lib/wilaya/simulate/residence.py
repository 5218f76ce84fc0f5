"""Town and country: the people of a census, parted by two populations that together are like the whole."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from wilaya.methods.arrays import Array
from wilaya.simulate.population import Population
from wilaya.simulate.survey import RESIDENCE, URBAN_SHARE

YEARS_LONGER_IN_TOWNS, YEARS_LATER_MARRIED = 5.0, 2.0
# The columns that are parted. Each may be a part of an earlier one.
_PARTED: dict[str, dict[str, str]] = {
    "population": {"population": ""},
    "children": {
        "women": "",
        "children_ever_born": "",
        "children_dead": "children_ever_born",
        "births_last_year": "women",
    },
    "marital_status": {"total": "", "single": "total", "not_stated": "total - single"},
}


def town_and_country(whole: Population, random: Generator) -> dict[str, Population]:
    """Townspeople marry later, have fewer children and live longer, and people move to the towns."""
    to_towns = random.uniform(0.01, 0.02, len(whole._index))
    parts = {}
    for group, share in (("urban", URBAN_SHARE), ("rural", 1 - URBAN_SHARE)):
        lead = (group == "urban") - URBAN_SHARE
        parts[group] = replace(
            whole,
            size=whole._now("size") * share,
            tfr=whole._now("tfr") * RESIDENCE[group],
            tfr_change=whole._now("tfr_change") * RESIDENCE[group],
            e0=whole._now("e0") + YEARS_LONGER_IN_TOWNS * lead,
            age_at_marriage=whole._now("age_at_marriage") + YEARS_LATER_MARRIED * lead,
            migration=whole._now("migration") + to_towns * lead,
        )
    return parts


def parted(
    tables: dict[str, pd.DataFrame],
    parts: dict[str, Population],
    years_before: int,
    errors: dict[str, Any],
    random: Generator,
) -> dict[str, pd.DataFrame]:
    """The urban and rural rows of a census's tables. They add up to its own rows."""
    town, country = (parts[group].census(years_before, **errors).tables() for group in RESIDENCE)
    found = {}
    for name, columns in _PARTED.items():
        urban, rural = tables[name].copy(), tables[name].copy()
        for column, whole in columns.items():
            share = town[name][column] / (town[name][column] + country[name][column])
            everyone = tables[name][column]
            urban[column] = random.binomial(everyone, share.fillna(0))
            if whole:
                urban[column] = urban[column].clip(everyone - rural.eval(whole), urban.eval(whole))
            rural[column] = everyone - urban[column]
        both = pd.concat([urban.assign(group="urban"), rural.assign(group="rural")])
        found[name] = both.assign(grouping="residence")
    return found


def truth(whole: pd.DataFrame, parts: dict[str, Population], years_before: int) -> pd.DataFrame:
    """The people, births, total fertility and q(5) of each part, scaled to agree with the `whole`."""
    own = {group: part.truth(years_before) for group, part in parts.items()}
    women = {group: part._state(years_before).people[:, 1, 15:45].sum(1) for group, part in parts.items()}
    people = {group: own[group]["population"].to_numpy() for group in own}
    births = {group: people[group] * own[group]["birth_rate"].to_numpy() for group in own}

    def scaled(column: str, weights: dict[str, Array]) -> dict[str, pd.Series]:
        mean = sum(own[group][column] * weights[group] for group in own) / sum(weights.values())
        return {f"{column}_{group}": own[group][column] * whole[column] / mean for group in own}

    share = np.asarray(people["urban"] / (people["urban"] + people["rural"]))
    return pd.DataFrame({"urban_share": share} | scaled("tfr", women) | scaled("q5", births))
