"""A rebuild runs what changed, and ends as a forced build would."""

import json
import random
import shutil

import pytest

from tiny_workspace import PARAMETERS, PEOPLE, SINGLE, SUMMARY, published
from wilaya.pipeline.plan import digests

AREAS = ("land", "east", "west")
CORRECTION = (
    "id,table,area,year,where,column,printed,corrected,status,evidence\n"
    "c1,marital_status,East,2019,sex=male;age=15-19,total,99,10{},applied,A recount.\n"
)


def runs(*notebooks):
    return {f"{area}/{notebook}" for area in AREAS for notebook in notebooks}


def test_an_unchanged_site_is_left_alone(warm):
    warm.notebook("summary", "# Summary", SUMMARY)
    warm.build("--chapter", "people", "--chapter", "marriage")

    def stamps():
        return {
            path: path.stat().st_mtime_ns for path in warm.out.rglob("*.*") if ".wilaya" not in path.parts
        }

    before = stamps()
    warm.population(East=100, West=200)  # the same content, newly saved
    path = warm.root / "notebooks/01_people.ipynb"
    saved_in_jupyter = json.loads(path.read_text())
    saved_in_jupyter["cells"][-1] |= {
        "execution_count": 3,
        "outputs": [{"output_type": "stream", "text": "x"}],
    }
    path.write_text(json.dumps(saved_in_jupyter))
    assert warm.build("--chapter", "people", "--chapter", "marriage") == set()
    assert stamps() == before
    assert warm.build("--chapter", "people", "--force") == runs("people", "summary")


def test_a_build_with_nothing_to_do_does_not_import_pandas(warm):
    warm.build()
    with warm.start(setup="sys.modules['pandas'] = None") as build:
        assert "0 run, 6 unchanged" in build.communicate(timeout=120)[0]


def test_a_second_dataset_that_a_notebook_loads_is_an_input(warm):
    other = "area,year,sex,age,population\nAbroad,2019,both,0+,{}\n"
    abroad = "record('people', wilaya.load('other').rows('population').population.sum())"
    warm.notebook("01_people", "# People", abroad)
    for count in (5, 66):
        warm.write("other/population.csv", other.format(count))
        warm.build()
        assert warm.values()["East"] == count


def test_a_table_edited_in_mid_build_and_then_put_back_is_read_again(warm):
    meddle = """
    table = census.folder / "population.csv"
    if (census.folder / "../meddle").exists():
        old, new = ("7777", "100") if area == "west" else ("100", "7777")
        table.write_text(table.read_text().replace(old, new))
    """
    warm.notebook("01_people", "# People", PEOPLE, meddle)
    warm.write("meddle", "")
    warm.build("--chapter", "people")
    assert warm.values()["East"] == 7777
    (warm.root / "meddle").unlink()
    warm.build("--chapter", "people")
    assert warm.values() == {"Land": 300, "East": 100, "West": 200}


def test_each_edit_reruns_only_what_it_touches(warm):
    warm.build()
    warm.notebook("02_marriage", "# Marriage", SINGLE, "print('new')")
    assert warm.build() == runs("marriage")
    warm.population(East=101, West=200)
    assert warm.build() == runs("people")
    warm.marital_status(40)  # a table that was looked for and found missing
    assert warm.build() == runs("marriage")
    assert warm.values("single")["East"] == 40
    (warm.out / "notebooks/east/people.ipynb").unlink()
    (warm.out / "areas/west.html").unlink()
    assert warm.build() == {"east/people"}
    assert "people is 200" in warm.page("areas/west")


@pytest.mark.parametrize(
    "reading",
    [
        "recorded.figures(place, 'single', 'sum')",
        "recorded.estimates(place, indicator=['single', 'other'])",
        "recorded.compared([wilaya.results.Headline('S', 'single', ('sum',), '', 0, ('',))]).get('S')",
    ],
)
def test_a_summary_runs_again_only_when_what_it_asked_for_changes(warm, reading):
    single = "record('single', married, sex='', basis='computed') if married else 0"
    warm.notebook("02_marriage", "# Marriage", single, parameters=f"{PARAMETERS}\nmarried = 0")
    warm.notebook("01_people", "# People", PEOPLE, parameters=f"{PARAMETERS}\npeople = 1")
    opened = "recorded = wilaya.results.Results(census, results)"
    shown = f"found = {reading}\nprint('Single:', [] if found is None else sorted(set(found['value'])))"
    warm.notebook("summary", "# Summary", opened, shown)
    warm.notebook("whole", "# Whole", opened, "print(len(recorded.estimates(place)))", runs="per area")
    warm.build()
    for married in (7, 8):  # the first brings an indicator that nothing held before
        assert warm.build("--set", f"married={married}") == runs("marriage", "summary", "whole")
        assert all(f"Single: [{married}.0]" in warm.page(f"areas/{area}") for area in AREAS)
    assert warm.build("--set", "married=8", "--set", "people=2") == runs("people", "whole")
    assert "Out of date" not in warm.page("areas/east")


def test_a_summary_that_also_opens_a_table_itself_runs_again_at_every_change(warm):
    asking = "wilaya.results.Results(census, results).figures(place, 'single', 'sum');"
    warm.notebook("summary", "# Summary", asking, SUMMARY)
    warm.build()
    warm.notebook("01_people", "# People", "record('people', 5)")
    assert warm.build() == runs("people", "summary")
    assert "Sum of all estimates: 15" in warm.page("areas/east")


def test_an_edit_to_the_text_leaves_the_estimates_and_the_other_reports_alone(warm):
    def edit_and_build(title):
        warm.notebook("01_people", title, PEOPLE)
        warm.build("--area", "East")
        return {path.name: path.stat().st_ino for path in warm.out.rglob("*.*")}

    warm.build()
    before, west = edit_and_build("# The people"), (warm.out / "areas/west.html").read_bytes()
    after = edit_and_build("# All the people")
    assert "All the people" in warm.page("areas/east")
    assert all(before[name] == after[name] for name in ("estimates.xlsx", "east.csv", "west.html"))
    assert (warm.out / "areas/west.html").read_bytes() == west


def test_code_and_package_versions_are_inputs(warm, tmp_path, monkeypatch):
    library = tmp_path / "library"
    library.mkdir()
    monkeypatch.setattr(digests, "LIBRARY", library)
    monkeypatch.syspath_prepend(tmp_path)
    warm.notebook("01_people", "# People", "from helper import BONUS\nrecord('people', BONUS)")
    warm.build()
    warm.write("helper.py", "BONUS = 7\n")
    assert warm.build() == runs("people", "marriage")
    assert warm.values()["East"] == 7
    (library / "constants.csv").write_text("1")
    assert warm.build() == runs("people", "marriage")
    (tmp_path / "numpy-99.0.dist-info").mkdir()
    assert warm.build() == runs("people", "marriage")


def test_what_left_the_dataset_leaves_the_site_and_other_files_stay(warm):
    warm.build()
    mine = ["reports/areas/notes.html", "reports/notebooks/west/mine.ipynb", "reports/mine.csv"]
    for name in mine:
        warm.write(name, "mine")
    warm.population(East=100, North=5)
    (warm.root / "notebooks/02_marriage.ipynb").unlink()
    warm.build("--area", "East")
    assert {path.name for path in warm.out.glob("areas/*")} == {
        "land.html",
        "land.csv",
        "east.html",
        "east.csv",
        "notes.html",
    }
    assert {path.name for path in (warm.out / "notebooks").rglob("*.ipynb")} == {"people.ipynb", "mine.ipynb"}
    assert [(warm.root / name).read_text() for name in mine] == ["mine"] * 3


def test_a_page_that_somebody_edited_is_not_removed_and_a_copied_site_is_still_current(warm):
    warm.build()
    shutil.copytree(warm.out, warm.root / "copy", copy_function=shutil.copyfile)
    assert "0 run, 6 unchanged" in warm.run("--out", "copy").text
    page = warm.out / "areas/west.html"
    page.write_bytes(page.read_bytes().replace(b"people is 200", b"people is 201"))
    warm.population(East=100)
    warm.build()
    assert "people is 201" in warm.page("areas/west")


@pytest.mark.parametrize("name", ["index.html", "estimates.xlsx", "areas/east.html"])
def test_somebody_elses_file_is_not_overwritten(cold, name):
    cold.write(f"reports/{name}", "mine")
    result = cold.run()
    assert result.status == 2
    assert "was not written by wilaya" in result.text
    assert published(cold.out) == {name: b"mine"}


@pytest.mark.parametrize("damage", ["deleted", "truncated"])
def test_a_lost_cache_costs_only_time(warm, damage):
    warm.build()
    before = published(warm.out)
    if damage == "deleted":
        shutil.rmtree(warm.out / ".wilaya")
    else:
        path = warm.out / ".wilaya/records.sqlite"
        path.write_bytes(path.read_bytes()[:-5])
    warm.build()
    assert published(warm.out) == before
    assert warm.build() == set()


@pytest.mark.parametrize("seed", range(3))
def test_an_incremental_build_equals_a_forced_one(warm, seed):
    chance = random.Random(seed)
    bonus = "import helper\nrecord('bonus', helper.BONUS)"
    edits = [
        lambda n: warm.population(East=100 + n, **dict.fromkeys(chance.sample(["West", "North"], n % 3), 7)),
        lambda n: warm.marital_status(n),
        lambda n: (warm.data / "marital_status.csv").unlink(missing_ok=True),
        lambda n: warm.write("census/dataset.toml", f'format = 1\ntitle = "Census {n}"\n'),
        lambda n: warm.write("helper.py", f"BONUS = {n}\n"),
        lambda n: warm.notebook("01_people", f"# People {n}", PEOPLE, f"1 / {n}"),  # fails for 0
        lambda n: warm.notebook(f"0{n}_bonus{n}", "# Bonus", bonus),
        lambda n: [path.unlink() for path in warm.root.glob("notebooks/*bonus*")],
        lambda n: warm.notebook("summary", f"# Summary {n}", SUMMARY),
        lambda n: (warm.root / "notebooks/summary.ipynb").unlink(missing_ok=True),
        lambda n: warm.run("--area", "East", "--set", f"scale={n}"),
        lambda n: warm.run("--chapter", "marriage"),
        lambda n: warm.write("census/corrections.csv", CORRECTION.format(n)),
        lambda n: [path.write_bytes(path.read_bytes()[::-1]) for path in warm.out.glob("*.csv")],
        lambda n: [path.unlink() for path in sorted(warm.out.glob("*/**/*east*.*"))[n:]],
    ]
    warm.notebook("teaching/01_lesson", "# A lesson", parameters=None)
    for step in range(6):
        for edit in chance.sample(edits, 3):
            edit(chance.randrange(4))
        forced = warm.root / f"forced {step}"
        assert warm.run().status == warm.run("--force", "--out", forced).status < 2
        assert published(warm.out) == published(forced)
