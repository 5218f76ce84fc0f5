"""Workbooks and Stata files with one cell or label that cannot be read."""

import tracemalloc
import zipfile

import openpyxl
import pandas as pd
import pytest

PLACE = ("--year", 2019, "--area", "Nchi")


def workbook(importer, *rows):
    book = openpyxl.Workbook()
    for row in (["Age", "Male", "Female", "Total"], *rows):
        book.active.append(row)
    book.save(importer.folder / "ages.xlsx")
    return importer.folder / "ages.xlsx"


def test_a_formula_without_a_saved_value_is_not_an_empty_cell(importer):
    path = workbook(importer, ["0-14", "=600+605", 1300], ["15+", 2000, 2100])
    assert "cell B2 is a formula whose value was not saved" in importer.refuses(path, *PLACE, "--zeros")


def test_unsaved_totals_do_no_harm(importer):
    importer(workbook(importer, ["0-14", 1205, 1300, "=B2+C2"], ["15+", 2000, 2100, "=SUM(B3:C3)"]), *PLACE)
    assert importer.data.totals("Nchi").item() == 6605


def test_a_huge_cell_is_refused_before_it_is_held_in_memory(importer):
    path = workbook(importer, ["HUGE", 1, 1])
    with zipfile.ZipFile(path) as small, zipfile.ZipFile(huge := path.with_stem("huge"), "w", 8) as large:
        for name in small.namelist():
            large.writestr(name, small.read(name).replace(b"HUGE", b"a" * 40_000_000))
    importer.refuses(path)  # Whatever an import loads is loaded before the measuring.
    tracemalloc.start()
    try:
        assert "limit of 10,000 characters" in importer.refuses(huge, *PLACE)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("version", "odd"), [(118, "ab\u00e9\u00e9".encode()[:5]), (114, "ab\u0141c".encode())]
)
def test_one_odd_label_does_not_stop_a_stata_file(importer, version, odd):
    people = pd.DataFrame({"region": 1, "sex": [1, 2], "age": [3, 40], "weight": 5, "other": 1})
    labels = {"region": {1: "R??gion"}, "other": {1: "XXXXX"}}
    people.to_stata(
        path := importer.folder / "people.dta", write_index=False, value_labels=labels, version=version
    )
    path.write_bytes(path.read_bytes().replace(b"XXXXX", odd).replace(b"R??gion", "Région".encode()))
    importer(path, "--year", 2019)
    assert importer.data.totals("Région").item() == 10


def test_a_control_character_is_no_part_of_a_name(importer):
    table = "area,population\nNo\x1brth,5120\nSouth\x07,7340\n"
    importer(table, "--year", 2020, "--encoding", "utf-8")
    assert importer.cells("population_totals", keys=()) == {("North",): 5120, ("South",): 7340}
