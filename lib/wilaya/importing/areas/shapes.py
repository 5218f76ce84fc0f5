"""A user's GeoJSON, whose features are matched to the dataset's areas by whichever property names them."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from wilaya.data.boundaries import polygons
from wilaya.data.cells import name_key
from wilaya.data.reading import decode, find_encoding, read_bytes
from wilaya.importing.areas.crosswalk import Crosswalk
from wilaya.importing.areas.matching import by_key, likeliest
from wilaya.importing.areas.places import Place
from wilaya.importing.notes import Notes, listed
from wilaya.importing.recognise.mapping import Mapping
from wilaya.importing.write.draft import Draft

_DIGITS = 5  # of a degree: about a metre


def is_geojson(path: Path) -> bool:
    start = read_bytes(path, 400)
    text = start.decode(find_encoding(start), "ignore").lstrip("\ufeff \t\r\n")
    return path.suffix.lower() in (".geojson", ".json") or (text[:1] == "{" and text[1:].lstrip()[:1] == '"')


def add_shapes(path: Path, draft: Draft, mapping: Mapping, crosswalk: Crosswalk) -> Notes:
    """Give the dataset's areas their outlines. An area that had one gets the new one."""
    notes = Notes(path.name)
    if not draft.tables:
        notes.refuse("boundaries are matched to a dataset's areas, so import a table first or with them")
    collection = _read(path, notes)
    features = [(told, shape) for told, shape in _features(collection, notes) if shape]
    if not features:
        notes.refuse("no feature is a polygon")
    generations = list(draft.places.top.generations())
    indexes = [
        by_key(generation) | {name_key(p.id): [p] for p in generation if "--" in p.id}
        for generation in generations
    ]

    def names(field: str) -> list[str]:
        return [mapping.relabel("area", str(told.get(field, ""))) for told, _ in features]

    fields = list(dict.fromkeys(field for told, _ in features for field in told))
    asked = [field for field, role in mapping.columns.items() if role == "area"]
    scores = {
        (field, depth): len(set(map(name_key, names(field))) & set(index))
        for field in asked or fields
        for depth, index in enumerate(indexes)
    }
    if not any(scores.values()):
        notes.refuse(
            f"no property names the dataset's areas; the features have {listed(fields, 12) or 'none'}"
        )
    field, depth = max(scores, key=scores.__getitem__)
    merged = crosswalk.merged_paths([(name,) for name in names(field)], notes)
    drawn: list[tuple[Place, dict[str, Any]]] = []
    strangers = []
    for (told, shape), name in zip(features, names(field), strict=True):
        key = name_key(merged[name,][0])
        options = next((index[key] for index in indexes[depth::-1] if key in index), [])
        if len(options) > 1:
            others = {name_key(str(value)) for other, value in told.items() if other != field}
            options = [place for place in options if place.parent and others & set(place.parent.keys)]
        if len(options) == 1:
            drawn.append((options[0], {"type": "Feature", "properties": {}, "geometry": shape}))
        else:
            strangers.append(name)
    outlined = {place for place, _ in drawn}
    bare = [place for place in generations[depth] if place not in outlined]
    notes.say(f"Outlines of {len(outlined):,} areas, named by the property {field!r}.")
    for name in strangers[:20]:
        like = likeliest(name, bare)
        hint = f'; if it is {like.name!r}, add --rename "{name}={like.name}"' if like else ""
        notes.say(f"Warning: {name!r} is not drawn, since it names no one area of the dataset{hint}.")
    if bare:
        notes.say(f"Without an outline in this file: {listed(place.name for place in bare)}.")
    draft.features = [entry for entry in draft.features if entry[0] not in outlined] + list(drawn)
    draft.features_changed = True
    draft.about_features |= {key: collection[key] for key in ("attribution", "license") if key in collection}
    return notes


def _read(path: Path, notes: Notes) -> dict[str, Any]:
    try:
        collection = json.loads(decode(read_bytes(path), path.name))
    except json.JSONDecodeError as error:
        notes.refuse(f"not valid JSON, and perhaps truncated: {error.msg}", error.lineno)
    except RecursionError:
        notes.refuse("not GeoJSON: it is nested too deeply")
    if isinstance(collection, dict) and collection.get("type") == "Feature":
        return {"features": [collection]}
    if not isinstance(collection, dict) or not isinstance(collection.get("features"), list):
        notes.refuse("not a GeoJSON feature collection; export a shapefile or TopoJSON as GeoJSON first")
    return collection


def _features(collection: dict[str, Any], notes: Notes) -> list[tuple[dict[str, Any], dict[str, Any] | None]]:
    features = []
    for number, feature in enumerate(collection["features"], 1):
        try:
            parts = [[_ring(ring) for ring in part] for part in polygons(feature["geometry"])]
            shape = {"type": "MultiPolygon", "coordinates": parts} if parts else None
            features.append((dict(feature.get("properties") or {}), shape))
        except OverflowError:
            notes.refuse(f"feature {number} is not in longitude and latitude; export the file in WGS 84")
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            notes.fault(None, f"feature {number} is not a sound polygon")
    notes.stop_if_faulty()
    return features


def _ring(points: list[list[float]]) -> Any:
    ring = np.array(points, dtype=float)[:, [0, 1]]
    if len(ring) < 3 or not np.isfinite(ring).all():
        raise ValueError("not a ring")
    if (np.abs(ring) > (360, 90)).any():
        raise OverflowError
    return ring.round(_DIGITS).tolist()
