"""The tables that a dataset can hold."""

from wilaya.data.tables import counts, figures, own, records, series
from wilaya.data.tables.spec import Table
from wilaya.errors import InputError

BUILT_IN = {table.name: table for kind in (counts, figures, series, records) for table in kind.TABLES}


def declared() -> dict[str, Table]:
    """Every table, by name: those of wilaya, and then the workspace's own."""
    if not (tables := own.of_workspace().tables):
        return BUILT_IN
    if taken := tables.keys() & BUILT_IN.keys():
        raise InputError(
            f"wilaya.toml, [tables.{min(taken)}]: wilaya has a table of that name; choose another."
        )
    return BUILT_IN | tables
