"""Marital status, and what is doubtful in it, for the notebooks of release 0.1.

Every table here has a row per `area_id`, `year`, `source` and `sex`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pandas as pd

from wilaya.data.dataset import Area, Areas, Dataset
from wilaya.data.inputs.age_structure import growth_rates
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.methods import ages, marriage_patterns, nuptiality
from wilaya.methods import marital_status as steps
from wilaya.methods.first_marriage import fit_coale_mcneil
from wilaya.methods.marital_status import proportions

__all__ = [
    "PEOPLE",
    "MaritalStatus",
    "all_ages",
    "by_group",
    "census_pairs",
    "in_round",
    "marital_counts",
    "marital_status",
    "migration_warnings",
    "proportions",
]

PEOPLE = {"male": "men", "female": "women", "both": "both sexes"}
KEYS = ["area_id", "year", "source", "sex"]


@dataclass(frozen=True)
class MaritalStatus:
    """The proportions `single` that give a SMAM, and the `people` behind them (NaN where lost).

    `declined` has the reason for each population that is left out.
    """

    single: pd.DataFrame
    people: pd.DataFrame
    declined: pd.Series

    def of(self, areas: Area | Iterable[Area]) -> "MaritalStatus":
        """The rows of these areas, in their own age groups."""
        ids = [area.id for area in ([areas] if isinstance(areas, Area) else areas)]
        own = self.single.index.get_level_values("area_id").isin(ids)
        single = self.single[own].dropna(axis=1, how="all")
        declined = self.declined[self.declined.index.get_level_values("area_id").isin(ids)]
        return MaritalStatus(single, self.people.loc[own, single.columns], declined)

    def nearest(self, area: Area) -> Area | None:
        """The area's nearest ancestor that has a SMAM."""
        known = self.single.index.unique("area_id")
        return next((above for above in area.ancestors if above.id in known), None)

    def latest(self) -> tuple[int, str]:
        """The year and source to describe in detail: the last census, or failing that the last survey."""
        rounds = self.single.index.droplevel(["area_id", "sex"])
        year, source = max(rounds, key=lambda each: (each[1] == DEFAULT_SOURCE, *each))
        return int(year), source

    def refusals(self) -> list[str]:
        """`declined` as sentences."""
        return [
            f"There is no age at marriage for {_whose(key)}. {reason}"
            for key, reason in self.declined.items()
        ]

    def implausible(self) -> pd.DataFrame:
        """`marriage_patterns.implausible` among the areas of each census and sex that has enough of them."""
        return marriage_patterns.implausible_among_areas(self.single, self.people)

    def cautions(self, area: Area) -> pd.Series:
        """Doubts about each of the area's rows, judged among its peers, in plain words."""
        own = self.of(area)
        notes = pd.Series("", index=own.single.index, dtype=object)
        if own.single.empty:
            return notes
        odd = self.of(area.peers).implausible()
        misfit = fit_coale_mcneil(own.single)["misfit"]
        unusual = marriage_patterns.unusual_pattern(misfit, own.people)
        first_ages, wide = (
            nuptiality.hajnal(own.single)["first_age"],
            marriage_patterns.wide_groups(own.single),
        )
        for key in own.single.index:
            said = _layout_cautions(first_ages[key], wide[key])
            if key in odd.index:
                age, observed, expected = odd.loc[key]
                said.append(
                    f"Among {_whose(key)}, the share single at {age} is implausible: {observed:.0%}, where "
                    f"the ages either side and the other areas suggest {expected:.0%}. It is used as given."
                )
            elif unusual[key]:
                said.append(
                    f"Among {_whose(key)}, the shares single stray by up to {100 * misfit[key]:.0f} points "
                    "from the usual pattern of first marriage: check them for a slip."
                )
            notes[key] = " ".join(said)
        return notes

    def rising(self) -> pd.Series:
        """A warning for each row whose proportion single rises with age, and otherwise nothing."""
        rises = marriage_patterns.rising_ages(self.single)
        moves = (nuptiality.smam(nuptiality.tail_rule(self.single)) - nuptiality.smam(self.single)).abs()
        effects = [
            f" Evening out the oldest ages moves the age at marriage by {move:.2f} years." * (move >= 0.005)
            for move in moves
        ]
        notes = [
            f"Among {_whose(key)}, the share single rises with age at {groups}, "
            f"which cannot happen in one generation.{effect}"
            if groups
            else ""
            for key, groups, effect in zip(rises.index, rises, effects, strict=True)
        ]
        return pd.Series(notes, index=rises.index, dtype=object)


def in_round(rows: Any, year: int, source: str) -> Any:
    """The rows of one census or survey. The index keeps its levels."""
    level = rows.index.get_level_values
    return rows[(level("year") == year) & (level("source") == source)]


def marital_counts(
    census: Dataset, areas: Areas, grouping: str | None = ""
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """All people, the single and those of status not stated (0 if not given), in the dataset's own ages."""
    total = steps.by_sex(census.by_age("marital_status", "total", areas, grouping=grouping))
    single, not_stated = (
        census.by_age("marital_status", column, areas, grouping=grouping).reindex_like(total)
        for column in ("single", "not_stated")
    )
    return total, single, not_stated.fillna(0).where(total.notna())


def marital_status(census: Dataset, areas: Areas, not_stated: str | None = None) -> MaritalStatus:
    """Proportions single at ages 10 to 54, for each sex, or for both together where that is all there is.

    People whose status is `not_stated` are `ignored` (the default) or counted as `married`. Given
    proportions win over counts, which then serve only as their size. A population with under 20
    people in a group between ages 15 and 49 is declined.
    """
    total, single, unknown = marital_counts(census, areas)
    people = steps.denominators(total, unknown, not_stated)
    printed = census.by_age("proportions_single", "proportion_single", areas)
    shares = steps.with_printed(proportions(single, people), printed)
    reasons = steps.obstacles(shares, people)
    shares = shares[reasons == ""].dropna(axis=1, how="all")
    return MaritalStatus(shares, steps.sizes(shares, people), reasons[reasons != ""])


def by_group(census: Dataset, area: Area, not_stated: str | None = None) -> pd.DataFrame:
    """`smam`, `low` and `high` for each `grouping` and `group` of the area's counts; NaN if too small."""
    total, single, unknown = marital_counts(census, area, grouping=None)
    groups = total.index.get_level_values("grouping") != ""
    people = steps.denominators(total, unknown, not_stated)[groups]
    shares = proportions(single, people)
    if shares.empty:
        return pd.DataFrame(index=people.index, columns=["smam", "low", "high"], dtype=float)
    found = nuptiality.smam_interval(shares, steps.sizes(shares, people)).assign(smam=nuptiality.smam(shares))
    return found[["smam", "low", "high"]].mask(steps.obstacles(shares, people) != "", axis=0)


def census_pairs(census: Dataset, single: pd.DataFrame) -> list[tuple[pd.DataFrame, pd.DataFrame, float]]:
    """Each census of one area with the one before it from the same source: (earlier, later, years apart).

    Both have the later one's index, with the sexes that they share.
    """
    pairs = []
    for source, rows in single.groupby("source"):
        for first, second in pairwise(sorted(rows.index.unique("year"))):
            earlier = in_round(rows, first, source).rename(index={first: second}, level="year")
            later = in_round(rows, second, source)
            if len(shared := later.index.intersection(earlier.index)):
                apart = census.date(second, source) - census.date(first, source)
                pairs.append((earlier.loc[shared], later.loc[shared], apart))
    return pairs


def all_ages(census: Dataset, area: Area) -> pd.DataFrame:
    """The shares of all people, children included, who are `single` and who are `under_15`.

    The first comes from single_totals.csv, or else from marital status weighted by population.csv:
    children below its first age are single, and people past its last group are like that group.
    The second is from population.csv or age_shares.csv.
    """
    total, single, not_stated = marital_counts(census, area)
    population = census.by_age("population", "population", area).reindex(total.index)
    shares = steps.at_all_ages(total, single, not_stated, population)

    given = census.rows("single_totals", area).set_index(KEYS)
    counted = ages.regroup(population, ["0-14", "0+"])
    quoted = census.rows("age_shares", area, age="0-14").set_index(KEYS)["share"]
    young = (counted["0-14"] / counted["0+"]).reindex(given.index).fillna(quoted.reindex(given.index))
    given = pd.DataFrame({"single": given["single"] / given["total"], "under_15": young}).dropna()
    return pd.concat([given, shares[~shares.index.isin(given.index)]]).dropna().sort_index()


def migration_warnings(census: Dataset, area: Area) -> pd.Series:
    """A warning for each census at which growth is over two points a year from the nation's, or unnatural."""
    growth = growth_rates(census, [area, area.nation])["growth"]
    notes = {}
    for (area_id, year, source), own in growth.items():
        national = growth.get((area.nation.id, year, source), own)
        if marriage_patterns.unusual_growth(pd.Series([own]), pd.Series([national])).item():
            against = f", against {national:+.1%} nationally" if own != national else ""
            notes[area_id, year, source] = (
                f"Around the {year} {source} the population changed by {own:+.1%} a year{against}. "
                "If that is migration, the movers' marital status colours the age at marriage."
            )
    return pd.Series(notes.values(), pd.MultiIndex.from_tuples(list(notes), names=KEYS[:3]), dtype=object)


def _whose(key: Any) -> str:
    _, year, source, sex = key
    return f"{PEOPLE[sex]} in the {year} {source}"


def _layout_cautions(first: float, wide: str) -> list[str]:
    said = []
    if first > 15:
        said.append(
            f"Marital status starts at age {first:.0f}, "
            "and anyone who married younger counts as marrying then."
        )
    if wide:
        said.append(
            f"Age groups wider than five years ({wide}) hold more of their younger members, "
            "which in a growing population raises the age at marriage."
        )
    return said
