"""Seeded populations with falling fertility and faulty censuses, on which adopted figures are tried.

    python benchmarks/trial_populations.py FOLDER [--seed 1] [--count 200] [--ages-only]

Each population is a district of one dataset. All have a census in 2020, and every second one also has a
census in 2010. The TFR is 2 to 6.5, and in four of five it has been falling by up to 0.14 a year. Life
expectancy is 55 to 72, and has been rising by up to 0.4 a year. Ages are heaped in all. Each fault in
`LARGEST_FAULTS` is present in half of them. A fault of reporting is in both censuses, and its size is
drawn anew for each.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from wilaya import simulate

YEAR, EARLIER_YEAR = 2020, 2010
LARGEST_FAULTS = {
    "migration": 0.015,  # a year, either way
    "omitted_under_fives": 0.08,
    "omitted_infants": 0.15,
    "unreported_births": 0.25,
    "omitted_children": 0.10,
}
HIGHEST_PAST_TFR = 8.5
YEARS_OF_CHANGE = 20


@dataclass(frozen=True)
class Trial:
    """`earlier` counts every population, but the dataset holds it only for those in `with_two_censuses`."""

    population: simulate.Population
    latest: simulate.Census
    earlier: simulate.Census
    with_two_censuses: pd.Index
    faults: pd.DataFrame
    """What was planted in the latest census, with a row per population."""

    def truth(self, dates: pd.Series) -> pd.DataFrame:
        """The true `tfr`, `q5` and `e0` of each population named in `dates`, at its date, such as 2018.0."""
        years_before = YEAR + 0.5 - dates.dropna()
        parts = [
            self.population.truth(before).loc[rows.index, ["tfr", "q5", "e0"]]
            for before, rows in years_before.groupby(years_before)
        ]
        return pd.concat(parts).reindex(dates.index)

    def write(self, folder: str | Path, ages_only: bool = False) -> Path:
        """Write the dataset. With `ages_only` it has just age tables and the true q(5) of some years."""
        written = simulate.write(folder, self.earlier, self.latest)
        for path in written.glob("*.csv"):
            if ages_only and path.stem not in ("areas", "population"):
                path.unlink()
            elif path.stem != "areas":
                table = pd.read_csv(path, dtype=str, keep_default_na=False)
                kept = (table["year"] == str(YEAR)) | table["area"].isin(self.with_two_censuses)
                table[kept].to_csv(path, index=False)
        if ages_only:
            q5 = {YEAR - before: self.population.truth(before)["q5"] for before in range(0, 30, 5)}
            pd.concat(q5, names=["year"]).swaplevel().round(5).to_csv(written / "mortality.csv")
        return written


def trial(seed: int = 1, count: int = 200) -> Trial:
    """Draw `count` populations and take their censuses. The same seed gives the same trial."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> np.ndarray:
        return random.uniform(low, high, count)

    def present_in(share: float) -> np.ndarray:
        return random.permutation(count) < share * count

    names = pd.Index([f"Trial {number + 1:03}" for number in range(count)], name="area")
    has = {fault: present_in(0.5) for fault in LARGEST_FAULTS}
    tfr = between(2, 6.5)
    fall = np.minimum(between(0, 0.14), (HIGHEST_PAST_TFR - tfr) / YEARS_OF_CHANGE) * present_in(0.8)
    migration = has["migration"] * between(-1, 1) * LARGEST_FAULTS["migration"]
    population = simulate.Population(
        names=list(names),
        year=YEAR,
        changing_for=YEARS_OF_CHANGE,
        size=np.exp(between(np.log(200_000), np.log(2_000_000))).round(),
        tfr=tfr,
        tfr_change=-fall,
        e0=between(55, 72),
        e0_change=between(0, 0.4),
        migration=migration,
        alpha=between(-0.2, 0.2),
        beta=between(0.9, 1.2),
    )

    def census(years_before: int) -> tuple[simulate.Census, pd.DataFrame]:
        faults = {fault: has[fault] * between(0, largest) for fault, largest in LARGEST_FAULTS.items()}
        faults |= {"migration": migration, "heaping": between(0.02, 0.25)}
        errors = {
            name: size for name, size in faults.items() if name not in ("migration", "unreported_births")
        }
        errors["reference_months"] = 12 * (1 - faults["unreported_births"])
        taken = population.census(years_before, seed=int(random.integers(2**32)), **errors)
        return taken, pd.DataFrame(faults, names)

    (latest, faults), (earlier, _) = census(0), census(YEAR - EARLIER_YEAR)
    return Trial(population, latest, earlier, names[1::2], faults)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the trial populations as a dataset.")
    parser.add_argument("folder")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--ages-only", action="store_true")
    given = parser.parse_args()
    print(trial(given.seed, given.count).write(given.folder, given.ages_only))
