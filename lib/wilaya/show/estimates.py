"""Showing an estimate and recording it, in one step, so that the two cannot differ."""

import csv
import math
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd

from wilaya import wording
from wilaya.data.dataset import Area
from wilaya.data.tables import own
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.show.cautions import Worded, cautions_html
from wilaya.show.lookup import Lookup
from wilaya.show.notes import area_link
from wilaya.show.output import Plain, number, publish, round_name, split_round, text, word
from wilaya.show.reconciling import NAMES
from wilaya.show.tables import table, table_html

ESTIMATES = "application/vnd.wilaya.estimates+json"
KEYS = {"year": None, "source": DEFAULT_SOURCE, "sex": "both", "age": "", "grouping": "", "group": ""}
FIELDS = (
    "method",
    "variant",
    "low",
    "high",
    "interval",
    "years_before",
    "reference_date",
    "basis",
    "adopted_from",
    "citation",
)
BASES = ("computed", "quoted", "inherited")
# Ranges that come from our own assumptions. They say nothing of a figure that someone else made.
OWN_RANGES = (wording.later("sensitivity"), wording.later("plausible range"))
_CHANCE = wording.later("chance alone")
_LABELS = {"sex", "age", "grouping", "group", "variant"}  # nothing else in a record depends on these
MOST_CARDS = 6
Record = dict[str, Any]


@cache
def definitions() -> dict[tuple[str, str], dict[str, str]]:
    """The label, unit, digits and definition of each indicator and method."""
    entries = sorted(files("wilaya.show").joinpath("indicators").iterdir(), key=lambda entry: entry.name)
    sheets = [entry for entry in entries if entry.name.endswith(".csv") and not entry.name.startswith(".")]
    rows = (row for sheet in sheets for row in csv.DictReader(sheet.read_text("utf-8").splitlines()))
    return {(row["indicator"], row["method"]): row for row in rows}


def describe(indicator: str, method: str) -> dict[str, Any]:
    """How to present an indicator. A user's own is described in `wilaya.toml`, or else goes by its name."""
    found = definitions().get((indicator, method)) or own.of_workspace().indicators.get(indicator, {})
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
    fields = keys | {"method": method, "variant": variant, "low": low, "high": high}
    fields |= {"interval": interval, "years_before": years_before, "reference_date": reference_date}
    fields["basis"] = "inherited" if inherited_from else basis
    cautions = [Worded("other", each) for each in (note if isinstance(note, list | tuple) else [note])]
    present(records(place, values, indicator, fields, cautions, inherited_from, unit), quiet, inherited_from)


def records(
    place: Area,
    values: pd.Series | pd.DataFrame | float,
    indicator: str,
    fields: dict[str, Any],
    cautions: list[Worded],
    inherited_from: Area | None = None,
    unit: str | None = None,
) -> list[Record]:
    """A record for each of the area's values. `fields` has the other arguments of `estimate`."""
    whose = (inherited_from or place).id
    its = Lookup(values, whose)
    if not its.is_unique:
        raise ValueError("two of the values have the same index, so they cannot be told apart")
    fields = KEYS | {"census": None, "adopted_from": "", "citation": ""} | fields
    varying = {n: Lookup(v, whose) for n, v in fields.items() if isinstance(v, pd.Series | pd.DataFrame)}
    only_labels_vary = not varying and set(its.names) <= _LABELS
    found: list[Record] = []
    for at, value in zip(its.positions(), its.found.values(), strict=True):
        if value is None or not math.isfinite(value):
            continue
        if fields["census"] is not None:
            at.setdefault("census", fields["census"])
        if found and only_labels_vary:
            record = found[0] | {name: _words(at[name]) for name in its.names}
        else:
            row = fields | {name: lookup.at(at) for name, lookup in varying.items() if name not in at} | at
            record = _record(place, indicator, row, inherited_from) | ({} if unit is None else {"unit": unit})
        given = {each["text"]: each for caution in cautions if (each := caution.at(at, whose))}
        record.update(value=float(value), note=" ".join(given), cautions=list(given.values()))
        found.append(record)
    return found


def present(rows: list[Record], quiet: bool = False, inherited_from: Area | None = None) -> None:
    """Show the records as cards or a table, with their cautions, and hand them to the build."""
    if not rows:
        return
    shown = "" if quiet else _cards(rows) if len(rows) <= MOST_CARDS else _table(rows)
    if inherited_from and not quiet:
        shown += f'<p class="inherited">This is the figure for {area_link(inherited_from)} as a whole.</p>'
    if not quiet and (cited := dict.fromkeys(row["citation"] for row in rows if row.get("citation"))):
        shown += f'<p class="note">Source: {text("; ".join(cited).removesuffix("."))}.</p>'
    censuses = [round_name(row["year"], row["source"]) for row in rows]
    several = len(set(censuses))
    if any(row["group"] for row in rows):  # a caution names the groups that it concerns
        named = zip((row["group"] or "All" for row in rows), censuses, strict=True)
        censuses = [f"{group} ({census})" if several > 1 else group for group, census in named]
        several = len(rows) + 1
    given = [
        each | {"census": census}
        for row, census in zip(rows, censuses, strict=True)
        for each in row.get("cautions", [])
    ]
    publish(shown + cautions_html(given, several) or None, {ESTIMATES: Plain(estimates=rows)})


def _words(given: Any) -> str:
    return given if type(given) is str else str(given) if pd.notna(given) else ""


def _record(place: Area, indicator: str, row: Record, origin: Area | None) -> Record:
    """All but its value and its cautions."""

    def figure(name: str) -> float | None:
        given = row[name]
        return float(given) if given is not None and given is not pd.NA and math.isfinite(given) else None

    def words(name: str) -> str:
        return _words(row[name])

    if row["census"] is not None:
        row["year"], row["source"] = split_round(row["census"])
    if row["year"] is None:
        raise ValueError(f"{indicator} has no census: keep it in the index, or pass census= or year=")
    if row["basis"] not in BASES:
        raise ValueError(f"basis is {row['basis']!r}; it must be one of {', '.join(BASES)}")
    year = int(row["year"])
    date = figure("reference_date") or place.dataset.date(year, words("source")) - (
        figure("years_before") or 0
    )
    low, high = figure("low"), figure("high")
    invented = row["basis"] == "quoted" and words("interval") in OWN_RANGES
    ranged = low is not None and high is not None and not invented and row["basis"] != "inherited"
    return {
        "area_id": place.id,
        "area": place.name,
        "year": year,
        **{name: words(name) for name in ("source", "sex", "age", "grouping", "group", "method", "variant")},
        "indicator": indicator,
        "reference_date": round(date, 2),
        "low": low if ranged else None,
        "high": high if ranged else None,
        "interval": words("interval") if ranged else "",
        "basis": row["basis"],
        "basis_area": origin.name if origin else "",
        "adopted_from": words("adopted_from"),
        "citation": words("citation"),
    } | describe(indicator, words("method"))


METHOD_NAMES = {method: name.removeprefix("the ") for method, name in NAMES.items()} | {
    "bongaarts": "Bongaarts' model",
    "hajnal": "Hajnal's method",
    "adopted": "adopted",
    "standard": "standard",
    "model_life_table": "model life table",
    "log_quadratic": "log-quadratic life table",
    "trussell": "Trussell's method",
}


def indicators(columns: dict[str, dict[str, float]], method: str, title: str) -> None:
    """A table with a row for each indicator, which has its own label, unit and digits."""
    rows = {}
    for name in dict.fromkeys(name for figures in columns.values() for name in figures):
        about = describe(name, method)
        rows[f"{about['label']}, {about['unit']}"] = {
            heading: number(figures.get(name, math.nan), about["digits"])
            for heading, figures in columns.items()
            if figures
        }
    table(pd.DataFrame(rows).T.rename_axis("Indicator"), title)


def method_name(method: str) -> str:
    """A method of estimating fertility in words; any other by its name."""
    return wording.words(METHOD_NAMES.get(method, method.replace("_", " ")))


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
    if record["interval"] == _CHANCE:
        return wording.words("chance alone gives up to {limit}", limit=number(high, digits))
    digits += number(low, digits) == number(high, digits)
    if (ends := wording.span(low, high, digits)) == wording.NO_VALUE:
        return ""
    return f"{ends} ({interval_name(record['interval'])})" if record["interval"] else ends


def interval_name(interval: str) -> str:
    """The kind of a range, for readers. Outside English, what follows a colon is left out."""
    if interval.startswith("95%"):
        return wording.words("95% interval")
    kind = interval.partition(":")[0]
    return interval if wording.words(kind) == kind else wording.words(kind)


def basis_tag(record: Record) -> str:
    """The mark of an estimate that was not computed from the area's own inputs."""
    words = {"quoted": "quoted", "inherited": f"inherited from {record['basis_area']}"}.get(record["basis"])
    return f' <span class="basis">{text(words)}</span>' if words else ""


def _about(record: Record) -> str:
    """The qualifiers, and the year described if that is not the year of the census."""
    year = int(record["reference_date"])
    dated = [] if year == record["year"] else [f"describes {year}"]
    return " · ".join(qualifiers(record) + dated)


def _cards(records: list[Record]) -> str:
    return "".join(
        f'<div class="estimate"><div class="label">{text(record["label"])}</div>'
        f'<div class="value"><b>{number(record["value"], record["digits"])}</b> '
        f'<span class="unit">{text(record["unit"])}</span></div>'
        f'<div class="detail">{text(_about(record))}{basis_tag(record)}</div>'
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
