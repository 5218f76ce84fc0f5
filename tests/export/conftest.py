"""One small build to export, whose figures are written out here."""

import json
import shutil

import pytest

from chapters import NOTEBOOKS
from exported import ODD
from tiny_workspace import TinyWorkspace

AREAS = f"area_id,area,parent\nland,Land,\nprovince,Province,Land\neast,East,Province\nodd,{ODD},Province\n"
AREAS += "bare,Bare,Province\n"
PARAMETERS = "data = None\narea = None\nscale = 1"
RECORDS = """
import pandas as pd
from wilaya import show

AGES = [*(f"{age}-{age + 4}" for age in range(0, 80, 5)), "80+"]
own = dict(source="census", sex="both", method="adopted", basis="computed", reference_date=2017.5)
fertility = {"land": 4.04, "province": 4.46, "east": 5.26 * scale, "odd": 3.51}
doubt = {"kind": "few_people", "text": "The P/F ratios in children.csv are uneven.", "size": 0.2}

if place.id == "bare":
    record("tfr", 4.46, **own | {"basis": "inherited", "basis_area": "Province"})
else:
    tfr = fertility[place.id]
    more = {"east": {"cautions": [doubt], "note": doubt["text"]}, "odd": {"basis": "quoted"}}
    more["odd"]["citation"] = "=UN (2024)"
    more = more.get(place.id, {})
    record("tfr", tfr, **own | more, low=tfr - 0.5, high=tfr + 0.5, interval="plausible range")
    for sex, q5, e0 in [("both", 0.075, 61.0), ("male", 0.08, 59.0), ("female", 0.07, 63.0)]:
        record("qx", q5, **own | {"sex": sex}, age="5")
        record("e0", e0, **own | {"sex": sex})
    if place.id == "east":
        record("q45_15", 0.33, **own | {"sex": "male"})
    if place.id == "province":
        for age in ["0", "1-4", *AGES[1:]]:
            record("nqx", 0.5, **own | {"sex": "male"}, age=age)
            record("ex", 7.0, **own | {"sex": "male"}, age=age)
    if place.id in ("land", "odd"):
        record("e0", 66.0, **own | {"source": "survey", "reference_date": 2022.5}, year=2024)
    now = own | {"reference_date": 2019.5}
    record("total_population", 34_000, **now)
    for sex in ("male", "female"):
        for age in AGES:
            record("population", 1000, **now | {"sex": sex}, age=age)
    faster = scale if place.id == "east" else 1
    for year in range(2019, 2050):
        later = own | {"method": "projected", "reference_date": year + 0.5}
        for variant, growth in {"": 500, "low": 400, "high": 600}.items():
            record("total_population", 34_000 + growth * (year - 2019) * faster, **later, variant=variant)
        for indicator, age in {"school_age": "6-17", "working_age": "15-64", "older_people": "65+"}.items():
            record(indicator, 9_000, **later, age=age)
"""
SHOWN = """
rates = pd.DataFrame([[0.125] * 40], ["Rate"], [f"Age{age}" for age in range(40)])
show.table(rates, f"Working for {place}", folded=True)
lines = {place.name: pd.Series([1.0, 2.0], [2009, 2019]), "Others": pd.Series([2.0, 1.0], [2009, 2019])}
show.lines(lines, "Births: up/down?", x="Year", y="Births", note="A note below.")
show.lines(lines, "Births: up/down?", x="Year", y="Births", half=True)
"""


def square(name, left):
    ring = [[left, 0], [left + 1, 0], [left + 1, 2], [left, 2], [left, 0]]
    return {
        "type": "Feature",
        "properties": {"name": name},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }


@pytest.fixture(scope="session")
def space(tmp_path_factory):
    """`reports` is a whole build. In `partial`, East was built again with another setting."""
    space = TinyWorkspace(tmp_path_factory.mktemp("exporting"))
    space.write("census/areas.csv", AREAS)
    with (space.data / "dataset.toml").open("a") as settings:
        settings.write('[accepted]\npopulation = "The totals of people.csv fail."\n')
    space.write("census/population.csv", "area,year,sex,age,population\nEast,2019,both,0+,100\n")
    features = [square(name, left) for left, name in enumerate(["East", ODD, "Bare"])]
    space.write("census/boundaries.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    (space.root / "notebooks/02_marriage.ipynb").unlink()
    prose = "## The method\n\nThe rate is $$f = \\frac{B}{\\sqrt{W}}$$"
    space.notebook("01_people", "# People", RECORDS, prose, SHOWN, parameters=PARAMETERS)
    shutil.copy(NOTEBOOKS / "brief.ipynb", space.root / "notebooks")
    space.build()
    shutil.copytree(space.out, space.root / "partial")
    space.build("--out", "partial", "--area", "East", "--set", "scale=2")
    return space
