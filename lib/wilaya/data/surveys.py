"""A survey's records of women and births, selected for an area, with no rate that rests on a few women."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wilaya.data.dataset import Area
from wilaya.data.privacy import Withholding
from wilaya.data.small_cells import FEWEST_FOR_AGES, FEWEST_IN_A_DENOMINATOR
from wilaya.data.tables import declared
from wilaya.data.tables.spec import COMMON_KEYS
from wilaya.errors import InputError
from wilaya.methods.survey_records import FACTOR, Histories, Rates

__all__ = ["groupings", "unreached"]

MOST_GROUPS = 12


def survey_rounds(place: Area) -> list[tuple[int, str]]:
    """Without births.csv, the women would pass for childless."""
    rounds = place.dataset.rounds
    return [each for each in rounds("women", place) if each in rounds("births", place)]


def survey(place: Area, year: int, source: str) -> Histories | None:
    """The area's records in one survey, if it has any."""
    census = place.dataset
    if (year, source) not in survey_rounds(place):
        return None
    women, births = (census.rows(table, place, year=year, source=source) for table in ("women", "births"))
    for column in women.columns[women.columns.str.startswith(f"{FACTOR}_")]:
        text = women[column].replace("", np.nan)
        women[column] = pd.to_numeric(text, errors="coerce")
        if (text.notna() & ~women[column].between(1, np.finfo(float).max)).any():
            raise InputError(f"women.csv: every {column} must be a number from 1 up.")
    # The factor made for the smallest areas is the right one only for them, not for their sums.
    if f"{FACTOR}_area" in women:
        smallest = (women["area_id"] == place.id) & (place.parent is not None)
        women[FACTOR] = women.pop(f"{FACTOR}_area").where(smallest).fillna(women[FACTOR])
    # Women and clusters may be numbered afresh in each area.
    women["stratum"] = women["area_id"] + " " + women["stratum"]
    for table in (women, births):
        table["woman"] = table["woman"] + " of " + table["area_id"]
    kind = _GuardedHistories if isinstance(census, Withholding) else Histories
    return kind(women.assign(area=place.id), births)


def groupings(histories: Histories) -> list[str]:
    """The further columns of women.csv that divide these women into 2 to 12 groups."""
    known = {*COMMON_KEYS, *declared()["women"].columns, "area_id", "parent", "citation"}
    free = [name for name in histories.women if name not in known and not name.startswith(FACTOR)]
    return [name for name in free if 2 <= histories.women[name].nunique() <= MOST_GROUPS]


def _parts_missed(place: Area, year: int, source: str) -> str:
    """A warning if the survey reached some of the area's parts and not others; else an empty string."""
    missed = [part.name for part in place.children if (year, source) not in survey_rounds(part)]
    if not 0 < len(missed) < len(place.children):
        return ""
    names = ", ".join(missed[:5]) + (f" and {len(missed) - 5} more" if len(missed) > 5 else "")
    return f"The {year} {source} has no birth histories from {names}."


def unreached(place: Area) -> pd.Series:
    """That warning for each of the area's surveys, by a name such as `2014 DHS`."""
    found = {f"{year} {source}": _parts_missed(place, year, source) for year, source in survey_rounds(place)}
    return pd.Series(list(found.values()), pd.Index(list(found), object, name="census"), object)


@dataclass(frozen=True)
class _GuardedRates(Rates):
    women: pd.DataFrame  # the fewest interviewed women who could have lived each cell's years

    @property
    def unchecked(self) -> pd.DataFrame:
        return super().unchecked.where(self.women >= FEWEST_IN_A_DENOMINATOR)

    def marked(self) -> pd.DataFrame:
        return super().marked().mask((self.women < FEWEST_IN_A_DENOMINATOR) & (self.exposure > 0), "*")

    def running(self, width: int = 5) -> pd.DataFrame:
        around = self.women.T.rolling(width, center=True, min_periods=1).sum().T
        means = Rates(self.births, self.exposure, self.unweighted).running(width)
        return means.where(around >= FEWEST_IN_A_DENOMINATOR)

    def cohorts(self, pool_from: int = 45) -> Rates:
        found = super().cohorts(pool_from)
        women = Rates(self.women, self.women, self.women).cohorts(pool_from).unweighted
        return _GuardedRates(found.births, found.exposure, found.unweighted, women)


class _GuardedHistories(Histories):
    """`Histories` already withholds thin cells. This also covers its unchecked rates and its groups."""

    def rates(self, years: Sequence[int] = range(0, 40, 5), width: int = 5, by: str | None = None) -> Rates:
        found = super().rates(years, width, by)
        lived = (self._interviewed.rates(years, width, by) if self._interviewed else found).unweighted
        most_by_one_woman = np.resize(np.minimum(np.diff(years), width), len(lived))
        women = lived.div(most_by_one_woman, axis=0).mul(self._is_large(by).repeat(len(years) - 1), axis=0)
        return _GuardedRates(found.births, found.exposure, found.unweighted, women)

    def _mean(
        self, amount: Any, base: Any, cases: Any, width: int, by: str | None, ago: int = 0
    ) -> pd.DataFrame:
        in_a_large_group = self._is_large(by)[self.groups(by)[0]]
        return super()._mean(amount, base, cases * in_a_large_group, width, by, ago)

    def _is_large(self, by: str | None) -> np.ndarray:
        return np.bincount(self.groups(by)[0]) >= FEWEST_FOR_AGES

    @cached_property
    def _interviewed(self) -> Histories | None:
        """In a sample of ever-married women: the histories without those whom the factors stand for."""
        factors = self.women.filter(like=FACTOR)
        if not (factors > 1).any(axis=None):
            return None
        return Histories(self.women.drop(columns=factors.columns), self.births)
