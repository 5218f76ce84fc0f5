"""Where one area's estimates of total fertility agree, and which faults could explain it where they do not.

Each fault in the data or the assumptions moves the methods in its own pattern, which
constants/fertility_biases.csv gives from simulation (the lesson "Which fertility estimate to trust").
An "inquiry" is a census or survey, and an "era" is a set of estimates that describe about the same date.
"""

from collections import defaultdict
from collections.abc import Collection
from functools import cache
from itertools import combinations
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
import pandas as pd

from wilaya.methods import ages
from wilaya.methods.arrays import Array, divide, mean_of_known
from wilaya.methods.constants import read_constants

Cause = tuple[str, str]  # a fault, and the inquiry that it is in if there are several

# Common faults come first, and are named first among those that fit equally well.
FAULTS = (
    *("falling fertility", "births underreported", "omitted infants", "in-migration", "out-migration"),
    *("births overreported", "omitted children", "rising fertility", "children too old", "women too old"),
    *("omitted recent births", "displaced births", "omitted early births", "telescoped births"),
)
# The simulated trends, as a share of the TFR a year. They also separate estimates of nearby dates.
DRIFT = {"falling fertility": 0.02, "rising fertility": -0.01}
MIGRATION = ("in-migration", "out-migration")
TRUE_OF_EVERY_INQUIRY = (*DRIFT, *MIGRATION)
FROM_PARITIES = ["pf", "gompertz"]
SAME_DATE = 5.6  # years before an inquiry that count as its date: far enough back for Rele's estimate
AGREEMENT = 0.07  # with perfect data the methods differ by up to about half of this
METHOD_ERROR = 0.02
LEAST_EXPLAINED = 0.6
LEAST_EXPLAINED_BY_PAIR = 0.9
LARGEST_FAULT = 3.0  # times the simulated one
CLOSE_RIVAL = 0.05
BETTER_PAIR = 0.02  # a pair of faults is clearly better if it explains this much more of the spread
MOST_CAUSES = 3
SHORTEST_TREND = 7.0
NORMAL_95 = 1.96


def own_tfrs(estimates: pd.DataFrame) -> pd.DataFrame:
    """The TFRs of the area's whole population, each with its `date` and its margin of `chance`."""
    texts = ["indicator", "method", "variant", "age", "grouping", "source", "basis", "interval"]
    numbers = ["year", "reference_date", "value", "low", "high"]
    table = estimates.reindex(columns=ages.columns(texts + numbers))
    table = table[table["indicator"].to_numpy(object) == "tfr"]
    cells = table.to_numpy(object).T
    rows = dict(zip(texts, np.where(pd.isna(cells), "", cells)[: len(texts)].astype(str), strict=True))
    rows |= zip(numbers, (pd.to_numeric(each, "coerce") for each in cells[len(texts) :]), strict=True)
    rows["date"] = np.where(np.isnan(rows["reference_date"]), rows["year"], rows["reference_date"])
    margin = divide(rows["high"] - rows["low"], 2 * rows["value"], 0)
    rows["chance"] = np.where(np.char.startswith(rows["interval"], "95%"), margin, 0.0)
    whole = (rows["age"] == "") & (rows["grouping"] == "")
    own = (rows["basis"] != "inherited") & (rows["method"] != "adopted")
    kept = whole & own & (rows["value"] > 0) & ~np.isnan(rows["year"])
    return pd.DataFrame({name: column[kept] for name, column in rows.items()}, table.index[kept])


def main_rows(tfrs: pd.DataFrame) -> pd.DataFrame:
    """The measurements that are compared. An estimate between two censuses counts as a method of its own.

    Where reverse survival has five-year periods, its yearly series is left out.
    """
    method, variant, year = (tfrs[name].to_numpy() for name in ("method", "variant", "year"))
    by_period = (method == "reverse_survival") & (variant == "five_year")
    yearly = (method == "reverse_survival") & np.isin(year, year[by_period])
    between = np.isin(method, FROM_PARITIES) & (variant == "two_census")
    kept = ((variant == "") & (method != "bongaarts") & ~yearly) | by_period | between
    return tfrs.assign(method=np.where(between, [f"{name}_two_census" for name in method], method))[kept]


def measurements(tfrs: pd.DataFrame) -> pd.DataFrame:
    """The `main_rows`, each with its `era`. `back` numbers the five-year periods before an inquiry from 0.

    A yearly series is averaged by period, so that it does not count for more than the other methods.
    """
    main, periods = main_rows(tfrs), defaultdict(list)
    names = ["method", "year", "source", "date", "value", "chance"]
    for method, year, source, date, value, chance in zip(
        *(main[name].tolist() for name in names), strict=True
    ):
        back, apart = max((year + 0.5 - date) // 5, 0), 0 if method == "reverse_survival" else value
        periods[method, year, source, back, apart].append((date, value, chance))
    means = {key: [*map(fmean, zip(*periods[key], strict=True))] for key in sorted(periods)}
    rows = []
    for (method, year, source, back, _), (date, value, chance) in means.items():
        if method in FROM_PARITIES:  # their shape is from the year's births, so chance moves them as much
            chance = max([chance, *(means[key][2] for key in means if key[:3] == ("reported", year, source))])
        evidence = "direct" if method == "period_history" else method  # both count the same births
        rows.append((method, year, source, date, value, chance, back, evidence))
    return _in_eras(pd.DataFrame(rows, columns=ages.columns([*names, "back", "evidence"])))


def _in_eras(periods: pd.DataFrame) -> pd.DataFrame:
    """Number the eras: first those at each inquiry, then the rest, each from the latest back."""
    era, dates = np.full(len(periods), -1), periods["date"].to_numpy()
    for date in sorted(periods["year"].unique() + 0.5, reverse=True):
        era[(era < 0) & (dates >= date - SAME_DATE) & (dates <= date + 1)] = era.max() + 1
    at_inquiry = era >= 0
    while (left := era < 0).any():
        era[left & (dates >= dates[left].max() - SAME_DATE / 2)] = era.max() + 1
    return periods.assign(era=era, at_inquiry=at_inquiry)


class Era(NamedTuple):
    date: float
    value: float
    number: int


def trend(measured: pd.DataFrame) -> list[Era]:
    """The median `date` and `value` of the first era, of a clear peak if there is one, and of the last.

    It is empty if the eras span too few years.
    """
    era, dates, values, evidence = (
        measured[name].to_numpy() for name in ("era", "date", "value", "evidence")
    )
    eras = sorted(Era(median(dates[era == n]), median(values[era == n]), n) for n in set(era))
    # One method far back is the first to be misled by migration, so dates that several describe come first.
    for tried in ([each for each in eras if len(set(evidence[era == each.number])) > 1], eras):
        if tried and tried[-1].date - tried[0].date >= SHORTEST_TREND:
            first, peak, last = tried[0], max(tried, key=lambda each: each.value), tried[-1]
            is_clear = peak.value > max(first.value, last.value) * (1 + AGREEMENT)
            return [first, peak, last] if is_clear else [first, last]
    return []


def disagreement(near: pd.DataFrame) -> float:
    """Above 1 if the estimates differ by more than the methods and chance allow."""
    logs, chance = np.log(near["value"].to_numpy()), near["chance"].to_numpy()
    allowed = np.maximum(np.log1p(AGREEMENT), AGREEMENT / 2 + np.hypot.outer(chance, chance))
    return float((np.subtract.outer(logs, logs) / allowed).max())


def migration_shown(tfrs: pd.DataFrame, cautions: Collection[str] = ()) -> str:
    """The direction of migration that two censuses show, as one of `MIGRATION`; else empty.

    Allowing for arrivals raises the TFR by reverse survival. Otherwise the area's `cautions` on growth are
    used, by their names.
    """
    method, variant, year, value = (tfrs[name].to_numpy() for name in ("method", "variant", "year", "value"))
    latest = (method == "reverse_survival") & (year == year[method == "reverse_survival"].max(initial=0))
    allowing, plain = (
        mean_of_known(value[latest & (variant == each)]) for each in ("migration", "five_year")
    )
    change = allowing / plain - 1
    if abs(change) > AGREEMENT / 2:
        return "in-migration" if change > 0 else "out-migration"
    arrived, left = "growth_above_stable" in cautions, "growth_below_stable" in cautions
    if arrived == left:
        return ""
    return "in-migration" if arrived else "out-migration"


def possible_causes(near: pd.DataFrame, migration: str = "", among: Collection[str] = FAULTS) -> list[Cause]:
    """Up to three faults that each fit the differences about as well as any pair of faults does.

    If there is none, it is the one fault that fits best among those that all the best pairs share.
    `migration` is the direction that other evidence shows. It comes first if it fits, and the opposite
    direction is never named.
    """
    if len(near := _with_known_biases(near)) < 2:
        return []
    observed, patterns = _patterns(near)
    if migration:
        patterns = {c: x for c, x in patterns.items() if c[0] == migration or c[0] not in MIGRATION}
    fits = {cause: _explained(observed, x) for cause, x in patterns.items() if cause[0] in among}
    fitting = {cause: fit for cause, fit in fits.items() if fit >= LEAST_EXPLAINED}
    pairs = {
        (first, second): _explained(observed, patterns[first], patterns[second])
        for first, second in combinations(patterns, 2)
        if (first[0], second[0]) not in (MIGRATION, tuple(DRIFT))  # opposites cannot both be true
    }
    best_single, best_pair = max(fitting.values(), default=0.0), max(pairs.values(), default=0.0)
    enough = max(best_single - CLOSE_RIVAL, best_pair - BETTER_PAIR)
    named = [cause for cause, fit in fitting.items() if fit >= enough]
    # Some pair of faults fits any three estimates, so a pair is evidence only with more than three.
    if not named and len(near) > 3 and best_pair >= LEAST_EXPLAINED_BY_PAIR:
        best_pairs = [pair for pair, fit in pairs.items() if fit >= best_pair - BETTER_PAIR]
        common = [cause for cause in fits if all(cause in pair for pair in best_pairs)]
        named = sorted(common, key=fits.__getitem__)[-1:]
    if (migration, "") in fitting:
        named.insert(0, (migration, ""))
    # A fault of reporting may fit in several inquiries. It is named once, where it fits best.
    faults = dict.fromkeys(fault for fault, _ in named)
    return [max((c for c in named if c[0] == fault), key=fits.__getitem__) for fault in faults][:MOST_CAUSES]


def faults_that_fit(near: pd.DataFrame) -> set[str]:
    """Every fault that accounts for most of the differences, whether or not another does better."""
    if len(near := _with_known_biases(near)) < 2:
        return set()
    observed, patterns = _patterns(near)
    return {fault for (fault, _), x in patterns.items() if _explained(observed, x) >= LEAST_EXPLAINED}


@cache
def _biases() -> pd.DataFrame:
    return read_constants("fertility_biases").set_index("fault") / 100


def _with_known_biases(near: pd.DataFrame) -> pd.DataFrame:
    """The estimates whose method was simulated, each with the `column` of the nearest simulated period."""
    simulated = _biases().columns.tolist()

    def column(method: str, back: float) -> str:
        columns = [each for each in simulated if each.partition(" ")[0] == method]
        return str(columns[min(int(back), len(columns) - 1)]) if columns else ""

    columns = [column(*each) for each in zip(near["method"], near["back"], strict=True)]
    return near.assign(column=columns)[np.array(columns, object) != ""]


def _patterns(near: pd.DataFrame) -> tuple[Array, dict[Cause, Array]]:
    """ln(estimate), and what each fault would add to it, both as weighted departures from the era's mean.

    Estimates that chance can move get less weight. A fault of reporting is tried in each inquiry separately.
    """
    biases = dict(zip(_biases().index, _biases()[near["column"]].to_numpy(), strict=True))
    weights = 1 / (METHOD_ERROR**2 + (near["chance"].to_numpy() / NORMAL_95) ** 2)
    era = pd.factorize(near["era"])[0]

    def departures(values: Array) -> Array:
        return np.asarray(values - (np.bincount(era, weights * values) / np.bincount(era, weights))[era])

    earlier = (near["date"].max() - near["date"]).to_numpy()
    inquiry = np.array([f"{year:.0f} {source}" for year, source in near[["year", "source"]].to_numpy()])
    everywhere = {"": np.full(len(near), True)}
    by_inquiry = {str(name): inquiry == name for name in inquiry} if len(set(inquiry)) > 1 else everywhere
    without_fault = biases["no fault"]
    patterns = {}
    for fault in FAULTS:
        effect = np.log1p(biases[fault] - without_fault) + DRIFT.get(fault, 0.0) * earlier
        for where, affected in (everywhere if fault in TRUE_OF_EVERY_INQUIRY else by_inquiry).items():
            pattern = departures(effect * affected)
            if np.ptp(pattern) >= METHOD_ERROR:
                patterns[fault, where] = pattern * np.sqrt(weights)
    return departures(np.log(near["value"].to_numpy()) - without_fault) * np.sqrt(weights), patterns


def _explained(observed: Array, *patterns: Array) -> float:
    """The share of the spread of `observed` that plausible amounts of the patterns account for."""
    if not observed.any():
        return 0.0
    effects = np.column_stack(patterns)
    sizes = np.linalg.lstsq(effects, observed, rcond=None)[0].clip(0, LARGEST_FAULT)
    return float(1 - ((observed - effects @ sizes) ** 2).sum() / (observed**2).sum())
