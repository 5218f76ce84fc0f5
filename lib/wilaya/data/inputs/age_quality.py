"""Each area's indices of age reporting: from its counts, or else from what a source printed.

Every table here has a row per `area_id`, `year`, `source` and `sex`.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from wilaya.data.corrections import conditions
from wilaya.data.dataset import Area, Areas, Dataset
from wilaya.data.inputs.ages import FEWEST_PEOPLE, age_tables
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.errors import InputError
from wilaya.methods import age_scores, ages, chance, quality

__all__ = ["assess", "digit_deviations", "not_stated", "scores"]

Key = tuple[str, int, str, str]
Index = Callable[..., pd.Series]
KEYS = ["area_id", "year", "source", "sex"]
SEX_ORDER = {"male": 0, "female": 1, "both": 2}
SEX_WORDS = {"male": "males", "female": "females", "both": "both sexes"}
INDICES: dict[str, Index] = {name: getattr(quality, name) for name in quality.NAMES}
# Ten deviations rounded to two decimals add up to within half of this.
MOST_IMBALANCE = 0.1
MANY_NOT_STATED = 2
WARNINGS = {
    "whipple": (
        ("rough", "very rough"),
        "Many ages were rounded to 0 or 5, so figures that rest on exact ages are less sure.",
    ),
    "un_accuracy": (
        ("highly inaccurate",),
        "The five-year age groups are very uneven, through misreported ages or migration, "
        "so figures that rest on the age structure are less sure.",
    ),
}


def scores(census: Dataset, areas: Areas, index: str, year: int | None = None) -> pd.DataFrame:
    """`whipple`, `myers`, `bachi`, `un_accuracy`, `age_ratio_score` or `sex_ratio_score` for these areas.

    The columns are `value`, `basis`, `ages` (the range used; empty for a printed figure) and `declined`
    (why counts gave no value).
    """
    if index not in INDICES:
        raise InputError(f"The index must be one of {', '.join(INDICES)}, not {index!r}.")
    found = {
        key: (value, basis, "", "") for key, (value, basis) in _printed(census, areas, index, year).items()
    }
    counted = age_scores.scores(index, INDICES[index], _counts(census, areas, year))
    for key, value, used, reason in counted.itertuples(name=None):
        if reason:
            found.setdefault(key, (np.nan, "computed", "", reason))
        else:
            found[key] = (value, "computed", used, "")
    return _table(found, ["value", "basis", "ages", "declined"])


def assess(census: Dataset, place: Area, index: str) -> pd.DataFrame:
    """One area's `scores`, with what chance alone gives (`low` to `high`), a `verdict` and a `note`.

    `high` is the 95th percentile of `chance.limit`. Where the counts are lost, it is that of the area's
    total spread over the ages of the nearest area and census that has them, which `structure` names.
    """
    table = scores(census, place, index)
    own = _counts(census, place)
    limits: dict[Key, float] = {}
    structures = {}
    keys = table.index.tolist()
    counted = {key[:3] for key, used in zip(keys, table["ages"].tolist(), strict=True) if used}
    for key in dict.fromkeys(
        key[:3] for key, known in zip(keys, table["value"].notna(), strict=True) if known
    ):
        if key in counted:
            counts = own.loc[[row[:3] == key for row in own.index]]
        else:
            counts, structures[key] = _stand_in(census, place, *key[1:])
        values = pd.Series(0.0, age_scores.scores(index, INDICES[index], counts).index)
        ranges = age_scores.judged(index, INDICES[index], values, counts)
        ranges = ranges[ranges["verdict"] != age_scores.NOT_JUDGED]
        limits |= {(*key, row[3]): value for row, value in ranges["high"].items()}
    high = np.array([limits.get(key, np.nan) for key in keys])
    compared = table["value"], pd.Series(high, table.index), index
    verdicts, notes = chance.verdict(*compared), chance.note(*compared)
    grave, warning = WARNINGS.get(index, ((), ""))
    doubts = _doubts(census, place, index) if structures else {}
    judged = []
    for key, verdict, note in zip(table.index, verdicts, notes, strict=True):
        if verdict and key not in limits:
            verdict, note = "not judged", "Without the area's size and ages, chance cannot be allowed for."
        elif verdict != chance.WITHIN_CHANCE:
            note = warning if verdict.split(" to ")[0] in grave else ""
        judged.append((verdict, " ".join(filter(None, [note, *doubts.get(key, [])]))))
    more = {
        "low": np.maximum(100 - chance.ROOM_BELOW * (high - 100), 0) if index == "whipple" else 0 * high,
        "high": high,
        "structure": [structures.get(key[:3], "") for key in keys],
        "verdict": [verdict for verdict, _ in judged],
        "note": [note for _, note in judged],
    }
    return pd.DataFrame({name: table[name].to_numpy() for name in table} | more, table.index)


def digit_deviations(census: Dataset, areas: Areas, year: int, source: str) -> pd.DataFrame:
    """Myers' deviation at each final digit: from single ages, else as printed. It may have no rows."""
    counts = ages.stated(census.by_age("population", "population", areas, year=year, source=source))
    found = [age_scores.digit_deviations(age_scores.with_enough_people(counts))]
    found.append(_printed_deviations(census, areas, year, source))
    deviations = pd.concat([each for each in found if len(each)] or found[1:])
    return deviations[~deviations.index.duplicated()].sort_index(ascending=False)


def not_stated(census: Dataset, place: Area, question: str) -> pd.DataFrame:
    """The percentage whose `age` or `marital_status` is not stated: its `value`, `basis` and `note`."""
    if question == "age":
        counts = census.by_age("population", "population", place)
    elif question == "marital_status":
        total, unknown = (
            census.by_age(question, column, place).sum(axis=1) for column in ("total", "not_stated")
        )
        counts = pd.DataFrame({"0+": total - unknown, ages.NOT_STATED: unknown})
    else:
        raise InputError(f"The question must be age or marital_status, not {question!r}.")
    shares = quality.share_not_stated(counts)[counts.sum(axis=1) >= FEWEST_PEOPLE].dropna()
    found = {
        key: (share, "quoted") for key, share in _quoted(census, place, f"{question}_not_stated").items()
    }
    found |= {key: (share, "computed") for key, share in shares.items()}
    warning = (
        f"The {question.replace('_', ' ')} of over {MANY_NOT_STATED}% of people is not stated, "
        "and they may be unlike the rest."
    )
    rows = {
        key: (share, basis, warning if share > MANY_NOT_STATED else "")
        for key, (share, basis) in found.items()
    }
    return _table(rows, ["value", "basis", "note"])


def _counts(census: Dataset, areas: Areas, year: int | None = None) -> pd.DataFrame:
    if not census.rounds("population", areas, year=year):
        return pd.DataFrame()
    return census.by_age("population", "population", areas, year=year)


def _quoted(census: Dataset, areas: Areas, indicator: str, year: int | None = None) -> dict[Key, float]:
    """The standard form of an indicator in quoted.csv."""
    where = {"indicator": indicator, "method": ["standard", ""], "variant": "", "age": "", "year": year}
    if not census.rounds("quoted", areas, **where):
        return {}
    rows = census.rows("quoted", areas, **where)
    keys = zip(*(rows[key].tolist() for key in KEYS), strict=True)
    return dict(zip(keys, rows["value"].tolist(), strict=True))


def _printed(census: Dataset, areas: Areas, index: str, year: int | None) -> dict[Key, tuple[float, str]]:
    """What printed parts give, or else the quoted value, each with its basis."""
    found = {key: (value, "quoted") for key, value in _quoted(census, areas, index, year).items()}
    if index == "myers" and census.rounds("digit_deviations", areas, year=year):
        values = quality.myers_from_deviations(_printed_deviations(census, areas, year))
    elif index == "un_accuracy" and (by_sex := _quoted(census, areas, "sex_ratio_score", year)):
        by_age = _quoted(census, areas, "age_ratio_score", year)
        men, women = (
            _series({key: by_age.get((*key[:3], sex), np.nan) for key in by_sex})
            for sex in ("male", "female")
        )
        values = quality.un_accuracy_from_scores(_series(by_sex), men, women)
    else:
        return found
    return found | {key: (value, "computed") for key, value in values.dropna().items()}


def _series(values: dict[Key, float]) -> pd.Series:
    return pd.Series(list(values.values()), pd.MultiIndex.from_tuples(list(values), names=KEYS), float)


def _table(rows: Mapping[Key, tuple[object, ...]], columns: list[str]) -> pd.DataFrame:
    keys = sorted(rows, key=lambda key: (*key[:3], SEX_ORDER[key[3]]))
    table = pd.DataFrame([rows[key] for key in keys], pd.MultiIndex.from_tuples(keys, names=KEYS), columns)
    return table if rows else table.astype({"value": float})


def _printed_deviations(
    census: Dataset, areas: Areas, year: int | None = None, source: str | None = None
) -> pd.DataFrame:
    rows = census.rows("digit_deviations", areas, year=year, source=source)
    digits = pd.RangeIndex(10, name="digit")
    if rows.empty:
        return pd.DataFrame(index=pd.MultiIndex.from_tuples([], names=KEYS), columns=digits, dtype=float)
    wide = rows.set_index([*KEYS, "digit"])["deviation"].unstack()
    return wide.rename(columns=int).reindex(columns=digits).dropna()


def _stand_in(census: Dataset, place: Area, year: int, source: str) -> tuple[pd.DataFrame, str]:
    """The area's total with borrowed ages, and whose they are."""
    total = census.totals(place).get((place.id, year, source))
    for area in [place, *place.ancestors] if total else []:
        if tables := age_tables(census, area):
            nearest = min(tables, key=lambda other: abs(other[0] - year))
            return age_scores.scaled_to(tables[nearest], total), f"{area.name} in {nearest[0]}"
    return pd.DataFrame(), ""


def _doubts(census: Dataset, place: Area, index: str) -> dict[Key, list[str]]:
    """What is amiss in the printed figures behind an index."""
    doubts: dict[Key, list[str]] = {}
    if index == "myers":
        for key, total in _printed_deviations(census, place).sum(axis=1).items():
            if abs(total) > MOST_IMBALANCE:
                doubts[key] = [
                    f"Myers' index for {SEX_WORDS[key[3]]} is approximate: "
                    f"the printed deviations add up to {total:+.2f}, not to zero."
                ]
        for key, total in _quoted(census, place, "myers_0_180").items():
            doubts.setdefault(key, []).append(
                f"The source's own total gives {SEX_WORDS[key[3]]} a Myers' index of {total / 2:.2f}."
            )
        return doubts
    behind = {
        "un_accuracy": ("age_ratio_score", "sex_ratio_score", "un_accuracy"),
        "whipple": ("whipple",),
    }.get(index, ())
    flags = census.corrections(place, "quoted") if behind else pd.DataFrame()
    for flag in flags.itertuples():
        where = conditions(flag.where)
        if flag.status == "flagged" and where.get("indicator") in behind:
            sex = where.get("sex", "both") if index == "whipple" else "both"
            key = (place.id, int(flag.year), where.get("source", DEFAULT_SOURCE), sex)
            name = quality.NAMES[index]
            doubts.setdefault(key, []).append(f"{name} rests on a doubtful printed figure. {flag.evidence}")
    return doubts
