"""The wording of `methods.reconcile`: one area's estimates of total fertility, compared in sentences."""

from collections.abc import Collection

import pandas as pd

from wilaya.methods import reconcile
from wilaya.methods.reconcile import AGREEMENT, Cause, disagreement
from wilaya.show.words import listed

__all__ = ["account", "evidence", "periods"]

NAMES = {
    "reported": "the reported rate",
    "pf": "P/F",
    "gompertz": "the Gompertz model",
    "pf_two_census": "P/F between two censuses",
    "gompertz_two_census": "the Gompertz model between two censuses",
    "rele": "Rele's method",
    "reverse_survival": "reverse survival",
    "direct": "the birth histories",
    "period_history": "the birth histories",
    "adjusted": "the published adjustment",
}
# Each fault in words, and what it does to the estimates.
CAUSES = {
    "falling fertility": ("falling fertility", "raise the estimates that describe earlier years"),
    "births underreported": ("births left out of the last year", "lower only the reported rate"),
    "omitted infants": ("young children missed in the count", "lower the estimates that count children"),
    "in-migration": ("adults moving in without their children", "lower the ratio of children to women"),
    "out-migration": ("adults moving out without their children", "raise the ratio of children to women"),
    "births overreported": ("earlier births counted in the last year", "raise only the reported rate"),
    "omitted children": ("mothers leaving out some children", "lower the estimates from children ever born"),
    "rising fertility": ("rising fertility", "lower the estimates that describe earlier years"),
    "children too old": ("children under five reported as older", "move their births into earlier years"),
    "women too old": ("young women reported as older", "lower the number of children ever born at each age"),
    "omitted recent births": ("recent births left out of the birth histories", "lower the latest rates"),
    "displaced births": ("births dated too early", "move them to just over five years before the survey"),
    "omitted early births": ("early births left out of the birth histories", "lower the earliest rates"),
    "telescoped births": ("early births dated too near the survey", "raise the rates of the years between"),
}
TOLD_IN_FULL = 2  # the latest eras; earlier ones get a sentence each


def evidence(estimates: pd.DataFrame) -> pd.DataFrame:
    """The rows of one area's `estimates` that `account` speaks of, and its adopted ones, for `timeline`."""
    estimates = estimates.reset_index(drop=True)
    tfrs = reconcile.own_tfrs(estimates)
    main = reconcile.main_rows(tfrs)
    whole = (estimates["indicator"] == "tfr") & (estimates["grouping"] == "") & (estimates["age"] == "")
    beside = whole & (estimates["variant"] == "") & estimates["method"].isin(["adopted", "bongaarts"])
    return pd.concat([estimates.loc[main.index].assign(method=main["method"]), estimates[beside]])


def periods(estimates: pd.DataFrame) -> pd.DataFrame:
    """A row for each period that `account` can speak of, with the spread of its measurements."""
    table: dict[int, list[object]] = {}
    for _, near in (
        reconcile.measurements(reconcile.own_tfrs(estimates)).sort_values("date").groupby("era", sort=False)
    ):
        values, middle = near["value"], str(int(near["date"].median()))
        table[len(table)] = [_years(near), middle, len(near), values.min(), values.median(), values.max()]
    columns = ["Years", "Middle", "Estimates", "Lowest", "Median", "Highest"]
    return pd.DataFrame.from_dict(table, orient="index", columns=columns).set_index("Years")


def account(estimates: pd.DataFrame, cautions: Collection[str] = ()) -> list[str]:
    """Short paragraphs on the trend, on agreement at each inquiry's date, and on possible causes.

    `estimates` are one area's rows of estimates.csv. Only the main TFRs of its own whole population count,
    and the adopted figure does not. Bongaarts' is a prediction, so it is only compared with the others.
    `cautions` are the `name`s in the area's rows of cautions.csv. They may show migration.

    >>> rows = pd.DataFrame({"indicator": "tfr", "year": 2020, "method": ["pf", "rele"], "value": [6.0, 6.2]})
    >>> account(rows)
    ["For 2020, P/F and Rele's method agree, at 6.0 to 6.2."]
    """
    tfrs = reconcile.own_tfrs(estimates)
    migration = reconcile.migration_shown(tfrs, cautions)
    measured = reconcile.measurements(tfrs)
    measured["name"] = [NAMES.get(method, method.replace("_", " ")) for method in measured["method"]]
    eras = [near for _, near in measured.groupby("era") if len(set(near["evidence"])) > 1]
    at_inquiries = [near for near in eras if near["at_inquiry"].all()]
    between = [near for near in eras if not near["at_inquiry"].all()]

    said = _trend(measured) + [_in_full(near, migration) for near in at_inquiries[:TOLD_IN_FULL]]
    earlier = [_in_brief(near, _explain(near, migration)[1]) for near in at_inquiries[TOLD_IN_FULL:]]
    earlier += _worst_between_inquiries(between, measured, migration)
    if earlier:
        said.append(" ".join(earlier))
    if len(measured) and not said:
        said.append("No two methods describe about the same date, so none can be checked against another.")
    predictions = tfrs[(tfrs["method"] == "bongaarts") & (tfrs["variant"] == "")].nlargest(1, "date")
    return said + [_prediction(row, measured) for _, row in predictions.iterrows()]


def _trend(measured: pd.DataFrame) -> list[str]:
    points = reconcile.trend(measured)
    if not points:
        return []
    first, *later = (f"{point.value:.1f} around {int(point.date)}" for point in points)
    change = points[-1].value / points[0].value - 1
    if len(later) == 2:
        course = f"rises from {first} to {later[0]}, then falls to {later[1]}"
    elif abs(change) <= AGREEMENT:
        course = f"changes little, from {first} to {later[0]}"
    else:
        course = f"{'rises' if change > 0 else 'falls'} from {first} to {later[0]}"
    sentence = f"The median estimate of births per woman {course}."
    earliest = measured[measured["era"] == points[0].number]
    if earliest["name"].nunique() == 1:
        return [f"{sentence} The first figure comes from {earliest['name'].iloc[0]} alone."]
    if disagreement(earliest) > 1:
        return [f"{sentence} The first figure is doubtful, because the estimates for that date disagree."]
    return [sentence]


def _in_full(near: pd.DataFrame, migration: str) -> str:
    if near["value"].max() <= near["value"].min() * (1 + AGREEMENT):
        return _span(near)
    if disagreement(near) <= 1:
        return f"{_span(near)} Chance could explain a difference of that size."
    remarks, causes = _explain(near, migration)
    if causes:
        first, *others = causes
        remarks.append(
            f"The differences are consistent with {_cause(first)}, which would {CAUSES[first[0]][1]}."
        )
        if others:
            remarks.append(f"They are also consistent with {', or with '.join(map(_cause, others))}.")
        remarks.append("There may be other faults too.")
    return " ".join([_span(near), *_majority(near), *remarks])


def _in_brief(near: pd.DataFrame, causes: list[Cause]) -> str:
    if not causes:
        return _span(near)
    return f"{_span(near)} That is consistent with {', or with '.join(map(_cause, causes))}."


def _worst_between_inquiries(eras: list[pd.DataFrame], measured: pd.DataFrame, migration: str) -> list[str]:
    """Few methods reach those years, so the same inquiries' other estimates help to choose the cause."""
    near = max(eras, key=disagreement, default=None)
    if near is None or disagreement(near) <= 1:
        return []
    related = measured.merge(near[["year", "source"]].drop_duplicates())
    causes = reconcile.possible_causes(related, migration, among=reconcile.faults_that_fit(near))
    return [_in_brief(near, causes)]


def _explain(near: pd.DataFrame, migration: str) -> tuple[list[str], list[Cause]]:
    """Remarks on what makes an era's differences hard to explain, and the causes that can be suggested."""
    remarks = []
    from_parities = near[near["method"].isin(reconcile.FROM_PARITIES)].groupby(["year", "source"])
    pair = max((pair for _, pair in from_parities), key=disagreement, default=None)
    if pair is not None and disagreement(pair) > 1:
        remarks.append(
            "P/F and the Gompertz model use the same answers from mothers, so they should be close. "
            f"Here they give {pair['value'].min():.1f} and {pair['value'].max():.1f}. "
            "They may have been fitted to different ages."
        )
        if len(pair) == len(near):
            return remarks, []
        furthest = (pair["value"] - near["value"].drop(pair.index).median()).abs().idxmax()
        name, near = near.at[furthest, "name"], near.drop(furthest)
        if disagreement(near) > 1:
            remarks.append(f"Without {name}, the other estimates still differ.")
    if disagreement(near) <= 1:
        return remarks, []
    causes = reconcile.possible_causes(near, migration)
    if not causes:
        remarks.append("No single fault explains these differences well, so there may be several.")
    elif near["evidence"].nunique() == 2:
        # Any fault that pushes the right way fits two points.
        possible = ", or with ".join(map(_cause, causes))
        remarks.append(
            f"Two kinds of evidence are too few to show the cause. The gap is consistent with {possible}."
        )
        return remarks, []
    return remarks, causes


def _cause(cause: Cause) -> str:
    fault, inquiry = cause
    return f"{CAUSES[fault][0]} ({inquiry.strip()})" if inquiry else CAUSES[fault][0]


def _years(near: pd.DataFrame) -> str:
    return "–".join(dict.fromkeys(str(int(date)) for date in (near["date"].min(), near["date"].max())))


def _span(near: pd.DataFrame) -> str:
    when = _years(near)
    low, high = (near.loc[row] for row in (near["value"].idxmin(), near["value"].idxmax()))
    if high["value"] > low["value"] * (1 + AGREEMENT):
        return f"For {when}, the estimates run from {_named(low, near)} to {_named(high, near)}."
    values = " to ".join(dict.fromkeys(f"{row['value']:.1f}" for row in (low, high)))
    return f"For {when}, {listed(near['name'].unique())} agree, at {values}."


def _named(row: pd.Series, near: pd.DataFrame) -> str:
    rows = zip(near["name"], near["year"], near["source"], strict=True)
    several = len({(year, source) for name, year, source in rows if name == row["name"]}) > 1
    inquiry = f", {row['year']:.0f} {row['source']}".rstrip() if several else ""
    return f"{row['value']:.1f} ({row['name'].removeprefix('the ')}{inquiry})"


def _majority(near: pd.DataFrame) -> list[str]:
    values, methods = near["value"].to_numpy(), near["name"].to_numpy()
    bands = [(values >= value) & (values <= value * (1 + AGREEMENT)) for value in values]
    widest = near[max(bands, key=lambda band: (len(set(methods[band])), band.sum()))]
    names = list(widest["name"].unique())
    nameable = len(names) <= 3 and not near.drop(widest.index)["name"].isin(names).any()
    if len(names) < 2 or not (nameable or len(widest) > len(near) / 2):
        return []
    who = listed(names) if nameable else f"of the {len(near)} estimates, {len(widest)}"
    sentences = [f"{who[0].upper()}{who[1:]} agree on about {widest['value'].mean():.1f}."]
    if set(widest["method"]) in ({"pf", "gompertz"}, {"rele", "reverse_survival"}):
        sentences.append("They use the same data, so they do not confirm each other.")
    return sentences


def _prediction(model: pd.Series, measured: pd.DataFrame) -> str:
    said = (
        f"Bongaarts' model predicts {model['value']:.1f} for {int(model['date'])} from its proximate "
        "determinants. That is not a measurement"
    )
    gaps = (measured["date"] - model["date"]).abs()
    if not gaps.min() <= reconcile.SAME_DATE / 2:
        return f"{said}."
    near = measured[measured["era"] == measured.at[gaps.idxmin(), "era"]]
    median, when = near["value"].median(), _years(near)
    if abs(model["value"] / median - 1) <= AGREEMENT:
        return f"{said}, but it is close to the median of the measurements for {when}, {median:.1f}."
    side = "higher" if median > model["value"] else "lower"
    return (
        f"{said}, and the median of the measurements for {when} is {side}, at {median:.1f}. The model "
        "assumes that women everywhere are equally able to bear children, and that no child is born outside "
        "a union."
    )
