"""A whole simulated country, different for each seed, with every table that the chapters use."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from wilaya.data.reading import as_csv
from wilaya.errors import InputError
from wilaya.methods import checks
from wilaya.methods.arrays import Array
from wilaya.methods.rows import SEXES
from wilaya.simulate import further, geography
from wilaya.simulate.census import Census
from wilaya.simulate.population import Population
from wilaya.simulate.survey import Survey
from wilaya.simulate.writing import NATION, replaceable_files, write_dataset

MOST_DISTRICTS = 10_000
YEARS_BETWEEN_CENSUSES = 10
WOMEN_PER_CLUSTER = 40
TRUTH_DATES = (0, 5, 10, 15)
WORST = {
    "heaping": 0.2,
    "heaping_on_zero": 0.05,
    "omitted_infants": 0.06,
    "omitted_children": 0.06,
    "not_stated": 0.004,
}


def country(folder: str | Path, seed: int = 1, *, districts: int = 9, women: int = 2500) -> pd.DataFrame:
    """Write a nation of provinces and districts as a dataset, and return its truth.

    It has boundaries, censuses in 2010 and 2020 with planted errors, and a 2020 survey of `women`
    in each district (0 for no survey). The truth, also written to `truth.csv`, has a row per area
    and year; a province's or the nation's is the weighted mean of its districts'.
    """
    checks.in_range("districts", districts, 2, MOST_DISTRICTS)
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    replaceable_files(Path(folder))
    random = np.random.default_rng(seed)
    provinces = math.ceil(math.sqrt(districts) - 0.5)
    names = geography.place_names(districts + provinces, random)
    names, province_names = names[:districts], [f"{name} Province" for name in names[districts:]]
    province = np.arange(districts) * provinces // districts
    parents = {NATION: "", **dict.fromkeys(province_names, NATION)}
    parents |= {name: province_names[number] for name, number in zip(names, province, strict=True)}

    # One scale of development drives fertility, mortality, marriage and the quality of the data together.
    of_province = random.permutation(np.linspace(0, 1, provinces))[province]
    development = 0.6 * of_province + 0.4 * random.random(districts)
    population = _population(names, development, random)
    rounds: list[Census | Survey] = []
    planted, errors_by_date = {}, {}
    # This has its own stream of chance, so that the rest of a seed's country does not depend on it.
    luck = np.random.default_rng([seed, 1]).uniform(-0.05, 0.05, districts)
    for years_before, carelessness in ((YEARS_BETWEEN_CENSUSES, 1.0), (0, 0.8)):
        errors = _census_errors(carelessness * (1.2 - development), random)
        errors["death_completeness"] = (0.6 + 0.25 * development + luck).round(2)
        rounds.append(population.census(years_before, seed=int(random.integers(2**32)), **errors))
        errors_by_date[years_before] = errors
        planted[population.year - years_before] = pd.DataFrame(errors, population._index)
    if women:
        clusters = max(women // WOMEN_PER_CLUSTER, 4)
        displaced = round(random.uniform(0.1, 0.25), 2)
        rounds.append(population.survey(women, clusters, seed=seed, displaced_births=displaced))
        planted[population.year]["displaced_births"] = displaced

    truth = _truth(population, parents).join(pd.concat(planted, names=["year"]).swaplevel())
    more = further.Further(population, errors_by_date, parents, seed)
    truth = truth.join(more.truth(TRUTH_DATES))
    files = {
        "truth.csv": as_csv(truth.round(4).reset_index()),
        "official_population.csv": as_csv(_true_ages(population)),
        "hiv.csv": as_csv(pd.DataFrame({"area": NATION, "year": list(planted), "prevalence": 0.0})),
        **{f"{name}.csv": as_csv(table) for name, table in more.tables(truth).items()},
        "boundaries.geojson": json.dumps(geography.boundaries(names, random)).encode(),
    }
    title = f"{NATION} (simulated, seed {seed})"
    write_dataset(Path(folder), tuple(rounds), parents, title, files, more.added_to)
    return truth


def _population(names: list[str], development: Array, random: Generator) -> Population:
    def varying(least_developed: float, most_developed: float, spread: float) -> Array:
        trend = least_developed + (most_developed - least_developed) * development
        return trend + spread * (random.uniform(-1, 1) + random.uniform(-1, 1, len(names)))

    size = np.exp(varying(12.4, 13.2, 0.4)).round()
    migration = varying(-0.008, 0.008, 0.003)
    age_at_marriage = varying(18.5, 22.5, 0.5)
    return Population(
        names=names,
        size=size,
        tfr=varying(6.6, 4.0, 0.3),
        tfr_change=np.minimum(varying(0.01, -0.09, 0.01), 0),
        e0=varying(50, 65, 2),
        e0_change=varying(0.1, 0.3, 0.05),
        age_at_marriage=age_at_marriage,
        age_at_marriage_change=varying(0.02, 0.1, 0.01),
        # What one district gains the others lose, so the nation is all but closed.
        migration=migration - np.average(migration, weights=size),
        alpha=(20 - age_at_marriage) * 0.05,
        beta=varying(0.95, 1.1, 0.03),
        breastfeeding=varying(20, 13, 1.5),
        abortions=varying(0.15, 0.45, 0.05).round(2),
    )


def _census_errors(carelessness: Array, random: Generator) -> dict[str, Any]:
    size = len(carelessness)
    errors = {name: most * carelessness * random.uniform(0.7, 1.3, size) for name, most in WORST.items()}
    return errors | {"reference_months": 12 - 2 * carelessness * random.random(size)}


def _true_ages(population: Population) -> pd.DataFrame:
    """The nation's true ages today, which stand for its office's adjusted figures."""
    exact = population.census()
    people = pd.concat({sex: exact.age_groups(sex).sum() for sex in SEXES}, names=["sex"])
    table = people.round().astype(int).rename("population").reset_index()
    return table.assign(area=NATION, year=population.year)[["area", "year", *table.columns]]


def _truth(population: Population, parents: dict[str, str]) -> pd.DataFrame:
    by_year = {population.year - date: population.truth(date) for date in TRUTH_DATES}
    districts = pd.concat(by_year, names=["year"]).swaplevel()
    people = districts["population"]
    weighted = districts.mul(people, axis=0)
    by_births = ["level", "e0", "q1", "q2", "q3", "q5"]
    weighted[by_births] = weighted[by_births].mul(districts["birth_rate"], axis=0)
    area, year = (districts.index.get_level_values(level) for level in ("area", "year"))
    pooled = []
    for parent in (area.map(lambda _: NATION), area.map(parents)):
        total, sums = people.groupby([parent, year]).sum(), weighted.groupby([parent, year]).sum()
        means = sums.div(total, axis=0).assign(population=total)
        means[by_births] = sums[by_births].div(sums["birth_rate"], axis=0)
        pooled.append(means)
    return pd.concat([*pooled, districts.sort_index()])
