"""Figures of one area among others. Values have a row per area, with `area_id` in their index."""

import math

import numpy as np
import pandas as pd

from wilaya.data.dataset import Area
from wilaya.show.canvas import GREY, INK, PALE, PALETTE, colours, figure, name_rows
from wilaya.show.output import by_area, publish, row_names, text
from wilaya.show.words import sample

MOST_NAMED = 60
MOST_DOTS = 400


def ranking(
    place: Area,
    values: pd.Series | pd.DataFrame,
    title: str,
    *,
    x: str,
    note: str = "",
    half: bool = False,
    mark: bool = True,
) -> None:
    """Areas from highest to lowest on the first column, with this one marked. Past 60, only it is named."""
    frame = by_area(pd.DataFrame(values).astype(float))
    if len(frame) < 2:
        return
    if among := sample(place, frame.index):
        note = f"Among {among}. {note}".strip()
    frame = frame.iloc[np.argsort(-frame.iloc[:, 0].to_numpy(), kind="stable")]
    own = frame.index.get_loc(place.id) if mark and place.id in frame.index else None
    named, series = len(frame) <= MOST_NAMED, row_names(frame.columns)
    height = 0.7 + (0.14 if len(frame) > 15 else 0.22) * len(frame) if named else 2.9
    rows = np.arange(len(frame)) + (not named)
    with figure(title, x=x, y="" if named else "Rank", note=note, half=half, height=height) as axes:
        for n, (name, colour) in enumerate(zip(series, colours(series), strict=True)):
            shown = slice(None, None, math.ceil(len(frame) / MOST_DOTS))
            label, size = name if len(series) > 1 else None, 4.5 if named else 2
            axes.plot(frame.iloc[shown, n], rows[shown], "os^D"[n % 4], color=colour, ms=size, label=label)
        if named:
            name_rows(axes, place.dataset.names(frame.index), bold=own)
            axes.hlines(rows, 0, 1, transform=axes.get_yaxis_transform(), color="#eef0f2", lw=0.6, zorder=0)
            if own is not None:
                axes.axhspan(own - 0.5, own + 0.5, color="#fbe9c6", zorder=0, linewidth=0)
        else:
            axes.set_ylim(1.02 * len(frame), -0.02 * len(frame))
            if own is not None:
                axes.plot(frame.iloc[own], [own + 1] * len(series), "D", color=INK, ms=7, label=place.name)


def scatter(
    place: Area,
    across: pd.Series,
    up: pd.Series,
    title: str,
    *,
    x: str,
    y: str,
    note: str = "",
    half: bool = False,
) -> None:
    """One measure against another, with this area, or the areas within it, marked."""
    points = pd.concat([by_area(across), by_area(up)], axis=1).dropna()
    if len(points) < 2:
        return
    own = points.index.isin(marked(place, points.index))
    with figure(title, x=x, y=y, note=note, half=half) as axes:
        axes.grid(axis="x")
        axes.plot(*points[~own].to_numpy()[:: math.ceil(len(points) / MOST_DOTS)].T, "o", color=GREY)
        if own.any():
            axes.plot(*points[own].to_numpy().T, "D", color=PALETTE[1], ms=6.5, label=place.name)


def marked(place: Area, ids: pd.Index) -> list[str]:
    """The area if it is among `ids`; else its parts, unless they are all there is."""
    if place.id in ids:
        return [place.id]
    parts = [area.id for area in dict.fromkeys(place.children + place.districts) if area.id in ids]
    return parts if len(parts) < len(ids) else []


def boxes(
    place: Area, values: pd.Series | pd.DataFrame, title: str, *, x: str, note: str = "", half: bool = False
) -> None:
    """A box plot for each column, with this area marked. Whiskers reach 1.5 box lengths."""
    frame = by_area(pd.DataFrame(values).astype(float)).dropna(axis=1, how="all")
    if len(frame) < 2:
        return
    own = frame.loc[marked(place, frame.index)]
    with figure(title, x=x, note=note, half=half, height=0.8 + 0.45 * frame.shape[1]) as axes:
        for row, (name, column) in enumerate(frame.items()):
            known = column.dropna().to_numpy()
            lower, median, upper = np.percentile(known, [25, 50, 75])
            near = np.abs(known - (lower + upper) / 2) <= 2 * (upper - lower)
            axes.plot([min([lower, *known[near]]), max([upper, *known[near]])], [row, row], color=GREY, lw=1)
            axes.fill_between([lower, upper], row - 0.27, row + 0.27, color=PALE, linewidth=0, zorder=2)
            axes.plot([median, median], [row - 0.27, row + 0.27], color=INK, lw=1.5, solid_capstyle="butt")
            axes.plot(known[~near], np.full((~near).sum(), row), "o", color=GREY, markerfacecolor="white")
            if len(own):
                axes.plot(own[name], np.full(len(own), row), "D", color=PALETTE[1], ms=6.5, label=place.name)
        name_rows(axes, row_names(frame.columns) if isinstance(values, pd.DataFrame) else [""])


def stem_and_leaf(place: Area, values: pd.Series, title: str, *, leaf: float, unit: str = "") -> None:
    """Tukey's display, each value rounded to a multiple of `leaf`, with this area's leaf marked."""
    units = (by_area(values) / leaf).round().astype(int).sort_values(kind="stable")
    if len(units) < 2 or len(units) > MOST_DOTS or units.min() < 0:
        return
    # Stems are split in two or five while the display stays short.
    per_line = next((n for n in (2, 5) if (units.max() - units.min()) / n <= 12), 10)
    own, occupied, lines = marked(place, units.index), set(units // per_line), []
    for line in sorted(occupied | {line + 1 for line in occupied if line < max(occupied)}):
        leaves = units[units // per_line == line]
        digits = (f"<mark>{v % 10}</mark>" if area in own else str(v % 10) for area, v in leaves.items())
        skips = leaves.empty and line + 1 not in occupied
        lines.append("   ⋮" if skips else f"{line * per_line // 10:>4} | {''.join(digits)}")
    example = units.iloc[len(units) // 2]
    key = f"{example // 10} | {example % 10} is {example * leaf:g} {unit}".strip() + "."
    key += f" Marked: {place.name}." if own else ""
    body = "\n".join(lines)
    publish(
        f'<figure class="half"><figcaption><b>{text(title)}</b></figcaption><pre class="stems">{body}</pre>'
        f'<p class="note">{text(key)}</p></figure>'
    )
