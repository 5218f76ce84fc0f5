"""The summary's table of headlines, from what `wilaya.results.Results` gives."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from wilaya.data.dataset import Area
from wilaya.methods import chance
from wilaya.results.reader import as_rows
from wilaya.show.estimates import basis_tag, method_name, range_words
from wilaya.show.frame import sentence
from wilaya.show.notes import area_link
from wilaya.show.output import NO_VALUE, number, publish, round_name, text, word
from wilaya.show.tables import grid
from wilaya.show.words import counted, rank

TERMS = {
    "plausible": "A plausible range is meant to hold the truth, despite faults in the data and chance.",
    "95%": "A 95% interval allows for chance alone.",
    "sensitivity": "A range of sensitivity shows how far other reasonable assumptions move a figure.",
    "quoted": "A quoted figure is taken from the source that is named, and was not worked out here.",
    "inherited": "An inherited figure is that of a larger area.",
}


def headlines(place: Area, rows: pd.DataFrame) -> None:
    """The area's headline figures beside its parent's and the nation's, with its rank."""
    if rows.empty:
        return
    above = [area for area in dict.fromkeys([place.parent, place.nation]) if area not in (None, place)]
    records = dict(zip(rows.index, as_rows(rows), strict=True))
    above = [area for area in above if any(_beside(area, row) != NO_VALUE for row in records.values())]
    # Recorded figures are cheap to compare, so these ranks never rest on a sample.
    peers = [node.id for node in place.dataset._contents.tree.alike(place._node)]
    among = [{area: others[area] for area in peers if area in others} for others in rows["others"]]
    ranks = [rank(place, values) if len(set(values.values())) > 1 else "" for values in among]
    head = f'<th scope="col" class="text">Measure</th><th scope="col">{text(place.name)}</th>'
    head += "".join(f'<th scope="col">{area_link(area)}</th>' for area in above)
    head += '<th scope="col" class="text">Rank</th>' * any(ranks)
    body = ""
    for (name, row), standing in zip(records.items(), ranks, strict=True):
        about = f"{text(row['unit'])} · {text(_origin(row))}{basis_tag(row)}"
        if row.get("mark"):
            about += f"<br>{text(sentence(row['mark']))}"
        if later := row["later"]:
            about += f"<br>Later: {number(later['value'], row['digits'])} ({text(_origin(later))})"
            about += f", {text(later['mark'])}" if later["mark"] else ""
        value = (
            f'<b>{number(row["value"], row["digits"])}</b><div class="detail">{text(_judgement(row))}</div>'
        )
        if pd.isna(row["value"]):
            value = _beside(place, row)
        body += (
            f'<tr><th scope="row">{text(name)}<div class="detail">{about}</div></th>'
            f'<td class="value">{value}</td>'
            + "".join(f"<td>{_beside(area, row)}</td>" for area in above)
            + f'<td class="text">{text(standing or NO_VALUE)}</td>' * any(ranks)
            + "</tr>"
        )
    publish(grid("headlines", head, body) + f'<p class="note">{text(_terms(records.values()))}</p>')


def _terms(rows: Iterable[Mapping[str, Any]]) -> str:
    """The meaning of the terms in this table, and of two that the chapters use throughout."""
    used = {word for row in rows for word in (row["basis"], str(row["interval"]).split(" ")[0])}
    return " ".join(meaning for term, meaning in TERMS.items() if term in {*used, "sensitivity", "quoted"})


def _beside(area: Area, row: Mapping[str, Any]) -> str:
    """The area's like figure, or else the range of its parts'."""
    parts = [part for part in area.children if part.id in row["others"]]
    if area.id in row["others"] or len(parts) < 2:
        doubt = '<div class="detail">doubtful</div>' * (area.id in row.get("doubted", ()))
        return number(row["others"].get(area.id), row["digits"]) + doubt
    ends = (number(end(row["others"][part.id] for part in parts), row["digits"]) for end in (min, max))
    return (
        f'<span>{"–".join(ends)}</span><div class="detail">{text(counted(len(parts), parts[0].level))}</div>'
    )


def _judgement(row: dict[str, Any]) -> str:
    """The verdict on a quality index, whose range is that of chance; the range of anything else."""
    if pd.isna(row["high"]):
        if row["basis"] == "inherited":
            return "no range: it is a larger area's figure"
        if "adopted.csv" in str(row.get("adopted_from")):
            return "no range: the analyst chose it"
        return "no range: " + ("it is quoted" if row["basis"] == "quoted" else "its counts are not known")
    if row["indicator"] not in ("whipple", "un_accuracy") or row["method"] != "standard":
        return range_words(row)
    verdict = chance.verdict(pd.Series([row["value"]]), pd.Series([row["high"]]), row["indicator"]).item()
    return f"{verdict}; {range_words(row)}"


def _origin(row: Mapping[str, Any]) -> str:
    """`1979 census, Rele's method, for about 1974`. A figure from outside names its own source."""
    parts = [round_name(row["year"], row["source"])]
    if cited := row.get("citation", "").removesuffix("."):
        return f"from {cited}, for about {int(row['reference_date'])}"
    if row.get("method") == "adopted":
        parts.append("adopted")
    elif row["indicator"] == "tfr" or (row["indicator"] == "whipple" and row["method"] != "standard"):
        parts.append(method_name(row["method"]))
    elif row["indicator"] != "smam" and row["sex"] != "both":
        parts.append(word(row["sex"]).lower())
    if int(row["reference_date"]) != row["year"]:
        parts.append(f"for about {int(row['reference_date'])}")
    return ", ".join(parts)
