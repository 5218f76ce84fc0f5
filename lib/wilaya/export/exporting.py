"""Which files an export has, and making them on all the cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

from tqdm import tqdm

from wilaya import languages
from wilaya.cores import default_jobs
from wilaya.data.dataset import Area
from wilaya.errors import InputError
from wilaya.export import excel, volume_tables
from wilaya.export.builds import Watch, lacking
from wilaya.export.destination import Destination, File
from wilaya.results.finished import VOLUMES, Build
from wilaya.wording import counted, listed

# The files that come from one page. It is sent to another process, so it must be a `partial`.
Batch = Callable[[], Iterable[File]]
_DOCUMENTS_NEED = {"outlook": "base population or projection", "brief": "two-page brief"}


@dataclass(frozen=True)
class Request:
    format: str
    reports: Path
    to: Path
    areas: list[str]  # with none, it is all the areas and the pages about them all
    only_volumes: bool
    styles: Path | None


def export(request: Request) -> list[str]:
    """Write the files, and give their names."""
    destination = Destination(request.to)
    with destination.writing() as write, Watch(request.reports) as watch:
        build = Build(request.reports)
        areas = _chosen_areas(build, request.areas)
        batches = list((_workbooks if request.format == "xlsx" else _of_pages)(build, areas, request))
        if request.only_volumes and not batches:
            advice = "Run `wilaya new --update`, and then `wilaya report`."
            raise InputError(f"{request.reports} has no volumes. {advice}")
        with _workers(len(batches)) as pool:
            # No time is spent before every name is known to be free.
            destination.claim(names := list(chain(*pool.map(_names, batches))))
            for remark in _remarks(build, areas, request.format):
                print(f"Note: {remark}", file=sys.stderr)
            if not sys.stderr.isatty():
                print(f"Writing {counted(len(names), 'file')}", file=sys.stderr, flush=True)
            made = chain.from_iterable(pool.map(partial(_made, build.dataset.language), batches))
            for name, content in tqdm(made, total=len(names), unit="file", disable=None, leave=False):
                watch.glance()
                write(name, content)
    destination.remove_older_figures(names)
    return names


def _chosen_areas(build: Build, names: list[str]) -> list[Area]:
    """The areas with these names, in the order of the hierarchy. Without names, all that have a report."""
    wanted, built = {build.dataset.area(name) for name in names}, build.areas
    if absent := sorted(area.name for area in wanted.difference(built)):
        raise InputError(f"{build.folder} has no report on {listed(absent)}. Run `wilaya report` first.")
    return [area for area in built if area in wanted or not names]


def _volumes(build: Build, request: Request) -> dict[str, Path]:
    parts = [] if request.areas else build.pages().values()
    return {f"{VOLUMES}/{part.page.stem}": part.page for part in parts if part.is_volume}


def _workbooks(build: Build, areas: list[Area], request: Request) -> Iterator[Batch]:
    if not request.only_volumes:
        yield _one_file("tables.xlsx", excel.workbook, build.folder, [area.id for area in areas])
    volumes = _volumes(build, request)
    for name, page in volumes.items():
        yield _one_file(f"{name}.xlsx", volume_tables.workbook, page)
    if f"{VOLUMES}/projections" in volumes:
        for path in sorted(build.folder.glob("projection.*.csv")):
            yield _one_file(f"{VOLUMES}/{path.name}", Path.read_bytes, path)


def _of_pages(build: Build, areas: list[Area], request: Request) -> Iterator[Batch]:
    from wilaya.export import figures, pdf, word  # slow to import, and a workbook needs none of them

    kind = request.format
    write = partial(word.document, styles=request.styles)
    if kind == "pdf":
        write = partial(pdf.printed, browser=pdf.find_browser(), beside=request.to)
    for page, name, folder, subject in _pages(build, areas, request):
        if kind in ("png", "svg"):
            yield partial(figures.files, page, folder, subject, kind)
        elif name:
            yield _one_file(f"{name}.{kind}", write, page)


def _pages(build: Build, areas: list[Area], request: Request) -> Iterator[tuple[Path, str, str, str]]:
    """Each page, the name of its document, the folder of its figures, and the area that it is about.

    An area's id has no dot, so no other document can have the name of its report.
    """
    if not request.only_volumes and not request.areas:
        yield build.folder / "index.html", "", "all areas", ""  # it has figures, but makes no document
        for name, part in build.pages().items():
            if not part.is_volume:
                yield part.page, f"all-areas.{name}", "all areas", ""
    for area in [] if request.only_volumes else areas:
        yield build.report(area), area.id, area.id, area.name
        for name, part in build.pages(area).items():
            yield part.page, f"{area.id}.{name}", area.id, area.name
    for name, page in _volumes(build, request).items():
        yield page, name, name, ""


def _remarks(build: Build, areas: list[Area], kind: str) -> list[str]:
    remarks = lacking(build, excel.NEEDS if kind == "xlsx" else _DOCUMENTS_NEED)
    parts = [part for area in areas for part in (*build.sections(area), *build.pages(area).values())]
    if any(part.out_of_date for part in parts):
        remarks.append("Some results are out of date, and are marked so. `wilaya report` renews them.")
    if any(part.failed for part in parts):
        remarks.append("Some notebooks failed or stopped early in this build, so figures are missing.")
    return remarks


def _one_file(name: str, make: Callable[..., bytes], *arguments: object) -> Batch:
    return partial(list, [File(name, partial(make, *arguments))])


def _names(batch: Batch) -> list[str]:
    return [file.name for file in batch()]


def _made(language: str, batch: Batch) -> list[tuple[str, bytes]]:
    with languages.speaking(language):
        return [(file.name, file.make()) for file in batch()]


@contextmanager
def _workers(batches: int) -> Iterator[ProcessPoolExecutor]:
    pool = ProcessPoolExecutor(max(1, min(default_jobs(), batches)), initializer=_follow_the_export)
    try:
        yield pool
    except BrokenExecutor:
        raise ChildProcessError("A process of the export was ended, perhaps for lack of memory.") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_the_export() -> None:
    """Ctrl-C is for the export alone. If that is killed, a worker would otherwise wait for ever."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_it() -> None:
        if export := multiprocessing.parent_process():
            export.join()
            os._exit(1)

    threading.Thread(target=end_with_it, daemon=True).start()
