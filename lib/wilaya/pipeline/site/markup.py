"""Formulas and code as HTML that needs no script or network, and a notebook's source as a readable page."""

# mypy: disable-error-code="import-untyped"

import json
import keyword
import re
from html import escape
from typing import Any, ClassVar

import mistune
from latex2mathml.converter import convert
from pygments import highlight
from pygments.formatters.html import HtmlFormatter
from pygments.lexer import RegexLexer, words
from pygments.token import Comment, Keyword, Number, String, Text

from wilaya.pipeline.plan.notebooks import Notebook


def mathml(latex: str, display: str) -> str:
    try:
        return convert(latex, display=display)
    except Exception:  # latex2mathml's errors share no base class
        return f"<code>{escape(latex)}</code>"


class _Python(RegexLexer):  # type: ignore[misc]
    """Only what the pages colour. Pygments' own lexer would add more than a second to every build."""

    tokens: ClassVar = {
        "root": [
            (r"#.*", Comment.Single),
            (r"""(?s)("{3}|'{3}|"|')(?:\\.|[^\\])*?\1""", String.Double),
            (words(keyword.kwlist, suffix=r"\b"), Keyword),
            (r"\d[\w.]*", Number.Float),
            (r"""\w+|[^\w#"']+|.""", Text),
        ]
    }


_LEXER, _FORMATTER = _Python(), HtmlFormatter()


def python(source: str) -> str:
    return str(highlight(source, _LEXER, _FORMATTER))


class _Prose(mistune.HTMLRenderer):
    """nbconvert's renderer is richer, but importing it would slow every build by half a second."""

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        return super().heading(text, level) if level > 1 else ""  # the page prints the title itself

    def image(self, text: str, url: str, title: str | None = None) -> str:
        return text

    def link(self, text: str, url: str, title: str | None = None) -> str:
        return super().link(text, url, title) if "://" in url else text

    def inline_math(self, text: str) -> str:
        return mathml(text, "inline")

    def block_math(self, text: str) -> str:
        return mathml(text, "block")


def listing(notebook: Notebook) -> str:
    """The notebook's text and code, without outputs."""
    prose = mistune.create_markdown(renderer=_Prose(escape=False), plugins=["math", "table"])
    parts = []
    for cell in json.loads(notebook.text)["cells"]:
        if cell["cell_type"] == "markdown":
            # mistune wants the dollar signs of a displayed formula on lines of their own.
            pieces = cell["source"].split("$$")
            source = "".join(f"\n\n$$\n{p.strip()}\n$$\n\n" if n % 2 else p for n, p in enumerate(pieces))
            parts.append(re.sub(r"<img\b[^>]*>", "", str(prose(source))))
        elif cell["cell_type"] == "code" and cell["source"].strip():
            parts.append(python(cell["source"]))
    return "".join(parts)
