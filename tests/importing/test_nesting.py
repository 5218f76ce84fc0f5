"""Which of a file's areas lie within which, and how namesakes are told apart."""

from small_layouts import AGES, AREAS, blocks, each, n


def test_nested_areas_may_repeat_names(importer):
    places = {"Amani,ALL": 30, "Amani,Amani": 10, "Amani,Forest": 20, "Bahari,Forest": 3, "Bahari,Amani": 4}
    rows = [
        f"{place},{age},{count},{count + 0}" for place, count in places.items() for age in ("0-14", "15+")
    ]
    importer("County,Sub-county,Age,Male,Female\n" + "\n".join(rows), "--year", 2019, "--country", "Nchi")
    below = ["Amani", "Amani/Amani", "Amani/Forest", "Bahari", "Bahari/Forest", "Bahari/Amani"]
    assert importer.tree() == {"Nchi", *(f"Nchi/{path}" for path in below)}
    assert importer.data.totals("Nchi").item() == 4 * 37
    assert importer.data.area("bahari--forest").level == "sub-county"


def test_provinces_listed_among_their_districts_are_found_by_their_sums(importer):
    sizes = {"Nchi": 26, "North": 8, "Alpha": 3, "Beta": 5, "South": 18, "Gamma": 7, "Delta": 11}
    rows = [
        f"{name},{age},{size * k},{size * (k + 1)}"
        for name, size in sizes.items()
        for k, age in enumerate(AGES, 1)
    ]
    importer("Area,Age,Male,Female\n" + "\n".join(rows), "--year", 2019)
    assert {"Nchi/North/Beta", "Nchi/South/Gamma"} <= importer.tree()


def test_an_area_that_only_shares_a_parents_name_is_not_that_parent(importer):
    places = {"Tiwi,Pwani": 5, "Bara,Pwani": 7, "Juu,Bara": 20, "Chini,Bara": 30, "Ziwa,Kati": 9}
    rows = [f"{place},2019,both,{age},{count}" for place, count in places.items() for age in ("0-14", "15+")]
    importer("area,parent,year,sex,age,population\n" + "\n".join(rows))
    assert {"All areas/Pwani/Bara", "All areas/Bara/Juu"} <= importer.tree()


def test_an_area_that_may_equal_the_others_by_chance_is_no_total_until_the_user_says_so(importer):
    rows = [
        f"{name},{age},{100 * k},{100 * k}" for k, name in enumerate(["Aa", "Bb", "Cc"], 1) for age in AGES
    ]
    text = "Area,Age,Male,Female\n" + "\n".join(rows)
    assert '--country "Cc"' in importer.refuses(text, "--year", 2019)
    importer(text, "--year", 2019, "--country", "Cc")
    assert importer.tree() == {"Cc", "Cc/Aa", "Cc/Bb"}


def test_namesakes_are_told_apart_by_their_codes(importer):
    text = blocks("AREA # 0{m},{area}\n,Edad,Sexo\n,,Hombre,Mujer", ",{age},{m},{f}").replace(
        "Bahari", "Amani"
    )
    importer(text, "--year", 2019)
    assert [importer.data.totals(f"Amani 0{n(area, 'male')}").item() for area in AREAS] == list(map(n, AREAS))


def test_a_name_beside_urban_and_rural_is_the_whole_if_they_add_up_to_it(importer):
    header = "Age,Nchi,,Urban,,Rural,\n" + ",Male,Female" * 3 + "\n"
    importer(header + each("{age},{m},{f},{quad}", ages=AGES), "--year", 2019)
    assert importer.data.totals("Nchi").item() == n()
