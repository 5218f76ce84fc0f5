"""Tables whose words are not known, or say too little: their numbers show how to read them."""

import itertools

import pytest

from random_layouts import answers, text

YEAR = ("--year", 2020)
PLACE = (*YEAR, "--area", "Veloria")
GROUPS = [f"{age}-{age + 4}" for age in range(5, 80, 5)]
COUNTS = {"0": 210, "1-4": 790} | {age: 950 - 47 * n - n**2 for n, age in enumerate(GROUPS)} | {"80+": 55}
EVERYONE = sum(COUNTS.values())


def by_age(importer, table="population"):
    return {age: count for (_, _, age), count in importer.cells(table, table).items()}


def labelled(first="0", last="80+"):
    return dict(zip([first, "1-4", *GROUPS, last], COUNTS.values(), strict=True))


def down(counts):
    return text(["Age", "Population"], *counts.items())


def across(counts):
    return text(["District", *counts], ["Veloria", *counts.values()])


@pytest.mark.parametrize("layout", [down, across])
@pytest.mark.parametrize(
    ("counts", "unstated"),
    [
        (labelled("Menor 1 ano", "80 tahun ke atas"), {}),
        (labelled("Bayi", "Lansia"), {}),
        ({"Kaikki": EVERYONE} | labelled(), {}),
        (labelled() | {"Idade ignorada": 400, "Tout": EVERYONE + 400}, {"not stated": 400}),
        (labelled() | {"Anak": 1000, "Total": EVERYONE}, {}),
    ],
)
def test_unknown_ages_are_known_by_their_place_and_size(importer, layout, counts, unstated):
    importer(layout(counts), *PLACE)
    assert by_age(importer) == COUNTS | unstated


@pytest.mark.parametrize(
    ("first", "middle", "last"),
    [("kurang dari 5", "{} - {} tahun", "60 tahun ke atas"), ("0-4", "{}-{}", "Open-ended age class")],
)
def test_ages_in_unknown_words_are_read_from_their_numbers(importer, first, middle, last):
    labels = [first, *(middle.format(age, age + 4) for age in range(5, 60, 5)), last]
    rows = "".join(f"{label},{900 - 50 * k}\n" for k, label in enumerate(labels))
    importer("Age,Male\n" + rows, "--year", 2019, "--area", "Nchi")
    ages = [*(f"{age}-{age + 4}" for age in range(0, 60, 5)), "60+"]
    assert importer.cells() == {("Nchi", "male", age): 900 - 50 * k for k, age in enumerate(ages)}


@pytest.mark.parametrize("whole", [{"Menos de 1 ano": 210}, {}])
def test_months_are_parts_of_age_0(importer, whole):
    months = {"Menos de 1 mês": 20, "1 a 5 meses": 90, "6 a 11 meses": 100}
    importer(down(whole | months | dict(list(COUNTS.items())[1:])), *PLACE)
    assert by_age(importer) == COUNTS


@pytest.mark.parametrize("layout", [down, across])
def test_the_users_labels_come_before_any_guess(importer, layout):
    importer(layout(COUNTS | {"Visitors": 30}), *PLACE, "--label", "age:Visitors=ignore")
    assert by_age(importer) == COUNTS


def test_a_label_that_is_not_understood_is_named_and_asked_about(importer):
    message = importer.refuses(down(COUNTS | {"Wageni": 900}), *PLACE)
    assert "row 20: 'Wageni' is not an age" in message
    assert [
        f"({n:,} people)" in said
        for n, said in zip((EVERYONE + 900, EVERYONE), answers(message), strict=True)
    ] == [True] * 2


def test_totals_may_include_people_whose_age_is_not_printed(importer):
    file = down(COUNTS | {"Total": EVERYONE + 500})
    importer(file, *PLACE, *answers(importer.refuses(file, *PLACE)).popitem()[1])
    assert by_age(importer) == COUNTS | {"not stated": 500}


def test_codes_for_totals_are_known_by_their_sums(importer):
    ages = {age: 900 - 9 * age for age in range(80)}
    rows = (
        [sex, age, 2 * times * count, times * count]
        for sex, times in {0: 41, 1: 20, 2: 21}.items()
        for age, count in (ages | {999: sum(ages.values())}).items()
    )
    importer(text(["SEX", "AGE", "BASE2019", "EST2020"], *rows), *PLACE)
    assert importer.cells()["Veloria", "female", "7"] == 21 * ages[7]
    assert importer.data.totals("Veloria").item() == 41 * sum(ages.values())


def test_of_a_code_and_its_label_the_label_is_read(importer):
    rows = (
        ["VEL", "Veloria", f"K{700 + n}L", f"People {age}", count]
        for n, (age, count) in enumerate(COUNTS.items())
    )
    importer(text(["LOCATION", "Country", "AGE", "Age", "Value"], *rows), *YEAR)
    assert (importer.tree(), by_age(importer)) == ({"Veloria"}, COUNTS)


SEASONS = {"Amani": [213, 170, 162], "Bahari": [171, 204, 99]}


def seasons(*, total):
    rows = (
        [area, season, count]
        for area, counts in SEASONS.items()
        for season, count in zip(
            ["Kipupwe", "Masika", "Vuli", "Zote"][: 3 + total], [*counts, sum(counts)], strict=False
        )
    )
    return text(["Region", "Msimu", "Births"], *rows)


@pytest.mark.parametrize("total", [True, False])
def test_a_further_dimension_gives_its_total_or_is_asked_about(importer, total):
    options = (
        []
        if total
        else answers(importer.refuses(seasons(total=total), *YEAR))[
            "To add them up (1,019 births in 2 areas)"
        ]
    )
    importer(seasons(total=total), *YEAR, *options)
    assert importer.cells("total_births", "births", keys=()) == {("Amani",): 545, ("Bahari",): 474}


def test_two_columns_of_years_are_asked_about(importer):
    rows = (
        [age, registered, happened, times * count]
        for age, count in COUNTS.items()
        for registered in (2019, 2020)
        for happened, times in {"Total": 10, registered - 1: 1, registered: 9}.items()
    )
    first, second = answers(importer.refuses(text(["age", "reg", "ocu", "deaths"], *rows), *PLACE))
    assert first == f"To take the year from column B ('reg') ({10 * EVERYONE:,} deaths)"
    assert "column C ('ocu')" in second


def test_of_several_measures_the_total_of_the_others_is_read(importer):
    rows = (
        [name, 310 + n, 900 + 9 * n**2, 700 + 8 * n**2, 200 + n**2]
        for n, name in enumerate(["Aa", "Bb", "Cc", "Dd"])
    )
    headings = ["District", "Nyumba", "Population wote", "Population dini A", "Population dini C"]
    importer(text(headings, *rows), *YEAR)
    assert importer.cells("population_totals", keys=())["Cc",] == 936


def test_a_second_column_of_names_is_a_level_of_areas(importer):
    rows = (
        [f"Wilaya {d}", f"Kata {d}{k}", 500 + 70 * n, 480 + 90 * n]
        for n, (d, k) in enumerate(itertools.product("PQ", "xyz"))
    )
    importer(text(["District", "Local body", "Male", "Female"], *rows), *YEAR)
    assert "All areas/Wilaya Q/Kata Qy" in importer.tree()


def test_only_the_area_that_is_asked_for_is_audited(importer):
    sizes = {"World": 10, "Richer lands": 7, "Coastal lands": 6, "Tasmir": 2}
    rows = (
        [name, age, count * size + len(name)] for name, size in sizes.items() for age, count in COUNTS.items()
    )
    importer(text(["Name", "Age", "Population"], *rows), *YEAR, "--area", "Tasmir")
    assert by_age(importer) == {age: 2 * count + 6 for age, count in COUNTS.items()}


def test_labels_in_a_staircase(importer):
    rows = [
        row
        for sex in ("Mænd", "Kvinder")
        for row in [[sex], *(["", f"{age} år", n] for age, n in COUNTS.items())]
    ]
    importer(text(["", "", "2020K1"], *rows), *PLACE)
    assert importer.data.totals("Veloria").item() == 2 * EVERYONE


def test_births_without_children_ever_born_give_fertility_rates(importer):
    rows = zip(GROUPS[2:9], [1000] * 7, [80, 210, 200, 160, 110, 50, 10], strict=True)
    importer(text(["Age of mother", "Women", "Births in last 12 months"], *rows), *PLACE)
    assert importer.data.rows("fertility_rates")["rate"].tolist() == [0.08, 0.21, 0.2, 0.16, 0.11, 0.05, 0.01]


def coded(codes):
    rows = (
        [code, f"Town {chr(65 + n // 9)}{chr(97 + n % 9)}", 3000 + n**2 * 37 % 1013]
        for n, code in enumerate(codes)
    )
    return text(["Code", "District", "Population"], *rows)


DISTRICTS = [f"0{a}0{b}0{c}" for a, b, c in itertools.product((1, 2, 3), repeat=3)]


def test_codes_give_parents_that_are_not_listed(importer):
    importer(coded(DISTRICTS), *YEAR, "--rename", "02=Ancash")
    assert {"All areas/01/0102/Town Ad", "All areas/Ancash/0203/Town Bi"} <= importer.tree()


def test_codes_give_no_parents_if_they_only_count_or_the_areas_have_some(importer):
    importer(coded(range(101, 128)), *YEAR)
    importer(coded(DISTRICTS), "--year", 2010)
    assert len(importer.data.areas) == 28


@pytest.mark.parametrize(
    "file",
    [
        text(
            ["", "Males", "Females"],
            *(row for age, n in COUNTS.items() for row in ([f"{age} years"], ["Total", n, n])),
        ),
        "".join(f"POPULAÇÃO {sex}\n" + down(COUNTS) for sex in ("HOMENS", "MULHERES")),
        text(
            ["Year of birth", "Age", "Male", "Female"],
            *([2020 - n, age, k, k] for n, (age, k) in enumerate(COUNTS.items())),
        ),
        text(["Age", "Nombre d'hommes", "Nombre de femmes"], *([age, n, n] for age, n in COUNTS.items())),
    ],
    ids=["ages over blocks", "sexes in titles", "years of birth", "sexes among other words"],
)
def test_ages_sexes_and_years_of_birth_are_no_areas(importer, file):
    importer(file, *PLACE)
    assert importer.cells() == {
        ("Veloria", sex, age): n for sex in ("male", "female") for age, n in COUNTS.items()
    }


def test_an_area_without_a_number_is_left_out_if_its_parent_adds_up(importer):
    rows = [
        ["0100", "Pwani", 9531],
        ["0101", "Aa", 4120],
        ["0102", "Bb", "Created in 2021"],
        ["0103", "Cc", 5411],
    ]
    importer(text(["Code", "Area", "Population"], *rows), *YEAR)
    assert importer.tree() == {"Pwani", "Pwani/Aa", "Pwani/Cc"}
