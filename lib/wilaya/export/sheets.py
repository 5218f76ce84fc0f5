"""What the sheets of `tables.xlsx` hold. `excel.py` lays them out."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from statistics import median, mode
from typing import Any

import pandas as pd

from wilaya.data.dataset import Area
from wilaya.methods import ages, census_life_table, log_quadratic
from wilaya.results import Results
from wilaya.results.finished import Build
from wilaya.results.headlines import HEADLINES, Candidates, Headline, Row, is_own, kind
from wilaya.show.estimates import interval_name, method_name
from wilaya.show.output import round_name, word
from wilaya.show.reasons import caution_text
from wilaya.wording import census_name, counted, later, listed, number, words

MARKS = {
    "q": later("Quoted from a publication, or chosen by the analyst."),
    "i": later("Inherited: the figure of a larger area."),
    "?": later("Doubtful: see the cautions in the area's report."),
    "‡": later("Rests on growth across a likely change of boundary or coverage."),
    "*": later("Made with settings chosen for the area."),
    "†": later("Made with other parameters than most areas."),
    "d": later(
        "Its source, method, sex or date is not the one in the heading. The sheet Details gives its own."
    ),
    "u": later("Not made to add up with the other areas."),
    "◇": later("Out of date, and so left out. `wilaya report` renews it."),
    "✕": later("Missing, because a notebook failed or stopped early."),
}
_TROUBLES = {
    "◇": later("Some results for {areas} are out of date, and are left out."),
    "✕": later("Some results for {areas} could not be made."),
}
_OF_SEX = {"male": later("{measure}, males"), "female": later("{measure}, females")}
_BASES = {"computed": later("computed"), "quoted": later("quoted")}
_SIGN_OF_MARK = {"doubtful": "?", "boundary": "‡", "settings": "*"}
_MEDIUM = ("", "unbalanced")
_SCENARIOS = {"": later("Medium"), "low": later("Low"), "high": later("High")}
_MOST_NAMES = 10
_LONGEST_SOURCE = 60  # characters in a heading. The notes under the table give it in full
_PEOPLE_IN_A_LIFE_TABLE = 100_000


def _of_base(name: str, indicator: str, unit: str, digits: int) -> Headline:
    return Headline(name, indicator, ("adopted",), unit, digits, variant=_MEDIUM)


POPULATION = _of_base(later("Population"), "total_population", later("people"), 0)
_COUNTED = Headline(later("Population counted"), "population", ("reported",), "people", 0)
PROJECTED = replace(POPULATION, methods=("projected",))
_STRUCTURE = [
    _COUNTED,
    POPULATION,
    _of_base(later("Growth"), "growth_rate", later("% a year"), 1),
    _of_base(later("Median age"), "median_age", later("years"), 1),
    _of_base(later("Dependency ratio"), "dependency_ratio", later("per 100 aged 15-64"), 0),
]
_BY_ID = {headline.id: headline for headline in HEADLINES}
_ADULTS = Headline(
    later("Deaths between 15 and 60"), "q45_15", ("adopted",), later("per 1,000 aged 15"), 0, scale=1000
)


@dataclass(frozen=True)
class Column:
    name: str
    digits: int | None = None  # None for text
    about: tuple[str, ...] = ()  # further lines of its heading: the unit and the date
    width: float = 0
    is_mark: bool = False


@dataclass(frozen=True)
class Sheet:
    name: str
    title: str
    columns: list[Column]  # those after the area's own
    rows: Iterable[tuple[Area, list[Any]]]
    notes: tuple[str, ...] = ()


_MARK = Column("", is_mark=True)


class Sheets:
    def __init__(self, build: Build, areas: list[Area]) -> None:
        self._build, self._areas = build, areas
        self._results = Results(build.dataset, build.folder)
        self._found: dict[Headline, Candidates] = {}
        runs = build.tables.runs
        troubled = runs[(runs["out_of_date"] != "") | (runs["status"] != "done")]
        self._troubles: dict[str, dict[str, str]] = {}
        for run in troubled.itertuples():
            self._troubles.setdefault(run.area_id, {})[run.chapter] = "◇" if run.out_of_date else "✕"

    def __iter__(self) -> Iterator[Sheet]:
        """Some may prove to have no rows."""
        mortality = [_BY_ID["q5"], _BY_ID["e0"]]
        mortality += [_of_one_sex(each, sex) for each in (*mortality, _ADULTS) for sex in _OF_SEX]
        yield self._by_measure(words("Headlines"), words("The headline figures"), [POPULATION, *HEADLINES])
        title = words("The size, growth and ages of the population")
        yield self._by_measure(words("Size and growth"), title, _STRUCTURE)
        title = words("Total fertility, from each census and survey")
        yield self._by_census(words("Fertility"), title, [_BY_ID["tfr"]])
        yield self._by_census(words("Mortality"), words("Mortality, from each census and survey"), mortality)
        yield self._population()
        yield self._life_tables()
        yield self._projected_totals()
        yield self._projected_ages()
        yield self._details(list(dict.fromkeys([*_STRUCTURE, *HEADLINES, *mortality])))

    def troubles(self) -> list[str]:
        """A sentence on the areas that have results out of date, and one on those where a notebook failed."""
        sentences = []
        for sign, template in _TROUBLES.items():
            names = [area.name for area in self._areas if sign in self._troubles.get(area.id, {}).values()]
            if names:
                sentences.append(words(template, areas=_whose(names)))
        return sentences

    def _candidates(self, headline: Headline) -> Candidates:
        if headline not in self._found:
            self._found[headline] = Candidates(self._build.tables, headline)
        return self._found[headline]

    def _everywhere(self, headline: Headline) -> list[Row]:
        return list(itertools.chain(*self._candidates(headline).of_area.values()))

    def _by_measure(self, name: str, title: str, headlines: list[Headline]) -> Sheet:
        measures = [(each, in_summaries(self._candidates(each), self._areas)) for each in headlines]
        return self._side_by_side(name, title, measures)

    def _by_census(self, name: str, title: str, headlines: list[Headline]) -> Sheet:
        measures = []
        for headline in headlines:
            by_census: dict[tuple[int, str], dict[str, Row]] = {}
            for area in self._areas:
                for row in self._best_of_each_census(headline, area):
                    by_census.setdefault((row["year"], row["source"]), {})[area.id] = row
            measures += [(headline, by_census[census]) for census in sorted(by_census)]
        return self._side_by_side(name, title, measures)

    def _best_of_each_census(self, headline: Headline, area: Area) -> list[Row]:
        found = self._candidates(headline)
        best: dict[tuple[int, str], Row] = {}
        for row in filter(None, [found.choice(area), *found.of_area.get(area.id, [])]):
            if pd.notna(row["value"]):
                best.setdefault((row["year"], row["source"]), row)
        return [best[census] for census in sorted(best)]

    def _side_by_side(self, name: str, title: str, measures: list[tuple[Headline, dict[str, Row]]]) -> Sheet:
        columns: list[Column] = []
        cells: dict[str, list[Any]] = {area.id: [] for area in self._areas}
        for headline, rows in measures:
            if not rows:
                continue
            everywhere = self._everywhere(headline)
            chapters = {row["chapter"] for row in everywhere}
            usual = mode(map(_kind, list(filter(is_own, rows.values())) or rows.values()))
            alike = [row for row in rows.values() if _kind(row) == usual]
            date = median(row["reference_date"] for row in alike)
            settings = mode(row["settings"] for row in everywhere if _kind(row) == usual)
            about = (words(headline.unit), origin({**alike[0], "reference_date": date}))
            columns += [Column(words(headline.name), headline.digits, about), _MARK]
            for area_id, line in cells.items():
                if row := rows.get(area_id):
                    differs = _kind(row) != usual or abs(row["reference_date"] - date) >= 1
                    signs = _signs(row) + (["d"] if differs else ["†"] if row["settings"] != settings else [])
                    line += [row["value"], " ".join(signs)]
                else:
                    line += [None, self._trouble(area_id, chapters)]
        lines = [(area, cells[area.id]) for area in self._areas if columns]
        return Sheet(name, title, columns, lines, self._citations(measures))

    def _citations(self, measures: list[tuple[Headline, dict[str, Row]]]) -> tuple[str, ...]:
        """A note for each publication that figures are quoted from."""
        cited: dict[str, tuple[dict[str, None], dict[str, None]]] = {}
        for (headline, rows), area in itertools.product(measures, self._areas):
            if (row := rows.get(area.id)) and row["citation"]:
                names, areas = cited.setdefault(row["citation"], ({}, {}))
                names[words(headline.name)] = areas[area.id] = None
        return tuple(
            words(
                "Source for {areas} ({measures}): {source}",
                areas=_whose(self._build.dataset.names(list(areas))),
                measures="; ".join(names),
                source=citation,
            )
            for citation, (names, areas) in cited.items()
        )

    def _trouble(self, area_id: str, chapters: set[str]) -> str:
        """The mark for a figure that may be missing because its notebook is out of date, or failed."""
        troubles = self._troubles.get(area_id, {})
        return " ".join(sorted({sign for chapter, sign in troubles.items() if chapter in chapters}))

    def _details(self, headlines: list[Headline]) -> Sheet:
        def rows() -> Iterator[tuple[Area, list[Any]]]:
            for area, headline in itertools.product(self._areas, headlines):
                for row in self._best_of_each_census(headline, area):
                    figures = [(row[end], headline.digits) for end in ("value", "low", "high")]
                    methods = (row["adopted_from"] or row["method"]).split("; ")
                    basis = words(_BASES.get(row["basis"], ""))
                    basis = basis or words("inherited from {place}", place=row["basis_area"])
                    when = [_source(row), number(row["reference_date"], grouped=False)]
                    how = ["; ".join(map(method_name, methods)), basis, row["own_settings"]]
                    what = [words(headline.name), word(row["sex"]), words(headline.unit)]
                    interval = interval_name(row["interval"])
                    yield area, [*what, *when, *figures, interval, *how, self._cautions(area, row)]

        columns = _texts({words("Measure"): 32, words("Sex"): 11, words("Unit"): 18})
        columns += _texts({words("Source"): 30, words("Date"): 8})
        columns += [Column(name, 1) for name in (words("Value"), words("Low"), words("High"))]
        columns += _texts({words("Kind of range"): 16, words("Method"): 36, words("Basis"): 22})
        columns += _texts({words("Own settings"): 16, words("Cautions"): 100})
        title = words("The date, range, method and cautions of each figure")
        return Sheet(words("Details"), title, columns, rows())

    def _cautions(self, area: Area, row: Row) -> str:
        note = str(row["note"])
        for caution in self._results.doubts(area, [row]) if note else []:
            note = note.replace(caution["text"], caution_text(caution))
        return note

    def _population(self) -> Sheet:
        """The base population. An area that has none gets the ages recommended for its latest census."""
        select = self._build.tables.select
        base = select("population", method="adopted", group="", variant=_MEDIUM)
        others = select("population", method="recommended", group="", variant="")
        others = others[~others["area_id"].isin(base["area_id"])]
        others = others[others["year"] == others.groupby("area_id")["year"].transform("max")]
        base["what"] = [words("Base population, mid-{year}", year=year) for year in base["year"]]
        counts = map(census_name, others["year"], others["source"])
        others = others.assign(what=[words("{census}, recommended ages", census=name) for name in counts])
        rows = pd.concat([part for part in (base, others) if len(part)] or [base])
        title = words("The population by sex and age")
        keys = {"what": Column(words("Figures"), width=30)}
        return self._by_sex_and_age(words("Population"), title, rows, keys, POPULATION)

    def _projection(self, indicator: str) -> pd.DataFrame:
        rows = self._build.tables.select(indicator, method="projected", group="")
        scenario = rows["variant"].map(
            lambda name: words(_SCENARIOS.get(name.removeprefix("unbalanced").strip("_")) or name)
        )
        order = list(dict.fromkeys([*map(words, _SCENARIOS.values()), *scenario]))
        return rows.assign(scenario=pd.Categorical(scenario, order), when=rows["reference_date"].astype(int))

    def _projected_totals(self) -> Sheet:
        rows = self._projection("total_population")
        table = rows.pivot_table("value", ["area_id", "scenario"], "when", observed=True)
        columns = [Column(words("Scenario"), width=10), Column(words("Marks"), is_mark=True)]
        columns += [Column(str(year), 0) for year in table]
        title = words("The projected population, at the middle of each year")
        note = words("Low and high are scenarios of lower and higher fertility, not the ends of an interval.")
        lines = self._in_order(table, PROJECTED, len(columns))
        return Sheet(words("Projection"), title, columns, lines, (note,))

    def _projected_ages(self) -> Sheet:
        keys = {"scenario": Column(words("Scenario"), width=10), "when": Column(words("Year"), width=7)}
        title = words("The projected population by sex and age, at the middle of the year")
        rows = self._projection("population")
        return self._by_sex_and_age(words("Projection by age"), title, rows, keys, PROJECTED)

    def _by_sex_and_age(
        self, name: str, title: str, rows: pd.DataFrame, keys: dict[str, Column], total: Headline
    ) -> Sheet:
        index = ["area_id", *keys]
        table = rows.pivot_table("value", [*index, "sex"], "age", observed=True)
        if table.empty:
            return Sheet(name, title, [], [])
        sexes = table[table.index.isin(["male", "female"], level="sex")].groupby(level=index, observed=True)
        both = sexes.sum(min_count=2).dropna(how="all").assign(sex="both").set_index("sex", append=True)
        table = pd.concat([table, both[~both.index.isin(table.index)]])[ages.in_order(table.columns)]
        table = table.sort_index().rename(word, level="sex")
        table.insert(0, words("All ages"), table.sum(axis=1))
        columns = [*keys.values(), Column(words("Sex"), width=11), Column(words("Marks"), is_mark=True)]
        columns += [Column(age, 0) for age in table]
        note = words("Each number is rounded, so a total may differ a little from the sum of its parts.")
        return Sheet(name, title, columns, self._in_order(table, total, len(columns)), (note,))

    def _in_order(self, table: pd.DataFrame, total: Headline, width: int) -> Iterator[tuple[Area, list[Any]]]:
        """The rows of a table whose index starts with `area_id`, with the marks of the area's `total`."""
        if table.empty:
            return
        places, keys, values = table.groupby(level="area_id").indices, table.index.tolist(), table.to_numpy()
        found, chapters = self._candidates(total), {row["chapter"] for row in self._everywhere(total)}
        for area in self._areas:
            marks = " ".join(_signs(found.of_area[area.id][0])) if area.id in found.of_area else ""
            for at in places.get(area.id, []):
                yield area, [*map(str, keys[at][1:]), marks, *values[at].tolist()]
            if area.id not in places:
                blank: list[Any] = [None] * width
                blank[table.index.nlevels - 1] = self._trouble(area.id, chapters)
                yield area, blank

    def _life_tables(self) -> Sheet:
        columns = _texts({words("Source"): 30, words("Date"): 8, words("Sex"): 9})
        columns += [Column(words("Marks"), is_mark=True), Column(words("Age"), width=7)]
        columns += [
            Column("nqx", 5, (words("chance of dying"),)),
            Column("lx", 0, (words("survivors"),)),
            Column("nLx", 0, (words("years lived"),)),
            Column("Tx", 0, (words("years still to live"),)),
            Column("ex", 1, (words("life expectancy"),)),
        ]
        note = words(
            "Each has the adopted under-five mortality, adult mortality and life expectancy, for {births:,} "
            "births. Its pattern by age is that of the census's own deaths where they are known, and "
            "otherwise that of the log-quadratic model (Wilmoth and others, 2012).",
            births=_PEOPLE_IN_A_LIFE_TABLE,
        )
        title = words("Abridged life tables")
        return Sheet(words("Life tables"), title, columns, self._life_table_rows(), (note,))

    def _life_table_rows(self) -> Iterator[tuple[Area, list[Any]]]:
        measures = (_BY_ID["q5"], _ADULTS, _BY_ID["e0"])
        known: dict[str, dict[tuple[Any, ...], Row]] = {each.indicator: {} for each in measures}
        for measure, sex in itertools.product(measures, _OF_SEX):
            for row in self._everywhere(replace(_of_one_sex(measure, sex), scale=1)):
                known[measure.indicator][row["area_id"], round_name(row["year"], row["source"]), sex] = row
        if not (keys := sorted(known["e0"], key=lambda key: (key[:2], key[2] != "male"))):
            return
        index = pd.MultiIndex.from_tuples(keys, names=["area_id", "census", "sex"])
        q5, q45_15, e0 = (
            pd.Series([rows[key]["value"] if key in rows else None for key in keys], index, float)
            for rows in known.values()
        )
        tables = log_quadratic.fit(q5, q45_15=q45_15, e0=e0)
        fitted = [key for key, is_fitted in zip(keys, tables.e0.notna(), strict=True) if is_fitted]
        of_area = {area_id: list(own) for area_id, own in itertools.groupby(fitted, lambda key: key[0])}
        recorded = self._recorded_life_tables()
        life = self._candidates(_BY_ID["e0"])
        chapters = {row["chapter"] for row in known["e0"].values()}
        for area in self._areas:
            lender, chosen = area, life.choice(area)
            if chosen and not is_own(chosen):
                named = (each for each in area.ancestors if each.name == chosen["basis_area"])
                lender = next((each for each in named if each.id in of_area), area)
            if lender.id not in of_area:
                yield area, [None, None, None, self._trouble(area.id, chapters), *[None] * 6]
            for key in of_area.get(lender.id, []):
                used = [rows[key] for rows in known.values() if key in rows]
                signs = [sign for row in used for sign in _signs(row)] + (["i"] if lender != area else [])
                about = [
                    "; ".join(dict.fromkeys(map(_source, used))),
                    number(known["e0"][key]["reference_date"], grouped=False),
                    word(key[2]),
                    " ".join(dict.fromkeys(signs)),
                ]
                own = recorded.get(key)
                table = (
                    census_life_table.from_columns(own["nqx"], own["ex"]) if own else tables.life_table(key)
                )
                for age, lx, dying, lived, ahead, expected in table.itertuples():
                    people = [_PEOPLE_IN_A_LIFE_TABLE * each for each in (lx, lived, ahead)]
                    yield area, [*about, age, dying, *people, expected]

    def _recorded_life_tables(self) -> dict[tuple[Any, ...], dict[str, dict[str, float]]]:
        """The columns nqx and ex by age, for each area, census and sex that has them."""
        found: dict[tuple[Any, ...], dict[str, dict[str, float]]] = {}
        for name in ("nqx", "ex"):
            for row in self._build.tables.select(name, method="adopted", variant="", group="").itertuples():
                key = (row.area_id, round_name(row.year, row.source), row.sex)
                found.setdefault(key, {"nqx": {}, "ex": {}})[name][row.age] = row.value
        return found


def _of_one_sex(measure: Headline, sex: str) -> Headline:
    name = words(_OF_SEX[sex], measure=words(measure.name))
    return replace(measure, name=name, methods=("adopted",), sexes=(sex,))


def _texts(widths: dict[str, int]) -> list[Column]:
    return [Column(name, width=width) for name, width in widths.items()]


def in_summaries(candidates: Candidates, areas: Iterable[Area]) -> dict[str, Row]:
    """The figure that each area's summary gives, by its id."""
    chosen = {area.id: candidates.choice(area) for area in areas}
    return {at: row for at, row in chosen.items() if row and pd.notna(row["value"])}


def origin(row: Row) -> str:
    """`1979 census, for about 1974`, with the method or the sex where a reader could not assume it."""
    source = _source(row)
    parts = [source if len(source) <= _LONGEST_SOURCE else f"{source[:_LONGEST_SOURCE].rstrip()}…"]
    if row["indicator"] in ("tfr", "qx", "e0") and row["method"] != "adopted":
        parts.append(method_name(row["method"]))
    if row["indicator"] == "whipple" and row["sex"] != "both":
        parts.append(word(row["sex"]).lower())
    if row["indicator"] == "total_population":
        parts.append(words("at mid-year"))
    elif row["citation"] or int(row["reference_date"]) != row["year"]:
        parts.append(words("for about {year}", year=int(row["reference_date"])))
    return ", ".join(parts)


def _source(row: Row) -> str:
    return str(row["citation"] or census_name(row["year"], row["source"]))


def _kind(row: Row) -> tuple[Any, ...]:
    """What the figures under one heading share."""
    return *kind(row), row["citation"]


def _whose(names: list[str]) -> str:
    return listed(names) if len(names) <= _MOST_NAMES else counted(len(names), "area")


def _signs(row: Row) -> list[str]:
    signs = {"quoted": ["q"], "inherited": ["i"]}.get(row["basis"], [])
    signs += [sign for mark, sign in _SIGN_OF_MARK.items() if mark in row["marks"]]
    return [*signs, "u"] if row["variant"].startswith("unbalanced") else signs
