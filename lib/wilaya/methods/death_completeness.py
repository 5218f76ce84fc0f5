"""How completely deaths were reported, from the ages of the living and of the dead.

A row of one table is paired with the row of the same name in the others. `deaths` are those of an average
year between the censuses: `deaths_between` makes them from deaths in the twelve months before a census.
The methods assume that nobody migrates, and that deaths are reported equally well at all adult ages.

`fit_ages` is the first and last exact age to use. The rule is 30 to 65, because younger adults often move
and older people overstate their age. Both ends are lowered if needed, to end 5 years below the open group.
"""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, checks, life_tables, rows
from wilaya.methods.arrays import Array, divide, mean_of_known, positive, sums_from
from wilaya.methods.base_population import in_shared_groups
from wilaya.methods.cautions import Caution
from wilaya.methods.constants import read_constants
from wilaya.methods.intercensal import usable_intervals
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import at_rows

__all__ = [
    "LONGEST_INTERVAL",
    "Completeness",
    "brass",
    "cautions",
    "death_rates",
    "deaths_between",
    "ggb",
    "ggb_seg",
    "q45_15",
    "seg",
    "trust_caution",
]

FIT_AGES = (30, 65)
LOWEST_OPEN_AGE, HIGHEST_OPEN_AGE = 60, 85
LONGEST_INTERVAL = 30
PerRow: TypeAlias = pd.Series | float
Migrants: TypeAlias = pd.DataFrame | None
FitAges = tuple[int, int] | None


@dataclass(frozen=True, eq=False)
class Completeness:
    """One method's result.

    `working` has a row per population. `points` has a row per population and exact age, for the plot:
    the method's own figures, the `fitted` line, and whether that age was `used`.
    """

    working: pd.DataFrame
    points: pd.DataFrame
    death_rates: pd.DataFrame
    """By five-year group, divided by the completeness."""
    fit_ages: tuple[int, int]

    @property
    def completeness(self) -> pd.Series:
        """The share of deaths that were reported, relative to the completeness of the censuses."""
        return self.working["completeness"]

    @property
    def q45_15(self) -> pd.Series:
        """The adjusted chance of dying between ages 15 and 60."""
        return self.working["q45_15"]


@one_or_many
def death_rates(deaths: pd.DataFrame, population: pd.DataFrame, completeness: PerRow = 1.0) -> pd.DataFrame:
    """Deaths per person by five-year group, divided by `completeness`.

    >>> people = pd.DataFrame([[1000] * 13], columns=[*ages.groups(0, 59), "60+"])
    >>> death_rates(people / 100, people, completeness=0.5)["20-24"].item()
    0.02
    """
    labels, (living, dead) = _same_groups(population, deaths)
    share = rows.per_row(completeness, population.index, "The completeness", 0, 10)
    return pd.DataFrame(divide(dead, living * share[:, None]), population.index, labels)


@one_or_many
def q45_15(rates: pd.DataFrame) -> pd.Series:
    """The chance of dying between ages 15 and 60, from death rates by five-year group.

    >>> q45_15(pd.DataFrame([[0.01] * 9], columns=ages.groups(15, 59))).round(3).item()
    0.362
    """
    checks.counts(rates)
    adult = rates.reindex(columns=ages.groups(15, 59)).to_numpy(float)
    dying = np.minimum(5 * adult / (1 + 2.5 * adult), 1)
    return pd.Series(1 - (1 - dying).prod(axis=1), rates.index, name="q45_15")


@one_or_many
def deaths_between(
    earlier: pd.DataFrame,
    later: pd.DataFrame,
    years: PerRow,
    earlier_deaths: pd.DataFrame | None = None,
    later_deaths: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Deaths in an average year between two censuses, from those in the twelve months before one or both.

    The mean of the death rates that a row has is applied to the geometric mean of the two populations.

    >>> people = pd.DataFrame([[1000] * 13], columns=[*ages.groups(0, 59), "60+"])
    >>> deaths_between(people, people, 10, people / 100, people / 50)["20-24"].round(6).item()
    15.0
    """
    reports = {at: dead for at, dead in enumerate((earlier_deaths, later_deaths)) if dead is not None}
    reports = {at: dead for at, dead in reports.items() if not dead.empty}
    if not reports:
        raise Declined("Neither census counted deaths.")
    labels, (second, first, *dead) = _same_groups(later, earlier, *reports.values())
    # The people at risk are those of half a year before the census.
    growth = divide(second.sum(axis=1), first.sum(axis=1)) ** (0.5 / _interval(years, later.index))
    at_risk = [(first, second)[at] / growth[:, None] for at in reports]
    mean = mean_of_known(divide(dead, at_risk))
    people = np.sqrt(first * second)
    return pd.DataFrame(np.where(people == 0, 0, mean * people), later.index, labels)


def cautions(deaths: pd.DataFrame, is_nation: bool) -> list[Caution]:
    """Doubts about any method that counts these deaths."""
    margin = 1.96 / deaths.sum(axis=1, min_count=1).clip(lower=1) ** 0.5
    moving = Caution("adult_migration", size=0.2, where=not is_nation)
    return [moving, Caution("few_deaths", size=margin, where=margin > 0.1)]


def trust_caution(completeness: pd.Series) -> Caution:
    """The caution for deaths that are too far from complete to be corrected."""
    untrusted = (completeness < 0.6) | (completeness > 1.2)
    return Caution("deaths_incomplete", size=0.25, where=untrusted, share=completeness)


@one_or_many
def ggb(
    earlier: pd.DataFrame,
    later: pd.DataFrame,
    deaths: pd.DataFrame,
    years: PerRow,
    fit_ages: FitAges = None,
    migrants: Migrants = None,
) -> Completeness:
    """Hill's (1987) generalised growth balance: entry rate - growth rate = intercept + slope * death rate.

    The rates are those of the people above each age. `coverage` is the completeness of the earlier census
    over that of the later. `migrants` are net arrivals a year, by age. The points have the columns
    `death_rate` and `entry_less_growth`.

    >>> from wilaya.simulate import Population
    >>> earlier, later = Population().census(10), Population().census(death_completeness=0.7)
    >>> first, second = earlier.age_groups(), later.age_groups()
    >>> deaths = deaths_between(first, second, 10, later_deaths=later.deaths())
    >>> ggb(first, second, deaths, 10).completeness.round(1).item()
    0.7
    """
    return _growth_balance(_Counts(earlier, later, deaths, years, migrants), fit_ages)


@one_or_many
def brass(population: pd.DataFrame, deaths: pd.DataFrame, fit_ages: FitAges = None) -> Completeness:
    """Brass's (1975) growth balance, for one census: entry rate = growth rate + slope * death rate.

    It also assumes a stable population. The points have the columns `death_rate` and `entry_rate`.

    >>> from wilaya.simulate import Population
    >>> census = Population().census(death_completeness=0.7)
    >>> brass(census.age_groups(), census.deaths()).completeness.round(1).item()
    0.7
    """
    found: Completeness = ggb(population, population, deaths, 1, fit_ages)
    working = found.working.drop(columns="coverage").rename(columns={"intercept": "growth_rate"})
    points = found.points.rename(columns={"entry_less_growth": "entry_rate"})
    return replace(found, working=working, points=points)


@one_or_many
def seg(
    earlier: pd.DataFrame,
    later: pd.DataFrame,
    deaths: pd.DataFrame,
    years: PerRow,
    fit_ages: FitAges = None,
    migrants: Migrants = None,
    e_open: PerRow | None = None,
) -> Completeness:
    """Bennett and Horiuchi's (1981) synthetic extinct generations.

    The deaths above an age imply how many people reach it. The points have the column `completeness`: that
    number over the number counted. `e_open` is life expectancy at the start of the open group. By default it
    comes from the ages of the dead, for the sex in the index level `sex`.
    """
    return _extinct_generations(_Counts(earlier, later, deaths, years, migrants), fit_ages, e_open)


@one_or_many
def ggb_seg(
    earlier: pd.DataFrame,
    later: pd.DataFrame,
    deaths: pd.DataFrame,
    years: PerRow,
    fit_ages: FitAges = None,
    migrants: Migrants = None,
    e_open: PerRow | None = None,
) -> Completeness:
    """`seg`, after `ggb` has made the earlier census as complete as the later (Hill, You and Choi 2009)."""
    counts = _Counts(earlier, later, deaths, years, migrants)
    coverage = _growth_balance(counts, fit_ages).working["coverage"]
    counts.first /= coverage.to_numpy()[:, None]
    found = _extinct_generations(counts, fit_ages, e_open)
    return replace(found, working=found.working.assign(coverage=coverage))


def _same_groups(*tables: pd.DataFrame) -> tuple[list[str], list[Array]]:
    """The tables in the rows of the first, and in the five-year groups that they share."""
    grouped = in_shared_groups(*tables, lowest=LOWEST_OPEN_AGE, highest=HIGHEST_OPEN_AGE)
    index, name = tables[0].index, "A table of people or deaths"
    if any(np.isnan(at_rows(pd.Series(1.0, table.index), index, name)).all() for table in tables):
        raise Declined("Rows are paired by name, and no name is in both tables. Compare their row labels.")
    return grouped[0].columns.tolist(), [at_rows(table, index, name) for table in grouped]


def _interval(years: PerRow, index: pd.Index) -> Array:
    rows.per_row(years, index, "The years between the censuses", 0)
    return usable_intervals(years, index, 0, LONGEST_INTERVAL)


class _Counts:
    """Two censuses and the years between them, as arrays with a row per population and a column per group."""

    def __init__(
        self,
        earlier: pd.DataFrame,
        later: pd.DataFrame,
        deaths: pd.DataFrame,
        years: PerRow,
        migrants: Migrants,
    ) -> None:
        self.labels, (self.second, self.first, self.deaths) = _same_groups(later, earlier, deaths)
        self.index, self.years = later.index, _interval(years, later.index)[:, None]
        self.migrants = np.zeros_like(self.deaths)
        if migrants is not None:
            self.migrants = at_rows(ages.regroup(migrants, self.labels), later.index, "migrants")
        self.exact_ages = 5 * np.arange(1, len(self.labels) - 1)  # to the start of the last closed group

    @property
    def entries(self) -> Array:
        """The people who reach each exact age in a year."""
        return np.sqrt(self.first[:, :-2] * self.second[:, 1:-1]) / 5

    def growth(self, first: Array, second: Array, migrants: Array) -> Array:
        """The growth rate, without the part that migrants cause."""
        ratio = divide(positive(second), first)
        return np.asarray(np.log(ratio) / self.years - divide(migrants, np.sqrt(first * second)))

    def used(self, fit_ages: FitAges) -> np.ndarray:
        """Whether each exact age is fitted."""
        highest = int(self.exact_ages[-1])
        lower = max(FIT_AGES[1] - highest, 0)
        span = [age - lower for age in FIT_AGES] if fit_ages is None else fit_ages
        if np.shape(span) != (2,) or not set(span) <= set(self.exact_ages) or span[1] - span[0] < 10:
            raise InputError(
                f"fit_ages must be two multiples of five from 5 to {highest}, at least 10 years apart, "
                f"not {fit_ages!r}."
            )
        return (self.exact_ages >= span[0]) & (self.exact_ages <= span[1])

    def result(self, used: np.ndarray, working: dict[str, Array], points: dict[str, Array]) -> Completeness:
        share = positive(working["completeness"])
        rates = divide(self.deaths, np.sqrt(self.first * self.second))
        reported, adjusted = (pd.DataFrame(rates / by, self.index, self.labels) for by in (1, share[:, None]))
        working |= {"completeness": share, "q45_15_reported": q45_15(reported), "q45_15": q45_15(adjusted)}
        index = rows.with_level(self.index, "age", self.exact_ages.tolist())
        by_age = pd.DataFrame({name: values.ravel() for name, values in points.items()}, index)
        by_age["used"] = np.tile(used, len(share))
        first, *_, last = self.exact_ages[used].tolist()
        return Completeness(pd.DataFrame(working, self.index), by_age, adjusted, (first, last))


def _growth_balance(counts: _Counts, fit_ages: FitAges) -> Completeness:
    used = counts.used(fit_ages)
    by_group = np.array([counts.first, counts.second, counts.deaths, counts.migrants])
    first, second, deaths, migrants = sums_from(by_group)[..., 1:-1]  # above each exact age
    at_risk = np.sqrt(first * second)
    x = divide(deaths, at_risk)
    y = divide(counts.entries, at_risk) - counts.growth(first, second, migrants)
    fit_x, fit_y = x[:, used], y[:, used]
    # Both rates have errors, so the slope is the ratio of their spreads. Points that fall give no estimate.
    rising = ((fit_x - fit_x.mean(axis=1, keepdims=True)) * fit_y).sum(axis=1) > 0
    slope = np.where(rising, divide(fit_y.std(axis=1), fit_x.std(axis=1).round(14)), np.nan)
    intercept = fit_y.mean(axis=1) - slope * fit_x.mean(axis=1)
    coverage = np.exp(intercept * counts.years[:, 0])
    working = {"completeness": divide(1, slope), "slope": slope, "intercept": intercept, "coverage": coverage}
    points = {"death_rate": x, "entry_less_growth": y, "fitted": intercept[:, None] + slope[:, None] * x}
    return counts.result(used, working, points)


def _extinct_generations(counts: _Counts, fit_ages: FitAges, e_open: PerRow | None) -> Completeness:
    used = counts.used(fit_ages)
    growth = counts.growth(counts.first, counts.second, counts.migrants)
    e_given = rows.per_row(e_open, counts.index, "e_open", 0, 40)
    years_left = _open_expectancy(counts, growth) if e_open is None else e_given
    gain = growth[:, -1] * years_left
    reaching = np.empty_like(growth)
    reaching[:, -1] = counts.deaths[:, -1] * (np.exp(gain) - gain**2 / 6)
    for group in reversed(range(len(counts.labels) - 1)):
        half = np.exp(2.5 * growth[:, group])
        reaching[:, group] = reaching[:, group + 1] * half**2 + counts.deaths[:, group] * half
    by_age = divide(reaching[:, 1:-1], counts.entries)
    mean = by_age[:, used].mean(axis=1)
    points = {"completeness": by_age, "fitted": np.broadcast_to(mean[:, None], by_age.shape)}
    return counts.result(used, {"completeness": mean, "e_open": years_left}, points)


def _open_expectancy(counts: _Counts, growth: Array) -> Array:
    """That of the West table with the same ratio of deaths at ages 10-39 to deaths at ages 40-59."""
    open_age = int(counts.labels[-1].rstrip("+"))
    column, table = f"e{max(open_age, 65)}", read_constants("bennett_horiuchi")
    adult = growth[:, 2:12]
    stationary = counts.deaths[:, 2:12] * np.exp(5 * adult.cumsum(axis=1) - 2.5 * adult)
    ratio = divide(stationary[:, :6].sum(axis=1), stationary[:, 6:].sum(axis=1))
    if np.isnan(stationary[:, 0]).all():
        raise Declined("Extinct generations need the deaths from age 10.")
    by_sex = []
    for sex in rows.SEXES:
        known = table[table["sex"] == sex].dropna(subset=column)[::-1]
        years_left = np.interp(ratio, known["ratio_30d10_20d40"], known[column])
        by_sex.append(_e60_from_e65(years_left, sex) if open_age == 60 else years_left)
    return np.asarray(np.choose(rows.sex_of_rows(counts.index, None), [*by_sex, np.mean(by_sex, axis=0)]))


def _e60_from_e65(e65: Array, sex: str) -> Array:
    """The printed table starts at age 65, so the West table with that life expectancy supplies age 60."""
    west = life_tables.coale_demeny(life_tables.LEVELS.astype(float), "west", sex)
    at_60, at_65 = (west.lived[:, age // 5 + 1 :].sum(axis=1) / west.alive[:, age] for age in (60, 65))
    return np.asarray(np.interp(e65, at_65, at_60))
