"""`AllAreas`: what a notebook that runs once knows. Its tables have a row per area, labelled by its id."""

import csv
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from wilaya import workspace
from wilaya.analysis import common_land
from wilaya.analysis.chapter import _BOUNDARY_ERROR, Chapter
from wilaya.analysis.estimate import Estimate
from wilaya.analysis.recording import _census, _chosen, _indicators
from wilaya.data import settings
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.errors import InputError
from wilaya.methods import ages, base_population, common_areas, growth, hierarchy, rows
from wilaya.methods.cautions import Caution
from wilaya.results.headlines import makes_doubtful
from wilaya.results.tables import write_cells
from wilaya.show import estimates, notes, tables
from wilaya.show.cautions import Worded, worded
from wilaya.show.output import round_name, split_round

_GATHERED = (
    "indicator",
    "method",
    "variant",
    "sex",
    "age",
    "reference_date",
    "value",
    "basis",
    "adopted_from",
)
_ROWS_AT_A_TIME = 25_000
_LONGEST_PLAIN_TABLE, _LONGEST_OPEN_TABLE = 10, 60
_WORDS = {"sex": "both", "age": "", "grouping": "", "group": ""}


class AllAreas(Chapter):
    """The `Chapter` of a notebook that runs once. What `Chapter` offers is about the top area.

    - `ids` are the areas whose records are current. On a partial build they are few.
    - `parents` has every area that exists at the census, as `methods.hierarchy` takes them.
    - `census` is at first the latest. `at` and `with_ages` give the areas at another.
    - `nation` is the id of the area that holds all the others. It is empty if there is no such area.

    >>> areas = AllAreas()
    >>> areas.nation, areas.parents["kisumu"]
    ('kenya', 'nyanza')
    """

    def __init__(self, data: str | PathLike[str] | None = None, name: str = "") -> None:
        super().__init__(data, None, None, name)
        self._everywhere = self.dataset.areas
        parents = {area.id: area.parent.id if area.parent else "" for area in self._everywhere}
        self._parents = pd.Series(parents, dtype=object).rename_axis("area")
        self._found: dict[tuple[str, str], dict[str, str]] = {}
        self._absent: dict[str, list[str]] = {}  # by census
        self._names = {area.id: area.name for area in self._everywhere}
        self.ids = pd.Index(self._source.area_ids(), dtype=object, name="area")
        self.nation = self.area.id if (self._parents == "").sum() == 1 else ""
        if withheld := self.dataset.withheld():
            notes.aside(withheld)

    def __repr__(self) -> str:
        return f"<AllAreas: {len(self.ids)} areas of {self.dataset.title!r}>"

    @property
    def parents(self) -> pd.Series:
        """Each area's parent. An area is left out if its land belonged to others at this census."""
        if self.census not in self._absent:
            others = [self.at(name) for name in self.censuses_with_ages() if name != self.census]
            common = {area for other in others for area in self.common_areas(other)}
            absent = common - common_land.existing(self.dataset, self.census) if common else []
            self._absent[self.census] = [area for area in absent if not self.dataset.area(area).children]
        return self._parents.drop(self._absent[self.census])

    def common_areas(self, other: Self) -> dict[str, str]:
        """The common area of each area whose land differs at the other census.

        It is the one in `common_areas.csv`, or else the one that the counts show.
        """
        earlier, later = sorted([self.census, other.census], key=self._rank)
        if (earlier, later) not in self._found:
            groups = common_land.found(self.dataset, earlier, later)
            self._found[earlier, later] = {area: f" {group[0]}" for group in groups for area in group}
        return common_land.listed(self.dataset) | self._found[earlier, later]

    def common_area_caution(self, other: Self | None) -> Caution:
        """The caution for areas that were joined to others without a word from the user."""
        found = pd.Series(self.common_areas(other) if other else {}, dtype=object).rename_axis("area")
        found = found.drop(list(common_land.listed(self.dataset)), errors="ignore")
        return Caution(
            "joined_to_compare", where=self.among(found.index), areas=found.map(found.value_counts())
        )

    def setting(self, key: str, value: Any = None, default: Any = None) -> Any:
        """The value of a parameter that is the same for all areas."""
        own = self.dataset._contents.area_settings
        if others := [area for area in own if key in own[area] and area != self.area.id]:
            names = ", ".join(self.dataset.names(others))
            notes.aside(f"Here {key} is the same for all areas, so the setting of {names} is not used.")
        return super().setting(key, value, default)

    def settings(self, key: str, value: Any = None, default: Any = None) -> pd.Series:
        """The value of a parameter for each area of the dataset. See `Chapter.setting`."""
        super().setting(key, value, default)
        used = [self.dataset.parameter(key, value, default, area) for area in self._everywhere]
        return pd.Series([settings.within_limits(key, each) for each in used], self._parents.index, name=key)

    def censuses_with_ages(self) -> list[str]:
        """The censuses that give any area's people by sex and age, oldest first. Without one, the surveys."""
        rounds = set(self.dataset.rounds("population", self._everywhere, sex="male"))
        rounds &= set(self.dataset.rounds("population", self._everywhere, sex="female"))
        rounds = {each for each in rounds if each[1] == DEFAULT_SOURCE} or rounds
        return sorted((round_name(*each) for each in rounds), key=self._rank)

    def with_ages(self, year: int | None = None, purpose: str = "this step") -> Self:
        """The areas at the census of that year, or else at the latest that has ages by sex."""
        censuses = [each for each in self.censuses_with_ages() if year in (None, split_round(each)[0])]
        self.require(censuses, purpose, f"population.csv by sex and age for {year or 'a census'}")
        return self.at(censuses[-1])

    def before(self) -> Self | None:
        """The areas at the last earlier census that has ages by sex, if there is one."""
        earlier = [each for each in map(self.at, self.censuses_with_ages()) if each.date < self.date]
        return earlier[-1] if earlier else None

    def people(self, census: str | None = None, table: str = "population") -> pd.DataFrame:
        """A census's people in each area of the dataset that has both sexes, with a row per area and sex."""
        year, source = split_round(census or self.census)
        where = {"year": year, "source": source, "sex": list(rows.SEXES)}
        found = self.dataset.unpooled().by_age(table, "population", self._everywhere, **where)
        found = found.droplevel(["year", "source"]).rename_axis(["area", "sex"])
        ids = found.index.get_level_values("area")
        existing = self.at(census or self.census).parents.index  # a table may give zeros for the others
        with_both = existing.intersection(ids[ids.duplicated()], sort=False).rename("area")
        return found.reindex(rows.with_level(with_both, "sex", rows.SEXES))

    def age_groups(self, *more: pd.DataFrame) -> pd.DataFrame:
        """The `people`, and any `more`, in the same five-year groups. Parents are added up."""
        people = pd.concat([self.people(), *filter(len, more)])
        groups = base_population.common_groups(base_population.spread_not_stated(people))
        return hierarchy.add_up(groups, self.parents) if len(groups) else groups

    def growth(self, census: str | None = None) -> pd.DataFrame:
        """Each area's yearly `rate` of growth since its previous census, and the `years` between the two.

        `doubtful` is True where a change of boundary is likely, as in `Chapter.boundary_caution`.
        """
        year, source = split_round(census or self.census)
        totals = self.dataset.totals(self._everywhere).loc[lambda people: people > 0].reset_index()
        totals = totals[totals["source"] == source].sort_values("year")
        now, before = (
            part.groupby("area_id")[["year", "population"]].last().reindex(self._parents.index).astype(float)
            for part in (totals[totals["year"] == year], totals[totals["year"] < year])
        )
        if earlier := self.at(census or self.census).before():
            common = self.at(census or self.census).common_areas(earlier)
            for table, name in ((now, census or self.census), (before, earlier.census)):
                people = common_areas.join(common_land.counted(self.dataset, name).to_frame(), common)[
                    "population"
                ]
                for area in common:
                    table.loc[area] = [split_round(name)[0], people.get(common[area], np.nan)]
        then = before["year"].map(lambda each: self.dataset.date(int(each), source), na_action="ignore")
        years = self.dataset.date(year, source) - then.astype(float)
        rate = np.log(now["population"] / before["population"]) / years
        wider = pd.Series(rate.get(self.nation), rate.index, float).where(self._parents != "")
        doubtful = growth.boundary_change_likely(before["population"], now["population"], years, wider)
        return pd.DataFrame({"rate": rate, "years": years, "doubtful": doubtful})

    def boundary_cautions(self, growth: pd.DataFrame) -> Caution:
        """The caution of `boundary_caution`, for each doubtful row of a table from `growth`."""
        return Caution("boundary", size=_BOUNDARY_ERROR, where=growth["doubtful"], growth=growth["rate"])

    def paths(self, column: str, variant: str = "medium") -> pd.Series:
        """The figures in `projection_paths.csv`, by area and year. Those of `e0` are by sex too."""
        table = self.dataset.rows("projection_paths")
        table = table[table["variant"] == variant]
        table = table.assign(area=table["area_id"], year=table["date"] - 0.5).set_index(["area", "year"])
        if column == "e0":
            return pd.concat({sex: table[f"e0_{sex}"] for sex in rows.SEXES}, names=["sex"]).dropna()
        return table[column].dropna()

    def ages_without_sex(self) -> dict[str, pd.DataFrame]:
        """For each census that has any, the areas whose ages are given only for both sexes together."""
        dataset, found = self.dataset.unpooled(), {}
        both, males, females = (
            dataset.by_age("population", "population", self._everywhere, sex=sex)
            for sex in ("both", *rows.SEXES)
        )
        lacking = both.drop(males.index.intersection(females.index), errors="ignore")
        for (year, source), table in lacking.groupby(["year", "source"]):
            table = table.droplevel(["year", "source"]).rename_axis("area")
            found[round_name(year, source)] = table.dropna(axis=1, how="all")
        return found

    def totals_by_sex(self, census: str | None = None) -> pd.DataFrame:
        """A census's people of all ages, with a row per area and the columns `male`, `female` and `both`."""
        year, source = split_round(census or self.census)
        found = {sex: self.dataset.totals(self._everywhere, sex) for sex in (*rows.SEXES, "both")}
        table = pd.DataFrame(found).reset_index()
        table = table[(table["year"] == year) & (table["source"] == source)]
        return table.set_index("area_id")[list(found)].rename_axis("area")

    def omission_rates(self) -> pd.DataFrame:
        """This census's rows of `coverage.csv`, with the columns `area`, `sex`, `age` and `omitted`."""
        table = self.dataset.rows("coverage", list(self.parents.index), year=self.year, source=self.source)
        return table.assign(area=table["area_id"])[["area", "sex", "age", "omitted"]]

    def official_totals(self) -> pd.DataFrame:
        """The rows of `official_totals.csv`, with the columns `area`, `sex`, `date` and `population`."""
        table = self.dataset.rows("official_totals")
        return table.assign(area=table["area_id"])[["area", "sex", "date", "population"]]

    def among(self, ids: Iterable[str]) -> pd.Series:
        """For each area of the dataset, whether it is one of these."""
        return pd.Series(self._parents.index.isin(list(ids)), self._parents.index)

    def within(self, ids: Iterable[str]) -> pd.Series:
        """For each area of the dataset, whether it is one of these or lies inside one."""
        found = set(ids)
        for area, parent in self._parents.items():  # each area comes before its children
            if parent in found:
                found.add(area)
        return self.among(found)

    def gather(self, notebook: str, among: Iterable[str], **where: Any) -> pd.DataFrame:
        """What a notebook recorded for these areas, with a row per record. Keywords choose as in `records`.

        It reads each area's records afresh, so ask for all that you need of one notebook in one call.
        """
        wanted, where = set(among), {"grouping": ""} | where
        found = [
            (area, *map(_shared, (_census(row), *map(row.get, _GATHERED))))
            for area in self.ids
            if area in wanted
            for row in _chosen(self._source.rows(notebook, area, _indicators(where)), where)
        ]
        table = pd.DataFrame(found, columns=["area", "census", *_GATHERED], dtype=object)
        return table.astype({"reference_date": float, "value": float})

    def by_age(self, notebook: str, indicator: str, method: str) -> pd.DataFrame:
        """What a notebook recorded for this census, with a row per area and sex, and a column per age."""
        where = {"indicator": indicator, "method": method, "census": self.census, "sex": rows.SEXES}
        found = self.gather(notebook, self.ids, **where)
        table = found.pivot(index=["area", "sex"], columns="age", values="value")
        return table[ages.in_order(table.columns)]

    def adopted(self, ids: Iterable[str], years: float = 10) -> pd.DataFrame:
        """The adopted figures of this census, or else the nearest within `years`, with a row per area.

        The columns are `tfr`, `qx` and `e0`; those of each sex, such as `e0_male`; the rates of fertility
        from `15-19` to `45-49`; and `tfr_date`, `tfr_basis`, `e0_date` and `e0_from`.
        """
        index = pd.Index(list(dict.fromkeys(ids)), dtype=object, name="area")
        found = self.gather("adopted", index, indicator=["tfr", "asfr", "qx", "e0"], method="adopted")
        found = found[(found["indicator"] != "qx") | (found["age"] == "5")]
        gap = (found["reference_date"] - self.year).abs().mask(found["census"] == self.census, 0)
        name = found["indicator"] + ("_" + found["sex"]).replace("_both", "")
        found = found.assign(name=name.mask(found["indicator"] == "asfr", found["age"]))
        nearest = found.loc[gap[gap <= years].sort_values(kind="stable").index]
        nearest = nearest.drop_duplicates(["area", "name"]).set_index(["name", "area"])
        names = [f"{figure}{sex}" for figure in ("qx", "e0") for sex in ("", "_male", "_female")]
        cells = {name: (name, "value") for name in ("tfr", *names, *ages.groups(15, 49))}
        cells |= {"tfr_date": ("tfr", "reference_date"), "e0_date": ("e0", "reference_date")}
        cells |= {"tfr_basis": ("tfr", "basis"), "e0_from": ("e0", "adopted_from")}
        return pd.DataFrame(
            {
                label: nearest[column].reindex(pd.MultiIndex.from_product([[name], index])).to_numpy()
                for label, (name, column) in cells.items()
            },
            index,
        )

    def caution(self, *given: Caution) -> None:
        """Show cautions on this page. To reach an area's report, a caution must go with an estimate."""
        notes.warn(each["text"] for caution in given for each in worded(caution).everywhere())

    def doubtful(self, cautions: Iterable[Caution]) -> pd.Series:
        """For each area, whether one of these cautions is large enough to mark its figure in a ranking."""
        given = [worded(caution) for caution in cautions]
        return pd.Series({area: any(map(makes_doubtful, _cautions_of(area, given))) for area in self.ids})

    def table(self, columns: pd.DataFrame | Mapping[str, pd.Series], title: str, digits: Any = None) -> None:
        """Show a table with a row for each area of this build, whose name links to its report."""
        table = pd.DataFrame(columns).dropna(how="all").dropna(axis=1, how="all")
        table = table[table.index.isin(self.ids)].rename_axis("area_id")
        folded, sortable = len(table) > _LONGEST_OPEN_TABLE, len(table) > _LONGEST_PLAIN_TABLE
        tables.table(table, title, digits=digits, place=self.area, folded=folded, sortable=sortable)

    def record(self, *recorded: Estimate) -> None:
        """Record estimates whose index has the level `area`, and show nothing.

        A level or columns named `year` date the values at mid-year. Columns without a name are ages.
        Any other argument is one value, or a Series by area. So is each argument of a `Caution`.
        """
        for estimate in recorded:
            values = estimate.values
            if isinstance(values, pd.DataFrame):
                values = values.rename_axis(columns=values.columns.name or "age").stack(future_stack=True)
            for start in range(0, len(values), _ROWS_AT_A_TIME):
                self._source.keep(self._table_of(estimate, values.iloc[start : start + _ROWS_AT_A_TIME]))

    def write(self, file: str, tables: Iterable[pd.DataFrame]) -> Path:
        """Write tables by area to one CSV file, for figures that are too many to record.

        A relative path starts at the workspace, or else beside the dataset's folder. A file that is there
        already is replaced only if it has the same first columns, and so was written here.
        """
        path = (workspace.find().root or self.dataset.folder.parent) / Path(str(file)).expanduser()
        if path.suffix.lower() != ".csv" or not path.parent.is_dir():
            raise InputError(f"Cannot write {file}: give a name that ends in .csv, in a folder that exists.")
        columns, lines = self._lines(tables)
        if path.exists():
            with path.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
                if next(csv.reader(stream), [])[:6] != columns[:6]:
                    raise InputError(f"{file} exists and holds something else. Give another name.")
        write_cells(path, columns, lines, "utf-8-sig")
        return path

    def download(self, name: str, tables: Iterable[pd.DataFrame], label: str) -> None:
        """Put tables by area into the site as the file `NOTEBOOK.name.csv`, and show a link to it."""
        if not name.isidentifier():
            raise InputError(f"The name of a download may have only letters, digits and _, unlike {name!r}.")
        with tempfile.TemporaryDirectory() as folder:
            write_cells(path := Path(folder, name), *self._lines(tables), "utf-8-sig")
            self._source.attach(f"{name}.csv", path.read_bytes())
        notes.link(label, f"/{self.name}.{name}.csv")

    def _lines(self, tables: Iterable[pd.DataFrame]) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        """The headings and the rows of a CSV file."""
        remaining = iter(tables)
        first = next(remaining)
        return ["area_id", "area", *first.index.names[1:], *map(str, first.columns)], (
            (key[0], self._names[key[0]], *key[1:], *values)
            for table in chain([first], remaining)
            for key, values in zip(table.index, table.to_numpy().tolist(), strict=True)
        )

    def _table_of(self, estimate: Estimate, values: pd.Series) -> pd.DataFrame:
        table = values.astype(float).rename("value").reset_index()
        table = table[np.isfinite(table["value"]) & table["area"].isin(self.ids)].reset_index(drop=True)
        fields = _WORDS | {name: getattr(estimate, name) for name in estimates.FIELDS} | estimate.keys
        census = fields.pop("census", None) or self.census
        if "year" in table:
            table["reference_date"] = table["year"] + 0.5
        for name, given in fields.items():
            if name not in table and isinstance(given, pd.DataFrame):
                cells = given.stack(future_stack=True)
                table[name] = cells.reindex(pd.MultiIndex.from_frame(table[cells.index.names])).to_numpy()
            elif name not in table:
                table[name] = (
                    given.reindex(table["area"]).to_numpy() if isinstance(given, pd.Series) else given
                )
        table["interval"] = table["interval"].where(table["low"] != table["high"], "")
        table[["low", "high"]] = table[["low", "high"]].where(table["interval"] != "")
        table["year"], table["source"] = split_round(census)
        dates = self.at(census).date - table.pop("years_before")
        table["reference_date"] = table["reference_date"].astype(float).fillna(dates).round(2)
        table["area_id"], table["area"] = table["area"], table["area"].map(self._names)
        described = {each: estimates.describe(estimate.indicator, each) for each in table["method"].unique()}
        for name in ("label", "unit", "digits", "definition"):
            table[name] = table["method"].map({method: each[name] for method, each in described.items()})
        cautions = {area: _cautions_of(area, estimate.cautions) for area in table["area_id"].unique()}
        note = {area: " ".join(each["text"] for each in own) for area, own in cautions.items()}
        return table.assign(
            indicator=estimate.indicator,
            unit=estimate.unit or table["unit"],
            basis_area="",
            cautions=table["area_id"].map(cautions.get),
            note=table["area_id"].map(note),
        )


def _shared(value: Any) -> Any:
    """One copy of each text, however many thousands of records repeat it."""
    return sys.intern(value) if type(value) is str else value


def _cautions_of(area: str, cautions: list[Worded]) -> list[dict[str, Any]]:
    return [given for caution in cautions if (given := caution.at({"area": area}))]
