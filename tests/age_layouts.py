"""The awkward shapes in which population.csv comes, for the two chapters that read ages."""

import pandas as pd

from wilaya import simulate
from wilaya.methods import ages


def tidy(area, counts_by_sex, year=2020, **more):
    parts = [
        pd.DataFrame({"sex": sex, "age": counts.columns, "population": counts.iloc[0].to_numpy()})
        for sex, counts in counts_by_sex.items()
    ]
    return pd.concat(parts).assign(area=area, year=year, **more)


def counted(size, years_before=0, seed=1, labels=None, sexes=("male", "female"), **errors):
    census = simulate.Population(size=size).census(years_before, seed=seed, **errors)
    tables = {sex: census.single_ages(sex) for sex in sexes}
    return {sex: ages.regroup(table, labels) if labels else table for sex, table in tables.items()}


def with_large_cohorts():
    """Two perfect censuses of a country where two runs of years had half as many births again."""
    censuses = []
    for ago in (10, 0):
        by_sex = counted(2e6, ago, seed=None)
        for counts in by_sex.values():
            counts.iloc[:, [*range(20 - ago, 25 - ago), *range(45 - ago, 50 - ago)]] *= 1.5
        censuses.append(tidy("Boom", by_sex, 2020 - ago))
    return pd.concat(censuses)


def awkward_areas():
    """Unrelated areas, each named for what is odd about it."""
    five_year = [*ages.groups(0, 79), "80+"]
    nobody = {sex: 0 * counts for sex, counts in counted(100).items()}
    areas = [
        tidy("Fifteen", counted(15)),
        tidy("Nobody", nobody),
        tidy("Hamlet", counted(120)),
        tidy("Barracks", nobody | counted(5000, sexes=["male"])),
        tidy("Grouped", counted(1e5, labels=["0", "1-4", *five_year[1:]])),
        tidy("Decades", counted(1e5, labels=[*ages.groups(0, 69, 10), "70+"])),
        tidy("Ageless", counted(1e5, labels=["0+"])),
        tidy("Short", counted(1e5, labels=[*map(str, range(55)), "55+"], heaping=0.2)),
        tidy("Adults", counted(1e5, labels=[*map(str, range(15, 80)), "80+"])),
        tidy("Together", counted(1e5, sexes=["both"], not_stated=0.05)),
        tidy("Women", counted(1e5, sexes=["female"], labels=ages.groups(15, 49))),
        tidy("Uneven", counted(1e5, sexes=["male"]) | counted(1e5, sexes=["female"], labels=five_year)),
        tidy("Thrice", counted(1e5, 17, labels=five_year), 2003),
        tidy("Thrice", counted(1e5, 7, heaping=0.3), 2013),
        tidy("Thrice", counted(1e5, heaping=0.1)),
        tidy("Thrice", counted(4000), source="survey"),
        tidy("Shrunk", counted(1e4, 10), 2010),
        tidy("Shrunk", counted(30)),
        tidy("Sparse", counted(600, 10), 2010),
        tidy("Sparse", counted(600)),
    ]
    return pd.concat(areas).fillna({"source": "census"})
