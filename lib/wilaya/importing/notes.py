"""What an import has to tell: the faults that stop it, the rows it dropped, and its remarks."""

from collections.abc import Iterable
from typing import Any, NoReturn

import pandas as pd

from wilaya.errors import InputError

MAX_LISTED = 20


class Notes:
    """The notes on one file or sheet, which messages call `name`."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.faults: list[tuple[int, str]] = []
        self.remarks: list[str] = []
        self.dropped: dict[str, set[int]] = {}

    def fault(self, row: Any, cause: str) -> None:
        """Record a fault and go on, so that one run lists many."""
        self.faults.append((int(row or 0), cause))

    def refuse(self, cause: str, row: Any = None) -> NoReturn:
        self.fault(row, cause)
        raise self._error()

    def stop_if_faulty(self, *advice: str) -> None:
        if self.faults:
            raise InputError(*self._error().problems, *advice)

    def _error(self) -> InputError:
        faults = sorted(dict.fromkeys(self.faults), key=lambda fault: fault[0])
        lines = [f"{self.name}{f', row {row}' if row else ''}: {cause}" for row, cause in faults[:MAX_LISTED]]
        if len(faults) > MAX_LISTED:
            lines.append(f"{self.name}: and {len(faults) - MAX_LISTED:,} more")
        return InputError(*lines)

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
