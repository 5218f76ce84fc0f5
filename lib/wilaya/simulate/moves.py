"""The moves that a census reports. They add up to the net migration that the population really had."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from wilaya.methods.arrays import Array
from wilaya.methods.cohort_component import one_step_older
from wilaya.methods.rows import SEXES
from wilaya.simulate.census import AGE_GROUPS, in_groups
from wilaya.simulate.projection import HISTORY, MIGRATION_PROFILE, Projection

YEARS_AGO = 5
MOST_IN_A_CIRCLE = 12
# The share of people who change places with someone else, before the weight of their age.
_EXCHANGED = {YEARS_AGO: 0.03, None: 0.08}


def reported(
    population: Projection, years_before: int, years_ago: int | None, random: Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Movers by area, origin, sex and age: the rows as they are counted, and as they are expected.

    Without `years_ago`, the origin is the place of birth. Districts exchange people within circles, so that
    a large country has few rows. What a circle gains as a whole comes from abroad. What it loses goes
    abroad, where no census sees it.
    """
    people, net = _net_movers(population, years_before, years_ago)
    exchanged = in_groups(people * MIGRATION_PROFILE * _EXCHANGED[years_ago])
    people, net = in_groups(people), in_groups(net)
    names, order = population._index.to_numpy(), np.argsort(population._now("migration"))
    circles = -(-len(names) // MOST_IN_A_CIRCLE)
    areas, origins, flows = [], [], []
    for circle in (np.sort(order[first::circles]) for first in range(circles)):
        share = people[circle] / np.maximum(people[circle].sum(axis=0), 1e-9)
        beyond = share * net[circle].sum(axis=0)
        gain, loss = np.maximum(net[circle] - beyond, 0), np.maximum(beyond - net[circle], 0)
        between = gain[:, None] * loss[None] / np.maximum(gain.sum(axis=0), 1e-9)
        between += np.minimum(exchanged[circle][:, None] * share[None], share[:, None] * exchanged[circle])
        flows.append(np.concatenate([between, np.maximum(beyond, 0)[:, None]], axis=1).ravel())
        areas.append(np.repeat(names[circle], len(circle) + 1))
        origins.append(np.tile([*names[circle], "abroad"], len(circle)))
    cells = len(SEXES) * len(AGE_GROUPS)
    area, origin = np.concatenate(areas), np.concatenate(origins).astype(object)
    expected = pd.DataFrame(
        {
            "area": np.repeat(area, cells),
            "year": population.year - years_before,
            "origin": np.repeat(origin, cells),
            "years_ago": str(years_ago or ""),
            "sex": np.tile(np.repeat(SEXES, len(AGE_GROUPS)), len(area)),
            "age": np.tile(AGE_GROUPS, len(SEXES) * len(area)),
            "people": np.concatenate(flows),
        }
    )
    expected = expected[(expected["area"] != expected["origin"]) & (expected["people"] > 0)]
    return expected.assign(people=random.poisson(expected["people"])), expected


def balance(expected: pd.DataFrame, holder: pd.Series) -> pd.DataFrame:
    """Arrivals, departures and net migration within the country. `holder` maps districts to their areas."""
    into, out_of = expected["area"].map(holder), expected["origin"].map(holder)
    crossing = expected["people"].where(out_of.notna() & (into != out_of), 0)
    arrived, left = crossing.groupby(into).sum(), crossing.groupby(out_of).sum()
    return pd.DataFrame({"in_migration": arrived, "out_migration": left, "net_migration": arrived - left})


def _net_movers(population: Projection, years_before: int, years_ago: int | None) -> tuple[Array, Array]:
    """The people who are old enough to be asked, and how many more they are than if nobody had moved."""
    start = years_before + years_ago if years_ago else HISTORY
    states = zip(range(HISTORY, years_before - 1, -1), population._states(), strict=False)
    dated = [(ago, state.people) for ago, state in states if ago <= start]
    stayed = people = dated[0][1]
    for ago, people in dated[1:]:
        stayed = one_step_older(stayed) * population._survival(ago + 0.5)
        stayed[..., 0] = people[..., 0]
    asked = np.arange(people.shape[-1]) >= (years_ago or 0)
    scale = (population._now("size") / population._history[0][0])[:, None, None] * asked
    return people * scale, (people - stayed) * scale
