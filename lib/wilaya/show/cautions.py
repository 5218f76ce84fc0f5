"""Cautions as data: each has a kind, a sentence, and the size of the error that it warns of."""

import math
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from wilaya.show.lookup import Lookup, Position
from wilaya.show.output import publish, split_round, text

CAUTIONS = "application/vnd.wilaya.cautions+json"
TOO_SMALL_TO_MATTER = 0.01
Given = dict[str, Any]


class Caution:
    """A reason to doubt a figure. `kind` is a short name for the cause, such as `few_people`.

    `size` is how far it could move the figure, as a share of it: 0.1 is a tenth. A caution under 1% is left
    out. `where` says which rows it applies to; so does an empty `text`. Further keywords fill the braces in
    the text, as do `{size}` and `{census}`. Each is one value, or a Series indexed like the estimate.

    >>> margin = pd.Series({"2009 census": 0.12, "2019 census": 0.02})
    >>> few = Caution("few_people", "Chance can move it by {size:.0%}.", size=margin, where=margin > 0.05)
    >>> [each["text"] for each in few.everywhere()]
    ['Chance can move it by 12%.']
    """

    def __init__(self, kind: str, text: Any, size: Any = None, where: Any = True, **values: Any) -> None:
        self.kind = kind
        self._given = {"text": text, "size": size, "where": where} | values
        self._lookups: dict[str, dict[str, Lookup]] = {}

    def __repr__(self) -> str:
        return f"<Caution {self.kind}: {[each['text'] for each in self.everywhere()]}>"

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
        if "{" in words:
            values = position | {name: lookup.at(position) for name, lookup in lookups.items()}
            words = _filled(words, values | {"size": size})
        return {"kind": self.kind, "text": words, "size": size}

    def everywhere(self) -> list[Given]:
        """The caution for each row that it applies to, with that row's `census`."""
        fullest = max(self._for("").values(), key=lambda lookup: len(lookup.names))
        found = ((position, self.at(position)) for position in fullest.positions())
        return [given | {"census": position.get("census")} for position, given in found if given]

    def _for(self, area_id: str) -> dict[str, Lookup]:
        if area_id not in self._lookups:
            self._lookups[area_id] = {name: Lookup(given, area_id) for name, given in self._given.items()}
        return self._lookups[area_id]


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


def record_cautions(cautions: Iterable[Caution]) -> None:
    """Show and record cautions that belong to no one estimate."""
    given = [each for caution in cautions for each in caution.everywhere()]
    rows = [
        {"kind": each["kind"], "text": each["text"], "size": each["size"]}
        | {"year": split_round(each["census"])[0] if each["census"] else None}
        for each in given
    ]
    if rows:
        publish(cautions_html(given, censuses=len(given) + 1), {CAUTIONS: {"cautions": rows}})
