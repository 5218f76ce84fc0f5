"""`wilaya compare`."""

import subprocess
import sys

import lxml.etree
import lxml.html

from exported import compared


def test_compare_gives_the_setting_the_move_and_a_map(space, tmp_path):
    page = compared(space.out, space.root / "partial", tmp_path)
    rows = [[cell.text_content() for cell in row] for row in page.iter("tr")]
    (setting,) = (row for row in rows if row[0] == "scale")
    assert setting[:3] == ["scale", "1", "2"]
    assert "East" in setting[3]
    assert ["East", "5.26", "10.52", "+5.26", "+100.0"] in rows
    assert ["East", "49,000", "64,000", "+15,000", "+30.6"] in rows
    assert "Projected population in 2049" in page.xpath("//h3/text()")
    assert "East: 5.26 births per woman" in page.xpath("//figure//title/text()")
    assert str(space.root) not in lxml.html.tostring(page, encoding="unicode")


def test_a_build_does_not_differ_from_itself(space, tmp_path):
    said = compared(space.out, space.out, tmp_path).text_content()
    assert "No setting differs." in said
    assert "No headline figure moved." in said


def test_neither_a_comparison_nor_a_workbook_waits_for_matplotlib_or_jupyter():
    code = "import sys, wilaya.export.comparing, wilaya.export.excel; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"pandas", "matplotlib", "IPython", "docx"}.intersection(imported) == {"pandas"}
