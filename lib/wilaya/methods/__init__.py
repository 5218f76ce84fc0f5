"""Demography as pure functions: a row per population, a column per age. One module per family."""

from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

# These serve the families, and are no part of the API.
_SHARED = "arrays cautions checks cohort_component constants jackknife one reconcile rows"

__all__ = [module.name for module in iter_modules(__path__) if module.name not in _SHARED.split()]


def __getattr__(name: str) -> ModuleType:
    # Families load on first use: several need scipy, which is slow to import.
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
