"""A page's MathML as an equation that Word can edit."""

import html
import re

import lxml.etree
import mathml2omml
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn

from wilaya.export.pages import Element

_NO_DEGREE = '<m:rad><m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/><m:e>'


def equation(mathml: str) -> Element | None:
    """An `m:oMath`, or None for a formula that cannot be converted."""
    try:
        omml = mathml2omml.convert(mathml)
        # The converter closes an accent's properties wrongly, and leaves a square root an empty place.
        omml = re.sub(r"(<m:pos [^>]*/>)</m:groupChr>", r"\1</m:groupChrPr>", omml)
        omml = omml.replace("<m:rad><m:e>", _NO_DEGREE)
        root = parse_xml(omml.replace("<m:oMath>", f"<m:oMath {nsdecls('m')}>", 1))
    except Exception:  # its errors share no base class
        return None
    # Its boxes only group, and would keep a long formula from breaking over two lines.
    for box in list(root.iter(qn("m:box"))):
        box.find(qn("m:e")).tag = box.tag
    lxml.etree.strip_tags(root, qn("m:box"))
    for words in root.iter(qn("m:t")):
        words.set(qn("xml:space"), "preserve")
    return root


def as_text(mathml: str) -> str:
    """The formula's symbols in a row, with a sign for each fraction, power and index."""
    signs = {"mfrac": ["/"], "msub": ["_"], "msup": ["^"], "msubsup": ["_", "^"]}

    def line(element: Element) -> str:
        parts, name = [line(child) for child in element], lxml.etree.QName(element).localname
        if name in signs:
            first, *others = (f"({part})" if len(part) > 1 else part for part in parts)
            return first + "".join(sign + part for sign, part in zip(signs[name], others, strict=False))
        joined = (element.text or "") + "".join(parts)
        return f"√({joined})" if name == "msqrt" else joined

    try:
        return line(lxml.etree.fromstring(mathml))
    except lxml.etree.XMLSyntaxError:
        return html.unescape(re.sub(r"<[^>]*>", "", mathml))
