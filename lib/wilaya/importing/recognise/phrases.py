"""What a heading or a label of several words says, phrase by phrase."""

import functools
import re

from wilaya.data.cells import label_key
from wilaya.importing.recognise import vocabulary
from wilaya.importing.recognise.vocabulary import canonical, fits, is_total, is_unknown, lookup, split_words

_DEATHS = lookup(
    deaths="deaths,number of deaths,no of deaths,household deaths,deaths last year,deaths in the last year,"
    "deaths in the last 12 months,deaths in last 12 months,deaths last 12 months,"
    "deaths in the past 12 months,décès,defunciones,óbitos"
)
_FERTILITY = lookup(
    mean_parity="p,pi,mean parity,average parity,mean parities,mean ceb,average ceb,mean children ever born,"
    "mean number of children ever born,average number of children ever born,parité moyenne,paridez media",
    fertility_rate="asfr,fi,fx,fertility rate,fertility rates,age specific fertility rate,"
    "age specific fertility rates,asfr per 1000,asfr per 1000 women,taux de fécondité,tasa de fecundidad",
)
_FILLERS = ("of", "in", "the", "by", "and", "aged", "years", "yr", "distribution", "de", "la", "at", "on")
_DAY = re.compile(
    rf"(?i)\b\d\d?(?:st|th)?\.? ?{vocabulary.MONTH}\b|\b{vocabulary.MONTH} \d\d?\b|"
    r"\b\d\d?[./]\d\d?[./](?=\d{4})|(?<=\d{4})(?:-\d\d-\d\d|\.[01]\d$|[QKMT][01]?\d$)|"
    r"(?<=\d{4})[년年](?: ?\d\d?[월月](?: ?\d\d?[일日])?)?"
)


def heading_labels(heading: str, numbered: str) -> dict[str, str]:
    """What the heading of a column of numbers says: "Urban males 0-4" gives a residence, a sex and an age.

    `numbered` is the dimension of a bare number. With words not understood, it comes back under "unknown".

    >>> heading_labels("pop_2019_M_0_4", "age")
    {'measure': 'count', 'year': '2019', 'sex': 'm', 'age': '0 4'}
    """
    labels: dict[str, str] = {}
    for _, found in _phrases(heading, numbered):
        if "measure" in labels and found.get("measure") == "count":
            continue  # "Children born to the female population" counts children.
        if _differ("sex", labels, found):
            found = {"sex": "both sexes"}  # as in "Males + females"
        elif _differ("status", labels, found):
            found = {"status": heading}  # "Single married" is neither.
        labels |= found or {"unknown": heading}
    return labels


def _differ(dimension: str, *said: dict[str, str]) -> bool:
    """Whether they name different sexes, or different kinds of status. One letter may be no word."""
    named = [labels[dimension] for labels in said if len(labels.get(dimension, "")) > 2]
    return len({canonical(dimension, label).partition(":")[0] for label in named}) > 1


def unknown_words(heading: str, numbered: str) -> tuple[str, str]:
    """The words of a heading that are not understood, without and with its numbers.

    >>> unknown_words("Males 5 bis 9", "age")
    ('bis', '5 bis 9')
    """
    phrases = _phrases(heading, numbered)
    unknown = [text for text, found in phrases if not found]
    return " ".join(unknown), " ".join(text for text, found in phrases if not found or numbered in found)


@functools.lru_cache(maxsize=2**14)
def _phrases(heading: str, numbered: str) -> list[tuple[str, dict[str, str]]]:
    """The longest phrases of a heading that are known, and its other words, each with what it says."""
    if whole := _phrase(heading, numbered):
        return [(heading, whole)]
    if vocabulary.SHARE.search(heading):
        return [*_phrases(vocabulary.SHARE.sub(" ", heading), numbered), ("%", {"measure": "share"})]
    words = split_words(_DAY.sub(" ", heading) if re.search(r"\d{4}", heading) else heading)
    if {"tf", "tm"} & set(words):
        words = [{"tf": "f", "tm": "m"}.get(word, word) for word in words if word != "t"]
    if vocabulary.DERIVED.search(" ".join(words)):
        return [(heading, {"derived": heading})]
    phrases, in_homes = [], vocabulary.in_homes(" ".join(words))
    while words:
        for length in range(min(len(words), 7), 0, -1):
            found = _phrase(text := " ".join(words[:length]), numbered)
            if _only_as_a_whole(text, found) or (in_homes and vocabulary.PEOPLE.search(text)):
                found = {}
            if found:
                break
        if found or text not in _FILLERS:
            phrases.append((text, found))
        words = words[length:]
    return phrases


def _only_as_a_whole(text: str, found: dict[str, str]) -> bool:
    """As a heading, "P" is the mean parity and "Other" a sex, but not within one. "Ward 1" is no age."""
    if found.get("measure") in _FERTILITY.values() or text in ("other", "others", "país", "nacional"):
        return True
    return vocabulary.HEADINGS.get(text) == "area" or bool(vocabulary.ALL_ABOVE_AN_AGE.fullmatch(text))


def _phrase(text: str, numbered: str) -> dict[str, str]:
    key = label_key(text)
    if key in vocabulary.MEASURES and "%" not in text:
        return {"measure": vocabulary.MEASURES[key]}
    if "%" in text:
        return {}
    if key in _FERTILITY:
        return {"measure": _FERTILITY[key]}
    if key in _DEATHS:
        return {"measure": "deaths"}
    if key == "ignore":
        return {key: text}
    if is_total(text):
        return {"total": text}
    if is_unknown(text):
        return {"unstated": text}
    if numbered == "parity" and re.search(r"\b(?:years|a[nñ]os|ans)\b", text) and fits("age", text):
        return {"caption": text}  # as in "Women 12 years and over"
    for dimension in ("year", "sex", "residence", "status", numbered):
        if fits(dimension, text):
            return {dimension: text}
    caption = key in vocabulary.HEADINGS and vocabulary.HEADINGS[key] not in vocabulary.GROUPINGS[1:]
    return {"caption": text} if caption or re.fullmatch(r"\(\d+\)", text) else {}
