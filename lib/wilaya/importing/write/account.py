"""What an import understood, in words."""

import pandas as pd

from wilaya.data.cells import NOT_STATED
from wilaya.data.tables.spec import DEFAULT_SOURCE, Table
from wilaya.importing.areas.places import Places
from wilaya.importing.notes import Notes, listed
from wilaya.methods import ages


def describe_table(rows: pd.DataFrame, table: Table, places: Places) -> list[str]:
    names = [places.numbered[number].name for number in rows["area"].unique()]
    lines = [f"Table {table.name}: {len(rows):,} rows", f"  areas ({len(names):,}): {listed(names)}"]
    for key in ("sex", "group"):
        if key in rows and (labels := list(filter(None, rows[key].unique()))):
            lines.append(f"  {'sexes' if key == 'sex' else 'groups'}: {listed(labels, 6)}")
    if "age" in table.keys and (labels := ages.in_order(set(rows["age"].unique()) - {""})):
        shown = 3 + (NOT_STATED in labels)
        short = [*labels[:3], "...", *labels[2 - shown :]] if len(labels) > 8 else labels
        lines.append(f"  ages: {', '.join(map(str, short))}")
    for (year, source), part in list(rows.groupby(["year", "source"]))[:12]:
        name = f"year {year}" if source == DEFAULT_SOURCE else f"year {year} ({source})"
        lines.append(f"  {name}{_totals(part, table, places)}")
    return lines


def outermost(rows: pd.DataFrame, places: Places) -> pd.DataFrame:
    """The rows that count each person once: the widest areas, and the whole population if it is given."""
    rows = rows[rows["group"] == ""] if (rows["group"] == "").any() else rows
    given = set(rows["area"].unique())
    widest = [n for n in given if not any(p.number in given for p in places.numbered[n].lineage[:-1])]
    return one_sex_each(rows[rows["area"].isin(widest)])


def one_sex_each(rows: pd.DataFrame) -> pd.DataFrame:
    if "sex" not in rows:
        return rows
    split = rows["area"].isin(
        set(rows["area"][rows["sex"] == "male"].unique())
        & set(rows["area"][rows["sex"] == "female"].unique())
    )
    return rows[~(split & (rows["sex"] == "both"))]


def _totals(rows: pd.DataFrame, table: Table, places: Places) -> str:
    if table.kind != "counts":
        return ""
    rows = outermost(rows, places)
    counts = [
        name for name, column in table.values.items() if column.kind == "count" and rows[name].notna().any()
    ]
    text = ": " + ", ".join(f"{name.replace('_', ' ')} {rows[name].sum():,.0f}" for name in counts)
    if counts == ["population"] and rows["sex"].nunique() > 1:
        by_sex = rows.groupby("sex", sort=False)["population"].sum()
        text += f" ({', '.join(f'{sex} {count:,.0f}' for sex, count in by_sex.items())})"
    return text


def describe_notes(notes: Notes) -> list[str]:
    dropped = [
        f"Dropped {len(rows):,} row{'s' * (len(rows) > 1)} ({listed(sorted(rows), 3)}): {reason}"
        for reason, rows in notes.dropped.items()
    ]
    return dropped + notes.remarks
