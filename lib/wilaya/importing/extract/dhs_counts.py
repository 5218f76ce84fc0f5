"""Weighted counts from a DHS women's file: for the nation, each region and each national group."""

import numpy as np
import pandas as pd

from wilaya.methods.ages import groups
from wilaya.methods.postpartum import MONTHS

FACTOR = "all_women_factor"

_METHODS = {
    0: "none",
    1: "pill",
    2: "iud",
    3: "injectable",
    11: "implant",
    13: "lam",
    **dict.fromkeys((6, 7), "sterilization"),
    **dict.fromkeys((4, 5, 14, 15), "other"),
    **dict.fromkeys((8, 9, 10, 12), "traditional"),
}
_AGES = groups(15, 49)
# Each table's key, the answers that it cannot do without, and those that it takes if they are there.
_TABLES = {
    "children": ("age", ["women", "children_ever_born"], ["children_dead", "births_last_year"]),
    "marital_status": ("age", ["total", "single"], ["not_stated"]),
    "unions": ("age", ["women", "in_union"], ["births_in_union"]),
    "contraception": ("method", ["women_in_union"], []),
    "breastfeeding": (None, ["children_breastfeeding", "births_36_months"], []),
    "postpartum": ("months", ["births"], ["amenorrhoeic", "abstaining", "insusceptible"]),
}


def answers(
    women: pd.DataFrame, births: pd.DataFrame, codes: pd.DataFrame, *, ever_married: bool
) -> pd.DataFrame:
    """What each woman aged 15-49 adds to each count, in as many rows as she had recent deliveries.

    Twins are one delivery, and a mother's present state belongs to her last. Her first row alone carries
    what is counted once per woman.
    """
    mother = births["woman"] - 1
    ago = mother.map(women["interviewed"]) - births["born"]

    def per_woman(counted: pd.Series) -> pd.Series:
        return counted.groupby(mother).sum().reindex(women.index, fill_value=0)

    years = codes.get("v012", pd.Series(dtype=float)).combine_first(
        (women["interviewed"] - women["born"]) // 12
    )
    own = pd.DataFrame({"age": (years // 5 - 3).map(dict(enumerate(_AGES))), "women": 1.0, "total": 1.0})
    own["children_ever_born"] = per_woman(ago.notna())
    if "v201" in codes:
        own["children_ever_born"] = codes["v201"].where(codes["v201"] < 90, own["children_ever_born"])
    if {"v206", "v207"} <= set(codes):
        own["children_dead"] = (codes["v206"] + codes["v207"]).clip(upper=own["children_ever_born"])
    elif "dead" in births:
        own["children_dead"] = per_woman(births["dead"])
    if len(births):
        # The month of interview is incomplete, and so is left out.
        own["births_last_year"] = per_woman(ago.between(1, 12))
    own = own.assign(**_marriage(codes, own.get("births_last_year"), ever_married=ever_married))

    deliveries = pd.DataFrame({"mother": mother, "months": ago})[ago <= MONTHS].drop_duplicates()
    deliveries = deliveries.sort_values(["mother", "months"]).set_index("mother")
    recent = _postpartum(deliveries["months"], codes) if len(deliveries) else None
    rows = pd.concat([own, recent])
    return rows[own["age"].notna().reindex(rows.index)]


def _marriage(
    codes: pd.DataFrame, births_last_year: pd.Series | None, *, ever_married: bool
) -> dict[str, pd.Series]:
    if "v502" in codes:
        status = codes["v502"].map({0: "never", 1: "now", 2: "formerly"})
    elif "v501" in codes:
        status = codes["v501"].map({0: "never", 1: "now", 2: "now"} | dict.fromkeys((3, 4, 5), "formerly"))
    else:
        return {"single": pd.Series(0.0, index=codes.index)} if ever_married else {}
    in_union = status == "now"
    found = {"single": status == "never", "not_stated": status.isna(), "in_union": in_union}
    if births_last_year is not None:
        found["births_in_union"] = births_last_year * in_union
    if "v312" in codes:
        # Codes from 16 up differ between surveys; v313 says which of them are modern methods.
        kind = codes.get("v313", codes["v312"].where(codes["v312"] < 90) * 0 + 3)
        by_kind = kind.map({1: "traditional", 2: "traditional", 3: "other"})
        found |= {"method": codes["v312"].map(_METHODS).fillna(by_kind), "women_in_union": in_union}
    return found


def _postpartum(months: pd.Series, codes: pd.DataFrame) -> pd.DataFrame:
    """A row per delivery; `months` since it are indexed by mother, her last delivery first."""
    mothers, last = codes.loc[months.index], ~months.index.duplicated()
    # Month 0 is half a month long, and half of month 36 makes up for it.
    share = np.where(months == MONTHS, 0.5, 1.0)
    rows = pd.DataFrame({"months": months.where(months < MONTHS), "births_36_months": share})
    if "v404" in codes or "m4_1" in codes:
        nursing = mothers["v404"] == 1 if "v404" in codes else mothers["m4_1"] == 95
        rows["children_breastfeeding"] = share * (last & nursing.to_numpy())
    for state, variable in {"amenorrhoeic": "v405", "abstaining": "v406"}.items():
        if variable in codes:
            rows["births"] = 1.0
            rows[state] = last & (mothers[variable] == 1).to_numpy()
    if {"v405", "v406"} <= set(codes):
        rows["insusceptible"] = rows["amenorrhoeic"] | rows["abstaining"]
    return rows


def tables(
    women: pd.DataFrame, answers: pd.DataFrame, nation: str, groupings: list[str]
) -> dict[str, pd.DataFrame]:
    """Every table of counts that the answers can fill."""
    women, answers = women.loc[answers.index].reset_index(drop=True), answers.reset_index(drop=True)
    divisions = ["", *(["area"] if women["area"].nunique() > 1 else []), *groupings]
    found = {}
    for name, (key, needed, optional) in _TABLES.items():
        if set(needed) <= set(answers):
            values = answers[[column for column in needed + optional if column in answers]].astype(float)
            parts = [_count(women, values, answers.get(key), by, nation) for by in divisions]
            found[name] = pd.concat(parts, ignore_index=True).rename(columns={"women_in_union": "women"})
    if "marital_status" in found:
        found["marital_status"]["sex"] = "female"
    if "postpartum" in found:
        found["postpartum"]["months"] = found["postpartum"]["months"].astype(int).astype(str)
    return {name: table for name, table in found.items() if len(table)}


def _count(
    women: pd.DataFrame, values: pd.DataFrame, key: pd.Series | None, by: str, nation: str
) -> pd.DataFrame:
    """Weighted sums for the nation or by a column of `women`, with zeros where a population has nobody."""
    never_interviewed = women.get(f"{FACTOR}_{by}", women.get(FACTOR, 1.0)) - 1
    if everyone := next((column for column in ("women", "total") if column in values), None):
        unseen = values[everyone] * never_interviewed
        values = values.assign(
            **{name: values[name] + unseen for name in (everyone, "single") if name in values}
        )
    population = (women[by] if by else pd.Series(nation, index=women.index)).rename("population")
    keys = [population] if key is None else [population, key]
    sums = values.mul(women["weight"], axis=0).groupby(keys).sum().round(6)
    if key is not None:
        labels = _AGES if key.name == "age" else sorted(key.dropna().unique())
        cells = pd.MultiIndex.from_product([sums.index.unique(0), labels], names=sums.index.names)
        sums = sums.reindex(cells, fill_value=0.0)
    sums = sums.reset_index()
    names = sums.pop("population")
    whose = (names, "", "") if by in ("", "area") else (nation, by, names)
    return pd.DataFrame(dict(zip(("area", "grouping", "group"), whose, strict=True))).join(sums)
