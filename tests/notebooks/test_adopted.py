"""The figures to quote, against simulated truth and the analyst's own choices."""

import os
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from chapters import edited, run_chapter
from wilaya import InputError, simulate
from wilaya.cli import main

FALLING = simulate.Population(tfr=3, tfr_change=-0.1, changing_for=20, e0=64, e0_change=0.3)


def adopted(shown, indicator, year=2020, sex="both", source="census"):
    (row,) = shown.estimates.query(
        "indicator == @indicator and year == @year and sex == @sex and source == @source"
    ).to_dict("records")
    return row


@pytest.fixture(scope="module")
def falling(tmp_path_factory):
    folder = simulate.write(tmp_path_factory.mktemp("falling") / "d", FALLING.census(heaping=0.1))
    for path in folder.glob("*.csv"):
        if path.stem not in ("areas", "population", "children"):
            path.unlink()
    return folder


def with_choices(falling, tmp_path, *rows):
    folder = Path(shutil.copytree(falling, tmp_path / "d"))
    (folder / "adopted.csv").write_text("\n".join(["area,year,indicator,sex,method,value,reason", *rows]))
    return run_chapter("adopted", folder)


@pytest.mark.parametrize(
    ("indicator", "column", "error"), [("tfr", "tfr", 0.03), ("qx", "q5", 0.06), ("e0", "e0", 0.01)]
)
def test_under_falling_fertility_the_figure_is_right_for_its_date(falling, indicator, column, error):
    row = adopted(run_chapter("adopted", falling), indicator)
    years_before = 2020.5 - row["reference_date"]
    truth = FALLING.truth(years_before)[column].item()
    assert years_before <= 3
    assert row["value"] == pytest.approx(truth, rel=error)
    assert row["low"] < truth < row["high"]
    assert "gompertz" not in row["adopted_from"]


def test_the_parts_agree_with_the_whole(falling):
    shown = run_chapter("adopted", falling)
    rates = shown.estimates.query("indicator == 'asfr'")["value"]
    assert 5 * rates.sum() == pytest.approx(adopted(shown, "tfr")["value"])
    for indicator in ("qx", "e0"):
        male, female, both = (
            adopted(shown, indicator, sex=sex)["value"] for sex in ("male", "female", "both")
        )
        assert (1.05 * male + female) / 2.05 == pytest.approx(both)
    assert "children alone" in adopted(shown, "e0")["note"]


def test_a_precise_survey_stands_alone(tmp_path):
    shown = run_chapter("adopted", simulate.write(tmp_path / "d", FALLING.survey(6000, 100, seed=1)))
    assert adopted(shown, "tfr", source="survey")["adopted_from"] == "direct"


def test_reles_ratios_alone_are_dated_and_the_range_reaches_other_evidence():
    row = adopted(run_chapter("adopted", area="Kisumu"), "tfr", 1979)
    assert (row["adopted_from"], row["reference_date"]) == ("rele", 1974.65)
    assert row["high"] >= (8.10 + 6.92) / 2  # Osiemo's P/F and Gompertz estimates
    assert "Nothing more recent" in row["note"]


def test_the_analyst_overrules_and_her_reason_is_printed(falling, tmp_path):
    rows = [
        "Simulated,2020,tfr,,gompertz,,Our <b>usual</b> method.",
        "Simulated,2020,qx,,,0.052,The survey {x}.",
    ]
    shown = with_choices(falling, tmp_path, *rows)
    gompertz = run_chapter("birth_histories", falling).value("tfr", "gompertz")
    assert (adopted(shown, "tfr")["value"], adopted(shown, "qx")["value"]) == (gompertz, 0.052)
    assert "Our <b>usual</b> method." in shown.text
    assert "The survey {x}." in shown.text
    assert adopted(shown, "qx", sex="female")["value"] < 0.052 < adopted(shown, "qx", sex="male")["value"]


def test_a_choice_for_each_sex_moves_the_figure_for_both(falling, tmp_path):
    shown = with_choices(
        falling, tmp_path, "Simulated,2020,e0,male,,58,UN", "Simulated,2020,e0,female,,62,UN"
    )
    assert adopted(shown, "e0")["value"] == pytest.approx((1.05 * 58 + 62) / 2.05)
    usual = run_chapter("adopted", falling)
    assert (
        adopted(shown, "q45_15", sex="male")["value"] > adopted(usual, "q45_15", sex="male")["value"] + 0.05
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("tfr,,gomperts,,x", "The 2020 census has: .*gompertz"),
        ("qx,,,52,x", "write 0.052"),
        ("trf,,,3,x", "tfr"),
    ],
)
def test_a_choice_that_cannot_be_followed_is_explained(falling, tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        with_choices(falling, tmp_path, f"Simulated,2020,{row}")


def test_an_edit_to_a_chapter_reaches_the_adopted_figures(falling, tmp_path):
    folder = edited(
        tmp_path / "n",
        "reverse_survival",
        "born / weight, dead / weight,",
        "born / weight, 1.5 * dead / weight,",
    )
    before, after = (
        adopted(run_chapter("adopted", falling, *each), "qx")["value"] for each in ([], [folder])
    )
    assert after == pytest.approx(1.5 * before, rel=0.03)


@pytest.mark.skipif("WILAYA_TRIAL_DATA" not in os.environ, reason="needs real census files")
def test_kenya_in_2009_and_2019(tmp_path):
    """The statistics office published 3.4 for 2019, and the survey of 2008-9 found 4.6."""
    trial, folder = Path(os.environ["WILAYA_TRIAL_DATA"]), tmp_path / "d"
    for arguments in (
        ["kenya-2009/county-residence-sex-age.csv", "--year", "2009"],
        ["kenya-2019/tidy-county.csv"],
    ):
        assert main(["import", str(trial / arguments[0]), *arguments[1:], "--into", str(folder)]) == 0
    nation = pd.read_csv(folder / "areas.csv")["area"][0]
    series = pd.read_csv(trial / "kenya-published/igme2019_under5.csv")[["year", "q5"]]
    series.assign(area=nation).to_csv(folder / "mortality.csv", index=False)
    shown = run_chapter("adopted", folder)
    assert 3.3 < adopted(shown, "tfr", 2019)["value"] < 3.7
    assert 4.3 < adopted(shown, "tfr", 2009)["value"] < 4.9
    assert set(shown.estimates["year"]) == {2009, 2019}
    assert "The series dips to" in run_chapter("reverse_survival", folder).text


def test_a_survey_without_a_life_table_still_gives_child_mortality(tmp_path):
    folder = simulate.write(tmp_path / "d", FALLING.survey(6000, 100, seed=1))
    (folder / "children.csv").unlink(missing_ok=True)
    shown = run_chapter("adopted", folder)
    assert adopted(shown, "qx", source="survey", sex="male")["adopted_from"] == "direct"
    assert "e0" not in set(shown.estimates["indicator"])


def test_reports_that_contradict_each_other_give_no_trend_and_a_wide_range():
    """Garissa's printed q(5) of 0.102 is below its q(2)."""
    row = adopted(run_chapter("adopted", area="Garissa"), "qx", 1979)
    assert row["value"] == run_chapter("reverse_survival", area="Garissa").value(
        "qx", "model_life_table", age="5"
    )
    assert row["low"] < 0.102 < 0.14 < row["high"]


@pytest.fixture(scope="module")
def two_sources(tmp_path_factory):
    """Households report deaths that fit a life expectancy of 56, and orphans ones that fit 66."""
    folder = tmp_path_factory.mktemp("two_sources")
    deaths, orphans = (simulate.Population(tfr=5, e0=e0).census().tables() for e0 in (56, 66))
    for name, table in (
        *((name, deaths[name]) for name in ("population", "deaths")),
        ("orphanhood", orphans["orphanhood"]),
    ):
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "mortality.csv").write_text("area,year,q5,citation\nSimulated,2020,0.125,IGME\n")
    return folder


@pytest.mark.parametrize(
    ("notebook", "old", "new"),
    [
        ("adopted", 'ADULT_DEATHS = ""', 'ADULT_DEATHS = "orphanhood"'),
        ("adult_mortality", '"household_deaths", "orphanhood"]', '"orphanhood", "household_deaths"]'),
    ],
)
def test_one_line_adopts_life_expectancy_from_orphanhood(two_sources, tmp_path, notebook, old, new):
    usual = run_chapter("adopted", two_sources)
    changed = run_chapter("adopted", two_sources, edited(tmp_path / "n", notebook, old, new))
    for shown, e0 in ((usual, 56), (changed, 66)):
        truth = simulate.Population(tfr=5, e0=e0).truth()["q45_15_female"].item()
        assert adopted(shown, "q45_15", sex="female")["value"] == pytest.approx(truth, abs=0.03)
    assert adopted(changed, "e0")["value"] > adopted(usual, "e0")["value"] + 2
    assert f"{adopted(changed, 'e0')['value']:.1f} no" in usual.text


def test_life_expectancy_names_the_source_for_children_and_that_for_adults(two_sources):
    assert adopted(run_chapter("adopted", two_sources), "e0")["citation"] == "IGME; 2020 census"


def test_the_votes_are_shown_and_two_variants_are_one_method(tmp_path):
    censuses = FALLING.census(10).tables()["children"], FALLING.census().tables()["children"]
    pd.concat(censuses).to_csv(tmp_path / "children.csv", index=False)
    shown, chapter = run_chapter("adopted", tmp_path), run_chapter("bongaarts", tmp_path)
    assert f"{chapter.value('tfr', 'pf', variant='factor_20-24', year=2020):.2f} yes" in shown.text
    assert re.search(r"P/F, between two censuses [\d. ]+ yes", shown.text)
    assert "It rests on one method alone: P/F." in shown.text


def test_every_headline_that_an_area_lacks_is_inherited():
    rows = run_chapter("adopted", area="Kisumu").estimates
    assert not {"smam", "tfr"} & set(rows["indicator"][rows["basis"] == "inherited"])
    rows = run_chapter("adopted", area="Central").estimates
    assert {"smam", "whipple", "un_accuracy"} <= set(rows["indicator"][rows["basis"] == "inherited"])


def test_the_ranges_of_a_small_area_allow_for_chance(dataset):
    """A count of n events has a standard error of the root of n, and a 90% margin is 1.645 of those."""
    census = simulate.Population(tfr=5, e0=60, size=1500).census()
    tables = census.tables()
    shown = run_chapter("adopted", dataset(population=tables["population"], children=tables["children"]))
    children = census.age_groups()["0-4"].item()
    dead = census.children_dead["25-29"].item()
    for indicator, events in (("tfr", children), ("qx", dead)):
        row = adopted(shown, indicator)
        assert 1.645 / events**0.5 < row["high"] / row["value"] - 1 < 2 * 1.645 / events**0.5
    life = adopted(shown, "e0")
    assert life["high"] - life["value"] > 4  # a q(5) that is half as high again costs over six years
