"""The moves that one census reports give back the migration that a simulated population had."""

import numpy as np
import pandas as pd
import pytest

from wilaya import simulate
from wilaya.methods import hierarchy, reported_migration
from wilaya.simulate import moves
from wilaya.simulate.projection import SEXES

PARENTS = pd.Series({"Land": "", "Up": "Land", "A": "Up", "B": "Up", "C": "Land"})
TRUE = pd.Series({"A": 0.008, "B": 0.002, "C": -0.01})
POPULATION = simulate.Population(names=list(TRUE.index), migration=TRUE.tolist())


def by_sex(ages_of):
    return pd.concat({sex: ages_of(sex) for sex in SEXES}, names=["sex"]).swaplevel()


PEOPLE = hierarchy.add_up(by_sex(POPULATION.census().age_groups), PARENTS)


def records(years_ago, by):
    _, flows = moves.reported(POPULATION, 0, years_ago, np.random.default_rng(0))
    flows = flows[flows["origin"] != "abroad"]
    signed = pd.concat([flows, flows.assign(area=flows["origin"], people=-flows["people"])])
    net = signed.groupby(["area", *by])["people"].sum().rename("value").reset_index()
    absent = {key: total for key, total in (("sex", "both"), ("age", "")) if key not in by}
    return net.assign(**absent, reference_date=2020.5 - years_ago / 2)


def yearly_share(rates):
    people = by_sex(POPULATION.census().single_ages)
    return hierarchy.totals(rates * people) / hierarchy.totals(people)


@pytest.mark.parametrize("by", [["sex", "age"], ["age"], ["sex"], []])
def test_the_rates_give_the_true_net_migration(by):
    found = reported_migration.continued(records(5, by), PEOPLE, 2020.5, PARENTS, trust=TRUE.index)
    assert yearly_share(found.rates).to_dict() == pytest.approx(TRUE.to_dict(), abs=0.001)
    assert found.migrants.sum().sum() == pytest.approx(0, abs=1e-6)
    assert 18 <= found.rates.loc[("A", "female")].argmax() <= 26


def test_one_year_gives_the_same_as_five(monkeypatch):
    monkeypatch.setitem(moves._EXCHANGED, 1, 0.01)
    found = reported_migration.continued(
        records(1, ["sex", "age"]), PEOPLE, 2020.5, PARENTS, trust=TRUE.index
    )
    assert yearly_share(found.rates).to_dict() == pytest.approx(TRUE.to_dict(), abs=0.001)


def test_totals_beside_their_parts_add_nothing():
    parts = records(5, ["sex", "age"])
    everything = pd.concat([records(5, []), records(5, ["sex"]), records(5, ["age"]), parts])
    one, other = (reported_migration.continued(each, PEOPLE, 2020.5, PARENTS) for each in (parts, everything))
    np.testing.assert_allclose(one.rates, other.rates, atol=1e-12)


@pytest.mark.parametrize("people", [PEOPLE, hierarchy.only(PEOPLE, ["A", "C"])])
def test_a_district_without_figures_leaves_the_others_their_own(people):
    net = records(5, ["sex", "age"]).query("area != 'B'")
    found = reported_migration.continued(net, people, 2020.5, PARENTS, trust=["A", "C"])
    assert found.working.index.tolist() == ["A", "C"]
    shares = yearly_share(found.rates)[["A", "C"]]
    assert shares.to_dict() == pytest.approx(TRUE[["A", "C"]].to_dict(), abs=0.001)


def test_districts_share_the_rates_of_their_province():
    net = records(5, []).replace({"area": {"A": "Up", "B": "Up"}})
    net = net.groupby(["area", "sex", "age", "reference_date"], as_index=False).sum()
    found = reported_migration.continued(net, PEOPLE, 2020.5, PARENTS, trust=["A", "B"], distrust=["C"])
    assert found.rates.loc["A"].equals(found.rates.loc["B"])
    assert yearly_share(found.rates)[["A", "B"]].mean() == pytest.approx(0.005, abs=0.0007)
    assert not found.rates.loc["C"].any(axis=None)
