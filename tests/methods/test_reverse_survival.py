import numpy as np
import pandas as pd
import pytest

from wilaya import simulate
from wilaya.errors import Declined, InputError
from wilaya.methods import child_counts, gompertz, life_tables, rele, reverse_survival


@pytest.fixture(scope="module", params=life_tables.FAMILIES)
def stable(request):
    """Twenty stable populations: their family, exact census and truth."""
    random = np.random.default_rng(3)
    tfr, e0 = random.uniform(2.5, 8, 20), random.uniform(38, 70, 20)
    population = simulate.Population(tfr=tfr, e0=e0, model=request.param)
    return request.param, population.census(), population.truth()


def yearly(census, truth, family="west", women=None):
    women = census.age_groups("female") if women is None else women
    pattern = gompertz.schedule(truth["tfr"], 0, 1)
    return reverse_survival.yearly_fertility(census.single_ages(), women, truth["level"], family, pattern)


def test_birth_rates_err_only_by_dating_a_group_at_its_middle(stable):
    """That adds (r w)^2 / 24 for a group w years wide, and r d if deaths put its mean age d below the middle.

    The shortcut's regression is within 0.23% of the life table's person-years.
    """
    family, census, truth = stable
    shares, growth = reverse_survival.child_shares(census.single_ages()), truth["growth_rate"]
    rates = reverse_survival.birth_rates(shares, growth, life_tables.person_years(truth["level"], family))
    l5 = life_tables.survivors(truth["level"], family)[5]
    rates["shortcut"] = reverse_survival.venkatacharya_teklu(shares["0-14"], growth, l5, family)
    lived = life_tables.single_year_person_years(truth["level"], family)
    spans = {"0-4": (0, 5), "5-9": (5, 10), "0-9": (0, 10), "0-14": (0, 15), "shortcut": (0, 15)}
    for group, (start, end) in spans.items():
        within = lived.iloc[:, start:end]
        below = (start + end) / 2 - within @ (within.columns + 0.5) / within.sum(axis=1)
        expected = truth["birth_rate"] * (1 + growth * below + (growth * (end - start)) ** 2 / 24)
        allowed = 0.001 + 0.0023 * (group == "shortcut")
        assert rates[group].tolist() == pytest.approx(expected.tolist(), rel=allowed)


def test_coales_rate_is_exact_in_a_stable_population(stable):
    """What is left is the midpoint rule in five-year groups: (5 r)^2 / 24, at most 0.25%."""
    family, census, truth = stable
    under_15 = reverse_survival.child_shares(census.age_groups())["0-14"]
    lived = life_tables.abridged_person_years(truth["level"], family)
    found = reverse_survival.coale(under_15, truth["growth_rate"], lived)
    assert found["birth_rate"].tolist() == pytest.approx(truth["birth_rate"].tolist(), rel=0.0025)
    assert not any(map(reverse_survival.growth_cautions, truth["growth_rate"], found["stable_growth"]))


def test_rele_recovers_fertility_within_its_regression_error(stable):
    """Rele fitted one life-table family and one age pattern; others cost up to about 12%."""
    _, census, truth = stable
    ratios = rele.child_woman_ratios(census.age_groups(), census.age_groups("female"))
    found = rele.total_fertility(ratios, truth["e0"]).mean(axis=1)
    assert found.tolist() == pytest.approx(truth["tfr"].tolist(), rel=0.12)
    assert (found / truth["tfr"] - 1).abs().median() < 0.05


def test_reles_slopes_fall_as_survival_rises():
    """The slope of 3.3801 printed for ages 5-9 at an e0 of 50 would break this."""
    ratios = pd.DataFrame(1.0, index=range(9), columns=list(rele.YEARS_BEFORE))
    fertility = rele.total_fertility(ratios, pd.Series(range(10, 100, 10)))
    assert (fertility.diff().dropna() < 0).all(axis=None)


def test_rele_refuses_a_sex_ratio_per_hundred():
    with pytest.raises(InputError, match="boys per girl"):
        rele.total_fertility(pd.DataFrame({"0-4/15-44": [0.8]}), pd.Series([50]), 105)


def test_the_yearly_series_is_nearly_exact(stable):
    """Only the grouping of women by five years is approximate, which is worth under 0.5%."""
    family, census, truth = stable
    assert (yearly(census, truth, family).div(truth["tfr"], axis=0) - 1).abs().max(axis=None) < 0.005


def test_the_yearly_series_follows_falling_fertility():
    population = simulate.Population(tfr=4, tfr_change=-0.15)
    found = yearly(population.census(), population.truth()).iloc[0]
    assert found.tolist() == pytest.approx((4 + 0.15 * found.index).tolist(), rel=0.005)


def test_omitted_infants_lower_just_the_last_two_years():
    population = simulate.Population(tfr=6)
    found = yearly(population.census(omitted_infants=0.2), population.truth()).iloc[0]
    assert found.tolist() == pytest.approx([4.8] * 2 + [6] * 13, rel=0.005)


def test_the_series_goes_back_only_as_far_as_the_women_do():
    population = simulate.Population()
    census = population.census()
    found = yearly(census, population.truth(), women=census.age_groups("female").loc[:, :"50-54"])
    assert found.dropna(axis=1).columns.tolist() == [0.5, 1.5, 2.5, 3.5, 4.5]


def test_the_series_needs_single_ages():
    population = simulate.Population()
    groups, truth = population.census().age_groups(), population.truth()
    with pytest.raises(Declined, match="single year"):
        reverse_survival.yearly_fertility(groups, groups, truth["level"], "west", groups)


@pytest.mark.parametrize(
    ("migration", "verdict"), [(0.03, "growth_above_stable"), (-0.03, "growth_below_stable")]
)
def test_migration_either_way_is_warned_of(migration, verdict):
    population = simulate.Population(migration=migration)
    truth = population.truth()
    under_15 = reverse_survival.child_shares(population.census().age_groups())["0-14"]
    lived = life_tables.abridged_person_years(truth["level"], "west")
    found = reverse_survival.coale(under_15, truth["growth_rate"], lived)
    (caution,) = reverse_survival.growth_cautions(truth["growth_rate"].item(), found["stable_growth"].item())
    assert caution.kind == verdict
    assert np.sign(found["birth_rate"] - population.truth(7.5)["birth_rate"]).item() == np.sign(migration)


def test_age_not_stated_leaves_the_shares_alone():
    people = pd.DataFrame([[20, 15, 10, 55, 25]], columns=["0-4", "5-9", "10-14", "15+", "not stated"])
    assert reverse_survival.child_shares(people).iloc[0].tolist() == [0.2, 0.15, 0.35, 0.45]


def test_the_age_pattern_of_fertility_pairs_rows_by_their_names():
    census = simulate.Population(size=[1_000_000, 1000], alpha=0.3).census()
    women, born, births = census.women, census.children_ever_born, census.births_last_year
    pattern = child_counts.fertility_pattern(women, born, births.iloc[::-1])
    assert pattern["origin"].tolist() == ["last year's births", "countries with such fertility"]
    pd.testing.assert_frame_equal(pattern, child_counts.fertility_pattern(women, born, births))
