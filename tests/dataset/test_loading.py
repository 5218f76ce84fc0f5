"""What a folder must hold, and what is said when it does not."""

import pytest

import wilaya
from wilaya import InputError

HEADER = "area,year,sex,age,population\n"
GOOD = HEADER + "Pwani,2019,male,0-4,1200\nPwani,2019,male,5-9,1100\nPwani,2019,male,10+,3000\n"


def problems(folder):
    with pytest.raises(InputError) as caught:
        wilaya.load(folder)
    return caught.value.problems


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GOOD.replace("1100", "-3"), ["row 3", "negative"]),
        (GOOD.replace("5-9", "6-9"), ["row 3", "gap in the ages", "no row for 5"]),
        (GOOD.replace("5-9", "4-9"), ["row 3", "4-9 overlaps 0-4"]),
        (GOOD + "Pwani,2019,M,5-9,1100\n", ["row 5", "duplicate of row 3"]),
        (GOOD.replace("1100", "many"), ["row 3", "many"]),
        (GOOD.replace("1100", ""), ["row 3", "population is empty"]),
        (GOOD.replace("2019,male,5", "19,male,5"), ["row 3", "19 is not a year"]),
        (GOOD.replace("male,5", "mole,5"), ["row 3", "mole"]),
        (GOOD.replace(",sex", ",kind"), ["no column sex"]),
        (GOOD[:-12], ["row 4"]),
        (HEADER, ["no rows"]),
        ("", ["empty"]),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(dataset, text, words):
    said = "\n".join(problems(dataset(population=text)))
    assert all(word in said for word in ["population.csv", *words]), said


def test_all_problems_come_at_once(dataset):
    found = problems(
        dataset(
            population=GOOD.replace("1100", "-3"),
            marital_status="area,year,sex,age,total,single\nPwani,2019,male,15-19,10,12\n",
            children="area,year,age,women,children_ever_born,children_dead\nPwani,2019,15-19,9,4,5\n",
            **{"dataset.toml": 'model = "nort"'},
        )
    )
    assert {problem.split(",")[0].split(":")[0] for problem in found} == {
        "population.csv",
        "marital_status.csv",
        "children.csv",
        "dataset.toml",
    }
    assert any("exceeds total by 2 (Pwani, 2019, male, age 15-19)" in problem for problem in found)


@pytest.mark.parametrize("areas", ["Pwani,Bara\nBara,Pwani\n", "Pwani,Pwani\n"])
def test_a_cycle_of_parents_is_refused(dataset, areas):
    said = problems(dataset(population=GOOD, areas="area,parent\n" + areas))
    assert "areas.csv, row 2" in said[0]
    assert "cycle" in said[0]


def test_settings_are_read_however_they_were_saved(dataset):
    text = 'format = "1"\rmodel = "North"\rsex_ratio_at_birth = "1.03"\r'
    census = wilaya.load(dataset(population=GOOD, **{"DATASET.TOML": text}))
    assert (census.parameter("model"), census.parameter("sex_ratio_at_birth")) == ("north", 1.03)


def test_a_later_format_is_refused(dataset):
    assert "format 2" in problems(dataset(population=GOOD, **{"dataset.toml": "format = 2"}))[0]


def test_a_misspelt_area_gets_the_nearest_name(dataset):
    with pytest.raises(InputError, match="nearest: Pwani"):
        wilaya.load(dataset(population=GOOD)).area("Pwni")


@pytest.mark.parametrize(
    "saved",
    [
        GOOD.replace(",", ";").replace("1200", "1200,0").encode(),
        GOOD.replace(",", "\t").encode("utf-16"),
        GOOD.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        GOOD.replace("1200", '"1,200"').replace("1100", "1 100").encode("cp1252"),
        GOOD.replace(HEADER, HEADER.upper()).replace("male", "Men").encode(),
        GOOD.replace("0-4", "0 - 4").replace("5-9", "5-Sep").replace("10+", "10 and over").encode(),
        (GOOD + "Total,,,,5300\n").encode(),
        ("Table 2. People\n\n" + GOOD + "Source: the census\n").encode(),
    ],
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, saved):
    (tmp_path / "population.csv").write_bytes(saved)
    counts = wilaya.load(tmp_path).by_age("population", "population", "Pwani", sex="male")
    assert counts.to_dict("list") == {"0-4": [1200], "5-9": [1100], "10+": [3000]}


def test_awkward_names_stay_text_and_get_safe_ids(dataset):
    names = ["NA", "001", "<script>", "../x", "$a$", "{{x}}", "CON", "=1+1", "Nyandarũa", "مصر"]
    census = wilaya.load(dataset(population=HEADER + "".join(f"{name},2019,male,0+,5\n" for name in names)))
    assert [area.name for area in census.areas] == names
    ids = [area.id for area in census.areas]
    assert len(set(ids)) == len(names)
    assert all(each.replace("-", "").isalnum() and each.isascii() and each != "con" for each in ids)
    assert [census.area(name).name for name in names] == names


def test_namesakes_are_told_apart_by_their_parents(dataset):
    rows = [("Lamu", "Kenya"), ("Tana", "Kenya"), ("Lamu", "Lamu"), ("East", "Lamu"), ("East", "Tana")]
    text = "area,parent,year,sex,age,population\n" + "".join(f"{a},{p},2019,male,0+,5\n" for a, p in rows)
    census = wilaya.load(dataset(population=text))
    assert {area.id for area in census.areas} == {
        "kenya",
        "lamu",
        "tana",
        "lamu--lamu",
        "lamu--east",
        "tana--east",
    }
    with pytest.raises(InputError, match=r"lamu--east \(in Lamu\), tana--east"):
        census.area("East")


def test_a_district_with_another_countys_name_does_not_swallow_it(dataset):
    rows = [("Samburu", "Kwale"), ("Maralal", "Samburu"), ("Hola", "Tana"), ("Mokowe", "Lamu")]
    text = "area,parent,year,sex,age,population\n" + "".join(f"{a},{p},2019,male,0+,5\n" for a, p in rows)
    census = wilaya.load(dataset(population=text))
    assert [area.name for area in census.area("Maralal").ancestors] == ["Samburu"]
    assert census.area("kwale--samburu").children == []


def test_an_edit_is_seen_by_the_next_load(dataset):
    assert wilaya.load(dataset(population=GOOD)).totals("Pwani", "male").item() == 5300
    assert (
        wilaya.load(dataset(population=GOOD.replace("1200", "1300"))).totals("Pwani", "male").item() == 5400
    )


CORRECTIONS = "table,area,year,where,column,printed,corrected,status,evidence\n"


@pytest.mark.parametrize(("status", "total"), [("applied", 5200), ("flagged", 5300)])
def test_only_an_applied_correction_changes_the_figures(dataset, status, total):
    fix = f"population,Pwani,2019,sex=male; age=5-9,population,1100,1000,{status},Adds up.\n"
    folder = dataset(population=GOOD, corrections=CORRECTIONS + fix)
    census = wilaya.load(folder)
    assert census.totals("Pwani", "male").item() == total
    assert census.corrections("Pwani", "population")["status"].tolist() == [status]
    assert (folder / "population.csv").read_text() == GOOD


def test_a_correction_of_a_value_that_is_not_there_is_refused(dataset):
    fix = "population,Pwani,2019,sex=male; age=5-9,population,1111,1000,applied,Adds up.\n"
    said = problems(dataset(population=GOOD, corrections=CORRECTIONS + fix))
    assert said == ("corrections.csv, row 2: printed is 1111, but population.csv has 1100",)
