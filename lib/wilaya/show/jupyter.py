"""What outputs need in JupyterLab, where there is no report around them: a stylesheet and working links."""

import functools
import os
import re
import sys
from html import unescape
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from wilaya import workspace
from wilaya.errors import InputError

# The class is doubled so that these rules outweigh JupyterLab's own for tables and paragraphs.
_SCOPE = "div.shown.shown"
_THEMES = f"""
{_SCOPE} {{
  --ink: #1d242b; --soft: #55616c; --line: #d9dee3; --wash: #f4f6f8; --accent: #0b4f7c;
  --mark: #fbe9c6; --caution: #fff8ea; max-width: 792px; color: var(--ink); font-size: 15px;
}}
:is([data-jp-theme-light="false"], .vscode-dark) {_SCOPE} {{
  --ink: #e6e9ec; --soft: #aab4bd; --line: #46505a; --wash: #22282e; --accent: #7cc0f0;
  --mark: #54441c; --caution: #352c14;
}}
:is([data-jp-theme-light="false"], .vscode-dark) {_SCOPE} figure {{
  --ink: #1d242b; --soft: #55616c; color: var(--ink); background: #fff; padding: 12px; border-radius: 4px;
}}
{_SCOPE} figure.half {{ width: 400px; max-width: 100%; }}
{_SCOPE} figure.half figcaption {{ min-height: 0; }}
{_SCOPE} :is(.estimate, figure) {{ box-sizing: border-box; }}
{_SCOPE} table {{ margin: 0; table-layout: auto; color: inherit; }}
{_SCOPE} tbody tr:not(.own), {_SCOPE} pre {{ background: none; color: inherit; }}
"""
_LINK = re.compile(r'(<a\b[^>]*?) href="(?![a-zA-Z][\w+.-]*:|//)([^"#?]+)([^"]*)"')
_SHAPE = re.compile(r'<a class="shape"[^>]*>(.*?)</a>', re.DOTALL)
_styled_cell: int | None = None


def _shell() -> Any:
    """IPython is slow to import, and a command such as `wilaya export` has no need of it."""
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def display(bundle: dict[str, Any]) -> None:
    import_module("IPython.display").display(bundle, raw=True)


def is_live() -> bool:
    """Whether a Jupyter kernel runs this code. The build's own shell is not one."""
    return hasattr(_shell(), "kernel")


def clear() -> None:
    """Clear the running cell's output, and its stylesheet with it."""
    global _styled_cell
    import_module("IPython.display").clear_output()
    _styled_cell = None


def cell_needs_style() -> bool:
    """True the first time that it is asked in each run of a cell."""
    global _styled_cell
    if not is_live() or _styled_cell == _shell().execution_count:
        return False
    _styled_cell = _shell().execution_count
    return True


@functools.cache
def stylesheet() -> str:
    """The rules of shown.css, kept to wilaya's own outputs, with colours for both themes."""
    rules = re.sub(r"/\*.*?\*/", "", Path(__file__).with_name("shown.css").read_text("utf-8"), flags=re.S)
    scoped = (
        ", ".join(f"{_SCOPE} {selector.strip()}" for selector in selectors.split(",")) + f" {{{body}}}"
        for selectors, body in re.findall(r"([^{}]+)\{([^{}]*)\}", rules)
    )
    return " ".join(("".join(scoped) + _THEMES).split())


def with_working_links(html: str) -> str:
    """Point each link at the page in the workspace's last build. Without that page it becomes plain text."""

    def relink(link: re.Match[str]) -> str:
        path = unquote(unescape(link[2]))
        try:
            site = (workspace.find().root or Path.cwd()) / "reports"
            page = site / path if path.startswith("areas/") else site / "areas" / path
            address = Path(os.path.relpath(page)).as_posix()
        except (InputError, ValueError):  # an unreadable workspace, or one on another drive
            return link[1]
        return f'{link[1]} href="{quote(address)}{link[3]}"' if page.exists() else link[1]

    # JupyterLab cannot handle a link inside an SVG, so there a map only names its areas.
    return _LINK.sub(relink, _SHAPE.sub(r'<g class="shape">\1</g>', html))
