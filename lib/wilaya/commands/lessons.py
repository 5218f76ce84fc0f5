"""Render the lessons as pages that open offline."""

import argparse

from wilaya.commands._building import add_build_arguments, run_build


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_build_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from wilaya.commands._copies import require_current
    from wilaya.pipeline.documents import LESSONS, build_series

    require_current("teaching")
    return run_build(args, lambda options: build_series(LESSONS, args.out, options), "lessons/index.html")
