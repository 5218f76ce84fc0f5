"""The series that come from outside the census, such as those of surveys or of the UN."""

from functools import partial

import pandas as pd

from wilaya.analysis.census_data import CensusData
from wilaya.data.dataset import Area
from wilaya.methods import log_quadratic

TABLES = {
    "tfr": [("fertility", "tfr")],
    "qx": [("mortality", "q5")],
    "e0": [("adult_mortality", "e0"), ("mortality", "e0")],
}
_MOST_KEPT = 100
_made: dict[tuple[str, ...], dict[str, pd.Series]] = {}  # every area asks for the nation's


def own_series(of: CensusData, indicator: str) -> dict[str, pd.Series]:
    """One area's series for both sexes, by their source. Each is indexed by date."""
    found: dict[str, pd.Series] = {}
    for table, column in TABLES.get(indicator, []):
        if of.dataset.rounds(table, of.area):
            key = (of.area.id, table, column, *map(of.dataset.fingerprint, (table, "areas", "settings")))
            if key not in _made:
                if len(_made) > _MOST_KEPT:
                    _made.clear()
                _made[key] = _by_source(of, table, column)
            found |= {source: series.copy() for source, series in _made[key].items() if len(series)}
    return found


def _by_source(of: CensusData, table: str, column: str) -> dict[str, pd.Series]:
    rows = of.dataset.rows(table, of.area).dropna(subset=column)
    if table == "mortality":  # a row with q(2) or q(3) is a census's own result
        rows = rows[rows["q2"].isna() & rows["q3"].isna()]
    return {
        str(source): _both_sexes(own, column) if "sex" in own else own.groupby("date")[column].mean()
        for source, own in rows.groupby(rows["citation"].map(partial(of._citation, table)), sort=False)
    }


def nearest_series(of: CensusData, indicator: str) -> dict[str, pd.Series]:
    """The area's own series, or else those of the nearest larger area, which their names then say."""
    for place in (of.area, *of.area.ancestors):
        if found := own_series(of.of(place), indicator):
            return {_named(source, place, of.area): series for source, series in found.items()}
    return {}


def _named(source: str, place: Area, area: Area) -> str:
    return source if place == area else f"{source} ({place.name})"


def _both_sexes(rows: pd.DataFrame, column: str) -> pd.Series:
    by_sex = rows.groupby(["date", "sex"])[column].mean()
    is_both = by_sex.index.get_level_values("sex") == "both"
    joined = log_quadratic.both_sexes(by_sex[~is_both]) if not is_both.all() else by_sex[:0].droplevel("sex")
    return pd.Series(by_sex[is_both].droplevel("sex").combine_first(joined).dropna().sort_index())
