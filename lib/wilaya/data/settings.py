"""`dataset.toml`: the format, title, sources, census dates and default parameters."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wilaya.errors import InputError
from wilaya.workspace import read_toml

FILE = "dataset.toml"
FORMAT = 1
MODELS = ("north", "south", "east", "west")
SEX_RATIOS_AT_BIRTH = (0.9, 1.3)
DEFAULTS = {"model": "west", "sex_ratio_at_birth": 1.05}


@dataclass(frozen=True)
class Settings:
    title: str
    simulated: bool
    sources: dict[str, str]
    dates: dict[str, float]
    parameters: dict[str, Any]


def read(path: Path) -> Settings:
    given = read_toml(path)
    if str(given.get("format", FORMAT)) != str(FORMAT):
        raise InputError(
            f"{FILE}: format {given['format']!r} is unknown here; this wilaya reads format {FORMAT}"
        )
    sources = given.get("sources", {})
    if not isinstance(sources, dict):
        sources = {"": "; ".join(map(str, sources)) if isinstance(sources, list) else sources}
    for section in ("dates", "parameters"):
        if not isinstance(given.setdefault(section, {}), dict):
            raise InputError(f"{FILE}: {section} must be a section, [{section}]")
    for census, date in given["dates"].items():
        if not (census[:4].isdigit() and isinstance(date, int | float) and abs(date - int(census[:4])) <= 2):
            raise InputError(f'{FILE}: the date of {census!r} must be a decimal year, like "1979" = 1979.65')
    # The two common parameters are also understood outside their section.
    parameters = {key: given[key] for key in DEFAULTS if key in given} | given["parameters"]
    try:
        parameters = {key: checked(key, value) for key, value in parameters.items()}
    except InputError as error:
        raise InputError(f"{FILE}: {error}") from None
    title = str(given.get("title", path.parent.name))
    described = {name: str(source) for name, source in sources.items()}
    return Settings(title, bool(given.get("simulated")), described, given["dates"], parameters)


def checked(key: str, value: Any) -> Any:
    """The value of a parameter, refused if it is one that all chapters share and cannot be right."""
    if key == "model":
        if str(value).lower() not in MODELS:
            raise InputError(f"model is {value!r}; it must be one of {', '.join(MODELS)}")
        return str(value).lower()
    if key == "sex_ratio_at_birth":
        with suppress(TypeError, ValueError):
            value = float(value)
        low, high = SEX_RATIOS_AT_BIRTH
        if not isinstance(value, int | float) or not low <= value <= high:
            raise InputError(
                f"sex_ratio_at_birth is {value!r}; it must be boys per girl, from {low} to {high}"
            )
    return value
