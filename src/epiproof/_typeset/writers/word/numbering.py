"""Word's own numbering of headings and lists, which follows when the reader adds or moves one."""

from __future__ import annotations

from collections.abc import Sequence
from xml.sax.saxutils import quoteattr

from docx.document import Document
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.parts.numbering import NumberingPart

from epiproof._typeset.writers.word.template import inherited, style_named

_HANGING = 480  # twentieths of a point


def new_list(document: Document, pattern: str) -> int:
    """The number of a list that counts from 1, as in "[%1]", or that has a bullet if the pattern has no count."""
    return _add(document, [_level(0, pattern, "", _HANGING)])


def number_headings(document: Document) -> None:
    """Number the headings 1, 1.1 and 1.1.1, unless the template has its own way."""
    if inherited(document, "Heading 1", "w:pPr/w:numPr/w:numId/@w:val") in (None, "0"):
        patterns = ("%1", "%1.%2", "%1.%2.%3")
        _link(
            document, [_level(n, pattern, _id(document, n), _HANGING + 120 * n) for n, pattern in enumerate(patterns)]
        )


def number_chapter(document: Document, chapter: int, pattern: str, is_roman: bool) -> None:
    """Give Heading 1 the chapter's number, as in "BAB %1", and the headings under it 4.1, 4.1.1 and 4.1.1.1."""
    first = (
        f'<w:lvl w:ilvl="0"><w:start w:val="{chapter}"/><w:numFmt w:val="{"upperRoman" if is_roman else "decimal"}"/>'
        f'<w:pStyle w:val={quoteattr(_id(document, 0))}/><w:suff w:val="nothing"/><w:lvlText w:val="{pattern}"/>'
        '<w:lvlJc w:val="left"/><w:pPr><w:ind w:left="0" w:firstLine="0"/></w:pPr></w:lvl>'
    )
    # The chapter's digit is typed, since LibreOffice would count IV.1.
    patterns = (f"{chapter}.%2", f"{chapter}.%2.%3", f"{chapter}.%2.%3.%4")
    lower = (_level(n, pattern, _id(document, n), _HANGING + 200 * n) for n, pattern in enumerate(patterns, 1))
    _link(document, [first, *lower])


def _id(document: Document, level: int) -> str:
    return getattr(style_named(document, f"Heading {level + 1}"), "style_id", "")


def _link(document: Document, levels: Sequence[str]) -> None:
    """Tie the headings to these levels, and to no others."""
    number = _add(document, levels)
    for level in range(len(levels)):
        if style := style_named(document, f"Heading {level + 1}"):
            numbering = style.element.get_or_add_pPr().get_or_add_numPr()
            numbering.get_or_add_ilvl().val, numbering.get_or_add_numId().val = level, number
    headings = {_id(document, level) for level in range(len(levels))}
    older = "w:abstractNum[position() < last()]//w:pStyle | w:num//w:pStyle"
    for tie in document.part.numbering_part.element.xpath(older):
        if tie.get(qn("w:val")) in headings:
            tie.getparent().remove(tie)


def _level(level: int, pattern: str, style: str, indent: int) -> str:
    return (
        f'<w:lvl w:ilvl="{level}"><w:start w:val="1"/><w:numFmt w:val="{"decimal" if "%" in pattern else "bullet"}"/>'
        + (f"<w:pStyle w:val={quoteattr(style)}/>" if style else "")
        + f'<w:lvlText w:val="{pattern}"/><w:lvlJc w:val="left"/>'
        f'<w:pPr><w:ind w:left="{indent}" w:hanging="{indent}"/></w:pPr></w:lvl>'
    )


def _add(document: Document, levels: Sequence[str]) -> int:
    if not any(relation.reltype == RELATIONSHIP_TYPE.NUMBERING for relation in document.part.rels.values()):
        empty = parse_xml(f"<w:numbering {nsdecls('w')}/>")
        part = NumberingPart(PackURI("/word/numbering.xml"), CONTENT_TYPE.WML_NUMBERING, empty, document.part.package)
        document.part.relate_to(part, RELATIONSHIP_TYPE.NUMBERING)
    root = document.part.numbering_part.element
    key = 1 + max(map(int, root.xpath("w:abstractNum/@w:abstractNumId")), default=0)
    definition = parse_xml(f'<w:abstractNum {nsdecls("w")} w:abstractNumId="{key}">{"".join(levels)}</w:abstractNum>')
    root.insert(len(root.xpath("w:numPicBullet | w:abstractNum")), definition)  # definitions come before their uses
    return int(root.add_num(key).numId)
