"""Child mortality from children ever born and dead: Trussell's form of Brass's method (Manual X).

Each table has a row per population and a column per age of the mothers, in single years or
five-year groups.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wilaya.methods import ages, life_tables
from wilaya.methods.constants import read_constants

__all__ = [
    "ChildMortality",
    "implied_levels",
    "mean_level",
    "obstacles",
    "trussell",
    "typical_years_before",
    "warnings",
]

CHILD_AGE = {"15-19": 1, "20-24": 2, "25-29": 3, "30-34": 5, "35-39": 10, "40-44": 15, "45-49": 20}
NEEDED_GROUPS = ["15-19", "20-24", "25-29", "30-34"]
RELIABLE_AGES = [2, 3, 5]
FEWEST_DEATHS = 10
NORMAL_95 = 1.959964
# P1/P2 and P2/P3 in Booth's standard schedule: they date a q(x) whose own parities are lost.
TYPICAL_PARITY_RATIOS = (0.205, 0.514)


@dataclass(frozen=True)
class ChildMortality:
    """Trussell's estimates and their working. Columns are the child's age x: 1, 2, 3, 5, 10, 15, 20."""

    parity: pd.DataFrame
    proportion_dead: pd.DataFrame
    multiplier: pd.DataFrame
    qx: pd.DataFrame
    low: pd.DataFrame
    high: pd.DataFrame
    years_before: pd.DataFrame

    def working(self, row: object) -> pd.DataFrame:
        """The worksheet of one population, with a row per age group of the mothers."""
        columns = {
            "Mean parity, P": self.parity,
            "Proportion dead, D": self.proportion_dead,
            "Multiplier, k": self.multiplier,
            "q(x)": self.qx,
            "Years before": self.years_before,
        }
        sheet = pd.DataFrame({name: table.loc[row] for name, table in columns.items()})
        labels = {x: f"{mothers} (x = {x})" for mothers, x in CHILD_AGE.items()}
        return sheet.dropna(subset="q(x)").rename(labels).rename_axis("Mothers aged")


def trussell(women: pd.DataFrame, born: pd.DataFrame, dead: pd.DataFrame, family: str) -> ChildMortality:
    """The probability of dying by age x, q(x) = D (a + b P1/P2 + c P2/P3), and when it applied.

    P is children ever born per woman, of any marital status, and D the proportion of them dead.
    `low` and `high` bound 95% of what chance does to the counts: Wilson's interval for D, joined
    to the error that Poisson births put into the multiplier. A row with `obstacles` is NaN.
    """
    usable = obstacles(women, born, dead) == ""
    women, born, dead = (_by_child_age(table).where(usable, axis=0) for table in (women, born, dead))
    born = born.where((born > 0) & (women > 0) & (dead <= born))
    parity, proportion = born / women, dead / born
    first, second = parity[1].fillna(0) / parity[2], parity[2] / parity[3]

    coefficients = _coefficients(family)
    multiplier = _regression(coefficients, "k", first, second)
    qx = multiplier * proportion
    qx = qx.where((multiplier > 0) & (qx < 1))

    by_first, by_second = np.outer(first, coefficients["k_b"]), np.outer(second, coefficients["k_c"])
    inverse = (1 / born[[1, 2, 3]]).fillna(0).to_numpy()
    multiplier_variance = (
        by_first**2 * inverse[:, [0]]
        + (by_second - by_first) ** 2 * inverse[:, [1]]
        + by_second**2 * inverse[:, [2]]
    )
    below, above = (
        np.sqrt(
            (multiplier * (bound - proportion)) ** 2 + (NORMAL_95 * proportion) ** 2 * multiplier_variance
        )
        for bound in _wilson(proportion, born)
    )
    years_before = _regression(coefficients, "t", first, second).where(qx.notna())
    low, high = (qx - below).clip(lower=0), (qx + above).clip(upper=1)
    return ChildMortality(parity, proportion, multiplier, qx, low, high, years_before)


def obstacles(women: pd.DataFrame, born: pd.DataFrame, dead: pd.DataFrame) -> pd.Series:
    """Why Trussell's method cannot be applied to each row, naming the cell; empty where it can."""
    mothers, births, deaths = (
        ages.regroup(table, NEEDED_GROUPS).to_numpy(float) for table in (women, born, dead)
    )
    faults = {
        "a count is missing for women aged {}": np.isnan(mothers + births + deaths),
        "there are no women aged {}": mothers <= 0,
        "women aged {} report more children dead than born": deaths > births,
        "women aged {} report no children": (births <= 0) & (np.arange(len(NEEDED_GROUPS)) > 0),
    }
    reasons = np.full(len(women), "", dtype=object)
    reasons[deaths[:, 1:].sum(axis=1) < FEWEST_DEATHS] = (
        f"women aged 20-34 report fewer than {FEWEST_DEATHS} dead children, too few to tell from chance"
    )
    for reason, found in reversed(faults.items()):
        for row in np.flatnonzero(found.any(axis=1)):
            reasons[row] = reason.format(NEEDED_GROUPS[found[row].argmax()])
    return pd.Series(reasons, index=women.index, dtype=object)


def implied_levels(qx: pd.DataFrame, family: str, sex: str = "both") -> pd.DataFrame:
    """The Coale-Demeny level that each q(x) implies. Columns are the ages x."""
    levels = {x: life_tables.level_from_survival(1 - qx[x], int(x), family, sex) for x in qx.columns}
    return pd.DataFrame(levels, index=qx.index)


def mean_level(qx: pd.DataFrame, family: str, sex: str = "both") -> pd.Series:
    """The mean of the levels implied by q(2), q(3) and q(5), or by those of them that are known.

    Teenage mothers' children are at unusual risk and older mothers forget, so other ages are left out.
    """
    return implied_levels(qx.reindex(columns=RELIABLE_AGES), family, sex).mean(axis=1).rename("level")


def warnings(qx: pd.DataFrame) -> pd.Series:
    """For each row, a warning if q(5) is below q(2), which no one life table allows; else empty."""
    pair = qx.reindex(columns=[2, 5])
    warning = (
        "Mothers' reports put deaths by age 5 below deaths by age 2. Older mothers may have left out dead "
        "children, or mortality may have risen, so child mortality is doubtful."
    )
    return pd.Series(np.where(pair[5] < pair[2], warning, ""), index=qx.index, dtype=object)


def typical_years_before(family: str) -> pd.Series:
    """How long before the census each q(x) applies, under a typical age pattern of fertility."""
    first, second = (pd.Series([ratio]) for ratio in TYPICAL_PARITY_RATIOS)
    return _regression(_coefficients(family), "t", first, second).iloc[0]


def _by_child_age(table: pd.DataFrame) -> pd.DataFrame:
    counts = ages.regroup(table, list(CHILD_AGE)).to_numpy(float)
    return pd.DataFrame(counts, table.index, pd.Index(CHILD_AGE.values(), name="age"))


def _coefficients(family: str) -> pd.DataFrame:
    life_tables.check_family(family)
    rows = read_constants("trussell_child_mortality")
    return rows[rows["family"] == family]


def _regression(coefficients: pd.DataFrame, name: str, first: pd.Series, second: pd.Series) -> pd.DataFrame:
    a, b, c = (coefficients[f"{name}_{term}"].to_numpy() for term in "abc")
    values = a + np.outer(first, b) + np.outer(second, c)
    return pd.DataFrame(values, first.index, pd.Index(coefficients["x"], name="age"))


def _wilson(proportion: pd.DataFrame, trials: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    weight = NORMAL_95**2 / trials
    centre = (proportion + weight / 2) / (1 + weight)
    half_width = np.sqrt(weight * proportion * (1 - proportion) + weight**2 / 4) / (1 + weight)
    return centre - half_width, centre + half_width
