"""Hand-typed tables that open, but on which `wilaya check` and a build stop."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wilaya
from wilaya import InputError
from wilaya.cli import main
from wilaya.data.stops import require_believable
from wilaya.data.tables import declared, usual

AREAS = "area,parent\nNchi,\nPwani,Nchi\nBara,Nchi\n"
PEOPLE = "area,parent,year,population\nPwani,Nchi,2019,300000\nBara,Nchi,2019,100000\n"
ADOPTED = "area,year,indicator,reason,value"
FERTILE = [f"{age}-{age + 4}" for age in range(15, 50, 5)]


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def by_age(header, cells):
    return " / ".join(
        [f"area,year,age,{header}", *(f"Nchi,2019,{a},{c}" for a, c in zip(FERTILE, cells, strict=True))]
    )


@pytest.fixture
def folder(dataset):
    def write(**files):
        return dataset(
            **{"population_totals": PEOPLE, "areas": AREAS} | {k: lines(v) for k, v in files.items()}
        )

    return write


def stops(folder):
    census = wilaya.load(folder)
    try:
        require_believable(census)
    except InputError as error:
        return str(error)
    return ""


SLIPS = [
    ("hiv", "area,year,prevalence / Nchi,2019,0.9", "0.9 looks like a percentage (write 0.009)"),
    ("hiv", "area,year,prevalence / Nchi,2019,4.9", "4.9 looks like a percentage (write 0.049)"),
    ("hiv", "area,year,prevalence / Nchi,2019,4.9%", "leave out the % sign"),
    ("hiv", "area,year,prevalence / Utopia,2019,0.04", "there is no area 'Utopia'"),
    ("fertility", "area,year,tfr / Nchi,2015-2020,45", "(write 4.5)"),
    ("fertility", "area,year,tfr / Nchi,2020-2015,4", "or a period such as"),
    ("mortality", "area,year,q5 / Nchi,2019,0.4", "a percentage (write 0.004)"),
    ("mortality", "area,year,q1,q5 / Nchi,2019,0.08,0.05", "q1 (0.08) is above q5 (0.05)"),
    ("mortality", "area,year,q5 / Nchi,2019,0.008 / Nchi,2015,0.09", "from 0.09 to 0.008"),
    ("mortality", "area,year,q5,e0 / Nchi,2019,0.25,84", "Is q5 a percentage?"),
    ("adult_mortality", "area,year,sex,e0 / Nchi,2019,male,645", "(write 64.5)"),
    ("adult_mortality", "area,year,sex,e0 / Nchi,2019,male,70 / Nchi,2019,female,62", "sexes swapped"),
    ("adult_mortality", "area,year,sex,e0,q45_15 / Nchi,2019,male,70,0.8", "chance of surviving"),
    ("adult_mortality", "area,year,sex,e0 / Nchi,2019,both,46 / Nchi,2019,m,62 / Nchi,2019,f,66", "between"),
    ("adopted", f"{ADOPTED} / Nchi,2019,tfr,DHS,45", "tfr is 45"),
    ("adopted", f"{ADOPTED} / Nchi,2019,qx,DHS,52", "a rate per 1,000 (write 0.052)"),
    ("adopted", f"{ADOPTED} / Nchi,2019,q45_15,DHS,0.2", "for males and for females"),
    ("adopted", f"{ADOPTED},reference_date / Nchi,2019,tfr,DHS,3,43700", "2019-08-23 (write 2019.64)"),
    ("adopted", f"{ADOPTED} / Nchi,2018,tfr,DHS,3.1", "The dataset has: 2019 census"),
    ("adopted", f"{ADOPTED},source / Nchi,2019,tfr,DHS,3.1,Office report", "under `citation`"),
    ("quoted", "area,year,indicator,value / Nchi,2019,whipple,1.2", "a ratio (write 120)"),
    ("official_population", "area,year,sex,age,population / Nchi,2019,both,0+,412.5", "in thousands?"),
    ("official_population", "area,year,sex,age,population / Nchi,2020,both,0+,412500", "no census or survey"),
    ("total_births", "area,year,births / Nchi,2019,60000", "150 births per 1,000 people"),
    ("deaths", "area,year,sex,age,deaths / Nchi,2019,both,0+,3.2", "in thousands"),
    ("deaths", "area,year,sex,age,deaths / Nchi,2019,both,0+,-3", "deaths is negative"),
    ("projection_paths", "area,year,net_migration / Bara,2020,-30000", "30% of the 100,000 people of Bara"),
    ("projection_paths", "area,year,net_migration / Bara,2010,-30000", "five or ten years"),
    ("projection_paths", "area,year,net_migration / Nchi,2020,-2.1", "in thousands"),
    ("projection_paths", "area,year,variant,tfr / Nchi,2030,low,4 / Nchi,2030,high,2", "variants swapped"),
    ("projection_paths", "area,year,variant,tfr / Nchi,2040,low,4 / Nchi,2030,,3", "variants swapped"),
    ("projection_paths", "area,year,tfr / Nchi,2300,2", "the year 2300"),
    ("fertility_rates", by_age("rate", [0.5] * 7), "total fertility of 17.5"),
    ("parities", by_age("mean_parity", [6, 1, 2, 3, 4, 5, 5]), "aged 15-19 cannot have 6"),
    ("proportions_married", by_age("proportion_married", [0.9, 0.5, 0.2, 0.1, 0.1, 0.1, 0.1]), "swapped"),
    (
        "proportions_using",
        "area,year,method,proportion_using / Nchi,2019,pill,.6 / Nchi,2019,iud,.4",
        "users",
    ),
    ("children", by_age("women,children_ever_born,children_dead", ["500,1000,900"] * 7), "the surviving"),
    ("child_woman_ratios", "area,year,children_age,women_age,ratio / Nchi,2019,0-4,15-49,850", "write 0.85"),
    ("orphanhood", by_age("sex,respondents,parent_alive,mean_age_at_birth", ["f,500,40,27"] * 7), "the dead"),
    ("population_totals", "area,year,population / Bara,2019,100 / Bara,2009,80000", "in thousands?"),
    ("population_totals", "area,year,population / Nchi,2019,400 / Bara,2019,100000", "add up to 100,000"),
]


@pytest.mark.parametrize(("table", "text", "words"), SLIPS)
def test_a_slip_opens_but_stops_with_its_file_row_and_cause(folder, table, text, words):
    said = stops(folder(**{table: text}))
    assert any(line.startswith(f"{table}.csv, row 2: ") and words in line for line in said.splitlines()), said


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ('[parameters.Bara] / model="north" / [parameters.bara] / model="south"', "mean the same area"),
        ('[parameters.Bara] / model = "nort"', "model is 'nort'"),
        ("[parameters] / q5 = 52", "90 per 1,000 is 0.09"),
        ("[parameters] / what_if_contraception = 60", "a percentage (write 0.6)"),
        ("[parameters] / national_tfr = {2035 = 21}", "(write 2.1)"),
        ("[parameters] / base_year = 2018", "surveys are of 2019"),
        ('[parameters] / national_figures = "official"', "no official_population.csv"),
        ('model = "north" / [parameters] / model = "west"', "Keep one"),
        ('[dates] / "2019" = 2017.65', "in another year"),
    ],
)
def test_so_does_a_slip_in_the_settings(folder, settings, words):
    assert words in stops(folder(**{"dataset.toml": settings}))


def test_check_and_report_stop_before_any_work(folder, capsys, tmp_path):
    data = str(folder(hiv=SLIPS[0][1]))
    for command in (["check", data], ["report", data, "--out", str(tmp_path / "out"), "--jobs", "1"]):
        assert main(command) == 2
        said = capsys.readouterr()
        assert "hiv.csv, row 2" in said.err
        assert "No problems" not in said.out
    assert not list(tmp_path.glob("out/**/*.html"))


def test_the_lines_that_a_stop_offers_accept_that_value_and_no_other(folder, capsys):
    rare = {"hiv": "area,year,prevalence / Bara,2019,0.45", "projection_paths": SLIPS[26][1]}
    offered = stops(folder(**rare)).partition("dataset.toml:")[2]
    assert main(["check", str(folder(**rare, **{"dataset.toml": offered}))]) == 0
    assert "rare values are accepted for" in capsys.readouterr().out
    assert "prevalence is 0.9" in stops(folder(hiv=SLIPS[0][1]))


def test_an_impossible_value_cannot_be_accepted(folder):
    data = folder(hiv=SLIPS[1][1], **{"dataset.toml": "[rare_values] / hiv.prevalence = true"})
    assert "above 1" in stops(data)
    assert wilaya.load(data).rows("hiv")["prevalence"].item() == 4.9


@pytest.mark.parametrize("name", [name for name, table in declared().items() if table.name_may_be_taken])
def test_no_table_that_a_release_passed_over_keeps_a_dataset_shut(dataset, name):
    columns = ["area", "parent", "year", *declared()[name].columns]
    text = ",".join(columns) + "\nNchi,Pwani" + ",?" * (len(columns) - 2) + "\n"
    data = dataset(population_totals=PEOPLE, **{name: text})
    assert [area.name for area in wilaya.load(data).areas] == ["Nchi", "Pwani", "Bara"]
    assert f"{name}.csv" in stops(data)


def test_a_faulty_table_does_not_take_a_sound_one_with_it(folder):
    data = folder(fertility="area,year,tfr / Nchi,2019,many", hiv="area,year,prevalence / Nchi,2019,0.05")
    assert wilaya.load(data).rows("hiv")["prevalence"].item() == 0.05


def test_a_misspelt_parent_stops_until_it_has_a_row(folder):
    areas = AREAS + "Ziwani,Nchii"
    assert "areas.csv, row 5: is the parent 'Nchii' a slip for 'Nchi'?" in stops(folder(areas=areas))
    assert not stops(folder(areas=areas + " / Nchii,"))
    assert "row 5: the parent 'Kosti' has no row" in stops(folder(areas=AREAS + "Tana,Kosti"))
    assert not stops(folder(areas="area,parent / Pwani,Nchi / Bara,Nchi"))


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            {"population_totals": PEOPLE + "Tana,Ncih,2019,5\n"},
            "row 4: is the parent 'Ncih' a slip for 'Nchi'?",
        ),
        ({"population_totals": PEOPLE + "Pwanii,Nchi,2009,250000\nBara,Nchi,2009,90000\n"}, "'Pwanii'"),
        ({"mortality": "area,year,q5\nNchii,2019,0.05\n"}, "row 2: is the area 'Nchii' a slip for 'Nchi'?"),
    ],
)
def test_without_a_list_of_areas_a_misspelt_name_stops(dataset, files, words):
    assert words in stops(dataset(**{"population_totals": PEOPLE} | files))


@pytest.mark.parametrize(
    "files",
    [
        {"adult_mortality": "area,year,sex,e0 / Nchi,2019,male,81.4 / Nchi,2019,female,87.5"},  # Japan
        {"adult_mortality": "area,year,sex,e0 / Nchi,2003,male,58.6 / Nchi,2003,female,72"},  # Russia
        {
            "hiv": "area,year,prevalence / Nchi,2019,0.29",
            "mortality": "area,year,e0 / Nchi,2019,60",
        },  # Eswatini
        {"fertility": "area,year,tfr / Nchi,1990-1995,7.75 / Bara,2023,0.55"},  # Niger, Seoul
        {"mortality": "area,year,q5 / Nchi,1960,0.44 / Bara,2019,0.0023"},  # Mali, Japan
        {"projection_paths": "area,year,variant,tfr / Nchi,2020,,4 / Nchi,2050,,2 / Nchi,2030,low,3"},
    ],
)
def test_real_extremes_pass(folder, files):
    assert not stops(folder(**files))


def test_real_parents_with_like_names_pass(dataset):
    places = ["Marajó,Pará", "Belém,Pará", "Curitiba,Paraná", "Oeste,Paraná", "Noroeste,Paraná"]
    rows = "".join(f"{place},2010,5000\n" for place in places)
    assert not stops(dataset(population_totals=f"area,parent,year,population\n{rows}"))


def test_the_bundled_data_pass():
    assert not stops(None)


def test_every_series_of_the_un_passes(trial_data, dataset):
    series = pd.read_csv(trial_data / "backtests/wpp/national_wpp2019.csv.gz").assign(
        year=lambda rows: rows["period"]
    )
    people = pd.read_csv(trial_data / "backtests/wpp/population.csv.gz")
    life = series.melt(["area", "year"], ["e0_male", "e0_female"], "sex", "e0")
    data = dataset(
        population=people,
        mortality=series[["area", "year", "q5"]],
        fertility=series[["area", "year", "tfr"]],
        adult_mortality=life.assign(sex=life["sex"].str[3:]),
        projection_paths=series[["area", "year", "tfr", "e0_male", "e0_female", "net_migration"]],
    )
    assert not stops(data)
    assert wilaya.load(data).rows("fertility")["date"].min() == 1993


@given(st.floats(0.41, 40))
def test_the_advice_on_a_percentage_gives_a_believable_share(percent):
    hiv = declared()["hiv"].values["prevalence"].usual
    advised = float(hiv.objection("prevalence", percent).rpartition("write ")[2].rstrip(")."))
    assert advised == pytest.approx(percent / 100)
    assert not hiv.objection("prevalence", advised)


def test_a_slip_is_named_only_if_it_would_explain_the_value():
    assert "looks like" not in usual.TFR.objection("tfr", 300)


@pytest.mark.parametrize("mark", [",", ";"])
def test_a_series_takes_years_dates_and_periods(dataset, mark):
    years = ["2009", "2014.25", "2014.75", "2015-2020", "2021\u20132022", "1999/00"]
    text = "area,year,tfr\n" + "".join(f"Nchi,{year},4\n" for year in years)
    text = text.replace(",", ";").replace(".", ",") if mark == ";" else text
    rows = wilaya.load(dataset(population_totals=PEOPLE, fertility=text)).rows("fertility")
    assert rows["date"].tolist() == [2009.5, 2014.25, 2014.75, 2018, 2022, 2000]
    assert rows["year"].tolist() == [2009, 2014, 2014, 2018, 2022, 2000]


def test_common_areas_are_read_and_change_the_fingerprint(folder):
    before = wilaya.load(folder()).fingerprint("areas")
    census = wilaya.load(folder(common_areas="Area;Common / pwani;Old Pwani / Bara;OLD PWANI"))
    assert census._contents.tree.common == {"pwani": "Old Pwani", "bara": "Old Pwani"}
    assert census.fingerprint("areas") != before
    assert not stops(folder(common_areas="park,hectares / Mji,4"))


@pytest.mark.parametrize(
    ("row", "words"),
    [("Barra,A", "there is no area"), ("Bara,B", "also in row 2"), ("Nchi,B", "lies within")],
)
def test_a_faulty_common_area_opens_but_stops(folder, row, words):
    assert words in stops(folder(common_areas=f"area,common / Bara,A / {row}"))
