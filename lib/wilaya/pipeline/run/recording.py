"""Inside a kernel: the records that a running notebook reads, and those that it makes."""

import json
import pickle
import zlib
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import Any

import pandas as pd

from wilaya.data.loading import last_opened
from wilaya.errors import InputError
from wilaya.pipeline.cache.stored import run_name
from wilaya.pipeline.plan.jobs import Access, Job, Outcome, Row
from wilaya.pipeline.plan.workflow import CHAPTERS
from wilaya.results import groups
from wilaya.results.store import Block, Store, pack
from wilaya.results.tables import ESTIMATE_COLUMNS, ESTIMATE_KEY

_ESTIMATES = "application/vnd.wilaya.estimates+json"
_CAUTIONS = "application/vnd.wilaya.cautions+json"
_SETTINGS = "application/vnd.wilaya.settings+json"
_REPLICATION = "application/vnd.wilaya.replication+json"
_REQUIRED = ("area_id", "year", "indicator", "method", "value")
_COLUMNS = frozenset(ESTIMATE_COLUMNS)
_KEY = itemgetter(slice(len(ESTIMATE_KEY)))
_ABOUT_A_CAUTION = itemgetter(*map(ESTIMATE_COLUMNS.index, ("year", "indicator", "method")), -1)
_MOST_RECENT = 32
_recent: dict[str, list[groups.Cells]] = {}  # by their hash, since most runs read the same ancestors' records

Displayed = list[tuple[int, dict[str, Any]]]  # the number of a cell, and one of its outputs by MIME type
Cells = tuple[Any, ...]  # a record as `store.pack` takes it


class Recorder:
    """The `Source` of one job. It notes what is read, since the cache keys on that."""

    def __init__(self, job: Job) -> None:
        self.notebook = job.notebook.name
        self.needs = job.notebook.needs
        self.census: str | None = None
        self._job = job
        self._displayed: Displayed = []  # by the runs so far
        self._earlier: list[Row] = []  # their records
        self._access = job.access or Access(job.notebook.path.parent, {}, (), ())
        self._visible = set(self._access.area_ids)
        self._read: dict[tuple[str, str], str] = {}
        self._hashes: dict[str, dict[str, str]] = {}  # by area and run
        self._kept: dict[str, list[bytes]] = defaultdict(list)  # by area
        self._files: dict[str, bytes] = {}

    @cached_property
    def _store(self) -> Store:
        return Store.to_read(self._access.folder)

    def rows(self, notebook: str, area_id: str, indicators: Collection[str] | None = None) -> list[Row]:
        """What a notebook recorded for an area, or all the numbered ones if it is "chapters"."""
        if notebook == CHAPTERS:
            return [row for name in self._access.chapters for row in self.rows(name, area_id, indicators)]
        if self.census and (notebook, area_id) == (self.notebook, self._job.parameters["area"]):
            return list(self._earlier)
        if notebook not in self._access.notebooks:
            reads = json.dumps([*self._access.notebooks, notebook])
            raise InputError(
                f"{self._job.notebook.path.name} reads the records of {notebook}, so its metadata must "
                f'say so: under "wilaya", write "reads": {reads}'
            )
        if area_id not in self._visible and not self._job.notebook.once:
            raise InputError(
                f"{self.notebook} runs per area, so it may read the records of its own area and that area's "
                f'ancestors, but not those of {area_id}. A notebook with "runs": "once" may read them all.'
            )
        name = run_name(notebook, None if self._access.notebooks[notebook] else area_id)
        if area_id not in self._visible or name in self._access.withheld:
            return []
        if name == self._job.name:
            raise InputError(f"{self.notebook} can read its ancestors' records of itself, but not its own.")
        if area_id not in self._hashes:
            self._hashes[area_id] = self._store.hashes(area_id)
        if not (figures := self._read.setdefault((name, area_id), self._hashes[area_id].get(name, ""))):
            return []
        if len(_recent) > _MOST_RECENT:
            del _recent[next(iter(_recent))]
        _recent[figures] = _recent.pop(figures, []) or self._store.of_run("estimates", name, area_id)
        return groups.records(_recent[figures], {} if indicators is None else {"indicator": indicators})

    def area_ids(self) -> list[str]:
        return list(self._access.area_ids)

    def keep(self, rows: pd.DataFrame) -> None:
        """Pack records by area as they come: for thousands of areas they would not fit in memory."""
        if rows.empty:
            return
        if lacking := [name for name in _REQUIRED if name not in rows]:
            raise InputError(f"The records have no column {', '.join(lacking)}.")
        rows = rows.astype({"year": int}).assign(chapter=self.notebook)
        columns = {name: rows[name].to_numpy(object, na_value=None) for name in rows}
        names = sorted(columns.keys() - _COLUMNS)
        # Most rows share their label, their definition and the very same list of cautions.
        kinds = zip(
            *(map(id, columns[name]) if name == "cautions" else columns[name] for name in names), strict=True
        )
        encoded: dict[Cells, str] = {}
        details = [
            encoded.get(kind)
            or encoded.setdefault(kind, json.dumps({name: columns[name][at] for name in names}))
            for at, kind in enumerate(kinds if names else [()] * len(rows))
        ]
        records = list(
            zip(*(columns.get(name, [None] * len(rows)) for name in ESTIMATE_COLUMNS), details, strict=True)
        )
        for area_id, places in rows.groupby("area_id", sort=False, dropna=False).indices.items():
            self._kept[str(area_id)].append(zlib.compress(pickle.dumps([records[at] for at in places]), 1))

    def attach(self, name: str, content: bytes) -> None:
        self._files[f"{self.notebook}.{name}"] = content

    def close(self) -> list[tuple[str, str, str]]:
        """End the job, and give the run, the area and the hash of all the records that it read."""
        if self._read:
            self._store.close()
        return sorted((name, area_id, figures) for (name, area_id), figures in self._read.items())

    def add(self, displayed: Displayed) -> bool:
        """Take in one run, and say whether it recorded anything that the earlier censuses' runs had not."""
        earlier, count = defaultdict(list), len(self._earlier)
        for row in self._earlier:
            earlier[row.get("value")].append(row)
        for cell, data in displayed:
            rows = data.get(_ESTIMATES, {}).get("estimates", [])
            new = [row for row in rows if row not in earlier[row.get("value")]]
            self._displayed.append((cell, data | {_ESTIMATES: {"estimates": new}}))
            self._earlier += new
        return len(self._earlier) > count

    def gather(self, outcome: Outcome) -> None:
        """Give the outcome what the notebook recorded, checked and packed, and the settings that it used."""
        outcome.replicated = [row for _, row in _emitted(self._displayed, _REPLICATION, "rows")]
        settings = _emitted(self._displayed, _SETTINGS, "settings")
        outcome.used = list({(row["key"], row["origin"]): row for _, row in settings}.values())
        if self._job.access and self._job.notebook.records:
            outcome.blocks, outcome.files = self._blocks(), self._files

    def _blocks(self) -> dict[str, Block]:
        dataset, own = last_opened(Path(self._job.parameters["data"])), self._job.parameters.get("area")
        allowed = {area.id: area.name for area in ([dataset.area(own)] if own else dataset.areas)}
        estimates: dict[str, list[tuple[int, Cells]]] = defaultdict(list)
        cautions: dict[str, list[Row]] = defaultdict(list)
        details, encoded = None, ""
        for cell, row in _emitted(self._displayed, _ESTIMATES, "estimates"):
            row["chapter"] = self.notebook
            cells = [row.pop(name, None) for name in ESTIMATE_COLUMNS]
            if row != details:  # most rows have the label, the definition and the cautions of the one before
                details, encoded = row, json.dumps(row, sort_keys=True)
            estimates[cells[0]].append((cell, (*cells, encoded)))
        for _, caution in _emitted(self._displayed, _CAUTIONS, "cautions"):
            cautions[own or caution.get("area_id") or next(iter(allowed))].append(caution)
        named = {*estimates, *self._kept, *cautions}
        for stranger in sorted(named - allowed.keys(), key=str):
            cell = estimates[stranger][0][0] if estimates[stranger] else 0
            fault = f" in the report of {own}" if own else ", which is not the id of an area"
            raise InputError(f"{_where(cell)}records an estimate for {stranger}{fault}")
        blocks = {}
        for area_id in filter(named.__contains__, allowed):
            pieces = (pickle.loads(zlib.decompress(piece)) for piece in self._kept.pop(area_id, []))
            found = estimates[area_id] + [(0, record) for piece in pieces for record in piece]
            _refuse_duplicates(found)
            records, whose = [record for _, record in found], (area_id, allowed[area_id], self.notebook)
            blocks[area_id] = pack(records, [whose + each for each in _cautions(records, cautions[area_id])])
        return blocks


def _emitted(displayed: Displayed, mime_type: str, field: str) -> list[tuple[int, Row]]:
    return [(cell, dict(row)) for cell, data in displayed for row in data.get(mime_type, {}).get(field, [])]


def _cautions(records: list[Cells], loose: list[Row]) -> list[Cells]:
    """The cautions of the records, and those that belong to no one record, each once."""
    found = [
        (*about, each)
        for *about, details in dict.fromkeys(map(_ABOUT_A_CAUTION, records))
        for each in json.loads(details).get("cautions") or []
    ]
    found += [(each.get("year"), each.get("indicator"), each.get("method"), each) for each in loose]
    return list(dict.fromkeys((*about, *_caution_cells(each)) for *about, each in found))


def _caution_cells(caution: Row) -> Cells:
    values = (
        json.dumps(caution["values"], ensure_ascii=False, sort_keys=True) if caution.get("values") else ""
    )
    return (*map(caution.get, ("kind", "size", "text", "name")), values)


def _refuse_duplicates(found: list[tuple[int, Cells]]) -> None:
    first_cell: dict[Cells, int] = {}
    for cell, record in found:
        key = _KEY(record)
        key = tuple("" if part is None else part for part in key) if None in key else key
        if key in first_cell:
            named = ", ".join(f"{name}={part}" for name, part in zip(ESTIMATE_KEY, key, strict=True) if part)
            first = f"in cell {first_cell[key]}" if first_cell[key] else "before"
            raise InputError(f"{_where(cell)}duplicate of an estimate recorded {first} ({named})")
        first_cell[key] = cell


def _where(cell: int) -> str:
    return f"cell {cell}: " if cell else ""
