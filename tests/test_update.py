"""`wilaya new --update` on a workspace that release 0.1 made."""

import json
import shutil

import pytest

from wilaya import workspace
from wilaya.cli import main
from wilaya.commands import _updating


def edit(path, text):
    document = json.loads(path.read_bytes())
    document["cells"].append({"cell_type": "markdown", "metadata": {}, "source": text})
    path.write_text(json.dumps(document))


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def old(release, tmp_path, monkeypatch):
    """A workspace of 0.1, and a later release in which every chapter has changed."""
    newer = tmp_path / "installed"
    shutil.copytree(release.folder / "notebooks", newer)
    for path in newer.glob("*.ipynb"):
        edit(path, "A new paragraph.")
    shutil.copyfile(newer / "01_data_evaluation.ipynb", newer / "08_more.ipynb")
    real = workspace.bundled
    monkeypatch.setattr(workspace, "bundled", lambda name: newer if name == "notebooks" else real(name))
    monkeypatch.delenv("WILAYA_WORKSPACE", raising=False)
    release.wilaya("new", "office", cwd=tmp_path)
    monkeypatch.chdir(tmp_path / "office/notebooks")
    return tmp_path / "office/notebooks"


def test_the_fingerprints_are_those_of_the_release(release):
    folder = release.folder / "notebooks"
    found = {
        path.relative_to(folder).as_posix(): _updating.fingerprint(path) for path in folder.rglob("*.ipynb")
    }
    assert json.loads(_updating.RELEASED.read_bytes())["0.1.0"] == found


def test_notebooks_that_were_only_run_or_renumbered_are_replaced(old):
    document = json.loads((old / "summary.ipynb").read_bytes())
    document["cells"][-1] |= {"execution_count": 3, "outputs": [{"output_type": "stream", "text": "x"}]}
    document["cells"].append({"cell_type": "code", "metadata": {}, "source": [], "outputs": []})
    (old / "summary.ipynb").write_text(json.dumps(document))
    (old / "05_bongaarts.ipynb").rename(old / "12_bongaarts.ipynb")
    assert main(["new", "--update"]) == 0
    (old / "12_bongaarts.ipynb").rename(old / "05_bongaarts.ipynb")
    assert contents(old) == contents(workspace.bundled("notebooks"))
    assert (old.parent / "templates/deaths.csv").exists()
    assert "`deaths.csv`" in (old.parent / "templates/README.md").read_text(encoding="utf-8")


def test_edits_stay_in_use_and_the_new_version_is_put_beside_them(old, capsys):
    edited = ["04_reverse_survival.ipynb", "teaching/08_which_method.ipynb"]
    for name in edited:
        edit(old / name, "My own words.")
    (old / "mine.ipynb").write_text("not even a notebook")
    before = {name: (old / name).read_bytes() for name in [*edited, "mine.ipynb"]}
    assert main(["new", "--update", str(old.parent)]) == 0
    assert "edited them:\n  04_reverse_survival.ipynb\n" in capsys.readouterr().out
    assert {name: (old / name).read_bytes() for name in before} == before
    (aside,) = (old / "new-versions").iterdir()
    assert aside.read_bytes() == (workspace.bundled("notebooks") / edited[0]).read_bytes()

    edit(aside, "Half way through carrying my edits over.")
    before = contents(old.parent)
    assert main(["new", "--update"]) == 0
    assert contents(old.parent) == before


def test_a_folder_that_is_no_workspace_is_refused(tmp_path, capsys):
    assert main(["new", "--update", str(tmp_path)]) == 2
    assert "is not a workspace" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
