"""The standard measures of births and of maternal deaths, for one population.

`rates` are births per woman a year, by five-year group. Counts are by the same groups, and may have others.
"""

import math

import numpy as np
import pandas as pd

from wilaya.methods import ages
from wilaya.methods.ages import MOTHERS
from wilaya.methods.arrays import Array
from wilaya.methods.cautions import Caution, applying

__all__ = [
    "MOTHERS",
    "births",
    "chance_range",
    "general_fertility",
    "gross_reproduction",
    "lifetime_risk",
    "maternal_cautions",
    "maternal_mortality",
    "maternal_share",
    "mean_age_at_birth",
    "net_reproduction",
]

# The mean shares by age of the countries' schedules in World Population Prospects 2019, from 1990 to 2020.
# They are grouped by total fertility, with breaks at 2, 3 and 4.5. Each key is the mean of its group.
USUAL_SHARES = {
    1.60: [0.067, 0.223, 0.310, 0.257, 0.117, 0.024, 0.002],
    2.44: [0.098, 0.253, 0.276, 0.210, 0.118, 0.039, 0.006],
    3.72: [0.088, 0.239, 0.257, 0.209, 0.136, 0.057, 0.014],
    5.68: [0.105, 0.216, 0.229, 0.200, 0.147, 0.077, 0.026],
}


def usual_pattern(tfr: Array) -> Array:
    """Rates at 15-19 to 45-49 for a total fertility of 1, in the shape that is usual at each `tfr`.

    As fertility falls, births gather at ages 25-34. An unknown `tfr` counts as high.
    """
    levels, by_age = list(USUAL_SHARES), np.transpose(list(USUAL_SHARES.values()))
    tfr = np.nan_to_num(tfr, nan=levels[-1])
    return np.column_stack([np.interp(tfr, levels, shares) for shares in by_age]) / 5


def births(rates: pd.Series, women: pd.Series) -> float:
    """Births a year. It is NaN if the women of some age are not known.

    >>> births(pd.Series({"20-24": 0.25, "25-29": 0.125}), pd.Series({"20-24": 400, "25-29": 80, "30+": 9}))
    110.0
    """
    return float(rates.to_numpy(float) @ _at_ages_of(rates, women))


def general_fertility(rates: pd.Series, women: pd.Series) -> float:
    """Births a year per 1,000 women of the ages that have `rates`."""
    mothers = float(_at_ages_of(rates, women).sum())
    return 1000 * births(rates, women) / mothers if mothers else math.nan


def gross_reproduction(rates: pd.Series, sex_ratio_at_birth: float = 1.05) -> float:
    """The daughters of a woman who lives through all these ages."""
    return float(5 * rates.sum(skipna=False) / (1 + sex_ratio_at_birth))


def net_reproduction(rates: pd.Series, lived: pd.Series, sex_ratio_at_birth: float = 1.05) -> float:
    """The daughters that a newborn girl can expect. `lived` is women's 5Lx, with a radix of 1."""
    return births(rates, lived) / (1 + sex_ratio_at_birth)


def mean_age_at_birth(rates: pd.Series) -> float:
    """The mean age of mothers at a birth, if there were as many women of each age.

    >>> mean_age_at_birth(pd.Series({"20-24": 0.25, "25-29": 0.25}))
    25.0
    """
    return float(np.average(ages.midpoints(rates.index), weights=rates)) if rates.sum() > 0 else math.nan


def maternal_mortality(deaths: float, births: float, completeness: float = 1.0) -> float:
    """Pregnancy-related deaths per 100,000 births, if the share `completeness` of them was reported."""
    return 100_000 * deaths / completeness / births if completeness > 0 and births > 0 else math.nan


def maternal_share(pregnancy_related: pd.Series, deaths: pd.Series) -> float:
    """The pregnancy-related deaths, as a percentage of all deaths of women aged 15-49."""
    all_causes = float(ages.regroup(deaths, ["15-49"]).item())
    return 100 * float(pregnancy_related.sum()) / all_causes if all_causes else math.nan


def lifetime_risk(deaths: pd.Series, women: pd.Series, lived: pd.Series, alive_at_15: float) -> float:
    """The chance that a girl of 15 dies of a pregnancy, given the other causes of death (Wilmoth 2009).

    `deaths` are a year's pregnancy-related deaths among `women`. `lived` is their 5Lx, with a radix of 1.
    """
    rates = ages.regroup(deaths, MOTHERS) / ages.regroup(women, MOTHERS)
    return float(rates.to_numpy() @ _at_ages_of(rates, lived)) / alive_at_15


def chance_range(events: float) -> tuple[float, float]:
    """The ends of the 95% interval of a count, as multiples of it, by Byar's approximation.

    >>> [round(10 * end, 1) for end in chance_range(10)]
    [4.8, 18.4]
    """
    low, high = (
        n * (1 - 1 / (9 * n) + z / (3 * n**0.5)) ** 3 for n, z in [(events, -1.96), (events + 1, 1.96)]
    )
    return max(low, 0) / events, high / events


def maternal_cautions(deaths: float) -> list[Caution]:
    """The doubt about a figure that rests on few reported deaths."""
    margin = 1.96 / deaths**0.5
    return applying(Caution("few_maternal_deaths", size=margin, where=deaths < 100, deaths=deaths))


def _at_ages_of(rates: pd.Series, counts: pd.Series) -> np.ndarray:
    return np.asarray(ages.regroup(counts, list(rates.index)), float)
