import numpy as np
import pandas as pd
import pytest

from wilaya import InputError
from wilaya.methods import ages, orphanhood
from wilaya.simulate import Population

GROUPS = ages.groups(5, 49)


@pytest.mark.parametrize("name", ["orphanhood_iraq_1997", "orphanhood_kenya_1999_hiv"])
def test_mothers_give_the_printed_results(known_answer, name):
    case = known_answer(name)
    given, expected = case["inputs"], case["expected"]
    alive, mean_age = pd.DataFrame([given["mother_alive"]], columns=GROUPS), pd.Series([given["mean_age"]])
    hiv = pd.DataFrame([given.get("antenatal_prevalence_at_birth", [0] * 9)], columns=GROUPS)
    standard = pd.Series(given["standard_lx"], given["standard_ages"])
    found = orphanhood.q45_15(alive, mean_age, "female", standard, hiv).iloc[0]
    assert found.tolist() == pytest.approx(expected["q45_15"], abs=case["tolerance"]["q45_15"])
    if "date" in expected:
        dates = given["date"] - orphanhood.years_before(alive, mean_age).iloc[0]
        assert dates.tolist() == pytest.approx(np.array(expected["date"], float), abs=0.06, nan_ok=True)


@pytest.mark.parametrize(("sex", "within"), [("female", 0.03), ("male", 0.04)])
def test_simulated_mortality_is_found(sex, within):
    population = Population(e0=[50, 60])
    rows = population.census().tables()["orphanhood"].query("sex == @sex").set_index(["area", "age"])
    alive = (rows["parent_alive"] / rows["respondents"]).unstack()
    found = orphanhood.q45_15(alive, rows["mean_age_at_birth"].groupby("area").first(), sex)
    misses = found[ages.groups(15, 39)].sub(population.truth()[f"q45_15_{sex}"], axis=0)
    assert (misses.abs() < within).all(axis=None)


def test_percentages_are_refused():
    with pytest.raises(InputError, match="not percentages"):
        orphanhood.prevalence_at_birth(pd.Series({2000: 7.0}), pd.Series([2009.6]))
    with pytest.raises(InputError, match="not percentages"):
        orphanhood.q45_15(pd.DataFrame({"20-24": [94.0]}), pd.Series([27.0]))
