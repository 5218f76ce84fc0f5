"""The one door through which everything shown leaves, and how numbers and labels are written."""

import math
import re
from collections.abc import Hashable
from html import escape, unescape
from typing import Any

import pandas as pd
from IPython.display import display

from wilaya.data.dataset import Area
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.show import jupyter

STYLE = "application/vnd.wilaya.style+json"
NO_VALUE = "–"
SEX_NAMES = {"male": "Males", "female": "Females", "both": "Both sexes"}
_CONTEXT = ("area_id", "year", "source", "grouping")


def style() -> None:
    """Give JupyterLab the stylesheet of the reports. Elsewhere, and again in one cell, it does nothing."""
    if jupyter.cell_needs_style():
        bundle = {STYLE: {}, "text/html": f"<style>{jupyter.stylesheet()}</style>", "text/plain": ""}
        display(bundle, raw=True)  # type: ignore[no-untyped-call]


def publish(html: str | None, extra: dict[str, Any] | None = None) -> None:
    """Display HTML, with records for the build under MIME types of their own."""
    bundle = dict(extra or {})
    if html is not None:
        if jupyter.is_live():
            style()  # with every cell, so that clearing one cell does not spoil the others
            html = jupyter.with_working_links(html)
        # Keeps JupyterLab from typesetting a name like $a$.
        bundle["text/html"] = f'<div class="shown tex2jax_ignore mathjax_ignore">{html}</div>'
        bundle["text/plain"] = " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())[:300]
    display(bundle, raw=True)  # type: ignore[no-untyped-call]


def text(value: object) -> str:
    """Anything as HTML that reads as typed."""
    return escape(str(value))


def number(value: float, digits: int = 1) -> str:
    """A rounded number with thousands separators; a dash for none.

    >>> number(1234.56), number(-0.04), number(float("nan"))
    ('1,234.6', '0.0', '–')
    """
    if value is None or not math.isfinite(value):
        return NO_VALUE
    return f"{value:z,.{digits}f}".replace("-", "−")


def natural_digits(values: Any) -> int:
    """Decimals that give the largest of these values three or four significant figures."""
    finite = [abs(value) for value in values if pd.notna(value) and math.isfinite(value)]
    if all(value == round(value) for value in finite):
        return 0
    return 3 - sum(max(finite) >= limit for limit in (2, 20, 500))


def word(label: Hashable) -> str:
    """One part of a label, as a reader would write it."""
    if isinstance(label, float):
        return f"{label:g}" if math.isfinite(label) else ""
    return SEX_NAMES.get(label, label) if isinstance(label, str) else str(label)


def readable(index: pd.Index, place: Area | None = None) -> list[tuple[Hashable, list[str]]]:
    """An index as named columns of words: names for area ids, and without the keys that every row shares."""
    labels = [(name or "", index.get_level_values(n).tolist()) for n, name in enumerate(index.names)]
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
    columns = (words for _, words in readable(index, place))
    return [" ".join(filter(None, parts)) for parts in zip(*columns, strict=True)]


def round_name(year: int, source: str) -> str:
    """`1979 census`, `1989 KDHS`."""
    return f"{int(year)} {source or DEFAULT_SOURCE}"


def by_area(values: Any) -> Any:
    """A Series or DataFrame with one row per area, indexed by area id alone."""
    if isinstance(values.index, pd.MultiIndex):
        values = values.set_axis(values.index.get_level_values("area_id"))
    if not values.index.is_unique:
        raise ValueError("an area has several rows: select one year, source and sex first")
    return values.replace([math.inf, -math.inf], math.nan).dropna(how="all")
