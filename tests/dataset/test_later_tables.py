"""Migration, coverage, official totals and pregnancy-related deaths, as a dataset holds them."""

import pytest

import wilaya
from wilaya.data import needs
from wilaya.data.stops import require_believable
from wilaya.errors import InputError

PEOPLE = "area,parent,year,population\nBara,Nchi,2019,60000\nPwani,Nchi,2019,40000\n"
DEATHS = "area,year,sex,age,deaths,pregnancy_related\nBara,2019,female,15-49,300,{}\n"


@pytest.fixture
def load(tmp_path):
    def load(**files):
        for name, text in {"population_totals": PEOPLE, **files}.items():
            (tmp_path / f"{name}.csv").write_text(text)
        return wilaya.load(tmp_path)

    return load


@pytest.mark.parametrize("name", ["migration", "coverage", "official_totals"])
def test_a_file_of_the_users_own_is_set_aside(load, name):
    census = load(**{name: "area,year,remark\nElsewhere,2019,mine\n"})
    require_believable(census)
    assert census.rows(name).empty
    assert census.totals("Nchi").item() == 100_000


def test_a_column_of_the_users_own_is_set_aside(load):
    census = load(deaths=DEATHS.format("not asked"))
    require_believable(census)
    assert census.rows("deaths", "Bara")["deaths"].item() == 300
    assert "pregnancy_related is not read" in census._contents.remarks[0]


def test_official_totals_add_up_and_are_no_census(load):
    census = load(official_totals="area,year,population\nBara,2030,70000\nPwani,2030,50000\n")
    require_believable(census)
    assert census.rows("official_totals", "Nchi")[["date", "population"]].values.tolist() == [
        [2030.5, 120_000]
    ]
    assert needs.censuses(census, census.area("Bara"), []) == ["2019 census"]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("coverage", "area,year,omitted\nBara,2019,4.5\n", r"percentage \(write 0.045\)"),
        ("coverage", "area,year,omitted\nBara,2020,0.04\n", "no census or survey '2020 census'"),
        ("official_totals", "area,year,population\nBara,2025,66\n", "in thousands"),
        ("deaths", DEATHS.format(301), "more than all the 300 deaths"),
        ("deaths", DEATHS.format(3).replace("female", "male"), "not of women"),
    ],
)
def test_a_slip_stops_a_build_but_the_dataset_opens(load, name, text, cause):
    census = load(**{name: text})
    with pytest.raises(InputError, match=cause):
        require_believable(census)
