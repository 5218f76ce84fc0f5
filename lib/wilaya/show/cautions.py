"""Putting cautions into words. A method gives a name and numbers, and the catalogue has the sentence."""

import math
import re
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd

from wilaya.errors import InputError
from wilaya.methods.cautions import Caution
from wilaya.show.lookup import Lookup, Position
from wilaya.show.output import publish, split_round, text

CAUTIONS = "application/vnd.wilaya.cautions+json"
TOO_SMALL_TO_MATTER = 0.01
Given = dict[str, Any]


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """The `text` of each caution by its name, and its `kind` if several cautions have one cause."""
    found: dict[str, dict[str, str]] = {}
    for entry in files("wilaya.show").joinpath("caution_words").iterdir():
        if re.fullmatch(r"\w+\.toml", entry.name):
            found |= tomllib.loads(entry.read_text("utf-8"))
    return found


class Worded(Caution):
    """A caution that can be put into words for each row of an estimate."""

    def __init__(
        self, kind: str, text: Any = None, size: Any = None, where: Any = True, **values: Any
    ) -> None:
        super().__init__(kind, text, size, where, **values)
        if text is None and kind not in catalogue():
            raise InputError(f'The caution {kind!r} needs its words: Caution("{kind}", "What to say.").')
        self._entry = catalogue()[kind] if text is None else {}
        self._given = {"text": self._entry.get("text", text), "size": size, "where": where} | values
        self._lookups: dict[str, dict[str, Lookup]] = {}

    def at(self, position: Position, area_id: str = "") -> Given | None:
        """The caution for one row, or None if it does not apply there."""
        lookups = self._for(area_id)
        applies = lookups["where"].at(position)
        if not applies or pd.isna(applies):
            return None
        words, size = lookups["text"].at(position), lookups["size"].at(position)
        size = abs(float(size)) if size is not None and math.isfinite(size) else None
        if not isinstance(words, str) or not words or (size is not None and size < TOO_SMALL_TO_MATTER):
            return None
        values = position | {name: lookups[name].at(position) for name in self.values}
        given: Given = {
            "kind": self._entry.get("kind", self.kind),
            "text": _filled(words, values | {"size": size}),
        }
        if self._entry:  # with its name and numbers, it can be said again in another language
            used = {
                name: _plain(value) for name, value in values.items() if re.search(rf"\{{{name}\b", words)
            }
            given |= {"name": self.kind, "values": used}
        return given | {"size": size}

    def everywhere(self, census: str | None = None) -> list[Given]:
        """The caution for each row that it applies to, with that row's `census`."""
        fullest = max(self._for("").values(), key=lambda lookup: len(lookup.names))
        positions = [{"census": census} | position for position in fullest.positions()]
        found = ((position, self.at(position)) for position in positions)
        return [given | {"census": position["census"]} for position, given in found if given]

    def _for(self, area_id: str) -> dict[str, Lookup]:
        if area_id not in self._lookups:
            self._lookups[area_id] = {name: Lookup(given, area_id) for name, given in self._given.items()}
        return self._lookups[area_id]


def worded(caution: Caution | str) -> Worded:
    if isinstance(caution, str):
        return Worded("other", caution)
    return Worded(caution.kind, caution.text, caution.size, caution.where, **caution.values)


def in_words(caution: Caution) -> str:
    """One population's caution as a sentence. It is empty if the caution does not apply."""
    given = worded(caution).at({})
    return given["text"] if given else ""


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)


def _filled(words: str, values: dict[str, Any]) -> str:
    """Unlike `str.format`, this leaves other braces alone: a name in the text may hold some."""

    def value(match: re.Match[str]) -> str:
        return format(values[match[1]], match[2] or "") if values.get(match[1]) is not None else match[0]

    return re.sub(r"\{(\w+)(?::([^{}]*))?\}", value, words)


def cautions_html(given: Iterable[Given], censuses: int = 1) -> str:
    """Each distinct caution once. One that holds for only some of the `censuses` shown names them."""
    where: dict[tuple[str, str], dict[str, None]] = {}
    for each in given:
        where.setdefault((each["kind"], each["text"]), {})[each.get("census") or ""] = None
    html = ""
    for (kind, words), own in where.items():
        names = [name for name in own if name and not (name[:4].isdigit() and name[:4] in words)]
        when = f' <span class="when">{text(", ".join(names))}:</span>' if 0 < len(names) < censuses else ""
        html += f'<p class="warning" data-kind="{text(kind)}"><b>Caution.</b>{when} {text(words)}</p>'
    return html


def record_cautions(doubts: Iterable[Caution], census: str | None = None) -> None:
    """Show and record cautions that belong to no one estimate."""
    given = [each for caution in doubts for each in worded(caution).everywhere(census)]
    rows = [
        {key: value for key, value in each.items() if key != "census"}
        | {"year": split_round(each["census"])[0] if each["census"] else None}
        for each in given
    ]
    if rows:
        publish(
            cautions_html(given, censuses=1 if census else len(given) + 1), {CAUTIONS: {"cautions": rows}}
        )
