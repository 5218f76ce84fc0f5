"""Signs that births in a survey's histories were misdated or left out."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import jackknife
from wilaya.methods.arrays import Array
from wilaya.methods.cautions import Caution
from wilaya.methods.survey_records import Histories

__all__ = ["births_by_period", "births_by_year", "cautions", "checks", "undo_displacement"]

Check = tuple[str, str, jackknife.Estimate, float, bool, Caution]

# Five one-sided checks at 1% each raise a false alarm in about one clean survey of twenty.
CONFIDENCE = 0.98
FEWEST_BIRTHS = 200
# No ratio is given with fewer births than this in its denominator.
FEWEST_RECORDS = 10
# Real sex ratios at birth differ between populations by about this much, per 100 girls.
NATURAL_SPREAD = 2
_SIZE = 0.05  # roughly how far any of these faults moves total fertility


def births_by_year(histories: Histories, years: int = 12) -> pd.DataFrame:
    """Weighted births in the latest calendar years, as in table C.4 of DHS reports.

    `ratio` is 200 B(x) / (B(x-1) + B(x+1)), and is not given where one of the three years is cut
    short by the interviews. `sex_ratio` is boys per 100 girls.

    >>> women = pd.DataFrame({"woman": [1, 2], "born": 1000, "interviewed": 1410})
    >>> records = Histories(women, pd.DataFrame({"woman": [1, 1, 2], "born": [1300, 1390, 1392]}))
    >>> births_by_year(records).at[2015, "total"].item()
    2.0
    """
    first, last = _calendar_year(histories.women["interviewed"]).agg(["min", "max"])
    children = histories.children()
    year = _calendar_year(children["born"])
    table = _tally(children, year, pd.RangeIndex(last - years, last + 1))
    neighbours = table["total"].shift(1) + table["total"].shift(-1)
    records = (children["weight"] > 0).groupby(year).sum().reindex(table.index, fill_value=0)
    enough = records.shift(1) + records.shift(-1) >= FEWEST_RECORDS
    ratio = 200 * table["total"] / neighbours.where(enough & (table.index < first - 1))
    return table.assign(ratio=ratio).iloc[:0:-1].rename_axis("calendar_year")


def births_by_period(histories: Histories) -> pd.DataFrame:
    """Weighted births, living and dead, and their sex ratio, by five-year period before the interview.

    >>> women = pd.DataFrame({"woman": [1, 2], "born": 1000, "interviewed": 1410})
    >>> records = Histories(women, pd.DataFrame({"woman": [1, 1, 2], "born": [1300, 1390, 1392]}))
    >>> births_by_period(records)["total"].tolist()
    [2.0, 1.0, 0.0, 0.0, 0.0]
    """
    children = histories.children()
    table = _tally(children, (children["months_ago"] // 60).clip(upper=4), pd.RangeIndex(5))
    return table.set_axis(pd.Index(["0-4", "5-9", "10-14", "15-19", "20+"], name="years_before"))


def checks(
    histories: Histories, cutoff_year: int | None = None, sex_ratio_at_birth: float = 1.05
) -> pd.DataFrame:
    """Each check's `value`, its 98% jackknife interval, what is `expected`, and whether it is `suspect`.

    `cutoff_year` is the first calendar year whose children got extra questions, which interviewers
    escape by dating a birth earlier: by default five years before the first interview. A check
    that the records cannot bear is left out.
    """
    cutoff = _cutoff(histories, cutoff_year)
    found = [*_of_children(histories, cutoff, 100 * sex_ratio_at_birth), *_of_women(histories)]
    rows = {
        name: (fault, result.value, result.low, result.high, expected, suspect, caution)
        for name, fault, result, expected, suspect, caution in found
        if not np.isnan(result.se) and not histories.obstacle()
    }
    columns = ["fault", "value", "low", "high", "expected", "suspect", "caution"]
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="check"), columns).astype({"suspect": bool})


def cautions(results: pd.DataFrame) -> list[Caution]:
    """The caution of each of the `checks` that is suspect."""
    return list(results["caution"][results["suspect"]])


def undo_displacement(histories: Histories, cutoff_year: int | None = None) -> Histories:
    """The histories with the cut-off year's shortfall of births moved back from the year before.

    Which births were moved is unknown, so evenly spaced records are taken.

    >>> women = pd.DataFrame({"woman": [1], "born": 1000, "interviewed": 1410})
    >>> born = [1310, 1322, 1334, 1335, 1336, 1346, 1358, 1370]  # three in 2011, and one in 2012
    >>> records = Histories(women, pd.DataFrame({"woman": 1, "born": born * 10}))
    >>> births_by_year(undo_displacement(records)).loc[[2011, 2012], "total"].tolist()
    [20.0, 20.0]
    """
    if obstacle := histories.obstacle(years=10):
        raise Declined(f"Displacement cannot be measured: {obstacle}.")
    cutoff, children = _cutoff(histories, cutoff_year), histories.children()
    kinds = _around(_calendar_year(children["born"]), cutoff)
    totals = np.array([children["weight"][kind].sum() for kind in kinds])
    if not totals.all():
        raise Declined(f"There are too few births around {cutoff} to measure their displacement.")
    moved = max(float(_percent_moved(totals)), 0) / 100
    share = totals[2] * moved / (1 - moved) / totals[1]
    chosen = np.diff(np.floor(share * kinds[1].cumsum()), prepend=0) > 0
    return Histories(histories.women, histories.births.assign(born=children["born"] + 12 * chosen))


def _cutoff(histories: Histories, cutoff_year: int | None) -> int:
    start = int(_calendar_year(histories.women["interviewed"]).min())
    cutoff = start - 5 if cutoff_year is None else cutoff_year
    if not isinstance(cutoff, int) or not start - 15 <= cutoff <= start - 3:
        raise InputError(f"The cut-off must be a year from {start - 15} to {start - 3}, not {cutoff_year!r}.")
    return cutoff


def _around(year: pd.Series, cutoff: int) -> list[pd.Series]:
    """Births two and three years before the cut-off, in the year before, in its own, and in the next two."""
    return [(year - cutoff).between(*span) for span in ((-3, -2), (-1, -1), (0, 0), (1, 2))]


def _of_children(histories: Histories, cutoff: int, usual: float) -> Iterator[Check]:
    children = histories.children().pipe(_with_optional_columns)
    year, months_ago = _calendar_year(children["born"]), children["months_ago"]

    def test(statistic: Callable[[Array], Array], *kinds: pd.Series) -> jackknife.Estimate:
        return _test(children["cluster"].to_numpy(), children["weight"], statistic, *kinds)

    moved = test(_percent_moved, *_around(year, cutoff))
    caution = Caution("births_displaced", size=_SIZE, percent=moved.value, year=cutoff, before=cutoff - 1)
    yield f"Births of {cutoff} moved to {cutoff - 1} (%)", "displacement", moved, 0, moved.low > 0, caution

    distant = months_ago >= 120
    boys, girls = (distant & (children["sex"] == sex) for sex in ("male", "female"))
    ratio = test(lambda t: 100 * t[..., 0] / t[..., 1], boys, girls)
    suspect = ratio.low > usual + NATURAL_SPREAD or ratio.high < usual - NATURAL_SPREAD
    caution = Caution(
        "girls_omitted" if ratio.value > usual else "boys_omitted", size=_SIZE, boys=ratio.value
    )
    yield "Boys per 100 girls born 10 or more years ago", "omission", ratio, usual, suspect, caution

    timed = children["age_at_death"].notna().any()
    died = children["age_at_death"] < 12 if timed else children["dead"] == 1
    recent = months_ago.between(12, 119)
    name = f"Share dead{' in infancy' if timed else ''}, births 10 or more years ago against later ones (%)"
    deaths = test(_percent_of, distant & died, distant, recent & died, recent)
    yield _shortfall(name, "omission", deaths, "dead_omitted")


def _of_women(histories: Histories) -> Iterator[Check]:
    women, children = histories.women, histories.children()
    age = (women["interviewed"] - women["born"]) // 12
    before_25 = children["born"].to_numpy() - women["born"].to_numpy()[children["mother"]] < 300

    def compare(births: Array, older: pd.Series, younger: pd.Series) -> jackknife.Estimate:
        sums = [each * chosen for chosen in (older, younger) for each in (births, histories.factor())]
        return _test(histories.clusters(), women["weight"], _percent_of, *sums)

    early = compare(histories.per_woman(before_25), age.between(40, 49), age.between(30, 39))
    name = "Births before age 25, women aged 40-49 against 30-39 (%)"
    yield _shortfall(name, "displacement", early, "early_births_misdated")
    parity = compare(histories.per_woman(), age.between(45, 49), age.between(40, 44))
    name = "Children ever born, women aged 45-49 against 40-44 (%)"
    yield _shortfall(name, "omission", parity, "oldest_women_omit")


def _shortfall(name: str, fault: str, percent: jackknife.Estimate, caution: str) -> Check:
    """The check of a percentage that is suspect if it is clearly under 100."""
    doubt = Caution(caution, size=_SIZE, percent=100 - percent.value)
    return name, fault, percent, 100, percent.high < 100, doubt


def _test(
    clusters: np.ndarray, weight: pd.Series, statistic: Callable[[Array], Array], *amounts: pd.Series
) -> jackknife.Estimate:
    """A statistic of the weighted sums of `amounts`, if they hold enough births."""
    table = np.column_stack(amounts).astype(float)
    if table.sum() < FEWEST_BIRTHS or (table.sum(axis=0) < FEWEST_RECORDS).any():
        return jackknife.UNKNOWN
    totals = jackknife.by_cluster(clusters, table * weight.to_numpy(dtype=float)[:, None])
    return jackknife.estimate(totals, statistic, CONFIDENCE)


def _percent_moved(totals: Array) -> Array:
    """The cut-off year's shortfall, when it and the year before should follow the outer years' trend."""
    earlier, before, cutoff, later = np.moveaxis(totals, -1, 0)
    expected = (before + cutoff) / (1 + (earlier / later) ** (1 / 4))
    return np.asarray(100 * (1 - cutoff / expected))


def _percent_of(totals: Array) -> Array:
    """One quotient as a percentage of another."""
    return np.asarray(100 * (totals[..., 0] / totals[..., 1]) / (totals[..., 2] / totals[..., 3]))


def _tally(children: pd.DataFrame, by: pd.Series, rows: pd.Index) -> pd.DataFrame:
    children = _with_optional_columns(children)
    kinds = {"living": children["dead"] == 0, "dead": children["dead"] == 1, "total": True}
    kinds |= {sex: children["sex"] == sex for sex in ("male", "female")}
    weighted = pd.DataFrame({name: children["weight"] * chosen for name, chosen in kinds.items()})
    table = weighted.groupby(by).sum().reindex(rows, fill_value=0.0)
    girls = (weighted["female"] > 0).groupby(by).sum().reindex(rows)
    table["sex_ratio"] = 100 * table["male"] / table["female"].where(girls >= FEWEST_RECORDS)
    unknown = ["living", "dead"] if children["dead"].isna().all() else []
    return table.drop(columns=["male", "female", *unknown])


def _with_optional_columns(children: pd.DataFrame) -> pd.DataFrame:
    absent = [column for column in ("sex", "dead", "age_at_death") if column not in children]
    return children.assign(**dict.fromkeys(absent, np.nan))


def _calendar_year(months: pd.Series) -> pd.Series:
    return 1900 + (months.astype(int) - 1) // 12
