"""Is every label understood, and could these be people?"""

import math
from collections import Counter

import pandas as pd

from wilaya.data import plausibility
from wilaya.data.cells import NOT_STATED
from wilaya.data.tables import declared
from wilaya.importing.audit.reading import Reading, Told, Verdict
from wilaya.importing.audit.units import doubt_the_unit
from wilaya.importing.cells import block_of, describe, has_all_ages, mapped, status_kinds
from wilaya.importing.notes import Alternative, listed
from wilaya.importing.recognise.mapping import Mapping
from wilaya.methods.ages import bounds, label

_PEOPLE = "people, as they stand"


def labels_are_understood(reading: Reading, verdict: Verdict) -> None:
    """A marital status of no known kind counts as ever married, so it must be rare, or come with age."""
    cells = reading.cells
    unknown = status_kinds(cells) == "other"
    if not unknown.any():
        return
    names = listed(repr(status.partition(":")[2]) for status in cells["status"][unknown].unique())
    doubtful = cells["value"][unknown & ~cells["status"].isin(_gained_with_age(cells))].sum()
    if doubtful > 0.01 * cells["value"][cells["status"] != ""].sum():
        verdict.fail(
            f"the marital status {names} is not understood. Under [labels.status] in a --mapping, say "
            "whether it means single, married, widowed, divorced or not stated"
        )
    else:
        verdict.warnings.append(f"the people whose marital status is {names} count as ever married.")


def _gained_with_age(cells: pd.DataFrame) -> list[str]:
    """The statuses that few of the young have, as is so of marriage and not of a missing answer."""
    aged = cells[cells["finest"] & (cells["age"] != NOT_STATED) & (cells["status"] != "")]
    young = mapped(aged["age"], lambda age: bounds(age)[1] < 20).astype(bool)
    early, later = (
        part.groupby("status")["value"].sum() / part["value"].sum() for part in (aged[young], aged[~young])
    )
    return [status for status in early.index if early[status] < later.get(status, 0) / 2]


def could_be_people(reading: Reading, verdict: Verdict) -> None:
    for name, rows in reading.tables.items():
        verdict.failures += ["no count would be kept; give the columns in a --mapping"] * rows.empty
        table = declared()[name]
        numbered = rows.assign(area=pd.factorize(rows["area"].to_numpy())[0])
        paths = rows["area"].unique()
        doubts = plausibility.doubts(numbered, table, lambda n, paths=paths: " / ".join(paths[n]) or "all")  # type: ignore[misc]
        verdict.failures += [doubt.text for doubt in doubts if doubt.impossible]
    if "children" in reading.tables:
        older = reading.tables["children"].query("age in ('40-44', '45-49', '45')")
        if 0.6 * older["women"].sum() > older["children_ever_born"].sum() > 50:
            verdict.fail("women over 40 have under 0.6 children each, so these are not all their children")
    if "fertility_rates" in reading.tables:
        rates = reading.tables["fertility_rates"]
        highest = rates["rate"].max()
        if 0 < highest < 0.025 and any(bounds(age)[0] in range(25, 35) for age in rates["age"].unique()):
            verdict.fail(
                f"the highest fertility rate is only {1000 * highest:.1f} births for 1,000 women",
                Alternative(Mapping(scale=10), "if the rates are for 100 women"),
            )
    if "deaths" in reading.tables:
        _all_ages(reading.tables["deaths"], verdict)
    if "population" in reading.tables:
        _all_ages(reading.tables["population"], verdict)
        _zeros_among_many(reading.cells, verdict)
    for name in reading.tables.keys() & {"population", "population_totals"}:
        if not reading.told.table and "deaths" not in reading.tables:
            _not_something_else(reading, name, verdict)
    if "marital_status" in reading.tables and not reading.told.table:
        rows = reading.tables["marital_status"].rename(columns={"total": "population"})
        doubt_the_unit(reading, rows, verdict, _holds("marital_status", _PEOPLE))


def _holds(table: str, what: str) -> Alternative:
    return Alternative(Mapping(table=table), f"if they are {what}")


def _not_something_else(reading: Reading, table: str, verdict: Verdict) -> None:
    """Deaths, births and rates are laid out as people are, but their ages differ."""
    rows = reading.tables[table]
    people = _holds(table, _PEOPLE)
    at = _per_year_of_age(rows) if "age" in rows else pd.Series(index=pd.RangeIndex(0), dtype=float)
    fertile = len(at) > 20 and at.index.min() >= 10 and at.index.max() < 60
    dying = at.loc[60:79].mean() > 2.5 * at.loc[5:39].mean() or at.loc[:4].mean() > 2.5 * at.loc[5:14].mean()
    if fertile and 3 * at.loc[45:].mean() < at.loc[20:34].mean() > 1.1 * at.loc[:19].mean():
        rates = [_holds("fertility_rates", "fertility rates")] * bool(rows["population"].max() < 600)
        cause = "the numbers rise and fall with age as births do, and not as people do"
        verdict.fail(cause, *rates, _holds("total_births", "births"), people)
    elif fertile and (rows["sex"] == "both").all():
        verdict.fail("the table has only the ages of childbearing, so it may count just some women", people)
    elif dying and at.sum() > 300 and {0, 5, 65} <= set(at.index):
        cause = "the numbers are highest in infancy or old age, as deaths or death rates are"
        verdict.fail(cause, _holds("deaths", "numbers of deaths"), people)
    elif doubt_the_unit(reading, rows, verdict, people):
        return
    elif table == min(reading.tables) and (cause := _only_some_people(rows, at, reading.told)):
        births = [_holds("total_births", "births")] * (at.empty and not reading.told.people)
        verdict.fail(f"{cause}, so this may not be the whole population", people, *births)


def _only_some_people(rows: pd.DataFrame, at: pd.Series, told: Told) -> str:
    """Workers, pupils and migrants have ages and sexes of their own. `at` is the people at each age."""
    if told.only_some:
        return f"the table says {told.only_some!r}"
    sexes, adults = rows.groupby("sex")["population"].sum(), at.loc[15:49].mean()
    many = sexes.sum() > 1000
    if many and (at.loc[:4].mean() < 0.12 * adults or adults < 0.12 * at.loc[5:14].mean()):
        return "there are too few young children or adults"
    if told.people:
        return ""
    some_ages = not (at.empty or {0, 60} <= set(at.index) or has_all_ages(rows))
    lopsided = sexes.min() < sexes.max() / 2
    bare = at.empty and (told.other_subject or "both" in sexes)
    return "nothing shows what is counted" if bare or (many and (some_ages or lopsided)) else ""


def _per_year_of_age(rows: pd.DataFrame) -> pd.Series:
    """All the file's numbers by single year of age. An open group is spread over ten years."""
    found: Counter[int] = Counter()
    for age, count in rows.groupby("age")["population"].sum().drop(NOT_STATED, errors="ignore").items():
        first, last = bounds(str(age))
        years = range(first, first + 10 if math.isinf(last) else int(last) + 1)
        found.update(dict.fromkeys(years, count / len(years)))
    return pd.Series(found, dtype=float).sort_index()


def _all_ages(rows: pd.DataFrame, verdict: Verdict) -> None:
    ages = [age for age in rows["age"].unique() if age != NOT_STATED]
    if not ages:
        return
    youngest, oldest = min(bounds(age)[0] for age in ages), max(bounds(age)[1] for age in ages)
    if youngest == oldest and "population" in rows:
        verdict.fail(f"everyone would be aged {youngest}; a number in a heading may not be an age")
    elif youngest == 1 and len(ages) == oldest < 25:
        verdict.fail(
            f"the ages 1 to {oldest:.0f} look like codes of age groups. Give the groups under [labels.age] "
            "in a --mapping"
        )
    elif youngest > 0 or oldest < 64:
        span = label(youngest, oldest)
        verdict.warnings.append(f"the table has only age {span}, so its total is not of all ages.")


def _zeros_among_many(cells: pd.DataFrame, verdict: Verdict) -> None:
    """Where there are thousands at other ages, an age that is not printed is not an age without people."""
    aged = cells[cells["finest"] & (cells["age"] != NOT_STATED) & (cells["measure"] == "count")]
    if aged["blank"].any():
        usual = aged["value"].groupby(block_of(aged, "age")).transform("median")
        young = aged["age"].map({age: bounds(age)[0] < 60 for age in aged["age"].unique()})
        if len(empty := aged[aged["blank"] & young & (usual > 500) & (aged["sex"] != "other")]):
            verdict.fail(f"an empty count cannot be zero among so many people ({describe(empty.iloc[0])})")
