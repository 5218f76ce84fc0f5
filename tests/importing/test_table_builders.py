"""Made-up tables in the forms that offices' table builders save."""

import numpy as np
import pytest

from random_layouts import NATION, answers, text

YEAR = ("--year", 2020)
PLACE = (*YEAR, "--area", NATION)
AGES = [*(f"{age}-{age + 4}" for age in range(0, 70, 5)), "70+"]
WORDED = ["Under 5 years", *(f"{age} to {age + 4} years" for age in range(5, 70, 5)), "70 years and over"]
AREAS = ["Orvel", "Tasmir", "Quenby"]
SEXES = ["Male", "Female"]
# By area, sex and age.
COUNTS = np.random.default_rng(1).poisson(
    np.einsum("p,s,a->psa", [9000, 7100, 5300], [1, 1], np.exp(-0.1 * np.arange(15)))
)
WHOLE = COUNTS.sum(axis=0)


def each_age(counts=WHOLE, ages=AGES):
    return [[age, *pair] for age, pair in zip(ages, counts.T, strict=True)]


def each_area(*labels, share=lambda counts: counts):
    return [
        [name, *labels, *row] for name, own in zip(AREAS, COUNTS, strict=True) for row in each_age(share(own))
    ]


def each_sex(labels=SEXES):
    return [
        [name, label, *row]
        for name, own in zip(AREAS, COUNTS, strict=True)
        for label, row in zip(labels, [*own, own.sum(axis=0)], strict=False)
    ]


def blocks_of_sexes():
    for s, sex in enumerate(SEXES):
        yield from (
            ["Population by age"],
            ["Date :", 2020],
            ["Sex :", sex],
            ["local district", "mnemonic", *AGES],
        )
        yield from ([name, f"E0600000{n}", *COUNTS[n, s]] for n, name in enumerate(AREAS))


def parts_of_headings():
    sexes = ["All persons", *SEXES]
    yield ["District", *(f"Sex: {sex}; Age: Aged {age}; measures: Value" for sex in sexes for age in WORDED)]
    yield from ([name, *own.sum(axis=0), *own.ravel()] for name, own in zip(AREAS, COUNTS, strict=True))


def margins_of_error():
    yield ["Label", *(f"{name} County!!{kind}" for name in AREAS for kind in ("Estimate", "Margin of Error"))]
    for s, sex in enumerate(SEXES):
        for label, row in [(f"{sex}:", COUNTS[:, s].sum(axis=1)), *zip(WORDED, COUNTS[:, s].T, strict=True)]:
            yield [label, *(cell for count in row for cell in (count, f"±{count // 30}"))]


HEADER = ["District", "Age", *SEXES]
BY_AREA = {
    "a stub that is repeated in the header": [
        ["Kommun och län", "Age", 2020, 2020],
        ["Kommun och län", *HEADER[1:]],
        *each_area(),
    ],
    "a stub that is as long as a note": [
        ["District or " * 9, "Age", *["Year by kind and sex", "", "", ""]],
        ["District or " * 9, "Age", "Total", "", "Jadi"],
        ["District or " * 9, "Age", *SEXES, *SEXES],
        *([*row, row[-2] // 3, row[-1] // 3] for row in each_area()),
    ],
    "numbers over the names, out of order": [
        ["", "", 1, "", 3, "", 2],
        ["Age", *(cell for name in AREAS for cell in (f"{name} District", ""))],
        ["", *SEXES * 3],
        *([age, *COUNTS[:, :, a].ravel()] for a, age in enumerate(AGES)),
    ],
    "months over the ages": [["District", "Sex", *["2020.06"] * 15], ["District", "Sex", *AGES], *each_sex()],
    "sexes in two languages": [
        ["District", "Jinsia", *AGES],
        *each_sex(["Wa Male", "Wa Female", "Wa Total"]),
    ],
    "a caption and a sex over each block": blocks_of_sexes(),
    "headings in parts": parts_of_headings(),
    "margins of error": margins_of_error(),
    "kinds of place under a heading for areas": [
        ["DPNOM", "Área geográfica", *HEADER[1:]],
        *each_area("Cabecera", share=lambda counts: counts // 3),
        *each_area("Resto rural", share=lambda counts: counts - counts // 3),
        *each_area("Total"),
    ],
    "groups with a total in unknown words": [
        ["District", "Religion", *HEADER[1:]],
        *each_area("Jadi", share=lambda counts: counts // 3),
        *each_area("Islamu", share=lambda counts: counts - counts // 3),
        *each_area("Wote"),
    ],
    "only the total of some groups": [["District", "Ethnic group", *HEADER[1:]], *each_area("Total people")],
    "rates beside the females": [
        ["District", "Sex", "Age", "Population", "ASFR"],
        *(
            [name, sex, age, n, "0.12" * (sex == "Female" and age in AGES[3:10])]
            for name, sex, *row in each_sex()
            for age, n in zip(AGES, row, strict=True)
        ),
    ],
    "a parent's row with a code and no counts": [
        ["District", "Code", *HEADER[1:]],
        ["World", 900],
        *([name, 7 + AREAS.index(name), *row] for name, *row in each_area()),
    ],
}


@pytest.mark.parametrize("form", BY_AREA)
def test_forms_with_areas(importer, form):
    importer(
        text(*BY_AREA[form]), *YEAR, "--country", NATION, *["--names", "areas"] * (form == "margins of error")
    )
    assert sorted(importer.cells().values()) == sorted(COUNTS.ravel())
    assert importer.data.totals(NATION).item() == WHOLE.sum()


def test_the_total_of_groups_is_found_despite_a_second_spelling(importer):
    importer(text(*BY_AREA["groups with a total in unknown words"]).replace("Orvel", "ORVEL", 1), *PLACE)
    assert importer.data.totals(NATION).item() == WHOLE.sum()


def test_the_audit_finds_a_total_of_groups_that_a_mapping_missed(importer):
    roles = ['"area"', '"religion"', '"age"', '{ sex = "male" }', '{ sex = "female" }']
    columns = "".join(f"{letter} = {role}\n" for letter, role in zip("ABCDE", roles, strict=True))
    mapping = importer.file(f"[columns]\n{columns}", "mapping.toml")
    importer(text(*BY_AREA["groups with a total in unknown words"]), *PLACE, "--mapping", mapping)
    assert importer.data.totals(NATION).item() == WHOLE.sum()


def test_dots_and_captions_among_the_ages(importer):
    rows = [["Total", *WHOLE.sum(axis=1)], ["AGE"], *each_age(ages=[f".{age}" for age in WORDED])]
    rows += [["SELECTED AGE CATEGORIES"], ["15 to 44 years", *WHOLE[:, 3:9].sum(axis=1)]]
    importer(text(["Label", *SEXES], *rows), *PLACE)
    assert importer.cells(keys=["age"], sex="male") == dict(
        zip([(NATION, age) for age in AGES], WHOLE[0], strict=True)
    )


def test_a_series_for_each_sex_and_age_under_rows_that_describe_it(importer):
    rows = [
        ["", *(f"Residents ; {sex} ; {age} ;" for sex in SEXES for age in AGES)],
        *(
            [name, *[said] * 30]
            for name, said in (("Unit", "Persons"), ("Month", 12), ("First", "1971-06-01"))
        ),
        *([f"{year}-06-01", *WHOLE.ravel() - 7 * (2020 - year)] for year in range(1981, 2021)),
    ]
    importer(text(*rows), *PLACE)
    assert importer.cells()[NATION, "female", "5-9"] == WHOLE[1, 1]


def test_both_sexes_may_stop_short_where_males_and_females_do_not(importer):
    headings = [f"{sex} {age}" for sex in (*SEXES, "Persons") for age in AGES]
    counts = [*WHOLE.ravel(), *WHOLE.sum(axis=0)]
    importer(text(["Year", *headings[:-9]], [2020, *counts[:-9]]), *PLACE)
    assert importer.data.totals(NATION).item() == WHOLE.sum()


def test_eurostats_tsv(importer):
    ages = ["Y_LT5", *(f"Y{age}" for age in AGES[1:-1]), "Y_GE70"]
    rows = (
        f"A,{age},{sex},VE\t: \t{n} p\n"
        for s, sex in enumerate("MF")
        for age, n in zip(ages, WHOLE[s], strict=True)
    )
    importer("freq,age,sex,geo\\TIME_PERIOD\t2019 \t2020 \n" + "".join(rows), *YEAR, name="a.tsv")
    assert importer.data.totals("VE").item() == WHOLE.sum()


def test_a_first_group_that_overlaps_the_next_is_asked_about(importer):
    file = text(["Sex", "0-5", *AGES[1:]], *([sex, *row] for sex, row in zip(SEXES, WHOLE, strict=True)))
    (options,) = answers(importer.refuses(file, *PLACE)).values()
    importer(file, *PLACE, *options)
    assert importer.cells(keys=["age"], sex="male")[NATION, "0-4"] == WHOLE[0, 0]


def test_areas_that_are_copies_of_each_other_are_not_added_up(importer):
    counts = np.random.default_rng(0).poisson(9000 * np.exp(-0.02 * np.arange(110)), (2, 110))
    rows = ([f"Total by {way}", *row] for way in "ABC" for row in each_age(counts, range(110)))
    file = text(HEADER, *rows)
    assert "counted twice" in importer.refuses(file, *YEAR)
    importer(file, *YEAR, "--area", "Total by B")
    assert importer.data.totals("by B").item() == counts.sum()


def test_the_width_of_a_parents_code_is_that_at_which_most_start_again(importer):
    codes = [f"{province:03}{town:03}" for province in range(1, 42) for town in (1, 2, 3)]
    sizes = np.random.default_rng(0).integers(10_000, 20_000, len(codes))
    importer(
        text(
            ["Code", "Name", "Population"], *([c, f"Town {c}", n] for c, n in zip(codes, sizes, strict=True))
        ),
        *PLACE,
    )
    assert f"{NATION}/021/Town 021002" in importer.tree()


def test_a_column_that_says_what_kind_each_area_is(importer):
    kinds = ["District", "Municipality", "County"] * 6
    sizes = np.random.default_rng(0).integers(10_000, 20_000, len(kinds))
    rows = ([f"Town {n}", kind, sizes[n]] for n, kind in enumerate(kinds))
    importer(text(["Name", "Geography", "Population"], *rows), *PLACE)
    assert f"{NATION}/Town 4" in importer.tree()


def test_a_province_with_one_district_under_headings_that_a_program_made(importer):
    sizes = {
        "Orvel": {"Aru": 9107},
        "Tasmir": {"Bel": 3001, "Cor": 2203},
        "Quenby": {"Dun": 4111, "Eke": 1709},
    }
    rows = (
        [province, name, 3 * size, size, 2 * size]
        for province, own in sizes.items()
        for name, size in {province: sum(own.values()), **own}.items()
    )
    header = [["Place", "", "Column1", "Column2", "Column3"], ["Province", "District", "Total", *SEXES]]
    importer(text(*header, *rows), *PLACE)
    assert f"{NATION}/Orvel/Aru" in importer.tree()
    assert importer.data.totals(NATION).item() == 3 * 20131


def test_a_few_marital_statuses_among_many_subjects(importer):
    others = [f"Homes of {word}" for word in "abcdefghijklmn"]
    numbers = np.random.default_rng(0).integers(100, 900, (3, 16))
    rows = ([name, own.sum(), *more] for name, own, more in zip(AREAS, COUNTS, numbers, strict=True))
    importer(text(["District", "Population", *others, "Married (%)", "Widowed (%)"], *rows), *PLACE)
    assert importer.data.totals(NATION).item() == WHOLE.sum()


MOTHERS = AGES[3:10]
BORN = (COUNTS[:, 1, 3:10] * [0.2, 1.2, 2.4, 3.5, 4.4, 5, 5.4]).astype(int)


def of_mothers(**measures):
    rows = (
        [name, age, measure.replace("_", " "), counts[p, a]]
        for measure, counts in measures.items()
        for p, name in enumerate(AREAS)
        for a, age in enumerate(MOTHERS)
    )
    return text(["District", "Age", "Kipimo", "Number"], *rows)


def test_measures_down_the_rows_are_known_by_their_ages(importer):
    file = of_mothers(Mama=COUNTS[:, 1, 3:10], Wana=BORN, Hai=BORN - BORN // 9)
    (options,) = answers(importer.refuses(file, *YEAR)).values()
    importer(file, *YEAR, *options)
    assert importer.cells("children", "children_dead", ["age"])["Tasmir", "30-34"] == BORN[1, 3] // 9


def test_children_without_women_take_them_from_the_population(importer):
    file = of_mothers(Children_ever_born=BORN, Children_dead=BORN // 9)
    assert "Import the population by age and sex first" in importer.refuses(file, *YEAR)
    importer(text(HEADER, *each_area()), *YEAR)
    assert "lacks those of Orvel aged 15-19 in 2010" in importer.refuses(file, "--year", 2010)
    importer(file, *YEAR)
    assert importer.cells("children", "women", ["age"])["Tasmir", "30-34"] == COUNTS[1, 1, 6]
