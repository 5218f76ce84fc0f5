"""What `wilaya report` writes, and what it refuses."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from unittest import mock

import nbformat
import openpyxl
import pandas as pd
import pytest

from tiny_workspace import PARAMETERS, PEOPLE, SUMMARY, published
from wilaya import InputError, workspace
from wilaya.pipeline.site.paths import Hider
from wilaya.pipeline.site.publishing import Publisher
from wilaya.results import Results
from wilaya.results.finished import Build
from wilaya.results.tables import write_csv

COLUMNS = (
    "area_id,area,year,source,sex,age,grouping,group,chapter,indicator,method,variant,reference_date,"
    "value,unit,low,high,interval,basis,basis_area,note,adopted_from,citation"
)


def test_writes_a_report_per_area_and_gathers_the_estimates(warm):
    warm.build()
    pages = {"index.html", "areas/land.html", "areas/east.html", "areas/west.html"}
    tables = {"estimates.csv", "estimates.xlsx", "runs.csv", "cautions.csv"}
    downloads = {"areas/land.csv", "areas/east.csv", "areas/west.csv"}
    assert set(published(warm.out)) == pages | tables | downloads | {"code/people.html", "code/marriage.html"}
    assert warm.values() == {"Land": 300, "East": 100, "West": 200}
    assert ",".join(warm.table()[0]) == COLUMNS
    page = warm.page("areas/east")
    assert '<section class="chapter" id="people">' in page
    assert "people is 100.0" in page
    assert 'href="land.html"' in page
    assert 'href="../notebooks/east/people.ipynb"' in page
    assert "A count." in page
    assert "census.rows" not in page
    assert 'href="areas/west.html"' in warm.page("index")


def test_the_executed_notebook_is_valid_and_has_its_parameters(warm):
    warm.notebook("01_people", "# People", "record('unknown', float('nan'))", PEOPLE)
    warm.build("--area", "East", "--set", "scale=2")
    json.loads((warm.out / "notebooks/east/people.ipynb").read_bytes(), parse_constant=pytest.fail)
    notebook = nbformat.read(warm.out / "notebooks/east/people.ipynb", 4)
    nbformat.validate(notebook)
    assert notebook.metadata.papermill.parameters == {"data": "census", "area": "east", "scale": 2}
    assert notebook.cells[-1].outputs[0].data["text/html"] == "<p>people is 200.0</p>"


def test_the_summary_comes_first_and_is_not_recorded_again(warm):
    warm.notebook("summary", "# Summary", SUMMARY, PEOPLE)
    warm.notebook("index", "# Index", "print('All areas')", PEOPLE, parameters=PARAMETERS)
    warm.build("--chapter", "people")
    page = warm.page("areas/east")
    assert (
        page.index('class="contents"') < page.index("Sum of all estimates: 600.0") < page.index('id="people"')
    )
    assert len(warm.table()) == 3
    assert "All areas" in warm.page("index")


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["--area", "Eest"], "East"),
        (["--chapter", "peple"], "Did you mean people?"),
        (["--set", "scael=2"], "Did you mean scale?"),
        (["--set", "scale"], "scale=VALUE"),
        (["--set", "area=East"], "--area"),
        (["--set", "model=nort"], "north"),
        (["--jobs", "0"], "1 or more"),
        (["--timeout", "nan"], "more than 0"),
    ],
)
def test_a_mistake_stops_the_build_before_any_work(cold, arguments, advice):
    result = cold.run(*arguments)
    assert result.status == 2
    assert advice in result.text
    assert not cold.out.exists()


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (lambda w: w.write("notebooks/03_torn.ipynb", '{"cells": ['), "cannot be read as a notebook"),
        (lambda w: w.notebook("03_people", "# Again"), "both the chapter people"),
        (lambda w: w.notebook("03_bare", "# Bare", "area = None", parameters=None), 'the tag "parameters"'),
        (lambda w: w.notebook("03_typo", "# Typo", parameters="area = ("), "line 1 of the parameters cell"),
    ],
)
def test_an_unusable_notebook_is_named(cold, make, advice):
    make(cold)
    result = cold.run()
    assert result.status == 2
    assert "03_" in result.text
    assert advice in result.text


def test_a_failure_replaces_the_old_numbers_and_spares_the_rest(warm):
    warm.build()
    warm.notebook("01_people", "# People", PEOPLE, "assert area != 'east', '<b>no</b>'")
    result = warm.run()
    assert result.status == 1
    assert "East, people, cell 5: AssertionError: <b>no</b>" in result.text
    assert warm.values() == {"Land": 300, "West": 200}
    assert "AssertionError: &lt;b&gt;no" in warm.page("areas/east")
    assert "people is" not in warm.page("areas/east")
    assert "1 of 3 reports" in warm.page("index")
    assert [(r["area_id"], r["chapter"]) for r in warm.table("runs") if r["status"] == "failed"] == [
        ("east", "people")
    ]
    executed = json.loads((warm.out / "notebooks/east/people.ipynb").read_bytes())
    assert executed["cells"][-1]["outputs"][0]["ename"] == "AssertionError"
    again = warm.run()
    assert (again.status, "1 run, 5 unchanged, 1 failed" in again.text) == (1, True)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (PEOPLE, "cell 5: duplicate of an estimate recorded in cell 4"),
        ("record('other', 1, area_id='west')", "records an estimate for west"),
        ("x = (", "cell 5: SyntaxError"),
        ("input()", "cell 5: StdinNotImplementedError"),
        ("raise SystemExit(3)", "cell 5: SystemExit"),
    ],
)
def test_other_failures_name_their_cell(warm, source, message):
    warm.notebook("01_people", "# People", PEOPLE, source)
    result = warm.run("--area", "East")
    assert result.status == 1
    assert message in result.text
    assert warm.values() == {}


def test_a_partial_build_keeps_other_results_and_marks_unlike_ones(warm):
    def settings():
        return {row["area_id"]: row["settings"] for row in warm.table("runs") if row["chapter"] == "people"}

    warm.build()
    assert len(set(settings().values())) == 1
    warm.build("--area", "East", "--chapter", "people", "--set", "scale=3")
    assert warm.values() == {"Land": 900, "East": 300, "West": 200}
    assert settings()["west"] != settings()["east"] == settings()["land"]
    assert "scale=3" in warm.page("areas/east")
    warm.write("census/dataset.toml", 'format = 1\n[parameters]\nmodel = "south"\n')
    warm.build("--area", "West")
    assert settings()["east"] != settings()["west"] == settings()["land"]
    assert "model=south" in warm.page("areas/west")


def test_a_partial_build_says_what_it_left_out_of_date(warm):
    warm.build()
    warm.population(East=150, West=200)
    assert "out of date: 1" in warm.run("--area", "East").text


def test_another_datasets_results_are_not_kept(warm):
    warm.build()
    warm.write("other/population.csv", warm.data.joinpath("population.csv").read_text().replace("200", "999"))
    warm.build("other", "--area", "East")
    assert warm.values() == {"Land": 1099, "East": 100}


def test_text_from_the_data_stays_text(warm):
    names = ["<script>", "../x", "{{y}}", "CON", "=1+1", "NA", "001"]
    warm.population(**dict.fromkeys(names, 5))
    warm.build("--chapter", "people")
    assert set(warm.values()) == {"Land", "'=1+1", *names} - {"=1+1"}
    assert len(list((warm.out / "areas").glob("*.html"))) == 8
    assert "&lt;script&gt;" in warm.page("index")
    assert "{{y}}" in warm.page("index")
    cells = [
        row[1] for row in openpyxl.load_workbook(warm.out / "estimates.xlsx")["people"].iter_rows(min_row=2)
    ]
    assert {cell.value for cell in cells} == {"Land", *names}
    assert {cell.data_type for cell in cells} == {"s"}


def test_the_workbook_has_a_sheet_per_chapter_and_defines_each_indicator(warm):
    warm.marital_status(40)
    warm.notebook("03_history", "# A name that Excel reserves", "record('third', 1 / 3)")
    warm.build()
    book = openpyxl.load_workbook(warm.out / "estimates.xlsx")
    assert book.sheetnames == ["people", "marriage", "history 2", "indicators"]
    assert book["history 2"]["N2"].value == pytest.approx(1 / 3, abs=1e-15)
    assert warm.values("third")["East"] == 1 / 3
    assert list(book["indicators"].values)[1] == ("people", "people", "sum", "People", None, "A test figure.")


def test_the_workbook_rounds_each_indicator_to_its_digits_and_has_no_date(warm):
    cells = "record('rate', 1 / 3, digits=2, variant='v' * 40_000)", "record('total', 1234.5, digits=0)"
    warm.notebook("03_two", "# Two", *cells)
    warm.build()
    rows = list(openpyxl.load_workbook(warm.out / "estimates.xlsx")["two"].iter_rows(min_row=2))
    assert [(row[9].value, row[13].number_format) for row in rows] == [
        *[("rate", "#,##0.00")] * 3,
        *[("total", "#,##0")] * 3,
    ]
    assert [row[1].value for row in rows] == ["Land", "East", "West"] * 2
    assert rows[-1][13].value == 1234.5
    assert rows[0][11].value == "v" * 32_767  # Excel's limit
    with zipfile.ZipFile(warm.out / "estimates.xlsx") as book:
        assert b"created" not in book.read("docProps/core.xml")
        assert {part.date_time for part in book.infolist()} == {(1980, 1, 1, 0, 0, 0)}


def test_every_page_of_a_simulated_dataset_says_so(warm):
    warm.write("census/dataset.toml", "format = 1\nsimulated = true\n")
    warm.notebook("teaching/01_ages", "# Ages", parameters=None)
    warm.build(command="lessons")
    assert "Simulated data" not in warm.page("lessons/01_ages")
    warm.build("--area", "East")
    pages = published(warm.out, [".html"])
    assert len(pages) == 7
    assert all(b'<p class="simulated">Simulated data' in page for page in pages.values())


def test_help_imports_neither_pandas_nor_jupyter():
    script = (
        "import sys, wilaya.cli\ntry: wilaya.cli.main(['report', '--help'])\nfinally: print(*sys.modules)"
    )
    words = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "--fresh-kernels" in words
    assert not {"pandas", "numpy", "IPython", "nbformat", "papermill", "jupyter_core"} & set(words)


@pytest.mark.parametrize("elsewhere", [False, True])
def test_no_published_file_holds_a_path_of_this_machine(warm, tmp_path, elsewhere):
    data, out = (tmp_path / "d'été & co/census", tmp_path / "site") if elsewhere else (warm.data, warm.out)
    if elsewhere:
        shutil.copytree(warm.data, data)
    telling = "import os, warnings, pandas\nprint(os.getcwd(), pandas.__file__, data)\nwarnings.warn('Old')"
    warm.notebook("01_people", "# People", telling, "census.folder", PEOPLE)
    warm.notebook("02_marriage", "# Marriage", "census.names(['nowhere'])")
    warm.notebook(
        "03_file", "# File", "pandas = __import__('pandas')\npandas.read_csv(census.folder / 'lost')"
    )
    warm.notebook("summary", "# Summary", "print(results)")
    assert warm.run(data, "--out", out, "--area", "East").status == 1
    files = published(out, [".html", ".csv", ".ipynb", ".json"])
    folders = [
        warm.root.parent,
        tmp_path,
        Path(openpyxl.__file__).parents[1],
        workspace.bundled("data").parent,
    ]
    assert [(name, path) for name in files for path in folders if str(path).encode() in files[name]] == []
    assert b"notebooks site-packages/pandas/__init__.py census" in files["areas/east.html"]
    assert b"census/lost" in files["areas/east.html"]
    assert "wilaya/data/dataset.py" in str(json.loads(files["notebooks/east/marriage.ipynb"]))


def test_only_whole_paths_are_shortened():
    text = "/srv/a/x.py /srv/ab </srv/a> https://example.org/srv/a QUJD/srv/a/RA== '/srv/a'"
    assert Hider(Path("/srv/a")).text(text) == text.replace("/srv/a/x", "x").replace("'/srv/a'", "'.'")


def test_each_area_has_its_estimates_to_download(warm):
    warm.population(Thiès=5, West=200)
    warm.build()
    assert 'href="thies.csv" download' in warm.page("areas/thies")
    header, row = (warm.out / "areas/thies.csv").read_bytes().decode().splitlines()
    assert header == f"\N{BYTE ORDER MARK}{COLUMNS}"
    assert row in (warm.out / "estimates.csv").read_text(encoding="utf-8").splitlines()
    assert row.startswith("thies,Thiès,")


def test_remarks_on_the_dataset_are_printed_each_time_and_an_accepted_fault_is_in_the_report(warm):
    warm.write("census/populaton.csv", "")
    warm.write("census/dataset.toml", 'modle = "north"\n[accepted]\npopulation = "Its totals <fail>."\n')
    for _ in range(2):
        said = warm.run().text
        assert "Note: populaton.csv: not read; is it population.csv?" in said
        assert "'modle'" in said
    for page in ("index", "areas/east"):
        assert "Its totals &lt;fail&gt;." in warm.page(page)


def test_a_finished_build_opens_without_its_dataset_or_cache(warm, tmp_path):
    square = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}
    outlines = {"features": [{"properties": {"area": "East"}, "geometry": square}]}
    warm.write("census/boundaries.geojson", json.dumps(outlines))
    warm.notebook("brief", "# A brief", "print(1)", runs="per area", page=True)
    warm.build("--set", "scale=2")
    shutil.copytree(warm.out, tmp_path / "copy", ignore=shutil.ignore_patterns(".wilaya"))
    shutil.rmtree(warm.root)
    build = Build(tmp_path / "copy")
    land, east, _ = build.areas
    assert (east.name, east.parent, build.dataset.title) == ("East", land, "Tiny census")
    assert build.dataset.sources == {"population": "A count."}
    assert build.dataset._boundaries().rings["east"][0].tolist() == square["coordinates"][0]
    people, marriage = build.sections(east)
    assert (people.name, marriage.title, people.page) == ("people", "Marriage", build.report(east))
    assert {"key": "scale", "value": "2", "origin": "from --set"} in people.settings
    assert build.pages(east)["brief"].page == build.folder / "areas/east.brief.html"
    assert Results(build.dataset, build.folder).estimates(east)["value"].tolist() == [200]


def test_a_build_that_was_cut_short_is_not_opened(warm, monkeypatch):
    warm.build()
    warm.population(East=1, West=2)
    monkeypatch.setattr(Publisher, "write", mock.Mock(side_effect=KeyboardInterrupt))
    assert warm.run().status == 130
    with pytest.raises(InputError, match="has not finished"):
        Build(warm.out)


@pytest.mark.parametrize("text", ["=1", "+1", "@a", "-a", "-1 - 2", "-1,5", '="a"', "\tx", "-\n1"])
def test_text_that_starts_like_a_formula_is_guarded_in_any_column(tmp_path, text):
    for row in ({"a": text, "b": -1.5}, {"a": -1.5, "b": text}):
        write_csv(tmp_path / "table.csv", ["a", "b"], [row])
        assert set(pd.read_csv(tmp_path / "table.csv", dtype=str).iloc[0]) == {f"'{text}", "-1.5"}


def test_a_long_chapter_leaves_its_longest_indicator_out_of_the_workbook_and_says_so(warm, monkeypatch):
    monkeypatch.setattr("wilaya.pipeline.site.workbook.MOST_ROWS", 8)
    warm.notebook(
        "03_ages", "# Ages", "record('total', 3)", "record('aged', 1, age='0'); record('aged', 2, age='1')"
    )
    warm.build()
    book = openpyxl.load_workbook(warm.out / "estimates.xlsx")
    assert [(row[1], row[9]) for row in book["ages"].values][1:] == [
        (a, "total") for a in ("Land", "East", "West")
    ]
    heading, notice = (line for (line,) in book.active.values)
    assert "estimates.csv has them all" in heading
    assert notice == "The sheet ages lacks these indicators: aged."
    assert sum(row["indicator"] == "aged" for row in warm.table()) == 6


def test_a_large_build_keeps_only_the_notebooks_that_warned_and_those_asked_for(warm, monkeypatch):
    monkeypatch.setattr("wilaya.pipeline.plan.steps._MOST_AREAS_WITH_NOTEBOOKS", 2)
    warm.notebook("03_warning", "# Warning", "import warnings\nif area == 'west': warnings.warn('odd')")
    assert warm.build() == {"west/warning"}
    assert warm.values() == {"Land": 300, "East": 100, "West": 200}
    assert '<a href="../code/people.html" download>' in warm.page("areas/east")
    assert " 0 run," in f" {warm.run().text}"
    assert {"east/people", "land/people"} <= warm.build("--area", "East")
    assert '<a href="../notebooks/east/people.ipynb" download>' in warm.page("areas/east")
