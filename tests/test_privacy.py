"""Nobody in a file of person records can be picked out from what a build publishes."""

import io
import json
import re
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest

import wilaya
from chapters import NOTEBOOKS
from wilaya.cli import main
from wilaya.data.areas import AreaTree, Node
from wilaya.data.privacy import Withholding
from wilaya.data.small_cells import exposed
from wilaya.data.surveys import survey
from wilaya.methods import ages

COLUMNS = ["district", "sex", "age", "weight", "marital status", "children ever born", "children dead"]
# Each of these people has a weight and a number of children that nothing else could give.
ISLET_GIRL = ("Islet", "F", 17, 73.31, "married", 13, 0)
TOWN_ELDER = ("Town", "F", 47, 50, "married", 29, 0)


def people(district, counts, weight=50):
    """`counts` has the number of men, and of women, at each age. Every other mother has lost a child."""
    rows = []
    for age, count in counts.items():
        for n in range(count):
            born = min(max(age - 15 + n, 0) // 4, 6)
            status = "married" if born else "single"
            rows.append((district, "M", age, weight, status, None, None))
            rows.append((district, "F", age, weight, status, born, int(born > 1 and n % 2)))
    return rows


def run_import(folder, rows, *options, name="people.csv"):
    (rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(rows, columns=COLUMNS)).to_csv(
        folder / name, index=False
    )
    arguments = [folder / name, "--year", 2019, "--country", "Veloria", "--into", folder / "data", *options]
    assert main(["import", *map(str, arguments)]) == 0
    return wilaya.load(folder / "data")


def veloria():
    town = people("Town", {age: 8 - age // 12 for age in range(85) if not 45 <= age < 50})
    town += [("Town", "M", 46, 50, "married", None, None)] * 23
    return [
        *town,
        TOWN_ELDER,
        *people("Islet", dict.fromkeys([2, 7, 12, 23, 33, 43, 53, 63, 83], 1)),
        ISLET_GIRL,
    ]


def texts(folder):
    """The text of every file, and of every part of a workbook or a document."""
    for path in (path for path in folder.rglob("*") if path.is_file()):
        content = path.read_bytes()
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(io.BytesIO(content)) as parts:
                content = b" ".join(map(parts.read, parts.namelist()))
        yield path.relative_to(folder).as_posix(), content.decode(errors="replace")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The usual chapters, and a user's own that shows whatever it can get."""
    folder = tmp_path_factory.mktemp("privacy")
    run_import(folder, veloria())
    (folder / "wilaya.toml").write_text('data = "data"')
    shutil.copytree(NOTEBOOKS, folder / "notebooks", ignore=shutil.ignore_patterns("teaching", "replication"))
    mine = """
import wilaya
for dataset in (wilaya.load(data), wilaya.Chapter(data, area).dataset):
    women, born = (dataset.by_age("children", name, area) for name in ("women", "children_ever_born"))
    print("Parities", (born / women).to_numpy().round(2).tolist(), dataset.rows("population", area).to_csv())
"""
    cells = [("data = None\narea = None", {"tags": ["parameters"]}), (mine, {})]
    code = {"cell_type": "code", "outputs": [], "execution_count": None}
    notebook = json.loads((NOTEBOOKS / "summary.ipynb").read_text("utf-8"))
    notebook["metadata"]["wilaya"] = {"runs": "per area"}
    notebook["cells"] = [
        code | {"id": f"c{n}", "source": source, "metadata": tags} for n, (source, tags) in enumerate(cells)
    ]
    (folder / "notebooks" / "20_mine.ipynb").write_text(json.dumps(notebook))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert main(["report", "--out", "out", "--jobs", "1"]) == 0
        assert main(["export", "xlsx", "--from", "out", "--to", "exported"]) == 0
    shutil.move(folder / "exported", folder / "out")
    return folder / "out"


def test_no_published_file_shows_one_person(built):
    files = dict(texts(built))
    assert "Parities" in files["areas/town.html"]
    # The girl's weight and her children; the elder's parity, and the sex ratio of her age.
    telling = re.compile(
        r"(?<![\d.])(73\.31|953\.03|(13|29)\.00|2,?300\.0)0*(?![\d.])|Parities.*\b(13|29)\.0\b"
    )
    plain = {name: re.sub(r"(?s)<svg.*?</svg>", "", text) for name, text in files.items()}
    assert {name: found[0] for name, text in plain.items() if (found := telling.search(text))} == {}
    assert not [
        name for name, text in files.items() if "islet" in name and "<svg" in text and "15-19" in text
    ]

    estimates = pd.read_csv(built / "estimates.csv", dtype={"age": str}).query("basis != 'inherited'")
    of_islet = estimates.query("area == 'Islet' and (indicator != 'qx' and indicator != 'asfr')")
    assert of_islet["age"].isna().all()
    divided = estimates[estimates["indicator"].isin(["sex_ratio_by_age", "mean_parity", "proportion_single"])]
    assert "20-24" in set(divided["age"]) and "45-49" not in set(divided.query("sex != 'male'")["age"])


def test_pages_say_that_something_was_withheld(built):
    assert "under 100 person records" in (built / "areas/islet.html").read_text("utf-8")
    assert "under 10 records" in (built / "areas/town.html").read_text("utf-8")


def test_larger_areas_keep_their_figures_and_hold_everyone(built):
    estimates = pd.read_csv(built / "estimates.csv")
    counted = pd.DataFrame(veloria(), columns=COLUMNS).groupby("district")["weight"].sum()
    totals = estimates.query("indicator == 'population' and method == 'reported' and sex == 'both'")
    expected = counted.to_dict() | {"Veloria": counted.sum()}
    assert totals.set_index("area")["value"].to_dict() == pytest.approx(expected)
    base = estimates.query("area == 'Veloria' and chapter == 'base_population' and indicator == 'population'")
    assert base["value"].sum() == pytest.approx(counted.sum())
    for area in ("Town", "Veloria"):
        assert {"trussell", "rele", "projected"} <= set(estimates.loc[estimates["area"] == area, "method"])


def test_her_own_program_gets_all_her_data(tmp_path):
    data = run_import(tmp_path, veloria())
    assert Withholding(data).by_age("children", "women", "Islet").empty
    assert data.by_age("children", "children_ever_born", "Islet")["15-19"].item() == pytest.approx(953.03)
    assert "records" not in (tmp_path / "data/population.csv").read_text().splitlines()[0]


@pytest.mark.parametrize("seed", range(3))
def test_every_age_group_has_ten_records_and_sums_are_kept(tmp_path, seed):
    random, size = np.random.default_rng(seed), 1500
    records = pd.DataFrame(
        {
            "district": random.choice(list("ABCD"), size, p=[0.6, 0.3, 0.07, 0.03]),
            "residence": random.choice(["urban", "rural"], size, p=[0.2, 0.8]),
            "sex": random.choice(["male", "female"], size),
            "age": random.triangular(0, 0, 95, size).astype(int),
            "weight": random.choice([0.01, 1, 400], size),
        }
    )
    rows = Withholding(run_import(tmp_path, records)).rows("population", grouping=None)
    small = records["district"].map(records["district"].value_counts()) < 100
    left_out = small & (small.sum() < 100)
    for area in [*"ABCD", "Veloria"]:
        for group in ("", "urban", "rural"):
            own = records[(records["district"] == area) | (area == "Veloria")]
            own = own[(own["residence"] == group) | (group == "")]
            shown = rows[
                (rows["area_id"] == area.lower()) & (rows["group"] == group) & (rows["sex"] != "both")
            ]
            assert shown.empty == (len(own) < 100)
            for sex, age, count in shown[["sex", "age", "population"]].to_numpy():
                (first, last), alike = ages.bounds(age), own[own["sex"] == sex]
                everyone, alike = alike["weight"].sum(), alike[~left_out[alike.index]]
                share = alike["weight"][alike["age"].between(first, last)].sum() / alike["weight"].sum()
                assert count == pytest.approx(share * everyone)
                first, last = (
                    (first // 5 * 5, first // 5 * 5 + 4) if first == last else (first // 5 * 5, last)
                )
                assert alike["age"].between(first, last).sum() >= 10
            assert shown.empty or shown["population"].sum() == pytest.approx(own["weight"].sum())


def test_a_small_area_cannot_be_worked_out_by_subtraction(tmp_path):
    """Whatever the islet's girl is like, nothing that is shown changes. The town keeps its own figures."""
    shown = []
    for girl in (ISLET_GIRL, (*ISLET_GIRL[:2], 31, ISLET_GIRL[3], "single", 0, 0)):
        (folder := tmp_path / str(len(shown))).mkdir()
        whole = run_import(folder, [*veloria()[:-1], girl])
        data = Withholding(whole)
        shown.append([data.rows(table) for table in ("population", "children", "marital_status")])
    for first, second in zip(*shown, strict=True):
        pd.testing.assert_frame_equal(first, second)
    for area in ("Town", "Veloria"):
        everyone = whole.rows("population", area, sex="female")["population"].sum()
        assert data.rows("population", area, sex="female")["population"].sum() == pytest.approx(everyone)
    town = [each.rows("children", "Town", age="20-24")["children_ever_born"].item() for each in (whole, data)]
    assert town[0] == town[1]
    assert "rest on the other people" in data.withheld(data.area("Veloria"))


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({}, set()),
        ({"east": 40}, {"east"}),
        ({"east": 40, "north": 70}, set()),
        ({"east": 40, "north": 59}, {"east", "north"}),
        ({"west-2": 99}, {"west-2"}),
        ({"west-1": 30, "west-2": 30}, {"west", "west-1", "west-2"}),
    ],
)
def test_small_areas_are_exposed_unless_they_hide_each_other(changed, expected):
    parents = dict.fromkeys(["east", "north", "west"], "land") | dict.fromkeys(["west-1", "west-2"], "west")
    tree = AreaTree([Node(area, parent, area) for area, parent in ({"land": ""} | parents).items()])
    sizes = {"east": 500, "north": 600, "west-1": 200, "west-2": 150} | changed
    sizes |= {"land": sum(sizes.values()), "west": sizes["west-1"] + sizes["west-2"]}
    found = exposed({(area, 2019, "census"): size for area, size in sizes.items()}, tree)
    assert {area for area, _, _ in found} == expected


def test_a_published_table_beside_records_is_not_withheld(tmp_path):
    run_import(tmp_path, veloria())
    labels = [*ages.groups(0, 79), "80+"]
    table = pd.DataFrame({"district": "Hamlet", "age": labels, "male": 2, "female": 1})
    data = Withholding(run_import(tmp_path, table, "--new-areas", name="hamlet.csv"))
    assert data.by_age("population", "population", "Hamlet", sex="female")["15-19"].item() == 1
    assert data.withheld(data.area("Hamlet")) == ""
    nation = data.by_age("population", "population", "Veloria", sex="female")
    assert "45-49" not in nation and data.by_age("population", "population", "Islet").empty

    data = Withholding(run_import(tmp_path, table.assign(district="Islet"), "--replace", name="islet.csv"))
    assert data.by_age("population", "population", "Islet", sex="female")["15-19"].item() == 1
    assert data.by_age("children", "women", "Islet").empty


def test_importing_again_marks_an_older_dataset(tmp_path):
    run_import(tmp_path, veloria())
    (tmp_path / "data/record_counts.csv").unlink()
    assert Withholding(run_import(tmp_path, veloria())).rows("children", "Islet").empty


def test_small_areas_that_are_joined_have_ages(tmp_path):
    rows = [
        row for name in ("East", "West", "Rock") for row in people(name, dict.fromkeys(range(0, 81, 2), 1))
    ]
    assert Withholding(run_import(tmp_path, rows)).rows("population", "East").empty
    (tmp_path / "join.csv").write_text("area,into\nEast,Isles\nWest,Isles\n")
    assert main(["import", "--crosswalk", str(tmp_path / "join.csv"), "--into", str(tmp_path / "data")]) == 0
    data = Withholding(wilaya.load(tmp_path / "data"))
    assert data.rows("population", "Isles", sex="both")["population"].sum() == 4 * 41 * 50


def test_a_total_of_under_ten_records_is_withheld(tmp_path):
    data = Withholding(run_import(tmp_path, [*veloria(), *people("Rock", {30: 4})]))
    assert data.totals("Rock").empty and data.totals("Islet", "male").empty
    assert data.totals("Islet", "female").item() == pytest.approx(9 * 50 + 73.31)


def women_in_two_regions():
    """300 women, of whom 4 are over 44, and 40 more."""
    age = np.r_[np.resize(np.arange(15, 45), 296), [47] * 4, np.resize(np.arange(15, 50), 40)]
    return age, np.repeat([1, 2], [300, 40])


def test_mics_women(tmp_path):
    age, region = women_in_two_regions()
    names = np.where(region == 1, "North", "South")
    records = pd.DataFrame({"HH7": names, "WB4": age, "wmweight": 30.0, "CEB": age // 10, "CDEAD": 0})
    data = Withholding(run_import(tmp_path, records))
    assert data.rows("children", "South").empty
    assert data.rows("children", "North")["age"].tolist()[-2:] == ["35-39", "40-49"]
    assert data.rows("children", "Veloria")["women"].sum() == 340 * 30


def test_dhs_women(tmp_path):
    age, region = women_in_two_regions()
    records = pd.DataFrame({"v005": 30e6, "v008": 1435, "v011": 1429 - 12 * age, "v024": region, "v201": 1})
    records = records.assign(
        b3_01=1430, b5_01=1, v502=(age > 19) * 1, v312=0, v025=np.resize([1, 2, 2, 2, 2], 340)
    )
    whole = run_import(tmp_path, records, "--area", "Veloria")
    data = Withholding(whole)
    for table in ("children", "marital_status", "unions", "women", "births"):
        assert data.rows(table, "Region 2").empty and len(whole.rows(table, "Region 2"))
    assert set(data.rows("children", "Veloria", grouping="residence")["group"]) == {"Rural"}
    assert data.rows("unions", "Region 1")["age"].iloc[-1] == "40-49"
    assert data.rows("contraception", "Region 2")["women"].sum() == 30 * 30  # those over 19
    (taken,) = whole.rounds("women", "Region 2")
    assert len(data.rows("women", "Veloria")) == 300 and survey(data.area("Region 2"), *taken) is None
    histories = survey(data.area("Region 1"), *taken)
    rates = histories.rates([0, 1]).unchecked.iloc[0]
    assert np.isnan(rates["45-49"]) and rates["25-29"] == pytest.approx(1, abs=0.05)
    assert "under 100" in data.withheld(data.area("Region 2"))
    histories = survey(data.area("Veloria"), *taken)
    assert histories.rates([0, 3], by="residence").unchecked.loc["Urban"].isna().all(axis=None)
    assert histories.mean_parity(by="residence").at["Rural", "25-29"] == 1


def test_a_correction_does_not_print_a_withheld_cell(tmp_path):
    run_import(tmp_path, veloria())
    (tmp_path / "data/corrections.csv").write_text(
        "id,table,area,year,where,column,printed,corrected,status,evidence\n"
        "1,children,Islet,2019,age=15-19,children_ever_born,953.03,,flagged,Too many.\n"
    )
    data = wilaya.load(tmp_path / "data")
    assert len(data.corrections("Islet", "children")) == 1
    assert Withholding(data).corrections("Islet", "children").empty
