"""Figures of one table that are not believable, alone or together."""

import datetime
from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from wilaya.data import plausibility
from wilaya.data.dataset import Dataset
from wilaya.data.stops.stop import Stop, at_row, numbered
from wilaya.data.tables.spec import POPULATION, Column, Table
from wilaya.data.tables.usual import TFR
from wilaya.methods.ages import NOT_STATED, bounds, spans_of_rows

_EARLIEST_YEAR, _LATEST_CENSUS, _LATEST_IN_A_SERIES = 1700, 2060, 2150
_SPREADSHEET_DAYS = (10_000, 80_000)
# Mothers of each age report their own q(x), so by chance one can be above a later one.
_MOTHERS_EXCESS = {"q1": 2.0, "q2": 1.5, "q3": 1.5}
_MALE_LEAD, _FEMALE_LEAD = 4, 18
_LARGEST_STEP = 5


def stops(census: Dataset) -> Iterator[Stop]:
    for name, rows in census._contents.given.items():
        table = census._table(name)
        yield from _unusual_values(rows, table)
        if name in _RULES:
            yield from _RULES[name](rows)
        for doubt in plausibility.doubts(rows, table, lambda area: census.area(area).name):
            if doubt.impossible or doubt.mistyped:
                yield at_row(name, doubt.row, f"{doubt.text}.", "pattern")


def _unusual_values(rows: pd.DataFrame, table: Table) -> Iterator[Stop]:
    latest = _LATEST_IN_A_SERIES if table.series else _LATEST_CENSUS
    for row, year in rows["year"].drop_duplicates().items():
        if not _EARLIEST_YEAR <= year <= latest:
            yield at_row(table.name, row, f"the year {year} looks like a slip.", "year", year)
    for name, column in table.values.items():
        if column.kind in ("count", "number"):
            yield from _of_column(rows, table, name, column)
    if "reference_date" in table.values:
        yield from _dates_far_from_their_census(rows, table)


def _of_column(rows: pd.DataFrame, table: Table, name: str, column: Column) -> Iterator[Stop]:
    impossible = (rows[name] < column.lowest) | (rows[name] > column.highest)
    for row, value in rows.loc[impossible, name].items():
        yield at_row(table.name, row, column.out_of_range(name, value))
    parts = [(name, column.usual, rows)]
    if by_indicator := column.usual_by_indicator:
        parts = [(key, by_indicator.get(key.lower()), part) for key, part in rows.groupby("indicator")]
    for label, usual, part in parts:
        if usual is None:
            continue
        values = part.loc[~impossible[part.index], name].dropna()
        for row, value in values[~values.between(usual.low, usual.high_lately or usual.high)].items():
            if cause := usual.objection(label, value, rows.at[row, "year"]):
                never = label in ("qx", "q45_15") and value >= 1
                yield at_row(table.name, row, cause, "" if never else name, value)


def _dates_far_from_their_census(rows: pd.DataFrame, table: Table) -> Iterator[Stop]:
    gap = rows["reference_date"] - rows["year"]
    for row, date in rows.loc[(gap < -20) | (gap > 3), "reference_date"].items():
        cause = f"reference_date is {date:.10g}, which is far from the year {rows.at[row, 'year']}."
        if _SPREADSHEET_DAYS[0] < date < _SPREADSHEET_DAYS[1]:
            day = datetime.date(1899, 12, 30) + datetime.timedelta(days=date)
            decimal = day.year + day.timetuple().tm_yday / 365.25
            cause += f" It looks like a spreadsheet's number for the date {day} (write {decimal:.2f})."
        yield at_row(table.name, row, cause, "reference_date" if abs(gap[row]) < 100 else "", date)


def longest_life(q5: pd.Series) -> pd.Series:
    """A life expectancy well above any that has gone with this child mortality."""
    return 92 - 120 * q5


def _of_mortality(rows: pd.DataFrame) -> Iterator[Stop]:
    from_mothers = rows["q2"].notna() | rows["q3"].notna()
    for earlier, later in combinations(("q1", "q2", "q3", "q5"), 2):
        allowed = np.where(from_mothers, _MOTHERS_EXCESS[earlier], 1)
        for row in rows[rows[earlier] > allowed * rows[later]].itertuples():
            cause = (
                f"{earlier} ({getattr(row, earlier):g}) is above {later} ({getattr(row, later):g}), "
                "which includes those deaths. Are the columns swapped?"
            )
            yield at_row("mortality", row.Index, cause, earlier, getattr(row, earlier))
    for row in rows[rows["e0"] > longest_life(rows["q5"])].itertuples():
        cause = f"e0 is {row.e0:g}, too high for a q5 of {row.q5:g}. Is q5 a percentage?"
        yield at_row("mortality", row.Index, cause, "q5", row.q5)
    for name in ("q1", "q5"):
        series = rows[rows[name] > 0].sort_values("date")
        before = series.groupby(["area_id", "grouping", "group"])[[name, "date"]].shift()
        step = np.log(series[name] / before[name]).abs() > np.log(_LARGEST_STEP)
        for row, value in series.loc[step & (series["date"] - before["date"] <= 10), name].items():
            cause = (
                f"{name} goes from {before.at[row, name]:g} to {value:g} within ten years. Is a zero lost?"
            )
            yield at_row("mortality", row, cause, name, value)


def _of_adult_mortality(rows: pd.DataFrame) -> Iterator[Stop]:
    for row in rows[rows["e0"] > 95 - 55 * rows["q45_15"]].itertuples():
        cause = f"e0 is {row.e0:g}, too high for a q45_15 of {row.q45_15:g}. Is that the chance of surviving?"
        yield at_row("adult_mortality", row.Index, cause, "q45_15", row.q45_15)
    keys = [*POPULATION, "date"]
    pairs = _sexes_side_by_side(rows, keys)
    yield from _gap_between_the_sexes(pairs, "adult_mortality", "e0")
    all_three = numbered(rows[rows["sex"] == "both"]).merge(pairs, on=keys)
    for name, margin in (("e0", 1), ("q45_15", 0.02)):
        sexes = all_three[[f"{name}_male", f"{name}_female"]]
        low, high = sexes.min(axis=1, skipna=False) - margin, sexes.max(axis=1, skipna=False) + margin
        outside = all_three[(all_three[name] < low) | (all_three[name] > high)]
        for row, value in outside.set_index("row")[name].items():
            cause = f"{name} of both sexes is {value:g}, which is not between those of males and females."
            yield at_row("adult_mortality", row, cause, name, value)


def _sexes_side_by_side(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Columns such as `e0_male` and `e0_female`, under the number of the males' row."""
    male, female = (numbered(rows[rows["sex"] == sex]) for sex in ("male", "female"))
    return male.merge(female, on=keys, suffixes=("_male", "_female")).set_index("row_male")


def _gap_between_the_sexes(rows: pd.DataFrame, table: str, column: str) -> Iterator[Stop]:
    lead = rows["e0_female"] - rows["e0_male"]
    for row in rows[(lead < -_MALE_LEAD) | (lead > _FEMALE_LEAD)].itertuples():
        question = "Are the sexes swapped?" if row.e0_male > row.e0_female else "Is one of them mistyped?"
        cause = f"life expectancy is {row.e0_male:g} for males and {row.e0_female:g} for females. {question}"
        yield at_row(table, row.Index, cause, column, row.e0_male)


def _of_paths(rows: pd.DataFrame) -> Iterator[Stop]:
    yield from _gap_between_the_sexes(rows, "projection_paths", "e0_male")
    first_rows = numbered(rows).groupby(["area_id", "date", "variant"])["row"].transform("min")
    for row, first in zip(rows.index, first_rows, strict=True):
        if row != first:
            cause = f"row {first} has the same area, year and variant. Keep one."
            yield at_row("projection_paths", row, cause)
    with_scenarios = rows["area_id"].isin(rows.loc[rows["variant"] != "medium", "area_id"])
    for _, paths in rows[with_scenarios].groupby("area_id"):
        for name in ("tfr", "e0_male", "e0_female", "net_migration"):
            yield from _scenarios_out_of_order(paths.dropna(subset=name).sort_values("date"), name)


def _scenarios_out_of_order(paths: pd.DataFrame, name: str) -> Iterator[Stop]:
    """Each path is read as the projection reads it: in straight lines, and level after its last year."""
    for names in combinations(("low", "medium", "high"), 2):
        lower, upper = (paths[paths["variant"] == variant] for variant in names)
        if lower.empty or upper.empty:
            continue
        both = paths[paths["variant"].isin(names)]
        start = max(lower["date"].min(), upper["date"].min())
        both = both[both["date"].between(start, max(start, min(lower["date"].max(), upper["date"].max())))]
        below, above = (np.interp(both["date"], path["date"], path[name]) for path in (lower, upper))
        # Straight lines between rounded figures can cross by a little.
        if (wrong := below > above + 0.02 * np.abs(above)).any():
            at = wrong.argmax()
            cause = (
                f"in {both['year'].iloc[at]}, {name} is {below[at]:,.6g} in the {names[0]} variant and "
                f"{above[at]:,.6g} in the {names[1]} one. Are the variants swapped?"
            )
            acceptable = "" if name == "tfr" else name  # the variants are defined by their fertility
            yield at_row("projection_paths", both.index[at], cause, acceptable, both[name].iloc[at])


def _of_adopted(rows: pd.DataFrame) -> Iterator[Stop]:
    indicator, sex = rows["indicator"], rows["sex"]
    faults = {
        "give q45_15 for males and for females, in the column sex.": (indicator == "q45_15")
        & (sex == "both"),
        "tfr is births per woman, so leave sex empty.": (indicator == "tfr") & (sex == "male"),
        "a figure is adopted for a whole area, so leave grouping and group empty.": rows["group"] != "",
    }
    for cause, wrong in faults.items():
        yield from (at_row("adopted", row, cause) for row in rows.index[wrong])
    life = rows[indicator == "e0"].rename(columns={"value": "e0"})
    yield from _gap_between_the_sexes(_sexes_side_by_side(life, POPULATION), "adopted", "value")


def _ages(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with a stated age, and with its first and last year."""
    stated = rows[rows["age"] != NOT_STATED]
    youngest, oldest = spans_of_rows(stated["age"])
    return stated.assign(youngest=youngest, oldest=oldest)


def _sums(rows: pd.DataFrame, values: pd.Series, *keys: str) -> pd.Series:
    """The sum for each population, under the number of its first row."""
    population = [rows[key] for key in (*POPULATION, *keys)]
    return values.groupby(population).transform("sum")[~rows.duplicated([*POPULATION, *keys])]


def _of_fertility_rates(rows: pd.DataFrame) -> Iterator[Stop]:
    rows = _ages(rows).query("oldest - youngest == 4")
    total, groups = _sums(rows, 5 * rows["rate"]).round(2), _sums(rows, 0 * rows["rate"] + 1)
    for row, tfr in total[(total > TFR.high) | ((total < TFR.low) & (groups >= 6))].items():
        cause = f"these rates give a total fertility of {tfr:g}. Give births per woman in one year."
        yield at_row("fertility_rates", row, cause, "rate", tfr)


def _of_parities(rows: pd.DataFrame) -> Iterator[Stop]:
    rows = _ages(rows)
    # One birth every 18 months from age 12.
    for row in rows[rows["mean_parity"] > ((rows["oldest"] - 11) / 1.5).clip(0.1)].itertuples():
        cause = (
            f"women aged {row.age} cannot have {row.mean_parity:g} children each. Is a decimal point lost?"
        )
        yield at_row("parities", row.Index, cause, "mean_parity", row.mean_parity)


def _swapped(table: str, column: str, rises_with_age: bool) -> Callable[[pd.DataFrame], Iterator[Stop]]:
    def rule(rows: pd.DataFrame) -> Iterator[Stop]:
        rows = _ages(rows)
        population = [rows[key] for key in (*POPULATION, "sex") if key in rows]
        older = rows[column].where(rows["youngest"] >= 35).groupby(population).transform("mean")
        change = (older - rows[column]) * (1 if rises_with_age else -1)
        for row, value in rows.loc[(rows["oldest"] == 19) & (change < -0.2), column].items():
            cause = f"{column} is {value:g} under age 20 and {older[row]:.2g} over 35."
            cause += " Are single and married swapped?"
            yield at_row(table, row, cause, column, value)

    return rule


def _of_methods_used(rows: pd.DataFrame) -> Iterator[Stop]:
    total = _sums(rows, rows["proportion_using"]).round(3)
    for row, share in total[total > 0.95].items():
        cause = f"the methods add up to {share:g}. Give shares of all women in a union, not of users."
        yield at_row("proportions_using", row, cause, "proportion_using", share)


def _of_digits(rows: pd.DataFrame) -> Iterator[Stop]:
    total = _sums(rows, rows["deviation"], "sex")
    for row in total.index[(total - 100).abs() < 1]:
        cause = "the deviations from this row on add up to 100. Take 10 from each percentage."
        yield at_row("digit_deviations", row, cause, "deviation", rows.at[row, "deviation"])


def _of_survival(rows: pd.DataFrame) -> Iterator[Stop]:
    rows = _ages(rows)
    for row in rows[rows["from_age"] > rows["oldest"]].itertuples():
        yield at_row("adult_survival", row.Index, f"from_age ({row.from_age:g}) is above age ({row.age}).")


def _of_breastfeeding(rows: pd.DataFrame) -> Iterator[Stop]:
    births, breastfed = rows["births_36_months"], rows["children_breastfeeding"]
    for row, count in breastfed[(births >= 30) & (breastfed > 1.1 * births)].items():
        cause = "more children are breastfed than were born in three years. Are the columns swapped?"
        yield at_row("breastfeeding", row, cause, "children_breastfeeding", count)


def _of_deaths(rows: pd.DataFrame) -> Iterator[Stop]:
    for row in rows[rows["pregnancy_related"] > 0].itertuples():
        first, last = (15, 49) if row.age == NOT_STATED else bounds(row.age)
        count = f"pregnancy_related is {row.pregnancy_related:,.10g}"
        if row.pregnancy_related > row.deaths * (1 + 1e-6):
            yield at_row("deaths", row.Index, f"{count}, more than all the {row.deaths:,.10g} deaths.")
        elif row.sex == "male" or last < 10 or first >= 60:
            cause = f"{count} in a row that is not of women aged 10 to 59."
            yield at_row("deaths", row.Index, cause, "pregnancy_related", row.pregnancy_related)


_RULES: dict[str, Callable[[pd.DataFrame], Iterator[Stop]]] = {
    "mortality": _of_mortality,
    "deaths": _of_deaths,
    "adult_mortality": _of_adult_mortality,
    "projection_paths": _of_paths,
    "adopted": _of_adopted,
    "fertility_rates": _of_fertility_rates,
    "parities": _of_parities,
    "proportions_single": _swapped("proportions_single", "proportion_single", rises_with_age=False),
    "proportions_married": _swapped("proportions_married", "proportion_married", rises_with_age=True),
    "proportions_using": _of_methods_used,
    "digit_deviations": _of_digits,
    "adult_survival": _of_survival,
    "breastfeeding": _of_breastfeeding,
}
