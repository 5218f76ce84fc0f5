"""Whether a DHS file is what it seems: one survey of women, with credible dates and whole histories."""

import datetime
import math
from dataclasses import dataclass

import pandas as pd

from wilaya.errors import InputError
from wilaya.importing.notes import listed

_FIRST_SURVEY_YEAR = 1970
_LONGEST_PAUSE = 24  # months without an interview, within one survey
_LONGEST_TRUNCATED = 180  # months: whole histories of women up to 49 reach back twice as far
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Coverage:
    """The women who were `asked` for their births, and for how many `months` back all are listed."""

    asked: pd.Series
    months: float

    @property
    def is_whole(self) -> bool:
        return math.isinf(self.months)


def refuse_unless_one_survey_of_women(records: pd.DataFrame, codes: pd.DataFrame) -> None:
    if "mv005" in codes and codes["mv005"].notna().mean() > 0.95:
        raise InputError(
            "This DHS file has a row per couple. It lacks the women who are not in a union, so its "
            "fertility is too high. Import the women's file (IR in its name)."
        )
    surveys = (
        records["v000"].dropna().astype(str).str.strip().str.upper().unique() if "v000" in records else []
    )
    if len(surveys) > 1:
        raise InputError(
            f"The file holds several surveys (v000 is {listed(surveys)}). Import each on its own."
        )
    if (pause := codes["v008"].sort_values().diff().max()) > _LONGEST_PAUSE:
        raise InputError(
            f"The interviews (v008) have a gap of {pause:.0f} months, so the file holds several surveys or a "
            "wrong date. Import each survey on its own."
        )
    if "caseid" in records:
        again = records[["caseid", "v008", "v011"]].duplicated() & records["caseid"].notna()
        if again.any():
            raise InputError(
                f"Record {again.idxmax() + 1} repeats an earlier woman (caseid); {again.sum():,} records do. "
                "The women's file (IR in its name) has one row for each."
            )


def credible_year(interviewed: pd.Series, given: int | None) -> int:
    """The survey's year: the one given, or else that of the median interview."""
    year = 1900 + int(interviewed.median() - 1) // 12
    advice = "Surveys of Ethiopia, Nepal and Afghanistan use their own calendars: keep v000 in the file."
    if given and abs(year - given) > 2:
        raise InputError(f"The interviews (v008) are dated {year}, but --year says {given}. {advice}")
    if not _FIRST_SURVEY_YEAR <= year <= datetime.date.today().year:
        raise InputError(f"The interviews (v008) are dated {year}, which cannot be right. {advice}")
    return given or year


def unweighted_regions(women: pd.DataFrame) -> list[str]:
    weights = women.groupby("area")["weight"].sum()
    if weights.all():
        return []
    return [
        f"Warning: every woman of {listed(weights.index[weights == 0], 8)} has a weight (v005) of 0. No "
        "figure is given there, and the national figures leave them out. The survey may have another "
        "weight for them."
    ]


def with_the_never_married(codes: pd.DataFrame, said: list[str]) -> pd.DataFrame:
    """The records, with women who were not asked about children because they never married as childless."""
    if "v201" not in codes:
        return codes
    status = codes.get("v502", codes.get("v501", pd.Series(math.nan, codes.index)))
    if (never := status == 0).any() and codes["v201"][never].isna().all():
        said.append(
            f"{never.sum():,} never-married women were not asked about children, and count as childless."
        )
        return codes.assign(v201=codes["v201"].mask(never, 0))
    under_50 = codes["v201"][codes["v008"] - codes["v011"] < 600]
    if under_50.isna().sum() > 20 and not (under_50 == 0).any():
        raise InputError("Children ever born (v201) is often blank and never 0. Write 0 for the childless.")
    return codes


def coverage(women: pd.DataFrame, births: pd.DataFrame, codes: pd.DataFrame, said: list[str]) -> Coverage:
    """Compare the births that are listed with the children ever born."""
    mother = births["woman"] - 1
    ago = mother.map(women["interviewed"]) - births["born"]
    count = mother.value_counts().reindex(women.index, fill_value=0)
    born = codes["v201"].where(codes["v201"] < 90) if "v201" in codes else count
    asked = born.notna() | (count > 0)
    older = women["interviewed"] - women["born"] >= 600
    if older.sum() > 20 and (count[older] > 0).mean() < 0.5:
        # Many a survey asks women over 49 other questions only. One who turned 50 in its course stays.
        asked &= ~older | (count > 0)
    if not asked.all():
        said.append(f"{(~asked).sum():,} women were not asked about their births, and are left out of them.")
    if births.empty:
        return Coverage(asked, 0)
    missing = (born - count).clip(lower=0).where(asked, 0)
    if (extra := (count - born).clip(lower=0).sum()) > _NEGLIGIBLE * len(births):
        said.append(f"Warning: {extra:,.0f} more births are listed (b3) than children were ever born (v201).")
    if missing.sum() <= _NEGLIGIBLE * born.sum():
        if missing.any():
            said.append(f"Warning: {missing.sum():,.0f} of the children ever born (v201) have no date (b3).")
        if "v201" in codes or not _looks_cut(women, ago):
            return Coverage(asked, math.inf)
    months = _months_covered(women, births, codes, ago, missing)
    compared = f"{len(births):,} births are listed" + (
        f", of {born.sum():,.0f} (v201)" if "v201" in codes else ""
    )
    if months:
        said.append(
            f"Warning: the birth histories are truncated: {compared}. They cover the last {months} months, "
            "and figures for earlier periods are withheld."
        )
    else:
        said.append(f"Warning: the birth histories are incomplete, and are not used: {compared}.")
    return Coverage(asked, months)


def _looks_cut(women: pd.DataFrame, ago: pd.Series) -> bool:
    """Without v201, the only sign is that many older women have no birth of long ago."""
    return bool((women["interviewed"] - women["born"] >= 480).sum() > 20 and ago.max() < _LONGEST_TRUNCATED)


def _months_covered(
    women: pd.DataFrame, births: pd.DataFrame, codes: pd.DataFrame, ago: pd.Series, missing: pd.Series
) -> int:
    """A history may stop at a date, at so many months, or when the file has no more columns for births."""
    window = 0.0
    if ago.max() < _LONGEST_TRUNCATED:
        window = min(ago.max(), women["interviewed"].min() - births["born"].min())
    if not missing.any():
        return int(window)
    dates = codes.filter(regex="^b3_")
    # The last birth comes first, so a woman who fills every column is covered back to her earliest.
    full = dates.notna().all(axis=1)
    own = (women["interviewed"] - dates.min(axis=1) - 1).where(full, window)
    covered = own.clip(upper=window or None).where(missing > 0, window or own.max())
    return max(int(covered.quantile(_NEGLIGIBLE / 2, interpolation="lower")), 0)


def unanswered(codes: pd.DataFrame, answers: pd.DataFrame) -> list[str]:
    """Sentences on the questions that many women aged 15-49 were not asked."""
    codes = codes.loc[answers.index.unique()]
    shares = codes.filter(["v312", "v404", "v405", "v406", "v501", "v502"]).isna().mean()
    said = []
    if blank := [f"{name} ({share:.0%})" for name, share in shares.items() if share > _NEGLIGIBLE]:
        said.append(f"Women who were not asked are left out of the figures from {listed(blank, 6)}.")
    if "method" in answers:
        method = answers["method"][~answers.index.duplicated()]
        if len(own := codes["v312"][method.isna() & (codes["v312"] < 90)]):
            said.append(
                f"Warning: {len(own):,} women are left out of contraception, since their methods (v312 = "
                f"{listed(sorted(set(own.astype(int))))}) are the country's own. "
                "Add v313, which says what kind each is."
            )
    return said
