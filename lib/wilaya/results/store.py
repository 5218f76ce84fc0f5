"""The store of records: one SQLite file with each run's estimates, cautions and page.

A build writes to it, and its kernels read from it meanwhile. The CSV files of a build are exports of it.
"""

import hashlib
import json
import sqlite3
import sys
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wilaya.results.groups import GROUP_COLUMNS, Cells, Where, grouped
from wilaya.results.tables import CAUTION_COLUMNS, NUMBERS, RUN_COLUMNS, Row

STORE = ".wilaya/records.sqlite"
_FORMAT = 3
_PAGE = 1024  # bytes. Most rows are a few thousand, so larger pages would be left a tenth empty
_WAIT = 3600  # seconds. Storing a projection of thousands of areas keeps readers out for a while
COLUMNS = {
    "estimates": GROUP_COLUMNS,
    "cautions": CAUTION_COLUMNS,
    "listed": RUN_COLUMNS,  # the runs that the last build published
}
_TYPES = dict.fromkeys(NUMBERS, "REAL") | {"year": "INTEGER", "count": "INTEGER"}
_SCHEMA = "".join(
    f"CREATE TABLE {table} (run INTEGER, {', '.join(f'[{c}] ' + _TYPES.get(c, 'TEXT') for c in columns)});"
    f"CREATE INDEX {table}_of_run ON {table} (run, area_id);"
    for table, columns in COLUMNS.items()
)
_SCHEMA += f"""
CREATE TABLE runs (run INTEGER PRIMARY KEY, name TEXT UNIQUE, about BLOB, html BLOB);
CREATE TABLE blocks (run INTEGER, area_id TEXT, figures TEXT, PRIMARY KEY (run, area_id)) WITHOUT ROWID;
CREATE TABLE listing (key TEXT, origin TEXT);
CREATE INDEX blocks_of_area ON blocks (area_id);
CREATE INDEX listed_of_area ON listed (area_id);
CREATE INDEX estimates_of_kind ON estimates (indicator, method);
CREATE INDEX cautions_of_kind ON cautions (indicator, method);
PRAGMA user_version = {_FORMAT};
"""
_RUN = "(SELECT run FROM runs WHERE name = ?)"
CURRENT = "listed.run = t.run AND listed.area_id = t.area_id AND listed.out_of_date = ''"


class Block(NamedTuple):
    """One area's records and cautions from one run, as they travel from a kernel."""

    figures: str  # a hash of the records; empty if there are none
    groups: Sequence[Cells]
    cautions: Sequence[Cells]


def pack(records: Sequence[Cells], cautions: Sequence[Cells]) -> Block:
    """Each record has the cells of `estimates.csv`, and then its other fields as JSON."""
    groups = [tuple(map(_storable, group)) for group in grouped(records)]
    content = hashlib.sha256()
    for *shared, figures in groups:
        content.update(repr(shared).encode() + zlib.decompress(figures))
    return Block(
        content.hexdigest()[:32] if groups else "", groups, [tuple(map(_storable, c)) for c in cautions]
    )


def _storable(cell: Any) -> Any:
    """SQLite refuses text with half of a surrogate pair. One copy serves all the areas that have a text."""
    return sys.intern(cell.encode(errors="replace").decode()) if isinstance(cell, str) else cell


class Store:
    """Get one from `to_write` or `to_read`, and close it."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    @classmethod
    def to_read(cls, folder: Path) -> "Store":
        """It raises `sqlite3.Error` if the output folder has no store."""
        if not (folder / STORE).is_file():  # or SQLite would make one
            raise sqlite3.OperationalError(f"{folder} has no store")
        store = cls(sqlite3.connect(folder / STORE, _WAIT))
        try:
            if store.query("PRAGMA user_version") != [(_FORMAT,)]:
                raise sqlite3.OperationalError(f"{folder} has the store of another release")
        except sqlite3.Error:
            store.close()
            raise
        return store

    @classmethod
    def to_write(cls, folder: Path) -> "Store":
        """A store that is damaged, or is another release's, costs only time: it is begun again."""
        path = folder / STORE
        store = cls(sqlite3.connect(path, _WAIT))
        if not store._is_whole() or path.stat().st_size % _PAGE:
            store.close()
            path.unlink(missing_ok=True)
            store = cls.empty(path)
        # A power cut can then spoil it, but a killed build cannot.
        store.connection.execute("PRAGMA synchronous = OFF")
        return store

    @classmethod
    def empty(cls, path: Path | str = "") -> "Store":
        """Without a path, it is a temporary one."""
        connection = sqlite3.connect(path, _WAIT, check_same_thread=False)
        connection.executescript(f"PRAGMA page_size = {_PAGE}; BEGIN; {_SCHEMA} COMMIT;")
        return cls(connection)

    def close(self) -> None:
        self.connection.close()

    def names(self, prefix: str) -> list[str]:
        found = self.query("SELECT name FROM runs WHERE instr(name, ?) = 1 ORDER BY name", prefix)
        return [name for (name,) in found]

    def about(self, name: str) -> Any:
        """What the build noted of a run; None if there is no such run."""
        found = self.query("SELECT about FROM runs WHERE name = ?", name)
        return json.loads(zlib.decompress(found[0][0])) if found else None

    def html(self, name: str) -> str:
        return zlib.decompress(self.query("SELECT html FROM runs WHERE name = ?", name)[0][0]).decode()

    def hashes(self, area_id: str) -> dict[str, str]:
        """For each run that recorded anything for the area, a hash of that."""
        return dict(
            self.query("SELECT name, figures FROM blocks JOIN runs USING (run) WHERE area_id = ?", area_id)
        )

    def of_run(self, table: str, name: str, area_id: str) -> list[Cells]:
        """The groups of `estimates`, or the `cautions`, that a run has for an area."""
        return self._select(
            table, f"{table} t WHERE run = {_RUN} AND area_id = ? ORDER BY rowid", name, area_id
        )

    def published(self, table: str, where: Where) -> list[Cells]:
        """Those of the runs that are published and current, in the order of the CSV file."""
        where = {name: values for name, values in where.items() if name in COLUMNS[table]}
        conditions = " AND ".join(f"t.[{name}] IN ({', '.join('?' * len(v))})" for name, v in where.items())
        # A cross join tells SQLite which table to start from.
        joined = f"listed CROSS JOIN {table} t" if "area_id" in where else f"{table} t CROSS JOIN listed"
        source = f"{joined} ON {CURRENT} WHERE {conditions} ORDER BY listed.rowid, t.rowid"
        return self._select(table, source, *(value for values in where.values() for value in values))

    def sizes(self) -> dict[tuple[str, str], int]:
        """How many estimates each chapter has published of each indicator, current or not."""
        source = "estimates t JOIN listed ON t.run = listed.run AND t.area_id = listed.area_id"
        found = self.query(f"SELECT t.chapter, indicator, sum([count]) FROM {source} GROUP BY 1, 2")
        return {(chapter, indicator): count for chapter, indicator, count in found}

    def kinds(self) -> list[tuple[str, str, str]]:
        """Each chapter, with each indicator and method on which it has published an estimate or a caution."""
        sql = "SELECT DISTINCT t.chapter, indicator, method FROM {} t CROSS JOIN listed ON " + CURRENT
        return self.query(sql.format("estimates")) + self.query(sql.format("cautions"))

    def listed(self, area_id: str = "") -> list[Cells]:
        """The rows of `runs.csv`: those of an area, or all."""
        if area_id:
            return self._select("listed", "listed t WHERE area_id = ? ORDER BY rowid", area_id)
        return self._select("listed", "listed t ORDER BY rowid")

    def put(self, name: str, about: Row, html: str, blocks: Mapping[str, Block]) -> None:
        """Replace a run, whole or not at all."""
        with self.connection:
            self._delete(name)
            cells = name, *(zlib.compress(text.encode()) for text in (json.dumps(about), html))
            run = self.connection.execute("INSERT INTO runs VALUES (NULL, ?, ?, ?)", cells).lastrowid
            for area_id, block in blocks.items():
                self.connection.execute("INSERT INTO blocks VALUES (?, ?, ?)", (run, area_id, block.figures))
                self.insert("estimates", block.groups, str(run))
                self.insert("cautions", block.cautions, str(run))

    def delete(self, name: str) -> None:
        with self.connection:
            self._delete(name)

    def listing(self) -> tuple[str, str] | None:
        """A hash of the published runs, and one of their dataset. None once any of them has been replaced."""
        return next(iter(self.query("SELECT key, origin FROM listing")), None)

    def publish(self, runs: Iterable[tuple[str, Row]], key: str, origin: str) -> None:
        """Say which runs readers are to see: the name of each, with its row of `runs.csv`."""
        with self.connection:
            self.connection.execute("DELETE FROM listed")
            self.connection.execute("DELETE FROM listing")
            self.insert("listed", ([name, *map(row.get, RUN_COLUMNS)] for name, row in runs), _RUN)
            self.connection.execute("INSERT INTO listing VALUES (?, ?)", (key, origin))

    def insert(self, table: str, rows: Iterable[Cells], run: str) -> None:
        """`run` is the SQL that gives the run's number. Text that is missing is stored as empty."""
        cells = ", ".join("?" if column in _TYPES else "ifnull(?, '')" for column in COLUMNS[table])
        self.connection.executemany(f"INSERT INTO {table} VALUES ({run}, {cells})", rows)

    def query(self, sql: str, *values: Any) -> list[Any]:
        return self.connection.execute(sql, values).fetchall()

    def _select(self, table: str, source: str, *values: object) -> list[Cells]:
        return self.query(
            f"SELECT {', '.join(f't.[{name}]' for name in COLUMNS[table])} FROM {source}", *values
        )

    def _delete(self, name: str) -> None:
        if not self.query("SELECT 1 FROM runs WHERE name = ?", name):
            return
        self.connection.execute(
            f"DELETE FROM listing WHERE EXISTS (SELECT 1 FROM listed WHERE run = {_RUN})", [name]
        )
        for table in (*COLUMNS, "blocks", "runs"):
            self.connection.execute(f"DELETE FROM {table} WHERE run = {_RUN}", [name])

    def _is_whole(self) -> bool:
        try:
            is_ours = self.query("PRAGMA user_version") == [(_FORMAT,)]
            return is_ours and self.query("PRAGMA quick_check") == [("ok",)]
        except sqlite3.DatabaseError:
            return False
