"""Demographic reports for every district, from census and survey tables."""

from importlib import import_module
from os import PathLike
from types import ModuleType
from typing import TYPE_CHECKING

from wilaya.errors import Declined, InputError

if TYPE_CHECKING:
    from wilaya.data.dataset import Dataset

__version__ = "0.1.0"
__all__ = [
    "Declined",
    "InputError",
    "load",
    "methods",
    "replication",
    "results",
    "show",
    "simulate",
    "teaching",
]


def load(data: str | PathLike[str] | None = None) -> "Dataset":
    """Read and check a dataset folder: by default the workspace's, else the bundled one."""
    from wilaya.data.loading import open_dataset

    return open_dataset(data)


def __getattr__(name: str) -> ModuleType:
    # Subpackages load on first use, so that `wilaya --help` needs no pandas.
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
