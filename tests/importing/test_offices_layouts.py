"""Made-up tables in the layouts of particular offices, whose headings, notes and names can mislead."""

import pytest

from random_layouts import text

YEAR = ("--year", 2020)
PLACE = (*YEAR, "--area", "Veloria")
AGES = [*(f"{age}-{age + 4}" for age in range(0, 80, 5)), "80+"]
MALES = {age: 9500 - 470 * n - 3 * n**2 for n, age in enumerate(AGES)}
FEMALES = {age: 9200 - 400 * n - 5 * n**2 for n, age in enumerate(AGES)}
BY_SEX = {("Veloria", "male", age): MALES[age] for age in AGES}
BY_SEX |= {("Veloria", "female", age): FEMALES[age] for age in AGES}
ROWS = [[age, MALES[age], FEMALES[age]] for age in AGES]
MOTHERS = AGES[3:10]
SINGLE = dict(zip(MOTHERS, (880, 510, 260, 140, 90, 70, 60), strict=True))
NOTE = "Excluye a las personas que no especificaron este dato."


@pytest.mark.parametrize("last", ["80+", "80 plus", "P80plus"])
def test_a_last_group_that_names_the_open_age(importer, last):
    names = {"75-79": "75-80", "80+": last}
    importer(text(["Age", "Male", "Female"], *([names.get(age, age), *rest] for age, *rest in ROWS)), *PLACE)
    assert importer.cells() == BY_SEX


def test_ages_that_are_spelt_out(importer):
    words = ["Less than one", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"]
    rows = [[f"{word} years", 900 - age] for age, word in enumerate([*words, *range(10, 80)])]
    importer(text(["Age", "Population"], *sorted(rows), ["80+", 700]), *PLACE)
    expected = {str(age): 900 - age for age in range(80)} | {"80+": 700}
    assert importer.cells() == {("Veloria", "both", age): count for age, count in expected.items()}


@pytest.mark.parametrize("heading", ["2020년04월_{sex}_{age}세", "{sex} ({age})"])
def test_headings_with_other_numbers_or_brackets_around_the_age(importer, heading):
    cells = {(sex, age): 900 - 7 * age - step for sex, step in (("남", 0), ("여", 11)) for age in range(101)}
    header = [heading.format(sex=sex, age=age) for sex, age in cells]
    importer(text(["행정구역", *header], ["Veloria", *cells.values()]), *YEAR)
    found = importer.cells()
    assert (found["Veloria", "male", "4"], found["Veloria", "female", "50"]) == (872, 539)
    assert sum(found.values()) == sum(cells.values())


def test_counts_that_an_apostrophe_keeps_as_text(importer):
    importer(text(["Age", "Male", "Female"], *([age, f"'{m}", f"'{f}"] for age, m, f in ROWS)), *PLACE)
    assert importer.cells() == BY_SEX


def test_a_row_that_only_repeats_the_name_of_its_block(importer):
    rows = []
    for name, times in {"Norte": 2, "Centro": 8, "Sur": 3}.items():
        rows += [[name, name, ""], *([name, age, times * count] for age, count in MALES.items())]
    importer(
        text(["County", "Age", "Population"], *rows[1:]), *YEAR, "--country", "Veloria", "--separate-areas"
    )
    assert importer.cells()["Sur", "both", "5-9"] == 3 * MALES["5-9"]


def test_a_short_numbered_footnote_is_no_age(importer):
    notes = [["Footnotes:"], [1, "Estimates rest on the counts of the last census."], [6, "Age in years."]]
    importer(text(["Age group 1 6", "Male", "Female"], *ROWS, *notes), *PLACE)
    assert importer.cells() == BY_SEX


def test_a_summary_of_one_sex_has_a_cross_for_the_other(importer):
    importer(text(["Age", "Male", "Female"], *ROWS, ["15-49", "x", sum(map(FEMALES.get, MOTHERS))]), *PLACE)
    assert importer.cells() == BY_SEX


def test_a_broad_group_that_is_no_summary_needs_its_number(importer):
    file = text(["Age", "Population"], ["0-19", "4x00"], ["20-64", 5100], ["65+", 700])
    assert "row 2" in importer.refuses(file, *PLACE)


def test_the_population_in_households_is_not_a_number_of_households(importer):
    rows = [
        [age, count, count - 700 + 9 * n, 600 - 8 * n, 100 - n]
        for n, (age, count) in enumerate(MALES.items())
    ]
    header = ["Edad", "Población en viviendas particulares", "Lugar de nacimiento", "", ""]
    importer(text(header, ["", "", "En esta provincia", "En otra provincia", "Otro país"], *rows), *PLACE)
    assert importer.cells() == {("Veloria", "both", age): count for age, count in MALES.items()}


@pytest.mark.parametrize(
    "title", ["Población con discapacidad", "Population ayant un emploi", "População que frequenta escola"]
)
def test_a_title_that_names_some_people_only(importer, title):
    assert "may not be the whole" in importer.refuses(text([title], ["Age", "Male", "Female"], *ROWS), *PLACE)


def test_a_few_people_of_a_third_sex_under_an_unknown_heading(importer):
    rows = [
        [age, males + females + n % 3, males, females, n % 3] for n, (age, males, females) in enumerate(ROWS)
    ]
    assert "16 people of another" in importer(
        text(["Age", "Total", "Male", "Female", "Tgend"], *rows), *PLACE
    )
    assert importer.cells() == BY_SEX


@pytest.mark.parametrize(
    "header",
    [
        [
            ["Age", "Total", "Never", "Civil", "Church", "Widowed", "Divorced"],
            ["", "", "married", "", "", "", ""],
        ],
        [
            ["Edad", "Población de 15 años y más", "Situación conyugal", "", "", "", ""],
            ["", "", "Soltera", "Casada", "", "En unión libre", "Viuda"],
            ["", "", "", "Civil", "Religiosamente", "", ""],
        ],
        [
            [
                *("Edad", "Total", "Nunca se ha casado ni unido", "Casada o casado", "Unida o unido"),
                *("Separada o separado de un matrimonio", "Viuda o viudo"),
            ]
        ],
    ],
)
def test_headings_of_marital_statuses(importer, header):
    rows = [
        [age, 1000, single, *(share * (1000 - single) // 10 for share in (5, 3, 1, 1))]
        for age, single in SINGLE.items()
    ]
    importer(text(*header, *rows), *PLACE, "--sex", "female")
    assert importer.cells("marital_status", "single", ["age"]) == {
        ("Veloria", a): n for a, n in SINGLE.items()
    }
    assert set(importer.cells("marital_status", "total").values()) == {1000}


def test_a_stray_status_under_the_header_does_not_label_the_rows(importer):
    rows = [[age, 1000, single, 1000 - single] for age, single in SINGLE.items()]
    file = text(["Age", "Total", "Single", "Ever married"], ["", "", "widowed", ""], *rows)
    assert "row 3: both this row's labels and" in importer.refuses(file, *PLACE, "--sex", "female")


def test_women_by_parity_beside_their_children_and_the_numbers_of_footnotes(importer):
    title = ["Censo de Población y Vivienda 2020. Tabulados del cuestionario básico", *[""] * 8, "Índice"]
    header = ["Edad", "Población femenina de 15 años y más", "Número de hijas e hijos nacidos vivos"]
    header += [*[""] * 4, "Hijas e hijos nacidos vivos2", "", ""]
    lower = ["", "", 0, 1, 2, 3, "No especificado1", "Total", "Promedio", ""]
    born = {age: (1000 - childless) * 17 // 10 for age, childless in SINGLE.items()}
    rows = [
        [
            age,
            1005,
            none,
            *(share * (1000 - none) // 10 for share in (5, 3, 2)),
            5,
            born[age],
            born[age] / 1000,
            "",
        ]
        for age, none in SINGLE.items()
    ]
    importer(text(title, header, lower, *rows, [f"1 {NOTE}"], [f"2 {NOTE}"]), *PLACE)
    assert importer.cells("children", "children_ever_born", ["age"]) == {
        ("Veloria", a): n for a, n in born.items()
    }
    assert set(importer.cells("children", "women", ["age"]).values()) == {1000}


def test_children_born_to_the_female_population(importer):
    importer(text(["Age", "Male", "Female"], *ROWS), *PLACE)
    header = ["Edad", "Total de hijas e hijos nacidos vivos de la población femenina de 12 años y más"]
    rows = [[age, 3000 * n, 150 * n, 5.0] for n, age in enumerate(MOTHERS, 1)]
    importer(text([*header, "Hijas e hijos fallecidos", ""], ["", "", "Total", "Porcentaje"], *rows), *PLACE)
    assert importer.cells("children", "children_dead", ["age"])["Veloria", "20-24"] == 300
    assert importer.cells("children", "children_ever_born", ["age"])["Veloria", "20-24"] == 6000


def test_a_first_block_that_is_called_total_and_has_its_own_town_and_country(importer):
    def block(name, urban, rural):
        for label, times in ((name, urban + rural), ("Urbano", urban), ("Rural", rural)):
            yield [label, times * sum(MALES.values())]
            yield from ([age, times * count] for age, count in MALES.items())

    blocks = [block("Total", 13, 9), block("Norte", 2, 5), block("Centro", 8, 1), block("Sur", 3, 3)]
    rows = [row for each in blocks for row in each]
    importer(text(["Región y edad", "Población"], *rows), *YEAR, "--country", "Veloria")
    assert importer.cells(group="rural")["Norte", "both", "5-9"] == 5 * MALES["5-9"]
    assert importer.tree() == {"Veloria", "Veloria/Norte", "Veloria/Centro", "Veloria/Sur"}


WARDS = [
    [f"Ward {ward}", f"District {ward // 5}", "North" if ward < 15 else "South", 5000 + 37 * ward**2]
    for ward in range(30)
]


def test_a_row_that_lacks_its_province_stays_in_its_district(importer):
    rows = [
        [ward, district, "" if ward == "Ward 7" else province, n] for ward, district, province, n in WARDS
    ]
    importer(text(["ADM3_EN", "ADM2_EN", "ADM1_EN", "Population"], *rows), *YEAR, "--country", "Veloria")
    assert "Veloria/North/District 1/Ward 7" in importer.tree()
    assert len(importer.tree()) == 1 + 2 + 6 + 30


def test_a_column_that_says_district_in_every_row_is_no_area(importer):
    rows = [[ward, "DISTRICT", people] for ward, _, _, people in WARDS]
    importer(text(["Name", "Admin unit", "Population"], *rows), *YEAR, "--country", "Veloria")
    assert importer.tree() == {"Veloria", *(f"Veloria/{ward}" for ward, *_ in WARDS)}


@pytest.mark.parametrize("whole", ["All provinces", "País", "VELORIA /a"])
def test_the_nation_is_not_put_within_itself(importer, whole):
    rows = [[ward, people] for ward, _, _, people in WARDS]
    file = text(["Province", "Population"], [whole, sum(people for _, people in rows)], *rows)
    importer(file, *YEAR, "--country", "Veloria")
    assert importer.tree() == {"Veloria", *(f"Veloria/{ward}" for ward, _ in rows)}


def test_areas_across_with_sexes_and_no_ages(importer):
    names = ["Aspen", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Oak"]
    header = ["", *(f"{name} Region" for name in names for _ in "mf")]
    row = [2020, *(50_000 + 777 * n**2 + more for n in range(8) for more in (0, 901))]
    importer(
        text(["Population"], header, ["Year", *["Male", "Female"] * 8], row), *YEAR, "--country", "Veloria"
    )
    assert importer.cells("population_totals", "population", ["sex"])["Cedar Region", "female"] == 54_009


@pytest.mark.parametrize("side", ["area", "origin"])
def test_a_matrix_of_moves_with_codes_an_unnamed_total_and_people_outside(importer, side):
    moves = {"Bara": [58_000, 1500, 300, 21], "Pwani": [700, 38_000, 55, 17], "Ziwa": [1000, 400, 19_700, 3]}
    moves["Outside Veloria"] = [90, 40, 10, 5]
    rows = [[f"V0{n}", name, *row] for n, (name, row) in enumerate(moves.items(), 1)]
    union = ["V00", "UNION", *map(sum, zip(*moves.values(), strict=True))]
    file = text(["Population by place of birth"], ["Key", "State", *moves], union, *rows)
    importer(file, *YEAR, "--country", "Veloria", "--column", f"B={side}", "--years-ago", 0)
    found = importer.cells("migration", "people", ["origin"])
    assert importer.tree() == {"Veloria", "Veloria/Bara", "Veloria/Pwani", "Veloria/Ziwa"}
    assert (found["Bara", "Pwani"], found["Bara", "abroad"]) == ((1500, 21) if side == "area" else (700, 90))


RATES = dict(zip(MOTHERS, (1.1, 5.5, 12.8, 13.1, 6.6, 1.4, 0.1), strict=True))


def test_fertility_rates_for_a_hundred_women(importer):
    table = [["Age", "ASFR"], *RATES.items()]
    assert "If the rates are for 100 women" in importer.refuses(text(*table), *PLACE)
    importer(text(["Taux de fécondité pour 100 femmes"], *table), *PLACE)
    assert importer.cells("fertility_rates", "rate", ["age"])["Veloria", "25-29"] == pytest.approx(0.128)


def test_the_deaths_of_five_years_are_not_those_of_one(importer):
    periods = {"2010 - 2015": 3, "2015 - 2020": 4}
    rows = [[period, *(times * (20 + n**2) for n in range(len(AGES)))] for period, times in periods.items()]
    file = text(["Number of deaths"], ["Time", *AGES], *rows)
    assert "add --" not in importer.refuses(file, *PLACE)
    assert "twelve months" in importer.refuses(file, *PLACE, "--only", "A=2015 - 2020")


def test_last_years_births_are_not_parities(importer):
    rows = [[age, 900, 90, 3] for age in MOTHERS]
    file = text(["Children born in the last 12 months"], ["Age", 0, 1, 2], *rows)
    assert "says 'born in the last 12 months'" in importer.refuses(file, *PLACE)
    title = "Women by children ever born. Those born in the last year are included"
    importer(text([title], ["Age", 0, 1, 2], *([age, 100, 400, 500] for age in MOTHERS)), *PLACE)
    assert importer.cells("children", "children_ever_born", ["age"])["Veloria", "30-34"] == 1400


def test_names_are_not_lost_under_a_lone_caption(importer):
    sizes = {
        name: 101 + n**2 for n, name in enumerate(["Capital", "Aspen", "Birch", "Cedar", "Elm", "Fir", "Oak"])
    }
    rows = [[name, *(size * count for count in MALES.values())] for name, size in sizes.items()]
    total = ["Total", *(sum(sizes.values()) * count for count in MALES.values())]
    file = text(["Population"], ["Jimbo", *AGES], total, rows[0], ["States:"], *rows[1:])
    importer(file, *YEAR, "--country", "Veloria", "--names", "areas")
    assert importer.cells()["Oak", "both", "5-9"] == 137 * MALES["5-9"]


def test_moves_with_a_column_for_each_year(importer):
    header = [
        "District to move-out",
        "District to move-in",
        *(f"Migrants {year}" for year in range(2016, 2021)),
    ]
    rows = [["Bara", "Pwani", 11, 12, 13, 14, 15], ["Pwani", "Bara", 3, 4, 5, 6, 7]]
    importer(text(header, *rows), *YEAR, "--country", "Veloria", "--years-ago", 1)
    assert importer.cells("migration", "people", ["origin"]) == {("Pwani", "Bara"): 15, ("Bara", "Pwani"): 7}


def test_sexes_and_their_total_under_different_words(importer):
    rows = [[age, males + females, males, females] for age, males, females in ROWS]
    importer(
        text(["Edad", "Número de efectivos", "Sexo al nacer", ""], ["", "", "Hombres", "Mujeres"], *rows),
        *PLACE,
    )
    assert importer.cells() == BY_SEX


def test_a_heading_that_names_both_sexes_is_their_total(importer):
    rows = [[age, males, females, males + females] for age, males, females in ROWS]
    importer(text(["Age", "Male", "Female", "Males + females"], *rows), *PLACE)
    assert importer.cells() == BY_SEX


def test_the_name_of_an_area_on_the_row_of_its_total(importer):
    rows = []
    for name, times in {"Nacional": 13, "Norte": 2, "Centro": 8, "Sur": 3}.items():
        rows += [
            [name, f"Total {name}", times * sum(MALES.values())],
            *([name, a, times * n] for a, n in MALES.items()),
        ]
    importer(text(["Provincia", "Edad", "Población"], *rows), *YEAR, "--country", "Veloria")
    assert importer.tree() == {"Veloria", "Veloria/Norte", "Veloria/Centro", "Veloria/Sur"}


def test_nationals_are_not_the_total_of_foreigners(importer):
    rows = [
        [kind, age, count // part]
        for kind, part in (("National", 1), ("Foreign", 9))
        for age, count in MALES.items()
    ]
    assert "To add them up" in importer.refuses(text(["Citizenship", "Age", "Population"], *rows), *PLACE)


def test_a_total_whose_name_stands_among_the_codes(importer):
    rows = [
        [f"{n:02}", f"{chr(65 + n % 26)}{'aeiou'[n % 5]}ra District", w[-1]] for n, w in enumerate(WARDS, 1)
    ]
    whole = ["Veloria", "", sum(people for *_, people in rows)]
    importer(text(["Departments", "", "Population"], *rows, whole), *YEAR)
    assert importer.tree() == {"Veloria", *(f"Veloria/{name}" for _, name, _ in rows)}
