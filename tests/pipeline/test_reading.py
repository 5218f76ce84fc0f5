"""Notebooks that read each other's records: their order, their cache, and what a partial build runs."""

import shutil

import pytest

import wilaya
from tiny_workspace import PEOPLE, READING, RECORDING, TWICE
from wilaya.analysis import running
from wilaya.pipeline.cache.last_build import LastBuild
from wilaya.pipeline.plan.jobs import Job
from wilaya.pipeline.plan.schedule import Schedule, Step

AREAS = ("land", "east", "west")


def runs(*notebooks, areas=AREAS):
    return {f"{area}/{notebook}" for area in areas for notebook in notebooks}


def test_records_flow_through_chapters_a_notebook_that_runs_once_and_a_section(linked):
    linked.notebook("scratch", "# Not part of the build", "1 / 0")
    assert linked.build() == runs("twice", "people", "marriage", "outlook") | {"shares"}
    assert linked.values("twice") == {"Land": 600, "East": 200, "West": 400}
    assert linked.values("share") == {"Land": 0.5, "East": 200 / 1200, "West": 400 / 1200}
    assert "The share is [0.5]" in linked.page("areas/land")
    assert "Seen: land east west" in linked.page("shares")
    assert 'href="shares.html">Shares<' in linked.page("index")
    chapters = [row["chapter"] for row in linked.table("runs") if row["area_id"] == "east"]
    assert chapters == ["twice", "people", "marriage", "shares", "outlook"]


def test_a_reader_runs_again_only_if_the_records_that_it_read_have_changed(linked):
    linked.build()
    linked.notebook("01_people", "# People, in other words", PEOPLE)
    assert linked.build() == runs("people")
    linked.notebook("01_people", "# People", PEOPLE, "area == 'west' and record('more', 1)")
    assert linked.build() == runs("people") | {"west/twice"}
    linked.population(East=100, West=500)
    assert linked.build() == runs("people") | {
        "land/twice",
        "west/twice",
        "shares",
        "east/outlook",
        "west/outlook",
    }


def test_a_partial_build_runs_ancestors_and_what_is_read_but_no_sibling(linked):
    lineage = ("land", "east")
    assert linked.build("--area", "East", "--chapter", "twice") == runs("people", "twice", areas=lineage)
    assert linked.build("--area", "East") == runs("marriage", "outlook", areas=lineage) | {"shares"}
    assert "Seen: land east<" in linked.page("shares")
    assert "need a full build" in linked.page("areas/east")
    linked.build()
    assert "need a full build" not in linked.page("areas/east")
    assert linked.build("--area", "East") == set()


def test_areas_built_with_other_settings_are_not_added_up(linked):
    linked.notebook("00_twice", "# Twice", READING, TWICE, parameters=RECORDING, reads=["people"])
    linked.build()
    linked.build("--area", "East", "--set", "scale=2")
    assert "Seen: land east<" in linked.page("shares")
    settings = {row["area_id"]: row["settings"] for row in linked.table("runs") if row["chapter"] == "twice"}
    assert settings["land"] == settings["east"] != settings["west"]


def test_a_notebook_that_reads_itself_finds_its_ancestors_done(warm):
    depth = "record('depth', 1 + sum(values('depth', 'depth', above) for above in [place.parent] if above))"
    warm.notebook("03_depth", "# Depth", READING, depth, reads=["depth"])
    warm.build("--area", "West", "--chapter", "depth")
    assert warm.values("depth") == {"Land": 1, "West": 2}


def test_the_order_of_a_report_and_a_page_of_its_own(linked):
    linked.notebook("summary", "# Summary", "print('s')")
    linked.notebook("comparison", "# Compared", "print(results is not None)", runs="per area")
    linked.notebook("brief", "# A brief", "print('In brief', area)", runs="per area", page=True)
    listing = "print([row['chapter'] for row in source.rows('chapters', area)])"
    linked.notebook(
        "adopted", "# Adopted", READING, listing, parameters=RECORDING, runs="per area", reads=["chapters"]
    )
    linked.build()
    page = linked.page("areas/east")
    # The chapter on marriage shows nothing, so it is folded away at the end.
    sections = ["summary", "adopted", "twice", "people", "outlook", "comparison", "marriage"]
    assert sorted(sections, key=lambda name: page.index(f'id="{name}"')) == sections
    assert "[&#x27;twice&#x27;, &#x27;people&#x27;]" in page
    assert "In brief" not in page
    assert 'href="east.brief.html"' in page
    assert "In brief east" in linked.page("areas/east.brief")
    for name in ("brief", "outlook", "shares"):
        (linked.root / f"notebooks/{name}.ipynb").unlink()
    linked.build()
    assert not [*linked.out.rglob("*brief*"), *linked.out.rglob("shares*")]


@pytest.mark.parametrize(
    ("declared", "advice"),
    [
        ({"reads": ["peple"]}, "Did you mean people?"),
        ({"reads": "people"}, "must be a list"),
        ({"reads": ["twice"]}, "twice reads people reads twice"),
        ({"reads": ["summary"]}, "records none"),
        ({"runs": "twice"}, '"per area", "once"'),
    ],
)
def test_metadata_that_cannot_be_followed_stop_the_build_before_any_work(cold, declared, advice):
    cold.notebook("summary", "# Summary")
    cold.notebook("00_twice", "# Twice", reads=["people"])
    cold.notebook("01_people", "# People", **declared)
    result = cold.run()
    assert (result.status, advice in result.text, cold.out.exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("source", "advice"),
    [
        ("source.rows('marriage', area)", '"reads": ["people", "marriage"]'),
        ("source.rows('people', 'west')", "but not those of west"),
    ],
)
def test_reading_what_was_not_declared_is_an_error_that_says_what_to_write(warm, source, advice):
    warm.notebook("03_nosy", "# Nosy", READING, source, reads=["people"])
    result = warm.run("--area", "East", "--chapter", "nosy")
    assert (result.status, advice in result.text) == (1, True)


def test_a_reader_of_a_failed_chapter_says_so_and_the_area_is_not_added_up(linked):
    linked.notebook("00_twice", "# Twice", READING, TWICE, "assert area != 'west'", reads=["people"])
    linked.notebook("01_people", "# People", PEOPLE, "assert area != 'east'")
    assert linked.run().status == 1
    assert "made without the figures of “People” for East, which failed" in linked.page("areas/east")
    assert "west" not in linked.page("shares").partition("Seen:")[2].partition("<")[0]


def test_cautions_and_settings_reach_the_tables_and_the_footer(linked):
    emit = """
    doubt = {"kind": "heaping", "text": "Ages are heaped.", "size": 0.1}
    for age in ("0", "5"):
        record("people", 1, age=age, cautions=[doubt], adopted_from="sum; count")
    loose = {"kind": "coverage", "text": "Some were missed.", "size": None, "year": 2019}
    own = area == "east"
    used = {"key": "model", "value": "south" if own else "west", "origin": "area:east" if own else "default"}
    display({"application/vnd.wilaya.cautions+json": {"cautions": [loose, loose]}}, raw=True)
    display({"application/vnd.wilaya.settings+json": {"settings": [used]}}, raw=True)
    """
    linked.notebook("01_people", "# People", emit)
    linked.build()
    assert [list(row.values()) for row in linked.table("cautions") if row["area_id"] == "east"] == [
        ["east", "East", "people", "2019", "people", "sum", "heaping", "0.1", "Ages are heaped.", "", ""],
        ["east", "East", "people", "2019", "", "", "coverage", "", "Some were missed.", "", ""],
    ]
    assert {row["adopted_from"] for row in linked.table() if row["chapter"] == "people"} == {"sum; count"}
    twice = {row["area_id"]: row for row in linked.table("runs") if row["chapter"] == "twice"}
    assert [twice[area]["own_settings"] for area in AREAS] == ["", "model = south", ""]
    assert twice["east"]["settings"] == twice["west"]["settings"]
    assert "model=south (set for East in dataset.toml)" in linked.page("areas/east")
    assert "model=west (the default)" in linked.page("areas/west")


def test_a_notebook_opened_alone_gets_only_current_records(linked, monkeypatch):
    def twice(area="east"):
        rows = LastBuild(wilaya.load(linked.data)).rows("twice", area)
        return rows and [row["value"] for row in rows]

    monkeypatch.chdir(linked.root / "notebooks")
    assert twice() is None
    linked.build("--area", "East")
    assert (twice(), twice("west")) == ([200], None)
    linked.notebook("01_people", "# People", "record('people', 7)")
    assert twice() is None
    linked.build("--area", "East", "--set", "scale=2")
    assert twice() is None
    linked.build("--area", "East")
    assert twice() == [14]
    shutil.rmtree(linked.out / ".wilaya")
    assert twice() is None


def test_a_job_starts_as_soon_as_its_own_inputs_are_done_and_before_those_that_nothing_awaits():
    def step(name, *after):
        return Step(name, lambda: Job(name, name, None), after)

    schedule = Schedule(
        [step("idle"), step("a"), step("b"), step("c", "a"), step("d", "c", "b")], lambda _: False
    )
    assert [job.name for job in schedule.waiting] == ["a", "b", "idle"]
    first, _ = schedule.waiting.popleft(), schedule.waiting.popleft()
    schedule.finish(first)
    assert [job.name for job in schedule.waiting] == ["c", "idle"]


def test_a_notebook_for_all_areas_that_is_opened_alone_has_its_records_built(linked, monkeypatch):
    monkeypatch.setattr(running, "_MOST_AREAS_RUN_HERE", 2)
    monkeypatch.setattr(running, "run_cells", None)  # nothing may run in this process
    monkeypatch.chdir(linked.root)
    source = running.Alone("shares", wilaya.load(linked.data), linked.root / "notebooks", {"scale": 10})
    found = {area: source.rows("twice", area)[0]["value"] for area in source.area_ids()}
    assert found == {"land": 6000, "east": 2000, "west": 4000}
    assert not linked.out.exists()

    linked.notebook("01_people", "# People", "1 / 0")
    source = running.Alone("shares", wilaya.load(linked.data), linked.root / "notebooks")
    with pytest.raises(wilaya.InputError, match=r"has failed: Land, people, cell 4: ZeroDivisionError"):
        source.rows("twice", source.area_ids()[0])


def test_a_file_that_a_notebook_adds_to_the_site_lives_as_long_as_its_run(linked):
    def shares(*more):
        linked.notebook(
            "shares", "# Shares", READING, *more, parameters=RECORDING, runs="once", reads=["twice"]
        )
        return linked.build()

    added = linked.out / "shares.ages.csv"
    shares("source.rows('twice', 'east')", "source.attach('ages.csv', b'1,2')")
    added.unlink()
    assert "shares" in linked.build()
    assert added.read_bytes() == b"1,2"
    linked.population(East=150, West=250)
    linked.build("--chapter", "people")
    assert not added.exists()  # it is out of date
    linked.build()
    assert added.exists()
    shares("pass")
    assert not added.exists()
