"""The labels of each row of a table, in their one spelling."""

from collections import Counter

import pandas as pd

from wilaya.data.cells import NOT_STATED, OLDEST_AGE, name_key
from wilaya.importing.cells import mapped, objects
from wilaya.importing.notes import Alternative, Notes
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.header import where
from wilaya.importing.recognise.mapping import IGNORE, Mapping
from wilaya.importing.recognise.paths import area_paths, under_parents, with_residence, words_for_totals
from wilaya.importing.recognise.phrases import heading_labels
from wilaya.importing.recognise.stubs import filled_down, read_stub

NO_ROW = "no row is left; check --year, --sex, --source and --only against the file"


def row_labels(
    rows: pd.DataFrame,
    roles: dict[int, str],
    headings: pd.Series,
    sizes: pd.Series,
    mapping: Mapping,
    notes: Notes,
) -> pd.DataFrame:
    """The labels of each row, from its own cells, the cells above them, and the headings of its block."""
    block = pd.Series(headings.index.searchsorted(rows.index), index=rows.index)
    columns = filled_down(rows, roles, block)
    columns |= _missing_parents(columns, roles)
    for n, role in roles.items():
        if role == "mixed":
            meanings = mapping.labels.get("sex", {}) | mapping.labels.get("age", {})
            columns[n] = columns[n].replace(meanings)
    kept = _wanted(columns, roles, mapping, notes, rows.index)
    rows, block, columns = rows[kept], block[kept], {n: column[kept] for n, column in columns.items()}
    levels = [headings.reindex(rows.index, method="ffill").fillna("")] if len(headings) else []
    levels += [columns[n] for n, role in roles.items() if role == "area"]
    totals = words_for_totals(levels, sizes[rows.index])
    for n in (n for n, role in roles.items() if role == "mixed"):
        totals |= set(filter(words.is_total, columns[n].unique()))
    totals |= set(filter(words.is_total, headings)) - set(levels[0] if levels else ())
    outer = read_stub(headings, totals, nested=True).reindex(rows.index, method="ffill").fillna("")
    labels = {str(name): outer[name] for name in outer if name != "area"}
    names = [outer["area"]] if "area" in outer else []
    # The names in a last column of mixed labels lie within the areas to their left.
    for n, role in sorted(roles.items(), key=lambda item: item == (max(roles), "mixed")):
        column = columns[n]
        if role == "mixed" or (role == "area" and _mixes_parts(column)):
            stub = read_stub(column, totals, nested=False, restarts=block)
            labels |= {str(name): stub[name] for name in stub if name != "area"}
            names += [stub["area"]] if "area" in stub else []
        elif role == "area" and (split := with_residence(column)) and "residence" not in roles.values():
            names.append(split[0])
            labels["residence"] = split[1]
        elif role == "area":
            names.append(_told_apart(column, n, columns, roles, names))
        elif role == "labels":
            labels |= _split_labels(column, notes)
        elif role == "parts":
            labels[role] = labels.get(role, "") + " / " + column
        elif role not in ("level", "code"):
            labels[role] = rows[n] if role == "last_age" else column
    if "last_age" in labels and "age" in labels:
        last = labels.pop("last_age")
        closed = where(last, lambda cell: cell.isdecimal() and int(cell[:4]) <= OLDEST_AGE)
        spans = labels["age"] + ("-" + last).where(closed, "+")
        labels["age"] = spans.where(where(labels["age"], str.isdecimal), labels["age"])
    if "age" in labels:
        labels["age"] = _with_totals(labels["age"], names, rows)
    if "parent" in labels and names:
        names = [under_parents(labels.pop("parent"), names[-1], notes, sizes)]
    frame = spelt(pd.DataFrame(labels, index=rows.index, dtype=object), mapping, notes)
    codes = [columns[n] for n, role in roles.items() if role == "code"]
    if not codes and headings.attrs.get("codes"):
        codes = [pd.Series(headings.attrs["codes"]).reindex(rows.index, method="ffill").fillna("")]
    # Codes settle whether two spellings are one area, so nothing is in doubt.
    frame["area"] = area_paths(
        names or [pd.Series("", rows.index)], mapping, None if codes else notes, totals
    )
    frame["code"] = objects(zip(*codes, strict=True) if codes else [()] * len(frame))
    for n in (n for n, role in roles.items() if role == "level"):
        frame["level"] = columns[n]
        tops = set(
            frame["area"][where(columns[n], lambda c: name_key(c) in ("country", "national", "nation"))]
        )
        if len(tops) == 1 and (top := tops.pop()) and len(names) == 1:
            frame["area"] = mapped(frame["area"], lambda path, top=top: path if path == top else top + path)  # type: ignore[misc]
    return frame


def _missing_parents(columns: dict[int, pd.Series], roles: dict[int, str]) -> dict[int, pd.Series]:
    """A wider area's name that a few rows lack is that of the other rows with their code or middle area."""
    areas, found = [n for n, role in roles.items() if role == "area"], {}
    for at, n in enumerate(areas[:-1]):
        names = columns[n]
        lacking = (names == "") & ~where(columns[areas[-1]], lambda cell: not cell or words.is_total(cell))
        if not 0 < lacking.mean() < 0.05:
            continue
        for m in [*areas[at + 1 : -1], *(m for m, role in roles.items() if role == "code")]:
            by_key = names[(names != "") & (columns[m] != "")].groupby(columns[m])
            known = by_key.first()[by_key.nunique() == 1]
            if len(known) > 0.9 * by_key.ngroups:
                names = names.mask(lacking & (names == ""), columns[m].map(known).fillna(""))
        found[n] = names
    return found


def _told_apart(
    own: pd.Series, n: int, columns: dict[int, pd.Series], roles: dict[int, str], wider: list[pd.Series]
) -> pd.Series:
    """A city and the district around it may have one name. Each then gets the code that stands before it."""
    if roles.get(n - 1) != "code" or n == max(m for m in roles if roles[m] == "area"):
        return own
    codes, years = columns[n - 1].replace("", None).ffill(), [columns[m] for m in roles if roles[m] == "year"]
    shared = codes.groupby([*wider, *years, own]).transform("nunique") > 1
    return own.mask(shared, own + " " + codes) if shared.mean() < 0.3 else own


def _wanted(
    columns: dict[int, pd.Series], roles: dict[int, str], mapping: Mapping, notes: Notes, rows: pd.Index
) -> pd.Series:
    """The rows that are of the year asked for, and whose labels are not to be ignored."""
    kept, year = pd.Series(True, rows), mapping.fixed.get("year")
    for n, role in roles.items():
        meanings = {cell: mapping.relabel(role, cell) for cell in columns[n].unique()}
        if role == "area" and IGNORE in mapping.labels.get(role, {}).values():
            meanings = {cell: mapping.relabel(role, words.without_total(cell)) for cell in meanings}
        unwanted = {"labels that add nobody": [cell for cell in meanings if meanings[cell] == IGNORE]}
        if role == "year" and year:
            unwanted[f"not of year {year}"] = [
                cell
                for cell, said in meanings.items()
                if words.year_of(said) not in ("", year) or (said and not any(map(str.isdigit, said)))
            ]
        for reason, cells in unwanted.items():
            kept &= ~(left_out := columns[n].isin(cells))
            notes.drop(rows[left_out], reason)
    if not kept.any():
        notes.refuse(NO_ROW)
    return kept


def _split_labels(column: pd.Series, notes: Notes) -> dict[str, pd.Series]:
    """The sex and the age in cells such as "Males 0-4"."""
    said = {cell: heading_labels(cell, "age") for cell in column.unique()}
    for row, cell in column.drop_duplicates().items():
        if (
            said[cell].keys() - {"sex", "age", "total", "caption", "unstated", "measure"}
            or said[cell].get("measure", "count") != "count"
        ):
            notes.fault(
                row, f"{cell[:60]!r} is not a sex and an age; leave it out with skip_rows in a --mapping"
            )
    return {
        "sex": column.map({cell: told.get("sex", "total") for cell, told in said.items()}),
        "age": column.map(
            {cell: told.get("age", told.get("unstated", "total")) for cell, told in said.items()}
        ),
    }


def _with_totals(ages: pd.Series, names: list[pd.Series], rows: pd.DataFrame) -> pd.Series:
    """An empty age stands for all ages on a row of totals, or on the first row of every area."""
    blank = ages == ""
    if not blank.any():
        return ages
    opens = pd.DataFrame(dict(enumerate(level != level.shift() for level in names)), ages.index).any(axis=1)
    totals = [
        where(level, lambda name: words.is_total(name) or words.without_total(name) != name)
        for level in names
    ]
    totals += [where(rows[n], words.is_total) for n in rows]
    is_total = pd.concat(totals, axis=1).any(axis=1) | (opens & (blank[opens].all() and opens.sum() > 1))
    return ages.mask(blank & is_total, "total")


def _mixes_parts(areas: pd.Series) -> bool:
    """Whether urban and rural, or males and females, are listed among the areas."""
    keys = set(map(name_key, areas.unique()))
    return {"urban", "rural"} <= keys or {"male", "female"} <= keys or {"males", "females"} <= keys


def spelt(labels: pd.DataFrame, mapping: Mapping, notes: Notes) -> pd.DataFrame:
    """Labels in their one spelling, with residence, education and the like as a grouping and a group."""
    result = pd.DataFrame(index=labels.index)
    groupings = [name for name in words.GROUPINGS if name in labels]
    if len(groupings) + ("group" in labels) > 1:
        notes.refuse("the table is split in two ways at once; keep the total of one with --only COLUMN=Total")
    for name in sorted(labels.columns.difference(["parent"], sort=False), key="parts".__ne__):
        dimension, meanings = "group" if name in groupings else name, {}
        for row, cell in labels[name].drop_duplicates().items():
            try:
                label = mapping.relabel(name, cell)
                if not label and name in ("age", "year", "status"):
                    raise ValueError(f"is no {name}: the cell is empty")
                meanings[cell] = words.canonical(dimension, label or "total" * (name == "sex"))
            except ValueError as error:
                notes.fault(row or None, f"{cell[:60]!r} {error}", *_meanings_to_try(name, cell))
        if labels[name].nunique() - len(meanings) > 2:
            notes.alternatives.clear()  # No one question could settle so many.
        result[dimension] = labels[name].map(meanings).astype(object)
        # Months within age 0, or two kinds of "not stated", are added up.
        said = Counter(mapping.labels.get(name, {}).values())
        added = [
            cell
            for cell, meaning in meanings.items()
            if name in ("age", "sex") and meaning and (meaning in (NOT_STATED, "other") or said[meaning] > 1)
        ]
        if added:
            parts = labels[name].where(labels[name].isin(added), "")
            result["parts"] = result.get("parts", "") + parts
    if "group" in result and "grouping" not in result:
        result["grouping"] = groupings[0] if groupings else "group"
    return result


def _meanings_to_try(dimension: str, cell: str) -> list[Alternative]:
    meanings = {NOT_STATED: f"if {cell!r} is {dimension} not stated", IGNORE: f"to leave out {cell!r}"}
    return [
        Alternative(Mapping(labels={dimension: {cell: meaning}}), when)
        for meaning, when in meanings.items()
        if cell and dimension in ("age", "sex")
    ]
