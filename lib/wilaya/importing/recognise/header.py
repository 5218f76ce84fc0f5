"""Where a table's header is among its titles, and what the titles say."""

import itertools
import re
from collections import Counter
from collections.abc import Callable

import pandas as pd

from wilaya.data import cells
from wilaya.errors import InputError
from wilaya.importing.cells import span
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.phrases import heading_labels

_NUMERIC = re.compile(r"['+±\-−]?\d[\d.,'’\s]*(?:[eE][+-]?\d+)?[*%]*|[-–—]|\.\.\.?")
_NOTE = re.compile(
    r"(?:sources?|notes?|n\.?b|footnotes?|fuente|nota)\b ?[:.]|footnote|[*†‡#¹²³]"
    r"|(?:table|tableau|page|cuadro) ?\d"
    r"|\(?\d\)\s|\d/ |.*\bcont(?:inued|['’.]?d)\b|.{90}",
    re.IGNORECASE,
)
_UNITS = {
    1000: r"thousand|(?<!\d)['’(]000s?\b|milliers|miles de|milhares|tausend|\bribu\b|тыс|千人|천명"
    r"|(?:\(|\b(?:in|en|x) ?)1[ ,.]?000(?: \w+)?(?:\)|$)|UNIT_MULT 3$",
    100: r"\bhundreds\b",
    10_000: r"万人|萬人",
    1_000_000: r"\b(?:millions|millones|milhões)\b|\(million\)",
}
_CONTINUED = re.compile(r"\bcont(?:inued|['’.]?d)\b", re.IGNORECASE)
_TABLE_NUMBER = re.compile(r"^(?:table|tableau|page|cuadro) ?\d[\w.]*\W*", re.IGNORECASE)


def is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell))


def where(cells: pd.Series, test: Callable[[str], object]) -> pd.Series:
    """`test` of each cell, called once for each distinct one."""
    return cells.isin(list(filter(test, cells.unique())))


def is_note(cell: str) -> bool:
    """Whether the first cell of a row opens a title or a footnote."""
    return bool(_NOTE.match(cell))


def lone_label(row: list[str]) -> str:
    """The text of a row that holds nothing else. A caption, as "Sex:" or "AREA # 01", may open it."""
    filled = [cell for cell in row if cell]
    captioned = len(filled) == 2 and (filled[0].startswith("AREA #") or filled[0].endswith(":"))
    return filled[-1] if len(filled) == 1 or (captioned and not is_numeric(filled[1])) else ""


def without_tags(header: pd.DataFrame) -> pd.DataFrame:
    """The header without HXL's tags, such as #population+f, and names that a program made, as Column1."""
    tags = [all(cell.startswith("#") for cell in row if cell) for row in header.to_numpy()]
    header = header if all(tags) else header[[not is_tags for is_tags in tags]]
    return header.replace(r"(?i)^(?:columna?|colonne|coluna|spalte) ?\d+$", "", regex=True)


def without_note_numbers(header: pd.DataFrame, grid: pd.DataFrame) -> pd.DataFrame:
    """The header without the numbers of the table's footnotes, which have lost their raised form."""
    foot = (" ".join(row).strip() for row in grid.tail(40).to_numpy() if sum(map(bool, row)) < 3)
    numbers = "".join(note[1] for line in foot if (note := re.match(r"\(?([1-9])[)/]? ?[^\W\d].{20}", line)))
    if not numbers:
        return header
    marks = rf"(?<=[^\W\d]{{3}})(?:[{numbers}]|(?: [{numbers}]){{2,}})$"
    plain = header.replace(marks, "", regex=True)
    # In "age1", "age2" and "age3", the number is all that differs.
    return header if plain.nunique(axis=1).sum() < header.nunique(axis=1).sum() else plain


def redatam_code(row: list[str]) -> str:
    first = next(filter(None, row), "")
    return first.removeprefix("AREA #").strip() if first.startswith("AREA #") else ""


def block_titles(grid: pd.DataFrame, header_rows: list[int]) -> dict[int, str]:
    """Where each block has a title and then a header of its own: what the titles differ in, by row."""
    if not header_rows or header_rows[0] not in grid.index:
        return {}
    starts = (grid.to_numpy() == grid.loc[header_rows[0]].to_numpy()).all(axis=1).nonzero()[0]
    over = grid.iloc[starts[starts > 0] - 1]
    titles = [lone_label(row) for row in over.to_numpy().tolist()]
    # Namesakes have different codes, and a block that is printed twice has its title twice.
    codes = [redatam_code(row) for row in over.to_numpy().tolist()]
    distinct = len(set(zip(titles, codes, strict=True)))
    if len(titles) != len(starts) or not all(titles) or distinct < max(2, len(starts) / 2):
        return {}
    if any(map(_CONTINUED.search, titles)):
        return {}
    sexes = [heading_labels(title, "age").get("sex", "") for title in titles[:4]]
    named = {words.canonical("sex", sex) for sex in sexes if len(sex) > 2}
    if len(titles) < 4 and named == {"male", "female"}:
        titles = [sex or "Both sexes" for sex in sexes]
    elif any(map(is_note, titles)):
        split = [_TABLE_NUMBER.sub("", title).split() for title in titles]
        shared = 0
        for end in (0, -1):
            while all(split) and len({title[end] for title in split}) == 1:
                shared += 1
                split = [title[1:] if end == 0 else title[:-1] for title in split]
        titles = [" ".join(title).strip(" ,:;()-–") for title in split]
        labels = all(
            heading_labels(title, "age").keys() <= {"sex", "year", "residence", "total"} for title in titles
        )
        if not all(titles) or not (shared or labels):
            return {}
    return dict(zip(over.index.tolist(), titles, strict=True))


def find_header(grid: pd.DataFrame, name: str) -> list[int]:
    """The numbers of the header's rows: those over the first row of data, titles aside."""
    rows = {n: row for n, *row in without_workings(grid.head(300)).itertuples() if any(row)}
    filled = {number: sum(map(bool, row)) for number, row in rows.items()}
    # Only the first rows of numbers count, because a table further down may be wider.
    widths = Counter(
        [filled[n] for n, row in rows.items() if filled[n] > 1 and any(map(is_numeric, row))][:25]
    )
    if not widths:
        raise InputError(f"{name}, row {grid.index[-1]}: the file ends without any row of labels and numbers")
    width = max(widths, key=lambda size: size * widths[size])
    above: list[int] = []
    alone: dict[int, int] = {}  # by column, the first row whose only cell is in it
    for number, row in rows.items():
        first = next(filter(None, row))
        if first.startswith("AREA #"):
            above = []
        # "Age" may stand alone over "group".
        following = (rows.get(number + 1) or row)[row.index(first)]
        split = cells.label_key(f"{first} {following}") in words.HEADINGS and bool(following) and not above
        over = rows[above[-1]][row.index(first)] if above else ""
        joined = f"{over} {first}" if over and not is_numeric(first) else ""
        split = split or words.fits("age", joined) or words.fits("status", joined)
        if lone_label(row):
            alone.setdefault(row.index(lone_label(row)), number)
        # Table builders repeat the heading of the first column, however long, in each row of the header.
        repeated = bool(row[0]) and row[0] in (rows.get(near, [""])[0] for near in (number - 1, number + 1))
        note = first.endswith(":") or (is_note(first) and filled[number] < width and not repeated)
        # A title may have a link to the index at the far end of its row.
        note = note or (filled[number] == 2 < width / 2 and len(row[0]) > 50 and bool(row[-1]))
        if note or (lone_label(row) and not split):
            continue
        headed = any(filled[n] >= width / 2 for n in above)
        is_data = any(map(is_numeric, row)) and not _is_heading(row, headed)
        is_data = is_data and not (headed and row[0] and row[0] == rows[above[-1]][0])
        if is_data and filled[number] >= width / 2:
            if headed:
                break
            # One column of numbers may have a heading, and the columns of labels none.
            if width == 2 and len(row) - 1 in alone:
                return [int(alone[len(row) - 1])]
            if filled[number] >= width and width > 2:
                raise InputError(
                    f"{name}, row {number}: numbers come before any header; add a row of headings"
                )
            continue
        # A few labels and a code, under the headings, open a block of data.
        if not (headed and is_data):
            above.append(number)
    else:
        raise InputError(f"{name}, row {grid.index[-1]}: no rows of numbers were found under a header")
    # A row that opens a block of data has labels but no numbers, and so looks like the header's last.
    last_number = max(n for n, cell in enumerate(row) if is_numeric(cell))
    while len(above) > 1 and not any(rows[above[-1]][last_number:]) and any(rows[above[-2]][last_number:]):
        if any(heading_labels(cell, "age").keys() - {"unknown"} for cell in rows[above[-1]] if cell):
            break
        if not any(rows[above[-1]][: next(n for n, cell in enumerate(row) if is_numeric(cell)) + 1]):
            break  # It stands over the numbers alone.
        above.pop()
    # The first age looks like a heading too, if a slip has made words of its numbers.
    while len(above) > 1 and _comes_just_before(rows[above[-1]][0], row[0]):
        row = rows[above.pop()]
    return [int(number) for number in above[-6:]]


def _comes_just_before(one: str, other: str) -> bool:
    if not (words.fits("age", one) and words.fits("age", other)):
        return False
    return span(words.canonical("age", one))[1] == span(words.canonical("age", other))[0]


def without_workings(top: pd.DataFrame) -> pd.DataFrame:
    """Beyond an empty column, a few rows of cells beside a long table are somebody's own sums."""
    filled = top != ""
    gaps = (n for n in top if n > 2 and not filled[n].any() and filled.loc[:, :n].any(axis=1).mean() > 0.9)
    end = next((n for n in gaps if filled.loc[:, n:].any(axis=1).mean() < 0.3), None)
    return top.loc[:, :end]


def has_sexes_across(grid: pd.DataFrame, header_row: int) -> bool:
    """Whether "Sex" in this row is the caption of columns for males and females, as it is in a crosstab."""
    below = grid.loc[header_row + 1 :].head(1).to_numpy().ravel()
    return {"male", "female"} <= {words.canonical("sex", cell) for cell in below if words.fits("sex", cell)}


def _is_heading(row: list[str], headed: bool) -> bool:
    """Whether a row with numbers in it is a heading all the same: years, ages or parities across."""
    text = [cell for cell in row if cell and not is_numeric(cell)]
    if len({cell for cell in text if words.fits("age", cell)}) > max(3, len(row) / 4):
        return True
    last_number = max(n for n, cell in enumerate(row) if is_numeric(cell))
    before = [cell for cell in (row[:last_number] if headed else row) if cell in text]
    captions = [cell for cell in before if words.heading_role(cell) in ("age", "sex", "year")]
    # Under a header, such a word after a name is a label of the data: SPSS prints "Age" beside the ages.
    if captions and (not headed or all(words.heading_role(cell) for cell in text[: text.index(captions[0])])):
        return True
    numbers = [cell for cell in row if is_numeric(cell)]
    stub = [cell for cell in row[: row.index(numbers[0])] if cell]
    # An age in the first column opens a row of data; further right it may head a column, as "<1" does.
    named = all(words.heading_role(cell) or (words.fits("age", cell) and cell != row[0]) for cell in stub)
    years = sorted({int(cell) for cell in numbers if cell.isdecimal() and words.fits("year", cell)})
    gaps = {b - a for a, b in itertools.pairwise(years)}
    series = len(numbers) > 2 and set(numbers) == set(map(str, years)) and gaps <= {1, 5, 10}
    if headed and not named and not series:
        return False
    if all(words.fits("year", re.sub(r"\.[01]\d$", "", cell)) for cell in numbers):
        return not headed or not is_numeric(row[0])
    if not all(cell.isdecimal() and len(cell) < 4 for cell in numbers):
        return False
    steps = [int(b) - int(a) for a, b in itertools.pairwise(numbers)]
    rising = all(step in (0, 1, 4, 5) or step < -2 for step in steps) and len(set(numbers)) > 2
    rising = rising and sum(step > 0 for step in steps) > sum(step < 0 for step in steps)
    return rising and (not headed or not row[0] or bool(stub) or numbers_the_columns(row))


def numbers_the_columns(row: list[str]) -> bool:
    numbers = [cell.strip("()-") for cell in row if cell]
    return sorted(numbers) == sorted(str(n + 1) for n in range(len(numbers)))


def year_in(titles: str) -> str:
    """The year that the titles name, if they name just one."""
    titles = re.sub(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}", "", titles)
    years = set(re.findall(r"(?<![\d.])(?:19|20)\d\d(?!\d)", titles))
    about_the_file = re.search(r"(?i)export|download|generat|print|updat|publish|revis|©", titles)
    return years.pop() if len(years) == 1 and not about_the_file else ""


def part_in(words_above: list[str], role: str) -> str:
    """The sex or the residence that these words name, if they name just one."""
    phrases = [*words_above, *map(" ".join, itertools.pairwise(words_above))]
    named = [phrase for phrase in phrases if len(phrase) > 2 and words.fits(role, phrase)]
    parts = {words.canonical(role.replace("residence", "group"), phrase) for phrase in named} - {"other"}
    return parts.pop() if len(parts) == 1 else ""


def unit_in(text: str) -> int:
    """How many people the words say that one unit stands for."""
    text = re.sub(r"(?i)\b(?:per|pour|por) \S+", "", text)
    return next((scale for scale, said in _UNITS.items() if re.search(said, text, re.IGNORECASE)), 1)
