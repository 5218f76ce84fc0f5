"""Showing an estimate and recording it, in one step, so that the two cannot differ."""

import csv
import math
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from wilaya.data.dataset import Area
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.show.notes import area_link, warnings_html
from wilaya.show.output import number, publish, round_name, text, word
from wilaya.show.reconciling import NAMES
from wilaya.show.tables import table_html

ESTIMATES = "application/vnd.wilaya.estimates+json"
KEYS = {"year": None, "source": DEFAULT_SOURCE, "sex": "both", "age": "", "grouping": "", "group": ""}
BASES = ("computed", "quoted", "inherited")
MOST_CARDS = 6
Record = dict[str, Any]


@cache
def definitions() -> dict[tuple[str, str], dict[str, str]]:
    """The label, unit, digits and definition of each indicator and method."""
    sheets = sorted(files("wilaya.show").joinpath("indicators").iterdir(), key=lambda sheet: sheet.name)
    rows = (row for sheet in sheets for row in csv.DictReader(sheet.read_text("utf-8").splitlines()))
    return {(row["indicator"], row["method"]): row for row in rows}


def describe(indicator: str, method: str) -> dict[str, Any]:
    """How to present an indicator. One of a user's own goes by its name."""
    found = definitions().get((indicator, method), {})
    return {
        "label": found.get("label") or indicator.replace("_", " ").capitalize(),
        "unit": found.get("unit", ""),
        "digits": int(found.get("digits") or 2),
        "definition": found.get("definition", ""),
    }


def estimate(
    place: Area,
    values: pd.Series | pd.DataFrame | float,
    indicator: str,
    *,
    method: Any,
    variant: Any = "",
    low: Any = None,
    high: Any = None,
    interval: Any = "",
    years_before: Any = 0.0,
    reference_date: Any = None,
    note: Any = "",
    basis: Any = "computed",
    inherited_from: Area | None = None,
    unit: str | None = None,
    quiet: bool = False,
    **keys: Any,
) -> None:
    """Show the area's rows of `values` and record them for the summary and `estimates.csv`.

    `year`, `source`, `sex`, `age`, `grouping` and `group` come from index levels of those names, from a
    DataFrame's columns (ages, unless the axis has another name) or from keywords; so may `method`,
    `variant`, `years_before` and `reference_date`. Rows of other areas and rows without a value are left
    out. From `method` to `basis`, each argument is one value or is indexed like `values`, by all its
    levels or some. `note` is a warning or a list of them. With `inherited_from`, that ancestor's rows
    stand in for the area's. `quiet` records a figure or table that is shown beside it, and shows only
    the warnings.
    """
    if unknown := set(keys) - set(KEYS):
        raise TypeError(f"estimate() has no argument {', '.join(sorted(unknown))}")
    whose = (inherited_from or place).id
    fields = KEYS | keys | {"method": method, "variant": variant, "low": low, "high": high}
    fields |= {"interval": interval, "years_before": years_before, "reference_date": reference_date}
    fields["basis"] = "inherited" if inherited_from else basis
    lookups = {name: _lookup(given, whose) for name, given in fields.items()}
    notes = [_lookup(each, whose) for each in (note if isinstance(note, list | tuple) else [note])]
    records, warnings = [], []
    names, found = _lookup(values, whose, unique=True)
    for position, value in found.items():
        if value is None or not math.isfinite(value):
            continue
        at = dict(zip(names, position, strict=True))
        row = {name: at[name] if name in at else _at(lookup, at) for name, lookup in lookups.items()}
        own = list(dict.fromkeys(w for w in (_at(each, at) for each in notes) if isinstance(w, str) and w))
        records.append(_record(place, indicator, float(value), row, " ".join(own), inherited_from))
        warnings += own
    if unit is not None:
        records = [record | {"unit": unit} for record in records]
    if records:
        shown = "" if quiet else _cards(records) if len(records) <= MOST_CARDS else _table(records)
        if inherited_from:
            shown += (
                f'<p class="inherited">This is the figure for {area_link(inherited_from)} as a whole.</p>'
            )
        publish(shown + warnings_html(warnings) or None, {ESTIMATES: {"estimates": records}})


def _lookup(given: Any, area_id: str, unique: bool = False) -> tuple[list[Any], dict[tuple[Any, ...], Any]]:
    """The area's values as (level names, {labels: value}); a single value has no levels."""
    if not isinstance(given, pd.Series | pd.DataFrame):
        return [], {(): given}
    names = list(given.index.names)
    if names == [None] and area_id in given.index:
        names = ["area_id"]
    if "area_id" in names:
        given = given[given.index.get_level_values(names.index("area_id")) == area_id]
    rows = [labels if isinstance(labels, tuple) else (labels,) for labels in given.index]
    if isinstance(given, pd.DataFrame):
        names.append(given.columns.name or "age")
        rows = [(*row, column) for row in rows for column in given.columns]
    found = dict(zip(rows, np.ravel(given.to_numpy()), strict=True))
    if unique and len(found) < len(rows):
        raise ValueError("two of the values have the same index, so they cannot be told apart")
    return names, found


def _at(lookup: tuple[list[Any], dict[tuple[Any, ...], Any]], at: dict[Any, Any]) -> Any:
    names, found = lookup
    if extra := [str(name) for name in names if name not in at]:
        raise ValueError(f"an argument is indexed by {', '.join(extra)}, and the values are not")
    return found.get(tuple(at[name] for name in names))


def _record(place: Area, indicator: str, value: float, row: Record, note: str, origin: Area | None) -> Record:
    def figure(name: str) -> float | None:
        return float(row[name]) if pd.notna(row[name]) and math.isfinite(row[name]) else None

    def words(name: str) -> str:
        return str(row[name]) if pd.notna(row[name]) else ""

    if row["year"] is None:
        raise ValueError(f"{indicator} has no year: keep it in the index, or pass year=")
    if row["basis"] not in BASES:
        raise ValueError(f"basis is {row['basis']!r}; it must be one of {', '.join(BASES)}")
    year = int(row["year"])
    date = figure("reference_date") or place.dataset.date(year, words("source")) - (
        figure("years_before") or 0
    )
    ranged = figure("low") is not None and figure("high") is not None
    return {
        "area_id": place.id,
        "area": place.name,
        "year": year,
        **{name: words(name) for name in ("source", "sex", "age", "grouping", "group", "method", "variant")},
        "indicator": indicator,
        "reference_date": round(date, 2),
        "value": value,
        "low": figure("low") if ranged else None,
        "high": figure("high") if ranged else None,
        "interval": words("interval") if ranged else "",
        "basis": row["basis"],
        "basis_area": origin.name if origin else "",
        "note": note,
    } | describe(indicator, words("method"))


def method_name(method: str) -> str:
    """A method of estimating fertility in words; any other by its name."""
    return NAMES.get(
        method, "Bongaarts' model" if method == "bongaarts" else method.replace("_", " ")
    ).removeprefix("the ")


def qualifiers(record: Record) -> list[str]:
    """What sets an estimate apart from others of its indicator."""
    age = record["age"] and f"{'by age' if record['indicator'] == 'qx' else 'age'} {record['age']}"
    sex = word(record["sex"]) if record["sex"] != "both" else ""
    parts = [sex, age, record["group"], round_name(record["year"], record["source"])]
    return [part for part in (*parts, record["variant"].replace("_", " ")) if part]


def range_words(record: Record) -> str:
    """`6.4 to 8.5 (sensitivity)`, or nothing."""
    if pd.isna(record["low"]):
        return ""
    low, high, digits = record["low"], record["high"], record["digits"]
    if record["interval"] == "chance alone":
        return f"chance alone gives up to {number(high, digits)}"
    digits += number(low, digits) == number(high, digits)
    kind = "95% interval" if record["interval"].startswith("95%") else record["interval"]
    first, last = number(low, digits), number(high, digits)
    span = f"{first} to {last}" if first != last else f"{first} at both ends"
    return f"{span} ({kind})" if kind else span


def basis_tag(record: Record) -> str:
    """The mark of an estimate that was not computed from the area's own inputs."""
    words = {"quoted": "quoted", "inherited": f"inherited from {record['basis_area']}"}.get(record["basis"])
    return f' <span class="basis">{text(words)}</span>' if words else ""


def _cards(records: list[Record]) -> str:
    return "".join(
        f'<div class="estimate"><div class="label">{text(record["label"])}</div>'
        f'<div class="value"><b>{number(record["value"], record["digits"])}</b> '
        f'<span class="unit">{text(record["unit"])}</span></div>'
        f'<div class="detail">{text(" · ".join(qualifiers(record)))}{basis_tag(record)}</div>'
        f'<div class="detail">{text(range_words(record))}</div></div>'
        for record in records
    )


def _table(records: list[Record]) -> str:
    first = records[0]
    rows = pd.DataFrame(
        {
            "Estimate": [r["label"] for r in records],
            "Of": [", ".join(qualifiers(r)) for r in records],
            "Date": [round(r["reference_date"], 1) for r in records],
            "Value": [number(r["value"], r["digits"]) for r in records],
            "Range": [range_words(r) for r in records],
            "Basis": [r["basis"] for r in records],
        }
    )
    varying = [name for name in rows if rows[name].nunique() > 1 or name == "Value"]
    title = f"{first['label']}, {first['unit']}".strip(", ")
    title += f" ({first['basis']})" if "Basis" not in varying and first["basis"] != "computed" else ""
    shared = [rows.at[0, "Of"]] if "Of" not in varying else []
    return table_html(rows[varying], title, {"Date": 1}, note="".join(shared))
