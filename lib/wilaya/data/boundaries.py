"""`boundaries.geojson`: the outline of each area, in longitude and latitude."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wilaya.data.areas import AreaTree, Node
from wilaya.data.parsing import Findings
from wilaya.data.reading import decode, read_bytes
from wilaya.errors import InputError

FILE = "boundaries.geojson"
Ring = NDArray[np.float64]


@dataclass
class Boundaries:
    """Rings by area id: outer ones run anticlockwise and holes clockwise."""

    rings: dict[str, list[Ring]] = field(default_factory=dict)
    attribution: str = ""


def read(path: Path, tree: AreaTree, findings: Findings) -> Boundaries:
    """Features name their area by the property `area_id`, or `area` and optionally `parent`."""
    if not path.is_file():
        return Boundaries()
    try:
        collection = json.loads(decode(read_bytes(path), FILE))
        boundaries = Boundaries(attribution=str(collection.get("attribution", "")))
        features = list(collection["features"])
    except InputError as error:
        findings.problems += error.problems
        return Boundaries()
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        findings.problems.append(f"{FILE}: not a GeoJSON feature collection ({error})")
        return Boundaries()
    for number, feature in enumerate(features, 1):
        try:
            rings = [
                _ring(ring, not n) for part in polygons(feature["geometry"]) for n, ring in enumerate(part)
            ]
            if not rings:
                raise InputError("it has no polygon")
            node = area_of(feature, tree)
            boundaries.rings.setdefault(node.id, []).extend(rings)
        except InputError as error:
            findings.remarks.append(f"{FILE}, feature {number}: not drawn: {error}")
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            findings.problems.append(
                f"{FILE}, feature {number}: needs a polygon and the property area or area_id"
            )
    return boundaries


def area_of(feature: dict[str, Any], tree: AreaTree) -> Node:
    names = feature["properties"]
    return tree.find(str(names.get("area_id") or names.get("area") or names["name"]), names.get("parent"))


def polygons(geometry: dict[str, Any] | None) -> list[Any]:
    """The polygons of any geometry, each a list of rings. Points and lines have none."""
    if geometry is None:
        return []
    if geometry["type"] == "GeometryCollection":
        return [polygon for part in geometry["geometries"] for polygon in polygons(part)]
    kinds = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}
    return list(filter(None, kinds.get(geometry["type"], [])))


def _ring(points: list[list[float]], outer: bool) -> Ring:
    ring = np.array(points, dtype=float)[:, :2]
    if not np.isfinite(ring).all():
        raise ValueError("a coordinate is not a number")
    x, y = ring.T
    anticlockwise = x @ np.roll(y, -1) > y @ np.roll(x, -1)
    ring.flags.writeable = False
    return ring if anticlockwise == outer else ring[::-1]
