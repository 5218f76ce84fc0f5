import numpy as np
import pandas as pd
import pytest

from usual_timing import usual_timing
from wilaya import Declined, InputError
from wilaya.methods import (
    ages,
    cohort_component,
    common_areas,
    hierarchy,
    internal_migration,
    log_quadratic,
    national_change,
    projection,
)
from wilaya.methods import projection_paths as paths
from wilaya.simulate import Population
from wilaya.simulate.projection import MIGRATION_PROFILE

YEARS = range(2010, 2021)
PARENTS = {"N": "", "P": "N", "Q": "N", "a": "P", "b": "P", "c": "Q", "d": "Q"}


def by_sex(census):
    return pd.concat({sex: census.single_ages(sex) for sex in ("male", "female")}, names=["sex"]).swaplevel()


def person_years(country, years_before):
    return log_quadratic.fit(log_quadratic.q5_by_sex(country.truth(years_before)["q5"])).person_years()


def five_year_step(people, survival, rates, sex_ratio, migrants=0.0):
    """The sources add half of the migrants at the start of a step, and half at its end."""
    start = np.array([people]) + np.array(migrants) / 2
    end = cohort_component.one_step_older(start) * survival + np.array(migrants) / 2
    born = cohort_component.births(start, end, 5 * np.array(rates))
    end[..., 0] += born * np.array([sex_ratio, 1]) / (1 + sex_ratio) * np.array(survival)[..., 0]
    return end[0]


@pytest.mark.parametrize("name", ["projection_sweden_closed", "projection_sweden_migration"])
def test_a_step_gives_the_textbooks_sweden(known_answer, name):
    case = known_answer(name)
    given, lived = case["inputs"], np.array(case["inputs"]["nLx_radix_100000"])
    survival = [lived[0] / 5e5, *lived[1:-1] / lived[:-2], lived[-1] / lived[-2:].sum()]
    found = five_year_step(
        [given["women"]] * 2, survival, given["asfr"], given["srb"], given.get("net_migrants", 0)
    )
    assert found[1] == pytest.approx(case["expected"]["women_1998"], abs=case["tolerance"]["women_1998"])


@pytest.mark.parametrize("when", ["even", "end"])
def test_a_step_gives_a_peers_two_sexes(known_answer, when):
    case = known_answer(f"projection_two_sexes_{when}")
    given = case["inputs"]
    people, survival, migrants = (
        np.array([given[f"{name}men"], given[f"{name}women"]]) for name in ("", "survival_", "net_migrants_")
    )
    during, after = (migrants, 0) if when == "even" else (0, migrants)
    found = five_year_step(people, survival, given["asfr"], given["srb"], during) + after
    assert found == pytest.approx(np.array([case["expected"]["men"], case["expected"]["women"]]), abs=0.01)


def test_a_step_gives_a_peers_burkina_faso(known_answer):
    case = known_answer("projection_burkina_faso")
    given = case["inputs"]
    women = np.array(given["women_1960"])
    for step, expected in enumerate(case["expected"]["women_1965_1970_1975"]):
        half = women * given["migration_proportion"][step] / 2
        women, ratios = women + half, given["survival"][step]
        survival = [*ratios[:-2], np.average(ratios[-2:], weights=women[-2:])]
        women = five_year_step([women] * 2, survival, given["asfr"][step], given["srb"])[1] + half
        assert women == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("method", ["forward", "reverse", "average"])
@pytest.mark.parametrize("name", ["migration_bombay", "migration_alabama", "migration_manila"])
def test_net_migrants_are_the_printed_ones(known_answer, name, method):
    case = known_answer(name)
    first, second, ratio = (
        np.array([[case["inputs"][key]] * 2], float) for key in ("census1", "census2", "survival_ratio")
    )
    found = internal_migration.net_migrants(first, second, ratio, method)
    if name == "migration_manila":
        found[..., :2] = internal_migration.children_following(found[..., 2:], second, 10)
    assert found[0, 1] == pytest.approx(case["expected"][method], abs=0.51)


@pytest.fixture(scope="module")
def country():
    return Population(
        names=list("abcd"), **usual_timing([6, 5, 4, 3]), tfr_change=[0, -0.05, -0.1, -0.05],
        e0=[52, 58, 62, 68], e0_change=0.3, migration=[-0.01, -0.004, 0.004, 0.01],
    )  # fmt: skip


@pytest.fixture(scope="module")
def inputs(country):
    truth = pd.concat({year: country.truth(2020 - year) for year in YEARS}, axis=1)
    tfr, q5 = (truth.xs(name, axis=1, level=1) for name in ("tfr", "q5"))
    women = pd.DataFrame({year: country.census(2020 - year).women.iloc[:, :5].sum(axis=1) for year in YEARS})
    births = women * tfr
    tfr.loc["N"], q5.loc["N"] = births.sum() / women.sum(), (q5 * births).sum() / births.sum()
    e0 = q5.apply(lambda year: log_quadratic.fit(log_quadratic.q5_by_sex(year)).e0)
    return by_sex(country.census(10)), tfr, e0


def assert_accounts_hold(result):
    change = result.total().diff(axis=1).to_numpy()[:, 1:]
    assert change == pytest.approx((result.births - result.deaths + result.migrants).to_numpy(), abs=1e-5)
    assert (result.deaths >= 0).all(axis=None)
    for year in result.years:
        people = result.single_ages(year)
        assert (people >= 0).all(axis=None)
        people = {area: people.to_numpy()[2 * at : 2 * at + 2] for at, area in enumerate(result.births.index)}
        for parent, one, other in ("NPQ", "Pab", "Qcd"):
            assert people[one] + people[other] == pytest.approx(people[parent], abs=1e-6)


def test_the_first_census_is_projected_to_the_second(country, inputs):
    moves = internal_migration.estimate(by_sex(country.census(20)), inputs[0], 10, person_years(country, 15))
    result = projection.project(*inputs, PARENTS, migration_rates=moves.rates, fading=0)
    assert_accounts_hold(result)
    second = country.census().age_groups()
    assert result.total().loc[list("abcd"), 2020].tolist() == pytest.approx(
        second.sum(axis=1).tolist(), rel=0.03
    )
    nation = result.age_groups([2020]).xs("N", level="area").sum()
    assert nation[:"65-69"].tolist() == pytest.approx(second.sum()[:"65-69"].tolist(), rel=0.02)
    assert result.migrants.loc["N"].abs().max() == 0


@pytest.mark.parametrize("years", [5, 8, 10, 12])
def test_migration_is_found_at_any_interval_and_sums_to_zero(country, years):
    moves = internal_migration.estimate(
        by_sex(country.census(years)),
        by_sex(country.census()),
        years,
        person_years(country, years / 2),
        limit=np.inf,
    )
    # The simulator's children move less than their mothers, so the truth is compared from age ten.
    people = country.census(years // 2).single_ages().to_numpy()
    scale = np.array(country.migration) * people.sum(axis=1) / (people @ MIGRATION_PROFILE)
    adults = people[:, 10:] / people[:, 10:].sum(axis=1, keepdims=True)
    found = (adults * moves.rates.groupby("area").mean().to_numpy()[:, 10:]).sum(axis=1)
    assert found == pytest.approx(scale * (adults @ MIGRATION_PROFILE[10:]), abs=0.0015)
    assert moves.migrants.groupby("sex").sum().to_numpy() == pytest.approx(0, abs=1e-6)


def test_an_area_that_is_distrusted_has_no_migrants_and_does_not_affect_the_others(country, inputs):
    later = by_sex(country.census()).mul([0.55, 1, 1, 1] * 2, axis=0)
    moves = internal_migration.estimate(inputs[0], later, 10, distrust=["a"])
    without = internal_migration.estimate(inputs[0], later.drop("a", level="area"), 10)
    pd.testing.assert_frame_equal(moves.rates.drop("a", level="area"), without.rates)
    pd.testing.assert_frame_equal(moves.working.drop("a"), without.working)
    migrants = projection.project(*inputs, PARENTS, migration_rates=moves.rates).migrants
    assert migrants.loc["a"].abs().max() < 1e-6


def after_leaving(people, shares):
    """These shares of each age have gone from a to d."""
    people, leaving = people.copy(), people.loc["a"].to_numpy() * shares
    people.loc["a"], people.loc["d"] = (
        people.loc["a"].to_numpy() - leaving,
        people.loc["d"].to_numpy() + leaving,
    )
    return people


@pytest.mark.parametrize("seed", range(4))
def test_a_district_that_loses_people_faster_never_ends_with_more(country, inputs, seed):
    """The start is the same each time, so that only the rates differ."""
    random, later = np.random.default_rng(seed), by_sex(country.census())
    age = np.arange(later.shape[1])
    profile = random.uniform(0, 0.3) + np.exp(
        -(((age - random.uniform(15, 35)) / random.uniform(8, 25)) ** 2)
    )
    ends = []
    for speed in np.linspace(0, 2.5, 11):
        moves = internal_migration.estimate(inputs[0], after_leaving(later, -np.expm1(-speed * profile)), 10)
        ends.append(projection.project(*inputs, PARENTS, migration_rates=moves.rates).total().at["a", 2020])
    assert (np.diff(ends) < 0).all()
    assert moves.working.at["a", "share_a_decade"] < -0.4


def test_a_large_flow_is_damped_unless_it_is_trusted(country, inputs):
    later = by_sex(country.census())
    later = after_leaving(later, np.where(np.arange(later.shape[1]) < 40, 0.5, 0.05))
    damped, trusted, none = (
        internal_migration.estimate(inputs[0], later, 10, **how)
        for how in ({}, {"trust": ["a"]}, {"limit": 0})
    )
    assert -0.25 < damped.working.at["a", "share_continued"] < -0.2
    assert trusted.working.at["a", "share_continued"] == trusted.working.at["a", "share_a_decade"] < -0.5
    assert (none.rates == 0).all(axis=None)


@pytest.mark.parametrize("parts", [{"d": 1}, {"c": 0.6, "d": 0.4}])
def test_land_takes_people_of_all_ages_and_leaves_the_migrants_as_they_were(parts):
    country = Population(names=list("abcde"), migration=[0, 0.008, 0, 0, -0.008])
    earlier, later = by_sex(country.census(10)), by_sex(country.census())
    moved = later.copy()
    moved.loc["a"] = 0.8 * later.loc["a"].to_numpy()
    for area, share in parts.items():
        moved.loc[area] = (later.loc[area] + 0.2 * share * later.loc["a"]).to_numpy()
    true, found = (internal_migration.estimate(earlier, each, 10).working for each in (later, moved))
    assert found["land"].to_dict() == pytest.approx(
        dict.fromkeys("bce", 0) | {"a": -0.2} | {area: 0.2 * share for area, share in parts.items()},
        abs=0.015,
    )
    assert found["share_a_decade"].tolist() == pytest.approx(true["share_a_decade"].tolist(), abs=0.015)


@pytest.mark.parametrize("seed", range(5))
def test_a_new_district_is_joined_to_the_one_it_was_cut_from(seed):
    random = np.random.default_rng(seed)
    earlier = pd.Series(random.lognormal(11, 0.6, 30))
    later = earlier * random.normal(0.8, 0.02, 30)
    later["new"], later[7] = later[7] * 0.3, later[7] * 0.7
    assert common_areas.find(earlier, later) == [[7, "new"]]
    assert common_areas.find(later, earlier) == [[7, "new"]]


def test_sisters_are_joined_if_the_counts_do_not_tell_and_not_if_a_census_lacks_some_land():
    earlier = pd.Series({"a": 100, "b": 100, "c": 100})
    assert common_areas.find(earlier, pd.Series({"a": 99, "b": 100, "c": 101, "new": 2})) == [
        ["a", "b", "c", "new"]
    ]
    assert common_areas.find(earlier, pd.Series({"a": 100, "b": 100, "c": 100, "other": 400})) == []


@pytest.mark.parametrize(("migration", "expected"), [(0, 0), (0.01, 0.01), (-0.01, -0.01)])
def test_the_nations_migration_is_what_its_life_table_does_not_explain(migration, expected):
    nation = Population(names=["N"], migration=migration)
    tables = log_quadratic.fit(log_quadratic.q5_by_sex(nation.truth()["q5"]))
    gains = national_change.cohort_gains(by_sex(nation.census(10)), by_sex(nation.census()), "N", 10, tables)
    assert national_change.net_migration(gains, 10) == pytest.approx(expected, rel=0.15)


def test_the_old_are_projected_as_the_censuses_describe_them():
    nation = Population(names=["N"], tfr=5, e0=60)
    counts = [ages.five_year_groups(by_sex(nation.census(ago)), 80) for ago in (20, 10, 0)]
    for each in counts:  # a fifth of those aged 70-79 say that they are 80 or more
        each["80+"] += 0.2 * (each["70-74"] + each["75-79"])
        each[["70-74", "75-79"]] *= 0.8
    tables = log_quadratic.fit(log_quadratic.q5_by_sex(nation.truth()["q5"]))
    extra = national_change.old_age_survival(
        national_change.cohort_gains(*counts[:2], "N", 10, tables), 10, 1
    )
    tfr, e0 = pd.DataFrame(5.0, ["N"], YEARS), pd.DataFrame(dict.fromkeys(YEARS, tables.e0))
    alone, mended = (
        projection.project(counts[1], tfr, e0, extra_survival=each).total("80+").at["N", 2020]
        for each in (None, extra)
    )
    assert alone < 0.7 * counts[2]["80+"].sum()
    assert mended == pytest.approx(counts[2]["80+"].sum(), rel=0.1)


def test_given_migrants_are_kept_and_the_other_areas_make_up_the_rest(inputs):
    given = pd.DataFrame([[-2000.0] * 11, [5000.0] * 11], ["N", "d"], YEARS)
    result = projection.project(*inputs, PARENTS, net_migrants=given)
    assert_accounts_hold(result)
    assert result.migrants.loc[["N", "d"]].to_numpy() == pytest.approx(given.to_numpy()[:, 1:])
    assert (result.unmet == 0).all(axis=None)
    with pytest.raises(InputError, match="P is the sum of its parts"):
        projection.project(*inputs, PARENTS, net_migrants=given.rename({"d": "P"}))


@pytest.mark.parametrize("seed", range(4))
def test_the_accounts_hold_for_tiny_areas_and_wild_assumptions(inputs, seed):
    random = np.random.default_rng(seed)
    people, tfr, e0 = inputs
    people = people * 0 + random.poisson(0.4, people.shape)
    tfr, e0 = tfr * 0 + random.uniform(0, 9, tfr.shape), e0 * 0 + random.uniform(25, 88, e0.shape)
    rates = people * 0 + random.uniform(-1, 1, people.shape)
    given = tfr.loc[["N", "a"]] * 0 + random.uniform(-100, 50, (2, 1))
    assert_accounts_hold(
        projection.project(people, tfr, e0, PARENTS, migration_rates=rates, net_migrants=given)
    )


def test_a_district_without_a_population_is_empty_and_its_province_stands_in(inputs):
    people, tfr, e0 = inputs
    people = hierarchy.add_up(people, PARENTS)
    people.loc["d"] = np.nan
    with pytest.raises(Declined, match="Q lacks"):
        projection.project(people, tfr, e0, PARENTS)
    totals = projection.project(people, tfr.rename({"d": "Q"}), e0.rename({"d": "Q"}), PARENTS).total()[2020]
    assert totals[totals.isna()].index.tolist() == ["d"]
    assert totals[["a", "b", "Q"]].sum() == pytest.approx(totals["N"])
    people.loc["N"] = people.loc["N"].to_numpy() * 1.1
    with pytest.raises(InputError, match="parts of N miss it"):
        projection.project(people, tfr, e0, PARENTS)


def test_five_year_groups_with_a_low_open_group_give_nearly_the_same_total(inputs):
    people, tfr, e0 = inputs
    coarse = projection.project(ages.five_year_groups(people, 65), tfr, e0)
    assert coarse.total()[2020].tolist() == pytest.approx(
        projection.project(*inputs).total()[2020].tolist(), rel=0.005
    )
    with pytest.raises(Declined, match="open group"):
        coarse.total("70+")


def test_default_paths_continue_the_trend_and_stop_short_of_the_floor():
    tfr = pd.Series([5.0, 5.0, 1.4, np.nan])
    path = paths.fertility(tfr, range(2020, 2121), pd.Series([-0.1, 0.1, -0.1, -0.1]), date=2019.5)
    assert path[2020].tolist() == pytest.approx([4.9, 5, 1.4, np.nan], abs=0.005, nan_ok=True)
    assert 1.8 < path.loc[0, 2120] < 2


def test_districts_narrow_their_gap_by_sex_and_take_the_users_path():
    index = pd.MultiIndex.from_product([["N", "a"], ["male", "female"]], names=["area", "sex"])
    e0 = pd.Series([60, 70, 54, np.nan], index)
    given = pd.Series({("female", 2015): 70.0, ("female", 2025): 80.0}).rename_axis(["sex", "year"])
    national = paths.with_given(paths.life_expectancy(e0.loc[["N"]], range(2020, 2023), change=0), given)
    assert paths.follow_nation(e0, national, 0.5)[2021].tolist() == pytest.approx([60, 76, 57, 76])


def test_a_district_keeps_its_own_figure_when_the_nation_has_only_a_path():
    national = pd.DataFrame({2020: [4.0], 2021: [2.0]}, ["N"])
    assert paths.follow_nation(pd.Series({"N": np.nan, "a": 6.0}), national).loc["a"].tolist() == [6, 3]
