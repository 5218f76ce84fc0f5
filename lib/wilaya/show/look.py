"""The colours and fonts of every figure."""

from typing import Any

from cycler import cycler

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333", "#8c6d31"]
INK, GREY, PALE, GRID = "#222222", "#8a949e", "#c9d0d6", "#e6e9ec"
FONTS = "Helvetica, Arial, sans-serif"

# Matplotlib's settings for a figure that a notebook draws itself.
PLAIN_FIGURES: Any = {
    "figure.figsize": (7.5, 3.4),
    "font.size": 9,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "lines.markersize": 4.5,
}
