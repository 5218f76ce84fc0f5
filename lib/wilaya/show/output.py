"""The one door through which everything shown leaves, and how numbers and labels are written."""

import math
import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from html import escape, unescape
from typing import Any

import numpy as np
import pandas as pd

from wilaya import wording
from wilaya.data.dataset import Area
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.errors import InputError
from wilaya.show import jupyter
from wilaya.show.look import PLAIN_FIGURES
from wilaya.wording import NO_VALUE as NO_VALUE
from wilaya.wording import later
from wilaya.wording import number as number

STYLE = "application/vnd.wilaya.style+json"
SEX_NAMES = {"male": later("Males"), "female": later("Females"), "both": later("Both sexes")}
_LABELS = {f"reverse_{ages}": f"Ages {ages.replace('_', '-')}" for ages in ("0_4", "5_9", "0_9", "0_14")}
_LABELS |= {"coale": "Coale", "venkatacharya_teklu": "Venkatacharya-Teklu"}
_UNPRINTABLE = re.compile("[\\x00-\\x08\\x0b-\\x1f\\x7f-\\x9f\\ud800-\\udfff\\ufffe\\uffff]")
_CONTEXT = ("area_id", "year", "source", "grouping")
_collected: list[list[dict[str, Any]]] = []


class Plain(dict[str, Any]):
    """Records that hold only what JSON can and are never changed, so that a build need not copy them."""


def style() -> None:
    """Make this notebook's outputs look as they do in a report, its plain matplotlib figures included."""
    import matplotlib

    matplotlib.rcParams.update(PLAIN_FIGURES)
    _publish_stylesheet()


def _publish_stylesheet() -> None:
    """Only JupyterLab needs it, and only once in a cell."""
    if not _collected and jupyter.cell_needs_style():
        bundle = {STYLE: {}, "text/html": f"<style>{jupyter.stylesheet()}</style>", "text/plain": ""}
        jupyter.display(bundle)


def publish(html: str | None, extra: dict[str, Any] | None = None) -> None:
    """Display HTML, with records for the build under MIME types of their own."""
    bundle = dict(extra or {})
    if html is not None:
        if jupyter.is_live():
            _publish_stylesheet()  # with every cell, so that clearing one cell does not spoil the others
            html = jupyter.with_working_links(html)
        # Keeps JupyterLab from typesetting a name like $a$.
        bundle["text/html"] = f'<div class="shown tex2jax_ignore mathjax_ignore">{html}</div>'
        bundle["text/plain"] = " ".join(unescape(re.sub(r"<[^>]*>?", " ", html[:2000])).split())[:300]
    if _collected:
        _collected[-1].append(bundle)
    else:
        jupyter.display(bundle)


def clear() -> None:
    """Take back all that the running cell has shown and recorded."""
    if _collected:
        _collected[-1].clear()
    else:
        jupyter.clear()


@contextmanager
def collecting() -> Iterator[list[dict[str, Any]]]:
    """Within this block, what would be shown goes into a list."""
    _collected.append([])
    try:
        yield _collected[-1]
    finally:
        _collected.pop()


def text(value: object) -> str:
    """Anything as HTML that reads as typed."""
    return escape(printable(str(value)))


def printable(words: str) -> str:
    """The words with a space for each control character, which SVG does not allow."""
    return words if words.isprintable() else _UNPRINTABLE.sub(" ", words)


def floats(values: pd.Series | pd.DataFrame) -> Any:
    """The values as an array, with NaN for whatever is missing or infinite."""
    array = values.to_numpy()
    if array.dtype == object:
        array = np.where(pd.isna(array), math.nan, array)
    array = array.astype(float)
    array[np.isinf(array)] = math.nan
    return array


def natural_digits(values: Any) -> int:
    """Decimals that give the largest of these values three or four significant figures."""
    finite = [abs(value) for value in values if math.isfinite(value)]
    if all(value == round(value) for value in finite):
        return 0
    return 3 - sum(max(finite) >= limit for limit in (2, 20, 500))


def word(label: Hashable) -> str:
    """One part of a label, as a reader would write it."""
    if isinstance(label, float):
        return wording.words("{number:g}", number=label) if math.isfinite(label) else ""
    if label in SEX_NAMES:
        return wording.words(SEX_NAMES[str(label)])
    return _LABELS.get(label, label) if isinstance(label, str) else str(label)


def readable(index: pd.Index, place: Area | None = None) -> list[tuple[Hashable, list[str]]]:
    """An index as named columns of words: names for area ids, and without the keys that every row shares."""
    rows = index.tolist()
    levels = (
        [list(level) for level in zip(*rows, strict=True)] if isinstance(index, pd.MultiIndex) else [rows]
    )
    labels = [
        (name or "", level) for name, level in zip(index.names, levels or [[]] * index.nlevels, strict=True)
    ]
    shared = [key for key in _CONTEXT for name, values in labels if name == key and len(set(values)) <= 1]
    dropped = shared if len(shared) < len(labels) else shared[1:]
    return [
        ("area", place.dataset.names(values) if place else values)
        if name == "area_id"
        else (name, [word(value) for value in values])
        for name, values in labels
        if name not in dropped
    ]


def row_names(index: pd.Index, place: Area | None = None) -> list[str]:
    """A short name for each row."""
    columns = readable(index, place)
    rows = zip(*(words for _, words in columns), strict=True)
    if any(name == "census" for name, _ in columns):  # 1979 census, males
        lowered = {name: name.lower() for name in SEX_NAMES.values()}
        return [
            ", ".join([first, *(lowered.get(part, part) for part in rest if part)]) for first, *rest in rows
        ]
    return [" ".join(filter(None, parts)) for parts in rows]


def round_name(year: int, source: str) -> str:
    """`1979 census`, `1989 KDHS`."""
    return f"{int(year)} {source or DEFAULT_SOURCE}"


def split_round(census: str) -> tuple[int, str]:
    """The year and the source in a name like `1989 KDHS`."""
    year, _, source = str(census).partition(" ")
    if not (year.isdigit() and source):
        raise InputError(f"{census!r} is not the name of a census or survey, such as '2019 census'.")
    return int(year), source


def _area_ids(values: pd.Series | pd.DataFrame) -> pd.Index:
    index = values.index
    ids = index.get_level_values("area_id") if isinstance(index, pd.MultiIndex) else index
    if not ids.is_unique:
        raise ValueError("an area has several rows: select one year, source and sex first")
    return ids


def area_values(values: pd.Series) -> dict[str, float]:
    """The value of each area that has one, by area id."""
    pairs = zip(_area_ids(values).tolist(), floats(values).tolist(), strict=True)
    return {area: value for area, value in pairs if not math.isnan(value)}


def area_rows(values: pd.Series | pd.DataFrame) -> tuple[list[str], Any]:
    """The ids of the areas that have any value, and an array with a row for each."""
    numbers = floats(values) if isinstance(values, pd.DataFrame) else floats(values)[:, None]
    known = ~np.isnan(numbers).all(axis=1)
    return [area for area, kept in zip(_area_ids(values).tolist(), known, strict=True) if kept], numbers[
        known
    ]
