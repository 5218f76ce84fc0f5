"""What of a notebook reaches the reader."""

import re

import pytest

from tiny_workspace import SUMMARY, published
from wilaya import teaching

RECORD_ONLY = (
    "display({'application/vnd.wilaya.estimates+json': {'estimates': []}, 'text/plain': 'x'}, raw=True)"
)


def missing(what, needs):
    return f"wilaya.show.missing({what!r}, {needs!r})"


@pytest.fixture
def render(warm):
    def chapter(*cells, title="# People"):
        warm.notebook("01_people", title, *cells)
        warm.build("--area", "East", "--chapter", "people")
        return re.search(r'<section class="chapter.*</section>', warm.page("areas/east"), re.DOTALL)[0]

    return chapter


def test_sections_that_show_nothing_go_with_their_prose(render):
    page = render(
        *("## Shown\nkept-1", "import pandas as pd; wilaya.show.table(pd.Series([1]), 'T')"),
        *("### Silent part\nlost-1", "x = 1"),
        "### Reading it\nkept-2\n```\n## not a heading\n```\n## Silent\nlost-2",
        *(RECORD_ONLY, missing("A", "a.csv"), "import warnings; warnings.warn('lost-3')"),
        "### Reading that\nlost-4",
        *("## Shown below\nkept-3", "x = 2", "### Below\nkept-4", "print('more')"),
        "## Method\nkept-5",
        title="# People\nkept-0",
    )
    assert re.findall(r"(?:kept|lost)-\d", page) == [f"kept-{number}" for number in range(6)]
    assert re.findall(r"<(h\d)>", page) == ["h2", "h3", "h4", "h3", "h4", "h3", "h2", "h3"]


def test_a_chapter_without_inputs_is_its_intro_its_headline_and_what_is_missing(render):
    page = render(
        "print('inherited')",
        *(
            "## Steps\nlost",
            missing("A", "a.csv"),
            missing("<B>", "b.csv"),
            missing("C", "a.csv"),
            missing("C", "a.csv"),
        ),
        "## Method\nlost",
    )
    assert "inherited" in page
    assert "lost" not in page
    items = [re.sub("<.*?>", "", item) for item in re.findall("<li>(.*?)</li>", page)]
    assert items == ["A; C. Needs a.csv.", "&lt;B&gt;. Needs b.csv."]


def test_a_report_gives_each_caution_once_and_points_back_to_it(warm):
    small, mobile = (f"wilaya.show.warn('{words}')" for words in ("Small.", "Mobile."))
    warm.notebook("01_people", "# People", "## One", small, small, "## Two", small, "print(1)")
    warm.notebook("05_moves", "# Moves", small, mobile, small)
    warm.build("--area", "East", "--chapter", "people", "--chapter", "moves")
    pointer = 'under <a href="#people">People</a> applies here too'
    assert re.findall(f"Small|Mobile|{pointer}", warm.page("areas/east")) == ["Small", pointer, "Mobile"]


INHERITED = (
    "place = wilaya.load(data).area(area)\n"
    "wilaya.show.estimate(place, 3.0, 'mine', method='m', year=2019, inherited_from=place.parent)"
)


@pytest.mark.parametrize(
    ("more", "gathered"),
    [
        ("wilaya.show.say('Only words.')", True),
        ("wilaya.show.estimate(place, 4.0, 'other', method='m', year=2019, basis='quoted')", False),
        ("import pandas as pd; wilaya.show.table(pd.Series([1]), 'T')", False),
        ("import matplotlib.pyplot as plt; plt.plot([1, 2])", False),
    ],
)
def test_a_chapter_with_nothing_of_the_areas_own_is_gathered(render, more, gathered):
    page = render(INHERITED, more)
    assert ('<details class="without-data" id="people">' in page) == gathered
    assert "3.00" in page


@pytest.mark.parametrize(("code", "gathered"), [("people = 1", True), ("print(1)", False), ("", False)])
def test_a_chapter_whose_code_shows_nothing_is_gathered_and_one_of_text_alone_is_not(warm, code, gathered):
    warm.notebook("01_people", "# People\n\nSome words.", code, parameters=None)
    warm.build("--area", "East", "--chapter", "people")
    assert ('<details class="without-data" id="people">' in warm.page("areas/east")) == gathered


def test_a_link_to_a_parents_figure_lands_on_that_chapter(warm):
    warm.notebook("01_people", "# People", INHERITED)
    warm.build("--area", "East", "--area", "Land", "--chapter", "people")
    assert 'figures for <a href="land.html#people">Land</a> only' in warm.page("areas/east")
    assert 'id="people"' in warm.page("areas/land")


def test_a_chapters_code_is_a_page_that_follows_its_edits(warm, render):
    for word in ("first", "second"):
        page = render(f"print('<{word}>')", title="# People\nWith $x_1^2$ and $$a_1 + b_1$$ *here*.")
        assert 'href="../code/people.html"' in page
        code = warm.page("code/people")
        assert f"&lt;{word}&gt;" in code
    assert code.count("<math") == 2
    assert "<em>here</em>" in code


def test_a_lessons_solutions_show_their_answers(warm):
    exercise = f"import wilaya.teaching\nwilaya.teaching.check(None, {teaching.seal(25.58, within=0.01)!r})"
    solution = "## Answers\n<details><summary>Solution</summary>\n\nAdd them.\n\n</details>"
    warm.notebook("summary", "# Summary", SUMMARY)
    warm.notebook("teaching/08_which_method", "# Which method", exercise, solution, parameters=None)
    warm.build("--area", "East")
    page = warm.page("lessons/08_which_method")
    assert re.search(r"Solution</summary>\s*<p[^>]*>The answer is <b>25.58</b>.</p>\s*<p>Add them", page)
    assert "sliders and exercises need JupyterLab" in page
    assert "Not answered yet" not in page


def test_formulas_are_mathml_and_printed_text_is_not_markup(render):
    page = render("print('$a$ <i>')", title="# People\nWith $x^2$ and $a < b$:\n\n$$\\frac{a}{b}$$")
    assert "<msup><mi>x</mi><mn>2</mn></msup>" in page
    assert re.search(r'<math [^>]*display="block">.*<mfrac>', page)
    assert "$a$ &lt;i&gt;" in page


def test_html_in_prose_encloses_what_it_should_and_images_are_embedded(warm, render):
    warm.write("notebooks/logo.svg", "<svg/>")
    folded = "<details><summary>Why</summary>\n\nq<sub>5</sub>\n\n</details>"
    page = render("print(1)", title=f'# People\n{folded}\n\n<img src="logo.svg">')
    assert re.search(r"</summary>\s*<p>q<sub>5</sub></p>\s*</details>", page)
    assert '<img src="data:image/svg+xml;base64,' in page


def test_a_users_own_tables_and_figures_are_the_same_every_time(warm, render):
    page = render(
        "import pandas as pd, matplotlib.pyplot as plt\nframe = pd.DataFrame({'n': [1, 2]})\nframe",
        "frame.style.highlight_max()",
        "%matplotlib inline\nplt.plot([1, 2])",
        "%config InlineBackend.figure_formats = ['svg']\nframe.plot();",
        "print(object()); display(HTML('old'), display_id=True).update(HTML('<p>updated</p>'))",
        "from IPython.display import clear_output\nprint('cleared'); clear_output(wait=True); 6 * 7",
    )
    assert page.count("<table") == 2
    assert re.findall("data:(image/.*?);", page) == ["image/png", "image/svg+xml"]
    assert "<p>updated</p>" in page
    assert '<pre class="output">42</pre>' in page
    assert not re.search("Line2D|Axes:|cleared|0x[0-9a-f]+&gt;", page)
    first = published(warm.out)
    warm.build("--area", "East", "--chapter", "people", "--force")
    assert published(warm.out) == first


def test_no_link_is_dead(warm):
    warm.notebook("summary", "# Summary", SUMMARY)
    warm.notebook("teaching/08_which_method", "# Which method", "print('all')", parameters=None)
    warm.build("--area", "East", "--chapter", "people")
    assert "<a>guide</a> <a>West</a>" in warm.page("areas/east")
    warm.build("--area", "West")
    assert 'href="west.html#people"' in warm.page("areas/east")
    assert 'href="../lessons/08_which_method.html"' in warm.page("areas/east")
    for name, content in published(warm.out, [".html"]).items():
        for link in re.findall(r'<a href="([^"#]+)', content.decode()):
            assert (warm.out / name).parent.joinpath(link).is_file(), (name, link)
