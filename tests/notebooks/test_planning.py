"""The notebooks base_population, projection and outlook."""

import io
import re
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest

import wilaya
from chapters import KEY, NOTEBOOKS, Shown, edited, find, run_chapter
from wilaya import simulate
from wilaya.analysis import running
from wilaya.analysis.records import reading_from
from wilaya.cli import main
from wilaya.methods import ages, base_population, hierarchy

SEXES = ("male", "female")


class Plan:
    """Runs the notebooks as a build does, but takes the chapters' records from `chapters_of`, to be quick."""

    census, needs = None, ()

    def __init__(self, data, chapters_of=None, built=None, folder=NOTEBOOKS, **parameters):
        self.data, self.folder, self.parameters = data, folder, parameters
        self.chapters = running.Alone("", wilaya.load(chapters_of or data), folder, uses_last_build=False)
        self.built, self.kept = built or [area.id for area in wilaya.load(data).areas], {}
        self.files = {}
        self.pages = {name: self.run(name) for name in ("base_population", "projection")}
        self.records = pd.DataFrame(self.kept["base_population"] + self.kept["projection"])

    def rows(self, notebook, area_id, indicators=None):
        if notebook in self.kept:
            return [row for row in self.kept[notebook] if row["area_id"] == area_id]
        return self.chapters.rows(notebook, area_id)

    def area_ids(self):
        return self.built

    def keep(self, rows):
        self.kept[self.notebook] += rows.to_dict("records")

    def attach(self, name, content):
        self.files[name] = content

    def run(self, name, **more):
        path, self.notebook, self.kept[name] = find(name, self.folder), name, []
        given = {key: value for key, value in self.parameters.items() if key in running.parameters_of(path)}
        with warnings.catch_warnings(), reading_from(self):
            warnings.simplefilter("error")
            shown = Shown(running.run_cells(path, {"data": str(self.data)} | given | more))
        assert not re.search(r"\b(nan|NaN|inf)\b", shown.text)
        return shown

    def table(self, indicator, method, columns="reference_date", rows="area_id", variant=""):
        found = self.records.query("indicator == @indicator and method == @method and variant == @variant")
        return found.pivot(index=rows, columns=columns, values="value")

    def base(self, variant=""):
        cells = self.table("population", "adopted", "age", ["area_id", "sex"], variant)
        return cells[ages.in_order(cells.columns)]

    def totals(self, variant=""):
        return self.table("total_population", "projected", variant=variant)

    def cautioned(self, kind, method="projected"):
        rows = self.records.query("indicator == 'total_population' and method == @method")
        return {row.area_id for row in rows.itertuples() if any(c["kind"] == kind for c in row.cautions)}


def counted(population, years_before, **errors):
    census = population.census(years_before, **errors)
    return pd.concat({sex: census.age_groups(sex) for sex in SEXES}, names=["sex"]).swaplevel()


def write_country(folder, population, dates=(10, 0), **errors):
    """Two provinces. The true child mortality of every area is given."""
    folder.mkdir(exist_ok=True)
    people = {population.year - before: counted(population, before, **errors) for before in dates}
    tidy = pd.concat(people, names=["year"]).rename_axis(columns="age").stack().rename("population")
    tidy.to_csv(folder / "population.csv")
    (folder / "areas.csv").write_text("area,parent\nLand,\nUp,Land\nDown,Land\nA,Up\nB,Up\nC,Down\n")
    q5 = population.truth()["q5"]
    q5 = pd.concat([q5, pd.Series({"Land": q5.mean()})]).rename_axis("area").rename("q5")
    pd.concat(dict.fromkeys(people, q5), names=["year"]).to_csv(folder / "mortality.csv")
    return folder


def three_districts(**assumptions):
    return simulate.Population(
        **{"tfr": [4, 5, 6], "e0": 60, "migration": [0.006, 0, -0.006], "names": ["A", "B", "C"]}
        | assumptions
    )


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


def with_land_moved(folder, shares, **files):
    """Nobody migrates. `shares` has the part of each area's people in each area of 2010 and of 2020."""
    population = simulate.Population(tfr=4, e0=62, size=1e6)
    people = {
        (year, area): share * counted(population, 2020 - year).droplevel(0)
        for year, some in zip((2010, 2020), shares, strict=True)
        for area, share in some.items()
    }
    folder.mkdir()
    tidy = pd.concat(people, names=["year", "area"]).rename_axis(columns="age").stack().rename("population")
    tidy.to_csv(folder / "population.csv")
    areas = "".join(f"{area},Land\n" for area in shares[0] | shares[1])
    q5 = population.truth()["q5"].item()
    files |= {
        "areas": f"area,parent\nLand,\n{areas}",
        "mortality": f"area,year,q5\nLand,2010,{q5}\nLand,2020,{q5}\n",
    }
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.mark.parametrize(
    ("later", "common", "kind", "cautioned"),
    [
        ({"A": 0.45, "B": 0.35, "C": 0.2}, "", "boundary", {"a", "b"}),
        ({"A": 0.35, "New": 0.15, "B": 0.3, "C": 0.2}, "", "common_area", {"a", "new"}),
        ({"New": 0.8, "C": 0.2}, "A,Hills\nB,Hills\nNew,Hills\n", "common_area", set()),
    ],
)
def test_land_that_changes_hands_is_not_migration(tmp_path, capsys, later, common, kind, cautioned):
    shares = [{"A": 0.5, "B": 0.3, "C": 0.2}, later]
    data = with_land_moved(
        tmp_path / "data", shares, **({"common_areas": f"area,common\n{common}"} if common else {})
    )
    found = Plan(data)
    totals = found.totals()[2045.5]
    assert (totals / totals["land"]).drop("land").to_dict() == pytest.approx(
        {area.lower(): share for area, share in later.items()}, rel=0.01
    )
    assert found.cautioned(kind) == cautioned
    marked = re.findall(r"\b(\w+) −?\d+ \?", found.pages["projection"].text)  # beside its growth
    assert marked == ["B"] * (kind == "boundary")  # B gained a sixth; A lost a tenth, too little for a mark
    assert main(["check", str(data)]) == 0
    assert ("New,Land,A and New" in capsys.readouterr().out) == ("new" in cautioned)


def test_a_chapter_changes_at_the_rates_of_its_common_area(tmp_path):
    shares = [{"A": 0.5, "B": 0.5}, {"A": 0.3, "New": 0.2, "B": 0.5}]
    data = with_land_moved(tmp_path / "data", shares, common_areas="area,common\nA,Hills\nNew,Hills\n")
    land, kept, new = (wilaya.Chapter(data, area, 2020) for area in ("Land", "A", "New"))
    assert [kept.growth_rate(), new.growth_rate()] == pytest.approx([land.growth_rate()] * 2)
    before = land.previous("population").counts("population")
    pd.testing.assert_frame_equal(new.previous("population").counts("population"), 0.2 * before)
    pd.testing.assert_series_equal(
        kept.previous().counts("population", sex="male"), 0.3 * before.loc["male"], check_names=False
    )
    assert kept.at("2010 census").total() == pytest.approx(0.5 * land.previous().total())
    assert not kept.boundary_caution().where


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
