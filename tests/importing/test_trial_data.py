"""Real files, from import to the figures that their publishers or an independent calculation give."""

import pytest

from chapters import run_chapter


def whipple(importer, area, year):
    shown = run_chapter("data_evaluation", importer.into, area=area)
    return [
        round(shown.value("whipple", "standard", year=year, sex=sex), 1) for sex in ("male", "female", "both")
    ]


def test_kenya_2019_as_published(importer, trial_data):
    folder = trial_data / "kenya-2019"
    printed = importer(folder / "vol3-table2.3-county-subcounty.csv", "--year", 2019)
    assert "male 23,548,056, female 24,014,716" in printed
    assert "MT. KENYA FOREST, 2019, male) says 123 but its parts add up to 122" in printed
    assert "1,524 people" in importer(
        folder / "vol3-table2.2-national.csv", "--year", 2019, "--area", "Kenya"
    )
    counties = importer.data.area("Kenya").children
    assert (len(counties), sum(len(county.children) for county in counties)) == (47, 345)
    assert whipple(importer, "Kenya", 2019)[:2] == [124.5, 122.0]
    assert whipple(importer, "nandi", 2019)[2] == 110.7
    assert whipple(importer, "garissa", 2019)[2] == 202.8


def test_kenya_2009_beside_2019(importer, trial_data):
    walk = importer.file("area,into\nTharaka-Nithi,Meru\nBomet,Kericho\nNyamira,Kisii\n", "walk.csv")
    importer(trial_data / "kenya-2009/county-residence-sex-age.csv", "--year", 2009)
    assert "unchanged" in importer(trial_data / "kenya-2009/tidy-county.csv")
    importer(trial_data / "kenya-2019/tidy-county.csv", "--crosswalk", walk)
    data = importer.data
    assert len(data.area("Kenya").children) == 44
    assert data.totals("Kenya").tolist() == [38_610_097, 23_548_056 + 24_014_716]
    before, after = data.totals("Mandera")
    assert after / before == pytest.approx(0.85, abs=0.005)
    assert whipple(importer, "Kenya", 2009)[:2] == [144.6, 148.2]
    assert whipple(importer, "Garissa", 2009)[2] == 245.0


def test_births_by_county(importer, trial_data):
    importer(trial_data / "kenya-2019/vol4-table2.37-births-last-12-months.csv", "--year", 2019)
    births = importer.cells("total_births", "births", keys=())
    assert (births["KENYA",], births["MOMBASA",], len(births)) == (1_340_468, 37_249, 48)
    assert importer.cells("total_births", "births", keys=(), group="rural") == {("KENYA",): 888_039}
    five_years = trial_data / "kenya-2019/vol4-table2.38-births-last-5-years.csv"
    assert "'last 5 years'" in importer.refuses(five_years, "--year", 2019)


def test_undata_exports(importer, trial_data):
    importer(
        *(trial_data / f"other-countries/undata-china-{name}.csv" for name in ("age-sex", "marital-status"))
    )
    shown = run_chapter("regional_smam", importer.into, area="China")
    smam = [shown.value("smam", "hajnal", year=2010, sex=sex) for sex in ("male", "female")]
    assert smam == pytest.approx([26.48, 24.67], abs=0.005)
    assert importer.data.totals("China").iloc[-1] == 1_332_810_869


@pytest.mark.parametrize(
    ("sheet", "areas"), [("A1", 36), ("A2", 1), ("A3", 36), ("A4", 4), ("A5", 4), ("A6", 36), ("A7", 437)]
)
def test_malawis_workbook(importer, trial_data, sheet, areas):
    importer(trial_data / "malawi-2018/series-a-population-tables.xlsx", "--sheet", sheet)
    data = importer.data
    assert (data.totals(data.area()).iloc[-1], len(data.areas)) == (17_563_749, areas)


@pytest.mark.parametrize(
    ("file", "year", "population", "provinces"),
    [("cod_admpop_adm2_2020.csv", 2020, 103_199_358, 26), ("sri-lanka-2024.tsv", 2024, 21_781_800, 25)],
)
def test_other_countries(importer, trial_data, file, year, population, provinces):
    importer(trial_data / "other-countries" / file, "--year", year)
    nation = importer.data.area()
    assert (importer.data.totals(nation).item(), len(nation.children)) == (population, provinces)


def test_one_district_with_two_different_rows_is_refused(importer, trial_data):
    file = trial_data / "other-countries/caf_admpop_adm2_2015.csv"
    assert "row 14: a duplicate of row 13" in importer.refuses(file, "--year", 2015)
