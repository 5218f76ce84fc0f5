"""What notebooks show and record."""

import base64
import re
from types import SimpleNamespace
from xml.etree import ElementTree

import pandas as pd
import pytest

import wilaya
from chapters import Shown, capture
from wilaya import show

NAMES = ["<script>", "$a$", "{{x}}", "a&b", "Pwani"]


@pytest.fixture
def census(dataset):
    rows = "".join(f"{name},Nchi,2019,male,0+,5\n" for name in NAMES)
    return wilaya.load(dataset(population="area,parent,year,sex,age,population\n" + rows))


@pytest.fixture
def values(census):
    ids = pd.Index([census.area(name).id for name in NAMES], name="area_id")
    return pd.Series([1.0, 2.0, 2.0, 4.0, 5.0], ids)


def drawn_words(shown):
    pictures = [base64.b64decode(code) for code in re.findall(r'base64,([^"]*)', shown.html)]
    return [text.text for svg in pictures for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_very_many_siblings_are_compared_in_samples_that_say_so(dataset):
    rows = "".join(f"W{number:03},Nchi,2019,male,0+,5\n" for number in range(900))
    place = wilaya.load(dataset(population="area,parent,year,sex,age,population\n" + rows)).area("W007")
    assert [peer.name for peer in place.peers] == [f"W{number:03}" for number in range(1, 900, 3)]
    everyone = pd.Series({area.id: float(area.name[1:]) for area in place.siblings}).rename_axis("area_id")
    sampled = everyone[[peer.id for peer in place.peers]]
    assert show.rank(place, everyone) == "8th lowest of 900 areas in Nchi"
    assert show.rank(place, sampled) == "3rd lowest of a sample of 300 areas"
    assert "Among a sample of 300 areas." in capture(lambda: show.map(place, sampled, "A", unit="b")).text


def test_an_estimate_is_recorded_unrounded_and_shown_rounded(census, values):
    place = census.area("Pwani")
    shown = capture(
        lambda: show.estimate(
            place,
            values / 3,
            "mine",
            method="m",
            year=2019,
            years_before=2,
            low=values / 4,
            high=values,
            note="Odd.",
        )
    )
    (row,) = shown.estimates.to_dict("records")
    assert (row["area_id"], row["value"], row["low"], row["high"]) == ("pwani", 5 / 3, 1.25, 5)
    assert (row["reference_date"], row["note"], row["basis"]) == (2017.5, "Odd.", "computed")
    assert "1.67" in shown.text
    assert "Caution. Odd." in shown.text


def test_an_inherited_estimate_says_whose_it_is(census):
    place = census.area("Pwani")
    shown = capture(
        lambda: show.estimate(place, 3.0, "mine", method="m", year=2019, inherited_from=place.parent)
    )
    assert shown.estimates[["area_id", "basis", "basis_area"]].to_numpy().tolist() == [
        ["pwani", "inherited", "Nchi"]
    ]
    assert "inherited from Nchi" in shown.text


@pytest.mark.parametrize("value", [float("nan"), float("inf")])
def test_what_is_not_a_number_is_neither_recorded_nor_printed(census, value):
    assert not capture(lambda: show.estimate(census.area(), value, "mine", method="m", year=2019)).bundles
    assert capture(lambda: show.table(pd.DataFrame({"x": [1.5, value]}), "T", digits=1)).text == "T x 1.5 –"


def test_names_are_shown_as_typed(census, values):
    place = census.area("$a$")
    assert set(NAMES) <= set(drawn_words(capture(lambda: show.ranking(place, values, "T", x="years"))))
    table = capture(lambda: show.table(values, "<b>", place=place))
    assert "<script>" not in table.html
    assert all(name in table.text for name in [*NAMES, "<b>"])


def test_without_boundaries_a_map_is_a_ranked_dot_plot(census, values):
    words = drawn_words(capture(lambda: show.map(census.area("Pwani"), values, "T", unit="years")))
    assert [word for word in words if word in NAMES] == ["Pwani", "a&b", "$a$", "{{x}}", "<script>"]


def test_a_map_of_nested_areas_draws_the_finest_level():
    kenya = wilaya.load().area()
    values = pd.Series({area.id: 900.0 for area in kenya.dataset.areas})
    values[[area.id for area in kenya.districts]] = range(1, 42)
    shown = capture(lambda: show.map(kenya.dataset.area("Kisumu"), values, "T", unit="years"))
    assert "34 to 41" in shown.text or "33 to 41" in shown.text
    assert "900" not in shown.text
    assert "ODbL" in shown.text


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Pwani", "highest of 5 areas"),
        ("a&b", "2nd highest of 5 areas"),
        ("$a$", "joint 2nd lowest of 5 areas"),
    ],
)
def test_a_rank_counts_from_the_nearer_end(census, values, name, words):
    assert show.rank(census.area(name), values) == words


def test_a_declined_method_gives_its_reason_and_the_notebook_goes_on():
    def cell():
        with show.declining("SMAM"):
            raise wilaya.Declined("No women aged 20-24.")
        show.say("Next.")

    assert capture(cell).text == "Not estimated: SMAM. No women aged 20-24. Next."


def test_a_range_of_no_width_is_left_out(census, values):
    shown = capture(
        lambda: show.estimate(
            census.area("Pwani"), values, "mine", method="m", year=2019, low=values, high=values
        )
    )
    assert len(re.findall(r"\b5\b", shown.text)) == 1


def test_in_jupyter_each_cell_has_the_stylesheet_once_and_links_lead_to_the_last_build(tmp_path, monkeypatch):
    (tmp_path / "wilaya.toml").touch()
    (tmp_path / "reports/areas").mkdir(parents=True)
    (tmp_path / "reports/areas/siaya.html").touch()
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")
    monkeypatch.setenv("WILAYA_WORKSPACE", str(tmp_path))
    shell = SimpleNamespace(kernel=object(), execution_count=1)
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    place = wilaya.load().area("Kisumu")
    values = pd.Series([1.0, 2.0], pd.Index(["kisii", "siaya"], name="area_id"))

    def two_cells():
        show.table(values, "T", place=place)
        show.map(place, values, "T", unit="years")
        shell.execution_count += 1
        show.say("Next.")

    shown = Shown([])
    monkeypatch.setattr("IPython.display.display", lambda bundle, raw: shown.bundles.append(bundle))
    two_cells()
    assert ["<style>" in bundle["text/html"] for bundle in shown.bundles] == [True, False, False, True, False]
    assert re.findall('href="(.*?)"', shown.html) == ["../reports/areas/siaya.html"]
    selectors = re.findall(r"([^{}]+)\{", shown.bundles[0]["text/html"])
    assert all("div.shown" in selector for selector in selectors)  # JupyterLab's own look is untouched
