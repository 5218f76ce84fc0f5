"""The chapter on adult mortality, against simulated truth."""

import pandas as pd
import pytest

from chapters import edited, run_chapter
from wilaya import simulate

CHAPTER = "adult_mortality"
PEOPLE = simulate.Population(tfr=5, e0=56)
TRUTH = PEOPLE.truth().iloc[0]


def tables(*censuses, names):

    return {name: pd.concat([census.tables()[name] for census in censuses]) for name in names}


@pytest.mark.parametrize("interval", [7, 10])
def test_two_censuses_find_the_completeness_and_the_life_table(dataset, interval):
    censuses = PEOPLE.census(interval, death_completeness=0.7), PEOPLE.census(death_completeness=0.7)
    shown = run_chapter(CHAPTER, dataset(**tables(*censuses, names=["population", "deaths", "children"])))
    for sex in ("male", "female"):
        where = {"sex": sex, "year": 2020}
        for method in ("ggb", "seg", "ggb_seg"):
            assert shown.value("death_completeness", method, **where) == pytest.approx(0.7, abs=0.025)
        assert shown.value("q45_15", "household_deaths", **where) == pytest.approx(
            TRUTH[f"q45_15_{sex}"], rel=0.03
        )
    assert shown.value("e0", "log_quadratic", sex="both", year=2020) == pytest.approx(56, abs=1)
    assert shown.html.count("<figure") == 5


def test_one_census_gets_brass_form_and_the_ages_can_be_overridden(dataset):
    data = dataset(**tables(PEOPLE.census(death_completeness=0.8), names=["population", "deaths"]))
    shown = run_chapter(CHAPTER, data, fit_ages=[20, 55])
    assert shown.value("death_completeness", "brass", sex="female") == pytest.approx(0.8, rel=0.04)
    assert "fitted to ages 20 to 55" in shown.text


@pytest.mark.parametrize(("size", "is_used"), [(600, False), (6000, True)])
def test_a_few_orphans_do_not_make_a_life_table(dataset, size, is_used):
    census = simulate.Population(tfr=5, e0=56, size=size).census()
    series = "area,year,q5\nSimulated,2020,0.12\n"
    data = dataset(**tables(census, names=["population", "orphanhood"]), mortality=series)
    shown = run_chapter(CHAPTER, data)
    assert "So few deaths were reported" in shown.text
    assert ("e0" in set(shown.estimates["indicator"])) == is_used


def test_deaths_that_are_far_too_few_do_not_reach_the_life_table(dataset):
    data = dataset(
        **tables(PEOPLE.census(death_completeness=0.3), names=["population", "deaths", "children"])
    )
    shown = run_chapter(CHAPTER, data)
    assert "cannot be trusted" in shown.text
    assert "e0" not in set(shown.estimates["indicator"])


def test_orphanhood_is_dated_for_mothers_only_and_hiv_raises_it(dataset):
    files = tables(PEOPLE.census(), names=["orphanhood", "children"])
    shown = run_chapter(CHAPTER, dataset(**files))
    rows = shown.estimates.query("method == 'orphanhood'")
    assert set(rows["sex"]) == {"female"}
    assert rows["reference_date"].between(2005, 2018).all()
    plain = shown.value("q45_15", "orphanhood", age="")
    assert plain == pytest.approx(TRUTH["q45_15_female"], abs=0.03)
    assert shown.value("e0", "log_quadratic", sex="both") == pytest.approx(56, abs=1.5)
    hiv = "area,year,prevalence\nSimulated,1995,0.15\nSimulated,2020,0.15\n"
    assert (
        run_chapter(CHAPTER, dataset(hiv=hiv, **files)).value("q45_15", "orphanhood", age="") > plain + 0.05
    )


def test_given_figures_come_back_and_a_district_borrows_their_relation(dataset):
    children = simulate.Population(e0=[60, 50], names=["A", "B"]).census().tables()["children"]
    given = "area,year,sex,e0\nLand,2015,male,48\nLand,2025,male,52\nLand,2020,female,54\n"
    data = dataset(areas="area,parent\nLand,\nA,Land\nB,Land\n", children=children, adult_mortality=given)
    nation, district = (run_chapter(CHAPTER, data, area=area) for area in ("Land", "A"))
    assert set(nation.estimates["year"]) == {2020}
    assert [nation.value("e0", "log_quadratic", sex=sex) for sex in ("male", "female")] == pytest.approx(
        [50, 54]
    )
    for sex in ("male", "female"):
        k = [shown.value("adult_mortality_k", "log_quadratic", sex=sex) for shown in (nation, district)]
        assert k[0] == pytest.approx(k[1])
    assert 52 < district.value("e0", "log_quadratic", sex="both") < 59
    adopted = run_chapter("adopted", data, area="A")
    assert adopted.value("e0", "adopted", sex="male") == pytest.approx(
        district.value("e0", "log_quadratic", sex="male")
    )
    assert "children alone" not in adopted.text


def test_an_edit_to_the_deaths_moves_life_expectancy(dataset, tmp_path):
    data = dataset(**tables(PEOPLE.census(10), PEOPLE.census(), names=["population", "deaths", "children"]))
    folder = edited(
        tmp_path / "n",
        CHAPTER,
        "    return method(",
        "    yearly_deaths.iloc[:, 3:6] *= 2\n    return method(",
    )
    before, after = (run_chapter(CHAPTER, data, *each) for each in ([], [folder]))
    where = {"sex": "both", "year": 2020}
    assert after.value("e0", "log_quadratic", **where) < before.value("e0", "log_quadratic", **where) - 1


def test_a_district_is_warned_of_migration_and_an_area_without_data_records_nothing(dataset):
    files = tables(simulate.Population(names=["A"]).census(), names=["population", "deaths"])
    data = dataset(areas="area,parent\nLand,\nA,Land\nB,Land\n", **files)
    assert "People move between areas" in run_chapter(CHAPTER, data, area="A").text
    assert run_chapter(CHAPTER, data, area="B").estimates.empty
