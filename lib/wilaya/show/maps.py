"""Shaded maps, drawn straight from the dataset's boundaries."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from wilaya.data.boundaries import Ring
from wilaya.data.dataset import Area
from wilaya.show.canvas import HALF_WIDTH, PALETTE, figure
from wilaya.show.charts import add_key
from wilaya.show.comparisons import MOST_NAMED, marked, ranking
from wilaya.show.output import by_area, number
from wilaya.show.words import sample

# ColorBrewer's YlGnBu, which also reads in greyscale.
SHADES = ["#f3f7c4", "#a1dab4", "#41b6c4", "#2c7fb8", "#253494"]
NO_FIGURE = "#e3e3e3"
GRID = 700  # points closer than one part in this many of the map's width are drawn as one


def area_map(
    place: Area,
    values: pd.Series,
    title: str,
    *,
    unit: str,
    digits: int | None = None,
    note: str = "",
    mark: bool = True,
) -> None:
    """Areas shaded in five classes of equal count, with this one outlined if `mark`. Two stand side by side.

    Where fewer than half of the areas have boundaries, or they are a sample, a ranked dot plot takes the
    map's place. Of values for areas within one another, one level is drawn: the finest that can be mapped,
    or else named.
    """
    values, boundaries = by_area(values), place.dataset._boundaries()

    def outline(area: Area) -> list[Ring]:
        return boundaries.rings.get(area.id) or [ring for child in area.children for ring in outline(child)]

    if not (levels := _levels(place, values)):
        return
    for values in levels:
        shapes = {area: rings for area in values.index if (rings := outline(place.dataset.area(area)))}
        if len(shapes) >= len(values) / 2 and not sample(place, values.index):
            break
    else:
        values = next((level for level in levels if len(level) <= MOST_NAMED), levels[0])
        ranking(place, values, title, x=unit, note=note, half=True, mark=mark)
        return
    others = (area for area in place.dataset.area(next(iter(shapes))).peers if area.id not in shapes)
    blank = [ring for area in others for ring in outline(area)]
    points = np.concatenate([ring for rings in (blank, *shapes.values()) for ring in rings])
    low, high = points.min(axis=0), points.max(axis=0)
    span = np.maximum(high - low, 1e-9)
    # A degree of longitude shortens away from the equator; projected coordinates need no such care.
    aspect = 1 / math.cos(math.radians((low[1] + high[1]) / 2)) if abs(points[:, 1]).max() < 89 else 1.0
    if digits is None:
        digits = int(np.clip(math.ceil(-math.log10((np.ptp(values) or 1) / 15)), 0, 4))
    rounded = values[list(shapes)].round(digits)
    limits = np.unique(np.quantile(rounded, np.linspace(0, 1, len(SHADES) + 1)[:-1], method="higher"))
    shades = [SHADES[n] for n in np.linspace(0, len(SHADES) - 1, len(limits)).round().astype(int)]
    undrawn = (
        f"No boundary for {len(values) - len(shapes)} of the areas." if len(shapes) < len(values) else ""
    )
    caption = " ".join(
        filter(None, [f"{unit[:1].upper()}{unit[1:]}.", note, undrawn, boundaries.attribution])
    )
    height = float(np.clip(HALF_WIDTH * aspect * span[1] / span[0], 1.5, 3.7))
    with figure(title, note=caption, half=True, height=height) as axes:

        def draw(rings: list[Ring], **style: object) -> None:
            axes.add_artist(PathPatch(_path(rings, span.max() / GRID), **style))

        for (start, end), shade in zip(pairwise([*limits, math.inf]), shades, strict=True):
            members = rounded[(rounded >= start) & (rounded < end)]
            label = " to ".join(
                dict.fromkeys(number(value, digits) for value in (members.min(), members.max()))
            )
            draw([ring for area in members.index for ring in shapes[area]], fc=shade, ec="#ffffff", lw=0.4)
            add_key(axes, Patch(facecolor=shade, label=label))
        if blank:
            draw(blank, fc=NO_FIGURE, ec="#ffffff", lw=0.4, label="no figure", zorder=0)
        if own := [ring for area in marked(place, rounded.index) for ring in shapes[area] if mark]:
            value = f": {number(values[place.id], digits)}" if place.id in shapes else ""
            draw(own, fill=False, ec=PALETTE[1], lw=1.8, joinstyle="round", label=place.name + value)
        (left, bottom), (right, top) = low - 0.01 * span, high + 0.01 * span
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect=aspect)
        axes.set_axis_off()


def _levels(place: Area, values: pd.Series) -> list[pd.Series]:
    """The values of each level that has two or more, the most numerous first; all, if none is in another."""
    nodes = [place.dataset.area(area)._node for area in values.index]
    nested = not set(nodes).isdisjoint(above for node in nodes for above in node.ancestors())
    names = dict.fromkeys(level for node in nodes for level in node.levels)
    levels = [values[[name in node.levels for node in nodes]] for name in names] if nested else [values]
    return sorted((level for level in levels if len(level) > 1), key=len, reverse=True)


def _path(rings: list[Ring], step: float) -> Path:
    """The rings as one path, without detail too fine to see."""
    thinned = []
    for ring in rings:
        cells = np.round(ring / step)
        kept = ring[np.r_[True, (cells[1:] != cells[:-1]).any(axis=1)]]
        thinned.append(Path(np.vstack([kept, kept[:1]]), closed=True))
    return Path.make_compound_path(*thinned)
