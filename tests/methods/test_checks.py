"""The main methods on an analyst's own DataFrames: plain ones work, and impossible ones are refused."""

import pandas as pd
import pytest

from wilaya.errors import InputError
from wilaya.methods import bongaarts, child_mortality, gompertz, life_tables, pf, rele, reverse_survival
from wilaya.methods.survey_records import Histories


def by_age(*values):
    return pd.DataFrame([values], ["here"], pf.AGES)


def one(value):
    return pd.Series([value], ["here"])


# Kenya's 1989 survey, rounded.
WOMEN = by_age(1413, 1238, 1268, 949, 860, 654, 431)
PARITIES = by_age(0.282, 1.588, 3.455, 4.992, 6.433, 7.306, 7.501)
RATES = by_age(0.116, 0.313, 0.305, 0.258, 0.216, 0.106, 0.028)
MARRIED = by_age(0.18, 0.63, 0.82, 0.85, 0.87, 0.83, 0.82)
BORN = (WOMEN * PARITIES).round()
DEAD = (BORN / 10).round()
LIVED = life_tables.person_years(one(15), "west")
RECORDS = Histories(
    pd.DataFrame({"woman": [1], "born": [1000], "interviewed": [1300]}),
    pd.DataFrame({"woman": [1], "born": [1290], "age_at_death": [2]}),
)


@pytest.mark.parametrize(
    "method",
    [
        lambda own: pf.coale_trussell(own(PARITIES), own(RATES)).tfr(),
        lambda own: pf.reported_tfr(own(DEAD), own(WOMEN))["tfr"],
        lambda own: gompertz.estimate(own(RATES), own(PARITIES))["tfr"],
        lambda own: bongaarts.marriage_index(own(MARRIED), own(RATES)),
        lambda own: child_mortality.trussell(own(WOMEN), own(BORN), own(DEAD), "west").qx[5],
    ],
)
def test_the_order_of_columns_and_the_type_of_numbers_do_not_matter(method):
    expected = method(lambda table: table).item()
    assert method(lambda table: table.iloc[:, ::-1].convert_dtypes()).item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: pf.coale_trussell(PARITIES, 1000 * RATES), "not per 1,000"),
        (lambda: pf.coale_trussell(-PARITIES, RATES), "cannot be -0.282, as in row here, column 15-19"),
        (lambda: pf.reported_tfr(DEAD, WOMEN.map("{:,}".format)), "must be numbers"),
        (lambda: gompertz.estimate(1000 * RATES, PARITIES), "not per 1,000"),
        (lambda: bongaarts.marriage_index(100 * MARRIED, RATES), "not percentages"),
        (lambda: bongaarts.contraception_index(one(27), one(0.9)), "not percentages"),
        (lambda: child_mortality.trussell(WOMEN, BORN, -DEAD, "west"), "Children dead cannot be -40"),
        (lambda: child_mortality.mean_level(pd.DataFrame({5: [120]}), "west"), "not per 1,000"),
        (lambda: rele.total_fertility(one(850).to_frame("0-4/15-49"), one(55)), "not per 1,000"),
        (lambda: rele.total_fertility(one(0.85).to_frame("ratio"), one(55)), "0-4/15-44"),
        (lambda: reverse_survival.coale(one(48), one(0.03), LIVED), "not percentages"),
        (lambda: reverse_survival.birth_rates(one(0.2).to_frame("0-4"), one(3), LIVED), "0.03 for 3%"),
        (lambda: RECORDS.percent_dead("a year"), "whole months"),
    ],
)
def test_impossible_input_is_refused_with_its_cause(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


def test_one_odd_population_does_not_stop_the_others():
    rates = pd.concat([RATES, by_age(3, 0, 0, 0, 0, 0, 0)], ignore_index=True)
    parities = pd.concat([PARITIES] * 2, ignore_index=True)
    assert pf.coale_trussell(parities, rates).tfr()[0] == pytest.approx(7.33, abs=0.01)
