"""Tables that disagree with each other so much that one of them must be mistyped."""

from collections.abc import Iterator

import pandas as pd

from wilaya.data.areas import AreaTree
from wilaya.data.dataset import Dataset
from wilaya.data.origins import ABROAD, NOWHERE, origin_id
from wilaya.data.stops.in_a_table import longest_life
from wilaya.data.stops.stop import Stop, at_row, numbered
from wilaya.data.tables.spec import DEFAULT_SOURCE, POPULATION
from wilaya.errors import InputError
from wilaya.methods.ages import NOT_STATED, spans_of_rows

_ROUND = ["area_id", "year", "source"]
_OFFICIAL_FACTOR = 1.4
_FASTEST_GROWTH = 1.06
_MIGRANTS_A_YEAR = (1e-5, 0.03)
_IMMIGRANTS_A_YEAR = 0.08  # Qatar had 7% in 2010-2015
_EVENTS_PER_THOUSAND = {"deaths": (0.3, 80), "total_births": (2, 80)}
_PARTS_FACTOR = 5
_CENSUS_FACTOR = 200
_MOST_YEARS_AGO = 20
_MORE_THAN_COUNTED = 1.4


def stops(census: Dataset) -> Iterator[Stop]:
    given, totals = census._contents.given, census.totals(census.areas)
    yield from _of_no_census(census)
    yield from _mortality_against_life_expectancy(given)
    if "migration" in given:
        yield from _origins(given["migration"], census._contents.tree, totals)
    people = totals[totals > 0].rename("people").reset_index()
    if people.empty:
        return
    counted = people[people["source"] == DEFAULT_SOURCE]
    yield from _counts_in_another_unit(census, counted)
    yield from _events(census, counted)
    for name in sorted(given.keys() & {"official_population", "official_totals"}):
        yield from _official_figures(census, name, counted if len(counted) else people)
    if "projection_paths" in given:
        yield from _migration(census, counted if len(counted) else people)


def censuses(census: Dataset) -> set[tuple[int, str]]:
    """The year and source of each census and survey. A row of `mortality.csv` can stand for a lost one."""
    found = set()
    given = census._contents.given
    held = [rows for name, rows in given.items() if census._table(name).shows_a_census]
    if (mortality := given.get("mortality")) is not None:
        held.append(mortality.dropna(subset=["q2", "q3"], how="all") if held else mortality)
    for rows in held:
        found |= set(rows[["year", "source"]].drop_duplicates().itertuples(index=False, name=None))
    return found


def _of_no_census(census: Dataset) -> Iterator[Stop]:
    held = censuses(census)
    names = ", ".join(f"{year} {source}" for year, source in sorted(held))
    for name, rows in census._contents.given.items():
        if not held or not census._table(name).about_a_census:
            continue
        for row, year, source in rows[["year", "source"]].drop_duplicates().itertuples():
            if (year, source) in held:
                continue
            if any(year == other for other, _ in held):
                advice = "`source` names the census or survey; put a publication under `citation`."
            elif name == "adopted":
                advice = (
                    "`year` is that of the census or survey; put the figure's date under `reference_date`."
                )
            else:
                advice = "`year` is that of the census or survey."
            cause = f"there is no census or survey '{year} {source}'. The dataset has: {names}. {advice}"
            yield at_row(name, row, cause, "" if name == "adopted" else "year", year)


def _totals_as_given(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Each area's `total` in a table of counts, and its first `row`. One sex stands for half."""
    rows = numbered(rows[rows["group"] == ""])
    if "sex" not in rows:
        rows["sex"] = "both"
    sums = rows.groupby([*_ROUND, "sex"])[column].sum().unstack().reindex(columns=["both", "male", "female"])
    total = sums["both"].fillna(2 * sums[["male", "female"]].mean(axis=1))
    return pd.DataFrame({"total": total, "row": rows.groupby(_ROUND)["row"].min()}).reset_index()


def _with_nearest_count(rows: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """The rows whose area was counted, with its `people` in the nearest year, `counted_in`."""
    counts = people[["area_id", "year", "people"]].assign(counted_in=people["year"])
    return _with_nearest(rows, counts).dropna(subset="people")


def _with_nearest(rows: pd.DataFrame, others: pd.DataFrame, within: int | None = None) -> pd.DataFrame:
    """Each row with the columns of its area's row in `others` that is nearest in years."""
    rows, others = (
        each.sort_values("year").astype({"area_id": object, "year": int}) for each in (rows, others)
    )
    return pd.merge_asof(rows, others, on="year", by="area_id", direction="nearest", tolerance=within)


def _unit(ratio: float) -> str:
    """A question about figures that are this multiple of what they should be."""
    if 0.0005 < ratio < 0.002:
        return "Are they in thousands?"
    return "Are they in millions?" if ratio < 2e-6 else "Is a row missing or mistyped?"


def _official_figures(census: Dataset, name: str, people: pd.DataFrame) -> Iterator[Stop]:
    totals = _totals_as_given(census._contents.given[name], "population")
    for each in _with_nearest_count(totals, people).itertuples():
        factor = _OFFICIAL_FACTOR * _FASTEST_GROWTH ** abs(each.year - each.counted_in)
        if not 1 / factor <= (ratio := each.total / each.people) <= factor:
            cause = (
                f"the figures for {census.area(each.area_id)} in {each.year} come to {each.total:,.0f} "
                f"people, but {each.people:,.0f} were counted in {each.counted_in:.0f}. {_unit(ratio)}"
            )
            yield at_row(name, each.row, cause, "population", round(each.total))


def _counts_in_another_unit(census: Dataset, counted: pd.DataFrame) -> Iterator[Stop]:
    """Areas whose people are out of all proportion to those of their parts, or of their previous census."""
    counted = counted.sort_values("year")
    parents = counted["area_id"].map({area.id: area.parent.id for area in census.areas if area.parent})
    parts = counted.groupby([parents.rename("area_id"), "year"])["people"].agg(parts="sum", found="size")
    counted = counted.join(parts, on=["area_id", "year"])
    sizes = counted["area_id"].map({area.id: len(area.children) for area in census.areas})
    ratio = counted["people"] / counted["parts"]
    far = (ratio < 1 / _PARTS_FACTOR) | ((ratio > _PARTS_FACTOR) & (counted["found"] == sizes))
    for each in counted[far].itertuples():
        yield from _of_a_count(census, each, f"the areas within it add up to {each.parts:,.0f}", each.parts)
    counted["before"] = counted.groupby("area_id")["people"].shift()
    smaller, larger = (counted[["people", "before"]].agg(end, axis=1) for end in ("min", "max"))
    for each in counted[(larger > _CENSUS_FACTOR * smaller) & (larger >= 20_000)].itertuples():
        yield from _of_a_count(census, each, f"{each.before:,.0f} at the census before", each.before)


def _of_a_count(census: Dataset, count: pd.Series, against: str, other: float) -> Iterator[Stop]:
    """A stop at the first row of the count. A count that is a sum has no rows: its parts are named."""
    for name in ("population", "population_totals"):
        if (rows := census._contents.given.get(name)) is None:
            continue
        own = rows.index[(rows["area_id"] == count.area_id) & (rows["year"] == count.year)]
        if len(own):
            ratio = min(count.people / other, other / count.people)
            question = "Is one of them in thousands?" if ratio < 0.005 else "Is a row mistyped?"
            cause = f"{census.area(count.area_id)} has {count.people:,.0f} people in {count.year}"
            yield at_row(
                name, own[0], f"{cause}, but {against}. {question}", "population", round(count.people)
            )
            return


def _events(census: Dataset, counted: pd.DataFrame) -> Iterator[Stop]:
    for name, (fewest, most) in _EVENTS_PER_THOUSAND.items():
        if (rows := census._contents.given.get(name)) is None:
            continue
        column = name.removeprefix("total_")
        for each in _totals_as_given(rows, column).merge(counted, on=_ROUND).itertuples():
            rate = 1000 * each.total / each.people
            # Chance can give few events in a small area, but hardly none where ten are the least expected.
            if rate > most and each.people >= 1000:
                question = "Are they of more than twelve months?"
            elif rate < fewest and each.people * fewest >= 10_000:
                question = "Are they in thousands, or a rate?"
            else:
                continue
            cause = f"{census.area(each.area_id)} has {rate:,.3g} {column} per 1,000 people in {each.year}."
            yield at_row(name, each.row, f"{cause} {question}", column, round(each.total))


def _migration(census: Dataset, people: pd.DataFrame) -> Iterator[Stop]:
    paths = census._contents.given["projection_paths"].dropna(subset="net_migration")
    flows = _with_nearest_count(numbered(paths), people)
    flows["share"] = flows["net_migration"].abs() / flows["people"]
    # A flow of the past moves nobody in the projection, unless it is the last one and so goes on.
    last = flows.groupby(["area_id", "variant"])["year"].transform("max")
    used = flows["year"] >= last.clip(upper=people["year"].max())
    nations = [area.id for area in census.areas if not area.parent]
    immigration = flows["area_id"].isin(nations) & (flows["net_migration"] > 0)
    most = immigration.map({True: _IMMIGRANTS_A_YEAR, False: _MIGRANTS_A_YEAR[1]})
    for each in flows[used & (flows["share"] > most)].itertuples():
        cause = (
            f"net_migration is {each.net_migration:,.0f} a year, which is {each.share:.0%} of the "
            f"{each.people:,.0f} people of {census.area(each.area_id)}. Is it for five or ten years?"
        )
        yield at_row("projection_paths", each.row, cause, "net_migration", each.net_migration)
    for each in flows.sort_values("share").groupby("area_id").tail(1).itertuples():
        if 0 < each.share < _MIGRANTS_A_YEAR[0]:
            cause = (
                f"net_migration is at most {abs(each.net_migration):g} a year among the {each.people:,.0f} "
                f"people of {census.area(each.area_id)}. Is it in thousands, or a rate?"
            )
            yield at_row("projection_paths", each.row, cause, "net_migration", each.net_migration)


def _mortality_against_life_expectancy(given: dict[str, pd.DataFrame]) -> Iterator[Stop]:
    """A percentage under 1 can pass as a share, but not beside a long life."""
    tables = [given[name] for name in ("mortality", "adult_mortality") if name in given]
    if not (
        lives := [rows[["area_id", "year", "e0"]].dropna() for rows in tables if rows["e0"].notna().any()]
    ):
        return
    life = pd.concat(lives).groupby(["area_id", "year"], as_index=False)["e0"].min()
    for name, column in (("mortality", "q5"), ("hiv", "prevalence")):
        if name not in given:
            continue
        rows = given[name].loc[given[name]["e0"].isna()] if name == "mortality" else given[name]
        rows = _with_nearest(numbered(rows[["area_id", "year", column]]), life, within=2)
        share = rows[column]
        limit = longest_life(share) if name == "mortality" else 82 - 40 * share.where(share >= 0.1)
        for row, value, e0 in rows.loc[rows["e0"] > limit, ["row", column, "e0"]].itertuples(index=False):
            cause = f"{column} is {value:g}, too high for the life expectancy of that time, {e0:g}."
            cause += f" It looks like a percentage (write {value / 100:.10g})."
            yield at_row(name, row, cause, column, value)


def _origins(rows: pd.DataFrame, tree: AreaTree, counted: pd.Series) -> Iterator[Stop]:
    """`counted` has the people of each area, year and source."""
    destinations, ids = set(rows["area_id"]), {}
    for row, text in rows["origin"].drop_duplicates().items():
        try:
            ids[text] = origin_id(text, tree, destinations)
        except InputError as error:
            advice = "An origin is an area, `abroad` or `not stated`."
            yield at_row("migration", row, f"in the column origin, {error}. {advice}")
    for row, years in rows["years_ago"].dropna().drop_duplicates().items():
        if years not in range(1, _MOST_YEARS_AGO + 1):
            advice = f"Write a whole number from 1 to {_MOST_YEARS_AGO}, or nothing for the place of birth."
            yield at_row("migration", row, f"years_ago is {years:g}. {advice}")
    rows = rows.assign(origin=rows["origin"].map(lambda text: ids.get(text, text))).fillna({"years_ago": 0})
    flow = [*POPULATION, "years_ago", "origin", "sex"]
    sexes = rows.groupby(["year", "source", "years_ago"])["sex"]
    for row, sex in rows.loc[(sexes.transform("nunique") == 1) & (rows["sex"] != "both"), "sex"][:1].items():
        yield at_row("migration", row, f"all the rows of this question are {sex}. Add the other sex.")
    areas = rows[~rows["origin"].isin([ABROAD, NOWHERE])]
    for row in areas.index[areas.duplicated([*flow, "age"])]:
        yield at_row("migration", row, "an earlier row has this origin under another spelling.")
    aged = rows[~rows["age"].isin(["", NOT_STATED])].drop_duplicates([*flow, "age"])
    first, last = spans_of_rows(aged["age"])
    aged = aged.assign(first=first, last=last).sort_values(["first", "last"])
    for row, age in aged.loc[aged["first"] <= aged.groupby(flow)["last"].shift(), "age"].items():
        yield at_row("migration", row, f"the age {age} overlaps another row of the same origin.")
    if len(counted):
        found = rows.join(counted.rename("counted"), on=["area_id", "year", "source"])
        for each in found[found["people"] > _MORE_THAN_COUNTED * found["counted"] + 10].itertuples():
            cause = f"people is {each.people:,.0f}, but only {each.counted:,.0f} were counted in the area."
            cause += " Are area and origin swapped?"
            yield at_row("migration", each.Index, cause, "people", each.people)
