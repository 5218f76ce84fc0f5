"""The notebooks of a workspace, read as plain JSON: their names, titles and parameters."""

import ast
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wilaya.errors import InputError
from wilaya.pipeline.digests import digest

_CHAPTER_FILE = re.compile(r"(\d+)[_\- ](.+)")


@dataclass(frozen=True)
class Notebook:
    path: Path
    name: str
    title: str
    text: str  # the JSON without outputs, as it was when the build began
    digest: str
    defaults: dict[str, str]  # the source of each assignment in the parameters cell


def read_notebook(path: Path, name: str | None = None) -> Notebook:
    try:
        document = json.loads(path.read_text(encoding="utf-8-sig"))
        cells = [_without_outputs(cell, number) for number, cell in enumerate(document["cells"])]
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} cannot be read as a notebook: {error}") from None
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}, "papermill": {}}
    text = json.dumps({"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5})
    prose = "\n".join(cell["source"] for cell in cells if cell["cell_type"] == "markdown")
    heading = re.match(r"\s*# +(.+)", prose)
    name = name or path.stem
    title = heading[1].strip() if heading else name.replace("_", " ").capitalize()
    return Notebook(path, name, title, text, digest(text), _defaults(path, cells))


def read_if_present(path: Path) -> Notebook | None:
    return read_notebook(path) if path.is_file() else None


def read_chapters(folder: Path) -> list[Notebook]:
    """The numbered notebooks of a folder, in order."""
    matches = [(_CHAPTER_FILE.fullmatch(path.stem), path) for path in folder.glob("*.ipynb")]
    chapters: dict[str, Notebook] = {}
    for _, name, path in sorted((int(match[1]), match[2], path) for match, path in matches if match):
        if name.casefold() == "summary":
            raise InputError(f"{path}: a chapter cannot be called summary. Rename the file.")
        if twin := chapters.get(name.casefold()):
            raise InputError(f"{twin.path} and {path.name} are both the chapter {name}. Rename one.")
        chapters[name.casefold()] = read_notebook(path, name)
    if not chapters:
        raise InputError(f"{folder} has no chapters: notebooks with names like 01_name.ipynb.")
    return list(chapters.values())


def _without_outputs(cell: dict[str, Any], number: int) -> dict[str, Any]:
    """Only what can change a result, so that running and saving in JupyterLab reruns nothing."""
    kept = {
        "cell_type": cell["cell_type"],
        "id": f"cell-{number}",
        "metadata": {"tags": cell.get("metadata", {}).get("tags", [])},
        "source": "".join(cell["source"]),
    }
    if cell["cell_type"] == "code":
        return kept | {"execution_count": None, "outputs": []}
    return kept | ({"attachments": cell["attachments"]} if cell.get("attachments") else {})


def _defaults(path: Path, cells: list[dict[str, Any]]) -> dict[str, str]:
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    tagged = [cell["source"] for cell in code if "parameters" in cell["metadata"]["tags"]]
    if not tagged:
        # papermill would inject at the top, and the notebook would then put its own area back.
        if _CHAPTER_FILE.fullmatch(path.stem) and path.parent.name != "teaching":
            for cell in code:
                if re.search(r"^area *= *(None|[\"'])", cell["source"], flags=re.MULTILINE):
                    raise InputError(f'{path}: give the cell that sets `area` the tag "parameters".')
        return {}
    try:
        statements = ast.parse(re.sub(r"(?m)^[%!].*", "", tagged[0])).body
    except SyntaxError as error:
        raise InputError(f"{path}: line {error.lineno} of the parameters cell: {error.msg}") from None
    defaults: dict[str, str] = {}
    for statement in statements:
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            defaults |= {t.id: ast.unparse(statement.value) for t in targets if isinstance(t, ast.Name)}
    return defaults
