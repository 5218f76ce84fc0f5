"""The simulator against closed forms, its own accounting identities, and chance."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wilaya
from wilaya import simulate
from wilaya.cli import main
from wilaya.errors import InputError
from wilaya.methods import bongaarts, gompertz, life_tables, nuptiality, postpartum, quality, stable
from wilaya.methods.survey_records import Histories

STEADY = simulate.Population()
CLEAN = STEADY.census()
assumptions = st.fixed_dictionaries(
    {
        "tfr": st.floats(2, 8),
        "e0": st.floats(40, 72),
        "age_at_marriage": st.floats(17, 25),
        "model": st.sampled_from(life_tables.FAMILIES),
    }
)


def total(frame):
    return frame.to_numpy().sum()


@settings(max_examples=12)
@given(assumptions)
def test_unchanging_rates_give_lotkas_stable_population(chosen):
    population = simulate.Population(**chosen)
    truth, census = population.truth(), population.census()
    growth = truth["growth_rate"].item()
    assert population.truth(25)["growth_rate"].item() == pytest.approx(growth, abs=1e-6)
    lived = life_tables.single_year_person_years(truth["level"], chosen["model"], "female").iloc[0]
    daughters = chosen["tfr"] / 2.05 * np.diff(gompertz.cumulated(np.arange(81)))
    # Lotka's equation; whole years of age cost a few parts in 10,000.
    assert (daughters * lived * np.exp(-growth * (lived.index + 0.5))).sum() == pytest.approx(1, abs=1e-3)
    model = stable.age_distribution(life_tables.person_years(truth["level"], chosen["model"]), growth)
    shares = census.age_groups() / 1e6
    np.testing.assert_allclose(shares.iloc[:, :-1], model.iloc[:, :-1], atol=1e-3)
    # The two assume different ages for the people of the open group.
    np.testing.assert_allclose(shares.iloc[:, -1], model.iloc[:, -1], atol=2e-3)
    assert total(census.age_groups()) == pytest.approx(1e6)
    assert truth["e0"].item() == pytest.approx(
        life_tables.life_expectancy(truth["level"], chosen["model"]).item()
    )
    # Under 0.5% of fertility falls before age 15, and growth tilts each five-year group to its young end.
    assert 5 * total(census.births_last_year / census.women) == pytest.approx(chosen["tfr"], rel=0.006)
    assert total(census.births_last_year) == pytest.approx(1000 * truth["birth_rate"].item(), rel=0.03)
    # The truth leaves out marriages after 50, which matter little at these ages.
    assert truth["smam_female"].item() == pytest.approx(chosen["age_at_marriage"], abs=0.15)


def test_the_single_of_all_ages_are_the_children_and_those_of_each_older_group():
    census = simulate.Population().census()
    totals = census.tables()["single_totals"].set_index("sex").loc["female"]
    women, single = census.age_groups("female").iloc[0], census.proportions_single("female").iloc[0]
    expected = women.iloc[:2].sum() + (women * single).sum() + women.iloc[12:].sum() * single["55-59"]
    assert totals[["total", "single"]].tolist() == pytest.approx([women.sum(), expected])


def test_changes_run_for_the_years_asked_and_leave_their_mark():
    changing = simulate.Population(tfr=5, tfr_change=-0.1, e0_change=0.4, age_at_marriage_change=0.15)
    assert [changing.truth(ago)["tfr"].item() for ago in (0, 7.5, 20, 30)] == pytest.approx([5, 5.75, 7, 7])
    assert changing.truth(10)["e0"].item() == 51
    census = changing.census()
    assert 6.3 < (census.children_ever_born / census.women)["45-49"].item() < 7
    single = census.proportions_single("female")
    assert (single.diff(axis=1).iloc[0, 1:] <= 1e-12).all()
    today, before = (changing.truth(ago)["smam_female"].item() for ago in (0, 10))
    assert before < nuptiality.smam(single).item() < today - 0.2


def test_cohorts_survive_by_the_life_table_unless_people_move():
    ratios = life_tables.survival_ratios(STEADY.truth()["level"], "west", "male", years=10).iloc[0, :14]

    def beyond_survival(population):
        before, after = (population.census(ago).age_groups("male").iloc[0].to_numpy() for ago in (10, 0))
        return after[2:16] / before[:14] / ratios

    np.testing.assert_allclose(beyond_survival(STEADY), 1, atol=0.012)
    arrivals = beyond_survival(simulate.Population(migration=0.02))
    assert arrivals.min() > 1.04
    assert arrivals.idxmax() == "15-19"


def test_several_populations_at_once_are_each_as_if_alone():
    several = simulate.Population(tfr=[6, 3], migration=[0, 0.01], names=["A", "B"]).census(heaping=[0, 0.3])
    alone = simulate.Population(tfr=3, migration=0.01).census(heaping=0.3)
    np.testing.assert_allclose(several.single_ages().loc[["A"]], CLEAN.single_ages())
    np.testing.assert_allclose(several.children_dead.loc[["B"]], alone.children_dead)


@settings(max_examples=12)
@given(st.floats(0, 1), st.floats(0, 1), st.floats(-1, 1), st.floats(0, 0.5))
def test_misreporting_moves_people_and_loses_none(heaping, on_zero, shift, not_stated):
    errors = {"heaping": heaping, "heaping_on_zero": on_zero, "age_shift": {"10-19": shift}}
    counts = STEADY.census(**errors, not_stated=not_stated).single_ages()
    assert total(counts) == pytest.approx(1e6)
    assert counts.min(axis=None) >= 0


def test_each_census_error_is_the_size_asked_for():
    def ratio(table, **errors):
        return (table(STEADY.census(**errors)) / table(CLEAN)).iloc[0]

    assert quality.whipple(STEADY.census(heaping=0.25).single_ages()).item() == pytest.approx(200, abs=1)
    on_zero = ratio(simulate.Census.single_ages, heaping_on_zero=0.1)
    assert (on_zero["30"], on_zero["35"], on_zero["33"]) == pytest.approx((1.8, 1, 0.9), abs=0.01)
    assert ratio(simulate.Census.single_ages, omitted_infants=0.2)[:3].tolist() == pytest.approx(
        [0.8, 0.8, 1]
    )
    assert ratio(simulate.Census.age_groups, undercount=0.1).tolist() == pytest.approx([0.9] * 17)
    moved = STEADY.census(age_shift={"10-14": -0.1}).age_groups() - CLEAN.age_groups()
    tenth = 0.1 * CLEAN.age_groups()["10-14"].item()
    assert moved.iloc[0, :4].tolist() == pytest.approx([0, tenth, -tenth, 0], abs=1e-6)
    assert ratio(lambda c: c.births_last_year, reference_months=9).tolist() == pytest.approx([0.75] * 7)
    assert ratio(lambda c: c.children_dead, omitted_deaths=0.3).tolist() == pytest.approx([0.7] * 7)
    forgotten = ratio(lambda c: c.children_ever_born, omitted_children=0.3)
    assert (forgotten["15-19"], forgotten["45-49"]) == pytest.approx((1, 1 - 0.3 * 27.5 / 30), abs=0.002)


def test_a_sampled_census_is_whole_people_scattered_by_chance():
    villages = simulate.Population(size=np.full(400, 5000))
    drawn, expected = villages.census(seed=1), villages.census()
    assert drawn.single_ages().equals(villages.census(seed=1).single_ages())
    assert not drawn.single_ages().equals(villages.census(seed=2).single_ages())
    assert (drawn.children_dead <= drawn.children_ever_born).all(axis=None)
    assert drawn.women.equals(drawn.age_groups("female")[drawn.women.columns])
    for table in (lambda c: c.age_groups()["0-4"], lambda c: c.births_last_year["20-24"]):
        counts, mean = table(drawn), table(expected).iloc[0]
        assert counts.dtype.kind == "i"
        # Poisson counts: three standard errors of the mean and of the variance, in 400 draws.
        assert counts.mean() == pytest.approx(mean, abs=3 * (mean / 400) ** 0.5)
        assert counts.var() == pytest.approx(mean, rel=3 * (2 / 400) ** 0.5)


@pytest.fixture(scope="module")
def falling():
    population = simulate.Population(tfr=5, tfr_change=-0.1, abortions=0.3)
    return population, population.survey(60_000, 2000, seed=3)


def test_birth_histories_have_the_true_rates(falling):
    population, survey = falling
    histories = Histories(survey.women, survey.births)
    direct = histories.total_fertility().iloc[0]
    assert direct["se"] < 0.03
    assert direct["tfr"] == pytest.approx(population.truth(1.5)["tfr"].item(), abs=3 * direct["se"])
    decade_ago = gompertz.schedule(population.truth(12.5)["tfr"].item(), 0.0, 1.0).iloc[0, 1:4]
    np.testing.assert_allclose(histories.rates().rates.loc["10-14"].iloc[1:4], decade_ago, rtol=0.03)
    assert survey.births.groupby("woman")["born"].diff().min() >= 8
    assert (survey.births["sex"] == "male").mean() == pytest.approx(1.05 / 2.05, abs=0.004)


def test_a_survey_agrees_with_the_census_and_with_bongaarts(falling):
    population, survey = falling
    truth, census = population.truth().iloc[0], population.census()
    tables = {
        name: table[table["group"] == ""] for name, table in survey.tables().items() if "group" in table
    }
    children, unions = (tables[name].set_index("age") for name in ("children", "unions"))
    for part, whole, within in (
        ("children_ever_born", "women", 0.02),
        ("children_dead", "children_ever_born", 0.06),
    ):
        expected = (getattr(census, part) / getattr(census, whole)).iloc[0, 1:]
        np.testing.assert_allclose((children[part] / children[whole])[1:], expected, rtol=within)
    married = (unions["in_union"] / unions["women"]).to_frame().T
    marital_rates = (unions["births_in_union"] / unions["in_union"]).to_frame().T
    assert bongaarts.marriage_index(married, marital_rates).item() == pytest.approx(truth["cm"], abs=0.01)
    methods = tables["contraception"].set_index("method")["women"]
    use = (methods / methods.sum()).drop("none").to_frame().T
    cc = bongaarts.contraception_index(use.sum(axis=1), bongaarts.effectiveness(use))
    assert cc.item() == pytest.approx(truth["cc"], abs=0.01)
    nursing = tables["breastfeeding"]
    months = postpartum.prevalence_incidence(nursing["children_breastfeeding"], nursing["births_36_months"])
    assert months.item() == pytest.approx(18, abs=0.5)
    assert 15.3 * truth[["cm", "cc", "ci", "ca"]].prod() == pytest.approx(5)


def test_a_survey_does_not_depend_on_those_taken_before_it():
    used = simulate.Population()
    first = used.survey(200, 4, omitted_infants=0.5)
    first.women.loc[:, "weight"], first.births.loc[:, "dead"] = 0.0, 1
    for seed in (0, 1):
        again, fresh = (p.survey(200, 4, seed=seed, telescoping=0.2) for p in (used, simulate.Population()))
        pd.testing.assert_frame_equal(again.women, fresh.women)
        pd.testing.assert_frame_equal(again.births, fresh.births)


def test_each_survey_error_changes_only_what_it_should():
    def births(**errors):
        survey = STEADY.survey(8000, **errors)
        rows = survey.births.merge(survey.women[["woman", "interviewed"]])
        return rows.assign(year=1900 + (rows["born"] - 1) // 12, ago=rows["interviewed"] - rows["born"])

    clean = births()
    moved = births(displaced_births=0.3)["year"].value_counts() - clean["year"].value_counts()
    assert set(moved.index[moved != 0]) == {2014, 2015}
    assert moved[2014] == -moved[2015] == pytest.approx(0.3 * (clean["year"] == 2015).sum(), rel=0.12)
    remembered = clean.query("ago <= 120 or (sex == 'male' and dead == 0)").reset_index(drop=True)
    assert births(omitted_births=1).equals(remembered)
    assert births(omitted_infants=1).equals(clean.query("ago >= 24").reset_index(drop=True))
    nearer = clean["ago"] - births(telescoping=0.2)["ago"]
    np.testing.assert_allclose(nearer, 0.2 * (clean["ago"] - 60).clip(lower=0), atol=1)


@pytest.mark.parametrize(
    ("attempt", "named"),
    [
        (lambda: simulate.Population(tfr=-1), "tfr must be from 1 to 12"),
        (lambda: simulate.Population(e0=float("nan")), "e0 must be"),
        (lambda: simulate.Population(tfr="high"), "tfr must be a number"),
        (lambda: simulate.Population(tfr=2, tfr_change=0.1), "tfr before it began to change"),
        (lambda: simulate.Population(tfr=[5, 6], e0=[50, 60, 70]), "lengths"),
        (lambda: simulate.Population(model="central"), "central"),
        (lambda: simulate.Population(names=["A", "A"]), "named 'A'"),
        (lambda: STEADY.census(31), "years_before"),
        (lambda: STEADY.truth(-1), "years_before"),
        (lambda: STEADY.census(heaping=30), "heaping must be from 0 to 1"),
        (lambda: STEADY.census(heaping=[0.1, 0.2]), "one value"),
        (lambda: STEADY.census(age_shift={"young": 0.1}), "'young'"),
        (lambda: STEADY.survey(10**9), "at most"),
        (lambda: CLEAN.age_groups("women"), "'women'"),
        (lambda: simulate.country("unused", districts=10**6), "districts must be"),
    ],
)
def test_impossible_assumptions_are_named(attempt, named):
    with pytest.raises(InputError, match=named):
        attempt()


@pytest.mark.parametrize(
    "extreme", [{"tfr": 1, "e0": 25, "age_at_marriage": 32}, {"tfr": 12, "e0": 78, "size": 15}]
)
def test_extreme_populations_still_make_a_valid_dataset(extreme, tmp_path):
    population = simulate.Population(**extreme, migration=-0.05, age_at_marriage_change=0.2)
    rounds = population.census(10), population.census(seed=1, not_stated=0.1), population.survey(40, 4)
    dataset = wilaya.load(simulate.write(tmp_path, *rounds))
    assert dataset.rounds("children", dataset.area(None)) == [
        (2010, "census"),
        (2020, "census"),
        (2020, "survey"),
    ]
    assert np.isfinite(population.truth()).all(axis=None)


def test_a_country_loads_and_matches_its_truth(tmp_path):
    truth = simulate.country(tmp_path, seed=4, districts=14, women=0)
    dataset = wilaya.load(tmp_path)
    nation = dataset.area(None)
    assert (len(nation.children), len(nation.districts)) == (4, 14)
    counted = dataset.by_age("population", "population", [nation], year=2020, sex="both")
    # Omitted infants are under 0.5% of the people.
    assert total(counted) == pytest.approx(truth.loc[(nation.name, 2020), "population"], rel=0.006)
    written = pd.read_csv(tmp_path / "truth.csv", index_col=["area", "year"])
    np.testing.assert_allclose(written, truth, atol=1e-4)
    assert "simulated = true" in (tmp_path / "dataset.toml").read_text()

    features = json.loads((tmp_path / "boundaries.geojson").read_text())["features"]
    assert {feature["properties"]["area"] for feature in features} == {area.name for area in nation.districts}
    rings = [set(map(tuple, feature["geometry"]["coordinates"][0])) for feature in features]
    assert all(len(one & following) > 1 for one, following in pairwise(rings))


def test_a_seed_fixes_the_country_and_a_rerun_replaces_only_its_own_files(tmp_path):
    def contents(folder):
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    first, second = tmp_path / "first", tmp_path / "second"
    simulate.country(first, seed=2, districts=2, women=0)
    assert main(["simulate", str(second), "--seed", "7"]) == 0
    assert contents(second)["truth.csv"] != contents(first)["truth.csv"]
    (second / "notes.txt").write_bytes(b"mine")
    simulate.country(second, seed=2, districts=2, women=0)
    assert contents(second) == contents(first) | {"notes.txt": b"mine"}

    (second / "women.csv").write_bytes(b"mine too")
    with pytest.raises(InputError, match=r"women\.csv is not from a simulation"):
        simulate.country(second, districts=2, women=200)
    assert contents(second)["women.csv"] == b"mine too"


@pytest.mark.parametrize("name", ["dataset.toml", "population.csv"])
def test_real_data_is_never_overwritten(name, tmp_path, capsys):
    (tmp_path / name).write_text("format = 1\n")
    for target in (tmp_path, tmp_path / name):
        assert main(["simulate", str(target)]) == 2
        assert "neither empty nor a simulated dataset" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["format = 1\n"]


@pytest.mark.parametrize("name", [".DS_Store", "Thumbs.db", "desktop.ini"])
def test_a_folder_with_only_hidden_files_counts_as_empty(tmp_path, name):
    (tmp_path / name).write_bytes(b"\0")
    simulate.write(tmp_path, simulate.Population().census())
    assert wilaya.load(tmp_path).simulated
    assert (tmp_path / name).read_bytes() == b"\0"
