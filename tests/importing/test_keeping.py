"""An import, or a simulation, loses nothing that the user wrote."""

import pathlib
import shutil

import pandas as pd
import pytest

import wilaya
from wilaya import InputError, simulate
from wilaya.cli import main
from wilaya.importing.write.draft import Draft

PEOPLE = "area,year,sex,age,population\nPwani,2009,male,0+,405\nBara,2009,male,0+,404\n"
LATER = PEOPLE.replace("2009", "2019") + "Kati,2019,male,0+,50\n"
AREAS = "area,parent,pcode,notes,to do\nNchi,,KE,,\nPwani,Nchi,KE001,Moved in 2005,\nBara,Nchi,002,=dry,\n"
CHILDREN = (
    "area,year,age,women,children_ever_born,children_dead,citation,page\n"
    "Pwani,2019,15-19,2100,400,30,Table 4,7\nPwani,2019,20-24,2000,2500,260,Table 4,8\n"
)


def by_hand(importer, **files):
    importer.into.mkdir()
    for name, text in files.items():
        (importer.into / (name if "." in name else f"{name}.csv")).write_text(text)


def written(importer, name):
    return pd.read_csv(importer.into / f"{name}.csv", dtype=str, keep_default_na=False).set_index("area")


@pytest.mark.parametrize("tables", [{"population": PEOPLE}, {}])
def test_own_columns_of_areas_survive(importer, tables):
    by_hand(importer, areas=AREAS, **tables)
    importer(LATER)
    areas = written(importer, "areas")
    assert areas["pcode"].to_dict() == {"Nchi": "KE", "Pwani": "KE001", "Bara": "002", "Kati": ""}
    assert areas["notes"].tolist() == ["", "Moved in 2005", "'=dry", ""]
    assert "to do" in areas


def test_a_merged_area_gets_what_was_written_of_its_members(importer):
    by_hand(importer, areas=AREAS, population=PEOPLE)
    importer(None, "--crosswalk", importer.file("area,into\nPwani,East\nBara,East\n", "walk.csv"))
    assert written(importer, "areas").at["East", "pcode"] == "KE001; 002"


def test_replace_keeps_the_columns_that_the_file_lacks(importer):
    by_hand(importer, children=CHILDREN)
    fixed = "area,year,age,women,children_ever_born\nPwani,2019,15-19,2101,400\nPwani,2019,20-24,2000,2500\n"
    assert "lacks them: citation, children_dead, page" in importer(fixed, "--replace")
    kept = written(importer, "children")[["women", "children_dead", "citation", "page"]]
    assert kept.to_numpy().tolist() == [["2101", "30", "Table 4", "7"], ["2000", "260", "Table 4", "8"]]
    assert "unchanged" in importer(fixed, "--replace")
    assert "children_dead exceeds" in importer.refuses(fixed.replace(",400", ",20"), "--replace")
    assert "would lose them" in importer.refuses(fixed.replace("20-24", "20-29"), "--replace")


def test_a_saved_mapping_overwrites_no_other(importer):
    mine, new = importer.file("# my careful mapping\n", "mine.toml"), importer.folder / "new.toml"
    assert "would overwrite" in importer.refuses(PEOPLE, "--save-mapping", mine, "--dry-run")
    assert mine.read_text() == "# my careful mapping\n"
    for _ in range(2):
        importer(PEOPLE, "--save-mapping", new)
    assert "[columns]" in new.read_text()


@pytest.fixture
def killed(importer, monkeypatch):
    """Copies of the dataset as a kill would leave it, before each move of an import and after the last."""
    importer(PEOPLE, "--country", "Nchi")
    copies, replace = [], pathlib.Path.replace

    def copy():
        copies.append(shutil.copytree(importer.into, importer.folder / f"killed-{len(copies)}"))

    def replace_and_copy(path, target):
        if not copies:
            copy()
        replace(path, target)
        copy()

    with monkeypatch.context() as patch:
        patch.setattr(pathlib.Path, "replace", replace_and_copy)
        walk = importer.file("area,into\nPwani,East\nBara,East\n", "walk.csv")
        importer(LATER, "--crosswalk", walk, name="later.csv")
    assert len(copies) == 5
    return copies


@pytest.mark.parametrize("command", ["check", "import"])
def test_a_killed_import_is_finished_by_the_next_command(importer, killed, command):
    for folder in killed:
        arguments = [folder] if command == "check" else [importer.folder / "later.csv", "--into", folder]
        assert main([command, *map(str, arguments)]) == 0
        assert {path.name: path.read_bytes() for path in folder.iterdir()} == importer.snapshot()


def test_an_import_killed_before_its_files_were_ready_is_undone(killed):
    next(killed[0].glob(".import-*/.ready")).unlink()
    assert wilaya.load(killed[0]).totals("Pwani", "male").tolist() == [405]
    assert not list(killed[0].glob(".import-*"))


def test_an_edit_made_after_the_kill_is_kept(killed):
    (killed[0] / "population.csv").write_text("edited")
    assert wilaya.load(killed[0]).totals("East", "male").tolist() == [809, 809]
    assert next(killed[0].glob("population.csv.before*")).read_text() == "edited"


def test_a_failed_move_puts_the_old_files_back(importer, monkeypatch):
    importer(PEOPLE, "--country", "Nchi")
    replace = pathlib.Path.replace

    def open_in_excel(path, target):
        if target == importer.into / "population.csv":
            raise PermissionError(13, "Permission denied")
        return replace(path, target)

    monkeypatch.setattr(pathlib.Path, "replace", open_in_excel)
    assert "Permission denied" in importer.refuses(LATER)


@pytest.mark.parametrize("settings", ["format = 1\n", "# mine\n", '# mine\n[accepted]\ndeaths = "Old."\n'])
def test_an_accepted_audit_is_recorded_whatever_the_settings_look_like(importer, settings):
    by_hand(importer, population=PEOPLE, **{"dataset.toml": settings})
    for _ in range(2):
        draft = Draft(importer.into)
        draft.accepted["population"] = "The total is missed by 3%."
        draft.write(draft.changes())
    earlier = {"deaths": "Old."} if "Old" in settings else {}
    assert importer.data.accepted == {"population": "The total is missed by 3%."} | earlier
    assert importer.snapshot()["dataset.toml"].startswith(settings[:6].encode())


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("population.csv", "male", "Male"),
        ("dataset.toml", "format", "# mine\nformat"),
        ("dataset.toml", "= 1.0", "= 1.1"),
    ],
)
def test_a_simulation_that_was_changed_is_not_replaced(tmp_path, name, old, new):
    simulate.country(tmp_path, districts=2, women=0)
    text = (tmp_path / name).read_text().replace(old, new, 1)
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name} changed after the simulation"):
        simulate.country(tmp_path, seed=2, districts=2, women=0)
    assert (tmp_path / name).read_text() == text
