"""Figures as files that stand alone: each with its title, legend, notes and source."""

import functools
import io
import re
import unicodedata
from base64 import b64decode, b64encode
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import lxml.etree
import matplotlib
import resvg_py
from docx.image.image import Image

from wilaya import languages, wording
from wilaya.errors import InputError
from wilaya.export import pages
from wilaya.export.destination import File
from wilaya.show.axis import FONT_SIZE, text_width
from wilaya.show.look import FONTS, INK, PALETTE
from wilaya.show.output import printable, text

SOFT_INK = "#55616c"
_SVG = "image/svg+xml"
_FULL_WIDTH, _HALF_WIDTH, _MARGIN = 720, 440, 18  # pixels
_ZOOM, _ZOOM_IN_A_DOCUMENT = 2.7, 2  # about 300 and 200 dots to the inch on paper
_LONGEST_TITLE_IN_A_NAME = 70  # Windows allows 260 characters in a whole path


@dataclass(frozen=True)
class Picture:
    kind: str  # a MIME type
    content: bytes
    width: float
    height: float


@dataclass(frozen=True)
class Figure:
    title: str
    picture: Picture | None
    description: str
    keys: list[tuple[str, str, str]]  # each entry of the legend: its character, colour and label
    notes: list[str]
    half: bool


def figure_in(element: pages.Element) -> Figure:
    """A page's `figure`, or an `img` that stands alone. It has no picture if that cannot be read."""
    image, stems = next(element.iter("img"), None), element.find(".//pre")
    picture = _from_uri(image.get("src", "")) if image is not None else None
    keys = []
    for key in element.find_class("key"):
        swatch, colour = key[0], re.search(r"#\w+", key[0].get("style", ""))
        keys.append((pages.words(swatch), colour[0] if colour else INK, printable(swatch.tail or "").strip()))
    title = pages.words(element.find("figcaption"))
    return Figure(
        title,
        _from_lines(stems) if stems is not None else picture,
        printable(image.get("alt", title)) if image is not None else title,
        keys,
        [pages.words(note) for note in element.find_class("note")],
        "half" in element.classes,
    )


def files(page: Path, folder: str, subject: str, extension: str) -> Iterator[File]:
    """The figures of one page. `subject` is the area that it is about, if any."""
    body = pages.read(page)
    taken: set[str] = set()
    dataset = pages.first_of(body, "dataset") or pages.title(body)
    everywhere = [pages.words(each) for each in body.xpath("p[@class='simulated']")]
    for element in body.iter("figure"):
        figure = figure_in(element)
        if figure.picture is None:
            continue
        # The innermost of these is the figure's chapter.
        parts = element.xpath("ancestor::section | ancestor::details[@class='without-data']")
        chapter = parts[-1] if parts else body
        notices = [pages.words(each) for each in chapter.xpath("p[@class='warning notice']")]
        heading = pages.words(chapter.find("h2")) if parts else ""
        with languages.speaking(pages.language(body)):
            source = wording.words(
                "Source: {source}. Made with wilaya.", source="; ".join(filter(None, [dataset, heading]))
            )
        census = element.xpath("string(ancestor::*[span/@data-census][1]/span/@data-census)")
        earlier = census if element.xpath("ancestor::details[@class='census']") else ""
        named = (folder, chapter.get("id") or page.stem, earlier, _slug(figure.title) or "figure")
        name = stem = "-".join(dict.fromkeys(_slug(part) for part in named if _slug(part)))
        while name in taken:
            name = f"{stem}-{sum(each.startswith(stem) for each in taken) + 1}"
        taken.add(name)
        footer = [*figure.notes, *notices, *everywhere, source]
        about = ", ".join(filter(None, [subject, census]))
        yield File(f"{folder}/{name}.{extension}", functools.partial(_file, figure, about, footer, extension))


def as_bitmap(picture: Picture, width: float) -> bytes:
    """The picture, fit to print at a width in pixels of the screen."""
    if picture.kind != _SVG:
        return picture.content
    height = width * picture.height / picture.width
    return _png(_document(_placed(picture, 0, 0, width), width, height), _ZOOM_IN_A_DOCUMENT)


def _file(figure: Figure, subject: str, footer: list[str], extension: str) -> bytes:
    drawing, width, height = _whole(figure, subject, footer)
    if extension == "png":
        return _png(_document(drawing, width, height), _ZOOM)
    return _document(f'<rect width="100%" height="100%" fill="#fff"/>{drawing}', width, height).encode()


def _whole(figure: Figure, subject: str, footer: list[str]) -> tuple[str, float, float]:
    """The drawing, with its width and height."""
    assert figure.picture
    width = _HALF_WIDTH if figure.half else _FULL_WIDTH
    parts, y = [f"<title>{text(figure.title or subject)}</title>"], float(_MARGIN)

    def paragraph(words: str, size: int, style: str) -> None:
        nonlocal y
        for line in _lines(words, width * FONT_SIZE / size / (1.1 if "bold" in style else 1)):
            y += 1.35 * size
            parts.append(_text(line, _MARGIN, y - 0.35 * size, size, style))

    paragraph(figure.title, 15, f'font-weight="bold" fill="{INK}"')
    paragraph(subject, 13, f'fill="{SOFT_INK}"')
    parts.append(_placed(figure.picture, _MARGIN, y + 8, width))
    y += 12 + width * figure.picture.height / figure.picture.width
    x = float(width)
    for sign, colour, label in figure.keys:
        indent = 6 + 9 * len(sign)
        for number, line in enumerate(_lines(label, (width - indent) * FONT_SIZE / 12)):
            needed = indent + text_width(line) * 12 / FONT_SIZE
            if number or x + needed > width:
                x, y = 0, y + 18
            if not number:
                parts.append(_text(sign, _MARGIN + x, y - 4, 13, f'fill="{colour}"'))
            parts.append(_text(line, _MARGIN + x + indent, y - 4, 12, f'fill="{INK}"'))
            x += needed + 14
    y += 6
    for note in footer:
        paragraph(note, 11, f'fill="{SOFT_INK}"')
    return "".join(parts), width + 2 * _MARGIN, y + _MARGIN


def _document(content: str, width: float, height: float) -> str:
    size = f'width="{width:.0f}" height="{height:.0f}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" {size} '
        f'viewBox="0 0 {width:.0f} {height:.0f}">{content}</svg>'
    )


def _text(words: str, x: float, y: float, size: int, style: str) -> str:
    return (
        f'<text x="{x:.0f}" y="{y:.0f}" font-family="{FONTS}" font-size="{size}" {style}>{text(words)}</text>'
    )


def _lines(words: str, room: float) -> list[str]:
    """All the words, in lines that fit. A word that is longer than a line is broken."""
    lines: list[str] = []
    for word in words.split():
        if lines and text_width(f"{lines[-1]} {word}") <= room:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for letter in word:
            if text_width(lines[-1] + letter) > room:
                lines.append("")
            lines[-1] += letter
    return lines


def _placed(picture: Picture, x: float, y: float, width: float) -> str:
    box = {"x": x, "y": y, "width": width, "height": width * picture.height / picture.width}
    if picture.kind != _SVG:
        where = " ".join(f'{name}="{value:.1f}"' for name, value in box.items())
        return (
            f'<image {where} xlink:href="data:{picture.kind};base64,{b64encode(picture.content).decode()}"/>'
        )
    root = _parsed(picture.content)
    root.set("viewBox", root.get("viewBox") or f"0 0 {picture.width} {picture.height}")
    root.attrib.update({name: f"{value:.1f}" for name, value in box.items()})
    root.set("overflow", "visible")  # to cut it at its edges would double the time of drawing
    for link in list(root.iter("{*}a")):  # a map's links lead nowhere outside the site
        link.tag = f"{link.tag[:-1]}g"
        link.attrib.clear()
    return str(lxml.etree.tostring(root, encoding="unicode"))


def _parsed(svg: bytes) -> pages.Element:
    return lxml.etree.fromstring(svg, lxml.etree.XMLParser(resolve_entities=False, huge_tree=True))


def _from_uri(uri: str) -> Picture | None:
    if not (found := re.fullmatch(r"data:(image/(?:svg\+xml|png|jpeg|gif));base64,(.*)", uri, re.DOTALL)):
        return None
    kind, content = found[1], b64decode(found[2])
    if kind != _SVG:
        bitmap = Image.from_file(io.BytesIO(content))
        return Picture(kind, content, bitmap.px_width, bitmap.px_height)
    try:
        root = _parsed(content)
        sides = root.get("viewBox") or f"{root.get('width')} {root.get('height')}"
        width, height = map(float, re.findall(r"[\d.]+", sides)[-2:])
    except (lxml.etree.XMLSyntaxError, ValueError):
        return None
    return Picture(kind, content, width, height) if width and height else None


def _from_lines(stems: pages.Element) -> Picture:
    """A stem-and-leaf plot, which a page holds as text. The area's own leaf is marked."""
    marked = text(stems.text or "")
    for leaf in stems:
        marked += f'<tspan fill="{PALETTE[1]}" font-weight="bold">{text(leaf.text_content())}</tspan>'
        marked += text(leaf.tail or "")
    lines = marked.strip("\n").split("\n")
    width = max(350, 8 * max(map(len, stems.text_content().split("\n"))))
    drawn = "".join(
        f'<text y="{14 + 17 * n}" xml:space="preserve">{line}</text>' for n, line in enumerate(lines)
    )
    height = 17 * len(lines) + 4
    font = f'font-family="Consolas, DejaVu Sans Mono, monospace" font-size="13" fill="{INK}"'
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" {font}>{drawn}</svg>'
    return Picture(_SVG, svg.encode(), width, height)


def _png(svg: str, zoom: float) -> bytes:
    # Matplotlib's fonts have every sign that a legend uses, whatever else the machine has.
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    fonts = [str(folder / f"DejaVu{name}.ttf") for name in ("Sans", "Sans-Bold", "SansMono")]
    try:
        return bytes(
            resvg_py.svg_to_bytes(
                svg,
                zoom=zoom,
                background="#fff",
                dpi=96,
                font_files=fonts,
                sans_serif_family="DejaVu Sans",
                monospace_family="DejaVu Sans Mono",
            )
        )
    except ValueError as error:
        raise InputError(f"A figure could not be drawn: {error}") from None


def _slug(words: str) -> str:
    """
    >>> _slug("P/F ratios in Murang'a: São Tomé")
    'p-f-ratios-in-muranga-sao-tome'
    """
    plain = "".join(c for c in unicodedata.normalize("NFKD", words) if not unicodedata.combining(c))
    joined = "-".join(re.findall(r"[a-z0-9]+", re.sub("['’]", "", plain.lower())))
    is_short = len(joined) <= _LONGEST_TITLE_IN_A_NAME
    return joined if is_short else joined[:_LONGEST_TITLE_IN_A_NAME].rsplit("-", 1)[0]
