"""An executed notebook as a fragment of HTML that needs no network and is the same every time."""

# Jupyter is only partly annotated.
# mypy: allow-untyped-calls

import base64
import functools
import json
import re
from dataclasses import dataclass
from html import escape
from typing import Any

from jinja2 import Environment, FileSystemLoader
from nbconvert.filters import strip_ansi
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

from wilaya.pipeline.plan.digests import LIBRARY
from wilaya.pipeline.plan.jobs import Job
from wilaya.pipeline.run.engine import INJECTED
from wilaya.pipeline.site import links, markup
from wilaya.pipeline.site.layout import NOTHING_OF_ITS_OWN
from wilaya.pipeline.site.lessons import with_answers
from wilaya.pipeline.site.sections import Cell, Fold, Output, with_folds, without_empty_sections
from wilaya.show.estimates import ESTIMATES
from wilaya.show.output import STYLE

_MISSING = "application/vnd.wilaya.missing+json"
_IMAGES = ("image/svg+xml", "image/png", "image/jpeg", "image/gif")
_NO_FINDINGS = {"parameters", INJECTED, "analyst"}  # tags of cells
_NOT_SHOWN = (
    '<p class="note">An output of the notebook, such as an interactive chart, cannot be shown on this page. '
    "Run the notebook in JupyterLab to see it.</p>"
)
# What `plt.plot(...)` or `plt.title(...)` leaves behind as the value of a cell's last line.
_STRAY_VALUE = re.compile(r"[\[(]?<[\w.]+[ :].*>[\])]?|Text\(.*\)", re.DOTALL)


@dataclass(frozen=True)
class _Style:
    shows_code: bool = False
    drops_empty_sections: bool = True
    heading_shift: int = 1  # a report's h1 is the area, so a chapter's title is an h2


STYLES = {
    "chapter": _Style(),
    "summary": _Style(),
    "index": _Style(heading_shift=0),
    "page": _Style(heading_shift=0),
    "replication": _Style(drops_empty_sections=False, heading_shift=0),
    "lesson": _Style(shows_code=True, drops_empty_sections=False, heading_shift=0),
}


class Renderer:
    def __init__(self) -> None:
        # nbconvert's exporter would copy and validate the whole notebook for each area.
        templates = Environment(loader=FileSystemLoader(LIBRARY / "pipeline/site/templates"))
        templates.filters.update(prose=_prose, python=markup.python, output=_output)
        self._template = templates.get_template("notebook.html.j2")

    def render(self, executed: dict[str | None, Any], in_full: str | None, remark: str, job: Job) -> str:
        """One census in full. The others are folded, latest first, and do not repeat the prose."""
        style, notebook = STYLES[job.style], executed[in_full]
        cells = _visible_cells(notebook, job)
        if job.style == "lesson":
            cells = list(with_answers(cells))
        if cells and not cells[0].is_code:  # the page prints the title itself
            cells[0] = cells[0]._replace(source=re.sub(r"\A\s*# +.*", "", cells[0].source))
        others = {
            census: parts
            for census, other in reversed(executed.items())
            if census != in_full and (parts := _without_prose(_visible_cells(other, job)))
        }
        html = self._template.render(
            parts=[Fold("", cells)] if style.shows_code else with_folds(cells),
            in_full=in_full,
            others=others,
            remark=f"{remark} This chapter is about the {in_full}.".strip() if remark or others else "",
            style=style,
            folder=str(job.notebook.path.parent),
            missing=_missing(notebook),
        )
        html = links.aimed(html.lstrip("\r\n"), job.notebook.name if job.style == "chapter" else "")
        if job.style == "chapter" and all(map(_has_nothing_of_its_own, executed.values())):
            html = NOTHING_OF_ITS_OWN + html
        return _number_styled_tables(html, job.notebook.name).encode(errors="replace").decode()


def _visible_cells(notebook: Any, job: Job) -> list[Cell]:
    cells = [_visible_part(cell) for cell in notebook.cells if cell["cell_type"] != "raw"]
    if job.style == "page" or job.notebook.public:
        cells = [cell for cell in cells if "analyst" not in cell.tags]
    return without_empty_sections(cells) if STYLES[job.style].drops_empty_sections else cells


def _without_prose(cells: list[Cell]) -> list[Fold]:
    """What one census has of its own: the outputs, but not the trend across censuses."""
    return [
        Fold(summary, own)
        for summary, some in with_folds(cells)
        if (own := [cell for cell in some if cell.outputs and "trend" not in cell.tags])
    ]


def _visible_part(cell: Any) -> Cell:
    """The cell with only the outputs that a reader sees, each in its best form."""
    outputs = [
        Output(kind, content, output.get("metadata", {}))
        for output in cell.get("outputs", [])
        for kind, content in _best_form(output).items()
    ]
    is_code = cell["cell_type"] == "code"
    return Cell(is_code, cell["source"], cell["metadata"]["tags"], outputs, cell.get("attachments", {}))


def _best_form(output: Any) -> dict[str, str]:
    if output["output_type"] == "stream":  # warnings name files on this machine: they stay in the notebook
        text = _as_on_a_terminal(output.text) if output.name == "stdout" else ""
        return {"text/plain": text} if text.strip() else {}
    data = output.get("data", {})
    if _MISSING in data or STYLE in data:  # gaps are listed at the end, and the page has the stylesheet
        return {}
    special = [kind for kind in data if kind.startswith("application/vnd.")]
    foreign = any(not kind.startswith("application/vnd.wilaya.") for kind in special)
    for kind in ("text/html", "text/markdown", *_IMAGES, "text/latex"):
        # The HTML form of a Plotly chart, for example, is a script that needs a network.
        if data.get(kind) and not (foreign and kind == "text/html" and "<script" in data[kind]):
            return {kind: data[kind]}
    text = data.get("text/plain", "")
    if text and not special and not _STRAY_VALUE.fullmatch(text):
        return {"text/plain": text}
    if foreign or any(not kind.startswith(("text/", "application/vnd.wilaya.")) for kind in data):
        return {"text/html": _NOT_SHOWN}
    return {}


def _as_on_a_terminal(text: str) -> str:
    """What is left once carriage returns and backspaces have acted: a progress bar's last frame."""
    if "\r" not in text and "\b" not in text:
        return text
    lines = []
    for line in strip_ansi(text).split("\n"):
        shown: list[str] = []
        column = 0
        for character in line:
            if character == "\r":
                column = 0
            elif character == "\b":
                column = max(0, column - 1)
            else:
                shown[column : column + 1] = character
                column += 1
        lines.append("".join(shown))
    return "\n".join(lines)


def _output(output: Output, shift: int, folder: str) -> str:
    kind, content, metadata = output
    if kind == "text/html":
        # pandas' own tables can be wider than the page
        own = "<table" in content and ('class="dataframe"' in content or '<table id="T_' in content)
        return f'<div class="frame">{content}</div>' if own else content
    if kind in _IMAGES:
        encoded = base64.b64encode(content.encode()).decode() if kind == "image/svg+xml" else content.strip()
        # A sharp picture has twice the pixels that it should take up.
        size = metadata.get(kind)
        width = f' width="{escape(str(size["width"]))}"' if isinstance(size, dict) and "width" in size else ""
        image = f'<img alt="A figure drawn by the notebook" src="data:{kind};base64,{encoded}"{width}>'
        return f'<figure class="plain"><div class="scroll">{image}</div></figure>'
    if kind == "text/plain":
        text = re.sub(r" at 0x[0-9a-fA-F]+>", ">", strip_ansi(content))
        return f'<pre class="output">{escape(text.rstrip())}</pre>'
    return _markdown(content, shift, folder, "{}")


def _missing(notebook: Any) -> dict[str, list[str]]:
    """What could not be done, grouped by what it needs."""
    groups: dict[str, list[str]] = {}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            gap = output.get("data", {}).get(_MISSING)
            if gap and gap["what"] not in groups.setdefault(gap["needs"], []):
                groups[gap["needs"]].append(gap["what"])
    return groups


def _has_nothing_of_its_own(notebook: Any) -> bool:
    """Whether the chapter lacked data, and so has no estimate, figure or table but inherited ones."""
    lacked_data = False
    code = [cell for cell in notebook.cells if cell["cell_type"] == "code" and cell["source"].strip()]
    code = [cell for cell in code if _NO_FINDINGS.isdisjoint(cell["metadata"]["tags"])]
    for cell in code:
        for data in (output.get("data", {}) for output in cell["outputs"]):
            records, html = data.get(ESTIMATES, {}).get("estimates", []), data.get("text/html", "")
            if any(record.get("basis") != "inherited" for record in records):
                return False
            if not records and (
                "<figure" in html or "<table" in html or any(kind in data for kind in _IMAGES)
            ):
                return False
            lacked_data |= bool(records) or _MISSING in data or 'class="declined"' in html
    return lacked_data or (bool(code) and not any(_visible_part(cell).outputs for cell in code))


def _number_styled_tables(html: str, prefix: str) -> str:
    """Replace the random ids of pandas' Stylers with ones that are unique in the report."""
    stem = re.sub(r"\W", "_", prefix)
    for number, old in enumerate(dict.fromkeys(re.findall(r'<table id="(T_[0-9a-f]{5,32})"', html))):
        html = html.replace(old, f"T_{stem}_{number}")
    return html


class _OfflineMarkdown(IPythonRenderer):
    shift = 0

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        level = min(6, max(2, level + self.shift))
        return f"<h{level}>{text}</h{level}>\n"

    # Embedding images closes every open tag, which would empty a <details> or a <sub>.
    def block_html(self, html: str) -> str:
        return super().block_html(html) if "<img" in html else html + "\n"

    def inline_html(self, html: str) -> str:
        return super().inline_html(html) if "<img" in html else html

    def inline_math(self, body: str) -> str:
        return markup.mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return markup.mathml(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return markup.mathml(f"\\begin{{{name}}}{body}\\end{{{name}}}", "block")


@functools.lru_cache(maxsize=2048)  # every area's report has the same prose
def _markdown(source: str, shift: int, folder: str, attachments: str) -> str:
    renderer = _OfflineMarkdown(
        escape=False, embed_images=True, path=folder, attachments=json.loads(attachments)
    )
    renderer.shift = shift
    return MarkdownWithMath(renderer=renderer).render(source)


def _prose(cell: Cell, shift: int, folder: str) -> str:
    return _markdown(cell.source, shift, folder, json.dumps(cell.attachments))
