"""Names that may be slips of the pen: two spellings taken for one area, and one area taken for two."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

import pandas as pd

from wilaya.data.areas import AreaTree
from wilaya.data.cells import label_key, name_key

CONTRASTS = re.compile(r"(?:north|south|east|west)\w*|central|upper|lower|urban|rural|[ivx]+|\w")


def joined(names: Iterable[tuple[str, str]]) -> list[list[str]]:
    """The sets of spellings that count as one, among pairs of a parent and a name. Case is no spelling.

    >>> joined([("", "Thạnh"), ("", "Thanh"), ("", "THANH"), ("Coast", "Thành")])
    [['Thạnh', 'Thanh']]
    """
    alike: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for parent, name in names:
        alike[name_key(parent), name_key(name)].setdefault(" ".join(name.casefold().split()), name)
    return [list(spellings.values()) for spellings in alike.values() if len(spellings) > 1]


def joined_in_tables(tables: dict[str, pd.DataFrame], tree: AreaTree) -> Iterator[str]:
    for name, rows in tables.items():
        pairs = rows[["parent", "area"]].drop_duplicates().itertuples(index=False)
        for spellings in joined(pair for pair in pairs if pair.area not in tree.by_id)[:20]:
            yield (
                f"{name}.csv: {' and '.join(map(repr, spellings))} are read as one area. "
                "If they are two, add a word to one of the names"
            )


def resembles(name: str, other: str) -> bool:
    """Whether two names are alike, and differ by more than a number or a word such as North.

    >>> resembles("Nyanza", "Nyanzza"), resembles("Pokot North", "Pokot South")
    (True, False)
    """
    key, other_key = label_key(name), label_key(other)
    if key == other_key or re.findall(r"\d+", key) != re.findall(r"\d+", other_key):
        return False
    if all(CONTRASTS.fullmatch(word) for word in words_of(name) ^ words_of(other)):
        return False
    matcher = difflib.SequenceMatcher(None, key, other_key)
    swapped = len(key) > 3 and sorted(key) == sorted(other_key)
    return matcher.quick_ratio() >= 0.8 and matcher.ratio() >= (0.7 if swapped else 0.8)


def words_of(name: str) -> set[str]:
    return {label_key(word) for word in re.findall(r"[\w']+", name)}
