"""The codes of IPUMS, DHS and MICS, and answers that are blank, unknown or not asked."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from wilaya.importing.read import files

PLACE = ("--area", "Nchi")


@pytest.fixture
def people():
    """Twenty of each age and sex. Half the women of 20-24 and all older ones are married, with 3 children."""
    age, sex, nth = (axis.ravel() for axis in np.meshgrid(range(80), (1, 2), range(20), indexing="ij"))
    married = (age >= 25) | ((age >= 20) & (nth < 10))
    asked = (sex == 2) & (age >= 12)
    return pd.DataFrame(
        {
            "YEAR": 1999,
            "PERWT": 10,
            "AGE": age,
            "SEX": sex,
            "MARST": np.where(age < 12, 0, 1 + married),
            "CHBORN": np.where(asked, 3 * married, 99),
            "CHSURV": np.where(asked, 2 * married, 99),
            "BIRTHSLYR": np.where(asked, married & (nth % 5 == 0), 9),
        }
    )


def csv(records):
    return records.to_csv(index=False)


def children(importer, age="20-24", **where):
    row = importer.data.rows("children", "Nchi", age=age, **where)
    return row[["women", "children_ever_born", "children_dead", "births_last_year"]].iloc[0].tolist()


RIGHT = [1000, 1500, 500, 100]


@pytest.mark.parametrize("cell", [99, np.nan])
def test_the_never_married_who_were_not_asked_are_childless(importer, people, cell):
    people = people.astype(dict.fromkeys(["CHBORN", "CHSURV"], float))
    people.loc[people["MARST"] < 2, ["CHBORN", "CHSURV"]] = cell
    assert "count as childless" in importer(csv(people), *PLACE)
    assert children(importer) == RIGHT
    assert children(importer, "15-19")[:2] == [1000, 0]


@pytest.mark.parametrize("ever_married_only", [False, True])
def test_a_question_put_to_half_the_women_keeps_their_parity(importer, people, ever_married_only):
    unasked = people.assign(CHBORN=99, CHSURV=99, BIRTHSLYR=9)
    asked = people.mask((people["MARST"] < 2) & ever_married_only, unasked, axis=0)
    assert "50% of the women" in importer(csv(pd.concat([asked, unasked])), *PLACE)
    assert children(importer) == RIGHT


def test_without_marital_status_the_unasked_are_warned_of(importer, people):
    people.loc[people["MARST"] < 2, "CHBORN"] = 99
    assert "parities are too high" in importer(csv(people.drop(columns="MARST")), *PLACE)


def test_adults_who_were_not_asked_their_status_are_not_single(importer, people):
    importer(csv(pd.concat([people, people.assign(MARST=0)])), *PLACE)
    row = importer.data.rows("marital_status", "Nchi", sex="male", age="30-34").iloc[0]
    assert row[["total", "single", "not_stated"]].tolist() == [2000, 0, 1000]


@pytest.mark.parametrize("streamed", [False, True])
def test_each_sample_has_its_own_ages_questions_and_geography(importer, people, monkeypatch, streamed):
    if streamed:
        monkeypatch.setattr(files, "SAMPLE_BYTES", 20_000)
    earlier = people.assign(YEAR=1989, AGE=people["AGE"].clip(upper=70), GEOLEV1=1, GEOLEV2="")
    earlier = earlier.assign(CHSURV="", BIRTHSLYR="", MARST=earlier["MARST"].where(earlier["SEX"] == 2, ""))
    later = people.assign(GEOLEV1=1, GEOLEV2=np.resize([11, 12], len(people)))
    said = importer(csv(pd.concat([earlier, later])), "--country", "Nchi")
    assert "Births last year: not asked in 1989" in said
    assert importer.tree() == {"Nchi", "Nchi/1", "Nchi/1/11", "Nchi/1/12"}
    oldest = importer.data.rows("population", "Nchi", sex="male").query("age.str.endswith('+')")
    assert dict(zip(oldest["age"], oldest["population"], strict=True)) == {"70+": 2000, "79+": 200}
    assert children(importer, year=1989) == pytest.approx([1000, 1500, np.nan, np.nan], nan_ok=True)
    assert children(importer, year=1999) == RIGHT
    assert set(importer.data.rows("marital_status", "Nchi", year=1989)["sex"]) == {"female"}


def test_codes_of_areas_that_differ_by_year_are_not_matched(importer, people):
    both = pd.concat([people.assign(YEAR=1989, GEO1_KE1989="001"), people.assign(GEO1_KE1999="001")])
    assert "other codes in 1989, 1999" in importer.refuses(csv(both))
    importer(csv(both), "--year", 1999)
    assert importer.tree() == {"001"}


def test_two_samples_of_one_year_are_not_added(importer, people):
    both = csv(pd.concat([people.assign(SAMPLE=404199901), people.assign(SAMPLE=404199902)]))
    assert '--only "SAMPLE=404199901"' in importer.refuses(both, *PLACE)
    importer(both, *PLACE, "--only", "SAMPLE=404199901")
    assert importer.data.totals("Nchi").tolist() == [32_000]


def test_a_countrys_code_is_the_country(importer, people):
    importer(csv(people.assign(COUNTRY=404)), "--country", "Nchi")
    assert importer.tree() == {"Nchi"}


def test_a_hierarchical_extract_is_refused(importer, people):
    households = pd.DataFrame({"RECTYPE": ["H"], "YEAR": 1999, "GEOLEV1": 1})
    assert "rectangular" in importer.refuses(csv(pd.concat([households, people.assign(RECTYPE="P")])), *PLACE)


@pytest.mark.parametrize("labelled", [False, True])
def test_the_codes_of_ipums_usa(importer, people, labelled):
    usa = people.drop(columns=["CHSURV", "BIRTHSLYR"]).assign(
        MARST=np.where(people["MARST"] == 2, 1, 6),
        CHBORN=np.where(people["CHBORN"] == 3, 4, 0),
        SAMPLE=199901,
    )
    labels = {
        "CHBORN": {0: "N/A", 4: "3"},
        "MARST": {1: "Married, spouse present", 6: "Never married/single"},
    }
    usa.to_stata(
        path := importer.folder / "usa.dta", write_index=False, value_labels=labels if labelled else None
    )
    importer(path, *PLACE)
    assert children(importer)[:2] == RIGHT[:2]


def in_words(people):
    names = {"AGE": "age", "SEX": "sex", "CHBORN": "children ever born", "BIRTHSLYR": "births last year"}
    status = people["MARST"].map({0: "", 1: "Never married", 2: "Married (customary)"})
    return people.rename(columns=names)[list(names.values())].assign(weight=10, year=1999, status=status)


@pytest.mark.parametrize("label", ["Unmarried", "Singel", "Not married", "Other"])
def test_a_status_that_is_not_understood_is_refused(importer, people, label):
    records = csv(in_words(people).replace("Never married", label))
    assert f"{label!r} is not a known marital status" in importer.refuses(records, *PLACE)
    mapping = importer.file(f'[labels.status]\n"{label}" = "never married"', "mapping.toml")
    importer(records, *PLACE, "--mapping", mapping)
    assert importer.cells("marital_status", "single")["Nchi", "female", "20-24"] == 500


@pytest.mark.parametrize("code", [99, 88, 999])
def test_a_code_is_not_a_number_of_children(importer, people, code):
    records = in_words(people)
    coded = records[records["age"] == 22].assign(**{"children ever born": code, "births last year": 9})
    assert "which no woman can have" in importer(csv(pd.concat([records, coded])), *PLACE)
    assert children(importer) == pytest.approx([1000, 1500, np.nan, 100], nan_ok=True)


def test_a_blank_is_not_taken_for_none(importer, people):
    records = in_words(people).replace({"births last year": {0: ""}})
    assert "often blank and never 0" in importer.refuses(csv(records), *PLACE)
    importer(
        csv(records), *PLACE, "--mapping", importer.file('[labels.births_last_year]\n"" = "0"', "m.toml")
    )
    assert children(importer)[3] == 100


def test_a_file_of_women_needs_no_column_of_sex(importer, people):
    women = csv(in_words(people).query("sex == 2 and 15 <= age < 50").drop(columns="sex"))
    assert "--sex female" in importer.refuses(women, *PLACE)
    importer(women, *PLACE, "--sex", "female")
    assert importer.cells("marital_status", "single")["Nchi", "female", "20-24"] == 500
    assert {sex for _, sex, _ in importer.cells()} == {"female"}


def test_the_household_members_of_dhs(importer, people):
    members = pd.DataFrame({"hv104": people["SEX"], "hv105": people["AGE"], "hv005": 1_500_000, "hv103": 1})
    others = [members.assign(hv103=0), members.head(10).assign(hv105=98)]
    importer(csv(pd.concat([members, *others]).assign(hv024=3, hv025=1)), "--year", 2015, "--country", "Nchi")
    assert importer.data.totals("Region 3").to_dict() == {("region-3", 2015, "DHS households"): 4815}
    assert importer.cells(group="urban")["Region 3", "male", "not stated"] == 15


@pytest.mark.parametrize("age", [{"HL6": "AGE"}, {"HL5": "AGE", "HL6": "MARST"}])
def test_the_household_list_of_mics(importer, people, age):
    members = pd.DataFrame(
        {"HL4": people["SEX"], "hhweight": 0.5} | {new: people[old] for new, old in age.items()}
    )
    importer(csv(members), "--year", 2018, *PLACE)
    assert importer.cells(source="MICS households")["Nchi", "female", "33"] == 10


@pytest.mark.parametrize("age", [{"WB4": "AGE"}, {"WB2": "AGE", "WB4": "MARST"}])
def test_the_women_of_mics_in_any_language(importer, people, age):
    women = people.query("SEX == 2 and 15 <= AGE < 50")
    women = pd.DataFrame(
        {
            "wmweight": 10.0,
            "MSTATUS": 5 - 2 * women["MARST"],
            "CEB": women["CHBORN"],
            "CSURV": women["CHSURV"],
        }
        | {new: women[old] for new, old in age.items()}
    )
    not_interviewed = pd.DataFrame({"wmweight": [0.0] * 30})
    labels = {"MSTATUS": {1: "Actuellement mariée/ou en union", 3: "Jamais mariée/en union"}}
    path = importer.folder / "wm.sav"
    pyreadstat.write_sav(pd.concat([women, not_interviewed]), path, variable_value_labels=labels)
    importer(path, "--year", 2018, *PLACE)
    assert children(importer, source="MICS")[:3] == RIGHT[:3]
    assert importer.cells("marital_status", "single")["Nchi", "female", "20-24"] == 500
    assert importer.data.rows("population").empty


@pytest.mark.parametrize(
    ("text", "wanted"),
    [("hv005,hv104_01,hv105_01\n1,1,30\n", "PR in its name"), ("wmweight,BH4C,WB4\n1,1300,30\n", "wm")],
)
def test_a_surveys_other_files_are_refused(importer, text, wanted):
    assert wanted in importer.refuses(text, "--year", 2018, *PLACE)


def test_a_weight_with_a_point_between_semicolons(importer, people):
    importer(people.assign(PERWT=8.125).to_csv(index=False, sep=";"), *PLACE)
    assert importer.data.totals("Nchi").item() == 26_000


def test_other_files_may_have_a_column_of_samples_or_an_empty_one(importer, people):
    records = in_words(people).assign(sample=people["AGE"] % 3, year="", residence="")
    importer(csv(records), *PLACE, "--year", 1999, "--group", "rural")
    assert sum(importer.cells(group="rural").values()) == 32_000
    assert not importer.cells()
