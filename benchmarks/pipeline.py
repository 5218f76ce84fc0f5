"""The build of the bundled data, against the plain commands and against the floor."""

import json
import math
import os
import re
import shutil
import statistics
import sys
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from timing import Row, command, python, seconds, verdict

import wilaya
from wilaya import workspace

COMMANDS_SAMPLE = 24  # notebooks given to the plain commands
EDITED_CHAPTER, EDITED_TABLE = "regional_smam", "breastfeeding.csv"


def measure(root: Path, jobs: int, quick: bool) -> list[Row]:
    shutil.copytree(workspace.bundled("notebooks"), root / "notebooks")
    shutil.copytree(workspace.bundled("data") / "kenya", root / "data")
    (root / "wilaya.toml").write_text('data = "data"\n')
    chosen = [f"--area={wilaya.load(root / 'data').areas[-1].id}"] if quick else []
    environment = os.environ | {"WILAYA_WORKSPACE": str(root), "WILAYA_STATIC": "1"}

    def build() -> str:
        return python("-m", "wilaya", "report", "--jobs", jobs, *chosen, cwd=root, env=environment)

    full = seconds(build, quick)
    unchanged = statistics.median(seconds(build, quick) for _ in range(1 if quick else 5))
    executed = sorted((root / "reports").rglob("*.ipynb"))
    floors = _floors(executed, jobs, quick, environment)
    # With CPU time everything adds up; with wall-clock time `jobs` notebooks share each second.
    sharing = 1 if quick else jobs
    floor = sum(floors.values()) / sharing
    sample = _sample(executed, 1 if quick else math.ceil(COMMANDS_SAMPLE / jobs) * jobs)
    commands_above = (
        _commands(sample, root, jobs, quick, environment) - sum(map(floors.get, sample)) / sharing
    )
    commands_above *= len(executed) / len(sample)
    commands = floor + commands_above
    largest = max(path.stat().st_size for path in root.glob("reports/areas/*.html")) / 1e6
    _print_floors(floors)
    share = (full - floor) / commands_above
    return [
        (f"Full build, {len(executed)} notebooks", "", f"{full:.1f} s"),
        (
            "The same by `papermill` and `jupyter nbconvert`",
            "",
            f"{commands:.0f} s, from a sample of {len(sample)}",
        ),
        ("The floor", "", f"{floor:.1f} s"),
        ("Commands over build", "10 or more", verdict(commands >= 10 * full, f"{commands / full:.1f}")),
        (
            "Build above the floor, over commands above it",
            "5% or less",
            verdict(share <= 0.05, f"{share:.1%}"),
        ),
        (
            "Rebuild with nothing changed, over full build",
            "3% or less",
            verdict(unchanged <= 0.03 * full, f"{unchanged / full:.1%} ({unchanged:.2f} s)"),
        ),
        *_edits(root, build),
        ("Largest report", "under 1.5 MB", verdict(largest < 1.5, f"{largest:.2f} MB")),
    ]


def _floors(executed: list[Path], jobs: int, cpu: bool, environment: dict[str, str]) -> dict[Path, float]:
    def share(number: int) -> dict[str, list[float]]:
        paths = json.dumps([str(path) for path in executed[number::jobs]])
        return json.loads(python(Path(__file__).with_name("floor.py"), input=paths, env=environment))

    with ThreadPoolExecutor(jobs) as threads:
        shares = list(threads.map(share, range(jobs)))
    return {Path(path): times[0 if cpu else 1] for share in shares for path, times in share.items()}


def _sample(executed: list[Path], size: int) -> list[Path]:
    """Evenly spaced through the chapters and their areas."""
    ordered = sorted(
        (path for path in executed if path.parent.parent.name == "notebooks"), key=lambda p: p.stem
    )
    return [ordered[int((number + 0.5) * len(ordered) / size)] for number in range(size)]


def _commands(sample: list[Path], root: Path, jobs: int, cpu: bool, environment: dict[str, str]) -> float:
    def run(executed: Path) -> None:
        source = next((root / "notebooks").glob(f"*{executed.name}"))
        parameters = json.loads(executed.read_bytes())["metadata"]["papermill"]["parameters"]
        output = root / f"{executed.parent.name}-{executed.name}"
        command("papermill", source, output, "-y", json.dumps(parameters), env=environment)
        command("jupyter", "nbconvert", "--to", "html", "--no-input", output, env=environment)

    with ThreadPoolExecutor(jobs) as threads:
        return seconds(lambda: list(threads.map(run, sample)), cpu)


def _edits(root: Path, build: Callable[[], str]) -> list[Row]:
    def rerun() -> str:
        before = {path: path.stat().st_mtime_ns for path in (root / "reports").rglob("*.ipynb")}
        count = re.search(r"(\d+) run", build())[1]
        names = sorted({path.stem for path, then in before.items() if path.stat().st_mtime_ns != then})
        return f"{', '.join(names)} ({count} of {len(before)} notebooks)"

    notebook = next((root / "notebooks").glob(f"*{EDITED_CHAPTER}.ipynb"))
    document = json.loads(notebook.read_bytes())
    document["cells"].append({"cell_type": "markdown", "id": "added", "metadata": {}, "source": "An edit."})
    notebook.write_text(json.dumps(document))
    after_notebook = rerun()
    with (root / "data" / EDITED_TABLE).open("a") as table:
        table.write("\n")
    return [
        (f"Rerun after an edit to `{EDITED_CHAPTER}`", "it, summaries, index", after_notebook),
        (f"Rerun after an edit to `{EDITED_TABLE}`", "the runs that read it", rerun()),
    ]


def _print_floors(floors: dict[Path, float]) -> None:
    by_notebook = defaultdict(list)
    for path, time in floors.items():
        by_notebook[path.stem].append(time)
    for name, times in sorted(by_notebook.items()):
        print(
            f"floor of {name}: mean {statistics.mean(times):.2f} s, most {max(times):.2f} s", file=sys.stderr
        )
