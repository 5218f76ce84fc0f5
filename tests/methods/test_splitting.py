import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wilaya.errors import Declined, InputError
from wilaya.methods import ages
from wilaya.methods.splitting import split_counts, split_proportions

methods = st.sampled_from(["sprague", "beers"])


def grouped(values, first=0):
    return pd.DataFrame([values], columns=ages.groups(first, first + 5 * len(values) - 1))


def group_totals(years):
    return years.to_numpy().reshape(-1, 5).sum(axis=1)


@pytest.mark.parametrize(
    ("case", "method"),
    [("sprague_1950", "sprague"), ("sprague_1954", "sprague"), ("beers_ordinary_beersp_males", "beers")],
)
def test_demotools_examples(known_answer, case, method):
    answer = known_answer(case)
    *closed, oldest = answer["inputs"]["counts"]
    counts = grouped(closed).assign(**{f"{answer['inputs']['open_age']}+": oldest, "not stated": 99})
    years = split_counts(counts, method).unconstrained.loc[0, answer["expected"]["single_ages"]]
    assert years.tolist() == pytest.approx(answer["expected"]["single"], abs=answer["tolerance"])


def test_only_the_group_with_a_negative_count_is_constrained(known_answer):
    split = split_counts(grouped(known_answer("sprague_1954")["inputs"]["counts"][:-1]))
    assert split.constrained.columns[split.constrained.loc[0]].tolist() == [95, 96, 97, 98, 99]
    assert split.values.loc[0, 99] == 0
    assert split.values.loc[0, 95] == pytest.approx(6.4416 - 1.5776 / 4)


@pytest.mark.parametrize("method", ["sprague", "beers"])
def test_a_cubic_is_recovered(method):
    age = np.arange(40)
    truth = 5000 - 30 * age - 2 * age**2 + 0.02 * age**3
    split = split_counts(grouped(truth.reshape(-1, 5).sum(axis=1)), method)
    assert split.values.loc[0].to_numpy() == pytest.approx(truth)
    assert not split.constrained.any(axis=None)


@given(st.lists(st.tuples(st.integers(0, 10**6), st.floats(0, 1)), min_size=5, max_size=12), methods)
def test_counts_keep_their_totals_and_their_range(groups, method):
    everyone, shares = np.array(groups).T
    people = split_counts(grouped(everyone), method).values
    single = split_counts(grouped(everyone * shares), method, at_most=people).values
    assert group_totals(people) == pytest.approx(everyone, abs=1e-6)
    assert group_totals(single) == pytest.approx(everyone * shares, abs=1e-6)
    assert ((single >= 0) & (single <= people)).all(axis=None)


@given(st.lists(st.floats(0, 1), min_size=5, max_size=9), methods)
def test_proportions_keep_their_means_and_their_range(shares, method):
    years = split_proportions(grouped(shares, first=10), method).values
    assert group_totals(years) / 5 == pytest.approx(shares, abs=1e-9)
    assert ((years >= 0) & (years <= 1)).all(axis=None)


def test_a_row_with_a_gap_leaves_the_others():
    counts = pd.concat([grouped([5] * 5), grouped([5, np.nan, 5, 5, 5])])
    assert split_counts(counts).values.isna().sum(axis=1).tolist() == [0, 25]


def test_refusals():
    with pytest.raises(InputError, match="cannot be -1, as in row 0, column 5-9"):
        split_counts(grouped([5, -1, 5, 5, 5]))
    with pytest.raises(Declined, match="five consecutive"):
        split_counts(grouped([1] * 7).drop(columns="15-19"))
    with pytest.raises(InputError, match="sprague or beers"):
        split_counts(grouped([1] * 5), "spline")
