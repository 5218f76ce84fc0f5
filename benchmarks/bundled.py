"""A workspace with the bundled notebooks and data, which the benchmarks build and edit."""

import json
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from timing import python

from wilaya import workspace
from wilaya.analysis.running import name_of

DISTRICT = "Kisumu"


class Workspace:
    def __init__(self, root: Path, jobs: int, quick: bool) -> None:
        self.root, self.reports = root, root / "reports"
        self.environment = os.environ | {"WILAYA_WORKSPACE": str(root), "WILAYA_STATIC": "1"}
        self._options = ["--jobs", jobs, *(["--area", DISTRICT] if quick else [])]
        if not root.exists():
            shutil.copytree(workspace.bundled("notebooks"), root / "notebooks")
            shutil.copytree(workspace.bundled("data") / "kenya", root / "data")
            (root / "wilaya.toml").write_text('data = "data"\n')

    def build(self, *options: str) -> str:
        return python("-m", "wilaya", "report", *self._options, *options, cwd=self.root, env=self.environment)

    def notebooks(self) -> dict[str, Path]:
        return {name_of(path): path for path in (self.root / "notebooks").glob("*.ipynb")}

    def edit(self, name: str, change: Callable[[list[dict[str, Any]]], None]) -> None:
        """Let `change` alter the cells of a notebook."""
        path = self.notebooks()[name]
        document = json.loads(path.read_bytes())
        change(document["cells"])
        path.write_text(json.dumps(document))

    def megabytes(self) -> float:
        return sum(path.stat().st_size for path in self.reports.rglob("*") if path.is_file()) / 1e6
