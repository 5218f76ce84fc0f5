"""Recognising what each column of numbers counts."""

import re

import pandas as pd

from wilaya.data.cells import numbers
from wilaya.importing.notes import Alternative, Refusal, listed
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.mapping import Mapping, Role, dimensions, letter

_CHILDREN = {"children_ever_born", "children_dead", "children_surviving", "births_last_year"}
_FERTILITY_FIGURES = ("mean_parity", "fertility_rate")


def whole_beside_residences(labels: dict[int, dict[str, str]], body: pd.DataFrame) -> str:
    """The name that stands for "Total" beside "Urban" and "Rural". Its columns are then read as the whole."""
    named = [n for n, said in labels.items() if "unknown" in said and "residence" not in said]
    divided = [n for n, said in labels.items() if "residence" in said and "unknown" not in said]
    names = {labels[n]["unknown"] for n in named}
    if len(names) != 1 or len(divided) != 2 * len(named) or len(named) + len(divided) != len(labels):
        return ""
    ungrouped = body[list(labels)].replace(r"[.,](?=\d{3}\b)", "", regex=True)
    amounts = pd.DataFrame({n: numbers(ungrouped[n])[0] for n in labels})
    whole, parts = amounts[named].sum(axis=1), amounts[divided].sum(axis=1)
    if ((whole - parts).abs() <= 0.01 * whole).mean() < 0.8:
        return ""
    for n in named:
        del labels[n]["unknown"]
    return names.pop()


def value_roles(
    labels: dict[int, dict[str, str]], roles: dict[int, Role], headings: dict[int, str], name: str, row: int
) -> dict[int, Role]:
    """The labels of each column of counts; shares, ratios and strangers beside them are ignored."""
    ignored: dict[int, Role] = dict.fromkeys(labels, "ignore")
    labels = {n: said for n, said in labels.items() if "derived" not in said}
    labels = {n: said for n, said in labels.items() if said.get("measure") != "share"} or labels
    if any(said.get("measure") in _CHILDREN for said in labels.values()) or "age" not in roles.values():
        labels = {n: said for n, said in labels.items() if said.get("measure") not in _FERTILITY_FIGURES}
    strangers = {n: said["unknown"] for n, said in labels.items() if "unknown" in said}
    by_age = bool({"age", "mixed"} & dimensions([*roles.values(), *labels.values()]))
    familiar = [said for said in labels.values() if "unknown" not in said]
    only_totals = all(said.keys() <= {"total"} for said in familiar)
    shared = dimensions(labels[n] for n in strangers) & dimensions(familiar) - {"total"}
    areas_across = len(set(strangers.values())) > 1 and by_age and "area" not in roles.values()
    areas_across = areas_across and not any(map(words.is_category, strangers.values()))
    if areas_across and (only_totals or shared):
        for n, heading in strangers.items():
            # A number in an area's name is neither an age nor a parity.
            kept = {
                k: text
                for k, text in labels[n].items()
                if k not in ("age", "parity") or not re.search(r"\d", heading)
            }
            labels[n] = kept | {"area": words.area_in(heading)}
        strangers = {}
    # "Males enumerated" is a count of males, unless there is a plainer one.
    telling = any(labels[n].keys() & {"sex", "age", "year", "status"} for n in strangers)
    telling = telling and not any(map(words.is_category, strangers.values()))
    if telling and len({str(_without_asides(said)) for said in labels.values()}) == len(labels):
        strangers = {}
    chosen = any(isinstance(role, dict) or role in words.MEASURES.values() for role in roles.values())
    if not familiar and not chosen and len(strangers) > 1:
        options = listed((f"{letter(n)} ({headings[n]!r})" for n in strangers), 6)
        choices = (
            Alternative(Mapping(columns={letter(n): "count"}), f"to read {headings[n]!r}", needs_asking=False)
            for n in (strangers if len(strangers) <= 6 else [])
        )
        raise Refusal(
            f"{name}, row {row}: it is not clear which column holds the counts: {options}",
            alternatives=choices,
        )
    if familiar or chosen:
        labels = {n: said for n, said in labels.items() if n not in strangers}
    if by_age and any(said.get("measure") in _CHILDREN for said in labels.values()):
        labels = {n: _of_women(said) for n, said in labels.items()}
    return ignored | {n: _without_asides(said) or "count" for n, said in labels.items()}


def _of_women(said: dict[str, str]) -> dict[str, str]:
    """Beside children born, "Women" or "Total" is the number of women."""
    if said.get("measure", "count") == "count":
        return {key: text for key, text in said.items() if key != "sex"} | {"measure": "women"}
    return said


def _without_asides(said: dict[str, str]) -> dict[str, str]:
    kept = {key: text for key, text in said.items() if key not in ("total", "unknown")}
    return {key: text for key, text in kept.items() if (key, text) != ("measure", "count")}
