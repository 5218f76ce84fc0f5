"""Other readings to try when the first one fails."""

import pandas as pd

from wilaya.importing.notes import Alternative
from wilaya.importing.recognise.mapping import Mapping, letter

_FEW_VALUES = 6


def for_duplicates(grid: pd.DataFrame, mapping: Mapping, name: str) -> list[Alternative]:
    """Rows with the same labels may differ in a column that is not read, or only in their level."""
    body, roles = grid.loc[max(mapping.header_rows, default=0) + 1 :].head(20_000), mapping.roles(grid, name)
    found = []
    for n in (n for n in grid.columns if roles.get(n, "level") == "level"):
        values = body[n][body[n] != ""].value_counts()
        if len(values) > 1 and values.iloc[0] > 1 and not values.index.str.contains(r"^[\d\s.,-]+$").all():
            found += to_tell_apart(n, values.index.tolist())
    return found


def to_tell_apart(column: int, values: list[str]) -> list[Alternative]:
    """What a column of unknown meaning could be."""
    name = letter(column)
    meanings = {"area": "areas", "group": "groups of the population", "source": "censuses or surveys"}
    as_labels = [
        Alternative(Mapping(columns={name: role}), f"if column {name} names {what}")
        for role, what in meanings.items()
    ]
    one_value = Alternative(Mapping(only={name: values[0]}), "to keep the rows with one value")
    return [one_value, *as_labels[1:]] if len(values) <= _FEW_VALUES else [*as_labels[:2], one_value]
