"""The one way to read what a build published. A folder without its store is read from its CSV files."""

import contextlib
import csv
import hashlib
import itertools
import json
import math
import re
import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import lru_cache
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wilaya import workspace
from wilaya.data.dataset import Dataset
from wilaya.errors import InputError
from wilaya.methods import ages
from wilaya.results import groups
from wilaya.results.store import CURRENT, Store
from wilaya.results.tables import CAUTION_COLUMNS, ESTIMATE_COLUMNS, NUMBERS, RUN_COLUMNS, Row

MANIFEST = "build.json"
_FILES = {"runs.csv": RUN_COLUMNS, "estimates.csv": ESTIMATE_COLUMNS, "cautions.csv": CAUTION_COLUMNS}
_YEAR, _DATE = map(ESTIMATE_COLUMNS.index, ("year", "reference_date"))
_AREAS_KEPT = 6
_asked: set[tuple[Any, ...]] = set()  # indicator and method, where "" is any
_GUARD = re.compile(r"^'(?=[=+\-@\t\r])")  # put before text that a spreadsheet would take for a formula

Wanted = str | float | Sequence[str | float]


class Tables:
    """Get one from `read`. Results that are out of date are left out of everything but `runs`."""

    def __init__(self, opened: Callable[[], AbstractContextManager[Store]], origin: str) -> None:
        self._opened = opened
        self.origin = origin  # a hash of the dataset, if it is known
        self.memo: dict[Any, Any] = {}  # for whatever is worked out from these tables
        # A page asks again and again about its area and the larger ones.
        self._of_area = lru_cache(_AREAS_KEPT)(self._read_area)
        with opened() as store:
            self.runs = as_frame(store.listed(), RUN_COLUMNS)

    def runs_of(self, area_id: str) -> list[Row]:
        return self._of_area(area_id).runs

    def cautions_of(self, area_id: str, **where: Wanted) -> list[Row]:
        """All the area's cautions. `where` says which of them the caller will use."""
        ask(**where)
        return self._of_area(area_id).cautions

    def has(self, area_id: str) -> bool:
        return any(self._of_area(area_id))

    def estimates_of(self, area_id: str, **where: Wanted) -> pd.DataFrame:
        """The area's rows. Each condition is a value or a list: `variant=""`."""
        ask(**where)
        return as_frame(groups.cells(self._of_area(area_id).estimates, _as_lists(where)), ESTIMATE_COLUMNS)

    def own_figures(self, area_id: str, indicator: str, method: str, variant: str) -> pd.DataFrame:
        """The area's own rows for its whole population, oldest first, whether or not they are balanced."""
        ask(indicator, method)
        variants = [variant, f"unbalanced_{variant}".rstrip("_")]
        where = {"indicator": [indicator], "method": [method], "variant": variants, "group": [""]}
        rows = groups.cells(self._of_area(area_id).estimates, where | {"basis": ["computed", "quoted"]})
        return as_frame(sorted(rows, key=lambda row: (row[_YEAR], row[_DATE] or math.inf)), ESTIMATE_COLUMNS)

    def select(self, indicator: str, **where: Wanted) -> pd.DataFrame:
        """Every area's rows of an indicator, in the order of the CSV file."""
        ask(indicator, **where)
        conditions = _as_lists({"indicator": indicator} | where)
        with self._opened() as store:
            return as_frame(
                groups.cells(store.published("estimates", conditions), conditions), ESTIMATE_COLUMNS
            )

    def select_cautions(self, indicator: str, **where: Wanted) -> list[Row]:
        ask(indicator, **where)
        with self._opened() as store:
            return _cautions(store, _as_lists({"indicator": indicator} | where))

    def bases(self) -> pd.DataFrame:
        """A row for each `basis` that an area has in a chapter."""
        ask()
        source = f"estimates t JOIN listed ON {CURRENT} GROUP BY t.run, t.area_id, basis"
        with self._opened() as store:
            rows = store.query(f"SELECT t.area_id, t.chapter, basis FROM {source}")
        return as_frame(rows, ("area_id", "chapter", "basis"))

    def _read_area(self, area_id: str) -> "_Area":
        with self._opened() as store:
            runs = [dict(zip(RUN_COLUMNS, row, strict=True)) for row in store.listed(area_id)]
            where = {"area_id": [area_id]}
            return _Area(runs, store.published("estimates", where), _cautions(store, where))


class _Area(NamedTuple):
    runs: list[Row]
    estimates: list[groups.Cells]
    cautions: list[Row]


def ask(indicator: Wanted = "", method: Wanted = "", **_: Wanted) -> None:
    """Note which records are wanted, since the cache keys on that."""
    _asked.update(itertools.product(*_as_lists({"indicator": indicator, "method": method}).values()))


def take_asked(source: str) -> str:
    """What a notebook has asked for, as JSON. One that may open the files itself rests on all of them."""
    if not _asked or any(name in source for name in (*_FILES, ".xlsx")):
        ask()
    asked = json.dumps(sorted(_asked, key=str), default=str)
    _asked.clear()
    return asked


def _as_lists(where: Mapping[str, Wanted]) -> groups.Where:
    for name in where.keys() - {*ESTIMATE_COLUMNS, *CAUTION_COLUMNS}:
        raise InputError(f"Estimates have no column {name!r}. They have: {', '.join(ESTIMATE_COLUMNS)}.")
    return {name: [value] if isinstance(value, str | int | float) else value for name, value in where.items()}


def _cautions(store: Store, where: groups.Where) -> list[Row]:
    rows = (zip(CAUTION_COLUMNS, row, strict=True) for row in store.published("cautions", where))
    return [{name: math.nan if cell is None else cell for name, cell in row} for row in rows]


def as_frame(rows: Sequence[Sequence[Any]], columns: tuple[str, ...]) -> pd.DataFrame:
    """A table of records. Its text is left as plain objects, in which pandas finds rows far sooner."""
    cells = np.fromiter(itertools.chain.from_iterable(rows), object).reshape(len(rows), len(columns))
    frame = pd.DataFrame(cells, columns=ages.columns(columns), dtype=object)
    if numbers := [at for at, name in enumerate(columns) if name in NUMBERS and name != "year"]:
        frame.isetitem(numbers, cells[:, numbers].astype(float))
        frame.isetitem(columns.index("year"), cells[:, columns.index("year")].astype(int))
    return frame


def as_rows(frame: pd.DataFrame) -> list[Row]:
    """A dictionary for each row. pandas' own ways take a step for each column, and records have many."""
    columns = frame.columns.tolist()
    return [dict(zip(columns, row, strict=True)) for row in frame.to_numpy(object).tolist()]


_kept: dict[object, Tables] = {}


def read(folder: Path) -> Tables:
    """The tables of an output folder. A warm kernel keeps the last that it read, until they change."""
    if not folder.is_dir() and (root := workspace.find().root):
        folder = root / folder  # JupyterLab starts a kernel in the notebook's folder
    folder = folder.resolve()

    def opened() -> AbstractContextManager[Store]:  # for each query, so that no file stays open
        return contextlib.closing(Store.to_read(folder))

    listing = None
    with contextlib.suppress(sqlite3.Error), opened() as store:
        listing = store.listing()
    files = [path.stat() for name in _FILES if not listing and (path := folder / name).is_file()]
    state = folder, listing, *((file.st_ino, file.st_size, file.st_mtime_ns) for file in files)
    if state not in _kept:
        _kept.clear()
        _kept[state] = Tables(opened, listing[1]) if listing else _from_files(folder)
    return _kept[state]


def origin_of(dataset: Dataset) -> str:
    """A hash of all that a dataset holds."""
    tables = json.dumps(dataset._contents.fingerprints, sort_keys=True)
    return hashlib.sha256(tables.encode()).hexdigest()[:32]


def read_manifest(folder: Path) -> dict[str, Any]:
    """What `build.json` says of a finished build; nothing if there is no such file."""
    try:
        described = dict(json.loads((folder / MANIFEST).read_bytes()))
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{folder / MANIFEST} cannot be read ({error}). Run `wilaya report` again."
        ) from None
    if not described.get("finished"):
        raise InputError(
            f"The build in {folder} has not finished. Wait for it, or run `wilaya report` again."
        )
    return described


def _from_files(folder: Path) -> Tables:
    if not all((folder / name).is_file() for name in ("runs.csv", "estimates.csv")):
        raise InputError(
            f"{folder} holds no results: run `wilaya report` first, or set `results` to its folder"
        )
    origin, store = read_manifest(folder).get("origin", ""), Store.empty()
    runs: dict[str, str] = {}  # a number for each chapter
    for table, name in zip(("listed", "estimates", "cautions"), _FILES, strict=True):
        chapter_of = itemgetter(_FILES[name].index("chapter"))
        for chapter, alike in itertools.groupby(_read_csv(folder / name), chapter_of):
            rows: Sequence[groups.Cells] = list(alike)
            if table == "estimates":
                rows = groups.grouped([*row, "{}"] for row in rows)
            store.insert(table, rows, runs.setdefault(chapter, str(len(runs))))
    return Tables(lambda: contextlib.nullcontext(store), origin)


def _read_csv(path: Path) -> Iterator[list[Any]]:
    try:
        with contextlib.suppress(FileNotFoundError), path.open(encoding="utf-8-sig", newline="") as stream:
            for row in csv.DictReader(stream):
                if "chapter" not in row:
                    raise ValueError("it has no column chapter")
                yield [_cell(name, row.get(name) or "") for name in _FILES[path.name]]
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path} is not as wilaya wrote it ({error}). Run `wilaya report` again.") from None


def _cell(column: str, text: str) -> Any:
    if column in NUMBERS:
        return float(text) if text else None  # SQLite's own reading of a number can differ in the last digit
    return _GUARD.sub("", text) if text.startswith("'") else text
