"""Charts and maps: that marks fall where their numbers say, and that any name can be drawn."""

import base64
import json
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import wilaya
from chapters import capture
from wilaya import show
from wilaya.show.axis import round_numbers, text_width

AGES = ["0-4", "5-9", "10-14"]
ISLANDS = {
    "West": [(177, 178)],
    "Middle": [(178, 179)],
    "East": [(179, 180), (-180, -179)],
    "Far": [(-179, -178)],
}


def pictures(draw):
    """Each drawing of a chart, the widest last."""
    return [
        ElementTree.fromstring(base64.b64decode(code))
        for code in re.findall(r'base64,([^"]*)', capture(draw).html)
    ]


def words(svg):
    return {text.text: (float(text.get("x")), float(text.get("y"))) for text in svg.iterfind(".//{*}text")}


def path_numbers(svg, **attributes):
    (path,) = [p for p in svg.iterfind("{*}path") if all(p.get(k) == v for k, v in attributes.items())]
    return np.array(re.findall(r"-?[\d.]+", path.get("d")), dtype=float)


def read_off(svg, pixels, first, second):
    """What a reader would take these heights for, going by two labels of the y axis."""
    a, b = (words(svg)[label][1] - 4 for label in (first, second))
    return float(first) + (np.array(pixels) - a) * (float(second) - float(first)) / (b - a)


@pytest.fixture
def isles(dataset):
    rows = "".join(f"{name},Isles,2017,male,0+,5\n" for name in ISLANDS)
    folder = dataset(population="area,parent,year,sex,age,population\n" + rows)
    features = [
        {
            "properties": {"area": name},
            "geometry": {
                "type": "MultiPolygon",
                "coordinates": [[[[w, -18], [e, -18], [e, -17], [w, -17], [w, -18]]] for w, e in parts],
            },
        }
        for name, parts in ISLANDS.items()
    ]
    (folder / "boundaries.geojson").write_text(json.dumps({"features": features}))
    return wilaya.load(folder)


def test_a_line_can_be_read_off_its_axis_at_both_widths():
    values = pd.Series([22.0, np.nan, 58.0, 41.0], [3, 1, 2, 0])
    drawings = pictures(lambda: show.lines(values, "T", x="x", y="y"))
    assert [svg.get("width") for svg in drawings] == ["350", "720"]
    for svg in drawings:
        x, y = path_numbers(svg, stroke=show.PALETTE[0], fill="none").reshape(-1, 2).T
        assert read_off(svg, y, "30", "50") == pytest.approx([41, 58, 22], abs=0.3)
        assert x == pytest.approx([words(svg)[label][0] for label in "023"], abs=0.6)


def test_lines_of_different_points_may_repeat_a_point():
    lines = {"A": pd.Series([1.0, 3.0, 4.0], [0.1, 0.1, 0.2]), "B": pd.Series([5.0, 6.0], [0.1, 0.3])}
    mean = lines | {"A": pd.Series([2.0, 4.0], [0.1, 0.2])}
    drawn = capture(lambda: show.lines(lines, "T", x="", y=""))
    assert drawn.html == capture(lambda: show.lines(mean, "T", x="", y="")).html


def test_a_range_is_shaded_round_its_own_line():
    rows = pd.DataFrame([[20.0, 30], [50, 60]], ["male", "female"], [0, 1])
    low, high = rows.loc[["female"]] - 5, rows.iloc[::-1] + 8
    svg = pictures(lambda: show.lines(rows, "T", x="x", y="y", low=low, high=high))[-1]
    heights = path_numbers(svg, opacity=".18", fill=show.PALETTE[1])[1::2]
    assert read_off(svg, heights, "20", "60") == pytest.approx([45, 55, 68, 58], abs=0.3)


def test_bars_rise_and_fall_from_their_baseline():
    values = pd.Series([80.0, 140, np.inf, 999], [*AGES, "not stated"])
    svg = pictures(lambda: show.bars(values, "T", x="x", y="y", baseline=100))[-1]
    bars = path_numbers(svg, fill=show.PALETTE[0]).reshape(-1, 5)
    assert read_off(svg, bars[:, [1, 3]].ravel(), "80", "140") == pytest.approx([100, 80, 100, 140], abs=0.4)


def test_censuses_on_an_axis_fall_at_their_years():
    values = pd.Series([7.0, 6, 4], pd.Index(["1969 census", "1979 census", "2009 census"], name="census"))
    at = words(pictures(lambda: show.lines(values, "T", x="", y="y"))[-1])
    first, second, third = (at[label][0] for label in values.index)
    assert (third - second) / (second - first) == pytest.approx(3, abs=0.03)


def test_the_sexes_of_one_census_keep_their_colours():
    index = pd.MultiIndex.from_product([["1979 census"], ["female", "male"]], names=["census", "sex"])
    html = capture(lambda: show.lines(pd.DataFrame(1.0, index, AGES), "T", x="x", y="y")).html
    keys = re.findall(r'color:(#\w+)">.*?</span> (.*?)</span>', html)
    assert keys == [(show.PALETTE[1], "1979 census, females"), (show.PALETTE[0], "1979 census, males")]


def test_any_numbers_give_labels_that_are_distinct_and_inside_the_picture():
    random = np.random.default_rng(1)
    for _ in range(60):
        scale, count = 10.0 ** random.integers(-4, 9), random.integers(1, 30)
        values = pd.Series(scale * (random.integers(-2, 3) + random.random(count) * random.integers(2)))
        for chart in (show.lines, show.bars):
            for svg in pictures(lambda chart=chart, values=values: chart(values, "T", x="", y="")):
                ticks = [text for text in svg.iterfind("{*}text") if text.get("text-anchor") == "end"]
                assert len({text.text for text in ticks}) == len(ticks) >= 2
                assert all(text_width(text.text) <= float(text.get("x")) for text in ticks)
                assert not re.search("nan|inf", ElementTree.tostring(svg).decode())


def test_ticks_are_round_numbers():
    assert round_numbers(-0.13, 0.31, most=6) == pytest.approx([-0.1, 0, 0.1, 0.2, 0.3])
    assert round_numbers(1978.2, 1980.4, most=8, whole=True) == [1979, 1980]


def test_control_characters_become_spaces_and_other_scripts_stay_text():
    values = pd.Series([1.0, 2, 3, 4], ["Old\vTown", "القاهرة", "काठमाडौं", "አዲስ አበባ"])

    def drawn_with_matplotlib():
        with show.figure("T") as axes:
            axes.barh(values.index, values)

    for draw in (lambda: show.dots(values, "T", x="x"), drawn_with_matplotlib):
        drawn = {text.text for text in pictures(draw)[-1].iterfind(".//{*}text")}
        assert drawn >= {"Old Town", *values.index[1:]}


def test_a_map_across_the_antimeridian_is_whole(isles):
    values = pd.Series({"west": 1.0, "middle": 2.0, "east": 3.0, "far": 4.0})
    html = capture(lambda: show.map(isles.area(), values, "T", unit="years", digits=1)).html
    svg = ElementTree.fromstring(re.search("<svg.*</svg>", html)[0])
    starts = {a.get("href"): int(re.match(r"M(\d+)", a[1].get("d"))[1]) for a in svg.iterfind("{*}a")}
    # Five degrees fill the 680 units between the margins.
    assert starts == {"west.html": 10, "middle.html": 146, "east.html": 282, "far.html": 554}
    assert [a[0].text for a in svg.iterfind("{*}a")][2] == "East: 3.0 years"
    assert len({a[1].get("fill") for a in svg.iterfind("{*}a")}) == 4


def test_a_map_of_provinces_that_starts_with_a_city_has_no_blank_districts():
    kenya = wilaya.load().area()
    ids = dict.fromkeys(["nairobi", *(province.id for province in kenya.children)])
    html = capture(lambda: show.map(kenya, pd.Series(range(8), list(ids), float), "T", unit="")).html
    assert html.count('class="shape"') == 8


def test_marked_areas_get_a_symbol_and_a_footnote(isles):
    values = pd.Series({"west": 1.0, "middle": 2.0, "east": 3.0})
    marks = {"west": "own <settings>", "east": "own <settings>", "middle": "doubtful", "far": "not drawn"}
    on_map = capture(lambda: show.map(isles.area(), values, "T", unit="years", marks=marks))
    assert re.findall(r"<text[^>]*>(.)</text>", on_map.html) == ["*", "‡", "*"]
    assert "* West and East: own <settings>. ‡ Middle: doubtful." in on_map.text
    assert "not drawn" not in on_map.text
    ranked = pictures(lambda: show.ranking(isles.area(), values, "T", x="years", marks=marks))[-1]
    assert {"East*", "Middle‡", "West*"} <= set(words(ranked))


def test_the_table_of_areas_marks_whole_areas_and_single_figures(isles):
    about = {
        "year": 2017,
        "source": "census",
        "indicator": "e0",
        "sex": "both",
        "unit": "years",
        "reference_date": 2015,
        "digits": 0,
    }
    rows = pd.DataFrame({"value": [60.0, 70.0], "comparable": True, **about}, ["west", "east"])
    coverage = pd.DataFrame({"People": "own"}, rows.index)
    marks = {"west": "out of date", "Life": {"east": "doubtful"}}
    shown = capture(lambda: show.directory(isles, {"Life": rows}, coverage, marks))
    assert "West * Isles Brief 60 ● East Isles Brief 70‡ ● * Out of date. ‡ Doubtful." in shown.text


@pytest.mark.parametrize(
    "index", [pd.Index(["west", "east"], name="area_id"), pd.Index(["West", "East"], name="Area")]
)
def test_names_of_other_areas_in_a_table_are_links(isles, index):
    html = capture(lambda: show.table(pd.Series([1, 2], index), "T", place=isles.area("West"))).html
    assert re.findall(r'href="(.*?)">(.*?)</a>', html) == [("east.html", "East")]
    assert html.count('<tr class="own">') == 1


def test_a_model_family_is_not_taken_for_an_area_of_that_name(isles):
    values = pd.Series([1, 2], pd.Index(["West", "East"], name="family"))
    assert "href" not in capture(lambda: show.table(values, "T", place=isles.area())).html
