"""How near the adopted figures come to the truth, in populations that the rule was not tuned on.

    python benchmarks/adopted.py [--seed 2026] [--count 200]

It writes the trial populations twice, with all their tables and with age tables alone, builds the notebook
`adopted` for them, and prints the table in docs/methods/adopted.md. The rule was tuned on seeds 0 to 3.
The last rows are of small areas without faults, whose only error is chance.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from trial_populations import YEAR, trial

from wilaya import simulate

MEASURES = {
    "tfr": ("Total fertility", "tfr"),
    "qx": ("Under-five mortality", "q5"),
    "e0": ("Life expectancy", "e0"),
}


def adopted(write: Callable[[Path], Path], areas: pd.Index) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        data, out = write(Path(folder, "data")), Path(folder, "out")
        command = ["wilaya", "report", str(data), "--out", str(out), "--chapter", "adopted"]
        subprocess.run([sys.executable, "-m", *command], check=True, stdout=sys.stderr)
        rows = pd.read_csv(out / "estimates.csv", low_memory=False)
    rows = rows[(rows["method"] == "adopted") & (rows["year"] == YEAR) & (rows["sex"] == "both")]
    return rows[rows["area"].isin(areas)].set_index("area")


def line(name: str, rows: pd.DataFrame, truth: pd.Series) -> str:
    error = rows["value"] / truth - 1
    held, width = truth.between(rows["low"], rows["high"]), (rows["high"] - rows["low"]) / rows["value"]
    figures = f"{error.abs().mean():.1%} | {error.mean():+.1%} | {held.mean():.0%} | {width.median():.0%}"
    return f"| {name} | {len(rows)} | {figures} |"


def small_areas(seed: int, count: int, size: int) -> None:
    random, names = np.random.default_rng(seed), pd.Index([f"Area {n}" for n in range(count)])
    rates = {"tfr": random.uniform(2.5, 6, count), "e0": random.uniform(55, 70, count)}
    people = simulate.Population(**rates, size=size, year=YEAR, names=list(names))
    found = adopted(lambda folder: simulate.write(folder, people.census(seed=seed)), names)
    for indicator, (name, column) in MEASURES.items():
        rows = found[(found["indicator"] == indicator) & (found["basis"] == "computed")]
        print(line(f"{name}, {size:,} people", rows, people.truth().loc[rows.index, column]), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Measure the adopted figures against simulated truth.")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--count", type=int, default=200)
    given = parser.parse_args()
    populations = trial(given.seed, given.count)
    print("| Figure | Populations | Mean error | Bias | Range holds the truth | Median width |")
    print("|---|--:|--:|--:|--:|--:|")
    for ages_only in (False, True):
        found = adopted(partial(populations.write, ages_only=ages_only), populations.faults.index)
        for indicator in ["tfr"] if ages_only else MEASURES:
            name, column = MEASURES[indicator]
            rows = found[found["indicator"] == indicator]
            name += ", from age tables alone" if ages_only else ""
            print(line(name, rows, populations.truth(rows["reference_date"])[column]), flush=True)
    for size in (1_000, 5_000):
        small_areas(given.seed, given.count, size)
