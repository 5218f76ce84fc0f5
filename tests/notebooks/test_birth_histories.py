import pandas as pd
import pytest

from chapters import run_chapter
from wilaya import simulate
from wilaya.errors import InputError
from wilaya.methods.survey_records import Histories


def chapter(data=None, **parameters):
    return run_chapter("birth_histories", data, **parameters)


def by_date(shown, variant=""):
    rows = shown.estimates.query("method == 'period_history' and variant == @variant")
    return rows.sort_values("reference_date", ascending=False)["value"].tolist()


def records(survey, **columns):
    """Only the two tables of records, as `dataset` takes them."""
    return {name: survey.tables()[name].assign(**columns) for name in ("women", "births")}


def test_kenya_gives_the_figures_of_henin_korten_and_werner():
    kenya = chapter(area="Kenya")
    assert kenya.value("gompertz_alpha", "rates", year=1978) == pytest.approx(-0.071, abs=5e-4)
    assert kenya.value("gompertz_beta", "rates", year=1978) == pytest.approx(1.003, abs=5e-4)
    assert kenya.value("tfr", "gompertz", year=1978, variant="rates_only") == pytest.approx(7.66, abs=0.01)
    assert kenya.value("tfr", "reported", year=1969) == pytest.approx(6.6, abs=0.05)
    assert kenya.value("tfr", "adjusted", year=1969, basis="quoted") == 7.6
    assert kenya.value("tfr", "direct") == pytest.approx(8.303)
    # Table 6 with the study's rule, as in erratum H01.
    assert by_date(kenya, "extrapolated") == pytest.approx([8.30, 8.91, 9.27, 8.69], abs=0.005)
    assert "at 7 of 13 heaped ages and below it at 6" in kenya.text
    assert "A rise and then a fall" in kenya.text
    assert not kenya.missing
    assert set(kenya.estimates["sex"]) == {"both"}
    dates = kenya.estimates.query("indicator == 'births_before_30'").set_index("method")["reference_date"]
    assert dates["period"] == kenya.estimates.query("method == 'direct'")["reference_date"].item()


def test_coast_gives_table_19():
    coast = chapter(area="Coast", survey_year=1990)
    assert "for 1990, so" in coast.text
    assert by_date(coast, "specification_a") == pytest.approx([6.78, 6.63, 6.37, 5.99], abs=0.01)
    assert "rests on 76 births" in coast.text


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        ("Nairobi", {"gompertz": ""}),
        ("Lamu", {"gompertz": "Coast", "direct": "Coast"}),
        ("Kisumu", {"gompertz": "Nyanza", "direct": "Kenya"}),
        ("Garissa", {"gompertz": "Kenya", "direct": "Kenya"}),
    ],
)
def test_a_bundled_area_has_a_figure_of_its_own_or_its_nearest_parents(area, expected):
    shown = chapter(area=area)
    rows = shown.estimates.query("indicator == 'tfr' and variant == ''")
    assert dict(zip(rows["method"], rows["basis_area"], strict=True)) == expected
    assert ("Total fertility in the 1989 KDHS" in shown.text) == (area == "Nairobi")
    assert ("Fits of the Gompertz model, 1979 census" in shown.text) == (area == "Lamu")


def test_parameters_can_come_from_the_dataset(dataset):
    children = simulate.Population().census().tables()["children"]
    folder = dataset(children=children, **{"dataset.toml": "[parameters]\nlevel_ages = [20, 22]\n"})
    with pytest.raises(InputError, match=r"not \[20, 22\]"):
        chapter(folder)


def test_the_dhs_model_survey(trial_data, dataset):
    from wilaya.importing.extract import dhs

    women = pd.read_stata(trial_data / "dhs-model" / "zzir62-women.dta", convert_categoricals=False)
    tables, _ = dhs.tabulate(women, {}, area="Model", year=None, source=None)
    shown = chapter(dataset(**{name: tables[name] for name in ("women", "births", "children")}))
    dying = [shown.value("neonatal_mortality", "direct"), *(shown.value("qx", "direct", age=x) for x in "15")]
    assert dying == pytest.approx([0.037892, 0.088539, 0.150096], abs=5e-7)
    direct = shown.estimates.query("indicator == 'tfr' and method == 'direct'").set_index("group")
    assert direct.loc[["", "Urban", "Rural"], "value"].tolist() == pytest.approx(
        [4.718, 3.508, 5.703], abs=5e-4
    )
    # Student's t on 216 degrees of freedom is 1.971.
    assert (direct.loc["", "high"] - direct.loc["", "value"]) / 1.971 == pytest.approx(0.217, abs=5e-4)
    assert "119 207 216 188 125 60 28" in shown.text
    assert "dated in 2009" in direct.loc["", "note"]


def test_a_simulated_district_fills_every_section_and_finds_what_was_planted(tmp_path):
    population = simulate.Population(tfr=[6, 4], names=["High", "Low"])
    survey = population.survey(8000, 160, displaced_births=0.3, omitted_births=0.2)
    shown = chapter(simulate.write(tmp_path, population.census(reference_months=10), survey), area="High")
    assert not shown.missing
    assert "Not estimated" not in shown.text
    assert shown.html.count("<figure") == 20
    assert shown.value("tfr", "gompertz", source="census") == pytest.approx(6, rel=0.02)
    direct = shown.estimates.query("indicator == 'tfr' and method == 'direct' and group == ''").iloc[0]
    assert direct["low"] < 6 < direct["high"]
    assert "dated in 2014" in direct["note"]
    assert "girls seem to be left out" in direct["note"]
    well_dated = population.survey(8000, 160, omitted_births=0.2)
    own = (table.query("area == 'High'") for table in (well_dated.women, well_dated.births))
    truth = Histories(*own).period_fertility()["tfr"].iloc[1]
    assert abs(by_date(shown, "undisplaced")[1] - truth) < abs(by_date(shown)[1] - truth) / 2


def test_records_alone_from_two_surveys_that_missed_a_district(dataset):
    earlier, later = (
        records(simulate.Population(tfr=tfr, year=year, names=["A"]).survey(4000, 80))
        for tfr, year in ((6, 2010), (4, 2020))
    )
    tables = {name: pd.concat([earlier[name], later[name]]) for name in earlier}
    tables["women"] = tables["women"][["area", "year", "source", "woman", "born", "interviewed", "education"]]
    tables["births"] = tables["births"][["area", "year", "source", "woman", "born"]]
    folder = dataset(areas="area,parent\nLand,\nA,Land\nB,Land\n", **tables)
    shown = chapter(folder, area="Land", survey_year=2010)
    for year, truth in ((2010, 6), (2020, 4)):
        assert shown.value("tfr", "direct", year=year) == pytest.approx(truth, rel=0.07)
        assert shown.value("tfr", "gompertz", year=year) == pytest.approx(truth, rel=0.1)
    assert "Checks of the 2010 survey" in shown.text
    assert "has no birth histories from B" in shown.text
    assert chapter(folder, area="B").value("tfr", "direct", basis="inherited") == pytest.approx(4, rel=0.07)


@pytest.mark.parametrize("women", [6, 300])
def test_tiny_populations_and_samples_get_reasons_and_no_figure(tmp_path, women):
    population = simulate.Population(size=15)
    folder = simulate.write(tmp_path, population.census(seed=1), population.survey(women, 4))
    shown = chapter(folder)
    fertility = shown.estimates.query("indicator == 'tfr'")
    assert fertility.query("source == 'census' or method in ('direct', 'period_history')").empty
    assert "direct TFR is withheld" in shown.text


def test_zero_counts_and_absent_tables(dataset):
    folder = dataset(population="area,year,sex,age,population\nA,2000,both,0-4,10\n")
    assert len(chapter(folder).missing) == 2
    rows = "".join(f"A,2000,{age}-{age + 4},{100 * (age < 40)},0,0\n" for age in range(15, 50, 5))
    shown = chapter(dataset(children="area,year,age,women,children_ever_born,births_last_year\n" + rows))
    assert shown.estimates.empty
    assert "needs at least 50 births in the year, not 0" in shown.text


def test_a_printed_table_of_other_periods_is_declined(dataset):
    rows = "".join(f"A,2000,{age}-{age + 4},0-2,0.1\n" for age in range(15, 50, 5))
    shown = chapter(dataset(period_rates="area,year,age,years_before,rate\n" + rows))
    assert shown.estimates.empty
    assert "five-year periods" in shown.text


def test_the_points_and_the_shift_can_be_overridden():
    default, unshifted, older = (
        chapter(area="Nyanza", **given)
        for given in ({}, {"half_year_shift": False}, {"level_ages": [35, 39]})
    )
    assert unshifted.value("tfr", "gompertz") == default.value("tfr", "gompertz", variant="unshifted")
    row = default.estimates.query("method == 'gompertz' and variant == ''").iloc[0]
    assert row["low"] <= older.value("tfr", "gompertz") < row["value"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"survey_year": "latest"}, "must be a year"),
        ({"half_year_shift": "no"}, "True, False or None"),
        ({"shape_ages": [15, 22]}, "five-year groups"),
    ],
)
def test_bad_parameters_are_named(given, message):
    with pytest.raises(InputError, match=message):
        chapter(area="Coast", **given)
