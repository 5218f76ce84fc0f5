"""Migration between the areas of a nation, from census survival ratios (United Nations, Manual VI, 1970).

Each table has a row per area and `sex`. The areas must not overlap: `hierarchy.lowest` selects them.
A cohort's survival ratio is that of all the areas together. It carries mortality, and the errors of age and
coverage that the areas share. A change in how well one area was counted looks the same as migration.
"""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, common_areas, hierarchy, rows
from wilaya.methods.arrays import Array, divide, mean_of_known
from wilaya.methods.base_population import in_shared_groups, single_years
from wilaya.methods.cautions import Caution
from wilaya.methods.intercensal import usable_intervals

__all__ = ["Migration", "cautions", "estimate", "shares"]

SHORTEST_INTERVAL, LONGEST_INTERVAL = 4, 16
LOWEST_OPEN_AGE, HIGHEST_OPEN_AGE = 55, 80
# These four were chosen on real countries: see benchmarks/backtest.py.
LIMIT, LIMIT_OF_GAINS = 0.25, 0.6
SMOOTHNESS, WITH_MOTHERS = 0.1, 0.5
HIGHEST_RATE = 0.15
FOLLOWING_UNTIL = 10
SMALLEST_LAND_TO_TELL = 0.03
AT_45 = 45 // 5
SINGLE_AGES = [*map(str, range(HIGHEST_OPEN_AGE)), f"{HIGHEST_OPEN_AGE}+"]
Flags = NDArray[np.bool_]
METHODS = ("forward", "reverse", "average")


@dataclass(frozen=True, eq=False)
class Migration:
    """`working` has a row per area: its mean `people`, `net_migrants`, their `share_a_decade`, and if `used`.

    `share_continued` is the share a decade that the `rates` carry on. `share_over_45` is the share among
    people aged 45 and over, who seldom move. `land` is the share of people that the area seems to have gained
    or lost with a change of boundary. It is in none of the other figures.
    """

    working: pd.DataFrame
    migrants: pd.DataFrame
    """Net migrants between the censuses, by sex and age at the later one. The used areas sum to zero."""
    rates: pd.DataFrame
    """Net arrivals per person a year, by sex and single age. They are zero for an area that is not used."""

    @staticmethod
    def unknown() -> "Migration":
        """What stands in where migration cannot be measured."""
        columns = ["people", "net_migrants", "share_a_decade", "share_over_45", "share_continued", "land"]
        working = pd.DataFrame(index=pd.Index([], name="area"), columns=columns, dtype=float)
        return Migration(working.assign(used=False), pd.DataFrame(), pd.DataFrame())


class Past:
    """The net migrants of some `years`, and their mean people. Both have the axes area, sex and age group."""

    def __init__(self, areas: pd.Index, moved: Array, people: Array, years: float) -> None:
        self.areas, self.moved, self.people = areas, moved, people.sum(axis=(1, 2))
        self.share, self.share_over_45 = (
            divide(moved[..., first:].sum(axis=(1, 2)), people[..., first:].sum(axis=(1, 2))) * 10 / years
            for first in (0, AT_45)
        )

    def part_kept(self, limit: float, used: Flags, trusted: Flags, closed: bool = True) -> Array:
        """The part of each area's migration that goes on. The areas are `closed` if no move leaves them."""
        share = np.where(used, self.share, 0)
        size, limits = np.abs(share), np.where(share > 0, LIMIT_OF_GAINS * limit, limit)
        damped = limits * np.tanh(size / limits) if 0 < limit < np.inf else size.clip(max=limit)
        kept = np.where(trusted, 1, divide(damped, size, float(limit > 0)))
        # People who no longer leave one area no longer arrive in the others.
        flow = np.nan_to_num(kept * share * self.people)
        arrivals, departures = flow[flow > 0].sum(), -flow[flow < 0].sum()
        if closed and min(arrivals, departures) > 0:
            larger_side = flow > 0 if arrivals > departures else flow < 0
            kept[larger_side & ~trusted] *= min(arrivals, departures) / max(arrivals, departures)
        return kept * used

    def continued(self, rates: Array, kept: Array, used: Flags, land: Array | float = 0.0) -> Migration:
        """The result, with these `rates` by single age for the future."""
        working: dict[str, object] = {"people": self.people, "net_migrants": self.moved.sum(axis=(1, 2))}
        working |= {"share_a_decade": self.share, "share_over_45": self.share_over_45}
        working |= {"share_continued": kept * self.share, "land": land, "used": used}
        migrants = rows.from_pairs(self.moved, self.areas, ages.groups_to(5 * self.moved.shape[2] - 5))
        by_age = rows.from_pairs(rates.clip(-HIGHEST_RATE, HIGHEST_RATE), self.areas, SINGLE_AGES)
        return Migration(pd.DataFrame(working, self.areas), migrants, by_age)


def estimate(
    earlier: pd.DataFrame,
    later: pd.DataFrame,
    years: float,
    person_years: pd.DataFrame | None = None,
    *,
    limit: float = LIMIT,
    trust: Collection[Hashable] = (),
    distrust: Collection[Hashable] = (),
    method: str = "average",
    common: Mapping[str, str] | None = None,
    parents: hierarchy.Parents | None = None,
) -> Migration:
    """Each area's net migration between two censuses, 4 to 16 years apart.

    Give each area's `person_years` by sex and five-year group. Without them, the extra deaths of an area
    with high mortality are taken for departures, and a projection would count them twice.

    Very large flows seldom last, so they are damped to under the share `limit` a decade, except in the areas
    named in `trust`. Land that changed hands is not migration, and `parents` help to find it.

    Areas with one name in `common` are joined, and each takes the rates of the whole. An area is not used if
    it lacks a census or is named in `distrust`, and the others are then measured among themselves. `method`
    counts the migrants by `forward` or `reverse` survival, or takes their `average`.

    >>> index = pd.MultiIndex.from_product([["A", "B"], ["male", "female"]], names=["area", "sex"])
    >>> earlier = pd.DataFrame(100.0, index, [*ages.groups(0, 79), "80+"])
    >>> later = earlier.copy()
    >>> later["20-24"] += [10, 10, -10, -10]
    >>> estimate(earlier, later, 10).migrants["20-24"].round(6).tolist()
    [10.0, 10.0, -10.0, -10.0]
    """
    if method not in METHODS:
        raise InputError(f"The method must be forward, reverse or average, not {method!r}.")
    if not limit >= 0:
        raise InputError(f"The limit must be a share of 0 or more, not {limit!r}.")
    usable_intervals(years, pd.RangeIndex(1), SHORTEST_INTERVAL, LONGEST_INTERVAL)
    areas, apart = rows.without_sex(later.index), later
    if whole := common_areas.stand_ins(common or {}, areas):
        trust, distrust = ({whole.get(a, a) for a in areas[_named(n, areas)]} for n in (trust, distrust))
        earlier, later = common_areas.join(earlier, whole), common_areas.join(later, whole)
        areas = rows.without_sex(later.index)
    grouped = in_shared_groups(earlier, later, lowest=LOWEST_OPEN_AGE, highest=HIGHEST_OPEN_AGE)
    labels, (first, second) = grouped[0].columns.tolist(), (rows.pairs(t, areas, "A census") for t in grouped)
    known = (first.sum(axis=(1, 2)) > 0) & (second.sum(axis=(1, 2)) > 0)
    if known.sum() < 2:
        raise Declined("Migration needs the ages of at least two areas in both censuses.")
    cohorts = _cohorts(first, labels, round(years))
    young = second.shape[2] - cohorts.shape[2]
    reached = second[..., young:]

    own = np.ones_like(cohorts)
    if person_years is not None:
        lived = rows.pairs(ages.regroup(person_years, labels), areas, "person_years")
        own = divide(lived[..., young:], _cohorts(lived, labels, round(years)))
        # An area without a life table takes the mean of the others.
        own = np.where(np.isnan(own), np.nan_to_num(mean_of_known(own), nan=1.0), own)

    used = known & ~_named(distrust, areas)
    among, trusted = used if used.any() else known, _named(trust, areas)
    expected = cohorts * own * _survival(cohorts * own, reached, among)
    expected[~used] = np.nan
    families = np.array(["" if parents is None else parents.get(area) or "" for area in areas])
    land = common_areas.land_gained(expected, reached, AT_45 - young, families)
    land[trusted] = 0
    # From here on, the earlier census counts the land that each area has at the later one.
    first, cohorts = (each * (1 + land[:, None, None]) for each in (first, cohorts))
    survival = own * _survival(cohorts * own, reached, among)
    moved = net_migrants(cohorts, reached, survival, method)
    moved = np.concatenate([children_following(moved, second, years), moved], axis=2)
    moved[~known], moved[among] = np.nan, _summing_to_zero(moved[among])
    past = Past(areas, moved, (first + second) / 2, years)
    kept = past.part_kept(limit, used, trusted)
    # One person more on each side keeps an empty cell of a small area from giving an endless rate.
    by_cohort = kept[:, None, None] * np.log((reached + 1) / (cohorts * survival + 1)) / years
    rates = _with_mothers(by_single_age(np.nan_to_num(by_cohort), labels[young:], round(years)), second)
    found = past.continued(rates, kept, used, land)
    return _shared_out(found, whole, apart) if whole else found


def shares(moves: Migration, parents: hierarchy.Parents) -> pd.Series:
    """The net migration a decade of each area that was measured, and of each parent of such areas."""
    known = moves.working.dropna(subset="share_a_decade")
    if known.empty:
        return known["share_a_decade"]
    moved = known["people"] * known["share_a_decade"]
    sums = hierarchy.add_up(known[["people"]].assign(moved=moved), parents)
    return sums["moved"] / sums["people"]


def cautions(moves: Migration, follows_rates: pd.Series, growth: pd.DataFrame) -> list[Caution]:
    """The doubts about the migration of each area that `follows_rates`.

    `growth` has each area's `rate` of growth, and whether that is `doubtful`.
    """
    working = moves.working.reindex(follows_rates.index)
    share, older, used = working["share_a_decade"], working["share_over_45"], working["used"].eq(True)
    like_the_old = (share.abs() > 0.1) & (older / share > 0.9)
    land = working["land"].where(working["land"].abs() > (older.abs() / 2).clip(lower=SMALLEST_LAND_TO_TELL))
    same_land = used & land.isna()
    old_moved, continued = follows_rates & same_land & like_the_old, working["share_continued"]
    boundary = growth["doubtful"] & same_land & ~like_the_old
    return [
        Caution("land_moved", size=land, where=follows_rates & land.notna(), share=land),
        Caution("migration_unknown", where=follows_rates & share.isna()),
        Caution("migration_not_used", size=share, where=follows_rates & share.notna() & ~used, share=share),
        Caution("old_people_moved", size=share, where=old_moved, share=continued, older=older),
        Caution("boundary", size=0.5, where=boundary, growth=growth["rate"]),
    ]


def net_migrants(cohorts: Array, reached: Array, survival: Array, method: str) -> Array:
    """Those counted less those expected to survive. The reverse form includes migrants who then died."""
    forward = reached - survival * cohorts
    reverse = np.where(survival > 0, divide(forward, survival), forward)
    return {"forward": forward, "reverse": reverse, "average": (forward + reverse) / 2}[method]


def children_following(moved: Array, second: Array, years: float) -> Array:
    """Net migrants in the groups born between the censuses, who came or left with the women.

    A group's women are 15 to 40 years older. Its age over `years` is the share who moved after the birth.
    """
    young = second.shape[2] - moved.shape[2]
    women_moved = np.pad(moved[:, 1], ((0, 0), (young, 0)))
    children = []
    for group in range(young):
        span = slice(group + 3, group + 9)
        share = divide(women_moved[:, span].sum(axis=1), second[:, 1, span].sum(axis=1), 0)
        children.append(second[..., group] * share[:, None] * min((5 * group + 2.5) / years, 1))
    return np.stack(children, axis=2)


def _summing_to_zero(moved: Array) -> Array:
    """Scale arrivals and departures to meet each other along the first axis. An area with none keeps none."""
    excess = divide(moved.sum(axis=0), np.abs(moved).sum(axis=0), 0)
    return np.asarray(moved - np.abs(moved) * excess)


def _cohorts(first: Array, labels: list[str], years: int) -> Array:
    """The earlier count of each group of the later census that was already born."""
    single = single_years(pd.DataFrame(first.reshape(-1, len(labels)), columns=labels)).to_numpy()
    starts = [age - years for age in range(0, 5 * len(labels), 5) if age >= years]
    return np.asarray(np.add.reduceat(single, starts, axis=1).reshape(len(first), 2, -1))


def _survival(cohorts: Array, reached: Array, among: Flags) -> Array:
    return divide(reached[among].sum(axis=0), cohorts[among].sum(axis=0), 0)


def by_single_age(by_cohort: Array, groups: list[str], years: int, smoothness: float = SMOOTHNESS) -> Array:
    """Smooth rates by the age reached, such that each cohort meets its own mean rate on its way to `groups`.

    A cohort passes through many ages between two censuses. To place its rate at the middle one would flatten
    the peak of young adults, and a projection would then flatten it again.
    """
    count = HIGHEST_OPEN_AGE + 1
    passed = np.zeros((len(groups), count))
    for row, (first, last) in enumerate(map(ages.bounds, groups)):
        ends = np.arange(first, last + 1 if last < np.inf else first + 8)
        np.add.at(passed[row], (ends[:, None] - np.arange(years)).clip(0, count - 1).astype(int), 1)
    passed /= passed.sum(axis=1, keepdims=True)
    # Rates change fast up to the age of 35, and slowly after it.
    steps = np.diff(np.eye(count), axis=0) * np.where(np.arange(count - 1) < 35, 1, 4)[:, None]
    weights = np.linalg.solve(passed.T @ passed + smoothness * steps.T @ steps, passed.T)
    return np.asarray(by_cohort @ weights.T)


def _with_mothers(rates: Array, second: Array) -> Array:
    """Children's own cohorts say little of their first years, so their rates lean on those of the women."""
    women = second[:, 1, :-1].repeat(5, axis=1)
    for age in range(FOLLOWING_UNTIL):
        span = slice(15 + age // 5 * 5, 45 + age // 5 * 5)
        mean = divide((rates[:, 1, span] * women[:, span]).sum(axis=1), women[:, span].sum(axis=1))
        rates[..., age] += WITH_MOTHERS * (np.nan_to_num(mean)[:, None] - rates[..., age])
    return rates


def _shared_out(joined: Migration, whole: Mapping[str, str], later: pd.DataFrame) -> Migration:
    """Each area has the rates of its common area, and a share of its migrants."""
    people = hierarchy.totals(later)
    wholes = [whole.get(area, area) for area in people.index]
    share = people / people.groupby(wholes).transform("sum")
    by_sex = rows.with_level(people.index, "sex", rows.SEXES)
    migrants, rates = (
        table.loc[[(whole.get(area, area), sex) for area, sex in by_sex]].set_axis(by_sex)
        for table in (joined.migrants, joined.rates)
    )
    working = joined.working.loc[wholes].set_axis(people.index)
    working[["people", "net_migrants"]] = working[["people", "net_migrants"]].mul(share, axis=0)
    return Migration(working, migrants.mul(share, axis=0, level="area"), rates)


def _named(names: Collection[Hashable], areas: pd.Index) -> Flags:
    listed = [names] if isinstance(names, str) else list(names)
    if unknown := [name for name in listed if name not in areas]:
        raise InputError(f"{unknown[0]!r} is not one of the areas whose migration is estimated.")
    return np.asarray(areas.isin(listed))
