"""Person records, against the same tables made by pandas."""

import gzip

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from wilaya.importing.read import files


@pytest.fixture
def people():
    random, size = np.random.default_rng(1), 6000
    age = random.integers(0, 90, size)
    born = np.where(age < 15, 99, random.integers(0, 3, size))
    return pd.DataFrame(
        {
            "YEAR": 2009,
            "SERIAL": 7_654_000 + np.arange(size),
            "PERWT": random.integers(500, 1500, size) / 100,
            "GEOLEV1": random.choice(["004001", "004002"], size),
            "AGE": np.where(np.arange(size) % 500 == 0, 999, age),
            "SEX": random.integers(1, 3, size),
            "MARST": random.integers(1, 5, size),
            "CHBORN": born,
            "CHSURV": np.where(born == 2, 1, born),
        }
    )


def check(importer, people):
    sex = people["SEX"].map({1: "male", 2: "female"})
    age = people["AGE"].astype(str).replace({"999": "not stated", "89": "89+"})
    expected = people.groupby(["GEOLEV1", sex, age])["PERWT"].sum().to_dict()
    assert {key: n for key, n in importer.cells().items() if n} == pytest.approx(expected)
    women = people.query("SEX == 2 and 20 <= AGE < 25 and GEOLEV1 == '004002'")
    single = importer.cells("marital_status", "single")["004002", "female", "20-24"]
    assert single == pytest.approx(women.query("MARST == 1")["PERWT"].sum())
    dead = importer.cells("children", "children_dead", ["age"])["004002", "20-24"]
    assert dead == pytest.approx(women["PERWT"] @ (women["CHBORN"] - women["CHSURV"]))


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize("way", ["plain", "gzip", "semicolons", "utf-16", "dta", "sav"])
def test_ipums_records(importer, people, tmp_path, monkeypatch, way, streamed):
    if streamed:
        monkeypatch.setattr(files, "SAMPLE_BYTES", 20_000)
        monkeypatch.setattr(files, "CHUNK_CELLS", 9_000)
        monkeypatch.setattr(files, "CHUNK_ROWS", 1000)
    if way in ("dta", "sav"):
        getattr(pyreadstat, f"write_{way}")(people, str(content := tmp_path / f"people.{way}"))
    else:
        text = people.to_csv(index=False, **{"sep": ";", "decimal": ","} if way == "semicolons" else {})
        content = (
            gzip.compress(text.encode())
            if way == "gzip"
            else text.encode(way if way == "utf-16" else "utf-8")
        )
    printed = importer(content)
    check(importer, people)
    assert "7654" not in printed + b"".join(importer.snapshot().values()).decode()


def test_unweighted_records_in_words(importer):
    rows = ["Asha,Amani,F,3", "Juma,Amani,M,3", "Neema,Amani,F,3", "Baraka,Bahari,M,70", "Zawadi,Bahari,F,"]
    importer("Name,District,Gender,Age\n" + "\n".join(rows), "--year", 2019)
    counted = {key: n for key, n in importer.cells().items() if n}
    assert counted == {
        ("Amani", "female", "3"): 2,
        ("Amani", "male", "3"): 1,
        ("Bahari", "male", "70+"): 1,
        ("Bahari", "female", "not stated"): 1,
    }
    assert b"Asha" not in b"".join(importer.snapshot().values())


@pytest.mark.parametrize(
    ("column", "value", "said"),
    [("PERWT", -1, "negative"), ("AGE", -3, "'-3' is not an age"), ("SEX", 5, "'5' is not a sex")],
)
def test_a_bad_record_is_named_by_its_row(importer, people, monkeypatch, column, value, said):
    monkeypatch.setattr(files, "SAMPLE_BYTES", 20_000)
    monkeypatch.setattr(files, "CHUNK_ROWS", 1000)
    people.loc[4321, column] = value
    message = importer.refuses(people.to_csv(index=False))
    assert "table.csv, row 4323" in message
    assert said in message


@pytest.mark.parametrize("sample", [20_000, 2**20])
def test_records_cut_within_a_row_are_refused(importer, people, monkeypatch, sample):
    monkeypatch.setattr(files, "SAMPLE_BYTES", sample)
    assert "row 6001: the file is truncated" in importer.refuses(people.to_csv(index=False)[:-9])


def survey(regions):
    """Four women of a DHS file, each with one birth."""
    women = pd.DataFrame(
        {"v005": [1e6, 2e6, 1e6, 1e6], "v008": 1385, "v011": 1100, "v024": regions, "v201": 1, "b3_01": 1380}
    )
    return women.to_csv(index=False)


def test_a_surveys_regions_are_the_datasets_areas_if_they_match(importer):
    importer("Region,Male,Female\nREGION 1,5,6\nREGION 2,7,8\n", "--year", 2019, "--country", "Nchi")
    importer(survey([1, 1, 2, 2]))
    women = importer.cells("children", "women", ["age"], source="DHS", year=2015)
    assert (women["Nchi", "20-24"], women["REGION 1", "20-24"]) == (5, 3)
    assert "unchanged" in importer(survey([1, 1, 2, 2]))
    assert "conflict" in importer.refuses(survey([1, 2, 2, 2]))


def test_other_regions_become_groups_and_leave_the_census_whole(importer):
    importer("County,Male,Female\nAmani,5,6\nBahari,7,8\n", "--year", 2019)
    importer(survey([1, 1, 2, 2]), "--area", "Nchi")
    assert importer.tree() == {"Nchi", "Nchi/Amani", "Nchi/Bahari"}
    assert importer.cells("children", "women", ["age"], group="Region 1")["Nchi", "20-24"] == 3
    assert importer.data.rows("women")["region"].tolist() == ["Region 1"] * 2 + ["Region 2"] * 2


def test_records_are_told_from_a_table_despite_a_column_of_other_numbers(importer, people):
    records = pd.DataFrame({"sex": people["SEX"], "age": people["AGE"] % 10, "rooms": people["MARST"]})
    importer(records.to_csv(index=False), "--year", 2019, "--area", "Nchi")
    assert sum(importer.cells().values()) == len(people)
