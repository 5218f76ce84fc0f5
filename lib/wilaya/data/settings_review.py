"""What `dataset.toml` says to no effect. The dataset opens all the same, so a slip could go unseen."""

import difflib
from collections.abc import Collection, Iterator
from typing import Any

from wilaya.data import settings
from wilaya.data.dataset import Dataset
from wilaya.data.tables import declared
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.errors import InputError

_SECTIONS = ("parameters", "dates", "sources", "accepted", "simulated_digests")
_KEYS = ("format", "title", "simulated", "simulated_files", *settings.DEFAULTS)
# The build gives these to each notebook.
_NOT_SETTINGS = {"data", "area", "results"}


def meaningless(census: Dataset, parameters: Collection[str]) -> list[str]:
    """A sentence for each section, key, area or date that means nothing. `parameters` are the notebooks'."""
    chosen, valid = census._contents.settings, (set(parameters) | set(settings.DEFAULTS)) - _NOT_SETTINGS
    found = [*_at_the_top(chosen.as_written, valid)]
    for key, value in chosen.as_written["parameters"].items():
        if isinstance(value, dict) and key not in valid:
            found += _of_area(census, key, value, valid)
        else:
            found += _of_parameter(key, value, valid, "[parameters]")
    found += _of_dates(census)
    sourced = [*declared(), "areas", "boundaries", "corrections"]
    found += [
        f"[sources] names {name!r}, which is no table{_nearest(name, sourced)}"
        for name in chosen.sources
        if name and name not in sourced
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


def _of_parameter(key: str, value: Any, valid: set[str], section: str) -> Iterator[str]:
    if key in _KEYS and key not in valid:
        yield f"{key} is ignored under {section}. Move it to the top of the file."
    elif key not in valid:
        yield f"no notebook has the parameter {key!r} of {section}{_nearest(key, valid)}"
    else:
        try:
            settings.within_limits(key, value)
        except InputError as error:
            yield f"in {section}, {str(error).rstrip('.')}."


def _of_area(census: Dataset, name: str, own: dict[str, Any], valid: set[str]) -> Iterator[str]:
    section = f'[parameters."{name}"]'
    try:
        census.area(name)
    except InputError as error:
        yield f"{section} is ignored, because {error}."
    for key, value in own.items():
        yield from _of_parameter(key, value, valid, section)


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
