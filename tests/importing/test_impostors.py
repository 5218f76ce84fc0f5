"""Kinds of people never come in as areas, nor some people as a population, whatever they are called."""

import numpy as np
import pytest

from random_layouts import NATION, answers, text

YEAR = ("--year", 2020)
PLACE = (*YEAR, "--country", NATION)
AGES = [*(f"{age}-{age + 4}" for age in range(0, 80, 5)), "80+"]
MIDDLE = np.arange(2.5, 85, 5)
NAMES = ["Orvel", "Tasmir", "Quenby", "Lodrim", "Harnel", "Beldan", "Kumia", "Fenmir", "Sarn"]
SHAPES = ["long", "ages across", "names across", "blocks"]


def pyramid(rng, size=200_000):
    return size * rng.uniform(0.96, 1.04, (2, 1)) * np.exp(-rng.uniform(0.025, 0.04) * MIDDLE) / 12


def places(rng):
    return rng.poisson([pyramid(rng, rng.uniform(2e4, 1e5)) for _ in range(rng.integers(6, 10))])


def kinds(rng, kind):
    """Counts by kind, sex and age. Every kind has some people of every age."""
    n = rng.integers(6, 10)
    shares = np.ones((n, 2, len(AGES))) * rng.uniform(0.5, 1.5, (n, 1, 1))
    if kind == "by age":  # as schooling and marital status are
        peaks = np.linspace(0, 75, n)[:, None, None]
        shares *= 0.15 + np.exp(-(((MIDDLE - peaks) / rng.uniform(10, 20)) ** 2))
    elif kind == "by sex":  # as occupations are
        male = rng.permutation(np.linspace(0.25, 0.75, n))
        shares *= np.stack([male, 1 - male], axis=1)[:, :, None]
    elif kind == "one has most":  # as disabilities and languages are
        shares[0] *= 20 * n
    return rng.poisson(pyramid(rng) * shares / shares.sum(axis=0))


def printed(counts, shape, names=NAMES, heading="Kundi"):
    named = list(zip(names, counts, strict=False))
    sexes = list(enumerate(["Male", "Female"]))
    if shape == "long":
        rows = ([name, age, *pair] for name, own in named for age, pair in zip(AGES, own.T, strict=True))
        return text([heading, "Age", "Male", "Female"], *rows)
    if shape == "ages across":
        return text(
            [heading, "Sex", *AGES], *([name, sex, *own[s]] for name, own in named for s, sex in sexes)
        )
    if shape == "names across":
        rows = ([sex, age, *counts[:, s, a]] for s, sex in sexes for a, age in enumerate(AGES))
        return text(["Sex", "Age", *names[: len(counts)]], *rows)
    blocks = ([[name, "", ""], *zip(AGES, *own, strict=True)] for name, own in named)
    return text(["Age", "Male", "Female"], *(row for block in blocks for row in block))


@pytest.mark.parametrize("seed", range(12))
def test_kinds_of_people_in_unknown_words_are_not_areas(importer, seed):
    counts = kinds(np.random.default_rng(seed), ["by age", "by sex", "one has most", "alike"][seed % 4])
    file = printed(counts, SHAPES[(seed + seed // 4) % 4])
    offered = answers(importer.refuses(file, *PLACE))
    importer(file, *PLACE, *next(options for said, options in offered.items() if "add them" in said))
    assert importer.tree() == {NATION}
    assert importer.data.totals(NATION).item() == counts.sum()


@pytest.mark.parametrize("seed", range(4))
def test_areas_in_the_same_words_are_asked_about_unless_they_are_many(importer, seed):
    rng = np.random.default_rng(seed)
    counts = np.concatenate([places(rng), places(rng)])
    few = printed(counts[:6], SHAPES[seed])
    assert ["--names", "areas"] in answers(importer.refuses(few, *PLACE)).values()
    importer(printed(counts, SHAPES[seed], [*NAMES, *(f"New {name}" for name in NAMES)]), *PLACE)
    assert len(importer.tree()) == len(counts) + 1


@pytest.mark.parametrize(
    ("title", "whole"), [("Population by district\n", "Total"), ("", NATION), ("", "Peru")]
)
def test_a_title_or_the_name_of_their_total_shows_that_names_are_areas(importer, title, whole):
    counts = 10 * places(np.random.default_rng(0))[:6]
    file = printed(np.array([counts.sum(axis=0), *counts]), "long", [whole, *NAMES])
    importer(title + file, *(YEAR if whole == "Peru" else PLACE))
    assert len(importer.tree()) == 7


def test_variants_of_one_population_are_not_added_up_as_areas(importer):
    counts = np.array([pyramid(np.random.default_rng(0)) * (1 + n / 97) for n in range(7)]).astype(int)
    offered = answers(importer.refuses(printed(counts, "long"), *PLACE))
    importer(printed(counts, "long"), *PLACE, *next(iter(offered.values())))
    assert importer.data.totals(NATION).item() == counts[-1].sum()


@pytest.mark.parametrize(
    ("title", "heading", "last"),
    [
        ("Population by religious affiliation\n", "Kundi", "Sarn"),
        ("Population by country of birth\n", "Country", "Sarn"),
        ("", "District or ethnic group", "Sarn"),
        ("", "Kundi", "Autres"),
    ],
)
def test_words_show_the_kinds_whose_ages_are_alike(importer, title, heading, last):
    counts = places(np.random.default_rng(0))[:6]
    file = title + printed(counts, "long", [*NAMES[:5], last], heading)
    offered = answers(importer.refuses(file, *PLACE))
    importer(file, *PLACE, *next(options for said, options in offered.items() if "areas (" in said))
    assert len(importer.tree()) == 7


MANY = [f"{first} {name}" for first in ("Old", "New", "Upper", "Lower") for name in NAMES]


@pytest.mark.parametrize("sign", ["languages", "the rest", "adults", "the dataset's areas"])
def test_many_kinds_of_one_size_are_not_areas(importer, sign):
    rng, names = np.random.default_rng(0), MANY[:14]
    if sign == "languages":
        names = [*names, "Kikuyu", "Luo", "Kamba", "Meru"]
    elif sign == "the rest":
        names = [*MANY, "Others"]
    elif sign == "the dataset's areas":
        importer(printed(places(rng), "long", heading="District"), "--year", 2010, "--country", NATION)
    counts = rng.poisson([pyramid(rng, rng.uniform(2e4, 1e5)) for _ in names])
    lines = printed(counts, "long", names).splitlines(keepends=True)
    young = AGES[:3] * (sign == "adults")
    file = "Population\n" + "".join(line for line in lines if line.split(",")[1] not in young)
    assert "may not be areas" in importer.refuses(file, *PLACE)
    importer(file, *PLACE, "--names", "kinds")
    assert sum(importer.cells(year=2020).values()) == counts[..., len(young) :].sum()


def test_a_few_names_across_may_be_parts_of_the_area_that_the_user_names(importer):
    counts = places(np.random.default_rng(0))[:3]
    file, options = printed(counts, "names across"), (*YEAR, "--area", NATION)
    offered = answers(importer.refuses(file, *options))
    importer(file, *options, *offered[f"If they are areas ({counts.sum():,} people in 3 areas)"])
    assert importer.data.totals("Tasmir").item() == counts[1].sum()
    called = printed(counts, "names across", [f"{name} District" for name in NAMES])
    assert "3 within" in importer(called, *options, "--dry-run", "--new-areas")


def test_names_that_come_under_every_area_are_not_areas(importer):
    rng, rows, whole = np.random.default_rng(0), [], 0
    for district in NAMES[:4]:
        counts = rng.poisson(rng.integers(900, 1100, (3, 1)) * [3, 3])
        rows += [[district, *counts.sum(axis=0)], *zip(NAMES[4:], *counts.T, strict=False)]
        whole += counts.sum()
    file = text(["District", "Male", "Female"], *rows)
    assert "the same names" in importer.refuses(file, *PLACE)
    importer(file, *PLACE, "--names", "kinds")
    assert len(importer.tree()) == 5
    assert importer.data.totals(NATION).item() == whole


def test_bare_names_are_areas_only_if_the_dataset_has_them(importer):
    counts = places(np.random.default_rng(0))
    file = text(["Kundi", "Population"], *zip(NAMES, counts.sum(axis=(1, 2)), strict=False))
    assert ["--names", "areas"] in answers(importer.refuses(file, "--year", 2010)).values()
    importer(printed(counts, "long", heading="District"), *YEAR)
    importer(file, "--year", 2010)
    assert len(importer.tree()) == len(counts) + 1


@pytest.mark.parametrize(
    ("title", "share"),
    [
        ("", 1 / (1 + np.exp((16 - MIDDLE) / 2))),  # workers
        ("", 0.01 + np.exp(-(((MIDDLE - 9) / 5) ** 2))),  # pupils
        ("", np.array([[1], [0.4]])),  # migrants
        ("Population with a disability by age and sex\n", 0.1),
        ("Population by age and sex in the 10% sample\n", 0.1),
    ],
)
def test_some_people_are_not_a_population(importer, title, share):
    counts = (pyramid(np.random.default_rng(0)) * share).round().astype(int)
    file = title + text(["Age", "Male", "Female"], *zip(AGES, *counts, strict=True))
    assert "may not be the whole population" in importer.refuses(file, *PLACE)


@pytest.mark.parametrize(
    "header",
    [
        "District,MALE_POPULATION_5_25,FEMALE_POPULATION_5_25",
        "Population aged 15 and over\nDistrict,Male,Female",
        "Households by district at the population census\nDistrict,Urban,Rural",
        "Arrivals by district and sex\nDistrict,Male,Female",
    ],
)
def test_totals_of_some_people_are_not_a_population(importer, header):
    file = f"{header}\nOrvel,5100,5230\nTasmir,4020,4110\nQuenby,3300,3280\n"
    assert "may not be the whole population" in importer.refuses(file, *YEAR)


def test_ages_that_add_up_to_the_males_are_males(importer):
    males = places(np.random.default_rng(0))[:, 0]
    rows = ([name, *own, own.sum()] for name, own in zip(NAMES, males, strict=False))
    importer(text(["District", *AGES, "Total males"], *rows), *YEAR)
    assert importer.cells()["Orvel", "male", "0-4"] == males[0, 0]


def test_village_codes_are_not_ages_and_namesakes_above_them_stay_apart(importer):
    districts = [("01", "Orvel", 120), ("02", "Tasmir", 110), ("03", "Sarn", 100), ("71", "Sarn", 3)]
    districts[:0] = [("04", "Kumia", 90)]
    rows = [
        [*([code, name] if n == 1 else ["", ""]), f"{n:03}", f"Ka{code}{chr(97 + n % 26)}{chr(97 + n // 26)}"]
        for code, name, villages in districts
        for n in range(1, villages + 1)
    ]
    counts = np.random.default_rng(0).integers(500, 3000, len(rows))
    header = ["District Code", "District Name", "Village Code", "Village Name", "Population"]
    importer(text(header, *([*row, count] for row, count in zip(rows, counts, strict=True))), *PLACE)
    assert importer.data.totals(NATION).item() == counts.sum()
    assert importer.data.totals("Sarn 71").item() == counts[-3:].sum()


def test_a_sum_under_the_table_is_no_kind_of_people(importer):
    counts = kinds(np.random.default_rng(0), "by age")[:4]
    rows = (
        [name, sex, age, count + 5, count]
        for name, own in zip(NAMES, counts, strict=False)
        for sex, row in zip(["Male", "Female"], own, strict=True)
        for age, count in zip(AGES, row, strict=True)
    )
    file = text(["Population group", "Sex", "Age", 2019, 2020], *rows, ["", "", "", 1, counts.sum()])
    assert f"To add them up ({counts.sum():,} people)" in answers(
        importer.refuses(file, *YEAR, "--area", NATION)
    )


def test_small_decimals_beside_counts_are_left_out(importer):
    rows = [["Orvel", 101793, 31.2], ["Tasmir", 151918, 30.6], ["Quenby", 164843, 29.5]]
    importer(text(["Province", "POP_UN", "M_Age"], *rows), *PLACE)
    assert importer.data.totals("Orvel").item() == 101793
