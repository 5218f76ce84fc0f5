"""Release 0.1, taken from git history, for the tests that hold today's code to what it promised.

Use the fixture `release`: `release.folder` is its tree, and `release.wilaya(...)` runs its command.
"""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from filelock import FileLock

COMMIT = "4adaea74f84cc7d11d7cf0c055432723b979986a"
ROOT = Path(__file__).parent.parent


def run_python(*arguments, cwd, library=ROOT / "lib"):
    """What a new Python process prints, with today's library unless another is given. It must succeed."""
    environment = os.environ | {"PYTHONPATH": str(library), "PYTHONUTF8": "1"}
    environment.pop("WILAYA_WORKSPACE", None)
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Release:
    """Tests share the folder, so they must not write in it."""

    def __init__(self, folder):
        self.folder = folder
        with FileLock(f"{folder}.lock"):
            if not folder.exists():
                unpacked = Path(f"{folder}.part")
                with tarfile.open(fileobj=io.BytesIO(_archive())) as archive:
                    archive.extractall(unpacked, filter="data")
                unpacked.rename(folder)

    def python(self, *arguments, cwd):
        return run_python(*arguments, cwd=cwd, library=self.folder / "lib")

    def wilaya(self, *arguments, cwd):
        return self.python("-m", "wilaya", *arguments, cwd=cwd)


def _archive():
    try:
        return subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        reason = f"git cannot find release 0.1 (commit {COMMIT[:7]}): this needs a clone with its history"
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(reason)
    pytest.skip(reason)
