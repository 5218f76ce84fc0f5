"""What `wilaya check` points out without stopping: doubtful tables, and settings that have no effect."""

import difflib
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from wilaya.data import settings
from wilaya.data.dataset import Dataset
from wilaya.data.parsing import MOST_OF_A_KIND
from wilaya.data.plausibility import doubts
from wilaya.data.sums import SAME_PEOPLE
from wilaya.data.tables import declared
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.errors import InputError
from wilaya.methods.growth import boundary_change_likely

_SECTIONS = ("parameters", "dates", "sources", "accepted", settings.RARE_VALUES, "simulated_digests")
_KEYS = ("format", "title", "office", "language", "simulated", "simulated_files", *settings.DEFAULTS)
# The build gives these to each notebook.
_NOT_SETTINGS = {"data", "area", "results"}


def warnings(census: Dataset) -> Iterator[str]:
    for name, rows in census._contents.given.items():
        for doubt in doubts(rows, declared()[name], lambda area: census.area(area).name):
            yield f"{name}.csv: {doubt.text}."
    totals = census.totals(census.areas)
    if totals.empty:
        return
    totals = totals.unstack(["year", "source"]).sort_index(axis=1)
    parents = pd.Series({area.id: area.parent.id for area in census.areas if area.parent}, dtype=object)
    yield from _shortened(list(_parents_unlike_their_parts(census, totals, parents)))
    unlisted = totals.drop(list(census._contents.tree.common), errors="ignore")
    if changes := _shortened(list(_changes_of_boundary(census, unlisted, parents))):
        advice = (
            "A change of boundary may explain this growth, as may migration or a miscount.\n"
            "  If a boundary has changed, list the areas that share land in common_areas.csv."
        )
        yield "\n  ".join([advice, *changes])
    yield from _events_without_people(census, totals)


def _shortened(found: list[str]) -> list[str]:
    more = len(found) - MOST_OF_A_KIND
    return [*found[:MOST_OF_A_KIND], f"There are {more:,} more like that."] if more > 1 else found


def _parents_unlike_their_parts(census: Dataset, totals: pd.DataFrame, parents: pd.Series) -> Iterator[str]:
    for (year, _), people in totals.items():
        parts = people.reindex(parents.index).groupby(parents)
        added, own = parts.sum(), people.reindex(parts.size().index)
        complete = parts.count() == parts.size()
        differs = (added > own * (1 + SAME_PEOPLE)) | (complete & (added < own * (1 - SAME_PEOPLE)))
        for area in added.index[differs]:
            yield (
                f"{census.area(area)} has {own[area]:,.0f} people in {year}, "
                f"but the areas within it add up to {added[area]:,.0f}."
            )


def _changes_of_boundary(census: Dataset, totals: pd.DataFrame, parents: pd.Series) -> Iterator[str]:
    """Each area is compared with its own previous census. A survey's total may be that of its sample."""
    if DEFAULT_SOURCE not in totals.columns.unique("source"):
        return
    by_year = totals.xs(DEFAULT_SOURCE, axis=1, level="source")
    patterns = by_year.groupby(by_year.notna().apply(tuple, axis=1)).groups.values()
    for areas in patterns:
        for first, last in pairwise(by_year.columns[by_year.loc[areas[0]].notna()]):
            earlier, later = (by_year[year].where(by_year[year] > 0) for year in (first, last))
            years = census.date(last) - census.date(first)
            if years <= 0:
                continue
            growth = np.log(later / earlier) / years
            # One area that has changed would distort a small parent, so the nation is the standard.
            nations = {area: census.area(area).nation.id for area in areas if area in parents}
            wider = pd.Series(nations, dtype=object).map(growth).reindex(areas).astype(float)
            likely = boundary_change_likely(earlier[areas], later[areas], years, wider)
            # Growth that births and deaths can explain is no sign, whatever the nation's is.
            likely &= boundary_change_likely(earlier[areas], later[areas], years, limit=0.01)
            for area in likely.index[likely]:
                yield (
                    f"{census.area(area)} goes from {earlier[area]:,.0f} people in {first} to "
                    f"{later[area]:,.0f} in {last}, {np.expm1(growth[area]):+.1%} a year."
                )


def _events_without_people(census: Dataset, totals: pd.DataFrame) -> Iterator[str]:
    for table in ("deaths", "total_births"):
        for year, source in sorted(set(census.rounds(table, census.areas)) - set(totals.columns)):
            yield f"{table}.csv: the rows of '{year} {source}' give no rate: it has no population."


def ignored_settings(census: Dataset, parameters: Collection[str]) -> list[str]:
    """A sentence for each section, key, area or date that means nothing. `parameters` are the notebooks'."""
    chosen, valid = census._contents.settings, (set(parameters) | set(settings.DEFAULTS)) - _NOT_SETTINGS
    found = [*_at_the_top(chosen.as_written, valid)]
    for key, value in chosen.as_written["parameters"].items():
        if isinstance(value, dict) and key not in valid:
            found += _of_area(census, key, value, valid)
        else:
            found += _of_parameter(key, valid, "[parameters]")
    found += _of_dates(census)
    sourced = [*declared(), "areas", "common_areas", "boundaries", "corrections"]
    found += [
        f"[sources] names {name!r}, which is no table{_nearest(name, sourced)}"
        for name in chosen.sources
        if name and name not in sourced
    ]
    acceptable = [*declared(), "areas", "parameters", "dates"]
    found += [
        f"[{settings.RARE_VALUES}] names {name!r}, which is no table and column{_nearest(name, acceptable)}"
        for name in chosen.rare_values
        if "." not in name or name.partition(".")[0] not in acceptable
    ]
    return [f"{settings.FILE}: {sentence}" for sentence in found]


def _nearest(name: str, valid: Collection[str]) -> str:
    spelling = {each.casefold(): each for each in sorted(valid)}
    close = difflib.get_close_matches(name.casefold(), spelling, n=1, cutoff=0.3)
    return f", so it is ignored. The nearest is {spelling[close[0]]!r}." if close else ", so it is ignored."


def _at_the_top(given: dict[str, Any], valid: set[str]) -> Iterator[str]:
    for key, value in given.items():
        if key in (*_SECTIONS, *_KEYS):
            continue
        if isinstance(value, dict):
            yield f"there is no section [{key}]{_nearest(key, _SECTIONS[:-1])}"
        elif key in valid:
            yield f"{key} is ignored where it stands. Move it under [parameters]."
        else:
            yield f"there is no key {key!r}{_nearest(key, [*_KEYS, *valid])}"
    if not isinstance(given.get("simulated", False), bool):
        yield "simulated must be true or false, without quotation marks."


def _of_parameter(key: str, valid: set[str], section: str) -> Iterator[str]:
    if key in _KEYS and key not in valid:
        yield f"{key} is ignored under {section}. Move it to the top of the file."
    elif key not in valid:
        yield f"no notebook has the parameter {key!r} of {section}{_nearest(key, valid)}"


def _of_area(census: Dataset, name: str, own: dict[str, Any], valid: set[str]) -> Iterator[str]:
    section = f'[parameters."{name}"]'
    try:
        census.area(name)
    except InputError as error:
        yield f"{section} is ignored, because {error}."
    for key in own:
        yield from _of_parameter(key, valid, section)


def _of_dates(census: Dataset) -> Iterator[str]:
    valid: dict[str, None] = {}
    for name, rows in census._contents.given.items():
        if not declared()[name].series or name == "mortality":  # Its year may be that of a lost census.
            for year, source in rows[["year", "source"]].drop_duplicates().itertuples(index=False):
                valid[f"{year} {source}"] = None
                if source == DEFAULT_SOURCE:
                    valid[str(year)] = None
    for key in census._contents.settings.dates:
        if key not in valid:
            of_that_year = [each for each in valid if each[:4] == key[:4]]
            yield f"the date of {key!r} is for no census or survey here{_nearest(key, of_that_year or valid)}"
