"""Turn a finished build into files to take away."""

import argparse
from pathlib import Path

from wilaya import workspace
from wilaya.commands import print_failure
from wilaya.errors import InputError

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
    from wilaya.export.exporting import Request, export

    if args.styles and args.format != "docx":
        raise InputError("--styles is for the format docx.")
    if args.volumes and args.area:
        raise InputError("A volume is about all areas, so give either --volumes or --area.")
    reports = args.reports or _default_reports()
    try:
        names = export(Request(args.format, reports, args.to, args.area, args.volumes, args.styles))
    except OSError as error:
        print_failure(error)
        return 1
    print(f"Wrote {args.to / names[0]}" if len(names) == 1 else f"Wrote {len(names):,} files to {args.to}")
    return 0


def _default_reports() -> Path:
    here, root = Path("reports"), workspace.find_root()
    return root / here if root and not here.is_dir() else here
