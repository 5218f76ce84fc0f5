"""The chapter `reverse_survival`: fertility from the children counted, in simulated populations."""

import pandas as pd
import pytest

from chapters import run_chapter
from reverse_survival_chapter import BIRTH_RATES, CHAPTER, headline, simulated
from wilaya import simulate
from wilaya.methods import child_counts, rele


def test_the_chapter_recovers_a_stable_population(tmp_path):
    """The methods' own errors (see their tests), plus up to 0.1 of a level from Trussell's method.

    That is 0.25 years of e0 and 0.2% of births. Taking last year's births by age at the census
    as if by age at the birth would add 2% to the yearly series.
    """
    population = simulate.Population(tfr=6.5, e0=52, alpha=-0.3, model="east")
    shown = run_chapter(CHAPTER, simulate.write(tmp_path / "d", population.census(10), population.census()))
    truth = population.truth().iloc[0]
    assert shown.value("e0", "model_life_table", year=2020) == pytest.approx(52, abs=0.25)
    assert shown.value("qx", "trussell", age="5", year=2020) == pytest.approx(truth["q5"], rel=0.035)
    assert shown.value("tfr", "rele", year=2020) == pytest.approx(6.5, rel=0.12)
    for method in BIRTH_RATES:
        growth = truth["growth_rate"]
        allowed = 0.002 + 0.25 * growth + (15 * growth) ** 2 / 24
        assert shown.value("birth_rate", method, year=2020) == pytest.approx(truth["birth_rate"], rel=allowed)
    yearly = headline(shown, "tfr", "reverse_survival")["value"]
    assert yearly.tolist() == pytest.approx([6.5] * 30, rel=0.007)
    assert not shown.missing
    assert set(shown.estimates["note"]) == {""}


def test_corrected_ages_move_toward_the_truth_and_the_difference_is_shown(tmp_path):
    population = simulate.Population(tfr=6)
    shift = {"age_shift": {"5-9": 0.15}}
    folder = simulate.write(tmp_path / "d", population.census(10, **shift), population.census(**shift))
    shown = run_chapter(CHAPTER, folder, age_correction="demeny_shorter")
    truth = population.truth()["birth_rate"].item()
    after, before = (
        shown.value("birth_rate", "reverse_5_9", year=2020, variant=v) for v in ("", "reported_ages")
    )
    assert before == pytest.approx(0.85 * truth, rel=0.01)
    assert abs(after - truth) < abs(before - truth) / 3
    assert "Reported ages Corrected ages" in shown.text


def test_ages_alone_give_fertility_under_stated_mortality(dataset):
    population = simulate.Population(tfr=5, e0=60)
    shown = run_chapter(CHAPTER, simulated(dataset, population.census(), "population"))
    assert "--set q5=0.09" in shown.text
    rows = shown.estimates.set_index("variant")["value"]
    assert list(rows.index) == [f"assumed_q5_{q5}" for q5 in (0.02, 0.05, 0.1, 0.15)]
    assert 0.05 < population.truth()["q5"].item() < 0.15
    assert rows["assumed_q5_0.05"] < 5 < rows["assumed_q5_0.15"]


def test_assumptions_and_the_limits_of_the_methods_are_warned_of(dataset):
    folder = simulated(dataset, simulate.Population(tfr=1.2, e0=75).census(), "population")
    shown = run_chapter(CHAPTER, folder, e0=90, growth_rate=0.03)
    note = headline(shown, "tfr", "rele")["note"].item()
    assert "extrapolated" in note
    assert shown.value("tfr", "rele") < 1.2
    assert "runs too low" in note
    # An assumed growth rate is no evidence of migration, and total fertility does not use it.
    assert "growth" not in note.lower()
    note = headline(shown, "birth_rate", "coale")["note"].item()
    assert "Growth is an assumption (3.0% a year)" in note
    assert "Unless migration explains the gap, the birth rates are too high" in note
    assert "People moved" not in shown.text


def test_tiny_areas_are_declined_or_warned_of(tmp_path):
    sizes = {"Hamlet": 15, "Empty": 1, "Village": 900, "Town": 200_000}
    population = simulate.Population(size=list(sizes.values()), names=list(sizes))
    folder = simulate.write(tmp_path / "d", population.census(10, seed=1), population.census(seed=2))
    for name in ("Hamlet", "Empty"):
        shown = run_chapter(CHAPTER, folder, area=name)
        assert "fewer than 100 women" in shown.text
        assert shown.estimates.query("indicator in ['tfr', 'e0']").empty
    village = run_chapter(CHAPTER, folder, area="Village")
    assert "chance alone can move" in headline(village, "tfr", "rele", year=2020)["note"].item()


@pytest.mark.parametrize(
    ("age", "sexes", "cell"),
    [(25, ["female"], "women aged 25-29"), (0, ["male", "female"], "children aged 0-4")],
)
def test_an_empty_age_group_is_declined_by_name(dataset, age, sexes, cell):
    people = simulate.Population().census().tables()["population"]
    people.loc[
        people["age"].isin(map(str, range(age, age + 5))) & people["sex"].isin(sexes), "population"
    ] = 0
    shown = run_chapter(CHAPTER, dataset(population=people), e0=55, growth_rate=0.03)
    assert f"there are no {cell}" in shown.text
    assert shown.estimates.query("indicator in ['tfr', 'birth_rate']").empty


def test_births_counted_are_set_against_the_children(dataset):
    population = simulate.Population(tfr=2.3, e0=65)
    census = population.census()
    births = 0.6 * population.truth()["birth_rate"].item() * census.age_groups().sum(axis=None) / 1000
    files = {"total_births": f"area,year,births\nSimulated,2020,{births}\n"}
    data = simulated(dataset, census, "population", "children", **files)
    shown = run_chapter(CHAPTER, data)
    assert shown.value("birth_completeness", "reverse_survival") == pytest.approx(0.6, abs=0.01)
    assert "counted only 60% of the births" in shown.text
    assert "counted only 60%" in headline(shown, "birth_rate", "reported")["note"].item()
    (data / "children.csv").unlink()
    unchecked = run_chapter(CHAPTER, data).value("birth_rate", "reported")
    assert unchecked == pytest.approx(0.6 * population.truth()["birth_rate"].item(), rel=0.01)


def test_an_unusual_sex_ratio_is_warned_of_with_its_effect(dataset):
    census = simulate.Population(sex_ratio_at_birth=1.19).census()
    shown = run_chapter(CHAPTER, simulated(dataset, census, "population", "children"))
    assert "boys per 100 girls under five" in headline(shown, "tfr", "rele")["note"].item()
    effect = shown.value("tfr", "rele", variant="observed_sex_ratio") / shown.value("tfr", "rele")
    assert effect == pytest.approx(2.19 / 2.05, abs=0.012)


def test_fertility_by_group(dataset):
    population = simulate.Population(tfr=[6, 3], e0=58, names=["rural", "urban"])
    people = population.census().tables()["population"].rename(columns={"area": "group"})
    shown = run_chapter(CHAPTER, dataset(population=people.assign(area="Land", grouping="residence")), e0=58)
    for group, truth in population.truth()["tfr"].items():
        assert shown.value("tfr", "rele", group=group) == pytest.approx(truth, rel=0.1)


def test_the_next_census_shows_the_children_missed(tmp_path):
    population = simulate.Population()
    first = population.census(10).tables()["population"]
    first.loc[first["age"].isin(list("01234")), "population"] *= 0.9
    folder = simulate.write(tmp_path / "d", population.census())
    pd.concat([first, population.census().tables()["population"]]).to_csv(
        folder / "population.csv", index=False
    )
    shown = run_chapter(CHAPTER, folder, e0=float(population.truth()["e0"].item()))
    assert shown.value("children_missed", "later_census", year=2010) == pytest.approx(10, abs=0.3)


def test_censuses_with_different_age_groups(dataset):
    population = simulate.Population()
    grouped = [
        population.census(10).age_groups(sex).iloc[0].rename("population").reset_index().assign(sex=sex)
        for sex in ("male", "female")
    ]
    earlier = pd.concat(grouped).assign(area="Simulated", year=2010)
    shown = run_chapter(
        CHAPTER, dataset(population=pd.concat([population.census().tables()["population"], earlier])), e0=55
    )
    assert set(headline(shown, "tfr", "rele")["year"]) == {2010, 2020}
    assert set(headline(shown, "tfr", "reverse_survival")["year"]) == {2020}


def test_the_margin_of_chance_covers_about_95_percent():
    """The margin treats the ratios as one, so it is a little narrow. The standard error is half a point."""
    expected = simulate.Population(size=2000).census()
    villages = simulate.Population(size=[2000] * 3000).census(seed=3)

    def tfr(census):
        ratios = rele.child_woman_ratios(census.age_groups(), census.age_groups("female"))
        return rele.total_fertility(ratios, pd.Series(55, ratios.index)).mean(axis=1)

    margins = child_counts.chance_margin(villages.age_groups(), villages.age_groups("female"))
    errors = (tfr(villages) / tfr(expected).item() - 1).abs()
    assert 0.92 < (errors <= margins).mean() < 0.965


def test_two_censuses_are_compared_over_the_years_that_both_cover(tmp_path):
    population = simulate.Population(tfr=6)
    folder = simulate.write(tmp_path / "d", population.census(10, omitted_infants=0.25), population.census())
    assert "the 2010 census gives 5.4 and the 2020 census gives 6.0." in run_chapter(CHAPTER, folder).text


def test_low_fertility_from_ages_alone_takes_the_pattern_of_low_fertility(dataset):
    """The births gather at ages 25-34, as they do in real populations with so few."""
    population = simulate.Population(tfr=1.5, e0=75, alpha=-0.1, beta=1.45)
    shown = run_chapter(CHAPTER, simulated(dataset, population.census(), "population"), e0=75)
    assert "the age pattern of countries with such fertility" in shown.text
    latest = shown.value("tfr", "reverse_survival", variant="five_year", reference_date=2018)
    assert latest == pytest.approx(1.5, rel=0.01)
