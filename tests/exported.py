"""Running `wilaya export` and `wilaya compare` in the tests."""

import contextlib
import io

import lxml.etree
import lxml.html

from tiny_workspace import Result
from wilaya import cli

ODD = "=1+1 <b>Île</b> & $x$"


def run(*arguments):
    said = io.StringIO()
    with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
        return Result(cli.main([str(each) for each in arguments]), said.getvalue())


def export(kind, reports, to, *areas):
    result = run("export", kind, "--from", reports, "--to", to, *(f"--area={area}" for area in areas))
    assert result.status == 0, result.text
    return result.text


def rows_of(sheet):
    """The rows under the title, without their empty cells."""
    return [
        [cell for cell in row if cell is not None] for row in sheet.iter_rows(min_row=4, values_only=True)
    ]


def compared(first, second, out):
    result = run("compare", first, second, "--out", out)
    assert result.status == 0, result.text
    return lxml.html.fromstring((out / "comparison.html").read_text("utf-8"))
