"""The build of the bundled data, against release 0.1 and against the plain commands."""

import json
import math
import re
import statistics
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bundled import Workspace
from timing import Row, command, python, seconds, timed, verdict

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from first_release import Release

COMMANDS_SAMPLE = 12  # notebooks given to the plain commands
ADDED_TO_THE_COMPARISON = ("adopted", "comparison")  # they hold work that 0.1 did in its own notebooks
EDITED_CHAPTER, EDITED_TABLE = "regional_smam", "breastfeeding.csv"


def measure(folder: Path, jobs: int, quick: bool) -> list[Row]:
    first = Workspace(Release(folder / "first release").folder, jobs, quick)
    first.environment["PYTHONPATH"] = str(first.root / "lib")
    python("-m", "compileall", "-q", first.root / "lib")  # as an installation does
    alike, whole = (Workspace(folder / name, jobs, quick) for name in ("alike", "whole"))
    for name, path in alike.notebooks().items():
        if name not in (*first.notebooks(), *ADDED_TO_THE_COMPARISON):
            path.unlink()

    then, now, full = (timed(each.build) for each in (first, alike, whole))
    share = now.seconds(quick) / then.seconds(quick)
    built = full.seconds(quick)
    unchanged = statistics.median(seconds(whole.build, quick) for _ in range(1 if quick else 5))
    executed = sorted(whole.reports.rglob("*.ipynb"))
    sample = _sample(executed, 1 if quick else math.ceil(COMMANDS_SAMPLE / jobs) * jobs)
    commands = _commands(whole, sample, jobs, quick) * len(executed) / len(sample)
    largest = max(path.stat().st_size for path in whole.reports.glob("areas/*.html")) / 1e6
    return [
        ("Release 0.1, whole build", "", str(then)),
        ("Its seven chapters today, with adopted figures, comparison, summary and index", "", str(now)),
        (
            "Those over release 0.1",
            "80% or less",
            verdict(share <= 0.8, f"{share:.0%} ({now.cpu / then.cpu:.0%} of its CPU time)"),
        ),
        (f"Whole build, {len(executed)} notebooks", "", str(full)),
        (
            "`papermill` and `jupyter nbconvert` over the whole build",
            "25 or more",
            verdict(commands >= 25 * built, f"{commands / built:.0f} ({commands:,.0f} s, from a sample)"),
        ),
        (
            "Rebuild with nothing changed, over the whole build",
            "3% or less",
            verdict(unchanged <= 0.03 * built, f"{unchanged / built:.1%} ({unchanged:.2f} s)"),
        ),
        (
            "The output folder",
            "not much more than in 0.1",
            f"{whole.megabytes():.0f} MB against {first.megabytes():.0f} MB",
        ),
        ("Largest report", "under 1.5 MB", verdict(largest < 1.5, f"{largest:.2f} MB")),
        *_edits(whole),
    ]


def _sample(executed: list[Path], size: int) -> list[Path]:
    """Evenly spaced through the notebooks that run per area, and through their areas."""
    per_area = (path for path in executed if path.parent.parent.name == "notebooks")
    ordered = sorted(per_area, key=lambda path: path.stem)
    return [ordered[int((number + 0.5) * len(ordered) / size)] for number in range(size)]


def _commands(space: Workspace, sample: list[Path], jobs: int, cpu: bool) -> float:
    """A notebook that reads another's records finds them in the finished build, so it runs no other."""

    def run(executed: Path) -> None:
        parameters = json.loads(executed.read_bytes())["metadata"]["papermill"]["parameters"]
        source, output = space.notebooks()[executed.stem], f"{executed.parent.name}-{executed.name}"
        where = {"cwd": space.root, "env": space.environment}
        command("papermill", source, output, "-y", json.dumps(parameters), **where)
        command("jupyter", "nbconvert", "--to", "html", "--no-input", output, **where)

    with ThreadPoolExecutor(jobs) as threads:
        return seconds(lambda: list(threads.map(run, sample)), cpu)


def _edits(space: Workspace) -> list[Row]:
    def rerun() -> str:
        before = {path: path.stat().st_mtime_ns for path in space.reports.rglob("*.ipynb")}
        count = re.search(r"(\d+) run", space.build())[1]
        names = sorted({path.stem for path, then in before.items() if path.stat().st_mtime_ns != then})
        return f"{count} of {len(before)} notebooks; new output from {', '.join(names) or 'none'}"

    added = {"cell_type": "markdown", "id": "added", "metadata": {}, "source": "An edit."}
    space.edit(EDITED_CHAPTER, lambda cells: cells.append(added))
    after_notebook = rerun()
    with (space.root / "data" / EDITED_TABLE).open("a") as table:
        table.write("\n")
    return [
        (
            f"Rerun after an edit to the text of `{EDITED_CHAPTER}`",
            "it, and the pages that sum up",
            after_notebook,
        ),
        (f"Rerun after an edit to `{EDITED_TABLE}`", "the runs that read it", rerun()),
    ]
