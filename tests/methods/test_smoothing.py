import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wilaya.errors import Declined
from wilaya.methods import ages, smoothing

SMOOTHERS = [
    smoothing.moving_average,
    smoothing.arriaga,
    lambda counts: smoothing.arriaga(counts, strong=True),
]
LABELS = [*ages.groups(0, 79), "80+"]


def groups(values, first=0):
    return pd.DataFrame([values], columns=ages.groups(first, first + 5 * len(values) - 1))


@pytest.mark.parametrize(
    ("case", "smooth"),
    list(
        zip(
            ["un_smoothing_pas_males", "arriaga_pas_males", "arriaga_strong_pas_males"],
            SMOOTHERS,
            strict=True,
        )
    ),
)
def test_population_analysis_system(known_answer, case, smooth):
    answer = known_answer(case)
    counts = answer["inputs"]["counts"]
    expected = [new or old for new, old in zip(answer["expected"]["smoothed"], counts, strict=True)]
    result = smooth(pd.DataFrame([counts], columns=LABELS)).iloc[0]
    assert result.tolist() == pytest.approx(expected, abs=answer["tolerance"])


def test_a_negative_average_keeps_the_reported_count():
    assert smoothing.moving_average(groups([10266, 618, 411, 755, 1098]))["10-14"].item() == 411


@given(st.lists(st.sampled_from([0, 0, 1, 40, 411, 10266, 10**7]), min_size=17, max_size=17))
def test_no_smoother_gives_a_negative_count_and_arriaga_keeps_the_total(values):
    counts = pd.DataFrame([values], columns=LABELS)
    average, light, strong = (smooth(counts).iloc[0].to_numpy() for smooth in SMOOTHERS)
    assert (np.concatenate([average, light, strong]) >= 0).all()
    assert light[:16].reshape(8, 2).sum(axis=1) == pytest.approx(np.reshape(values[:16], (8, 2)).sum(axis=1))
    assert strong.sum() == pytest.approx(sum(values))


@pytest.mark.parametrize("smooth", SMOOTHERS)
def test_a_straight_line_in_single_ages_is_left_alone(smooth):
    counts = pd.DataFrame([range(200, 120, -1)])
    assert smooth(counts).to_numpy() == pytest.approx(ages.five_year_groups(counts).to_numpy())


def test_arriaga_keeps_to_whole_decades_when_the_table_starts_at_five():
    counts = groups([90, 80, 75, 50, 55, 30, 35, 10], first=5)
    smoothed = smoothing.arriaga(counts).iloc[0]
    assert smoothed[["5-9", "40-44"]].tolist() == [90, 10]
    assert smoothed["25-29"] == pytest.approx((-155 + 11 * 105 + 2 * 65) / 24)


@pytest.mark.parametrize("smooth", SMOOTHERS)
def test_too_few_groups_are_declined(smooth):
    with pytest.raises(Declined):
        smooth(groups([4, 3, 2, 1]))
