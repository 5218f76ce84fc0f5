"""What a table counts. Births and deaths are laid out just as people are, so only its words can tell."""

import functools
import re
from collections.abc import Iterable

import pandas as pd
from babel import Locale

from wilaya.data.cells import name_key
from wilaya.importing.audit.reading import Names
from wilaya.importing.notes import Alternative, Notes
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.mapping import Mapping, dimensions

_CENSUS_NAME = re.compile(
    r"\b(?:population (?:and housing |housing )?census|census of (?:the )?population"
    r"|recensement (?:g.n.ral )?de la population"
    r"|censos? (?:\w+ )?de poblaci.n(?: hogares)?(?: y (?:de )?viviendas?)?)\b"
)
_SUBJECTS = {
    "people": words.PEOPLE,
    "deaths": re.compile(
        r"\b(?:deaths?|d.c.s|defunci\w+|fallecimientos|muertes|.bitos?|vifo|gestorbene|sterbefälle|døde|döda"
        r"|kuolleet|overledenen|decessi|zgony|kematian|умерших|사망자수?|死亡数?)\b"
    ),
    "births": re.compile(
        r"\b(?:births|(?<!of )(?<!at )(?<!by )birth|naissances|nacimientos|nascimentos|nas?cidos vivos"
        r"|(?:lebend)?geborene|(?:levende)?fødte|födda|syntyneet|urodzenia|kelahiran|родившихся|출생아수?|出生数)\b"
    ),
}
_LONGER_PERIOD = re.compile(
    r"\b(?:last|past|previous|preceding) (?:(?:\d+|two|three|five|ten) years|(?!12 )\d+ months)\b"
    r"|\b(?:\d+|two|three|five|ten) years (?:before|preceding|prior)\b|\b(?:\d+|cinq) derni.res ann.es\b"
)
_LAST_YEAR = re.compile(r"\b(?:born|births) (?:\w+ ){0,2}(?:last|past) (?:12 months|year)\b")
_EVER = re.compile(r"\b(?:ever|parity|parities)\b")
_PART_OF_A_YEAR = re.compile(r"\b(?:(?:first|second|third|fourth) (?:quarter|half)|(?:week|quarter) \d\d?)\b")
_SPAN = re.compile(r"\b((?:19|20)\d\d) (?:(?:to|a|à|al|and|et|y) )?((?:19|20)?\d\d)\b")
_SOME_ONLY = re.compile(
    r"\b(?:maternal|infant|child|neonatal|perinatal|fo?etal|still|related|under (?:5|five)|excess|violent"
    r"|hospital|teenage|multiple|premature) (?:deaths|births)\b"
    r"|\bdeaths (?:(?:due|attribut\w+) to|caused by|involving"
    r"|from(?! (?:the|all|census|\w+ regist|\d)))\b ?\w*"
    r"|\b(?:(?:malaria|paludisme|covid|hiv|vih|sida|tubercul|c.ncer|neoplas|tumor|suic.d|homic.d"
    r"|accident|acident|diabet|cholera|pneumon|cardiovasc|overdose|injur|matern[aeo]|infanti|fetales)\w*|aids)"
)
_SOME_CHILDREN = re.compile(r"\b(?:surviv|sobreviv|living\b|dead\b|died\b|fallecid|d.c.d)\w*")
_BORN = re.compile(r"\b(?:born|parit\w+|nas?cid[oa]s|nés)\b")
_RATES = re.compile(r"\b(?:per|pour|por|por cada) (?:1 ?000|10 ?000|100 ?000|thousand|mille|mil)\b")
_SOME_PEOPLE = re.compile(
    r"\b(?:(?:un)?employed|workers|labou?r force|(?:in)?active|(?:il)?literates?|disab\w+|attending|students|"
    r"pupils|enrol\w+|\w*migrants?|refugees|voters|patients|mothers|married|heads|foreign\w*|"
    r"(?:des)?ocupad[ao]s?|occupée?s?|discapac\w+|handicap\w*|defici.ncia|(?:an)?al(?:f|ph)ab.t[aeio]\w*|"
    r"ind.gen\w+|afro\w+|hablantes?|\w*migrant[ea]s?|jef[ae]s|chefs|"
    r"(?<=population )(?:who|with|qui|avec|ayant)|(?<=poblaci.n )(?:que|con)|(?<=população )(?:que|com)|"
    r"aged \d+|\d+ (?:years )?(?:and|or) (?:over|above|older))\b"
)
_SAMPLE = re.compile(r"\bunweighted\b|\b\d\d? (?:per ?cent )?sample\b")
_THE_REST = re.compile(r"(?i)(?:others?|none|autres?|aucune?|ou?tr[oa]s?|ningun[oa]|lainnya)\b")
# What a table's plain counts are, by the table that they fill.
_MEASURES = {
    "deaths": "deaths",
    "total_births": "births_last_year",
    "fertility_rates": "fertility_rate",
    "parities": "mean_parity",
}
_TABLES = {"deaths": "deaths", "births": "total_births"}


def names_people(words_above: str) -> bool:
    return bool(_SUBJECTS["people"].search(words_above) or re.search(r"\b(?:re)?[cs]ens[eou]", words_above))


def only_some(titles: list[str], headings: str, *, has_ages: bool) -> str:
    """The words that show that not everyone is counted. What follows "by" leaves nobody out."""
    subjects = [re.split(r"\b(?:by|par|por|según|selon)\b", title)[0] for title in titles]
    some = _SOME_PEOPLE.findall(" ".join([*subjects, headings])) + re.findall(r"\b[1-9]\d? \d\d\b", headings)
    # A table that has ages shows for itself which it covers.
    some = [said for said in some if not (has_ages and re.search(r"\d", said))]
    some += _SAMPLE.findall(" ".join(titles))
    for title in (_CENSUS_NAME.sub("", title) for title in subjects):
        some += [] if words.PEOPLE.search(title) else words.HOMES.findall(title)
    return next(iter(some), "")


def of_areas(titles: list[str], headings: str, words_above: str, names: list[str]) -> Names:
    """What the words say of the names that are read as areas. `headings` are those over the names."""
    if words.is_trait(headings) or re.search(rf"{re.escape(headings)} of (?:birth|origin)", words_above):
        return "kinds"
    redatam = any(title.startswith("area ") for title in titles)
    called = any(words.heading_role(each) == "area" for each in headings.split(" | ") if each != "name")
    if redatam or called or words.speaks_of_areas(headings) or words.are_called_areas(names):
        return "heading"
    if (len(names) < 30 and any(map(_THE_REST.match, names))) or any(map(words.is_trait, titles)):
        return "kinds"
    if words.speaks_of_areas(words_above):
        return "hint"
    # Many peoples are called as their languages are.
    peoples = sum(name_key(name) in _languages() for name in names) > max(1, len(names) / 6)
    return "kinds" if peoples or any(map(_THE_REST.match, names[-3:])) else ""


@functools.cache
def _languages() -> set[str]:
    return {name_key(name) for code in ("en", "fr", "es", "pt") for name in Locale(code).languages.values()}


def subject(words_above: str, mapping: Mapping, cells: pd.DataFrame, notes: Notes) -> str:
    """The measure of a table's plain counts, which is "count" for people.

    `words_above` are those of the file's name, titles and header.
    """
    if mapping.table:
        return _MEASURES.get(mapping.table, "count")
    measures = set(cells["measure"].unique())
    text = _CENSUS_NAME.sub("", words_above)
    if (rates := _RATES.search(text)) and measures <= {"count", "deaths"} and cells["value"].max() <= 1000:
        fertility = Alternative(Mapping(table="fertility_rates"), "if they are fertility rates")
        notes.refuse(f"the table says {rates[0]!r}, but counts are needed", None, fertility)
    if (cells["parity"] != "").any() and (some := _SOME_CHILDREN.search(text)) and not _BORN.search(text):
        notes.refuse(f"the table says {some[0]!r}, but women by children ever born are needed")
    if (cells["parity"] != "").any() and (recent := _LAST_YEAR.search(text)) and not _EVER.search(text):
        notes.refuse(f"the table says {recent[0]!r}, but women by all their children ever born are needed")
    named = [name for name, pattern in _SUBJECTS.items() if pattern.search(text)]
    if measures & {"women", "children_ever_born", "children_dead"} or named in ([], ["people"]):
        return "count"
    if part := _other_than_a_whole_year(text, by_year="year" in dimensions(mapping.columns.values())):
        wanted = "deaths" if "deaths" in named else "births"
        notes.refuse(
            f"the file's name or title says {part!r}, but all the {wanted} of twelve months are "
            f"needed. If that is what it holds, add --table {_TABLES[wanted]}"
        )
    in_columns = {"births" if measure == "births_last_year" else measure for measure in measures}
    left = [name for name in named if name not in in_columns] or named
    # "Deaths by age in the rural population" counts deaths.
    if len(left) > 1 and not re.search(rf"\b(?:and|et|y) (?:{'|'.join(left)}|population)\b", text):
        left = [name for name in left if name != "people" and f"{name} by " in text] or left
    if len(left) > 1 and "count" in measures:
        tables = _TABLES | {"people": "population" if (cells["age"] != "").any() else "population_totals"}
        answers = (Alternative(Mapping(table=tables[name]), f"if it counts {name}") for name in left)
        notes.refuse(f"the table speaks of both {left[0]} and {left[1]}", None, *answers)
    return _MEASURES.get(_TABLES.get(left[0], ""), "count")


def periods(labels: Iterable[str]) -> list[str]:
    """The spans of years among these labels of rows."""
    return [span for label in labels if _SPAN.fullmatch(span := " ".join(words.split_words(label)))]


def women_per_rate(words_above: str) -> int:
    """The number of women that the words give fertility rates for, if it is not 1 or 1,000."""
    found = re.search(r"\b(?:per|pour|por|cada) (100|10 ?000) (?:women|femmes|mujeres|mulheres)", words_above)
    return int(found[1].replace(" ", "")) if found else 1


def _other_than_a_whole_year(text: str, *, by_year: bool) -> str:
    """The words that show a longer or a shorter period, or events of one kind only."""
    if found := _LONGER_PERIOD.search(text) or _PART_OF_A_YEAR.search(text) or _SOME_ONLY.search(text):
        return found[0]
    # The title of a table with a column or a row for each year gives their span.
    for span in [] if by_year else _SPAN.finditer(text):
        if 1 < (int(span[2]) - int(span[1])) % 100 < 50:
            return f"{span[1]}-{span[2]}"
    return ""
