import numpy as np
import pandas as pd
import pytest

from usual_timing import usual_timing
from wilaya import InputError
from wilaya.methods import ages, base_population, hierarchy, log_quadratic, projection, smoothing, structure
from wilaya.simulate import Population

GROUPS = [*ages.groups(0, 79), "80+"]
SEXES = pd.MultiIndex.from_product([["A"], ["male", "female"]], names=["area", "sex"])
PARENTS = {"N": "", "P": "N", "Q": "N", "a": "P", "b": "P", "c": "Q", "d": "Q"}


def by_sex(census):
    return pd.concat({sex: census.age_groups(sex) for sex in ("male", "female")}, names=["sex"]).swaplevel()


@pytest.mark.parametrize("name", ["smoothing_pas", "smoothing_kenya_2019"])
@pytest.mark.parametrize("method", ["carrier_farrag", "karup_king_newton"])
def test_smoothers_give_a_peers_results(known_answer, name, method):
    case = known_answer(name)
    counts = case["inputs"].get("men") or case["inputs"]["women"]
    expected = [
        own if new is None else new for own, new in zip(counts, case["expected"][method], strict=True)
    ]
    found = getattr(smoothing, method)(pd.DataFrame([counts], columns=GROUPS))
    assert found.iloc[0].tolist() == pytest.approx(expected, abs=case["tolerance"][method])


@pytest.mark.parametrize("method", ["carrier_farrag", "karup_king_newton", "nine_point_average"])
def test_smoothers_keep_the_total_and_give_no_negative_count(method):
    counts = Population(size=[30] * 40).census(seed=1).single_ages()
    found = getattr(smoothing, method)(counts)
    assert (found >= 0).all(axis=None)
    assert found.sum(axis=1).tolist() == pytest.approx(counts.sum(axis=1).tolist())


def test_the_nine_point_average_brings_heaped_ages_nearer_the_truth():
    truth, heaped = Population().census().age_groups(), Population().census(heaping_on_zero=0.3).single_ages()
    before, after = (
        base_population.people_moved(truth, each)["moved"].item()
        for each in (heaped, smoothing.nine_point_average(heaped))
    )
    assert after < 0.6 * before


@pytest.mark.parametrize("name", ["basepop_reported", "basepop_smoothed"])
def test_basepop_gives_the_census_bureaus_children(known_answer, name):
    case = known_answer(name)
    given = case["inputs"]

    def dated(values, dates):
        first, second = np.array(values)
        shares = [
            (given["date"] - ago - dates[0]) / (dates[1] - dates[0]) for ago in base_population.YEARS_BEFORE
        ]
        return [first + share * (second - first) for share in shares]

    lived = [
        dated(given[f"nLx_{who}"], given["life_table_dates"])
        for who in ("boys_0_1_5", "girls_0_1_5", "women_15_to_59")
    ]
    tables = [
        pd.DataFrame([[*boys, *women], [*girls, *women]], SEXES, ["0", "1-4", "5-9", *ages.groups(15, 59)])
        / 1e5
        for boys, girls, women in zip(*lived, strict=True)
    ]
    rates = [
        pd.DataFrame([each], ["A"], ages.groups(15, 49))
        for each in dated(given["asfr_15_to_49"], given["asfr_dates"])
    ]
    counts = pd.DataFrame([given["women_15_to_59"]] * 2, SEXES, ages.groups(15, 59))
    found = base_population.expected_children(counts, rates, tables, given["srb"])
    assert found.to_numpy() == pytest.approx(
        np.array([case["expected"]["boys"], case["expected"]["girls"]]), abs=0.5
    )


def test_omitted_children_are_restored():
    population = Population(**usual_timing([6.5, 4]), tfr_change=[0, -0.1], e0=[50, 65], e0_change=0.3)
    counts = base_population.spread_not_stated(by_sex(population.census(omitted_under_fives=0.15)))
    then = [population.truth(ago) for ago in base_population.YEARS_BEFORE]
    rates = [projection.fertility_rates(truth["tfr"]) for truth in then]
    lived = [
        log_quadratic.fit(log_quadratic.q5_by_sex(truth["q5"])).abridged_person_years() for truth in then
    ]
    restored = base_population.restore_children(
        counts, base_population.expected_children(counts, rates, lived)
    )
    pd.testing.assert_frame_equal(restored, by_sex(population.census()), rtol=0.01, check_names=False)
    assert base_population.restore_children(counts, counts / 2).equals(counts)


@pytest.mark.parametrize("keep_shares", [False, True])
def test_children_add_up_to_their_parents_in_every_cell(keep_shares):
    index = pd.MultiIndex.from_product([["male", "female"], list("dNPabc")], names=["sex", "area"])
    counts = pd.DataFrame(np.random.default_rng(1).poisson(1.0, (12, 17)), index, GROUPS)
    found = hierarchy.balance(counts, PARENTS, keep_shares).swaplevel()
    assert (found >= 0).all(axis=None)
    assert found.loc["N"].to_numpy() == pytest.approx(counts.xs("N", level="area").to_numpy())
    for parent, one, other in ("NPQ", "Pab", "Qcd"):
        pd.testing.assert_frame_equal(found.loc[one] + found.loc[other], found.loc[parent])


def test_keeping_shares_is_raking(known_answer):
    case = known_answer("raking_five_counties")
    seed, totals = np.array(case["inputs"]["seed"], float), np.array(case["inputs"]["row_totals"])
    counts = pd.DataFrame(
        [*seed * (totals / seed.sum(axis=1))[:, None], case["inputs"]["column_totals"]], list("abcdeN")
    )
    found = hierarchy.balance(counts, dict.fromkeys("abcde", "N"), keep_shares=True)
    assert found.to_numpy()[:5] == pytest.approx(np.array(case["expected"]["table"]), abs=0.01)


def test_an_incomplete_family_is_left_alone():
    counts = pd.DataFrame({"0+": [20, 6, 4, 1, 3, 2, np.nan]}, list("NPQabcd"))
    assert hierarchy.balance(counts, PARENTS)["0+"].tolist()[:-1] == [20, 12, 8, 3, 9, 2]
    assert hierarchy.unbalanced(counts, PARENTS) == ["c"]
    assert hierarchy.lowest(counts, PARENTS).index.tolist() == ["Q", "a", "b"]
    with pytest.raises(InputError, match="circle"):
        hierarchy.balance(counts, PARENTS | {"N": "a"})


def test_the_median_age_reads_rows_with_different_groups():
    counts = pd.DataFrame(
        [{"0-9": 10, "10+": 5}, {"0-4": 2, "5-9": 8, "10+": 2}, {"0-9": 1, "10+": 5}, {"0-9": 4}]
    )
    assert structure.median_age(counts).tolist() == pytest.approx([7.5, 7.5, np.nan, np.nan], nan_ok=True)
