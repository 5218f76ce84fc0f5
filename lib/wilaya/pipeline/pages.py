"""Whole pages, put together from cached runs. A page is rewritten only if it would differ."""

import functools
import posixpath
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from wilaya import __version__
from wilaya.pipeline.cache import Cache
from wilaya.pipeline.digests import digest, digest_files
from wilaya.pipeline.links import unlink
from wilaya.pipeline.stored import Run

_TEMPLATES = Path(__file__).parent / "templates"


class Pages:
    def __init__(self, cache: Cache) -> None:
        self._cache = cache
        self._look = digest(
            cache.code, _asset("../../show/shown.css"), digest_files(_TEMPLATES, _TEMPLATES.iterdir())
        )
        self._coming: set[str] = set()
        self._templates = jinja2.Environment(
            loader=jinja2.FileSystemLoader(_TEMPLATES),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )

    def expect(self, names: Iterable[str]) -> None:
        """Name files that this build will write, so that pages may link to them already."""
        names = set(names)
        self._cache.site.claim(names)
        self._coming |= names

    def exists(self, name: str) -> bool:
        return name in self._coming or (self._cache.site.folder / name).exists()

    def write(self, name: str, template: str, runs: Iterable[Run | None], context: dict[str, Any]) -> None:
        """The template gets the JSON-like `context`, and `runs` by name."""
        present = {run.name: run for run in runs if run}
        folder = posixpath.dirname(name)
        links = {link for run in present.values() for link in run.links}
        dead = sorted(
            link for link in links if not self.exists(posixpath.normpath(posixpath.join(folder, link)))
        )
        context = context | {"has_index": self.exists("index.html")}
        key = digest(self._look, template, context, [run.content for run in present.values()], dead)
        if self._cache.site.holds(name, key):
            return
        page = self._templates.get_template(template).render(
            context,
            runs=present,
            body=lambda run: unlink(self._cache.html(run), dead),
            href=lambda target: quote(posixpath.relpath(f"/{target}", f"/{folder}")),
            asset=_asset,
            shown_css=_asset("../../show/shown.css"),
            version=__version__,
        )
        self._cache.site.write(name, key, page.encode(errors="replace"))


@functools.cache
def _asset(name: str) -> str:
    path = _TEMPLATES / name
    return path.read_text(encoding="utf-8") if path.exists() else ""
