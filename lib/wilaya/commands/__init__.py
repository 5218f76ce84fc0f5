"""One module per subcommand, with `add_arguments(parser)` and `run(args)`. Heavy imports wait for `run`."""

import argparse
from pathlib import Path


def add_data_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        nargs="?",
        type=Path,
        metavar="DATA",
        help="dataset folder (default: the workspace's, else the bundled)",
    )
