"""Adult survival from the shares of people whose parents are alive."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, checks, rows
from wilaya.methods.arrays import Array, divide
from wilaya.methods.constants import read_constants
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import at_rows, cells_at

__all__ = ["STANDARDS", "aids_share", "prevalence_at_birth", "q45_15", "survival", "years_before"]

PARENTS = {"female": "mother", "male": "father"}
STANDARDS = ("west", "north", "south", "east", "un_general", "aids_female")
RESPONDENTS = ages.groups(5, 49)
MIDDLE_AGES = np.array(ages.midpoints(RESPONDENTS))
OLDEST_DATED_AGE = 40
# Timaeus and Nunn's (1997) allowance for HIV. Young orphans show only part of the bias.
PASSED_TO_CHILD, RELATIVE_FERTILITY, HIGH_PREVALENCE = 1 / 3, 0.75, 0.05
SHARE_OF_BIAS = np.array([0.5, 0.75, 1, 1, 1, 1, 1, 1, 1])
EPIDEMIC_BEGAN = 1980
LOW_PREVALENCE = 0.01


@one_or_many
def survival(alive: pd.DataFrame, mean_age_at_birth: pd.Series, sex: str) -> pd.DataFrame:
    """l(x) / l(25) for women, or l(x) / l(35) for men, with a column per (`from_age`, `age`).

    `alive` holds the share whose parent of that `sex` is alive, by the respondents' five-year group.
    The estimate is a + b M + c S(n - 5) + d S(n), with M the parents' mean age at the birth and S(n) the
    share at ages n to n + 4. One outside 0 to 1 is NaN. Source: Timaeus (1992).
    """
    if sex not in PARENTS:
        raise InputError(f"The parent's sex must be female or male, not {sex!r}.")
    if not alive.index.equals(mean_age_at_birth.index):
        alive, mean_age_at_birth = alive.align(mean_age_at_birth, axis=0)
    groups, mean_age = ages.groups(5, 54), mean_age_at_birth.to_numpy(float)
    shares = dict(zip(groups, cells_at(alive, alive.index, groups).T, strict=True))
    estimates = {}
    for row in _coefficients(sex):
        younger, older = ages.groups(row.n - 5, row.n + 4)
        estimate = row.a + row.b * mean_age + row.c * shares[younger]
        estimates[row.from_age, row.to_age] = estimate + (row.d * shares[older] if row.d else 0)
    result = np.column_stack(list(estimates.values()))
    columns = pd.MultiIndex.from_tuples(list(estimates), names=["from_age", "age"])
    return pd.DataFrame(np.where((result > 0) & (result <= 1), result, np.nan), alive.index, columns)


@cache
def _coefficients(sex: str) -> list[Any]:
    table = read_constants("orphanhood_timaeus")
    return list(table[table["parent"] == PARENTS[sex]].itertuples())


@one_or_many
def q45_15(
    alive: pd.DataFrame,
    mean_age_at_birth: pd.Series,
    sex: str = "female",
    standard: str | pd.Series = "west",
    hiv: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The parents' chance of dying between ages 15 and 60, with a column per group of respondents.

    Each group's survival fixes the level of a logit life table. `standard` is one of `STANDARDS`, or your
    own l(x) by exact age. `hiv`, for mothers only, is the prevalence when each group was born, as
    `prevalence_at_birth` gives it. Without it, an epidemic makes the estimates too low.

    >>> alive = pd.DataFrame({"20-24": [0.9415]})
    >>> q45_15(alive, pd.Series([28.3]))["20-24"].round(2).item()
    0.11
    """
    if hiv is not None and sex != "female":
        raise InputError("The correction for HIV is for mothers only.")
    shares, prevalence = _without_hiv_bias(alive, hiv)
    mean_age = pd.Series(_mean_age(mean_age_at_birth, alive.index), alive.index)
    estimates = survival(shares, mean_age, sex).to_numpy().T
    high = {n: terms for n, *terms in read_constants("orphanhood_hiv").itertuples(index=False)}
    odds = _odds_of_dying(standard).to_dict()
    dying = {}
    for row, surviving in zip(_coefficients(sex), estimates, strict=True):
        at = row.n // 5 - 2
        if row.n in high:
            a, b, c = high[row.n]
            with_hiv = a + b * mean_age.to_numpy() + c * shares.to_numpy()[:, at]
            surviving = np.where(prevalence[:, at] > HIGH_PREVALENCE, with_hiv, surviving)
        dead = np.where(surviving <= 1, 1 - surviving, np.nan)
        level = divide(dead, surviving * odds[row.to_age] - odds[row.from_age])
        dying[RESPONDENTS[at]] = 1 - (1 + level * odds[15]) / (1 + level * odds[60])
    return pd.DataFrame(dying, alive.index)


@one_or_many
def years_before(
    alive: pd.DataFrame, mean_age_at_birth: pd.Series, hiv: pd.DataFrame | None = None
) -> pd.DataFrame:
    """How long before the census each group's estimate for mothers applies (Brass and Bamgboye 1981).

    Respondents of 40 and over get no date, because the formula fails when their mothers are very old.

    >>> years_before(pd.DataFrame({"20-24": [0.9415]}), pd.Series([28.3]))["20-24"].round(1).item()
    9.3
    """
    shares = _without_hiv_bias(alive, hiv)[0].to_numpy()
    room = 80 - _mean_age(mean_age_at_birth, alive.index)[:, None]
    usable = (MIDDLE_AGES < OLDEST_DATED_AGE) & (shares > 0) & (room > MIDDLE_AGES)
    ratio = divide(np.where(usable, 1 - MIDDLE_AGES / room, np.nan), shares)
    return pd.DataFrame(MIDDLE_AGES / 2 * (1 + np.log(ratio) / 3), alive.index, RESPONDENTS)


@one_or_many
def prevalence_at_birth(prevalence: pd.Series, date: pd.Series) -> pd.DataFrame:
    """The prevalence of HIV when each group of respondents was born, with a row for each census `date`.

    `prevalence` is one area's, by year. It is read along straight lines, starting from none in 1980.

    >>> prevalence_at_birth(pd.Series({2000: 0.1}), pd.Series([2007.5]))[["5-9", "15-19"]].values.tolist()
    [[0.1, 0.05]]
    """
    checks.shares(prevalence, "The prevalence of HIV")
    known = prevalence.dropna().groupby(level=-1).mean()
    if known.empty:
        raise Declined("The prevalence of HIV is not known for any year.")
    years = known.index.to_numpy(float)
    born = rows.per_row(date, date.index, "The date", 1500, 2500)[:, None] - MIDDLE_AGES
    at_birth = np.interp(born, [min(EPIDEMIC_BEGAN, years[0] - 1), *years], [0, *known])
    return pd.DataFrame(at_birth, date.index, RESPONDENTS)


@one_or_many
def aids_share(hiv: pd.DataFrame) -> pd.Series:
    """The weight to give the standard `aids_female`, from the table that `prevalence_at_birth` gives.

    It rises from none at a peak prevalence of 1% to all at 5%, so that no small change makes a jump.

    >>> aids_share(pd.DataFrame({"5-9": [0.005, 0.03, 0.12]})).round(2).tolist()
    [0.0, 0.5, 1.0]
    """
    return ((hiv.max(axis=1) - LOW_PREVALENCE) / (HIGH_PREVALENCE - LOW_PREVALENCE)).clip(0, 1)


def _mean_age(mean_age_at_birth: pd.Series, index: pd.Index) -> Array:
    return rows.per_row(mean_age_at_birth, index, "The parents' mean age at the birth", 15, 60)


def _without_hiv_bias(alive: pd.DataFrame, hiv: pd.DataFrame | None) -> tuple[pd.DataFrame, Array]:
    """The corrected shares with a living mother, and the prevalence. Where none is given, it is zero."""
    checks.shares(alive, "The shares with a living parent")
    prevalence = np.zeros((len(alive), len(RESPONDENTS)))
    if hiv is not None:
        checks.shares(hiv, "The prevalence of HIV")
        prevalence = np.nan_to_num(at_rows(hiv.reindex(columns=RESPONDENTS), alive.index, "hiv"))
    factor = (1 - PASSED_TO_CHILD * prevalence) / (1 + prevalence * (1 / RELATIVE_FERTILITY - 1))
    return alive.reindex(columns=RESPONDENTS) * (1 - SHARE_OF_BIAS * (1 - factor)), prevalence


def _odds_of_dying(standard: str | pd.Series) -> pd.Series:
    """(1 - l(x)) / l(x) of the standard, at ages 15 to 75."""
    if isinstance(standard, pd.Series):
        alive = standard.reindex(range(15, 80, 5))
        if not alive.between(0, 1, inclusive="neither").all():
            raise InputError("A standard needs l(x), between 0 and 1, at every fifth age from 15 to 75.")
        return (1 - alive) / alive
    if standard not in STANDARDS:
        raise InputError(f"The standard must be one of {', '.join(STANDARDS)}, not {standard!r}.")
    return _standard_odds(standard)


@cache
def _standard_odds(standard: str) -> pd.Series:
    table = read_constants("adult_logit_standards")
    logits = table[table["standard"].str.removeprefix("cd_") == standard].set_index("age")["logit"]
    return pd.Series(np.exp(2 * logits))
