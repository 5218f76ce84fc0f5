"""The folder that an export writes to. A file there is replaced only if it is as an export left it."""

import contextlib
import functools
import hashlib
import json
import os
import shutil
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from wilaya import aside
from wilaya.errors import InputError

LEDGER = ".wilaya-export"
_MOST_NAMED = 5


class File(NamedTuple):
    name: str  # a POSIX path within the folder
    make: Callable[[], bytes]


class Destination:
    def __init__(self, folder: Path, flag: str = "--to") -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Give {flag} a folder.")
        self.folder, self._flag = folder, flag
        # A name keeps each checksum that it has had, since an export may be killed at any moment.
        self._written: dict[str, set[str]] = {}
        with contextlib.suppress(FileNotFoundError):
            for line in (folder / LEDGER).read_bytes().splitlines():
                with contextlib.suppress(ValueError, TypeError):
                    name, checksum = json.loads(line)
                    self._written.setdefault(name, set()).add(checksum)

    def claim(self, names: Collection[str]) -> None:
        """Refuse if any of these names belongs to somebody else's file."""
        taken = [name for name in names if os.path.lexists(self.folder / name) and not self._is_ours(name)]
        problems, advice = [], f"Move it, or choose another {self._flag}."
        for name in taken[:_MOST_NAMED]:
            why = (
                "has been changed since wilaya wrote it"
                if name in self._written
                else "was not written by wilaya"
            )
            problems.append(f"{self.folder / name} {why}, and would be overwritten. {advice}")
        if len(taken) > _MOST_NAMED:
            problems.append(f"The same holds for {len(taken) - _MOST_NAMED:,} more files.")
        folders = sorted({(self.folder / name).parent for name in names})
        problems += [
            f"{each} is a file, where a folder is needed. Move it." for each in folders if each.is_file()
        ]
        if problems:
            raise InputError(*problems)

    @contextlib.contextmanager
    def writing(self) -> Iterator[Callable[[str, bytes], None]]:
        """Gives `write(name, content)`. The files take their places only if the whole block succeeds."""
        drafts: dict[str, tuple[Path, str]] = {}
        with contextlib.ExitStack() as cleanup:

            @functools.cache
            def scratch() -> Path:
                self.folder.mkdir(parents=True, exist_ok=True)
                folder = aside.hidden_folder(self.folder)
                cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
                return folder

            def write(name: str, content: bytes) -> None:
                (draft := scratch() / str(len(drafts))).write_bytes(content)
                drafts[name] = draft, _checksum(content)

            yield write
            self._put_in_place(drafts)

    def _put_in_place(self, drafts: dict[str, tuple[Path, str]]) -> None:
        """A file that is open elsewhere does not hold back the others, so that only it is still old."""
        self.claim(drafts)
        held: list[PermissionError] = []
        for name, (draft, checksum) in drafts.items():
            if checksum not in self._written.setdefault(name, set()):
                with (self.folder / LEDGER).open("a", encoding="utf-8") as ledger:
                    # The newline comes first, since the last line may be torn.
                    ledger.write("\n" + json.dumps([name, checksum]))
                self._written[name].add(checksum)
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            try:
                aside.move(draft, self.folder / name)
            except PermissionError as error:
                held.append(error)
        if held:
            raise PermissionError(held[0].errno, held[0].strerror, ", ".join(each.filename for each in held))

    def remove_older_figures(self, names: Collection[str]) -> None:
        """In the folders of these figures, delete those that only an earlier export wrote."""
        places = {(Path(name).parent, Path(name).suffix) for name in names if "/" in name}
        for name in self._written.keys() - set(names):
            if (Path(name).parent, Path(name).suffix) in places and self._is_ours(name):
                (self.folder / name).unlink()

    def _is_ours(self, name: str) -> bool:
        path = self.folder / name
        is_plain_file = path.is_file() and not path.is_symlink()
        return name in self._written and is_plain_file and _checksum(path.read_bytes()) in self._written[name]


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
