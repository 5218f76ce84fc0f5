"""From every number in a file to those that the dataset keeps: nobody twice, and no totals."""

import numpy as np
import pandas as pd

from wilaya.data.cells import NOT_STATED, name_key
from wilaya.importing.areas.nesting import nest_areas
from wilaya.importing.cells import (
    DIMENSIONS,
    FIGURES,
    Tables,
    block_of,
    blocks_over,
    depths,
    describe,
    mapped,
    parts,
    smallest_areas,
    status_kinds,
    wholes,
)
from wilaya.importing.extract import ages, blanks
from wilaya.importing.extract.building import build_tables
from wilaya.importing.notes import Alternative, Notes, listed
from wilaya.importing.recognise import meanings
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.axes import Axis
from wilaya.importing.recognise.mapping import Mapping, letter
from wilaya.methods.ages import bounds


def tidy(cells: pd.DataFrame, mapping: Mapping, notes: Notes) -> pd.DataFrame:
    """The cells with their areas nested, their blanks settled, and the ages to keep marked as `finest`."""
    cells = _with_shares(blanks.without_empty_blocks(cells.assign(blank=False), notes), notes)
    cells = _with_the_never_married(cells, notes)
    cells = nest_areas(_country_as_whole(cells, mapping), notes, find_totals=mapping.find_totals)
    cells = _chosen_area(cells, mapping.fixed.get("area", ""), notes)
    cells = blanks.without_absent_areas(cells, notes)
    if (cells["unread"] != "").sum() > 3:
        blanks.refuse_unread(cells, notes)
    _refuse_duplicates(cells, notes)
    if mapping.zeros or blanks.totals_show_zeros(cells):
        cells = blanks.with_zeros(cells)
    finest = ages.finest_ages(cells, notes)
    ages.refuse_cut_short(cells, finest, notes)
    ages.refuse_missing_ends(cells[finest], notes)
    cells = blanks.filled(blanks.without_incomplete_shares(cells.assign(finest=finest), notes), notes)
    if mapping.names == "kinds":
        kinds = cells["area"].isin(smallest_areas(cells["area"])) & ~cells["measure"].isin(FIGURES)
        cells = _as_totals(cells, kinds, "area")
    return blanks.with_unstated_ages(cells, notes) if mapping.unstated_ages else cells


def kept_tables(cells: pd.DataFrame, notes: Notes, *, keeps_whole: bool) -> Tables:
    """The tables that the cells fill, with totals set aside. Each keeps a `row` for messages."""
    kind = status_kinds(cells)
    cells = cells.assign(status=kind.mask((kind == "ever") & (kind == "married").any(), "-"))
    if not keeps_whole and (depths(cells["area"]) > 0).any():
        cells = notes.keep(cells, depths(cells["area"]) > 0, "totals of all areas")
    totals = _only_without_ages(cells)
    tables = {}
    if cells["finest"].any():
        cells = notes.keep(
            cells, cells["finest"] | (cells["age"] == ""), "subtotals and overlapping groups of ages"
        )
        notes.keep(cells, cells["finest"] | totals[cells.index], "totals of all ages")
        tables = _tables(cells[totals[cells.index]], notes) if totals.any() else {}
        cells = cells[cells["finest"]]
    return _tables(cells, notes) | tables


def _tables(cells: pd.DataFrame, notes: Notes) -> Tables:
    cells = _sexes(_boys_and_girls_together(cells), notes)
    blanks.refuse_empty(cells, notes)
    return build_tables(with_whole(cells, notes), notes)


def _only_without_ages(cells: pd.DataFrame) -> pd.Series:
    """The totals that say more than the ages do: those of the sexes, or of another year."""
    people = (cells["measure"] == "count") & (cells["status"] == "") & (cells["parity"] == "")
    if not people.all() or not cells["finest"].any():
        return pd.Series(False, index=cells.index)
    census = [cells["year"], cells["source"]]
    aged_by_sex = (cells["finest"] & (cells["sex"] != "")).groupby(census).transform("any")
    by_sex = parts(cells, "sex").groupby(census).transform("any")
    has_ages = cells["finest"].groupby(census).transform("any")
    return (cells["age"] == "") & (~has_ages | (by_sex & ~aged_by_sex)) & cells["value"].notna()


def _as_totals(cells: pd.DataFrame, is_part: pd.Series, dimension: str) -> pd.DataFrame:
    """The cells with these parts replaced by their printed total, or else by their sum."""
    cells = cells.assign(**{dimension: cells[dimension].mask(is_part, wholes(cells, dimension)[dimension])})
    blocks = block_of(cells)
    summed = is_part & ~blocks.isin(blocks[~is_part])
    sums = cells["value"].groupby(blocks).transform("sum", min_count=1)
    return cells.assign(value=cells["value"].mask(summed, sums))[~is_part | (summed & ~blocks.duplicated())]


def _country_as_whole(cells: pd.DataFrame, mapping: Mapping) -> pd.DataFrame:
    """The area that --country names holds all the others."""
    country, paths = mapping.fixed.get("country", ""), cells["area"].unique()
    named = min((p for p in paths if p and name_key(p[-1]) == name_key(country)), key=len, default=())
    beside = all(path[: len(named) - 1] == named[:-1] for path in paths)
    if not country or not named or not beside or any(not path or path[:-1] == named for path in paths):
        return cells
    return cells.assign(
        area=mapped(cells["area"], lambda path: () if path == named else path[len(named) - 1 :])
    )


def _chosen_area(cells: pd.DataFrame, name: str, notes: Notes) -> pd.DataFrame:
    """If --area names one of the file's areas, the others are neither kept nor audited."""
    paths, name = cells["area"].unique(), words.without_total(name)
    named = {p[: n + 1] for p in paths for n in range(len(p)) if name and name_key(p[n]) == name_key(name)}
    highest = [path for path in named if len(path) == min(map(len, named))]
    if len(highest) > 1:
        notes.refuse(
            f"the file has areas called {name!r} in {listed(sorted(p[-2] for p in highest))}; "
            "keep one with --only"
        )
    if not highest:
        return cells
    depth = len(highest[0])
    within = mapped(cells["area"], lambda path: path[depth - 1 :] if path[:depth] == highest[0] else None)
    if any(path and path[:depth] != highest[0] for path in paths):
        notes.say(f"Only {name} is kept, as --area says.")
    elif depth == 1:
        return cells
    return cells.assign(area=within)[within.notna()]


def _with_shares(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Marital statuses that come to 100, or to 1, are shares. A count of people beside them is not needed."""
    is_part = (cells["status"] != "") & (cells["measure"] == "count") & cells["value"].notna()
    values = cells["value"][is_part]
    if values.empty or values.max() > 100:
        return cells
    complete = parts(cells, "status") & is_part
    sums = values[complete[is_part]].groupby(blocks_over(cells, "status")[complete]).sum()
    totals = cells["value"][cells["status"] == ""].dropna()
    fractions = bool((values % 1 != 0).any())
    for whole in (100, 1):
        hundreds = [np.isclose(found[found > 0], whole, rtol=0.02) for found in (sums, totals) if found.any()]
        if any(same.mean() > 0.8 and (fractions or len(same) > 5) for same in hundreds):
            counted = (cells["status"] == "") & (cells["value"] > 1.02 * whole).groupby(
                cells["column"]
            ).transform("any")
            counted |= (cells["status"] == "") & ~np.isclose(cells["value"], whole, rtol=0.02)
            return notes.keep(cells, ~counted, "numbers of people beside shares").assign(measure="share")
    return cells


def _with_the_never_married(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Where no word shows which status is the never married, it is the one that most of the young have."""
    kinds = status_kinds(cells)
    if (kinds == "other").any() and not (kinds == "single").any():
        aged = cells[(kinds != "") & ~cells["age"].isin(["", NOT_STATED])]
        counts = aged.pivot_table("value", "age", "status", "sum")
        single = meanings.never_married(Axis(counts, np.array([bounds(age)[0] for age in counts.index])))
        if single and single.startswith("other:"):
            notes.say(f"By its ages, {single.partition(':')[2]!r} is read as never married.")
            return cells.assign(status=cells["status"].replace(single, "single:"))
    return cells


def _refuse_duplicates(cells: pd.DataFrame, notes: Notes) -> None:
    blocks = block_of(cells)
    repeated = cells[blocks.duplicated()].drop_duplicates("row").head(200)
    firsts = cells[~blocks.duplicated()].set_axis(blocks.drop_duplicates())
    for n, cell in repeated.iterrows():
        first = firsts.loc[blocks[n]]
        if first["row"] == cell["row"]:
            one, other = letter(first["column"]), letter(cell["column"])
            choices = (
                Alternative(Mapping(columns={out: "ignore"}), f"to read column {kept}", needs_asking=False)
                for kept, out in ((one, other), (other, one))
            )
            notes.refuse(
                f"columns {one} and {other} both seem to count {describe(cell)}", cell["row"], *choices
            )
        notes.fault(cell["row"], f"a duplicate of row {first['row']} ({describe(cell, 'sex', 'status')})")
    notes.stop_if_faulty()


def _boys_and_girls_together(cells: pd.DataFrame) -> pd.DataFrame:
    """Where only the children are split by sex, it is their sex and not their parent's."""
    children = ~cells["measure"].isin(["count", "women", "deaths", *FIGURES])
    male = cells["sex"] == "male"
    if not (children & male).any() or (male & ~children).any() or (cells["age"] == "").all():
        return cells
    return _as_totals(cells, cells["sex"] != "", "sex")


def _sexes(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Keep males and females, and both sexes only where they are not given apart."""
    other = cells["sex"] == "other"
    if other.any():
        plain = cells[other & (cells["group"] == "")]
        given = set(plain["area"])
        widest = mapped(plain["area"], lambda area: not any(area[:n] in given for n in range(len(area))))
        count = plain[widest.astype(bool)].groupby(["year", "status", "measure"])["value"].sum().max()
        people = f"{count:,.0f} people" if count > 1 else "1 person" if count == 1 else "people"
        notes.say(f"Left out: {people} of another or unstated sex, since the methods need males and females.")
    if (cells["sex"] == "").any() and (cells["sex"] != "").any():
        blocks = block_of(cells, "sex", "age", "status", "parity", "measure")
        split = blocks.isin(set(blocks[cells["sex"] == "male"]) & set(blocks[cells["sex"] == "female"]))
        other |= split & (cells["sex"] == "")
    cells = notes.keep(cells, ~other, "both sexes, or another sex")
    return cells.assign(sex=cells["sex"].replace("", "both"))


def with_whole(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Add up urban and rural, or other groups, wherever the whole is not given."""
    grouped = cells["group"] != ""
    if cells["group"][grouped].nunique() < 2 or cells["measure"].isin(FIGURES).any():
        return cells
    blocks = block_of(cells, "grouping", "group", "age", "status", "parity", "measure")
    groups = cells[~blocks.isin(blocks[~grouped])]
    groups = groups[groups["grouping"] == groups.groupby(blocks)["grouping"].transform("first")]
    if groups.empty:
        return cells
    notes.say(f"The whole population is the sum of the groups by {groups['grouping'].iloc[0]}.")
    whole = wholes(groups, "group").groupby(DIMENSIONS, sort=False, as_index=False)
    return pd.concat(
        [whole.agg({"row": "first", "column": "first", "value": "sum"}), cells], ignore_index=True
    )
