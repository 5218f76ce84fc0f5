"""Sums, selections and the bundled dataset."""

from itertools import pairwise

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wilaya
from wilaya.data import sums
from wilaya.methods import ages

AREAS = "area,parent\nNchi,\nBara,Nchi\nPwani,Nchi\n"


def people(area, counts, sexes=("male", "female")):
    return pd.DataFrame(
        [(area, 2019, sex, age, count) for sex in sexes for age, count in counts.items()],
        columns=["area", "year", "sex", "age", "population"],
    )


def counts_of(census, area, sex="both"):
    return census.by_age("population", "population", area, sex=sex).to_dict("records")


def test_a_parent_is_the_sum_of_its_children_on_the_ages_they_share(dataset):
    rows = [people("Bara", {"0": 1, "1-4": 2, "5-9": 3, "10+": 4}), people("Pwani", {"0-4": 10, "5+": 20})]
    census = wilaya.load(dataset(population=pd.concat(rows), areas=AREAS))
    assert counts_of(census, "Nchi") == [{"0-4": 26, "5+": 54}]


@pytest.mark.parametrize("rows_at_a_time", [1, 7, 1000])
def test_sums_made_in_batches_keep_everyone(dataset, monkeypatch, rows_at_a_time):
    monkeypatch.setattr(sums, "ROWS_AT_A_TIME", rows_at_a_time)
    districts = {f"D{number}": ["Bara", "Pwani"][number % 2] for number in range(1, 7)}
    rows = [people(name, {"0-4": int(name[1]), "5+": 10}) for name in districts]
    areas = AREAS + "".join(f"{name},{parent}\n" for name, parent in districts.items())
    census = wilaya.load(dataset(population=pd.concat(rows), areas=areas))
    assert counts_of(census, "Pwani", "male") == [{"0-4": 1 + 3 + 5, "5+": 30}]
    assert counts_of(census, "Nchi") == [{"0-4": 42, "5+": 120}]


def test_a_parent_is_not_summed_from_some_of_its_children(dataset):
    census = wilaya.load(dataset(population=people("Bara", {"0+": 4}), areas=AREAS))
    assert counts_of(census, "Nchi") == []


def test_given_rows_are_never_replaced_by_sums(dataset):
    rows = [people(area, {"0+": count}) for area, count in [("Bara", 1), ("Pwani", 2), ("Nchi", 7)]]
    assert counts_of(wilaya.load(dataset(population=pd.concat(rows), areas=AREAS)), "Nchi") == [{"0+": 14}]


def test_both_sexes_need_each_sex(dataset):
    assert counts_of(wilaya.load(dataset(population=people("Bara", {"0+": 4}, ["male"]))), "Bara") == []


def test_changing_a_selection_leaves_the_dataset_alone(dataset):
    folder = dataset(population=people("Bara", {"0+": 4}))
    rows, wide = (
        wilaya.load(folder).rows("population"),
        wilaya.load(folder).by_age("population", "population", "Bara"),
    )
    rows.loc[:, "population"], wide.iloc[:, :] = 0, 0
    assert wilaya.load(folder).rows("population")["population"].tolist() == [4, 4, 8]
    assert counts_of(wilaya.load(folder), "Bara") == [{"0+": 8}]


def test_a_parameter_comes_from_the_call_then_the_dataset_then_the_default(dataset):
    census = wilaya.load(dataset(population=people("Bara", {"0+": 4}), **{"dataset.toml": 'model = "East"'}))
    assert census.parameter("model", "south") == "south"
    assert census.parameter("model") == "east"
    assert census.parameter("sex_ratio_at_birth") == 1.05
    with pytest.raises(wilaya.InputError, match="boys per girl"):
        census.parameter("sex_ratio_at_birth", 105)


def test_peers_past_a_hundred_are_those_of_the_parent(dataset):
    rows = [people(f"W{n}", {"0+": 1}).assign(parent=f"C{n % 3}") for n in range(120)]
    assert len(wilaya.load(dataset(population=pd.concat(rows))).area("W7").peers) == 40


@given(st.lists(st.integers(0, 10**6), min_size=12, max_size=101))
def test_five_year_groups_keep_everyone(counts):
    table = pd.DataFrame([counts], columns=[*map(str, range(len(counts) - 1)), f"{len(counts) - 1}+"])
    grouped = ages.five_year_groups(table)
    assert grouped.sum(axis=1).item() == sum(counts)
    assert grouped["5-9"].item() == sum(counts[5:10])
    assert len(ages.single_ages(table).columns) == len(counts) - 1


def test_the_bundled_dataset_has_the_areas_of_1979_and_a_source_for_every_table():
    census = wilaya.load()
    kenya = census.area()
    assert (len(census.areas), len(kenya.children), len(kenya.districts)) == (49, 8, 41)
    assert census.area("Nairobi") in census.area("Coast").peers
    assert census.area("Nairobi") in census.area("Kisumu").peers
    tables = {path.stem for path in census.folder.glob("*.csv")} - {"areas", "corrections"}
    assert tables <= set(census.sources)
    assert set(census._boundaries().rings) == {area.id for area in kenya.districts}
    assert "ODbL" in census._boundaries().attribution


@given(st.lists(st.sets(st.integers(1, 12)), min_size=2, max_size=2))
def test_a_sum_over_any_two_groupings_keeps_everyone(tmp_path_factory, cuts):
    rows = []
    for area, starts in zip(["Bara", "Pwani"], cuts, strict=True):
        edges = [0, *sorted(starts), float("inf")]
        rows.append(people(area, {ages.label(a, b - 1): a + 1 for a, b in pairwise(edges)}))
    folder, rows = tmp_path_factory.mktemp("sum"), pd.concat(rows)
    rows.assign(parent="Nchi").to_csv(folder / "population.csv", index=False)
    assert wilaya.load(folder).totals("Nchi").item() == rows["population"].sum()
