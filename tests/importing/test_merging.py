"""A second file joins the dataset: names, conflicts, crosswalks and boundaries."""

import json

import pytest


def census(areas, header="County"):
    """A table in which each area's four cells hold its number."""
    rows = [f"{name},{age},{count},{count}\n" for name, count in areas.items() for age in ("0-14", "15+")]
    return f"{header},Age,Male,Female\n" + "".join(rows)


def totals(importer, year):
    data = importer.data
    found = data.totals(data.areas).xs(year, level="year").droplevel("source") / 4
    return dict(zip(data.names(found.index), found, strict=True))


COUNTIES = {"TAITA/ TAVETA": 10, "Murang'a": 21, "Homa Bay": 43, "NAIROBI": 87, "Meru": 170}


def test_importing_again_changes_nothing(importer):
    importer(census(COUNTIES), "--year", 2019)
    before = importer.snapshot()
    assert "unchanged" in importer(census(COUNTIES), "--year", 2019, name="copy.csv")
    assert importer.snapshot() == before


def test_names_match_despite_case_spacing_and_punctuation(importer):
    importer(census(COUNTIES), "--year", 2019)
    importer(
        census({"Taita-Taveta": 1, "MURANGA": 2, "Homabay": 4, "Nairobi": 8, "meru": 16}), "--year", 2009
    )
    assert totals(importer, 2009) == dict(zip(COUNTIES, [1, 2, 4, 8, 16], strict=True)) | {"All areas": 31}


def test_a_likeness_is_suggested_and_the_answer_remembered(importer):
    importer(census(COUNTIES), "--year", 2019)
    other = census({"Nairobi City": 5, "Meru": 7, "Homa Bey": 3})
    message = importer.refuses(other, "--year", 2009)
    assert '--rename "Nairobi City=NAIROBI"' in message
    assert '--rename "Homa Bey=Homa Bay"' in message
    importer(other, "--year", 2009, "--rename", "Nairobi City=NAIROBI", "--new-areas")
    importer(other, "--year", 1999)
    assert totals(importer, 1999) == {"NAIROBI": 5, "Meru": 7, "Homa Bey": 3}


def test_numbered_and_compass_names_are_plainly_different(importer):
    importer(census({"District 1": 5, "Pokot North": 7}), "--year", 2019)
    importer(census({"District 2": 11, "Pokot South": 17}), "--year", 2019)
    assert totals(importer, 2019)["All areas"] == 40


def test_text_stays_text(importer):
    names = [
        "NA",
        "001",
        "1",
        "<script>",
        "../x",
        "{{x}}",
        "x",
        "$a$",
        "A",
        "CON",
        "=1+1",
        "Null",
        "-5",
        "Ward 7",
    ]
    areas = {name: 3**n for n, name in enumerate(names)}
    importer(census(areas), "--year", 2019)
    importer(census(areas), "--year", 2009)
    assert totals(importer, 2009) == areas | {"All areas": sum(areas.values())}
    assert b"\n=1+1" not in b"".join(importer.snapshot().values())


def test_a_conflict_names_its_cells(importer):
    importer(census(COUNTIES), "--year", 2019)
    changed = census(COUNTIES).replace("Meru,15+,170", "Meru,15+,171")
    message = importer.refuses(changed, "--year", 2019)
    assert (
        "row 11: conflict: population is 171 but population.csv has 170 (Meru, 2019, male, age 15+)"
        in message
    )
    importer(changed, "--year", 2019, "--source", "post-enumeration survey")
    importer(changed, "--year", 2019, "--replace")
    assert importer.cells(source="census")["Meru", "male", "15+"] == 171


def test_finer_ages_take_the_place_of_groups_that_they_agree_with(importer):
    place = ("--year", 2019, "--area", "Nchi")
    groups, finer = "Age,Male\n0-9,30\n10+,50\n", "Age,Male\n0-4,10\n5-9,20\n10+,50\n"
    importer(groups, *place)
    assert "age 0-9" in importer.refuses(finer.replace("20", "21"), *place)
    importer(finer, *place)
    assert "unchanged" in importer(groups, *place)
    assert [age for _, _, age in importer.cells()] == ["0-4", "5-9", "10+"]


def test_a_later_file_fills_a_column_that_was_empty(importer):
    importer("area,year,age,women,ceb,dead\nA,2019,15-19,100,30,3\n")
    importer("area,year,age,women,ceb,births\nA,2019,15-19,100,30,9\n")
    assert importer.data.rows("children")[["children_dead", "births_last_year"]].to_numpy().tolist() == [
        [3, 9]
    ]


@pytest.mark.parametrize("order", [1, -1])
def test_a_national_table_and_its_counties_meet_in_either_order(importer, order):
    nation = ["Age,Male,Female\n0-14,331,331\n15+,331,331\n", "--area", "Nchi"]
    for file in [nation, [census(COUNTIES)]][::order]:
        importer(*file, "--year", 2019)
    assert importer.tree() == {"Nchi", *(f"Nchi/{name}" for name in COUNTIES)}


def test_a_nation_that_cannot_be_told_from_another_county_is_asked_about(importer):
    importer(census(COUNTIES), "--year", 2019)
    nation = "Age,Male,Female\n0-14,200,200\n15+,200,200\n"
    assert '--country "Nchi"' in importer.refuses(nation, "--year", 1999, "--area", "Nchi")
    importer(nation, "--year", 1999, "--country", "Nchi")
    assert (totals(importer, 1999), totals(importer, 2019)["Nchi"]) == ({"Nchi": 200}, 331)


def test_a_level_can_be_added_above_and_below_and_ids_stay(importer):
    importer(census({"Amani": 5, "Bahari": 7, "Pwani": 20}), "--year", 2019)
    importer(
        census({"North,Amani": 1, "North,Bahari": 2, "South,Pwani": 4}, "Province,County"), "--year", 2009
    )
    importer(census({"Amani": 2, "Juu": 3}, "Ward"), "--year", 2019, "--parent", "Amani")
    assert {
        "All areas/North/Amani/Amani",
        "All areas/North/Amani/Juu",
        "All areas/South/Pwani",
    } <= importer.tree()
    assert importer.data.totals("amani").tolist() == [4, 20]


def test_urban_and_rural_files_add_up_until_the_whole_is_given(importer):
    importer(census({"Amani": 5}), "--year", 2019, "--group", "rural")
    importer(census({"Amani": 2, "Jiji": 30}), "--year", 2019, "--group", "residence=Urban")
    assert totals(importer, 2019) == {"All areas": 37, "Amani": 7, "Jiji": 30}
    importer(census({"Amani": 8}), "--year", 2019)
    assert totals(importer, 2019) == {"All areas": 38, "Amani": 8, "Jiji": 30}


def test_a_dataset_made_by_hand_keeps_its_corrections_comments_and_columns(importer):
    importer.into.mkdir()
    files = {
        "population.csv": "Area;Year;Sex;Age;Population;page\nAmani;2009;M;0+;50;p. 4\n",
        "corrections.csv": "table,area,year,where,column,printed,corrected,status,evidence\n"
        "population,Amani,2009,sex=male,population,50,60,applied,sum\n",
        "dataset.toml": "# mine\nformat = 1\n",
    }
    for name, text in files.items():
        (importer.into / name).write_text(text)
    importer(census({"AMANI": 5}), "--year", 2019)
    assert importer.cells(year=2009) == {("Amani", "male", "0+"): 60}
    assert b"50,p. 4" in importer.snapshot()["population.csv"]
    assert importer.snapshot()["dataset.toml"].startswith(b"# mine")


CROSSWALK = "area,into\nHoma Bay,South Nyanza\nMigori,South Nyanza\nTharaka,Meru\n"
NEW, OLD = (
    {"Homa Bay": 1, "MIGORI": 2, "Meru": 4, "Tharaka": 8, "Lamu": 16},
    {"South Nyanza": 2, "Meru": 9, "Lamu": 13},
)


@pytest.mark.parametrize("with_first", [True, False])
def test_a_crosswalk_puts_two_censuses_on_the_same_boundaries(importer, with_first):
    option = ["--crosswalk", importer.file(CROSSWALK, "walk.csv")]
    importer(census(NEW), "--year", 2019, *option * with_first)
    importer(census(OLD), "--year", 1979, *option * (not with_first))
    assert totals(importer, 2019) == {"All areas": 31, "South Nyanza": 3, "Meru": 12, "Lamu": 16}
    assert totals(importer, 1979) == OLD | {"All areas": 24}
    assert "unchanged" in importer(census(NEW), "--year", 2019)


def test_merged_areas_keep_the_areas_within_them(importer):
    wards = {"Meru,Forest": 1, "Meru,Imenti": 2, "Tharaka,Forest": 4, "Tharaka,Tharaka": 8, "Lamu,Amu": 16}
    importer(census(wards, "County,Ward"), "--year", 2019)
    importer(None, "--crosswalk", importer.file(CROSSWALK, "walk.csv"))
    assert totals(importer, 2019) == {
        "All areas": 31,
        "Meru": 15,
        "Forest": 5,
        "Imenti": 2,
        "Tharaka": 8,
        "Lamu": 16,
        "Amu": 16,
    }
    assert "unchanged" in importer(census(wards, "County,Ward"), "--year", 2019)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("Migori,Kisii", "row 5: 'Migori' already joins"),
        ("Meru,Embu", "itself joins"),
        ("Lamu,", "both needed"),
    ],
)
def test_bad_crosswalks(importer, row, said):
    assert said in importer.refuses(
        census(NEW), "--year", 2019, "--crosswalk", importer.file(f"{CROSSWALK}{row}\n", "walk.csv")
    )


def geojson(names, size=1):
    def feature(n, name):
        ring = [[n, 0], [n + size, 0], [n + size, size], [n, 0]]
        return {
            "type": "Feature",
            "properties": {"OBJECTID": n, "ADM1": name},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    return json.dumps(
        {"type": "FeatureCollection", "features": [feature(*pair) for pair in enumerate(names)]}
    )


def test_geojson_is_matched_by_whichever_property_names_the_areas(importer):
    importer(census(NEW), "--year", 2019)
    shapes = geojson(["HOMABAY", "Migori", "Lamu Island", "Meru"])
    assert '--rename "Lamu Island=Lamu"' in importer(shapes, name="map.geojson")
    assert "unchanged" in importer(shapes, name="map.geojson")
    importer(None, "--crosswalk", importer.file(CROSSWALK, "walk.csv"))
    assert {area: len(rings) for area, rings in importer.data._boundaries().rings.items()} == {
        "south-nyanza": 2,
        "meru": 1,
    }


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (geojson(["Meru"], 50_000), "WGS 84"),
        (geojson(["Paris"]), "OBJECTID, ADM1"),
        (geojson(["Meru"])[:-9], "truncated"),
        ("[]", "feature collection"),
    ],
)
def test_bad_geojson(importer, text, said):
    importer(census(NEW), "--year", 2019)
    assert said in importer.refuses(text, name="map.json")


def test_both_sexes_must_agree_with_the_two_from_another_file(importer):
    importer(census({"Amani": 100}), "--year", 2019)
    both = "County,Age,Population\nAmani,0-14,200\nAmani,15+,260\n"
    assert "row 3: conflict: population is 260 but population.csv has 200" in importer.refuses(
        both, "--year", 2019
    )
    importer(both.replace("260", "200"), "--year", 2019)
    assert totals(importer, 2019) == {"Amani": 100}
