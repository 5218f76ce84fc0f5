"""A census of a simulated population, with the errors that real ones have."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wilaya.errors import InputError
from wilaya.methods import checks
from wilaya.methods.ages import NOT_STATED, columns, groups, groups_to
from wilaya.methods.arrays import Array, divide
from wilaya.methods.cohort_component import FEMALE
from wilaya.methods.rows import SEXES
from wilaya.simulate.projection import AGES, HUSBAND_OLDER_BY, Projection, State

SINGLE_AGES = [*map(str, AGES[:-1]), "80+"]
CLOSED_AGES = range(0, 80, 5)
AGE_GROUPS = groups_to(80)
MARRIAGE_AGES = range(10, 60, 5)
MOTHERS_AGES = range(15, 50, 5)
RESPONDENTS_AGES = range(5, 50, 5)
INFANCY = 2


@dataclass(frozen=True)
class CensusErrors:
    heaping: ArrayLike = 0.0
    heaping_on_zero: ArrayLike = 0.0
    age_shift: Mapping[str, ArrayLike] | None = None
    omitted_infants: ArrayLike = 0.0
    omitted_under_fives: ArrayLike = 0.0
    undercount: ArrayLike = 0.0
    omitted_children: ArrayLike = 0.0
    omitted_deaths: ArrayLike = 0.0
    reference_months: ArrayLike = 12.0
    not_stated: ArrayLike = 0.0
    death_completeness: ArrayLike = 1.0

    def check(self, populations: int) -> None:
        shifts = {f"age_shift[{ages!r}]": share for ages, share in (self.age_shift or {}).items()}
        others = {name: values for name, values in vars(self).items() if name != "age_shift"}
        for name, values in (shifts | others).items():
            lowest, highest = -1 if name in shifts else 0, 24 if name == "reference_months" else 1
            checks.in_range(name, values, lowest, highest)
            if np.size(values) not in (1, populations):
                raise InputError(f"Give {name} one value, or one for each of the {populations} populations.")


@dataclass(frozen=True, eq=False)
class Census:
    """What a census reports. Each table has a row per population and a column per age.

    `women` and the three tables of their children are by the woman's age at the census.
    """

    year: int
    women: pd.DataFrame
    children_ever_born: pd.DataFrame
    children_dead: pd.DataFrame
    births_last_year: pd.DataFrame
    _by_sex: Mapping[str, Mapping[str, pd.DataFrame]]
    _population: Projection

    def single_ages(self, sex: str = "both") -> pd.DataFrame:
        """People aged "0" to "79" and "80+", and "not stated" if there are any."""
        return self._of("population", sex)

    def age_groups(self, sex: str = "both") -> pd.DataFrame:
        """People aged "0-4" to "75-79" and "80+", and "not stated" if there are any."""
        counts = self.single_ages(sex)
        labels = pd.Index([*AGE_GROUPS, *counts.columns[len(AGES) :]], name="age")
        return pd.DataFrame(in_groups(counts.to_numpy()), counts.index, labels)

    def deaths(self, sex: str = "both") -> pd.DataFrame:
        """The deaths of the past twelve months that are reported, at ages "0-4" to "75-79" and "80+"."""
        return self._of("deaths", sex)

    def proportions_single(self, sex: str) -> pd.DataFrame:
        """The share never married, of those whose status is known, at ages "10-14" to "55-59"."""
        known = self._of("total", sex) - self._of("not_stated", sex)
        return self._of("single", sex) / known.where(known > 0)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The census as a dataset's tidy tables, by name."""

        def by_sex(*names: str) -> pd.DataFrame:
            parts = [tidy({name: self._of(name, sex) for name in names}, sex=sex) for sex in SEXES]
            return pd.concat(parts, ignore_index=True)

        mothers = ("women", "children_ever_born", "children_dead", "births_last_year")
        totals = pd.concat({sex: self._of("all_ages", sex) for sex in SEXES}, names=["sex"]).swaplevel()
        tables = {
            "population": by_sex("population"),
            "marital_status": by_sex("total", "single", "not_stated"),
            "single_totals": totals.reset_index(),
            "children": tidy({name: getattr(self, name) for name in mothers}),
            "orphanhood": by_sex("respondents", "parent_alive", "mean_age_at_birth"),
            "deaths": by_sex("deaths"),
            "total_births": self.births_last_year.sum(axis=1).rename("births").reset_index(),
        }
        for table in tables.values():
            table.insert(1, "year", self.year)
        return tables

    def _of(self, name: str, sex: str) -> pd.DataFrame:
        if sex not in (*SEXES, "both"):
            raise InputError(f"The sex must be male, female or both, not {sex!r}.")
        frames = self._by_sex[name]
        return frames["male"] + frames["female"] if sex == "both" else frames[sex].copy()


def tidy(frames: Mapping[str, pd.DataFrame], **keys: str) -> pd.DataFrame:
    first = next(iter(frames.values()))
    area, age = np.repeat(first.index, first.shape[1]), np.tile(first.columns, len(first))
    values = {name: frame.to_numpy().ravel() for name, frame in frames.items()}
    return pd.DataFrame({"area": area, **keys, "age": age, **values})


def group_sums(by_age: Array, starts: range) -> Array:
    fives = by_age[..., starts.start : starts.stop].reshape(*by_age.shape[:-1], -1, 5)
    return np.asarray(fives.sum(axis=-1))


def group_labels(starts: range) -> pd.Index:
    return columns(groups(starts.start, starts.stop - 1)).rename("age")


def in_groups(by_age: Array) -> Array:
    """Single ages as `AGE_GROUPS`. Whatever follows the open group stays as it is."""
    return np.concatenate([group_sums(by_age, CLOSED_AGES), by_age[..., CLOSED_AGES.stop :]], axis=-1)


class _Chance:
    """Draws counts, or without a seed gives their expectation."""

    def __init__(self, seed: int | None) -> None:
        self._random = None if seed is None else np.random.default_rng(seed)

    def count(self, expected: Array) -> Array:
        return expected if self._random is None else np.asarray(self._random.poisson(expected))

    def among(self, people: Array, chance: ArrayLike) -> Array:
        if self._random is None:
            return np.asarray(people * np.asarray(chance))
        return np.asarray(self._random.binomial(people.astype(int), np.clip(chance, 0, 1)))


def take_census(population: Projection, years_before: int, errors: CensusErrors, seed: int | None) -> Census:
    index = population._index
    errors.check(len(index))
    state = population._state(years_before)
    chance = _Chance(seed)
    counted = state.people * (1 - _each(errors.undercount))
    counted[..., :5] *= 1 - _each(errors.omitted_under_fives)
    counted[..., :INFANCY] *= 1 - _each(errors.omitted_infants)
    age_unknown = counted.sum(axis=2, keepdims=True) * _each(errors.not_stated)
    counted *= 1 - _each(errors.not_stated)
    expected = _misreported(counted, errors)
    people = chance.count(expected)

    def mean_by_reported_age(by_true_age: Array, starts: range) -> Array:
        reported = group_sums(_misreported(counted * by_true_age, errors), starts)
        return divide(reported, group_sums(expected, starts), 0)

    def by_sex(values: Array, labels: pd.Index) -> dict[str, pd.DataFrame]:
        return {sex: pd.DataFrame(values[:, number], index, labels) for number, sex in enumerate(SEXES)}

    total = group_sums(people, MARRIAGE_AGES)
    status_unknown = chance.among(total, _each(errors.not_stated))
    share_single = mean_by_reported_age(state.single, MARRIAGE_AGES)
    single = chance.among(total - status_unknown, share_single)

    women = group_sums(people[:, FEMALE], MOTHERS_AGES)
    parity, dead, recent = (
        mean_by_reported_age(each[:, None], MOTHERS_AGES)[:, FEMALE]
        for each in _children_reported(population, years_before, state, errors)
    )
    born = chance.count(women * parity)
    children = [women, born, chance.among(born, divide(dead, parity, 0)), chance.among(women, recent)]

    respondents = np.repeat(group_sums(people.sum(axis=1, keepdims=True), RESPONDENTS_AGES), 2, axis=1)
    alive, parents_age = _parents(population, years_before, state)
    labels, of_stated_age = SINGLE_AGES, people
    if age_unknown.any():
        people, labels = np.concatenate([people, chance.count(age_unknown)], axis=2), [*labels, NOT_STATED]
    marital = {"total": total, "single": single, "not_stated": status_unknown}
    orphanhood = {
        "respondents": respondents,
        "parent_alive": chance.among(respondents, alive),
        "mean_age_at_birth": np.broadcast_to(parents_age.round(2), alive.shape),
    }
    old = of_stated_age[..., MARRIAGE_AGES.stop :]
    never_married = (
        of_stated_age[..., : MARRIAGE_AGES.start],
        single + chance.among(status_unknown, share_single),
        chance.among(old, state.single[..., MARRIAGE_AGES.stop :]),
    )
    all_ages = np.dstack([of_stated_age.sum(axis=2), np.dstack(never_married).sum(axis=2)])
    # Deaths are drawn last, so that their completeness does not change any other table.
    dying = _misreported(_deaths(population, years_before, state), errors) * _each(errors.death_completeness)
    deaths = chance.count(in_groups(dying))
    frames = {
        "deaths": by_sex(deaths, pd.Index(AGE_GROUPS, name="age")),
        "all_ages": by_sex(all_ages, pd.Index(["total", "single"])),
        "population": by_sex(people, pd.Index(labels, name="age")),
        **{name: by_sex(values, group_labels(MARRIAGE_AGES)) for name, values in marital.items()},
        **{name: by_sex(values, group_labels(RESPONDENTS_AGES)) for name, values in orphanhood.items()},
    }
    mothers, born, died, last_year = (pd.DataFrame(v, index, group_labels(MOTHERS_AGES)) for v in children)
    return Census(population.year - years_before, mothers, born, died, last_year, frames, population)


def _each(error: ArrayLike) -> Array:
    return np.asarray(error, dtype=float).reshape(-1, 1, 1)


def _misreported(by_age: Array, errors: CensusErrors) -> Array:
    """Move people, and whatever they report, to the ages that they give."""
    for ages, share in (errors.age_shift or {}).items():
        first, last = _bounds(ages)
        inside = np.isin(AGES, range(first, last + 1))
        for years, moving in ((5, np.maximum(_each(share), 0)), (-5, np.maximum(-_each(share), 0))):
            by_age = _moved(by_age, moving * inside, AGES + years)
    adulthood = np.minimum(AGES / 20, 1.0)
    for step, share in ((10, errors.heaping_on_zero), (5, errors.heaping)):
        # Nobody rounds down to nought, and an age ending in 5 is as round as one ending in 0.
        rounding = _each(share) * adulthood * (AGES % 5 > 0) * (step / 2 < AGES)
        by_age = _moved(by_age, rounding, np.round(AGES / step).astype(int) * step)
    return by_age


def _bounds(ages: str) -> tuple[int, int]:
    first, _, last = str(ages).partition("-")
    if not (first.isdecimal() and (last or first).isdecimal() and int(first) <= int(last or first) < 80):
        raise InputError(f"age_shift needs ages under 80, such as '15-19', not {ages!r}.")
    return int(first), int(last or first)


def _moved(by_age: Array, share: Array, to_age: ArrayLike) -> Array:
    if not share.any():
        return by_age
    movers = by_age * share
    return np.asarray(by_age - movers + movers @ np.eye(len(AGES))[np.clip(to_age, 0, AGES[-1])])


def _children_reported(
    population: Projection, years_before: int, state: State, errors: CensusErrors
) -> tuple[Array, Array, Array]:
    """Children ever born, children dead and last year's births, per woman of each true age."""
    shape = population._fertility_by_cohort
    dying = 1 - (state.surviving * population._sex_shares[:, None]).sum(axis=1)
    born, dead = np.zeros_like(shape), np.zeros_like(shape)
    for ago, tfr in enumerate(population._at("tfr", years_before + np.arange(60) + 0.5)):
        births = tfr[:, None] * shape[:, : len(AGES) - ago]
        born[:, ago:] += births
        dead[:, ago:] += births * dying[:, ago, None]
    concealed = dead * _each(errors.omitted_deaths)[:, 0]
    remembered = 1 - _each(errors.omitted_children)[:, 0] * np.clip((AGES + 0.5 - 20) / 30, 0, 1)
    recent = population._at("tfr", years_before + 0.5)[:, None] * shape
    period = _each(errors.reference_months)[:, 0] / 12
    return (born - concealed) * remembered, (dead - concealed) * remembered, recent * period


def _deaths(population: Projection, years_before: int, state: State) -> Array:
    """Deaths in the past year, by age at death."""
    by_cohort = state.people * (1 / population._survival(years_before + 0.5) - 1)
    # Half of a cohort's dead had not reached their birthday. In the open group, only the youngest count.
    before_birthday = by_cohort[..., 1:] / 2
    before_birthday[..., -1] = before_birthday[..., -2]
    deaths = by_cohort.copy()
    deaths[..., 1:] -= before_birthday
    deaths[..., :-1] += before_birthday
    return np.asarray(deaths)


def _parents(population: Projection, years_before: int, state: State) -> tuple[Array, Array]:
    """The share of each group of respondents whose father and mother are alive; the parents' mean ages.

    Parents live under the life table of the middle of the respondent's life. Fathers are at risk from
    conception, and are older than the mothers by the gap at marriage.
    """
    mothers_ages = AGES[10:50]
    births = (population._fertility_by_age * state.people[:, FEMALE])[:, mothers_ages]
    weights = births / births.sum(axis=1, keepdims=True)
    gap = int(HUSBAND_OLDER_BY)
    alive = np.empty((len(weights), 2, len(RESPONDENTS_AGES)))
    for group, start in enumerate(RESPONDENTS_AGES):
        for number, (sex, older, earlier) in enumerate((("male", gap, 1), ("female", 0, 0))):
            lived = population._life_tables(years_before + (start + 2.5) / 2, sex).by_year
            lived = np.column_stack([lived, lived[:, -1:] * np.exp(-0.16 * np.arange(1, 31))])
            at_birth = mothers_ages + older
            now = (lived[:, at_birth + start + 2] + lived[:, at_birth + start + 3]) / 2
            alive[:, number, group] = (weights * now / lived[:, at_birth - earlier]).sum(axis=1)
    mean_age = weights @ (mothers_ages + 0.5)
    return alive, np.column_stack([mean_age + gap, mean_age])[..., None]
