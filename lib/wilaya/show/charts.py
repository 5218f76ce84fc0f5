"""Figures of one area. As in the methods, a row is a population and the columns are ages or dates."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from wilaya.data.dataset import Area
from wilaya.errors import InputError
from wilaya.methods import ages
from wilaya.show.canvas import GREY, INK, PALE, PALETTE, colours, figure, name_rows
from wilaya.show.output import natural_digits, number, row_names, word
from wilaya.show.words import plural

Rows: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, pd.Series | pd.DataFrame]
MOST_MARKERS = 20


def _frame(rows: Rows | None, place: Area | None = None) -> pd.DataFrame:
    """Series as the rows of a frame, with their names as its index."""
    if rows is None:
        return pd.DataFrame()
    if isinstance(rows, pd.Series):
        rows = {rows.name if isinstance(rows.name, str) else "": rows}
    if isinstance(rows, Mapping):
        series = {
            word(name): row.iloc[0] if isinstance(row, pd.DataFrame) else row
            for name, row in rows.items()
            if len(row)
        }
        frame = pd.concat(series, axis=1, sort=False).T if series else pd.DataFrame()
    else:
        frame = rows.set_axis(row_names(rows.index, place))
    return ages.stated(frame).astype(float).replace([np.inf, -np.inf], np.nan).dropna(how="all")


def _positions(labels: pd.Index) -> tuple[Any, bool]:
    """Where columns fall on the x axis, and whether they need their labels as ticks."""
    if all(isinstance(label, Real) for label in labels):
        return np.array(labels, dtype=float), False
    try:
        spans = [ages.bounds(label) for label in labels]
    except InputError:
        return np.arange(len(labels)), True
    if sum(first == last for first, last in spans) > len(spans) / 2:
        return np.array([first for first, _ in spans]), False
    return np.array(ages.midpoints(labels)), len(labels) <= 10


def lines(
    rows: Rows,
    title: str,
    *,
    x: str,
    y: str,
    peers: pd.DataFrame | None = None,
    reference: Rows | None = None,
    baseline: float | None = None,
    place: Area | None = None,
    note: str = "",
    half: bool = False,
) -> None:
    """A line per row, or per entry of a dictionary of Series or one-row frames.

    `peers` are drawn thin and grey, `reference` rows dashed, and `baseline` as a level line. With `place`,
    area ids become names.
    """
    main, others, dashed = _frame(rows, place), _frame(peers), _frame(reference, place)
    if main.empty:
        return
    with figure(title, x=x, y=y, note=note, half=half) as axes:
        if len(others) > 1:
            at = _positions(others.columns)[0]
            paths = [np.column_stack([at, row])[~np.isnan(row)] for row in others.to_numpy()[:200]]
            kind = plural(place.level) if place else "areas"
            axes.add_collection(LineCollection(paths, colors=PALE, linewidths=0.7, label=f"Other {kind}"))
        if baseline is not None:
            axes.axhline(baseline, color=GREY, linewidth=1)
        main_colours = colours(list(main.index))
        paired = len(dashed) == len(main) > 1
        _draw(axes, dashed, main_colours if paired else [INK, *PALETTE[::-1]] * len(dashed), "--")
        _draw(axes, main, main_colours, "-", labelled=len(main) + len(dashed) + len(others) > 1)
        at, named = _positions(main.columns)
        if named:
            axes.set_xticks(at, [word(label) for label in main.columns])


def _draw(axes: Axes, frame: pd.DataFrame, palette: list[str], style: str, labelled: bool = True) -> None:
    at = _positions(frame.columns)[0]
    order = np.argsort(at, kind="stable")
    for name, row, colour in zip(frame.index, frame.to_numpy(), palette, strict=False):
        known = order[~np.isnan(row[order])]
        marker = "o" if style == "-" and len(known) <= MOST_MARKERS else ""
        width = 1.8 if style == "-" and len(known) < 50 else 1.2
        label = name if labelled else None
        axes.plot(at[known], row[known], style, color=colour, marker=marker, ms=3.5, lw=width, label=label)


def _rectangles(axes: Axes, x0: Any, x1: Any, y0: Any, y1: Any, colour: Any, label: str = "") -> None:
    """Many bars as one artist, which is several times quicker than `Axes.bar`."""
    x0, x1, y0, y1 = np.broadcast_arrays(x0, x1, y0, y1)
    corners = np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], dtype=float).transpose(2, 0, 1)
    axes.add_collection(PolyCollection(list(np.nan_to_num(corners)), facecolors=colour, linewidths=0))
    axes.autoscale_view()
    if label:
        add_key(axes, Patch(facecolor=colour, label=label))


def add_key(axes: Axes, key: Patch) -> None:
    """A legend entry that draws nothing."""
    key.set_visible(False)
    axes.add_artist(key)


def bars(
    rows: Rows,
    title: str,
    *,
    x: str,
    y: str,
    baseline: float = 0,
    place: Area | None = None,
    note: str = "",
    half: bool = False,
) -> None:
    """Bars from `baseline`, a group per column and a colour per row."""
    frame = _frame(rows, place).dropna(axis=1, how="all")
    if frame.empty:
        return
    at, width = np.arange(frame.shape[1]), 0.8 / len(frame)
    with figure(title, x=x, y=y, note=note, half=half) as axes:
        for n, (name, colour) in enumerate(zip(frame.index, colours(list(frame.index)), strict=True)):
            left, top = at - 0.4 + n * width, frame.iloc[n].fillna(baseline)
            _rectangles(axes, left, left + width, baseline, top, colour, name if len(frame) > 1 else "")
        axes.axhline(baseline, color=GREY, linewidth=1)
        names = row_names(frame.columns, place)
        # A reader can fill in skipped ages or years, but not skipped names.
        crowded = len(at) > 12 and all(name[:1].isdigit() for name in names)
        step = 5 if len(at) > 24 else 2 if crowded else 1
        axes.set_xticks(at[::step], names[::step])


def pyramid(males: pd.Series, females: pd.Series, title: str, *, note: str = "", half: bool = False) -> None:
    """Each sex's share of the population per year of age. An open group is spread over five years."""
    counts = _frame({"male": males, "female": females}).dropna(axis=1)
    total = counts.to_numpy().sum()
    if len(counts) < 2 or total <= 0:
        return
    first, last = np.array([ages.bounds(age) for age in counts.columns], dtype=float).T
    end = np.where(np.isinf(last), first + 5, last + 1)
    shares = 100 * counts / total / (end - first)
    with figure(title, x="% of the population, per year of age", y="Age", note=note, half=half) as axes:
        for name, side, colour in zip(counts.index, (-1, 1), PALETTE, strict=False):
            _rectangles(axes, 0, side * shares.loc[name], first, end - 0.04 * (end - first), colour, name)
        reach = 1.05 * shares.to_numpy().max()
        axes.set(xlim=(-reach, reach), ylim=(first.min(), end.max()))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):g}"))


def dots(
    values: pd.Series | pd.DataFrame,
    title: str,
    *,
    x: str,
    low: pd.Series | pd.DataFrame | None = None,
    high: pd.Series | pd.DataFrame | None = None,
    baseline: float | None = None,
    place: Area | None = None,
    note: str = "",
    half: bool = False,
) -> None:
    """Named rows with a dot for each column, and a range where `low` and `high`, shaped alike, have one."""
    frame = pd.DataFrame(values).astype(float).replace([np.inf, -np.inf], np.nan).dropna(how="all")
    if frame.empty:
        return
    names, at = row_names(frame.columns), np.arange(len(frame))
    with figure(title, x=x, note=note, half=half, height=0.75 + 0.25 * len(frame)) as axes:
        if baseline is not None:
            axes.axvline(baseline, color=GREY, linewidth=1)
        for n, (name, colour) in enumerate(zip(names, colours(names), strict=True)):
            row = at + (0.16 * (n - (len(names) - 1) / 2) if low is not None else 0)
            if low is not None and high is not None:
                ends = (end if isinstance(end, pd.Series) else end[frame.columns[n]] for end in (low, high))
                axes.hlines(
                    row, *(end.reindex(frame.index).astype(float) for end in ends), color=colour, lw=1.2
                )
            label = name if len(names) > 1 else None
            axes.plot(frame.iloc[:, n], row, "os^Dv"[n % 5], color=colour, ms=5.5, label=label)
        name_rows(axes, row_names(frame.index, place))


def waterfall(levels: pd.Series, steps: list[str], title: str, *, y: str, note: str = "") -> None:
    """Falling levels as full bars, with each of the named `steps` between two of them as a floating bar."""
    heights = levels.to_numpy(dtype=float)
    digits = min(natural_digits(heights), 1)
    at = 2 * np.arange(len(heights))
    with figure(title, y=y, note=note, height=3.1) as axes:
        _rectangles(axes, at - 0.4, at + 0.4, 0, heights, PALETTE[0])
        _rectangles(axes, at[1:] - 1.4, at[1:] - 0.6, heights[:-1], heights[1:], PALETTE[4])
        names = [""] * (2 * len(heights) - 1)
        names[::2], names[1::2] = map(word, levels.index), steps
        for n in range(len(names)):
            pair = heights[n // 2 : (n + 1) // 2 + 1]
            value = number(pair[-1] - pair[0] if n % 2 else pair[0], digits)
            axes.annotate(value, (n, pair.max()), (0, 3), textcoords="offset points", ha="center")
        axes.set_xticks(range(len(names)), [name.replace(" ", "\n") for name in names], size=8.5)
        axes.set_ylim(0, 1.1 * np.nanmax(heights))
