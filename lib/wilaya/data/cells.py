"""The meaning of text cells: numbers, ages, sexes and names, however they are spelt.

Each parser returns the values, and the causes of failure on the failing rows only.
"""

import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from wilaya.methods.ages import NOT_STATED as NOT_STATED

OLDEST_AGE = 130

_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-"))
_ORDINARY = frozenset("'`\".,:;/\\_()\u2212")
_FOOTNOTE = re.compile(r"(?<=\S)\s*(?:[*†‡¹²³⁴⁵⁶⁷⁸⁹]+|\[\w{1,2}\]|\([a-e1-9]\))$")
_ABSENT = {"", ".", "..", "...", "…", ":", "na", "n/a", "n.a.", "n.a", "#n/a", "nan", "null", "none"}
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([,. '’])\d{2,3}(?=\1))*[,. '’]\d{3}")
_EVIDENT = re.compile(r"[0-9]{1,15}(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,2})?")


@functools.lru_cache(maxsize=2**16)
def name_key(name: str) -> str:
    """The key under which names match despite case, spacing, accents and ordinary punctuation.

    >>> name_key("TAITA/ TAVETA"), name_key("Murang'a"), name_key("Ward 1-12"), name_key("?")
    ('taitataveta', 'muranga', 'ward1.12', '?')
    >>> name_key("$a$"), name_key("../x"), name_key("{{x}}")
    ('$a$', '../x', '{{x}}')
    """
    lead = re.match(r"[./\\]*[/\\]|", name.strip())
    return _key(name, _is_telling, lead[0] if lead else "")


@functools.lru_cache(maxsize=2**16)
def label_key(label: str) -> str:
    """The key of a heading or category: its letters and digits, without a footnote mark."""
    return _key(_FOOTNOTE.sub("", label), lambda c: unicodedata.category(c)[0] in "LNM")


def _is_telling(character: str) -> bool:
    kind = unicodedata.category(character)
    return kind[0] not in "ZC" and kind not in ("Pd", "Pi", "Pf") and character not in _ORDINARY


def _key(text: str, counts: Callable[[str], bool], lead: str = "") -> str:
    letters = unicodedata.normalize("NFKD", re.sub("[\u00b4\u02bb\u02bc]", "'", text)).casefold()
    kept = "".join(c if counts(c) else " " for c in re.sub("[\u0300-\u036f]", "", letters))
    # Digits that were apart stay apart: ward 1-12 is not ward 11-2.
    key = re.sub(r"(?<=\d) +(?=\d)", ".", kept).replace(" ", "")
    return lead + key if key else "".join(text.split()) or " "


def _keys(words: str) -> frozenset[str]:
    return frozenset(map(label_key, words.split(",")))


UNKNOWN = _keys(
    "not stated,ns,unknown,unspecified,not specified,not known,not reported,dk,don't know,"
    "missing,age not stated,age unknown,unknown age,unstated,undeclared,not declared,no response,unk,dk ns,"
    "non déclaré,inconnu,no especificado,no declarado,ignorado,desconocido,"
    "not reported missing,unknown missing"
)
_SEXES = {
    "male": _keys(
        "male,males,m,men,man,boys,masculin,homme,hommes,hombre,hombres,masculino,homens,"
        "h,männlich,männer,wanaume,laki-laki"
    ),
    "female": _keys(
        "female,females,f,women,woman,w,girls,fem,féminin,femme,femmes,mujer,mujeres,femenino,"
        "feminino,mulheres,weiblich,frauen,wanawake,perempuan"
    ),
    "both": _keys(
        "both,both sexes,b,t,total,totals,all,all sexes,persons,all persons,mf,male and female,"
        "males and females,total both sexes,ensemble,les deux sexes,ambos sexos,ambos"
    ),
}


def _parse(text: pd.Series, parser: Callable[[str], Any], empty: Any) -> tuple[pd.Series, pd.Series]:
    """Apply `parser` once to each distinct cell; its ValueError is the cause of a failure."""
    codes, distinct = pd.factorize(text.to_numpy(dtype=object))
    values = np.full(len(distinct) + 1, empty, dtype=float if isinstance(empty, float) else object)
    causes = np.full(len(distinct) + 1, "", dtype=object)
    for position, cell in enumerate(distinct):
        try:
            if cell != "":
                values[position] = parser(str(cell))
        except ValueError as error:
            causes[position] = f"{str(cell)[:60]!r} {error}"
    failed = (causes != "")[codes]
    return (
        pd.Series(values[codes], index=text.index, dtype=values.dtype, name=text.name),
        pd.Series(causes[codes[failed]], index=text.index[failed], dtype=object),
    )


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", _FOOTNOTE.sub("", cell.strip())).translate(_DASHES)
    return " ".join(text.casefold().lstrip("'").split())


def numbers(
    text: pd.Series, delimiter: str = ",", *, counts: bool = True, decimal: str | None = None
) -> tuple[pd.Series, pd.Series]:
    """Numbers, with `1.234` and `1,234` settled by `decimal`, else by the rest of the column, else refused.

    >>> numbers(pd.Series(["1,234", "1 234", "-", "2.5"]))[0].tolist()
    [1234.0, 1234.0, 0.0, 2.5]
    """
    distinct = [str(cell) for cell in text.dropna().unique()]
    marks = decimal_marks(distinct, delimiter, counts) if decimal is None else set(decimal)

    def parse(cell: str) -> float:
        if _EVIDENT.fullmatch(cell):
            return float(cell)
        plain = _plain(cell)
        if plain in ("-", "--", "nil"):
            return 0.0 if counts else math.nan
        if plain in _ABSENT:
            return math.nan
        if either := _EITHER.fullmatch(plain):
            if len(marks) != 1:
                whole, fraction = plain.replace(either[1], ""), plain.replace(",", ".")
                raise ValueError(f"is ambiguous: write either {whole} or {fraction}0")
            return float(plain.replace(either[1], "." if either[1] in marks else ""))
        return _number(plain)[0]

    return _parse(text, parse, math.nan)


def _number(plain: str) -> tuple[float, str]:
    """An unambiguous number, and the decimal mark that its spelling implies."""
    if _DECIMAL.fullmatch(plain):
        if abs(value := float(plain.replace(",", "."))) >= 1e15:
            raise ValueError("is too large a number")
        return value, "," if "," in plain else "." if "." in plain else ""
    signed = plain[:1] in ("+", "-")
    grouped = _GROUPED.match(plain, signed)
    if grouped and len(grouped[0]) < 20:
        separator, rest = grouped[0][-4], plain[grouped.end() :]
        if not rest or (re.fullmatch(r"[.,]\d+", rest) and rest[0] != separator):
            digits = plain[:signed] + re.sub(r"\D", "", grouped[0]) + rest.replace(",", ".")
            return float(digits), rest[:1] or {",": ".", ".": ","}.get(separator, "")
    raise ValueError("is not a number: leave out the % sign" if plain.endswith("%") else "is not a number")


def decimal_marks(distinct: Iterable[str], delimiter: str, counts: bool, *, guess: bool = True) -> set[str]:
    """The decimal marks that these cells point to: exactly one if `1.234` can be settled.

    With `guess`, custom settles it where no cell shows the mark.
    """
    shown: set[str] = set()
    doubtful: set[str] = set()
    largest_plain = 0
    for cell in distinct:
        if cell.isascii() and cell.isdigit():
            largest_plain = max(largest_plain, int(cell[:15]))
        elif _EVIDENT.fullmatch(cell):
            shown.add(".")
        elif either := _EITHER.fullmatch(plain := _plain(cell)):
            doubtful.add(either[1])
        elif plain:
            try:
                shown.add(_number(plain)[1])
            except ValueError:
                continue
    shown.discard("")
    if shown or len(doubtful) != 1 or not guess:
        return shown
    (mark,) = doubtful
    if not counts:
        return {mark} if mark == "." or delimiter == ";" else set()
    # Counts are whole: the mark groups thousands if that is customary, or if only small counts lack it.
    customary = (mark == ".") == (delimiter == ";")
    if (customary and (mark == "," or largest_plain < 1000)) or 10 <= largest_plain < 1000:
        return {".", ","} - doubtful
    return set()


_AGE_WORDS = re.compile(
    r"\b(?:age[ds]?|of|which|old|completed|de|jahren?|jahr|miaka)\b:?"
    r"|(?<![a-z])(?:years?|yrs?|y$|ans?|a[nñ]os?)\b\.?"
)
_OPEN = re.compile(
    r"(\d+) ?(?:\+\+?|-|plus|(?:and|or|&|et|ou|und|na|[yoea]) ?"
    r"(?:mehr|älter|zaidi|over|above|older|more|up|\+|plus|m[aá]i?s))"
    r"|(?:>=|≥|\+) ?(\d+)"
)
_SPELT_OUT = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_SDMX_AGE = re.compile(r"Y(?:_(GE|LT)(\d+)|\d+(?:[T-]\d+)?)")
_MONTHS = (
    "jan ene gen,feb fev fév,mar mär,apr avr abr,may mai mag mei,jun,jul,aug ago,sep set,oct okt out ott,nov,"
    "dec dez dic déc"
)
_MONTH = {name: n for n, names in enumerate(_MONTHS.split(","), 1) for name in names.split()}
_TAKEN_FOR_DATES = {(1, 4), (5, 9), (10, 14), (1, 9), (5, 14), (10, 19), (1, 14), (12, 14)}


def age_labels(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Ages as "7", "15-19", "80+" or "not stated".

    >>> age_labels(pd.Series(["Under 1", "5-Sep", "Oct-14", "85 and over", "NS"]))[0].tolist()
    ['0', '5-9', '10-14', '85+', 'not stated']
    """
    return _parse(text, age_label, "")


def age_label(cell: str) -> str:
    """One age label; ValueError if it is none."""
    if label_key(cell) in UNKNOWN:
        return NOT_STATED
    if coded := _SDMX_AGE.fullmatch(cell):
        cell = {"GE": f"{coded[2]}+", "LT": f"<{coded[2]}"}.get(coded[1]) or cell[1:].replace("T", "-")
    plain = " ".join(_AGE_WORDS.sub(" ", _plain(cell).replace("_", " ")).split())
    if plain in _SPELT_OUT and "year" in cell.casefold():
        return str(_SPELT_OUT.index(plain) + 1)
    last: int | None
    if found := re.fullmatch(r"(\d{1,3})(?:[.,]0+)?", plain):
        first = last = int(found[1])
    elif plain in ("in 1st", "in first"):
        first = last = 0
    elif group := _undo_date(plain):
        first, last = group
    elif found := re.fullmatch(r"(\d{1,3}) ?(?:-+|to|à|a|\.\.| ) ?(\d{1,3})", plain):
        first, last = int(found[1]), int(found[2])
    elif found := re.fullmatch(
        r"(?:<|under|unter|below|less than|moins d'?|menos|menores) ?(\d{1,3}|one|un)", plain
    ):
        first, last = 0, int(found[1]) - 1 if found[1].isdigit() else 0
    elif found := re.fullmatch(
        r"(\d{1,3}) ?(?:to|and|but|bis|-) ?(?:under|unter|less than|<) ?(\d{1,3})", plain
    ):
        first, last = int(found[1]), int(found[2]) - 1
    elif found := _OPEN.fullmatch(plain):
        first, last = int(found[1] or found[2]), None
    elif found := re.fullmatch(r"(?:>|over|above|more than) ?(\d{1,2}[0459])", plain):
        # "Over 84" and "over 85" are both used for 85+; a wrong reading shows up as a gap or an overlap.
        first, last = (int(found[1]) + 1) // 5 * 5, None
    else:
        raise ValueError("is not an age: write it like 7, 15-19, 80+ or not stated")
    if last is not None and last < first:
        raise ValueError("is not an age group: it ends before it starts")
    if max(first, last or 0) > OLDEST_AGE:
        raise ValueError(f"is not an age: the limit is {OLDEST_AGE}; write an unknown age as not stated")
    return f"{first}+" if last is None else str(first) if first == last else f"{first}-{last}"


def _undo_date(plain: str) -> tuple[int, int] | None:
    """The age group that a spreadsheet took for a day and month, or for a month and year."""
    if re.fullmatch(r"4\d{4}(?:\.0)?", plain):
        plain = str(datetime.date(1899, 12, 30) + datetime.timedelta(int(plain[:5])))
    words = re.split(r"[-/. ]+", re.sub(r"[ t]00:00(?::00)?$", "", plain).rstrip("."))
    parts = [int(word) if word.isdecimal() and len(word) < 5 else _MONTH.get(word[:3], 0) for word in words]
    if 0 in parts or len(parts) not in (2, 3):
        return None
    if len(parts) == 2:
        pairs = [] if re.fullmatch(r"\d+ ?- ?\d+", plain) else [[part % 100 for part in parts]]
    else:
        year, *rest = parts if parts[0] > 31 else parts[::-1]
        pairs = [rest, [max(rest), year % 100]] if min(rest) == 1 else [rest]
    return next((pair for pair in ((min(p), max(p)) for p in pairs) if pair in _TAKEN_FOR_DATES), None)


def sexes(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Sexes as "male", "female" or "both".

    >>> sexes(pd.Series(["M", "Females", "Both sexes"]))[0].tolist()
    ['male', 'female', 'both']
    """
    return _parse(text, sex_label, "")


def sex_label(cell: str) -> str:
    """One sex; ValueError if it is none."""
    key = label_key(cell)
    for sex, spellings in _SEXES.items():
        if key in spellings:
            return sex
    raise ValueError("is not a sex: write male, female or both")
