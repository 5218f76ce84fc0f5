"""Weights, labels, codes and encodings that could give a wrong table from a sound file of records."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from wilaya.cli import main

AGES = np.tile(np.arange(15, 50), 4)
WOMEN = pd.DataFrame({"v005": np.tile([0.875, 1.125], 70), "v008": 1385, "v011": 1380 - 12 * AGES, "v201": 2})


def women(importer, area="Zed"):
    return importer.data.rows("children", area)["women"].sum()


@pytest.mark.parametrize(
    "weights",
    [
        ("875000", "1125000"),
        ("875.000", "1.125.000"),
        ("875,000", "1,125,000"),
        ("0.875", "1.125"),
        ("0,875", "1,125"),
        ("0.87512", "1.12488"),
        ("1", "1"),
    ],
)
def test_dhs_weights_are_divided_once(importer, weights):
    importer(WOMEN.assign(v005=np.tile(weights, 70)).to_csv(index=False, sep=";"), "--area", "Zed")
    assert women(importer) == pytest.approx(140)


@pytest.mark.parametrize("factor", [150, 1.5])
def test_all_women_factors_are_divided_once(importer, factor):
    importer(WOMEN.assign(awfactt=factor).to_csv(index=False), "--area", "Zed")
    assert women(importer) == pytest.approx(210)


def stata(importer, records, version=114, **labels):
    records.to_stata(
        path := importer.folder / "a.dta", write_index=False, value_labels=labels, version=version
    )
    return path


def test_two_dhs_regions_with_one_label_stay_two(importer):
    labels = {1: "orvel", 2: "Orvel ", 3: "tasmir", 9: "tasmir"}
    importer(stata(importer, WOMEN.assign(v024=[1] * 20 + [2] * 50 + [3] * 70), v024=labels), "--area", "Zed")
    found = [women(importer, area) for area in ("Orvel (1)", "Orvel (2)", "Tasmir")]
    assert found == pytest.approx([20, 50, 70])


def test_codes_follow_labels_only_where_two_areas_would_be_joined(importer):
    people = pd.DataFrame({"geolev1": [1, 1, 2], "geolev2": [11, 12, 21], "sex": 1, "age": 3, "perwt": 5})
    path = stata(importer, people, geolev1={1: "A", 2: "B"}, geolev2=dict.fromkeys([11, 12, 21], "Central"))
    importer(path, "--year", 2019, "--country", "Z")
    assert importer.tree() == {"Z", "Z/A", "Z/B", "Z/A/Central (11)", "Z/A/Central (12)", "Z/B/Central"}


@pytest.mark.parametrize("labelled", [False, True])
def test_the_last_ages_of_mics(importer, labelled):
    people = pd.DataFrame({"HL4": 1, "HL6": [2, 94, 95, 97, 97, 98, 99], "hhweight": 1})
    labels = {"HL6": {95: "95+", 97: "INCOHERENT", 98: "NSP", 99: "NON REPONSE"}}
    pyreadstat.write_sav(people, path := importer.folder / "hl.sav", variable_value_labels=labels)
    importer(path if labelled else people.to_csv(index=False), "--year", 2018, "--area", "Zed")
    found = {age: count for (_, _, age), count in importer.cells().items() if count}
    assert found == {"2": 1, "94": 1, "95+": 1, "not stated": 4}


@pytest.mark.parametrize("as_label", [False, True])
@pytest.mark.parametrize(
    ("name", "encoding", "options", "version"),
    [
        ("Нарын", "cp1251", ["--encoding", "cp1251"], 114),
        ("Нарын", "cp1251", [], 117),
        ("Нарын", "utf-8", [], 114),
        ("Нарын", "utf-8", ["--encoding", "cp1251"], 118),
        ("Murang’a", "cp1252", [], 114),
        ("Bouaké", "cp1252", [], 117),
        ("Bouaké", "utf-8", [], 118),
    ],
)
def test_names_in_stata_files(importer, as_label, name, encoding, options, version):
    blank = "Q" * len(name.encode(encoding))
    people = pd.DataFrame({"district": 1 if as_label else blank, "sex": [1, 2], "age": [3, 40], "weight": 5})
    path = stata(importer, people, version, **({"district": {1: blank}} if as_label else {}))
    path.write_bytes(path.read_bytes().replace(blank.encode(), name.encode(encoding)))
    if encoding == "cp1251" and not options:
        assert "--encoding" in importer.refuses(path, "--year", 2019)
    else:
        importer(path, "--year", 2019, *options)
        assert importer.tree() == {name}


def test_only_a_mics_file_with_a_row_for_each_woman_is_read(importer):
    wm = pd.DataFrame({"HH1": 1, "HH2": range(140), "LN": 2, "WB4": AGES, "BH11": 2, "CEB": 1, "wmweight": 1})
    place = ("--year", 2018, "--area", "Zed")
    assert "row for each birth" in importer.refuses(wm.assign(BH4Y=2010).to_csv(index=False), *place)
    assert "several rows" in importer.refuses(pd.concat([wm, wm]).to_csv(index=False), *place)
    importer(wm.to_csv(index=False), *place)
    assert women(importer) == 140


@pytest.mark.parametrize(
    "damage",
    [
        b"",
        b"area,year\n\x00\x01\x02",
        b"area,year,table,cell\nZed,2019,children,20\n",
    ],
)
def test_damaged_marks_of_records_are_a_fault(importer, damage):
    importer(WOMEN.to_csv(index=False), "--area", "Zed")
    (importer.into / "record_counts.csv").write_bytes(damage)
    assert main(["check", str(importer.into)]) == 2
    assert "record_counts.csv" in importer.capsys.readouterr().err


def test_emptied_marks_of_records_get_a_note(importer):
    importer(WOMEN.to_csv(index=False), "--area", "Zed")
    (importer.into / "record_counts.csv").write_text("area,year,table,cell,records\n")
    assert main(["check", str(importer.into)]) == 0
    assert "no figure of person records is withheld" in importer.capsys.readouterr().out
