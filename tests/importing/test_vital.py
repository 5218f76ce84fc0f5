"""Deaths by age and sex, total births, and an office's adjusted ages: all laid out like a population."""

import pytest

PLACE = ("--year", 2019, "--area", "Nchi")
BY_SEX = "0-4,50,40\n5-59,30,20\n60+,70,80\n"
DEATHS = {
    ("Nchi", sex, age): count
    for sex, counts in {"male": (50, 30, 70), "female": (40, 20, 80)}.items()
    for age, count in zip(("0-4", "5-59", "60+"), counts, strict=True)
}
LONG = "".join(f"{sex},{age},{count}\n" for (_, sex, age), count in DEATHS.items())


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        ("Population and Housing Census: deaths by age\nAge,Male,Female\n" + BY_SEX, "table.csv", ()),
        ("Age,Male,Female\n" + BY_SEX, "deaths-2019.csv", ()),
        ("Age,Male,Female\n" + BY_SEX, "table.csv", ("--table", "deaths")),
        ("Age,Deaths,\n,Male,Female\n" + BY_SEX, "table.csv", ()),
        ("Age,Male deaths,Female deaths\n" + BY_SEX + "Total,150,140\n", "table.csv", ()),
        ("sex,age,deaths\n" + LONG, "table.csv", ()),
    ],
)
def test_deaths_by_age_and_sex(importer, text, name, options):
    importer(text, *PLACE, *options, name=name)
    assert importer.cells("deaths", "deaths") == DEATHS
    assert not (importer.into / "population.csv").exists()


def test_people_and_their_deaths_in_one_table(importer):
    importer("Sex,Age,Deaths,Population\n" + LONG.replace("\n", ",9000\n"), *PLACE)
    assert importer.cells("deaths", "deaths") == DEATHS
    assert importer.cells() == dict.fromkeys(DEATHS, 9000)


@pytest.mark.parametrize(
    "text",
    [
        "District,Births\nAmani,120\nBahari,75\n",
        "Births in the last 12 months\nDistrict,Boys,Girls,Total\nAmani,62,58,120\nBahari,40,35,75\n",
        "Births by place of delivery\nDistrict,Total,Clinic,Home\nAmani,120,100,20\nBahari,75,45,30\n",
        "District,Population,Births\nAmani,4000,120\nBahari,2500,75\n",
    ],
)
def test_births_without_the_ages_of_mothers(importer, text):
    importer(text, "--year", 2019)
    assert importer.cells("total_births", "births", keys=()) == {("Amani",): 120, ("Bahari",): 75}


@pytest.mark.parametrize("title", ["Deaths in the last five years", "Maternal deaths"])
def test_deaths_of_another_period_or_of_one_kind_are_refused(importer, title):
    assert "twelve months" in importer.refuses(f"{title}\nAge,Male,Female\n{BY_SEX}", *PLACE)


def test_adjusted_ages_are_official_only_when_the_user_says_so(importer):
    importer("sex,age,population\n" + LONG, *PLACE, "--table", "official_population")
    assert importer.cells("official_population") == DEATHS
    assert not (importer.into / "population.csv").exists()
