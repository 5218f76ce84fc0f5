"""The notebook `town_and_country`, on a nation that is the sum of two simulated populations."""

import pandas as pd
import pytest

from chapters import run_chapter
from usual_timing import usual_timing
from wilaya import simulate

PARTS = simulate.Population(
    **usual_timing([3.5, 5.5]), e0=[64, 55], size=[250_000, 750_000], names=["Urban", "Rural"]
)
KEYS = {"population": ["year", "sex", "age"], "children": ["year", "age"]}


def dataset(folder, tables, years_before):
    (folder / "areas.csv").write_text("area,parent,level\nNchi,,country\n")
    censuses = [PARTS.census(ago).tables() for ago in years_before]
    for name in tables:
        parts = pd.concat(census[name] for census in censuses).rename(columns={"area": "group"})
        whole = parts.groupby(KEYS[name], sort=False).sum(numeric_only=True).reset_index()
        rows = pd.concat([whole, parts.assign(grouping="residence")]).assign(area="Nchi")
        rows.to_csv(folder / f"{name}.csv", index=False)
    return folder


def by_group(shown, indicator, age=""):
    rows = shown.estimates.query("indicator == @indicator and age == @age and year == 2020")
    return rows.set_index(rows["group"].str.capitalize())


def test_the_groups_recover_their_truth_and_agree_with_the_whole(tmp_path):
    folder = dataset(tmp_path, KEYS, [0])
    shown, whole = run_chapter("town_and_country", folder), run_chapter("indicators", folder)
    truth = PARTS.truth()
    for indicator, age, true, share in [
        ("tfr", "", "tfr", 0.03),
        ("qx", "5", "q5", 0.07),
        ("e0", "", "e0", 0.03),
    ]:
        assert by_group(shown, indicator, age)["value"].to_dict() == pytest.approx(
            dict(truth[true]), rel=share
        )
    births = by_group(shown, "births")["value"]
    assert births.sum() == pytest.approx(whole.value("births", "adopted"))
    infants = by_group(shown, "qx", "1")["value"] @ births / births.sum()
    assert infants == pytest.approx(whole.value("qx", "adopted", sex="both"))
    assert set(by_group(shown, "tfr")["reference_date"]) == set(by_group(whole, "grr")["reference_date"])
    assert shown.value("urban_share", "reported") == pytest.approx(25)


def test_ages_alone_give_fertility_and_two_totals_give_the_trend(tmp_path):
    folder = dataset(tmp_path, ["population"], [0])
    (folder / "mortality.csv").write_text("area,year,q5\nNchi,2020,0.12\n")
    (folder / "population_totals.csv").write_text(
        "area,year,grouping,group,population\n"
        "Nchi,2010,,,800000\nNchi,2010,residence,Urban,160000\nNchi,2010,residence,Rural,640000\n"
    )
    shown = run_chapter("town_and_country", folder)
    # More of the urban children survive, which ages cannot show. That alone adds about 5% to the towns'.
    assert by_group(shown, "tfr")["value"].to_dict() == pytest.approx(dict(PARTS.truth()["tfr"]), rel=0.08)
    assert by_group(shown, "qx", "5").empty
    # The ratio of urban to rural people went from 1/4 to 1/3, and so goes on to 4/9.
    assert shown.value("urban_share", "projected", reference_date=2030.5) == pytest.approx(100 * 4 / 13)
