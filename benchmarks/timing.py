"""Clocks for work done in other processes."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

Row = tuple[str, str, str]  # measure, target, measured


@dataclass(frozen=True)
class Time:
    wall: float
    cpu: float  # of this process and those that it has ended

    def seconds(self, cpu: bool) -> float:
        """Wall-clock time, or on a busy machine CPU time."""
        return self.cpu if cpu else self.wall

    def __str__(self) -> str:
        return f"{self.wall:.1f} s ({self.cpu:.0f} s of CPU)"


def timed(work: Callable[[], object]) -> Time:
    wall, cpu = time.perf_counter(), sum(os.times()[:4])
    work()
    return Time(time.perf_counter() - wall, sum(os.times()[:4]) - cpu)


def seconds(work: Callable[[], object], cpu: bool) -> float:
    return timed(work).seconds(cpu)


def python(*arguments: object, **options: object) -> str:
    return command(sys.executable, *arguments, **options)


def command(*arguments: object, **options: object) -> str:
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    if done.returncode:
        raise SystemExit(f"{arguments} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def verdict(holds: bool, text: str) -> str:
    return text if holds else f"{text} (**missed**)"
