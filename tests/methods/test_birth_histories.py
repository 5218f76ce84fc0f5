"""Expected values are from Henin, Korten and Werner (1982), or true by construction."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wilaya.errors import Declined
from wilaya.methods import ages, birth_histories, gompertz
from wilaya.replication import Study

GROUPS = ages.groups(15, 49)


@pytest.fixture(scope="module")
def kenya():
    table = Study("henin-1982").input("birth_history_rates")
    return table.pivot(index="years_before_survey", columns="age", values="births_per_woman") / 5


def history(alphas, beta=1.0, final=7.0):
    shapes = pd.DataFrame({"alpha": alphas, "beta": beta}, GROUPS)
    totals = pd.Series(final * gompertz.cumulated(range(20, 55, 5), shapes["alpha"], beta), GROUPS)
    return birth_histories.fitted_history(totals, shapes)[0]


def test_tables_7_and_8(kenya):
    assert birth_histories.cumulate(kenya).loc["0-4", 50] == pytest.approx(8.303)
    printed = [0.887, 2.711, 4.616, 6.267, 7.224, 7.845, 8.160]
    assert birth_histories.cohort_totals(kenya).tolist() == pytest.approx(printed)
    assert birth_histories.pf_by_cohort(kenya).loc["0-4", "30-34"] == pytest.approx(6.267 / 5.869)


def test_specification_a_gives_tables_15_and_16():
    totals = pd.Series([0.889, 2.710, 4.607, 6.271, 7.198, 7.852, 7.894], GROUPS)
    shapes = pd.DataFrame({"alpha": -0.025 - 0.008 * np.arange(7), "beta": 0.96}, GROUPS)
    rates, final = birth_histories.fitted_history(totals, shapes)
    assert final.tolist() == pytest.approx([6.508, 7.429, 7.843, 8.084, 7.838, 7.935, 7.894], abs=0.003)
    assert birth_histories.period_tfr(rates).tolist() == pytest.approx([7.70, 7.93, 8.00, 7.98], abs=0.006)


@given(st.floats(-0.3, 0.3), st.floats(0.85, 1.25), st.floats(2, 9))
def test_constant_fertility_is_read_as_constant(alpha, beta, tfr):
    rates = history(alpha, beta, tfr)
    assert birth_histories.period_tfr(rates).tolist() == pytest.approx([tfr] * 4)
    assert birth_histories.pf_by_cohort(rates).stack().dropna().tolist() == pytest.approx([1] * 28)
    assert birth_histories.cohort_shapes(rates, beta)["alpha"][1:].tolist() == pytest.approx([alpha] * 6)
    # Zaba's line is exact only at beta 1.
    assert birth_histories.cohort_shapes(rates)["common_beta"].iloc[0] == pytest.approx(beta, abs=0.01)


def test_specification_a_undoes_older_cohorts_dating_births_too_late():
    reported = history([0, 0, 0, 0, -0.15, -0.3, -0.4])
    assert birth_histories.period_tfr(reported).max() > 7.5
    shapes = birth_histories.specifications(reported)
    assert shapes.loc["B", "alpha"].tolist() == pytest.approx([0, 0, 0, 0, -0.15, -0.15, -0.15], abs=1e-6)
    mended, _ = birth_histories.fitted_history(birth_histories.cohort_totals(reported), shapes.loc["A"])
    # The totals of the cohorts 35-44 are themselves up to 1.2% short, since births left the past.
    assert birth_histories.period_tfr(mended).tolist() == pytest.approx([7] * 4, rel=0.012)


def test_a_given_specification_is_kept_and_the_other_follows_from_it(kenya):
    given = pd.concat({"A": pd.DataFrame({"alpha": 0.1, "beta": 0.96}, GROUPS)})
    shapes = birth_histories.specifications(kenya, given)
    late = birth_histories.cohort_shapes(kenya, 0.96).loc["35-39", "alpha"]
    assert shapes["alpha"].tolist() == pytest.approx([0.1] * 11 + [late] * 3)


def test_untruncated_removes_the_bias_of_the_oldest_cohort():
    # The exact table of a survey of women spread evenly over ages 15-49, under constant fertility.
    months = np.arange(180, 600)
    rate = 6 * 12 * np.diff(gompertz.cumulated(np.arange(601) / 12, -0.05, 1.05))
    age = months[:, None] - np.arange(1, 421)
    lived = pd.DataFrame({"period": np.tile(np.arange(420) // 60, len(months)), "age": age.ravel()})
    lived = lived[lived["age"] >= 180]
    table = pd.Series(rate[lived["age"]], lived.index).groupby([lived["period"], lived["age"] // 60]).mean()
    table = table.unstack().set_axis(birth_histories.PERIODS).set_axis(GROUPS, axis=1)
    truth = rate[180:].sum() / 12
    assert birth_histories.period_tfr(table).iloc[-1] > 1.03 * truth
    mended = birth_histories.period_tfr(birth_histories.untruncated(table))
    # What is left comes from the shape, which is not quite the standard's.
    assert mended.tolist() == pytest.approx([truth] * 4, rel=0.006)
    older_women_too = table.fillna(0.1)
    assert birth_histories.untruncated(older_women_too).to_numpy() == pytest.approx(
        older_women_too.to_numpy()
    )


def test_a_gap_is_not_filled(kenya):
    gapped = kenya.copy()
    gapped.loc["5-9", "25-29"] = np.nan
    assert birth_histories.period_tfr(gapped).isna().tolist() == [False, True, False, False]


@pytest.mark.filterwarnings("error")
def test_tables_that_cannot_serve_are_declined(kenya):
    with pytest.raises(Declined, match="too incomplete"):
        birth_histories.specifications(kenya * 0)
    with pytest.raises(Declined, match="five-year periods"):
        birth_histories.period_tfr(kenya.rename({"0-4": "0-2"}))
