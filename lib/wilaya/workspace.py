"""Where the notebooks and the default dataset are."""

import os
import re
import tomllib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from wilaya.errors import InputError

__all__ = ["bundled"]

MARKER = "wilaya.toml"
VARIABLE = "WILAYA_WORKSPACE"


@dataclass(frozen=True)
class Workspace:
    root: Path | None  # None outside any workspace
    notebooks: Path
    data: Path


def bundled(name: str) -> Path:
    """The package's own `notebooks` or `data`. A checkout's win: an editable install keeps stale copies."""
    package = Path(__file__).resolve().parent
    checkout = package.parent.parent
    if package.parent.name == "lib" and (checkout / MARKER).is_file():
        return checkout / name
    return package / "_bundled" / name


def read_toml(path: Path) -> dict[str, Any]:
    """The file's settings; none if it is absent."""
    if not path.is_file():
        return {}
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    # Text copied from a web page brings no-break spaces, and the marks around a block of code.
    text = re.sub(r"(?m)^```\w*\s*$", "", text.replace("\u00a0", " "))
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name}: {error}") from None


def find_root() -> Path | None:
    """The workspace that WILAYA_WORKSPACE names, or else the nearest at or above the current folder."""
    return next((marker.parent for marker in _markers(place()) if marker.is_file()), None)


def place() -> str:
    """Where the search for a workspace starts. It is asked for so often that a Path would be too slow."""
    return os.path.abspath(os.environ.get(VARIABLE, ""))  # noqa: PTH100


@lru_cache(maxsize=1)
def _markers(place: str) -> list[Path]:
    start = Path(place).resolve()
    return [folder / MARKER for folder in (start, *start.parents)]


def find() -> Workspace:
    root = find_root()
    default_data = next(bundled("data").glob("*/dataset.toml")).parent
    if root is None:
        return Workspace(None, bundled("notebooks"), default_data)
    data = read_toml(root / MARKER).get("data")
    if not data and any((root / "data").glob("*.[cC][sS][vV]")):
        data = "data"
    notebooks = root / "notebooks" if (root / "notebooks").is_dir() else bundled("notebooks")
    return Workspace(root, notebooks, root / str(data) if data else default_data)
