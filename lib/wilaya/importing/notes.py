"""What an import has to tell: the faults that stop it, the rows it dropped, and its remarks."""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NoReturn

import pandas as pd

from wilaya.errors import InputError
from wilaya.importing.recognise.mapping import Mapping

# What a long import is doing. The command shows it for large files.
progress = logging.getLogger(__name__)
MAX_LISTED = 20
MAX_CAUSES_IN_ROWS = 5


@dataclass(frozen=True)
class Alternative:
    """Another way to read a file, which holds `when` something is so. It counts only if it passes the audit.

    It is used without asking if it is the only one that passes, unless just the user can know whether it is
    true. `warning` is then printed.
    """

    change: Mapping
    when: str
    needs_asking: bool = True
    warning: str = ""

    @property
    def options(self) -> str:
        return self.change.as_options()


class Refusal(InputError):
    """A reading of a file that failed, with the other readings that are worth trying."""

    def __init__(self, *problems: str, alternatives: Iterable[Alternative] = ()) -> None:
        super().__init__(*problems)
        self.alternatives = list(alternatives)


class Notes:
    """The notes on one file or sheet, which messages call `name`."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.faults: list[tuple[int, str]] = []
        self.alternatives: list[Alternative] = []
        self.remarks: list[str] = []
        self.joined: list[str] = []  # spellings taken for one area, which may also explain a refusal
        self.coded: set[str] = set()  # the parents that only the codes of areas show
        self.dropped: dict[str, set[int]] = {}

    def fault(self, row: Any, cause: str, *alternatives: Alternative) -> None:
        """Record a fault and go on, so that one run lists many."""
        self.faults.append((int(row or 0), cause))
        self.alternatives += [other for other in alternatives if other not in self.alternatives]

    def refuse(self, cause: str, row: Any = None, *alternatives: Alternative) -> NoReturn:
        self.fault(row, cause, *alternatives)
        raise Refusal(*self._problems(), alternatives=self.alternatives)

    def stop_if_faulty(self, *advice: str) -> None:
        if self.faults:
            raise Refusal(*self._problems(), *advice, alternatives=self.alternatives)

    def _problems(self) -> list[str]:
        """One line for each cause. A cause met in many rows is given once, with the numbers of the others."""
        alike: dict[str, list[tuple[int, str]]] = {}
        for row, cause in sorted(dict.fromkeys(self.faults), key=lambda fault: fault[0]):
            pattern = re.sub(r"('.*?')|\(.*\)|column [A-Z]+|[\d,.+-]+", r"\1", cause) if row else cause
            alike.setdefault(pattern, []).append((row, cause))
        lines = []
        for (row, cause), *others in alike.values():
            rows = list(dict.fromkeys(other for other, _ in others if other != row))
            also = f"; likewise in {'rows' if len(rows) > 1 else 'row'} {listed(rows)}" if rows else ""
            lines.append(f"{self.name}{f', row {row}' if row else ''}: {cause}{also}")
        most = MAX_CAUSES_IN_ROWS if all(row for row, _ in self.faults) else MAX_LISTED
        if len(lines) > most:
            lines[most:] = [f"{self.name}: and {len(lines) - most:,} more"]
        return [*lines, *dict.fromkeys(self.joined)]

    def say(self, remark: str) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)

    def drop(self, rows: Iterable[int], reason: str) -> None:
        if found := set(rows):
            self.dropped.setdefault(reason, set()).update(found)

    def keep(self, table: pd.DataFrame, kept: Any, reason: str) -> pd.DataFrame:
        """The rows of a grid, or of a table with a `row` column, that are `kept`."""
        if kept.all():
            return table
        if "row" in table:
            rows, left = table["row"][~kept], table["row"][kept]
            self.drop(rows[~rows.isin(left)].unique().tolist(), reason)
        else:
            self.drop(table.index[~kept].tolist(), reason)
        return table[kept]


def listed(items: Iterable[object], most: int = 4) -> str:
    """
    >>> listed(range(9), 3)
    '0, 1, 2 and 6 more'
    """
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
