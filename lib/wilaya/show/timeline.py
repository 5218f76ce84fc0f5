"""Rival estimates of one measure, each at the date that it describes."""

import pandas as pd
from matplotlib.ticker import MaxNLocator

from wilaya.show.canvas import GREY, INK, PALETTE, figure
from wilaya.show.estimates import method_name, range_words
from wilaya.show.output import round_name
from wilaya.show.tables import table

STYLES = {
    "reported": ("v", PALETTE[4]),
    "pf": ("s", PALETTE[1]),
    "gompertz": ("D", PALETTE[3]),
    "rele": ("o", PALETTE[0]),
    "reverse_survival": ("o", PALETTE[5]),
    "direct": ("^", PALETTE[2]),
    "period_history": ("P", PALETTE[2]),
    "bongaarts": ("*", INK),
}
OTHER_STYLE = ("x", PALETTE[7])
SHORTEST_SERIES = 3
LONGEST_WITH_MARKERS = 7


def timeline(estimates: pd.DataFrame, title: str, *, y: str, note: str = "") -> None:
    """Rows of `estimates.csv` on a time axis, with their ranges, and the same in a folded table.

    Quoted figures and predictions are hollow, and inherited ones grey.
    """
    if estimates.empty:
        return
    rows = estimates.sort_values("reference_date", kind="stable")
    rows = rows.assign(name=[_name(row) for row in rows.to_dict("records")])
    with figure(title, x="Date that the estimate describes", y=y, note=note, height=3.2) as axes:
        for name, alike in rows.groupby("name"):
            method, basis = alike[["method", "basis"]].iloc[0]
            marker, colour = STYLES.get(method, OTHER_STYLE)
            colour = GREY if basis == "inherited" else colour
            fill = "white" if basis == "quoted" or method == "bongaarts" else colour
            for _, series in alike.groupby(["year", "source", "variant"]):
                date, value, low, high = series[["reference_date", "value", "low", "high"]].to_numpy().T
                if len(series) > LONGEST_WITH_MARKERS:
                    axes.fill_between(date, low, high, color=colour, alpha=0.18, linewidth=0)
                    axes.plot(date, value, color=colour, lw=1.5, label=name)
                    continue
                if len(series) >= SHORTEST_SERIES:
                    axes.plot(date, value, color=colour, lw=0.8)
                axes.vlines(date, low, high, color=colour, lw=1.1, alpha=0.75)
                size = 11 if marker == "*" else 6
                axes.plot(date, value, marker, color=colour, mfc=fill, ms=size, label=name, zorder=3)
        first, last = rows["reference_date"].agg(["min", "max"])
        axes.set_xlim(first - 1.5, last + 1.5)
        bottom, top = axes.get_ylim()
        spare = max(0.0, 0.35 * rows["value"].median() - (top - bottom)) / 2  # lest small gaps look wide
        axes.set_ylim(max(0.0, bottom - spare), top + spare)
        axes.xaxis.set_major_locator(MaxNLocator(9, integer=True, steps=[1, 2, 5, 10]))
    frame = pd.DataFrame(
        {
            "Method": row["name"],
            "From": round_name(row["year"], row["source"]),
            "Date": row["reference_date"],
            "Value": row["value"],
            "Range": range_words(row | {"digits": 2}) or None,
        }
        for row in rows.to_dict("records")
    )
    table(frame, "The estimates in this figure", digits={"Date": 1, "Value": 2}, folded=True)


def _name(row: pd.Series) -> str:
    name = method_name(row["method"])
    remarks = [
        "a prediction" if row["method"] == "bongaarts" else "",
        {"quoted": "quoted", "inherited": f"for {row['basis_area']}"}.get(row["basis"], ""),
    ]
    remark = ", ".join(filter(None, remarks))
    return name[:1].upper() + name[1:] + (f" ({remark})" if remark else "")
