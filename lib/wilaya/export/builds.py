"""Reading a build to export or compare it, while `wilaya report` may be started on the same folder."""

import contextlib
from pathlib import Path

from wilaya.errors import InputError
from wilaya.results.finished import MANIFEST, Build

_READ = ("*.json", "*.csv", "*.html", "areas/*.html")


class Watch:
    """A block that fails at its end if the build changed in the meantime. Open the build inside it.

    No lock is taken: the folder may be read-only, and a long export should not hold up a build.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._states = {path: _state(path) for pattern in _READ for path in folder.glob(pattern)}

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        # A rebuild can also cause an error, such as a missing page. It is then the cause to name.
        if not isinstance(error, KeyboardInterrupt):
            self._check(list(self._states))

    def glance(self) -> None:
        """A check of one file, which stops a long export early."""
        self._check([self._folder / MANIFEST])

    def _check(self, paths: list[Path]) -> None:
        if any(_state(path) != self._states.get(path) for path in paths):
            raise InputError(
                f"The build in {self._folder} changed while it was being read, so nothing was written. "
                "Run this command again when `wilaya report` has finished."
            ) from None


def _state(path: Path) -> tuple[int, ...] | None:
    with contextlib.suppress(OSError):
        found = path.stat()
        return found.st_ino, found.st_size, found.st_mtime_ns
    return None


def lacking(build: Build, needs: dict[str, str]) -> list[str]:
    """Sentences on those of these notebooks that took no part in the build. Each has what it would give."""
    absent = [
        f"This build lacks the notebook {name}.ipynb, so the export has no {gives}."
        for name, gives in needs.items()
        if name not in build.notebooks
    ]
    advice = "To add what is lacking, run `wilaya new --update` in the workspace, and then `wilaya report`."
    return [*absent, advice] if absent else []
