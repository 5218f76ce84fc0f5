"""A census is checked against the series of surveys and the UN."""

import numpy as np
import pandas as pd
import pytest

from chapters import run_chapter
from usual_timing import usual_timing
from wilaya import simulate
from wilaya.methods import adoption, ages, child_mortality

LOW_MORTALITY = pd.DataFrame(
    {
        "area": "Land",
        "year": 2020,
        "age": ages.groups(15, 49),
        "women": 500_000,
        "children_ever_born": [60_000, 300_000, 600_000, 850_000, 1_050_000, 1_200_000, 1_275_000],
        "children_dead": [1320, 6750, 14_400, 22_100, 31_500, 43_200, 57_375],
    }
)


def adopted(shown, indicator):
    (row,) = shown.estimates.query("indicator == @indicator and sex == 'both'").to_dict("records")
    return row


def test_the_range_reaches_a_series_of_child_mortality_that_disagrees(dataset):
    series = "area,year,q5,citation\nLand,2012,0.012,IGME\nLand,2020,0.012,IGME\n"
    shown = run_chapter("adopted", dataset(children=LOW_MORTALITY, mortality=series))
    row = adopted(shown, "qx")
    assert row["low"] == pytest.approx(0.012)
    assert 0.023 < row["value"] < 0.028
    assert "outside evidence gives 12 (IGME)" in row["note"]
    assert "young mothers" in row["note"]
    assert "IGME" in shown.html.partition("<figure")[2]


@pytest.mark.parametrize(("years", "drawn"), [([2020], False), ([2015, 2020], True)])
def test_a_quoted_figure_is_not_drawn_against_itself_alone(dataset, years, drawn):
    series = pd.DataFrame({"area": "Land", "year": years, "q5": 0.03})
    people = "area,year,sex,age,population\nLand,2020,both,0+,900\n"
    assert ("<figure" in run_chapter("adopted", dataset(population=people, mortality=series)).html) == drawn


def test_young_mothers_do_not_move_low_mortality(dataset):
    worse = LOW_MORTALITY.assign(children_dead=LOW_MORTALITY["children_dead"].replace(6750, 5000))
    found = [
        run_chapter("reverse_survival", dataset(children=each)).estimates.query(
            "method == 'model_life_table'"
        )
        for each in (LOW_MORTALITY, worse)
    ]
    assert found[0]["value"].tolist() == pytest.approx(found[1]["value"].tolist())
    weights = [
        child_mortality.young_mothers_weight(pd.Series({3: q, 5: q})) for q in np.arange(20, 61) / 1000
    ]
    assert (weights[0], weights[-1], np.diff(weights).max()) == (0, 1, pytest.approx(0.05))


@pytest.fixture
def missed(dataset):
    """Two districts, whose census missed 12% of the children under five, and the nation's true fertility."""
    people = simulate.Population(**usual_timing([3, 5]), e0=65, names=["A", "B"])
    counts = people.census().tables()["population"]
    young = counts["age"].astype(str).isin(["0", "1", "2", "3", "4"])
    counts["population"] = counts["population"].where(~young, 0.88 * counts["population"]).round()
    women = counts[(counts["sex"] == "female") & counts["age"].astype(str).isin(map(str, range(20, 35)))]
    national = np.average([3, 5], weights=women.groupby("area")["population"].sum())
    return dataset(
        areas="area,parent\nLand,\nA,Land\nB,Land\n",
        population=counts,
        mortality=f"area,year,q5\nLand,2020,{people.truth()['q5'].iloc[0]}\n",
        fertility=f"area,year,tfr,citation\nLand,2014,{national},One survey\nLand,2022,{national},Another\n",
    )


def test_a_count_of_children_takes_its_level_from_outside(missed):
    for area, truth in (("A", 3), ("B", 5)):
        shown = run_chapter("adopted", missed, area=area)
        row = adopted(shown, "tfr")
        assert row["value"] == pytest.approx(truth, rel=0.02)
        assert row["low"] < 0.89 * truth
        assert row["citation"] == "One survey; Another; 2020 census"
        assert "The level was taken from that evidence." in row["note"]
        assert "Another (Land)" in shown.html
    assert adopted(run_chapter("adopted", missed), "tfr")["adopted_from"] == "fertility.csv"


def test_several_methods_keep_their_figure_and_reach_the_series(dataset):
    tables = simulate.Population(tfr=4).census().tables()
    tables = {name: tables[name] for name in ("population", "children")}
    row = adopted(
        run_chapter("adopted", dataset(**tables, fertility="area,year,tfr\nSimulated,2019,5\n")), "tfr"
    )
    assert (row["value"], row["high"]) == (pytest.approx(4, rel=0.02), pytest.approx(5))
    assert "outside evidence gives 5.0 (fertility.csv)" in row["note"]


@pytest.mark.parametrize("dates", [[2000.0], [1990.0, 2010.0], [1995.0, 2002.0]])
def test_no_date_makes_the_outside_level_jump(dates):
    series = {"UN": pd.Series(5.0, dates)}
    found = [adoption.read_outside(series, date) for date in np.arange(1980, 2020, 0.25)]
    ratios = [each.against(4).ratio if each else 1 for each in found]
    assert (ratios[0], max(ratios), ratios[-1]) == (1, pytest.approx(1.25), 1)
    assert np.abs(np.diff(ratios)).max() < 0.04
