"""Say what a dataset holds, which chapters each area can run, and what is wrong."""

import argparse
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import wilaya
from wilaya import workspace
from wilaya.commands import add_data_argument
from wilaya.commands._copies import require_current
from wilaya.data import needs, review
from wilaya.data.dataset import Area, Dataset
from wilaya.data.stops import require_believable
from wilaya.errors import InputError
from wilaya.pipeline.plan.notebooks import read_chapters, read_notebook
from wilaya.wording import counted

MOST_NAMES = 60
MOST_ROUNDS = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_argument(parser)


def run(args: argparse.Namespace) -> int:
    census, warnings = fit_to_build(args.data)
    print(*_contents(census), "", *_chapters(census), "", *_remarks(census, warnings), sep="\n")
    return 0


def fit_to_build(data: Path | None) -> tuple[Dataset, list[str]]:
    """The dataset, and warnings on the notebooks and settings. What would spoil a build is an InputError."""
    warnings = require_current()
    census = wilaya.load(data)
    require_believable(census)
    return census, warnings + _ignored_settings(census)


def _ignored_settings(census: Dataset) -> list[str]:
    """What dataset.toml says that none of the workspace's notebooks will read."""
    parameters: set[str] = set()
    for path in workspace.find().notebooks.glob("*.ipynb"):
        # A scratch notebook that cannot be read takes no part in a build.
        with suppress(InputError):
            parameters.update(read_notebook(path).defaults)
    return review.ignored_settings(census, parameters)


def _contents(census: Dataset) -> Iterator[str]:
    levels = Counter(area.level for area in census.areas)
    kinds = ", ".join(counted(count, level) for level, count in levels.items())
    yield f"{census.title}{' (simulated)' * census.simulated}: {kinds}"
    yield "\nTables"
    for name, rows in sorted(census._contents.given.items()):
        if census._table(name).series:
            rounds = [str(year) for year in sorted(rows["year"].unique())]
        else:
            rounds = [f"{year} {source}" for year, source in rows.groupby(["year", "source"]).size().index]
        when = ", ".join(rounds) if len(rounds) <= MOST_ROUNDS else f"{rounds[0]} to {rounds[-1]}"
        size = f"{counted(len(rows), 'row')}, {counted(rows['area_id'].nunique(), 'area')}"
        yield _wrapped(f"{name}.csv: {size}; {when}")
    if outlined := len(census._boundaries().rings):
        yield f"  boundaries.geojson: {counted(outlined, 'area')}"


def _chapters(census: Dataset) -> Iterator[str]:
    yield "Chapters, and the areas that have their own inputs"
    runnable: dict[Area, list[str]] = {area: [] for area in census.areas}
    for chapter in read_chapters(workspace.find().notebooks):
        if not (options := needs.of_notebook(chapter.path)):
            yield f"  {chapter.name}: the notebook does not say what it needs"
            continue
        ids = needs.met_by(census, options)
        lack = "" if len(ids) == len(runnable) else f". It needs {needs.in_words(options)}"
        yield _wrapped(f"{chapter.name}: {len(ids):,} of {len(runnable):,}{lack}")
        for area, chapters in runnable.items():
            chapters += [chapter.name] * (area.id in ids)
    alike = defaultdict(list)
    for area, chapters in runnable.items():
        alike[", ".join(chapters) or "no chapter"].append(area)
    yield "\nWhat each area can run on its own inputs. In other chapters it may borrow a larger area's"
    yield "mortality or headline."
    namesakes = Counter(area.name for area in runnable)
    groups = sorted(alike.items(), key=lambda group: len(group[1]))
    for names, areas in groups:
        listed = ", ".join(f"{a.name} [{a.id}]" if namesakes[a.name] > 1 else a.name for a in areas)
        if names == groups[-1][0] and len(areas) > MOST_NAMES:
            listed = f"all {'the other ' * (len(groups) > 1)}{len(areas):,} areas"
        yield _wrapped(f"{names}:")
        yield _wrapped(listed, indent=6)


def _remarks(census: Dataset, warnings: list[str]) -> Iterator[str]:
    from wilaya.analysis import common_land  # a build also uses this module, and need not wait for it

    statuses = Counter(census._contents.corrections["status"])
    if statuses:
        yield f"corrections.csv: {statuses['applied']} applied, {statuses['flagged']} flagged"
    notes = list(census._contents.remarks)
    notes += [f"a failed audit was accepted for {table}: {fault}" for table, fault in census.accepted.items()]
    if rare := census._contents.settings.rare_values:
        notes.append(f"rare values are accepted for {', '.join(rare)}")
    warnings = [*warnings, *review.warnings(census), *common_land.proposal(census)]
    yield from (f"Note: {note}" for note in notes)
    yield from (f"Warning: {warning}" for warning in warnings)
    kinds = {"note": notes, "warning": warnings}
    if doubts := [counted(len(found), kind) for kind, found in kinds.items() if found]:
        yield f"The dataset can be used, but look at the {' and '.join(doubts)} above."
    else:
        yield "No problems found."


def _wrapped(text: str, indent: int = 2) -> str:
    return textwrap.fill(
        text, 100, initial_indent=" " * indent, subsequent_indent=" " * 6, break_on_hyphens=False
    )
