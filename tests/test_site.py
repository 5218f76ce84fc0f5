"""The real notebooks through the real build, read in a browser."""

import re
import subprocess
import sys

import pandas as pd
import pytest

AREAS = ["Kenya", "Nyanza", "Kisumu", "Siaya", "Murang'a"]
PAGES = ["index.html", "areas/kenya.html", "areas/nyanza.html", "areas/kisumu.html"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outside a workspace")
    chosen = [word for area in AREAS for word in ("--area", area)]
    command = [sys.executable, "-m", "wilaya", "report", *chosen, "--jobs", "1"]
    ran = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return folder / "reports"


@pytest.fixture
def visit(browser, site):
    """Open a page, and fail afterwards if it complained or fetched anything."""
    page, troubles = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on(
        "request", lambda r: r.is_navigation_request() or r.url.startswith("data:") or troubles.append(r.url)
    )

    def open_page(name):
        page.goto((site / name).as_uri())
        return page

    yield open_page
    page.close()
    assert not troubles


def test_the_studies_figures_reach_the_export(site):
    rows = pd.read_csv(site / "estimates.csv", keep_default_na=False).query("variant == '' and group == ''")
    values = rows.set_index(["area", "year", "indicator", "method", "sex"])["value"].sort_index()
    for key, printed in {
        ("Kenya", 1979, "smam", "hajnal", "male"): 25.48,
        ("Kisumu", 1979, "smam", "hajnal", "female"): 18.96,
        ("Kisumu", 1979, "un_accuracy", "standard", "both"): 37.83,
        ("Kenya", 1979, "e0", "model_life_table", "both"): 52.45,
    }.items():
        assert values.loc[[key]].item() == pytest.approx(printed, abs=0.006), key


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_offline_and_fits_a_phone(visit, site, name):
    page = visit(name)
    assert not re.findall(r".{0,40}\b(?:nan|NaN|inf|Traceback)\b|\$[^$\n]*\\[a-z]+", page.inner_text("body"))
    assert page.evaluate("document.images.length") > 1
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0 && image.alt)")
    for target in page.evaluate("[...document.links].map(link => link.getAttribute('href'))"):
        if target.startswith("#"):
            assert page.locator(f"[id='{target[1:]}']").count() == 1
        else:
            assert ((site / name).parent / target).is_file(), target
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_summary_sets_the_district_against_its_province_and_the_nation(visit, site):
    row = visit("areas/kisumu.html").locator("table.headlines tr", has_text="Life expectancy")
    rows = pd.read_csv(site / "estimates.csv").query("indicator == 'e0' and year == 1979 and variant.isna()")
    recorded = rows.query("sex == 'both' and chapter == 'reverse_survival'").set_index("area")["value"]
    shown = [cell.split()[0] for cell in row.locator("td").all_inner_texts()[:3]]
    assert shown == [f"{recorded[area]:.1f}" for area in ("Kisumu", "Nyanza", "Kenya")]


def test_the_index_can_be_searched_and_sorted(visit):
    page = visit("index.html")
    names = page.locator("table.sortable tbody th")
    page.get_by_role("button", name="Life expectancy").click()
    assert names.all_inner_texts() == ["Siaya", "Kisumu", "Nyanza", "Kenya", "Murang'a"]
    page.get_by_label("Find an area").fill("MURANGA")
    assert names.all_inner_texts() == ["Murang'a"]
    names.get_by_role("link").click()
    assert page.inner_text("h1").startswith("Murang'a")
