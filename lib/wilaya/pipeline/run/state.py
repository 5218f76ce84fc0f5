"""Putting a warm kernel back as it was, so that no notebook sees what ran before it."""

# Jupyter is only partly annotated.
# mypy: allow-untyped-calls

import builtins
import contextlib
import copy
import decimal
import importlib
import locale
import logging
import multiprocessing
import operator
import os
import pkgutil
import random
import re
import sys
import warnings
from collections.abc import Iterator, MutableMapping
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib_inline.config import InlineBackend

_PRELOADED = ("analysis", "methods", "show", "simulate", "replication", "teaching")
_FOR_NOTEBOOKS = re.compile(r"wilaya\b(?!\.(pipeline|commands|cli))")


class Baseline:
    """The state of a kernel in which no notebook has run."""

    def __init__(self, shell: Any, root: Path | None, modules: list[Path]) -> None:
        self._shell, self._root = shell, root
        self._own_files = {str(path) for path in modules}
        self._own_folders = {
            str(folder) for path in modules for folder in path.parents if root in folder.parents
        }
        InlineBackend.instance().figure_formats = {"retina"}  # sharp on phones and on paper
        shell.enable_matplotlib("inline")
        mpl.rcParams["svg.hashsalt"] = "wilaya"
        _preload()
        formatters = shell.display_formatter.formatters
        library = [module for name, module in sys.modules.items() if _FOR_NOTEBOOKS.match(name)]
        self._namespaces = [(space, dict(vars(space))) for space in (*library, builtins, np, pd, plt, mpl)]
        mappings: list[Any] = [os.environ, shell.config, mpl.colors.get_named_colors_mapping()]
        mappings += [formatter.type_printers for formatter in formatters.values()]
        # Such as show.PALETTE. Caches, which should outlast a notebook, have lower-case names.
        constants = [value for module in library for name, value in vars(module).items() if name.isupper()]
        mappings += [value for value in constants if type(value) is dict]
        self._mappings = [(mapping, dict(mapping)) for mapping in mappings]
        self._lists = [(value, list(value)) for value in constants if type(value) is list]
        self._traits = [
            (owner, {name: copy.copy(getattr(owner, name)) for name in names})
            for owner, names in [
                (shell, ["ast_node_interactivity", "ast_transformers", "input_transformers_post"]),
                (formatters["text/plain"], ["float_precision"]),
                (InlineBackend.instance(), ["figure_formats", "print_figure_kwargs", "close_figures"]),
                (logging.root, ["level", "handlers"]),
                (sys, ["path", "dont_write_bytecode"]),
                (shell.compile, ["flags"]),  # what `from __future__` has switched on
            ]
        ]
        self._events = {name: list(callbacks) for name, callbacks in shell.events.callbacks.items()}
        self._locale = locale.setlocale(locale.LC_ALL)
        self._pandas_options = copy.deepcopy(pd.options.d)
        self._imported = set(sys.modules)

    @contextlib.contextmanager
    def kept(self, folder: Path) -> Iterator[None]:
        """Run a notebook of this folder from the baseline, and return to it afterwards."""
        os.chdir(folder)
        sys.path[:0] = [str(path) for path in (folder, self._root) if path]
        sys.dont_write_bytecode = True  # Python would miss an edit made within the same second
        multiprocessing.set_start_method(None, force=True)  # the default of the system, as in Jupyter
        random.seed(0)
        np.random.seed(0)
        try:
            with (
                warnings.catch_warnings(),
                decimal.localcontext(),
                np.printoptions(),
                np.errstate(**np.geterr()),
                _rc_params_kept(),
            ):
                yield
        finally:
            self._restore()
            self._forget_own_modules()

    def _restore(self) -> None:
        plt.close("all")
        self._shell.start_notebook()
        self._shell.events.callbacks = {name: list(callbacks) for name, callbacks in self._events.items()}
        for space, attributes in self._namespaces:
            vars(space).update(attributes)
        for owner, values in self._traits:
            for name, value in values.items():
                setattr(owner, name, copy.copy(value))
        for mapping, items in self._mappings:
            _put_back(mapping, items)
        for changed, values_before in self._lists:
            changed[:] = values_before
        locale.setlocale(locale.LC_ALL, self._locale)
        if pd.options.d != self._pandas_options:
            with warnings.catch_warnings(action="ignore"):  # deprecated options warn on being reset
                pd.reset_option("all")

    def _forget_own_modules(self) -> None:
        """The workspace's modules are imported anew by each notebook, side effects and all."""
        for name in sys.modules.keys() - self._imported:
            attributes = getattr(sys.modules[name], "__dict__", {})
            file = attributes.get("__file__")
            folders = () if file else getattr(attributes.get("__path__"), "_path", ())  # a namespace package
            if file in self._own_files or not self._own_folders.isdisjoint(folders):
                del sys.modules[name]
            else:
                self._imported.add(name)


def _preload() -> None:
    """Import the library now, so that there is a state of it to return to."""
    for name in _PRELOADED:
        with contextlib.suppress(Exception):  # the notebook that needs it will meet the error and report it
            package = importlib.import_module(f"wilaya.{name}")
            for module in pkgutil.iter_modules(getattr(package, "__path__", [])):
                importlib.import_module(f"{package.__name__}.{module.name}")


def _put_back(mapping: MutableMapping[Any, Any], items: dict[Any, Any]) -> None:
    if list(mapping) == list(items) and all(map(operator.is_, mapping.values(), items.values())):
        return
    for key in set(mapping) - set(items):
        del mapping[key]
    for key, value in items.items():
        if not (isinstance(value, str) and mapping.get(key) == value):  # spares the environment
            mapping[key] = value


@contextlib.contextmanager
def _rc_params_kept() -> Iterator[None]:
    backend = mpl.get_backend()
    with mpl.rc_context():  # which leaves the backend alone
        yield
    if mpl.get_backend() != backend:
        plt.switch_backend(backend)
