from functools import cache

import pandas as pd
import pytest

import wilaya
from chapters import NOTEBOOKS, edited, run_chapter
from wilaya import simulate
from wilaya.errors import InputError
from wilaya.methods import child_counts, child_mortality, life_tables, rele

CHAPTER = "reverse_survival"
BIRTH_RATES = ["reverse_0_4", "reverse_5_9", "reverse_0_9", "reverse_0_14", "coale", "venkatacharya_teklu"]


@cache
def bundled(area, **parameters):
    return run_chapter(CHAPTER, area=area, **parameters)


def headline(shown, indicator, method, **where):
    rows = shown.estimates
    for column, wanted in ({"indicator": indicator, "method": method, "variant": ""} | where).items():
        rows = rows[rows[column] == wanted]
    return rows


def simulated(dataset, census, *names, **files):
    """A dataset with only these tables of a simulated census."""
    return dataset(**{name: census.tables()[name] for name in names} | files)


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        ("Kenya", [52.45, 7.04, 48.15, 48.59, 49.34]),
        ("Rift Valley", [53.32, 7.47, 50.33, 50.52, 51.34]),
        ("Machakos", [56.71, 7.22, 48.72, 49.65, 50.53]),
    ],
)
def test_1979_as_worked_out_independently_from_rapemos_corrected_inputs(area, expected):
    wanted = [("e0", "model_life_table"), ("tfr", "rele")]
    wanted += [("birth_rate", method) for method in ("reverse_0_9", "coale", "venkatacharya_teklu")]
    found = [bundled(area).value(*each, year=1979) for each in wanted]
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("area", "expected"), [("Kisii", 49.2), ("Kisumu", 47.5), ("Nakuru", 54.4)])
def test_districts_that_the_thesis_mixed_up(area, expected):
    assert bundled(area).value("birth_rate", "reverse_0_9") == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("area", ["Kenya", "Rift Valley", "Nairobi", "Lamu", "Garissa", "Turkana"])
def test_a_bundled_area_has_its_own_estimates_within_their_ranges(area):
    rows = bundled(area).estimates.query(
        "year == 1979 and variant == '' and method not in ['pf', 'gompertz']"
    )
    assert {"trussell", "model_life_table", "rele", *BIRTH_RATES} == set(rows["method"])
    assert (rows["basis"] != "inherited").all()
    within = rows["value"].between(rows["low"], rows["high"])
    assert within.equals(rows["basis"] == "computed")  # a quoted figure has no range


@pytest.mark.parametrize(
    ("area", "warning"),
    [
        ("Nairobi", "People moved in"),
        ("Trans Nzoia", "People moved in"),
        ("Laikipia", "People moved in"),
        ("Turkana", "People moved out"),
        ("Elgeyo Marakwet", "People moved out"),
        ("Garissa", "deaths by age 5 below deaths by age 2"),
    ],
)
def test_warnings_travel_with_the_estimate(area, warning):
    assert warning in headline(bundled(area), "birth_rate", "reverse_0_9")["note"].item()
    assert warning in bundled(area).text


def test_a_level_that_was_given_is_quoted_and_what_follows_from_it_computed():
    found = [headline(bundled("Machakos"), name, "model_life_table") for name in ("mortality_level", "e0")]
    assert [rows["basis"].item() for rows in found] == ["quoted", "computed"]


def test_doubts_about_unused_groups_are_not_listed():
    assert "Catholic" not in bundled("Kenya").text


def test_an_ordinary_district_has_no_warning():
    assert set(bundled("Machakos").estimates["note"]) == {""}


def test_the_ages_used_set_the_range_of_reles_estimate():
    nyeri = headline(bundled("Nyeri"), "tfr", "rele").iloc[0]
    assert [nyeri["low"], nyeri["high"]] == pytest.approx([6.4, 8.5], abs=0.05)
    assert (nyeri["interval"], nyeri["reference_date"]) == ("sensitivity", 1974.65)


def test_west_beside_north_is_what_a_run_under_west_gives():
    west = bundled("Kisumu", model="west")
    for each in [("e0", "model_life_table"), ("tfr", "rele"), ("birth_rate", "coale")]:
        assert bundled("Kisumu").value(*each, variant="west") == pytest.approx(west.value(*each))
        assert west.value(*each, variant="north") == pytest.approx(bundled("Kisumu").value(*each))


def test_south_starts_from_the_quoted_child_mortality():
    shown = bundled("Kisumu", model="south")
    printed = wilaya.load().rows("mortality", "Kisumu", model="north")
    levels = [life_tables.level_from_survival(1 - printed[f"q{x}"], x, "south").item() for x in (2, 5)]
    assert shown.value("mortality_level", "model_life_table") == pytest.approx(sum(levels) / 2)


def test_osiemos_estimates_are_quoted():
    assert headline(bundled("Lamu"), "tfr", "pf")[["value", "basis"]].to_numpy().tolist() == [
        [7.32, "quoted"]
    ]


def test_kenya_has_a_yearly_series_from_two_censuses():
    dates = headline(bundled("Kenya"), "tfr", "reverse_survival").groupby("year")["reference_date"]
    assert dates.agg(["min", "max", "size"]).to_numpy().tolist() == [
        [1975.15, 1989.15, 15],
        [1985.15, 1999.15, 15],
    ]


def test_the_chapter_recovers_a_stable_population(tmp_path):
    """The methods' own errors (see their tests), plus up to 0.1 of a level from Trussell's method.

    That is 0.25 years of e0 and 0.2% of births. Taking last year's births by age at the census
    as if by age at the birth would add 2% to the yearly series.
    """
    population = simulate.Population(tfr=6.5, e0=52, alpha=-0.3, model="east")
    shown = run_chapter(CHAPTER, simulate.write(tmp_path / "d", population.census(10), population.census()))
    truth = population.truth().iloc[0]
    assert shown.value("e0", "model_life_table", year=2020) == pytest.approx(52, abs=0.25)
    assert shown.value("qx", "trussell", age="5", year=2020) == pytest.approx(truth["q5"], rel=0.035)
    assert shown.value("tfr", "rele", year=2020) == pytest.approx(6.5, rel=0.12)
    for method in BIRTH_RATES:
        growth = truth["growth_rate"]
        allowed = 0.002 + 0.25 * growth + (15 * growth) ** 2 / 24
        assert shown.value("birth_rate", method, year=2020) == pytest.approx(truth["birth_rate"], rel=allowed)
    yearly = headline(shown, "tfr", "reverse_survival")["value"]
    assert yearly.tolist() == pytest.approx([6.5] * 30, rel=0.007)
    assert not shown.missing
    assert set(shown.estimates["note"]) == {""}


def test_corrected_ages_move_toward_the_truth_and_the_difference_is_shown(tmp_path):
    population = simulate.Population(tfr=6)
    shift = {"age_shift": {"5-9": 0.15}}
    folder = simulate.write(tmp_path / "d", population.census(10, **shift), population.census(**shift))
    shown = run_chapter(CHAPTER, folder, age_correction="demeny_shorter")
    truth = population.truth()["birth_rate"].item()
    after, before = (
        shown.value("birth_rate", "reverse_5_9", year=2020, variant=v) for v in ("", "reported_ages")
    )
    assert before == pytest.approx(0.85 * truth, rel=0.01)
    assert abs(after - truth) < abs(before - truth) / 3
    assert "Reported ages Corrected ages" in shown.text


def test_a_census_that_cannot_be_corrected_keeps_its_reported_ages():
    shown = bundled("Kenya", age_correction="feeney")
    assert "Not shown: fertility on corrected ages" in shown.text
    assert shown.value("tfr", "rele", year=1979) == bundled("Kenya").value("tfr", "rele", year=1979)
    reported = bundled("Kenya").value("tfr", "rele", year=1999)
    assert shown.value("tfr", "rele", year=1999, variant="reported_ages") == reported
    assert shown.value("tfr", "rele", year=1999) != reported


def test_ages_alone_give_fertility_under_stated_mortality(dataset):
    population = simulate.Population(tfr=5, e0=60)
    shown = run_chapter(CHAPTER, simulated(dataset, population.census(), "population"))
    assert "--set q5=0.09" in shown.text
    rows = shown.estimates.set_index("variant")["value"]
    assert list(rows.index) == [f"assumed_q5_{q5}" for q5 in (0.02, 0.05, 0.1, 0.15)]
    assert 0.05 < population.truth()["q5"].item() < 0.15
    assert rows["assumed_q5_0.05"] < 5 < rows["assumed_q5_0.15"]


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


def test_assumptions_and_the_limits_of_the_methods_are_warned_of(dataset):
    folder = simulated(dataset, simulate.Population(tfr=1.2, e0=75).census(), "population")
    shown = run_chapter(CHAPTER, folder, e0=90, growth_rate=0.03)
    note = headline(shown, "tfr", "rele")["note"].item()
    assert "extrapolated" in note
    assert shown.value("tfr", "rele") < 1.2
    assert "runs too low" in note
    # An assumed growth rate is no evidence of migration, and total fertility does not use it.
    assert "growth" not in note.lower()
    note = headline(shown, "birth_rate", "coale")["note"].item()
    assert "Growth is an assumption (3.0% a year)" in note
    assert "Unless migration explains the gap, the birth rates are too high" in note
    assert "People moved" not in shown.text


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


def test_tiny_areas_are_declined_or_warned_of(tmp_path):
    sizes = {"Hamlet": 15, "Empty": 1, "Village": 900, "Town": 200_000}
    population = simulate.Population(size=list(sizes.values()), names=list(sizes))
    folder = simulate.write(tmp_path / "d", population.census(10, seed=1), population.census(seed=2))
    for name in ("Hamlet", "Empty"):
        shown = run_chapter(CHAPTER, folder, area=name)
        assert "fewer than 100 women" in shown.text
        assert shown.estimates.query("indicator in ['tfr', 'e0']").empty
    village = run_chapter(CHAPTER, folder, area="Village")
    assert "chance alone can move" in headline(village, "tfr", "rele", year=2020)["note"].item()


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


@pytest.mark.parametrize(
    ("age", "sexes", "cell"),
    [(25, ["female"], "women aged 25-29"), (0, ["male", "female"], "children aged 0-4")],
)
def test_an_empty_age_group_is_declined_by_name(dataset, age, sexes, cell):
    people = simulate.Population().census().tables()["population"]
    people.loc[
        people["age"].isin(map(str, range(age, age + 5))) & people["sex"].isin(sexes), "population"
    ] = 0
    shown = run_chapter(CHAPTER, dataset(population=people), e0=55, growth_rate=0.03)
    assert f"there are no {cell}" in shown.text
    assert shown.estimates.query("indicator in ['tfr', 'birth_rate']").empty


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
    tables = simulate.Population(names=["A"]).census().tables()
    children = tables["children"].assign(area="Land")
    children.loc[children["age"] == "20-24", "children_dead"] *= 2
    data = dataset(
        areas="area,parent\nLand,\nA,Land\nB,Land\n", children=children, population=tables["population"]
    )
    folder = edited(tmp_path / "n", CHAPTER, "AGES_USED = [2, 3, 5]", "AGES_USED = [3, 5]")
    truth = simulate.Population().truth()["tfr"].item()
    usual, changed = (
        run_chapter(CHAPTER, data, each, area="A").value(
            "tfr", "reverse_survival", variant="five_year", reference_date=2018
        )
        for each in (NOTEBOOKS, folder)
    )
    assert usual > 1.03 * truth
    assert changed == pytest.approx(truth, rel=0.01)


def test_rele_from_the_older_children_alone(tmp_path):
    folder = edited(tmp_path / "n", CHAPTER, '["0-4/15-44", "0-4/15-49", ', "[")
    row = headline(run_chapter(CHAPTER, folder=folder, area="Kisumu"), "tfr", "rele").iloc[0]
    ratios = [bundled("Kisumu").value("tfr", "rele", variant=name) for name in ("5-9/20-49", "5-9/20-54")]
    assert (row["value"], row["reference_date"]) == (pytest.approx(sum(ratios) / 2), 1972.15)


def test_births_counted_are_set_against_the_children(dataset):
    population = simulate.Population(tfr=2.3, e0=65)
    census = population.census()
    births = 0.6 * population.truth()["birth_rate"].item() * census.age_groups().sum(axis=None) / 1000
    files = {"total_births": f"area,year,births\nSimulated,2020,{births}\n"}
    data = simulated(dataset, census, "population", "children", **files)
    shown = run_chapter(CHAPTER, data)
    assert shown.value("birth_completeness", "reverse_survival") == pytest.approx(0.6, abs=0.01)
    assert "counted only 60% of the births" in shown.text
    assert "counted only 60%" in headline(shown, "birth_rate", "reported")["note"].item()
    (data / "children.csv").unlink()
    unchecked = run_chapter(CHAPTER, data).value("birth_rate", "reported")
    assert unchecked == pytest.approx(0.6 * population.truth()["birth_rate"].item(), rel=0.01)


@pytest.mark.parametrize(("prevalence", "warned"), [(0.2, True), (0.01, False)])
def test_hiv_is_warned_of_where_it_is_common(dataset, prevalence, warned):
    files = {"hiv": f"area,year,prevalence\nSimulated,2018,{prevalence}\n"}
    shown = run_chapter(CHAPTER, simulated(dataset, simulate.Population().census(), "children", **files))
    assert ("HIV" in headline(shown, "e0", "model_life_table")["note"].item()) == warned


def test_an_unusual_sex_ratio_is_warned_of_with_its_effect(dataset):
    census = simulate.Population(sex_ratio_at_birth=1.19).census()
    shown = run_chapter(CHAPTER, simulated(dataset, census, "population", "children"))
    assert "boys per 100 girls under five" in headline(shown, "tfr", "rele")["note"].item()
    effect = shown.value("tfr", "rele", variant="observed_sex_ratio") / shown.value("tfr", "rele")
    assert effect == pytest.approx(2.19 / 2.05, abs=0.012)


def test_fertility_by_group(dataset):
    population = simulate.Population(tfr=[6, 3], e0=58, names=["rural", "urban"])
    people = population.census().tables()["population"].rename(columns={"area": "group"})
    shown = run_chapter(CHAPTER, dataset(population=people.assign(area="Land", grouping="residence")), e0=58)
    for group, truth in population.truth()["tfr"].items():
        assert shown.value("tfr", "rele", group=group) == pytest.approx(truth, rel=0.1)


def test_the_next_census_shows_the_children_missed(tmp_path):
    population = simulate.Population()
    first = population.census(10).tables()["population"]
    first.loc[first["age"].isin(list("01234")), "population"] *= 0.9
    folder = simulate.write(tmp_path / "d", population.census())
    pd.concat([first, population.census().tables()["population"]]).to_csv(
        folder / "population.csv", index=False
    )
    shown = run_chapter(CHAPTER, folder, e0=float(population.truth()["e0"].item()))
    assert shown.value("children_missed", "later_census", year=2010) == pytest.approx(10, abs=0.3)


def test_censuses_with_different_age_groups(dataset):
    population = simulate.Population()
    grouped = [
        population.census(10).age_groups(sex).iloc[0].rename("population").reset_index().assign(sex=sex)
        for sex in ("male", "female")
    ]
    earlier = pd.concat(grouped).assign(area="Simulated", year=2010)
    shown = run_chapter(
        CHAPTER, dataset(population=pd.concat([population.census().tables()["population"], earlier])), e0=55
    )
    assert set(headline(shown, "tfr", "rele")["year"]) == {2010, 2020}
    assert set(headline(shown, "tfr", "reverse_survival")["year"]) == {2020}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"q5": 90}, "90 per 1,000 is 0.09"),
        ({"e0": 60, "q5": 0.1}, "one way only"),
        ({"growth_rate": 3}, "For 3% a year give 0.03"),
        ({"age_correction": "smooth"}, "must be one of feeney"),
    ],
)
def test_a_bad_parameter_is_explained(parameters, message):
    with pytest.raises(InputError, match=message):
        run_chapter(CHAPTER, area="Kisumu", **parameters)


def test_the_margin_of_chance_covers_about_95_percent():
    """The margin treats the ratios as one, so it is a little narrow. The standard error is half a point."""
    expected = simulate.Population(size=2000).census()
    villages = simulate.Population(size=[2000] * 3000).census(seed=3)

    def tfr(census):
        ratios = rele.child_woman_ratios(census.age_groups(), census.age_groups("female"))
        return rele.total_fertility(ratios, pd.Series(55, ratios.index)).mean(axis=1)

    margins = child_counts.chance_margin(villages.age_groups(), villages.age_groups("female"))
    errors = (tfr(villages) / tfr(expected).item() - 1).abs()
    assert 0.92 < (errors <= margins).mean() < 0.965


def test_child_mortality_by_group(dataset):
    population = simulate.Population(e0=[50, 65], names=["rural", "urban"])
    children = population.census().tables()["children"].rename(columns={"area": "group"})
    shown = run_chapter(CHAPTER, dataset(children=children.assign(area="Land", grouping="residence")))
    for group, truth in population.truth()["q5"].items():
        assert shown.value("qx", "trussell", age="5", group=group) == pytest.approx(truth, rel=0.035)


def test_two_censuses_are_compared_over_the_years_that_both_cover(tmp_path):
    population = simulate.Population(tfr=6)
    folder = simulate.write(tmp_path / "d", population.census(10, omitted_infants=0.25), population.census())
    assert "the 2010 census gives 5.4 and the 2020 census gives 6.0." in run_chapter(CHAPTER, folder).text
