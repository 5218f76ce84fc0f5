"""The cohort-component projection behind every simulated census and survey.

Arrays have the axes (population, sex, age), males first, with single ages 0 to 79 and then 80+.
Time is in years before the present. Thirty years back the population is stable.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wilaya.errors import InputError
from wilaya.methods import checks, first_marriage, gompertz, life_tables
from wilaya.methods.arrays import Array
from wilaya.methods.cohort_component import FEMALE, one_step_older
from wilaya.methods.rows import SEXES

AGES = np.arange(81)
HISTORY = 30
FEW_POPULATIONS = 100
LAST_MARRIAGE_AGE = 50
HUSBAND_OLDER_BY = 5.0
EVER_MARRYING = 0.97
# Young adults move most; their children follow less often.
MIGRATION_PROFILE = 0.3 + 2.5 * np.exp(-(((AGES - 23) / 8) ** 2))
LIMITS = {
    "tfr": (1.0, 12.0),
    "e0": (25.0, 78.0),
    "age_at_marriage": (15.0, 32.0),
    "migration": (-0.05, 0.08),
    "alpha": (-1.0, 1.0),
    "beta": (0.5, 2.0),
    "breastfeeding": (1.0, 28.0),
    "abortions": (0.0, 3.0),
    "size": (1.0, 2e9),
    "sex_ratio_at_birth": (0.8, 1.3),
    "changing_for": (0, HISTORY),
}


@dataclass(frozen=True)
class State:
    """The population on one date."""

    people: Array
    single: Array
    """The share never married."""
    surviving: Array
    """The share of each birth cohort that is alive, wherever it lives."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Projection:
    """The assumptions, and the population that follows from them. `Population` documents them."""

    tfr: ArrayLike = 6.0
    tfr_change: ArrayLike = 0.0
    e0: ArrayLike = 55.0
    e0_change: ArrayLike = 0.0
    age_at_marriage: ArrayLike = 20.0
    age_at_marriage_change: ArrayLike = 0.0
    migration: ArrayLike = 0.0
    alpha: ArrayLike = 0.0
    beta: ArrayLike = 1.0
    breastfeeding: ArrayLike = 18.0
    abortions: ArrayLike = 0.0
    size: ArrayLike = 1_000_000
    changing_for: int = 20
    model: str = "west"
    sex_ratio_at_birth: float = 1.05
    year: int = 2020
    names: Sequence[str] | None = None

    def __post_init__(self) -> None:
        life_tables.check_family(self.model)
        for name, limits in LIMITS.items():
            checks.in_range(name, getattr(self, name), *limits)
        for name in ("tfr", "e0", "age_at_marriage"):
            checks.in_range(f"{name} before it began to change", self._at(name, HISTORY), *LIMITS[name])

    @cached_property
    def _index(self) -> pd.Index:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        lengths = {name: len(value) for name, value in given.items() if np.ndim(value)}
        if len(set(lengths.values())) > 1 or 0 in lengths.values():
            raise InputError(f"Give one value, or one for each population. The lengths are {lengths}.")
        count = max(lengths.values(), default=1)
        numbered = [f"Area {number + 1}" for number in range(count)] if count > 1 else ["Simulated"]
        names = pd.Index(numbered if self.names is None else self.names, name="area")
        if not names.is_unique:
            raise InputError(f"Two populations are named {names[names.duplicated()][0]!r}.")
        return names

    @cached_property
    def _surveyed(self) -> dict[tuple[int, int, int], Any]:
        """The latest sample and its true answers. Surveys that differ only in their errors share them."""
        return {}

    def _now(self, name: str) -> Array:
        return np.full(len(self._index), getattr(self, name), float)

    def _at(self, name: str, years_before: ArrayLike) -> Array:
        """An assumption at one date, or with a row for each of several dates."""
        years = np.minimum(years_before, self.changing_for)
        return np.asarray(self._now(name) - np.multiply.outer(years, self._now(f"{name}_change")))

    def _level(self, years_before: ArrayLike) -> Array:
        return life_tables.level_of_e0(self._at("e0", years_before), self.model)

    def _life_tables(self, years_before: float, sex: str) -> life_tables.Tables:
        return life_tables.coale_demeny(self._level(years_before), self.model, sex)

    @property
    def _sex_shares(self) -> Array:
        boys = self.sex_ratio_at_birth
        return np.array([boys / (1 + boys), 1 / (1 + boys)])

    def _cumulated_fertility(self, ages: Array) -> Array:
        return gompertz.cumulated(ages, self._now("alpha")[:, None], self._now("beta")[:, None])

    @cached_property
    def _fertility_by_age(self) -> Array:
        """The share of total fertility between each birthday and the next."""
        return np.diff(self._cumulated_fertility(np.arange(len(AGES) + 1.0)))

    @cached_property
    def _fertility_by_cohort(self) -> Array:
        """The share of total fertility in the past year of women now of each age."""
        quarters = (AGES[:, None] + np.array([1, 3, 5, 7]) / 8).ravel()
        past = self._cumulated_fertility(quarters).reshape(-1, len(AGES), 4).mean(axis=2)
        return np.asarray(np.diff(past, prepend=0.0))

    def _survival(self, years_before: float) -> Array:
        """The chance of living through one year to reach each age: from birth for 0, from 79+ for 80+."""
        return np.stack([self._life_tables(years_before, sex).yearly_survival() for sex in SEXES], axis=1)

    def _period_single(self, years_before: float) -> Array:
        """The share single at each age, had the marriage rates of that date always held."""
        means = self._at("age_at_marriage", years_before)[:, None] + np.array([HUSBAND_OLDER_BY, 0.0])
        ages = np.minimum(AGES + 0.5, LAST_MARRIAGE_AGE - 0.5)
        standardised = (ages - means[..., None]) / (0.4 * (means[..., None] - 10))
        return np.asarray(1 - np.interp(standardised, *_marriage_standard()))

    def _stable(self, survival: Array) -> State:
        alive = survival.cumprod(axis=2)
        births = self._at("tfr", HISTORY)[:, None] * self._fertility_by_cohort * self._sex_shares[FEMALE]
        growth = np.zeros((len(alive), 1))
        # Coale's iteration on Lotka's equation; a generation of 28 years only sets its pace.
        for _ in range(16):
            women = alive[:, FEMALE] * np.exp(-growth * AGES)
            exposed = (women + _year_older(women) * np.exp(-growth)) / 2
            growth += np.log((births * exposed).sum(axis=1, keepdims=True)) / 28
        people = alive * self._sex_shares[:, None] * np.exp(-growth * AGES)[:, None]
        people[..., -1] /= 1 - survival[..., -1] * np.exp(-growth)
        return State(people, self._period_single(HISTORY), alive)

    def _states(self) -> Iterator[State]:
        """The population at each date from `HISTORY` years ago to the present, on an arbitrary scale."""
        survival = self._survival(HISTORY)
        state = self._stable(survival)
        yield state
        for years_before in np.arange(HISTORY, 0, -1) - 0.5:
            changing = years_before < self.changing_for
            if changing and np.any(self.e0_change):
                survival = self._survival(years_before)
            people = one_step_older(state.people) * survival
            if changing:
                people = self._after_migration(people)
            exposed = (people[:, FEMALE] + _year_older(state.people[:, FEMALE])) / 2
            births = self._at("tfr", years_before) * (self._fertility_by_cohort * exposed).sum(axis=1)
            people[..., 0] = births[:, None] * self._sex_shares * survival[..., 0]
            single = state.single
            if changing and np.any(self.age_at_marriage_change):
                # This year's rates act on those who will ever marry, so the share who never do stays put.
                never = 1 - EVER_MARRYING
                waiting = self._period_single(years_before) - never
                single = never + _year_older((single - never) / waiting, newborn=1.0) * waiting
            state = State(people, single, _year_older(state.surviving, newborn=1.0) * survival)
            yield state

    def _after_migration(self, people: Array) -> Array:
        movers = people * MIGRATION_PROFILE
        scale = self._now("migration") * people.sum(axis=(1, 2)) / movers.sum(axis=(1, 2))
        return np.asarray(people + movers * scale[:, None, None])

    @cached_property
    def _history(self) -> tuple[Array, Array, dict[int, State]]:
        """People and births a year at each date, the present first; and the states worth their memory."""
        people, births, kept = [], [], {}
        for years_before, state in zip(range(HISTORY, -1, -1), self._states(), strict=True):
            people.append(state.people.sum(axis=(1, 2)))
            mothers = (self._fertility_by_age * state.people[:, FEMALE]).sum(axis=1)
            births.append(self._at("tfr", years_before) * mothers)
            if len(self._index) <= FEW_POPULATIONS or years_before in (0, 5, 10, 15):
                kept[years_before] = state
        return np.array(people[::-1]), np.array(births[::-1]), kept

    def _state(self, years_before: int) -> State:
        if years_before not in range(HISTORY + 1):
            raise InputError(
                f"years_before must be a whole number from 0 to {HISTORY}, not {years_before!r}."
            )
        totals, _, kept = self._history
        state = kept.get(years_before)
        if state is None:
            dated = zip(range(HISTORY, -1, -1), self._states(), strict=True)
            state = next(then for date, then in dated if date == years_before)
        scale = self._now("size") / totals[0]
        return State(state.people * scale[:, None, None], state.single, state.surviving)


@cache
def _marriage_standard() -> tuple[Array, Array]:
    """Coale and McNeil's curve in standard deviations from the mean, tabulated once for speed."""
    deviations = np.linspace(-3, 12, 3001)
    return deviations, first_marriage.coale_mcneil(25 + 5 * deviations, 25, 5, EVER_MARRYING)


def _year_older(by_age: Array, newborn: float = 0.0) -> Array:
    return np.concatenate([np.full_like(by_age[..., :1], newborn), by_age[..., :-1]], axis=-1)
