import shutil

import pandas as pd
import pytest

import wilaya
from age_layouts import awkward_areas, counted, tidy, with_large_cohorts
from chapters import run_chapter
from wilaya import simulate
from wilaya.data.inputs import age_quality
from wilaya.methods import quality


def run(data=None, **parameters):
    return run_chapter("data_evaluation", data, **parameters)


def row(shown, indicator, sex="both"):
    rows = shown.estimates.query("indicator == @indicator and sex == @sex")
    return rows.sort_values("year").iloc[-1]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    awkward_areas().to_csv(folder / "population.csv", index=False)
    return folder


def test_kisumu_as_printed():
    shown = run(area="Kisumu")
    assert shown.value("myers", "standard", sex="male") == pytest.approx(4.71, abs=0.006)
    assert shown.value("myers", "standard", sex="female") == pytest.approx(5.67, abs=0.006)
    assert shown.value("un_accuracy", "standard") == pytest.approx(37.83)
    assert (row(shown, "whipple", "male")[["value", "basis"]] == [131.59, "quoted"]).all()
    assert shown.value("population_share", "reported", year=1979) == pytest.approx(100 * 482_327 / 15_327_061)
    assert "of 41 districts" in shown.text


def test_kenya_has_four_censuses_and_any_can_be_chosen():
    shown = run(census_year=1989)
    assert set(shown.estimates.query("indicator == 'un_accuracy'")["year"]) == {1969, 1979, 1989, 1999}
    assert "The 1989 census is" in shown.text
    assert "over ages 10-79" in shown.text
    with pytest.raises(wilaya.InputError, match="census_year"):
        run(area="Nyanza", census_year="latest")


def test_a_province_inherits_and_shows_its_districts():
    shown = run(area="Nyanza")
    assert (row(shown, "whipple")[["basis", "basis_area"]] == ["inherited", "Kenya"]).all()
    assert "Siaya" in shown.text
    assert len(shown.missing) == 1


def test_every_bundled_district_gets_a_verdict_and_doubts_travel():
    census = wilaya.load()
    found = pd.concat(age_quality.assess(census, place, "whipple") for place in census.area().districts)
    assert len(found) == 82
    assert not found["verdict"].isin(["", "not judged", "within chance"]).any()
    doubted = found[found["note"].str.contains("doubtful")].index.get_level_values("area_id")
    assert set(doubted) == {"siaya", "tana-river", "south-nyanza"}


def test_the_2019_counties(trial_data, tmp_path):
    shutil.copy(trial_data / "kenya-2019" / "tidy-county.csv", tmp_path / "population.csv")
    kenya = age_quality.scores(wilaya.load(tmp_path), "Kenya", "whipple")["value"].droplevel([0, 1, 2])
    assert kenya[["male", "female"]].tolist() == pytest.approx([124.5, 122.0], abs=0.05)
    garissa = run(tmp_path, area="Garissa")
    assert garissa.value("whipple", "standard", sex="both") == pytest.approx(202.8, abs=0.05)
    assert "very rough" in garissa.text
    assert row(garissa, "whipple")["note"]
    assert not garissa.missing


def test_planted_errors_are_found(dataset):
    errors = {"heaping": 0.25, "not_stated": 0.03, "age_shift": {"30-34": 0.3}, "omitted_infants": 0.4}
    shown = run(dataset(population=tidy("Town", counted(5e5, **errors))))
    # Whipple's index is 100 + 400 times the share who round, with a standard error of 0.6.
    assert shown.value("whipple", "standard", sex="both") == pytest.approx(200, abs=4)
    assert shown.value("age_not_stated", "standard", sex="both") == pytest.approx(3, abs=0.1)
    assert "lowest at 30-34" in shown.text
    assert "infants were missed" in shown.text
    assert "0 and 5 are the most favoured" in shown.text or "5 and 0 are the most favoured" in shown.text


@pytest.mark.parametrize(("size", "percentile"), [(5_000, 103), (20_000, 50), (100_000, 23)])
def test_perfect_populations_get_their_chance_limit_and_seldom_a_verdict(dataset, size, percentile):
    names = [f"Place {number}" for number in range(20)]
    rows = simulate.Population(size=[size] * 20, names=names).census(seed=5).tables()["population"]
    census = wilaya.load(dataset(population=rows))
    found = pd.concat(age_quality.assess(census, census.area(name), "un_accuracy") for name in names)
    assert found["high"].mean() == pytest.approx(percentile, rel=0.07)
    assert (found["verdict"] != "within chance").sum() <= 3


def test_a_small_perfect_population_is_not_blamed(dataset):
    shown = run(dataset(population=tidy("Village", counted(5000, seed=2))))
    index = row(shown, "un_accuracy")
    assert 40 < index["value"] < index["high"]
    assert "chance" in index["note"]
    assert "so there is no verdict" in shown.text
    assert "inaccurate" not in shown.text
    assert "infants were missed" not in shown.text


def test_large_cohorts_are_not_called_heaps(dataset):
    shown = run(dataset(population=with_large_cohorts()))
    assert "the uneven groups may be real" in shown.text
    assert "sharpest heaps" not in shown.text


def test_whipple_improves_by_nearing_100(dataset):
    quoted = "area,year,sex,indicator,value\nTown,2000,both,whipple,101\nTown,2010,both,whipple,90\n"
    totals = "area,year,sex,population\nTown,2000,both,1000000\nTown,2010,both,1000000\n"
    people = tidy("Town", counted(1e6, sexes=["both"], labels=[*map(str, range(64)), "64+"]), 1990)
    shown = run(dataset(quoted=quoted, population_totals=totals, population=people))
    assert "to 90.0 in 2010: a change for the worse" in shown.text


def test_a_quoted_index_without_a_size_is_not_judged(dataset):
    shown = run(dataset(quoted="area,year,sex,indicator,value\nTown,2000,both,whipple,140\n"))
    assert "cannot be judged" in shown.text
    assert "rough" not in shown.text


@pytest.mark.parametrize(
    ("area", "indices", "words"),
    [
        ("Fifteen", "", "any index would measure chance alone"),
        ("Nobody", "", "is only 0"),
        ("Barracks", "whipple myers", "too few people"),
        ("Grouped", "un_accuracy", "It needs single years of age"),
        ("Ageless", "", "needs five-year groups"),
        ("Short", "myers un_accuracy", "over ages 10-49"),
        ("Adults", "whipple", "needs five-year groups from 0"),
        ("Together", "whipple myers", "males and females apart"),
        ("Women", "", "males and females apart"),
        ("Uneven", "whipple myers un_accuracy", "for males"),
        ("Thrice", "whipple myers un_accuracy", "an improvement"),
        ("Shrunk", "whipple myers un_accuracy", "The 2010 census is"),
    ],
)
def test_awkward_tables_give_what_they_can_and_say_why_not(awkward, area, indices, words):
    shown = run(awkward, area=area)
    recorded = set(shown.estimates["indicator"]) & {"whipple", "myers", "un_accuracy"}
    assert recorded == set(indices.split())
    assert words in shown.text


def test_the_range_of_chance_holds_95_in_100_perfect_populations(dataset):
    census = wilaya.load(dataset(population=tidy("Village", counted(5000, seed=None))))
    perfect = simulate.Population(size=[5000] * 4000).census(seed=4).single_ages()
    for name in ("whipple", "myers", "bachi"):
        low, high = age_quality.assess(census, census.area(), name)[["low", "high"]].iloc[-1]
        # The limit comes from 1,000 draws, so the share has a standard error of 0.008.
        assert getattr(quality, name)(perfect).between(low, high).mean() == pytest.approx(0.95, abs=0.025)


def test_the_limit_of_a_large_ragged_population_is_not_inflated_by_its_errors(dataset):
    errors = {"heaping": 0.3, "heaping_on_zero": 0.3, "omitted_infants": 0.5}
    rows = pd.concat([tidy("Clean", counted(8e5)), tidy("Ragged", counted(8e5, **errors))])
    census = wilaya.load(dataset(population=rows))
    clean, ragged = (age_quality.assess(census, area, "un_accuracy")["high"].item() for area in census.areas)
    assert ragged == pytest.approx(clean, rel=0.15)
