"""Indices of the quality of age and sex reporting.

`counts` has a row per population and a column per age. Age bounds include both ends. An open group
never counts as an age. When the data stop early, Myers', Bachi's and the UN index use a shorter range.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, checks
from wilaya.methods.arrays import Array, divide
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import cells_at

__all__ = [
    "age_ratio_score",
    "age_ratios",
    "bachi",
    "band",
    "group_means",
    "myers",
    "myers_deviations",
    "myers_from_deviations",
    "sex_ratio_score",
    "sex_ratios",
    "share_not_stated",
    "single_age_ratios",
    "un_accuracy",
    "un_accuracy_from_scores",
    "whipple",
    "whipple_method",
]

# The first age of each index, and its last ages from the usual to the shortest that is still of use.
RANGES = {
    "whipple": (23, (62,)),
    "myers": (10, (89, 79, 69, 59, 49)),
    "bachi": (23, (77, 67, 57)),
    "un_accuracy": (0, (74, 69, 64, 59, 54, 49)),
}
NAMES = {
    "whipple": "Whipple's index",
    "myers": "Myers' index",
    "bachi": "Bachi's index",
    "un_accuracy": "The UN age-sex accuracy index",
    "age_ratio_score": "The age ratio score",
    "sex_ratio_score": "The sex ratio score",
}
# Each band with its lower limit. The first limit is the score of perfect data.
BANDS = {
    "whipple": {
        100: "highly accurate",
        105: "fairly accurate",
        110: "approximate",
        125: "rough",
        175: "very rough",
    },
    "un_accuracy": {0: "accurate", 20: "inaccurate", 40: "highly inaccurate"},
}
BACHI_WINDOW_STARTS = (25, 26, 27, 23, 24) * 2


def age_range(counts: pd.DataFrame, index: str) -> tuple[int, int]:
    """The first and last age that `whipple`, `myers`, `bachi` or `un_accuracy` uses on this table.

    >>> age_range(pd.DataFrame([[10] * 81], columns=[*range(80), "80+"]), "myers")
    (10, 79)
    """
    if index not in RANGES:
        raise InputError(f"The index must be one of {', '.join(RANGES)}, not {index!r}.")
    checks.counts(counts)
    first, ends = RANGES[index]
    if index == "un_accuracy":
        people = _regrouped(counts, ages.groups(first, ends[0])).to_numpy(float)
        whole = (~np.isnan(people)).any(axis=0).cumprod()
        kind, reach = "five-year groups", 5 * int(whole.sum()) - 1
    else:
        kind, reach = "single years of age", ages.last_single_age(counts, first)
    if reach < ends[-1]:
        found = f"they stop at {reach}" if reach > first else "the table has none"
        raise Declined(f"{NAMES[index]} needs {kind} from {first} to at least {ends[-1]}, and {found}.")
    return first, next(end for end in ends if end <= reach)


def _single(counts: pd.DataFrame, index: str, first: int, last: int) -> Array:
    checks.counts(counts)
    columns, wanted = ages.single_age_columns(counts), range(first, last + 1)
    if not set(wanted) <= set(columns):
        raise Declined(f"{NAMES[index]} needs every single year of age from {first} to {last}.")
    return np.asarray(counts.to_numpy(float)[:, [columns[age] for age in wanted]])


@one_or_many
def whipple(
    counts: pd.DataFrame, first_age: int = 23, last_age: int = 62, digits: Sequence[int] = (0, 5)
) -> pd.Series:
    """Whipple's index of heaping on ages ending in 0 or 5: 100 is none, 500 is total.

    With other final `digits`, it is 100 times their share of the people over their share of the ages. For
    one digit the top of the scale is 1,000. The ages ending in 0 alone lie late in the range, where there
    are fewer people, so a young population without any heaping scores about 90 on them.

    >>> counts = pd.DataFrame([[20, *[10] * 8, 0] * 8])
    >>> whipple(counts).item(), whipple(counts, digits=[0]).item()
    (150.0, 200.0)
    """
    chosen = _final_digits(digits)
    step = 5 if chosen == {(digit + 5) % 10 for digit in chosen} else 10
    if last_age < first_age or (last_age - first_age + 1) % step:
        multiple = "five" if step == 5 else "ten"
        raise InputError(
            f"Whipple's index needs a multiple of {multiple} ages, not {first_age} to {last_age}."
        )
    people = _single(counts, "whipple", first_age, last_age)
    heaped = people[:, [age % 10 in chosen for age in range(first_age, last_age + 1)]].sum(axis=1)
    return pd.Series(1000 / len(chosen) * divide(heaped, people.sum(axis=1)), counts.index, name="whipple")


def whipple_method(digits: Sequence[int], first_age: int = 23, last_age: int = 62) -> str:
    """The name under which this form of Whipple's index is recorded. Each has its own label and scale.

    >>> whipple_method([0, 5]), whipple_method([0]), whipple_method([2, 8]), whipple_method([0, 5], 23, 52)
    ('standard', 'digit_0', 'other_digits', 'other_ages')
    """
    names = {(0, 5): "standard", (0,): "digit_0", (5,): "digit_5"}
    name = names.get(tuple(sorted(_final_digits(digits))), "other_digits")
    return name if (first_age, last_age) == (23, 62) else "other_ages"


def _final_digits(digits: Sequence[int]) -> set[int]:
    if np.ndim(digits) != 1 or not len(digits) or not set(digits) <= set(range(10)):
        raise InputError(f"Give a list of final digits from 0 to 9, such as [0, 5] or [0], not {digits!r}.")
    return set(digits)


@one_or_many
def myers_deviations(
    counts: pd.DataFrame, first_age: int = 10, last_age: int | None = None, balanced: bool = True
) -> pd.DataFrame:
    """Each final digit's percentage of Myers' blend, less the 10 that it has without preference.

    The first decade has weights 1 to 10, the last 9 to 0, and those between 10. With `balanced=False`
    the last has 10 too, as in the US Census Bureau's SINGAGE. `last_age` is by default 89, or the end of
    the last whole decade. Source: Myers (1940).

    >>> myers_deviations(pd.DataFrame([[20, *[10] * 8, 0] * 8]))[[0, 9]].values.tolist()
    [[10.0, -10.0]]
    """
    last = age_range(counts, "myers")[1] if last_age is None else last_age
    if last - first_age < 19 or (last - first_age + 1) % 10:
        raise InputError(f"Myers' index needs two or more whole decades of age, not {first_age} to {last}.")
    people = _single(counts, "myers", first_age, last)
    weights = np.full(people.shape[1], 10.0)
    weights[:10] = np.arange(1, 11)
    if balanced:
        weights[-10:] = np.arange(9, -1, -1)
    by_digit = weights[:, None] * (np.arange(first_age, last + 1)[:, None] % 10 == np.arange(10))
    blend = people @ by_digit
    deviations = 100 * divide(blend, blend.sum(axis=1, keepdims=True)) - 10
    return pd.DataFrame(deviations, counts.index, pd.RangeIndex(10, name="digit"))


@one_or_many
def myers_from_deviations(deviations: pd.DataFrame) -> pd.Series:
    """Myers' index from the ten digits' deviations: half their sum without signs.

    >>> myers_from_deviations(pd.DataFrame([[3, -1, -1, -1, 0, 2, -1, -1, 0, 0]])).item()
    5.0
    """
    if deviations.shape[1] != 10:
        raise Declined("Myers' index needs the deviations of all ten digits.")
    return pd.Series(np.abs(deviations.to_numpy(float)).sum(axis=1) / 2, deviations.index, name="myers")


@one_or_many
def myers(
    counts: pd.DataFrame, first_age: int = 10, last_age: int | None = None, balanced: bool = True
) -> pd.Series:
    """Myers' index, 0 to 90: the least percentage of people reported at a wrong final digit.

    >>> myers(pd.DataFrame([range(100, 0, -1)])).item()
    0.0
    """
    return myers_from_deviations(myers_deviations(counts, first_age, last_age, balanced))


@one_or_many
def bachi(counts: pd.DataFrame) -> pd.Series:
    """Bachi's index, 0 to 90: half the sum of the digits' distances from 10 percent.

    Each digit's share is taken in a window centred on its own ages, with the two end ages at half
    weight. The windows span 50 years, or 40 or 30 if the data stop early. Source: Bachi (1951).

    >>> bachi(pd.DataFrame([[20, *[10] * 8, 0] * 8])).round(1).item()
    10.0
    """
    first, last = age_range(counts, "bachi")
    people, age = _single(counts, "bachi", first, last), np.arange(first, last + 1)[:, None]
    starts = np.array(BACHI_WINDOW_STARTS)
    ends = starts + last - starts.max()
    windows = ((age > starts) & (age < ends)) + 0.5 * ((age == starts) | (age == ends))
    shares = 100 * divide(people @ (windows * (age % 10 == np.arange(10))), people @ windows)
    return pd.Series(np.abs(shares - 10).sum(axis=1) / 2, counts.index, name="bachi")


@one_or_many
def single_age_ratios(counts: pd.DataFrame) -> pd.DataFrame:
    """The count at each age over the mean of the five ages either side: 1 is no heaping (Wamai 2004).

    >>> single_age_ratios(pd.DataFrame([[10] * 7 + [15] + [10] * 7]))[7].item()
    1.5
    """
    checks.counts(counts)
    last = ages.last_single_age(counts)
    if last < 14:
        raise Declined("Single-year age ratios need single years of age from 0 to at least 14.")
    windows = sliding_window_view(ages.single_ages(counts).loc[:, :last].to_numpy(float), 11, axis=1)
    own = windows[..., 5]
    return pd.DataFrame(divide(own, (windows.sum(axis=2) - own) / 10), counts.index, range(5, last - 4))


@one_or_many
def group_means(values: pd.DataFrame, width: int = 5) -> pd.DataFrame:
    """Means of figures by single age, over whole groups of `width` years from the first age.

    >>> group_means(pd.DataFrame([range(10)])).values.tolist()
    [[2.0, 7.0]]
    """
    single = ages.single_ages(values)
    return ages.regroup(single, ages.groups(single.columns[0], single.columns[-1] - width + 1, width)) / width


def _regrouped(counts: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """`ages.regroup`, skipped for a table that has just these groups: the chance limits ask for it often."""
    return counts if counts.columns.tolist() == labels else ages.regroup(counts, labels)


def _groups(counts: pd.DataFrame, last_age: int | None) -> pd.DataFrame:
    """The closed five-year groups, up to `last_age` if one is given."""
    checks.counts(counts)
    if last_age is None:
        labels = ages.closed_groups(ages.five_year_groups(counts))
    elif last_age % 5 != 4:
        raise InputError(f"The last age must end a five-year group, as 74 does, not {last_age}.")
    else:
        youngest = min((ages.bounds(age)[0] for age in ages.closed_groups(counts)), default=last_age)
        labels = ages.groups(-(-youngest // 5) * 5, last_age)
    if len(labels) < 3:
        raise Declined("Age and sex ratios need three successive five-year age groups.")
    return _regrouped(counts, labels)


@one_or_many
def age_ratios(counts: pd.DataFrame, last_age: int | None = None) -> pd.DataFrame:
    """100 times each five-year group over the mean of its neighbours, of which none is past `last_age`.

    >>> age_ratios(pd.DataFrame([[100, 108, 80]], columns=ages.groups(0, 14)))["5-9"].item()
    120.0
    """
    grouped = _groups(counts, last_age)
    people = grouped.to_numpy()
    ratios = 200 * divide(people[:, 1:-1], people[:, :-2] + people[:, 2:])
    return pd.DataFrame(ratios, counts.index, grouped.columns[1:-1])


@one_or_many
def sex_ratios(males: pd.DataFrame, females: pd.DataFrame, last_age: int | None = None) -> pd.DataFrame:
    """Males per 100 females in each closed five-year group.

    >>> males = pd.DataFrame([[100, 110, 100]], columns=ages.groups(0, 14))
    >>> females = pd.DataFrame([[100, 100, 100]], columns=ages.groups(0, 14))
    >>> sex_ratios(males, females).round().values.tolist()
    [[100.0, 110.0, 100.0]]
    """
    men, women = _groups(males, last_age).align(_groups(females, last_age), join="inner", axis=1)
    if not males.index.equals(females.index):
        raise InputError("Males and females need the same rows, in the same order.")
    return pd.DataFrame(100 * divide(men.to_numpy(), women.to_numpy()), men.index, men.columns)


@one_or_many
def age_ratio_score(counts: pd.DataFrame, last_age: int | None = 74) -> pd.Series:
    """The mean distance of the `age_ratios` from 100.

    >>> age_ratio_score(pd.DataFrame([[100, 108, 80]], columns=ages.groups(0, 14)), last_age=14).item()
    20.0
    """
    distances = np.abs(age_ratios(counts, last_age).to_numpy() - 100)
    return pd.Series(distances.mean(axis=1), counts.index, name="age_ratio_score")


@one_or_many
def sex_ratio_score(males: pd.DataFrame, females: pd.DataFrame, last_age: int | None = 74) -> pd.Series:
    """The mean step, without its sign, between successive `sex_ratios`.

    >>> males = pd.DataFrame([[100, 110, 100]], columns=ages.groups(0, 14))
    >>> females = pd.DataFrame([[100, 100, 100]], columns=ages.groups(0, 14))
    >>> sex_ratio_score(males, females, last_age=14).round().item()
    10.0
    """
    steps = np.abs(np.diff(sex_ratios(males, females, last_age).to_numpy(), axis=1))
    return pd.Series(steps.mean(axis=1), males.index, name="sex_ratio_score")


@one_or_many
def un_accuracy_from_scores(
    sex_score: pd.Series, male_score: pd.Series, female_score: pd.Series
) -> pd.Series:
    """The UN index from its parts: three times the sex ratio score, plus both age ratio scores.

    >>> un_accuracy_from_scores(pd.Series([5.0]), pd.Series([4.0]), pd.Series([3.0])).item()
    22.0
    """
    return (3 * sex_score + male_score + female_score).rename("un_accuracy")


@one_or_many
def un_accuracy(males: pd.DataFrame, females: pd.DataFrame, last_age: int | None = None) -> pd.Series:
    """The United Nations age-sex accuracy index, over ages 0 to 74 or as far as the groups reach.

    There is no allowance for a small population: see `chance`. Source: United Nations, Manual II (1955).

    >>> males = pd.DataFrame([[100, 110, 100]], columns=ages.groups(0, 14))
    >>> females = pd.DataFrame([[100, 100, 100]], columns=ages.groups(0, 14))
    >>> un_accuracy(males, females, last_age=14).round().item()
    40.0
    """
    if last_age is None:
        last_age = min(age_range(sex, "un_accuracy")[1] for sex in (males, females))
    men, women = _groups(males, last_age), _groups(females, last_age)
    return un_accuracy_from_scores(
        sex_ratio_score(men, women, last_age),
        age_ratio_score(men, last_age),
        age_ratio_score(women, last_age),
    )


@one_or_many
def share_not_stated(counts: pd.DataFrame) -> pd.Series:
    """The percentage of people whose age is not stated; NaN where the table does not count them.

    >>> share_not_stated(pd.DataFrame({"0+": [98], "not stated": [2]})).item()
    2.0
    """
    checks.counts(counts)
    unknown = cells_at(counts, counts.index, [ages.NOT_STATED])[:, 0]
    return pd.Series(100 * divide(unknown, np.nansum(counts.to_numpy(float), axis=1)), counts.index)


@one_or_many
def band(values: pd.Series, index: str) -> pd.Series:
    """The United Nations' word for each value of `whipple` or `un_accuracy`; empty for NaN.

    A Whipple's index under 100 is judged by its distance from 100.

    >>> band(pd.Series([104.9, 125, 80]), "whipple").tolist()
    ['highly accurate', 'rough', 'approximate']
    """
    if index not in BANDS:
        raise InputError(f"There are quality bands for {' and '.join(BANDS)}, not for {index!r}.")
    return pd.Series(band_words(values.to_numpy(float), index), values.index)


def band_words(values: Array, index: str) -> list[str]:
    limits, words = np.array(list(BANDS[index])), [*BANDS[index].values()]
    position = np.searchsorted(limits - limits[0], np.abs(values - limits[0]), side="right")
    return ["" if np.isnan(value) else words[at - 1] for value, at in zip(values, position, strict=True)]
