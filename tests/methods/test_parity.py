import numpy as np
import pandas as pd
import pytest

from wilaya.errors import Declined
from wilaya.methods import parity, pf


def census(blank=0.0, unknown=0.0):
    """A table where `blank` of the childless and `unknown` of all women gave no parity; and the truth."""
    random = np.random.default_rng(5)
    means = dict(zip(pf.AGES, [0.2, 1.2, 2.5, 3.5, 4.5, 5, 5.2], strict=True))
    drawn = {age: pd.Series(random.binomial(round(2 * mean + 1), 0.4, 5000)) for age, mean in means.items()}
    true = pd.DataFrame({age: values.value_counts() for age, values in drawn.items()}).T.fillna(0)
    table = true * (1 - unknown)
    table[0] *= 1 - blank
    table["not stated"] = 5000 - table.sum(axis=1)
    return table, [values.mean() for values in drawn.values()]


def test_recovers_true_parities_from_planted_blanks():
    table, truth = census(blank=0.4, unknown=0.03)
    found = parity.el_badry(table)
    assert found.corrected
    assert found.truly_not_stated == pytest.approx(0.03)
    assert found.mean.tolist() == pytest.approx(truth)
    assert found.table.sum(axis=1).tolist() == pytest.approx([5000] * 7)


@pytest.mark.parametrize(
    ("unknown", "reason"), [(0, "not needed"), (0.01, "not needed"), (0.1, "not warranted")]
)
def test_blanks_unrelated_to_childlessness_are_left_out(unknown, reason):
    table, truth = census(unknown=unknown)
    found = parity.el_badry(table)
    assert not found.corrected
    assert reason in found.explanation
    assert found.mean.tolist() == pytest.approx(truth)


def test_implausible_and_open_parities():
    table = pd.DataFrame({"0": [90, 10], "5": [1, 10], "6+": [9, 10]}, index=["15-19", "20-24"])
    found = parity.el_badry(table)
    assert found.implausible == 9
    assert found.women.tolist() == [91, 30]
    assert found.children_ever_born.tolist() == [5, 110]
    assert "6+" in found.explanation
    with pytest.raises(Declined, match="1-2"):
        parity.el_badry(table.rename(columns={"5": "1-2"}))


def test_kenya_1989_as_in_tools_for_demographic_estimation(trial_data):
    rows = pd.read_csv(trial_data / "kenya-1989" / "women-by-age-and-parity.csv", dtype={"parity": str})
    table = rows.fillna({"parity": "not stated"}).pivot(index="ages", columns="parity", values="women")
    found = parity.el_badry(table.set_axis(pf.AGES))
    assert found.truly_not_stated == pytest.approx(0.02745, abs=5e-6)
    assert found.mean.tolist() == pytest.approx([0.242, 1.525, 3.214, 4.760, 6.239, 7.120, 7.510], abs=5e-4)
