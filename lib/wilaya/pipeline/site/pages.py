"""Whole pages, put together from cached runs. A page is rewritten only if it would differ."""

import functools
import json
import posixpath
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from wilaya import __version__, languages, wording
from wilaya.pipeline.cache.runs import Cache
from wilaya.pipeline.cache.stored import Run
from wilaya.pipeline.plan.digests import digest, digest_files
from wilaya.pipeline.plan.notebooks import Notebook
from wilaya.pipeline.site import layout, links

_TEMPLATES = Path(__file__).parent / "templates"
_CONTROLS_AS_SPACES = bytes(32 if byte < 32 and byte not in b"\t\n\r" else byte for byte in range(256))
_EARLIER = (
    b'<p class="unfinished" role="alert">This page is from an earlier build. A later one has not finished, '
    b"so the other pages and the tables may disagree with it. Run <code>wilaya report</code> again.</p>\n"
)
_SHOWN_CSS = "../../../show/shown.css"


class Pages:
    def __init__(self, cache: Cache) -> None:
        self._cache = cache
        self._look = digest(cache.code, _asset(_SHOWN_CSS), digest_files(_TEMPLATES, _TEMPLATES.iterdir()))
        self._coming: set[str] = set()

    def expect(self, names: Iterable[str]) -> None:
        """Name files that this build will write, so that pages may link to them already."""
        names = set(names)
        self._cache.site.claim(names)
        self._coming |= names

    def mark_as_earlier(self) -> None:
        """Until each is written again, the dataset's pages say that its tables have moved on."""
        for name in self._cache.site.names():
            if name.endswith(".html") and posixpath.dirname(name) in ("", "areas"):
                self._cache.site.annotate(name, _EARLIER)

    def exists(self, name: str) -> bool:
        return name in self._coming or (self._cache.site.folder / name).exists()

    def write(self, name: str, template: str, runs: Iterable[Run | None], context: dict[str, Any]) -> None:
        """The template gets the JSON-like `context`, and `runs` by name."""
        present = {run.name: run for run in runs if run}
        folder = posixpath.dirname(name)
        linked = {link for run in present.values() for link in run.links}
        dead = {link for link in linked if not self.exists(links.target(link, folder))}
        context = context | {"has_index": self.exists("index.html")}
        key = digest(self._look, template, context, [run.content for run in present.values()], sorted(dead))
        self._cache.site.restore(name, key)
        if self._cache.site.holds(name, key):
            return

        def body(run: Run) -> str:
            return links.resolved(self._cache.store.html(run.name), folder, dead)

        def arranged() -> layout.Layout:
            return layout.arrange([(run, body(run)) for run in present.values()])

        self._render(name, key, template, context | {"runs": present, "body": body, "arranged": arranged})

    def write_code(self, name: str, notebook: Notebook, simulated: bool) -> None:
        """A notebook's source as a page, since a browser shows a notebook's file as raw JSON."""
        context = {
            "title": notebook.title,
            "file": notebook.path.name,
            "beside_simulated": simulated,
            "has_index": self.exists("index.html"),
        }
        key = digest(self._look, notebook.digest, context)
        if not self._cache.site.holds(name, key):
            from wilaya.pipeline.site.markup import listing  # slow to import, and seldom needed

            shown = {"listing": listing(notebook), "notebook": json.loads(notebook.text)}
            self._render(name, key, "code.html.j2", context | shown)

    def _render(self, name: str, key: str, template: str, context: dict[str, Any]) -> None:
        self._cache.site.write(name, key, render(template, context, posixpath.dirname(name)))


def render(template: str, context: dict[str, Any], folder: str = "") -> bytes:
    """A whole page. `folder` is where it will lie within the site."""
    with languages.speaking(context.get("language", "en")):
        page = (
            _templates()
            .get_template(template)
            .render(
                context,
                lang=languages.current().code.replace("_", "-"),
                words=wording.words,
                translation_note=wording.translation_note(),
                number=wording.number,
                source_note=wording.source_note,
                with_contents=layout.with_contents,
                href=lambda target: quote(posixpath.relpath(f"/{target}", f"/{folder}")),
                asset=_asset,
                shown_css=_asset(_SHOWN_CSS),
                version=__version__,
            )
        )
    return page.encode(errors="replace").translate(_CONTROLS_AS_SPACES)


@functools.cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )


@functools.cache
def _asset(name: str) -> str:
    """A stylesheet or a script, without the comments and indents that every page would carry."""
    source = (_TEMPLATES / name).read_text(encoding="utf-8")
    return re.sub(r"(?m)^\s*(//.*\n|/\*[\s\S]*?\*/\s*)|^\s+", "", source)
