"""Bongaarts' proximate determinants of fertility: TFR = TF * Ci * Cc * Ca * Cm (Bongaarts 1978, 1982).

`indices` is everywhere a frame with a row per population and the columns ci, cc and cm. A column ca is
optional, and an empty cell in it means that abortion is not allowed for.
"""

from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd

from wilaya.errors import InputError
from wilaya.methods import checks
from wilaya.methods.ages import columns, sums
from wilaya.methods.arrays import Array, divide, positive
from wilaya.methods.cautions import Caution, applying
from wilaya.methods.constants import read_constants
from wilaya.methods.one import one_or_many
from wilaya.methods.pf import AGES, FEWEST
from wilaya.methods.postpartum import infecundability
from wilaya.methods.rows import cells_at

__all__ = [
    "DETERMINANTS",
    "TOTAL_FECUNDITY",
    "USUAL_FECUNDITY",
    "abortion_index",
    "births_averted",
    "cautions",
    "contraception_index",
    "effectiveness",
    "explain_gap",
    "fertility_class",
    "fertility_levels",
    "implied_fecundity",
    "infecundability_index",
    "logarithmic_shares",
    "marital_rates",
    "marital_rates_from_all_births",
    "marriage_cautions",
    "marriage_index",
    "marriage_index_from_all_births",
    "percent_reductions",
    "shares_using",
    "what_if",
]

TOTAL_FECUNDITY = 15.3
USUAL_FECUNDITY = (13, 17)
DETERMINANTS = {"ci": "infecundability", "cc": "contraception", "ca": "abortion", "cm": "non-marriage"}
_TEENAGE_RATIO = 0.75
_STERILITY_CORRECTION = 1.08
_SHORTEST_INFECUNDABILITY = 1.5


def _paired(married: pd.DataFrame, rates: pd.DataFrame) -> tuple[Array, Array, pd.Index]:
    married, rates = checks.childbearing_ages(married).align(checks.childbearing_ages(rates))
    return checks.shares(married, "Proportions married"), checks.fertility_rates(rates), married.index


def _with_model_teenagers(marital_rates: Array) -> Array:
    # Married teenagers are few, and many married because they were pregnant: their own rate misleads.
    return np.column_stack([_TEENAGE_RATIO * marital_rates[:, 1], marital_rates[:, 1:]])


def _as_if_marital(married: Array, rates: Array) -> Array:
    return _with_model_teenagers(np.where(rates == 0, 0.0, divide(rates, married)))


def _ratio_of_sums(above: Array, below: Array, rows: pd.Index) -> pd.Series:
    return pd.Series(positive(divide(above.sum(axis=1), below.sum(axis=1))), rows, name="cm")


@one_or_many
def marital_rates(births: pd.DataFrame, wives: pd.DataFrame) -> pd.DataFrame:
    """Last year's births per wife, by age. A row with under 25 births is withheld.

    No birth can be observed at an age without wives, so its rate is taken as 0.

    >>> marital_rates(pd.DataFrame({"20-24": [30]}), pd.DataFrame({"20-24": [100]}))["20-24"].item()
    0.3
    """
    born, married = sums(births, AGES), sums(wives.reindex(births.index), AGES)
    rates = np.where((married == 0) & (born == 0), 0.0, divide(born, married))
    rates[np.nansum(born, axis=1) < FEWEST] = np.nan
    return pd.DataFrame(rates, births.index, columns(AGES).rename("age"))


@one_or_many
def shares_using(wives: pd.DataFrame) -> pd.DataFrame:
    """The share who use each method, from counts of wives by method and in the column `none`.

    A row is withheld if it has under 25 wives, or no count of those who use none.

    >>> shares_using(pd.DataFrame({"none": [75], "pill": [25]})).to_dict("records")
    [{'other': 0.0, 'pill': 0.25}]
    """
    # With `other` always there, a population without users differs from one without data.
    methods = sorted({*wives.columns, "other"} - {"none"})
    users, none = cells_at(wives, wives.index, methods), cells_at(wives, wives.index, ["none"])
    users[np.isnan(users) & np.equal(methods, "other")] = 0
    total = none + np.nansum(users, axis=1, keepdims=True)
    return pd.DataFrame(users / np.where(total >= FEWEST, total, np.nan), wives.index, columns(methods))


@one_or_many
def marriage_index(married: pd.DataFrame, marital_rates: pd.DataFrame) -> pd.Series:
    """Cm = sum(m g) / sum(g), from the proportions married m and the married women's rates g by age.

    g(15-19) is replaced by 0.75 g(20-24).

    >>> married, rates = pd.DataFrame([[0.8] * 7], columns=AGES), pd.DataFrame([[0.2] * 7], columns=AGES)
    >>> marriage_index(married, rates).round(2).item()
    0.8
    """
    m, g, rows = _paired(married, marital_rates)
    g = _with_model_teenagers(g)
    return _ratio_of_sums(m * g, g, rows)


@one_or_many
def marital_rates_from_all_births(married: pd.DataFrame, rates: pd.DataFrame) -> pd.DataFrame:
    """f / m by age, as if every birth were to a married woman; 15-19 is 0.75 of 20-24.

    >>> married, rates = pd.DataFrame([[0.8] * 7], columns=AGES), pd.DataFrame([[0.2] * 7], columns=AGES)
    >>> marital_rates_from_all_births(married, rates)["20-24"].item()
    0.25
    """
    m, f, rows = _paired(married, rates)
    return pd.DataFrame(_as_if_marital(m, f), rows, AGES)


@one_or_many
def marriage_index_from_all_births(married: pd.DataFrame, rates: pd.DataFrame) -> pd.Series:
    """Cm = sum(f) / sum(f / m), the fallback where only all women's rates f are known.

    Wakoli (1991) gives it married women's rates, which divides by m twice and overstates Cm.

    >>> married, rates = pd.DataFrame([[0.8] * 7], columns=AGES), pd.DataFrame([[0.2] * 7], columns=AGES)
    >>> marriage_index_from_all_births(married, rates).round(2).item()
    0.83
    """
    m, f, rows = _paired(married, rates)
    return _ratio_of_sums(f, _as_if_marital(m, f), rows)


@one_or_many
def effectiveness(use: pd.DataFrame) -> pd.Series:
    """Mean use-effectiveness e of the method mix; NaN where nobody uses a method.

    `use` has a column per method, holding the share of married women who use it.

    >>> effectiveness(pd.DataFrame({"pill": [0.1], "sterilization": [0.1]})).round(2).item()
    0.95
    """
    table = read_constants("contraceptive_effectiveness")
    known = dict(zip(table["method"], table["effectiveness"], strict=True))
    if unknown := [str(method) for method in use.columns if method not in known]:
        raise InputError(f"Unknown methods: {', '.join(unknown)}. The methods are {', '.join(known)}.")
    users = np.nan_to_num(checks.amounts(use, "Shares using a method"))
    return pd.Series(divide(users @ [known[method] for method in use.columns], users.sum(axis=1)), use.index)


@one_or_many
def contraception_index(prevalence: pd.Series, effectiveness: pd.Series) -> pd.Series:
    """Cc = 1 - 1.08 u e; NaN where use is so high that the formula leaves no births.

    >>> contraception_index(pd.Series([0.5]), pd.Series([0.9])).round(3).item()
    0.514
    """
    checks.shares(prevalence, "Shares using contraception")
    checks.shares(effectiveness, "Effectiveness")
    index = (1 - _STERILITY_CORRECTION * prevalence * effectiveness).mask(prevalence == 0, 1.0)
    return index.where(index > 0).rename("cc")


@one_or_many
def infecundability_index(months: pd.Series) -> pd.Series:
    """Ci = 20 / (18.5 + i), with i the months of postpartum infecundability, at least 1.5.

    >>> infecundability_index(pd.Series([6.5])).item()
    0.8
    """
    return (20 / (18.5 + months.clip(lower=_SHORTEST_INFECUNDABILITY))).rename("ci")


@one_or_many
def abortion_index(tfr: pd.Series, prevalence: pd.Series, total_abortion_rate: pd.Series) -> pd.Series:
    """Ca = TFR / (TFR + 0.4 (1 + u) TA), with the observed TFR and TA abortions per woman.

    >>> abortion_index(pd.Series([4.0]), pd.Series([0.25]), pd.Series([2.0])).item()
    0.8
    """
    return (tfr / (tfr.where(tfr > 0) + 0.4 * (1 + prevalence) * total_abortion_rate)).rename("ca")


def _by_determinant(indices: pd.DataFrame) -> pd.DataFrame:
    """The indices in the model's order, under the names of what they measure."""
    if absent := [name for name in ("ci", "cc", "cm") if name not in indices]:
        raise InputError(f"The indices lack the column {' and '.join(absent)}.")
    has_abortion = "ca" in indices and indices["ca"].notna().any()
    used = {name: words for name, words in DETERMINANTS.items() if name != "ca" or has_abortion}
    ordered = np.column_stack([checks.amounts(indices[name], "The indices") for name in used])
    ordered = np.where(np.isnan(ordered) & np.isin(list(used), "ca"), 1.0, ordered)
    return pd.DataFrame(positive(ordered), indices.index, columns(used.values()))


@one_or_many
def fertility_levels(indices: pd.DataFrame, total_fecundity: float = TOTAL_FECUNDITY) -> pd.DataFrame:
    """Total fecundity tf, natural marital fertility tn, marital fertility tm and the model's tfr.

    >>> fertility_levels(pd.DataFrame({"ci": [0.5], "cc": [0.5], "cm": [0.5]}), 16).iloc[0].tolist()
    [16.0, 8.0, 4.0, 2.0]
    """
    levels = _levels(indices, total_fecundity)[:, [0, 1, -2, -1]]
    return pd.DataFrame(levels, indices.index, columns(["tf", "tn", "tm", "tfr"]))


@one_or_many
def fertility_class(tfr: pd.Series, limits: tuple[float, float] = (6, 7)) -> pd.Series:
    """Wakoli's (1991) classes: low under the first limit, high over the second, and moderate between.

    >>> fertility_class(pd.Series([5.9, 6.0, 7.0, 7.1])).tolist()
    ['low', 'moderate', 'moderate', 'high']
    """
    classes = np.select([tfr < limits[0], tfr > limits[1]], ["low", "high"], "moderate")
    return pd.Series(classes, tfr.index, object).where(tfr.notna())


def _levels(indices: pd.DataFrame, total_fecundity: float) -> Array:
    """Total fecundity, and what is left after each determinant in turn."""
    is_number = isinstance(total_fecundity, Real) and not isinstance(total_fecundity, bool)
    if not (is_number and 0 < total_fecundity < np.inf):
        raise InputError(f"Total fecundity must be a number above 0, not {total_fecundity!r}.")
    left = _by_determinant(indices).to_numpy().cumprod(axis=1)
    return total_fecundity * np.column_stack([np.ones(len(left)), left])


@one_or_many
def births_averted(indices: pd.DataFrame, total_fecundity: float = TOTAL_FECUNDITY) -> pd.DataFrame:
    """Births per woman that each determinant removes in turn. They sum to TF - TFR, but depend on order.

    >>> indices = pd.DataFrame({"ci": [0.5], "cc": [0.8], "cm": [0.75]})
    >>> births_averted(indices, 15).iloc[0].round(1).tolist()
    [7.5, 1.5, 1.5]
    """
    return pd.DataFrame(np.diff(-_levels(indices, total_fecundity)), *_by_determinant(indices).axes)


@one_or_many
def percent_reductions(indices: pd.DataFrame) -> pd.DataFrame:
    """100 (1 - C) for each determinant. Their bases differ, so they do not add up.

    >>> indices = pd.DataFrame({"ci": [0.5], "cc": [0.8], "cm": [0.75]})
    >>> percent_reductions(indices).iloc[0].round().tolist()
    [50.0, 20.0, 25.0]
    """
    return 100 * (1 - _by_determinant(indices))


@one_or_many
def logarithmic_shares(indices: pd.DataFrame) -> pd.DataFrame:
    """100 ln(C) / ln(product of the indices): shares of the reduction that do not depend on order.

    >>> indices = pd.DataFrame({"ci": [0.5], "cc": [0.8], "cm": [0.75]})
    >>> logarithmic_shares(indices).iloc[0].round().tolist()
    [58.0, 19.0, 24.0]
    """
    logs = np.log(_by_determinant(indices))
    return 100 * logs.div(logs.sum(axis=1, skipna=False).where(lambda total: total < 0), axis=0)


@one_or_many
def implied_fecundity(indices: pd.DataFrame, tfr: pd.Series) -> pd.Series:
    """The total fecundity with which the model would give the observed `tfr`.

    >>> indices = pd.DataFrame({"ci": [0.5], "cc": [0.8], "cm": [0.75]})
    >>> implied_fecundity(indices, pd.Series([4.5])).round(1).item()
    15.0
    """
    return tfr / fertility_levels(indices, 1.0)["tfr"]


@one_or_many
def explain_gap(
    indices: pd.DataFrame, reference: pd.Series, total_fecundity: float = TOTAL_FECUNDITY
) -> pd.DataFrame:
    """Each determinant's part, in births per woman, of the model TFR less that of the `reference` indices.

    The parts are in proportion to ln(C / C of the reference), and add up to the gap exactly.

    >>> indices = pd.DataFrame({"ci": [0.5], "cc": [0.8], "cm": [0.75]})
    >>> explain_gap(indices, pd.Series({"ci": 0.5, "cc": 0.4, "cm": 0.75}), 16).iloc[0].round(1).tolist()
    [0.0, 2.4, 0.0]
    """
    both = _by_determinant(pd.DataFrame([*indices.to_dict("records"), reference.to_dict()]))
    logs = np.log(both.iloc[:-1] / both.iloc[-1]).set_axis(indices.index)
    log_gap = logs.sum(axis=1, skipna=False)
    births_per_log = (np.expm1(log_gap) / log_gap).mask(log_gap == 0, 1.0)
    return logs.mul(total_fecundity * both.iloc[-1].prod(skipna=False) * births_per_log, axis=0)


@one_or_many
def what_if(
    indices: pd.DataFrame,
    prevalence: float | None = None,
    breastfeeding: float | None = None,
    married: float | None = None,
) -> pd.DataFrame:
    """The indices under other behaviour; an argument left None changes nothing.

    `prevalence` is the share of married women using contraception, with today's method mix (the pill,
    if nobody uses any); it needs the column prevalence. `breastfeeding` is the mean duration in months; it
    needs the columns breastfeeding and infecundability, and moves the latter along the curve that links them.
    `married` multiplies the proportions married at every age; Cm stops at 1.

    >>> indices = pd.DataFrame({"ci": [0.5], "cc": [0.8], "cm": [0.75]})
    >>> what_if(indices, married=0.8)["cm"].round(2).item()
    0.6
    """
    changed = indices.copy()
    if prevalence is not None:
        checks.in_range("Contraceptive use", prevalence, 0, 1)
        users = indices["prevalence"]
        mix = (1 - indices["cc"]) / (_STERILITY_CORRECTION * users.where(users > 0))
        mix = mix.mask(users == 0, effectiveness(pd.DataFrame({"pill": [1.0]})).item())
        changed["cc"] = contraception_index(pd.Series(prevalence, index=indices.index), mix)
    if breastfeeding is not None:
        checks.in_range("The duration of breastfeeding", breastfeeding, 0, 36)
        months = pd.Series(float(breastfeeding), index=indices.index)
        change = infecundability(months) - infecundability(indices["breastfeeding"])
        changed["ci"] = infecundability_index(indices["infecundability"] + change)
    if married is not None:
        checks.in_range("The multiple of the proportions married", married, 0, 10)
        changed["cm"] = (married * indices["cm"]).clip(upper=indices["cm"].clip(lower=1))
    return changed


def marriage_cautions(form: str) -> list[Caution]:
    """The caution for a form of Cm: `standard`, which has none, `all_births` or `wakoli`.

    >>> marriage_cautions("wakoli")
    [<Caution cm_wakoli>]
    """
    return applying(
        Caution("cm_all_births", size=0.02, where=form == "all_births"),
        Caution("cm_wakoli", size=0.15, where=form == "wakoli"),
    )


def cautions(implied: float, assumed: float, left_out: Mapping[str, float]) -> list[Caution]:
    """Cautions on the model's TFR, from the `implied` and `assumed` fecundity and the indices `left_out`.

    >>> cautions(18.6, 15.3, {"cc": 0.8})
    [<Caution model_misfit>, <Caution index_left_out>]
    """
    low, high = USUAL_FECUNDITY
    unusual = implied < low or implied > high
    misfit = Caution("model_misfit", size=implied / assumed - 1, where=unusual, lowest=low, highest=high)
    omitted = [Caution("index_left_out", size=1 - c, index=name.capitalize()) for name, c in left_out.items()]
    return applying(misfit, *omitted)
