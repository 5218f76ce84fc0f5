"""Reasons to doubt an age at marriage. Each table here has a row for each sex of one population."""

from typing import Any

import numpy as np
import pandas as pd

from wilaya.methods import first_marriage, marriage_patterns, nuptiality
from wilaya.methods.cautions import Caution, applying
from wilaya.methods.nuptiality_tables import NuptialityTable

__all__ = [
    "cohort_cautions",
    "growth_cautions",
    "slip_cautions",
    "smam_cautions",
    "stable_cautions",
    "table_cautions",
]

YEARS_PER_GROUP = 5  # an error in one group's proportion moves SMAM by about five times as much, in years
YEARS_PER_NEVER = 30  # each person who is wrongly taken as never marrying takes away about 30 years


def smam_cautions(
    single: pd.DataFrame, people: pd.DataFrame, never_ages: str = nuptiality.AROUND_FIFTY
) -> list[Caution]:
    """For proportions that stray from the usual pattern, that rise with age, or whose groups are coarse.

    >>> single = pd.DataFrame({"15-39": 0.3, "40-44": 0.05, "45-49": 0.1}, pd.Index(["male"], name="sex"))
    >>> smam_cautions(single, 0 * single + 1000)[0]
    <Caution single_rises_male>
    """
    terms = nuptiality.hajnal(single, never_ages)
    smam, first = terms["smam"], terms["first_age"]
    misfit = first_marriage.fit_coale_mcneil(single)["misfit"]
    unusual = marriage_patterns.unusual_pattern(misfit, people)
    rising, wide = marriage_patterns.rising_ages(single), marriage_patterns.wide_groups(single)
    by_rule = (nuptiality.smam(nuptiality.tail_rule(single), never_ages) - smam).abs()
    moved = np.fmax(by_rule, YEARS_PER_GROUP * marriage_patterns.largest_rise(single))
    strayed = YEARS_PER_GROUP * misfit
    return [
        *_naming_the_sex("unusual_single", unusual, size=strayed / smam, points=100 * misfit),
        *_naming_the_sex("single_rises", rising != "", size=moved / smam, ages=rising, years=moved),
        Caution("late_first_age", size=0.02, where=first > 15, first=first),
        Caution("wide_marriage_groups", size=0.01, where=wide != "", wide=wide),
    ]


def growth_cautions(growth: float, national: float) -> list[Caution]:
    """For yearly growth that points to migration.

    >>> growth_cautions(0.06, 0.03), growth_cautions(0.03, 0.03)
    ([<Caution single_people_move>], [])
    """
    far = marriage_patterns.unusual_growth(growth, national)
    return applying(Caution("single_people_move", size=0.02, where=far, growth=growth))


def slip_cautions(slip: pd.Series, smam: float, sex: str, census: str) -> list[Caution]:
    """For one row of `marriage_patterns.implausible`.

    >>> slip = pd.Series({"age": "15-19", "observed": 0.4, "expected": 0.7})
    >>> round(slip_cautions(slip, 20, "female", "1979 census")[0].size, 3)
    0.075
    """
    size = YEARS_PER_GROUP * abs(slip["observed"] - slip["expected"]) / smam
    return [Caution(f"implausible_single_{sex}", size=size, census=census, **slip)]


def cohort_cautions(cohort: pd.DataFrame, smam: pd.Series) -> list[Caution]:
    """For a synthetic cohort whose share single climbs by over two points.

    >>> cohort = pd.DataFrame({"15-39": 0.3, "40-44": 0.05, "45-49": 0.1}, pd.Index(["male"], name="sex"))
    >>> cohort_cautions(cohort, nuptiality.smam(cohort))
    [<Caution cohort_gains_single_male>]
    """
    climb = marriage_patterns.largest_rise(cohort)
    return _naming_the_sex("cohort_gains_single", climb > 0.02, size=YEARS_PER_NEVER * climb / smam)


def stable_cautions(
    age: pd.Series, smam: pd.Series, stable_growth: pd.Series, growth: float
) -> list[Caution]:
    """For van de Walle's `age`, if growth is a point from the stable rate or the age is a year from SMAM.

    >>> smam = pd.Series({"male": 25.0}).rename_axis("sex")
    >>> stable_cautions(smam + 2, smam, 0 * smam + 0.03, 0.03)[-1]
    <Caution far_from_smam_male>
    """
    apart = (age - smam).abs()
    unstable = Caution("growth_not_stable", size=1 / smam, where=(stable_growth - growth).abs() > 0.01)
    return [unstable, *_naming_the_sex("far_from_smam", apart > 1, size=apart / smam)]


def table_cautions(gross: NuptialityTable, single: pd.DataFrame) -> list[Caution]:
    """For a gross table with over 20 points more married by 15 than the group 10-14 has.

    >>> from wilaya.methods.nuptiality_tables import gross_table, marriage_probabilities
    >>> single = pd.DataFrame({"15-19": 0.2, "20-49": 0.0}, pd.Index(["female"], name="sex"))
    >>> table_cautions(gross_table(marriage_probabilities(single)), single)
    [<Caution steep_start_female>]
    """
    by_15 = gross.marriages[10] / gross.single[0]
    steep = by_15 - (1 - nuptiality.standard_groups(single)["10-14"]) > 0.2
    return _naming_the_sex("steep_start", steep, size=0.02, early=by_15)


def _naming_the_sex(name: str, where: pd.Series, **numbers: Any) -> list[Caution]:
    sexes = where.index[where]
    return [Caution(f"{name}_{sex}", where=where & (where.index == sex), **numbers) for sex in sexes]
