"""Migration: a matrix of origins by places of residence, a long table of them, or person records."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from wilaya.data import origins
from wilaya.data.cells import NOT_STATED, name_key
from wilaya.data.moves import mark_of
from wilaya.importing import marks
from wilaya.importing.areas.adding_up import Sums, by_sums
from wilaya.importing.areas.matching import by_key, likeliest
from wilaya.importing.areas.places import Places
from wilaya.importing.cells import POPULATION, Tables, lines, mapped, objects
from wilaya.importing.further.sheet import Sheet
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.mapping import letter

_BIRTH = re.compile(r"\b(?:birth|birthplace|born|naissance|nacimiento|nascimento|lifetime)\b")
_EARLIER = re.compile(
    r"\b(?:origine?|origen|origem|previous|former|ago|from|move out|earlier"
    r"|ant.rieure|anterior|il y a|hace)\b"
)
_NOW = re.compile(
    r"\b(?:destination|destino|enumerat\w+|current|present|usual|now|to(?! move out)"
    r"|actuelle|actual|habitual|empadronam\w+|residen\w+|r.sidence)\b"
)
_MIGRATION = re.compile(r"migra")
_COUNTS = dict(zip(("one", "two", "five", "ten", "un", "cinq", "cinco"), (1, 2, 5, 10, 1, 5, 5), strict=True))
_YEARS = re.compile(rf"\b(\d\d?|{'|'.join(_COUNTS)}) (?:years?|ans?|a[nñ]os?)\b(?! (?:and|or|old|et|y|ou)\b)")
_WEIGHT = re.compile(r"weight|perwt|factor|poids")
_OUTSIDE = ("outside", "outside of", "hors de", "hors du", "fuera de", "fora de", "fora do")
_MOST_CELLS, _SURE = 2e7, 5
_KEY = [*POPULATION, "origin", "years_ago", "sex", "age"]


def recognises(sheet: Sheet) -> bool:
    """Unless the user says so, it takes the same names on two sides and a word that tells of migration."""
    if sheet.given.table or sheet.of_role("origin") or "years_ago" in sheet.given.fixed:
        return True
    text = _words(sheet.titles, *sheet.above.values())
    if not sheet.values or not any(pattern.search(text) for pattern in (_BIRTH, _EARLIER, _MIGRATION)):
        return False
    if _row_of_names(sheet) is not None:
        return True
    origin, places = _origin_column(sheet), sheet.of_role("area")
    many_measures = len(sheet.values) > 3 and sheet.alike(sheet.values)
    if origin is None or many_measures or sheet.body[list(sheet.roles)].duplicated().mean() > 0.5:
        return False
    return any(_overlap(sheet.body[n], sheet.body[origin]) for n in places if n != origin)


def read(sheet: Sheet, places: Places) -> Tables:
    notes = sheet.notes
    rows, asked = _matrix(sheet) if _row_of_names(sheet) is not None else _long(sheet)
    rows = _with_abroad(rows.rename(columns={"value": "people"}), places)
    rows = _without_totals(_without_unnamed_sums(rows, sheet, places), sheet, places)
    for row in rows.loc[rows["people"] < 0, "row"][:1]:
        notes.refuse("a number is negative; counts of people are needed, and not net migration", row)
    rows["years_ago"] = _years_ago(sheet, asked, rows)
    abroad = rows["area"].map({path: bool(origins.beyond_areas(path[-1])) for path in rows["area"].unique()})
    rows = notes.keep(rows, ~abroad.astype(bool), "people who live in no area of the country")
    if rows.empty:
        notes.refuse("no moves were found")
    rows = rows.assign(origin=_origins(rows, sheet, places), years_ago=rows["years_ago"].fillna(0))
    areas = rows[~rows["origin"].isin(["abroad", NOT_STATED])]
    for row in [] if "records" in rows else areas.loc[areas.duplicated(_KEY), "row"][:5]:
        notes.fault(row, "an earlier row has the same area and origin; choose rows with --only")
    how = {"people": "sum", "row": "first"} | ({"records": "sum"} if "records" in rows else {})
    rows = rows.groupby(_KEY, sort=False).agg(how).reset_index()
    rows["years_ago"] = rows["years_ago"].where(rows["years_ago"] > 0)
    questions = (
        f"residence {n:g} years before" if n > 0 else "place of birth" for n in rows["years_ago"].unique()
    )
    notes.say(f"The origins are read as {' and '.join(questions)}.")
    if "records" not in rows:
        return {"migration": rows}
    counted = rows.assign(cell=mark_of(rows)).groupby([*POPULATION, "cell"], sort=False)["records"].sum()
    return {
        "migration": rows.drop(columns="records"),
        marks.NAME: counted.reset_index().assign(table="migration"),
    }


def under_merged_areas(rows: pd.DataFrame, areas: pd.Series, new_names: dict[str, str]) -> pd.DataFrame:
    """The table with its new `areas` and origins. A move between two that have merged is no longer one."""
    by_name = {name_key(old): new for old, new in new_names.items()}
    origin = rows["origin"].map({name: by_name.get(name_key(name), name) for name in rows["origin"].unique()})
    cells = rows.assign(area=areas, origin=origin).groupby(_KEY, sort=False, dropna=False)
    return cells.first().assign(people=cells["people"].sum()).reset_index()


def _words(*texts: str) -> str:
    return " ".join(words.split_words(" ".join(texts)))


def _side(heading: str) -> str:
    """`origin` or `area`, if a heading names just one of them."""
    text = _words(heading)
    if not (_BIRTH.search(text) or _EARLIER.search(text)):
        return "area" if _NOW.search(text) else ""
    return "" if _NOW.search(re.sub(r"r.siden\w+|usual|habitual", "", text)) else "origin"


def _overlap(one: pd.Series, other: pd.Series) -> bool:
    first, second = ({name_key(c) for c in side.unique() if not words.is_total(c)} for side in (one, other))
    return len(first & second) >= max(2, min(len(first), len(second)) / 2)


def _row_of_names(sheet: Sheet) -> int | None:
    """The row of a matrix's header that has the same areas as its stub."""
    for row, across in sheet.header[sheet.values][::-1].iterrows():
        if any(_overlap(sheet.body[n], across) for n in sheet.of_role("area", "origin")):
            return int(row)
    return None


def _origin_column(sheet: Sheet) -> int | None:
    named = [n for n in sheet.of_role("area") if _side(sheet.above[n]) == "origin"]
    return next(reversed(sheet.of_role("origin") or named), None)


def _matrix(sheet: Sheet) -> tuple[pd.DataFrame, str]:
    """The rows, and the words that say what the origin is. A total is an empty path or origin."""
    stub = sheet.of_role("area", "origin")[-1]
    columns = sheet.chosen or [n for n in sheet.values if not words.is_derived(sheet.above[n])]
    sheet.leave_out(columns)
    row = _row_of_names(sheet)
    names = {n: sheet.header.at[row, n] or sheet.headings[n] for n in columns}
    # An area may be called Male or Urban, so its name says nothing of its column.
    sheet.above |= {n: " ".join(cell for cell in sheet.header[n] if cell != names[n]) for n in columns}
    spanner = " ".join(dict.fromkeys(sheet.above[n] for n in columns))
    down = _side_of_rows(sheet, stub, spanner, list(names.values()))
    sheet.roles[stub] = "area"
    rows = sheet.rows(sheet.labels(), {n: sheet.numbers(n, counts=True) for n in columns})
    across = mapped(rows["column"], lambda n: tuple(filter(None, [_cleaned(names[n], sheet)])))
    area, origin = (rows["area"], across) if down == "area" else (across, rows["area"])
    rows = rows.assign(area=area, origin=mapped(origin, lambda path: "".join(path[-1:])))
    sheet.notes.say(f"The rows are read as {'places of residence' if down == 'area' else 'origins'}.")
    return rows, spanner if down == "area" else sheet.above[stub]


def _side_of_rows(sheet: Sheet, stub: int, spanner: str, across: list[str]) -> str:
    """A matrix that is read the wrong way round turns every gain into a loss, so this is never guessed."""
    if chosen := [role for role in sheet.given.columns.values() if role in ("area", "origin")]:
        return str(chosen[-1])
    other = {"area": "origin", "origin": "area", "": ""}
    # A corner such as "Origin / Destination" names the rows first.
    corner = re.split(r"[/\\]", sheet.above[stub])
    signs = {_side(corner[0]), other[_side(spanner)], other[_side("".join(corner[1:]))]} - {""}
    if not signs:
        for side, names in (("origin", sheet.body[stub]), ("area", across)):
            signs |= {side for name in names if origins.beyond_areas(name) == origins.ABROAD}
    if len(signs) != 1:
        column = letter(stub)
        sheet.notes.refuse(
            "the headings do not show which side has the origins. "
            f"If the rows do, add --column {column}=origin; if the columns do, --column {column}=area"
        )
    return signs.pop()


def _long(sheet: Sheet) -> tuple[pd.DataFrame, str]:
    origin = _origin_column(sheet)
    if origin is None:
        sheet.notes.refuse("no column is headed as the origin; name it with --column LETTER=origin")
    kinds = {
        bool(_BIRTH.search(_words(sheet.above[n]))) for n in sheet.roles if _side(sheet.above[n]) == "origin"
    }
    if len(kinds) > 1 and not sheet.of_role("origin"):
        sheet.notes.refuse("there are origins of two kinds; choose one with --column LETTER=origin")
    sheet.roles |= {n: "ignore" for n in sheet.of_role("area") if _side(sheet.above[n]) == "origin"}
    sheet.roles[origin] = "origin"
    labels = sheet.labels()
    if not any(labels["area"]):
        if "area" not in sheet.given.fixed:
            sheet.notes.refuse("no column has the place of residence; name it with --area")
        labels["area"] = objects([(sheet.given.fixed["area"],)] * len(labels))
    labels["origin"] = mapped(labels["origin"], lambda name: _cleaned(name or NOT_STATED, sheet))
    for n in sheet.of_role("years_ago"):
        labels["years_ago"] = sheet.numbers(n, counts=False) / sheet.given.scale
    weights = [n for n in sheet.values if _WEIGHT.search(_words(sheet.above[n]))]
    columns = sheet.chosen or [n for n in sheet.values if not words.is_derived(sheet.above[n])]
    if not sheet.chosen and (weights or not columns):
        people = sheet.numbers(weights[0], counts=False) if weights else pd.Series(1.0, labels.index)
        sheet.leave_out(weights[:1])
        return sheet.rows(labels, {-1: people}).assign(records=1), sheet.above[origin]
    if sheet.alike(columns):
        sheet.notes.refuse("several columns hold numbers; choose with --counts")
    sheet.leave_out(columns)
    return sheet.rows(labels, {n: sheet.numbers(n, counts=True) for n in columns}), sheet.above[origin]


def _cleaned(name: str, sheet: Sheet) -> str:
    name = sheet.given.relabel("area", words.without_mark(name))
    return "" if words.is_surely_total(name) else name


def _with_abroad(rows: pd.DataFrame, places: Places) -> pd.DataFrame:
    """The word "outside" before the name of the nation means abroad."""
    outside = {name_key(f"{word} {places.root.name}") for word in _OUTSIDE} if places.root else set()

    def known(name: str) -> str:
        return "abroad" if name_key(name) in outside else name

    areas = mapped(rows["area"], lambda path: tuple(map(known, path)))
    return rows.assign(area=areas, origin=mapped(rows["origin"], known))


def _without_unnamed_sums(rows: pd.DataFrame, sheet: Sheet, places: Places) -> pd.DataFrame:
    """A name that the dataset lacks is a total or a subtotal, if its numbers are the sums of others'."""
    known = by_key(places.top.below())
    for side in ("area", "origin"):
        named = rows[rows[side].map(bool).astype(bool)]
        member, members = pd.factorize(named[side].to_numpy())
        line = lines(named, [name for name in _KEY if name != side and name in rows])
        if len(members) < 3 or "records" in rows or not 0 < line.max() < _MOST_CELLS / len(members):
            continue
        counts = np.zeros((len(members), line.max() + 1))
        counts[member, line] = named["people"]
        sums = set(by_sums(Sums(counts), list(range(len(members))), None, sure=_SURE).values())
        names = [path[-1] for path in members] if side == "area" else members
        unknown = {members[n] for n in sums if name_key(names[n]) not in known}
        rows = sheet.notes.keep(rows, ~rows[side].isin(unknown), "sums of other areas")
    return rows


def _without_totals(rows: pd.DataFrame, sheet: Sheet, places: Places) -> pd.DataFrame:
    """A printed total must be the sum of its cells, unless the cells hold subtotals too and so exceed it."""
    rows = rows.reset_index(drop=True)
    is_total = {"origin": rows["origin"] == "", "area": rows["area"].map(len) == 0}
    cells = rows[~is_total["origin"] & ~is_total["area"]]
    for across, along in (("origin", "area"), ("area", "origin")):
        key = [name for name in _KEY if name != across and name in rows]
        totals = rows[is_total[across] & ~is_total[along]]
        sums = cells.groupby(key, sort=False, dropna=False)["people"].agg(added="sum", parts="size")
        totals = totals.merge(sums.reset_index(), on=key)
        slack = sheet.given.scale * totals["parts"] / 2 + 0.001 * totals["people"]
        excess = totals["added"] - totals["people"]
        names = (
            cells["origin"].unique() if across == "origin" else [path[-1] for path in cells["area"].unique()]
        )
        if _has_subtotals(names, places):
            totals, excess, slack = (each[excess < -slack] for each in (totals, excess, slack))
        wrong = excess.abs() > slack
        for each in totals[wrong].head(5).itertuples():
            name = each.origin if along == "origin" else each.area[-1]
            cause = f"the total of {name} is {each.people:,.0f}, but its cells add up to {each.added:,.0f}"
            sheet.notes.fault(each.row, cause)
        if len(totals) and not wrong.any():
            sheet.notes.say(f"Checked: the printed total of each {along} adds up.")
    sheet.notes.stop_if_faulty(
        "Mend the cell, or delete the totals if they hold people whom the table leaves out."
    )
    return cells.copy()


def _has_subtotals(names: Iterable[str], places: Places) -> bool:
    """Whether one of these areas lies within another of them."""
    keys, known = set(map(name_key, names)), by_key(places.top.below())
    above = ((key, larger) for key in keys for place in known.get(key, []) for larger in place.ancestors())
    return any((larger.keys - {key}) & keys for key, larger in above if larger.name)


def _years_ago(sheet: Sheet, heading: str, rows: pd.DataFrame) -> float | pd.Series:
    """What the user says, a column, or the words of the origin's heading and then of the titles."""
    if "years_ago" in sheet.given.fixed:
        return float(sheet.given.fixed["years_ago"])
    if "years_ago" in rows:
        return rows["years_ago"]
    for text in (_words(heading), _words(sheet.titles)):
        text = re.sub(
            r"\b(?:aged?|population|de) \d+ (?:years|ans|a.os)\b", "", text.replace("12 months", "1 year")
        )
        found = {float(_COUNTS.get(count, count)) for count in _YEARS.findall(text)}
        found |= {0.0} if _BIRTH.search(text) else set()
        if len(found) == 1:
            return found.pop()
    if _words(heading) != "origin" or "people" not in sheet.headings.values():
        advice = "add --years-ago 5, or 0 for the place of birth"
        sheet.notes.refuse(f"the file does not say when people lived at their origin; {advice}")
    return 0  # it has the columns of the dataset's own file


def _origins(rows: pd.DataFrame, sheet: Sheet, places: Places) -> pd.Series:
    known = by_key(places.top.below())
    in_file = {name_key(name) for path in rows["area"].unique() for name in path}
    found = {}
    for name, row in rows.groupby("origin", sort=False)["row"].first().items():
        if name_key(name) in known or name_key(name) in in_file or name in places.by_id:
            found[name] = name
        elif beyond := origins.beyond_areas(name):
            found[name] = beyond.strip("()")
        else:
            like = likeliest(name, places.top.below()[:2000])
            advice = f'--rename "{name}={like.name if like else "abroad"}"'
            guess = f"If it is {like.name}" if like else "If it lies outside the dataset's areas"
            sheet.notes.fault(row, f"the origin {name!r} is no area. {guess}, add {advice}")
    sheet.notes.stop_if_faulty()
    return rows["origin"].map(found)
