"""Figures of one area. As in the methods, a row is a population and the columns are ages or dates."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from wilaya.data.dataset import Area
from wilaya.errors import InputError
from wilaya.methods import ages
from wilaya.show.frame import colours
from wilaya.show.look import INK, PALE, PALETTE
from wilaya.show.output import floats, natural_digits, number, row_names, word
from wilaya.show.plot import Plot
from wilaya.show.words import plural
from wilaya.wording import words

Rows: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, pd.Series | pd.DataFrame]
MOST_MARKERS = 20
MOST_PEERS = 200


class _Grid(NamedTuple):
    """Named rows of numbers. Plain arrays cost a fraction of what a frame does."""

    names: list[str]
    columns: pd.Index
    values: Any


def _grid(rows: Rows | None, place: Area | None = None) -> _Grid:
    """The rows that have a number, without the column for ages not stated."""
    if isinstance(rows, pd.Series):
        rows = {rows.name if isinstance(rows.name, str) else "": rows}
    if isinstance(rows, pd.DataFrame):
        names, columns, values = row_names(rows.index, place), rows.columns, floats(rows)
    else:
        given = {word(name): row for name, row in (rows or {}).items() if len(row)}
        series = [row.iloc[0] if isinstance(row, pd.DataFrame) else row for row in given.values()]
        if not series:
            return _Grid([], pd.RangeIndex(0), np.empty((0, 0)))
        if all(row.index.equals(series[0].index) for row in series[1:]):
            names, columns, values = list(given), series[0].index, np.array([floats(row) for row in series])
        else:
            series = [row if row.index.is_unique else row.groupby(row.index).mean() for row in series]
            joined = pd.concat(series, axis=1, sort=False, ignore_index=True)
            names, columns, values = list(given), joined.index, floats(joined).T
    stated = [label != ages.NOT_STATED for label in columns.tolist()]
    if not all(stated):
        columns, values = columns[stated], values[:, stated]
    known = ~np.isnan(values).all(axis=1)
    return _Grid([name for name, kept in zip(names, known, strict=True) if kept], columns, values[known])


def _positions(labels: list[Any], everyone: list[Any]) -> tuple[Any, bool]:
    """Where columns fall on an axis that they share with `everyone`, and whether they need their labels."""
    if all(isinstance(label, Real) for label in labels):
        return np.array(labels, dtype=float), False
    years = [label[:4] for label in everyone if isinstance(label, str) and re.match(r"\d{4} \D", label)]
    if len(set(years)) == len(everyone):  # such as "1979 census"
        return np.array([float(label[:4]) for label in labels]), True
    try:
        spans = [ages.bounds(label) for label in labels]
    except InputError:
        return np.array([everyone.index(label) for label in labels]), True
    if sum(first == last for first, last in spans) > len(spans) / 2:
        return np.array([first for first, _ in spans]), False
    return np.array(ages.midpoints(pd.Index(labels))), len(labels) <= 10


def lines(
    rows: Rows,
    title: str,
    *,
    x: str,
    y: str,
    peers: pd.DataFrame | None = None,
    reference: Rows | None = None,
    low: Rows | None = None,
    high: Rows | None = None,
    baseline: float | None = None,
    limits: tuple[float, float] | None = None,
    place: Area | None = None,
    note: str = "",
    half: bool = False,
) -> None:
    """A line per row, or per entry of a dictionary of Series or one-row frames.

    `peers` are drawn thin and grey, `reference` rows dashed, and `baseline` as a level line. `low` and
    `high`, shaped like `rows`, give each line a shaded range. With `place`, area ids become names.
    `limits` fixes the ends of the upright axis.
    """
    main, others, dashed = _grid(rows, place), _grid(peers), _grid(reference, place)
    if not main.names:
        return
    plot = Plot(x, y)
    everyone = list(
        dict.fromkeys(label for grid in (main, others, dashed) for label in grid.columns.tolist())
    )
    if len(others.names) > 1:
        at = _positions(others.columns.tolist(), everyone)[0]
        label = words("Other {areas}", areas=plural(place.level if place else "area"))
        for row in others.values[:MOST_PEERS]:
            plot.line(at, row, PALE, 0.9, label=label)
    if baseline is not None:
        plot.level(baseline)
    own_colours = colours(main.names)
    lows, highs = _grid(low, place), _grid(high, place)
    for name, colour in zip(main.names, own_colours, strict=True):
        if ends := _range_of(name, lows, highs, alone=len(main.names) == 1):
            at = _positions(lows.columns.tolist(), everyone)[0]
            order = np.argsort(at)
            plot.band(at[order], ends[0][order], ends[1][order], colour)
    paired = len(dashed.names) == len(main.names) > 1
    dashed_colours = own_colours if paired else [INK, *PALETTE[::-1]] * len(dashed.names)
    at = _positions(dashed.columns.tolist(), everyone)[0]
    for name, row, colour in zip(dashed.names, dashed.values, dashed_colours, strict=False):
        plot.line(np.sort(at), row[np.argsort(at)], colour, 1.6, dashed=True, label=name)
        if np.isfinite(row).sum() == 1:  # one figure makes no line
            plot.points(at, row, colour, hollow=True)
    at, named = _positions(main.columns.tolist(), everyone)
    order, labelled = np.argsort(at, kind="stable"), len(main.names + dashed.names + others.names) > 1
    for name, row, colour in zip(main.names, main.values[:, order], own_colours, strict=True):
        count = np.isfinite(row).sum()
        plot.line(at[order], row, colour, 2.4 if count < 50 else 1.6, label=name if labelled else "")
        if count <= MOST_MARKERS:
            plot.points(at[order], row, colour, size=2.5)
    plot.x.whole = bool((at == at.round()).all()) and len(at) > 1
    if named:
        plot.x.labels = dict(zip(at.tolist(), row_names(main.columns, place), strict=True))
        plot.x.include(at.tolist())
    plot.y.limits = limits
    plot.show(title, note, half=half)


def _range_of(name: str, lows: _Grid, highs: _Grid, alone: bool) -> tuple[Any, Any] | None:
    """Both ends of the named line's range, if it has one. An only line takes the only range."""
    if not lows.names or not highs.names:
        return None
    if not lows.columns.equals(highs.columns):
        raise ValueError("low and high must have the same ages or dates")
    if alone and len(lows.names) == len(highs.names) == 1:
        return lows.values[0], highs.values[0]
    if name not in lows.names or name not in highs.names:
        return None
    return lows.values[lows.names.index(name)], highs.values[highs.names.index(name)]


def bars(
    rows: Rows,
    title: str,
    *,
    x: str,
    y: str,
    baseline: float = 0,
    limits: tuple[float, float] | None = None,
    place: Area | None = None,
    note: str = "",
    half: bool = False,
) -> None:
    """Bars from `baseline`, a group per column and a colour per row. `limits` is as in `lines`."""
    names, columns, values = _grid(rows, place)
    if not names:
        return
    known = ~np.isnan(values).all(axis=0)
    plot, at, width = Plot(x, y), np.arange(known.sum()), 0.8 / len(names)
    for n, (name, colour) in enumerate(zip(names, colours(names), strict=True)):
        left = at - 0.4 + n * width
        plot.rectangles(
            left, left + width, baseline, values[n, known], colour, name if len(names) > 1 else ""
        )
    plot.level(baseline)
    plot.y.floor, plot.y.limits = baseline, limits
    plot.x.limits = (-0.6, len(at) - 0.4)
    plot.x.labels = dict(enumerate(row_names(columns if known.all() else columns[known], place)))
    plot.show(title, note, half=half)


def pyramid(males: pd.Series, females: pd.Series, title: str, *, note: str = "", half: bool = False) -> None:
    """Each sex's share of the population per year of age. An open group is spread over five years."""
    names, columns, counts = _grid({"male": males, "female": females})
    known = ~np.isnan(counts).any(axis=0)
    total = counts[:, known].sum()
    if len(names) < 2 or total <= 0:
        return
    first, last = ages.spans(columns.tolist())[:, known]
    end = np.where(np.isinf(last), first + 5, last + 1)
    shares = 100 * counts[:, known] / total / (end - first)
    plot = Plot(words("% of the population, per year of age"), words("Age"))
    for name, share, side, colour in zip(names, shares, (-1, 1), PALETTE, strict=False):
        plot.rectangles(0, side * share, first, end - 0.04 * (end - first), colour, name)
    plot.x.limits, plot.x.unsigned = (-1.05 * shares.max(), 1.05 * shares.max()), True
    plot.y.limits = (first.min(), end.max())
    plot.show(title, note, half=half)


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
    frame = pd.DataFrame(values)
    numbers = floats(frame)
    known = ~np.isnan(numbers).all(axis=1)
    if not known.any():
        return
    names, rows = row_names(frame.columns), frame.index if known.all() else frame.index[known]
    plot = Plot(x)
    if baseline is not None:
        plot.upright(baseline)
    for n, (name, colour) in enumerate(zip(names, colours(names), strict=True)):
        at = np.arange(len(rows)) + (0.16 * (n - (len(names) - 1) / 2) if low is not None else 0)
        if low is not None and high is not None:
            ends = (end if isinstance(end, pd.Series) else end[frame.columns[n]] for end in (low, high))
            start, stop = (floats(end.reindex(rows)) for end in ends)
            plot.segments(start, stop, at, at, colour)
        plot.points(numbers[known, n], at, colour, "●■▲◆▼"[n % 5], 3.7, label=name if len(names) > 1 else "")
    plot.name_rows(row_names(rows, place))
    plot.show(title, note, half=half, height=72 + 27 * len(rows))


def waterfall(levels: pd.Series, steps: list[str], title: str, *, y: str, note: str = "") -> None:
    """Falling levels as full bars, with each of the named `steps` between two of them as a floating bar."""
    heights = floats(levels)
    if np.isnan(heights).all():
        return
    digits = min(natural_digits(heights), 1)
    plot, at = Plot(y=y), 2 * np.arange(len(heights))
    plot.rectangles(at - 0.4, at + 0.4, 0, heights, PALETTE[0])
    plot.rectangles(at[1:] - 1.4, at[1:] - 0.6, heights[:-1], heights[1:], PALETTE[4])
    names = [""] * (2 * len(heights) - 1)
    names[::2], names[1::2] = map(word, levels.index), steps
    for n in range(len(names)):
        pair = heights[n // 2 : (n + 1) // 2 + 1]
        plot.words_above(n, pair.max(), number(pair[-1] - pair[0] if n % 2 else pair[0], digits))
    plot.x.labels, plot.y.limits = dict(enumerate(names)), (0, 1.1 * np.nanmax(heights))
    plot.show(title, note, height=310)
