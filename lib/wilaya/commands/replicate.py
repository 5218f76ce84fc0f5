"""Recompute the studies' printed tables, and write replication.csv."""

import argparse

from wilaya.commands._building import add_build_arguments, run_build


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_build_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from wilaya.commands._copies import require_current
    from wilaya.pipeline.documents import REPLICATION, build_series

    require_current("replication")
    return run_build(
        args, lambda options: build_series(REPLICATION, args.out, options), "replication/index.html"
    )
