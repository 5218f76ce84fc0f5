"""`tables.xlsx`."""

import json
import shutil

import openpyxl
import pandas as pd
import pytest

from exported import ODD, export, rows_of


@pytest.fixture(scope="module")
def book(space):
    export("xlsx", space.out, space.root / "tables")
    return openpyxl.load_workbook(space.root / "tables/tables.xlsx")


def test_the_headlines_are_rounded_dated_and_marked_in_the_order_of_the_hierarchy(book):
    names, units, dates, *rows = rows_of(book["Headlines"])
    assert names == [
        "Area",
        "Within",
        "Population",
        "Total fertility",
        "Under-five mortality",
        "Life expectancy",
    ]
    assert (units[1], dates[1]) == ("births per woman", "2019 census, for about 2017")
    assert rows[:5] == [
        ["Land", 34_000, 4.0, 75, 66, "d"],
        ["Province", "Land", 34_000, 4.5, 75, 61],
        ["East", "Province", 34_000, 5.3, "?", 75, 61],
        [ODD, "Province", 34_000, 3.5, "q d", 75, 61],
        ["Bare", "Province", "–", 4.5, "i", "–", "–"],
    ]
    assert [row[0][0] for row in rows[6:10]] == ["q", "i", "?", "d"]
    assert ["Population", "A count."] in rows_of(book["About"])


def test_a_quoted_figure_names_its_publication_in_place_of_the_census(book, space, tmp_path):
    assert [f"Source for {ODD} (Total fertility): =UN (2024)"] in rows_of(book["Headlines"])
    sources = {row[0]: row[5] for row in rows_of(book["Details"]) if "Total fertility" in row[2:3]}
    assert (sources[ODD], sources["East"]) == ("=UN (2024)", "2019 census")
    export("xlsx", space.out, tmp_path, "odd")
    dates = rows_of(openpyxl.load_workbook(tmp_path / "tables.xlsx")["Fertility"])[2]
    assert dates == ["=UN (2024), for about 2017"]


def test_no_cell_is_a_formula(book):
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_ages_and_projections_are_given_for_each_area(book):
    heading, *rows = rows_of(book["Population"])
    assert heading[5:9] == ["All ages", "0-4", "5-9", "10-14"]
    east = {row[3]: row[4:6] for row in rows if row[:1] == ["East"]}
    assert east == {"Both sexes": [34_000, 2000], "Females": [17_000, 1000], "Males": [17_000, 1000]}
    ends = [(row[2], row[-1]) for row in rows_of(book["Projection"]) if row[:1] == ["East"]]
    assert ends == [("Medium", 49_000), ("Low", 46_000), ("High", 52_000)]


@pytest.mark.parametrize(("sex", "alive_at_5", "e0"), [("Males", 92_000, 59), ("Females", 93_000, 63)])
def test_a_life_table_has_the_adopted_figures(book, sex, alive_at_5, e0):
    table = {row[5]: row[6:] for row in rows_of(book["Life tables"]) if row[:1] == ["East"] and row[4] == sex}
    assert (table["5-9"][1], table["0"][4], table["80+"][0]) == (alive_at_5, e0, 1)
    assert sum(row[2] for row in table.values()) == pytest.approx(100_000 * e0, abs=10)


def test_a_life_table_that_was_recorded_takes_the_place_of_the_model(book):
    rows = [row for row in rows_of(book["Life tables"]) if row[:1] == ["Province"] and row[4] == "Males"]
    assert [row[7] for row in rows[:3]] == [100_000, 50_000, 25_000]


def test_a_life_table_has_the_adopted_adult_mortality_too(book):
    rows = [row for row in rows_of(book["Life tables"]) if row[:1] == ["East"] and row[4] == "Males"]
    alive = {row[5]: row[7] for row in rows}
    assert 1 - alive["60-64"] / alive["15-19"] == pytest.approx(0.33, abs=1e-4)


def test_an_inherited_life_table_passes_over_a_namesake_that_has_none(space, tmp_path):
    reports = shutil.copytree(space.out, tmp_path / "reports", ignore=shutil.ignore_patterns(".wilaya"))
    manifest, estimates = reports / "build.json", reports / "estimates.csv"
    described = json.loads(manifest.read_bytes())
    described["areas"][1]["name"] = "Land"  # the province now has the name of the nation
    manifest.write_text(json.dumps(described))
    rows = pd.read_csv(estimates, dtype=str).query("area_id != 'province'")
    lent = rows.query("area_id == 'land' and indicator == 'e0' and sex == 'both' and source == 'census'")
    lent = lent.assign(area_id="bare", basis="inherited", basis_area="Land")
    pd.concat([rows, lent]).to_csv(estimates, index=False)
    export("xlsx", reports, tmp_path, "Bare")
    tables = rows_of(openpyxl.load_workbook(tmp_path / "tables.xlsx")["Life tables"])
    assert [(row[4], row[5], row[-1]) for row in tables if row[6:7] == ["0"]] == [
        ("Males", "i", 59),
        ("Females", "i", 63),
    ]
