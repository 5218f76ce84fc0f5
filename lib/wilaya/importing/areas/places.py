"""The tree of areas during an import: the dataset's as it is changed, and each file's own."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import pandas as pd

from wilaya.data.areas import AreaTree, Node
from wilaya.data.cells import name_key
from wilaya.importing.cells import AreaPath

# What the top area is called until a file or --country names it.
ALL_AREAS = "All areas"
SURVEY_AREA = "Survey area"


@dataclass(eq=False)
class Place:
    name: str
    number: int
    parent: "Place | None" = None
    id: str = ""
    levels: tuple[str, ...] = ()
    spellings: tuple[str, ...] = ()
    children: list["Place"] = field(default_factory=list)

    @property
    def keys(self) -> list[str]:
        return [name_key(name) for name in (self.name, *self.spellings)]

    @property
    def lineage(self) -> list["Place"]:
        """From the top area down to this one. The tree's own top, which is no area, is left out."""
        return [*self.parent.lineage, self] if self.parent else []

    @property
    def path(self) -> AreaPath:
        return tuple(place.name for place in self.lineage)

    @property
    def unnamed(self) -> bool:
        return self.name in (ALL_AREAS, SURVEY_AREA) and len(self.lineage) == 1

    def below(self) -> Iterator["Place"]:
        for child in self.children:
            yield child
            yield from child.below()

    def generations(self) -> Iterator[list["Place"]]:
        generation = self.children
        while generation:
            yield generation
            generation = [child for place in generation for child in place.children]

    def move(self, parent: "Place | None") -> None:
        if self.parent:
            self.parent.children.remove(self)
        self.parent = parent
        if parent:
            parent.children.append(self)


class Places:
    """Tables refer to a place by its number, which outlasts a change of name or of parent."""

    def __init__(self, tree: AreaTree) -> None:
        self.top = Place("", 0)
        self.numbered = [self.top]
        self.by_id: dict[str, Place] = {}
        for node in tree.nodes:
            place = self.add(node.name, self.by_id[node.parent.id] if node.parent else self.top)
            place.id, place.spellings = node.id, node.spellings
            place.levels = tuple(level for level in node.levels if not level.startswith("level "))
            self.by_id[node.id] = place

    @classmethod
    def of(cls, paths: Iterable[AreaPath]) -> "Places":
        """The tree of a file's own areas."""
        places = cls(AreaTree([]))
        found: dict[AreaPath, Place] = {(): places.top}
        for path in (whole[: n + 1] for whole in paths for n in range(len(whole))):
            if path not in found:
                found[path] = places.add(path[-1], found[path[:-1]])
        return places

    @property
    def root(self) -> Place | None:
        """The one top area, if there is just one."""
        return self.top.children[0] if len(self.top.children) == 1 else None

    def add(self, name: str, parent: Place) -> Place:
        place = Place(name, len(self.numbered))
        self.numbered.append(place)
        place.move(parent)
        return place

    def gather(self, name: str) -> Place:
        """Put all the top areas within a new one."""
        tops = list(self.top.children)
        root = self.add(name, self.top)
        for place in tops:
            place.move(root)
        return root

    def settle(self) -> AreaTree:
        """Give ids to the new places, a generation at a time, and return the tree that loading will see."""
        placed: list[Place] = []
        tree = AreaTree([])
        kept = [place for place in self.top.below() if place.id]
        for generation in self.top.generations():
            placed += generation
            nodes = [
                Node(p.name, p.parent.id if p.parent else "", p.id, p.levels, p.spellings) for p in placed
            ]
            for node in nodes:
                node.where = "the areas"
            # Ids further down are taken too.
            waiting = [
                Node(place.id, id=place.id) for place in kept if len(place.lineage) > len(placed[-1].lineage)
            ]
            tree = AreaTree(nodes + waiting)
            for place, node in zip(placed, nodes, strict=True):
                place.id = node.id
        return tree

    def as_table(self) -> pd.DataFrame:
        """The rows of areas.csv. A parent is given by name, unless only its id can tell which is meant."""
        called: dict[str, int] = {}
        ids = {place.id for place in self.top.below()}
        reference = {self.top: ""}
        for generation in self.top.generations():
            for key in (key for place in generation for key in set(place.keys)):
                called[key] = called.get(key, 0) + 1
            for place in generation:
                clear = called[name_key(place.name)] == 1 and (
                    place.name not in ids or place.name == place.id
                )
                reference[place] = place.name if clear else place.id
        rows = [
            (p.name, reference[p.parent or self.top], p.id, "; ".join(p.levels), "; ".join(p.spellings))
            for p in self.top.below()
        ]
        return pd.DataFrame(rows, columns=["area", "parent", "area_id", "level", "also"], dtype=object)
