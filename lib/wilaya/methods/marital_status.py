"""From counts by marital status to the proportions single that the methods of `nuptiality` take.

Every table has a row per population and a column per age. The rows may group their ages differently.
"""

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, nuptiality
from wilaya.methods.arrays import Array, divide
from wilaya.methods.nuptiality import AROUND_FIFTY, GROUPS, LAST_MARRIAGE, LATEST_START, coverage
from wilaya.methods.one import one_or_many
from wilaya.methods.rows import cells_at

__all__ = ["at_all_ages", "denominators", "obstacles", "proportions", "sizes", "with_printed"]

NOT_STATED_CHOICES = ("ignored", "married")
SHORT_FIRST_GROUPS = [ages.label(age, age // 5 * 5 + 4) for age in range(11, LATEST_START + 1) if age % 5]
FEWEST_IN_AGE_GROUP = 20


@one_or_many
def denominators(
    total: pd.DataFrame, unknown: pd.DataFrame, not_stated: str | None = "ignored"
) -> pd.DataFrame:
    """The people of whom the single are a share.

    Those whose status is `unknown` are `ignored`, or stay in the total and so count as `married`.

    >>> denominators(pd.DataFrame({"15-19": [100]}), pd.DataFrame({"15-19": [4]})).to_numpy().tolist()
    [[96.0]]
    """
    if not_stated not in (None, *NOT_STATED_CHOICES):
        raise InputError(f"not_stated must be {' or '.join(NOT_STATED_CHOICES)}, not {not_stated!r}.")
    left_out = 0 if not_stated == "married" else np.nan_to_num(_like(unknown, total))
    return pd.DataFrame(total.to_numpy(float) - left_out, total.index, total.columns)


@one_or_many
def proportions(single: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """`single` over `people` at ages 10 to 54, with single years of age added up into five-year groups.

    The row for both sexes is left out wherever there is a row for either sex.

    >>> proportions(pd.DataFrame({"15-19": [60], "55+": [1]}), pd.DataFrame({"15-19": [80], "55+": [9]}))
       15-19
    0   0.75
    """
    people = _in_groups(_by_sex(people))
    return pd.DataFrame(divide(_like(_in_groups(single), people), people.to_numpy()), *people.axes)


def with_printed(single: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """The `printed` proportions where a population has them, and otherwise those in `single`.

    >>> counted = pd.DataFrame({"15-19": [0.7, 0.8]}, index=["A", "B"])
    >>> with_printed(counted, pd.DataFrame({"15-19": [0.6]}, index=["A"]))["15-19"].to_dict()
    {'A': 0.6, 'B': 0.8}
    """
    if len(printed):
        printed = _without_overlap(_by_sex(printed))
        single = pd.concat([single[~single.index.isin(printed.index)], printed]) if len(single) else printed
    return single.reindex(columns=ages.in_order(single.columns)).sort_index().rename_axis(columns="age")


@one_or_many
def sizes(single: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """The number of `people` behind each proportion in `single`. It is NaN where the counts are lost.

    A short group that was not counted apart takes its share of the five-year group.

    >>> sizes(pd.DataFrame({"12-14": [0.99]}), pd.DataFrame({"10-14": [500]})).to_numpy().tolist()
    [[300.0]]
    """
    people = _in_groups(people).reindex(single.index)
    found = _like(people, single)
    for group, (start, stop) in ages.closed_spans(single.columns).items():
        if (whole := ages.label(start // 5 * 5, start // 5 * 5 + 4)) in people and whole != group:
            at = single.columns.get_loc(group)
            part = people[whole].to_numpy() * (stop - start) / 5
            found[:, at] = np.where(np.isnan(found[:, at]), part, found[:, at])
    return pd.DataFrame(np.where(np.isnan(single.to_numpy(float)), np.nan, found), *single.axes)


@one_or_many
def obstacles(single: pd.DataFrame, people: pd.DataFrame, never_ages: str = AROUND_FIFTY) -> pd.Series:
    """Why each row gives no age at marriage. The reason is empty for a row that gives one.

    >>> single = pd.DataFrame({"15-19": [1.0], "20-49": [0.0]})
    >>> obstacles(single, pd.DataFrame({"15-19": [7], "20-49": [90]})).item()[:25]
    'The age group 15-19 has 7'
    """
    people = _in_groups(people)
    spans = ages.closed_spans(people.columns)
    adult = [group for group, (start, stop) in spans.items() if stop > 15 and start < LAST_MARRIAGE]
    counts = cells_at(people, single.index, adult)
    try:
        failed = nuptiality.smam(single, never_ages).isna().to_numpy()
    except Declined:
        failed = np.ones(len(single), dtype=bool)
    too_few = (counts < FEWEST_IN_AGE_GROUP).any(axis=1)
    reasons = [""] * len(single)
    for row in np.flatnonzero(too_few):
        at = np.nanargmin(counts[row])
        reasons[row] = (
            f"The age group {adult[at]} has {counts[row, at]:.0f} with a stated marital status, "
            f"and the method needs at least {FEWEST_IN_AGE_GROUP} in each."
        )
    for row in np.flatnonzero(failed & ~too_few):
        reasons[row] = _reason(single.iloc[[row]].dropna(axis=1), never_ages)
    return pd.Series(reasons, single.index, object)


def at_all_ages(
    total: pd.DataFrame, single: pd.DataFrame, unknown: pd.DataFrame, population: pd.DataFrame
) -> pd.DataFrame:
    """The shares of all people, children included, who are `single` and who are `under_15`.

    Marital status is weighted by the `population`. Children below its first age are single, and people past
    its last group are like that group. A row is left out if its marital status stops before age 45.

    >>> total = pd.DataFrame({"15-44": [40], "45+": [10]})
    >>> population = pd.DataFrame({"0-14": [50], "15-44": [40], "45+": [10]})
    >>> at_all_ages(total, total / 10, 0 * total, population).round(2).to_dict("records")
    [{'single': 0.55, 'under_15': 0.5}]
    """
    total, population = ages.stated(total), population.reindex(total.index)
    shares = np.full((len(total), 2), np.nan)
    rows = zip(denominators(total, unknown).to_numpy(), _like(single, total), strict=True)
    for row, (known, unwed) in enumerate(rows):
        groups, unwed, known = total.columns[known > 0], unwed[known > 0], known[known > 0]
        if len(groups) < 2 or (last := ages.bounds(groups[-1]))[0] < LAST_MARRIAGE - 5:
            continue
        first = ages.bounds(groups[0])[0]
        by_age = total if first == 0 and np.isinf(last[1]) else population
        spans = [f"0-{max(first - 1, 0)}", f"{last[0]}+", "0-14", "0+"]
        children, old, young, everyone = ages.sums(by_age.iloc[[row]], spans)[0]
        children = children if first else 0.0
        if everyone > 0:
            middle = (everyone - children - old) * np.nansum(unwed[:-1]) / known[:-1].sum()
            shares[row] = (children + middle + old * unwed[-1] / known[-1]) / everyone, young / everyone
    return pd.DataFrame(shares, total.index, ["single", "under_15"]).dropna()


def _in_groups(counts: pd.DataFrame) -> pd.DataFrame:
    """Counts at ages 10 to 54, in five-year groups wherever a row's own ages allow it."""
    wanted = dict.fromkeys([*GROUPS, *SHORT_FIRST_GROUPS, *coverage(counts.columns)[0]])
    return _without_overlap(ages.regroup(counts, list(wanted)))


def _by_sex(table: pd.DataFrame) -> pd.DataFrame:
    """The table without the row for both sexes of any population that has a row for either sex."""
    if "sex" not in table.index.names:
        return table
    if table.index.nlevels == 1:
        return table.drop("both", errors="ignore") if len(table) > 1 else table
    at, rows = table.index.names.index("sex"), table.index.tolist()
    divided = {(*row[:at], "both", *row[at + 1 :]) for row in rows if row[at] != "both"}
    return table.take([position for position, row in enumerate(rows) if row not in divided])


def _reason(single: pd.DataFrame, never_ages: str) -> str:
    try:
        terms = nuptiality.hajnal(single, never_ages)
    except Declined as reason:
        return str(reason)
    if terms["never_marrying"].isna().all() and terms["years_single"].notna().all():
        return f"The share that never marries is taken from ages {never_ages}, and the table lacks them."
    return "The proportion single does not fall with age, so it describes no cohort that marries."


def _like(table: pd.DataFrame, other: pd.DataFrame) -> Array:
    """The table's values at the rows and columns of `other`."""
    return cells_at(table, other.index, other.columns.tolist())


def _without_overlap(table: pd.DataFrame) -> pd.DataFrame:
    """The groups that are read. Of two that overlap in a row, a five-year one wins, then the wider."""
    labels, covers = coverage(table.columns)
    values = cells_at(table, table.index, labels)
    taken = np.zeros((len(table), covers.shape[1]))
    preference = [*GROUPS, *SHORT_FIRST_GROUPS, *labels]
    for column in sorted(range(len(labels)), key=lambda column: preference.index(labels[column])):
        values[taken @ covers[column] > 0, column] = np.nan
        taken += np.outer(~np.isnan(values[:, column]), covers[column])
    used = np.flatnonzero(~np.isnan(values).all(axis=0))
    return pd.DataFrame(values[:, used], table.index, ages.columns(labels[column] for column in used))
