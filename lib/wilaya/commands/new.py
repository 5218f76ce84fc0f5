"""Make a workspace: its own notebooks, a Makefile, and a template of each table."""

import argparse
import shutil
from collections.abc import Iterator
from pathlib import Path

from wilaya import workspace
from wilaya.errors import InputError

_MARKER = """\
# This folder is a wilaya workspace: its notebooks are used in place of the installed ones.
# The default dataset is the folder `data` once it holds a table, and until then the bundled one.
# data = "another-folder"

# A table of your own, here literacy.csv, and an indicator that your notebook computes from it:
# [tables.literacy]
# keys = ["sex", "age"]
# counts = ["people", "literate"]
#
# [indicators.literacy_rate]
# title = "Literacy rate"
# unit = "%"
# digits = 1
# definition = "The share of people who can read and write."
"""
_MAKEFILE = """\
# Needs wilaya on the PATH. Pass options as in: make reports ARGS="--area NAME"
.PHONY: reports check lab replicate lessons

reports:
\twilaya report $(ARGS)

check replicate lessons:
\twilaya $@ $(ARGS)

lab:
\tjupyter-lab notebooks $(ARGS)
"""
_SETTINGS = """\
format = 1
title = "My census"

[parameters]
model = "west"  # north, south, east or west
sex_ratio_at_birth = 1.05

[dates]
# "2019" = 2019.65  # census night as a decimal year; mid-year if not given

[sources]
# population = "Who published it, and in which table"
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="DIR", type=Path, nargs="?", help="a new folder, or one without a workspace"
    )
    parser.add_argument(
        "--update",
        action="store_true",
        help="give a workspace (by default this one) the notebooks of this release, and keep its edits",
    )


def run(args: argparse.Namespace) -> int:
    if args.update:
        return _update(args.folder)
    if args.folder is None:
        raise InputError("Name the folder of the new workspace: wilaya new DIR")
    folder: Path = args.folder
    if folder.is_file():
        raise InputError(f"{folder} is a file; a workspace is a folder")
    names = (workspace.MARKER, "Makefile", "notebooks", "templates")
    if taken := [name for name in names if (folder / name).exists()]:
        advice = ". To get this release's notebooks, add --update" if workspace.MARKER in taken else ""
        raise InputError(
            f"{folder} already has {', '.join(taken)}, which a new workspace would replace{advice}"
        )
    files = {workspace.MARKER: _MARKER, "Makefile": _MAKEFILE}
    files |= {f"templates/{name}": text for name, text in _templates(folder)}
    source = workspace.bundled("notebooks")
    for path in source.rglob("*.ipynb"):
        if ".ipynb_checkpoints" not in path.parts:
            copy = folder / "notebooks" / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    (folder / "templates").mkdir()
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    print(f"Made the workspace {folder}. Inside it:")
    print("  wilaya import FILE --into data   or copy tables from templates/ to data/ and fill them in")
    print("  wilaya report")
    return 0


def _update(folder: Path | None) -> int:
    from wilaya.commands._copies import update

    root = folder or workspace.find_root()
    if root is None or not (root / workspace.MARKER).is_file():
        raise InputError(f"{folder or 'This folder'} is not a workspace: it has no {workspace.MARKER}.")
    _add_templates(root / "templates", dict(_templates(root)))
    return update(root)


def _add_templates(folder: Path, texts: dict[str, str]) -> None:
    if not folder.is_dir():
        return
    added = [name for name in texts if not (folder / name).exists()]
    for name in added:
        (folder / name).write_text(texts[name], encoding="utf-8", newline="\n")
    if added:
        print("Added templates:", ", ".join(added))
    if added and "README.md" not in added:
        starts = tuple(f"- `{name}`" for name in added)
        with (folder / "README.md").open("a", encoding="utf-8", newline="\n") as guide:
            guide.writelines(line for line in texts["README.md"].splitlines(True) if line.startswith(starts))


def _templates(root: Path) -> Iterator[tuple[str, str]]:
    """The name and text of each file in a workspace's `templates`."""
    from wilaya.data import common_areas
    from wilaya.data.tables import BUILT_IN, own

    guide = [
        "# Templates\n",
        "Copy the tables that you have to `data/`, fill them in, and run `wilaya check`. `sex` is `male`, "
        "`female` or `both`; `age` is `7`, `15-19`, `80+` or `not stated`. A table may add the columns "
        "`source`, `parent`, and `grouping` with `group`.\n",
        "- `areas.csv`: Each area, the area that it lies in, and what kind of area it is.",
        f"- `{common_areas.FILE}`: {common_areas.ABOUT}",
    ]
    for table in (BUILT_IN | own.of_folder(root).tables).values():
        yield table.file, ",".join(["area", "year", *table.columns]) + "\n"
        optional = ", ".join(f"`{name}`" for name, column in table.columns.items() if column.optional)
        guide.append(f"- `{table.file}`: {table.about}" + (f" May be empty: {optional}." if optional else ""))
    yield "areas.csv", "area,parent,level\n"
    yield common_areas.FILE, "area,common\n"
    yield "dataset.toml", _SETTINGS
    yield "README.md", "\n".join(guide) + "\n"
