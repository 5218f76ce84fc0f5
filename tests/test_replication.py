"""The helper that compares figures with printed ones, and the five replications that use it."""

import functools
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from chapters import NOTEBOOKS, capture, run_notebook
from wilaya import InputError, replication
from wilaya.methods import gompertz
from wilaya.replication import KEYS, MIME_TYPE, STATUSES, Study

PUBLISHED = """\
table,area,year,sex,grouping,group,age,variant,measure,value,remark
1,North,1979,male,,,15-19,,share,0.50,
1,North,1979,male,,,20-24,,share,0.250,
1,South,1979,male,,,15-19,,share,0.40,erratum:swap
1,South,1979,male,,,20-24,,share,0.30,
2,North,1979,male,,,,,smam,25.1,
2,North,1979,female,,,,,smam,20,
2,South,1979,male,,,,,smam,26.0,quoted
3,North,1979,male,,,,,smam,25.10,
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    folder = tmp_path / "studies" / "tiny"
    (folder / "inputs").mkdir(parents=True)
    (folder / "published.csv").write_text(PUBLISHED)
    (folder / "errata.csv").write_text(
        "id,table,where,printed,corrected,kind\nswap,1,South,0.40,0.04,misprint\n"
    )
    (folder / "inputs" / "counts.csv").write_text("area,people\nNorth,10\n")
    monkeypatch.setattr(replication, "bundled", lambda _: tmp_path)
    return Study("tiny")


def shares(north, south):
    return pd.DataFrame([north, south], pd.Index(["North", "South"], name="area"), ["15-19", "20-24"])


def statuses(study, table):
    return study.results().query("table == @table")["status"].tolist()


def recorded(shown):
    (rows,) = (bundle[MIME_TYPE]["rows"] for bundle in shown.bundles if MIME_TYPE in bundle)
    return pd.DataFrame(rows).astype({"computed": float})


def test_the_tolerance_is_half_the_last_printed_digit_trailing_zeros_included(study):
    study.compare(shares([0.505, 0.2506], [0.04, 0.2951]), 1, measure="share")
    assert statuses(study, "1") == ["reproduced", "unexplained", "erratum:swap", "reproduced"]
    assert statuses(study, "2") == ["not_attempted", "not_attempted", "quoted"]
    assert study.results()["computed"].count() == 4


def test_a_cell_is_reproduced_by_comparing_whatever_its_remark(study):
    study.compare(shares([np.nan, np.inf], [0.4, 0.3]), 1)
    assert statuses(study, "1") == ["not_attempted", "unexplained", "reproduced", "reproduced"]


def test_a_wider_tolerance_needs_a_reason_which_the_reader_sees(study):
    near = shares([0.51, 0.252], [0.04, 0.33])
    for wider in ({"units": 1}, {"within": 0.01}):
        with pytest.raises(InputError, match="because"):
            study.compare(near, 1, **wider)
    study.compare(near, 1, units=1, within=shares([0, 0], [0, 0.02]), because="the study truncates")
    assert statuses(study, "1") == ["reproduced", "unexplained", "erratum:swap", "reproduced"]
    text = capture(study.tally).text
    assert "2 of the 4 values compared. That leaves 1 touched by a known slip and 1 unexplained." in text
    assert "the study truncates" in text
    assert "0.40 0.04 erratum swap" in text
    assert capture(study.tally).text == ""


def test_the_count_says_how_many_values_needed_the_wider_tolerance(study):
    study.compare(shares([0.51, 0.25], [0.4, 0.3]), 1, units=1, because="the study truncates")
    assert "3 match to the last printed digit, and 1 only within a wider" in capture(study.tally).text


def test_a_rule_inferred_from_the_answers_reproduces_nothing(study):
    study.compare(shares([0.5, 0.3], [0.4, 0.3]), 1, inferred=True)
    assert statuses(study, "1") == ["inferred", "unexplained", "inferred", "inferred"]
    assert "Reproduced: 0 of the 4" in capture(study.tally).text


def test_one_value_serves_the_tables_that_repeat_it_each_to_its_own_digits(study):
    study.compare(25.13, area="North", sex="male", measure="smam", year=1979.0)
    assert (statuses(study, "2")[0], statuses(study, "3")) == ("reproduced", ["unexplained"])


@pytest.mark.parametrize(
    ("attempt", "named"),
    [
        (lambda study: study.compare(25.1, 2, area="North"), "differ in sex"),
        (lambda study: study.compare(25.1, 9), "table '9'"),
        (lambda study: study.compare(25.1, 2, district="North"), "'district' is not a key"),
        (lambda study: study.compare(shares([1, 1], [1, 1]).rename(str.upper), 1), "No computed value"),
        (lambda study: study.compare(shares([1, 1], [1, 1]).iloc[[0, 0]], 1), "Several computed values"),
        (lambda study: study.printed(1, by="age"), "area, age"),
        (lambda study: study.input("count"), "counts"),
        (lambda study: study.errata("swop"), "swop"),
        (lambda _: Study("huge"), "tiny"),
    ],
)
def test_a_mistaken_call_is_refused_with_its_cause(study, attempt, named):
    with pytest.raises(InputError, match=named):
        attempt(study)


def test_inputs_errata_and_printed_steps_are_read_as_printed(study):
    assert study.input("counts")["people"].tolist() == [10]
    assert study.errata("swap").loc["swap", "printed"] == "0.40"
    assert study.printed(2, area="North").to_dict() == {"male": 25.1, "female": 20}


def test_every_cell_is_recorded_at_the_end(study):
    study.compare(20.4, 2, sex="female")
    shown = capture(study.finish)
    rows = recorded(shown)
    assert list(rows) == ["study", *KEYS, "value", "computed", "status"]
    assert rows["value"].tolist() == [line.split(",")[9] for line in PUBLISHED.splitlines()[1:]]
    assert rows.loc[5, ["study", "computed", "status"]].tolist() == ["tiny", 20.4, "reproduced"]
    assert "Reproduced: 1 of the 8 printed values." in shown.text


# How many printed values were found, when the studies were transcribed, to follow from the printed inputs.
# The few others without a remark differ for no known reason.
REPRODUCIBLE = {
    "henin-1982": 426,
    "nyarango-1985": 1442,
    "rapemo-1991": 2639,
    "wakoli-1991": 2024,
    "wamai-2004": 1306,
}
TABLES_WITH_NONE = {("henin-1982", "text 3.3")}


def marked(study):
    """Each printed value moved in its thirteenth digit, by an amount of its own: a dye that shows a copy."""
    cells = study._cells
    return cells["printed"] * (1 + np.linspace(1e-13, 9e-13, len(cells)))


def replicate(name):
    printed = Study.printed

    def printed_with_marks(study, *arguments, **keys):
        with mock.patch.object(study, "_cells", study._cells.assign(printed=marked(study))):
            return printed(study, *arguments, **keys)

    with mock.patch.object(Study, "printed", printed_with_marks):
        rows = recorded(run_notebook(NOTEBOOKS / "replication" / f"{name}.ipynb"))
    return rows.assign(remark=Study(name)._cells["remark"], reproduced=rows["status"] == "reproduced")


replicated = functools.cache(replicate)


@pytest.mark.parametrize("name", REPRODUCIBLE)
def test_nine_tenths_of_a_study_and_part_of_every_table_are_reproduced_without_copying(name):
    rows = replicated(name)
    plain = rows[rows["remark"] == ""]
    unexplained = len(plain) - REPRODUCIBLE[name]
    inferred = plain["status"] == "inferred"
    assert plain["reproduced"].sum() - unexplained >= 0.9 * (REPRODUCIBLE[name] - inferred.sum())

    reached = plain[~inferred].groupby("table")["reproduced"].any()
    assert {(name, table) for table in reached.index[~reached]} <= TABLES_WITH_NONE

    own = marked(Study(name))
    copied = np.isclose(rows["computed"], own, rtol=1e-15, atol=0) & (own != 0)
    assert not copied.any(), rows[copied]


def test_a_method_broken_on_purpose_lowers_the_count(monkeypatch):
    sound = replicated("henin-1982")
    cumulated = gompertz.cumulated
    monkeypatch.setattr(gompertz, "cumulated", lambda *given, **named: 0.99 * cumulated(*given, **named))
    broken = replicate("henin-1982")
    lost = sound["reproduced"] & ~broken["reproduced"]
    assert broken["reproduced"].sum() < 0.9 * REPRODUCIBLE["henin-1982"]
    assert "unexplained" in set(broken.loc[lost, "status"])
    assert not lost[sound["table"].isin(["1", "7", "8"])].any(), "these tables are sums, with no model"


def test_the_manual_gives_the_count():
    studies = {f"`{name}`": replicated(name) for name in REPRODUCIBLE}
    studies["All"] = pd.concat(studies.values(), ignore_index=True)
    rows = []
    for name, cells in studies.items():
        kinds, printed = cells["status"].str.partition(":")[0], cells["value"].astype(float)
        half_unit = 0.5 * 10.0 ** -cells["value"].str.partition(".")[2].str.len()
        exact = (cells["computed"] - printed).abs() <= half_unit + 1e-11 * printed.abs().clip(lower=1)
        counts = [
            len(cells),
            (exact & cells["reproduced"]).sum(),
            *((kinds == each).sum() for each in STATUSES),
        ]
        rows.append(" | ".join([f"| {name}", *(f"{count:,}" for count in counts)]) + " |")
    table = "\n".join(rows)
    assert table in (NOTEBOOKS.parent / "docs" / "replication.md").read_text(encoding="utf-8"), f"\n{table}"
    readme = (NOTEBOOKS.parent / "README.md").read_text(encoding="utf-8")
    assert all(f"{count:,}" in readme for count in counts[:3])


def test_the_bundled_studies_hold_no_recomputed_values():
    folders = sorted((NOTEBOOKS.parent / "data" / "studies").glob("*/"))
    assert [folder.name for folder in folders] == list(REPRODUCIBLE)
    tables = [pd.read_csv(folder / "published.csv", dtype=str) for folder in folders]
    assert all(list(table) == [*KEYS, "value", "remark"] for table in tables)
    assert not any(table.duplicated(KEYS).any() for table in tables)
    assert sum(map(len, tables)) == 10_422
