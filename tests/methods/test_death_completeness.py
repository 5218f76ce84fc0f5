import numpy as np
import pandas as pd
import pytest

from wilaya import Declined, InputError
from wilaya.methods import ages
from wilaya.methods import death_completeness as methods
from wilaya.simulate import Population

TWO_CENSUS = [methods.ggb, methods.seg, methods.ggb_seg]


def tables(given, *names):
    labels = [*ages.groups(0, given["ages"][-1] - 1), f"{given['ages'][-1]}+"]
    names = names or ("census1", "census2", "deaths_per_year")
    return [pd.DataFrame([given[name]], columns=labels) for name in names]


def simulated(population, years=10, earlier=None, **errors):
    censuses = population.census(years, **errors | (earlier or {})), population.census(**errors)
    first, second = (census.single_ages("female") for census in censuses)
    deaths = methods.deaths_between(first, second, years, *(each.deaths("female") for each in censuses))
    return first, second, deaths, years


@pytest.mark.parametrize("who", ["women", "men"])
def test_growth_balance_gives_mozambique(known_answer, who):
    case = known_answer(f"ggb_mozambique_{who}")
    given = case["inputs"]
    found = methods.ggb(*tables(given), given["years"], given["fit_ages"]).working.iloc[0]
    found = found.rename({"coverage": "census1_over_census2", "q45_15": "q45_15_adjusted"})
    assert found[list(case["expected"])].to_dict() == pytest.approx(case["expected"], abs=1e-5)


@pytest.mark.parametrize("who", ["women", "men"])
@pytest.mark.parametrize("method", ["seg", "ggb_seg"])
def test_extinct_generations_give_mozambique(known_answer, method, who):
    case = known_answer(f"{method}_mozambique_{who}")
    given, expected = case["inputs"], case["expected"]
    found = getattr(methods, method)(
        *tables(given), given["years"], given["mean_ages"], e_open=given["e_open"]
    )
    assert found.points["completeness"].tolist() == pytest.approx(
        expected["completeness_by_age"][1:-1], abs=1e-5
    )
    assert found.completeness.item() == pytest.approx(expected["completeness"], abs=1e-5)
    assert found.q45_15.item() == pytest.approx(expected["q45_15_adjusted"], abs=1e-5)


def test_south_africa_with_migrants_is_near_a_peer_with_other_conventions(known_answer):
    case, generations = known_answer("ggb_south_africa_men"), known_answer("seg_south_africa_men")["expected"]
    given = case["inputs"]
    arguments, migrants = (*tables(given), given["years"]), tables(given, "net_migrants_per_year")[0]
    balance = methods.ggb(*arguments, given["fit_ages"], migrants).working.iloc[0]
    assert balance["slope"] == pytest.approx(case["expected"]["slope"], abs=0.002)
    assert balance["intercept"] == pytest.approx(case["expected"]["intercept"], abs=0.00005)
    # The peer compares groups from 25-29 to 60-64, and we compare the exact ages that bound them.
    found = methods.seg(*arguments, (25, 65), migrants, 4.5)
    assert found.completeness.item() == pytest.approx(generations["completeness"], abs=0.01)


@pytest.mark.parametrize("years", [5, 8, 10, 13])
@pytest.mark.parametrize("method", TWO_CENSUS)
def test_planted_completeness_is_found_at_any_interval(method, years):
    population = Population(tfr=[6.5, 4, 3], tfr_change=[0, -0.08, -0.05], e0=[48, 60, 70], e0_change=0.2)
    found = method(*simulated(population, years, death_completeness=[0.5, 0.7, 0.9]))
    assert found.completeness.tolist() == pytest.approx([0.5, 0.7, 0.9], rel=0.03)
    assert found.q45_15.tolist() == pytest.approx(
        population.truth(years / 2)["q45_15_female"].tolist(), rel=0.03
    )


def test_the_combined_method_bears_a_change_of_coverage_and_extinct_generations_do_not():
    arguments = simulated(Population(), earlier={"undercount": 0.05})
    truth = Population().truth()["q45_15_female"].item()
    assert methods.ggb_seg(*arguments).q45_15.item() == pytest.approx(truth, rel=0.04)
    assert methods.seg(*arguments).q45_15.item() < 0.9 * truth


def test_brass_finds_completeness_and_growth_in_a_stable_population():
    population = Population(tfr=[4, 7], e0=[60, 45])
    census = population.census(death_completeness=0.6)
    found = methods.brass(census.age_groups(), census.deaths()).working
    assert found["completeness"].tolist() == pytest.approx([0.6, 0.6], rel=0.04)
    assert found["growth_rate"].tolist() == pytest.approx(
        population.truth()["growth_rate"].tolist(), abs=0.0005
    )


@pytest.mark.parametrize("method", TWO_CENSUS)
def test_rows_are_paired_by_name_and_a_row_without_deaths_is_empty(method):
    first, second, deaths, years = simulated(Population(e0=[50, 60, 70]))
    whole = method(first, second, deaths, years).completeness
    found = method(first[::-1], second, deaths.mul([1, 1, 0], axis=0)[::-1], years).completeness
    assert found.tolist() == pytest.approx([*whole[:2], np.nan], nan_ok=True)


def test_the_ages_fitted_follow_the_open_group_and_can_be_chosen():
    first, second, deaths, years = simulated(Population())
    assert methods.ggb(first, second, deaths, years).fit_ages == (30, 65)
    assert methods.ggb(first, second, ages.five_year_groups(deaths, 65), years).fit_ages == (25, 60)
    points = methods.seg(first, second, deaths, years, (15, 25)).points.loc["Simulated"]
    assert points.index[points["used"]].tolist() == [15, 20, 25]
    with pytest.raises(InputError, match="from 5 to 75"):
        methods.ggb(first, second, deaths, years, (15, 59))
    with pytest.raises(Declined, match="open group"):
        methods.ggb(first, second, deaths.iloc[:, :-1], years)


def test_tables_that_cannot_be_paired_are_declined():
    first, second, deaths, years = simulated(Population())
    with pytest.raises(Declined, match="paired by name"):
        methods.ggb(first.set_axis([2010]), second, deaths, years)
    with pytest.raises(Declined, match="is empty"):
        methods.brass(second, deaths * np.nan)
