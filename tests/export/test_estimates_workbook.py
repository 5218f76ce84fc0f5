"""`estimates.xlsx`, which each build writes."""

import io
import json
import math

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from wilaya.pipeline.site import workbook
from wilaya.results.groups import grouped
from wilaya.results.tables import ESTIMATE_COLUMNS

ROW = {"indicator": "i", "method": "m", "year": 2019, "reference_date": None, "low": None, "high": None}


def record(row):
    return [*(row.get(name, "") for name in ESTIMATE_COLUMNS), json.dumps({"digits": row.get("digits")})]


def written(**chapters):
    sheets = [
        workbook.Sheet(name, [(group, False) for group in grouped(map(record, rows))], [])
        for name, rows in chapters.items()
    ]
    return openpyxl.load_workbook(io.BytesIO(workbook.workbook(sheets)))


def test_it_rounds_for_display_and_holds_any_text():
    texts = ["<a & b>", " spaced ", "two\nlines", "=1+1", "Thiès አዲስ", "_x0041_", "{=A1}", "http://a.b"]
    rows = [
        ROW | {"value": 1e-7 + digits, "note": text, "digits": digits} for digits, text in enumerate(texts)
    ]
    odd = ROW | {"value": math.inf, "note": "bell\x07", "citation": "<r>Smith</r>"}
    sheet = written(empty=[], full=[*rows, odd])["full"]
    cells = {column[0].value: column[1:] for column in sheet.columns}
    assert [cell.value for cell in cells["value"]] == [*(pytest.approx(row["value"]) for row in rows), None]
    assert [cell.number_format for cell in cells["value"][:3]] == ["#,##0", "#,##0.0", "#,##0.00"]
    assert (cells["year"][0].value, cells["year"][0].number_format) == (2019, "General")
    # Excel undoes the format's own escapes, but openpyxl leaves that to its caller.
    assert [unescape(cell.value) for cell in cells["note"]] == [*texts, "bell "]
    assert cells["citation"][-1].value.strip() == "<r>Smith</r>"


def test_the_definitions_keep_their_sheet_beside_a_chapter_of_the_same_name():
    book = written(indicators=[ROW | {"value": 1}])
    assert book.sheetnames == ["indicators chapter", "indicators"]
    assert "definition" in next(book["indicators"].values)
