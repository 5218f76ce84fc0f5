"""The tables whose years need not be those of a census: outside estimates, and paths into the future."""

import math
from dataclasses import replace

from wilaya.data.tables import usual
from wilaya.data.tables.spec import COUNT, OPTIONAL_SEX, SEX, Column, Table
from wilaya.data.tables.usual import PERCENTAGE, Usual

_DYING = Column("number", optional=True, highest=1, usual=usual.CHILD_DEATHS)
_E0 = Column("number", optional=True, lowest=10, highest=100, usual=usual.LIFE_EXPECTANCY)
# Projections go beyond what has been seen.
_FUTURE_TFR = Column("number", optional=True, highest=15, usual=replace(usual.TFR, low=0.2))
_FUTURE_E0 = replace(_E0, highest=110, usual=replace(usual.LIFE_EXPECTANCY, high=102))

TABLES = [
    Table(
        "fertility",
        "Total fertility from an outside source, such as surveys or the UN.",
        "figures",
        values={"tfr": Column("number", usual=usual.TFR)},
        series=True,
        name_may_be_taken=True,
    ),
    Table(
        "mortality",
        "Mortality of both sexes: a Coale-Demeny level, the probability of dying by age 1, 2, 3 or 5, or e0.",
        "figures",
        {"model": Column("text", optional=True, choices=("north", "south", "east", "west"))},
        {
            "level": Column("number", optional=True, lowest=1, highest=25),
            "q1": _DYING,
            "q2": _DYING,
            "q3": _DYING,
            "q5": _DYING,
            "e0": _E0,
        },
        series=True,
    ),
    Table(
        "adult_mortality",
        "Adult mortality by sex: the chance of dying between ages 15 and 60, or life expectancy at birth.",
        "figures",
        {"sex": SEX},
        {"q45_15": Column("number", optional=True, highest=1, usual=usual.ADULT_DEATHS), "e0": _E0},
        one_of=("q45_15", "e0"),
        series=True,
        name_may_be_taken=True,
    ),
    Table(
        "hiv",
        "The share of adults who live with HIV, from 0 to 1.",
        "figures",
        values={"prevalence": Column("number", highest=1, usual=Usual(0, 0.4, (PERCENTAGE,)))},
        series=True,
        name_may_be_taken=True,
    ),
    Table(
        "official_totals",
        "An office's own totals at mid-year, past or future.",
        "counts",
        {"sex": OPTIONAL_SEX},
        {"population": COUNT},
        series=True,
        name_may_be_taken=True,
    ),
    Table(
        "projection_paths",
        "Future total fertility, life expectancy and net migration (people a year), for a projection.",
        "figures",
        {"variant": Column("text", optional=True, choices=("low", "medium", "high"), default="medium")},
        {
            "tfr": _FUTURE_TFR,
            "e0_male": _FUTURE_E0,
            "e0_female": _FUTURE_E0,
            "net_migration": Column("count", optional=True, lowest=-math.inf),
        },
        one_of=("tfr", "e0_male", "e0_female", "net_migration"),
        series=True,
        name_may_be_taken=True,
    ),
]
