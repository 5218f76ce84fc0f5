"""What an import understood, in words. It leads with what a user can check at a glance."""

from collections.abc import Sized

import pandas as pd

from wilaya.data.areas import Node
from wilaya.data.cells import NOT_STATED
from wilaya.data.tables import declared
from wilaya.data.tables.spec import DEFAULT_SOURCE, Table
from wilaya.importing.areas.places import Places
from wilaya.importing.cells import AreaPath, Tables, mapped
from wilaya.importing.extract.extraction import Extract
from wilaya.importing.notes import Notes, listed
from wilaya.importing.recognise.mapping import Mapping
from wilaya.methods import ages

_MOST_YEARS = 6


def describe(extract: Extract, tables: Tables, added: dict[str, bool], places: Places) -> list[str]:
    """The totals, the tree of areas, what was left out, the audit's findings, and how it was read."""
    verdict, notes = extract.verdict, extract.notes
    lines = [
        line for name, rows in tables.items() for line in _totals_by_year(rows, declared()[name], places)
    ]
    numbers = dict.fromkeys(number for rows in tables.values() for number in rows["area"].unique())
    lines += _tree([places.numbered[number] for number in numbers])
    if verdict.unread:
        lines.append(
            f"Left out: the numbers in {_plural('column', verdict.unread)} {listed(verdict.unread)}."
        )
    remarks = [
        *notes.remarks,
        *(f"Warning: {warning}" for warning in dict.fromkeys([*verdict.warnings, *notes.joined])),
    ]
    lines += [remark for remark in remarks if remark.startswith("Left out")] + _dropped(notes)
    lines += [f"Warning: accepted although {failure}." for failure in verdict.failures]
    lines += [remark for remark in remarks if remark.startswith("Warning")]
    if verdict.confirmed and not verdict.failures:
        kinds = ", ".join(f"{kind} {count:,}" for kind, count in verdict.confirmed.items())
        lines.append(f"Checked: these printed totals add up: {kinds}.")
    lines += [remark for remark in remarks if not remark.startswith(("Left out", "Warning"))]
    lines += [_contents(rows, declared()[name], added[name]) for name, rows in tables.items()]
    return lines + ([f"Columns: {columns_in_words(extract.mapping)}"] if extract.mapping.columns else [])


def headline(tables: Tables) -> str:
    """The one figure by which a user can tell a reading from another."""
    name, rows = next(iter(tables.items()))
    if declared()[name].kind != "counts":
        return f"{len(rows):,} {name.replace('_', ' ')}"
    column = next(column for column in declared()[name].values if rows[column].notna().any())
    year = rows["year"].max()
    found = sizes(rows[rows["year"] == year], column)
    words = f"{found[()]:,.0f} {'people' if column in ('population', 'total') else column.replace('_', ' ')}"
    smallest = found.keys() - {path[:-1] for path in found if path}
    words += f" in {len(smallest):,} areas" if len(smallest) > 1 else ""
    return words + (f" in {year}" if rows["year"].nunique() > 1 else "")


def sizes(rows: pd.DataFrame, column: str) -> dict[AreaPath, float]:
    """The total of each area in one year's rows: its own, or else that of the areas within it."""
    if "group" in rows and (rows["group"] == "").any():
        rows = rows[rows["group"] == ""]
    rows = _one_sex_each(rows)
    codes, paths = pd.factorize(rows["area"].to_numpy())
    own = dict(zip(paths, rows[column].groupby(codes).sum(), strict=True))
    found = dict(own)
    for depth in range(max(map(len, own)), 0, -1):
        for path in [path for path in found if len(path) == depth and path[:-1] not in own]:
            found[path[:-1]] = found.get(path[:-1], 0) + found[path]
    return found


def accepted(extract: Extract, earlier: str) -> str:
    """What the dataset keeps of a failed audit, for the reports to show."""
    failures = "; ".join(extract.verdict.failures[:3])
    return f"{earlier} {extract.notes.name} was imported although {failures}.".strip()


def _plural(noun: str, items: Sized) -> str:
    return noun if len(items) == 1 else f"{noun}s"


def _totals_by_year(rows: pd.DataFrame, table: Table, places: Places) -> list[str]:
    if table.series:
        years = sorted({rows["year"].min(), rows["year"].max()})
        return [f"{table.name.replace('_', ' ').capitalize()}, {' to '.join(map(str, years))}"]
    censuses = list(rows.groupby(["year", "source"]))
    lines = []
    for (year, source), part in censuses[-_MOST_YEARS:]:
        name = f"year {year}" if source == DEFAULT_SOURCE else f"year {year} ({source})"
        lines.append(f"{table.name.replace('_', ' ').capitalize()}, {name}{_totals(part, table, places)}")
    if earlier := censuses[:-_MOST_YEARS]:
        lines.append(f"Also {len(earlier)} earlier {_plural('year', earlier)}, from {earlier[0][0][0]}")
    return lines


def _tree(areas: list[Node]) -> list[str]:
    """One line for each level, from the top of the dataset down to the file's smallest areas."""
    levels: dict[int, dict[Node, None]] = {}
    for area in areas:
        for depth, place in enumerate(area.lineage):
            levels.setdefault(depth, {})[place] = None
    return [
        f"{'  ' * depth}{len(level):,} within: {listed(place.name for place in level)}"
        if depth
        else f"Areas: {listed(place.name for place in level)}"
        for depth, level in sorted(levels.items())
    ]


def _contents(rows: pd.DataFrame, table: Table, added: bool) -> str:
    parts = [f"Table {table.name}: {len(rows):,} rows" + ("" if added else ", already in the dataset")]
    for key, name in (("sex", "sexes"), ("group", "groups")):
        if key in rows and (labels := list(filter(None, rows[key].unique()))):
            parts.append(f"{name}: {listed(labels, 6)}")
    if "age" in table.keys and (labels := ages.in_order(set(rows["age"].unique()) - {""})):
        last = 2 if NOT_STATED in labels else 1
        short = [*labels[:3], "...", *labels[-last:]] if len(labels) > 8 else labels
        parts.append(f"ages: {', '.join(map(str, short))}")
    return "; ".join(parts)


def _one_sex_each(rows: pd.DataFrame) -> pd.DataFrame:
    if "sex" not in rows:
        return rows
    having = {sex: set(rows["area"][rows["sex"] == sex].unique()) for sex in ("male", "female", "both")}
    whole = rows["area"].isin(having["both"] - (having["male"] & having["female"]))
    return rows[whole == (rows["sex"] == "both")]


def _totals(rows: pd.DataFrame, table: Table, places: Places) -> str:
    if table.kind != "counts":
        return ""
    rows = _one_sex_each(rows.assign(area=mapped(rows["area"], lambda number: places.numbered[number].path)))
    counts = [
        name for name, column in table.values.items() if column.kind == "count" and rows[name].notna().any()
    ]
    if counts != ["population"]:
        return ": " + ", ".join(f"{name.replace('_', ' ')} {sizes(rows, name)[()]:,.0f}" for name in counts)
    by_sex = [f"{sex} {sizes(part, 'population')[()]:,.0f}" for sex, part in rows.groupby("sex", sort=False)]
    return f": {sizes(rows, 'population')[()]:,.0f}" + f" ({', '.join(by_sex)})" * (len(by_sex) > 1)


def _dropped(notes: Notes) -> list[str]:
    reasons = [
        f"{reason} ({_plural('row', rows)} {listed(sorted(rows), 2)})"
        for reason, rows in notes.dropped.items()
    ]
    return [f"Left out: {'; '.join(reasons)}."] if reasons else []


def describe_notes(notes: Notes) -> list[str]:
    return _dropped(notes) + notes.remarks


def columns_in_words(mapping: Mapping) -> str:
    """The roles of the columns, with a long run of counts cut short."""
    described = [
        f"{key} {role if isinstance(role, str) else ' '.join(role.values()) or 'count'}"
        for key, role in sorted(mapping.columns.items(), key=lambda item: (len(item[0]), item[0]))
    ]
    codes = [
        f"{name} {old} = {new}" for name, labels in mapping.labels.items() for old, new in labels.items()
    ]
    return listed(described, 14) + (f". Codes: {listed(codes, 8)}" if codes else "")
