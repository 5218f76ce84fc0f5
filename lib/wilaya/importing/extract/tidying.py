"""From labelled cells to the rows of a dataset's tables."""

import numpy as np
import pandas as pd

from wilaya.data.cells import NOT_STATED, name_key
from wilaya.errors import Declined
from wilaya.importing.areas.nesting import check_areas, nest_areas
from wilaya.importing.audit import sums
from wilaya.importing.extract.unpivot import DIMENSIONS
from wilaya.importing.notes import Notes
from wilaya.importing.recognise.mapping import Mapping, letter
from wilaya.importing.recognise.stubs import WITHIN
from wilaya.methods import ages

Tables = dict[str, pd.DataFrame]
POPULATION = ["area", "year", "source", "grouping", "group"]
_FERTILE = ages.groups(15, 49)


def tidy(cells: pd.DataFrame, mapping: Mapping, notes: Notes) -> Tables:
    """The tables that the cells fill, with totals checked and set aside. Each keeps a `row` for messages."""
    if cells["value"].isna().any():
        some = cells["value"].notna().groupby(sums.block_of(cells, "age", "parity")).transform("any")
        # A column or block left empty is absent; in a table without ages that would hide every missing count.
        absent = ~some & ((cells["age"] != "") | (cells["group"] != "") | (cells["sex"] == "other"))
        cells = notes.keep(cells, ~absent, "no numbers")
    if (country := mapping.fixed.get("country")) and (cells["area"] != "").all():
        names = cells["area"].unique()
        named = [name for name in names if name_key(name) == name_key(country)]
        if named and not any(name.startswith(named[0] + WITHIN) for name in names):
            cells = cells.assign(area=cells["area"].replace(named[0], ""))
    if mapping.find_totals:
        cells = nest_areas(cells, notes)
    _refuse_duplicates(cells, notes)
    if mapping.zeros:
        cells = _with_zeros(cells)
    finest = sums.finest_ages(cells, notes)
    sums.refuse_cut_short(cells, finest, notes)
    sums.refuse_missing_ends(cells[finest], notes)
    cells = _checked(cells, finest, notes)
    if finest.any():
        by_age = finest.groupby(sums.block_of(cells, "age", "status", "parity", "measure")).transform("any")
        cells = notes.keep(cells, finest | (cells["age"] == ""), "subtotals and overlapping groups of ages")
        cells = notes.keep(cells, finest[cells.index], "totals of all ages" if by_age.all() else "no ages")
    cells = _sexes(_boys_and_girls_together(cells), notes)
    sums.refuse_empty(cells, notes)
    if (cells["area"] != "").any() and not mapping.fixed.keys() & {"area", "country"}:
        cells = notes.keep(cells, cells["area"] != "", "totals of all areas")
    return build_tables(with_whole(cells, notes), notes)


def _with_zeros(cells: pd.DataFrame) -> pd.DataFrame:
    """Give every population all the ages of its census, with 0 in those that are absent or empty."""
    aged = cells[cells["age"] != ""]
    census = ["year", "source"]
    blocks = aged[~sums.block_of(aged, "age").duplicated()].drop(columns="age").assign(value=0.0)
    every = blocks.merge(aged[[*census, "age"]].drop_duplicates(), on=census)
    cells = pd.concat([cells, every], ignore_index=True).fillna({"value": 0})
    return cells[~sums.block_of(cells).duplicated()]


def _refuse_duplicates(cells: pd.DataFrame, notes: Notes) -> None:
    blocks = sums.block_of(cells)
    repeated = cells[blocks.duplicated()].drop_duplicates("row").head(200)
    firsts = cells[~blocks.duplicated()].set_axis(blocks.drop_duplicates())
    for n, cell in repeated.iterrows():
        first = firsts.loc[blocks[n]]
        if first["row"] == cell["row"]:
            one, other = letter(first["column"]), letter(cell["column"])
            notes.refuse(
                f"columns {one} and {other} both seem to count {sums.describe(cell)}. "
                f"Leave one out with --column {other}=ignore, or say what each is in a --mapping",
                cell["row"],
            )
        notes.fault(
            cell["row"], f"a duplicate of row {first['row']} ({sums.describe(cell, 'sex', 'status')})"
        )
    notes.stop_if_faulty()


def _checked(cells: pd.DataFrame, finest: pd.Series, notes: Notes) -> pd.DataFrame:
    """Check every total. An empty cell is a zero if a total bears that out, or at a rare parity."""
    kind = cells["status"].map({status: status.partition(":")[0] for status in cells["status"].unique()})
    statuses = (kind != "") & ((kind != "ever") | (not (kind == "married").any()))
    confirmed = sums.check_totals(cells, "age", finest, "totals of all ages", notes)
    if {"male", "female"} <= set(cells["sex"].unique()):
        confirmed |= sums.check_totals(cells, "sex", cells["sex"] != "", "totals of the sexes", notes)
    every_status = kind.isin(["married", "ever", "other"]).any() and (kind == "single").any()
    if every_status and (cells["measure"] == "count").all():
        confirmed |= sums.check_totals(cells, "status", statuses, "totals of marital statuses", notes)
    if cells["group"].nunique() > 2:
        confirmed |= sums.check_totals(cells, "group", cells["group"] != "", "totals of groups", notes)
    confirmed |= sums.check_totals(cells, "parity", cells["parity"] != "", "totals of parities", notes)
    if not (cells["measure"] == "share").any():
        check_areas(cells, notes)
    rare = ~cells["parity"].isin(["", "0", "1", "2"]) | (cells["age"] == NOT_STATED) | (kind == "unknown")
    rare |= cells["parity"].isin(["1", "2"]) & cells["age"].isin(["10-14", "12-14", "12", "13", "14", "15"])
    zero = cells["value"].isna() & (confirmed | rare)
    return cells.assign(
        value=cells["value"].mask(zero, 0), status=kind.where(statuses, kind.replace("ever", "-"))
    )


def _boys_and_girls_together(cells: pd.DataFrame) -> pd.DataFrame:
    """Where only the children are split by sex, it is their sex and not their parent's."""
    children = ~cells["measure"].isin(["count", "women", "share", "deaths"])
    male = cells["sex"] == "male"
    if not (children & male).any() or (male & ~children).any() or (cells["age"] == "").all():
        return cells
    blocks = sums.block_of(cells, "sex")
    both = cells["value"].groupby(blocks).transform("sum")
    has_total = (cells["sex"] == "").groupby(blocks).transform("any")
    cells = cells.assign(value=cells["value"].where(has_total, both))
    return cells[(cells["sex"] == "") | (~has_total & ~blocks.duplicated())].assign(sex="")


def _sexes(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Keep males and females, and both sexes only where they are not given apart."""
    other = cells["sex"] == "other"
    if other.any():
        plain = cells[other & (cells["group"] == "")]
        innermost = plain[~plain["area"].isin({area.rpartition(WITHIN)[0] for area in plain["area"] if area})]
        count = innermost.groupby(["year", "status", "measure"])["value"].sum().max()
        people = f"{count:,.0f} people" if count > 0 else "people"
        notes.say(f"Left out: {people} of another or unstated sex, since the methods need males and females.")
    if (cells["sex"] == "").any() and (cells["sex"] != "").any():
        blocks = sums.block_of(cells, "sex", "age", "status", "parity", "measure")
        split = blocks.isin(set(blocks[cells["sex"] == "male"]) & set(blocks[cells["sex"] == "female"]))
        other |= split & (cells["sex"] == "")
    cells = notes.keep(cells, ~other, "both sexes, or another sex")
    return cells.assign(sex=cells["sex"].replace("", "both"))


def with_whole(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Add up urban and rural, or other groups, wherever the whole is not given."""
    grouped = cells["group"] != ""
    if cells["group"][grouped].nunique() < 2 or (cells["measure"] == "share").any():
        return cells
    blocks = sums.block_of(cells, "grouping", "group", "age", "status", "parity", "measure")
    parts = cells[~blocks.isin(blocks[~grouped])]
    parts = parts[parts["grouping"] == parts.groupby(blocks)["grouping"].transform("first")]
    if parts.empty:
        return cells
    notes.say(f"The whole population is the sum of the groups by {parts['grouping'].iloc[0]}.")
    whole = parts.assign(grouping="", group="").groupby(DIMENSIONS, sort=False, as_index=False)
    return pd.concat(
        [whole.agg({"row": "first", "column": "first", "value": "sum"}), cells], ignore_index=True
    )


def build_tables(cells: pd.DataFrame, notes: Notes) -> Tables:
    """The tables for cells that hold no totals but those over statuses and parities."""
    measures = set(cells["measure"].unique())
    by_age = (cells["age"] != "").all()
    of_mothers = measures & {"women", "children_ever_born", "children_dead", "children_surviving"}
    vital = cells["measure"].isin(["deaths", "births_last_year"])
    if vital.any() and not of_mothers:
        people = {} if vital.all() else build_tables(cells[~vital], notes)
        return people | _vital_events(cells[vital], notes)
    if (cells["status"] != "").any():
        return _marital(cells, notes)
    if (cells["parity"] != "").any() or measures - {"count", "share"}:
        if not by_age:
            notes.refuse("women and their children are needed by age of woman, and no ages were found")
        women = notes.keep(cells, cells["sex"] != "male", "males").drop(columns="sex")
        return {"children": (_from_parities if (cells["parity"] != "").any() else _children)(women, notes)}
    if "share" in measures:
        notes.refuse("the numbers are percentages; a population is needed as counts")
    keys = [*POPULATION, "sex", *["age"] * int(by_age)]
    table = cells[[*keys, "row"]].assign(population=cells["value"])
    return {"population" if by_age else "population_totals": table}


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
    notes.say("The births or deaths are taken to be those of the twelve months before the census.")
    return tables


def _across(cells: pd.DataFrame, keys: list[str], dimension: str) -> tuple[pd.DataFrame, pd.Series]:
    """A column for each label of `dimension`, and the first row of the file behind each line."""
    rows = cells.groupby(keys, sort=False)["row"].first()
    table = cells.groupby([*keys, dimension], sort=False)["value"].sum().unstack()
    return table.reindex(rows.index), rows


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
    whole = total[total > 0]
    shares = (cells["measure"] == "share").all()
    fractions = bool((cells["value"] % 1 != 0).any())
    if by_age and (shares or (fractions and any(np.allclose(whole, n, rtol=0.011) for n in (1, 100)))):
        scale = 100 if cells["value"].max() > 1.011 else 1
        notes.say(f"The numbers are read as {'percentages' if scale == 100 else 'proportions'}, not counts.")
        share = single / (scale - table.get("unknown", 0))
        return {"proportions_single": pd.DataFrame({"proportion_single": share, "row": rows}).reset_index()}
    if "" not in table and not {"married", "ever", "other"} & set(table):
        notes.refuse("the never married are given without a total or the other marital statuses")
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


def _children(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    table, rows = _across(cells.replace({"measure": {"count": "women"}}), [*POPULATION, "age"], "measure")
    if {"children_surviving", "children_dead"} <= set(table) and "children_ever_born" not in table:
        table["children_ever_born"] = table["children_surviving"] + table["children_dead"]
    if lacking := [name for name in ("women", "children_ever_born") if name not in table]:
        notes.refuse(f"no column gives {lacking[0]}; name it with --column LETTER={lacking[0]}")
    if "children_surviving" in table and "children_dead" not in table:
        table["children_dead"] = table["children_ever_born"] - table["children_surviving"]
        for row in rows[table["children_dead"] < 0]:
            notes.fault(row, "more children survive than were ever born")
        notes.stop_if_faulty()
    return (
        table.drop(columns=["children_surviving", "share", "deaths"], errors="ignore")
        .assign(row=rows)
        .reset_index()
    )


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
            where = sums.describe(members.iloc[0], "age", "parity")
            notes.say(f"Parities ({where}): {result.explanation}")
        corrected += result.corrected
        table = pd.DataFrame(
            {"women": result.women, "children_ever_born": result.children_ever_born, "row": rows}
        )
        if result.corrected:
            table["citation"] = "parities with el-Badry's correction"
        tables.append(
            table.rename_axis("age").reset_index().assign(**dict(zip(POPULATION, key, strict=True)))
        )
    if len(tables) > 3:
        notes.say(
            f"El-Badry's correction was warranted, and applied, in {corrected:,} of {len(tables):,} tables."
        )
    return pd.concat(tables, ignore_index=True)
