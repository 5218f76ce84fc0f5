"""Is every label understood, and could these be people?"""

import pandas as pd

from wilaya.data import plausibility
from wilaya.data.cells import NOT_STATED
from wilaya.data.tables import declared
from wilaya.importing.audit.reading import Reading, Verdict
from wilaya.importing.cells import block_of, describe, status_kinds
from wilaya.importing.notes import listed
from wilaya.methods.ages import bounds, label


def labels_are_understood(reading: Reading, verdict: Verdict) -> None:
    """A marital status of no known kind would count as ever married. That matters unless it is rare."""
    cells = reading.cells
    unknown = status_kinds(cells) == "other"
    if not unknown.any():
        return
    names = listed(repr(status.partition(":")[2]) for status in cells["status"][unknown].unique())
    if cells["value"][unknown].sum() > 0.01 * cells["value"][cells["status"] != ""].sum():
        verdict.fail(
            f"the marital status {names} is not understood. Under [labels.status] in a --mapping, say "
            "whether it means single, married, widowed, divorced or not stated"
        )
    else:
        verdict.warnings.append(f"the few people whose marital status is {names} count as ever married.")


def could_be_people(reading: Reading, verdict: Verdict) -> None:
    for name, rows in reading.tables.items():
        table = declared()[name]
        numbered = rows.assign(area=pd.factorize(rows["area"].to_numpy())[0])
        paths = rows["area"].unique()
        doubts = plausibility.doubts(numbered, table, lambda n, paths=paths: " / ".join(paths[n]) or "all")  # type: ignore[misc]
        verdict.failures += [doubt.text for doubt in doubts if doubt.impossible]
    if "deaths" in reading.tables:
        _all_ages(reading.tables["deaths"], verdict)
    if "population" in reading.tables:
        _all_ages(reading.tables["population"], verdict)
        _zeros_among_many(reading.cells, verdict)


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
