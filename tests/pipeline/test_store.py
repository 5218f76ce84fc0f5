"""The store of records, and reading a build with it and without it."""

import random
import shutil

import pandas as pd
import pytest

import wilaya
from tiny_workspace import READING, RECORDING
from wilaya.results import Results, reader

KEEP = """
import pandas as pd
source.keep(pd.read_pickle(census.folder / "../rows.pickle"))
"""
SHOW = "import json\njson.dump(source.rows('kept', area), open(f'../{area}.json', 'w'))"
CAUTION = [{"kind": "few_people", "text": "Few, \n people", "size": None}]


@pytest.fixture
def rows(warm):
    chance = random.Random(0)
    texts = ["=1+1", "NA", "001", 'a, "b"\nc', "Thiès", "-x", ""]
    made = pd.DataFrame(
        {
            "area_id": area,
            "year": 2019,
            "indicator": "i",
            "method": "m",
            "age": age,
            "value": chance.random() / 7,
        }
        | {"cautions": chance.choice([[], CAUTION]), "digits": chance.randrange(3)}
        for age in texts
        for area in ("east", "west")
    )
    made.to_pickle(warm.root / "rows.pickle")
    warm.notebook("kept", "# Kept", READING, KEEP, parameters=RECORDING, runs="once", reads=["people"])
    return made


def test_records_that_are_kept_as_tables_come_back_as_they_were(warm, rows):
    warm.notebook("shown", "# Shown", READING, SHOW, parameters=RECORDING, runs="per area", reads=["kept"])
    warm.build()
    back = pd.read_json(warm.root / "east.json", dtype=False, precise_float=True)
    assert back[rows.columns].to_dict("records") == rows.query("area_id == 'east'").to_dict("records")
    assert [row["kind"] for row in warm.table("cautions")] == ["few_people"] * 2


def test_a_table_with_the_same_estimate_twice_is_refused(warm, rows):
    pd.concat([rows, rows.tail(1)]).to_pickle(warm.root / "rows.pickle")
    assert "duplicate of an estimate" in warm.run().text


def test_a_published_folder_reads_as_the_build_does(warm, rows, tmp_path):
    warm.build()
    shutil.copytree(warm.out, tmp_path / "copy", ignore=shutil.ignore_patterns(".wilaya"))
    stored, published = reader.read(warm.out), reader.read(tmp_path / "copy")
    assert (
        stored.select("i")["value"].tolist() == rows.sort_values("area_id", kind="stable")["value"].tolist()
    )
    for ask in (
        lambda t: t.runs,
        lambda t: t.estimates_of("east"),
        lambda t: pd.DataFrame(t.select_cautions("i")),
    ):
        pd.testing.assert_frame_equal(ask(stored), ask(published), check_exact=True)


def test_estimates_are_chosen_by_a_number_and_a_misspelt_column_is_refused(warm, rows):
    warm.build()
    dataset = wilaya.load(warm.data)
    results, east = Results(dataset, warm.out), dataset.area("East")
    assert len(results.estimates(east, indicator="i", year=2019)) == len(rows) / 2
    assert results.estimates(east, indicator="i", year=2009).empty
    with pytest.raises(wilaya.InputError, match="no column 'indicatr'"):
        results.estimates(east, indicatr="i")


def test_results_are_not_given_for_another_dataset_or_an_area_that_was_not_built(warm):
    warm.build("--area", "East")
    dataset = wilaya.load(warm.data)
    with pytest.raises(wilaya.InputError, match="no report on West"):
        Results(dataset, warm.out).estimates(dataset.area("West"))
    warm.write("other/population.csv", (warm.data / "population.csv").read_text().replace("100", "5"))
    for _ in ("with its store", "without"):
        with pytest.raises(wilaya.InputError, match="built from other data"):
            Results(wilaya.load(warm.root / "other"), warm.out)
        shutil.rmtree(warm.out / ".wilaya", ignore_errors=True)
