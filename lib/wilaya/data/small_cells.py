"""One table of counts, without whatever rests on too few person records."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wilaya.data.areas import AreaTree
from wilaya.data.sums import with_sums
from wilaya.data.tables.records import RECORD_COUNTS, cell_key
from wilaya.data.tables.spec import COUNT, POPULATION, Table
from wilaya.methods import ages

Counted = tuple[str, int, str]  # an area's id, and the year and source of a census or survey

FEWEST_IN_A_DENOMINATOR = 10
FEWEST_FOR_AGES = 100
# Columns that are divided by a part of their row's people: the records of that part, and its column.
_OF_A_PART = {"children_dead": ("mothers", "children_ever_born"), "births_in_union": ("wives", "in_union")}


def with_records(rows: pd.DataFrame, marks: pd.DataFrame, table: Table, tree: AreaTree) -> pd.DataFrame:
    """The table with its sums, the `records` behind each row, and whether any of them are `marked`.

    Where an area adds up records and a published table, each person of the latter counts as a record.
    """
    block = [*POPULATION, *(["sex"] if "sex" in table.keys else [])]
    label = cell_key(table)
    cell = [*block, label] if label else block
    marks = marks.rename(columns={"cell": label or "cell"})
    found = rows[cell].merge(marks, how="left", on=cell).set_axis(rows.index)
    marked = pd.MultiIndex.from_frame(rows[block]).isin(pd.MultiIndex.from_frame(marks[block]))
    bases = {"records": next(iter(table.values))} | dict(
        _OF_A_PART[c] for c in table.values if c in _OF_A_PART
    )
    added = {name: found[name].fillna(0).where(marked, rows[base]) for name, base in bases.items()}
    added["marked"] = pd.Series(marked, rows.index, float)
    wider = dataclasses.replace(table, values=table.values | dict.fromkeys(added, COUNT))
    return with_sums(rows.assign(**added), wider, tree).reset_index(drop=True)


def sizes(rows: pd.DataFrame) -> pd.Series:
    """The records of each population that has marked rows."""
    by_sex = rows.groupby([*POPULATION, rows.get("sex", pd.Series("both", rows.index)).rename("sex")])
    sums = by_sex[["records", "marked"]].sum().unstack("sex")
    apart = sums["records"].drop(columns="both", errors="ignore").sum(axis=1)
    return pd.concat([apart, sums["records"]], axis=1).max(axis=1)[sums["marked"].any(axis=1)]


def weights(rows: pd.DataFrame, table: Table) -> dict[tuple[Any, ...], float]:
    """The mean weight of the records in each population that has marked rows."""
    count = next(iter(table.values))
    sums = rows.groupby(POPULATION)[[count, "records", "marked"]].sum()
    return dict((sums[count] / sums["records"])[(sums > 0).all(axis=1)])


def exposed(sizes: Mapping[Counted, float], tree: AreaTree) -> set[Counted]:
    """The small areas that a reader could work out, by taking the areas that are shown from their parent.

    That leaves the sum of the parent's small areas, which is safe only if it has enough records itself.
    """
    found: set[Counted] = set()
    for (area, year, source), size in sizes.items():
        parts = {child: sizes.get((child.id, year, source), 0) for child in tree.by_id[area].children}
        small = {child: records for child, records in parts.items() if 0 < records < FEWEST_FOR_AGES}
        if sum(small.values()) < FEWEST_FOR_AGES <= size:
            found |= {(each.id, year, source) for child in small for each in child.descent()}
    return found


def scaled_up(rest: pd.DataFrame, whole: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The rows of `rest`, which lack some people, scaled to each population's and sex's size in `whole`."""
    one_sex = [*POPULATION, *(["sex"] if "sex" in table.keys else [])]
    counts = [name for name, column in table.values.items() if column.kind == "count"]
    everyone, some = (rows.groupby(one_sex)[counts[0]].transform("sum") for rows in (whole, rest))
    return rest.assign(**rest[counts].mul((everyone / some.where(some > 0)).fillna(1), axis=0))


def publishable(rows: pd.DataFrame, table: Table, known_sizes: pd.Series, pool: bool) -> pd.DataFrame:
    """The rows of `with_records` that may be shown. The column `changed` marks those that hide something.

    Thin age groups are joined and not left out, so that every sum over ages stays right.
    """
    size = known_sizes.reindex(pd.MultiIndex.from_frame(rows[POPULATION])).to_numpy()
    marked = rows.groupby(POPULATION)["marked"].transform("any")
    own, others = rows[marked], rows[~marked]
    one_sex = [*POPULATION, *(["sex"] if "sex" in table.keys else [])]
    if "age" in table.keys:
        own = own[size[marked] >= FEWEST_FOR_AGES]
    stated = own["records"].mask(own["age"] == ages.NOT_STATED, 0) if "age" in own else own["records"]
    enough = stated.groupby([own[key] for key in one_sex]).transform("sum") >= FEWEST_IN_A_DENOMINATOR
    own = own[enough].assign(changed=False)
    if "age" in table.keys and pool and len(own):
        # Males are divided by females of the same age, so in this table the sexes keep the same groups.
        own = _pooled(own, table, POPULATION if table.name == "population" else one_sex)
    for column, (part, _) in _OF_A_PART.items():
        if column in table.values:
            thin = own[part].between(1, FEWEST_IN_A_DENOMINATOR - 1) & own[column].notna()
            own = own.assign(**{column: own[column].mask(thin), "changed": own["changed"] | thin})
    parts = [part for part in (others.assign(changed=False), own) if len(part)] or [own]
    return pd.concat(parts).sort_index()


def _pooled(rows: pd.DataFrame, table: Table, together: list[str]) -> pd.DataFrame:
    """Each five-year group with too few records joins the next older, and the oldest the one before."""
    stated = rows[rows["age"] != ages.NOT_STATED]
    first, last = ages.spans_of_rows(stated["age"])
    population, group = stated.groupby(together).ngroup().to_numpy(), first.astype(int) // 5
    sex = pd.factorize(stated["sex"])[0] if "sex" in stated else np.zeros(len(stated), int)
    records = np.zeros((population.max() + 1, sex.max() + 1, group.max() + 1))
    np.add.at(records, (population, sex, group), stated["records"].to_numpy())

    spans = pd.DataFrame({"first": first, "last": last, "group": group}, stated.index)
    runs = spans.groupby([population, _runs(records)[population, group]])
    joined = runs["group"].transform("nunique") > 1
    if not joined.any():
        return rows
    starts, ends = runs["first"].transform("min")[joined], runs["last"].transform("max")[joined]
    thin = stated[joined].assign(age=list(map(ages.label, starts.astype(int), ends)), at=starts.index)
    counts = [name for name in (*table.values, *RECORD_COUNTS.values) if name in rows]
    cells = thin.groupby(table.key, sort=False)
    sums = cells.first()
    sums[counts] = cells[counts].sum().where(cells[counts].count().eq(cells.size(), axis=0))
    return pd.concat([rows.drop(thin.index), sums.reset_index().set_index("at").assign(changed=True)])


def _runs(records: np.ndarray) -> np.ndarray:
    """From records by population, sex and age group: the number of the run that each group falls in."""
    absent = records.sum(axis=2) == 0
    runs = np.zeros(records.shape[::2], int)
    closed, waiting = np.zeros(len(records), int), np.zeros(records.shape[:2])
    for group in range(records.shape[2]):
        runs[:, group] = closed
        waiting += records[:, :, group]
        full = ((waiting >= FEWEST_IN_A_DENOMINATOR) | absent).all(axis=1)
        closed += full
        waiting[full] = 0
    return np.asarray(np.minimum(runs, (closed[:, None] - 1).clip(0)))
