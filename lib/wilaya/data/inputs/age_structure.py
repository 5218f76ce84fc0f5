"""What reverse survival needs of a census: counts of children and women, or their shares and ratios.

Every table here has a row per `area_id`, `year` and `source`.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from wilaya.data.dataset import Areas, Dataset
from wilaya.data.inputs.ages import CORRECTIONS, corrected_population
from wilaya.data.inputs.mortality import ROUND
from wilaya.errors import Declined, InputError
from wilaya.methods import ages, child_counts, rele, reverse_survival, stable

__all__ = ["AgeStructure", "corrected", "fertility_patterns", "growth_rates", "reported"]

NOTABLE_CHANCE = 0.05


@dataclass(frozen=True)
class AgeStructure:
    """Counts by age where there are any, the shares of children, and Rele's child-woman ratios.

    `obstacles` says why a population is left out of the rest: under 100 women aged 15-49, or an empty group.
    """

    people: pd.DataFrame
    women: pd.DataFrame
    shares: pd.DataFrame
    ratios: pd.DataFrame
    obstacles: pd.Series

    @cached_property
    def rounds(self) -> pd.MultiIndex:
        return self.shares.index.union(self.ratios.index)

    def updated(self, other: "AgeStructure") -> "AgeStructure":
        """This structure, with the shares and ratios of `other` for the populations that it has."""
        shares = _either(other.shares, self.shares).reindex(self.shares.index)
        ratios = _either(other.ratios, self.ratios).reindex(self.ratios.index)
        return replace(self, shares=shares, ratios=ratios)

    @cached_property
    def chance_warnings(self) -> pd.Series:
        """A warning where Poisson counts of children and women leave a 95% margin of over 5%; else empty."""
        margins = child_counts.chance_margin(self.people, self.women)
        warning = (
            "So few people were counted that chance alone can move fertility by about {:.0%} either way."
        )
        return margins.map(lambda margin: warning.format(margin) if margin > NOTABLE_CHANCE else "")


def _from_counts(population: pd.DataFrame) -> AgeStructure:
    """The structure of counts by age whose index also has `sex`, as `Dataset.by_age` gives them."""
    sex = population.index.get_level_values("sex")
    men, women, people = (population[sex == one].droplevel("sex") for one in ("male", "female", "both"))
    if not men.index.isin(people.index).all():
        people = _either(people, (men + women).dropna(how="all"))
    obstacles = child_counts.obstacles(people, women)
    people = people[obstacles == ""]
    women = women.reindex(people.index)
    shares = child_counts.shares(people).dropna(how="all")
    return AgeStructure(
        people,
        women,
        shares,
        rele.child_woman_ratios(people, women).dropna(how="all"),
        obstacles[obstacles != ""],
    )


def reported(census: Dataset, areas: Areas) -> AgeStructure:
    """The structure from population.csv, or failing that age_shares.csv and child_woman_ratios.csv."""
    counted = _from_counts(census.by_age("population", "population", areas))
    shares, ratios = counted.shares, counted.ratios
    if census.rounds("age_shares", areas):
        printed = census.by_age("age_shares", "share", areas, sex="both")
        shares = _either(shares, child_counts.printed_shares(printed))
    if len(rows := census.rows("child_woman_ratios", areas)):
        rows["name"] = rows["children_age"].astype(str) + "/" + rows["women_age"].astype(str)
        printed = rows.pivot(index=ROUND, columns="name", values="ratio")
        ratios = _either(ratios, printed.reindex(columns=list(rele.YEARS_BEFORE)))
    return replace(counted, shares=shares, ratios=ratios)


def corrected(
    census: Dataset, areas: Areas, method: str, model: str, **mortality: float | None
) -> tuple[AgeStructure, dict[tuple[int, str], str]]:
    """The structure after a correction of ages, and why not for each census that it could not be tried on.

    Only corrected populations are in it. `mortality` is the `level`, `e0` or `q5` of `corrected_population`.
    """
    if method not in CORRECTIONS:
        raise InputError(f"age_correction must be one of {', '.join(CORRECTIONS)}, not {method!r}.")
    tables, reasons = [], {}
    for year, source in census.rounds("population", areas):
        try:
            tables.append(corrected_population(census, areas, year, source, method, model, **mortality))
        except Declined as reason:
            reasons[year, source] = str(reason)
    nothing = census.by_age("population", "population", [])
    return _from_counts(pd.concat(tables).sort_index() if tables else nothing), reasons


def growth_rates(census: Dataset, areas: Areas, growth_rate: float | None = None) -> pd.DataFrame:
    """`growth` a year since the previous census of the same source, and its `origin` in words.

    The first census takes the growth up to the next. A `growth_rate` that is given holds for all.
    """
    totals = census.totals(areas)
    if growth_rate is not None:
        number = isinstance(growth_rate, int | float) and not isinstance(growth_rate, bool)
        if not number or not abs(growth_rate) <= stable.GROWTH_LIMIT:
            raise InputError(
                f"growth_rate must be from -0.15 to 0.15, not {growth_rate!r}. For 3% a year give 0.03."
            )
        rounds = totals.index.union(census.by_age("age_shares", "share", areas, sex="both").index)
        return pd.DataFrame(
            {"growth": float(growth_rate), "origin": "the parameter growth_rate"}, index=rounds
        )
    own = totals.index.to_frame().assign(population=totals).reset_index(drop=True)
    own["date"] = np.array([census.date(year, source) for _, year, source in totals.index], dtype=float)
    series = own.groupby(["area_id", "source"])[["year", "date", "population"]]
    other = series.shift(1).fillna(series.shift(-1))
    growth = reverse_survival.growth_rate(other["population"], own["population"], own["date"] - other["date"])
    years = zip(own["year"], other["year"], strict=True)
    origin = ["the totals of {:.0f} and {:.0f}".format(*sorted(pair)) for pair in years]
    return pd.DataFrame({"growth": growth.to_numpy(), "origin": origin}, index=totals.index).dropna()


def fertility_patterns(census: Dataset, rounds: pd.MultiIndex) -> pd.DataFrame:
    """The age pattern of fertility: last year's births per woman if there are 200, else Booth's standard.

    Columns are the ages at the birth, 15-19 to 45-49, and `origin` in words.
    """
    areas, groups = list(rounds.unique("area_id")), reverse_survival.FERTILE_GROUPS
    births, born, women = (
        ages.regroup(census.by_age("children", column, areas), groups).reindex(rounds)
        for column in ("births_last_year", "children_ever_born", "women")
    )
    return child_counts.fertility_pattern(women, born, births)


def _either(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    second = second.dropna(how="all")
    return pd.concat([first, second[~second.index.isin(first.index)]]).sort_index().astype(float)
