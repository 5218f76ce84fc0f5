"""Build a report for every area of a dataset."""

import argparse
from pathlib import Path

from wilaya.commands._building import add_build_arguments, run_build


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        nargs="?",
        type=Path,
        metavar="DATA",
        help="dataset folder (default: the workspace's, else the bundled)",
    )
    for flag, metavar, text in [
        ("--area", "NAME", "build only this area"),
        ("--chapter", "NAME", "run only this chapter"),
        ("--set", "KEY=VALUE", "give a notebook parameter a value"),
    ]:
        parser.add_argument(
            flag, action="append", default=[], metavar=metavar, help=f"{text}; may be repeated"
        )
    add_build_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from wilaya.build.report import build_reports

    return run_build(
        args,
        lambda options: build_reports(args.data, args.out, options, args.area, args.chapter, args.set),
        "index.html",
    )
