"""Tables, rounded for reading."""

from collections.abc import Hashable, Mapping
from numbers import Real

import numpy as np
import pandas as pd

from wilaya.data.dataset import Area
from wilaya.show.output import NO_VALUE, natural_digits, number, publish, readable, row_names, text, word


def table(
    frame: pd.DataFrame | pd.Series,
    title: str,
    *,
    digits: int | Mapping[Hashable, int] | None = None,
    place: Area | None = None,
    note: str = "",
    folded: bool = False,
) -> None:
    """A table with a caption. Text stays text, and a missing number is a dash.

    `digits` is one number of decimals or one per column. With `place`, area ids become names and its own
    row is marked. A `folded` table opens on a click: use it for working that few readers need.
    """
    frame = frame.to_frame(frame.name or "") if isinstance(frame, pd.Series) else frame
    if not frame.empty:
        publish(table_html(frame, title, digits, place, note, folded))


def table_html(
    frame: pd.DataFrame,
    title: str,
    digits: int | Mapping[Hashable, int] | None = None,
    place: Area | None = None,
    note: str = "",
    folded: bool = False,
) -> str:
    unlabelled = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    labels = [] if unlabelled else readable(frame.index, place)
    columns = [
        _cells(values, digits.get(name) if isinstance(digits, Mapping) else digits)
        for name, values in frame.items()
    ]
    own = np.zeros(len(frame), dtype=bool)
    if place is not None and "area_id" in frame.index.names and len(frame.index.unique("area_id")) > 1:
        own = frame.index.get_level_values("area_id") == place.id
    head = "".join(f'<th scope="col" class="text">{heading(name)}</th>' for name, _ in labels)
    head += "".join(
        f'<th scope="col"{style}>{heading(name)}</th>'
        for name, (style, _) in zip(row_names(frame.columns, place), columns, strict=True)
    )
    body = "".join(
        ('<tr class="own">' if own[n] else "<tr>")
        + "".join(f'<th scope="row"{_unbroken(words[n])}>{text(words[n])}</th>' for _, words in labels)
        + "".join(f"<td{style}>{cells[n]}</td>" for style, cells in columns)
        + "</tr>"
        for n in range(len(frame))
    )
    grid = f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
    grid += f'<p class="note">{text(note)}</p>' if note else ""
    if folded:
        return f'<details class="table"><summary>{text(title)}</summary>{grid}</details>'
    return f'<div class="table"><p class="caption"><b>{text(title)}</b></p>{grid}</div>'


def _unbroken(label: str) -> str:
    """Keeps a label like 10-14 on one line."""
    return ' class="short"' if len(label) <= 12 else ""


def heading(name: Hashable) -> str:
    """A column's name; one written as an identifier becomes words."""
    words = word(name)
    if words.isidentifier() and words.islower() and words.replace("_", "").isalpha() and len(words) > 2:
        words = words.replace("_", " ").capitalize()
    return text(words)


def _cells(values: pd.Series, digits: int | None) -> tuple[str, list[str]]:
    """A column's HTML attribute and its cells."""

    def is_number(value: object) -> bool:
        return isinstance(value, Real) and not isinstance(value, bool)

    numbers = [value for value in values if is_number(value) and pd.notna(value)]
    decimals = natural_digits(numbers) if digits is None else digits
    is_year = str(values.name).lower() in ("year", "date", "reference date", "reference_date")

    def cell(value: float) -> str:
        if pd.isna(value):
            return NO_VALUE
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if not is_number(value):
            return text(value)
        return number(value, decimals).replace(",", "") if is_year else number(value, decimals)

    prose = not numbers and any(isinstance(value, str) and any(map(str.isalpha, value)) for value in values)
    return ' class="text"' if prose else "", [cell(value) for value in values]
