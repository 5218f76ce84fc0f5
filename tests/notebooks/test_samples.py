"""Chance depends on a sample's records, and not on the people whom they stand for."""

import numpy as np
import pandas as pd
import pytest

from chapters import run_chapter
from wilaya import simulate

COUNTS = {
    "population": ["population"],
    "marital_status": ["total", "single"],
    "children": ["women", "children_ever_born", "children_dead", "births_last_year"],
}


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """A whole census of 40,000 people, and the same people as a sample of one in ten."""
    tables = simulate.Population(tfr=5, e0=58, size=40_000).census(seed=3).tables()
    whole, sample = tmp_path_factory.mktemp("whole"), tmp_path_factory.mktemp("sample")
    marks = []
    for name, counts in COUNTS.items():
        rows = tables[name].filter(["area", "year", "sex", "age", *counts])
        rows.to_csv(whole / f"{name}.csv", index=False)
        rows.assign(**10 * rows[counts]).to_csv(sample / f"{name}.csv", index=False)
        mark = rows.filter(["area", "year", "sex"]).assign(table=name, cell=rows["age"])
        marks.append(mark.assign(records=rows[counts[0]], mothers=rows.get("women")))
    pd.concat(marks).to_csv(sample / "record_counts.csv", index=False)
    return whole, sample


@pytest.mark.parametrize(
    ("chapter", "wanted"),
    [
        ("data_evaluation", "indicator == 'whipple'"),
        ("regional_smam", "indicator == 'smam'"),
        ("reverse_survival", "method == 'trussell'"),
        ("bongaarts", "indicator == 'tfr' and method == 'reported'"),
        ("adopted", "indicator in ['tfr', 'qx']"),
    ],
)
def test_a_weighted_sample_has_the_ranges_of_its_records(folders, chapter, wanted):
    whole, sample = (run_chapter(chapter, folder).estimates.query(wanted) for folder in folders)
    ends = [rows[["low", "high"]].astype(float).dropna() for rows in (whole, sample)]
    assert len(ends[0])
    np.testing.assert_allclose(*ends, rtol=0.002)
