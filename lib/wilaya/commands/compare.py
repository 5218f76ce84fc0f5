"""Set two finished builds side by side."""

import argparse
from pathlib import Path

PAGE = "comparison.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="REPORTS", type=Path, help="the build to compare from")
    parser.add_argument("second", metavar="REPORTS", type=Path, help="the build to compare with it")
    parser.add_argument(
        "--out", type=Path, default=Path("comparison"), metavar="DIR", help="default: comparison"
    )


def run(args: argparse.Namespace) -> int:
    from wilaya.errors import InputError
    from wilaya.export import comparing
    from wilaya.export.builds import open_build
    from wilaya.export.destination import Destination

    first, second = open_build(args.first), open_build(args.second)
    if {area.id for area in first.areas}.isdisjoint(area.id for area in second.areas):
        raise InputError(
            f"{args.first} and {args.second} have no area in common, so nothing can be compared."
        )
    Destination(args.out, "--out").write(PAGE, comparing.page(first, second))
    print(f"Open {args.out / PAGE}")
    return 0
