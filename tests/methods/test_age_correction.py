import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wilaya import simulate
from wilaya.errors import Declined
from wilaya.methods import age_correction, ages, correction_choice, life_tables, orphanhood, smoothing
from wilaya.methods.correction_choice import ONE_CENSUS, share_moved
from wilaya.replication import Study

SHIFTS = {"15-19": 0.3, "45-49": 0.3}


def women(census):
    return census.single_ages("female").set_axis(pd.Index(["female"], name="sex"))


def true_survival(population):
    level = pd.Series(population.truth()["level"].item(), pd.Index(["female"], name="sex"))
    return age_correction.survival_ratios(level, "west")


def test_feeney_indonesia_1971(known_answer):
    answer = known_answer("feeney_indonesia_1971")
    values = [*answer["inputs"]["counts"], answer["inputs"]["age_not_stated"]]
    corrected = age_correction.feeney(pd.DataFrame([values], columns=[*range(75), "75+", "not stated"]))
    assert corrected.iloc[0].tolist() == pytest.approx(
        answer["expected"]["corrected"], abs=answer["tolerance"]
    )


def test_arriaga_gives_the_48_cells_of_the_kenyan_bureau():
    study = Study("wamai-2004")
    counts = (
        study.input("official_population").dropna().pivot(index="sex", columns="age", values="population")
    )
    printed = study.printed(variant="arriaga", age=ages.groups(0, 79), by=["sex", "age"]).unstack()
    gaps = (smoothing.arriaga(counts) - printed).abs().to_numpy()
    assert gaps.size == 48
    assert gaps.max() <= 1


@given(st.lists(st.sampled_from([0, 0, 1, 30, 5000]), min_size=41, max_size=41).filter(lambda v: sum(v[:5])))
def test_feeney_keeps_the_total_and_is_never_negative(values):
    counts = pd.DataFrame([values], columns=[*range(40), "40+"])
    assert age_correction.feeney(counts).to_numpy().sum() == pytest.approx(sum(values))
    for one_pass in (False, True):
        assert (age_correction.feeney(counts, one_pass).to_numpy() >= 0).all()


def test_feeney_declines_five_year_groups():
    with pytest.raises(Declined, match="single years"):
        age_correction.feeney(simulate.Population().census().age_groups())


@pytest.mark.parametrize("method", ONE_CENSUS)
def test_each_correction_at_least_halves_the_damage_of_heaping_on_zero(method):
    population = simulate.Population()
    truth, reported = population.census().age_groups(), population.census(heaping_on_zero=0.2).single_ages()
    assert share_moved(ONE_CENSUS[method](reported), truth).item() < share_moved(reported, truth).item() / 2


@pytest.mark.parametrize("years", [5, 10])
def test_demeny_shorter_undoes_errors_that_both_censuses_share(years):
    population = simulate.Population()
    earlier, later = (
        women(population.census(ago, age_shift=SHIFTS, omitted_infants=0.2)) for ago in (years, 0)
    )
    result = age_correction.demeny_shorter(earlier, later, true_survival(population), years)
    truth = ages.five_year_groups(women(population.census()), 75)
    # In a stable population the method is exact but for the spread of ages within a group.
    assert share_moved(later, truth).item() > 4
    assert share_moved(result.later, truth).item() < 0.3


def test_demeny_shorter_declines_other_gaps():
    population = simulate.Population()
    with pytest.raises(Declined, match="not 7"):
        age_correction.demeny_shorter(
            women(population.census(7)), women(population.census()), true_survival(population), 7
        )


def test_a_shrinking_open_group_gives_no_negative_factor():
    population = simulate.Population()
    earlier, later = women(population.census(5)), women(population.census())
    later[[*map(str, range(75, 80)), "80+"]] *= 0.2
    factors = age_correction.demeny_shorter(earlier, later, true_survival(population), 5).factors.iloc[0]
    assert factors["75+"] == factors["70-74"] > 0


def test_survival_ratios_agree_with_the_life_table():
    levels = pd.Series([14.5, 16.0], pd.Index(["male", "female"], name="sex"))
    ratios = age_correction.survival_ratios(levels, "north")
    for sex in levels.index:
        assert ratios.loc[[sex]].to_numpy() == pytest.approx(
            life_tables.survival_ratios(levels[[sex]], "north", sex)
        )


def test_net_migration_finds_planted_migrants_despite_shared_age_errors():
    population = simulate.Population()
    nation = [population.census(ago, heaping_on_zero=0.2).age_groups() for ago in (10, 0)]
    earlier, later = nation[0] / 10, nation[1] / 10
    later["20-24"] += 500
    migrants = age_correction.net_migration(earlier, later, *nation).iloc[0]
    assert migrants.to_dict() == pytest.approx(
        {age: 500 * (age == "20-24") for age in migrants.index}, abs=1e-6
    )


@pytest.mark.parametrize(("sex", "ages_used"), [("female", [55, 60, 65]), ("male", [60, 65, 70])])
def test_orphanhood_recovers_the_simulated_level(sex, ages_used):
    population = simulate.Population(e0=55)
    rows = population.census().tables()["orphanhood"].query("sex == @sex")
    alive = (rows["parent_alive"] / rows["respondents"]).set_axis(rows["age"]).to_frame(0).T
    survival = orphanhood.survival(alive, pd.Series(rows["mean_age_at_birth"].mean()), sex)
    lx = life_tables.survivors(population.truth()["level"], "west", sex).iloc[0]
    for from_age, age in survival.columns:
        if age in ages_used:
            # The regressions' own error is up to 0.01 for mothers and 0.016 for fathers.
            assert survival[from_age, age].item() == pytest.approx(lx[age] / lx[from_age], abs=0.02)


POPULATIONS = {"tfr": [6, 4, 6], "tfr_change": [0, -0.15, 0], "migration": [0, 0, 0.02]}


@pytest.mark.parametrize("errors", [{}, {"heaping": 0.03}])
def test_no_correction_is_recommended_for_true_or_lightly_heaped_ages(errors):
    counts = simulate.Population(**POPULATIONS).census(seed=1, **errors).single_ages()
    assert set(correction_choice.recommend(counts)["method"]) == {"none"}


def test_chance_alone_seldom_brings_a_recommendation():
    counts = simulate.Population(size=[3000] * 60).census(seed=2).age_groups()
    assert (correction_choice.recommend(counts)["method"] != "none").sum() <= 7  # 3 expected, sd 1.7


@pytest.mark.parametrize(
    ("errors", "form", "expected"),
    [
        ({"heaping": 0.5}, "single_ages", "feeney"),
        ({"heaping": 0.2, "heaping_on_zero": 0.1}, "single_ages", "feeney"),
        ({"heaping_on_zero": 0.2}, "age_groups", "arriaga"),
        ({"age_shift": {"10-14": 0.25, "30-34": 0.25, "55-59": -0.3}}, "age_groups", "arriaga"),
        ({"age_shift": SHIFTS}, "age_groups", "arriaga_strong"),
        ({"age_shift": {"10-19": 0.3, "40-49": 0.4}}, "single_ages", "arriaga_strong"),
    ],
)
def test_the_recommended_method_moves_toward_the_truth(errors, form, expected):
    population = simulate.Population(**POPULATIONS)
    truth, reported = population.census().age_groups(), getattr(population.census(**errors), form)()
    assert set(correction_choice.recommend(reported)["method"]) == {expected}
    assert (share_moved(ONE_CENSUS[expected](reported), truth) < 0.8 * share_moved(reported, truth)).all()


def test_comparison_of_methods():
    reported = pd.DataFrame(100.0, pd.Index(["male", "female", "both"], name="sex"), ages.groups(0, 49))
    corrected = reported * 1.1
    corrected[["20-24", "25-29"]] += [22, -22]
    table = correction_choice.compare(reported, {"some": corrected})
    # Four of the eight age ratios move: to 100/1.1, 120/0.9, 80/1.1 and 100/0.9.
    score = np.abs(np.array([100 / 1.1, 120 / 0.9, 80 / 1.1, 100 / 0.9]) - 100).sum() / 8
    assert table.loc["none"].tolist() == [0, 0, 0, 0]
    assert table.loc["some"].tolist() == pytest.approx([2 * score, score, 2, 10])


def test_a_bulge_of_migrants_is_left_alone_within_a_country():
    city = simulate.Population().census().age_groups()
    city[["20-24", "25-29", "30-34"]] *= [2.2, 2.4, 1.7]
    chosen = [correction_choice.recommend(city, closed)["method"].item() for closed in (True, False)]
    assert chosen == ["arriaga_strong", "none"]


@pytest.mark.parametrize("years", [5, 10, -10])
def test_bumps_are_real_if_they_move_with_their_cohorts_and_not_if_they_stay_at_their_ages(years):
    population = simulate.Population()
    now, other = population.census().age_groups(), population.census(years_before=abs(years)).age_groups()
    for counts, shift in ((now, 0), (other, years // 5)):
        counts.iloc[:, [4 - shift, 9 - shift]] *= 1.5
    assert correction_choice.recommend(now, other=other, years=years)[["real", "method"]].values.tolist() == [
        [True, "none"]
    ]
    heaped = [population.census(ago, heaping_on_zero=0.2).age_groups() for ago in (0, abs(years))]
    assert correction_choice.recommend(heaped[0], other=heaped[1], years=years)["method"].item() == "arriaga"
