"""A survey's records of women and births, selected for an area."""

import numpy as np
import pandas as pd

from wilaya.data.dataset import Area, Dataset
from wilaya.errors import InputError
from wilaya.methods.survey_records import FACTOR, Histories

Round = tuple[int, str]


def surveys(census: Dataset, place: Area) -> dict[Round, Histories]:
    """The area's records in each survey, by (year, source), oldest first."""
    return {each: survey(census, [place], *each) for each in survey_rounds(census, place)}


def survey_rounds(census: Dataset, place: Area) -> list[Round]:
    """Without births.csv, the women would pass for childless."""
    return sorted(set(census.rounds("women", place)) & set(census.rounds("births", place)))


def survey(census: Dataset, areas: list[Area], year: int, source: str) -> Histories:
    """The records of one survey. The column `area` says within which of `areas` each woman lives."""
    women, births = (census.rows(table, areas, year=year, source=source) for table in ("women", "births"))
    units, wanted = women["area_id"].unique(), set(areas)
    within = {
        unit: next(area.id for area in (census.area(unit), *census.area(unit).ancestors) if area in wanted)
        for unit in units
    }
    for column in women.columns[women.columns.str.startswith(f"{FACTOR}_")]:
        text = women[column].replace("", np.nan)
        women[column] = pd.to_numeric(text, errors="coerce")
        if (text.notna() & ~women[column].between(1, np.finfo(float).max)).any():
            raise InputError(f"women.csv: every {column} must be a number from 1 up.")
    # The factor made for the smallest areas is the right one only for them, not for their sums.
    if f"{FACTOR}_area" in women:
        smallest = women["area_id"].isin([area.id for area in areas if area.parent])
        women[FACTOR] = women.pop(f"{FACTOR}_area").where(smallest).fillna(women[FACTOR])
    # Women and clusters may be numbered afresh in each area.
    women["stratum"] = women["area_id"] + " " + women["stratum"]
    for table in (women, births):
        table["woman"] = table["woman"] + " of " + table["area_id"]
    return Histories(women.assign(area=women["area_id"].map(within)), births)
