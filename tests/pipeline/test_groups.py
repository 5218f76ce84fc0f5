"""Records come back from their groups as they went in, and as Python's own CSV reader understands them."""

import csv
import io
import json

from hypothesis import given, settings
from hypothesis import strategies as st

from wilaya.results import groups
from wilaya.results.tables import ESTIMATE_COLUMNS

TEXT = st.sampled_from(["", "a", "15-19", "{0}", "}{", 'a, "b"\nc', "a\rb", "Thiès", "NA", "001"])
NUMBER = st.none() | st.floats(allow_nan=False, allow_infinity=False)
RECORDS = st.lists(
    st.fixed_dictionaries(
        {"indicator": st.sampled_from("ij"), "note": st.sampled_from(["", "{0}, }"]), "year": st.just(2019)}
        | dict.fromkeys(["sex", "age", "variant"], TEXT)
        | dict.fromkeys(["reference_date", "value", "low", "high"], NUMBER)
    ).map(lambda row: dict.fromkeys(ESTIMATE_COLUMNS, "") | row),
    max_size=12,
)


def grouped(records):
    return groups.grouped([*map(row.get, ESTIMATE_COLUMNS), json.dumps({"digits": 1})] for row in records)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(RECORDS, TEXT)
def test_the_wanted_records_come_back_in_order(records, age):
    assert groups.records(grouped(records), {}) == [row | {"digits": 1} for row in records]
    wanted = [tuple(row.values()) for row in records if (row["indicator"], row["age"]) == ("i", age)]
    assert groups.cells(grouped(records), {"indicator": ["i"], "age": [age]}) == wanted


@settings(derandomize=True, max_examples=60, deadline=None)
@given(RECORDS)
def test_the_lines_of_csv_hold_every_cell_and_every_digit(records):
    read = csv.reader(io.StringIO("".join(groups.csv_lines(grouped(records))), newline=""))
    assert list(read) == [["" if cell is None else str(cell) for cell in row.values()] for row in records]
