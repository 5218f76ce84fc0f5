"""One area's data at one census, as a demographer would lay them out: a column by age, or a plain number."""

import math
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pandas as pd

from wilaya.analysis.cells import Lacking
from wilaya.data import moves, needs
from wilaya.data.dataset import Area, Dataset
from wilaya.data.surveys import survey
from wilaya.data.tables import declared
from wilaya.errors import Declined, InputError
from wilaya.methods import ages
from wilaya.methods.survey_records import Histories
from wilaya.show.output import round_name, split_round

THIS_STEP = "this step"
SEXES = ("male", "female", "both")


class CensusData:
    """The part of `Chapter` that picks and reshapes data. It never estimates anything.

    `census` is a name such as `1979 census` or `1989 KDHS`, with its `year`, `source` and decimal `date`.
    """

    def __init__(self, dataset: Dataset, area: Area, census: str) -> None:
        self.dataset, self.area, self.census = dataset, area, census
        self.grouping = self.group = ""
        # The printed figures that were asked for, so that an estimate which repeats one is marked as quoted.
        self._printed: dict[tuple[str, str, str], list[tuple[float, str]]] = {}

    @property
    def year(self) -> int:
        return split_round(self.census)[0]

    @property
    def source(self) -> str:
        return split_round(self.census)[1]

    @property
    def date(self) -> float:
        return self.dataset.date(self.year, self.source)

    def has(self, table: str, *columns: str, **where: Any) -> bool:
        """Whether the table has rows for this area and census, with these columns filled."""
        tidy, at = self._select(table, where)
        self._check_columns(table, columns)
        return len(at) > 0 and all(pd.notna(tidy.keys[column][at]).any() for column in columns)

    def counts(
        self,
        table: str,
        *columns: str,
        purpose: str = THIS_STEP,
        optional: bool = False,
        pooled: bool = True,
        **where: Any,
    ) -> Any:
        """A column of a table as a Series by age. Name several columns to get several.

        A table by sex gives a row for each sex and a column per age, unless you choose one, as in
        `sex="female"`. If there are no rows, the cell stops with a note that names the `purpose`. An
        `optional` table comes back empty instead.

        Ages with few person records are joined. Give `pooled=False` if you divide only by sums of many ages.
        """
        columns = columns or tuple(self.dataset._table(table).values)[:1]
        self._check_columns(table, columns)
        found = [self._by_age(table, column, where, pooled) for column in columns]
        if any(each.empty for each in found) and not optional:
            raise Lacking(purpose, self._needs(table, columns, where))
        return found[0] if len(found) == 1 else tuple(found)

    def figures(
        self, table: str, *, purpose: str = THIS_STEP, optional: bool = False, **where: Any
    ) -> pd.DataFrame:
        """A table as it is in the file, with its own columns. Its keys that you do not fix are the index."""
        tidy, at = self._select(table, where)
        if not len(at) and not optional:
            raise Lacking(purpose, self._needs(table, (), where))
        keys = [key for key in declared()[table].keys if not np.isscalar(where.get(key))]
        rows = tidy.take(at).iloc[:, len(declared()[table].key) :]
        rows.index = keyed(keys, tidy.cells(keys, at)) if keys else pd.RangeIndex(len(at))
        return rows

    def figure(self, table: str, column: str, **where: Any) -> float:
        """The one number in a column, such as the births in `total_births`. It is NaN if there is none."""
        tidy, at = self._select(table, where)
        self._check_columns(table, [column])
        if len(at) > 1:
            raise InputError(
                f"{table}.csv has several rows here. Choose by {', '.join(declared()[table].keys)}."
            )
        return float(tidy.keys[column][at[0]]) if len(at) else math.nan

    def quoted(self, indicator: str, method: str | list[str], **where: Any) -> Any:
        """A printed result in `quoted.csv`, for both sexes and all ages. It is NaN if there is none.

        With `sex=None`, `age=None` or a list of methods, it is a Series by these. An estimate that repeats
        the figure is marked as quoted, and gets its citation.
        """
        where = {"indicator": indicator, "method": method, "sex": "both", "age": "", "variant": ""} | where
        tidy, at = self._select("quoted", where)
        values = tidy.keys["value"][at].astype(float)
        for value, citation, variant in tidy.cells(["value", "citation", "variant"], at):
            for recorded_as in {variant, ""}:  # a printed variant may be chosen as the main estimate
                self._remember(indicator, value, self._citation("quoted", citation), recorded_as)
        if keys := [key for key in declared()["quoted"].keys if not np.isscalar(where[key])]:
            return pd.Series(values, keyed(keys, tidy.cells(keys, at)))
        return float(values[0]) if len(at) else math.nan

    def citation(self, table: str) -> str:
        """Where this census's rows of a table come from."""
        return self._citation(table, *self.figures(table, optional=True)["citation"])

    def total(self, sex: str = "both") -> float:
        """People of all ages, or NaN."""
        check_choice("sex", sex, SEXES)
        if self.grouping and not self.has("population", sex=sex):
            return self.figure("population_totals", "population", sex=sex)
        if self.grouping:
            return float(self.counts("population", sex=sex, optional=True).sum(min_count=1))
        known, at = self.dataset._select_totals(self.area, sex)
        found = {(year, source): n for year, source, n in known.cells(["year", "source", "population"], at)}
        return float(found.get((self.year, self.source), math.nan))

    def totals(self, sex: str = "both") -> pd.Series:
        """People of all ages at each census that counted them, oldest first."""
        found = {name: self.at(name).total(sex) for name in self.censuses("population", "population_totals")}
        return pd.Series(found, dtype=float, name="population").rename_axis("census").dropna()

    def weight(self, table: str = "population") -> float:
        """How many people each person record behind the table stands for. It is 1 for a published table.

        Chance depends on the number of records, so divide counts by this before you judge it.
        """
        return self.dataset._weight(table, (self.area.id, self.year, self.source, self.grouping, self.group))

    def survey(self) -> Histories | None:
        """The area's records of women and their births, if this survey has any."""
        return survey(self.area, self.year, self.source)

    def moves(self) -> dict[int, moves.Moves]:
        """The area's moves in `migration.csv`, by the years ago that were asked about. 0 is at birth."""
        return moves.of_area(self.dataset, self.area, self.year, self.source)

    def series(self, table: str, column: str) -> pd.Series:
        """A series such as `hiv.csv`, by date: the area's own or the nearest ancestor's. It may be empty."""
        for place in (self.area, *self.area.ancestors):
            if self.dataset.rounds(table, place):
                return self.dataset.rows(table, place).groupby("date")[column].mean().dropna()
        return pd.Series([], dtype=float)

    def near_in_time(self, table: str, column: str, years: float = 5) -> float:
        """The figure of the `series` that is nearest to this census, if it is within `years`. Else NaN."""
        gaps = {
            abs(date - self.year - 0.5): value for date, value in self.series(table, column)[::-1].items()
        }
        return float(gaps[min(gaps)]) if gaps and min(gaps) <= years else math.nan

    def censuses(self, *tables: str) -> list[str]:
        """The area's censuses and surveys that have any of these tables, or any data at all, oldest first."""
        names = tables or [table.name for table in declared().values() if not table.series]
        where = {"grouping": self.grouping, "group": self.group} if self.grouping else {}
        with nullcontext() if tables or where else needs.looking_only_for_censuses(self.dataset):
            rounds = [self.dataset.rounds(name, self.area, **where) for name in names]
        found = {round_name(*each) for own in rounds for each in own}
        return sorted(found, key=self._rank)

    def previous(self, table: str = "") -> Self | None:
        """The area at the census before, if there is one from the same source that has this table.

        Without a `table`, it is the last one that counted the area's people.
        """
        before = [name for name in self._alike(table) if self._rank(name) < self._rank(self.census)]
        return self.at(before[-1]) if before else None

    def next(self, table: str = "") -> Self | None:
        """The area at the census after this one. See `previous`."""
        after = [name for name in self._alike(table) if self._rank(name) > self._rank(self.census)]
        return self.at(after[0]) if after else None

    def at(self, census: str) -> Self:
        """The same area at another census."""
        split_round(census)
        return self._with(census=census)

    def of(self, area: Area | str) -> Self:
        """Another area at the same census."""
        return self._with(area=self.dataset.area(area))

    def groups(self, *tables: str) -> list[Self]:
        """The parts of the population, such as rural and urban, that any of these tables has.

        Each is used like the chapter itself, and has a `grouping` and a `group`.
        """
        found: dict[tuple[str, str], None] = {}
        for table in tables:
            tidy, at = self._select(table, {"grouping": None})
            found |= dict.fromkeys(tidy.cells(["grouping", "group"], at))
        return [self._with(grouping=grouping, group=group) for grouping, group in sorted(found) if grouping]

    def by_group(self, calculate: Callable[..., Any], *tables: str) -> Any:
        """Call `calculate(of=group)` for each of the `groups`, and set the results under each other.

        Numbers give a Series, and Series or dictionaries give a table. A group that is declined has no
        values.
        """
        found = {(each.grouping, each.group): attempt(calculate, of=each) for each in self.groups(*tables)}
        index = keyed(["grouping", "group"], list(found))
        known = [each for each in found.values() if each is not None]
        if not known or np.isscalar(known[0]):
            return pd.Series(list(found.values()), index, float)
        table = pd.DataFrame([{} if each is None else dict(each) for each in found.values()], index)
        return table.rename_axis(columns=known[0].index.name if isinstance(known[0], pd.Series) else None)

    def _with(self, **changes: Any) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self) | changes)
        return other

    def _alike(self, table: str) -> list[str]:
        names = self.censuses(table) if table else self.censuses("population", "population_totals")
        same_source = [name for name in names if split_round(name)[1] == self.source]
        return same_source if table else [name for name in same_source if self.at(name).total() >= 0]

    def _rank(self, census: str) -> tuple[int, bool, float, str]:
        return needs.rank(self.dataset, census)

    def _conditions(self, table: str, where: dict[str, Any]) -> dict[str, Any]:
        for name, column in self.dataset._table(table).keys.items():
            if choices := SEXES if column.kind == "sex" else column.choices and (*column.choices, ""):
                check_choice(name, where.get(name), choices)
        group = {"grouping": self.grouping, "group": self.group} if self.grouping else {}
        return {"year": self.year, "source": self.source} | group | where

    def _select(self, table: str, where: dict[str, Any]) -> tuple[Any, Any]:
        return self.dataset._select(table, self.area, self._conditions(table, where))

    def _by_age(self, table: str, column: str, where: dict[str, Any], pooled: bool = True) -> Any:
        dataset = self.dataset if pooled else self.dataset.unpooled()
        wide, at, names = dataset._select_by_age(table, column, self.area, self._conditions(table, where))
        keys = [name for name in names if name in declared()[table].keys]
        if "sex" in keys:
            at = at[np.argsort([SEXES.index(sex) for sex in wide.keys["sex"][at]], kind="stable").astype(int)]
        values = wide.frame.to_numpy()[at]
        present = ~np.isnan(values).all(axis=0)
        labels = ages.columns(wide.frame.columns.to_numpy()[present].tolist())
        labels.name = "age"
        if not keys:
            return pd.Series(values[:, present].ravel(), labels)
        return pd.DataFrame(values[:, present], keyed(keys, wide.cells(keys, at)), labels)

    def _check_columns(self, table: str, columns: Iterable[str]) -> None:
        for column in columns:
            check_choice(f"A column of {table}.csv", column, tuple(declared()[table].values))

    def _needs(self, table: str, columns: Iterable[str], where: dict[str, Any]) -> str:
        optional = [column for column in columns if declared()[table].values[column].optional]
        file = f"{table}.csv" + (f" with {' and '.join(optional)}" if optional else "")
        needs = file + " by sex" * (where.get("sex") in ("male", "female"))
        return needs + ", from enough person records" * bool(self.dataset.withheld(self.area))

    def _citation(self, table: str, *of_rows: Any) -> str:
        """Where rows come from: each one's `citation`, or else the table's source, or else its file."""
        source = self.dataset.sources.get(table) or self.dataset.sources.get("") or f"{table}.csv"
        return "; ".join(
            dict.fromkeys(each if isinstance(each, str) and each else source for each in of_rows)
        )

    def _remember(self, indicator: str, value: float, citation: str, variant: str = "") -> None:
        self._printed.setdefault((self.census, indicator, variant), []).append((value, citation))


def attempt(calculate: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """The result of a function, or None if it lacks its data or its method declines them."""
    try:
        return calculate(*arguments, **keywords)
    except Declined:
        return None


def around(dates: pd.Series, date: float) -> pd.Series:
    """Which rows of a series a reading at `date` rests on: the nearest on each side."""
    return dates.isin([dates[dates <= date].max(), dates[dates >= date].min()])


def keyed(names: list[str], rows: list[tuple[Any, ...]]) -> pd.Index:
    if len(names) == 1:
        return pd.Index([row[0] for row in rows], dtype=object, name=names[0])
    return _several_keys(tuple(names), tuple(rows)).view()


@lru_cache(maxsize=256)  # it is slow to make, and most areas have the same keys
def _several_keys(names: tuple[str, ...], rows: tuple[tuple[Any, ...], ...]) -> pd.MultiIndex:
    return pd.MultiIndex.from_tuples(rows, names=names)


def check_choice(name: str, given: Any, choices: tuple[str, ...]) -> None:
    for value in [given] if np.isscalar(given) else given or ():
        if value not in choices:
            raise InputError(f"{name} must be one of {', '.join(filter(None, choices))}, not {value!r}.")
