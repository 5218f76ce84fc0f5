"""Rival estimates of one measure, each at the date that it describes."""

from collections.abc import Mapping
from itertools import cycle
from statistics import median
from typing import Any

import pandas as pd

from wilaya.results.reader import as_rows
from wilaya.show.estimates import method_name, range_words
from wilaya.show.look import GREY, INK, PALETTE
from wilaya.show.plot import Plot
from wilaya.show.tables import table
from wilaya.wording import census_name, number, words

STYLES = {
    "reported": ("▼", PALETTE[4]),
    "pf": ("■", PALETTE[1]),
    "gompertz": ("◆", PALETTE[3]),
    "pf_two_census": ("✚", PALETTE[1]),
    "gompertz_two_census": ("✚", PALETTE[3]),
    "rele": ("●", PALETTE[0]),
    "reverse_survival": ("●", PALETTE[5]),
    "direct": ("▲", PALETTE[2]),
    "period_history": ("✚", PALETTE[2]),
    "adopted": ("◆", INK),
    "bongaarts": ("★", INK),
}
OTHER_STYLE = ("✖", PALETTE[7])
SHORTEST_SERIES = 3
LONGEST_WITH_MARKERS = 7
OUTSIDE_YEARS = 12
OUTSIDE_COLOURS = (GREY, PALETTE[6], PALETTE[7], INK)


def timeline(
    estimates: pd.DataFrame,
    title: str,
    *,
    y: str,
    note: str = "",
    outside: Mapping[str, pd.Series] | None = None,
) -> None:
    """Rows of `estimates.csv` on a time axis, with their ranges, and the same in a folded table.

    Quoted figures and predictions are hollow, and inherited ones grey. `outside` has series by date, such as
    those of `chapter.outside`. Each is dashed, named by its source, and cut to the years near the estimates.
    """
    if estimates.empty:
        return
    rows = sorted(as_rows(estimates), key=lambda row: row["reference_date"])
    groups: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for row in rows:
        groups.setdefault((_name(row), *(str(row[key]) for key in ("year", "source", "variant"))), []).append(
            row
        )
    plot = Plot(words("Date that the estimate describes"), y)
    for (name, *_), series in sorted(groups.items()):
        _draw(plot, name, series)
    dates = [rows[0]["reference_date"], rows[-1]["reference_date"]]
    for (name, whole), colour in zip((outside or {}).items(), cycle(OUTSIDE_COLOURS)):
        near = whole.loc[dates[0] - OUTSIDE_YEARS : dates[1] + OUTSIDE_YEARS]
        if len(near):
            plot.line(near.index.to_numpy(), near.to_numpy(), colour, 1.6, dashed=True, label=name)
            if len(near) <= LONGEST_WITH_MARKERS:
                plot.points(near.index.to_numpy(), near.to_numpy(), colour, hollow=True)
            dates += near.index.tolist()
    plot.x.limits, plot.x.whole = (min(dates) - 1.5, max(dates) + 1.5), True
    # The axis spans at least a third of the level, so that small gaps do not look wide.
    bottom, top = plot.y.span()
    spare = max(0.0, 0.35 * median(row["value"] for row in rows) - (top - bottom)) / 2
    plot.y.limits = (max(0.0, bottom - spare) if plot.y.low >= 0 else bottom, top + spare)
    plot.show(title, note, height=320)
    frame = pd.DataFrame(
        {
            words("Method"): _name(row),
            words("From"): census_name(row["year"], row["source"]),
            words("Date"): number(row["reference_date"], 1, grouped=False),
            words("Value"): row["value"],
            words("Range"): range_words(row | {"digits": 2}) or None,
        }
        for row in rows
    )
    table(frame, words("The estimates in this figure"), digits=2, folded=True)


def _draw(plot: Plot, name: str, series: list[dict[str, Any]]) -> None:
    method, basis = series[0]["method"], series[0]["basis"]
    marker, colour = STYLES.get(method, OTHER_STYLE)
    colour = GREY if basis == "inherited" else colour
    date, value, low, high = (
        [row[key] for row in series] for key in ("reference_date", "value", "low", "high")
    )
    if len(series) > LONGEST_WITH_MARKERS:
        plot.band(date, low, high, colour)
        plot.line(date, value, colour, 2, label=name)
        return
    if len(series) >= SHORTEST_SERIES:
        plot.line(date, value, colour, 1.1)
    plot.segments(date, date, low, high, colour)
    plot.points(
        date, value, colour, marker, 4.2, hollow=basis == "quoted" or method == "bongaarts", label=name
    )


def _name(row: dict[str, Any]) -> str:
    name = method_name(row["method"])
    remarks = [
        words("a prediction") if row["method"] == "bongaarts" else "",
        {"quoted": words("quoted"), "inherited": words("for {place}", place=row["basis_area"])}.get(
            row["basis"], ""
        ),
    ]
    remark = ", ".join(filter(None, remarks))
    return name[:1].upper() + name[1:] + (f" ({remark})" if remark else "")
