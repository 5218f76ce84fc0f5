"""Corrections of an age distribution for heaping, and for errors that two censuses share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, checks, internal_migration, life_tables
from wilaya.methods.arrays import Array, divide, positive
from wilaya.methods.one import one_or_many

__all__ = ["DemenyShorter", "demeny_shorter", "feeney", "net_migration", "survival_ratios"]

MOST_PASSES = 200
CONVERGED = 1e-9
# An open group's factor this many times its neighbour's comes from a denominator near zero.
WILDEST_OPEN_FACTOR = 4


@one_or_many
def feeney(counts: pd.DataFrame, one_pass: bool = False) -> pd.DataFrame:
    """Five-year groups corrected for heaping on multiples of five (Feeney 1979).

    The first group and the last closed one stay as reported, and all are scaled to the whole count, age not
    stated included. `one_pass` is Wamai's (2004) form, in which age not stated stays out.

    >>> heaped = pd.DataFrame([[10] * 21 + [9, 9, 9, 9, 18, 9, 9, 9, 9] + [10] * 20])
    >>> feeney(heaped)[["20-24", "25-29"]].round().values.tolist()  # reported as 46 and 54
    [[50.0, 50.0]]
    """
    checks.counts(counts)
    last = (ages.last_single_age(counts) + 1) // 5 * 5 - 1
    if last < 29:
        raise Declined("Feeney's correction needs single years of age from 0 to at least 29.")
    grouped = ages.five_year_groups(counts)
    reported = grouped.to_numpy()
    people = ages.sums(counts, range(last + 1)).reshape(len(counts), -1, 5)
    multiples, between = people[..., 0].copy(), people[..., 1:].sum(axis=2)
    end = multiples.shape[1] - 1
    total = np.nansum(counts.to_numpy(float), axis=1)
    corrected = reported.copy()
    if one_pass:
        _feeney_pass(multiples, between)
        corrected[:, :end] = (multiples + between)[:, :end]
        gain = (corrected - reported)[:, :end].sum(axis=1)
        corrected[:, :end] *= divide(total, total + gain)[:, None]
    else:
        for _ in range(MOST_PASSES):
            if _feeney_pass(multiples, between) < CONVERGED:
                break
        corrected[:, 1:end] = 3 * multiples[:, 1:end] + 2 * multiples[:, 2:]
        corrected *= divide(total, corrected.sum(axis=1))[:, None]
    return pd.DataFrame(corrected, grouped.index, grouped.columns)


def _feeney_pass(multiples: Array, between: Array) -> float:
    """Change the multiples of five, and the sums between them, in place. Return the largest change."""
    around = between[:, :-1] + between[:, 1:]
    excess = np.zeros((len(between), between.shape[1] + 1))
    excess[:, 1:-1] = divide(8 / 9 * (around + multiples[:, 1:]), around, 1) - 1
    multiples[:, 1:] -= excess[:, 1:-1] * around
    between *= 1 + excess[:, :-1] + excess[:, 1:]
    return float(np.abs(excess).max(initial=0))


def survival_ratios(levels: pd.Series, family: str, open_age: int = 75) -> pd.DataFrame:
    """Five-year Coale-Demeny survival ratios, each row for the sex in its index level `sex`.

    Columns are the ages at the start. The last is T(open_age + 5) / T(open_age).

    >>> survival_ratios(pd.Series([14.0], pd.Index(["female"], name="sex")), "north")["20-24"].round(2).item()
    0.97
    """
    if open_age not in range(10, life_tables.OPEN_AGE, 5):
        raise InputError(f"The open age must be a multiple of five from 10 to 75, not {open_age!r}.")
    if "sex" not in levels.index.names:
        raise InputError("The levels need an index level named sex.")
    sexes, labels = levels.index.get_level_values("sex").to_numpy(), ages.groups_to(open_age)
    ratios = np.empty((len(levels), len(labels)))
    for sex in set(sexes):
        tables = life_tables.coale_demeny(levels.to_numpy(float)[sexes == sex], family, sex)
        ratios[sexes == sex] = tables.survival_ratios(5, int(open_age) + 5).to_numpy()
    return pd.DataFrame(ratios, levels.index, ages.columns(labels))


@dataclass(frozen=True)
class DemenyShorter:
    """Factors by age, above 1 where too few were reported, and the two censuses multiplied by them."""

    factors: pd.DataFrame
    earlier: pd.DataFrame
    later: pd.DataFrame


@one_or_many
def demeny_shorter(
    earlier: pd.DataFrame, later: pd.DataFrame, survival: pd.DataFrame, years: float = 10
) -> DemenyShorter:
    """Correct two censuses of a closed population for the age errors that they share.

    The columns of the `survival` ratios set the age groups. A row with an empty group is NaN, and age not
    stated is left out. The open group's factor is an artefact of the model's old-age mortality.
    Source: Demeny and Shorter (1968); for censuses ten years apart, Wamai (2004).

    >>> groups = ["0-4", "5-9", "10+"]
    >>> counts = pd.DataFrame([[100, 100, 200]], columns=groups)
    >>> survival = pd.DataFrame([[1, 1, 0.5]], columns=groups)
    >>> demeny_shorter(counts, counts, survival, years=5).factors.values.tolist()
    [[1.0, 1.0, 1.0]]
    """
    checks.counts(earlier, later)
    if round(years) not in (5, 10):
        raise Declined(f"The Demeny-Shorter method needs censuses five or ten years apart, not {years:.3g}.")
    if not (earlier.index.equals(later.index) and earlier.index.equals(survival.index)):
        raise InputError("The two censuses and the survival ratios need the same rows, in the same order.")
    labels = survival.columns.tolist()
    if len(labels) < 3 or labels != ages.groups_to(5 * len(labels) - 5):
        raise InputError("The survival ratios need five-year groups from 0-4 up to an open group.")
    first, second, ratios = ages.sums(earlier, labels), ages.sums(later, labels), survival.to_numpy(float)
    midway = np.sqrt(first * second)
    steps = [(first, second)] if round(years) == 5 else [(first, midway), (midway, second)]
    mean = np.mean([_five_year_factors(start, end, ratios) for start, end in steps], axis=0)
    found = mean, first * mean, second * mean
    return DemenyShorter(*(pd.DataFrame(each, earlier.index, ages.columns(labels)) for each in found))


def _five_year_factors(start: Array, end: Array, survival: Array) -> Array:
    survivors = positive(start) * survival
    closed = divide(survivors[:, :-2], end[:, 1:-1])
    opened = divide(survivors[:, -2], end[:, -1] - start[:, -1] * survival[:, -1])
    opened = np.where(opened < WILDEST_OPEN_FACTOR, opened, 1)
    chain = np.column_stack([np.ones(len(start)), closed, opened]).cumprod(axis=1)
    scales = [divide(census.sum(axis=1), (chain * census).sum(axis=1)) for census in (start, end)]
    return np.asarray(chain * np.mean(scales, axis=0)[:, None])


@one_or_many
def net_migration(
    earlier: pd.DataFrame,
    later: pd.DataFrame,
    nation_earlier: pd.DataFrame,
    nation_later: pd.DataFrame,
    years: float = 10,
) -> pd.DataFrame:
    """Net migrants by age at the later census, by the forward census survival ratio method.

    Each cohort's later count, less its earlier count times the nation's ratio of the two. The ratio
    carries mortality and the age errors that the area shares with the nation. Children born between the
    censuses are left out. The nation's tables have a row for each of the area's rows, in the same order.
    Source: United Nations, Manual VI (1970).

    >>> nation = pd.DataFrame([[1000, 1000, 1000]], columns=["0-4", "5-9", "10+"])
    >>> net_migration(nation / 10, nation / 10 + [0, 30, 0], nation, nation, years=5).values.tolist()
    [[30.0, 0.0]]
    """
    checks.counts(earlier, later, nation_earlier, nation_later)
    gap = round(years)
    if gap <= 0 or gap % 5:
        raise Declined(f"Net migration needs censuses a multiple of five years apart, not {years:.3g}.")
    tables = [ages.five_year_groups(table) for table in (earlier, later, nation_earlier, nation_later)]
    if len({len(table) for table in tables}) > 1:
        raise InputError("The nation's tables need a row for each of the area's rows.")
    open_age = 5 * min(len(ages.closed_groups(table)) for table in tables)
    if open_age <= gap:
        raise Declined("The age groups stop too early to follow a cohort from one census to the next.")
    before, after = ages.groups_to(open_age - gap), ages.groups_to(open_age)[gap // 5 :]
    start, end, nation_start, nation_end = map(ages.sums, tables, [before, after] * 2)
    moved = internal_migration.net_migrants(start, end, divide(nation_end, nation_start), "forward")
    return pd.DataFrame(moved, later.index, ages.columns(after))
