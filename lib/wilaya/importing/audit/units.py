"""Is each unit one person? Thousands and shares are laid out just as people are."""

import dataclasses
import functools

import numpy as np
import pandas as pd
from babel import Locale

from wilaya.data.cells import NOT_STATED, name_key
from wilaya.importing.audit.reading import Reading, Verdict
from wilaya.importing.cells import mapped, precision, smallest_areas, spans
from wilaya.importing.notes import Alternative
from wilaya.importing.recognise.mapping import Mapping

# No country has more people, so a larger total is not in thousands.
_MOST_PEOPLE = 1.5e9
_UNITS = {1000: "thousands", 10_000: "tens of thousands", 1_000_000: "millions"}
# The countries and territories with fewer than about two million people.
_SMALL = (
    "AC AD AG AI AQ AS AW AX BB BH BL BM BN BQ BS BT BV BZ CC CK CP CQ CV CW CX CY DG DJ DM EA EE EH FJ FK "
    "FM FO GD GF GG GI GL GP GQ GS GU GY HM IM IO IS JE KI KM KN KY LC LI LU MC ME MF MH MO MP MQ MS MT MU "
    "MV NC NF NR NU PF PM PN PW RE SB SC SH SJ SM SR ST SX SZ TA TC TF TK TL TO TT TV UM VA VC VG VI VU WF "
    "WS YT"
)


@functools.cache
def large_countries() -> set[str]:
    """The keys of their names."""
    names = (item for language in ("en", "fr", "es", "pt") for item in Locale(language).territories.items())
    return {name_key(name) for code, name in names if code.isalpha() and code not in _SMALL.split()}


def doubt_the_unit(reading: Reading, rows: pd.DataFrame, verdict: Verdict, people: Alternative) -> bool:
    """Fail if these `rows` of a population may not count single `people`."""
    if reading.told.unit:
        return False
    counts = rows["population"]
    rows = rows[(rows["year"] == rows["year"].max()) & (rows["group"] == rows["group"].min())]
    rows = rows[rows["area"].isin(smallest_areas(rows["area"]) or [()])]
    total = rows["population"].sum()
    scaled = [
        Alternative(Mapping(scale=scale), f"if they are {unit} of people")
        for scale, unit in _UNITS.items()
        if total * scale < _MOST_PEOPLE or scale == 1000
    ]
    if (counts % 1 > 0).mean() > 0.5 and counts.max() < 1e5:
        cause = "most numbers have decimals, so they may be rates or thousands"
        verdict.fail(cause, *_for_decimals(counts, scaled, people))
    elif reading.told.mapping:
        return False
    elif whole := _share_of(rows):
        verdict.fail(f"the ages add up to {whole:,}, so the numbers may be shares of the people", people)
    elif 1000 < total < _MOST_PEOPLE / 1000 and (cause := _sign_of_thousands(reading, rows, verdict)):
        verdict.fail(f"{cause}, so the numbers may be thousands", people, *scaled)
    else:
        return False
    return True


def _for_decimals(counts: pd.Series, scaled: list[Alternative], people: Alternative) -> list[Alternative]:
    """The readings to try for numbers with decimals. Just three of them show thousands."""
    if not np.allclose(counts, counts.round(3), rtol=0, atol=1e-9) or precision(counts) != 0.001:
        return [*scaled, people]
    # Among true thousands, hardly any number is whole. Here they are the counts that needed no point.
    if (counts.between(1, 999) & (counts % 1 == 0)).sum() > 1 + len(counts) / 100:
        return [Alternative(Mapping(decimal=","), "if the point parts the thousands")]
    warning = f"the counts have three decimals, and are read as thousands. If not, add {people.options}."
    return [dataclasses.replace(scaled[0], needs_asking=counts.nunique() <= 12, warning=warning), people]


def _share_of(rows: pd.DataFrame) -> int:
    """The power of ten that the ages of every area add up to, apart from rounding; or 0."""
    if "age" not in rows or rows["population"].nunique() < 12 or precision(rows["population"]) > 1:
        return 0
    for keys in (["area"], ["area", "sex"]):
        ages = rows.groupby(keys, sort=False)["population"]
        for whole in (1000, 10_000, 100_000):
            if ((ages.sum() - whole).abs() <= np.sqrt(ages.size())).all():
                return whole
    return 0


def _sign_of_thousands(reading: Reading, rows: pd.DataFrame, verdict: Verdict) -> str:
    tops = {path[0] if path else "" for path in rows["area"].unique()}
    name = reading.told.area or (tops.pop() if len(tops) == 1 else "")
    if name_key(name) in large_countries():
        return f"{name} would have only {rows['population'].sum():,.0f} people"
    if precision(rows["population"]) != 1:
        return ""
    if verdict.rounded:
        return "many totals are missed by a few units, as those of rounded figures are"
    steady = _steady_over_areas(rows) or _steady_over_ages(rows)
    return "the sexes keep step more closely than counted people do" if steady else ""


def _sexes_by(rows: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    """The males and females with each label, where there are enough of both to compare."""
    counts = rows.groupby([labels, "sex"])["population"].sum().unstack().reindex(columns=["male", "female"])
    return counts[counts.min(axis=1, skipna=False) >= 20]


def _steady_over_areas(rows: pd.DataFrame) -> bool:
    """Whether the share of males varies less from area to area than chance makes it vary among so few."""
    from scipy.special import chdtr

    counts = _sexes_by(rows, mapped(rows["area"], "/".join))
    if len(counts) < 9:
        return False
    sizes = counts.sum(axis=1)
    squares = (counts["male"] - sizes * counts["male"].sum() / sizes.sum()) ** 2
    # By chance the variance is a quarter of the size, or an eighth where most live as couples.
    steady = chdtr(len(counts) - 1, (8 * squares / sizes).sum()) < 0.001
    # Estimates that share one sex ratio differ only by rounding, in any unit.
    return bool(steady and squares.mean() > 0.25 * len(rows) / (2 * len(counts)))


def _steady_over_ages(rows: pd.DataFrame) -> bool:
    """Whether the sex ratio varies less from age to age than chance makes it vary among so few people."""
    if "age" not in rows:
        return False
    rows = rows[rows["age"] != NOT_STATED]
    counts = _sexes_by(rows, spans(rows["age"])[0])
    ratio, chance = np.log(counts["male"] / counts["female"]), (1 / counts).sum(axis=1)
    # A real population has uneven cohorts and few old men. One that a formula made is steady in any unit.
    uneven = np.log(counts.sum(axis=1)).diff().diff().abs().median() > 0.01
    if len(counts) < 12 or not (uneven and ratio.loc[70:].mean() < ratio.loc[:9].mean() - 0.1):
        return False
    # A second difference has six times the variance of one age. By chance, this quartile would be 1.3.
    return bool((ratio.diff().diff() ** 2 / (6 * chance.shift())).quantile(0.75) < 0.15)
