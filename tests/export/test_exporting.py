"""What an export may replace, and what it does with a build that is stale, unfinished or changing."""

import json
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest

from exported import ODD, compared, export, rows_of, run
from wilaya import aside


@pytest.mark.parametrize("edited", [False, True])
def test_somebody_elses_file_is_never_overwritten(space, tmp_path, edited):
    if edited:
        export("docx", space.out, tmp_path, "Bare")
        export("docx", space.out, tmp_path, "Bare")
    (tmp_path / "bare.brief.docx").write_text("my own words")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = run("export", "docx", "--from", space.out, "--to", tmp_path, "--area", "Bare")
    assert (result.status, "bare.brief.docx" in result.text) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_file_in_the_place_of_a_folder_stops_the_export_before_it_starts(space, tmp_path):
    (tmp_path / "odd").write_text("mine")
    result = run("export", "svg", "--from", space.out, "--to", tmp_path)
    assert (result.status, "is a file" in result.text) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["odd"]


def test_only_figures_that_an_export_wrote_are_cleared_away(space, tmp_path):
    export("svg", space.out, tmp_path / "figures", "East")
    (tmp_path / "figures/east/mine.svg").write_text("<svg/>")
    reports = shutil.copytree(space.out, tmp_path / "reports")
    page = reports / "areas/east.html"
    page.write_text(page.read_text("utf-8").replace("Births: up/down?", "Deaths"), "utf-8")
    export("svg", reports, tmp_path / "figures", "East")
    names = {path.name for path in (tmp_path / "figures/east").iterdir()}
    assert {"mine.svg", "east-people-deaths.svg"} <= names
    assert "east-people-births-up-down.svg" not in names


def test_results_that_are_out_of_date_are_marked(space, tmp_path):
    chapter = space.root / "notebooks/01_people.ipynb"
    source, stale = chapter.read_text("utf-8"), shutil.copytree(space.out, tmp_path / "stale")
    try:
        chapter.write_text(source.replace("3.51", "3.61"), "utf-8")
        space.build("--out", stale, "--area", "East")
    finally:
        chapter.write_text(source, "utf-8")
    assert "out of date" in export("xlsx", stale, tmp_path)
    rows = rows_of(openpyxl.load_workbook(tmp_path / "tables.xlsx")["Headlines"])
    assert [ODD, "Province", *["–", "◇"] * 4] in rows
    export("docx", stale, tmp_path, "odd")
    assert b"out of date" in zipfile.ZipFile(tmp_path / "odd.docx").read("word/document.xml").lower()
    export("svg", stale, tmp_path, "odd")
    assert "out of date" in (tmp_path / "odd/odd-people-births-up-down.svg").read_text("utf-8").lower()


@pytest.mark.parametrize("has_volume", [True, False])
def test_single_ages_are_exported_only_beside_their_volume(space, tmp_path, has_volume):
    reports = shutil.copytree(space.out, tmp_path / "reports")
    (reports / "projection.single_ages.csv").write_text("area,age,population\nLand,0,400\n")
    if has_volume:
        (reports / "volumes").mkdir()
        (reports / "volumes/projections.html").write_text("<body><h1>Projections</h1></body>")
        described = json.loads((reports / "build.json").read_bytes())
        described["pages"].append(len(described["parts"]))
        volume = {"name": "volume_projections", "page": "volumes/projections.html"}
        described["parts"].append(described["parts"][0] | volume)
        (reports / "build.json").write_text(json.dumps(described))
    export("xlsx", reports, tmp_path / "tables")
    copies = [path.read_text() for path in (tmp_path / "tables").rglob("*.csv")]
    assert copies == ["area,age,population\nLand,0,400\n"] * has_volume


def test_a_notebook_that_stopped_early_is_named(space, tmp_path):
    reports = shutil.copytree(space.out, tmp_path / "reports", ignore=shutil.ignore_patterns(".wilaya"))
    runs = reports / "runs.csv"
    runs.write_text(runs.read_text("utf-8").replace("east,people,People,done", "east,people,People,stopped"))
    export("xlsx", reports, tmp_path)
    notes = rows_of(openpyxl.load_workbook(tmp_path / "tables.xlsx")["About"])
    assert ["Some results for East could not be made."] in notes
    assert "some results for East could not be made" in compared(space.out, reports, tmp_path).text_content()


@pytest.mark.parametrize("changed", ["build.json", "areas/east.brief.html"])
def test_an_export_during_a_rebuild_writes_nothing(space, tmp_path, monkeypatch, changed):
    reports, documents = shutil.copytree(space.out, tmp_path / "reports"), tmp_path / "documents"
    export("docx", reports, documents, "East")
    before = {path: path.read_bytes() for path in documents.iterdir()}

    def during_a_rebuild(files, **how):
        (reports / changed).write_bytes((space.root / "partial" / changed).read_bytes() + b" ")
        yield "east.docx", b"a newer document"

    monkeypatch.setattr("wilaya.export.exporting.tqdm", during_a_rebuild)
    result = run("export", "docx", "--from", reports, "--to", documents, "--area", "East")
    assert (result.status, "changed while it was being read" in result.text) == (2, True)
    assert {path: path.read_bytes() for path in documents.iterdir()} == before


def test_an_export_into_the_build_is_no_rebuild(space, tmp_path):
    reports = shutil.copytree(space.out, tmp_path / "reports")
    assert "Wrote 2 files" in export("docx", reports, reports, "Bare")


def test_a_file_that_is_open_elsewhere_is_named_and_the_others_are_written(space, tmp_path, monkeypatch):
    move = aside.move

    def unless_open(draft, target):
        if target.name == "bare.docx":
            raise PermissionError(13, "Close it.", str(target))
        move(draft, target)

    monkeypatch.setattr(aside, "move", unless_open)
    result = run("export", "docx", "--from", space.out, "--to", tmp_path, "--area", "Bare")
    assert (result.status, "bare.docx: Close it." in result.text) == (1, True)
    assert {path.name for path in tmp_path.iterdir()} == {".wilaya-export", "bare.brief.docx"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--area", "Eats"], "nearest: East"),
        (["--from", "nowhere"], "no finished build"),
        (["--to", "wilaya.toml"], "is a file"),
    ],
)
def test_bad_input_is_named(space, monkeypatch, arguments, cause):
    monkeypatch.chdir(space.root)
    result = run("export", "xlsx", "--to", "unwritten", *arguments)
    assert (result.status, cause in result.text) == (2, True)
    assert not Path("unwritten").exists()
