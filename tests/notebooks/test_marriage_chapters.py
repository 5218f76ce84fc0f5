"""The chapters regional_smam and national_nuptiality, which share their inputs."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import wilaya
from chapters import edited, run_chapter
from wilaya import simulate
from wilaya.methods import ages, life_tables, nuptiality
from wilaya.methods.first_marriage import coale_mcneil

CHAPTERS = ["regional_smam", "national_nuptiality"]
bundled = cache(lambda chapter, area: run_chapter(chapter, area=area))
across = cache(lambda: run_chapter("marriage_by_area"))


def by_sex(shown, indicator, method, **where):
    return [shown.value(indicator, method, sex=sex, **where) for sex in ("male", "female")]


def marital(groups=None, size=1000, sexes=("male", "female"), area="A", year=2020, **others):
    """Counts from a schedule with mean 22, in which 95% marry."""
    rows = []
    for age in groups or ages.groups(10, 59):
        first, last = ages.bounds(age)
        share = 1 - coale_mcneil(np.arange(first + 0.05, min(last, 90) + 1, 0.1), 22, 4, 0.95).mean()
        rows += [(area, year, sex, age, size, round(size * share)) for sex in sexes]
    return pd.DataFrame(rows, columns=["area", "year", "sex", "age", "total", "single"]).assign(**others)


def test_printed_smam():
    kenya, kisumu = bundled("regional_smam", "Kenya"), bundled("regional_smam", "Kisumu")
    assert by_sex(kenya, "smam", "hajnal", year=1969) == pytest.approx([25.32, 19.15], abs=0.005)
    assert by_sex(kenya, "smam", "hajnal", year=1979) == pytest.approx([25.48, 20.24], abs=0.005)
    assert by_sex(kisumu, "smam", "hajnal") == pytest.approx([25.20, 18.96], abs=0.005)
    assert kisumu.value("smam_gap", "hajnal") == pytest.approx(25.20 - 18.96, abs=0.01)
    assert "Caution" not in kisumu.text


def test_status_not_stated_as_married():
    printed = pytest.approx([25.19, 19.08], abs=0.01)
    married = run_chapter("regional_smam", not_stated="married")
    assert by_sex(married, "smam", "hajnal", year=1969) == printed
    beside = bundled("national_nuptiality", "Kenya")
    assert by_sex(beside, "smam", "hajnal", year=1969, variant="not_stated_married") == printed
    with pytest.raises(wilaya.InputError, match="ignored or married, not 'single'"):
        run_chapter("regional_smam", not_stated="single")


@pytest.mark.parametrize(
    ("indicator", "method", "variant", "expected", "within"),
    [
        ("smam", "agarwala", "", [25.58, 20.00], 0.005),
        ("smam", "sadiq", "", [25.69, 20.46], 0.005),
        ("smam", "van_de_walle", "", [25.0, 20.2], 0.05),
        ("mean_age_at_marriage", "gross_table", "intercensal", [25.50, 20.06], 0.005),
        ("mean_age_at_marriage", "net_table", "intercensal", [25.35, 19.92], 0.005),
    ],
)
def test_national_estimates(indicator, method, variant, expected, within):
    shown = bundled("national_nuptiality", "Kenya")
    assert by_sex(shown, indicator, method, year=1979, variant=variant) == pytest.approx(expected, abs=within)
    rows = shown.estimates.query("method == @method and indicator == @indicator and year == 1979")
    assert (rows["interval"] == "sensitivity").all()
    assert (
        (rows["low"] <= rows["value"]) & (rows["value"] <= rows["high"]) & (rows["low"] < rows["high"])
    ).all()


def test_a_cohort_that_gains_single_people_is_doubted():
    notes = bundled("national_nuptiality", "Kenya").estimates.query("method == 'sadiq'")
    assert notes.loc[notes["note"].str.contains("two censuses disagree"), "year"].tolist() == [1969]


def test_van_de_walle_is_doubted_where_it_parts_from_smam():
    rows = bundled("national_nuptiality", "Kenya").estimates.query("method == 'van_de_walle'")
    doubted = rows.loc[rows["note"].str.contains("prefer SMAM"), ["year", "sex"]]
    assert doubted.to_numpy().tolist() == [[1969, "male"]]


def test_the_title_of_the_tail_rule_names_its_census():
    assert "beside the plain formula, 1969" in bundled("regional_smam", "Kenya").text


def test_a_start_too_steep_for_the_table_is_noted_with_its_mean():
    shown = bundled("national_nuptiality", "Kilifi")
    rows = shown.estimates.query("method == 'gross_table'")
    assert rows.loc[rows["note"].str.contains("too steeply"), "sex"].tolist() == ["female"]
    assert "proportions had to be kept within the possible range at 10-14" in shown.text
    assert "Beers' curve lies within" in shown.text


@pytest.mark.parametrize(
    ("chapter", "area", "sex", "printed"),
    [("regional_smam", "Nandi", "female", "40%"), ("national_nuptiality", "Kilifi", "male", "44%")],
)
def test_implausible_inputs_are_flagged_and_kept(chapter, area, sex, printed):
    rows = bundled(chapter, area).estimates.query("method in ['hajnal', 'gross_table'] and variant == ''")
    rows = rows.query("indicator in ['smam', 'mean_age_at_marriage']")
    assert rows.loc[rows["note"].str.contains("Check them for a slip"), "sex"].tolist() == [sex]
    slips = across().estimates.query("method == 'expected'").set_index("area_id")
    assert set(slips.index) == {"nandi", "kilifi", "mombasa"}
    assert slips.at[area.lower(), "sex"] == sex
    assert f"implausible: {printed}" in slips.at[area.lower(), "note"]


def test_the_tail_rule_stands_beside_the_plain_formula():
    shown = bundled("regional_smam", "Nandi")
    assert shown.value("smam", "hajnal", sex="female", variant="tail_rule") == pytest.approx(18.06, abs=0.005)
    assert shown.value("smam", "hajnal", sex="female") > 18.08
    assert "Females 50-54 18.10 18.06" in shown.text
    assert "rises with age at" not in shown.text  # a shift of 0.04 years is too small to warn of


def test_a_large_rise_is_a_caution_with_its_size(dataset):
    table = marital(sexes=["female"])
    table.loc[table["age"] == "50-54", "single"] = 150
    rows = run_chapter("regional_smam", dataset(marital_status=table)).estimates
    (cautions,) = rows.query("indicator == 'smam' and variant == ''")["cautions"]
    # R goes from 0.05 to 0.10, and SMAM from 22 to (22 x 0.95 - 2.5) / 0.9 = 20.44.
    sizes = {each["kind"]: each["size"] for each in cautions}
    assert sizes["single_rises"] == pytest.approx(1.56 / 20.44, abs=0.003)


def test_a_province_gets_its_districts_range():
    rows = across().estimates.query("area_id == 'central' and sex == 'female'").set_index("method")
    assert rows.at["district_median", "high"] == pytest.approx(22.61, abs=0.005)


def test_districts_have_period_tables():
    rows = bundled("national_nuptiality", "Kilifi").estimates.query("indicator == 'mean_age_at_marriage'")
    means = rows.pivot(index="sex", columns="method", values="value")
    assert (means["gross_table"] - means["net_table"]).between(0.02, 0.4).all()


@pytest.mark.parametrize(
    "table",
    [
        marital(list(map(str, range(12, 70))), 200, ["male"]),
        marital(["12-14", *ages.groups(15, 64), "65+"], sexes=["female"], source="DHS"),
        marital(sexes=["both"]),
        marital(["15-19", "20-24", "25-29", "30-39", "40-49", "50+"], sexes=["male"]),
        pd.concat(
            [
                marital(year=2010, sexes=["female"]),
                marital(),
                marital(ages.groups(15, 49), year=2022, source="DHS"),
            ]
        ),
    ],
    ids=["single ages", "from 12", "both sexes", "wide groups", "several rounds"],
)
@pytest.mark.parametrize(
    ("chapter", "method"), [("regional_smam", "hajnal"), ("national_nuptiality", "net_table")]
)
def test_any_layout_of_one_area(dataset, table, chapter, method):
    folder = dataset(marital_status=table, mortality="area,year,e0\nA,2020,75\n")
    rows = run_chapter(chapter, folder).estimates
    found = rows.query("method == @method and unit == 'years' and indicator.str.contains('^smam$|^mean')")
    # Rounded counts, the groups' width and a little mortality each cost up to 0.1 year.
    assert found["value"].tolist() == pytest.approx([22] * max(len(found), 1), abs=0.3)


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (marital(size=3), "has 3 with a stated marital status"),
        (marital(size=0), "has 0 with a stated marital status"),
        (marital([*ages.groups(10, 39), "40+"]), "none covers age 40"),
        (marital(single=1000), "does not fall with age"),
    ],
)
@pytest.mark.parametrize("chapter", CHAPTERS)
def test_what_cannot_be_estimated_is_declined(dataset, chapter, table, reason):
    shown = run_chapter(chapter, dataset(marital_status=table))
    assert shown.estimates.empty
    assert reason in shown.text if chapter == "regional_smam" else len(shown.missing) > 0


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_one_empty_group_stops_only_its_own_sex_and_area(dataset, chapter):
    table = pd.concat([marital(area="A"), marital(area="B")])
    table.loc[
        (table["area"] == "A") & (table["sex"] == "female") & (table["age"] == "30-34"), ["total", "single"]
    ] = 0
    folder = dataset(marital_status=table, areas="area,parent\nN,\nA,N\nB,N\n")
    shown = run_chapter(chapter, folder, area="A")
    assert set(shown.estimates["sex"]) == {"male"}
    assert ("The age group 30-34 has 0" in shown.text) == (chapter == "regional_smam")
    assert set(run_chapter(chapter, folder, area="B").estimates["sex"]) >= {"male", "female"}


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_without_marital_status(dataset, chapter):
    shown = run_chapter(chapter, dataset(population="area,year,sex,age,population\nA,2020,male,0+,10\n"))
    assert shown.estimates.empty


def test_each_group_that_is_large_enough_has_a_smam(dataset):
    groups = [
        marital(size=size, grouping="residence", group=name) for name, size in [("rural", 990), ("urban", 10)]
    ]
    shown = run_chapter("regional_smam", dataset(marital_status=pd.concat([marital(), *groups])))
    assert by_sex(shown, "smam", "hajnal", group="rural") == pytest.approx([22, 22], abs=0.05)
    assert set(shown.estimates["group"]) == {"", "rural"}
    assert by_sex(shown, "ever_marrying", "hajnal", group="rural") == pytest.approx([95, 95], abs=0.1)
    tables = run_chapter("national_nuptiality", dataset(marital_status=pd.concat([marital(), *groups])))
    assert by_sex(tables, "mean_age_at_marriage", "gross_table", group="rural") == pytest.approx(
        [22, 22], abs=0.15
    )


def test_mortality_from_a_parent_a_parameter_or_nowhere(dataset):
    areas = "area,parent\nN,\nA,N\n"
    folder = dataset(marital_status=marital(sexes=["female"]), areas=areas)
    assert "van de Walle's estimate and the net table" in [
        gap["what"] for gap in run_chapter("national_nuptiality", folder, area="A").missing
    ]
    assumed = run_chapter("national_nuptiality", folder, area="A", e0=50)
    assert "Mortality is an assumption" in assumed.text
    folder = dataset(mortality="area,year,e0\nN,2010,50\n")
    borrowed = run_chapter("national_nuptiality", folder, area="A")
    assert "that of N was assumed" in borrowed.text
    assert "its nearest year was used" in borrowed.text
    means = [each.value("mean_age_at_marriage", "net_table") for each in (borrowed, assumed)]
    assert means[0] == pytest.approx(means[1])


def test_every_bundled_district_has_a_smam():
    shown = across()
    assert "runs from 17.3 years in Kilifi to 22.6 in Nyeri" in shown.text
    assert "Males 0 1 37 3" in shown.text  # Nyarang'o's counts, with Nyeri corrected


def test_rural_and_urban_women_in_one_chart(dataset, tmp_path):
    groups = [marital(grouping="residence", group=name) for name in ("rural", "urban")]
    groups[1].loc[groups[1]["age"] == "20-24", "single"] += 190  # a year later: 5 x 0.19 / 0.95
    data = dataset(marital_status=pd.concat([marital(), *groups]))
    # The notebook offers the line in a comment.
    folder = edited(
        tmp_path / "mine", "regional_smam", "[grouping]  # for women alone, write by_group.loc", ""
    )
    drawn = []
    with pytest.MonkeyPatch.context() as patch:
        dots = wilaya.show.dots
        patch.setattr(
            wilaya.show, "dots", lambda *given, **named: (drawn.append(given[0]), dots(*given, **named))
        )
        shown = run_chapter("regional_smam", data, folder)
    assert drawn[0].to_dict() == pytest.approx({"rural": 22, "urban": 23}, abs=0.05)
    assert "Mean age at first marriage, by residence" in shown.text


def test_growth_far_from_the_nations_is_a_warning():
    warned = [
        "consistent with migration" in bundled("regional_smam", name).text for name in ("Turkana", "Kisumu")
    ]
    assert warned == [True, False]


def test_never_marrying_from_ages_50_to_54_alone(tmp_path):
    folder = edited(tmp_path / "mine", "regional_smam", 'AGES = "45-54"', 'AGES = "50-54"')
    kenya = wilaya.load()
    single = kenya.by_age("proportions_single", "proportion_single", kenya.area().districts, sex="female")
    years = 12 + 3 * single["12-14"] + 5 * single[ages.groups(15, 49)].sum(axis=1)
    by_hand = ((years - 50 * single["50-54"]) / (1 - single["50-54"])).droplevel(["year", "source"])
    shown = run_chapter("regional_smam", folder=folder, area="Busia")
    assert shown.value("smam", "hajnal", sex="female") == pytest.approx(by_hand["busia"])
    assert shown.value("never_marrying", "hajnal", sex="female", age="50-54") == pytest.approx(
        100 * single.loc["busia", "50-54"].item()
    )

    before = bundled("national_nuptiality", "Kenya")
    after = run_chapter("national_nuptiality", folder=folder)
    for method, variant in [("agarwala", ""), ("van_de_walle", ""), ("hajnal", "smoothed")]:
        where = {"sex": "male", "year": 1979, "variant": variant}
        assert abs(after.value("smam", method, **where) - before.value("smam", method, **where)) > 0.01


def test_ages_for_never_marrying_that_the_table_lacks_or_that_mean_nothing(dataset, tmp_path):
    data = dataset(marital_status=marital(ages.groups(15, 49)))
    folder = edited(tmp_path / "mine", "regional_smam", 'AGES = "45-54"', 'AGES = "50-54"')
    shown = run_chapter("regional_smam", data, folder)
    assert shown.estimates.empty
    assert "taken from ages 50-54, and the table lacks them" in shown.text
    with pytest.raises(wilaya.InputError, match="one range between 30 and 54"):
        nuptiality.smam(pd.DataFrame({"15-49": [0.2]}), "55-59")


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_an_edit_to_the_counts_moves_every_age_at_marriage(dataset, tmp_path, chapter):
    data = dataset(
        marital_status=pd.concat([marital(year=2010), marital()]), mortality="area,year,e0\nA,2020,60\n"
    )
    folder = edited(
        tmp_path / "mine", "regional_smam", "    known = ", "    never_married['20-24'] += 95\n    known = "
    )
    ages_at_marriage = "indicator in ['smam', 'mean_age_at_marriage'] and variant != 'smoothed'"
    before, after = (
        each.estimates.query(ages_at_marriage)["value"].to_numpy()
        for each in (run_chapter(chapter, data), run_chapter(chapter, data, folder))
    )
    # SMAM moves by 5 x 0.095 / 0.95 = 0.5 years. A fitted schedule follows one group less closely.
    assert np.median(after - before) == pytest.approx(0.5, abs=0.1)
    assert (after - before > 0.35).all()


def test_the_net_table_follows_the_recorded_child_mortality(tmp_path):
    simulate.write(tmp_path / "data", simulate.Population().census())
    folder = edited(
        tmp_path / "mine",
        "reverse_survival",
        "born / weight, dead / weight,",
        "born / weight, 2 * dead / weight,",
    )
    q5 = run_chapter("reverse_survival", tmp_path / "data", folder).value("qx", "model_life_table", age="5")
    text = run_chapter("national_nuptiality", tmp_path / "data", folder).text
    assert f"{1000 * q5:.0f} of every 1,000 children die" in text
    assert f"{1000 * q5:.0f} of every" not in run_chapter("national_nuptiality", tmp_path / "data").text


def test_the_median_takes_each_area_with_its_own_setting(dataset):
    later = marital(area="B", not_stated=200)  # the later of the two only if these people are left out
    later["single"] = (0.85 * later["single"]).round().clip(upper=800).astype(int)
    table = pd.concat([marital(area="A", not_stated=0), later])
    folder = dataset(marital_status=table, areas="area,parent\nN,\nA,N\nB,N\n")
    shown = run_chapter("marriage_by_area", folder)
    assert "22.0 years in A to" in shown.text
    assert "Number of areas by timing" not in shown.text
    (folder / "dataset.toml").write_text('[parameters."B"]\nnot_stated = "married"\n')
    assert "in B to 22.0 in A" in run_chapter("marriage_by_area", folder).text


def test_shares_of_life_single_against_a_sum_over_single_years(dataset):
    shown = run_chapter(
        "national_nuptiality", dataset(marital_status=marital()), mortality_level=20, model="west"
    )
    lived = life_tables.single_year_person_years(pd.Series([20.0]), "west", "female").to_numpy()[0, :80]
    alone = lived * (1 - coale_mcneil(np.arange(80) + 0.5, 22, 4, 0.95))

    def found(indicator, age):
        return shown.value(indicator, "net_table", sex="female", age=age)

    # Five-year steps cost up to half a point.
    assert found("life_spent_single", "") == pytest.approx(100 * alone.sum() / lived.sum(), abs=0.5)
    for age in (15, 30):
        above = 100 * alone[age:].sum()
        assert found("single_above_age", str(age)) == pytest.approx(above / lived[age:].sum(), abs=0.5)
        assert found("single_years_above_age", str(age)) == pytest.approx(above / alone.sum(), abs=0.7)


@pytest.mark.parametrize("mortality", [{"e0": 83}, {"model": "log_quadratic", "q5": 0.05}])
def test_low_mortality_takes_the_log_quadratic_table(dataset, mortality):
    shown = run_chapter("national_nuptiality", dataset(marital_status=marital()), **mortality)
    assert "use the Log-quadratic model life table" in shown.text
    assert by_sex(shown, "mean_age_at_marriage", "net_table") == pytest.approx([22, 22], abs=0.15)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_bare_total_and_a_renamed_source(dataset, chapter):
    empty = dataset(population_totals="area,year,population\nA,2020,10\n")
    assert run_chapter(chapter, empty).estimates.empty
    values = [
        run_chapter(
            chapter, dataset(marital_status=pd.concat([marital(), marital(size=300, year=2022, source=name)]))
        )
        .estimates["value"]
        .tolist()
        for name in ("survey", "DHS")
    ]
    assert values[0] == values[1] != []


def test_every_method_recovers_a_simulated_truth(tmp_path):
    population = simulate.Population(age_at_marriage=[20, 20], migration=[0, 0.025], names=["Still", "Town"])
    simulate.write(tmp_path, population.census(10), population.census())
    shown = [run_chapter(chapter, tmp_path, area="Still") for chapter in CHAPTERS]
    # Only the first census lacks anything: one before it.
    assert [gap["what"] for each in shown for gap in each.missing] == ["Agarwala's and Sadiq's cohorts"]
    assert not any("Not estimated" in each.text or "Caution" in each.text for each in shown)
    rows = pd.concat(each.estimates for each in shown).query(
        "sex == 'female' and year == 2020 and variant == ''"
    )
    means = rows.query("indicator in ['smam', 'mean_age_at_marriage']").set_index("method")["value"]
    error = means - population.truth().at["Still", "smam_female"]
    # Growth of 3% tilts a five-year group by 0.03 x 25/12 = 0.06 years, and the tables' midpoints and
    # mortality move it by up to 0.1. Van de Walle loses (growth + mortality) x variance / 2 = 0.28.
    assert error.pop("van_de_walle") == pytest.approx(-0.28, abs=0.1)
    assert error.to_dict() == pytest.approx(dict.fromkeys(error.index, 0.06), abs=0.1)
    assert len(error) == 6
    town = run_chapter("national_nuptiality", tmp_path, area="Town").estimates
    assert town.query("method == 'van_de_walle'")["note"].str.contains("a stable one").all()
    assert town.query("method == 'gross_table'")["note"].str.contains("consistent with migration").all()


def test_the_share_single_at_all_ages_needs_no_totals(tmp_path):
    simulate.write(tmp_path, simulate.Population().census())
    counted = by_sex(run_chapter("national_nuptiality", tmp_path), "smam", "van_de_walle")
    (tmp_path / "single_totals.csv").unlink()
    weighted = by_sex(run_chapter("national_nuptiality", tmp_path), "smam", "van_de_walle")
    assert weighted == pytest.approx(counted, abs=0.01)


def test_van_de_walle_from_shares_alone(dataset):
    shown = run_chapter(
        "national_nuptiality",
        dataset(
            marital_status=marital(),
            single_totals="area,year,sex,total,single\nA,2020,male,100,60\nA,2020,female,100,1\n",
            age_shares="area,year,sex,age,share\nA,2020,male,0-14,0.45\nA,2020,female,0-14,0.45\n",
        ),
        e0=55,
    )
    assert shown.estimates.query("method == 'van_de_walle'")["sex"].tolist() == ["male"]
    assert "No stable population fits" in shown.text


@pytest.mark.parametrize("areas", ["area,parent\nA,\n", "area,parent\nA,\nB,A\n"])
def test_without_districts_that_have_a_smam_nothing_is_compared(dataset, areas):
    shown = run_chapter("marriage_by_area", dataset(marital_status=marital(), areas=areas))
    assert shown.estimates.empty
    assert [gap["what"] for gap in shown.missing] == ["a comparison of the age at marriage"]
