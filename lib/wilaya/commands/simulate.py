"""Write a simulated country, with complete data and known answers."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="DIR", type=Path, help="a new or empty folder, or an earlier simulation"
    )
    parser.add_argument(
        "--seed", metavar="N", type=int, default=1, help="each seed gives another country (default: 1)"
    )


def run(args: argparse.Namespace) -> int:
    from wilaya import simulate

    truth = simulate.country(args.folder, args.seed)
    areas = len(truth.index.unique("area"))
    print(f"Wrote a simulated country of {areas} areas to {args.folder}. Its true figures are in truth.csv.")
    print(f'Next: wilaya report "{args.folder}"')
    return 0
