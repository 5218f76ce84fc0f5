"""A plain table: titles, a header, columns of labels and columns of numbers."""

import dataclasses
import itertools
import re

import pandas as pd

from wilaya.data import cells
from wilaya.data.parsing import COMMON_COLUMNS
from wilaya.data.tables import declared
from wilaya.errors import InputError
from wilaya.importing.extract.row_labels import row_labels, spelt
from wilaya.importing.extract.unpivot import with_fixed
from wilaya.importing.notes import Notes, listed
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.header import find_header, is_numeric
from wilaya.importing.recognise.mapping import IGNORE, Mapping, letter, positions
from wilaya.importing.recognise.stubs import select_rows

_COLUMN_NUMBER = re.compile(r"\s*\((?:\d+|I)\)$")
_LABELS = ("sex", "age", "year", "residence")
_NO_VALUES = ("code", "level", IGNORE, "source", "parent", "area", "origin", "years_ago", *_LABELS)


class Sheet:
    """`roles` has the columns of labels, and `values` the positions of those of numbers.

    `headings` has each column's lowest heading, and `above` all its headings. `titles` are the file's name
    and the rows of one cell above the table.
    """

    def __init__(self, grid: pd.DataFrame, name: str, given: Mapping, notes: Notes) -> None:
        is_wide = (grid.head(300) != "").sum(axis=1) > 1
        if not is_wide.any():
            notes.refuse("no table was found")
        try:
            rows = given.header_rows or find_header(grid, name)
        except InputError:
            rows = [is_wide.idxmax()]  # Person records may have no number at all.
        self.given, self.notes = dataclasses.replace(given, header_rows=rows), notes
        self.delimiter = grid.attrs["delimiter"]
        head = grid.loc[: rows[-1]].replace(_COLUMN_NUMBER, "", regex=True)
        # A heading that spans several columns stands over the first of them.
        header = head[head.index.isin(rows) | (head.iloc[:, 0] == "")]
        spanning = header.iloc[:-1].apply(_spread, axis=1) if len(header) > 1 else header.iloc[:0]
        self.titles = " ".join([name, *head.drop(header.index).to_numpy().ravel()])
        self.headings = {n: next(filter(None, header[n].tolist()[::-1]), "") for n in grid}
        self.header = pd.concat([spanning, header.iloc[-1:]])
        self.above = {n: " ".join(self.header[n]).strip() for n in grid}
        body = select_rows(grid, self.given, notes)
        self.body = body[(body != "").sum(axis=1) > 1]
        self.lone = body.index.difference(self.body.index)  # notes, or names above their rows
        if self.body.empty:
            notes.refuse("the file has a header but no rows")
        chosen = {self.given.position(key, grid, name): str(role) for key, role in given.columns.items()}
        self.roles = {n: role for n in grid if (role := chosen.get(n) or self._role(n)) and role != "count"}
        for n, m in itertools.permutations(self.of_role("area"), 2):
            # Of a code and its name, the name is kept.
            is_code = [words.look_coded(self.body[column].unique()) for column in (n, m)] == [True, False]
            if is_code and n not in chosen and self.body[n].nunique() == len(self.body.groupby([n, m])):
                self.roles[n] = "code"
        self.values = [n for n in grid if n not in self.roles and (self.body[n] != "").any()]
        self.chosen = positions(given.counts) + [n for n, role in chosen.items() if role == "count"]
        if beyond := [n for n in self.chosen if n not in grid]:
            notes.refuse(f"there is no column {letter(beyond[0])}")
        self.is_as_stored = name.lower().endswith(".csv") and any(
            _has_columns_of(table, set(self.headings.values())) for table in ("migration", "coverage")
        )

    def of_role(self, *roles: str) -> list[int]:
        return [n for n, role in self.roles.items() if role in roles]

    def numbers(self, column: int, *, counts: bool) -> pd.Series:
        text = self.body[column].str.removesuffix("%").str.strip()
        every = (
            cell.removesuffix("%").strip() for cell in pd.unique(self.body[self.values].to_numpy().ravel())
        )
        decimal = self.given.decimal or "".join(cells.decimal_marks(every, self.delimiter, counts)) or None
        values, causes = cells.numbers(text, self.delimiter, counts=counts, decimal=decimal)
        for row, cause in causes.head(20).items():
            self.notes.fault(row, f"in column {letter(column)}, {cause}")
        self.notes.stop_if_faulty()
        return values * self.given.scale

    def labels(self) -> pd.DataFrame:
        """Each row's area, year, group, sex, age and origin. The total of an area is the empty path."""
        roles = {n: self.roles[n] for n in self.of_role("parent", "area", "origin", *_LABELS)}
        for row in [row for row in self.lone if self.body.index[0] - 1 <= row < self.body.index[-1]][:1]:
            self.notes.refuse("this row has a label and no numbers; fill it in, or delete it", row)
        body = self.body.replace({n: {"": "total"} for n in self.of_role("age") if n == max(roles)})
        found = row_labels(body, roles, pd.Series(), pd.Series(1, body.index), self.given, self.notes)
        self.notes.stop_if_faulty()
        self.body = self.body.loc[found.index]
        return found.assign(row=found.index)

    def rows(self, labels: pd.DataFrame, values: dict[int, pd.Series]) -> pd.DataFrame:
        """A row for each number in these columns, with all its labels. A total has "", or `both`."""
        parts = []
        for n, numbers in values.items():
            said = spelt(pd.DataFrame([self.said_by(n)], dtype=object), self.given, self.notes).iloc[0]
            parts.append(labels.assign(**said.drop(list(labels), errors="ignore"), column=n, value=numbers))
        rows = with_fixed(pd.concat(parts, ignore_index=True), self.given, self.notes)
        rows = self.notes.keep(rows, rows["sex"] != "other", "another sex, or none stated")
        rows = rows.assign(sex=rows["sex"].replace("", "both"), age=rows.get("age", ""))
        self.notes.drop(rows["row"][rows["value"].isna()], "empty cells")
        return rows.drop(columns=["code", "parts"], errors="ignore").dropna(subset="value")

    def said_by(self, column: int) -> dict[str, str]:
        """The sex, year or residence that a column's headings name."""
        return {
            role: words.canonical(role, word)
            for role in ("sex", "year", "residence")
            for word in words.split_words(self.above.get(column, ""))
            if len(word) > 2 and words.fits(role, word) and words.canonical(role, word) != "other"
        }

    def alike(self, columns: list[int]) -> bool:
        """Whether the headings of two of these columns say the same."""
        return len({str(self.said_by(n)) for n in columns}) < len(columns)

    def leave_out(self, used: list[int]) -> None:
        if unread := [letter(n) for n in self.values if n not in used]:
            self.notes.say(f"Left out: the numbers in {listed(unread)}.")

    def _role(self, column: int) -> str:
        filled = [cell for cell in self.body[column].unique()[:300] if cell]
        named = [cell for cell in filled if not (words.is_total(cell) or words.is_unknown(cell))]
        if cells.label_key(self.headings[column]) == "yearsago":
            return "years_ago"
        heading = words.heading_role(self.headings[column])
        if not filled or sum(map(is_numeric, filled)) > len(filled) / 2:
            return heading if heading in _NO_VALUES and heading not in ("area", "residence") else ""
        if heading in ("code", "level", IGNORE, "source", "parent", "sex", "age", "year"):
            return heading
        fitting = (role for role in _LABELS if named and all(words.fits(role, cell) for cell in named))
        return next(fitting, "area")


def _spread(line: pd.Series) -> pd.Series:
    spread = line.where(line != "").iloc[1:].ffill().fillna("")
    return pd.concat([line.iloc[:1], spread])


def _has_columns_of(name: str, headings: set[str]) -> bool:
    columns = declared()[name].columns
    needed = {key for key, column in columns.items() if not column.optional}
    # A plain table of migration is read here, where its origins are checked.
    is_plain = name == "migration" and not headings & {"source", "group", "citation"}
    return needed <= headings <= {*COMMON_COLUMNS, *columns} and not is_plain
