"""An analyst's edit to any chapter reaches that chapter, the summary, the index and `estimates.csv`."""

import re
from html import unescape

import pandas as pd
import pytest

from chapters import edited
from wilaya import simulate
from wilaya.cli import main

AFTER_SELECTING = {
    "age_correction": ('choice = "none"', "counted *= 2"),
}
CHOICES = {
    "national_nuptiality": ("single = proportions_single()", "single = proportions_single() ** 1.5"),
    "reverse_survival": ("born / weight, dead / weight,", "born / weight, 1.5 * dead / weight,"),
    "data_evaluation": ("DIGITS = [0, 5]", "DIGITS = [0]"),
    "regional_smam": ('NEVER_MARRYING_AGES = "45-54"', 'NEVER_MARRYING_AGES = "30-34"'),
    "birth_histories": ("parities = pf.per_woman(born, women)", "parities = pf.per_woman(1.2 * born, women)"),
    "bongaarts": ('INDICES = ["ci", "cc", "ca", "cm"]', 'INDICES = ["ci", "ca", "cm"]'),
}
OWN_FIGURE = "import matplotlib.pyplot as plt\n\nplt.plot([1, 2])\nplt.title('My own figure')\nplt.show()\n"


def text_of(html):
    return " ".join(unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", html, flags=re.DOTALL)).split())


@pytest.fixture(scope="module")
def builds(tmp_path_factory):
    """The estimates before the edits and after them, and the second build's report and index."""
    root = tmp_path_factory.mktemp("edits")
    people = simulate.Population(tfr=4)
    simulate.write(
        root / "data", people.census(heaping=0.2, heaping_on_zero=0.1), people.survey(2000, 50, seed=1)
    )
    (root / "wilaya.toml").touch()
    notebooks = edited(root / "notebooks", "reverse_survival", "YEARS = [", f"{OWN_FIGURE}YEARS = [")

    def build():
        assert main(["report", "--out", str(root / "reports"), "--jobs", "1"]) == 0
        rows = pd.read_csv(root / "reports/estimates.csv", dtype={"age": str}).fillna({"age": ""})
        return rows[rows["variant"].isna() & rows["group"].isna()]

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WILAYA_WORKSPACE", str(root))
        before = build()
        for name, (line, added) in AFTER_SELECTING.items():
            edited(notebooks, name, line, f"\n{line}\n{added}")
        for name, (old, new) in CHOICES.items():
            edited(notebooks, name, old, new)
        after = build()
    report = (root / "reports/areas/simulated.html").read_text("utf-8")
    return before, after, report, text_of((root / "reports/index.html").read_text("utf-8"))


@pytest.mark.parametrize(
    ("rows", "scale", "digits", "where"),
    [
        ("indicator == 'whipple' and sex == 'both'", 1, 0, "summary index"),
        ("indicator == 'smam' and method == 'hajnal' and sex == 'female'", 1, 1, "summary index"),
        (
            "indicator == 'qx' and age == '5' and method == 'adopted' and sex == 'both'",
            1000,
            0,
            "summary index",
        ),
        ("indicator == 'e0' and method == 'adopted' and sex == 'both'", 1, 1, "summary index"),
        ("indicator == 'total_population' and method == 'adopted'", 1, 0, "report"),
        ("indicator == 'tfr' and method == 'gompertz'", 1, 2, "summary"),
        ("indicator == 'tfr' and method == 'bongaarts'", 1, 2, "summary"),
        ("method == 'gross_table' and sex == 'female'", 1, 1, "report"),
    ],
)
def test_an_edit_moves_the_figure_everywhere(builds, rows, scale, digits, where):
    *estimates, report, index = builds
    old, new = (
        f"{scale * each.query(rows).sort_values('source')['value'].iloc[0]:,.{digits}f}" for each in estimates
    )
    assert old != new
    summary = text_of(report.partition('id="summary"')[2].partition('id="adopted"')[0])
    pages = {"summary": summary, "index": index, "report": text_of(report)}
    for page in where.split():
        assert new in pages[page].split(), page


def test_a_figure_drawn_with_plain_matplotlib_reaches_the_report(builds):
    assert builds[2].count("A figure drawn by the notebook") == 2  # for the census and for the survey
