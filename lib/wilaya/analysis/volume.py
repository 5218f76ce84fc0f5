"""What the notebook of a national volume holds. It reads the records of a build, and works nothing out."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from operator import attrgetter
from os import PathLike
from typing import Any, TypeVar

import pandas as pd

import wilaya
from wilaya import show
from wilaya.data import moves
from wilaya.data.dataset import Area
from wilaya.data.privacy import Withholding
from wilaya.methods import ages
from wilaya.results import Headline, Results
from wilaya.results.measures import Figure, Measure
from wilaya.show import findings, output, words
from wilaya.show.findings import cell, joined
from wilaya.show.numbering import Numbering
from wilaya.wording import NO_VALUE, capital, later, source_note

Level = list[Area]
Each = TypeVar("Each")
# These keep a volume small, however many areas there are.
MOST_ROWS, ROWS_AT_EACH_END, MOST_MAPPED = 200, 25, 1000
MOST_CAUTIONS = 3
_OWN = ("computed", "quoted")


class Volume:
    """`nation` is the one top area, or None. `levels` lists the other areas by kind, the largest kind first.

    Whatever has no data shows nothing, so a notebook needs few tests of its own.
    """

    def __init__(
        self, data: str | PathLike[str] | None = None, results: str | PathLike[str] | None = None
    ) -> None:
        self.dataset = wilaya.load(data)
        self.recorded = Results(self.dataset, results)
        self._numbering = Numbering()
        tops = [area for area in self.dataset.areas if not area.parent]
        self.nation = tops[0] if len(tops) == 1 else None
        self._place = tops[0]
        kinds: dict[str, Level] = {}
        for area in self.dataset.areas:
            for kind in area._node.levels if area != self.nation else ():
                kinds.setdefault(kind, []).append(area)
        self.levels = sorted((areas for areas in kinds.values() if len(areas) > 1), key=len)
        self.smallest = [area for area in self.dataset.areas if area != self.nation and not area.children]
        output.style()

    def measure(
        self,
        name: str,
        indicator: str,
        method: str = "adopted",
        *,
        digits: int = 1,
        scale: float = 1,
        sex: str = "both",
        age: str = "",
        counted: bool = False,
        subject: str = "",
        unit: str = "",
    ) -> Measure:
        """The records of one indicator and method, under a name for tables that includes any unit.

        Sentences open with the `subject`, and give a figure as its `unit` says: `{value} years`.
        """
        wanted = Headline(name, indicator, (method,), "", digits, (sex,), age, scale, ("", "unbalanced"))
        return Measure(self.recorded, self.nation, wanted, counted, subject, unit)

    def figures(
        self, indicator: str, method: str = "adopted", variant: str = "", **where: str
    ) -> list[Figure]:
        """The nation's records, oldest first. `where` gives the value of other columns, such as `sex`."""
        rows = self.recorded.figures(self.nation, indicator, method, variant) if self.nation else None
        found = [] if rows is None else rows.to_dict("records")
        figures = (Figure.of(row) for row in found if where.items() <= row.items())
        return sorted(figures, key=attrgetter("order"))

    def of_areas(self, indicator: str, method: str, sex: str) -> list[Figure]:
        """The nation's counts by age, as the sums of those that its smallest areas recorded."""
        rows = self.recorded._files.select(indicator, method=method, sex=sex, variant="", group="")
        rows = rows[(rows["age"] != "") & rows["area_id"].isin([area.id for area in self.smallest])]
        cells = rows.groupby(["year", "source", "age"])
        whole = [own for _, own in cells if len(own) == len(self.smallest)]
        return [Figure.of(dict(own.iloc[0]) | {"value": own["value"].sum()}) for own in whole]

    def by_age(self, figures: Iterable[Figure], across: str = "census") -> pd.DataFrame:
        """A row for each age, and a column for each `census`, `year`, or `sex` at the latest census."""
        figures = [each for each in figures if each.row["age"]]
        names = {"male": words("Males"), "female": words("Females"), "both": words("Both sexes")}
        columns: dict[str | int, dict[str, float]] = {}
        for each in figures:
            if across != "sex":
                name = show.census_name(*each.census) if across == "census" else each.year
                columns.setdefault(name, {})[each.row["age"]] = each.value
            elif each.census == figures[-1].census:
                columns.setdefault(names[each.row["sex"]], {})[each.row["age"]] = each.value
        table = pd.DataFrame(columns, dtype=float)
        return table.loc[ages.in_order(table.index)].rename_axis(words("Age"))

    def by_year(self, figures: Iterable[Figure]) -> pd.DataFrame:
        """A row for each year, with its `value`, `low` and `high`."""
        rows = {each.year: [each.value, each.low, each.high] for each in figures}
        table = pd.DataFrame(rows.values(), list(rows), ["value", "low", "high"], dtype=float)
        return table.rename_axis(words("Year"))

    def projected(
        self, indicator: str, years: Iterable[int], sex: str = "both", end: str = "value"
    ) -> pd.DataFrame:
        """The medium projection, with a row for each area that has one and a column for each of the years.

        `end` may be `low` or `high`, for an end of its range.
        """
        dates = [year + half for year in years for half in (0, 0.5)]
        where = {"method": "projected", "variant": ("", "unbalanced"), "sex": sex}
        rows = self.recorded._files.select(indicator, reference_date=dates, **where)
        rows["when"] = rows["reference_date"].astype(int)
        return rows.pivot(index="area_id", columns="when", values=end).rename_axis(columns=None)

    def years_asked(self, movers: Figure) -> int:
        """How many years back the census asked where people lived. It is 0 for the place of birth."""
        return round(2 * (self.dataset.date(*movers.census) - float(movers.row["reference_date"])))

    def streams(self, measure: Measure, most: int = 15) -> None:
        """A table of the largest streams between the smallest areas, for a measure of `movers`."""
        if not (latest := measure.latest):
            return
        asked = moves.of_area(Withholding(self.dataset), self._place, *latest.census)
        if (streams := asked[self.years_asked(latest)].streams).empty:
            return
        largest = streams.nlargest(most)
        pairs = [self.dataset.names(pair) for pair in largest.index]
        back = streams.reindex(largest.index.swaplevel()).to_numpy()
        index = pd.MultiIndex.from_tuples(pairs, names=[words("Origin"), words("Destination")])
        table = pd.DataFrame(
            {words("Migrants"): largest.to_numpy(), words("In the other direction"): back}, index
        )
        sentence = later("The largest stream went from {origin} to {destination}, with {people:,.0f} people.")
        said = words(sentence, origin=pairs[0][0], destination=pairs[0][1], people=largest.iloc[0])
        with self.numbered([latest], said):
            show.table(table, _title(measure, words("the largest streams"), [latest]), digits=0)

    def outside(self, table: str, column: str, scale: float = 1) -> dict[str, pd.Series]:
        """The nation's figures by date in a series of the dataset, such as `fertility`, for each source."""
        if not self.nation or not self.dataset.rounds(table, self.nation):
            return {}
        rows = self.dataset.rows(table, self.nation).dropna(subset=column)
        if "sex" in rows:
            rows = rows[rows["sex"] == "both"]
        if table == "mortality":  # a row with q(2) or q(3) is a census's own result
            rows = rows[rows["q2"].isna() & rows["q3"].isna()]
        unnamed = words("Official totals") if table == "official_totals" else words("Outside series")
        sources = rows["citation"].fillna("").replace("", unnamed)
        return {str(name): scale * own.groupby("date")[column].mean() for name, own in rows.groupby(sources)}

    # Sentences. Each is empty where its figures are lacking.

    level = staticmethod(findings.level)

    def change(self, measure: Measure) -> str:
        """How the nation's figure has changed."""
        return findings.change(measure, short=True)

    def spread(self, measure: Measure) -> str:
        """The lowest and the highest of the smallest areas that have the measure."""
        return next(reversed(self.spreads(measure)), "")

    def spreads(self, measure: Measure) -> list[str]:
        """The lowest and the highest area of each level."""
        return [
            findings.spread(measure, each, self.counted(each), short=True) for each in self.by_level(measure)
        ]

    def gaps(self, measure: Measure) -> list[str]:
        """The lowest and the highest group, for each way of dividing the nation."""
        return [findings.gap(measure, figures, short=True) for figures in measure.groups.values()]

    def counted(self, figures: list[Figure]) -> str:
        """How many areas these figures are of, such as `41 districts`."""
        areas = (self.dataset.area(each.row["area_id"]) for each in figures)
        kinds = Counter(kind for area in areas for kind in area._node.levels)
        kind = kinds.most_common(1)[0][0]
        return show.counted(len(figures), "area" if kind.startswith("level ") else kind)

    def key_findings(self, *points: str) -> None:
        if items := "".join(f"<li>{output.text(point)}</li>" for point in points if point):
            output.publish(f'<ul class="findings">{items}</ul>')

    # Tables and figures

    def numbered(self, figures: Iterable[Figure], *sentences: str) -> AbstractContextManager[None]:
        """Each table or figure that is shown in this block gets a number, and the source of `figures`.

        The sentences come first, and end with those numbers.
        """
        return self._numbering.block(findings.source(figures), joined(*sentences))

    def over_time(self, title: str, measures: Sequence[Measure], *sentences: str) -> None:
        """A table of the nation's figures, with a column for each census or survey."""
        figures = sorted((each for measure in measures for each in measure.history), key=attrgetter("order"))
        censuses = list(dict.fromkeys(each.census for each in figures))
        rows = {
            measure.name: [cell(measure.at(self.nation, each), measure.digits) for each in censuses]
            for measure in measures
            if measure.history
        }
        table = pd.DataFrame(rows, [capital(show.census_name(*each)) for each in censuses]).T
        with self.numbered(figures, *sentences):
            show.table(table, title, note=_marks(table))

    def trend(self, measure: Measure, outside: dict[str, pd.Series] | None = None) -> None:
        """A chart of the nation's figures with their ranges, beside any outside series."""
        figures, outside = measure.history, outside or {}
        if len(figures) < (1 if outside else 2):
            return
        line: dict[str, pd.Series] = {}
        low, high = line.copy(), line.copy()
        for each in figures:
            kind = words("Censuses") if each.census[1] == "census" else words("Surveys")
            kind = words("Quoted figures") if all(f.quoted_from for f in figures) else kind
            date = self.dataset.date(*each.census) if measure.counted else float(each.row["reference_date"])
            for lines, value in ((line, each.value), (low, each.low), (high, each.high)):
                lines.setdefault(kind, pd.Series(dtype=float))[date] = value
        title = words("{measure}, over time", measure=measure.name)
        note = words("The shaded band is the range.") * any(each.has_range for each in figures)
        with self.numbered(figures, findings.change(measure), *findings.beside(measure, outside)):
            show.lines(line, title, x=words("Year"), y="", low=low, high=high, reference=outside, note=note)

    def pattern(self, figures: list[Figure], title: str, scale: float, digits: int, *sentences: str) -> None:
        """A chart by age of the last three censuses or surveys, and a table of all. Each has a sentence."""
        table, last = scale * self.by_age(figures), list(dict.fromkeys(each.census for each in figures))[-3:]
        with self.numbered([each for each in figures if each.census in last], sentences[0]):
            show.lines(table.T.tail(3), title, x=words("Age"), y="")
        with self.numbered(figures, sentences[1]):
            show.table(table.rename(columns=capital), title, digits=digits)

    def groups(self, measure: Measure, *others: Measure) -> None:
        """A table for each way of dividing the nation, such as town and country."""
        for grouping, figures in measure.groups.items():
            columns, census = _with_ranges(measure, figures), figures[0].census
            for other in others:
                found = {f.name: f for f in other.groups.get(grouping, []) if f.census == census}
                columns[other.name] = [cell(found.get(each.name), other.digits) for each in figures]
            name = findings.grouping_name(figures[0])
            index = pd.Index(map(findings.group_name, figures), name=capital(name))
            table = _filled(pd.DataFrame(columns, index))
            with self.numbered(figures, findings.gap(measure, figures)):
                show.table(table.head(MOST_ROWS), _title(measure, name, figures), note=_marks(table))

    def by_level(self, measure: Measure) -> list[list[Figure]]:
        """The like figures of each level. One that lacks most of them is left out, unless all do."""
        found = [(figures, level) for level in self.levels if (figures := measure.among(level))]
        return [figures for figures, level in found if len(figures) >= len(level) / 2] or [
            figures for figures, _ in found[-1:]
        ]

    def areas(self, measure: Measure, *others: Measure, signed: bool = False) -> None:
        """For each level: who is highest and lowest, a map of the measure, and a table of all."""
        for figures in self.by_level(measure):
            census, among = figures[0].census, self.counted(figures)
            nation, title = measure.at(self.nation, census), _title(measure, among, figures)
            listed = [*filter(None, [nation]), *figures]
            areas = [self.dataset.area(each.row["area_id"]) for each in listed]
            columns = _with_ranges(measure, listed)
            if columns[words("Range")].count(NO_VALUE) > 0.8 * len(figures):  # too few to be of use
                del columns[words("Range")]
            for other in others:
                columns[other.name] = [cell(other.at(area, census), other.digits) for area in areas]
            table = _filled(pd.DataFrame(columns, pd.Index([area.id for area in areas], name="area_id")))
            values = pd.Series({each.row["area_id"]: each.value for each in figures})
            said = findings.spread(measure, figures, among), findings.against(nation, figures)
            with self.numbered(figures, *said):
                self.map(values, title, figures, measure.digits, signed)
                self.table_of_areas(table, title)

    def map(
        self, values: pd.Series, title: str, figures: Iterable[Figure], digits: int = 0, signed: bool = False
    ) -> None:
        """Show values by area id, with the doubtful `figures` marked. Very many areas get no map."""
        if len(values) <= MOST_MAPPED:
            marks = {each.row["area_id"]: words("doubtful") for each in figures if each.doubtful}
            show.map(
                self._place, values, title, unit="", digits=digits, mark=False, marks=marks, signed=signed
            )

    def table_of_areas(
        self, table: pd.DataFrame, title: str, digits: Any = None, figures: Iterable[Figure] = ()
    ) -> None:
        """Show a table by area id, with the doubtful `figures` marked. A long one keeps its two ends."""
        shown = table.loc[_ends(list(table.index))].rename_axis("area_id")
        doubtful = shown.index.isin([each.row["area_id"] for each in figures if each.doubtful])
        if doubtful.any():
            shown.insert(0, words("Doubtful"), ["?" * int(each) for each in doubtful])
        note = joined(_marks(shown), _left_out(len(table)))
        show.table(shown, title, digits=digits, place=self._place, note=note)

    def ranges(self, indicator: str, year: int) -> pd.Series:
        """The range of each area's projected count in this year, in words, by area id."""
        ends = pd.concat([self.projected(indicator, [year], end=end) for end in ("low", "high")], axis=1)
        rounded = ends.dropna().map(lambda people: float(f"{people:.3g}"))
        return pd.Series([show.span(low, high, 0) for low, high in rounded.to_numpy()], rounded.index, object)

    # The annex

    @property
    def rule(self) -> str:
        return words(
            "A difference is called real only if the ranges of the two figures do not overlap, "
            "and neither figure is doubtful."
        )

    def adopted(self, measure: Measure) -> None:
        """Which estimate was adopted for the nation at each census, and why."""
        figures = measure.history
        columns = {words("Around"): [str(each.year) for each in figures]} | _with_ranges(measure, figures)
        chosen = self.dataset.rows("adopted", self._place, indicator=measure.wanted.indicator)
        reasons = {(row["year"], row["source"]): row["reason"] for row in chosen.to_dict("records")}
        rivals = self._rivals(measure)
        columns[words("Method or source")] = [capital(findings.method(each, rivals)) for each in figures]
        columns[words("Why this estimate")] = [findings.why(f, reasons.get(f.census)) for f in figures]
        table = _filled(pd.DataFrame(columns, [capital(show.census_name(*f.census)) for f in figures]))
        said = words("{subject} has one adopted estimate for each census or survey.", subject=measure.subject)
        with self.numbered(figures, said):
            title = words("{measure}: the adopted estimates", measure=measure.name)
            show.table(table, title, note=_marks(table))

    def rivals(self, measure: Measure, *indicators: str) -> None:
        """What each method gave for the nation. `indicators` are other names for the same thing."""
        columns: dict[str, dict[str, float]] = {}
        for each in (named := self._rivals(measure, *indicators)):
            method = words(findings.METHODS[each.row["method"], each.row["variant"]])
            columns.setdefault(show.census_name(*each.census), {})[method] = each.value
        table = pd.DataFrame(columns).filter([words(name) for name in findings.METHODS.values()], axis=0)
        said = later("{subject} was estimated by several methods, which may describe different years.")
        with self.numbered(named, words(said, subject=measure.subject)):
            title = words("{measure}: what each method gives", measure=measure.name)
            if len(table) > 1:
                show.table(table.rename(index=capital, columns=capital), title, digits=measure.digits)

    def _rivals(self, measure: Measure, *indicators: str) -> list[Figure]:
        wanted, found = measure.wanted, []
        for indicator in [wanted.indicator, *indicators] if self.nation else []:
            where = {"sex": wanted.sexes, "age": wanted.age, "group": "", "basis": _OWN}
            rows = self.recorded._files.select(indicator, area_id=self._place.id, **where)
            found += [Figure.of(row, wanted.scale) for row in rows.to_dict("records")]
        named = [each for each in found if (each.row["method"], each.row["variant"]) in findings.METHODS]
        return sorted(named, key=attrgetter("order"))

    def age_quality(self, *measures: Measure) -> None:
        """How well ages were reported, at the censuses that these measures come from."""
        whipple = self.measure(
            words("Whipple's index (100 is no rounding of ages)"), "whipple", "standard", digits=0
        )
        accuracy = self.measure(
            words("UN age-sex index (under 20 is accurate)"), "un_accuracy", "standard", digits=0
        )
        used = [f for each in measures for f in (*each.history, *each.among(self.smallest))]
        whipple.keep(used)
        accuracy.keep(used)
        said = [words("Wrong ages weaken every estimate.")]
        if (latest := whipple.latest) and latest.value >= 105:
            sentence = later(
                "In the {census}, {excess:.0%} more adults than expected gave an age ending in 0 or 5."
            )
            said.append(
                words(sentence, census=show.census_name(*latest.census), excess=latest.value / 100 - 1)
            )
        self.over_time(words("How well ages were reported"), [whipple, accuracy], *said)

    def cautions(self, *measures: Measure) -> None:
        """The largest cautions on the nation's latest figures."""
        said: dict[str, str] = {}
        for measure in measures:
            rows = [measure.latest.row] if measure.latest else []
            for caution in self.recorded.doubts(self._place, rows)[:MOST_CAUTIONS]:
                said.setdefault(show.caution_text(caution), measure.name)
        show.warn(text if text.startswith(name) else f"{name}. {text}" for text, name in said.items())

    def sources(self, *tables: str) -> None:
        """What `dataset.toml` says of where these tables come from."""
        if sources := dict.fromkeys(filter(None, map(self.dataset.sources.get, ("", *tables)))):
            notes = "".join(f'<p class="note">{output.text(source_note(source))}</p>' for source in sources)
            output.publish(f"<h3>{output.text(words('Sources'))}</h3>{notes}")


def _title(measure: Measure, parts: str, figures: list[Figure]) -> str:
    census = show.census_name(*figures[0].census)
    return words("{measure}: {parts}, {census}", measure=measure.name, parts=parts, census=census)


def _with_ranges(measure: Measure, figures: list[Figure]) -> dict[str, list[str]]:
    return {
        measure.name: [cell(each, measure.digits) for each in figures],
        words("Range"): [show.span(each.low, each.high, measure.digits) for each in figures],
    }


def _filled(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, (table != NO_VALUE).any()]


def _marks(table: pd.DataFrame) -> str:
    is_marked = any(str(each).endswith("?") for each in table.to_numpy().ravel())
    return words("? This figure is doubtful. The area's full report says why.") * is_marked


def _ends(ordered: list[Each]) -> list[Each]:
    return ordered if len(ordered) <= MOST_ROWS else ordered[:ROWS_AT_EACH_END] + ordered[-ROWS_AT_EACH_END:]


def _left_out(count: int) -> str:
    note = words(
        "Only the first and last {shown} areas are shown. estimates.csv has all.", shown=ROWS_AT_EACH_END
    )
    return note * (count > MOST_ROWS)
