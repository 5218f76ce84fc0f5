"""What worked with release 0.1 works today: its programs, its workspaces and its datasets."""

import ast
import inspect
import json
import pkgutil
import shutil
from functools import cached_property

import pandas as pd
import pytest

import first_release
from first_release import ROOT, run_python
from wilaya.pipeline.notebooks import read_notebook

# Defaults of 0.1 that gave a wrong result, as "module.function: argument", each with the reason.
CORRECTED_DEFAULTS = {}
# Estimates of 0.1 that were wrong, as a pandas query on estimates.csv, each with the reason.
CORRECTED_ESTIMATES = {}

# Each of these scripts runs on both libraries.
COMMANDS = """
import argparse, importlib, json, wilaya.cli
found = {}
for name in wilaya.cli.COMMANDS:
    parser = argparse.ArgumentParser()
    importlib.import_module(f"wilaya.commands.{name}" + "_" * (name == "import")).add_arguments(parser)
    found[name] = {
        flag: dict(values=action.nargs, required=action.required, choices=list(action.choices or []))
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }
print(json.dumps(found))
"""
REPLICATION_COLUMNS = "from wilaya.{}.documents import _REPLICATION_COLUMNS as names; print(*names)"
CONTENTS = """
import pickle, sys, wilaya
from wilaya.data.tables import declared
found = {}
for folder in sys.argv[2:]:
    census = wilaya.load(folder)
    tables = {name: census.rows(name, grouping=None) for name in declared()}
    tables = {name: rows for name, rows in tables.items() if len(rows)}
    rounds = {round for name in tables for round in census.rounds(name, census.areas)}
    outlines = census._boundaries().rings
    found[folder] = tables | {"corrections": census.corrections(census.area(), *tables)}, {
        "areas": [(a.id, a.name, a.level, a.parent and a.parent.id) for a in census.areas],
        "about": (census.title, census.simulated, census.sources),
        "parameters": [census.parameter(key) for key in ("model", "sex_ratio_at_birth")],
        "dates": {round: census.date(*round) for round in rounds},
        "outlines": {area: [ring.tolist() for ring in rings] for area, rings in outlines.items()},
    }
with open(sys.argv[1], "wb") as file:
    pickle.dump(found, file)
"""


def pinned(release):
    return (release.folder / "tests/data/api.txt").read_text("utf-8").splitlines()


def broken_promises(line):
    """How today's library falls short of a line of 0.1's list, such as `wilaya.load(data=None)`."""
    name, bracket, arguments = line.partition("(")
    path, _, last = (name if name.startswith("wilaya") else f"wilaya.data.dataset.{name}").rpartition(".")
    try:
        owner = pkgutil.resolve_name(path)
        if not bracket and last in getattr(owner, "__dataclass_fields__", ()):
            return []
        value = getattr(owner, last)
    except (AttributeError, ImportError):
        return [f"{name} is gone"]
    if not bracket:
        return [f"{name} now has to be called"] if inspect.isfunction(value) else []
    if isinstance(value, property | cached_property) or not callable(value):
        return [f"{name} can no longer be called"]
    value = getattr(value, "__func__", value)  # the list gives a class method with its `cls`
    today = [each for each in inspect.signature(value).parameters.values() if each.name != "self"]
    return [f"{name}: {change}" for change in changed_arguments(bracket + arguments, today)]


def changed_arguments(signature, today):
    """The arguments that a call written for the old signature would now miss, or that mean another thing."""
    old = ast.parse(f"def old{signature}: ...").body[0].args
    by_name = {each.name: each for each in today if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)}
    in_order = [name for name, each in by_name.items() if each.kind != each.KEYWORD_ONLY]
    names = [each.arg for each in old.args + old.kwonlyargs]
    defaults = [None] * (len(old.args) - len(old.defaults)) + old.defaults + old.kw_defaults
    for place, (name, default) in enumerate(zip(names, defaults, strict=True)):
        moved = place < len(old.args) and in_order[place : place + 1] != [name]
        if name not in by_name or moved or not keeps_default(default, by_name[name]):
            yield name
    yield from (name for name, each in by_name.items() if name not in names and each.default is each.empty)
    kinds = {each.kind for each in today}
    if old.vararg and (inspect.Parameter.VAR_POSITIONAL not in kinds or len(in_order) > len(old.args)):
        yield f"*{old.vararg.arg}"
    if old.kwarg and inspect.Parameter.VAR_KEYWORD not in kinds:
        yield f"**{old.kwarg.arg}"


def keeps_default(old, today):
    try:
        return old is None or ast.literal_eval(old) == today.default
    except ValueError:  # an object, whose printed form is no promise
        return today.default is not today.empty


def test_every_name_and_argument_is_still_there(release):
    lines = [line for line in pinned(release) if ".ipynb: " not in line]
    assert len(lines) > 400
    assert {change for line in lines for change in broken_promises(line)} == set(CORRECTED_DEFAULTS)


@pytest.mark.parametrize(
    ("today", "changed"),
    [
        (lambda a, b=1, new=None, *, c=2, newer=0: 0, []),
        (lambda a, b=1, c=2: 0, []),
        (lambda a, new=None, b=1, *, c=2: 0, ["b"]),
        (lambda a, *, b=1, c=2: 0, ["b"]),
        (lambda a, b, *, c=3: 0, ["b", "c"]),
        (lambda renamed, b=1: 0, ["a", "c", "renamed"]),
    ],
)
def test_only_new_optional_arguments_are_allowed(today, changed):
    arguments = list(inspect.signature(today).parameters.values())
    assert list(changed_arguments("(a, b=1, *, c=2)", arguments)) == changed


def test_every_notebook_parameter_is_still_there(release):
    wanted = {tuple(line.split(": ")) for line in pinned(release) if ".ipynb: " in line}
    today = {(p.name, name) for p in ROOT.glob("notebooks/*.ipynb") for name in read_notebook(p).defaults}
    assert len(wanted) > 40
    assert not wanted - today


def test_every_command_and_flag_is_still_there(release, tmp_path):
    old, today = (json.loads(run("-c", COMMANDS, cwd=tmp_path)) for run in (release.python, run_python))
    for command, flags in old.items():
        assert not flags.keys() - today[command].keys(), command
        for flag, now in today[command].items():
            then = flags.get(flag, now | {"required": False})
            became_optional = (then["values"], now["values"]) == (None, "?")
            assert now["values"] == then["values"] or became_optional, (command, flag)
            assert now["required"] <= then["required"], (command, flag)
            assert not now["choices"] or set() < set(then["choices"]) <= set(now["choices"]), (command, flag)


def test_the_columns_of_the_replication_table_are_still_there(release, tmp_path):
    old = release.python("-c", REPLICATION_COLUMNS.format("build"), cwd=tmp_path).split()
    assert run_python("-c", REPLICATION_COLUMNS.format("pipeline"), cwd=tmp_path).split()[: len(old)] == old


@pytest.fixture(scope="module")
def simulated(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    release.wilaya("simulate", "data", cwd=folder)
    return folder / "data"


@pytest.mark.parametrize("data", ["bundled", "simulated"])
def test_a_workspace_of_the_release_builds_with_the_same_estimates(release, tmp_path, request, data):
    release.wilaya("new", "office", cwd=tmp_path)
    office = tmp_path / "office"
    if data == "bundled":
        shutil.copytree(release.folder / "data/kenya", office / "data")
        areas = ["Kenya", "Nyanza", "Kisumu"]
    else:  # which has what the bundled data lack, such as a survey's records
        shutil.copytree(request.getfixturevalue("simulated"), office / "data")
        areas = [pd.read_csv(office / "data/areas.csv").area.iloc[-1]]
        shutil.rmtree(office / "notebooks/teaching")  # slow, and the same for every dataset
    chapters = [path.stem[3:] for path in sorted(office.glob("notebooks/0*.ipynb"))]
    command = ["report", "--jobs", "1", *(f"--area={area}" for area in areas)]

    # Naming the chapters spares the old build the lesson. Today's build takes over the folder that it wrote.
    release.wilaya(*command, *(f"--chapter={name}" for name in chapters), cwd=office)
    old = outputs(office / "reports")
    run_python("-m", "wilaya", *command, cwd=office)
    today = outputs(office / "reports")

    for name, table in old.items():
        assert list(today[name])[: table.shape[1]] == list(table), name
    assert set(today["runs.csv"].status) == {"done"}
    for area in old["runs.csv"].area_id.unique():
        assert (office / f"reports/notebooks/{area}/summary.ipynb").is_file()
        assert "This notebook failed" not in (office / f"reports/areas/{area}.html").read_text("utf-8")
    assert "This notebook failed" not in (office / "reports/index.html").read_text("utf-8")

    expected = old["estimates.csv"]
    for query in CORRECTED_ESTIMATES:
        expected = expected.query(f"not ({query})")
    assert set(expected.chapter) == set(chapters)
    key = [*expected.loc[:, :"variant"], "date"]
    pairs = dated(expected).merge(dated(today["estimates.csv"]), "left", on=key, suffixes=("", "_today"))
    same = pd.Series(True, pairs.index)
    for column in ("value", "low", "high"):
        then, now = pairs[column], pairs[f"{column}_today"]
        same &= ((now - then).abs() <= 1e-9 * then.abs() + 1e-12) | (then.isna() & now.isna())
    same &= (pairs.basis == pairs.basis_today) & (pairs.unit.fillna("") == pairs.unit_today.fillna(""))
    shown = ["area", "year", "chapter", "indicator", "method", "variant", "value", "value_today"]
    assert same.all(), pairs.loc[~same, shown].to_string(max_rows=60)


def dated(estimates):
    return estimates.assign(date=estimates.reference_date.round(6))


def outputs(folder):
    text = dict.fromkeys(["sex", "age", "grouping", "group", "variant"], str)
    tables = {name: pd.read_csv(folder / name, dtype=text) for name in ("estimates.csv", "runs.csv")}
    return tables | pd.read_excel(folder / "estimates.xlsx", sheet_name=None, nrows=0)


def test_datasets_that_the_release_wrote_open_whole(release, simulated, tmp_path):
    ages = [*(f"{age}-{age + 4}" for age in range(0, 80, 5)), "80+", "Not stated"]
    rows = [
        f"{region},{district},{age},{900 - 40 * step + 7 * len(district)},{950 - 41 * step}"
        for region, district in [
            ("Nord", "Saint-Louis"),
            ("Nord", "Thiès"),
            ("Sud", "M'bour"),
            ("Sud", "Kolda"),
        ]
        for step, age in enumerate(ages)
    ]
    (tmp_path / "ages.csv").write_text("\n".join(["Region,District,Age,Male,Female", *rows]), "utf-8")
    options = ["--into", "imported", "--year", "2013", "--country", "Sénégal"]
    release.wilaya("import", "ages.csv", *options, cwd=tmp_path)
    folders = [tmp_path / "imported", simulated, release.folder / "data/kenya"]

    release.python("-c", CONTENTS, "old.pickle", *folders, cwd=tmp_path)
    run_python("-c", CONTENTS, "today.pickle", *folders, cwd=tmp_path)
    old, today = (pd.read_pickle(tmp_path / f"{name}.pickle") for name in ("old", "today"))
    assert len(old[str(folders[0])][1]["areas"]) == 7
    for folder, (tables, facts) in old.items():
        assert today[folder][1] == facts
        assert "population" in tables
        for name, table in tables.items():
            now = today[folder][0][name][list(table)]
            pd.testing.assert_frame_equal(now, table, check_dtype=False, obj=f"{folder}: {name}")


@pytest.mark.parametrize(("ci", "ending"), [("", pytest.skip.Exception), ("true", pytest.fail.Exception)])
def test_without_history_these_tests_are_skipped_but_fail_in_ci(tmp_path, monkeypatch, ci, ending):
    monkeypatch.setattr(first_release, "COMMIT", "0" * 40)
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="history") as raised:
        first_release.Release(tmp_path / "release")
    assert raised.type is ending
