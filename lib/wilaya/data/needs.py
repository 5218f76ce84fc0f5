"""Which areas have a chapter's inputs, by what its notebook declares.

The notebook's metadata hold `{"wilaya": {"needs": [option, ...]}}`. An area must meet every term of one
option. A term is `table`, `table.column` (filled), `table.column=value`, or `--set parameter`.
"""

import json
from pathlib import Path

from wilaya.data.dataset import Dataset
from wilaya.errors import InputError

Options = list[list[str]]
_PARAMETER = "--set "


def of_notebook(path: Path) -> Options:
    metadata = json.loads(path.read_text(encoding="utf-8-sig")).get("metadata", {})
    options = metadata.get("wilaya", {}).get("needs", [])
    if not all(isinstance(option, list) and option for option in options):
        raise InputError(f'{path}: needs must be lists of tables, like [["population"]]')
    return [[str(term) for term in option] for option in options]


def met_by(dataset: Dataset, options: Options) -> set[str]:
    """The ids of the areas that meet some option."""
    return set().union(
        *(set.intersection(*(_having(dataset, term) for term in option)) for option in options)
    )


def in_words(options: Options) -> str:
    """
    >>> in_words([["children.children_dead"], ["population", "--set e0"]])
    'children.csv with children_dead; or population.csv and the parameter e0'
    """

    def words(term: str) -> str:
        if term.startswith(_PARAMETER):
            return f"the parameter {term.removeprefix(_PARAMETER)}"
        table, _, detail = term.partition(".")
        return f"{table}.csv" + f" with {detail.rpartition('=')[2]}" * bool(detail)

    return "; or ".join(" and ".join(map(words, option)) for option in options)


def _having(dataset: Dataset, term: str) -> set[str]:
    if term.startswith(_PARAMETER):
        key = term.removeprefix(_PARAMETER)
        return {area.id for area in dataset.areas if dataset.parameter(key, area=area) is not None}
    table, _, detail = term.partition(".")
    column, _, value = detail.partition("=")
    rows = dataset.rows(table)
    if column:
        if column not in rows:
            raise InputError(f"a notebook needs {term}, but {table}.csv can have no such column")
        rows = rows[rows[column] == value if value else rows[column].notna()]
    ids = set(rows["area_id"])
    if dataset._table(table).kind == "records":
        ids |= {above.id for area in ids for above in dataset.area(area).ancestors}
    return ids
