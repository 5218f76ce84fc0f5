"""Migration, omission rates, official totals and pregnancy-related deaths, as offices print them."""

import numpy as np
import pytest

import wilaya

PEOPLE = "District,Population\nBara,60000\nPwani,40000\nZiwa,20000\n"
MATRIX = """Table 7. Population by district of birth and district of enumeration
,District of enumeration,,,
District of birth (1),Bara (2),Pwani (3),Ziwa (4),Total (5)
Bara,"58,000","1,500",300,"59,800"
Pwani,700,"38,000",-,"38,700"
Ziwa,"1,000",400,"19,700","21,100"
Abroad,300,100,-,400
Total,"60,000","40,000","20,000","120,000"
Source: the census
"""
BARE = "District,Bara,Pwani\nBara,900,15\nPwani,7,800\n"
DEATHS = "Age,Male,Female\n0-14,90,80\n15-19,10,12\n20-24,11,20\n25-49,60,70\n50+,100,90\n"
YEAR = ("--year", 2019)


@pytest.fixture
def into(importer):
    importer(PEOPLE, *YEAR, "--country", "Nchi", "--separate-areas")
    return importer


def moved(importer, area, years_ago=0):
    moves = wilaya.Chapter(importer.into, area, 2019).moves()[years_ago]
    return moves.arrivals["both"], moves.departures["both"]


def test_a_matrix_with_its_totals(into):
    assert "each origin adds up" in into(MATRIX, *YEAR)
    assert moved(into, "Bara") == (1700, 1800)
    assert wilaya.Chapter(into.into, "Bara", 2019).moves()[0].abroad == 300
    assert "already in the dataset" in into(MATRIX, *YEAR)
    assert "conflict" in into.refuses(BARE, *YEAR, "--column", "A=origin", "--years-ago", 0)


@pytest.mark.parametrize("merged_first", [True, False])
def test_a_move_between_areas_that_merge_is_no_migration(into, merged_first):
    crosswalk = into.file("area,into\nPwani,Coast\nZiwa,Coast\n", "merges.csv")
    steps = [(None, "--crosswalk", crosswalk), (MATRIX, *YEAR)]
    for step in steps if merged_first else steps[::-1]:
        into(*step)
    assert moved(into, "Coast") == (1800, 1700)


def test_a_total_that_does_not_hold_is_refused(into):
    assert "total of Pwani" in into.refuses(MATRIX.replace("Pwani,700", "Pwani,70000"), *YEAR)


def test_neither_the_side_nor_the_date_of_origins_is_guessed(into):
    given = (*YEAR, "--table", "migration")
    assert "--column A=origin" in into.refuses(BARE, *given)
    assert "--years-ago 5" in into.refuses(BARE, *given, "--column", "A=area")
    into(BARE, *given, "--column", "A=area", "--years-ago", 5)
    into(BARE, *given, "--column", "A=origin", "--years-ago", 0)
    assert (moved(into, "Bara", 5), moved(into, "Bara")) == ((15, 7), (7, 15))


@pytest.mark.parametrize(
    "text",
    [
        "Usual residence,Residence 5 years ago,Male,Female,Total\nBara,Pwani,10,5,15\nPwani,Bara,3,4,7\n",
        "Origin;Destination;Sex;People;years_ago\nPwani;Bara;M;10;5\n;Bara;F;5;5\nBara;Pwani;M;3;5\n;Pwani;F;4;5\n",
        "Población de 5 años y más\nResidencia habitual,Residencia hace 5 años,\n"
        ",Bara,Pwani\nBara,-,15\nPwani,7,-\n",
        "Migrants in the five years before the census\nOrigin / Destination,Bara,Pwani\nBara,,7\nPwani,15,\n",
        "Residence 5 years ago,Bara,,Pwani,\n,Male,Female,Male,Female\nBara,0,0,3,4\nPwani,10,5,0,0\n",
        "area,year,origin,years_ago,people\nBara,2019,Pwani,5,15\nPwani,2019,Bara,5,7\n",
        "area,year,origin,years_ago,people,citation\nBara,2019,Pwani,5,15,p. 3\nPwani,2019,Bara,5,7,p. 3\n",
    ],
)
def test_layouts_of_recent_moves(into, text):
    into(text, *YEAR)
    assert moved(into, "Bara", 5) == (15, 7)


@pytest.mark.parametrize("seed", range(8))
def test_small_streams_are_never_taken_for_sums_of_each_other(importer, seed):
    random = np.random.default_rng(seed)
    names = ["Bara", "Pwani", "Ziwa", "Mlima", "Mto", "Bonde"][: 3 + seed % 4]
    streams = {(to, of): random.integers(1, 9) for to in names for of in names if to != of}
    rows = [f"{to},{of},{people}" for (to, of), people in streams.items()]
    importer("\n".join(["District,Place of birth,People", *rows]), *YEAR, "--country", "Nchi")
    assert importer.cells("migration", "people", ["origin"]) == streams


def test_an_origin_that_is_no_area(into):
    text = "District,Place of birth,People\nBara,Pwani,15\nPwani,Bara,7\nBara,Uganda,4\nBara,Chad,2\n"
    assert '--rename "Uganda=abroad"' in into.refuses(text, *YEAR)
    into(text, *YEAR, "--rename", "Uganda=abroad", "--rename", "Chad=abroad")
    assert into.cells("migration", "people", ["origin"])["Bara", "abroad"] == 6


def test_person_records_are_marked_and_few_are_withheld(into):
    rows = ["Bara,Pwani,f,22,50"] * 12 + ["Bara,Ziwa,m,71,900", "Pwani,Bara,f,30,50", "Ziwa,Bara,m,3,50"]
    into("\n".join(["district,birthplace,sex,age,weight", *rows]), *YEAR, "--table", "migration")
    moves = wilaya.Chapter(into.into, "Bara", 2019).moves()[0]
    assert (moves.arrivals["both"], moves.origins.to_dict()) == (1500, {"pwani": 600})
    assert moves.arrivals_by_age.empty
    assert moves.departures.isna().all()


@pytest.mark.parametrize(
    "text",
    [
        "District,Counted,Omitted,Omission rate (%)\n"
        "Total,120000,5000,4.0\nBara,60000,480,0.8\nPwani,40000,4444,10\n",
        "Tasa de omisión censal\nDepartamento;Omisión\nTotal;4,0%\nBara;0,8%\nPwani;10%\n",
        "District,Net undercount rate,Standard error\nNchi,0.04,0.01\nBara,0.008,0.002\nPwani,0.1,0.02\n",
        "District,Coverage rate,Omission rate\nTotal,96,4\nBara,99.2,0.8\nPwani,90,10\n",
    ],
)
def test_omission_rates(into, text):
    into(text, *YEAR)
    assert into.cells("coverage", "omitted", []) == {("Nchi",): 0.04, ("Bara",): 0.008, ("Pwani",): 0.1}


def test_coverage_by_sex(into):
    into(
        "Census coverage (%)\nDistrict,Male,Female\nBara,95,97\nPwani,101,99\n", *YEAR, "--table", "coverage"
    )
    found = into.cells("coverage", "omitted", ["sex"])
    assert (found["Bara", "male"], found["Pwani", "male"]) == (0.05, -0.01)


def test_official_totals_by_year_are_no_censuses(into):
    text = "District,2020,2025\nBara,62000,70000\nPwani,41000,45000\nZiwa,20500,22000\nTotal,123500,137000\n"
    into(text, "--table", "official_totals")
    assert into.data.rows("official_totals", "Nchi")["population"].tolist() == [123_500, 137_000]
    assert len(into.data.totals("Nchi")) == 1


def test_a_plain_table_of_totals_is_a_count(importer):
    importer("area,year,population\nBara,2019,500\nPwani,2019,700\n")
    assert importer.data.totals("Bara").item() == 500


@pytest.mark.parametrize(
    "text",
    [
        "Pregnancy-related deaths\nAge,Number\n15-19,2\n20-24,5\n25-49,9\nTotal,16\n",
        "Age,Women,Deaths,Maternal deaths,Ratio\n15-19,900,12,2,1.5\n20-24,800,20,5,3\n25-49,2000,70,9,2\n",
    ],
)
def test_pregnancy_related_deaths_join_the_deaths_of_women(into, text):
    where = (*YEAR, "--area", "Bara")
    into(DEATHS, *where, "--table", "deaths")
    into(text, *where)
    women = into.data.rows("deaths", "Bara", sex="female")
    assert women["deaths"].tolist() == [80, 12, 20, 70, 90]
    assert women["pregnancy_related"].fillna(-1).tolist() == [-1, 2, 5, 9, -1]


def test_pregnancy_related_deaths_need_all_deaths(into):
    text = "Age,Pregnancy-related deaths\n15-19,2\n20-24,5\n"
    assert "first import all deaths" in into.refuses(text, *YEAR, "--area", "Bara")
    both = "Deaths\nAge,Male,Female,Pregnancy-related\n0-14,90,80,\n15-49,81,102,16\n50+,100,90,\n"
    into(both, *YEAR, "--area", "Bara")
    found = into.data.rows("deaths", "Bara", sex=["male", "female"])
    assert (found["deaths"].sum(), found["pregnancy_related"].sum()) == (543, 16)


def test_a_rate_that_is_given_twice_names_both_rows(into):
    text = "District,Omission rate\nBara,0.01\nPwani,0.04\nBara,0.02\n"
    assert "row 4: duplicate of row 2" in into.refuses(text, *YEAR)
