"""A small country, and its base population and projection."""

import re
import warnings

import pandas as pd

import wilaya
from chapters import NOTEBOOKS, Shown, find
from usual_timing import usual_timing
from wilaya import simulate
from wilaya.analysis import running
from wilaya.analysis.records import reading_from
from wilaya.methods import ages

SEXES = ("male", "female")


class Plan:
    """Runs the notebooks as a build does, but takes the chapters' records from `chapters_of`, to be quick."""

    census, needs = None, ()

    def __init__(self, data, chapters_of=None, built=None, folder=NOTEBOOKS, **parameters):
        self.data, self.folder, self.parameters = data, folder, parameters
        self.chapters = running.Alone("", wilaya.load(chapters_of or data), folder, uses_last_build=False)
        self.built, self.kept = built or [area.id for area in wilaya.load(data).areas], {}
        self.files = {}
        self.pages = {name: self.run(name) for name in ("base_population", "projection")}
        self.records = pd.DataFrame(self.kept["base_population"] + self.kept["projection"])

    def rows(self, notebook, area_id, indicators=None):
        if notebook in self.kept:
            return [row for row in self.kept[notebook] if row["area_id"] == area_id]
        return self.chapters.rows(notebook, area_id)

    def area_ids(self):
        return self.built

    def keep(self, rows):
        self.kept[self.notebook] += rows.to_dict("records")

    def attach(self, name, content):
        self.files[name] = content

    def run(self, name, **more):
        path, self.notebook, self.kept[name] = find(name, self.folder), name, []
        given = {key: value for key, value in self.parameters.items() if key in running.parameters_of(path)}
        with warnings.catch_warnings(), reading_from(self):
            warnings.simplefilter("error")
            shown = Shown(running.run_cells(path, {"data": str(self.data)} | given | more))
        assert not re.search(r"\b(nan|NaN|inf)\b", shown.text)
        return shown

    def table(self, indicator, method, columns="reference_date", rows="area_id", variant=""):
        found = self.records.query("indicator == @indicator and method == @method and variant == @variant")
        return found.pivot(index=rows, columns=columns, values="value")

    def base(self, variant=""):
        cells = self.table("population", "adopted", "age", ["area_id", "sex"], variant)
        return cells[ages.in_order(cells.columns)]

    def totals(self, variant=""):
        return self.table("total_population", "projected", variant=variant)

    def cautioned(self, kind, method="projected"):
        rows = self.records.query("indicator == 'total_population' and method == @method")
        return {row.area_id for row in rows.itertuples() if any(c["kind"] == kind for c in row.cautions)}


def counted(population, years_before, **errors):
    census = population.census(years_before, **errors)
    return pd.concat({sex: census.age_groups(sex) for sex in SEXES}, names=["sex"]).swaplevel()


def write_country(folder, population, dates=(10, 0), **errors):
    """Two provinces. The true child mortality of every area is given."""
    folder.mkdir(exist_ok=True)
    people = {population.year - before: counted(population, before, **errors) for before in dates}
    tidy = pd.concat(people, names=["year"]).rename_axis(columns="age").stack().rename("population")
    tidy.to_csv(folder / "population.csv")
    (folder / "areas.csv").write_text("area,parent\nLand,\nUp,Land\nDown,Land\nA,Up\nB,Up\nC,Down\n")
    q5 = population.truth()["q5"]
    q5 = pd.concat([q5, pd.Series({"Land": q5.mean()})]).rename_axis("area").rename("q5")
    pd.concat(dict.fromkeys(people, q5), names=["year"]).to_csv(folder / "mortality.csv")
    return folder


def three_districts(**assumptions):
    return simulate.Population(
        **usual_timing([4, 5, 6])
        | {"e0": 60, "migration": [0.006, 0, -0.006], "names": ["A", "B", "C"]}
        | assumptions
    )
