"""A life table with the pattern by age of a census's own deaths, and the level of a model table.

The model is a `log_quadratic.LifeTables`, with a row per sex or per area and sex. Tables of people and of
deaths have the same rows. Every change here keeps the model's q(5).
"""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import pandas as pd

from wilaya.methods import ages, checks, life_tables, log_quadratic
from wilaya.methods.arrays import Array, divide, positive, sums_from
from wilaya.methods.base_population import common_groups, spread_not_stated
from wilaya.methods.cautions import Caution, applying
from wilaya.methods.life_tables import ABRIDGED_GROUPS, OPEN_AGE
from wilaya.methods.log_quadratic import AT_15, AT_60, GROUPS, OLD_AGE_POWERS, STARTS, LifeTables
from wilaya.methods.rows import at_rows, cells_at

__all__ = [
    "cautions",
    "columns",
    "completeness",
    "expected_deaths",
    "from_columns",
    "from_deaths",
    "relative_rates",
    "with_e0",
    "with_infant_mortality",
    "with_pattern",
]

WIDTHS = np.diff(STARTS)
CLOSED_AGES = ages.groups(5, OPEN_AGE - 1)
OWN_AGES = ages.groups(5, 69)  # older people overstate their age, which makes their rates too low
HEAPED = slice(OWN_AGES.index("50-54"), len(OWN_AGES))
YEARS_TO_JOIN = 20
MODEL_WEIGHT = 25  # as if real rates lay within about a fifth of the model's
MOST_GROWTH = 0.05
ByAge: TypeAlias = pd.Series | Mapping[str, float]


def expected_deaths(people: pd.DataFrame, tables: LifeTables) -> pd.DataFrame:
    """The deaths in a year among `people`, who are in five-year groups, at the rates of these life tables.

    Those aged 0-4, and those in the open group, are spread over its ages as in a stable population that
    thins out with age as fast as they do.
    """
    checks.counts(people)
    counts, lived = at_rows(people, tables.index), tables.lived
    within = _within(people.columns)
    per_birth, middles = divide(counts, lived @ within)[:, :-1], np.array(ages.midpoints(people.columns[:-1]))
    slopes = [
        np.polyfit(middles[row > 0], np.log(row[row > 0]), 1)[0] if (row > 0).sum() > 1 else 0
        for row in per_birth
    ]
    stable = lived * np.exp(np.outer(np.clip(slopes, -MOST_GROWTH, MOST_GROWTH), ages.midpoints(GROUPS)))
    rates = (stable * tables.rates) @ within / (stable @ within)
    return pd.DataFrame(counts * rates, tables.index, people.columns)


def completeness(deaths: pd.DataFrame, expected: pd.DataFrame) -> pd.Series:
    """The deaths that were reported at ages 15 to 59, for each one that is `expected`."""
    labels, reported, wanted = _paired(deaths, expected)
    adult = _is_adult(labels)
    return pd.Series(divide(reported[:, adult].sum(axis=1), wanted[:, adult].sum(axis=1)), expected.index)


def relative_rates(
    deaths: pd.DataFrame, expected: pd.DataFrame, model_weight: float = MODEL_WEIGHT
) -> pd.DataFrame:
    """Death rates at ages 5-9 to 65-69 over the model's, once they are corrected for `completeness`.

    Each is drawn toward 1, as if `model_weight` more deaths had been both reported and expected. From age 50,
    where rounded ages make a zigzag, each is averaged with its neighbours. A wide group gives its ratio to
    each age in it. Ages in the open group have none.
    """
    labels, reported, wanted = _paired(deaths, expected)
    wanted = wanted * completeness(deaths, expected).to_numpy()[:, None]
    ratios = divide(reported + model_weight, positive(wanted) + model_weight)
    found = positive(np.nan_to_num(ratios) @ _within(labels)[2:].T)
    around = np.sqrt(np.roll(found, 1, axis=1) * np.roll(found, -1, axis=1))
    found[:, HEAPED] = np.sqrt(found * np.where(around > 0, around, found))[:, HEAPED]
    return pd.DataFrame(found[:, : len(OWN_AGES)], expected.index, OWN_AGES)


def with_pattern(tables: LifeTables, relative: pd.DataFrame) -> LifeTables:
    """The tables with their rates multiplied by `relative_rates`, and then scaled to keep their 45q15.

    Past the last ratio, the rates join the model's within 20 years. Life expectancy is what then results.
    """
    ratios, wanted = cells_at(relative, tables.index, CLOSED_AGES), np.log1p(-tables.q45_15.to_numpy())
    for _ in range(5):
        alive = _table(tables, tables.rates * _factors(ratios))[1]
        ratios = ratios * (wanted / np.log(alive[:, AT_60] / alive[:, AT_15]))[:, None]
    return _with_rates(tables, tables.rates * _factors(ratios))


def from_deaths(tables: LifeTables, people: pd.DataFrame, deaths: pd.DataFrame) -> LifeTables | None:
    """`with_pattern`, straight from a census's counts by any ages. It is None if they give no pattern."""
    if min(len(people), len(deaths)) < len(tables.q5) or tables.e0.hasnans:
        return None
    living = common_groups(spread_not_stated(people))
    if len(living) < len(tables.q5):
        return None
    relative = relative_rates(deaths, expected_deaths(living, tables))
    return None if relative.isna().all(axis=None) else with_pattern(tables, relative)


def with_e0(tables: LifeTables, e0: pd.Series) -> LifeTables:
    """The tables brought to a life expectancy by the model's rule for old ages: one factor, from age 60.

    A row that the factor cannot bring there is taken as far as it goes.
    """
    wanted, limits = at_rows(e0, tables.index), log_quadratic.OLD_AGE_LIMITS

    def rates(factor: Array) -> Array:
        return np.asarray(tables.rates * factor[:, None] ** OLD_AGE_POWERS)

    def miss(factor: Array) -> Array:
        return np.asarray(_table(tables, rates(factor))[2].sum(axis=1) - wanted)

    factor, nearer = log_quadratic.root(miss, limits, len(wanted)), np.where(tables.e0 < wanted, *limits)
    return _with_rates(tables, rates(np.where(np.isnan(factor), nearer, factor)))


def with_infant_mortality(tables: LifeTables, q1: pd.Series) -> LifeTables:
    """The tables with their deaths under age five divided anew, so that they have this q(1)."""
    infants = at_rows(q1, tables.index)
    dying = np.column_stack([infants, 1 - (1 - tables.q5.to_numpy()) / (1 - infants)])
    young = dying / (WIDTHS[:2] - _years_lost(tables)[:, :2] * dying)
    young = np.where((dying > 0).all(axis=1, keepdims=True), young, tables.rates[:, :2])
    return _with_rates(tables, np.column_stack([young, tables.rates[:, 2:]]))


def columns(tables: LifeTables) -> dict[str, pd.DataFrame]:
    """The columns `nqx`, `ex` and `mx` of each table, at ages "0", "1-4", "5-9" and so on to "80+"."""
    alive, lived = tables.alive[:, life_tables.TABLE_AGES], tables.abridged
    dead, labels = -np.diff(alive, append=0), pd.Index(ABRIDGED_GROUPS, name="age")
    found = {"nqx": dead / alive, "ex": sums_from(lived) / alive, "mx": dead / lived}
    return {name: pd.DataFrame(values, tables.index, labels) for name, values in found.items()}


def from_columns(nqx: ByAge, ex: ByAge) -> pd.DataFrame:
    """One whole table, with lx, nqx, nLx, Tx and ex, from the two columns that are recorded."""
    alive = np.append(1, np.cumprod([1 - nqx[age] for age in ABRIDGED_GROUPS[:-1]]))
    ahead = alive * [ex[age] for age in ABRIDGED_GROUPS]
    return life_tables.whole_table(alive, -np.diff(ahead, append=0))


def cautions(share_reported: pd.Series, deaths: pd.DataFrame) -> list[Caution]:
    """Doubts about a table whose level is further from that of the reported `deaths` than chance explains."""
    stated = ages.stated(deaths)
    adults = stated.loc[:, _is_adult(stated.columns)]
    # The gap between the reported and the expected deaths must be over three standard errors.
    enough = share_reported[adults.sum(axis=1) * (1 - 1 / share_reported) ** 2 > 3**2]
    most, least = enough.max(), enough.min()
    return applying(
        Caution("more_deaths_reported", size=most - 1, where=most > 1.15, share=most),
        Caution("few_deaths_reported", size=0.1, where=least < 0.4, share=least),
    )


def _years_lost(model: LifeTables) -> Array:
    """The part of each closed age group that those who die in it do not live."""
    dead = model.lived * model.rates
    return np.asarray((WIDTHS * sums_from(dead)[:, :-1] - model.lived[:, :-1]) / dead[:, :-1])


def _table(model: LifeTables, rates: Array) -> tuple[Array, Array, Array]:
    """These death rates, their survivors and their years lived, with the model's mean ages at death."""
    closed = (WIDTHS * rates[:, :-1] / (1 + _years_lost(model) * rates[:, :-1])).clip(max=1 - 1e-9)
    alive = np.column_stack([1 + 0 * rates[:, 0], (1 - closed).cumprod(axis=1)])
    return rates, alive, alive * np.column_stack([closed, np.ones(len(rates))]) / rates


def _with_rates(model: LifeTables, rates: Array) -> LifeTables:
    return LifeTables.of(model.q5, model.k, model.old_age, _table(model, rates))


def _is_adult(labels: Iterable[str]) -> list[bool]:
    return [first >= 15 and last < 60 for first, last in map(ages.bounds, labels)]


def _within(labels: Iterable[str]) -> Array:
    """One where an age group of the model (row) lies within a label (column)."""
    first, last = ages.spans(labels)
    return np.asarray((STARTS[:, None] >= first) & (STARTS[:, None] <= last), float)


def _paired(deaths: pd.DataFrame, expected: pd.DataFrame) -> tuple[list[str], Array, Array]:
    """Both tables in the narrowest closed groups that they share, from age 5."""
    stated = deaths.reindex(expected.index)
    if ages.NOT_STATED in stated:
        stated = spread_not_stated(stated)
    starts = [{ages.bounds(age)[0] for age in table.columns} for table in (stated, expected)]
    ends = sorted(age for age in starts[0] & starts[1] if age >= 5)
    labels = [ages.label(first, end - 1) for first, end in pairwise(ends)]
    return labels, ages.sums(stated, labels), ages.sums(expected, labels)


def _factors(ratios: Array) -> Array:
    """The factor for each of the model's ages. Past the last ratio that is known, it fades to 1."""
    logs, known = np.zeros((len(ratios), len(GROUPS))), ratios > 0
    for layout in map(np.array, {tuple(row) for row in known.tolist() if any(row)}):
        rows, at = np.flatnonzero((known == layout).all(axis=1)), STARTS[2 : 2 + len(CLOSED_AGES)][layout]
        ends = [*at, at[-1] + YEARS_TO_JOIN]
        weights = [np.interp(STARTS, ends, one, left=0) for one in np.eye(len(ends))[:-1]]
        logs[rows] = np.log(ratios[rows][:, layout]) @ weights
    return np.exp(logs)
