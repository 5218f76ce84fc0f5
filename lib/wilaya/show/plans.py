"""Projected numbers of people for a few years, each with its range."""

from collections.abc import Iterable, Mapping

import pandas as pd

from wilaya.results.reader import as_rows
from wilaya.show.output import NO_VALUE, publish, text
from wilaya.show.tables import grid
from wilaya.wording import about, words


def plans(groups: Mapping[str, pd.DataFrame], years: Iterable[int], title: str) -> None:
    """A row for each of the `years`, and a column for each group, whose records are given under its label."""
    columns: dict[str, dict[int, str]] = {}
    wanted = set(years)
    for label, rows in groups.items():
        for row in as_rows(rows):
            if (year := int(row["reference_date"])) in wanted:
                column = columns.setdefault(f"{label} ({row['age']})" if row["age"] else label, {})
                low, high = about(row["low"]), about(row["high"])
                ranged = row["high"] > row["low"] and low != high
                column[year] = about(row["value"]) + f'<div class="detail">{low}–{high}</div>' * ranged
    if not columns:
        return
    head = "".join(f'<th scope="col">{text(label)}</th>' for label in columns)
    body = "".join(
        f'<tr><th scope="row">{year}</th>'
        + "".join(f"<td>{column.get(year, NO_VALUE)}</td>" for column in columns.values())
        + "</tr>"
        for year in sorted({year for column in columns.values() for year in column})
    )
    table = grid("plans", f'<th scope="col" class="text">{text(words("Year"))}</th>{head}', body)
    note = words(
        "The range under a figure holds the truth four times in five. Past ten years, it is a rough guide."
    )
    caption = f'<p class="caption"><b>{text(title)}</b></p>'
    publish(f'<div class="table">{caption}{table}<p class="note">{text(note)}</p></div>')
