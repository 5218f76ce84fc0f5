"""One small table, and one small map, in each format that offices publish."""

import io
import json
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely

YEAR = ("--year", 2020)
RIGHT = {
    (area, sex, age): count
    for (area, sex), counts in {
        ("Bouaké", "male"): (1100, 2100),
        ("Bouaké", "female"): (1200, 2200),
        ("New Orvel", "male"): (300, 500),
        ("New Orvel", "female"): (400, 600),
    }.items()
    for age, count in zip(("0-14", "15+"), counts, strict=True)
}
ROWS = [["District", "Sex", "Age", "Population"], *([*key, count] for key, count in RIGHT.items())]
CSV = "\n".join(",".join(map(str, row)) for row in ROWS)
PX = """CHARSET="ANSI";
LANGUAGE="da";
LANGUAGES="da","en";
TITLE="Folketal";
TITLE[en]="Population; by "
"district";
STUB="område","køn";
STUB[en]="district","sex";
HEADING="alder";
HEADING[en]="age";
VALUES("område")="A","B";
VALUES[en]("district")="Bouaké","New "
"Orvel";
VALUES("køn")="Mænd","Kvinder";
VALUES[en]("sex")="Men",
"Women";
VALUES("alder")="0-14","15+";
VALUES[en]("age")="0-14","15+";
NOTE="DATA=people";
DATA=
1100 2100 1200 2200
300 500 400 600;
"""
DIMENSIONS = {
    "g": {
        "label": "district",
        "category": {"index": {"b": 1, "a": 0}, "label": {"b": "New Orvel", "a": "Bouaké"}},
    },
    "unit": {"category": {"label": {"p": "Persons"}}},
    "sex": {"category": {"index": ["male", "female"]}},
    "age": {"category": {"index": ["0-14", "15+"]}},
}
SHAPE = {"id": list(DIMENSIONS), "size": [2, 1, 2, 2]}
CUBE = {"class": "dataset", "version": "2.0", "dimension": DIMENSIONS, "value": list(RIGHT.values())} | SHAPE
OLD_CUBE = {"dataset": {"dimension": DIMENSIONS | SHAPE, "value": dict(enumerate(RIGHT.values()))}}
ALIGNED = """Veloria, Population by age, \tLast modified: 1 May 2021;  Methods: v6

  District      Age       Male    Female
  --------------------------------------
  Bouaké        0-14   1100.00   1200.00
  Bouaké        15+    2100.00   2200.00
  New Orvel     0-14    300.00    400.00
  New Orvel     15+     500.00    600.00

Source: census of 2020
"""
WITH_BLANKS = ALIGNED.replace("Bouaké        15", " " * 14 + "15").replace("100.00", ",100  ")


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def ods():
    def cell(value):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        return f'<table:table-cell office:value-type="{kind}"><text:p>{value}</text:p></table:table-cell>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
    content = (
        f'<office:document-content><table:table table:name="A">{rows}</table:table></office:document-content>'
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


FILES = {
    "a.px": PX.encode("cp1252"),
    "b.px": PX.replace("\n", "\r\n").encode("utf-8-sig"),
    "open.px": PX.replace("600;", "600"),
    "c.px": ('CODEPAGE="ibm850";\n' + PX).encode("cp850"),
    "a.json": json.dumps(CUBE),
    "old.json": json.dumps(OLD_CUBE),
    "reversed.csv": "\n".join(",".join(map(str, row[::-1])) for row in ROWS),
    "a.ods": ods(),
    "a.txt": ALIGNED,
    "blanks.txt": WITH_BLANKS,
    "a.zip": zipped({"x/a.csv": CSV, "x/a_MetaData.csv": "a,b", "README.txt": "", "__MACOSX/._a.csv": "\0"}),
    "notes.zip": zipped({"a.csv": CSV, "notes.txt": "Counted in May."}),
    "ods.zip": zipped({"a.ods": ods()}),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_table(importer, name):
    importer(FILES[name], *YEAR, name=name)
    assert importer.cells() == RIGHT


def test_one_of_a_zips_tables_is_chosen_as_a_sheet_is(importer):
    both = zipped({"old.csv": CSV.replace("00", "0"), "new.csv": CSV})
    assert "'old', 'new'" in importer.refuses(both, *YEAR, name="a.zip")
    importer(both, *YEAR, "--sheet", "new", name="a.zip")
    assert importer.cells() == RIGHT


BAD = {
    "short.px": (PX.replace(" 600", ""), "8 values, but it has 7"),
    "keys.px": (PX.replace("NOTE=", 'KEYS("område")=VALUES;\nNOTE='), "with KEYS"),
    "cut.px": (PX[:-3], "truncated"),
    "short.json": (json.dumps(CUBE | {"value": [1, 2]}), "8 values, but it has 2"),
    "index.json": (json.dumps(CUBE).replace('"b": 1', '"b": NaN'), "must number its labels"),
    "other.json": ('{"a": 1}', "neither a JSON-stat table"),
    "a.pdf": ("%PDF-1.4", "a PDF"),
    "page.xls": ("<table><tr>", "a web page"),
    "a.dbf": (b"\x03\x00", "give the .shp"),
    "a.docx": (zipped({"word/document.xml": ""}), "a document"),
    "pdf.zip": (zipped({"a.pdf": ""}), "holds no table"),
    "cut.zip": (FILES["a.zip"][:99], "truncated"),
    "cyrillic.csv": (CSV.replace("Bouaké", "Нарын").encode("cp1251"), "--encoding"),
    "mixed.csv": (CSV.encode().replace(b"New", b"N\xe9w"), "--encoding"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_file_that_cannot_be_read_is_told_what_it_is(importer, name):
    assert BAD[name][1] in importer.refuses(BAD[name][0], *YEAR, name=name)


def write_map(path, names=("Bouaké", "New Orvel"), **options):
    """Squares in UTM zone 37 north, whose middle meridian is 39 degrees east, standing on the equator."""
    squares = [shapely.box(500_000 + 10_000 * n, 0, 510_000 + 10_000 * n, 10_000) for n in range(len(names))]
    options = {"geometry_type": "Polygon", "crs": "EPSG:32637"} | options
    pyogrio.raw.write(
        str(path), shapely.to_wkb(squares), [np.array(names, dtype=object)], ["NAME"], **options
    )
    return path


@pytest.mark.parametrize("kind", ["shp", "shp without cpg", "gpkg", "geojson", "zip"])
def test_boundaries_in_any_projection(importer, tmp_path, kind):
    importer(CSV, *YEAR)
    path = write_map(tmp_path / f"map.{kind.split()[0].replace('zip', 'shp')}")
    if kind == "gpkg":
        write_map(path, ["Bouaké", "Bouaké", "New Orvel"], layer="wards")
    elif kind == "shp without cpg":
        path.with_suffix(".cpg").unlink()
    elif kind == "zip":
        path = importer.file(
            zipped({f"x/{p.name}": p.read_bytes() for p in tmp_path.glob("map.*")}), "a b.zip"
        )
    importer(path)
    rings = importer.data._boundaries().rings
    assert {area: len(found) for area, found in rings.items()} == {"bouake": 1, "new-orvel": 1}
    # At the equator a degree is 111.32 km wide and 110.57 km high, and UTM's scale is 0.9996.
    assert rings["bouake"][0].min(axis=0) == pytest.approx([39, 0], abs=1e-4)
    assert rings["bouake"][0].max(axis=0) == pytest.approx([39.08987, 0.09047], abs=1e-4)


@pytest.mark.parametrize("part", [".prj", ".dbf", ".shx"])
def test_a_shapefile_that_lacks_a_part(importer, tmp_path, part):
    importer(CSV, *YEAR)
    write_map(tmp_path / "map.shp").with_suffix(part).unlink()
    assert part in importer.refuses(tmp_path / "map.shp")


def test_a_name_in_a_list_of_one(importer):
    importer(CSV, *YEAR)
    square = shapely.geometry.mapping(shapely.box(0, 0, 1, 1))
    feature = {"type": "Feature", "properties": {"name": ["New Orvel"]}, "geometry": square}
    importer(json.dumps(feature), name="map.json")
    assert list(importer.data._boundaries().rings) == ["new-orvel"]
