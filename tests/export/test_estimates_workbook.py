"""`estimates.xlsx`, which each build writes."""

import io
import math

import openpyxl
import pytest

from wilaya.pipeline.site import workbook

ROW = {"indicator": "i", "method": "m", "year": 2019}


def written(*sheets):
    return openpyxl.load_workbook(io.BytesIO(workbook.workbook(sheets)))


def test_it_rounds_for_display_and_holds_any_text():
    texts = ["<a & b>", " spaced ", "two\nlines", "=1+1", "Thiès አዲስ", "_x0041_", "{=A1}", "http://a.b"]
    rows = [
        ROW | {"value": 1e-7 + digits, "note": text, "digits": digits} for digits, text in enumerate(texts)
    ]
    odd = ROW | {"value": math.inf, "note": "bell\x07", "citation": "<r>Smith</r>"}
    sheet = written(workbook.Sheet("empty", []), workbook.Sheet("full", [*rows, odd]))["full"]
    cells = {column[0].value: column[1:] for column in sheet.columns}
    assert [cell.value for cell in cells["value"]] == [*(pytest.approx(row["value"]) for row in rows), None]
    assert [cell.number_format for cell in cells["value"][:3]] == ["#,##0", "#,##0.0", "#,##0.00"]
    assert (cells["year"][0].value, cells["year"][0].number_format) == (2019, "General")
    assert [cell.value for cell in cells["note"]] == [*texts, "bell "]
    assert cells["citation"][-1].value.strip() == "<r>Smith</r>"


def test_the_definitions_keep_their_sheet_beside_a_chapter_of_the_same_name():
    book = written(workbook.Sheet("indicators", [ROW | {"value": 1}]))
    assert book.sheetnames == ["indicators chapter", "indicators"]
    assert "definition" in next(book["indicators"].values)
