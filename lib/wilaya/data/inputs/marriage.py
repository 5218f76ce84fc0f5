"""Marital status, from counts or else proportions, and what is doubtful in it.

Every table here has a row per `area_id`, `year`, `source` and `sex`.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from wilaya.data.dataset import Area, Areas, Dataset
from wilaya.data.inputs.age_structure import growth_rates
from wilaya.data.inputs.ages import NATURAL_GROWTH
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.errors import Declined, InputError
from wilaya.methods import ages, marriage_patterns, nuptiality
from wilaya.methods.first_marriage import fit_coale_mcneil
from wilaya.methods.nuptiality import GROUPS, LAST_MARRIAGE, LATEST_START, coverage
from wilaya.methods.splitting import closed_spans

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
NOT_STATED_CHOICES = ("ignored", "married")
KEYS = ["area_id", "year", "source", "sex"]
SHORT_FIRST_GROUPS = [ages.label(age, age // 5 * 5 + 4) for age in range(11, LATEST_START + 1) if age % 5]
FEWEST_PEOPLE = 20
WIDEST_MISFIT = 0.05
SUSPECT_GROWTH_GAP = 0.02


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
        found = [pd.DataFrame(index=self.single.index[:0], columns=["age", "observed", "expected"])]
        for _, single in self.single.groupby(KEYS[1:]):
            with suppress(Declined):
                found.append(marriage_patterns.implausible(single, self.people))
        return pd.concat([cells for cells in found if len(cells)] or found)

    def cautions(self, area: Area) -> pd.Series:
        """Doubts about each of the area's rows, judged among its peers, in plain words."""
        own = self.of(area)
        notes = pd.Series("", index=own.single.index, dtype=object)
        if own.single.empty:
            return notes
        odd = self.of(area.peers).implausible()
        # A proportion's standard error is at most 0.5 / sqrt(n); allow for four of them.
        allowed = np.fmax(WIDEST_MISFIT, 2 / np.sqrt(own.people.reindex(columns=GROUPS[1:4]).min(axis=1)))
        misfit = fit_coale_mcneil(own.single)["misfit"]
        for key, shares in own.single.iterrows():
            said = _layout_cautions(shares.dropna().index)
            if key in odd.index:
                age, observed, expected = odd.loc[key]
                said.append(
                    f"Among {_whose(key)}, the share single at {age} is implausible: {observed:.0%}, where "
                    f"the ages either side and the other areas suggest {expected:.0%}. It is used as given."
                )
            elif misfit[key] > allowed[key]:
                said.append(
                    f"Among {_whose(key)}, the shares single stray by up to {100 * misfit[key]:.0f} points "
                    "from the usual pattern of first marriage: check them for a slip."
                )
            notes[key] = " ".join(said)
        return notes

    def rising(self) -> pd.Series:
        """A warning for each row whose proportion single rises with age, and otherwise nothing."""
        rises = marriage_patterns.rises(self.single)
        moves = (nuptiality.smam(nuptiality.tail_rule(self.single)) - nuptiality.smam(self.single)).abs()
        effects = [
            f" Evening out the oldest ages moves the age at marriage by {move:.2f} years." * (move >= 0.005)
            for move in moves
        ]
        notes = [
            f"Among {_whose(key)}, the share single rises with age at {' and '.join(rises.columns[row])}, "
            f"which cannot happen in one generation.{effect}"
            if row.any()
            else ""
            for key, row, effect in zip(rises.index, rises.to_numpy(), effects, strict=True)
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
    total = _by_sex(census.by_age("marital_status", "total", areas, grouping=grouping))
    single, not_stated = (
        census.by_age("marital_status", column, areas, grouping=grouping).reindex_like(total)
        for column in ("single", "not_stated")
    )
    return total, single, not_stated.fillna(0).where(total.notna())


def proportions(single: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """`single` over `people` at ages 10 to 54, with single ages added up into five-year groups."""
    people = _grouped(people)
    return _grouped(single) / people.where(people > 0)


def marital_status(census: Dataset, areas: Areas, not_stated: str | None = None) -> MaritalStatus:
    """Proportions single at ages 10 to 54, for each sex, or for both together where that is all there is.

    People whose status is `not_stated` are `ignored` (the default) or counted as `married`. Given
    proportions win over counts, which then serve only as their size. A population with under 20
    people in a group between ages 15 and 49 is declined.
    """
    if not_stated not in (None, *NOT_STATED_CHOICES):
        raise InputError(f"not_stated must be {' or '.join(NOT_STATED_CHOICES)}, not {not_stated!r}.")
    total, single, unknown = marital_counts(census, areas)
    people = _grouped(total if not_stated == "married" else total - unknown)
    shares = _grouped(single) / people.where(people > 0)
    given = _without_overlap(_by_sex(census.by_age("proportions_single", "proportion_single", areas)))
    if len(given):
        shares = pd.concat([shares[~shares.index.isin(given.index)], given]) if len(shares) else given
    shares = shares.reindex(columns=ages.in_order(shares.columns)).sort_index().rename_axis(columns="age")
    people = people.reindex(shares.index)
    declined = _obstacles(shares, people)
    shares = shares[~shares.index.isin(declined.index)].dropna(axis=1, how="all")
    sizes = people.reindex_like(shares)
    for group, (start, stop) in closed_spans(shares.columns).items():
        if (whole := ages.label(start // 5 * 5, start // 5 * 5 + 4)) in people:
            sizes[group] = sizes[group].fillna(people[whole] * (stop - start) / 5)
    return MaritalStatus(shares, sizes.where(shares.notna()), declined)


def by_group(census: Dataset, area: Area, not_stated: str | None = None) -> pd.DataFrame:
    """`smam`, `low` and `high` for each `grouping` and `group` of the area's counts; NaN if too small."""
    total, single, unknown = marital_counts(census, area, grouping=None)
    groups = total.index.get_level_values("grouping") != ""
    people = _grouped((total if not_stated == "married" else total - unknown)[groups])
    if people.empty:
        return pd.DataFrame(index=people.index, columns=["smam", "low", "high"], dtype=float)
    shares = _grouped(single[groups]) / people.where(people > 0)
    found = nuptiality.smam_interval(shares, people).assign(smam=nuptiality.smam(shares))
    return found[["smam", "low", "high"]].mask((_adults(people) < FEWEST_PEOPLE).any(axis=1), axis=0)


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
    total, single, not_stated = (ages.stated(counts) for counts in marital_counts(census, area))
    population = census.by_age("population", "population", area).reindex(total.index)
    found = {}
    for key, known in (total - not_stated).iterrows():
        known = known[known > 0]
        if known.empty or (last := ages.bounds(known.index[-1]))[0] < LAST_MARRIAGE - 5:
            continue
        first = ages.bounds(known.index[0])[0]
        by_age = total if first == 0 and np.isinf(last[1]) else population
        spans = [f"0-{max(first - 1, 0)}", f"{last[0]}+", "0-14", "0+"]
        children, old, young, everyone = ages.regroup(by_age.loc[[key]], spans).iloc[0]
        children, middle = children if first else 0.0, known.index[:-1]
        if everyone > 0 and len(middle):
            unwed = (everyone - children - old) * single.loc[key, middle].sum() / known[middle].sum()
            unwed += children + old * single.at[key, known.index[-1]] / known.iloc[-1]
            found[key] = unwed / everyone, young / everyone
    shares = pd.DataFrame(found.values(), _index(list(found)), ["single", "under_15"], dtype=float)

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
        if abs(own - national) > SUSPECT_GROWTH_GAP or not NATURAL_GROWTH[0] <= own <= NATURAL_GROWTH[1]:
            against = f", against {national:+.1%} nationally" if own != national else ""
            notes[area_id, year, source] = (
                f"Around the {year} {source} the population changed by {own:+.1%} a year{against}. "
                "If that is migration, the movers' marital status colours the age at marriage."
            )
    return pd.Series(notes.values(), pd.MultiIndex.from_tuples(list(notes), names=KEYS[:3]), dtype=object)


def _index(keys: list[object]) -> pd.MultiIndex:
    return pd.MultiIndex.from_tuples(keys, names=KEYS)


def _whose(key: Any) -> str:
    _, year, source, sex = key
    return f"{PEOPLE[sex]} in the {year} {source}"


def _grouped(counts: pd.DataFrame) -> pd.DataFrame:
    wanted = dict.fromkeys([*GROUPS, *SHORT_FIRST_GROUPS, *coverage(counts.columns)[0]])
    return _without_overlap(ages.regroup(counts, list(wanted)))


def _by_sex(table: pd.DataFrame) -> pd.DataFrame:
    """Without the rows for both sexes of a census that has either sex."""
    both = table.index.get_level_values("sex") == "both"
    rounds = table.index.droplevel("sex")
    return table[~(both & rounds.isin(rounds[~both]))]


def _without_overlap(table: pd.DataFrame) -> pd.DataFrame:
    """The groups that are read. Of two that overlap in a row, a five-year one wins, then the wider."""
    labels, covers = coverage(table.columns)
    values = table[labels].to_numpy(float, copy=True)
    taken = np.zeros((len(table), covers.shape[1]))
    preference = [*GROUPS, *SHORT_FIRST_GROUPS, *labels]
    for column in sorted(range(len(labels)), key=lambda column: preference.index(labels[column])):
        values[taken @ covers[column] > 0, column] = np.nan
        taken += np.outer(~np.isnan(values[:, column]), covers[column])
    return pd.DataFrame(values, index=table.index, columns=labels).dropna(axis=1, how="all")


def _adults(people: pd.DataFrame) -> pd.DataFrame:
    spans = closed_spans(people.columns)
    return people[[group for group, (start, stop) in spans.items() if stop > 15 and start < LAST_MARRIAGE]]


def _obstacles(shares: pd.DataFrame, people: pd.DataFrame) -> pd.Series:
    """Why each row that gives no SMAM gives none."""
    adults = _adults(people)
    small = adults[(adults < FEWEST_PEOPLE).any(axis=1)]
    reasons = {
        key: f"The age group {counts.idxmin()} has {counts.min():.0f} with a stated marital status, "
        f"and the method needs at least {FEWEST_PEOPLE} in each."
        for key, counts in small.iterrows()
    }
    try:
        failed = nuptiality.smam(shares).isna().to_numpy()
    except Declined:
        failed = np.ones(len(shares), dtype=bool)
    for key in shares.index[failed].difference(small.index):
        try:
            nuptiality.smam(shares.loc[[key]].dropna(axis=1))
            reasons[key] = (
                "The proportion single does not fall with age, so it describes no cohort that marries."
            )
        except Declined as reason:
            reasons[key] = str(reason)
    return pd.Series(reasons.values(), index=_index(list(reasons)), dtype=object).sort_index()


def _layout_cautions(groups: pd.Index) -> list[str]:
    spans = closed_spans(groups)
    first = min(start for start, _ in spans.values())
    said = []
    if first > 15:
        said.append(
            f"Marital status starts at age {first}, and anyone who married younger counts as marrying then."
        )
    if wide := [str(age) for age, (start, stop) in spans.items() if start + 5 < stop <= LAST_MARRIAGE]:
        said.append(
            f"Age groups wider than five years ({', '.join(wide)}) hold more of their younger members, "
            "which in a growing population raises the age at marriage."
        )
    return said
