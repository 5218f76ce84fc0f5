"""The standard measures and the life table from a census's deaths, against print and a known truth."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from wilaya import simulate
from wilaya.methods import (
    ages,
    census_life_table,
    death_completeness,
    log_quadratic,
    projection,
    vital_rates,
)
from wilaya.methods.base_population import common_groups
from wilaya.methods.vital_rates import MOTHERS

KNOWN = json.loads((Path(__file__).parent.parent / "data" / "known_answers.json").read_text("utf-8"))
SEXES = pd.Index(["male", "female"], name="sex")
MEN = SEXES[:1]


def test_reproduction_in_the_united_states_in_1991():
    """Preston, Heuveline and Guillot (2001), box 5.5. The births are of girls."""
    labels = ages.groups(10, 49)
    girls = pd.Series([5816, 253979, 532712, 596823, 431694, 162005, 25531, 829], labels)
    women = 1000 * pd.Series([8620, 8371, 9419, 10325, 11125, 10344, 9496, 7188], labels)
    lived = pd.Series([494603, 493804, 492552, 491138, 489356, 486941, 483577, 478475], labels) / 100_000
    rates = 2.05 * girls / women
    assert round(vital_rates.gross_reproduction(rates), 3) == 1.013
    assert round(vital_rates.net_reproduction(rates, lived), 3) == 0.995


def test_births_and_maternal_deaths_in_bangladesh():
    """Wilmoth (2009), Bulletin of the World Health Organization 87, table 1."""
    women = pd.Series([90099, 67389, 57605, 48931, 40110, 31989, 21880], MOTHERS)
    rates = pd.Series([12068, 12494, 8600, 4727, 2130, 636, 134], MOTHERS) / women
    lived = pd.Series([4.545, 4.518, 4.485, 4.443, 4.393, 4.337, 4.252], MOTHERS)
    births = vital_rates.births(rates, women)
    assert births == pytest.approx(40788, abs=1.5)
    assert vital_rates.general_fertility(rates, women) == pytest.approx(1000 * 40788 / 358007, abs=0.01)
    ratio = vital_rates.maternal_mortality(0.8 * 131.392, births, completeness=0.8)
    assert ratio == pytest.approx(322.2, abs=0.1)
    deaths = pd.Series([20.501, 29.559, 30.820, 24.399, 10.490, 12.367, 3.256], MOTHERS)
    assert round(vital_rates.lifetime_risk(deaths, women, lived, 1), 4) == 0.0111  # its risk from birth


@pytest.mark.parametrize(
    ("events", "low", "high"), [(1, 0.0253, 5.572), (10, 4.795, 18.39), (100, 81.36, 121.63)]
)
def test_the_range_of_a_count_is_that_of_the_poisson_table(events, low, high):
    np.testing.assert_allclose(events * np.array(vital_rates.chance_range(events)), [low, high], atol=0.02)


def own_table(people, deaths, model):
    relative = census_life_table.relative_rates(deaths, census_life_table.expected_deaths(people, model))
    return census_life_table.with_pattern(model, relative)


def test_the_life_table_of_austrian_men_in_1992():
    """Preston, Heuveline and Guillot (2001), box 3.1. A third of the deaths are left out."""
    people = [237052, 234793, 238790, 254996, 326831, 355086, 324222, 269963, 261971, 238011, 261612, 181385]
    people += [187962, 153832, 105169, 73694, 89760]
    deaths = [489, 36, 46, 249, 420, 403, 441, 508, 769, 1154, 1866, 2043, 3496, 4366, 4337, 5279, 12606]
    printed = [100000, 99133, 98986, 98910, 98815, 98334, 97704, 97151, 96492, 95588, 94195, 91937, 88711]
    printed = np.array([*printed, 83845, 76377, 66225]) / 100_000
    people, deaths = (pd.DataFrame([each], MEN, ages.groups_to(80)) for each in (people, deaths))
    model = log_quadratic.fit(pd.Series([1 - printed[2]], MEN), q45_15=1 - printed[13] / printed[4])
    model = census_life_table.with_infant_mortality(model, pd.Series([1 - printed[1]], MEN))
    table = own_table(people, deaths * 2 / 3, model)
    np.testing.assert_allclose(table.life_table("male")["lx"].iloc[:16], printed, atol=0.004)
    assert table.e0.item() == pytest.approx(72.889, abs=0.3)
    expected = census_life_table.expected_deaths(people, table)
    assert census_life_table.completeness(deaths * 2 / 3, expected).item() == pytest.approx(2 / 3, abs=0.005)


def test_it_shows_aids_among_south_african_men_where_the_model_cannot():
    given = KNOWN["ggb_south_africa_men"]["inputs"]
    people, deaths = (
        pd.DataFrame([each], MEN, ages.groups_to(85))
        for each in (np.sqrt(np.multiply(given["census1"], given["census2"])), given["deaths_per_year"])
    )
    observed = death_completeness.death_rates(deaths, people, 0.906)
    model = log_quadratic.fit(pd.Series([0.08], MEN), q45_15=death_completeness.q45_15(observed))
    adults = ages.groups(5, 59)
    own = own_table(common_groups(people), deaths, model).death_rates()
    np.testing.assert_allclose(own[adults], observed[adults], rtol=0.03)
    assert (model.death_rates() / observed)["15-19"].item() > 2


@pytest.fixture(scope="module")
def simulated():
    population = simulate.Population(tfr=5, e0=58)
    census, truth = population.census(death_completeness=0.6), population.truth().iloc[0]
    people = pd.concat([census.age_groups(sex) for sex in SEXES]).set_axis(SEXES)
    deaths = pd.concat([census.deaths(sex) for sex in SEXES]).set_axis(SEXES)
    adults = pd.Series([truth["q45_15_male"], truth["q45_15_female"]], SEXES)
    model = log_quadratic.fit(log_quadratic.q5_by_sex(truth["q5"]), q45_15=adults)
    return common_groups(people), deaths, model, truth


def test_it_recovers_a_simulated_truth(simulated):
    people, deaths, model, truth = simulated
    table = own_table(people, deaths, model)
    expected = census_life_table.expected_deaths(people, table)
    assert log_quadratic.both_sexes(table.e0) == pytest.approx(truth["e0"], abs=0.5)
    assert expected.sum(axis=None) == pytest.approx(deaths.sum(axis=None) / 0.6, rel=0.03)
    np.testing.assert_allclose(census_life_table.completeness(deaths, expected), 0.6, rtol=0.02)


@pytest.mark.parametrize("open_age", [50, 65])
def test_a_wide_open_group_hardly_changes_the_deaths(simulated, open_age):
    people, _, model, _ = simulated
    fine, wide = (
        census_life_table.expected_deaths(each, model).sum(axis=None)
        for each in (people, ages.five_year_groups(people, open_age))
    )
    assert wide == pytest.approx(fine, rel=0.015)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("labels", [ages.groups_to(80), ["0", "1-4", *ages.groups(5, 64, 10), "65+"]])
def test_few_deaths_leave_it_near_the_model_and_it_keeps_what_was_adopted(simulated, seed, labels):
    people, deaths, model, _ = simulated
    mean = ages.regroup(deaths, labels).fillna(100) / 200
    few = pd.DataFrame(np.random.default_rng(seed).poisson(mean), SEXES, labels)
    table = census_life_table.with_e0(own_table(people / 200, few, model), model.e0)
    pd.testing.assert_frame_equal(table.working, model.working, atol=1e-6)
    np.testing.assert_allclose(table.death_rates(), model.death_rates(), rtol=0.2)
    columns = census_life_table.columns(table)
    rebuilt = census_life_table.from_columns(columns["nqx"].loc["male"], columns["ex"].loc["male"])
    pd.testing.assert_frame_equal(rebuilt, table.life_table("male"))


@pytest.mark.parametrize(
    ("share", "deaths", "kinds"),
    [(1.5, 900, ["more_deaths_reported"]), (0.3, 900, ["few_deaths_reported"]), (0.8, 900, []), (4, 3, [])],
)
def test_deaths_far_from_the_table_are_doubted_unless_chance_explains_them(share, deaths, kinds):
    reported = pd.DataFrame({"0-14": 500, "15-59": deaths, "60+": 500}, MEN)
    assert [each.kind for each in census_life_table.cautions(pd.Series(share, MEN), reported)] == kinds


# Per cent of total fertility by age in 2010-2015, from World Population Prospects 2019.
REAL_PATTERNS = {
    "Japan": (1.41, [1.6, 11.4, 30.5, 35.0, 18.1, 3.3, 0.1]),
    "Canada": (1.60, [3.6, 13.5, 29.3, 33.4, 16.7, 3.3, 0.2]),
    "Chile": (1.85, [14.5, 21.2, 24.3, 23.4, 13.1, 3.2, 0.2]),
    "Mexico": (2.29, [14.4, 27.6, 27.8, 18.1, 9.6, 2.0, 0.4]),
}


@pytest.mark.parametrize(("tfr", "percent"), REAL_PATTERNS.values(), ids=REAL_PATTERNS)
def test_low_fertility_without_a_pattern_has_few_births_after_40(tfr, percent):
    """Booth's standard has 7% there, which is at least twice as many as in any of these countries."""
    rates = projection.fertility_rates(pd.Series([tfr])).iloc[0]
    assert 5 * rates.sum() == pytest.approx(tfr)
    assert 100 * rates["40-44":].sum() / rates.sum() == pytest.approx(sum(percent[-2:]), abs=2)


def test_the_usual_pattern_changes_without_a_step():
    patterns = vital_rates.usual_pattern(np.array([*np.arange(1, 8, 0.01), np.nan]))
    assert np.abs(np.diff(patterns, axis=0)).max() < 0.0002
    assert 5 * patterns.sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize(
    "rates",
    [
        pytest.param([178, 362, 366, 293, 221, 138, 57], id="Kenya 1977-78, in Henin and others"),
        pytest.param([119, 207, 216, 188, 125, 60, 28], id="the model survey of the DHS Program"),
    ],
)
def test_at_high_fertility_the_usual_pattern_gives_as_many_births_as_a_real_one(rates):
    """Booth's standard gives 4.3% and 2.4% too many, so that reverse survival's TFR is too low by as much."""
    rates, women = np.array(rates) / 1000, np.exp(-0.04 * np.arange(0, 35, 5))
    tfr = 5 * rates.sum()
    usual = tfr * vital_rates.usual_pattern(np.array([tfr]))[0]
    assert usual @ women == pytest.approx(rates @ women, rel=0.015)


def test_a_projection_takes_the_usual_pattern_of_each_year():
    """Only women aged 40-44 are there, so the births show their rate."""
    index = pd.MultiIndex.from_product([["A"], ["male", "female"]], names=["area", "sex"])
    people = pd.DataFrame(0.0, index, [*map(str, range(80)), "80+"])
    people["40"] = 1000.0
    years = range(2020, 2024)
    tfr, e0 = pd.DataFrame([[6, 6, 1.5, 1.5]], ["A"], years), pd.DataFrame(80.0, index, years)
    births = projection.project(people, tfr, e0).births.loc["A"]
    assert births[2020] == pytest.approx(1000 * 6 * 0.077 / 5, rel=0.02)
    assert births[2022] == pytest.approx(1000 * 1.5 * 0.024 / 5, rel=0.02)
