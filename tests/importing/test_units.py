"""Thousands and shares never come in as people."""

import numpy as np
import pytest

from random_layouts import NATION, answers, text

PLACE = ("--year", 2020, "--area", NATION)
AGES = [*(f"{age}-{age + 4}" for age in range(0, 80, 5)), "80+"]


def census(size, seed=0):
    """Counts by sex and age, with uneven cohorts and more women among the old."""
    rng, age = np.random.default_rng(seed), np.arange(2.5, 85, 5)
    shape = np.exp(-0.02 * age) * rng.uniform(0.9, 1.1, 17) * [1.05 * np.exp(-((age / 95) ** 5)), np.ones(17)]
    return rng.poisson(size * shape / shape.sum())


def by_sex(counts):
    return text(["Age", "Male", "Female"], *zip(AGES, *np.round(counts).astype(int), strict=True))


def as_thousands(importer, file, *options):
    assert ["--scale", "1000"] in answers(importer.refuses(file, *options)).values()
    importer(file, *options, "--scale", 1000)
    return importer.data.totals(importer.data.area()).item()


def test_sexes_that_keep_step_too_closely_show_thousands(importer):
    assert as_thousands(importer, by_sex(census(4e7) / 1000), *PLACE) == pytest.approx(4e7, rel=0.001)


@pytest.mark.parametrize("seed", range(3))
def test_a_counted_town_of_that_size_is_not_asked_about(importer, seed):
    counts = census(4e4, seed)
    importer(by_sex(counts), *PLACE)
    assert importer.data.totals(NATION).item() == counts.sum()


def districts(size):
    """Thirty areas by sex, whose shares of males differ by a point or two."""
    rng = np.random.default_rng(0)
    sizes, males = size * rng.uniform(0.5, 2, 30), rng.normal(0.49, 0.012, 30)
    return rng.poisson(sizes * [males, 1 - males])


def by_district(counts):
    rows = enumerate(np.round(counts.T).astype(int))
    return text(["District", "Male", "Female"], *([f"D{n}", *row] for n, row in rows))


def test_areas_whose_sexes_keep_step_too_closely_show_thousands(importer):
    counts = districts(2e5)
    assert as_thousands(importer, by_district(counts / 1000), *PLACE) == pytest.approx(
        counts.sum(), rel=0.002
    )


def test_counted_villages_of_that_size_are_not_asked_about(importer):
    importer(by_district(districts(200)), *PLACE)
    assert importer.data.totals(NATION).item() == districts(200).sum()


def test_marital_statuses_may_be_in_thousands_too(importer):
    file = text(["Age", "Single", "Married"], ["15-19", 2100, 300], ["20-24", 1100, 1000], ["25+", 900, 9000])
    options = ("--year", 2020, "--area", "Peru", "--sex", "female")
    assert ["--scale", "1000"] in answers(importer.refuses(file, *options)).values()


def test_totals_that_are_missed_by_one_show_thousands(importer):
    counts = np.random.default_rng(0).integers(200_000, 900_000, (2, 30))
    rows = np.round(np.array([*counts, counts.sum(axis=0)]).T / 1000).astype(int)
    file = text(["District", "Male", "Female", "Total"], *([f"D{n}", *row] for n, row in enumerate(rows)))
    assert as_thousands(importer, file, *PLACE) == pytest.approx(counts.sum(), rel=0.001)


def test_a_large_country_has_more_than_a_few_thousand_people(importer):
    file = text(["Age", "Population"], ["0-14", 25277], ["15-64", 96871], ["65+", 19064])
    offered = answers(importer.refuses(file, "--year", 2020, "--area", "Chine"))
    assert offered["If they are tens of thousands of people (1,412,120,000 people)"] == ["--scale", "10000"]
    importer(file, "--year", 2020, "--area", "Samoa", "--dry-run")
    mapping = importer.file('[columns]\nA = "age"\nB = "count"\n', "mapping.toml")
    importer(file, "--year", 2020, "--area", "Chine", "--mapping", mapping)


@pytest.mark.parametrize(
    ("unit", "scale"), [("(in hundreds)", 100), ("(x 1 000)", 1000), ("万人", 10_000), ("in millions", 10**6)]
)
def test_a_stated_unit_is_applied(importer, unit, scale):
    counts = np.round(census(900))
    importer(f"Population {unit}\n{by_sex(counts)}", *PLACE)
    assert importer.data.totals(NATION).item() == counts.sum() * scale


@pytest.mark.parametrize("whole", [1000, 100_000])
def test_shares_of_a_thousand_are_not_people(importer, whole):
    counts = census(4e7)
    assert f"add up to {whole:,}" in importer.refuses(by_sex(counts / counts.sum() * whole), *PLACE)


def test_points_that_part_thousands_may_have_lost_their_zeros(importer):
    counts = [23431, 199191, 1040, 649, 25610, 320, 61186, 114663, 11536, 29659, 31582, 61201, 7665, 873]
    rows = ([f"D{n}", count if count < 1000 else count / 1000] for n, count in enumerate(counts))
    file = text(["District", "Population"], *rows)
    (options,) = answers(importer.refuses(file, *PLACE)).values()
    importer(file, *PLACE, *options)
    assert importer.data.totals(NATION).item() == sum(counts)


def test_the_title_gives_the_year_and_the_unit(importer):
    importer(
        "Population in 2011 (thousands)\nAge,Male,Female\n0-14,1.5,1.25\n15+,3,4.125\n", "--area", "Nchi"
    )
    assert importer.cells(year=2011)["Nchi", "female", "15+"] == 4125


def test_a_column_may_say_that_the_unit_is_thousands(importer):
    importer("Age,Scale,Male\n0-14,thousands,1.5\n15+,thousands,3.25\n", "--year", 2019, "--area", "Nchi")
    assert importer.cells()["Nchi", "male", "15+"] == 3250
