"""The tables that a dataset can hold. Each module here declares one family of them."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from wilaya.data.tables.spec import Table


@cache
def declared() -> dict[str, Table]:
    """Every table, by name."""
    families = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
    return {table.name: table for family in families for table in getattr(family, "TABLES", ())}
