"""Adjusting and projecting many areas, in a process of its own so that its memory can be read."""

import sys
import time

import numpy as np
import pandas as pd
from timing import Row, python, verdict

from wilaya.methods import (
    base_population,
    hierarchy,
    internal_migration,
    log_quadratic,
    projection,
    smoothing,
)
from wilaya.methods import projection_paths as paths
from wilaya.simulate import Population

AREAS = 4000
YEARS = range(2020, 2046)


def measure(quick: bool) -> list[Row]:
    areas = 20 if quick else AREAS
    took, megabytes = map(float, python(__file__, areas).split())
    return [
        (
            f"Adjusting {areas:,} areas, and projecting three scenarios for 25 years",
            "under 60 s on one core, and under 1 GB",
            verdict(took < 60 and not megabytes > 1000, f"{took:.0f} s, {megabytes:.0f} MB"),
        )
    ]


def _seconds_to_plan(areas: int) -> float:
    random = np.random.default_rng(0)
    ranges = {"tfr": (3, 7), "e0": (50, 70), "migration": (-0.01, 0.01), "size": (2e3, 1e5)}
    country = Population(**{name: random.uniform(*ends, areas) for name, ends in ranges.items()})
    earlier, later = (
        pd.concat({sex: census.single_ages(sex) for sex in ("male", "female")}, names=["sex"]).swaplevel()
        for census in (country.census(10, seed=1), country.census(seed=2, heaping=0.1))
    )
    truth = country.truth()
    parents = {area: f"Province {at % int(areas**0.5)}" for at, area in enumerate(truth.index)}
    parents |= dict.fromkeys(parents.values(), "Nation")
    truth = truth.reindex([*parents, "Nation"]).fillna(truth.mean())

    started = time.process_time()
    tfr, tables = truth["tfr"], log_quadratic.fit(log_quadratic.q5_by_sex(truth["q5"]))
    smooth = smoothing.arriaga(hierarchy.add_up(later, parents))
    rates = projection.fertility_rates(tfr)
    children = base_population.expected_children(smooth, rates, tables.abridged_person_years())
    base = hierarchy.balance(base_population.restore_children(smooth, children), parents)
    base = hierarchy.balance(base_population.single_years(base), parents)
    moves = internal_migration.estimate(earlier, later, 10, tables.person_years())
    fertility = paths.follow_nation(tfr, paths.fertility(tfr[["Nation"]], YEARS))
    life = paths.follow_nation(tables.e0, paths.life_expectancy(tables.e0.loc[["Nation"]], YEARS))
    kept = []
    for name in paths.SCENARIOS:
        path = paths.scenario(fertility, name)
        kept.append(projection.project(base, path, life, parents, migration_rates=moves.rates))
    return time.process_time() - started


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return np.nan
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


if __name__ == "__main__":
    print(_seconds_to_plan(int(sys.argv[1])), _peak_megabytes())
