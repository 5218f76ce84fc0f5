import numpy as np
import pytest

from wilaya import Declined, simulate
from wilaya.methods.direct_mortality import probabilities_of_dying
from wilaya.methods.survey_records import Histories


def test_recovers_a_simulated_truth_and_its_interval_covers():
    # Each population is one repetition of the same survey.
    people = simulate.Population(e0=[50] * 100)
    survey, truth = people.survey(1000, 40, seed=3), people.truth().iloc[0]
    births = dict(list(survey.births.groupby("area")))
    found = [
        probabilities_of_dying(Histories(women, births[area])) for area, women in survey.women.groupby("area")
    ]
    for name, true in {"infant": truth["q1"], "under_five": truth["q5"]}.items():
        q, low, high = np.array([each.loc[name, ["q", "low", "high"]] for each in found], float).T
        assert q.mean() == pytest.approx(true, abs=0.004)  # three standard errors
        assert 0.9 <= ((low < true) & (true < high)).mean() < 1


def test_thin_or_undated_deaths():
    survey = simulate.Population().survey(150, 10)
    found = probabilities_of_dying(Histories(survey.women, survey.births))
    assert found["q"].isna().all()
    assert found["note"].str.contains("withheld").all()
    with pytest.raises(Declined, match="no age at death"):
        probabilities_of_dying(Histories(survey.women, survey.births.assign(dead=1)))
    with pytest.raises(Declined, match="no ages at death"):
        probabilities_of_dying(Histories(survey.women, survey.births.drop(columns="age_at_death")))
