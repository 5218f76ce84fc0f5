"""PC-Axis, JSON-stat and Eurostat's TSV, which give a value for each combination of labels.

pyaxis reads PC-Axis. JSON-stat is read here, because pyjstat 2.4.0 fails with pandas 3 on a dimension that
has one member and no index, as many of the format's own samples have.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from pyaxis import data_processing, metadata_processing

from wilaya.data import reading
from wilaya.errors import InputError
from wilaya.importing.read.files import cell_text, not_garbled, reader_errors

# The languages whose words the importer knows best.
_LANGUAGES = ("en", "fr", "es", "pt")
Dimension = tuple[str, list[str], list[str]]  # its name, labels and codes


def is_pc_axis(start: bytes) -> bool:
    keyword = rb'\s*[A-Z][A-Z-]+(\[\w+\])? *= *("[^"]*"|\w+)[^;]*;'
    return bool(
        re.match(rb"(\xef\xbb\xbf)?(%b){2}" % keyword, start.replace(b"\x00", b"").lstrip(b"\xff\xfe"))
    )


def is_json(path: Path) -> bool:
    start = reading.read_bytes(path, 1024).replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return path.suffix.lower() in (".geojson", ".json") or bool(re.match(rb'\s*\{\s*"', start))


def read_json(path: Path, encoding: str | None) -> Any:
    try:
        return json.loads(reading.decode(reading.read_bytes(path), path.name, encoding))
    except json.JSONDecodeError as error:
        cause = f"not valid JSON, and perhaps truncated: {error.msg}"
        raise InputError(f"{path.name}, row {error.lineno}: {cause}") from None
    except RecursionError:
        raise InputError(f"{path.name}: the JSON is nested too deeply") from None


def pc_axis(path: Path, encoding: str | None) -> pd.DataFrame:
    content = reading.read_bytes(path)
    # Files that are saved again as UTF-8 keep their old CODEPAGE, so it counts only for other alphabets.
    declared = re.search(rb'(?i)CODEPAGE *= *"(?!utf|iso-8859-15?"|windows-1252)([\w-]+)"', content[:2000])
    if not encoding and declared and not _is_utf8(content):
        encoding = declared[1].decode()
    text = reading.decode(content, path.name, encoding)
    head, *data = re.split(
        r"(?<=;)\s*DATA *=", text if encoding else not_garbled(text, path.name), maxsplit=1
    )
    # Many files lack the last semicolon. The values are counted too, so only the last one could be cut.
    if not data or not re.search(r"[;\s\x1a]", data[0][-1:]):
        raise InputError(f"{path.name}: the PC-Axis file is truncated: it has no whole DATA section")
    with reader_errors(path.name):
        # pyaxis would take a text that goes on in the next line for two, and DATA= in a note for the data.
        head = re.sub(r'"[ \t]*\n\s*"', "", head).replace("DATA=", "DATA =")
        keywords, values = metadata_processing.metadata_extract(f"{head}DATA={data[0]}")
        about = metadata_processing.metadata_split_to_dict(keywords)
        if any(key.startswith("KEYS") for key in about):  # It would take the keys for values.
            raise InputError(f"{path.name}: a PC-Axis file with KEYS is not read; save it as CSV")
        if about.get("LANGUAGE", ["en"])[0] not in _LANGUAGES:
            language = next((f"[{each}]" for each in _LANGUAGES if f"STUB[{each}]" in about), "")
            about |= {key.replace(language, ""): said for key, said in about.items() if language in key}
        dimensions = [
            (name, labels, about.get(f"CODES({name})", []))
            for name, labels in zip(*data_processing.get_dimensions(about), strict=True)
        ]
        titles = [" ".join(about.get(key, [])) for key in ("TITLE", "UNITS")]
        values = [_px_value(value) for value in re.findall(r"[^\s,\x1a]+", values)]
        return _rows(titles, dimensions, values, path.name)


def _is_utf8(content: bytes) -> bool:
    return content.decode("utf-8", "ignore").encode() == content


def _px_value(value: str) -> str:
    """Dots in quotes stand for a missing figure, and a dash for none."""
    if value.startswith('"'):
        return value.strip('"')
    return value + "0" if value[-4:-3] == "." else value  # so that 1.234 is not read as a thousand and more


def is_eurostat(text: str) -> bool:
    return bool(re.match(r"(?:\w+,)+\w+\\\w+\t", text))


def eurostat(path: Path, encoding: str | None) -> pd.DataFrame:
    """Eurostat's TSV has all the labels in its first cell, a flag after some numbers, and ":" for none."""
    text = reading.decode(reading.read_bytes(path), path.name, encoding)
    text = re.sub(r"\\\w+", "", text, count=1).replace(",", "\t")
    return reading.parse_grid(re.sub(r"(?m):? [a-z]*(?=\t|$)|:", "", text), path.name)


def json_stat(path: Path, encoding: str | None) -> dict[str, pd.DataFrame]:
    """Each dataset by its name. The first version of the format may hold several."""
    content = read_json(path, encoding)
    candidates = {"": content} | content if isinstance(content, dict) else {}
    grids = {}
    for name, dataset in candidates.items():
        if isinstance(dataset, dict) and {"dimension", "value"} <= dataset.keys():
            with reader_errors(path.name):
                grids[name] = _dataset(dataset, path.name)
    if not grids:
        raise InputError(
            f"{path.name}: this JSON is neither a JSON-stat table nor a GeoJSON feature collection; "
            "save a table as CSV, or export a map as GeoJSON"
        )
    return grids


def _dataset(dataset: dict[str, Any], name: str) -> pd.DataFrame:
    shape = dataset if "id" in dataset else dataset["dimension"]  # as in version 2, or 1
    dimensions = []
    for key in shape["id"]:
        about = dataset["dimension"][key]
        labels = about["category"].get("label", {})
        index = about["category"].get("index") or list(labels)
        if isinstance(index, dict) and set(index.values()) != set(range(len(index))):
            raise InputError(f"{name}: the index of {key!r} must number its labels 0, 1, 2 and so on")
        codes = sorted(index, key=index.__getitem__) if isinstance(index, dict) else list(index)
        dimensions.append((about.get("label") or key, [str(labels.get(code, code)) for code in codes], codes))
    sizes = [len(codes) for _, _, codes in dimensions]
    if [size for size in sizes if size != 1] != [size for size in map(int, shape["size"]) if size != 1]:
        raise InputError(f"{name}: its labels are not as many as its `size` says")
    reading.check_size(name, math.prod(sizes), len(sizes) + 1)
    values = dataset["value"]
    if isinstance(values, dict):  # Those that are missing are left out.
        values = [values.get(str(n)) for n in range(math.prod(sizes))]
    cells = ["" if value is None else cell_text(value) for value in values]
    return _rows([dataset.get("label") or "", *_units(dataset)], dimensions, cells, name)


def _units(dataset: dict[str, Any]) -> list[str]:
    """The unit, such as thousands, if all values have the same."""
    dimensions = [each for each in dataset["dimension"].values() if isinstance(each, dict)]
    units = [unit for each in dimensions for unit in each.get("category", {}).get("unit", {}).values()]
    named = {str(unit.get("label") or unit.get("base") or "") for unit in units}
    return list(named) if len(named) == 1 else []


def _rows(titles: list[str], dimensions: Sequence[Dimension], values: list[str], name: str) -> pd.DataFrame:
    size = math.prod(len(labels) for _, labels, _ in dimensions)
    reading.check_size(name, size, len(dimensions) + 1)
    if size != len(values):
        raise InputError(f"{name}: its labels call for {size:,} values, but it has {len(values):,}")
    members = [_told_apart(labels, codes) for _, labels, codes in dimensions]
    body = pd.MultiIndex.from_product(members).to_frame(index=False).assign(value=values)
    headings = [*(title for title, _, _ in dimensions), "Value"]
    top = reading.padded({1: [", ".join(filter(None, titles))], 2: headings})
    return pd.concat([top, body.set_axis(top.columns, axis=1).set_axis(range(3, size + 3)).astype(object)])


def _told_apart(labels: list[str], codes: list[str]) -> list[str]:
    times = Counter(labels)
    if len(codes) != len(labels):
        return labels
    return [
        f"{label} ({code})" if times[label] > 1 else label for label, code in zip(labels, codes, strict=True)
    ]
