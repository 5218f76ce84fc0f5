"""Replacing several files of a dataset, so that even a killed process leaves all of them or none.

The new files, and copies of the old, are first written to a hidden folder within the dataset. A mark
there says that all are ready. The next command finishes the moves if it finds the mark.
"""

import filecmp
import hashlib
import shutil
import sys
import tempfile
from pathlib import Path

from filelock import BaseFileLock, FileLock

from wilaya.aside import hidden_folder, move
from wilaya.errors import InputError

PREFIX = ".import-"
_READY = ".ready"
_OLD = ".old"


def lock(folder: Path) -> BaseFileLock:
    """Only one process at a time may change a dataset."""
    # The lock is kept elsewhere, so that a refused import leaves no trace in the dataset.
    digest = hashlib.sha256(bytes(folder.resolve())).hexdigest()[:16]
    return FileLock(Path(tempfile.gettempdir(), f"wilaya-import-{digest}.lock"), mode=0o666)


def write(folder: Path, contents: dict[str, bytes]) -> None:
    """Write every file aside, then move each into place, putting the old ones back if any move fails."""
    created = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    targets = {name: _target(folder, name) for name in contents}
    aside = hidden_folder(folder, PREFIX)
    try:
        for name, content in contents.items():
            (aside / name).write_bytes(content)
            if targets[name].exists():
                shutil.copy2(targets[name], aside / (name + _OLD))
        (aside / _READY).touch()
        for name, target in targets.items():
            move(aside / name, target)
    except BaseException:
        # Each step here leaves a state from which the next command could still finish.
        for name, target in targets.items() if (aside / _READY).exists() else ():
            if not (aside / name).exists():
                move(target, aside / name)
                if (aside / (name + _OLD)).exists():
                    move(aside / (name + _OLD), target)
        (aside / _READY).unlink(missing_ok=True)
        shutil.rmtree(folder if created else aside, ignore_errors=True)
        raise
    shutil.rmtree(aside, ignore_errors=True)


def interrupted(folder: Path) -> list[Path]:
    """The hidden folders of imports that are under way, or were killed."""
    return [path for path in sorted(folder.glob(f"{PREFIX}*")) if path.is_dir()]


def recover(folder: Path) -> None:
    """Finish an import that was killed while it moved its files. The caller holds the lock."""
    for aside in interrupted(folder):
        try:
            names = {path.name for path in aside.iterdir()}
            new = sorted(name for name in names if name != _READY and not name.endswith(_OLD))
            # Release 0.1 wrote no mark. A copy without its new file shows that its moves had begun.
            begun = any(name.removesuffix(_OLD) not in names for name in names if name.endswith(_OLD))
            if new and (_READY in names or begun):
                for name in new:
                    _finish(aside, name, _target(folder, name))
                print(f"Note: an import into {folder} was interrupted. It is now finished.", file=sys.stderr)
            shutil.rmtree(aside)
        except OSError as error:
            raise InputError(
                f"an import into {folder} was interrupted, and cannot be finished ({error.strerror}); "
                "close any program that has its files open, and try again"
            ) from None


def _finish(aside: Path, name: str, target: Path) -> None:
    old = aside / (name + _OLD)
    if target.exists() and not (old.exists() and filecmp.cmp(old, target, shallow=False)):
        kept = target.with_name(f"{target.name}.before{aside.name.replace('.', '-')}")
        shutil.copy2(target, kept)
        print(f"Note: {target.name} was changed since. That version is kept as {kept.name}.", file=sys.stderr)
    move(aside / name, target)


def _target(folder: Path, name: str) -> Path:
    """The dataset's file of this name, in whatever case the user wrote it."""
    return next((path for path in sorted(folder.iterdir()) if path.name.lower() == name), folder / name)
