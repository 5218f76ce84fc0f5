"""The proximate determinants that give a simulated population its fertility, by Bongaarts' model."""

from dataclasses import dataclass

import numpy as np

from wilaya.methods.arrays import Array
from wilaya.methods.cohort_component import FEMALE
from wilaya.simulate.census import MOTHERS_AGES, group_sums
from wilaya.simulate.projection import Projection, State

# Written out here, so that the truth does not lean on the method that it tests.
USUAL_FECUNDITY = 15.3
METHOD_MIX = {"pill": 0.45, "iud": 0.2, "sterilization": 0.15, "other": 0.2}
EFFECTIVENESS = 0.45 * 0.9 + 0.2 * 0.95 + 0.15 * 1.0 + 0.2 * 0.7
MOST_USING = 0.85
HIGHEST_MARITAL_RATE = 0.5
STILL_IN_UNION = np.linspace(0.97, 0.85, len(MOTHERS_AGES))


@dataclass(frozen=True)
class Determinants:
    """A row per population; the first three have a column per age group from 15-19 to 45-49."""

    birth_rate: Array
    in_union: Array
    births_in_union: Array
    using: Array
    insusceptible_months: Array
    cm: Array
    cc: Array
    ci: Array
    ca: Array
    total_fecundity: Array


def solve(population: Projection, years_before: float, state: State) -> Determinants:
    """Find the contraceptive use that brings a fecundity of 15.3 down to the TFR.

    Where no use can, fecundity makes up the difference. Births that would need a marital rate above
    one in two years are outside unions. All rates are per woman, whatever her marital status.
    """
    tfr = population._at("tfr", years_before)
    women = state.people[:, FEMALE]

    def by_group(by_age: Array) -> Array:
        return group_sums(women * by_age, MOTHERS_AGES) / group_sums(women, MOTHERS_AGES)

    birth_rate = tfr[:, None] * by_group(population._fertility_by_cohort)
    in_union = by_group(1 - state.single[:, FEMALE]) * STILL_IN_UNION
    marital_rate = np.minimum(birth_rate / np.maximum(in_union, 1e-9), HIGHEST_MARITAL_RATE)
    standard = np.column_stack([0.75 * marital_rate[:, 1], marital_rate[:, 1:]])
    cm = (in_union * standard).sum(axis=1) / standard.sum(axis=1)

    months = population._now("breastfeeding")
    insusceptible = 1.753 * np.exp(0.1396 * months - 0.001872 * months**2)
    ci = 20 / (18.5 + insusceptible)
    using = np.zeros_like(tfr)
    for _ in range(12):
        ca = tfr / (tfr + 0.4 * (1 + using) * population._now("abortions"))
        using = np.clip((1 - tfr / (USUAL_FECUNDITY * cm * ci * ca)) / (1.08 * EFFECTIVENESS), 0, MOST_USING)
    cc = 1 - 1.08 * EFFECTIVENESS * using
    fecundity = tfr / (cm * cc * ci * ca)
    to_wives = marital_rate * in_union
    return Determinants(birth_rate, in_union, to_wives, using, insusceptible, cm, cc, ci, ca, fecundity)
