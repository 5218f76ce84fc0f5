"""What the origins in `migration.csv` mean."""

from collections.abc import Collection

from wilaya.data.areas import AreaTree
from wilaya.data.cells import UNKNOWN, label_key, name_key

# No id has a space or a bracket.
ABROAD, NOWHERE = "(abroad)", "(not stated)"
_ABROAD = (
    "abroad,born abroad,foreign,foreign born,foreign country,foreign countries,other country,other countries,"
    "another country,outside the country,overseas,étranger,à l'étranger,autre pays,autres pays,extranjero,"
    "el extranjero,en el extranjero,otro país,otros países,en otro país,exterior,estrangeiro"
)
_ABROAD_KEYS = frozenset(map(label_key, _ABROAD.split(",")))


def beyond_areas(text: str) -> str:
    """`ABROAD` or `NOWHERE` if the text means that, or else "".

    >>> beyond_areas("Other countries"), beyond_areas("Unknown"), beyond_areas("Lamu")
    ('(abroad)', '(not stated)', '')
    """
    key = label_key(text)
    return ABROAD if key in _ABROAD_KEYS else NOWHERE if key in UNKNOWN else ""


def origin_id(text: str, tree: AreaTree, destinations: Collection[str]) -> str:
    """Of areas that share a name, an origin is the one that has rows of its own."""
    named = tree._by_key.get(name_key(text), [])
    if text not in tree.by_id:
        if len(with_rows := [node.id for node in named if node.id in destinations]) == 1:
            return with_rows[0]
        if not named and (other := beyond_areas(text)):
            return other
    return tree.find(text).id
