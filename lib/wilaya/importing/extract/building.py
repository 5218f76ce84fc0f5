"""From the cells that are kept to the rows of a dataset's tables."""

import math

import pandas as pd

from wilaya.data.cells import NOT_STATED
from wilaya.errors import Declined
from wilaya.importing.cells import POPULATION, Tables, describe, objects
from wilaya.importing.notes import Notes
from wilaya.methods import ages

_FERTILE = ages.groups(15, 49)


def build_tables(cells: pd.DataFrame, notes: Notes) -> Tables:
    """The tables for cells that hold no totals but those over statuses and parities."""
    measures = set(cells["measure"].unique())
    by_age = (cells["age"] != "").all()
    if (rates := cells["measure"].isin(["mean_parity", "fertility_rate"])).any():
        return _fertility_figures(cells[rates], notes)
    of_mothers = measures & {"women", "children_ever_born", "children_dead", "children_surviving"}
    vital = cells["measure"].isin(["deaths", "births_last_year"])
    if vital.any() and not of_mothers:
        people = {} if vital.all() else build_tables(cells[~vital], notes)
        return people | _vital_events(cells[vital], notes)
    if of_mothers - {"women"}:
        # The methods need all women, and not just the married.
        cells = notes.keep(cells, cells["status"] == "", "women of one marital status")
    elif (cells["status"] != "").any():
        return _marital(cells, notes)
    if (cells["parity"] != "").any() or measures - {"count", "share"}:
        if not by_age:
            notes.refuse("women and their children are needed by age of woman, and no ages were found")
        women = notes.keep(cells, cells["sex"] != "male", "males").drop(columns="sex")
        if measures - {"count"} == {"women", "births_last_year"}:
            return {"fertility_rates": _rates(women, notes)}
        return {"children": (_from_parities if (cells["parity"] != "").any() else _children)(women, notes)}
    if "share" in measures:
        notes.refuse("the numbers are percentages; a population is needed as counts")
    keys = [*POPULATION, "sex", *["age"] * int(by_age)]
    table = cells[[*keys, "row"]].assign(population=cells["value"])
    return {"population" if by_age else "population_totals": table}


def _fertility_figures(cells: pd.DataFrame, notes: Notes) -> Tables:
    """Mean parities and fertility rates, by age of woman."""
    if (cells["age"] == "").any():
        notes.refuse("parities and fertility rates are needed by age of woman, and no ages were found")
    cells = notes.keep(cells, cells["age"] != NOT_STATED, "age not stated")
    parities, rates = (cells[cells["measure"] == name] for name in ("mean_parity", "fertility_rate"))
    keys, tables = [*POPULATION, "age", "row"], {}
    if len(parities):
        tables["parities"] = parities[keys].assign(mean_parity=parities["value"])
    if len(rates):
        per = 1000 if rates["value"].max() > 1 else 1
        notes.say(f"The fertility rates are read as births {'per 1,000 women' if per > 1 else 'per woman'}.")
        tables["fertility_rates"] = rates[keys].assign(rate=rates["value"] / per)
    return tables


def _vital_events(cells: pd.DataFrame, notes: Notes) -> Tables:
    """Deaths by sex and age, and births in all."""
    if (cells["status"] != "").any() or (cells["parity"] != "").any():
        notes.refuse(
            "births and deaths are not read by marital status or parity; keep the totals with --only"
        )
    deaths, births = cells[cells["measure"] == "deaths"], cells[cells["measure"] != "deaths"]
    tables = {}
    if len(deaths) and (deaths["age"] != "").all():
        tables["deaths"] = deaths[[*POPULATION, "sex", "age", "row"]].assign(deaths=deaths["value"])
    elif births.empty:
        notes.refuse("deaths are needed by age, and no ages were found")
    elif len(deaths):
        notes.say("Left out: the deaths, because they are not given by age.")
    if len(births):
        added = births.groupby(POPULATION, sort=False).agg(births=("value", "sum"), row=("row", "first"))
        tables["total_births"] = added.reset_index()
        if (births["age"] != "").any():
            notes.say("Left out: the mothers' ages. Rates by age need a column of women in the same file.")
    notes.say("The births or deaths are taken to be those of the twelve months before the census.")
    return tables


def _across(cells: pd.DataFrame, keys: list[str], dimension: str) -> tuple[pd.DataFrame, pd.Series]:
    """A column for each label of `dimension`, and the first row of the file behind each line."""
    rows = cells.groupby(keys, sort=False)["row"].first()
    line = cells.groupby(keys, sort=False).ngroup()
    table = cells["value"].groupby([line, cells[dimension]]).sum().unstack()
    return table.set_axis(rows.index), rows


def _marital(cells: pd.DataFrame, notes: Notes) -> Tables:
    by_age = (cells["age"] != "").all()
    table, rows = _across(cells, [*POPULATION, "sex", *["age"] * int(by_age)], "status")
    parts = table.drop(columns=["", "-"], errors="ignore")
    total = table[""].fillna(parts.sum(axis=1)) if "" in table else parts.sum(axis=1)
    if "single" not in table and "" in table and {"ever", "-"} & set(table):
        table["single"] = total - table["ever" if "ever" in table else "-"] - table.get("unknown", 0)
    if "single" not in table:
        notes.refuse("no status means never married; say which does under [labels.status] in a --mapping")
    for key, row in rows[table["single"].isna()].head(200).items():
        if key[-1] != NOT_STATED:
            notes.fault(row, "there is no count of the never married for this age")
    notes.stop_if_faulty()
    single = table["single"].fillna(0)
    if (cells["measure"] == "share").all():
        if not by_age:
            notes.refuse("the shares never married are needed by age, and no ages were found")
        scale = 100 if cells["value"].max() > 1.011 else 1
        notes.say(f"The numbers are read as {'percentages' if scale == 100 else 'proportions'}, not counts.")
        share = single / (scale - (table["unknown"].fillna(0) if "unknown" in table else 0))
        return {"proportions_single": pd.DataFrame({"proportion_single": share, "row": rows}).reset_index()}
    if "" not in table and not {"married", "ever", "other"} & set(table):
        notes.refuse("the never married are given without a total or the other marital statuses")
    if "married" in table:
        # Where noise has been added to small counts, a total may fall short of one of its parts.
        total = total.mask(total < single + table.get("unknown", 0), parts.sum(axis=1))
    counts = pd.DataFrame({"total": total, "single": single, "row": rows})
    if not by_age:
        return {"single_totals": counts.reset_index()}
    if "unknown" in table:
        counts["not_stated"] = table["unknown"].fillna(0)
    tables = {"marital_status": counts.reset_index()}
    if "married" in table and "other" not in table:
        unions = pd.DataFrame({"women": total - counts.get("not_stated", 0), "in_union": table["married"]})
        unions = unions.assign(row=rows).reset_index().dropna()
        unions = unions[(unions["sex"] == "female") & unions["age"].isin(_FERTILE)].drop(columns="sex")
        unions = unions[unions.groupby(POPULATION)["age"].transform("size") == len(_FERTILE)]
        tables |= {"unions": unions} if len(unions) else {}
    return tables


def _rates(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Last year's births per woman, from a table without children ever born."""
    table, rows = _across(
        notes.keep(cells, cells["age"] != NOT_STATED, "age not stated"), [*POPULATION, "age"], "measure"
    )
    births, women = table["births_last_year"], table["women"]
    notes.say("The births are divided by the women, and kept as fertility rates.")
    return pd.DataFrame({"rate": (births / women).mask(births == 0, 0), "row": rows}).reset_index()


def _children(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    table, rows = _across(cells.replace({"measure": {"count": "women"}}), [*POPULATION, "age"], "measure")
    if {"children_surviving", "children_dead"} <= set(table) and "children_ever_born" not in table:
        table["children_ever_born"] = table["children_surviving"] + table["children_dead"]
    if "children_ever_born" not in table:
        notes.refuse(
            "no column gives the children ever born; name it with --column LETTER=children_ever_born"
        )
    for key, row in rows[table["children_ever_born"].isna()].head(1).items():
        notes.refuse(f"there is no count of children ever born for age {key[-1]}", row)
    table["women"] = table.get("women", math.nan)  # The dataset may have them.
    if "children_surviving" in table and "children_dead" not in table:
        table["children_dead"] = table["children_ever_born"] - table["children_surviving"]
        for row in rows[table["children_dead"] < 0]:
            notes.fault(row, "more children survive than were ever born")
        notes.stop_if_faulty()
    table = table.drop(columns=["children_surviving", "share", "deaths"], errors="ignore")
    return table.assign(row=rows).reset_index()


def _from_parities(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Women and children ever born from women by parity, with el-Badry's correction where it is warranted."""
    from wilaya.methods.parity import el_badry

    cells = notes.keep(cells, cells["parity"] != "", "totals of all parities")
    cells = notes.keep(cells, cells["age"] != NOT_STATED, "age not stated")
    if cells.empty:
        notes.refuse("no count of women by age and parity was found")
    tables: list[pd.DataFrame] = []
    corrected = 0
    for key, members in cells.groupby(POPULATION, sort=False):
        women, rows = _across(members, ["age"], "parity")
        women = women.fillna(0).loc[ages.in_order(women.index), ages.in_order(women.columns)]
        try:
            result = el_badry(
                women.rename(columns=lambda parity: int(parity) if parity.isdigit() else parity)
            )
        except Declined as reason:
            notes.refuse(str(reason), rows.iloc[0])
        if len(tables) < 3:
            where = describe(members.iloc[0], "age", "parity")
            notes.say(f"Parities ({where}): {result.explanation}")
        corrected += result.corrected
        table = pd.DataFrame(
            {"women": result.women, "children_ever_born": result.children_ever_born, "row": rows}
        )
        if result.corrected:
            table["citation"] = "parities with el-Badry's correction"
        labels = {name: objects([label] * len(table)) for name, label in zip(POPULATION, key, strict=True)}
        tables.append(table.rename_axis("age").reset_index().assign(**labels))
    if len(tables) > 3:
        notes.say(
            f"El-Badry's correction was warranted, and applied, in {corrected:,} of {len(tables):,} tables."
        )
    return pd.concat(tables, ignore_index=True)
