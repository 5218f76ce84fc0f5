"""The chapter `reverse_survival`: child mortality, and the life table that it chooses."""

import pytest

import wilaya
from chapters import NOTEBOOKS, edited, run_chapter
from reverse_survival_chapter import BIRTH_RATES, CHAPTER, bundled, headline, simulated
from usual_timing import usual_timing
from wilaya import simulate
from wilaya.methods import child_mortality, life_tables


def test_a_level_that_was_given_is_quoted_and_what_follows_from_it_computed():
    found = [headline(bundled("Machakos"), name, "model_life_table") for name in ("mortality_level", "e0")]
    assert [rows["basis"].item() for rows in found] == ["quoted", "computed"]


def test_south_starts_from_the_quoted_child_mortality():
    shown = bundled("Kisumu", model="south")
    printed = wilaya.load().rows("mortality", "Kisumu", model="north")
    levels = [life_tables.level_from_survival(1 - printed[f"q{x}"], x, "south").item() for x in (2, 5)]
    assert shown.value("mortality_level", "model_life_table") == pytest.approx(sum(levels) / 2)


@pytest.mark.parametrize(("parameter", "column"), [("e0", "e0"), ("q5", "q5"), ("mortality_level", "level")])
def test_mortality_and_growth_can_be_given(dataset, parameter, column):
    population = simulate.Population(tfr=5, e0=60)
    truth = population.truth().iloc[0]
    given = float(truth[column])
    folder = simulated(dataset, population.census(), "population")
    by_parameter = run_chapter(CHAPTER, folder, growth_rate=float(truth["growth_rate"]), **{parameter: given})
    assert by_parameter.value("birth_rate", "coale") == pytest.approx(truth["birth_rate"], rel=0.003)
    assert "Mortality is an assumption" in headline(by_parameter, "tfr", "rele")["note"].item()

    by_file = run_chapter(CHAPTER, dataset(mortality=f"area,year,{column}\nSimulated,2020,{given}\n"))
    assert by_file.value("mortality_level", "model_life_table") == pytest.approx(truth["level"])


def test_levels_that_disagree_make_the_life_table_doubtful(dataset):
    children = simulate.Population().census().tables()["children"]
    children.loc[children["age"] == "20-24", "children_dead"] = 0
    shown = run_chapter(CHAPTER, dataset(children=children))
    assert "very different child mortality" in headline(shown, "e0", "model_life_table")["note"].item()


def test_a_surveys_records_give_child_mortality_a_jackknife_interval(tmp_path):
    """Each population repeats one survey. Over 60, 95% coverage has a standard error of 2.8 points."""
    people = simulate.Population(tfr=[6] * 60)
    data, exact = wilaya.load(simulate.write(tmp_path, people.survey(500, 20, seed=4))), people.census()
    truth = (
        child_mortality.trussell(exact.women, exact.children_ever_born, exact.children_dead, "west")
        .qx[5]
        .iloc[0]
    )
    found = []
    for place in data.area().districts:
        chapter = wilaya.Chapter(str(tmp_path), place.id)
        brass = child_mortality.trussell(
            *chapter.counts("children", "women", "children_ever_born", "children_dead"), "west"
        )
        found.append([each[5] for each in child_mortality.sampling_range(brass, chapter.survey(), "west")])
    assert 0.88 <= sum(low < truth < high for low, high, _ in found) / len(found) < 1

    # The chapter records that very interval.
    row = headline(run_chapter(CHAPTER, tmp_path, area=place.id), "qx", "trussell", age="5").iloc[0]
    assert [row["low"], row["high"]] == pytest.approx(found[-1][:2])
    assert {row["interval"], *(interval for *_, interval in found)} == {"95% jackknife"}


def test_an_area_without_mortality_borrows_its_parents_and_says_so(dataset):
    census = simulate.Population(names=["A"]).census()
    files = {"areas": "area,parent\nLand,\nA,Land\nB,Land\n", "mortality": "area,year,e0\nLand,2020,55\n"}
    folder = simulated(dataset, census, "population", **files)
    shown = run_chapter(CHAPTER, folder, area="A")
    assert [each["what"] for each in shown.missing] == ["Trussell's method", "birth rates"]
    assert "that of Land was assumed" in headline(shown, "tfr", "rele")["note"].item()
    assert headline(shown, "e0", "model_life_table").empty
    assert run_chapter(CHAPTER, folder, area="B").estimates.empty


def test_no_women_in_a_group_is_declined_by_name(dataset):
    children = simulate.Population().census().tables()["children"]
    children.loc[children["age"] == "25-29", children.columns[3:]] = 0
    shown = run_chapter(CHAPTER, dataset(children=children))
    assert "There are no women aged 25-29" in shown.text
    assert shown.estimates.empty


def with_mortality(dataset, rows, column="q5"):
    table = f"area,year,{column}\n" + "".join(f"Simulated,{year},{value}\n" for year, value in rows.items())
    return run_chapter(
        CHAPTER, simulated(dataset, simulate.Population().census(), "population", mortality=table)
    )


def test_a_series_is_read_at_the_date_of_the_census_and_its_years_are_not_censuses(dataset):
    shown = with_mortality(dataset, {2000: 0.2, 2015: 0.09, 2025: 0.04})
    assert set(shown.estimates["year"]) == {2020}
    assert shown.value("qx", "model_life_table", age="5") == pytest.approx((0.09 * 0.04) ** 0.5)
    trend = shown.estimates.query("variant == 'trend'").set_index("reference_date")["value"]
    assert trend[2005.5] == pytest.approx(0.2 * (0.09 / 0.2) ** (1 / 3))


def test_mortality_of_another_year_is_not_used_silently(dataset):
    row = headline(with_mortality(dataset, {2018: 55}, "e0"), "e0", "model_life_table").iloc[0]
    assert (row["year"], row["reference_date"]) == (2020, 2018.5)
    assert "its nearest year was used" in row["note"]


def test_mortality_of_a_distant_year_is_not_used(dataset):
    shown = with_mortality(dataset, {2005: 0.1})
    assert headline(shown, "tfr", "rele").empty
    assert "no figure within 3 years of the 2020 census" in shown.text


@pytest.mark.parametrize("model", ["north", "south", "east", "west", "log_quadratic"])
@pytest.mark.parametrize("e0", [60, 78.8, 82])
def test_a_life_expectancy_that_is_quoted_is_the_one_given(dataset, model, e0):
    files = {"mortality": f"area,year,e0\nSimulated,2020,{e0}\n"}
    shown = run_chapter(CHAPTER, dataset(**files), model=model)
    row = headline(shown, "e0", "model_life_table").iloc[0]
    assert (row["value"], row["basis"]) == (pytest.approx(e0, abs=1e-4), "quoted")
    if e0 == 82 or model == "log_quadratic":
        assert "Log-quadratic" in shown.text
        assert headline(shown, "mortality_level", "model_life_table").empty


def test_more_dead_children_move_every_later_figure(tmp_path):
    """7.458 was worked out apart from the notebook, with the library of the first release."""
    folder = edited(
        tmp_path / "n",
        CHAPTER,
        "return child_mortality.trussell",
        "dead *= 1.5\n    return child_mortality.trussell",
    )
    shown = run_chapter(CHAPTER, folder=folder)
    assert shown.value("qx", "trussell", year=1979, age="5") == pytest.approx(0.241, abs=0.0005)
    assert shown.value("tfr", "rele", year=1979) == pytest.approx(7.458, abs=0.0005)
    for each in [("e0", "model_life_table"), *(("birth_rate", method) for method in BIRTH_RATES)]:
        assert abs(shown.value(*each, year=1979) - bundled("Kenya").value(*each, year=1979)) > 1


def test_the_level_from_two_ages_reaches_a_district_that_borrows_it(dataset, tmp_path):
    tables = simulate.Population(**usual_timing(6), names=["A"]).census().tables()
    children = tables["children"].assign(area="Land")
    children.loc[children["age"] == "20-24", "children_dead"] *= 2
    data = dataset(
        areas="area,parent\nLand,\nA,Land\nB,Land\n", children=children, population=tables["population"]
    )
    folder = edited(tmp_path / "n", CHAPTER, "AGES_USED = [2, 3, 5]", "AGES_USED = [3, 5]")
    usual, changed = (
        run_chapter(CHAPTER, data, each, area="A").value(
            "tfr", "reverse_survival", variant="five_year", reference_date=2018
        )
        for each in (NOTEBOOKS, folder)
    )
    assert usual > 1.03 * 6
    assert changed == pytest.approx(6, rel=0.01)


@pytest.mark.parametrize(("prevalence", "warned"), [(0.2, True), (0.01, False)])
def test_hiv_is_warned_of_where_it_is_common(dataset, prevalence, warned):
    files = {"hiv": f"area,year,prevalence\nSimulated,2018,{prevalence}\n"}
    shown = run_chapter(CHAPTER, simulated(dataset, simulate.Population().census(), "children", **files))
    assert ("HIV" in headline(shown, "e0", "model_life_table")["note"].item()) == warned


def test_child_mortality_by_group(dataset):
    population = simulate.Population(e0=[50, 65], names=["rural", "urban"])
    children = population.census().tables()["children"].rename(columns={"area": "group"})
    shown = run_chapter(CHAPTER, dataset(children=children.assign(area="Land", grouping="residence")))
    for group, truth in population.truth()["q5"].items():
        assert shown.value("qx", "trussell", age="5", group=group) == pytest.approx(truth, rel=0.035)
