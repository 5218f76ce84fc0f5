"""Cohort-component projection by sex and single age, a year at a time."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, checks, cohort_component, log_quadratic, rows, vital_rates
from wilaya.methods.ages import MOTHERS
from wilaya.methods.arrays import Array, divide
from wilaya.methods.base_population import HIGHEST_OPEN_AGE, LOWEST_OPEN_AGE, single_years, spread_not_stated
from wilaya.methods.cautions import Caution
from wilaya.methods.hierarchy import Parents, Positions, Tree, add_up, only, scale_to
from wilaya.methods.projection_paths import calendar_years
from wilaya.methods.rows import at_rows

__all__ = ["Projection", "cautions", "fertility_rates", "project"]

FADING = 0.03
FEWEST_DEATHS = 0.25  # however many survive in the censuses, this share of a life table's deaths is left
ROUNDING = 0.001
MOST_CELLS = 100_000_000


@dataclass(frozen=True, eq=False)
class Projection:
    """The people of each area at the middle of each year, and what changed their number.

    `births`, `deaths` and `migrants` (net) have a row per area. Their column 2020 is mid-2020 to mid-2021.
    `unmet` is how far the migrants are above those given as `net_migrants`, and is 0 where these were met.
    `summed` names the provinces, which are the sums of their parts and follow no path of their own.
    """

    births: pd.DataFrame
    deaths: pd.DataFrame
    migrants: pd.DataFrame
    unmet: pd.DataFrame
    years: list[int]
    summed: list[Hashable]
    _people: Array
    _ages: list[str]

    def single_ages(self, year: int) -> pd.DataFrame:
        """The people of one year, with a row per area and sex, and a column per single age."""
        return rows.from_pairs(self._in(year), self.births.index, self._ages)

    def age_groups(self, years: Iterable[int] | None = None) -> pd.DataFrame:
        """Five-year groups, with a row per year, area and sex. By default it gives every fifth year."""
        wanted = self.years[::5] if years is None else years
        tables = {year: ages.five_year_groups(self.single_ages(year)) for year in wanted}
        return pd.concat(tables, names=["year"])

    def every_year(
        self, areas: Iterable[Hashable] | None = None, years: Iterable[int] | None = None
    ) -> Iterator[pd.DataFrame]:
        """The `single_ages` of each year in turn, with the year as the last level of the index."""
        kept = (self.births if areas is None else only(self.births, areas)).dropna().index
        at, index = self.births.index.get_indexer(kept), rows.with_level(kept, "sex", rows.SEXES)
        for year in self.years if years is None else years:
            people = self._in(year)[at].reshape(len(index), len(self._ages)).round(2)
            yield pd.DataFrame(people, rows.with_level(index, "year", [year]), ages.columns(self._ages))

    def total(self, age: str = "0+", sex: str = "both") -> pd.DataFrame:
        """The people of some ages, such as "6-13" or "65+", with a row per area and a column per year."""
        people = self.by_single_age(age, sex).sum(axis=2)
        return pd.DataFrame(people.T, self.births.index, pd.Index(self.years, name="year"))

    def by_single_age(self, age: str = "0+", sex: str = "both") -> Array:
        """The people of `total`, with the axes year, area and single age. Other ages are zero."""
        first, last = ages.bounds(age)
        open_age = len(self._ages) - 1
        if first > open_age or open_age <= last < np.inf:
            raise Declined(f"The ages {age} cannot be told apart within the open group, {self._ages[-1]}.")
        sexes = [slice(0, 1), slice(1, 2), slice(0, 2)][rows.sex_of_rows(pd.RangeIndex(1), sex)[0]]
        exact = np.arange(open_age + 1)
        return np.asarray(self._people[:, :, sexes].sum(axis=2) * ((exact >= first) & (exact <= last)))

    def five_year_means(self, events: str) -> pd.DataFrame:
        """The yearly `births`, `deaths` or `migrants` of the five years that end in each fifth year."""
        table = getattr(self, events)
        means = {year: table.loc[:, year - 5 : year - 1].mean(axis=1) for year in self.years[5::5]}
        return pd.DataFrame(means).rename_axis(columns="year")

    def accounts(self) -> pd.DataFrame:
        """Each area's people at the `start`, its `births`, `deaths` and `migrants`, and the `end` result."""
        people, names = self.total(), ("births", "deaths", "migrants")
        events = {name: getattr(self, name).sum(axis=1, skipna=False) for name in names}
        return pd.DataFrame({"start": people.iloc[:, 0], **events, "end": people.iloc[:, -1]})

    def _in(self, year: int) -> Array:
        if year not in self.years:
            raise InputError(
                f"The projection runs from {self.years[0]} to {self.years[-1]}, not to {year!r}."
            )
        return np.asarray(self._people[self.years.index(year)])


def fertility_rates(tfr: pd.Series, pattern: pd.DataFrame | None = None) -> pd.DataFrame:
    """Rates from 15-19 to 45-49 that add up to `tfr`. A row without a `pattern` takes the usual one.

    The pattern may be rates or shares, because only its shape is used. The usual one depends on `tfr`.

    >>> fertility_rates(pd.Series([6.0]))["20-24"].round(3).item()
    0.259
    """
    level = rows.per_row(tfr, tfr.index, "Total fertility", 0, 15)
    return pd.DataFrame(_rates(level, _own_pattern(pattern, tfr.index)), tfr.index, MOTHERS)


def _own_pattern(pattern: pd.DataFrame | None, index: pd.Index) -> Array:
    if pattern is None or pattern.empty:
        return np.full((len(index), len(MOTHERS)), np.nan)
    checks.amounts(pattern, "The age pattern of fertility")
    if absent := [age for age in MOTHERS if age not in pattern]:
        raise InputError(f"The age pattern of fertility, from 15-19 to 45-49, lacks {absent[0]}.")
    return at_rows(pattern[MOTHERS], index, "The age pattern of fertility")


def _rates(tfr: Array, own: Array) -> Array:
    shape = np.where(own.sum(axis=1, keepdims=True) > 0, own, vital_rates.usual_pattern(tfr))
    return np.asarray(shape * (tfr / 5 / shape.sum(axis=1))[:, None])


def project(
    population: pd.DataFrame,
    tfr: pd.DataFrame,
    e0: pd.DataFrame,
    parents: Parents | None = None,
    *,
    pattern: pd.DataFrame | None = None,
    k: pd.Series | float = 0.0,
    old_age: pd.Series | float = 1.0,
    extra_survival: pd.DataFrame | None = None,
    migration_rates: pd.DataFrame | None = None,
    fading: float = FADING,
    net_migrants: pd.DataFrame | None = None,
    sex_ratio_at_birth: pd.Series | float = 1.05,
) -> Projection:
    """Project a population from the middle of the first year of the paths to the middle of the last.

    - `population`: a row per area and `sex`, by single age or five-year group, with an open group.
    - `tfr` (by area) and `e0` (by area and sex): paths, as `projection_paths` makes them.
    - `parents`: with them, the nation follows its own paths, and the births, deaths and migrants of its
      smallest areas are scaled to add up to the nation's. A province is the sum of its districts. An area
      whose sister lacks a population is projected alone, as is every area without `parents`.
    - `pattern`: each area's age pattern of fertility. `k` and `old_age`: the shape of its life tables.
    - `extra_survival`: yearly, by sex and single age, from `national_change.old_age_survival`.
    - `migration_rates`: from `internal_migration.estimate`. They shrink by the share `fading` each year.
    - `net_migrants`: a path of people a year, in place of an area's rates. The nation's are international.

    >>> index = pd.MultiIndex.from_product([["A"], ["male", "female"]], names=["area", "sex"])
    >>> people = pd.DataFrame(100.0, index, [*ages.groups(0, 79), "80+"])
    >>> tfr, e0 = pd.DataFrame(2.5, ["A"], [2020, 2021]), pd.DataFrame(70.0, index, [2020, 2021])
    >>> project(people, tfr, e0).births.round().values.tolist()
    [[50.0]]
    """
    if not all(isinstance(path, pd.DataFrame) for path in (tfr, e0)):
        raise InputError("Give tfr and e0 as paths, with a column per year: see projection_paths.")
    years = calendar_years(tfr.columns)
    checks.in_range("fading", fading, 0, 1)
    counts = _single_ages(population)
    counts = counts if parents is None else add_up(counts, parents)
    areas, labels = rows.without_sex(counts.index), counts.columns.tolist()
    if len(years) * counts.size > MOST_CELLS:
        raise InputError(f"{len(areas):,} areas over {len(years) - 1} years are too many to project at once.")
    start = rows.pairs(counts, areas, "population")
    start[np.isnan(start).any(axis=(1, 2))] = np.nan
    nation, parts, families = _nesting(start, areas, parents)
    if nation is not None:
        start[parts] = scale_to(start[parts], start[nation])

    by_sex = rows.with_level(areas, "sex", rows.SEXES)
    fertility = _yearly(tfr, areas, years, "tfr", 0, 15)
    life = _yearly(e0, by_sex, years, "e0", 10, 110)
    arrivals = np.full_like(fertility, np.nan)
    if net_migrants is not None and not net_migrants.empty:
        arrivals = _yearly(net_migrants, areas, years, "net_migrants", -np.inf, np.inf)
    own_pattern, by_age = _own_pattern(pattern, areas), np.zeros((len(areas), len(labels)))
    shares = rows.share_of_births(sex_ratio_at_birth, areas)
    rates = _migration_rates(migration_rates, areas, len(labels))
    if nation is not None:
        rates[nation] = 0
        lacking = np.isnan(fertility.sum(axis=1) + life.reshape(len(areas), -1).sum(axis=1) + shares[:, 0])
        if unknown := [areas[at] for at in (nation, *parts) if lacking[at]]:
            raise Declined(f"{unknown[0]} lacks its fertility, life expectancy or sex ratio at birth.")
        if stated := [areas[at] for at, _ in families if at != nation and not np.isnan(arrivals[at]).all()]:
            raise InputError(f"{stated[0]} is the sum of its parts: give their net migrants, not its own.")

    k, old_age = (pd.Series(rows.per_row(each, by_sex, "k or old_age"), by_sex) for each in (k, old_age))
    extra = np.zeros(start.shape[1:])
    if extra_survival is not None:
        extra = extra_survival.loc[list(rows.SEXES)].to_numpy(float)[:, : len(labels)]

    people = np.empty((len(years), *start.shape))
    events = np.empty((3, len(areas), len(years) - 1))
    people[0] = start
    for step in range(len(years) - 1):
        expectancy = pd.Series(life[:, step], by_sex)
        survival = _survival(expectancy, k, old_age, len(labels) - 1).reshape(start.shape)
        survival = np.minimum(survival * np.exp(extra), 1 - FEWEST_DEATHS * (1 - survival))
        by_age[:, 15:50] = _rates(fertility[:, step], own_pattern).repeat(5, axis=1)
        born, died, alive = _born_and_died(people[step], survival, by_age, shares, nation, parts)
        faded = rates * (1 - fading) ** step
        after = cohort_component.after_migration(alive, faded, arrivals[:, step], nation, parts)
        people[step + 1] = after
        events[:, :, step] = born, died, (after - alive).sum(axis=(1, 2))
    for parent, children in reversed(families):
        if parent != nation:
            for values in (people, events):
                values[:, parent] = values[:, children].sum(axis=1)
    failed = np.isnan(people[-1]).any(axis=(1, 2))
    if failed.all():
        raise Declined("No area has a population, fertility and life expectancy to project.")
    people[:, failed], events[:, failed] = np.nan, np.nan
    columns = pd.Index(years[:-1], name="year")
    births, deaths, migrants = (pd.DataFrame(each, areas, columns) for each in events)
    unmet = (migrants - arrivals).fillna(0).round(3)
    summed = [areas[parent] for parent, _ in families if parent != nation]
    return Projection(births, deaths, migrants, unmet, years, summed, people, labels)


def cautions(
    unmet: Iterable[pd.DataFrame], has_path: pd.Series, has_own_fertility: pd.Series, nation: str
) -> list[Caution]:
    """The doubts about each area's assumptions.

    `unmet` is that of each scenario. `has_path` says whether the user gave the area's future fertility.
    """
    missed = pd.concat([each.abs().sum(axis=1) for each in unmet], axis=1).max(axis=1)
    return [
        Caution("default_paths", where=~has_path & (not has_path.get(nation))),
        Caution("borrowed_fertility", size=0.1, where=~has_path & ~has_own_fertility),
        Caution("migration_not_met", where=missed >= 1, people=missed),
    ]


def _born_and_died(
    people: Array, survival: Array, fertility: Array, shares: Array, nation: int | None, parts: Positions
) -> tuple[Array, Array, Array]:
    """A year's births and deaths in each area, and the people who are alive at its end."""
    at_risk = cohort_component.one_step_older(people)
    born = cohort_component.births(people, at_risk * survival, fertility)[:, None] * shares
    if nation is not None:
        born[parts] = scale_to(born[parts], born[nation])
    at_risk[..., 0] = born
    died = at_risk * (1 - survival)
    if nation is not None:
        died[parts] = cohort_component.deaths_adding_up(died[parts], at_risk[parts], died[nation])
    return born.sum(axis=1), died.sum(axis=(1, 2)), np.maximum(at_risk - died, 0)


def _single_ages(population: pd.DataFrame) -> pd.DataFrame:
    """Single ages as given, or else split from five-year groups, and then an open group of at most 80+."""
    checks.counts(population)
    if population.isna().all(axis=None):
        raise Declined("There is no population by age to project.")
    counts = spread_not_stated(population.dropna(axis=1, how="all"))
    first, last = ages.bounds(ages.five_year_groups(counts).columns[-1])
    if first < LOWEST_OPEN_AGE or last < np.inf:
        raise Declined(f"A projection needs ages to {LOWEST_OPEN_AGE} or more, and then an open group.")
    open_age = min(first, HIGHEST_OPEN_AGE)
    labels = [*map(str, range(open_age)), f"{open_age}+"]
    split = single_years(ages.five_year_groups(counts, open_age))
    if ages.last_single_age(counts) < open_age - 1:
        return split
    own = ages.regroup(counts, labels)
    return own.where(own.notna().all(axis=1), split, axis=0)


def _nesting(
    people: Array, areas: pd.Index, parents: Parents | None
) -> tuple[int | None, Positions, list[tuple[int, Positions]]]:
    """The positions of the nation, of the smallest areas that make it up, and of the families between."""
    alone = None, np.array([], dtype=np.intp), list[tuple[int, Positions]]()
    if parents is None:
        return alone
    if areas.nlevels > 1:
        raise InputError("To add areas up, the rows must be labelled by area and sex only.")
    tree = Tree.of(parents, areas)
    if len(tree.roots) != 1:
        raise InputError(f"The areas must lie in one nation, but {len(tree.roots)} of them have no parent.")
    at = areas.get_indexer(tree.areas)
    known = (at >= 0) & ~np.isnan(people[at, 0, 0])
    parts, families = tree.divide_up(tree.roots[0], known)
    if not families:
        return alone
    nation = int(at[tree.roots[0]])
    miss = divide(np.abs(people[at[parts]].sum(axis=0) - people[nation]).sum(), people[nation].sum())
    if miss > ROUNDING:
        raise InputError(
            f"The parts of {areas[nation]} miss it by {miss:.1%}, over all ages. "
            "Make them add up first, with hierarchy.balance, after splitting them into single years."
        )
    return nation, at[parts], [(int(at[parent]), at[children]) for parent, children in families]


def _yearly(
    path: pd.DataFrame, index: pd.Index, years: list[int], name: str, low: float, high: float
) -> Array:
    """The mean of a path's values at the start and the end of each year of the projection."""
    if absent := [year for year in years if year not in path.columns]:
        raise InputError(f"The path of {name} lacks the year {absent[0]}.")
    values = rows.per_row(path[years], index, name, low, high)
    return np.asarray((values[:, :-1] + values[:, 1:]) / 2)


def _migration_rates(rates: pd.DataFrame | None, areas: pd.Index, count: int) -> Array:
    """The rate at each single age, from rates by any age groups. It is zero where none is given."""
    by_age = np.zeros((len(areas), len(rows.SEXES), count))
    if rates is not None and not rates.empty:
        values = np.nan_to_num(rows.pairs(rates, areas, "migration_rates"))
        checks.in_range("Migration rates", values, -1, 1)
        for column, label in enumerate(rates.columns):
            first, last = ages.bounds(label)
            by_age[..., first : int(min(last + 1, count))] = values[..., column, None]
    return by_age


def _survival(e0: pd.Series, k: pd.Series, old_age: pd.Series, open_age: int) -> Array:
    tables: log_quadratic.LifeTables = log_quadratic.fit(e0=e0, k=k, old_age=old_age)
    for at in np.flatnonzero(np.isnan(tables.k.to_numpy()) & ~np.isnan(e0.to_numpy())):
        raise Declined(f"No model life table gives {e0.index[at]} a life expectancy of {e0.iloc[at]:.1f}.")
    return tables.yearly_survival(open_age)
