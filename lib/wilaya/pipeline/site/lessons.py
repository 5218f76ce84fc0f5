"""A lesson as a page, where nobody can answer an exercise: its solutions show the answers instead."""

import re
from collections.abc import Iterator
from html import escape

from wilaya import teaching
from wilaya.errors import InputError
from wilaya.pipeline.site.sections import Cell

_CHECK = re.compile(r"""\bcheck\(.*?["']([A-Z2-7]{8,})["']""", re.DOTALL)
_SOLUTION = re.compile(r"<summary>\s*Solution\s*</summary>")


def with_answers(cells: list[Cell]) -> Iterator[Cell]:
    """Put the answer that each exercise checks for into the solution that follows it."""
    answers: list[str] = []
    for cell in cells:
        if cell.is_code:
            answers += [answer for sealed in _CHECK.findall(cell.source) if (answer := _answer(sealed))]
            cell = cell._replace(outputs=[o for o in cell.outputs if teaching.UNANSWERED not in o.content])
        elif answers and (solution := _SOLUTION.search(cell.source)):
            line = f'\n<p class="answer">The answer is <b>{escape(", and ".join(answers))}</b>.</p>\n'
            cell = cell._replace(source=cell.source[: solution.end()] + line + cell.source[solution.end() :])
            answers = []
        yield cell


def _answer(sealed: str) -> str:
    try:
        expected, _ = teaching.unseal(sealed)
    except InputError:
        return ""
    return expected if isinstance(expected, str) else f"{round(expected, 4):,.10g}"
