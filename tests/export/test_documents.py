"""Word and PDF files, figures, and the brief."""

import io
import os
import shutil

import docx
import lxml.etree
import lxml.html
import psutil
import pypdf
import pytest
from latex2mathml.converter import convert
from matplotlib.image import imread

from exported import ODD, export, run
from wilaya.export import formulas, pdf, word


def test_word_has_headings_tables_captions_and_equations(space, tmp_path):
    export("docx", space.out, tmp_path, "odd")
    report = docx.Document(tmp_path / "odd.docx")
    styled = [(paragraph.style.name, paragraph.text) for paragraph in report.paragraphs]
    assert styled[0][1].startswith(ODD)
    assert {("Heading 1", "People"), ("Heading 2", "The method")} <= set(styled)
    assert {("Caption", f"Table 1. Working for {ODD}"), ("Caption", "Figure 2. Births: up/down?")} <= set(
        styled
    )
    assert len(report.inline_shapes) == 2
    # The wide table is cut into parts, and loses no column.
    parts = [table for table in report.tables if table.cell(1, 0).text == "Rate"]
    assert len(parts) > 1
    assert [cell.text for part in parts for cell in part.rows[1].cells[1:]] == ["0.125"] * 40
    assert report.element.xpath("//m:oMathPara//m:f/m:den/m:rad/m:e//m:t/text()") == ["W"]


@pytest.mark.parametrize(
    "latex", [r"\overline{x} + \hat{y}", r"\sum_{a=1}^{7} f_a < 1", r"{}_5q_0", r"\underbrace{a}"]
)
def test_formulas_become_equations(latex):
    assert formulas.equation(convert(latex)) is not None


def test_a_formula_that_word_cannot_have_keeps_its_meaning():
    assert formulas.as_text(convert(r"\frac{a+b}{c^2}")) == "(a+b)/(c^2)"


def test_a_figure_stands_alone(space, tmp_path):
    export("svg", space.out, tmp_path, "odd")
    names = {path.name for path in (tmp_path / "odd").iterdir()}
    assert {"odd-people-births-up-down.svg", "odd-people-births-up-down-2.svg"} <= names
    words = list(lxml.etree.parse(tmp_path / "odd/odd-people-births-up-down.svg").getroot().itertext())
    assert {"Births: up/down?", ODD, "Others", "A note below."} <= set(words)
    assert words[-1].startswith("Source: Tiny census; People.")
    assert "href" not in (tmp_path / "odd/odd-brief-births-per-woman-around-2017.svg").read_text("utf-8")


def test_a_png_has_its_lines_and_its_title_without_a_browser(space, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    export("png", space.out, tmp_path, "Bare")
    pixels = (255 * imread(tmp_path / "bare/bare-people-births-up-down.png")[..., :3]).round()
    assert pixels.shape[1] > 2000
    assert (pixels == [0x00, 0x72, 0xB2]).all(axis=2).sum() > 5000
    assert (pixels[50:120] < 60).all(axis=2).sum() > 500


@pytest.fixture
def chromium():
    if not any(map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])):
        pytest.skip("no Chromium on the PATH")


def test_a_pdf_has_folded_tables_and_page_numbers_and_a_brief_has_two_pages(space, tmp_path, chromium):
    export("pdf", space.out, tmp_path, "East")
    pages = [page.extract_text() for page in pypdf.PdfReader(tmp_path / "east.pdf").pages]
    assert "0.125" in "".join(pages)
    assert f"Page 1 of {len(pages)}" in pages[0]
    first, second = (page.extract_text() for page in pypdf.PdfReader(tmp_path / "east.brief.pdf").pages)
    assert "The main figures" in first.replace("ﬁ", "fi")
    assert "47,000 people in 2045" in second
    assert b"file:" not in (tmp_path / "east.pdf").read_bytes()
    assert {path.name for path in tmp_path.iterdir()} == {".wilaya-export", "east.pdf", "east.brief.pdf"}


@pytest.mark.parametrize("kind", ["docx", "pdf"])
def test_other_censuses_rejected_methods_and_words_for_the_analyst_stay_off_paper(
    space, tmp_path, kind, request
):
    page = shutil.copytree(space.out, tmp_path / "reports") / "areas/east.html"
    added = """<details class="census"><summary>Older</summary><p>Older</p></details>
        <details class="folded"><summary>Rejected</summary><p>Rejected</p></details>
        <div class="analyst"><p>Settings</p></div><p>Kept <span class="analyst">Files</span> whole.</p>"""
    page.write_text(page.read_text("utf-8").replace("</main>", f"{added}</main>"), "utf-8")
    if kind == "pdf":
        request.getfixturevalue("chromium")
        content = pdf.printed(page, pdf.find_browser(), tmp_path)
        said = " ".join(each.extract_text() for each in pypdf.PdfReader(io.BytesIO(content)).pages)
    else:
        said = " ".join(each.text for each in docx.Document(io.BytesIO(word.document(page))).paragraphs)
    assert "Kept whole." in " ".join(said.split())
    assert not [each for each in ("Older", "Rejected", "Settings", "Files") if each in said]


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for a browser is a shell script")
@pytest.mark.parametrize(
    ("ending", "status"), [("echo %%EOF >> $pdf; sleep 20; touch waited", 0), ("echo Crash", 1)]
)
def test_a_pdf_is_taken_when_it_is_whole_and_the_browser_is_ended(
    space, tmp_path, monkeypatch, ending, status
):
    browser = tmp_path / "browser"
    browser.write_text(
        f"#!/bin/sh\ncd {tmp_path}; echo $$ > id\n"
        'for a in "$@"; do case "$a" in --print-to-pdf=*) pdf="${a#*=}";; esac; done\n'
        f"echo %PDF > $pdf; sleep 0.2; {ending}\n"
    )
    browser.chmod(0o755)
    monkeypatch.setenv(pdf.BROWSER_VARIABLE, str(browser))
    result = run("export", "pdf", "--from", space.out, "--to", tmp_path / "pdf", "--area", "Bare")
    assert not (tmp_path / "waited").exists()
    assert result.status == status
    assert not psutil.pid_exists(int((tmp_path / "id").read_text()))
    written = [path.read_bytes() for path in (tmp_path / "pdf").glob("*.pdf")]
    assert written == ([] if status else [b"%PDF\n%%EOF\n"] * 2)
    assert ("Crash" in result.text) == bool(status)


def test_without_a_browser_a_pdf_is_refused_clearly(space, tmp_path, monkeypatch):
    monkeypatch.delenv(pdf.BROWSER_VARIABLE, raising=False)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    result = run("export", "pdf", "--from", space.out, "--to", tmp_path / "new")
    assert (result.status, "Chrome, Edge or Chromium" in result.text) == (2, True)
    assert not (tmp_path / "new").exists()


def test_the_brief_is_in_everyday_words(space):
    brief = lxml.html.fromstring(space.page("areas/east.brief")).find(".//main")
    row = [cell.text_content() for cell in brief.xpath("(.//tbody/tr)[1]/*")]
    assert row == ["Births per woman", "5.3?", "4.8 to 5.8", "4.5", "4.0", "2017", "2019 census"]
    assert len(brief.findall(".//figure")) == 3
    notice, caution = brief.find_class("warning")
    assert "failed a check" in notice.text_content()
    assert "few people were counted" in caution.text_content()
    assert ".csv" not in brief.text_content()


def test_the_brief_gives_a_figure_that_is_later_than_those_compared(space):
    assert "Years that a newborn can expect to live: 66.0, around 2022 (" in space.page("areas/odd.brief")
    nation = lxml.html.fromstring(space.page("areas/land.brief"))
    assert nation.xpath("(.//tbody/tr)[3]/td/text()") == ["66.0", "–", "2022", "2024 survey"]


def test_the_brief_of_an_area_without_data_says_what_it_lacks(space, tmp_path):
    export("docx", space.out, tmp_path, "Bare")
    brief = docx.Document(tmp_path / "bare.brief.docx")
    said = " ".join(paragraph.text for paragraph in brief.paragraphs)
    assert "There is no chart of ages" in said
    assert "There is no projection for Bare" in said
    assert [cell.text for cell in brief.tables[0].rows[1].cells[1:4]] == ["–", "–", "4.5"]  # the province's
    assert [p.text for p in brief.paragraphs if p.paragraph_format.page_break_before] == ["The years ahead"]
