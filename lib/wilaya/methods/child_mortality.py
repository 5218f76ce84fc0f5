"""Child mortality from children ever born and dead: Trussell's form of Brass's method (Manual X).

Each table has a row per population and a column per age of the mothers, in single years or
five-year groups.
"""

from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.methods import ages, checks, jackknife, life_tables
from wilaya.methods.arrays import Array
from wilaya.methods.cautions import Caution, applying
from wilaya.methods.constants import read_constants
from wilaya.methods.one import one_or_many
from wilaya.methods.survey_records import Histories

__all__ = [
    "LOW_MORTALITY",
    "ChildMortality",
    "Evidence",
    "cautions",
    "contradictory",
    "implied_levels",
    "mean_level",
    "obstacles",
    "sampling_range",
    "trussell",
    "typical_years_before",
    "young_mothers_weight",
]

CHILD_AGE = {"15-19": 1, "20-24": 2, "25-29": 3, "30-34": 5, "35-39": 10, "40-44": 15, "45-49": 20}
CHILD_AGES = pd.Index(CHILD_AGE.values(), name="age")
_QX = {*CHILD_AGE.values(), "q1", "q2", "q3", "q5"}
NEEDED_GROUPS = ["15-19", "20-24", "25-29", "30-34"]
RELIABLE_AGES = [2, 3, 5]
FEWEST_DEATHS = 10
LOW_MORTALITY = (0.03, 0.05)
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
    obstacle: pd.Series  # why a row is empty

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


@dataclass(frozen=True)
class Evidence:
    """What is known of one population's child mortality, and where it is from.

    `figures` has any of `q1`, `q2`, `q3`, `q5`, `e0` and `level`; a q(x) may also be named by the number x.
    `years_before` is how long before the census they apply: one number, or one for each x.
    """

    figures: Any
    origin: str
    years_before: Any = 0.0
    cautions: list[Caution] = field(default_factory=list)
    citation: str = ""
    borrowed: bool = False  # it is a larger area's

    @property
    def qx(self) -> pd.Series:
        """The q(x) by x, if they come from mothers' reports. Otherwise it is empty."""
        by_age = {int(str(x).removeprefix("q")): q for x, q in self.figures.items() if x in _QX}
        known = {x: q for x, q in by_age.items() if np.ndim(self.years_before) and pd.notna(q)}
        return pd.Series(list(known.values()), pd.Index(list(known), name="age"), float)

    @property
    def q5(self) -> float:
        return float(self.figures.get("q5", self.figures.get(5, np.nan)))

    def dated(self, ages: list[int]) -> float:
        """How long before the census a life table applies that is fitted to the q(x) at these ages."""
        return float(self.years_before[ages].mean() if np.ndim(self.years_before) else self.years_before)


@one_or_many
def trussell(women: pd.DataFrame, born: pd.DataFrame, dead: pd.DataFrame, family: str) -> ChildMortality:
    """The probability of dying by age x, q(x) = D (a + b P1/P2 + c P2/P3), and when it applied.

    P is children ever born per woman, of any marital status, and D the proportion of them dead.
    `low` and `high` bound 95% of what chance does to the counts: Wilson's interval for D, joined
    to the error that Poisson births put into the multiplier. A row with `obstacles` is NaN.
    """
    mothers, births, deaths = _counts(women, born, dead)
    reasons = _obstacles(mothers, births, deaths)
    usable = (reasons == "")[:, None]
    births = np.where(usable & (births > 0) & (mothers > 0) & ~(deaths > births), births, np.nan)
    parity, proportion = births / mothers, deaths / births
    first, second = _parity_ratios(parity)
    multiplier = _regression(family, "k", first, second)
    qx = np.where((multiplier > 0) & (multiplier * proportion < 1), multiplier * proportion, np.nan)

    (_, b, c), inverse = _coefficients(family, "k"), np.nan_to_num(1 / births)
    multiplier_variance = (
        (b * first) ** 2 * inverse[:, [0]]
        + (c * second - b * first) ** 2 * inverse[:, [1]]
        + (c * second) ** 2 * inverse[:, [2]]
    )
    below, above = (
        np.hypot(multiplier * (bound - proportion), NORMAL_95 * proportion * np.sqrt(multiplier_variance))
        for bound in _wilson(proportion, births)
    )
    years_before = np.where(np.isnan(qx), np.nan, _regression(family, "t", first, second))
    low, high = (qx - below).clip(0), (qx + above).clip(max=1)
    results = parity, proportion, multiplier, qx, low, high, years_before
    tables: list[Any] = [pd.DataFrame(result, women.index, CHILD_AGES.copy()) for result in results]
    return ChildMortality(*[*tables, pd.Series(reasons, women.index, object)])


@one_or_many
def obstacles(women: pd.DataFrame, born: pd.DataFrame, dead: pd.DataFrame) -> pd.Series:
    """Why Trussell's method cannot be applied to each row, naming the cell; empty where it can."""
    return pd.Series(_obstacles(*_counts(women, born, dead)), index=women.index, dtype=object)


def _obstacles(*counts: Array) -> NDArray[np.object_]:
    mothers, births, deaths = (each[:, : len(NEEDED_GROUPS)] for each in counts)
    older = np.arange(len(NEEDED_GROUPS)) > 0  # the deaths at 15-19 give q(1) alone, and may be withheld
    faults = {
        "a count is missing for women aged {}": np.isnan(mothers + births) | (np.isnan(deaths) & older),
        "there are no women aged {}": mothers <= 0,
        "women aged {} report more children dead than born": deaths > births,
        "women aged {} report no children": (births <= 0) & older,
    }
    reasons = np.full(len(mothers), "", dtype=object)
    reasons[deaths[:, 1:].sum(axis=1) < FEWEST_DEATHS] = (
        f"women aged 20-34 report fewer than {FEWEST_DEATHS} dead children, too few to tell from chance"
    )
    for reason, found in reversed(faults.items()):
        for row in np.flatnonzero(found.any(axis=1)):
            reasons[row] = reason.format(NEEDED_GROUPS[found[row].argmax()])
    return reasons


def sampling_range(
    found: Any, survey: Histories | None, family: str
) -> tuple[pd.Series, pd.Series, pd.Series]:
    """The low and high end of each q(x) of one population, and the kind of interval.

    With a `survey`'s records it is by jackknife. Otherwise it is that of `trussell`, as it also is at an age
    without deaths, whose jackknife has no width.
    """
    interval = pd.Series("95% chance", found.qx.index)
    children = None if survey is None else survey.children()
    if survey is None or children is None or "dead" not in children or children["dead"].isna().any():
        return found.low, found.high, interval
    totals = survey.by_cluster([survey.factor(), survey.per_woman(), survey.per_woman(children["dead"])])

    def dying(sums: Array, group: int) -> Array:
        women, born, dead = np.moveaxis(sums, -2, 0)
        return np.asarray((_regression(family, "k", *_parity_ratios(born / women)) * dead / born)[..., group])

    estimates = [jackknife.estimate(totals, partial(dying, group=group)) for group in range(len(CHILD_AGE))]
    margins = np.array([each.high - each.value for each in estimates])
    varied = margins > 0
    low = (found.qx - margins).clip(lower=0).where(varied, found.low)
    high = (found.qx + margins).clip(upper=1).where(varied, found.high)
    return low, high, interval.mask(varied, "95% jackknife")


@one_or_many
def implied_levels(qx: pd.DataFrame, family: str, sex: str = "both") -> pd.DataFrame:
    """The Coale-Demeny level that each q(x) implies. Columns are the ages x."""
    alive = 1 - checks.amounts(qx, "Probabilities of dying", 1, "from 0 to 1, not per 1,000")
    levels = {x: life_tables.level_of_survival(alive[:, at], int(x), family, sex) for at, x in enumerate(qx)}
    return pd.DataFrame(levels, index=qx.index)


@one_or_many
def mean_level(qx: pd.DataFrame, family: str, sex: str = "both") -> pd.Series:
    """The mean of the levels implied by q(2), q(3) and q(5), or by those of them that are known.

    Teenage mothers' children are at unusual risk and older mothers forget, so other ages are left out.
    """
    return implied_levels(qx.reindex(columns=RELIABLE_AGES), family, sex).mean(axis=1).rename("level")


def cautions(qx: pd.Series, hiv: float = 0) -> list[Caution]:
    """Doubts about one population's q(x). `hiv` is the share of adults who live with HIV."""
    young = young_mothers_weight(qx)
    return applying(
        Caution("q5_below_q2", size=0.15, where=contradictory(qx)),
        Caution("hiv", size=hiv, where=hiv >= 0.05),
        Caution("low_mortality", size=0.14 * (1 - young), where=young < 1),
    )


def young_mothers_weight(qx: pd.Series) -> float:
    """How far to trust the q(2) of mothers aged 20-24: fully at a q(5) of 0.05, and not at all at 0.03.

    Where few children die, women who bear them young are a poor minority, whose children are not typical.

    >>> young_mothers_weight(pd.Series({2: 0.035, 3: 0.037, 5: 0.04}))
    0.5
    """
    if not (3 in qx and 5 in qx):
        return 1.0
    return round(float(np.interp(qx[5], LOW_MORTALITY, [0, 1])), 9)


def contradictory(qx: pd.Series) -> bool:
    """Whether q(5) is below q(2), which no one life table allows."""
    return bool(qx.get(5, np.nan) < qx.get(2, np.nan))


def typical_years_before(family: str) -> pd.Series:
    """How long before the census each q(x) applies, under a typical age pattern of fertility."""
    return pd.Series(_regression(family, "t", *TYPICAL_PARITY_RATIOS), CHILD_AGES.copy())


def _counts(women: pd.DataFrame, born: pd.DataFrame, dead: pd.DataFrame) -> list[Array]:
    """The three tables by five-year group, in the rows of `women`."""
    tables = {"Women": women, "Children ever born": born, "Children dead": dead}
    for what, table in tables.items():
        checks.amounts(table, what)
    return [ages.sums(table.reindex(women.index), list(CHILD_AGE)) for table in tables.values()]


def _parity_ratios(parity: Array) -> tuple[Array, Array]:
    """P1/P2 and P2/P3. Teenagers without children have a parity of 0."""
    return np.nan_to_num(parity[..., [0]]) / parity[..., [1]], parity[..., [1]] / parity[..., [2]]


def _regression(family: str, name: str, first: Array | float, second: Array | float) -> Array:
    a, b, c = _coefficients(family, name)
    return np.asarray(a + b * first + c * second)


@cache
def _coefficients(family: str, name: str) -> Array:
    """The rows a, b and c of the regression for k or t, with a column per age of the mothers."""
    life_tables.check_family(family)
    rows = read_constants("trussell_child_mortality")
    return np.asarray(rows.loc[rows["family"] == family, [f"{name}_{term}" for term in "abc"]], dtype=float).T


def _wilson(proportion: Array, trials: Array) -> tuple[Array, Array]:
    weight = NORMAL_95**2 / trials
    centre = (proportion + weight / 2) / (1 + weight)
    half_width = np.sqrt(weight * proportion * (1 - proportion) + weight**2 / 4) / (1 + weight)
    return centre - half_width, centre + half_width
