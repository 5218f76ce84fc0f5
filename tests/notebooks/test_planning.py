"""The notebooks base_population, projection and outlook."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest

import wilaya
from chapters import KEY, NOTEBOOKS, edited, run_chapter
from planned import SEXES, Plan, counted, three_districts, write_country
from wilaya import simulate
from wilaya.cli import main
from wilaya.methods import ages, base_population, hierarchy


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    return write_country(tmp_path_factory.mktemp("country"), three_districts(), omitted_under_fives=0.15)


@pytest.fixture(scope="module")
def plan(country):
    return Plan(country)


@pytest.fixture
def with_files(country, tmp_path):
    def plan_with(files, **parameters):
        shutil.copytree(country, tmp_path / "data", dirs_exist_ok=True)
        for name, text in files.items():
            (tmp_path / "data" / name).write_text(text)
        return Plan(tmp_path / "data", country, **parameters)

    return plan_with


def test_districts_add_up_in_every_cell_at_every_date(plan):
    assert not plan.records.duplicated(KEY).any()
    assert plan.records["definition"].all()
    cells = plan.records.query("indicator == 'population'")
    cells = cells.pivot(index=["variant", "reference_date", "sex", "age"], columns="area_id", values="value")
    assert len(cells) == 34 * (1 + 3 * 5)
    assert (cells > 0).all(axis=None)
    np.testing.assert_allclose(cells["a"] + cells["b"], cells["up"])
    np.testing.assert_allclose(cells["up"] + cells["c"], cells["land"])


def test_every_area_has_its_single_ages_in_a_file(plan):
    people = pd.read_csv(io.BytesIO(plan.files["single_ages.csv"]), encoding="utf-8-sig")
    assert sorted(set(people["year"])) == [2020, 2025, 2030, 2035, 2040, 2045]
    totals = people.groupby(["year", "area_id"]).sum(numeric_only=True).sum(axis=1)
    assert totals[2030].to_dict() == pytest.approx(plan.totals()[2030.5].to_dict(), rel=1e-5)


def test_births_deaths_and_migrants_account_for_the_change_from_the_base(plan):
    totals = plan.totals()
    np.testing.assert_allclose(totals[2020.5], plan.base().sum(axis=1).groupby("area_id").sum())
    births, deaths, migrants = (
        plan.table(name, "projected") for name in ("births", "deaths", "net_migrants")
    )
    np.testing.assert_allclose(totals.iloc[:, ::5].diff(axis=1).iloc[:, 1:], 5 * (births - deaths + migrants))
    yearly = plan.table("annual_births", "projected").loc["land"]
    assert yearly.loc[:2024.5].mean() == pytest.approx(births.at["land", 2025.5])
    single = (
        plan.records.query("indicator == 'single_age_population'").groupby("reference_date")["value"].sum()
    )
    np.testing.assert_allclose(single, totals.loc["land"], rtol=1e-6)
    assert (migrants.loc["a"] > 0).all()
    assert (migrants.loc["c"] < 0).all()
    assert (plan.totals("low")[2045.5] < totals[2045.5]).all()
    assert (plan.totals("high")[2045.5] > totals[2045.5]).all()


def test_single_ages_keep_their_groups_and_add_up_in_tiny_areas():
    random = np.random.default_rng(0)
    counts = pd.DataFrame(random.integers(0, 6, (4, 17)), list("ABCD"), [*ages.groups(0, 79), "80+"])
    parents = dict.fromkeys("ABCD", "Nation")
    counts = hierarchy.add_up(counts, parents)
    single = base_population.balanced_single_years(counts, parents)
    np.testing.assert_allclose(ages.five_year_groups(single), counts, atol=0.01)
    np.testing.assert_allclose(single.drop("Nation").sum(), single.loc["Nation"])


def test_an_edit_to_the_recommended_ages_reaches_the_base(country, plan, tmp_path):
    step = "correction_choice.in_full(choice, counted)"
    folder = edited(tmp_path / "notebooks", "age_correction", step, f"1.1 * {step}")
    changed = Plan(country, built=["land"], folder=folder)
    np.testing.assert_allclose(changed.base(), 1.1 * plan.base().loc[["land"]])


def test_children_are_not_restored_from_their_own_count(plan):
    assert (plan.table("people_added", "children_restored") == 0).all(axis=None)
    assert "independent of the children counted" in plan.run("outlook", area="A").text


def test_a_series_of_fertility_restores_the_missed_children(plan, with_files):
    truth = counted(three_districts(), 0)
    tfr = np.average([4, 5, 6], weights=ages.regroup(truth.xs("female", level="sex"), ["15-49"])["15-49"])
    series = {"projection_paths.csv": f"area,year,tfr\nLand,2010,{tfr}\nLand,2018,{tfr}\n"}
    assert plan.base().loc["land", "0-4"].sum() == pytest.approx(0.85 * truth["0-4"].sum(), rel=0.01)
    assert with_files(series).base().loc["land", "0-4"].sum() == pytest.approx(truth["0-4"].sum(), rel=0.02)
    pd.testing.assert_frame_equal(with_files(series, restore_children=False).base(), plan.base())


def test_a_projection_from_the_first_census_meets_the_second(tmp_path):
    population = three_districts()
    data = write_country(tmp_path / "data", population, dates=(20, 10))
    (data / "projection_paths.csv").write_text(
        "area,year,tfr\nA,2010,4\nB,2010,5\nC,2010,6\nLand,2010,4.97\n"
    )
    totals = Plan(data, migration_fading=0).totals()[2020.5]
    truth = counted(population, 0).sum(axis=1).groupby("area").sum()
    assert totals["land"] == pytest.approx(truth.sum(), rel=0.01)
    np.testing.assert_allclose(totals[["a", "b", "c"]], truth, rtol=0.025)


def test_the_offices_figures_can_be_the_nations(with_files):
    groups = [*ages.groups(0, 74), "75+"]
    rows = [f"Land,2020,{sex},{age},90000" for sex in SEXES for age in groups]
    official = {"official_population.csv": "\n".join(["area,year,sex,age,population", *rows])}
    assert "The office has 2,880,000 people" in with_files(official).run("outlook", area="Land").text
    base = with_files(official, national_figures="official").base()
    np.testing.assert_allclose(base.loc[["a", "b", "c"]].groupby("sex").sum(), np.full((2, 16), 90000))


def test_the_offices_figures_must_be_there_if_they_are_chosen(country):
    with pytest.raises(wilaya.InputError, match=r"official_population\.csv lacks"):
        Plan(country, national_figures="official")


def test_a_partial_build_marks_what_it_could_not_balance(country, plan):
    part = Plan(country, built=["land", "up", "a", "b"])
    assert set(part.base("unbalanced").index.unique("area_id")) == {"up", "a", "b"}
    assert list(part.totals("unbalanced_low").index) == ["a", "b", "up"]
    pd.testing.assert_frame_equal(part.totals(), plan.totals().loc[["land"]])
    np.testing.assert_allclose(part.totals("unbalanced").loc["a"], plan.totals().loc["a"], rtol=0.03)
    assert "not made to add up" in part.run("outlook", area="A").text


def test_an_area_has_its_own_choice_of_migration(with_files):
    limited = with_files({"dataset.toml": '[parameters.A]\ninternal_migration = "never"'})
    assert limited.cautioned("no_migration") == {"a"}
    assert (limited.table("net_migrants", "projected").loc["a"].abs() < 1e-3).all()


def test_totals_and_bands_have_a_range_that_widens(plan):
    for indicator in ("total_population", "school_age", "older_people"):
        rows = plan.records.query(f"indicator == {indicator!r} and method == 'projected' and variant == ''")
        rows = rows.set_index(["area_id", "reference_date"]).sort_index()
        assert rows.xs(2020.5, level=1)["low"].isna().all()
        rows = rows.drop(2020.5, level=1)
        assert rows["interval"].str.startswith("80%").all()
        assert ((rows["low"] < rows["value"]) & (rows["value"] < rows["high"])).all()
        width = (rows["high"] / rows["value"]).astype(float).unstack()
        assert (width[2025.5] < width[2030.5]).all()
        assert width.at["land", 2030.5] < width.at["c", 2030.5]
    assert "The 80% range is" in plan.run("outlook", area="A").text


def test_the_users_paths_are_followed(with_files):
    rows = ["area,year,variant,tfr,e0_female,net_migration", "Land,2030,,3,75,-1000", "Land,2030,low,1.5,,"]
    given = with_files({"projection_paths.csv": "\n".join([*rows, "C,2030,,2,,", "Up,2030,,9,,"])})
    assert given.table("assumed_tfr", "projected")[2030.5][["land", "c"]].tolist() == [3, 2]
    assert (
        given.table("assumed_e0", "projected", rows=["area_id", "sex"]).at[("land", "female"), 2030.5] == 75
    )
    assert given.table("net_migrants", "projected").at["land", 2035.5] == pytest.approx(-1000)
    low, medium = (
        given.table("births", "projected", variant=name).at["land", 2035.5] for name in ("low", "")
    )
    assert low / medium == pytest.approx(0.5, rel=0.01)
    assert given.cautioned("path_not_used") == {"up"}
    assert not given.cautioned("migration_not_met")


def test_a_report_says_when_the_projection_does_not_start_from_the_adopted_figure(plan, with_files):
    given = with_files({"projection_paths.csv": "area,year,e0_male,e0_female\nLand,2020,49,53\n"})
    assert "starts from a life expectancy of 51.0, while 6" in given.run("outlook", area="Land").text
    assert "starts from a life expectancy" not in plan.run("outlook", area="Land").text


@pytest.mark.parametrize(
    ("line", "edit", "indicator", "ratio"),
    [
        ("scenarios = {", "future_tfr = future_tfr / 2\n", "births", 0.5),
        ("scenarios = {", "future_e0 = future_e0 - 7.5\n", "assumed_e0", 0.9),
    ],
)
def test_an_edit_to_a_path_is_not_overwritten_by_the_file(with_files, tmp_path, line, edit, indicator, ratio):
    files = {"projection_paths.csv": "area,year,tfr,e0_male,e0_female\nLand,2020,4,75,75\n"}
    folder = edited(tmp_path / "notebooks", "projection", line, edit + line)
    before, after = (
        plan.records.query(f"area_id == 'land' and indicator == {indicator!r} and reference_date == 2025.5")[
            "value"
        ]
        for plan in (with_files(files), with_files(files, folder=folder))
    )
    assert after.mean() / before.mean() == pytest.approx(ratio, rel=0.1 * (1 - ratio))


def test_migrants_who_are_not_there_to_leave_get_a_caution(plan, with_files):
    leaving = 0.025 * plan.totals().at["c", 2020.5]
    paths = f"area,year,net_migration,tfr\nC,2020,{-leaving:.0f},1\n"
    assert with_files({"projection_paths.csv": paths}, projection_years=50).cautioned(
        "migration_not_met"
    ) == {"c"}


def test_bands_years_and_the_file_of_single_ages(country, tmp_path):
    file = tmp_path / "ages.csv"
    short = Plan(country, projection_years=10, school_ages="6-13", single_ages_file=str(file))
    written = pd.read_csv(file).set_index(["area_id", "year"])
    pupils = written.loc[:, "6":"13"].sum(axis=1).groupby(["area_id", "year"]).sum().unstack()
    assert list(pupils.columns) == list(range(2020, 2031))
    np.testing.assert_allclose(pupils, short.table("school_age", "projected"), atol=0.1)

    file.write_text("my,own\n")
    with pytest.raises(wilaya.InputError, match="holds something else"):
        Plan(country, single_ages_file=str(file))
    assert file.read_text() == "my,own\n"


@pytest.mark.parametrize(
    ("key", "value"),
    [("projection_years", 7), ("narrowing", 2), ("restore_children", "no"), ("internal_migration", True)],
)
def test_a_wrong_setting_is_named(country, key, value):
    with pytest.raises(wilaya.InputError, match=key):
        Plan(country, **{key: value})


def test_one_census_with_reported_moves_projects_them(tmp_path):
    population = three_districts()
    data = write_country(tmp_path / "data", population, dates=[0])
    without = Plan(data).totals()
    _, flows = simulate.moves.reported(population, 0, 5, np.random.default_rng(0))
    flows.to_csv(data / "migration.csv", index=False)
    plan = Plan(data, migration_fading=0)
    yearly = np.log(plan.totals()[2025.5] / without[2025.5]) / 5
    assert yearly[["a", "b", "c"]].tolist() == pytest.approx([0.006, 0, -0.006], abs=0.001)
    assert not plan.cautioned("no_migration")


def test_without_mortality_there_is_a_base_and_no_projection(tmp_path):
    data = write_country(tmp_path / "data", three_districts(), dates=[0])
    (data / "mortality.csv").unlink()
    bare = Plan(data)
    assert not bare.kept["projection"]
    assert [each["what"] for each in bare.run("outlook", area="A").missing] == ["the projection"]

    (data / "projection_paths.csv").write_text("area,year,tfr,e0_male,e0_female\nLand,2020,5,60,63\n")
    given = Plan(data)
    assert given.cautioned("no_migration") == given.cautioned("borrowed_fertility") == {"a", "b", "c"}


def test_areas_without_a_nation_are_projected_alone(dataset):
    people = counted(three_districts(), 0).rename_axis(columns="age").stack().rename("population")
    mortality = "area,year,q5\nA,2020,0.1\nB,2020,0.1\n"
    data = dataset(population=people.reset_index().assign(year=2020), mortality=mortality)
    assert {"a", "b"} <= set(Plan(data).records.query("method == 'projected'")["area_id"])


def test_a_district_without_ages_gets_one_line():
    shown = run_chapter("outlook", area="Kisumu")
    assert shown.text.startswith("Not shown: the base population and the projection. It needs population.csv")
    assert len(shown.bundles) - len(shown.missing) <= 1


@pytest.mark.parametrize("rows", ["A,2020,both,0+,5\n", "A,2020,male,0+,5\nA,2020,female,0+,5\n"])
def test_too_few_ages_record_nothing(dataset, rows):
    data = dataset(population="area,year,sex,age,population\n" + rows, areas="area\nA\n")
    assert Plan(data).records.empty


def test_kenya_in_2030_is_near_the_offices_projection(trial_data, tmp_path):
    """The office projects 57.8 million."""
    data, published = tmp_path / "kenya", trial_data / "kenya-published"
    for census in ("kenya-2009", "kenya-2019"):
        assert main(["import", str(trial_data / census / "tidy-county.csv"), "--into", str(data)]) == 0
    un = pd.read_csv(published / "wpp2024_annual.csv").query("2005 <= year <= 2045")
    un = un.assign(area="Kenya", net_migration=1000 * un["net_migration_thousands"])
    columns = ["area", "year", "tfr", "e0_male", "e0_female", "net_migration"]
    un[columns].to_csv(data / "projection_paths.csv", index=False)
    children = pd.read_csv(published / "igme2019_under5.csv").assign(area="Kenya")
    children[["area", "year", "q5"]].to_csv(data / "mortality.csv", index=False)

    unread = shutil.ignore_patterns("01_*", "teaching", "replication")  # the indices of quality move nothing
    kenya = Plan(data, folder=shutil.copytree(NOTEBOOKS, tmp_path / "notebooks", ignore=unread))
    totals = kenya.totals()[2030.5]
    assert totals["kenya"] == pytest.approx(57.8e6, rel=0.04)
    assert totals.drop("kenya").sum() == pytest.approx(totals["kenya"])
    assert (kenya.table("net_migrants", "projected").loc["mandera"] < 0).all()
    moved = kenya.table("migration_share", "census_survival").iloc[:, 0]
    assert moved[["bomet", "kericho", "meru", "tharaka-nithi"]].abs().max() < 12  # with land, 15% or more
    assert {"bomet", "kericho", "mandera", "meru", "turkana", "wajir"} <= kenya.cautioned("boundary")


STEADY_FERTILITY = "area,year,tfr\nLand,2012,5\nLand,2020,5\nLand,2030,5\n"


def accounts_hold(plan):
    totals = plan.totals()
    births, deaths, migrants = (
        plan.table(name, "projected") for name in ("births", "deaths", "net_migrants")
    )
    np.testing.assert_allclose(np.diff(totals[[2020.5, *births.columns]]), 5 * (births - deaths + migrants))
    np.testing.assert_allclose(totals.loc[["a", "b", "c"]].sum(), totals.loc["land"])


def test_omission_rates_give_the_true_totals_and_children_are_not_restored_twice(with_files):
    truth = three_districts().truth()["population"]
    count = counted(three_districts(), 0, omitted_under_fives=0.15).sum(axis=1).groupby(level=0).sum()
    rates = "".join(f"{area},2020,{1 - count[area] / truth[area]}\n" for area in "ABC")
    files = {"coverage.csv": "area,year,omitted\n" + rates, "projection_paths.csv": STEADY_FERTILITY}
    plan = with_files(files, projection_years=5)
    assert plan.table("people_added", "children_restored").loc["land"].item() > 0.01 * truth.sum()
    np.testing.assert_allclose(plan.totals().loc[["a", "b", "c"], 2020.5], truth, rtol=1e-4)
    assert "Counted Omitted Adjusted" in plan.pages["base_population"].text


def test_official_totals_are_met_now_and_in_the_future(with_files):
    given = {("land", 2020): 3_100_000, ("land", 2030): 4_400_000, ("a", 2027): 1_200_000}
    lines = "".join(f"{area},{year},{people}\n" for (area, year), people in given.items())
    plan = with_files({"official_totals.csv": "area,year,population\n" + lines}, projection_years=15)
    for (area, year), people in given.items():
        assert plan.totals().loc[area, year + 0.5] == pytest.approx(people)
    accounts_hold(plan)
    assert plan.totals("low").loc["land", 2030.5] < 4_400_000 < plan.totals("high").loc["land", 2030.5]
    assert "land" in plan.cautioned("scaled_to_official")
    assert not plan.cautioned("official_not_met")


def test_a_what_if_replaces_the_files_path_and_is_shown_beside_the_old_one(with_files):
    files = {"projection_paths.csv": STEADY_FERTILITY}
    old = with_files(files, projection_years=10)
    new = with_files(
        files, projection_years=10, national_tfr={2030: 2.1}, national_e0={"2030": 70}, what_if_area="B"
    )
    assert new.table("assumed_tfr", "projected").loc["land"].tolist() == pytest.approx([5, 3.55, 2.1])
    life = new.table("assumed_e0", "projected", rows=["area_id", "sex"]).loc["land", 2030.5]
    assert (1.05 * life["male"] + life["female"]) / 2.05 == pytest.approx(70)
    now, was = (plan.totals().loc["b", 2030.5] for plan in (new, old))
    assert now < 0.95 * was
    assert f"B has {now:,.0f} people instead of {was:,.0f}" in new.pages["projection"].text
    pd.testing.assert_frame_equal(new.base(), old.base())
    accounts_hold(new)
    assert "b" in new.cautioned("what_if")
    assert not old.cautioned("what_if")


def test_districts_with_fitted_sexes_are_projected_like_those_that_were_counted(country, dataset):
    cells = pd.read_csv(country / "population.csv")
    now = cells[cells["year"] == 2020]

    def summed(*keys):
        return now.groupby(["year", *keys], as_index=False)["population"].sum()

    margins = [summed("sex", "age").assign(area="Land"), summed("area", "age").assign(sex="both")]
    files = {"population.csv": pd.concat([cells[cells["year"] < 2020], *margins]).to_csv(index=False)}
    files["population_totals.csv"] = summed("area", "sex").to_csv(index=False)
    files |= {name: (country / name).read_text() for name in ("areas.csv", "mortality.csv")}
    whole, fitted = Plan(country, projection_years=10), Plan(dataset(**files), projection_years=10)
    np.testing.assert_allclose(fitted.totals(), whole.totals(), rtol=0.005)
    assert fitted.cautioned("sexes_fitted") == {"a", "b", "c", "up", "down"}
