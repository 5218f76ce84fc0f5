"""Kinds of people are laid out just as areas are, so the words or the numbers must show which it is."""

from collections import Counter

import numpy as np
import pandas as pd

from wilaya.data.cells import NOT_STATED, name_key
from wilaya.data.tables import declared
from wilaya.importing.audit.reading import Names, Reading, Verdict
from wilaya.importing.audit.units import large_countries
from wilaya.importing.cells import has_all_ages, mapped, smallest_areas, span
from wilaya.importing.notes import Alternative, listed
from wilaya.importing.recognise.mapping import Mapping

# The share of a usual area's people who would have to change age or sex for it to be like the whole.
_MOST_UNLIKE = {"age": 0.11, "sex": 0.035}
_STAGES = [5, 15, 25, 35, 50, 65]
_ANSWERS = {"areas": "if these are all areas", "kinds": "if they are kinds of people, to add them up"}


def areas_are_areas(reading: Reading, verdict: Verdict) -> None:
    name, rows = next(iter(reading.tables.items()))
    paths, said = smallest_areas(rows["area"]), reading.told.names
    if len(paths) < 2 or reading.separate_areas or said == "known":
        return
    parents = dict.fromkeys(path[-2] for path in paths if len(path) > 1)
    times = Counter(p[-1] for p in paths if p[-1] not in parents and not any(map(str.isdigit, p[-1])))
    if sum(n for n in times.values() if n > max(1, len(parents) / 2)) > 0.6 * len(paths):
        cause = f"the same names come under each of {listed(parents)}"
    elif said == "kinds":
        cause = "the table speaks of kinds of people"
    elif said == "heading" or _look_like_areas(rows[rows["area"].isin(paths)], name, said, list(parents)):
        return
    else:
        cause = "no heading calls them areas, and their numbers do not show it"
    answers = (Alternative(Mapping(names=names), when) for names, when in _ANSWERS.items())
    verdict.fail(f"{listed(dict.fromkeys(repr(p[-1]) for p in paths))} may not be areas: {cause}", *answers)


def _look_like_areas(rows: pd.DataFrame, table: str, said: Names, parents: list[str]) -> bool:
    """Religions may have the ages and sexes that areas have, so it takes some other sign as well."""
    if declared()[table].kind != "counts":
        return said == "hint"
    rows = rows[(rows["year"] == rows["year"].max()) & (rows["group"] == rows["group"].min())]
    counts, area = rows[next(iter(declared()[table].values))], mapped(rows["area"], "/".join)
    sizes = counts.groupby(area).sum()
    unlike = {name: _unlikeness(counts, area, rows[name]) for name in _MOST_UNLIKE if name in rows}
    if any(unlike[name] > _MOST_UNLIKE[name] for name in unlike):
        return False
    if len(sizes) > 2 and sizes.max() > 0.75 * sizes.sum():
        return False
    # Kinds are few, or very unequal, or of adults only, as occupations are.
    even = len(sizes) >= 12 and "age" in rows and has_all_ages(rows) and sizes.max() < 10 * sizes.median()
    many = len(sizes) > 150 or (even and said != "strangers")
    return (
        said == "hint" or many or len(parents) > 1 or not large_countries().isdisjoint(map(name_key, parents))
    )


def _unlikeness(counts: pd.Series, area: pd.Series, labels: pd.Series) -> float:
    if labels.name == "age":
        labels = mapped(labels[labels != NOT_STATED], lambda age: np.digitize(span(age)[0], _STAGES))
    parts = counts.groupby([area, labels]).sum().unstack(fill_value=0)
    sizes = parts.sum(axis=1)
    unlike = (parts.div(sizes, axis=0) - parts.sum() / sizes.sum()).abs().sum(axis=1) / 2
    unlike -= 0.4 * np.sqrt((parts.shape[1] - 1) / sizes)  # by chance
    return float(unlike.median() if len(sizes) > 20 else unlike.mean())
