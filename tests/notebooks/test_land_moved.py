"""Land that changes hands between two censuses."""

import re

import pandas as pd
import pytest

import wilaya
from chapters import run_chapter
from planned import Plan, counted
from wilaya import simulate
from wilaya.cli import main


def with_land_moved(folder, shares, **files):
    """Nobody migrates. `shares` has the part of each area's people in each area of 2010 and of 2020."""
    population = simulate.Population(tfr=4, e0=62, size=1e6)
    people = {
        (year, area): share * counted(population, 2020 - year).droplevel(0)
        for year, some in zip((2010, 2020), shares, strict=True)
        for area, share in some.items()
    }
    folder.mkdir()
    tidy = pd.concat(people, names=["year", "area"]).rename_axis(columns="age").stack().rename("population")
    tidy.to_csv(folder / "population.csv")
    areas = "".join(f"{area},Land\n" for area in shares[0] | shares[1])
    q5 = population.truth()["q5"].item()
    files |= {
        "areas": f"area,parent\nLand,\n{areas}",
        "mortality": f"area,year,q5\nLand,2010,{q5}\nLand,2020,{q5}\n",
    }
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.mark.parametrize(
    ("later", "common", "kind", "cautioned"),
    [
        ({"A": 0.45, "B": 0.35, "C": 0.2}, "", "boundary", {"a", "b"}),
        ({"A": 0.35, "New": 0.15, "B": 0.3, "C": 0.2}, "", "common_area", {"a", "new"}),
        ({"New": 0.8, "C": 0.2}, "A,Hills\nB,Hills\nNew,Hills\n", "common_area", set()),
    ],
)
def test_land_that_changes_hands_is_not_migration(tmp_path, capsys, later, common, kind, cautioned):
    shares = [{"A": 0.5, "B": 0.3, "C": 0.2}, later]
    data = with_land_moved(
        tmp_path / "data", shares, **({"common_areas": f"area,common\n{common}"} if common else {})
    )
    found = Plan(data)
    totals = found.totals()[2045.5]
    assert (totals / totals["land"]).drop("land").to_dict() == pytest.approx(
        {area.lower(): share for area, share in later.items()}, rel=0.01
    )
    assert found.cautioned(kind) == cautioned
    marked = re.findall(r"\b(\w+) −?\d+ \?", found.pages["projection"].text)  # beside its growth
    assert marked == ["B"] * (kind == "boundary")  # B gained a sixth; A lost a tenth, too little for a mark
    assert main(["check", str(data)]) == 0
    assert ("New,Land,A and New" in capsys.readouterr().out) == ("new" in cautioned)


WHOLE, SPLIT = {"A": 0.5, "B": 0.3, "C": 0.2}, {"A": 0.35, "Other": 0.15, "B": 0.3, "C": 0.2}


@pytest.mark.parametrize("shares", [[WHOLE | {"Other": 0}, SPLIT], [SPLIT, WHOLE | {"Other": 0}]])
def test_zeros_for_an_area_mean_that_it_did_not_exist_at_that_census(tmp_path, shares):
    data = with_land_moved(tmp_path / "data", shares)
    totals = Plan(data).totals()[2045.5]
    expected = {area.lower(): share for area, share in shares[1].items() if share}
    assert (totals / totals["land"]).drop("land").to_dict() == pytest.approx(expected, rel=0.01)


def test_an_area_without_people_has_no_rates_and_no_outlook(tmp_path):
    data = with_land_moved(tmp_path / "data", [WHOLE | {"Other": 0}] * 2)
    assert Plan(data).run("outlook", area="Other").text.startswith("Not shown")
    assert "birth_rate" not in set(run_chapter("indicators", data, area="Other").estimates["indicator"])


def test_a_nation_whose_areas_cannot_be_added_up_is_told_what_it_needs(tmp_path):
    found = Plan(with_land_moved(tmp_path / "data", [SPLIT, WHOLE]))
    assert "common_areas.csv if the areas have changed" in found.pages["base_population"].text


def test_a_chapter_changes_at_the_rates_of_its_common_area(tmp_path):
    shares = [{"A": 0.5, "B": 0.5}, {"A": 0.3, "New": 0.2, "B": 0.5}]
    data = with_land_moved(tmp_path / "data", shares, common_areas="area,common\nA,Hills\nNew,Hills\n")
    land, kept, new = (wilaya.Chapter(data, area, 2020) for area in ("Land", "A", "New"))
    assert [kept.growth_rate(), new.growth_rate()] == pytest.approx([land.growth_rate()] * 2)
    before = land.previous("population").counts("population")
    pd.testing.assert_frame_equal(new.previous("population").counts("population"), 0.2 * before)
    pd.testing.assert_series_equal(
        kept.previous().counts("population", sex="male"), 0.3 * before.loc["male"], check_names=False
    )
    assert kept.at("2010 census").total() == pytest.approx(0.5 * land.previous().total())
    assert not kept.boundary_caution().where
