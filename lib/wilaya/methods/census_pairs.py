"""Preparing two censuses for the Demeny-Shorter method: their age groups, and the mortality between them."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods import ages, child_mortality, life_tables, orphanhood
from wilaya.methods.age_scores import FEWEST_PEOPLE
from wilaya.methods.arrays import mean_of_known
from wilaya.methods.cautions import Caution, applying
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import SEXES, at_rows

__all__ = [
    "adult_level",
    "cautions",
    "levels_by_sex",
    "mortality_cautions",
    "parents_survival",
    "partner",
    "smaller_counts",
    "with_both_sexes",
]

FEWEST_IN_A_COHORT = 10
# Wamai's (2004) conventions: how a quoted q(x) is split by sex, and the adult ages that are averaged.
BOYS_EXCESS_MORTALITY = 1.02
ADULT_AGES = {"female": (55, 60, 65), "male": (60, 65, 70)}
Survival = Mapping[tuple[int, int], float]


def partner(years_since: Mapping[Hashable, float]) -> Hashable | None:
    """The census five or ten years earlier, or else five or ten years later, or else None.

    `years_since` has the years since each of the other censuses, which are negative for a later one.

    >>> partner({"1989 census": 20.0, "1999 census": 10.0, "2014 census": -5.0})
    '1999 census'
    """
    found = [other for gap in (5, 10, -5, -10) for other, years in years_since.items() if round(years) == gap]
    return found[0] if found else None


def smaller_counts(earlier: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
    """The smaller of the two censuses' counts, in the sexes and five-year groups that they share.

    Both tables have a row per sex. `both` is used only if the sexes were not counted apart. The open group
    starts at 75, or sooner if the data do. It declines where cohorts cannot be followed.

    >>> counts = pd.DataFrame([[50] * 9], ["both"], [*ages.groups(0, 39), "40+"])
    >>> smaller_counts(counts, counts).columns[-2:].tolist()
    ['35-39', '40+']
    """
    shared = [sex for sex in earlier.index.tolist() if sex in later.index]
    sexes = pd.Index(SEXES if set(SEXES) <= set(shared) else shared, name=earlier.index.name)
    open_age = ages.common_open_age(earlier, later, highest=75)
    first, second = (ages.regroup(table, ages.groups_to(open_age)) for table in (earlier, later))
    if not shared or open_age < 30 or np.isnan(first.to_numpy().sum() + second.to_numpy().sum()):
        raise Declined(
            "The Demeny-Shorter method needs the same sexes at both censuses, in five-year groups from 0-4 "
            "up to an open group."
        )
    smaller = np.minimum(at_rows(first, sexes), at_rows(second, sexes))
    if smaller.min() < FEWEST_IN_A_COHORT:
        raise Declined(
            f"Cohorts cannot be followed where an age group has under {FEWEST_IN_A_COHORT} people."
        )
    return pd.DataFrame(smaller, sexes, first.columns)


def with_both_sexes(counts: pd.DataFrame) -> pd.DataFrame:
    """A table with a row per sex, in which `both` is the sum of the males and females if it has them.

    >>> with_both_sexes(pd.DataFrame({"0+": [4, 6]}, ["male", "female"]))["0+"].to_dict()
    {'male': 4.0, 'female': 6.0, 'both': 10.0}
    """
    rows = dict(zip(counts.index.tolist(), counts.to_numpy(float), strict=True))
    if not set(SEXES) <= set(rows):
        return counts
    people = np.array([rows["male"], rows["female"], rows["male"] + rows["female"]])
    return pd.DataFrame(people, ages.columns([*SEXES, "both"]).rename("sex"), counts.columns)


@one_or_many
def levels_by_sex(level: float, quoted_qx: pd.DataFrame, family: str) -> list[float]:
    """Boys' and girls' mortality levels, from the `level` of both sexes.

    They are the same unless there is a row of printed q(x). Wamai (2004) multiplies those by 1.02 for boys
    and divides them by it for girls, and each sex's level moves by as much as that moves it.
    """
    if quoted_qx.empty:
        return [level, level]
    split = {"male": BOYS_EXCESS_MORTALITY, "female": 1 / BOYS_EXCESS_MORTALITY, "both": 1}
    own = {sex: child_mortality.mean_level(quoted_qx * by, family, sex).mean() for sex, by in split.items()}
    return [level if pd.isna(own[sex]) else level + own[sex] - own["both"] for sex in SEXES]


def parents_survival(answers: pd.DataFrame, sex: str) -> Survival:
    """The survival of parents of one sex between two ages, from the rows of `orphanhood.csv` by age.

    Age groups with under 100 respondents are left out.

    >>> columns = ["respondents", "parent_alive", "mean_age_at_birth"]
    >>> list(parents_survival(pd.DataFrame([[1000, 900, 27]], ["25-29"], columns), "female"))
    [(25, 55)]
    """
    answers = answers[answers["respondents"] >= FEWEST_PEOPLE]
    if answers.empty:
        return {}
    alive = (answers["parent_alive"] / answers["respondents"]).to_frame(0).T
    mean_age = pd.Series([answers["mean_age_at_birth"].mean()])
    return dict(orphanhood.survival(alive, mean_age, sex).iloc[0].dropna().items())


def adult_level(survival: Survival, family: str, sex: str) -> float:
    """The mean level that adults' survival from one age to another implies. It is NaN without any.

    It uses survival to 55, 60 and 65 for women and to 60, 65 and 70 for men, or else whatever there is.

    >>> alive = life_tables.survivors(pd.Series([14.0]), "north", "female").iloc[0]
    >>> round(adult_level({(25, 55): alive[55] / alive[25]}, "north", "female"))
    14
    """
    spans = [(start, end) for start, end in survival if start < end <= life_tables.OPEN_AGE]
    levels = [
        life_tables.level_of_survival(np.array(survival[start, end]), end, family, sex, start)
        for start, end in [span for span in spans if span[1] in ADULT_AGES[sex]] or spans
    ]
    return float(mean_of_known(np.array(levels)))


def mortality_cautions(evidence: pd.DataFrame) -> list[Caution]:
    """Doubts about model levels, which have a row per sex and a column for each piece of evidence."""
    spread = (evidence.max(axis=1) - evidence.min(axis=1)).max()
    return applying(
        Caution("mortality_evidence", size=0.05, where=spread > 3, spread=spread),
        Caution("below_the_tables", size=0.05, where=evidence.mean(axis=1).max() > 25),
    )


def cautions(smaller: pd.DataFrame, closed: bool) -> list[Caution]:
    """Doubts about Demeny and Shorter's factors. `smaller` is the result of `smaller_counts`."""
    open_group = pd.Series({smaller.columns[-1]: True}).rename_axis("age")
    smallest = smaller.min(axis=None)
    return [
        Caution("open_group_factor", where=open_group),
        Caution("not_closed", where=not closed),
        Caution("small_cohorts", size=2 / smallest**0.5, where=smallest < 400),
    ]
