"""The output folder: one writer at a time, whole files only, and a ledger of what is ours."""

import contextlib
import hashlib
import json
import os
import shutil
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from wilaya.aside import move
from wilaya.errors import InputError

PRIVATE = ".wilaya"
GENERATOR = b'<meta name="generator" content="wilaya'
CARRY_ON = "What was finished is kept: run the command again to carry on."


class WriteError(Exception):
    """The disk refused a file in mid-build."""


class _Entry(NamedTuple):
    """What the ledger knows of a file. One with no key is ours, but vouches for nothing."""

    key: str = ""
    size: int = 0
    modified: int = 0
    checksum: str = ""


class Site:
    """Files are named by their POSIX path within the folder. Use `open_site` to get one."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.scratch = folder / PRIVATE / "scratch"
        self._ledger_path = folder / PRIVATE / "ledger.jsonl"
        self._ledger: dict[str, _Entry] = {}
        self._annotated: dict[str, _Entry] = {}  # as each was before
        # Whoever deletes the hidden folder to clear the cache still wants the site rebuilt.
        self._adopting = not self._ledger_path.exists() and _made_by_wilaya(folder / "index.html")
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(exist_ok=True)
        self._read_ledger()

    def names(self, prefix: str = "") -> list[str]:
        return sorted(name for name in self._ledger if name.startswith(prefix))

    def holds(self, name: str, key: str) -> bool:
        """Whether the file is there, as it was written under this key."""
        entry, path = self._ledger.get(name), self.folder / name
        if entry is None or entry.key != key:
            return False
        try:
            now = path.stat()
            untouched = now.st_mtime_ns == entry.modified
            return now.st_size == entry.size and (untouched or _checksum(path) == entry.checksum)
        except OSError:
            return False

    def claim(self, names: Collection[str]) -> None:
        """Take these names as ours to write, or refuse if somebody else's file has one."""
        taken = [name for name in names if name not in self._ledger and os.path.lexists(self.folder / name)]
        if taken and not self._adopting:
            raise InputError(
                *(
                    f"{self.folder / name} was not written by wilaya and would be overwritten. "
                    "Move it, or choose another --out."
                    for name in taken[:5]
                )
            )
        for name in taken:
            self._note(name, _Entry())

    def write(self, name: str, key: str, content: bytes) -> None:
        self.make(name, key, lambda path: path.write_bytes(content))

    def make(self, name: str, key: str, writer: Callable[[Path], object]) -> None:
        """Have `writer` fill a file aside, then move it into place."""
        if not _stays_inside(name):
            raise InputError(f"{name} is no name for a file in {self.folder}.")
        self.claim([name])
        target, draft = self.folder / name, self.scratch / "draft"
        with explained(target):
            try:
                writer(draft)
                written = draft.stat()
                entry = _Entry(key, written.st_size, written.st_mtime_ns, _checksum(draft))
                target.parent.mkdir(parents=True, exist_ok=True)
                self._note(name, _Entry())  # in case the build is killed between the next two steps
                move(draft, target)
                self._note(name, entry)
            finally:
                with contextlib.suppress(OSError):
                    draft.unlink()

    def annotate(self, name: str, addition: bytes) -> None:
        """Add to the end of a file that is as we wrote it. It counts as not written until `restore`."""
        if name in self._ledger and self._ledger[name].key and self.holds(name, self._ledger[name].key):
            self._annotated[name] = self._ledger[name]
            self._note(name, _Entry())
            with explained(self.folder / name), (self.folder / name).open("ab") as stream:
                stream.write(addition)

    def restore(self, name: str, key: str) -> None:
        """Take back what `annotate` added, if the file was written under this key."""
        if (entry := self._annotated.pop(name, None)) and entry.key == key:
            with contextlib.suppress(OSError):  # the file is then written again
                os.truncate(self.folder / name, entry.size)
                if _checksum(self.folder / name) == entry.checksum:
                    self._note(name, entry._replace(modified=(self.folder / name).stat().st_mtime_ns))

    def remove(self, name: str) -> None:
        """Delete a file that we wrote, unless somebody has since made it their own."""
        if name not in self._ledger:
            return
        key, target = self._ledger[name].key, self.folder / name
        with explained(target):
            if not key or self.holds(name, key):
                target.unlink(missing_ok=True)
            self._note(name, None)
        with contextlib.suppress(OSError):  # not empty
            for parent in PurePosixPath(name).parents[:-1]:
                (self.folder / parent).rmdir()

    def _note(self, name: str, entry: _Entry | None) -> None:
        with explained(self._ledger_path), self._ledger_path.open("a", encoding="utf-8") as ledger:
            ledger.write("\n" + json.dumps([name, entry]))  # newline first: the last line may be torn
        self._apply(name, entry)

    def _apply(self, name: str, entry: Sequence[Any] | None) -> None:
        if entry is None:
            self._ledger.pop(name, None)
        elif _stays_inside(name):
            self._ledger[name] = _Entry(*entry)

    def _read_ledger(self) -> None:
        with self._ledger_path.open("a+", encoding="utf-8", errors="replace") as ledger:
            ledger.seek(0)
            lines = ledger.readlines()
        for line in lines:
            with contextlib.suppress(ValueError, TypeError, AttributeError):
                self._apply(*json.loads(line))
        if len(lines) > 3 * len(self._ledger):
            draft = self.scratch / "ledger"
            draft.write_text("\n".join(map(json.dumps, self._ledger.items())), encoding="utf-8")
            move(draft, self._ledger_path)


@contextlib.contextmanager
def open_site(folder: Path) -> Iterator[Site]:
    """Lock the folder. The system lets go of the lock when the process ends, however it ends."""
    folder = folder.resolve()
    with contextlib.ExitStack() as stack:
        try:
            (folder / PRIVATE).mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(folder / PRIVATE / "lock", timeout=0))
            site = Site(folder)
        except Timeout:
            raise InputError(
                f"Another build is writing to {folder}. Wait for it to finish, or choose another --out."
            ) from None
        except OSError as error:
            raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another --out.") from None
        yield site


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]


def _stays_inside(name: str) -> bool:
    return not {"", ".."} & set(name.replace("\\", "/").split("/")) and not Path(name).drive


def _made_by_wilaya(page: Path) -> bool:
    if not page.is_file():
        return False
    with page.open("rb") as stream:
        return GENERATOR in stream.read(1000)


@contextlib.contextmanager
def explained(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(
            f"Cannot write {target}: {str(error.strerror or error).rstrip('.')}. {CARRY_ON}"
        ) from None
