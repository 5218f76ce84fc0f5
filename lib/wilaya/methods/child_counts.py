"""What reverse survival needs of an age table: whether it can be used, and how far chance moves it."""

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods import ages, pf, vital_rates
from wilaya.methods.ages import MOTHERS
from wilaya.methods.arrays import Array, divide, positive
from wilaya.methods.cautions import Caution, applying
from wilaya.methods.one import one_or_many
from wilaya.methods.reverse_survival import YEARS_BEFORE, child_shares
from wilaya.methods.rows import at_rows, cells_at

__all__ = [
    "cautions",
    "chance_margin",
    "check",
    "crude_birth_rate",
    "fertility_pattern",
    "obstacles",
    "printed_shares",
    "sex_ratio",
    "sex_ratio_cautions",
    "shares",
    "yearly_births",
]

FEWEST_WOMEN = 100
FEWEST_BIRTHS_FOR_PATTERN = 200
OLD_AGE = 79


@one_or_many
def obstacles(people: pd.DataFrame, women: pd.DataFrame) -> pd.Series:
    """Why each row of `people` cannot give fertility: too few women, or an empty group. Else it is empty.

    >>> obstacles(pd.DataFrame({"0-4": [30], "5+": [200]}), pd.DataFrame({"15-49": [60]})).item()
    'With fewer than 100 women aged 15-49, fertility cannot be told from chance.'
    """
    reasons, women = np.full(len(people), "", dtype=object), women.reindex(people.index)
    for who, counts, groups in (("women", women, MOTHERS), ("children", people, ages.groups(0, 14))):
        for row, group in np.argwhere(ages.sums(counts, groups) == 0)[::-1]:
            reasons[row] = f"In population.csv, there are no {who} aged {groups[group]}."
    # Without women by age, a quarter of everybody is about the number aged 15-49.
    mothers = _aged(women, "15-49")
    mothers = np.where(np.isnan(mothers), np.nansum(people.to_numpy(float), axis=1) / 4, mothers)
    reasons[mothers < FEWEST_WOMEN] = (
        f"With fewer than {FEWEST_WOMEN} women aged 15-49, fertility cannot be told from chance."
    )
    return pd.Series(reasons, people.index, dtype=object)


def check(people: pd.Series, women: pd.Series) -> None:
    """Decline one population if it has any `obstacles`."""
    if reason := obstacles(people, women):
        raise Declined(reason)


def cautions(people: pd.Series, women: pd.Series) -> list[Caution]:
    """The doubt about one population's fertility, if it is so small that chance matters."""
    margin = chance_margin(people, women)
    return applying(Caution("few_children_counted", size=margin, where=margin > 0.05))


def sex_ratio_cautions(people: pd.Series, women: pd.Series, at_birth: float) -> list[Caution]:
    """The doubt about one population's fertility, if its boys per girl are far from the ratio `at_birth`."""
    boys, margin = sex_ratio(people, women)
    unusual, size = abs(boys - at_birth) > margin + 0.06, (boys - at_birth) / (1 + at_birth)
    return applying(Caution("boys_per_girl", size=size, where=unusual, boys=100 * boys))


@one_or_many
def chance_margin(people: pd.DataFrame, women: pd.DataFrame, child_ages: str = "0-9") -> pd.Series:
    """The 95% margin of children per woman, as a share of it, if both are Poisson counts.

    >>> chance_margin(pd.DataFrame({"0-9": [800]}), pd.DataFrame({"15-49": [800]})).round(2).item()
    0.1
    """
    children, mothers = _aged(people, child_ages), _aged(women.reindex(people.index), "15-49")
    variance = divide(1, children) + np.where(np.isnan(mothers), 0, divide(1, mothers))
    return pd.Series(1.96 * np.sqrt(variance), people.index)


@one_or_many
def shares(people: pd.DataFrame) -> pd.DataFrame:
    """The shares aged 0-4, 5-9, 0-9 and 0-14. Counts that reach old age need no open group.

    >>> shares(pd.DataFrame({"0-4": [20], "5-9": [15], "10-89": [65]}))["0-9"].item()
    0.35
    """
    counts = ages.stated(people)
    last = ages.spans(counts.columns)[1]
    reach = np.where(np.isnan(counts.to_numpy(float)), 0, last).max(axis=1, initial=0)
    for end in np.unique(reach[np.isfinite(reach) & (reach >= OLD_AGE)]):
        label = f"{end + 1:.0f}+"
        counts = counts.assign(**{label: np.where(reach == end, 0, counts.get(label, np.nan))})
    return child_shares(counts)


@one_or_many
def printed_shares(printed: pd.DataFrame) -> pd.DataFrame:
    """Printed shares of children in the columns of `shares`. A group that is not printed is added up.

    >>> printed_shares(pd.DataFrame({"0-4": [0.25], "5-9": [0.125]}))["0-9"].item()
    0.375
    """
    summed = ages.sums(printed.reindex(columns=ages.groups(0, 14)), list(YEARS_BEFORE))
    given = cells_at(printed, printed.index, list(YEARS_BEFORE))
    return pd.DataFrame(np.where(np.isnan(given), summed, given), printed.index, ages.columns(YEARS_BEFORE))


@one_or_many
def sex_ratio(people: pd.DataFrame, women: pd.DataFrame) -> pd.DataFrame:
    """Boys per girl under age five, as `ratio`, and its 95% `margin` by chance.

    >>> sex_ratio(pd.DataFrame({"0-4": [2190]}), pd.DataFrame({"0-4": [1000]})).round(2).values.tolist()
    [[1.19, 0.1]]
    """
    children, girls = _aged(people, "0-4"), _aged(women.reindex(people.index), "0-4")
    boys, girls = positive([children - girls, girls])
    found = [boys / girls, 1.96 * boys / girls * np.sqrt(1 / boys + 1 / girls)]
    return pd.DataFrame(np.column_stack(found), people.index, ages.columns(["ratio", "margin"]))


@one_or_many
def fertility_pattern(
    women: pd.DataFrame,
    born: pd.DataFrame,
    births: pd.DataFrame,
    printed: pd.DataFrame | None = None,
    at_birth: bool = False,
    tfr: pd.Series | float = np.nan,
) -> pd.DataFrame:
    """The age pattern of fertility: last year's births per woman if there are 200, else the usual pattern.

    Rates that are `printed` stand in for the counts. They may be by the mother's age `at_birth`. The usual
    pattern depends on `tfr`, which may be rough. If that is not given, it counts as high.
    The columns are the ages at the birth, 15-19 to 45-49, and `origin` in words.

    >>> unknown = pd.DataFrame(index=["2019 census"])
    >>> fertility_pattern(unknown, unknown, unknown)["origin"].item()
    'countries with such fertility'
    """
    born, births = born.reindex(women.index), births.reindex(women.index)
    rates = vital_rates.usual_pattern(at_rows(tfr, women.index))
    own = np.nansum(ages.sums(births, MOTHERS), axis=1) >= FEWEST_BIRTHS_FOR_PATTERN
    if own.any():
        # Mothers were half a year younger at the birth. Unshifted rates would put the TFR about 2% too high.
        working = pf.coale_trussell(pf.per_woman(born, women), pf.per_woman(births, women))
        shifted = working.shifted_rates.to_numpy()
        own &= ~np.isnan(shifted).any(axis=1)
        rates[own] = shifted[own]
    if printed is not None and printed.size:
        printed = printed.reindex(women.index, columns=MOTHERS)
        shifted = pf.coale_trussell(np.nan * printed, printed, bool(at_birth)).shifted_rates.to_numpy()
        usable = ~own & (shifted.sum(axis=1) > 0)
        rates[usable], own = shifted[usable], own | usable
    pattern = pd.DataFrame(rates, women.index, ages.columns(MOTHERS))
    return pattern.assign(origin=np.where(own, "last year's births", "countries with such fertility"))


@one_or_many
def yearly_births(people: pd.DataFrame, person_years: pd.DataFrame) -> pd.Series:
    """Births a year in the five years before the census: children aged 0-4, with their dead put back.

    >>> yearly_births(pd.DataFrame({"0-4": [900]}), pd.DataFrame({"0-4": [4.5]})).item()
    200.0
    """
    return ages.regroup(people, ["0-4"])["0-4"] / ages.regroup(person_years, ["0-4"])["0-4"]


@one_or_many
def crude_birth_rate(births: pd.Series, people: pd.Series) -> pd.Series:
    """Births in the twelve months before a census, per 1,000 people counted.

    >>> crude_birth_rate(pd.Series([280]), pd.Series([10_000])).item()
    28.0
    """
    return 1000 * births / people.where(people > 0).reindex(births.index)


def _aged(counts: pd.DataFrame, group: str) -> Array:
    return ages.sums(counts, [group])[:, 0]
