"""Links between pages. One whose target was not built becomes plain text."""

import html
import re
from collections.abc import Collection
from urllib.parse import unquote

_LINK = re.compile(r'(<a\b[^>]*?)\s(?:xlink:)?href="(?![a-zA-Z][\w+.-]*:|//)([^"#?]+)[^"]*"')


def local_links(markup: str) -> list[str]:
    """The relative paths that the markup links to."""
    return sorted({_path(match) for match in _LINK.finditer(markup)})


def unlink(markup: str, dead: Collection[str]) -> str:
    if not dead:
        return markup
    return _LINK.sub(lambda match: match[1] if _path(match) in dead else match[0], markup)


def _path(match: re.Match[str]) -> str:
    return unquote(html.unescape(match[2]))
