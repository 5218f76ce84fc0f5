import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

from wilaya import InputError
from wilaya.methods import life_tables, log_quadratic


@pytest.mark.parametrize("name", ["logquad_rates_1", "logquad_rates_2"])
def test_death_rates_are_those_of_a_peer(known_answer, name):
    case = known_answer(name)
    given = case["inputs"]
    rates = log_quadratic.fit(pd.Series([given["q5"]]), given["sex"], k=given["k"]).death_rates()
    assert np.log(rates.iloc[0]).tolist() == pytest.approx(case["expected"]["log_rates"], abs=0.001)


def test_the_best_fit_to_austria_is_the_printed_one(known_answer):
    case = known_answer("logquad_fit_austria_1992")

    def misses(both):
        rates = log_quadratic.fit(pd.Series([np.exp(both[0])]), "male", k=both[1]).death_rates()
        return np.log(rates.iloc[0, :18] / case["inputs"]["death_rates"])

    # The source rounds the coefficients to four decimals.
    expected = [case["expected"]["h"], case["expected"]["k"]]
    assert least_squares(misses, [-4, 0]).x == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("known", ["q5 q45_15", "q5 e0", "q45_15 e0", "e0 k", "q45_15 k"])
def test_any_two_figures_give_back_the_table(known):
    random = np.random.default_rng(1)
    q5 = log_quadratic.q5_by_sex(pd.Series(np.exp(random.uniform(-5.5, -1, 100))))
    truth = log_quadratic.fit(q5, k=pd.Series(random.uniform(-3, 5, 200), q5.index)).working
    found = log_quadratic.fit(**{name: truth[name] for name in known.split()}).working
    pd.testing.assert_frame_equal(found, truth, atol=1e-5)


def test_tables_have_the_shapes_of_coale_and_demeny_and_lie_near_west():
    level = pd.Series([13.0, 17.0])
    alive = life_tables.survivors(level, "west", "female")
    tables = log_quadratic.fit(1 - alive[5], "female", q45_15=1 - alive[60] / alive[15])
    names = "survivors person_years abridged_person_years single_year_person_years survival_ratios"
    for name in names.split():
        ours, west = getattr(tables, name)(), getattr(life_tables, name)(level, "west", "female")
        assert ours.columns.equals(west.columns)
        assert ours.iloc[:, :12].to_numpy() == pytest.approx(west.iloc[:, :12].to_numpy(), rel=0.025)
    assert tables.e0.tolist() == pytest.approx([50, 60], abs=0.6)
    assert tables.life_table(1)["ex"].iloc[0] == pytest.approx(tables.e0[1])
    assert tables.single_year_person_years().iloc[:, :5].sum(axis=1).tolist() == pytest.approx(
        tables.person_years()["0-4"].tolist()
    )


def test_low_mortality_is_reached_and_impossible_rows_are_empty():
    tables = log_quadratic.fit(e0=pd.Series([82, 87, 119, np.nan]), sex="female")
    assert tables.e0.tolist() == pytest.approx([82, 87, np.nan, np.nan], nan_ok=True)
    assert tables.person_years().iloc[2:].isna().all(axis=None)
    with pytest.raises(InputError, match="q5 must be from 0 to 1"):
        log_quadratic.fit(pd.Series([52.0]))


def test_districts_borrow_the_nations_k_by_sex():
    q5 = log_quadratic.q5_by_sex(pd.Series([0.04, 0.09], pd.Index(["A", "B"], name="area")))
    k = pd.Series([1.0, 2.0], pd.Index(["female", "male"], name="sex"))
    assert log_quadratic.fit(q5, k=k).k.tolist() == [2, 1, 2, 1]


@pytest.mark.parametrize("k", [-2, 0, 4])
@pytest.mark.parametrize("sex", ["male", "female"])
def test_every_life_expectancy_from_25_to_90_has_a_table(sex, k):
    # Where a formula changes with the level of mortality, a jump would leave a gap.
    e0 = pd.Series(np.append(np.linspace(25, 90, 1000), np.linspace(42, 58, 4000)))
    assert log_quadratic.fit(e0=e0, sex=sex, k=k).e0.to_numpy() == pytest.approx(e0.to_numpy(), abs=1e-5)
