"""Run a notebook's cells as plain Python in this process, which is quick, and collect what they show."""

import json
import re
import warnings
from dataclasses import dataclass
from html import unescape
from pathlib import Path
from unittest import mock

import pandas as pd

from wilaya.show.estimates import ESTIMATES
from wilaya.show.notes import MISSING

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"
KEY = ["area_id", "year", "source", "sex", "age", "grouping", "group", "indicator", "method", "variant"]
KEY += ["reference_date"]
OTHERS = ["value", "unit", "low", "high", "interval", "basis", "basis_area", "note", "definition"]


@dataclass
class Shown:
    bundles: list

    @property
    def html(self):
        return "\n".join(bundle.get("text/html", "") for bundle in self.bundles)

    @property
    def text(self):
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", self.html)).split())

    @property
    def missing(self):
        return [bundle[MISSING] for bundle in self.bundles if MISSING in bundle]

    @property
    def estimates(self):
        rows = [
            row for bundle in self.bundles if ESTIMATES in bundle for row in bundle[ESTIMATES]["estimates"]
        ]
        return pd.DataFrame(rows, columns=KEY + OTHERS)

    def value(self, indicator, method, **where):
        """The one recorded value that matches; by default the headline form for the whole population."""
        rows = self.estimates
        for column, wanted in (
            {"indicator": indicator, "method": method, "variant": "", "group": ""} | where
        ).items():
            rows = rows[rows[column] == wanted]
        assert len(rows) == 1, f"{len(rows)} estimates match:\n{rows[[*KEY, 'value']]}"
        return rows["value"].item()


def capture(action):
    """What `action()` shows."""
    bundles = []
    with mock.patch("wilaya.show.output.display", lambda bundle, raw: bundles.append(bundle)):
        action()
    return Shown(bundles)


def run_notebook(path, **parameters):
    def run():
        names = {}
        for number, cell in enumerate(json.loads(Path(path).read_text(encoding="utf-8"))["cells"]):
            if cell["cell_type"] == "code":
                exec(compile("".join(cell["source"]), f"<{Path(path).name}, cell {number}>", "exec"), names)
                if "parameters" in cell["metadata"].get("tags", []):
                    assert set(parameters) <= set(names), "no such parameter"
                    names.update(parameters)

    # A warning would be printed in the middle of a report.
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        shown = capture(run)
    not_a_number = re.search(r".{0,60}\b(nan|NaN|inf|None)\b(?! of).{0,60}", shown.text)
    assert not not_a_number, not_a_number[0]
    return shown


def run_chapter(name, data=None, **parameters):
    (path,) = NOTEBOOKS.glob(f"[0-9]*_{name}.ipynb")
    shown = run_notebook(path, data=data and str(data), **parameters)
    estimates = shown.estimates
    assert not estimates.duplicated(KEY).any(), estimates[estimates.duplicated(KEY, keep=False)][KEY]
    undefined = estimates[estimates["definition"] == ""]
    assert undefined.empty, f"not defined: {undefined[['indicator', 'method']].drop_duplicates()}"
    return shown
