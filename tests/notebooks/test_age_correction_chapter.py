import pandas as pd
import pytest

import wilaya
from age_layouts import awkward_areas, counted, tidy, with_large_cohorts
from chapters import run_chapter
from wilaya import simulate
from wilaya.methods import ages
from wilaya.methods.correction_choice import share_moved


def run(data=None, **parameters):
    return run_chapter("age_correction", data, **parameters)


def by_age(shown, indicator, method, sex="both", year=2020):
    wanted = "indicator == @indicator and method == @method and sex == @sex and year == @year"
    return shown.estimates.query(f"{wanted} and variant == ''").set_index("age")


@pytest.fixture(scope="module")
def kenya():
    return run()


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    awkward_areas().to_csv(folder / "population.csv", index=False)
    return folder


def test_kenya_as_the_study_should_have_it(kenya):
    where = {"variant": "one_pass", "year": 1999, "sex": "both", "age": "0-4"}
    assert kenya.value("population", "feeney", **where) == pytest.approx(4_504_022, abs=1)
    for sex, level, factor in (("male", 15.59, 1.027), ("female", 15.14, 1.048)):
        assert kenya.value("mortality_level", "intercensal_mean", sex=sex) == pytest.approx(level, abs=0.006)
        found = kenya.value("correction_factor", "demeny_shorter", sex=sex, age="0-4")
        assert found == pytest.approx(factor, abs=0.001)


def test_warnings_travel_with_the_figures_that_they_concern(kenya):
    people = by_age(kenya, "population", "demeny_shorter", year=1999)
    assert list(people.index[people["note"].str.contains("artefact")]) == ["75+"]
    assert people["note"].str.contains("spans 7.2 model levels").all()
    assert not people["note"].str.contains("closed population").any()
    assert ((people["low"] < people["value"]) & (people["value"] < people["high"])).all()
    coverage = kenya.estimates.query("indicator == 'coverage' and year == 1989").set_index("method")
    assert coverage["note"].str.contains("unsound").to_dict() == {"official": False, "projection": True}


def test_a_district_smooths_its_own_ages_or_inherits():
    garissa, kisumu = run(area="Garissa"), run(area="Kisumu")
    # Nyarang'o's formula on the printed counts of men at 5-9 to 25-29.
    expected = (-10655 + 4 * 9998 + 10 * 9009 + 4 * 7357 - 5076) / 16
    assert garissa.value("population", "moving_average", sex="male", age="15-19") == pytest.approx(expected)
    assert set(kisumu.estimates["basis"]) == {"inherited"}
    assert len(kisumu.missing) == 1


def test_each_correction_moves_a_simulated_census_toward_the_truth(tmp_path):
    population = simulate.Population()
    errors = {"heaping": 0.3, "heaping_on_zero": 0.15}
    censuses = [population.census(ago, **errors) for ago in (10, 0)]
    simulate.write(tmp_path / "data", *censuses)
    shown = run(tmp_path / "data")
    truth = ages.five_year_groups(population.census().single_ages(), 75)
    before = share_moved(censuses[1].single_ages(), truth).item()
    for method in ("feeney", "arriaga", "moving_average", "demeny_shorter", "combined"):
        result = by_age(shown, "population", method)[["value"]].T
        assert share_moved(result, truth).item() < before / 2, method
    assert "correction is: Feeney" in shown.text
    assert not shown.missing


def test_planted_migrants_are_found_and_demeny_shorter_warns(dataset):
    town = [tidy("Town", counted(1e5, ago, seed=None), 2020 - ago, parent="Land") for ago in (10, 0)]
    rest = [tidy("Rest", counted(9e5, ago, seed=None), 2020 - ago, parent="Land") for ago in (10, 0)]
    for rows, movers in ((town[1], 2000), (rest[1], -2000)):
        rows.loc[(rows["sex"] == "male") & (rows["age"] == "22"), "population"] += movers
    shown = run(dataset(population=pd.concat(town + rest)), area="Town", e0=55)
    migrants = by_age(shown, "net_migration", "census_survival", "male")["value"]
    assert migrants.to_dict() == pytest.approx(
        {age: 2000 * (age == "20-24") for age in migrants.index}, abs=1
    )
    assert by_age(shown, "population", "demeny_shorter")["note"].str.contains("closed population").all()
    assert "of those then aged 10 and over" in shown.text


def test_large_cohorts_are_left_alone_or_the_correction_is_doubted(dataset):
    people = with_large_cohorts()
    shown = run(dataset(population=people))
    assert shown.value("share_moved", "recommended") == 0
    assert "in the same cohorts, so they are real" in shown.text
    assert "may be real swings in births" in run(dataset(population=people.query("year == 2020"))).text


def test_one_pass_is_a_named_variant():
    shown = run(feeney_one_pass=True)
    assert set(shown.estimates.query("method == 'combined'")["variant"]) == {"one_pass"}
    # The study's combined factor, rerun without its slips.
    factor = shown.value("correction_factor", "combined", variant="one_pass", sex="male", age="0-4")
    assert factor == pytest.approx(1.031, abs=0.001)
    with pytest.raises(wilaya.InputError, match="true or false"):
        run(feeney_one_pass="once")


@pytest.mark.parametrize(
    ("area", "methods", "words"),
    [
        ("Fifteen", "", "fewer than 100 people"),
        ("Hamlet", "", "with people in each"),
        ("Barracks", "feeney arriaga moving_average", "best left as reported"),
        ("Grouped", "arriaga moving_average", "It needs single years of age"),
        ("Decades", "", "five-year"),
        ("Adults", "arriaga moving_average", "single years of age from 0"),
        ("Women", "arriaga moving_average", "Females by age"),
        ("Uneven", "feeney arriaga moving_average", "Males by age"),
        ("Thrice", "feeney arriaga moving_average", "five or ten years apart, not 7"),
        ("Sparse", "feeney arriaga moving_average", "under 10 people"),
    ],
)
def test_awkward_tables_give_what_they_can_and_say_why_not(awkward, area, methods, words):
    shown = run(awkward, area=area, e0=55)
    assert set(shown.estimates.query("indicator == 'population'")["method"]) == set(methods.split())
    assert words in shown.text
