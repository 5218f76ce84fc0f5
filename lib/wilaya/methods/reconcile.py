"""An account in words of one area's rival estimates of total fertility.

Each fault in the data or the assumptions moves the methods in its own pattern, which
constants/fertility_biases.csv gives from simulation (the lesson "Which fertility estimate to trust").
Where estimates of about one date differ, the likely cause is the fault whose pattern fits them best.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.methods.constants import read_constants

__all__ = ["account"]

Array = NDArray[np.float64]
Cause = tuple[str, str]  # a fault, and the inquiry that it is in if there are several

NAMES = {
    "reported": "the reported rate",
    "pf": "P/F",
    "gompertz": "the Gompertz model",
    "rele": "Rele's method",
    "reverse_survival": "reverse survival",
    "direct": "the birth histories",
    "period_history": "the birth histories",
    "adjusted": "the published adjustment",
}
CAUSES = {
    "falling fertility": "falling fertility, which raises estimates for earlier dates or from parities",
    "births underreported": "births left out of the last year, which lowers the reported rate alone",
    "omitted infants": "young children missed in the count, which lowers the estimates made from them",
    "in-migration": "adults moving in without their children, which lowers the ratio of children to women",
    "out-migration": "adults moving out without their children, which raises the ratio of children to women",
    "births overreported": "earlier births counted in the last year, which raises the reported rate alone",
    "omitted children": "children whom mothers leave out, which lowers estimates from parities",
    "rising fertility": "rising fertility, which lowers estimates for earlier dates or from parities",
    "children too old": "children under five reported as older, which moves their births into the past",
    "women too old": "young women reported as older, which lowers the parities at each age",
    "omitted recent births": "recent births left out of the birth histories",
    "displaced births": "births dated too early, which moves them to just over five years before the survey",
    "omitted early births": "births of long ago left out of the birth histories",
    "telescoped births": "distant births dated too near the survey, which inflates the years between",
}
# The simulated trends, as a share of the TFR a year: they also part estimates whose dates differ a little.
DRIFT = {"falling fertility": 0.02, "rising fertility": -0.01}
TRUE_OF_EVERY_INQUIRY = (*DRIFT, "in-migration", "out-migration")
FROM_PARITIES = ["pf", "gompertz"]
SAME_DATE = 5.6  # years before an inquiry that count as its date: far enough back for Rele's estimate
AGREEMENT = 0.07  # with perfect data the methods differ by up to about half of this
METHOD_ERROR = 0.02
LEAST_EXPLAINED = 0.6
LARGEST_FAULT = 3.0  # times the simulated one
CLOSE_RIVAL = 0.05
SHORTEST_TREND = 7.0
TOLD_IN_FULL = 2  # the latest eras; earlier ones get a sentence each
NORMAL_95 = 1.96


def account(estimates: pd.DataFrame) -> list[str]:
    """Short paragraphs on the trend, on agreement at each inquiry's date, and on likely causes.

    `estimates` are one area's rows of estimates.csv. Only the headline TFRs of its own whole population
    count. Bongaarts' is a prediction, so it is set against the others and never pooled with them.
    """
    rows = _headline(estimates)
    measured = _in_eras(_by_period(rows[rows["method"] != "bongaarts"]))
    rivals = [near for _, near in measured.groupby("era") if near["name"].nunique() > 1]
    at_inquiries = [near for near in rivals if near["at_inquiry"].all()]
    between = [near for near in rivals if not near["at_inquiry"].all()]
    earlier = [_in_brief(near, _compare(near)[1]) for near in at_inquiries[TOLD_IN_FULL:]]
    earlier += _worst_between_inquiries(between, measured)
    paragraphs = _trend(measured) + [_in_full(near) for near in at_inquiries[:TOLD_IN_FULL]]
    paragraphs += [" ".join(earlier)] if earlier else []
    if len(measured) and not paragraphs:
        paragraphs.append(
            "No two methods describe about the same date, so none can be checked against another."
        )
    predictions = rows[rows["method"] == "bongaarts"].nlargest(1, "date")
    return paragraphs + [_prediction(row, measured) for _, row in predictions.iterrows()]


def _headline(estimates: pd.DataFrame) -> pd.DataFrame:
    texts = ["indicator", "method", "variant", "age", "grouping", "source", "basis", "interval"]
    rows = estimates.reindex(columns=texts).astype(object).fillna("").astype(str)
    for number in ("year", "reference_date", "value", "low", "high"):
        rows[number] = pd.to_numeric(estimates.get(number, np.nan), errors="coerce")
    rows["date"] = rows["reference_date"].fillna(rows["year"]).astype(float)
    margin = (rows["high"] - rows["low"]) / (2 * rows["value"].where(rows["value"] > 0))
    rows["chance"] = margin.where(rows["interval"].str.startswith("95%")).fillna(0.0)
    plain = (rows[["variant", "age", "grouping"]] == "").all(axis=1) & (rows["basis"] != "inherited")
    return rows[plain & (rows["indicator"] == "tfr") & (rows["value"] > 0) & rows["date"].notna()]


def _by_period(rows: pd.DataFrame) -> pd.DataFrame:
    """A row per method, inquiry and five years before it, lest a yearly series outvote the rest."""
    back = ((rows["year"] + 0.5 - rows["date"]) // 5).clip(lower=0)
    grouped = rows.assign(back=back).groupby(["method", "year", "source", "back"], as_index=False)
    periods = grouped[["date", "value", "chance"]].mean()
    # P/F and Gompertz take their shape from the year's births, so chance moves them about as much.
    of_births = periods["chance"].where(periods["method"] == "reported", 0.0)
    shared = of_births.groupby([periods["year"], periods["source"]]).transform("max")
    periods["chance"] = np.maximum(periods["chance"], shared * periods["method"].isin(FROM_PARITIES))
    periods["name"] = [NAMES.get(method, method.replace("_", " ")) for method in periods["method"]]
    return periods


def _in_eras(periods: pd.DataFrame) -> pd.DataFrame:
    """Number the sets of estimates of about one date: first at each inquiry, then the rest, latest first."""
    era = pd.Series(-1, periods.index)
    for date in sorted(periods["year"].unique() + 0.5, reverse=True):
        era[(era < 0) & periods["date"].between(date - SAME_DATE, date + 1)] = era.max() + 1
    at_inquiry = era >= 0
    while (left := era < 0).any():
        era[left & (periods["date"] >= periods.loc[left, "date"].max() - SAME_DATE / 2)] = era.max() + 1
    return periods.assign(era=era, at_inquiry=at_inquiry)


def _trend(measured: pd.DataFrame) -> list[str]:
    medians = measured.groupby("era")[["date", "value"]].median().sort_values("date")
    # One method far back is the first to be misled by migration, so dates that several describe come first.
    checked = medians.loc[measured.groupby("era")["name"].nunique() > 1]
    if checked["date"].max() - checked["date"].min() >= SHORTEST_TREND:
        medians = checked
    if not medians["date"].max() - medians["date"].min() >= SHORTEST_TREND:
        return []
    points = [medians.iloc[0], medians.iloc[-1]]
    peak = medians.loc[medians["value"].idxmax()]
    if all(peak["value"] > point["value"] * (1 + AGREEMENT) for point in points):
        points.insert(1, peak)
    first, *later = (f"{point['value']:.1f} around {int(point['date'])}" for point in points)
    change = points[-1]["value"] / points[0]["value"] - 1
    if len(later) == 2:
        course = f"rises from {first} to {later[0]}, then falls to {later[1]}"
    elif abs(change) <= AGREEMENT:
        course = f"changes little, from {first} to {later[0]}"
    else:
        course = f"{'rises' if change > 0 else 'falls'} from {first} to {later[0]}"
    sentence = f"The median estimate of births per woman {course}."
    earliest = measured[measured["era"] == medians.index[0]]
    if earliest["name"].nunique() == 1:
        return [f"{sentence} The first figure rests on {earliest['name'].iloc[0]} alone."]
    if _discord(earliest) > 1:
        return [f"{sentence} The first figure is in doubt, since the estimates behind it disagree."]
    return [sentence]


def _discord(near: pd.DataFrame) -> float:
    """Above 1 if the estimates differ by more than the methods and chance allow."""
    logs, chance = np.log(near["value"].to_numpy()), near["chance"].to_numpy()
    allowed = np.maximum(np.log1p(AGREEMENT), AGREEMENT / 2 + np.hypot.outer(chance, chance))
    return float((np.subtract.outer(logs, logs) / allowed).max())


def _when(near: pd.DataFrame) -> str:
    return "–".join(dict.fromkeys(str(int(date)) for date in (near["date"].min(), near["date"].max())))


def _span(near: pd.DataFrame) -> str:
    low, high = (near.loc[row] for row in (near["value"].idxmin(), near["value"].idxmax()))
    if high["value"] > low["value"] * (1 + AGREEMENT):
        return f"For {_when(near)}, the estimates run from {_named(low, near)} to {_named(high, near)}"
    values = " to ".join(dict.fromkeys(f"{row['value']:.1f}" for row in (low, high)))
    return f"For {_when(near)}, {_listed(list(near['name'].unique()))} agree, at {values}"


def _worst_between_inquiries(eras: list[pd.DataFrame], measured: pd.DataFrame) -> list[str]:
    """Few methods reach those years, so the same inquiries' other estimates help to choose the cause."""
    near = max(eras, key=_discord, default=None)
    if near is None or _discord(near) <= 1:
        return []
    related = measured.merge(near[["year", "source"]].drop_duplicates())
    possible = [cause for cause, (fit, _) in _fits(near).items() if fit >= LEAST_EXPLAINED]
    return [_in_brief(near, _likely_causes(related, possible))]


def _in_brief(near: pd.DataFrame, causes: list[Cause]) -> str:
    return _span(near) + (f", perhaps because of {_short(causes[0])}." if causes else ".")


def _in_full(near: pd.DataFrame) -> str:
    if near["value"].max() <= near["value"].min() * (1 + AGREEMENT):
        return f"{_span(near)}."
    if _discord(near) <= 1:
        return f"{_span(near)}. Chance could explain that much."
    remarks, causes = _compare(near)
    if causes:
        (fault, where), *rivals = causes
        what, comma, effect = CAUSES[fault].partition(", ")
        remarks.append(f"The likely cause is {what}{where}{comma}{effect}.")
        if rivals:
            remarks.append(f"The same pattern could come from {', or '.join(map(_short, rivals))}.")
    return " ".join([f"{_span(near)}.", *_majority(near), *remarks])


def _short(cause: Cause) -> str:
    fault, where = cause
    return CAUSES[fault].partition(", ")[0] + where


def _compare(near: pd.DataFrame) -> tuple[list[str], list[Cause]]:
    """What stands in the way of explaining an era's differences, and their likely causes."""
    remarks = []
    twins = [pair for _, pair in near[near["method"].isin(FROM_PARITIES)].groupby(["year", "source"])]
    pair = max(twins, key=_discord, default=None)
    if pair is not None and _discord(pair) > 1:
        remarks.append(
            "P/F and the Gompertz model rest on the same reports of mothers, and no simulated fault parts "
            f"them as far as {pair['value'].min():.1f} and {pair['value'].max():.1f}: "
            "look to how each was fitted."
        )
        if len(pair) == len(near):
            return remarks, []
        stray = (pair["value"] - near["value"].drop(pair.index).median()).abs().idxmax()
        name, near = near.at[stray, "name"], near.drop(stray)
        if _discord(near) > 1:
            remarks.append(f"Leave out {name}, and the rest still differ.")
    if _discord(near) <= 1:
        return remarks, []
    causes = _likely_causes(near)
    if not causes:
        remarks.append("No single simulated fault gives this pattern, so several may be at work.")
    elif near["name"].nunique() == 2:
        # Any fault that pushes the right way fits two points.
        possible = "; or from ".join(map(_short, causes))
        return [*remarks, f"Two methods cannot tell the cause. Such a gap could come from {possible}."], []
    return remarks, causes


def _named(row: pd.Series, near: pd.DataFrame) -> str:
    several = len(near.loc[near["name"] == row["name"], ["year", "source"]].drop_duplicates()) > 1
    inquiry = f", {row['year']:.0f} {row['source']}".rstrip() if several else ""
    return f"{row['value']:.1f} ({row['name'].removeprefix('the ')}{inquiry})"


def _majority(near: pd.DataFrame) -> list[str]:
    bands = [near[near["value"].between(value, value * (1 + AGREEMENT))] for value in near["value"]]
    widest = max(bands, key=lambda band: (band["name"].nunique(), len(band)))
    names = list(widest["name"].unique())
    nameable = len(names) <= 3 and not near.drop(widest.index)["name"].isin(names).any()
    if len(names) < 2 or not (nameable or len(widest) > len(near) / 2):
        return []
    who = _listed(names) if nameable else f"of the {len(near)} estimates, {len(widest)}"
    return [f"{who[0].upper()}{who[1:]} agree on about {widest['value'].mean():.1f}."]


def _likely_causes(near: pd.DataFrame, among: Collection[str] = CAUSES) -> list[Cause]:
    """Up to three faults that fit about equally well, the commoner first."""
    fits = {cause: found for cause, found in _fits(near).items() if cause in among}
    enough = max([LEAST_EXPLAINED, *(fit - CLOSE_RIVAL for fit, _ in fits.values())])
    return [(cause, where) for cause, (fit, where) in fits.items() if fit >= enough][:3]


def _fits(near: pd.DataFrame) -> dict[str, tuple[float, str]]:
    """The share of the differences within eras that each fault accounts for, and in which inquiry.

    The fit is ln(estimate) = era's level + size x simulated bias, by least squares, with less weight on
    estimates that chance can move. A fault of reporting is tried in each inquiry separately.
    """
    biases = read_constants("fertility_biases").set_index("fault")
    columns = [
        _column(biases, method, back) for method, back in zip(near["method"], near["back"], strict=True)
    ]
    near = near.assign(column=columns).query("column != ''")
    if len(near) < 2:
        return {}
    patterns = (biases - biases.loc["no fault"])[near["column"]] / 100
    observed = np.log(near["value"].to_numpy()) - biases.loc["no fault", near["column"]].to_numpy() / 100
    weights = 1 / (METHOD_ERROR**2 + (near["chance"].to_numpy() / NORMAL_95) ** 2)
    earlier = (near["date"].max() - near["date"]).to_numpy()
    inquiry = np.array([f" ({year:.0f} {source})" for year, source in near[["year", "source"]].to_numpy()])
    everywhere = {"": np.full(len(near), True)}
    by_inquiry = {name: inquiry == name for name in inquiry} if len(set(inquiry)) > 1 else everywhere
    era = pd.factorize(near["era"])[0]
    fits = {}
    for cause in CAUSES:
        pattern = np.log1p(patterns.loc[cause].to_numpy()) + DRIFT.get(cause, 0.0) * earlier
        reach = everywhere if cause in TRUE_OF_EVERY_INQUIRY else by_inquiry
        fits[cause] = max(
            (_explained(observed, pattern * affected, weights, era), where)
            for where, affected in reach.items()
        )
    return fits


def _column(biases: pd.DataFrame, method: str, back: float) -> str:
    """The method's column, for the nearest period that was simulated; empty for an unknown method."""
    columns = [column for column in biases if column.partition(" ")[0] == method]
    return str(columns[min(int(back), len(columns) - 1)]) if columns else ""


def _explained(observed: Array, pattern: Array, weights: Array, era: NDArray[np.intp]) -> float:
    """The share of the spread of `observed` that a plausible amount of `pattern` accounts for."""
    y, x = (
        each - (np.bincount(era, weights * each) / np.bincount(era, weights))[era]
        for each in (observed, pattern)
    )
    if np.ptp(x) < METHOD_ERROR or not y.any():
        return 0.0
    size = np.clip((weights * x * y).sum() / (weights * x * x).sum(), 0, LARGEST_FAULT)
    return float(1 - (weights * (y - size * x) ** 2).sum() / (weights * y * y).sum())


def _prediction(model: pd.Series, measured: pd.DataFrame) -> str:
    said = (
        f"Bongaarts' model predicts {model['value']:.1f} for {model['year']:.0f} from marriage, "
        "contraception and breastfeeding. That is not a measurement"
    )
    near = measured[(measured["date"] - model["date"]).abs() <= SAME_DATE / 2]
    if near.empty:
        return f"{said}."
    median = near["value"].median()
    if abs(model["value"] / median - 1) <= AGREEMENT:
        return f"{said}, but it is close to the median of the measurements, {median:.1f}."
    side = "higher" if median > model["value"] else "lower"
    return (
        f"{said}, and the median of the measurements is {side}, at {median:.1f}: the model assumes "
        "one fecundity for all populations, and no births outside unions."
    )


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"
