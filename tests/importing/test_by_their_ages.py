"""Mothers, marital statuses and areas whose words say too little, as offices' tables have them."""

import pandas as pd
import pytest

from random_layouts import answers, text

YEAR = ("--year", 2020)
PLACE = (*YEAR, "--area", "Veloria")
AGES = [f"{age}-{age + 4}" for age in range(15, 50, 5)]
WOMEN = [9000, 8000, 7000, 6000, 5000, 4000, 3000]
BORN = [1800, 10400, 18200, 22800, 24000, 22000, 17400]
DEAD = [120, 830, 1640, 2280, 2760, 2860, 2610]
BIRTHS = [900, 1900, 1700, 1200, 700, 280, 60]
SINGLE = [8100, 4400, 2100, 1200, 750, 520, 360]


def less(these, those):
    return [one - other for one, other in zip(these, those, strict=True)]


def by_age(importer, table, column):
    return list(importer.cells(table, column, ["age"]).values())


def first_answer(importer, file, *options):
    return importer(file, *options, *next(iter(answers(importer.refuses(file, *options)).values())))


@pytest.mark.parametrize(
    "columns",
    [
        {"Mujeres": WOMEN, "HNV": BORN, "HS": less(BORN, DEAD), "NUA": BIRTHS},
        {"Vivu": BIRTHS, "Wana": [n * 51 // 100 for n in BORN], "Wote": BORN, "Kufa": DEAD, "Mama": WOMEN},
    ],
)
def test_women_and_their_children_are_known_by_their_ages(importer, columns):
    first_answer(importer, text(["Age", *columns], *zip(AGES, *columns.values(), strict=True)), *PLACE)
    names = ("women", "children_ever_born", "children_dead", "births_last_year")
    assert [by_age(importer, "children", name) for name in names] == [WOMEN, BORN, DEAD, BIRTHS]


@pytest.mark.parametrize("across", [True, False])
def test_the_never_married_are_known_by_their_ages(importer, across):
    statuses = {"Kawin": less(WOMEN, SINGLE), "Belum kawin": SINGLE}
    wide = text(["Age", *statuses], *zip(AGES, *statuses.values(), strict=True))
    rows = ([age, name, n] for name in statuses for age, n in zip(AGES, statuses[name], strict=True))
    first_answer(importer, wide if across else text(["Age", "Perkawinan", "Number"], *rows), *PLACE)
    assert [by_age(importer, "marital_status", name) for name in ("total", "single")] == [WOMEN, SINGLE]


def test_the_never_married_have_all_the_children(importer):
    rows = [["0-14", 30000, 0], *zip(AGES, SINGLE, less(WOMEN, SINGLE), strict=True)]
    header = ["Alter in Jahren", "M_ledig", "M_verheiratet", "F_ledig", "F_verheiratet"]
    first_answer(importer, text(header, *([*row, *row[1:]] for row in rows)), *PLACE)
    assert importer.cells("marital_status", "single")["Veloria", "female", "20-24"] == SINGLE[1]


def test_a_misspelt_status_beside_known_ones(importer):
    rows = zip(AGES, SINGLE, less(WOMEN, SINGLE), strict=True)
    importer(text(["Age", "Nevrmarried", "Married"], *rows), *PLACE)
    assert by_age(importer, "marital_status", "single") == SINGLE


@pytest.mark.parametrize("heading", ["Children ever born", "Watoto"])
def test_parities_are_never_areas(importer, heading):
    parities = {"No children": SINGLE, "1 child": [900, *[500] * 6], "2 children": [0, *WOMEN[1:]]}
    rows = ([name, age, n] for name in parities for age, n in zip(AGES, parities[name], strict=True))
    file = text([heading, "Age", "Number"], *rows)
    if heading == "Watoto":
        assert "column A ('Watoto')" in importer.refuses(file, *YEAR, "--country", "Veloria")
    else:
        importer(file, *PLACE)
        assert by_age(importer, "children", "children_ever_born")[:2] == [900, 16500]


def test_names_are_read_where_their_codes_start_again_in_each_parent(importer):
    towns = {("Orvel", 1): {"Aru": 1301, "Bel": 2417}, ("Tasmir", 2): {"Cor": 4153, "Dun": 977, "Eke": 3119}}
    rows = [
        [parent, code, district, name, sex, count + more]
        for (district, parent), own in towns.items()
        for code, (name, count) in enumerate(own.items(), 1)
        for sex, more in (("Male", 0), ("Female", 40))
    ]
    importer(text(["dst", "gp", "dname", "gpname", "Sex", "Population"], *rows), *YEAR)
    assert {"All areas/Orvel/Bel", "All areas/Tasmir/Eke"} <= importer.tree()


def test_the_same_two_labels_under_every_area_are_no_areas(importer):
    rows = []
    for n, name in enumerate(["Aru", "Bel", "Cor", "Dun", "Eke", "Fal", "Gor"], 1):
        urban, rural = 1000 + 37 * n**2, 5000 - 211 * n
        rows += [[f"AREA # 0{n}", name], ["Área censal", "Casos"], ["Urbano censal", urban]]
        rows += [["Rural censal", rural], ["Total", urban + rural]]
    importer(text(["Población"], *rows), *YEAR)
    assert len(importer.tree()) == 8
    assert importer.cells("population_totals", keys=(), group="urban")["Bel",] == 1148


def test_a_province_with_over_half_of_the_people_is_no_total(importer):
    sizes = {"Orvel": [9107, 8311, 7919, 6007], "Tasmir": [3001, 2203], "Quenby": [4111, 1709]}
    rows = ([name, f"{name} {'ABCD'[n]}", size] for name in sizes for n, size in enumerate(sizes[name]))
    importer(text(["Province", "District", "Population"], *rows), *YEAR)
    assert importer.data.totals("All areas").item() == sum(map(sum, sizes.values()))


def test_two_columns_of_one_name_are_one_area(importer):
    importer("District,Area name,Male,Female\nOrvel,Orvel,510,520\n", *YEAR)
    assert importer.tree() == {"Orvel"}


def test_a_second_page_and_an_age_that_is_printed_twice(importer):
    top = "People of Veloria\nby age\nAge,Male,Female\n"
    importer(f"{top}Under 1,21,20\n0,...,...\n1-14,300,290\n,,Sigue\n{top}15+,500,540\n", *PLACE)
    assert importer.cells(keys=["age"], sex="male") == {
        ("Veloria", "0"): 21,
        ("Veloria", "1-14"): 300,
        ("Veloria", "15+"): 500,
    }


def single_ages(heading, last):
    ages = ["All ages", "Below 1", *range(1, 75), last]
    rows = []
    for name, size in (("Orvel", 3001), ("Tasmir", 2203)):
        counts = [size - 23 * n - n % 7 for n in range(76)]
        rows += [[name, age, n, n + 1] for age, n in zip(ages, [sum(counts), *counts], strict=True)]
    return text(["District", heading, "Male", "Female"], *rows)


def test_single_ages_under_an_unknown_heading_are_no_counts(importer):
    importer(single_ages("Sex and age in years", "75 and above"), *YEAR)
    assert importer.cells()["Tasmir", "male", "7"] == 2203 - 23 * 7


def test_rows_that_differ_in_a_column_left_out_are_not_numbered_as_areas(importer):
    assert "duplicate" in importer.refuses(single_ages("Age", "75+"), *YEAR, "--column", "B=ignore")


def test_numbered_wards_are_no_ages(importer):
    wards = ([n, 900 + n**3, 950 + n**2] for n in range(1, 10))
    importer(text(["Ward No.", "Male", "Female"], *wards), *PLACE)
    assert importer.data.totals("3").item() == 927 + 959


def test_kinds_of_area_are_no_level_of_the_tree(importer):
    kinds = ["Town", "Village", "Village"] * 2
    names = zip(["Orvel"] * 3 + ["Tasmir"] * 3, "ABCDEF", kinds, strict=True)
    rows = ([*labels, 1000 + 37 * n**3] for n, labels in enumerate(names))
    importer(text(["Province", "District", "Admin unit", "Population"], *rows), *YEAR)
    assert "All areas/Tasmir/E" in importer.tree()


def test_a_parents_own_row_may_have_a_shorter_name(importer):
    sizes = {"Orvel": [9107, 8311, 7919], "Tasmir": [13001, 2203, 4111], "Quenby": [7207, 5003, 6113]}
    rows = []
    for name, own in sizes.items():
        towns = [[name, sum(own)], *([f"{name[0]}{'aeo'[n]}ru", size] for n, size in enumerate(own))]
        rows += [[f"{name} County", town, size, 2 * size] for town, size in towns]
    importer(text(["County", "Subcounty", "Male", "Female"], *rows), *YEAR)
    assert "All areas/Orvel County/Oaru" in importer.tree()


def test_the_mothers_are_all_women_and_not_the_married(importer):
    rows = list(zip(AGES, less(WOMEN, SINGLE), BORN, WOMEN, strict=True))
    headings = ["Age", "Ever married women", "Children ever born", "Total women"]
    assert "all the women" in importer.refuses(text(*(row[:3] for row in [headings, *rows])), *PLACE)
    importer(text(headings, *rows), *PLACE)
    assert by_age(importer, "children", "women") == WOMEN


@pytest.mark.parametrize(
    ("title", "counts", "cause"),
    [
        ("Women by surviving children", [100, 200, 400, 900], "'surviving'"),
        ("Women", [900, 200, 40, 10], "not all their children"),
    ],
)
def test_only_children_ever_born_are_parities(importer, title, counts, cause):
    rows = ([age, *(count + n for count in counts)] for n, age in enumerate(AGES))
    assert cause in importer.refuses(text([title], ["Age", 0, 1, 2, "3+"], *rows), *PLACE)


def test_the_ages_of_childbearing_alone_are_asked_about(importer):
    file = text(["Age", "Number"], *zip(AGES, WOMEN, strict=True))
    assert "42,000" in first_answer(importer, file, *PLACE)


def test_a_province_that_repeats_its_name_down_the_levels(importer):
    rows = []
    for size, province, districts in ((1301, "Orvel", ["Dun", "Eke"]), (1709, "Tasmir", ["Fal", "Gor"])):
        towns = {(d, t): size * len(t) + ord(d[0]) ** 2 for d in districts for t in (f"{d}a", f"{d}mere")}
        rows += [[province] * 3 + [sum(towns.values())], *([province, *k, n] for k, n in towns.items())]
    importer(text(["Province", "District", "Village", "Population"], *rows), *YEAR)
    assert len(importer.tree()) == 1 + 2 + 4 + 8


def test_notes_on_another_sheet_and_sums_beside_the_table(importer, tmp_path):
    rows = [["Age", "Male", "Female"], *([age, 900 - 7 * age, 910 - 6 * age] for age in range(80))]
    for row in rows[1:14]:
        row += [None, *(row[1] / (n + 3) for n in range(7))]
    signs = [["Sign", "Meaning"], ["-", "None"], ["0", "Rounded"], ["..", "Not known"]]
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for sheet, cells in {"Table": rows, "Notes": signs}.items():
            pd.DataFrame(map(pd.Series, cells)).to_excel(book, sheet_name=sheet, header=False, index=False)
    importer(tmp_path / "a.xlsx", *PLACE)
    assert importer.data.totals("Veloria").item() == sum(row[1] + row[2] for row in rows[1:])
