"""The `wilaya` command. Exit status: 0 done, 1 some report failed, 2 bad input or usage."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from wilaya import __version__
from wilaya.commands import print_failure
from wilaya.errors import InputError

COMMANDS = {
    "report": "run every chapter for every area and write the reports",
    "check": "say what a dataset holds, what each chapter can do with it, and what is wrong",
    "import": "turn files as published into a dataset, or add them to one",
    "export": "turn a finished build into Excel, Word, PDF or image files",
    "compare": "set two builds side by side in one page",
    "new": "make a workspace with its own copy of the notebooks",
    "replicate": "recompute the printed tables of the five studies",
    "lessons": "render the lessons as offline pages",
    "translations": "write a catalogue in which to correct a language's terms, or to add a language",
    "simulate": "write the dataset of a simulated country whose truth is known",
}
MOST_PROBLEMS_SHOWN = 200


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="wilaya", description="Demographic reports for every district.")
    parser.add_argument("--version", action="version", version=f"wilaya {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        if name == chosen:
            module = import_module(f"wilaya.commands.{'import_' if name == 'import' else name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Redirected output on Windows has a narrow code page, which an area's name may not fit.
        sys.stdout.reconfigure(errors="backslashreplace")
    args = _parser(arguments[0] if arguments else None).parse_args(arguments)
    try:
        return int(args.run(args))
    except InputError as error:
        for problem in error.problems[:MOST_PROBLEMS_SHOWN]:
            print(f"wilaya: {problem}", file=sys.stderr)
        if len(error.problems) > MOST_PROBLEMS_SHOWN:
            print(f"wilaya: and {len(error.problems) - MOST_PROBLEMS_SHOWN:,} more", file=sys.stderr)
    except OSError as error:
        print_failure(error)
    except KeyboardInterrupt:
        print("wilaya: interrupted", file=sys.stderr)
        return 130
    return 2
