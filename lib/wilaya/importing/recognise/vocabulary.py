"""The words that statistical offices use for columns and categories."""

import functools
import re
from collections.abc import Callable, Iterable

from wilaya.data.cells import NOT_STATED, UNKNOWN, age_label, label_key, sex_label


def lookup(**meanings: str) -> dict[str, str]:
    """From each spelling's key to its meaning."""
    return {label_key(word): meaning for meaning, words in meanings.items() for word in words.split(",")}


GROUPINGS = ("residence", "education", "religion", "ethnicity", "wealth")
HEADINGS = lookup(
    area="area,areas,name,area name,country,country or area,nation,region,province,state,governorate,zone,"
    "county,district,department,département,departamento,provincia,prefecture,municipality,municipio,subcounty,"
    "subdistrict,constituency,division,commune,location,sublocation,ward,parish,village,lga,wilaya,place,"
    "geography,geo name,administrative unit,administrative area,admin unit,territory,pays,"
    "reference area,unidades de referencia,"
    "ref area,geo,wilayah,nama wilayah,provinsi,kabupaten,kecamatan,place name,locality",
    parent="parent,parent area,parent name",
    code="area id,code,id,geo code,pcode,area code,iso,iso3,no,s no,sn,serial,#,index,row,unnamed 0,"
    "kode,kode wilayah,código,codigo,ubigeo",
    level="level,geo level,admin level,area type,region type,region ent type,nivel",
    year="year,census year,census,reference year,time,period,time period,année,año,ano,jahr,mwaka,tahun,"
    "date,census date,ref date,reference date",
    source="source",
    sex="sex,gender,sexe,sexo,geschlecht,jinsi,jenis kelamin",
    age="age,ages,age group,age groups,agegrp,age band,age range,age class,single age,"
    "alter,altersgruppe,umri,edad,idade,groupe d'âge,umur,kelompok umur,grupo de edad,grupos de edad,"
    "età,alder,ålder,ikä,leeftijd,wiek,věk,yaş,возраст",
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
    "remarks,comment,comments,flag,obs status,obs flag,series code,table name",
)
MEASURES = lookup(
    count="population,pop,value,values,count,counts,number,numbers,n,people,freq,frequency,obs value,"
    "number of persons,number of people,inhabitants,effectif,población,população,popolazione,bevölkerung,"
    "habitantes,personas,pessoas,valor,valeur,anzahl,인구,人口",
    women="number of women,no of women,total women,all women",
    children_ever_born="children ever born,ceb,ever born,chborn,children born,children born alive,"
    "number of children ever born,children ever born alive,hijos nacidos vivos,"
    "hijos e hijas nacidos vivos,hijas e hijos nacidos vivos,filhos nascidos vivos,enfants nés vivants",
    children_dead="children dead,dead children,dead,cd,chdead,children died,children who died,deceased,"
    "hijos fallecidos,hijas e hijos fallecidos,hijos e hijas fallecidos,enfants décédés",
    children_surviving="children surviving,surviving children,surviving,cs,chsurv,children alive,"
    "living children,children living,children still alive,children still living,"
    "hijos sobrevivientes,hijas e hijos sobrevivientes,hijos e hijas sobrevivientes,filhos vivos,"
    "enfants survivants",
    births_last_year="births last year,births in the last year,births in last year,bly,birthslyr,births,"
    "births in the last 12 months,births in last 12 months,births last 12 months,births in the past year,"
    "births in the past 12 months,recent births,number of births,live births,naissances,nacimientos",
)
_ROW_NUMBERS = lookup(number="no,s no,sn,serial,#,index,row,unnamed 0,id")
# What divides people in other ways than by place, sex and age.
_TRAITS = re.compile(
    r"\b(?:national(?:ity|ities)|citizen\w*|type|kind|category|month|order|birth|variant|scenario|origin|"
    r"oc+upa\w+|profes\w+|industry|language|cause|disability|activity|relig\w+|educa\w+|[eé]th?ni\w+|"
    r"relationship|literacy|race|tribe|caste|employment|indicator|variable|measure|birthplace|"
    r"nacimiento|naissance|nascimento|nacionalidade?|nationalité|lengua|langue|idioma)\b"
)
# Kinds of people. A column of these is neither an area nor the whole population.
_CATEGORIES = re.compile(
    r"\b(?:present|absent|(?:non )?citizens?|nationals|foreign\w*|(?:il)?literates?|(?:un)?employed|workers|"
    r"(?:in)?active|disabled|attending|homeless|institutional|nomad\w*|muslims?|christians?|hindus?|"
    r"de facto|de jure|black|white|migrants?|castes?|tribes?)$|^(?:present|absent|literate|illiterate)\b"
)
_ASIDES = re.compile(
    r"\b(?:house\w*|dwellings?|families|m.nages|hogares|viviendas|km|sq|hectares?|area|lat\w*|lon\w*)\b"
)
PEOPLE = re.compile(
    r"\b(?:pop\w*|poblaci.n|persons|people|inhabitants|residents|habitant\w+|penduduk|bevölkerung|befolk\w+)\b"
)
HOMES = re.compile(
    r"\b(?:households|household(?= pop)|dwellings|families|ménages|logements|hogares|viviendas|domicílios)\b"
)
ALL_ABOVE_AN_AGE = re.compile(r"(?i)(?:every\w+|all|total)\b\D*\b(?:above|over|aged) \d+\D*")
_TOTALS = lookup(
    total="total,totals,all,grand total,subtotal,all ages,total all ages,all age groups,all areas,overall,"
    "sum,national,national total,whole country,all persons,total population,ensemble,both,tous âges,todos,"
    "país,total país,total del país,total nacional,nacional,cả nước,전국,全国,"
    "insgesamt,jumla,jumlah,tl,summary,resumen,tot,totale,totalt,totaal,i alt,yhteensä,alls,gesamt,zusammen,"
    "ogółem,razem,celkem,spolu,skupaj,ukupno,összesen,kokku,toplam,всего,общо,المجموع,รวม,総数,総計,合計,合计,計,계,합계"
)
_ALL_AREAS = {f"all{re.sub('y$', 'ie', word)}s" for word, role in HEADINGS.items() if role == "area"}
_SURELY_TOTAL = re.compile(r"total|^all|whole")
_RESIDENCE = lookup(
    urban="urban,urban areas,urbain,urbano,urbana,urbaine,urban settlements,urban population",
    rural="rural,rural areas,rurale,rural settlements,rural locality,rural population",
)
_SEXES = lookup(
    male="mænd,menn,män,miehet,karlar,mannen,maschi,maschile,homem,varones,varón,masculinos,mężczyźni,"
    "muži,muž,moški,muškarci,férfi,mehed,vīrieši,vyrai,bărbați,erkek,мужчины,мъже,чоловіки,ذكور,ذكر,男,남자,남,ชาย,"
    "पुरुष,lelaki,sexe masculin,sexo masculino,masculina",
    female="kvinder,kvinner,kvinnor,naiset,konur,vrouwen,femmine,femminile,dones,mulher,femeninos,kobiety,"
    "ženy,žena,ženske,žene,naised,sievietes,moterys,femei,feminin,kad\u0131n,женщины,жени,жінки,إناث,أنثى,女,여자,여,หญิง,"
    "महिला,sexe féminin,sexo femenino,sexo feminino,femenina,feminina,féminine",
    other="intersex,other,others,transgender,third gender,non binary,diverse",
)
_STATUSES = lookup(
    single="single,never married,single never married,never married single,never in union,never in a union,"
    "never married or in union,célibataire,célibataires,soltero,soltera,solteiro,solteira",
    married="married,currently married,married monogamous,married polygamous,monogamous,polygamous,in union,"
    "married in union,in consensual union,consensual union,living together,cohabiting,marié,mariée,casado,"
    "casada,remarried",
    formerly="widowed,widow,widower,divorced,separated,widowed and not remarried,divorced and not remarried,"
    "married but separated,divorced separated,separated divorced,divorced or separated,formerly married,"
    "widow widower,"
    "widowed divorced,separated divorced spouse absent,veuf,veuve,divorcé,séparé,viudo,divorciado,separado",
    ever="ever married",
)
_STATUS_STARTS = {
    "single": "(?:single)?never|jamaismari|nunca(?:seha)?(?:casad|unid)|solte(?:r|ir)[oa]|celibataire",
    "formerly": "widow|divorc|sep[ae]r|viud|viuv|veu[fv]"
    "|(?:formerly|previously)married|(?:not|nolonger)living",
    "married": "(?!.*(?:never|single))(?:(?:currently|re)?married|cohabit|polygam|monogam"
    "|casad[oa]|mariee?s?$|unid[oa]|convivient|(?:en)?uni(?:on|ao)(?:libre|consensual|de[hf]|estavel|$)"
    "|ina?union|consensual|living(?:together|with))",
}
_TOTAL_AFFIX = re.compile(r"^(?:sub-?)?total(?: for| of|:| -)?\s+|[\s,(-]+(?:sub-?)?total\)?$", re.IGNORECASE)
_FOOTNOTE_MARK = r"(?<=\w{2})(?:\s*[*†‡¹²³⁴⁵⁶⁷⁸⁹]+| /[a-z1-9]| [a-z1-9]/)$"
_CODE_WORDS = {"code", "id", "pcode", "cod", "codigo", "codice", "kode", "kod"}
_AREA_STEMS = tuple(
    lookup(
        area="territor,geogra,regio,provin,munici,distric,distrik,distrit,depart,depto,dpto,comun,commun,komun,"
        "kommun,gemein,canton,kanton,federat,federac,bezirk,kreis,bundesl,oblast,област,prefect,gouvernor,"
        "arrondiss,localid,parroq,barangay,upazila,tehsil,woreda,mkoa,område,fylke,都道府県,행정구역"
    )
)
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|tember|ober|ember)?"
_NO_NAME = re.compile(
    rf"(?i)^{MONTH}$|\d ?[-–] ?\d+$|\d\+"
    r"|\b(?:estimates?|variant|projection|married|children|births?|deaths?)\b"
)
SHARE = re.compile(r"(?i)%|p(?:er ?|ou?r)cent(?:a[gj]e[ms]?|ual)?|\bpct\b|proportion|\bshare\b")
DERIVED = re.compile(
    r"\b(?:ratio|rate|mean|median|average|density|index|cumulative|per|weight|error|promedio|razón|tasa|taxa|taux)\b",
    re.IGNORECASE,
)


def is_total(cell: str) -> bool:
    coded, key = cell.partition(":")[0] == "_T", label_key(cell)
    return coded or key in _TOTALS or key in _ALL_AREAS or bool(ALL_ABOVE_AN_AGE.fullmatch(cell))


def is_surely_total(cell: str) -> bool:
    """Whether a word for "total" is one that no place is called. Jumla is a district of Nepal."""
    return is_total(cell) and (label_key(cell) not in _TOTALS or bool(_SURELY_TOTAL.search(label_key(cell))))


def is_total_of_kinds(cell: str) -> bool:
    """The word "national" is the total of areas, but beside "foreign" it is a kind of people."""
    return is_total(cell) and label_key(cell) not in ("national", "nacional", "pais")


def is_trait(heading: str) -> bool:
    """Whether a heading names something like nationality, whose categories must not be taken for areas."""
    return bool(_TRAITS.search(" ".join(split_words(heading))))


def is_category(heading: str) -> bool:
    return bool(_CATEGORIES.search(" ".join(split_words(area_in(heading)))))


def is_aside(heading: str) -> bool:
    """Whether a heading shows that its numbers are no counts of people: codes, ratios, households or land."""
    words = " ".join(split_words(heading))
    labels = heading_role(heading) in ("code", "ignore", "year", "last_age")
    aside = _ASIDES.search(words) and not in_homes(words)
    return bool(heading and (labels or is_derived(words) or "%" in heading or aside))


def in_homes(words: str) -> bool:
    """Whether words such as "population in households" count people."""
    return bool(PEOPLE.search(words) and HOMES.search(words))


def mentions(role: str, heading: str) -> bool:
    """Whether some word of a heading is one for this role."""
    named = [label_key(word) for word in split_words(heading)]
    return any(
        HEADINGS.get(word) == role or (role == "area" and word.startswith(_AREA_STEMS)) for word in named
    )


def speaks_of_areas(text: str) -> bool:
    """Whether some word, which may be a plural, is one for a kind of area."""
    text = re.sub(r"\bnames?\b", "", text.casefold())
    return mentions("area", text + " " + re.sub(r"s\b", "", text.replace("ties", "ty")))


def are_called_areas(names: list[str]) -> bool:
    """Whether most names say what they are, as "Coast Region" does."""
    return sum(map(speaks_of_areas, names[:50])) > len(names[:50]) / 2


def could_be_names(cells: list[str]) -> bool:
    """Whether labels could name areas: they are not kinds of people, measures, months or ranges."""
    named = [cell for cell in cells[:200] if cell and not is_total(cell)]
    other = [
        c for c in named if is_category(c) or is_derived(c) or _NO_NAME.search(c) or label_key(c) in MEASURES
    ]
    by_residence = len(named) < min(4, len(cells)) and any("rural" in split_words(cell) for cell in named)
    return len(other) <= len(named) / 4 and not by_residence


def look_coded(cells: Iterable[str]) -> bool:
    return all(re.fullmatch(r"[A-Z_]{0,3}|[A-Z_-]*\d[\w-]*", cell) for cell in cells)


def year_of(cell: str) -> str:
    """The year in a date or a label such as 2020Q1, or "". A span of several years has none."""
    found = re.findall(r"(?<!\d)(?:1[89]|20|21)\d\d(?!\d)|^(?:19|20)\d\d(?=[01]\d[0-3]\d$)", cell)
    short = re.fullmatch(r"\d\d(\d\d) ?[-–/] ?(\d\d)", cell)
    span = short and int(short[2]) > 12 and int(short[2]) != int(short[1]) + 1
    return found[0] if len(set(found)) == 1 and len(cell) < 40 and not span else ""


def numbers_rows(heading: str) -> bool:
    return label_key(heading) in _ROW_NUMBERS


def admin_tier(heading: str) -> int | None:
    """The level in one of OCHA's headings of names, such as ADM2_FR or admin1Name_en."""
    found = re.fullmatch(r"adm(?:in)?(\d)(?:ref|alt)?(?:name)?\d?(?:[a-z]{2})?", label_key(heading))
    return int(found[1]) if found and not label_key(heading).endswith("id") else None


def is_unknown(cell: str) -> bool:
    return label_key(cell) in UNKNOWN


def is_derived(label: str) -> bool:
    """Whether a label names a ratio, a median or a share, and so no count."""
    return bool(DERIVED.search(label) or SHARE.search(label))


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
    name = re.sub(r"^\.{2,} ?(?=\w)", "", name)  # Dots show an area's level.
    return name if name.startswith("*") else re.sub(_FOOTNOTE_MARK, "", name)


def area_in(heading: str) -> str:
    """The area in a heading such as "Coast Male" or "2019 Coast"."""
    parts = re.split(r"([\s_:,;/()!-]+)", heading)

    def says_more(word: str) -> bool:
        telling = len(word) > 1 and any(fits(name, word) for name in ("sex", "year", "residence"))
        return telling or label_key(word) in ("total", "both", "sexes", "population", "estimate") or not word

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
    if _CODE_WORDS.intersection(map(label_key, words[:1] + words[-1:])):
        return "code"
    if HEADINGS.get(label_key("".join(words[:1]))) == "age" and not re.search(
        r"\d|\b(?:at|not|unknown|ns|total|all)\b", " ".join(words)
    ):
        return "age"
    named = [word for word in words if word not in ("name", "of", "en")]
    return "area" if admin_tier(heading) is not None or HEADINGS.get("".join(named)) == "area" else ""


def split_words(text: str) -> list[str]:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])|(?=[男女])|(?<=[男女])", " ", text
    )
    return re.findall(r"[<>]?[^\W_]+\+?|\+", spaced.casefold())


def _year(cell: str) -> str:
    found = re.fullmatch(
        r"(?:census )?((?:1[89]|20|21)\d\d)(?:[.,]0+|\*+| census)?", cell.casefold().lstrip("'")
    )
    if not found:
        raise ValueError("is not a year")
    return found[1]


def _sex(cell: str) -> str:
    if is_unknown(cell):
        return "other"
    return _SEXES.get(label_key(cell)) or sex_label(cell).replace("both", "")


def _parity(cell: str) -> str:
    if cell in ("", "-", "NA", ".") or is_unknown(cell):
        return NOT_STATED
    if label_key(cell) in ("none", "childless", "nochildren"):
        return "0"
    try:
        return age_label(re.sub(r"(?i)child(ren)?|parity", "", cell))
    except ValueError:
        raise ValueError("is not a number of children") from None


def _status(cell: str) -> str:
    """A kind of status, then the status itself, so that two of one kind are not duplicates."""
    key = label_key(cell)
    if is_unknown(cell):
        return f"unknown:{key}"
    for spelling in (key, re.sub(r"(?<=o)a?s?$|(?<=[ae])s$", "", key)):
        if spelling in _STATUSES:
            return f"{_STATUSES[spelling]}:{spelling}"
    kinds = (kind for kind, start in _STATUS_STARTS.items() if re.match(start, key))
    return f"{kind}:{key}" if (kind := next(kinds, "")) else f"other:{cell}"


_PARSERS: dict[str, Callable[[str], str]] = {
    "year": _year,
    "sex": _sex,
    "age": age_label,
    "parity": _parity,
    "group": lambda cell: _RESIDENCE.get(label_key(cell), cell),
    "status": _status,
    "measure": lambda cell: "women" if fits("sex", cell) else MEASURES.get(label_key(cell), cell),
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


def is_status(heading: str) -> bool:
    """Whether a heading starts as a marital status does."""
    return not _status(heading).startswith(("other:", "unknown:"))
