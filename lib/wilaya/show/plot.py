"""Charts written straight to SVG, in about a thirtieth of the time that matplotlib takes.

A wide chart is drawn a second time for phones, so that its labels keep their size there.
"""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from wilaya.show.axis import FONT_SIZE, Axis, text_width, wrapped
from wilaya.show.frame import Keys, alt_text, data_uri, publish_figure
from wilaya.show.look import FONTS, GREY, GRID, INK
from wilaya.show.output import text

WIDE, NARROW = 720, 350  # pixels
LINE = 14  # pixels between lines of text
_STAR = [
    (r * math.sin(n * math.pi / 5), -r * math.cos(n * math.pi / 5)) for n, r in enumerate([1.8, 0.7] * 5)
]
_ARM = [(-1, -3), (1, -3), (1, -1)]
_PLUS = [*_ARM, *((-y, x) for x, y in _ARM), *((-x, -y) for x, y in _ARM), *((y, -x) for x, y in _ARM)]
# A marker is named by the character that stands for it in the legend.
_CORNERS: dict[str, list[tuple[float, float]]] = {
    "■": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "◆": [(0, -1.3), (1.3, 0), (0, 1.3), (-1.3, 0)],
    "▲": [(0, -1.2), (1.1, 0.9), (-1.1, 0.9)],
    "▼": [(0, 1.2), (1.1, -0.9), (-1.1, -0.9)],
    "★": _STAR,
    "✚": [(x * 0.4, y * 0.4) for x, y in _PLUS],
    "✖": [((x - y) * 0.28, (x + y) * 0.28) for x, y in _PLUS],
}
_HOLLOW = dict(zip("●■◆▲▼★", "○□◇△▽☆", strict=True))

Points = list[tuple[float, float]]
Draw = Callable[[Points], str]


class Plot:
    """Marks in the units of the data, drawn in the order in which they are added. Gaps are left out."""

    def __init__(self, x: str = "", y: str = "") -> None:
        self.x, self.y = Axis(x), Axis(y, grid=True)
        self.keys: Keys = {}
        self._marks: list[tuple[Points, Draw]] = []
        self._rows: list[tuple[str, str]] = []
        self._own_row: int | None = None

    def line(
        self, x: Any, y: Any, colour: str, width: float = 2.4, dashed: bool = False, label: str = ""
    ) -> None:
        style = f'fill="none" stroke="{colour}" stroke-width="{width}"' + (
            ' stroke-dasharray="6 3"' if dashed else ""
        )
        self._add([(x, y)], lambda points: f'<path d="M{_joined(points)}" {style}/>')
        self._key(label, "╍╍" if dashed else "━━", colour)

    def points(
        self,
        x: Any,
        y: Any,
        colour: str,
        shape: str = "●",
        size: float = 3.2,
        hollow: bool = False,
        label: str = "",
    ) -> None:
        marker, style = _marker(shape, size), f'fill="{"#fff" if hollow else colour}" stroke="{colour}"'

        def draw(points: Points) -> str:
            return f'<path d="{"".join(f"M{x:.1f} {y:.1f}{marker}" for x, y in points)}" {style}/>'

        self._add([(x, y)], draw)
        self._key(label, _HOLLOW.get(shape, shape) if hollow else shape, colour)

    def segments(self, x0: Any, x1: Any, y0: Any, y1: Any, colour: str, width: float = 1.5) -> None:
        def draw(points: Points) -> str:
            path = "".join(f"M{_joined(points[n : n + 2])}" for n in range(0, len(points), 2))
            return f'<path d="{path}" stroke="{colour}" stroke-width="{width}"/>'

        self._add([(x0, y0), (x1, y1)], draw)

    def rectangles(self, x0: Any, x1: Any, y0: Any, y1: Any, colour: str, label: str = "") -> None:
        def draw(points: Points) -> str:
            corners = zip(points[::2], points[1::2], strict=True)
            path = "".join(f"M{a:.1f} {b:.1f}H{c:.1f}V{d:.1f}H{a:.1f}z" for (a, b), (c, d) in corners)
            return f'<path d="{path.replace(".0", "")}" fill="{colour}"/>'

        self._add([(x0, y0), (x1, y1)], draw)
        self._key(label, "■", colour)

    def band(self, x: Any, low: Any, high: Any, colour: str) -> None:
        def draw(points: Points) -> str:
            return f'<path d="M{_joined(points[::2] + points[::-2])}z" fill="{colour}" opacity=".18"/>'

        self._add([(x, low), (x, high)], draw)

    def words_above(self, x: float, y: float, words: str) -> None:
        self._add([(x, y)], lambda points: _text(points[0][0], points[0][1] - 4, words))

    def level(self, y: float) -> None:
        """A line across the whole chart."""
        self.y.include([y])
        self._marks.append(([(-math.inf, y), (math.inf, y)], _rule))

    def upright(self, x: float) -> None:
        """A line down the whole chart."""
        self.x.include([x])
        self._marks.append(([(x, -math.inf), (x, math.inf)], _rule))

    def name_rows(self, names: list[str], own: int | None = None, symbols: list[str] | None = None) -> None:
        """Name the rows 0, 1, ... from the top down. A symbol after a name survives its shortening."""
        self._rows, self._own_row = list(zip(names, symbols or [""] * len(names), strict=True)), own
        self.y = Axis(limits=(len(names) - 0.4, -0.6), labels={})
        self.x.grid = True

    def show(self, title: str, *notes: str, half: bool = False, height: float = 290) -> None:
        narrow = data_uri(self._svg(NARROW, height))
        alt = alt_text(title, self.x.name, self.y.name, self.keys)
        picture = f'<img src="{narrow if half else data_uri(self._svg(WIDE, height))}" alt="{alt}">'
        if not half:
            picture = (
                f'<picture><source media="screen and (max-width:620px)" srcset="{narrow}">{picture}</picture>'
            )
        publish_figure(title, picture, self.keys, notes, "half" if half else "full")

    def _key(self, label: str, sign: str, colour: str) -> None:
        if label:
            self.keys[label] = (sign, colour)

    def _add(self, ends: list[tuple[Any, Any]], draw: Draw) -> None:
        """Each item has one point or two, and is kept only if all its numbers are finite."""
        columns = [np.asarray(values, dtype=float).ravel() for end in ends for values in end]
        items = np.empty((0 if any(not len(c) for c in columns) else max(map(len, columns)), len(columns)))
        for n, column in enumerate(columns if len(items) else []):
            items[:, n] = column
        xs, ys = items[np.isfinite(items).all(axis=1)].reshape(-1, 2).T.tolist()
        if xs:
            self.x.include(xs)
            self.y.include(ys)
            self._marks.append((list(zip(xs, ys, strict=True)), draw))

    def _svg(self, width: int, height: float) -> str:
        x_ticks, y_ticks = self.x.ticks(8 if width == WIDE else 6), self.y.ticks(6)
        x_name, y_name = wrapped(self.x.name, width, 3), wrapped(self.y.name, height, 3)
        lines_per_row = 2 if (height - 70) / max(len(self._rows), 1) >= 25 else 1
        rows = [wrapped(name, 0.55 * width, lines_per_row) or [""] for name, _ in self._rows]
        rows = [
            [*lines[:-1], lines[-1] + symbol] for lines, (_, symbol) in zip(rows, self._rows, strict=True)
        ]
        beside = [*y_ticks.values(), *(line for lines in rows for line in lines)]
        left = 10 + max(map(text_width, beside), default=0) + (LINE * len(y_name) + 6 if y_name else 0)
        right = width - max(8, min(max(map(text_width, x_ticks.values()), default=0), 70) / 2)
        x_ticks, slanted = _fitted(x_ticks, _scale(self.x, left, right))
        below: float = LINE * max((label.count("\n") + 1 for label in x_ticks.values()), default=0)
        if slanted:
            reach = [0.71 * text_width(label) for label in x_ticks.values()]
            left, height, below = max(left, reach[0]), height + max(reach), max(reach) + LINE
        top, bottom = 10, height - below - LINE * len(x_name) - 14
        across, up = _scale(self.x, left, right), _scale(self.y, bottom, top)

        parts = []
        if self._own_row is not None:
            start, end = up(self._own_row - 0.5), up(self._own_row + 0.5)
            parts.append(f'<path d="M0 {start:.1f}H{right:.0f}V{end:.1f}H0z" fill="#fbe9c6"/>')
        levels = [*(y_ticks if self.y.grid else []), *range(len(rows))]
        grid = [f"M{left:.0f} {up(y):.1f}H{right:.0f}" for y in levels]
        grid += [f"M{across(x):.1f} {top}V{bottom:.0f}" for x in x_ticks if self.x.grid]
        corner = f"M{left:.0f} {bottom:.0f}" if rows else f"M{left:.0f} {top}V{bottom:.0f}"
        parts.append(f'<path d="{"".join(grid)}" stroke="{GRID}"/>')
        parts.append(f'<path d="{corner}H{right:.0f}" stroke="{GREY}" fill="none"/>')
        parts += [draw([(across(x), up(y)) for x, y in points]) for points, draw in self._marks]
        for x, label in x_ticks.items():
            if slanted:
                parts.append(_turned(across(x) + 4, bottom + 12, label, 45, "end"))
            else:
                parts += _lines(across(x), bottom + 16, label.split("\n"))
        parts += [_text(left - 5, up(y) + 4, label, _END) for y, label in y_ticks.items()]
        for row, lines in enumerate(rows):
            style = _END + (' font-weight="bold"' if row == self._own_row else "")
            parts += _lines(left - 5, up(row) + 4 - 6 * (len(lines) - 1), lines, style, 12)
        parts += _lines(_centre(left, right, x_name, width), height - 5 - LINE * (len(x_name) - 1), x_name)
        middle = _centre(top, bottom, y_name, height)
        parts += [_turned(12 + LINE * n, middle, line, 90, "middle") for n, line in enumerate(y_name)]
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height:.0f}" '
            f'viewBox="0 0 {width} {height:.0f}" font-family="{FONTS}" font-size="{FONT_SIZE}" fill="{INK}" '
            f'text-anchor="middle" stroke-linejoin="round">{"".join(parts)}</svg>'
        )


_END = ' text-anchor="end"'


def _scale(axis: Axis, start: float, end: float) -> Callable[[float], float]:
    """From the units of the data to pixels. An infinite value falls on the edge."""
    low, high = axis.span()
    rate, edges = (end - start) / (high - low), {-math.inf: start, math.inf: end}
    return lambda value: edges[value] if value in edges else start + (value - low) * rate


def _fitted(ticks: dict[float, str], across: Callable[[float], float]) -> tuple[dict[float, str], bool]:
    """Labels that do not run into each other, and whether they must slant for that."""

    def fit(labels: dict[float, str]) -> bool:
        return all(
            (text_width(labels[a]) + text_width(labels[b])) / 2 + 3 <= abs(across(b) - across(a))
            for a, b in pairwise(sorted(labels))
        )

    if fit(ticks):
        return ticks, False
    # A reader can fill in skipped ages or years, but not skipped names.
    if all(not any(map(str.isalpha, label)) for label in ticks.values()):
        thinned = (dict(list(ticks.items())[::step]) for step in (2, 5, 10, 20, 50, len(ticks)))
        return next(filter(fit, thinned)), False
    if fit(broken := {x: label.replace(" ", "\n") for x, label in ticks.items()}):
        return broken, False
    return {x: "".join(wrapped(label, 170, 1)) for x, label in ticks.items()}, True


def _centre(start: float, end: float, lines: list[str], whole: float) -> float:
    """The middle of an axis, moved as far as is needed to keep its name in the picture."""
    half = max(map(text_width, lines), default=0) / 2
    return max(half, min((start + end) / 2, whole - half))


def _marker(shape: str, size: float) -> str:
    """A marker's outline, relative to its centre."""
    if shape not in _CORNERS:
        return f"m-{size} 0a{size} {size} 0 1 0 {2 * size} 0a{size} {size} 0 1 0-{2 * size} 0"
    steps = pairwise([(0, 0), *_CORNERS[shape]])
    return f"m{_joined((size * (c - a), size * (d - b)) for (a, b), (c, d) in steps)}z"


def _joined(points: Iterable[tuple[float, float]]) -> str:
    return " ".join([f"{x:.1f} {y:.1f}" for x, y in points]).replace(".0", "")


def _rule(points: Points) -> str:
    return f'<path d="M{_joined(points)}" stroke="{GREY}" stroke-width="1.3"/>'


def _text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}"{style}>{text(words)}</text>'


def _lines(x: float, y: float, lines: list[str], style: str = "", step: int = LINE) -> list[str]:
    return [_text(x, y + step * n, line, style) for n, line in enumerate(lines)]


def _turned(x: float, y: float, words: str, degrees: int, anchor: str) -> str:
    return _text(x, y, words, f' transform="rotate(-{degrees} {x:.0f} {y:.0f})" text-anchor="{anchor}"')
