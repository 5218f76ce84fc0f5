"""The words that statistical offices use for columns and categories."""

import functools
import re
from collections.abc import Callable

from wilaya.data.cells import NOT_STATED, UNKNOWN, age_label, label_key, sex_label


def lookup(**meanings: str) -> dict[str, str]:
    """From each spelling's key to its meaning."""
    return {label_key(word): meaning for meaning, words in meanings.items() for word in words.split(",")}


GROUPINGS = ("residence", "education", "religion", "ethnicity", "wealth")
HEADINGS = lookup(
    area="area,areas,name,area name,country,country or area,nation,region,province,state,governorate,zone,"
    "county,district,department,département,departamento,provincia,prefecture,municipality,municipio,subcounty,"
    "subdistrict,constituency,division,commune,location,sublocation,ward,parish,village,lga,wilaya,place,"
    "geography,geo name,administrative unit,administrative area,admin unit,unit,territory,pays,"
    "ref area,geo",
    parent="parent,parent area,parent name",
    code="area id,code,id,geo code,pcode,area code,iso,iso3,no,s no,sn,serial,#,index,row,unnamed 0",
    level="level,geo level,admin level,area type",
    year="year,census year,census,reference year,time,time period,année,año,ano,jahr,mwaka,"
    "date,census date,ref date,reference date",
    source="source",
    sex="sex,gender,sexe,sexo,geschlecht,jinsi",
    age="age,ages,age group,age groups,agegrp,age band,age range,age class,single age,"
    "alter,altersgruppe,umri,edad,idade,groupe d'âge",
    last_age="age end,age to,age max,age upper,end age,last age,max age,to age,upper age,age group end",
    status="marital status,marital,marst,marstat,status,civil status,état matrimonial,estado civil",
    parity="parity,parities,number of children,no of children",
    residence="residence,urban rural,rural urban,rural or urban,urban or rural,place of residence,milieu,"
    "type of residence,type of place of residence",
    education="education,educational attainment,level of education,education level",
    religion="religion",
    ethnicity="ethnicity,ethnic group",
    wealth="wealth,wealth quintile",
    grouping="grouping",
    group="group",
    ignore="source year,value footnotes,footnotes,footnote,reliability,record type,citation,notes,note,"
    "remarks,comment,comments,flag,obs status,obs flag,series code",
)
MEASURES = lookup(
    count="population,pop,value,values,count,counts,number,numbers,n,people,freq,frequency,obs value,"
    "number of persons,number of people,inhabitants,effectif,población",
    women="number of women,no of women,total women,all women",
    children_ever_born="children ever born,ceb,ever born,chborn,children born,children born alive,"
    "number of children ever born,children ever born alive",
    children_dead="children dead,dead children,dead,cd,chdead,children died,children who died,deceased",
    children_surviving="children surviving,surviving children,surviving,cs,chsurv,children alive,"
    "living children,children living,children still alive,children still living",
    births_last_year="births last year,births in the last year,births in last year,bly,birthslyr,births,"
    "births in the last 12 months,births in last 12 months,births last 12 months,births in the past year,"
    "births in the past 12 months,recent births,number of births,live births,naissances,nacimientos",
)
_DEATHS = lookup(
    deaths="deaths,number of deaths,no of deaths,household deaths,deaths last year,deaths in the last year,"
    "deaths in the last 12 months,deaths in last 12 months,deaths last 12 months,"
    "deaths in the past 12 months,décès,defunciones,óbitos"
)
_TOTALS = lookup(
    total="total,totals,all,grand total,subtotal,all ages,total all ages,all age groups,all areas,overall,"
    "sum,national,national total,whole country,all persons,total population,ensemble,both,tous âges,todos,"
    "insgesamt,jumla"
)
_RESIDENCE = lookup(urban="urban,urban areas,urbain,urbano,urbana", rural="rural,rural areas")
_OTHER_SEX = lookup(other="intersex,other,others,transgender,third gender,non binary,diverse")
_STATUSES = lookup(
    single="single,never married,single never married,never married single,never in union,never in a union,"
    "never married or in union,célibataire,célibataires,soltero,soltera,solteiro,solteira",
    married="married,currently married,married monogamous,married polygamous,monogamous,polygamous,in union,"
    "married in union,in consensual union,consensual union,living together,cohabiting,marié,mariée,casado,"
    "casada",
    formerly="widowed,widow,widower,divorced,separated,widowed and not remarried,divorced and not remarried,"
    "married but separated,divorced separated,separated divorced,divorced or separated,formerly married,"
    "widowed divorced,separated divorced spouse absent,veuf,veuve,divorcé,séparé,viudo,divorciado,separado",
    ever="ever married",
)
_TOTAL_AFFIX = re.compile(r"^(?:sub-?)?total(?: for| of|:)?\s+|[\s,(-]+(?:sub-?)?total\)?$", re.IGNORECASE)
_SHARE = re.compile(r"%|per ?cent(?:ages?)?|\bpct\b|proportion|\bshare\b", re.IGNORECASE)
_DERIVED = re.compile(r"\b(?:ratio|rate|mean|median|average|density|index|cumulative|per)\b", re.IGNORECASE)


def is_total(cell: str) -> bool:
    return label_key(cell) in _TOTALS or cell.partition(":")[0] == "_T"


def is_unknown(cell: str) -> bool:
    return label_key(cell) in UNKNOWN


def is_derived(label: str) -> bool:
    """Whether a label names a ratio, a median or a share, and so no count."""
    return bool(_DERIVED.search(label) or _SHARE.search(label))


def is_sheet_title(name: str) -> bool:
    """Whether a sheet's name is one like "Sheet2" or "Table 3", which says nothing of its content."""
    return bool(
        re.match(r"(?i)(?:sheet|tab|table|tableau|feuil|hoja|cuadro|page|data|t)[\W_]*(?:\d|$)", name)
    )


def without_total(name: str) -> str:
    """ "Coast" from "Coast Total"."""
    return _TOTAL_AFFIX.sub("", name)


def _uncoded(cell: str) -> str:
    """SDMX files may give a code and then its label: "F: Female"."""
    return re.sub(r"^[A-Z_][A-Z0-9_-]*: +", "", cell)


def without_mark(name: str) -> str:
    """A name without its footnote mark."""
    return name if name.startswith("*") else re.sub(r"(?<=\w{2})\s*[*†‡¹²³⁴⁵⁶⁷⁸⁹]+$", "", name)


def area_in(heading: str) -> str:
    """The area in a heading such as "Coast Male" or "2019 Coast"."""
    parts = re.split(r"([\s_:,;/()-]+)", heading)

    def says_more(word: str) -> bool:
        telling = len(word) > 1 and any(fits(name, word) for name in ("sex", "year", "residence"))
        return telling or label_key(word) in ("total", "both", "sexes", "population") or not word

    while len(parts) > 1 and says_more(parts[-1]):
        del parts[-2:]
    while len(parts) > 1 and says_more(parts[0]):
        del parts[:2]
    return "".join(parts)


def heading_role(heading: str) -> str:
    """The role that a heading gives its column, or ""."""
    if role := HEADINGS.get(label_key(heading)) or HEADINGS.get(label_key(_uncoded(heading))):
        return role
    words = split_words(heading)
    if words[-1:] in (["code"], ["id"], ["pcode"]):
        return "code"
    if words[:1] == ["age"] and not re.search(r"\d|\b(?:at|not|unknown|ns)\b", " ".join(words)):
        return "age"
    named = [word for word in words if word not in ("name", "of", "en")]
    return "area" if re.fullmatch(r"adm(in)?\d", key := "".join(named)) or HEADINGS.get(key) == "area" else ""


def split_words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", text)
    return re.findall(r"[<>]?[^\W_]+\+?|\+", spaced.casefold())


def _year(cell: str) -> str:
    found = re.fullmatch(
        r"(?:census )?((?:1[89]|20|21)\d\d)(?:[.,]0+|\*+| census)?", cell.casefold().lstrip("'")
    )
    if not found:
        raise ValueError("is not a year")
    return found[1]


def _sex(cell: str) -> str:
    return (
        "other" if label_key(cell) in _OTHER_SEX or is_unknown(cell) else sex_label(cell).replace("both", "")
    )


def _parity(cell: str) -> str:
    if cell in ("", "-", "NA", ".") or is_unknown(cell):
        return NOT_STATED
    if label_key(cell) in ("none", "childless", "nochildren"):
        return "0"
    try:
        return age_label(re.sub(r"(?i)child(ren)?|parity", "", cell))
    except ValueError:
        raise ValueError("is not a number of children") from None


def _group(cell: str) -> str:
    return _RESIDENCE.get(label_key(cell), cell)


def _status(cell: str) -> str:
    """A kind of status, then the status itself, so that two of one kind are not duplicates."""
    key = label_key(cell)
    if is_unknown(cell):
        return f"unknown:{key}"
    if key not in _STATUSES and re.match(r"single|never", key):
        return f"single:{key}"
    return f"{_STATUSES.get(key, 'other')}:{key}"


_PARSERS: dict[str, Callable[[str], str]] = {
    "year": _year,
    "sex": _sex,
    "age": age_label,
    "parity": _parity,
    "group": _group,
    "status": _status,
}


@functools.lru_cache(maxsize=2**16)
def canonical(dimension: str, cell: str) -> str:
    """A label in its one spelling, "" standing for the total; ValueError if it is not of this dimension."""
    if dimension not in _PARSERS:
        return cell
    if dimension != "year" and (is_total(cell) or (cell == "" and dimension == "group")):
        return ""
    return _PARSERS[dimension](_uncoded(cell))


def fits(dimension: str, cell: str) -> bool:
    """Whether a label is evidently of this dimension, as a total or "not stated" is not."""
    key = label_key(cell)
    if dimension in ("residence", "status"):
        return key in (_RESIDENCE if dimension == "residence" else _STATUSES)
    if is_total(cell) or key in UNKNOWN or not cell:
        return False
    try:
        canonical(dimension, cell)
    except ValueError:
        return False
    return True


def heading_labels(heading: str, numbered: str) -> dict[str, str]:
    """What the heading of a column of numbers says: "Urban males 0-4" gives a residence, a sex and an age.

    `numbered` is the dimension of a bare number. Words not understood come back under "unknown".

    >>> heading_labels("pop_2019_M_0_4", "age")
    {'measure': 'count', 'year': '2019', 'sex': 'm', 'age': '0 4'}
    """
    if whole := _phrase(heading, numbered):
        return whole
    if _SHARE.search(heading):
        return heading_labels(_SHARE.sub(" ", heading), numbered) | {"measure": "share"}
    words = split_words(heading)
    if _DERIVED.search(" ".join(words)):
        return {"derived": heading}
    labels: dict[str, str] = {}
    while words:
        for length in range(min(len(words), 7), 0, -1):
            if found := _phrase(" ".join(words[:length]), numbered):
                # "Ward 1" is an area, not an age.
                labels |= {"unknown": heading} if HEADINGS.get(words[0]) == "area" else found
                break
        else:
            if words[0] not in ("of", "in", "the", "by", "and", "aged", "years", "yr", "distribution"):
                labels["unknown"] = heading
        words = words[length:]
    return labels


def _phrase(text: str, numbered: str) -> dict[str, str]:
    key = label_key(text)
    if key in MEASURES and "%" not in text:
        return {"measure": MEASURES[key]}
    if "%" in text:
        return {}
    if key in _DEATHS:
        return {"measure": "deaths"}
    if is_total(text):
        return {"total": text}
    if is_unknown(text):
        return {"unstated": text}
    for dimension in ("year", "sex", "residence", "status", numbered):
        if fits(dimension, text):
            return {dimension: text}
    return {"caption": text} if HEADINGS.get(key) or re.fullmatch(r"\(\d+\)", text) else {}
