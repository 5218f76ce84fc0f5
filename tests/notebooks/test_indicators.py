"""The notebook `indicators`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from chapters import run_chapter
from wilaya import simulate
from wilaya.methods import ages, census_life_table

POPULATION = simulate.Population(tfr=5, tfr_change=-0.05, e0=58, e0_change=0.2, names=["Nchi"])


def dataset(folder, *tables):
    """Two censuses, of which households reported 70% of the deaths. Only these tables are kept."""
    simulate.write(folder, *(POPULATION.census(ago, death_completeness=0.7) for ago in (10, 0)))
    for path in folder.glob("*.csv"):
        if path.stem not in ("areas", *tables):
            path.unlink()
    return folder


def adopted(shown, indicator, **where):
    return shown.value(indicator, "adopted", **{"year": 2020, "sex": "both"} | where)


def by_age(shown, indicator, sex):
    rows = shown.estimates.query("indicator == @indicator and sex == @sex and year == 2020")
    return rows.set_index("age")["value"]


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    folder = dataset(tmp_path_factory.mktemp("full") / "data", "population", "children", "deaths")
    deaths = pd.read_csv(folder / "deaths.csv")
    births = POPULATION.census().births_last_year.iloc[0]
    mothers = (deaths["year"] == 2020) & (deaths["sex"] == "female")
    deaths["pregnancy_related"] = (0.7 * 0.004 * deaths["age"].map(births)).where(mothers)
    deaths.to_csv(folder / "deaths.csv", index=False)
    return run_chapter("indicators", folder), run_chapter("adopted", folder)


def test_the_indicators_agree_with_the_adopted_figures(full):
    shown, figures = full
    assert adopted(shown, "grr") == pytest.approx(adopted(figures, "tfr") / 2.05)
    assert adopted(shown, "natural_increase") == adopted(shown, "birth_rate") - adopted(shown, "death_rate")
    for sex in ("male", "female"):
        table = census_life_table.from_columns(by_age(shown, "nqx", sex), by_age(shown, "ex", sex))
        alive = table["lx"]
        found = [table["ex"]["0"], 1 - alive["5-9"], 1 - alive["60-64"] / alive["15-19"]]
        expected = [adopted(figures, name, sex=sex) for name in ("e0", "qx", "q45_15")]
        np.testing.assert_allclose(found, expected, rtol=1e-5)
        assert table["nqx"]["0"] == pytest.approx(adopted(shown, "qx", sex=sex))
        np.testing.assert_allclose(by_age(shown, "mx", sex), table["lx"] * table["nqx"] / table["nLx"])


def test_they_recover_the_truth(full):
    shown, _ = full
    assert adopted(shown, "birth_rate") == pytest.approx(POPULATION.truth(2)["birth_rate"].item(), rel=0.03)
    assert adopted(shown, "qx") == pytest.approx(POPULATION.truth(3)["q1"].item(), rel=0.05)
    then = POPULATION.census(3)  # the life table describes three years before the census
    true_rate = 1000 * then.deaths().sum(axis=None) / POPULATION.truth(3)["population"].item()
    assert adopted(shown, "death_rate") == pytest.approx(true_rate, rel=0.05)
    assert adopted(shown, "maternal_mortality") == pytest.approx(400, rel=0.08)


def test_without_deaths_or_births_it_uses_the_models_and_a_published_infant_mortality(tmp_path):
    folder = dataset(tmp_path / "data", "population")
    (folder / "mortality.csv").write_text("area,year,q1,q5\nNchi,2020,0.055,0.11\n")
    shown = run_chapter("indicators", folder)
    infants = shown.estimates.query("indicator == 'qx' and sex == 'both'").iloc[-1]
    assert (infants["value"], infants["basis"]) == (pytest.approx(0.055), "quoted")
    assert by_age(shown, "mx", "male").empty
    assert 5 * by_age(shown, "asfr", "both").sum() == pytest.approx(2.05 * adopted(shown, "grr"))
    assert "the usual pattern for this level of fertility was assumed" in shown.text
    assert "mean_age_at_birth" not in set(shown.estimates["indicator"])
    assert adopted(shown, "birth_rate") == pytest.approx(POPULATION.truth(2)["birth_rate"].item(), rel=0.05)


def test_the_infants_of_teenage_mothers_are_not_taken_for_all_infants(tmp_path):
    folder = dataset(tmp_path / "data")
    (folder / "mortality.csv").write_text("area,year,q1,q2,q3,q5\nNchi,2020,0.112,0.100,0.105,0.116\n")
    assert 0.07 < adopted(run_chapter("indicators", folder), "qx") < 0.09


def test_an_area_with_only_its_ages_uses_the_nations_mortality(tmp_path):
    folder = dataset(tmp_path / "data", "population")
    people = pd.read_csv(folder / "population.csv").query("year == 2020").assign(area="Pwani")
    people.to_csv(folder / "population.csv", index=False)
    (folder / "areas.csv").write_text("area,parent,level\nNchi,,country\nPwani,Nchi,district\n")
    (folder / "mortality.csv").write_text("area,year,q1,q5\nNchi,2020,0.055,0.11\n")
    nation, district = (run_chapter("indicators", folder, area=area) for area in ("Nchi", "Pwani"))
    assert district.value("qx", "adopted", basis="inherited") == pytest.approx(0.055)
    assert adopted(district, "death_rate") == pytest.approx(adopted(nation, "death_rate"))
    assert "the life table of Nchi was used" in district.text


def test_under_aids_the_table_follows_the_deaths_and_keeps_sensible_old_ages(tmp_path):
    """South African men, 2001-2007. The same figures stand in for women."""
    given = json.loads((Path(__file__).parent.parent / "data" / "known_answers.json").read_text("utf-8"))
    given, labels = given["ggb_south_africa_men"]["inputs"], pd.Index(ages.groups_to(85), name="age")
    earlier, later, deaths = (
        pd.Series(given[key], labels) for key in ("census1", "census2", "deaths_per_year")
    )
    deaths = deaths * np.sqrt(later / earlier)
    for name, by_year in {"population": {2015: earlier, 2020: later}, "deaths": {2020: deaths}}.items():
        rows = {("SA", year, sex): each for year, each in by_year.items() for sex in ("male", "female")}
        pd.concat(rows, names=["area", "year", "sex"]).rename(name).to_csv(tmp_path / f"{name}.csv")
    (tmp_path / "areas.csv").write_text("area,parent\nSA,\n")
    (tmp_path / "mortality.csv").write_text("area,year,q5\nSA,2020,0.08\n")
    ratios = by_age(run_chapter("indicators", tmp_path), "mx", "male") / (deaths / later)
    np.testing.assert_allclose(ratios[ages.groups(5, 49)], ratios["30-34"], rtol=0.03)
    assert ratios[ages.groups(60, 79)].between(1, 1.5).all()
