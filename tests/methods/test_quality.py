import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wilaya import simulate
from wilaya.errors import Declined, InputError
from wilaya.methods import ages, chance, quality

HEAPING_INDICES = [quality.whipple, quality.myers, quality.bachi]


def counts_of(answer):
    return pd.DataFrame([answer["inputs"]["counts"]])


def with_open_group(open_age, people=100):
    return pd.DataFrame([[people] * open_age + [10**6]], columns=[*range(open_age), f"{open_age}+"])


def test_whipple_population_analysis_system(known_answer):
    answer = known_answer("whipple_pas_males")
    index = quality.whipple(counts_of(answer)).item() / 100
    assert index == pytest.approx(answer["expected"]["index"], abs=answer["tolerance"])


@pytest.mark.parametrize(("form", "balanced"), [("index_singage", False), ("index_balanced", True)])
def test_myers_population_analysis_system(known_answer, form, balanced):
    answer = known_answer("myers_pas_males")
    index = 2 * quality.myers(counts_of(answer), balanced=balanced).item()
    assert index == pytest.approx(answer["expected"][form], abs=answer["tolerance"][form])


def test_myers_philippines_1990(known_answer):
    answer = known_answer("myers_philippines_1990")
    blend = answer["expected"]["blended"]
    deviations = quality.myers_deviations(counts_of(answer), 0, 99).iloc[0]
    assert deviations.tolist() == pytest.approx([100 * people / sum(blend) - 10 for people in blend])
    index = quality.myers(counts_of(answer), 0, 99).item()
    assert index == pytest.approx(answer["expected"]["index"], abs=answer["tolerance"]["index"])


def test_bachi_population_analysis_system(known_answer):
    answer = known_answer("bachi_pas_males")
    index = quality.bachi(counts_of(answer)).item()
    assert index == pytest.approx(answer["expected"]["index"], abs=answer["tolerance"])


def test_un_accuracy_population_analysis_system(known_answer):
    answer = known_answer("un_accuracy_pas")
    labels = [*ages.groups(0, 74), "75+"]
    men, women = (pd.DataFrame([answer["inputs"][sex]], columns=labels) for sex in ("males", "females"))
    found = {
        "age_ratio_score_males": quality.age_ratio_score(men).item(),
        "age_ratio_score_females": quality.age_ratio_score(women).item(),
        "sex_ratio_score": quality.sex_ratio_score(men, women).item(),
        "index": quality.un_accuracy(men, women).item(),
    }
    assert found == pytest.approx(answer["expected"], abs=answer["tolerance"])


@pytest.mark.parametrize(
    ("open_age", "myers_end", "bachi_end", "un_end"),
    [
        (100, 89, 77, 74),
        (80, 79, 77, 74),
        (79, 69, 77, 74),
        (75, 69, 67, 74),
        (65, 59, 57, 64),
        (63, 59, 57, 59),
    ],
)
def test_an_open_group_is_never_a_single_age(open_age, myers_end, bachi_end, un_end):
    counts = with_open_group(open_age)
    ends = [quality.age_range(counts, index)[1] for index in ("myers", "bachi", "un_accuracy")]
    assert ends == [myers_end, bachi_end, un_end]
    assert [index(counts).item() for index in HEAPING_INDICES] == pytest.approx([100, 0, 0])
    assert quality.un_accuracy(counts, counts).item() == 0


def test_indices_are_declined_when_the_ages_stop_short():
    with pytest.raises(Declined, match="23 to 62"):
        quality.whipple(with_open_group(62))
    with pytest.raises(Declined, match="stop at 44"):
        quality.myers(with_open_group(45))
    with pytest.raises(Declined, match="has none"):
        quality.bachi(ages.five_year_groups(with_open_group(80)))
    with pytest.raises(InputError, match="multiple of five"):
        quality.whipple(with_open_group(80), 23, 60)


def test_total_heaping_reaches_the_top_of_each_scale():
    counts = pd.DataFrame([[100 * (age % 10 == 0) for age in range(100)]])
    assert [index(counts).item() for index in HEAPING_INDICES] == pytest.approx([500, 90, 90])


def test_an_empty_population_gets_no_figure():
    counts = pd.DataFrame([[0] * 80, [5] * 80])
    for index in [*HEAPING_INDICES, lambda table: quality.un_accuracy(table, table)]:
        assert index(counts).isna().tolist() == [True, False]


@given(st.integers(0, 10**6), st.floats(0.01, 1000))
def test_a_row_is_scored_alone_and_whatever_its_scale(seed, scale):
    counts = pd.DataFrame(np.random.default_rng(seed).integers(1, 1000, (3, 90)))
    for index in [
        *HEAPING_INDICES,
        lambda table: quality.un_accuracy(table, table + table.iloc[:, ::-1].values),
    ]:
        assert index(counts.iloc[[1]] * scale).item() == pytest.approx(index(counts).iloc[1])


def test_planted_heaping_is_measured():
    # A share h of the four-fifths not at a multiple of five moves to one, so Whipple is 100 + 400 h.
    shares = [0, 0.1, 0.3]
    counts = simulate.Population(size=[1e6] * 3).census(heaping=shares).single_ages()
    assert quality.whipple(counts).tolist() == pytest.approx([100, 140, 220], abs=0.5)
    assert quality.bachi(counts).tolist() == pytest.approx([0, 8, 24], abs=0.5)
    assert set(quality.myers_deviations(counts).iloc[2].nlargest(2).index) == {0, 5}


def test_a_planted_age_shift_shows_in_the_age_ratios():
    census = simulate.Population().census(age_shift={"15-19": 0.2})
    ratios = quality.age_ratios(census.age_groups()).iloc[0]
    assert (ratios.idxmin(), ratios.idxmax()) == ("15-19", "20-24")


def test_share_not_stated():
    counts = pd.DataFrame({"0+": [95, 10], "not stated": [5, np.nan]})
    assert quality.share_not_stated(counts).tolist() == pytest.approx([5, np.nan], nan_ok=True)


def test_chance_limit_of_whipple_is_the_binomial_one():
    # 4,000 people aged 23-62, each at a multiple of five with chance 0.2. The percentile's own error is 0.2.
    limit = chance.limit(quality.whipple, pd.DataFrame([[100] * 80])).item()
    assert limit == pytest.approx(100 + 1.645 * 500 * np.sqrt(0.2 * 0.8 / 4000), abs=0.6)


@pytest.mark.parametrize("size", [5_000, 100_000])
def test_one_perfect_population_in_twenty_passes_its_limit(size):
    census = simulate.Population(size=[size] * 2000).census(seed=3)
    men, women = census.age_groups("male"), census.age_groups("female")
    cases = [(index, [census.single_ages()]) for index in HEAPING_INDICES] + [
        (quality.un_accuracy, [men, women])
    ]
    for index, tables in cases:
        # Ten populations' own limits, each tried on all 2,000: the share's standard error is about 0.01.
        limits = chance.limit(index, *(table.iloc[:10] for table in tables))
        passing = np.mean([(index(*tables) > limit).mean() for limit in limits])
        assert 0.025 < passing < 0.08


@pytest.mark.parametrize("people", [3, 24, 26, 500])
def test_chance_limit_is_that_of_true_poisson_counts_on_both_sides_of_the_approximation(people):
    drawn = pd.DataFrame(np.random.default_rng(1).poisson(people, (20_000, 80)))
    # The 95th percentile of 1,000 draws has a standard error of about 2%.
    expected = quality.myers(drawn).quantile(0.95)
    assert chance.limit(quality.myers, pd.DataFrame([[people] * 80])).item() == pytest.approx(
        expected, rel=0.05
    )


def test_chance_limit_ignores_heaping_and_other_rows():
    counts = simulate.Population(size=[20_000] * 2).census(heaping=[0, 0.4]).single_ages()
    limits = chance.limit(quality.myers, counts)
    assert limits.iloc[1] == pytest.approx(limits.iloc[0], rel=0.1)
    assert chance.limit(quality.myers, counts.iloc[[1]]).item() == limits.iloc[1]


def test_no_verdict_that_chance_could_explain():
    values = pd.Series([112, 112, 102, 180, 140, np.nan])
    limits = pd.Series([115, 101, 103, 115, np.nan, 101])
    assert chance.verdict(values, limits, "whipple").tolist() == [
        "within chance",
        "approximate",
        "highly accurate",
        "rough to very rough",
        "within chance",
        "",
    ]
