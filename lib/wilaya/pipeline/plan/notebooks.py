"""The notebooks of a workspace, read as plain JSON: their names, titles, parameters and metadata."""

import ast
import json
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from wilaya import languages, wording
from wilaya.errors import InputError
from wilaya.pipeline.plan.digests import digest

_CHAPTER_FILE = re.compile(r"(\d+)[_\- ](.+)")
_RUNS = ("per census", "per area", "once")


@dataclass(frozen=True)
class Notebook:
    path: Path
    name: str
    title: str
    text: str  # the JSON without outputs, as it was when the build began
    digest: str
    defaults: dict[str, str]  # the source of each assignment in the parameters cell
    runs: str = "per area"
    reads: tuple[str, ...] = ()  # the notebooks whose records it may read
    own_page: bool = False  # for each area it makes a page, and not a section of the report
    needs: list[list[str]] = field(default_factory=list)
    unseen: tuple[str, ...] = ()  # those of `defaults` that the build uses, and the parameters cell lacks
    public: bool = False  # it is written in the language of the build

    @property
    def once(self) -> bool:
        return self.runs == "once"

    @property
    def volume(self) -> str:
        """The name of the volume that it writes: `fertility` for volume_fertility.ipynb. Otherwise empty."""
        return self.name.partition("_")[2] if self.once and self.name.startswith("volume_") else ""

    @property
    def per_census(self) -> bool:
        return self.runs == "per census"

    def values(self, given: dict[str, Any]) -> dict[str, Any]:
        """The parameters that have a value, from `given` or else from the parameters cell."""
        found = {key: given[key] if key in given else literal(text) for key, text in self.defaults.items()}
        return {key: value for key, value in found.items() if value is not None}

    @property
    def is_chapter(self) -> bool:
        return bool(_CHAPTER_FILE.fullmatch(self.path.stem))

    @property
    def records(self) -> bool:
        """Whether its estimates are gathered. The other notebooks run afterwards, and read them."""
        return self.is_chapter or not ("results" in self.defaults or self.name in ("summary", "index"))


def translated(notebook: Notebook, language: str) -> Notebook:
    """The notebook with its title and its Markdown in this language."""
    document = json.loads(notebook.text)
    with languages.speaking(language):
        for cell in document["cells"]:
            if cell["cell_type"] == "markdown":
                cell["source"] = wording.prose(cell["source"])
        return replace(notebook, title=wording.words(notebook.title), text=json.dumps(document))


def literal(source: str) -> Any:
    """The value that this Python source spells out, or else the source itself."""
    try:
        return None if source == "None" else ast.literal_eval(source)
    except (ValueError, SyntaxError, TypeError):
        return source


def read_notebook(path: Path, name: str | None = None) -> Notebook:
    try:
        document = json.loads(path.read_text(encoding="utf-8-sig"))
        cells = [_without_outputs(cell, number) for number, cell in enumerate(document["cells"])]
        declared = dict(document.get("metadata", {}).get("wilaya", {}))
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} cannot be read as a notebook: {error}") from None
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}, "papermill": {}}
    text = json.dumps({"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5})
    prose = "\n".join(cell["source"] for cell in cells if cell["cell_type"] == "markdown")
    heading = re.match(r"\s*# +(.+)", prose)
    name = name or path.stem
    title = heading[1].strip() if heading else name.replace("_", " ").capitalize()
    defaults, role = _defaults(path, cells), _role(path, declared)
    choosing = ("census",) if "survey_year" in defaults else ("census", "census_year")
    unseen = tuple(key for key in choosing if key not in defaults and role[0] == "per census")
    defaults |= dict.fromkeys(unseen, "None")
    notebook = Notebook(
        path, name, title, text, digest(text), defaults, *role, unseen, bool(declared.get("public"))
    )
    if notebook.public and notebook.records:
        raise InputError(
            f"{path}: a `public` notebook reads the records, so it needs the parameter `results`."
        )
    return notebook


def _role(path: Path, declared: dict[str, Any]) -> tuple[str, tuple[str, ...], bool, list[list[str]]]:
    """How it runs, what it reads, whether it makes a page of its own, and what it needs."""
    usual = "per census" if _is_numbered_chapter(path) else "once" if path.stem == "index" else "per area"
    runs, needs = declared.get("runs", usual), declared.get("needs", [])
    reads, page = declared.get("reads", []), declared.get("page", False)
    if runs not in _RUNS:
        raise InputError(
            f"{path}: `runs` in the metadata is {runs!r}. It must be one of {json.dumps(_RUNS)}."
        )
    if not isinstance(reads, list) or not all(isinstance(name, str) for name in reads):
        raise InputError(f'{path}: `reads` in the metadata must be a list of names, like ["adopted"].')
    if not isinstance(page, bool):
        raise InputError(f"{path}: `page` in the metadata must be true or false.")
    if not isinstance(needs, list) or not all(isinstance(option, list) and option for option in needs):
        raise InputError(f'{path}: `needs` in the metadata must be lists of tables, like [["population"]].')
    return runs, tuple(reads), page, [[str(term) for term in option] for option in needs]


def _is_numbered_chapter(path: Path) -> bool:
    return bool(_CHAPTER_FILE.fullmatch(path.stem)) and path.parent.name != "teaching"


def chapter_name(path: Path) -> str | None:
    """A chapter's name is that of its file without the number. None if the file has no number."""
    match = _CHAPTER_FILE.fullmatch(path.stem)
    return match[2] if match else None


def read_unnumbered(folder: Path) -> list[Notebook]:
    """The summary, the index, and any other notebook without a number whose metadata say how it runs."""
    paths = [path for path in sorted(folder.glob("*.ipynb")) if not _CHAPTER_FILE.fullmatch(path.stem)]
    return [read_notebook(path) for path in paths if path.stem in ("summary", "index") or _takes_part(path)]


def _takes_part(path: Path) -> bool:
    if path.name.startswith(".") or not path.is_file():
        return False
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    try:
        return "runs" in json.loads(text)["metadata"]["wilaya"]
    except ValueError:  # a damaged scratch notebook stops no build, but a damaged step of the analysis does
        return '"runs":' in text
    except (KeyError, TypeError):
        return False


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
        if _is_numbered_chapter(path):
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
