"""A simulated population: its truth, and the censuses and surveys that can be taken of it."""

from typing import Any

import numpy as np
import pandas as pd

from wilaya.methods import checks
from wilaya.methods.arrays import Array
from wilaya.methods.rows import SEXES
from wilaya.simulate import determinants
from wilaya.simulate.census import Census, CensusErrors, take_census
from wilaya.simulate.projection import HISTORY, LAST_MARRIAGE_AGE, Projection
from wilaya.simulate.survey import Survey, SurveyErrors, take_survey


class Population(Projection):
    """A population by sex and single age, projected from a stable start under chosen assumptions.

    Give lists of equal length for several populations at once: each is a row of every result.

    - `tfr`, `e0` (both sexes), `age_at_marriage` (women; men marry five years later): today's values.
    - `tfr_change`, `e0_change`, `age_at_marriage_change`: their change a year, over the last
      `changing_for` years (at most 30). Before that they were constant.
    - `migration`: net arrivals a year as a share of the population, in those same years. Most are
      young adults, who marry and bear children as the locals do.
    - `alpha`, `beta`: the relational Gompertz shape of fertility. `model`: the Coale-Demeny family.
    - `breastfeeding` (mean months), `abortions` (per woman): contraceptive use is then whatever
      Bongaarts' model needs to give `tfr`.
    - `size`: people today. `year`: the present, taken as its middle. `names`: of the populations.

    >>> falling = Population(tfr=5, tfr_change=-0.1)
    >>> falling.truth(years_before=10)["tfr"].item()
    6.0
    """

    def truth(self, years_before: float = 0.0) -> pd.DataFrame:
        """What really held at a date, with a row per population.

        Columns: population, growth_rate, birth_rate (per 1,000), tfr, level, e0, q1, q2, q3, q5,
        smam_male, smam_female (the mean age at first marriage under that date's rates), and
        Bongaarts' cm, cc, ci, ca and total_fecundity; then q45_15_male and q45_15_female.
        The growth rate is that of the year before.
        """
        checks.in_range("years_before", years_before, 0, HISTORY)
        people, births, _ = self._history
        log_people = np.log(people)
        growth = -np.diff(log_people, axis=0)
        alive = {sex: self._life_tables(years_before, sex).alive for sex in (*SEXES, "both")}
        single = self._period_single(years_before)[..., :LAST_MARRIAGE_AGE]
        never = single[..., -1]
        smam = (single.sum(axis=2) - LAST_MARRIAGE_AGE * never) / (1 - never)
        indices = determinants.solve(self, years_before, self._state(round(years_before)))
        columns = {
            "population": self._now("size") * np.exp(_between(log_people, years_before) - log_people[0]),
            "growth_rate": _between(growth, years_before),
            "birth_rate": 1000 * _between(births / people, years_before),
            "tfr": self._at("tfr", years_before),
            "level": self._level(years_before),
            "e0": self._at("e0", years_before),
            **{f"q{age}": 1 - alive["both"][:, age] for age in (1, 2, 3, 5)},
            **{f"smam_{sex}": smam[:, number] for number, sex in enumerate(SEXES)},
            **{name: getattr(indices, name) for name in ("cm", "cc", "ci", "ca", "total_fecundity")},
            **{f"q45_15_{sex}": 1 - alive[sex][:, 60] / alive[sex][:, 15] for sex in SEXES},
        }
        return pd.DataFrame(columns, index=self._index)

    def census(self, years_before: int = 0, *, seed: int | None = None, **errors: Any) -> Census:
        """Count the population: the exact expectation, or with a `seed` whole people drawn by chance.

        Each planted error is a share from 0 to 1, and may be a list with one per population.

        - `heaping`: adults who round their age to the nearest five (Whipple's index is about 100 + 400
          times this); `heaping_on_zero`: to the nearest ten. Both fade to nothing from age 20 to 0.
        - `age_shift`: `{"15-19": 0.1, "10-14": -0.05}` reports a tenth of those aged 15-19 five years
          too old, and a twentieth of those aged 10-14 five years too young.
        - `omitted_infants`: children under two who are missed. `undercount`: people of all ages missed.
        - `omitted_under_fives`: children under five who are missed. `omitted_infants` adds to it.
        - `omitted_children`: children ever born whom women of 50 leave out; it falls to none at 20.
        - `omitted_deaths`: dead children whom mothers leave out altogether.
        - `reference_months`: the period that "births in the last year" really covers.
        - `not_stated`: people of unknown age; as many again are of unknown marital status.
        - `death_completeness`: the share of last year's deaths that households report, at every age.
        """
        return take_census(self, years_before, CensusErrors(**errors), seed)

    def survey(self, women: int = 3000, clusters: int = 60, *, seed: int = 0, **errors: float) -> Survey:
        """Interview `women` aged 15-49 in each population today, in a stratified, clustered sample.

        Fertility differs between clusters, by residence and by education; towns are oversampled and
        weighted down. Each planted error is a share from 0 to 1.

        - `displaced_births`: births of the fifth calendar year before the survey dated a year earlier.
        - `omitted_births`: daughters and dead children born over ten years ago who are left out.
        - `omitted_infants`: children born in the last two years who are left out.
        - `telescoping`: how much of a birth's distance beyond five years is forgotten (Potter's effect).
        """
        return take_survey(self, women, clusters, SurveyErrors(**errors), seed)


def _between(by_date: Array, years_before: float) -> Array:
    later = min(int(years_before), len(by_date) - 2)
    share = min(years_before - later, 1.0)
    return np.asarray((1 - share) * by_date[later] + share * by_date[later + 1])
