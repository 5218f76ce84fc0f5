"""Turn a finished build into files to take away."""

import argparse
import functools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from wilaya import workspace
from wilaya.errors import InputError

if TYPE_CHECKING:
    from wilaya.data.dataset import Area
    from wilaya.export.workers import Batch
    from wilaya.results.finished import Build

FORMATS = ("xlsx", "docx", "pdf", "png", "svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("format", metavar="FORMAT", type=str.lower, choices=FORMATS, help=", ".join(FORMATS))
    parser.add_argument("--to", type=Path, required=True, metavar="DIR", help="the folder to write to")
    parser.add_argument(
        "--from", dest="reports", type=Path, metavar="REPORTS", help="a finished build (default: reports)"
    )
    parser.add_argument(
        "--area", action="append", default=[], metavar="NAME", help="export only this area; may be repeated"
    )
    parser.add_argument(
        "--volumes", action="store_true", help="export only the national volumes, and no area's files"
    )
    parser.add_argument(
        "--styles", type=Path, metavar="FILE", help="a Word file whose styles, header and footer to use"
    )


def run(args: argparse.Namespace) -> int:
    from wilaya.show.words import counted

    try:
        names = _export(args)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"wilaya: {where}{error.strerror or error}", file=sys.stderr)
        return 1
    print(
        f"Wrote {args.to / names[0]}"
        if len(names) == 1
        else f"Wrote {counted(len(names), 'file')} to {args.to}"
    )
    return 0


def _export(args: argparse.Namespace) -> list[str]:
    """Gives the names of the files."""
    from tqdm import tqdm

    from wilaya.export.builds import Watch, chosen_areas
    from wilaya.export.destination import Destination
    from wilaya.export.workers import working_on
    from wilaya.results.finished import Build
    from wilaya.show.words import counted

    if args.styles and args.format != "docx":
        raise InputError("--styles is for the format docx.")
    if args.volumes and args.area:
        raise InputError("A volume is about all areas, so give either --volumes or --area.")
    folder, destination = args.reports or _default_reports(), Destination(args.to)
    with destination.writing() as write, Watch(folder) as watch:
        build = Build(folder)
        areas = chosen_areas(build, args.area)
        batches = list(_batches(build, areas, args))
        if args.volumes and not batches:
            raise InputError(f"{folder} has no volumes. Run `wilaya new --update`, and then `wilaya report`.")
        with working_on(batches, build.dataset.language) as workers:
            names = workers.names()  # first, so that no time is spent before every name is known to be free
            destination.claim(names)
            for remark in _remarks(build, areas, args.format):
                print(f"Note: {remark}", file=sys.stderr)
            if not sys.stderr.isatty():
                print(f"Writing {counted(len(names), 'file')}", file=sys.stderr, flush=True)
            for name, made in tqdm(workers.files(), total=len(names), unit="file", disable=None, leave=False):
                watch.glance()
                write(name, made)
    destination.remove_older_figures(names)
    return names


def _default_reports() -> Path:
    here, root = Path("reports"), workspace.find().root
    return root / here if root and not here.is_dir() else here


def _batches(build: "Build", areas: list["Area"], args: argparse.Namespace) -> Iterator["Batch"]:
    from wilaya.export.workers import one_file
    from wilaya.results.finished import VOLUMES

    national = {} if args.area else build.pages()
    volumes = {part.page: f"{VOLUMES}/{part.page.stem}" for part in national.values() if part.is_volume}
    if args.format == "xlsx":
        from wilaya.export import excel, volume_tables

        if not args.volumes:
            yield one_file("tables.xlsx", excel.workbook, build.folder, [area.id for area in areas])
        for page, name in volumes.items():
            yield one_file(f"{name}.xlsx", volume_tables.workbook, page)
        if f"{VOLUMES}/projections" in volumes.values():  # there is none if the projection is out of date
            for path in sorted(build.folder.glob("projection.*.csv")):
                yield one_file(f"{VOLUMES}/{path.name}", Path.read_bytes, path)
        return
    from wilaya.export import figures, pdf, word

    # An area's id has no dot, so these names cannot be the same as one.
    pages: list[tuple[Path, str, Area | None]] = []
    if not args.volumes:
        pages += [
            (part.page, f"all-areas.{name}", None) for name, part in national.items() if not part.is_volume
        ]
    for area in [] if args.volumes else areas:
        pages.append((build.report(area), area.id, area))
        pages += [(part.page, f"{area.id}.{name}", area) for name, part in build.pages(area).items()]
    if args.format in ("png", "svg"):
        index = [] if args.area or args.volumes else [(build.folder / "index.html", "", None)]
        for page, _, about in (*index, *pages):
            folder, subject = (about.id, about.name) if about else ("all areas", "")
            yield functools.partial(figures.files, page, folder, subject, args.format)
        for page, name in volumes.items():
            yield functools.partial(figures.files, page, name, "", args.format)
        return
    pages += [(page, name, None) for page, name in volumes.items()]
    write = functools.partial(word.document, styles=args.styles)
    if args.format == "pdf":
        write = functools.partial(pdf.printed, browser=pdf.find_browser(), beside=args.to)
    for page, name, _ in pages:
        yield one_file(f"{name}.{args.format}", write, page)


def _remarks(build: "Build", areas: list["Area"], kind: str) -> list[str]:
    from wilaya.export import excel
    from wilaya.export.builds import lacking

    needs = {"outlook": "base population or projection", "brief": "two-page brief"}
    remarks = lacking(build, excel.NEEDS if kind == "xlsx" else needs)
    parts = [part for area in areas for part in (*build.sections(area), *build.pages(area).values())]
    if any(part.out_of_date for part in parts):
        remarks.append("Some results are out of date, and are marked so. `wilaya report` renews them.")
    if any(part.failed for part in parts):
        remarks.append("Some notebooks failed or stopped early in this build, so figures are missing.")
    return remarks
