"""What a table counts. Births and deaths are laid out just as people are, so only its words can tell."""

import re

from wilaya.importing.notes import Notes

_CENSUS_NAME = re.compile(
    r"\b(?:population (?:and housing |housing )?census|census of (?:the )?population"
    r"|recensement (?:g.n.ral )?de la population|censos? (?:\w+ )?de poblaci.n)\b"
)
_SUBJECTS = {
    "people": re.compile(r"\b(?:pop|popula\w+|poblaci.n|persons|people|inhabitants|penduduk)\b"),
    "deaths": re.compile(r"\b(?:deaths|décès|deces|defunciones|óbitos|obitos|vifo)\b"),
    "births": re.compile(r"\b(?:births|naissances|nacimientos|nascimentos)\b"),
}
_LONGER_PERIOD = re.compile(
    r"\b(?:last|past|previous|preceding) (?:(?:\d+|two|three|five|ten) years|(?!12 )\d+ months)\b"
    r"|\b(?:\d+|two|three|five|ten) years (?:before|preceding|prior)\b|\b(?:\d+|cinq) derni.res ann.es\b"
)
_SOME_ONLY = re.compile(r"\b(?:maternal|infant|neonatal|still|pregnancy related) (?:deaths|births)\b")
_TABLES = {"deaths": "deaths", "total_births": "births"}


def names_people(words_above: str) -> bool:
    return bool(_SUBJECTS["people"].search(words_above))


def subject(words_above: str, table: str, measures: set[str], notes: Notes) -> str:
    """What the plain counts of a table are: people, births or deaths.

    `words_above` are those of the file's name, titles and header. `table` is the user's answer, if she gave
    one, and `measures` are what the headings of the columns say.
    """
    if table:
        return _TABLES.get(table, "people")
    text = _CENSUS_NAME.sub("", words_above)
    named = [name for name, pattern in _SUBJECTS.items() if pattern.search(text)]
    if measures & {"women", "children_ever_born", "children_dead"} or named in ([], ["people"]):
        return "people"
    if part := _LONGER_PERIOD.search(text) or _SOME_ONLY.search(text):
        wanted = "deaths" if "deaths" in named else "total_births"
        notes.refuse(
            f"the file's name or title says {part[0]!r}, but all the {_TABLES[wanted]} of twelve months are "
            f"needed. If that is what it holds, add --table {wanted}"
        )
    in_columns = {"births" if measure == "births_last_year" else measure for measure in measures}
    left = [name for name in named if name not in in_columns] or named
    # "Deaths by age in the rural population" counts deaths.
    if len(left) > 1 and not re.search(rf"\b(?:and|et|y) (?:{'|'.join(left)}|population)\b", text):
        left = [name for name in left if name != "people" and f"{name} by " in text] or left
    if len(left) > 1 and "count" in measures:
        notes.refuse(
            f"the table speaks of both {left[0]} and {left[1]}. Say which it counts with --table population, "
            "--table deaths or --table total_births"
        )
    return left[0]
