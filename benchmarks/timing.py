"""Clocks for work done in other processes."""

import os
import subprocess
import sys
import time
from collections.abc import Callable

Row = tuple[str, str, str]  # measure, target, measured


def seconds(work: Callable[[], object], cpu: bool) -> float:
    """Wall-clock time, or on a busy machine the CPU time of this process and those that it has ended."""
    clock = (lambda: sum(os.times()[:4])) if cpu else time.perf_counter
    started = clock()
    work()
    return clock() - started


def python(*arguments: object, **options: object) -> str:
    return command(sys.executable, *arguments, **options)


def command(*arguments: object, **options: object) -> str:
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    if done.returncode:
        raise SystemExit(f"{arguments} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def verdict(holds: bool, text: str) -> str:
    return text if holds else f"{text} (**missed**)"
