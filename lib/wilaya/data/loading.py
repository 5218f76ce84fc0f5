"""From a folder to a checked `Dataset`, with all its problems reported at once."""

import difflib
import hashlib
import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from wilaya import workspace
from wilaya.data import boundaries, checks, common_areas, corrections, settings, spellings, transaction
from wilaya.data.areas import AreaTree, Node
from wilaya.data.cells import name_key
from wilaya.data.dataset import Contents, Dataset
from wilaya.data.parsing import Findings, columns_of, misfit, read_rows
from wilaya.data.tables import declared, own
from wilaya.data.tables.spec import DEFAULT_SOURCE, OPTIONAL_KEYWORD, OPTIONAL_TEXT, TEXT
from wilaya.errors import InputError

AREAS_FILE = "areas.csv"
BYSTANDERS = ("truth.csv", "crosswalk.csv")  # kept here by `wilaya simulate` and `wilaya import`
AREA_COLUMNS = {
    "area": TEXT,
    "parent": OPTIONAL_TEXT,
    "area_id": OPTIONAL_TEXT,
    "level": OPTIONAL_KEYWORD,
    "also": OPTIONAL_TEXT,
}
_KEPT_IN_MEMORY = 4
_opened: dict[Path, tuple[object, Contents]] = {}


def open_dataset(data: str | os.PathLike[str] | None) -> Dataset:
    """The dataset, read again only if a file has changed since this process last read it."""
    folder = _folder(data)
    entries = list(os.scandir(folder))
    if any(entry.name.startswith(transaction.PREFIX) for entry in entries):
        with transaction.lock(folder):
            transaction.recover(folder)
        entries = list(os.scandir(folder))
    files = {entry.name: entry.stat() for entry in entries if entry.is_file()}
    state = (
        {name: (stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for name, stat in files.items()},
        own.of_workspace(afresh=True),
    )
    if folder not in _opened or _opened[folder][0] != state:
        _opened[folder] = state, _read_what_opens(folder)
        if len(_opened) > _KEPT_IN_MEMORY:
            del _opened[next(other for other in _opened if other != folder)]
    return Dataset(_opened[folder][1])


def last_opened(folder: Path) -> Dataset:
    """The dataset as this process last read it, without a look at its files if it still has it."""
    return Dataset(_opened[folder][1]) if folder in _opened else open_dataset(folder)


def _folder(data: str | os.PathLike[str] | None) -> Path:
    options = [workspace.find().data if data is None else Path(str(data)).expanduser()]
    # JupyterLab starts a kernel in the notebook's folder, and the build in the workspace's.
    if not options[0].is_absolute() and (root := workspace.find_root()):
        options.append(root / options[0])
    for option in options:
        if option.is_dir():
            return option if option in _opened else option.resolve()
    if options[0].is_file():
        raise InputError(
            f"{options[0]} is a file; a dataset is a folder, which `wilaya import` can make from it"
        )
    raise InputError(f"there is no dataset folder {options[0]}")


def _read_what_opens(folder: Path) -> Contents:
    """A table that some release did not read never keeps a dataset from opening. Its faults stop a build."""
    later = {table.file for table in declared().values() if table.name_may_be_taken} | {common_areas.FILE}
    try:
        return read_contents(folder)
    except InputError as error:
        faulty = {re.split("[,:]", problem)[0].lower() for problem in error.problems}
        # Such a table can also spoil the others, through the areas that it names.
        for left_out in (faulty, later) if faulty < later else (later,):
            with suppress(InputError):
                return replace(read_contents(folder, left_out), faults=list(error.problems))
        raise


def read_contents(folder: Path, left_out: Collection[str] = ()) -> Contents:
    findings = Findings()
    paths = (path for path in sorted(folder.iterdir()) if path.is_file())
    files = {path.name.lower(): path for path in paths if path.name.lower() not in left_out}
    for table in declared().values():
        if table.file in files and (reason := misfit(files[table.file], table)):
            findings.remarks.append(f"{files.pop(table.file).name}: not read, because {reason}")
    raw = {
        name: read_rows(files[table.file], columns_of(table), findings, keep_others=table.kind == "records")
        for name, table in declared().items()
        if table.file in files
    }
    _remark_on_other_files(files, findings)
    if not raw:
        raise InputError(f"{folder} has no table: it needs population.csv or another", *findings.remarks)
    tables = {name: rows for name, rows in raw.items() if rows is not None and len(rows)}
    if not tables and not findings.problems:
        raise InputError(*(f"{name}.csv: the file has a header but no rows" for name in raw))
    if "record_counts" in raw.keys() - tables.keys():  # as when published tables have replaced the records
        findings.remarks.append("record_counts.csv has no rows, so no figure of person records is withheld")
    try:
        chosen = settings.read(files.get(settings.FILE, folder / settings.FILE))
    except InputError as error:
        findings.problems += error.problems
    try:
        tree = AreaTree(declared_areas(files.get(AREAS_FILE), findings) or _implied_areas(tables))
    except InputError as error:
        for name, rows in tables.items():
            checks.check_cells(rows, declared()[name], findings)
        raise InputError(*findings.problems, *error.problems) from None
    findings.remarks += spellings.joined_in_tables(tables, tree)
    tree.common = common_areas.read(files.get(common_areas.FILE), tree, findings)
    fixes = _read_corrections(files.get(corrections.FILE), tables, tree, findings)
    _unify_spellings(tables.values())
    for name, rows in tables.items():
        table = declared()[name]
        rows["area_id"] = _area_ids(rows, tree, table.file, findings)
        corrections.apply(fixes[fixes["table"] == name], rows, table, findings)
        checks.check_cells(rows, table, findings, ranges=not table.name_may_be_taken)
        checks.check_rows(rows[rows["area_id"] != ""], table, findings)
    shapes = boundaries.read(files.get(boundaries.FILE, folder / boundaries.FILE), tree, findings)
    if findings.problems:
        raise InputError(*findings.problems)
    given = {
        name: rows.drop(columns=["area", "parent"]).astype({"year": int}) for name, rows in tables.items()
    }
    fingerprints = _fingerprints(files, tree, fixes)
    return Contents(folder, chosen, tree, given, fixes, shapes, findings.remarks, fingerprints, declared())


def _remark_on_other_files(files: dict[str, Path], findings: Findings) -> None:
    known = [table.file for table in declared().values()]
    known += [AREAS_FILE, common_areas.FILE, corrections.FILE, *BYSTANDERS]
    for name, path in files.items():
        if path.suffix.lower() == ".csv" and name not in known:
            nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.75)
            findings.remarks.append(f"{path.name}: not read" + (f"; is it {nearest[0]}?" if nearest else ""))


def declared_areas(path: Path | None, findings: Findings) -> list[Node]:
    rows = read_rows(path, AREA_COLUMNS, findings) if path else None
    if rows is None:
        return []

    def listed(text: str) -> tuple[str, ...]:
        return tuple(part.strip() for part in text.split(";") if part.strip())

    nodes: dict[tuple[str, ...], Node] = {}
    for number, name, parent, area_id, level, also in rows[rows["area"] != ""].itertuples():
        node = Node(name, parent, area_id, listed(level), listed(also), f"{AREAS_FILE}, row {number}")
        if parent and parent == (area_id or name) and (area_id or (rows["area"] == name).sum() == 1):
            findings.problems.append(f"{node.where}: {name!r} is its own parent, a cycle of parents")
        elif nodes.setdefault((name_key(name), name_key(parent), area_id), node) is not node:
            findings.problems.append(f"{node.where}: duplicate of an earlier row for {name!r}")
    return list(nodes.values())


def _implied_areas(tables: dict[str, pd.DataFrame]) -> list[Node]:
    """Without `areas.csv`, the areas are those that the tables name, under the parents that they give."""
    nodes: dict[tuple[str, str], Node] = {}
    for name, rows in tables.items():
        for number, area, parent in (
            rows.loc[rows["area"] != "", ["area", "parent"]].drop_duplicates().itertuples()
        ):
            key = name_key(area), parent and name_key(parent)
            nodes.setdefault(key, Node(area, parent, where=f"{name}.csv, row {number}"))
    placed = {area for area, parent in nodes if parent and parent != area}
    implied = [node for (area, parent), node in nodes.items() if parent or area not in placed]
    parents = {parent: node for (_, parent), node in nodes.items() if parent}
    namesakes = [parent for parent in parents if parent in placed]
    if 2 * len(namesakes) < len(parents) - len(namesakes):
        # Where few parents have rows, a district that bears another county's name is not that county.
        implied += [Node(parents[parent].parent_name, where=parents[parent].where) for parent in namesakes]
    return implied


def _area_ids(rows: pd.DataFrame, tree: AreaTree, file: str, findings: Findings) -> pd.Series:
    """Each row's area id; empty, with a problem noted once, where the name finds no area."""
    names = rows[["area", "parent"]]
    gives_parents = (rows["parent"] != "").any()
    ids, unknown = [], {}
    for number, area, parent in names.drop_duplicates().itertuples():
        try:
            ids.append(tree.find(area, parent if gives_parents else None).id if area else "")
        except InputError as error:
            ids.append("")
            unknown[number] = str(error)
    findings.add(file, pd.Index(unknown), unknown.__getitem__)
    codes = names.groupby(["area", "parent"], sort=False).ngroup()
    return pd.Series(ids, dtype=object).take(codes).set_axis(rows.index)


def _unify_spellings(tables: Iterable[pd.DataFrame]) -> None:
    """`Census` and `CENSUS` are one source, and `Urban` and `urban` one group: the first spelling stands."""
    spelling = {("source", DEFAULT_SOURCE): DEFAULT_SOURCE}
    for rows in tables:
        for column in ("source", "grouping", "group"):
            first = {
                text: spelling.setdefault((column, text.casefold()), text) for text in rows[column].unique()
            }
            if any(text != chosen for text, chosen in first.items()):
                rows[column] = rows[column].map(first).astype(object)


def _read_corrections(
    path: Path | None, tables: dict[str, pd.DataFrame], tree: AreaTree, findings: Findings
) -> pd.DataFrame:
    rows = corrections.read(path, tables, findings) if path else None
    if rows is None or rows.empty:
        return pd.DataFrame(columns=[*corrections.COLUMNS, "area_id"])
    unknown = rows.index[~rows["table"].isin(list(declared()))]
    findings.add(corrections.FILE, unknown, lambda row: f"there is no table {rows.at[row, 'table']!r}")
    return rows.assign(area_id=_area_ids(rows, tree, corrections.FILE, findings))


def _fingerprints(files: dict[str, Path], tree: AreaTree, fixes: pd.DataFrame) -> dict[str, str]:
    def digest(file: str, extra: object = "") -> str:
        content = files[file].read_bytes() if file in files else b"absent"
        return hashlib.sha256(content + repr(extra).encode()).hexdigest()

    shape = [(n.id, n.name, n.parent and n.parent.id, n.levels, n.spellings) for n in tree.nodes]
    by_table = {name: rows.to_csv(index=False) for name, rows in fixes.groupby("table")}
    tables = {name: digest(table.file, (by_table.get(name), table)) for name, table in declared().items()}
    return tables | {
        "areas": digest("", (shape, tree.common)),
        "settings": digest(settings.FILE, own.of_workspace()),
        "boundaries": digest(boundaries.FILE),
    }
