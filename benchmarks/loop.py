"""The analyst's loop: edit one cell, then rebuild one district and its ancestors beside a full build."""

import json
import os
import shutil
import statistics
from pathlib import Path

from timing import Row, python, seconds, verdict

from wilaya import workspace

DISTRICT, CHAPTER = "Kisumu", "reverse_survival"
REPEATS = 5
# A kernel leaves out rfc3987_syntax, which is slow to import. Counting it would flatter the ratio.
IMPORTS = (
    "import sys; sys.modules['rfc3987_syntax'] = None\n"
    "import pandas, matplotlib.pyplot, IPython, papermill, wilaya.methods, wilaya.show"
)


def measure(root: Path, jobs: int, quick: bool) -> list[Row]:
    shutil.copytree(workspace.bundled("notebooks"), root / "notebooks")
    shutil.copytree(workspace.bundled("data") / "kenya", root / "data")
    (root / "wilaya.toml").touch()
    environment = os.environ | {"WILAYA_WORKSPACE": str(root)}

    def build(*chosen: str) -> None:
        python("-m", "wilaya", "report", "--jobs", jobs, *chosen, cwd=root, env=environment)

    build(*(["--area", DISTRICT] if quick else []))
    megabytes = sum(path.stat().st_size for path in (root / "reports").rglob("*") if path.is_file()) / 1e6
    rebuilds, imports = [], []
    for _ in range(1 if quick else REPEATS):
        _add_deaths(next((root / "notebooks").glob(f"*{CHAPTER}.ipynb")))
        rebuilds.append(seconds(lambda: build("--area", DISTRICT), quick))
        imports.append(seconds(lambda: python("-c", IMPORTS), quick))
    rebuild, importing = statistics.median(rebuilds), statistics.median(imports)
    times = f"{rebuild / importing:.1f} ({rebuild:.1f} s against {importing:.1f} s)"
    return [
        (
            "Rebuilding a district after an edit to one cell, over importing the libraries",
            "3 or less",
            verdict(rebuild <= 3 * importing, times),
        ),
        ("The output folder of a full build", "", f"{megabytes:.0f} MB"),
    ]


def _add_deaths(notebook: Path) -> None:
    """An edit that moves child mortality, and so every notebook that reads it."""
    document = json.loads(notebook.read_bytes())
    code = (cell for cell in document["cells"] if cell["cell_type"] == "code")
    cell = next(cell for cell in code if "trussell(" in "".join(cell["source"]))
    cell["source"] = "dead = dead * 1.01\n" + "".join(cell["source"])
    notebook.write_text(json.dumps(document))
