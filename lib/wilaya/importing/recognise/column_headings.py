"""What a header of one or more rows says of each column of numbers."""

import itertools
import re
from dataclasses import dataclass, field

import pandas as pd

from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.header import numbers_the_columns
from wilaya.importing.recognise.phrases import heading_labels, unknown_words

_JOINED_AGES = re.compile(r"(?<!\d)(?:04|59|(\d)0\1[4]|(\d)5\2[9])(?!\d)")


@dataclass
class Heading:
    """What the header says of one column of numbers."""

    said: dict[str, str] = field(default_factory=dict)
    # The cell with words that are not understood, those words, and those words with the numbers among them.
    name: str = ""
    family: str = ""
    numbered: str = ""

    @property
    def labels(self) -> dict[str, str]:
        return {
            k: text for k, text in self.said.items() if k != "total" and (k, text) != ("measure", "count")
        }

    def key(self, *omitted: str) -> str:
        """The same for two columns with the same labels."""
        return str(sorted((k, text.casefold()) for k, text in self.labels.items() if k not in omitted))


def column_headings(header: pd.DataFrame, positions: list[int], numbered: str) -> dict[int, Heading]:
    """What the header says of the columns at `positions`, a merged cell applying to all that it spans."""
    rows = [row for row in header.to_numpy().tolist() if not numbers_the_columns(row)]
    for (upper, lower), n in itertools.product(itertools.pairwise(rows), positions):
        # "Never" over "married" is one heading, and the headings beside its second line are its parts.
        if upper[n] and not words.fits("status", upper[n]) and words.fits("status", f"{upper[n]} {lower[n]}"):
            upper[n], lower[n] = f"{upper[n]} {lower[n]}", "total"
    found = {position: Heading() for position in positions}
    spanning = [""] * len(rows)
    cells: list[dict[int, str]] = [{} for _ in rows]
    for position in positions:
        for level, row in enumerate(rows):
            if row[position]:
                spanning[level:] = [row[position]] + [""] * (len(rows) - level - 1)
            elif not any(lower[position] for lower in rows[level + 1 :]):
                spanning[level] = ""
            if spanning[level]:
                cells[level][position] = spanning[level]
            if not any(lower[position] for lower in rows[level + 1 :]) and level < len(rows) - 2:
                spanning[level] = ""  # A heading with nothing under it spans nothing.
    for level, texts in enumerate(cells):
        codes = all(re.fullmatch(r"\w*[A-Z]\w*\d{3}\w*", text) for text in texts.values())
        if codes and level < len(cells) - 1 and len(set(texts.values())) == len(positions) > 2:
            continue  # The row below says the same in words.
        if all(any(group in text for text in texts.values()) for group in ("1014", "1519")):
            texts = {n: _JOINED_AGES.sub(_with_a_dash, text) for n, text in texts.items()}
        if any(text.endswith("(0)") for text in texts.values()):
            texts = {n: re.sub(r"[()]", "", text) for n, text in texts.items()}  # ages, and not footnotes
        said = {position: heading_labels(text, numbered) for position, text in texts.items()}
        statuses = {
            n: text
            for n, text in texts.items()
            if said[n].keys() <= {"status", "unknown"} and words.is_status(text)
        }
        if len(set(statuses.values())) > 2:
            said |= {n: {"status": text} for n, text in statuses.items()}
        dimensions = {dimension for labels in said.values() for dimension in labels}
        if sum("status" in labels for labels in said.values()) < len(said) / 6:
            dimensions.discard("status")  # The other headings are of other subjects.
        same_for_all = len(set(texts.values())) == 1
        for position, labels in said.items():
            if same_for_all and level < len(cells) - 1 and labels.keys() & {"unknown", "derived"}:
                continue
            heading, labels = found[position], _among_siblings(labels, dimensions, numbered)
            unknown, with_numbers = unknown_words(texts[position], numbered)
            with_numbers = "" if labels.get("status") == texts[position] else with_numbers
            if "unknown" in labels:
                heading.name = labels.pop("unknown")
                heading.family = f"{heading.family} {unknown or heading.name}".strip()
            heading.numbered = f"{heading.numbered} {with_numbers}".strip()
            # A unit such as "Persons" under every heading does not undo the sex above it.
            heading.said = labels | heading.said if same_for_all and len(texts) > 1 else heading.said | labels
    return found


def _with_a_dash(ages: re.Match[str]) -> str:
    middle = len(ages[0]) // 2
    return f"{ages[0][:middle]}-{ages[0][middle:]}"


def _among_siblings(heading: dict[str, str], dimensions: set[str], numbered: str) -> dict[str, str]:
    """ "Not stated" and unfamiliar categories take their dimension from the headings beside them."""
    labels = {key: text for key, text in heading.items() if key not in ("caption", "unstated")}
    if "unstated" in heading:
        named = words.heading_role(heading.get("caption", ""))
        kinds = [named] if named in ("status", "sex") else ["status", numbered, "sex"]
        dimension = next((kind for kind in kinds if kind in dimensions - labels.keys()), "")
        labels[dimension or "unknown"] = heading["unstated"]
    elif "status" in dimensions and labels.keys() - {"sex"} == {"unknown"}:
        name = labels.pop("unknown")
        labels["status"] = unknown_words(name, numbered)[0] if labels else name
    return labels
