"""An area's age distributions, the mortality between two censuses, and its corrected ages.

Tables of counts have a row per `area_id`, `year`, `source` and `sex`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from wilaya.data.dataset import Area, Areas, Dataset
from wilaya.data.inputs import mortality
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.errors import Declined, InputError
from wilaya.methods import (
    age_correction,
    ages,
    census_pairs,
    correction_choice,
)
from wilaya.methods.age_scores import FEWEST_PEOPLE

__all__ = [
    "FEWEST_PEOPLE",
    "NATURAL_GROWTH",
    "TwoCensuses",
    "age_tables",
    "chosen_round",
    "levels_between",
    "two_censuses",
]

Round = tuple[int, str]
CORRECTIONS = tuple(method for method in correction_choice.NAMES if method != "none")
# Births and deaths alone seldom take the yearly growth outside these.
NATURAL_GROWTH = (-0.01, 0.045)
SEXES = ["male", "female"]


def age_tables(census: Dataset, place: Area, table: str = "population") -> dict[Round, pd.DataFrame]:
    """The area's people by sex and age at each census, oldest first, from `population` or `marital_status`.

    Each census has its own table, since their ages may be grouped differently. A sex with fewer than
    `FEWEST_PEOPLE` of stated age is left out.
    """
    if not census.rounds(table, place):
        return {}
    counts = census.by_age(table, "total" if table == "marital_status" else "population", place)
    large = np.nansum(ages.stated(counts).to_numpy(), axis=1) >= FEWEST_PEOPLE
    present = ~np.isnan(counts.to_numpy())
    rounds = {row: key[1:3] for row, key in enumerate(counts.index) if large[row]}
    tables = {}
    for year, source in sorted(set(rounds.values())):
        # Reversed, the sexes run male, female, both.
        rows = [row for row, each in rounds.items() if each == (year, source)][::-1]
        tables[int(year), source] = counts.iloc[rows, present[rows].any(axis=0)]
    return tables


def chosen_round(place: Area, rounds: Sequence[Round], year: int | None) -> tuple[Round, str]:
    """That of `rounds` in `year`, or else the latest, with a warning if it is not the year asked for.

    A census is preferred to a survey of the same year. Without any rounds, the result matches no rows.
    """
    if year is not None and (isinstance(year, bool) or not isinstance(year, int)):
        raise InputError(f"census_year must be a year, such as 2019, not {year!r}.")
    wanted = [each for each in rounds if each[0] == year] or rounds
    chosen = max(wanted, key=lambda each: (each[0], each[1] == DEFAULT_SOURCE), default=(0, ""))
    if not rounds or year in (None, chosen[0]):
        return chosen, ""
    return chosen, f"{place.name} has no ages for {year}, so those of {chosen[0]} are shown."


@dataclass(frozen=True)
class TwoCensuses:
    """One area at two censuses `years` apart. `earlier` and `later` have a row per sex.

    `both` is among the sexes only if they were not counted apart.
    """

    place: Area
    rounds: tuple[Round, Round]
    years: float
    earlier: pd.DataFrame
    later: pd.DataFrame
    open_age: int
    smallest_group: float

    def stacked(self, earlier: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
        """Two tables by sex as one table of counts, with `both` as the sum of the sexes."""
        tables = {}
        for (year, source), table in zip(self.rounds, (earlier, later), strict=True):
            tables[self.place.id, year, source] = census_pairs.with_both_sexes(table)
        return pd.concat(tables, names=["area_id", "year", "source", "sex"])


def two_censuses(census: Dataset, place: Area, year: int, source: str) -> TwoCensuses:
    """This census and another of the same source, five or ten years before it or failing that after."""
    tables = age_tables(census, place)
    date = census.date(year, source)
    gaps = {other: census.date(*other) - date for other in tables if other[1] == source and other[0] != year}
    if (year, source) not in tables or not gaps:
        raise Declined(f"The Demeny-Shorter method needs two censuses of {place.name}.")
    partner = cast(Round | None, census_pairs.partner({other: -gap for other, gap in gaps.items()}))
    if partner is None:
        nearest = min(map(abs, gaps.values()))
        raise Declined(
            f"The Demeny-Shorter method needs censuses five or ten years apart, not {nearest:.3g}."
        )
    first, second = sorted([partner, (year, source)])
    earlier, later = (tables[each].droplevel(["area_id", "year", "source"]) for each in (first, second))
    smaller = census_pairs.common_groups(earlier, later)
    earlier, later = earlier.loc[smaller.index], later.loc[smaller.index]
    open_age, smallest = ages.bounds(smaller.columns[-1])[0], smaller.min(axis=None)
    return TwoCensuses(place, (first, second), abs(gaps[partner]), earlier, later, open_age, smallest)


def levels_between(
    census: Dataset,
    pair: TwoCensuses,
    model: str,
    level: float | None = None,
    e0: float | None = None,
    q5: float | None = None,
) -> tuple[pd.DataFrame, str]:
    """Every Coale-Demeny level available for the two censuses, and a warning if they are not the area's.

    There is a row per sex and a column per (`year`, `evidence`). A given `level`, `e0` or `q5` replaces
    the evidence. An area without any takes that of its nearest ancestor.
    """
    assumed = any(value is not None for value in (level, e0, q5))
    for area in [pair.place, *pair.place.ancestors]:
        children = mortality.mortality_levels(census, area, model, level, e0, q5)
        qx = mortality.quoted_qx(census, area, model)
        found = {}
        for year, source in pair.rounds:
            key = (area.id, year, source)
            if key in children.index:
                quoted = (
                    qx.reindex([key]) if children.loc[key, "basis"] == "quoted" and not assumed else qx[:0]
                )
                evidence = "assumed" if assumed else "child survival"
                found[year, evidence] = census_pairs.levels_by_sex(children.loc[key, "level"], quoted, model)
            if not assumed:
                found[year, "orphanhood"] = [
                    _adult_level(census, area, year, source, sex, model) for sex in SEXES
                ]
        levels = pd.DataFrame(found, index=SEXES, dtype=float).dropna(axis=1, how="all")
        levels.loc["both"] = levels.mean() if len(levels.columns) else []
        levels = levels.loc[list(pair.later.index)].rename_axis(index="sex")
        if levels.notna().any(axis=1).all():
            borrowed = f"The area has no mortality of its own, so that of {area.name} was assumed."
            return levels.rename_axis(columns=["year", "evidence"]), "" if area == pair.place else borrowed
    raise Declined(f"The Demeny-Shorter method needs a level of mortality. {mortality.HOW_TO_GIVE}")


def _adult_level(census: Dataset, area: Area, year: int, source: str, sex: str, model: str) -> float:
    where = {"year": year, "source": source, "sex": sex}
    survival = census_pairs.parents_survival(census.rows("orphanhood", area, **where).set_index("age"), sex)
    if not survival:
        quoted = census.rows("adult_survival", area, **where)
        survival = {(row.from_age, ages.bounds(row.age)[0]): row.survival for row in quoted.itertuples()}
    return census_pairs.adult_level(survival, model, sex)


def corrected_population(
    census: Dataset,
    areas: Areas,
    year: int,
    source: str,
    method: str,
    model: str,
    level: float | None = None,
    e0: float | None = None,
    q5: float | None = None,
) -> pd.DataFrame:
    """Five-year groups at one census, corrected by one of `CORRECTIONS`.

    Demeny-Shorter uses the mean of `levels_between`. An area that the method cannot serve is left out;
    if that leaves none, the method is declined with the reason.
    """
    if method not in CORRECTIONS:
        raise InputError(f"The age correction must be one of {', '.join(CORRECTIONS)}, not {method!r}.")
    counts = census.by_age("population", "population", areas, year=year, source=source)
    corrected, reason = [], Declined(f"Too few people were counted by age in {year} to correct their ages.")
    if method in correction_choice.ONE_CENSUS:
        for alike in ages.alike_rows(counts):
            try:
                corrected.append(correction_choice.ONE_CENSUS[method](alike))
            except Declined as declined:
                reason = declined
    else:
        for area in counts.index.unique("area_id"):
            try:
                pair = two_censuses(census, census.area(area), year, source)
                levels, _ = levels_between(census, pair, model, level, e0, q5)
                tables = [
                    age_correction.feeney(t) if method == "combined" else t
                    for t in (pair.earlier, pair.later)
                ]
                survival = age_correction.survival_ratios(levels.mean(axis=1), model, pair.open_age)
                fit = age_correction.demeny_shorter(tables[0], tables[1], survival, pair.years)
                corrected.append(
                    pair.stacked(fit.earlier, fit.later).xs(year, level="year", drop_level=False)
                )
            except Declined as declined:
                reason = declined
    if not corrected:
        raise reason
    result = pd.concat(corrected).dropna(how="all").sort_index()
    return result[ages.in_order(result.columns)].rename_axis(columns="age")
