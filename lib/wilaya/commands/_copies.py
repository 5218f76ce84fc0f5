"""A workspace's copies of the installed notebooks: whether they can run, and renewing them."""

import functools
import json
import shutil
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from wilaya import workspace
from wilaya.aside import written_aside
from wilaya.commands._outdated import lacking
from wilaya.errors import InputError
from wilaya.pipeline.plan.digests import digest
from wilaya.pipeline.plan.notebooks import chapter_name
from wilaya.pipeline.plan.workflow import Workflow

RELEASED = Path(__file__).with_name("released_notebooks.json")  # by release: each notebook's fingerprint
ASIDE = "new-versions"


def require_current(subfolder: str = "") -> list[str]:
    """Refuse copies that cannot run. The result has a warning if others are those of an earlier release."""
    own = workspace.find().notebooks
    present = [(new, old) for new, old in _copies(own) if old.parent == own / subfolder and old.is_file()]
    differing = [old for new, old in present if fingerprint(old) != fingerprint(new)]
    unedited = [old for old in differing if fingerprint(old) in _released()]
    advice = "Run `wilaya new --update`."
    too_old = f"This workspace's notebooks are too old for this release. {advice}"
    problems = [too_old] if any(map(lacking, unedited)) else []
    problems += filter(None, (_cannot_run(old, own) for old in differing if old not in unedited))
    if problems:
        raise InputError(*problems)
    warning = f"some notebooks are an earlier release's, and lack later corrections. {advice}"
    return [warning] if unedited else []


def _cannot_run(edited: Path, own: Path) -> str:
    """Why an edited copy cannot run, and where its new version is; "" if no reason can be seen."""
    if not (names := lacking(edited)):
        return ""
    name = edited.relative_to(own)
    new = f"{own.name}/{ASIDE}/{name.as_posix()}"
    is_there = (own / ASIDE / name).exists()
    where = "Its new version is" if is_there else "`wilaya new --update` puts any new version at"
    return (
        f"{own.name}/{name.as_posix()}, which you have edited, uses what this release does not have: "
        f"{', '.join(names[:3])}. {where} {new}. Make your edits again there, and move it in place of yours."
    )


def update(root: Path) -> int:
    """Give a workspace the notebooks of this release, and keep its edits. The result is the exit status."""
    own = root / "notebooks"
    if not own.is_dir() or own.resolve() == workspace.bundled("notebooks").resolve():
        print("This workspace uses the installed notebooks, so it has the newest already.")
        return 0
    done: dict[str, list[str]] = defaultdict(list)
    for new, old in _copies(own):
        done[_bring(new, old, own)].append(old.relative_to(own).as_posix())
    _tell(done)
    faults = [fault for name in done["kept"] if (fault := _cannot_run(own / name, own))]
    try:
        Workflow(own)
    except InputError as error:
        faults.append(str(error))
    if faults:
        print("\nMend this before the next build.", *faults, sep="\n")
    return 1 if faults else 0


def _bring(new: Path, old: Path, own: Path) -> str:
    """Bring one notebook up to date if nothing is lost by it, and say what was done."""
    if not old.exists():
        _copy(new, old)
        return "added"
    if fingerprint(old) == fingerprint(new):
        return "current"
    if fingerprint(old) in _released():
        _copy(new, old)
        return "replaced"
    if fingerprint(new) in _released():  # edited, but there is nothing newer
        return "current"
    aside = own / ASIDE / old.relative_to(own)
    if not aside.exists() or fingerprint(aside) in _released():  # the user may be at work on it
        _copy(new, aside)
    return "kept"


def _copy(source: Path, target: Path) -> None:
    try:
        with written_aside(target) as draft:
            shutil.copyfile(source, draft)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}. Mend that, and update again.") from None


def _tell(done: dict[str, list[str]]) -> None:
    headings = {
        "added": "Added:",
        "replaced": "Replaced by the new version, since you had not edited them:",
        "kept": "Kept as they are, since you have edited them:",
    }
    for kind, heading in headings.items():
        if done[kind]:
            print(heading, *(f"  {name}" for name in done[kind]), sep="\n")
    if done["kept"]:
        print(
            f"Builds go on using your versions. The new ones are in notebooks/{ASIDE}. To change over, make\n"
            "your edits again in the new version, and then move it to notebooks in place of yours."
        )
    elif not done["added"] and not done["replaced"]:
        print("The notebooks are up to date.")


@functools.cache
def _released() -> set[str]:
    """The fingerprint of every notebook of every release."""
    return {known for release in json.loads(RELEASED.read_bytes()).values() for known in release.values()}


def _copies(own: Path) -> Iterator[tuple[Path, Path]]:
    """Each installed notebook, and the place of its copy in this folder."""
    source = workspace.bundled("notebooks")
    for new in sorted(source.rglob("*.ipynb")) if own.resolve() != source.resolve() else ():
        if ".ipynb_checkpoints" not in new.parts:
            yield new, _counterpart(own, new.relative_to(source))


def fingerprint(path: Path) -> str:
    """A hash of what a user can edit. Running a notebook and saving it does not change it."""
    try:
        document = json.loads(path.read_text(encoding="utf-8-sig"))
        cells = [
            (cell["cell_type"], text, cell.get("metadata", {}).get("tags", []), cell.get("attachments") or {})
            for cell in document["cells"]
            if (text := "".join(cell["source"]).strip())  # JupyterLab adds an empty cell after the last
        ]
        return digest(cells, document.get("metadata", {}).get("wilaya"))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return ""


def _counterpart(own: Path, name: Path) -> Path:
    """The workspace's copy of a notebook. A chapter may have been given another number."""
    if name.parent == Path() and (chapter := chapter_name(name)):
        for path in sorted(own.glob("*.ipynb")):
            if (chapter_name(path) or "").casefold() == chapter:
                return path
    return own / name
