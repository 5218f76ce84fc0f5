"""Settings that are not believable, that contradict each other, or that the tables cannot meet."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from wilaya.data import settings
from wilaya.data.dataset import Dataset
from wilaya.data.stops.between_tables import censuses
from wilaya.data.stops.stop import Stop
from wilaya.data.tables.spec import DEFAULT_SOURCE
from wilaya.data.tables.usual import BY_PARAMETER
from wilaya.errors import InputError


def stops(census: Dataset) -> Iterator[Stop]:
    chosen = census._contents.settings
    sections = {"[parameters]": chosen.parameters}
    sections |= {
        f'[parameters."{name}"]': own for name, own in chosen.areas.items() if name not in BY_PARAMETER
    }
    for section, parameters in sections.items():
        for key, value in parameters.items():
            yield from _of_a_value(f"{settings.FILE}, {section}", key, value)
    for name, date in chosen.dates.items():
        if not -0.5 <= date - int(name[:4]) <= 1.75:
            cause = f"the date of {name!r} is {date}, in another year."
            yield Stop(f"{settings.FILE}, [dates]", cause, ("dates.date", date))
    yield from (Stop(settings.FILE, cause) for cause in (*_said_twice(census), *_not_in_the_tables(census)))


def _of_a_value(where: str, key: str, value: Any) -> Iterator[Stop]:
    try:
        settings.within_limits(key, value)
    except InputError as error:
        yield Stop(where, f"{str(error).rstrip('.')}.")
        return
    # A path is a table of years and values.
    for each in (value.values() if isinstance(value, dict) else [value]) if key in BY_PARAMETER else ():
        if isinstance(each, int | float) and (cause := BY_PARAMETER[key].objection(key, each)):
            yield Stop(where, cause, (f"parameters.{key}", each))


def _said_twice(census: Dataset) -> Iterator[str]:
    chosen = census._contents.settings
    first_names: dict[str, str] = {}
    for name in chosen.areas:
        with suppress(InputError):
            if (first := first_names.setdefault(census.area(name).id, name)) != name:
                yield f'[parameters."{first}"] and [parameters."{name}"] mean the same area. Join them.'
    for key in settings.DEFAULTS.keys() & chosen.as_written.keys():
        if chosen.as_written["parameters"].get(key, chosen.as_written[key]) != chosen.as_written[key]:
            yield f"{key} has one value at the top of the file, and another under [parameters]. Keep one."
    for name, date in chosen.dates.items():
        if chosen.dates.get(f"{name} {DEFAULT_SOURCE}", date) != date:
            yield f'"{name}" and "{name} {DEFAULT_SOURCE}" are one census with two dates. Keep one.'


def _not_in_the_tables(census: Dataset) -> Iterator[str]:
    contents = census._contents
    years = sorted({year for year, _ in censuses(census)})
    if (year := contents.settings.parameters.get("base_year")) is not None and year not in years:
        yield f"base_year is {year!r}, but the censuses and surveys are of {', '.join(map(str, years))}."
    has_official = any(name.startswith("official_") for name in contents.given)
    if contents.settings.parameters.get("national_figures") == "official" and not has_official:
        yield 'national_figures is "official", but there is no official_population.csv.'
