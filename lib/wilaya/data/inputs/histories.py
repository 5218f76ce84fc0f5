"""What the chapter `birth_histories` of release 0.1 imports. Nothing else may use it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wilaya.data.dataset import Area, Dataset
from wilaya.data.surveys import groupings, parts_missed, survey, survey_rounds, surveys
from wilaya.methods.ages import regroup
from wilaya.methods.birth_histories import PERIODS, cumulate
from wilaya.methods.gompertz import GROUPS, shifts
from wilaya.methods.pf import per_woman
from wilaya.methods.survey_records import Histories

__all__ = [
    "CurrentFertility",
    "current_fertility",
    "direct_fertility",
    "given_specifications",
    "groupings",
    "period_rates",
    "surveys",
    "unsurveyed",
]

Round = tuple[int, str]


@dataclass(frozen=True)
class CurrentFertility:
    """Last year's rates and mean parities at 15-19 to 45-49, indexed by area_id, year and source.

    `women` and `births` are the numbers behind them, and NaN for printed figures. `shifted` is true
    where the rates are by age at the survey. What a round lacks is NaN.
    """

    rates: pd.DataFrame
    parities: pd.DataFrame
    women: pd.Series
    births: pd.Series
    shifted: pd.Series

    def shifts(self, override: bool | None = None) -> pd.Series:
        """Whether each row takes the half-year shift: as the data say, unless overridden."""
        return shifts(self.shifted, override)


def current_fertility(census: Dataset, areas: list[Area]) -> CurrentFertility:
    """From children.csv; for rounds that it lacks, from the printed figures or else the records."""
    tables = ("children", "fertility_rates", "parities", "women")
    if not any(census.rounds(table, areas) for table in tables):
        nothing = census.by_age("children", "women", areas).reindex(columns=GROUPS)
        unknown = pd.Series(np.nan, nothing.index)
        return CurrentFertility(nothing, nothing, unknown, unknown, unknown.notna())
    women, births, children = (
        regroup(census.by_age("children", column, areas), GROUPS)
        for column in ("women", "births_last_year", "children_ever_born")
    )

    def counted_or_printed(counts: pd.DataFrame, table: str, column: str) -> pd.DataFrame:
        counted = per_woman(counts, women).dropna(how="all").rename_axis(columns="age")
        if not census.rounds(table, areas):
            return counted
        printed = census.by_age(table, column, areas).reindex(columns=GROUPS).dropna(how="all")
        return pd.concat([counted, printed[~printed.index.isin(counted.index)]]).rename_axis(columns="age")

    rates = counted_or_printed(births, "fertility_rates", "rate")
    parities = counted_or_printed(children, "parities", "mean_parity")
    rates, parities = rates.align(parities)
    counts = births.sum(axis=1, min_count=1).reindex(rates.index)
    asked = women.sum(axis=1, min_count=1).reindex(rates.index)
    printed = census.rows("fertility_rates", areas, age_at="birth")
    at_birth = set(zip(*(printed[key] for key in rates.index.names), strict=True))
    shifted = counts.notna() | np.array([row not in at_birth for row in rates.index], bool)
    for area in areas:
        for year, source in survey_rounds(census, area):
            if (key := (area.id, year, source)) not in rates.index:
                histories = survey(census, [area], year, source)
                last_year = histories.rates([0, 1])
                rates.loc[key, :] = last_year.unchecked.iloc[0]
                parities.loc[key, :] = histories.mean_parity().iloc[0]
                asked.loc[key], counts.loc[key] = histories.sample_sizes()
                shifted.loc[key] = False
    columns = (each.sort_index() for each in (asked, counts, shifted.astype(bool)))
    return CurrentFertility(rates.sort_index(), parities.sort_index(), *columns)


def period_rates(census: Dataset, place: Area) -> dict[Round, pd.DataFrame]:
    """The printed age-by-period tables, by (year, source): a row per period, a column per age."""
    table = census.by_age("period_rates", "rate", place).droplevel("area_id")
    return {each: table.loc[each] for each in census.rounds("period_rates", place)}


def direct_fertility(
    records: dict[Round, Histories], tables: dict[Round, pd.DataFrame], years: int = 3
) -> pd.DataFrame:
    """Each survey's direct TFR: from its records for the last `years`, or else its table's latest five.

    Only records give `low`, `high`, a `note` and a `reference_date`.
    """
    rows = {
        each: {"tfr": cumulate(table.reindex(PERIODS[:1])).iloc[0, -1], "note": ""}
        for each, table in tables.items()
    }
    for each, histories in records.items():
        rows[each] = {
            **histories.total_fertility(years).iloc[0],
            "reference_date": histories.date - years / 2,
        }
    index = pd.MultiIndex.from_tuples(list(rows), names=["year", "source"])
    return pd.DataFrame(
        list(rows.values()), index, ["tfr", "low", "high", "reference_date", "note"]
    ).sort_index()


def unsurveyed(census: Dataset, place: Area) -> pd.Series:
    """A warning for each survey that reached some of the area's parts and not others."""
    notes = {each: note for each in survey_rounds(census, place) if (note := parts_missed(place, *each))}
    return pd.Series(
        list(notes.values()), pd.MultiIndex.from_tuples(list(notes), names=["year", "source"]), object
    )


def given_specifications(census: Dataset, place: Area, year: int, source: str) -> pd.DataFrame:
    """The cohort models chosen by judgement, as `birth_histories.specifications` takes them."""
    rows = census.rows("cohort_models", place, year=year, source=source)
    rows["specification"] = rows["specification"].str.upper()
    return rows.set_index(["specification", "age"])[["alpha", "beta"]]
