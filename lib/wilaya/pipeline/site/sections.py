"""Dropping the sections of a chapter that have nothing to show, and folding the cells that ask for it."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, NamedTuple

_HEADING = re.compile(r" {0,3}(#{2,3})[ \t]+\S")
_FENCE = re.compile(r" {0,3}(```|~~~)")


class Output(NamedTuple):
    kind: str  # a MIME type
    content: str
    metadata: dict[str, Any]


class Cell(NamedTuple):
    """A cell of code or of Markdown, with only the outputs that a reader sees."""

    is_code: bool
    source: str
    tags: list[str]
    outputs: list[Output]
    attachments: dict[str, Any]


@dataclass
class _Section:
    level: int
    cells: list[Cell] = field(default_factory=list)
    children: list["_Section"] = field(default_factory=list)

    def code(self) -> list[Cell]:
        own = [cell for cell in self.cells if cell.is_code and cell.source.strip()]
        return own + [cell for child in self.children for cell in child.code()]


def without_empty_sections(cells: list[Cell]) -> list[Cell]:
    """A section stays if its code shows something. One without code stays if its neighbours do."""

    def showing(section: _Section) -> bool:
        return any(cell.outputs for cell in section.code())

    def kept(section: _Section) -> Iterator[Cell]:
        yield from section.cells
        # What a chapter shows under its title (an inherited headline) calls for no notes on method.
        prose_stays = section.level > 1 or any(showing(child) for child in section.children)
        for child in section.children:
            if showing(child) if child.code() else prose_stays:
                yield from kept(child)

    chapter = _outline(cells)
    return list(kept(chapter)) if chapter.code() else cells


class Fold(NamedTuple):
    """Cells that follow one another. With a summary, they are folded under it."""

    summary: str
    cells: list[Cell]


def with_folds(cells: list[Cell]) -> list[Fold]:
    """Fold the cells tagged `folded`, each with the Markdown before it, whose heading names the fold."""
    cells = [cell for cell in cells if not cell.is_code or cell.outputs or "folded" in cell.tags]
    folded = ["folded" in cell.tags for cell in cells]
    for at in range(1, len(cells) - 1):  # the text under the title always stays
        folded[at] |= not cells[at].is_code and cells[at + 1].is_code and folded[at + 1]
    parts: list[Fold] = []
    for at, cell in enumerate(cells):
        starts = at == 0 or folded[at] != folded[at - 1] or (folded[at] and _heading(cell))
        if starts:
            parts.append(Fold("Details" if folded[at] else "", []))
        parts[-1].cells.append(cell)
    return [each for part, after in zip_longest(parts, parts[1:]) for each in _named(part, after)]


def _named(part: Fold, after: Fold | None) -> list[Fold]:
    """A heading names the fold, unless its section goes on below the fold."""
    if not part.summary:
        return [part]
    first, *rest = part.cells
    code = [cell for cell in part.cells if cell.is_code]
    is_empty = code and not any(cell.outputs for cell in code)
    if not (heading := _heading(first)):
        return [] if is_empty else [part]
    cells = [first._replace(source=first.source.partition("\n")[2]), *rest]
    if after and not 0 < _level(_heading(after.cells[0])) <= _level(heading):
        outside = Fold("", [first._replace(source=heading)])
        return [outside] if is_empty else [outside, Fold(part.summary, cells)]
    return [] if is_empty else [Fold(heading.lstrip("# "), cells)]


def _heading(cell: Cell) -> str:
    return cell.source.partition("\n")[0] if not cell.is_code and _HEADING.match(cell.source) else ""


def _level(heading: str) -> int:
    return len(found[1]) if (found := _HEADING.match(heading)) else 0


def _outline(cells: list[Cell]) -> _Section:
    path = [_Section(1)]
    for cell in cells:
        for level, source in [(0, cell.source)] if cell.is_code else _cut_at_headings(cell.source):
            if level:
                while path[-1].level >= level:
                    path.pop()
                path[-1].children.append(_Section(level))
                path.append(path[-1].children[-1])
            path[-1].cells.append(cell._replace(source=source))
    return path[0]


@functools.lru_cache(maxsize=2048)  # every area's report has the same prose
def _cut_at_headings(prose: str) -> list[tuple[int, str]]:
    """The text in pieces, each with the level of the heading that opens it, or 0."""
    pieces: list[tuple[int, list[str]]] = [(0, [])]
    fenced = False
    for line in prose.splitlines():
        fenced ^= bool(_FENCE.match(line))
        if not fenced and (heading := _HEADING.match(line)):
            pieces.append((len(heading[1]), []))
        pieces[-1][1].append(line)
    return [(level, "\n".join(lines)) for level, lines in pieces if lines]
