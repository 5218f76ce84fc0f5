"""Tabulations of women's birth histories, with the conventions of the DHS.

Dates are century-month codes: 12 (year - 1900) + month. The month of the interview is left out of
every rate, since it is incomplete. A woman's age in a month is her completed months since birth.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wilaya.errors import Declined, InputError
from wilaya.methods import jackknife
from wilaya.methods.ages import MOTHERS
from wilaya.methods.arrays import Array, divide
from wilaya.methods.birth_histories import PERIODS, triangle_factors
from wilaya.methods.cautions import Caution

__all__ = ["Histories", "Rates", "cautions"]


THIN_YEARS = 250
FEWEST_YEARS = 125
FEWEST_CASES = 25
FACTOR = "all_women_factor"
EVERYONE = "All women"
TFR_COLUMNS = ["tfr", "se", "low", "high", "note", "fewest_years", "thinnest_age"]
NEEDED = {"women": ("woman", "born", "interviewed"), "births": ("woman", "born")}
DEFAULTS = {"weight": 1.0, FACTOR: 1.0}


@dataclass(frozen=True)
class Rates:
    """Weighted births and woman-years, and the unweighted woman-years that say how thin a cell is."""

    births: pd.DataFrame
    exposure: pd.DataFrame
    unweighted: pd.DataFrame

    @property
    def unchecked(self) -> pd.DataFrame:
        """Births per woman-year in every cell with any exposure, however thin."""
        return pd.DataFrame(divide(self.births.to_numpy(), self.exposure.to_numpy()), *self.births.axes)

    @property
    def rates(self) -> pd.DataFrame:
        """Births per woman-year, withheld (NaN) under 125 unweighted woman-years."""
        return self.unchecked.where(self.unweighted >= FEWEST_YEARS)

    def marked(self) -> pd.DataFrame:
        """Rates per 1,000 as text: in brackets under 250 woman-years, and * under 125."""
        rates, years = self.unchecked.to_numpy(), self.unweighted.to_numpy()
        text = np.char.mod(np.where(years >= THIN_YEARS, "%.0f", "(%.0f)"), 1000 * rates)
        text = np.select([np.isnan(rates), years < FEWEST_YEARS], ["", "*"], text)
        return pd.DataFrame(text, self.births.index, self.births.columns)

    def running(self, width: int = 5) -> pd.DataFrame:
        """Running means of single-age rates, withheld where the ages together are too thin."""

        tables = self.unchecked, self.unweighted
        rates, years = (table.T.rolling(width, center=True, min_periods=1) for table in tables)
        return rates.mean().T.where(years.sum().T >= FEWEST_YEARS)

    def cumulated(self) -> pd.DataFrame:
        """Single-age rates added up to the middle of each age, as far as the running mean is shown."""
        rates = self.unchecked.where(self.running().notna())
        return rates.cumsum(axis=1, skipna=False) - rates / 2

    def cohorts(self, pool_from: int = 45) -> "Rates":
        """The diagonals of each group's age-by-period table; those aged `pool_from` and over make one row."""
        rows = self.births.index
        periods = rows.unique("years_before").tolist()
        if periods[: len(PERIODS)] != PERIODS or self.births.columns.tolist() != MOTHERS:
            raise InputError("Cohorts need five-year ages, and five-year periods from 0-4 to 30-34.")
        names = [*(group for group in MOTHERS if int(group[:2]) < pool_from), f"{pool_from}-49"]
        period, age = np.indices((len(periods), len(MOTHERS)))
        member = np.minimum(period + age, len(names) - 1) == np.arange(len(names))[:, None, None]
        member &= period + age < len(MOTHERS)
        index = pd.Index(names, name="cohort")
        if "group" in rows.names:
            index = pd.MultiIndex.from_product([rows.unique("group"), index])
        pooled = (
            np.einsum("gpa,cpa->gca", table.to_numpy().reshape(-1, *period.shape), member)
            for table in (self.births, self.exposure, self.unweighted)
        )
        return Rates(*(pd.DataFrame(cells.reshape(len(index), -1), index, MOTHERS) for cells in pooled))


class Histories:
    """The women of one survey and their births.

    `women` has the columns `woman`, `born` and `interviewed`, and may have `weight`, `cluster`,
    `stratum`, `all_women_factor` and any columns to group `by`. `births` has `woman` and `born`,
    and may have `sex`, `dead` and `age_at_death` (months). In a sample of ever-married women each
    stands for `all_women_factor` women, or `all_women_factor_<by>` where that column exists.

    Some surveys list only recent births. `women` then has `months_covered`, and whatever needs earlier
    births is withheld (NaN). So is everything, if every weight is 0.

    >>> women = pd.DataFrame({"woman": [1], "born": [1000], "interviewed": [1300]})
    >>> births = pd.DataFrame({"woman": [1], "born": [1290]})
    >>> Histories(women, births).rates([0, 2]).unchecked["20-24"].item()
    0.5
    """

    def __init__(self, women: pd.DataFrame, births: pd.DataFrame) -> None:
        for (name, needed), table in zip(NEEDED.items(), (women, births), strict=True):
            if absent := [column for column in needed if column not in table or table[column].isna().any()]:
                raise InputError(f"Every record of {name} needs a value for {absent[0]!r}.")
        if women.empty:
            raise Declined("The survey has no women here.")
        if women["woman"].duplicated().any():
            raise InputError(f"Woman {women['woman'][women['woman'].duplicated()].iloc[0]} is listed twice.")
        mother = pd.Index(women["woman"]).get_indexer(births["woman"])
        if (mother < 0).any():
            raise InputError(f"Woman {births['woman'][mother < 0].iloc[0]} has a birth but no record.")
        filled = {key: women[key].fillna(value) if key in women else value for key, value in DEFAULTS.items()}
        self.women = women.assign(**filled).reset_index(drop=True)
        numeric = {column: float for column in ("dead", "age_at_death") if column in births}
        self.births = births.astype(numeric).reset_index(drop=True)
        self._mother, self._weight = mother, self.women["weight"].to_numpy(dtype=float)
        covered = women["months_covered"].min() if "months_covered" in women else np.nan
        self.months_covered = np.inf if pd.isna(covered) else float(covered)
        self._grouped: dict[str, tuple[NDArray[np.int64], pd.Index]] = {}
        self._age = (self.women["interviewed"] - self.women["born"]).to_numpy(dtype=int)
        self._months_ago = women["interviewed"].to_numpy(int)[mother] - births["born"].to_numpy(dtype=int)
        if (self._age < 0).any() or (self._months_ago < 0).any():
            raise InputError("A woman or a child is born after the interview: dates are century-month codes.")

    @property
    def date(self) -> float:
        """The mean date of interview, as a decimal year."""
        weights = self._weight if self._weight.any() else None
        return 1900 + (float(np.average(self.women["interviewed"], weights=weights)) - 0.5) / 12

    @property
    def has_ages_at_death(self) -> bool:
        return "age_at_death" in self.births and bool(self.births["age_at_death"].notna().any())

    def sample_sizes(self) -> tuple[int, int]:
        """The unweighted numbers of women, and of their births in the last twelve months."""
        return len(self.women), int(((self._months_ago >= 1) & (self._months_ago <= 12)).sum())

    def obstacle(self, years: float = np.inf) -> str:
        """Why the records cannot describe the last `years`, by default whole lives; "" if they can.

        >>> women = pd.DataFrame({"woman": [1], "born": [1000], "interviewed": [1300], "months_covered": 72})
        >>> Histories(women, pd.DataFrame({"woman": [1], "born": [1290]})).obstacle(10)
        'the survey lists only the births of the last 72 months'
        """
        if not self._weight.any():
            return "every woman here has a weight of 0"
        if 12 * years > self.months_covered:
            return f"the survey lists only the births of the last {self.months_covered:.0f} months"
        return ""

    def rates(self, years: Sequence[int] = range(0, 40, 5), width: int = 5, by: str | None = None) -> Rates:
        """Rates by age at the birth, in groups of `width` 5 or 1, and by years before the interview.

        `years` are the bounds of the periods: [0, 3] is months 1 to 36, and is labelled "0-2".
        """
        if width not in (1, 5) or len(years) < 2 or years[0] < 0 or (np.diff(years) <= 0).any():
            raise InputError(f"Periods need rising bounds from 0 up, and ages a width of 1 or 5: {years!r}.")
        codes, groups = self.groups(by)
        periods = [str(a) if b == a + 1 else f"{a}-{b - 1}" for a, b in pairwise(years)]
        rows = pd.MultiIndex.from_product([groups, periods], names=["group", "years_before"])
        columns = MOTHERS if width == 5 else range(15, 50)
        cells = self._tabulate(codes, len(groups), years, width, by)
        index = rows if by else rows.droplevel("group")
        return Rates(*(pd.DataFrame(cell.reshape(len(rows), -1), index, columns) for cell in cells))

    def total_fertility(self, years: int = 3, by: str | None = None) -> pd.DataFrame:
        """The direct TFR for the last `years`, with `se`, `low`, `high` (95%, by jackknife) and a `note`.

        As in DHS reports, it is withheld if any age has under 125 woman-years, and the `note` says why.
        `fewest_years` is the woman-years at the `thinnest_age`.
        """
        if not isinstance(years, int) or not 1 <= years <= 5:
            raise InputError(f"The direct estimate covers 1 to 5 whole years, not {years!r}.")
        codes, groups = self.groups(by)
        clusters = self._clusters
        pairs, units = pd.factorize(codes * (clusters.max() + 1) + clusters)
        cells = np.stack(self._tabulate(pairs, len(units), [0, years], 5, by), axis=1)[:, :, 0]
        owner = units // (clusters.max() + 1)
        rows = [_tfr(cells[owner == at], "The direct TFR", self.obstacle(years)) for at in range(len(groups))]
        return pd.DataFrame(rows, groups, TFR_COLUMNS)

    def period_fertility(self) -> pd.DataFrame:
        """The TFRs of the last four five-year periods, in the columns of `total_fertility`.

        They are `period_tfr` of the `untruncated` table: the oldest cohort supplies the unseen ages.
        """
        clusters = self._clusters
        cells = np.stack(self._tabulate(clusters, clusters.max() + 1, range(0, 25, 5), 5, None), axis=1)
        ages = np.arange(len(MOTHERS))
        earliest = ages[::-1]
        rows = []
        for period in range(4):
            used = cells[:, :, np.minimum(period, earliest), ages]
            used[:, 0] *= np.where(period >= earliest, triangle_factors(), 1)
            rows.append(_tfr(used, "A period TFR", self.obstacle(5 * period + 5)))
        return pd.DataFrame(rows, pd.Index(PERIODS[:4], name="years_before"), TFR_COLUMNS)

    def lifetime_rates(self, age: int = 49) -> Rates:
        """Single-age rates over the lives of the women now aged `age`, in one row."""
        cells = self._tabulate((self._age // 12 == age).astype(int), 2, [0, age + 1], 1, None)
        return Rates(*(pd.DataFrame(cell[1], [f"Women now {age}"], range(15, 50)) for cell in cells))

    def mean_parity(self, width: int = 5, by: str | None = None) -> pd.DataFrame:
        """Children ever born per woman, by her present age. Under 25 women is withheld."""
        return self._mean(self.per_woman(), self.factor(by), 1, width, by)

    def percent_dead(self, before_month: int = 12, by: str | None = None) -> pd.DataFrame:
        """Children who died under an age, per 100 ever born, by the mother's present age.

        Under 25 births is withheld.
        """
        if isinstance(before_month, bool) or not isinstance(before_month, int) or before_month < 1:
            raise InputError(f"The age limit for deaths must be whole months, from 1, not {before_month!r}.")
        if not self.has_ages_at_death:
            raise Declined("The births have no ages at death.")
        dead, born = self.per_woman(self.births["age_at_death"] < before_month), self.per_woman()
        return 100 * self._mean(dead, born, born, 5, by)

    def percent_childless(self, years: Sequence[int] = range(25), by: str | None = None) -> pd.DataFrame:
        """Women with no birth yet, per 100 of those then in each age group, so many years before interview.

        Under 25 women is withheld.
        """
        first = np.full(len(self.women), -1)
        np.maximum.at(first, self._mother, self._months_ago)
        everyone = self.factor(by)
        mothers = {ago: self._mean(first >= 12 * ago, everyone, 1, 5, by, ago) for ago in years}
        table = 100 * (1 - pd.concat(mothers, names=["years_before"])).swaplevel().sort_index()
        return table if by else table.droplevel("group")

    def parity_at_heaped_ages(self, ages: Sequence[int] = (20, 25, 30, 35, 40, 45)) -> pd.DataFrame:
        """Mean parity at each age, beside the plain mean of the parities one year either side."""
        parity = self.mean_parity(width=1).iloc[0]
        table = pd.DataFrame({"mean_parity": parity, "neighbours": (parity.shift(1) + parity.shift(-1)) / 2})
        return table.reindex(ages).rename_axis("age")

    def clusters(self) -> NDArray[np.int64]:
        """A number for each woman's cluster. Without clusters each woman is her own."""
        return self._clusters.copy()

    @cached_property
    def _clusters(self) -> NDArray[np.int64]:
        design = self.women.reindex(columns=["stratum", "cluster"])
        stratum, (cluster, names) = pd.factorize(design["stratum"])[0], pd.factorize(design["cluster"])
        known = np.append(names != "", False)[cluster]
        codes = np.where(known, (stratum + 1) * len(names) + cluster, -1 - np.arange(len(cluster)))
        return np.asarray(pd.factorize(codes)[0])

    def by_cluster(self, amounts: list[ArrayLike], chosen: ArrayLike | None = None) -> Array:
        """The women's weighted `amounts`, with the axes cluster, amount and age group from 15-19 to 45-49.

        If only some women are `chosen`, it has only the clusters in which they live.
        """
        in_group = self._age[:, None] // 60 - 3 == np.arange(len(MOTHERS))
        weighted = np.column_stack(amounts)[..., None] * (self._weight[:, None] * in_group)[:, None]
        kept = slice(None) if chosen is None else in_group.any(axis=1) & np.asarray(chosen)
        return jackknife.by_cluster(self._clusters[kept], weighted[kept])

    def per_woman(self, of_births: ArrayLike | None = None) -> Array:
        """Each woman's number of births, or the sum of some figure `of_births`."""
        return np.asarray(np.bincount(self._mother, of_births, len(self.women)), float)

    def children(self) -> pd.DataFrame:
        """The births, with the `months_ago` of each, and its mother's row, `weight` and `cluster`."""
        return self.births.assign(
            weight=self._weight[self._mother],
            cluster=self._clusters[self._mother],
            months_ago=self._months_ago,
            mother=self._mother,
        )

    def factor(self, by: str | None = None) -> Array:
        """How many women each one stands for, among those who are grouped `by` a column."""
        usual, own = self.women[FACTOR], self.women.get(f"{FACTOR}_{by}")
        return np.asarray(usual if own is None else own.fillna(usual), dtype=float)

    def groups(self, by: str | None) -> tuple[NDArray[np.int64], pd.Index]:
        """A number for each woman's group in the column `by`, and the names of the groups."""
        if by is None:
            return np.zeros(len(self.women), dtype=int), pd.Index([EVERYONE], name="group")
        if by not in self.women:
            raise InputError(f"The women's records have no column {by!r} to group by.")
        if by not in self._grouped:
            labels = self.women[by].astype(object).fillna("").astype(str).replace("", "not stated")
            codes, groups = pd.factorize(labels, sort=True)
            self._grouped[by] = codes, pd.Index(groups, name="group")
        return self._grouped[by]

    def _tabulate(
        self, codes: NDArray[np.int64], size: int, years: Sequence[int], width: int, by: str | None
    ) -> tuple[Array, Array, Array]:
        """Births, woman-years and unweighted woman-years, by group, period and age."""
        bounds, ages = 12 * np.asarray(years), np.arange(180, 601, 12 * width)
        shape = (size, len(bounds) - 1, len(ages) - 1)

        period = np.searchsorted(bounds, self._months_ago) - 1
        age = (self._age[self._mother] - self._months_ago - 180) // (12 * width)
        inside = (period >= 0) & (period < shape[1]) & (age >= 0) & (age < shape[2])
        cell = np.ravel_multi_index((codes[self._mother][inside], period[inside], age[inside]), shape)
        births = np.bincount(cell, self._weight[self._mother][inside], int(np.prod(shape))).reshape(shape)

        # Exposure depends only on the age in months at interview, so it is worked out once for each.
        from scipy.sparse import csr_array

        months, month = np.unique(self._age, return_inverse=True)
        start = np.maximum((months[:, None] - bounds[1:])[:, :, None], ages[:-1])
        end = np.minimum((months[:, None] - bounds[:-1])[:, :, None], ages[1:])
        lived = np.maximum(end - start, 0).reshape(len(months), -1)
        exposure, unweighted = (
            (csr_array((each, (codes, month)), shape=(size, len(months))) @ lived).reshape(shape) / 12
            for each in np.array([self._weight, self._weight > 0]) * self.factor(by)
        )
        covered = (bounds[1:] <= self.months_covered)[:, None]
        return births.astype(float) * covered, exposure * covered, unweighted * covered

    def _mean(
        self, amount: ArrayLike, base: Array, cases: ArrayLike, width: int, by: str | None, ago: int = 0
    ) -> pd.DataFrame:
        """The weighted sum of `amount` over that of `base`, by group and by the age `ago` years back."""
        codes, groups = self.groups(by)
        columns = MOTHERS if width == 5 else range(15, 50)
        age = (self._age // 12 - ago - 15) // width
        inside = (age >= 0) & (age < len(columns))
        cell = (codes * len(columns) + age)[inside]
        top, bottom, count = (
            np.bincount(cell, each[inside], len(groups) * len(columns)).reshape(len(groups), -1)
            for each in np.broadcast_arrays(np.multiply(self._weight, amount), self._weight * base, cases)
        )
        shown = (count >= FEWEST_CASES) & (bottom > 0) & (not self.obstacle())
        return pd.DataFrame(top / np.where(shown, bottom, np.nan), groups, columns)


def cautions(found: pd.Series | pd.DataFrame) -> list[Caution]:
    """The cautions on the result of `total_fertility` or `period_fertility`, or on one row of it."""
    years = found["fewest_years"]
    return [
        Caution("thin_sample", where=years < THIN_YEARS, years=years, ages=found["thinnest_age"]),
        Caution("too_few_clusters", where=pd.isna(found["se"])),
    ]


def _tfr(cells: Array, name: str, obstacle: str) -> tuple[float | str, ...]:
    """From an array of clusters by (births, exposure, unweighted exposure) by age."""
    unweighted = cells[:, 2].sum(axis=0)
    years, age = unweighted.min(), MOTHERS[unweighted.argmin()]
    if obstacle or years < FEWEST_YEARS:
        reason = obstacle or f"only {years:.0f} woman-years at ages {age}"
        return np.nan, np.nan, np.nan, np.nan, f"{name} is withheld: {reason}.", years, age
    tfr = jackknife.total_fertility(cells)
    return tfr.value, tfr.se, float(np.maximum(tfr.low, 0)), tfr.high, "", years, age
