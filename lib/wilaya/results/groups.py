"""Estimates as the store keeps them. Those that follow each other and say the same things share one row.

A table by sex and age is then one row and not fifty, which makes it quick to store and to pass over.
"""

import itertools
import json
import math
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any

from wilaya.results.tables import ESTIMATE_COLUMNS, Row, csv_cell

VARYING = ("sex", "age", "variant", "reference_date", "value", "low", "high")
_RECORD = (*ESTIMATE_COLUMNS, "details")  # the details are its other fields, as JSON
_SHARED = tuple(name for name in _RECORD if name not in VARYING)
GROUP_COLUMNS = (*_SHARED, "count", "figures")  # the figures are each record's varying cells, as zipped JSON
_shared, _varying = (itemgetter(*map(_RECORD.index, names)) for names in (_SHARED, VARYING))
_in_order = itemgetter(*map((*GROUP_COLUMNS, *VARYING).index, ESTIMATE_COLUMNS))
_PLACES = [f"{{{at}}}" for at in range(len(VARYING))]

Cells = Sequence[Any]
Where = Mapping[str, Collection[str | float]]  # for some columns, the values that are wanted


def grouped(records: Iterable[Cells]) -> list[Cells]:
    """Each record has the cells of `estimates.csv`, and then its details."""
    groups: list[Cells] = []
    for shared, alike in itertools.groupby(records, _shared):
        figures = [_typed(*_varying(record)) for record in alike]
        groups.append(
            (*shared, len(figures), zlib.compress(json.dumps(figures, separators=(",", ":")).encode(), 1))
        )
    return groups


def cells(groups: Iterable[Cells], where: Where) -> list[Cells]:
    """The cells of `estimates.csv`, for each record that is wanted."""
    return [
        _in_order([*group, *figure])
        for group in _chosen(groups, GROUP_COLUMNS, where)
        for figure in _chosen(_figures(group), VARYING, where)
    ]


def records(groups: Iterable[Cells], where: Where) -> list[Row]:
    """The records that are wanted, with their cautions and definitions."""
    found = []
    for group in _chosen(groups, GROUP_COLUMNS, where):
        shared = dict(zip(_SHARED, group, strict=False))
        shared |= json.loads(shared.pop("details"))
        figures = _chosen(_figures(group), VARYING, where)
        found += [shared | dict(zip(VARYING, figure, strict=True)) for figure in figures]
    return found


def csv_lines(groups: Iterable[Cells]) -> Iterator[str]:
    """The lines of `estimates.csv`. What a group shares is quoted once, and its numbers are text already."""
    for group in groups:
        shared = [csv_cell(cell).replace("{", "{{").replace("}", "}}") for cell in group[:-3]]
        line = ",".join(_in_order([*shared, *group[-3:], *_PLACES])) + "\n"
        for sex, age, variant, *numbers in _figures(group, parse_float=str):
            yield line.format(csv_cell(sex), csv_cell(age), csv_cell(variant), *[n or "" for n in numbers])


def with_note(group: Cells, first: str) -> Cells:
    """The group with this sentence before its note."""
    at = GROUP_COLUMNS.index("note")
    return (*group[:at], f"{first} {group[at]}".strip(), *group[at + 1 :])


def _figures(group: Cells, **options: Any) -> list[Cells]:
    figures: list[Cells] = json.loads(zlib.decompress(group[-1]), **options)
    return figures


def _chosen(rows: Iterable[Cells], columns: Sequence[str], where: Where) -> Iterable[Cells]:
    for at, wanted in [(columns.index(name), values) for name, values in where.items() if name in columns]:
        rows = [row for row in rows if row[at] in wanted]
    return rows


def _typed(sex: Any, age: Any, variant: Any, *numbers: Any) -> Cells:
    words = ["" if each is None else str(each) for each in (sex, age, variant)]
    return words + [float(each) if each is not None and math.isfinite(each) else None for each in numbers]
