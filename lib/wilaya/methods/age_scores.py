"""An index of age reporting for every row of a table, set beside what chance alone gives.

`counts` has a row per census and sex. Its rows may group their ages differently. `name` is one of the
indices in `quality.NAMES`, and `index` is the function that calculates it. An index of single ages is
called as `index(counts)`, the age ratio score as `index(counts, last_age=...)`, and an index of the two
sexes as `index(males, females, last_age=...)`.
"""

from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods import ages, chance, quality
from wilaya.methods.cautions import Caution
from wilaya.methods.one import one_or_many

__all__ = [
    "FEWEST_PEOPLE",
    "cautions",
    "change",
    "digit_deviations",
    "infant_cautions",
    "judged",
    "myers_cautions",
    "not_stated_cautions",
    "scaled_to",
    "scores",
    "sharpest_heaps",
    "with_enough_people",
]

Index = Callable[..., pd.Series]
FEWEST_PEOPLE = 100
NOT_JUDGED = "not judged"
OF_SINGLE_AGES = ("whipple", "myers", "bachi")
OF_TWO_SEXES = ("sex_ratio_score", "un_accuracy")
# The smooth age structure of a population without much migration scores less than this.
ORDINARY_BENDS = {"un_accuracy": 15, "age_ratio_score": 4, "sex_ratio_score": 3}


def with_enough_people(counts: pd.DataFrame) -> pd.DataFrame:
    """The rows that have at least 100 people of known age. Below that, an index measures only chance.

    >>> with_enough_people(pd.DataFrame({"0+": [99, 100]}, ["Hamlet", "Village"])).index.tolist()
    ['Village']
    """
    if not len(counts):
        return counts
    is_stated = [age != ages.NOT_STATED for age in counts.columns.tolist()]
    return counts[np.nansum(counts.to_numpy(float)[:, is_stated], axis=1) >= FEWEST_PEOPLE]


def scaled_to(counts: pd.DataFrame, total: float) -> pd.DataFrame:
    """One census's rows by sex, scaled so that the largest row, which is everyone, has this total.

    >>> scaled_to(pd.DataFrame({"0+": [4, 6, 10]}), 500)["0+"].tolist()
    [200.0, 300.0, 500.0]
    """
    return counts * (total / np.nansum(counts.to_numpy(float), axis=1).max())


def scores(name: str, index: Index, counts: pd.DataFrame) -> pd.DataFrame:
    """Each row's `value`, the `ages` that it covers, and the reason if it was `declined`.

    An index of the two sexes has one row for each census, labelled `both`.

    >>> scores("myers", quality.myers, pd.DataFrame([[10] * 75])).values.tolist()
    [[0.0, '10-69', '']]
    """
    rows, found = _rows(name, counts), {}
    for tables in _arguments(name, counts):
        try:
            measure, used = _for_these_ages(name, index, tables)
            values, reason = measure(*tables).to_numpy(), ""
        except Declined as declined:
            values, used, reason = np.full(len(tables[0]), np.nan), "", str(declined)
        people = np.min([np.nansum(table.to_numpy(), axis=1) for table in tables], axis=0)
        too_few = (np.nan, "", reason or "There are too few people at the ages that it needs.")
        for row, value, size in zip(tables[0].index, values, people, strict=True):
            found[row] = (value, used, "") if size >= FEWEST_PEOPLE and np.isfinite(value) else too_few
    cells = [found[row] for row in rows]
    columns = {"value": np.array([each[0] for each in cells], float)}
    columns |= {
        key: np.array([each[at] for each in cells], object) for at, key in [(1, "ages"), (2, "declined")]
    }
    return pd.DataFrame(columns, rows)


def judged(
    name: str, index: Index, values: pd.Series, counts: pd.DataFrame, standard: bool = True
) -> pd.DataFrame:
    """Each `value` with a `verdict`, and the range from `low` to `high` that chance alone gives.

    `counts` gives each row's size and age structure. A row that it lacks is "not judged". `perfect` is the
    score without any errors. If the index is not in its `standard` form, that score is simulated too, and
    the United Nations' bands are not used.

    >>> counts = pd.DataFrame([[1000] * 80])
    >>> judged("whipple", quality.whipple, pd.Series([150.0]), counts)["verdict"].item()
    'rough'
    """
    own, rows = values.to_numpy(float), values.index.tolist()
    limits: dict[Hashable, float] = {}
    middles: dict[Hashable, float] = {}
    for tables in _arguments(name, counts) if len(values) else []:
        wanted = [at for at, row in enumerate(tables[0].index.tolist()) if row in rows]
        if len(wanted) < len(tables[0]):
            tables = [table.take(wanted) for table in tables]
        with suppress(Declined):
            measure = _for_these_ages(name, index, tables)[0]
            limits |= chance.limit(measure, *tables, most_bends=ORDINARY_BENDS.get(name)).to_dict()
            if not standard:
                middles |= chance.limit(measure, *tables, percentile=50).to_dict()
    high = np.array([limits.get(row, np.nan) for row in rows], np.float64)
    if standard:
        perfect = np.full(len(rows), 100.0 if name == "whipple" else 0.0)
        # The curve of a real age structure can put a large population's Whipple a little under 100.
        high = np.maximum(high, perfect)
    else:
        perfect = np.array([middles.get(row, np.nan) for row in rows], float)
    low = np.maximum(perfect - chance.ROOM_BELOW * (high - perfect), 0)
    if standard:
        verdicts = chance.verdict(pd.Series(own), pd.Series(high), name).to_numpy(object)
    else:
        verdicts = np.where((own < low) | (own > high), "beyond chance", chance.WITHIN_CHANCE).astype(object)
    verdicts = np.where([row in limits for row in rows], verdicts, np.where(np.isnan(own), "", NOT_JUDGED))
    columns = {"value": own, "low": low, "high": high, "perfect": perfect, "verdict": verdicts}
    return pd.DataFrame(columns, values.index)


@one_or_many
def digit_deviations(counts: pd.DataFrame) -> pd.DataFrame:
    """`quality.myers_deviations` for each row that has the single ages for it. There may be none.

    >>> digit_deviations(pd.DataFrame([[20, *[10] * 8, 0] * 8]))[0].item()
    10.0
    """
    found = []
    for rows in ages.alike_rows(ages.stated(counts)):
        with suppress(Declined):
            found.append(quality.myers_deviations(rows).dropna())
    if not found:
        return pd.DataFrame(index=counts.index[:0], columns=pd.RangeIndex(10, name="digit"), dtype=float)
    return pd.concat(found) if len(found) > 1 else found[0]


def sharpest_heaps(people: pd.Series) -> list[int]:
    """Up to three single ages, to 65, that stand over 15% above the mean of the five ages on either side.

    The sharpest comes first. Ages whose neighbours average under 20 people are passed over.

    >>> sharpest_heaps(pd.Series([100] * 30 + [150] + [100] * 9 + [200] + [100] * 9))
    [40, 30]
    """
    counts = people.loc[:70].to_numpy(float)
    around = {at: (counts[at - 5 : at + 6].sum() - counts[at]) / 10 for at in range(5, len(counts) - 5)}
    heaps = [at for at, mean in around.items() if mean >= 20 and counts[at] > 1.15 * mean]
    return [int(people.index[at]) for at in sorted(heaps, key=lambda at: -counts[at] / around[at])[:3]]


def change(values: pd.Series, limits: pd.Series, perfect: float) -> float:
    """How much further the second of two scores is from a `perfect` one. It is 0 unless the change is clear.

    A clear change is over 2 points, and more than the two chance `limits` could make.

    >>> change(pd.Series([130, 110]), pd.Series([103, 104]), 100)
    -20.0
    """
    first, second = (values - perfect).abs()
    noise = np.hypot(*(limits - perfect))
    return float(second - first) if abs(second - first) > np.fmax(noise, 2) else 0.0


def cautions(name: str, verdicts: pd.Series) -> list[Caution]:
    """The cautions on each row of an index, from the verdicts that `judged` gave."""
    if name not in quality.BANDS:
        return []
    by_chance = Caution(f"{name}_within_chance", where=verdicts == chance.WITHIN_CHANCE)
    if name == "whipple":
        rough = verdicts.isin(["rough", "rough to very rough", "very rough"])
        return [by_chance, Caution("heaping", size=0.05, where=rough)]
    return [by_chance, Caution("uneven_ages", size=0.05, where=verdicts == "highly inaccurate")]


def myers_cautions(deviations: pd.DataFrame, totals: pd.Series) -> list[Caution]:
    """Ten printed deviations should add up to zero, and agree with the source's own total, from 0 to 180."""
    imbalance, ours = deviations.sum(axis=1), deviations.abs().sum(axis=1) / 2
    has_total = pd.Series(deviations.index.isin(totals.index), deviations.index)
    return [
        Caution("myers_unbalanced", where=imbalance.abs() > 0.1, ours=ours, total=imbalance),
        Caution("myers_printed_total", where=has_total, ours=ours, total=totals / 2),
    ]


def infant_cautions(people: pd.Series) -> list[Caution]:
    """Births seldom fall by a fifth in three years, and deaths thin older children more than younger."""
    infants, older = ages.regroup(people, ["0-1", "2-4"]) / [2, 3]
    if not infants < 0.8 * older - 2 * older**0.5:
        return []
    return [Caution("infants_missed", size=0.4 * (1 - infants / older), fewer=1 - infants / older)]


def not_stated_cautions(name: str, percentages: pd.Series) -> list[Caution]:
    """`name` is `age_not_stated` or `marital_status_not_stated`."""
    return [Caution(name, size=percentages / 100, where=percentages > 2)]


def _pairs(index: pd.Index) -> tuple[list[int], list[int], pd.Index]:
    """The positions of the males and the females of each population, and labels for the two together."""
    if not isinstance(index, pd.MultiIndex):
        sexes = index.tolist()
        if "male" in sexes and "female" in sexes:
            return [sexes.index("male")], [sexes.index("female")], pd.Index(["both"], name="sex")
        return [], [], pd.Index([], name="sex")
    at, rows = index.names.index("sex"), index.tolist()
    position = {row: number for number, row in enumerate(rows)}
    partners = {
        n: position.get((*r[:at], "female", *r[at + 1 :])) for n, r in enumerate(rows) if r[at] == "male"
    }
    pairs = {man: woman for man, woman in partners.items() if woman is not None}
    levels, codes = list(index.levels), [each[list(pairs)] for each in index.codes]
    levels[at], codes[at] = ["both"], np.zeros(len(pairs), int)
    both = pd.MultiIndex(levels, codes, names=index.names, verify_integrity=False)
    return list(pairs), list(pairs.values()), both


def _rows(name: str, counts: pd.DataFrame) -> pd.Index:
    return _pairs(counts.index)[2] if name in OF_TWO_SEXES and len(counts) else counts.index


def _arguments(name: str, counts: pd.DataFrame) -> list[list[pd.DataFrame]]:
    """The index's arguments, once for each set of rows that have the same ages."""
    if not len(counts):
        return []
    if name in OF_SINGLE_AGES:
        return [[rows] for rows in ages.alike_rows(ages.stated(counts))]
    grouped = ages.regroup(counts, ages.groups(0, 74))
    if name not in OF_TWO_SEXES:
        return [[rows] for rows in ages.alike_rows(grouped)]
    males, females, both = _pairs(grouped.index)
    men, women = grouped.to_numpy()[males], grouped.to_numpy()[females]
    unshared = np.isnan(men + women)
    tables = [pd.DataFrame(np.where(unshared, np.nan, sex), both, grouped.columns) for sex in (men, women)]
    return [list(pair) for pair in zip(*map(ages.alike_rows, tables), strict=True)]


def _for_these_ages(name: str, index: Index, tables: list[pd.DataFrame]) -> tuple[Index, str]:
    """The index as a function of the tables alone, and the ages that it uses."""
    if name == "whipple" and index is not quality.whipple:  # a form of one's own chooses its ages
        return index, ""
    first, last = quality.age_range(tables[0], name if name in OF_SINGLE_AGES else "un_accuracy")
    return index if name in OF_SINGLE_AGES else partial(index, last_age=last), f"{first}-{last}"
