"""Sets the adopted figures of real populations, and those of simple rivals, against their known rates.

    python benchmarks/real_rates.py FOLDER [--only NAME] [--jobs 1] [--keep FOLDER]

FOLDER is that of `backtest.py`. wilaya gets the age tables and the nation's child mortality, and for
districts also the nation's life expectancy. Districts are then built again with the nation's total fertility
as outside evidence. Only the notebooks that can use these inputs are run. It prints the table in
docs/methods/adopted.md.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from wilaya.methods import ages

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"
MEASURES = {"tfr": "Total fertility", "q5": "Under-five mortality", "e0": "Life expectancy"}


@dataclass(frozen=True)
class Panel:
    """`truth` has a row per area and decimal `year`. A panel without a `nation` is one of nations."""

    name: str
    people: pd.DataFrame
    national: pd.DataFrame
    truth: pd.DataFrame
    nation: str = ""

    def write(self, data: Path, outside: bool) -> None:
        data.mkdir(parents=True, exist_ok=True)
        areas = pd.DataFrame({"area": self.people["area"].unique(), "parent": self.nation})
        national = self.national.assign(area=self.nation) if self.nation else self.national
        national = national.assign(year=national["period"])
        tables = {
            "population": self.people.drop(columns="parent"),
            "mortality": national[["area", "year", "q5"]],
        }
        if self.nation:
            areas.loc[len(areas)] = [self.nation, ""]
            by_sex = national.rename(columns={"e0_male": "male", "e0_female": "female"})
            tables["adult_mortality"] = by_sex.melt(["area", "year"], ["male", "female"], "sex", "e0")
        if outside:
            tables["fertility"] = national[["area", "year", "tfr"]]
        for name, table in (tables | {"areas": areas}).items():
            table.to_csv(data / f"{name}.csv", index=False)


def panels(folder: Path) -> Iterator[Panel]:
    def read(name: str) -> pd.DataFrame:
        return pd.read_csv(folder / f"{name}.csv.gz")

    rates = read("wpp/national_wpp2019")
    rates["e0"] = (1.05 * rates["e0_male"] + rates["e0_female"]) / 2.05
    yield Panel("nations", read("wpp/population"), rates, rates.drop(columns="q5"))
    for nation, counts, known, years in (
        ("Japan", "prefectures", "truth_prefectures", [2015]),
        ("Brazil", "states", "truth_states_atlas", [2000, 2010]),
    ):
        name = nation.lower()
        people, truth = read(f"{name}/{counts}"), read(f"{name}/{known}")
        truth["year"] += 0.5
        yield Panel(name, people[people["year"].isin(years)], read(f"{name}/national_wpp2019"), truth, nation)


def build(panel: Panel, root: Path, outside: bool, jobs: int) -> pd.DataFrame:
    """The adopted figures, each with the `truth` at its own date."""
    (root / "notebooks").mkdir(parents=True, exist_ok=True)
    (root / "wilaya.toml").touch()
    for name in ("margins", "04_reverse_survival", "08_adult_mortality", "adopted"):
        shutil.copy(NOTEBOOKS / f"{name}.ipynb", root / "notebooks")
    panel.write(root / "data", outside)
    command = [sys.executable, "-m", "wilaya", "report", "data", "--out", "out", "--jobs", str(jobs)]
    subprocess.run(
        command, check=True, cwd=root, env=os.environ | {"WILAYA_WORKSPACE": str(root)}, stdout=sys.stderr
    )
    rows = pd.read_csv(root / "out/estimates.csv", low_memory=False).query(
        "method == 'adopted' and sex == 'both'"
    )
    rows = rows.assign(indicator=rows["indicator"].replace("qx", "q5"))
    rows = rows[rows["area"].isin(panel.truth["area"]) & rows["indicator"].isin(panel.truth.columns)]
    truth = dict(list(panel.truth.sort_values("year").groupby("area")))
    return rows.assign(
        truth=[
            np.interp(row.reference_date, truth[row.area]["year"], truth[row.area][row.indicator])
            for row in rows.itertuples()
        ]
    )


def rivals(panel: Panel, rows: pd.DataFrame) -> dict[str, pd.Series]:
    """Hauer and Schmertmann's (2020) xTFR, and the nation's figure for every district."""
    counts = panel.people.pivot_table("population", ["area", "year", "sex"], "age", "sum")
    children, women = counts["0-4"].groupby(["area", "year"]).sum(), counts.xs("female", level="sex")
    mothers = women[ages.groups(15, 49)].sum(axis=1)
    xtfr = (10.65 - 12.55 * women[["25-29", "30-34"]].sum(axis=1) / mothers) * children / mothers
    found = {
        "xTFR": pd.Series(xtfr[list(zip(rows["area"], rows["year"], strict=True))].to_numpy(), rows.index)
    }
    if panel.nation:
        national = np.interp(rows["reference_date"], panel.national["year"], panel.national["tfr"])
        found["the nation's"] = pd.Series(national, rows.index)
    return found


def line(panel: Panel, label: str, rows: pd.DataFrame) -> str:
    error = rows["value"] / rows["truth"] - 1
    held, width = (
        rows["truth"].between(rows["low"], rows["high"]),
        (rows["high"] - rows["low"]) / rows["value"],
    )
    others = rivals(panel, rows) if (rows["indicator"] == "tfr").all() else {}
    beside = ", ".join(
        f"{name} {(each / rows['truth'] - 1).abs().mean():.1%}" for name, each in others.items()
    )
    figures = f"{error.abs().mean():.1%} | {error.mean():+.1%} | {held.mean():.0%} | {width.median():.0%}"
    return f"| {panel.name.capitalize()} | {label} | {len(rows)} | {figures} | {beside} |"


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the adopted figures on real populations.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", help="nations, japan or brazil")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="build here, and keep the results")
    given = parser.parse_args()
    print("| Areas | Figure | Cases | Mean error | Bias | In the range | Median width | Rivals' errors |")
    print("|---|---|--:|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for panel in (each for each in panels(given.folder) if given.only in (None, each.name)):
            root = (given.keep or Path(scratch)).resolve() / panel.name
            (root / "data/fertility.csv").unlink(missing_ok=True)
            for (indicator, basis), rows in build(panel, root, False, given.jobs).groupby(
                ["indicator", "basis"]
            ):
                print(
                    line(panel, MEASURES[str(indicator)] + ", inherited" * (basis == "inherited"), rows),
                    flush=True,
                )
            if panel.nation:
                rows = build(panel, root, True, given.jobs).query("indicator == 'tfr'")
                print(line(panel, "Total fertility, given the nation's", rows), flush=True)


if __name__ == "__main__":
    main()
