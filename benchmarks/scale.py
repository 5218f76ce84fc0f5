"""Time per area and memory, for a census of the size of Kenya's in 2019 and one ten times larger.

Whole builds of both would take hours. So the real build runs over all the areas, but only a sample
of them reach a kernel: each of the others is given the estimates of a sampled area of its level. The
tables and the index are then of full size, and so is what each sampled notebook has to read. The
workbook is left out: it takes the same time per row at any size, which would only flatter the ratio.
"""

import contextlib
import statistics
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import psutil
from timing import Row, python, seconds, verdict

import wilaya
from wilaya import simulate
from wilaya.pipeline.jobs import Job, Options, Outcome
from wilaya.pipeline.pool import Pool
from wilaya.pipeline.report import build_reports

DISTRICTS = (373, 3867)  # with their provinces and nation, 393 and 3,930 areas
SAMPLED = {"district": 8, "province": 2}  # and one more district, which warms the kernel
QUICK_DISTRICTS, QUICK_SAMPLED = (3, 9), {"district": 1, "province": 1}


@dataclass
class Measured:
    areas: int
    seconds_per_area: float
    megabytes: float
    index_megabytes: float


def measure(folder: Path, quick: bool) -> list[Row]:
    small, large = (
        _sampled_build(folder / f"{districts} districts", districts, QUICK_SAMPLED if quick else SAMPLED)
        for districts in (QUICK_DISTRICTS if quick else DISTRICTS)
    )
    growth = large.seconds_per_area / small.seconds_per_area - 1
    times = f"{large.seconds_per_area:.2f} s against {small.seconds_per_area:.2f} s"
    return [
        (
            f"CPU time per area, {large.areas:,} areas against {small.areas}",
            "+25% or less",
            verdict(growth <= 0.25, f"{growth:+.0%} ({times})"),
        ),
        _memory_row(large.areas, large.megabytes),
        (f"The index of {large.areas:,} areas", "", f"{large.index_megabytes:.1f} MB"),
    ]


def measure_whole(data: Path, out: Path, jobs: int) -> list[Row]:
    """A build of any dataset, with nothing sampled."""
    areas = len(wilaya.load(data).areas)
    with _peak_memory() as peak:
        took = seconds(
            lambda: python("-m", "wilaya", "report", data, "--out", out, "--jobs", jobs), cpu=False
        )
    return [
        (f"Full build of {data.name}, {areas:,} areas", "one run", f"{took:.0f} s"),
        _memory_row(areas, peak[0]),
    ]


def _memory_row(areas: int, megabytes: float) -> Row:
    return (
        f"A kernel's memory, {areas:,} areas",
        "under 1 GB",
        verdict(megabytes < 1000, f"{megabytes:.0f} MB"),
    )


def _sampled_build(folder: Path, districts: int, sampled: dict[str, int]) -> Measured:
    simulate.country(folder / "data", districts=districts, women=0)
    areas = wilaya.load(folder / "data").areas
    pool = _SamplingPool(areas, sampled)
    started = time.thread_time()
    with (
        _peak_memory() as peak,
        mock.patch("wilaya.pipeline.session.Pool", return_value=pool),
        mock.patch("wilaya.pipeline.report._Reports.write_workbook"),
    ):
        build_reports(folder / "data", folder / "reports", Options())
    own = time.thread_time() - started - pool.own_seconds
    by_notebook = pool.seconds_for_all_areas() | {"the build itself": own}
    for name, total in by_notebook.items():
        print(f"{len(areas)} areas, {name}: {total / len(areas):.3f} s per area", file=sys.stderr)
    index = (folder / "reports/index.html").stat().st_size / 1e6
    return Measured(len(areas), sum(by_notebook.values()) / len(areas), peak[0], index)


class _SamplingPool(Pool):
    def __init__(self, areas: list, sampled: dict[str, int]) -> None:
        super().__init__(None, [], Options(jobs=1))
        nation = areas[0]
        self._areas = {area.id: area for area in areas}
        # These are run and counted once each. None is for the index and the lesson.
        self._alone = {nation.districts[0].id, nation.id, None}
        self._sample = set()
        for level, size in sampled.items():
            ids = [area.id for area in areas if area.level == level and area.id not in self._alone]
            self._sample |= set(ids[:: len(ids) // size][:size])
        self._represented = Counter(area.level for area in areas if area.id not in self._alone)
        self.own_seconds = 0.0  # spent here on measuring
        self._times: dict[tuple[str, str], list[float]] = defaultdict(list)

    def run(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        examples: dict[tuple[str, str], list[Outcome]] = defaultdict(list)
        for number, job in enumerate(sorted(jobs, key=self._turn)):
            area = self._areas.get(job.parameters.get("area"))
            kind = job.notebook.name, "" if self._turn(job) == 0 else area.level
            if self._turn(job) < 2:
                started, before = time.thread_time(), _children_cpu()
                ((_, outcome),) = super().run([job])
                if outcome.error:
                    raise SystemExit(f"{job.label}, {outcome.error}")
                self._times[kind].append(_children_cpu() - before)
                self.own_seconds += time.thread_time() - started
                examples[kind].append(outcome)
                yield job, outcome
            else:
                example = examples[kind][number % len(examples[kind])]
                rows = [row | {"area_id": area.id, "area": area.name} for row in example.rows]
                yield job, Outcome("", b"{}", "", rows, example.reads)

    def _turn(self, job: Job) -> int:
        area_id = job.parameters.get("area")
        return 0 if area_id in self._alone else 1 if area_id in self._sample else 2

    def seconds_for_all_areas(self) -> dict[str, float]:
        totals: dict[str, float] = defaultdict(float)
        for (name, level), times in self._times.items():
            totals[name] += statistics.mean(times) * self._represented[level] if level else sum(times)
        return totals


def _children_cpu() -> float:
    """That of live kernels, and of those that were replaced."""
    build = psutil.Process()
    return sum(sum(child.cpu_times()[:2]) for child in build.children()) + sum(build.cpu_times()[2:4])


@contextlib.contextmanager
def _peak_memory() -> Iterator[list[float]]:
    """The most megabytes held by any one process below this one."""
    peak, done = [0.0], threading.Event()

    def watch() -> None:
        while not done.wait(0.5):
            with contextlib.suppress(psutil.Error):
                sizes = [child.memory_info().rss / 1e6 for child in psutil.Process().children(recursive=True)]
                peak[0] = max(peak + sizes)

    threading.Thread(target=watch).start()
    try:
        yield peak
    finally:
        done.set()
