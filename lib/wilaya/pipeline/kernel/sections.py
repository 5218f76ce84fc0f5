"""Dropping the sections of a chapter that have nothing to show, prose and all."""

# Jupyter is only partly annotated.
# mypy: allow-untyped-calls

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from nbformat import from_dict

_HEADING = re.compile(r" {0,3}(#{2,3})[ \t]+\S")
_FENCE = re.compile(r" {0,3}(```|~~~)")


@dataclass
class _Section:
    level: int
    cells: list[Any] = field(default_factory=list)
    children: list["_Section"] = field(default_factory=list)

    def code(self) -> list[Any]:
        own = [cell for cell in self.cells if cell.cell_type == "code" and cell.source.strip()]
        return own + [cell for child in self.children for cell in child.code()]


def without_empty_sections(cells: list[Any], shows: Callable[[Any], bool]) -> list[Any]:
    """A section stays if its code shows something. One without code stays if its neighbours do."""

    def showing(section: _Section) -> bool:
        return any(shows(cell) for cell in section.code())

    def kept(section: _Section) -> Iterator[Any]:
        yield from section.cells
        # What a chapter shows under its title (an inherited headline) calls for no notes on method.
        prose_stays = section.level > 1 or any(showing(child) for child in section.children)
        for child in section.children:
            if showing(child) if child.code() else prose_stays:
                yield from kept(child)

    chapter = _outline(cells)
    return list(kept(chapter)) if chapter.code() else cells


def _outline(cells: list[Any]) -> _Section:
    path = [_Section(1)]
    for cell in cells:
        for level, piece in _cut_at_headings(cell):
            if level:
                while path[-1].level >= level:
                    path.pop()
                path[-1].children.append(_Section(level))
                path.append(path[-1].children[-1])
            path[-1].cells.append(piece)
    return path[0]


def _cut_at_headings(cell: Any) -> list[tuple[int, Any]]:
    """The cell in pieces, each with the level of the heading that opens it, or 0."""
    if cell.cell_type != "markdown":
        return [(0, cell)]
    pieces: list[tuple[int, list[str]]] = [(0, [])]
    fenced = False
    for line in cell.source.splitlines():
        fenced ^= bool(_FENCE.match(line))
        if not fenced and (heading := _HEADING.match(line)):
            pieces.append((len(heading[1]), []))
        pieces[-1][1].append(line)
    return [(level, from_dict({**cell, "source": "\n".join(lines)})) for level, lines in pieces if lines]
