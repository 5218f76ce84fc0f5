"""One module per subcommand, with `add_arguments(parser)` and `run(args)`."""

import argparse
import sys
from pathlib import Path


def add_data_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        nargs="?",
        type=Path,
        metavar="DATA",
        help="dataset folder (default: the workspace's, else the bundled)",
    )


def print_failure(error: OSError) -> None:
    where = f"{error.filename}: " if error.filename else ""
    print(f"wilaya: {where}{error.strerror or error}", file=sys.stderr)
