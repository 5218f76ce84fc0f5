"""Matplotlib axes in the style of the reports, for a figure that no ready-made chart can draw.

Margins are worked out from the tick labels, since matplotlib's own layout engines would double the time.
"""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.collections import Collection
from matplotlib.colors import to_hex
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator, ScalarFormatter

from wilaya.show.axis import tick_labels
from wilaya.show.frame import alt_text, data_uri, publish_figure
from wilaya.show.look import FONTS, GREY, PLAIN_FIGURES
from wilaya.show.output import printable

FULL_WIDTH, HALF_WIDTH = 7.0, 3.7
CHARACTER_WIDTH = 0.07  # inches, on the generous side
STYLE: Any = PLAIN_FIGURES | {
    "font.family": "DejaVu Sans",
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "wilaya",
    "axes.titley": 1.0,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
}


class _Thousands(ScalarFormatter):
    """Plain numbers with separators, except on years."""

    def format_ticks(self, values: Any) -> list[str]:
        return tick_labels(list(values))


@contextmanager
def figure(
    title: str, *, x: str = "", y: str = "", note: str = "", half: bool = False, height: float = 2.9
) -> Iterator[Axes]:
    """Matplotlib axes that are shown when the block ends. Whatever has a `label` enters the legend.

    `title` says what to see, and `x` and `y` name the axes with their units. Two `half` figures in a row
    stand side by side. `height` is in inches.
    """
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # The browser draws the text, in its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas = FigureCanvasSVG(Figure(figsize=(HALF_WIDTH if half else FULL_WIDTH, height)))
        axes = canvas.figure.add_axes((0, 0, 1, 1))
        axes.grid(axis="y")
        yield axes
        if axes.axison:
            _lay_out(axes, x, y)
        drawing = io.StringIO()
        unstamped = dict.fromkeys(["Date", "Creator", "Format", "Type"])
        canvas.print_svg(drawing, metadata=unstamped)  # type: ignore[no-untyped-call]
    handles, labels = axes.get_legend_handles_labels()
    keys = {label: _key(handle) for label, handle in zip(labels, handles, strict=True)}
    image = f'<img src="{data_uri(_compact(drawing.getvalue()))}" alt="{alt_text(title, x, y, keys)}">'
    publish_figure(title, f'<div class="scroll">{image}</div>', keys, [note], "half" if half else "full")


def _lay_out(axes: Axes, x: str, y: str) -> None:
    width, height = (side / axes.figure.dpi for side in axes.figure.bbox.size)
    longest = []
    for axis in (axes.xaxis, axes.yaxis):
        if type(axis.get_major_locator()) is AutoLocator:
            axis.get_major_locator().set_params(
                nbins=8 if axis is axes.xaxis and width > HALF_WIDTH else 6, steps=[1, 2, 5, 10]
            )  # type: ignore[call-arg]
        if type(axis.get_major_formatter()) is ScalarFormatter:
            axis.set_major_formatter(_Thousands())
        labels = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
        longest.append(max((len(line) for label in labels for line in label.split("\n")), default=0))
        if axis is axes.xaxis:
            across, lines = len(labels), max((label.count("\n") + 1 for label in labels), default=0)
    left = min(0.14 + CHARACTER_WIDTH * longest[1] + (0.24 if y else 0), 0.62 * width)
    bottom, right = (
        0.1 + 0.16 * lines + (0.22 if x else 0),
        max(0.14, CHARACTER_WIDTH * min(longest[0], 9) / 2),
    )
    if across * (longest[0] + 0.5) * CHARACTER_WIDTH > (width - left - right) * 1.08:
        for label in axes.get_xticklabels():
            label.set(rotation=45, horizontalalignment="right", rotation_mode="anchor")
        bottom += 0.7 * CHARACTER_WIDTH * longest[0] - 0.05
    axes.set_position(
        (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + 0.12) / height)
    )
    # Fixed places for the axis names spare matplotlib from measuring every tick label.
    sheet = axes.figure.transFigure
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_label_coords(0, 0)
    if x:
        room = min(len(x) * CHARACTER_WIDTH / 2 / width, 0.5)
        centre = min((left + (width - left - right) / 2) / width, 1 - room)
        axes.figure.text(centre, 0.06 / height, x, ha="center", transform=sheet, size=_size(x, width))
    if y:
        centre = max(
            0.5, min((bottom + (height - bottom) / 2) / height, 1 - len(y) * CHARACTER_WIDTH / 2 / height)
        )
        axes.figure.text(
            0.04 / width, centre, y, va="center", rotation=90, transform=sheet, size=_size(y, height)
        )


def _size(label: str, inches: float) -> float:
    """The font size at which a label fits."""
    return min(9.0, 9 * inches / (len(label) * CHARACTER_WIDTH * 0.92))


def _compact(svg: str) -> str:
    svg = svg[svg.index("<svg") :].replace("'DejaVu Sans'", FONTS)
    # Two decimals of a point are finer than any screen or printer.
    svg = re.sub(r'(?<= d=)"[^"]*"', lambda path: re.sub(r"(?<=\.\d\d)\d+|\s+(?=[A-Za-z])", "", path[0]), svg)
    return printable(re.sub(r"\n\s*(?=<)", "", svg))


def _key(handle: Any) -> tuple[str, str]:
    """A legend key as a character and its colour."""
    if isinstance(handle, BarContainer | ErrorbarContainer):
        handle = handle[0]
    if isinstance(handle, Line2D):
        colour: Any = handle.get_color()
        marks = {"s": "■□", "D": "◆◇", "^": "▲△", "v": "▼▽", "*": "★☆", "x": "××", "P": "✚✚", "|": "||"}
        hollow = str(handle.get_markerfacecolor()) in ("none", "white")
        lines = {"-": "━━", "--": "╍╍", ":": "┈┈", "-.": "╍╍"}
        sign = lines.get(str(handle.get_linestyle())) or marks.get(str(handle.get_marker()), "●○")[hollow]
    elif isinstance(handle, Collection):
        filled = len(handle.get_facecolor()) > 0
        colours: Any = handle.get_facecolor() if filled else handle.get_edgecolor()
        colour, sign = colours[0] if len(colours) else GREY, "●" if filled else "━━"
    else:
        filled = handle.get_fill()
        colour, sign = handle.get_facecolor() if filled else handle.get_edgecolor(), "■" if filled else "□"
    return sign, to_hex(colour)
