"""Made-up names and boundaries for a simulated country."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.random import Generator

from wilaya.methods.arrays import Array

SYLLABLES = ["ba", "be", "do", "fa", "ge", "ha", "jo", "la", "le", "lo", "ma", "me", "mi"]
SYLLABLES += ["na", "no", "ra", "re", "ri", "sa", "se", "ta", "te", "va", "ve", "za", "zo"]
WIDTH_IN_DEGREES = 6.0
POINTS_PER_SIDE = 3


def place_names(count: int, random: Generator) -> list[str]:
    words = ["".join(parts).capitalize() for parts in itertools.permutations(SYLLABLES, 3)]
    return [words[number] for number in random.choice(len(words), count, replace=False)]


def _grid_positions(count: int) -> Array:
    """Each district's column and row, winding to and fro so that successive districts are neighbours."""
    columns = math.ceil(math.sqrt(count))
    row, step = np.divmod(np.arange(count), columns)
    return np.column_stack([np.where(row % 2, columns - 1 - step, step), row])


def boundaries(names: list[str], random: Generator) -> dict[str, Any]:
    """GeoJSON of the districts: cells of a lattice with nudged points, so neighbours share borders."""
    positions = _grid_positions(len(names))
    side = POINTS_PER_SIDE
    points = (int(positions.max()) + 1) * side + 1
    lattice = np.stack(np.meshgrid(np.arange(points), np.arange(points), indexing="ij"), axis=-1)
    bent = lattice + 0.06 * points * np.sin(5 * lattice[..., ::-1] / points + random.uniform(0, 6, 2))
    degrees = ((bent + random.uniform(-0.33, 0.33, lattice.shape)) * WIDTH_IN_DEGREES / points).round(4)
    ring = [(step, 0) for step in range(side)] + [(side, step) for step in range(side)]
    ring += [(side - x, side - y) for x, y in ring] + [(0, 0)]
    features = []
    for name, corner in zip(names, positions, strict=True):
        outline = {"type": "Polygon", "coordinates": [degrees[tuple((ring + side * corner).T)].tolist()]}
        features.append({"type": "Feature", "properties": {"area": name}, "geometry": outline})
    return {"type": "FeatureCollection", "features": features}
