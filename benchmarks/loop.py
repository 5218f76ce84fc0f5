"""The analyst's loop: edit one cell, then rebuild one district and its ancestors beside a full build."""

import statistics
from pathlib import Path
from typing import Any

from bundled import DISTRICT, Workspace
from timing import Row, python, seconds, verdict

CHAPTER = "reverse_survival"
REPEATS = 3
# A kernel leaves out rfc3987_syntax, which is slow to import. Counting it would flatter the ratio.
IMPORTS = (
    "import sys; sys.modules['rfc3987_syntax'] = None\n"
    "import pandas, matplotlib.pyplot, scipy.optimize, IPython, papermill, nbconvert\n"
    "import wilaya.methods, wilaya.show"
)


def measure(folder: Path, jobs: int, quick: bool) -> list[Row]:
    space = Workspace(folder / "whole", jobs, quick)
    space.build()
    imports = statistics.median(seconds(lambda: python("-c", IMPORTS), quick) for _ in range(REPEATS))
    rows = []
    for words, change in [("changes no figure", _add_comment), ("moves child mortality", _add_deaths)]:
        rebuilds = []
        for _ in range(1 if quick else REPEATS):
            space.edit(CHAPTER, change)
            rebuilds.append(seconds(lambda: space.build("--area", DISTRICT), quick))
        rebuild = statistics.median(rebuilds)
        measured = f"{rebuild / imports:.1f} ({rebuild:.1f} s against {imports:.1f} s)"
        what = f"Rebuilding a district after an edit that {words}, over importing the libraries"
        rows.append((what, "3 or less", verdict(rebuild <= 3 * imports, measured)))
    return rows


def _add_comment(cells: list[dict[str, Any]]) -> None:
    _add_line(cells, "# An edit.")


def _add_deaths(cells: list[dict[str, Any]]) -> None:
    """Nearly every other notebook rests on child mortality, so this is the slowest kind of edit."""
    _add_line(cells, "dead = dead * 1.01")


def _add_line(cells: list[dict[str, Any]], line: str) -> None:
    code = (cell for cell in cells if cell["cell_type"] == "code")
    cell = next(cell for cell in code if "trussell(" in "".join(cell["source"]))
    cell["source"] = f"{line}\n{''.join(cell['source'])}"
