"""The steps from a census count to the population that a projection starts from."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import ages, checks, hierarchy, rows, splitting
from wilaya.methods.ages import MOTHERS
from wilaya.methods.arrays import Array, divide
from wilaya.methods.cautions import Caution
from wilaya.methods.rows import at_rows, cells_at

__all__ = [
    "STEPS",
    "YEARS_BEFORE",
    "balanced_single_years",
    "cautions",
    "common_groups",
    "effects",
    "expected_children",
    "in_groups_of",
    "people_moved",
    "restore_children",
    "single_years",
    "spread_not_stated",
    "to_mid_year",
]

YEARS_BEFORE = (0.5, 2.5, 7.5)
"""The dates of the fertility and mortality that `expected_children` needs."""
STEPS = {
    "not_stated": "Unknown ages shared out",
    "age_correction": "Ages corrected",
    "children_restored": "Children restored",
    "omitted": "Other omitted people added",
    "mid_year": "Moved to mid-year",
    "official": "The office's figures taken",
    "balancing": "Made to add up",
    "official_totals": "Scaled to official totals",
}
WOMEN, CHILDREN = ages.groups(15, 59), ["0", "1-4", "5-9"]
LOWEST_OPEN_AGE, HIGHEST_OPEN_AGE = 50, 80
MOST_PASSES = 30
LARGE_ADJUSTMENT = 0.05
ByDate: TypeAlias = pd.DataFrame | Sequence[pd.DataFrame]


def spread_not_stated(counts: pd.DataFrame) -> pd.DataFrame:
    """Share out the people of unknown age among the ages, in proportion. A row with no stated age is NaN.

    >>> spread_not_stated(pd.DataFrame([[60, 20, 20]], columns=["0-14", "15+", "not stated"])).values.tolist()
    [[75.0, 25.0]]
    """
    checks.counts(counts)
    stated = ages.stated(counts)
    people, unknown = stated.to_numpy(float), cells_at(counts, counts.index, [ages.NOT_STATED])
    extra = np.where(unknown > 0, divide(unknown, np.nansum(people, axis=1, keepdims=True)), 0)
    return pd.DataFrame(people * (1 + extra), stated.index, stated.columns)


def common_groups(counts: pd.DataFrame) -> pd.DataFrame:
    """The rows in the same five-year groups, with an open group at 80+, or lower if some row needs it.

    A row is left out if it lacks five-year groups to age 50, or if it ends before 80 with no open group. So
    is the other sex of the same population.

    >>> common_groups(pd.DataFrame([[1] * 19], columns=[*ages.groups(0, 89), "90+"]))["80+"].item()
    3.0
    """
    checks.counts(counts)
    stated = ages.stated(counts)
    people, last_ages = stated.to_numpy(float), ages.spans(stated.columns)[1]
    reaches_old_age = (~np.isnan(people) & (last_ages >= HIGHEST_OPEN_AGE)).any(axis=1)
    closed = ages.sums(stated, ages.groups(0, HIGHEST_OPEN_AGE - 1))
    open_ages = 5 * (~np.isnan(closed)).cumprod(axis=1).sum(axis=1)
    usable = reaches_old_age & (open_ages >= LOWEST_OPEN_AGE)
    if not usable.all() and counts.index.nlevels > 1 and "sex" in counts.index.names:
        populations = counts.index.droplevel("sex")
        usable &= ~populations.isin(populations[~usable])
    open_age = int(open_ages[usable].min(initial=HIGHEST_OPEN_AGE))
    grouped = np.column_stack(
        [closed[:, : open_age // 5], np.nansum(people[:, last_ages >= open_age], axis=1)]
    )
    return pd.DataFrame(grouped[usable], counts.index[usable], ages.columns(ages.groups_to(open_age)))


def in_shared_groups(*tables: pd.DataFrame, lowest: int, highest: int) -> list[pd.DataFrame]:
    """The tables in the five-year groups that they share, with the people of unknown age shared out.

    The open group starts as late as they all allow, from `lowest` to `highest`.
    """
    checks.counts(*tables)
    if any(table.isna().all(axis=None) for table in tables):
        raise Declined("The method needs counts by age, and one of its tables is empty.")
    stated = [spread_not_stated(table.dropna(axis=1, how="all")) for table in tables]
    if (open_age := ages.common_open_age(*stated, highest=highest)) < lowest:
        raise Declined(f"The method needs five-year groups, and an open group from {lowest} or later.")
    return [ages.regroup(table, ages.groups_to(open_age)) for table in stated]


def in_groups_of(counts: pd.DataFrame, like: pd.DataFrame) -> pd.DataFrame:
    """The rows in the `common_groups` of another table. A row whose ages close sooner is left out.

    >>> counts = pd.DataFrame([[1] * 11], columns=ages.groups_to(50))
    >>> [len(in_groups_of(counts, pd.DataFrame(columns=ages.groups_to(age)))) for age in (50, 80)]
    [1, 0]
    """
    fits = ages.regroup(counts, like.columns[:-1].tolist()).notna().all(axis=1)
    return ages.regroup(common_groups(counts[fits]), like.columns.tolist())


def expected_children(
    counts: pd.DataFrame,
    fertility: ByDate,
    person_years: ByDate,
    sex_ratio_at_birth: pd.Series | float = 1.05,
) -> pd.DataFrame:
    """The children aged "0", "1-4" and "5-9" whom the counted women should have, by the BASEPOP method.

    `counts` and `person_years` (abridged, with a radix of 1) have a row per population and `sex`. `fertility`
    has a row per population, with rates from 15-19 to 45-49 that do not come from the counted children.
    Give each as a list of three tables, one for each of `YEARS_BEFORE`, or as one table for all three dates.
    Source: Arriaga, Johnson and Jamison (1994).

    >>> from wilaya.methods import log_quadratic
    >>> tables = log_quadratic.fit(log_quadratic.q5_by_sex(pd.Series([0.001])))
    >>> counts, rates = 200 * tables.person_years(), pd.DataFrame([[0.1] * 7], columns=MOTHERS)
    >>> expected_children(counts, rates, tables.abridged_person_years(), 1)["0"].round(-1).tolist()
    [350.0, 350.0]
    """
    checks.counts(counts)
    populations = rows.without_sex(counts.index)
    rates = []
    for table in _three_dates(fertility, "fertility"):
        checks.fertility_rates(table)
        rates.append(at_rows(table.reindex(columns=MOTHERS), populations, "fertility"))
    lived = []
    for table in _three_dates(person_years, "person_years"):
        if absent := [age for age in [*CHILDREN, *WOMEN] if age not in table]:
            raise InputError(f"person_years must be abridged life tables, and lack the age {absent[0]}.")
        checks.amounts(table[[*CHILDREN, *WOMEN]], "Person-years", 5, "for a radix of 1")
        lived.append(rows.pairs(table[[*CHILDREN, *WOMEN]], populations, "person_years"))

    now = rows.pairs(ages.regroup(counts, WOMEN), populations, "counts")[:, 1]
    five_ago = _five_years_earlier(now, lived[1][:, 1, len(CHILDREN) :])
    ten_ago = _five_years_earlier(five_ago, lived[2][:, 1, len(CHILDREN) :])
    now, five_ago = now[:, : len(MOTHERS)], five_ago[:, : len(MOTHERS)]
    women = [0.9 * now + 0.1 * five_ago, (now + five_ago) / 2, (five_ago + ten_ago) / 2]
    shares = rows.share_of_births(sex_ratio_at_birth, populations)
    births = shares * (np.array(women) * rates).sum(axis=2, keepdims=True)

    under_five = [table[..., :2].sum(axis=2) for table in lived]
    infants = births[0] * lived[0][..., 0]
    younger = np.maximum(births[1] * under_five[1] - infants, 0)
    older = births[2] * under_five[2] * lived[1][..., 2] / under_five[1]
    expected = rows.from_pairs(np.stack([infants, younger, older], axis=2), populations, CHILDREN)
    return pd.DataFrame(at_rows(expected, counts.index, "children"), counts.index, CHILDREN)


def restore_children(counts: pd.DataFrame, expected: pd.DataFrame) -> pd.DataFrame:
    """Five-year groups, with the expected children at 0-4 and 5-9 where fewer under ten were counted.

    The two groups are judged together, because wrong ages move children between them.

    >>> counts = pd.DataFrame([[80, 95, 500]], columns=["0-4", "5-9", "10+"])
    >>> restore_children(counts, pd.DataFrame([[100, 90]], columns=["0-4", "5-9"])).values.tolist()
    [[100.0, 90.0, 500.0]]
    """
    checks.counts(counts, expected)
    grouped, young = ages.five_year_groups(counts), ["0-4", "5-9"]
    counted = ages.sums(counts, young)
    wanted = at_rows(ages.regroup(expected, young), counts.index, "expected")
    grouped[young] = np.where((wanted.sum(axis=1) > counted.sum(axis=1))[:, None], wanted, counted)
    return grouped


def to_mid_year(
    counts: pd.DataFrame, date: pd.Series | float, growth_rate: pd.Series | float
) -> pd.DataFrame:
    """Move a count from its `date`, such as 2019.65, to the middle of that year. All ages grow at one rate.

    >>> to_mid_year(pd.DataFrame({"0+": [1000]}), 2019.0, 0.02).round().values.tolist()
    [[1010.0]]
    """
    checks.counts(counts)
    when = rows.per_row(date, counts.index, "The date", 1500, 2500)
    rate = rows.per_row(growth_rate, counts.index, "The growth rate", -0.5, 0.5)
    return counts.mul(np.exp(rate * (0.5 - when % 1)), axis=0)


def single_years(counts: pd.DataFrame, method: str = "sprague") -> pd.DataFrame:
    """Five-year groups split into smooth single years, then the open group. Each group keeps its total.

    >>> counts = pd.DataFrame([[50] * 6], columns=[*ages.groups(0, 24), "25+"])
    >>> single_years(counts).round(6).iloc[0, -2:].to_dict()
    {'24': 10.0, '25+': 50.0}
    """
    checks.counts(counts)
    grouped = ages.five_year_groups(counts)
    years, last = splitting.split_counts(grouped, method).values, len(ages.closed_groups(grouped))
    labels = ages.columns([*map(str, years.columns), *grouped.columns[last:]])
    return pd.DataFrame(np.hstack([years.to_numpy(), grouped.to_numpy()[:, last:]]), counts.index, labels)


def balanced_single_years(counts: pd.DataFrame, parents: hierarchy.Parents) -> pd.DataFrame:
    """As `single_years`, for areas that add up to their parents. They then add up at each single age too.

    The ages are scaled in turn to their parent and to their five-year group, until both sums hold.

    >>> counts = pd.DataFrame([[50] * 6] * 2, ["Nation", "A"], [*ages.groups(0, 24), "25+"])
    >>> balanced_single_years(counts, {"A": "Nation"})["7"].round(6).tolist()
    [10.0, 10.0]
    """
    grouped = ages.five_year_groups(counts)
    wanted, single = grouped.to_numpy(), single_years(grouped)
    group_of_age = np.arange(single.shape[1]) // 5
    # An age that is empty could never be scaled up, so each starts with a trace of its group.
    single += 1e-6 * wanted[:, group_of_age]
    for _ in range(MOST_PASSES):
        factor = divide(wanted, ages.sums(single, grouped.columns.tolist()), 1)
        if np.abs(factor - 1).max() < 1e-10:
            break
        single = hierarchy.balance(single * factor[:, group_of_age], parents).loc[counts.index]
    return single


def people_moved(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """What a step did to the people of stated age: how many it `added`, and `moved` between five-year groups.

    >>> before = pd.DataFrame([[100, 100]], columns=["0-4", "5+"])
    >>> people_moved(before, before + [30, -10]).values.tolist()
    [[20.0, 10.0]]
    """
    checks.counts(before, after)
    labels = min((ages.five_year_groups(table).columns.tolist() for table in (before, after)), key=len)
    if not labels:
        raise Declined("The tables have no five-year age groups to compare.")
    change = ages.sums(after, labels) - at_rows(ages.regroup(before, labels), after.index, "before")
    gained, lost = np.maximum(change, 0).sum(axis=1), np.maximum(-change, 0).sum(axis=1)
    return pd.DataFrame({"added": gained - lost, "moved": np.minimum(gained, lost)}, after.index)


def effects(counted: pd.DataFrame, steps: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """`people_moved` for each of the steps in turn, with a row per area and `method`.

    >>> counted = pd.DataFrame([[100, 100]], pd.Index(["A"], name="area"), ["0-4", "5+"])
    >>> effects(counted, {"doubled": 2 * counted, "tripled": 3 * counted})["added"].tolist()
    [200.0, 200.0]
    """
    tables = [counted, *steps.values()]
    found = {step: people_moved(tables[at], tables[at + 1]) for at, step in enumerate(steps)}
    return pd.concat(found, names=["method"]).groupby(["area", "method"], sort=False).sum()


def cautions(base: pd.DataFrame, counted: pd.DataFrame, unbalanced: pd.Series) -> list[Caution]:
    """Where an area's base is over 5% from its count, and where it does not add up with the others."""
    gain = hierarchy.totals(base) / hierarchy.totals(counted) - 1
    return [
        Caution("unbalanced", where=unbalanced),
        Caution("large_adjustment", size=gain, where=gain.abs() > LARGE_ADJUSTMENT, gain=gain),
    ]


def _three_dates(tables: ByDate, name: str) -> list[pd.DataFrame]:
    dated = [tables] * len(YEARS_BEFORE) if isinstance(tables, pd.DataFrame) else list(tables)
    if len(dated) != len(YEARS_BEFORE) or not all(isinstance(table, pd.DataFrame) for table in dated):
        raise InputError(f"Give {name} as one table, or three: for 0.5, 2.5 and 7.5 years before the census.")
    return dated


def _five_years_earlier(women: Array, lived: Array) -> Array:
    groups = women.shape[1]
    return women[:, 1:] * divide(lived[:, : groups - 1], lived[:, 1:groups])
