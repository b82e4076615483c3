"""The empty Word file that a report is written into: a university's own, or a plain one."""

from __future__ import annotations

import io
import re
import zipfile
from pathlib import Path

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE as RELATION
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Cm, Mm, Pt
from docx.styles.style import ParagraphStyle

from epiproof._formats.files import PathLike
from epiproof._messages.errors import InputError
from epiproof._messages.phrases import languages, phrases
from epiproof._typeset.style import LAST_CHAPTER, POINTS_PER_CM, Margins, Style, check_text_area, roman
from epiproof._typeset.writers import fonts
from epiproof._typeset.writers.word import fields

LARGEST_TEMPLATE = 200_000_000  # bytes, unpacked
TEXT_POINTS = Style().points
_TEMPLATE_TYPE, _DOCUMENT_TYPE = b"wordprocessingml.template.main+xml", b"wordprocessingml.document.main+xml"
# What only the template's own text points to. It would stay hidden in the report.
_OF_THE_TEXT = (
    RELATION.IMAGE,
    RELATION.HYPERLINK,
    RELATION.COMMENTS,
    RELATION.OLE_OBJECT,
    RELATION.CHART,
    RELATION.PACKAGE,
)
_CENTRE, _LEFT = WD_ALIGN_PARAGRAPH.CENTER, WD_ALIGN_PARAGRAPH.LEFT
# Size against the text, bold, alignment, and points before and after.
_Look = tuple[float, bool, WD_ALIGN_PARAGRAPH | None, int, int]
_STYLES: dict[str, _Look] = {
    "Title": (1.55, True, _CENTRE, 0, 6),
    "Subtitle": (1.1, False, _CENTRE, 0, 18),
    "Heading 1": (1.27, True, _LEFT, 18, 6),
    "Heading 2": (1.1, True, _LEFT, 12, 4),
    "Heading 3": (1.0, True, _LEFT, 10, 4),
    "Heading 4": (1.0, True, _LEFT, 10, 4),
    "Body Text": (1.0, False, None, 0, 6),
    "List Paragraph": (1.0, False, None, 0, 4),
    "Bibliography": (1.0, False, _LEFT, 0, 4),
    "Caption": (0.91, False, _CENTRE, 6, 6),
    "Equation": (1.0, False, _LEFT, 3, 3),
    "Figure": (1.0, False, _CENTRE, 8, 0),
    "Table Text": (0.91, False, _LEFT, 2, 2),
}
_CHAPTER_STYLES = {
    "Heading 1": (1.2, True, _CENTRE, 0, 12),
    "Heading 2": (1.1, True, _LEFT, 16, 6),
    "Heading 3": (1.0, True, _LEFT, 12, 4),
}
_SINGLE_SPACED = ("Equation", "Figure", "Table Text")


def opened(template: PathLike | None, style: Style) -> Document:
    """With its page, headers and styles, all the styles that a report needs, and no text. `style` overrules it."""
    document = _plain() if template is None else _emptied(_read(Path(template)))
    added = [name for name in _STYLES if style_named(document, name) is None]
    for name in added:
        # In a chapter, Heading 1 is its title, and the sections move down a level.
        _add_style(document, name, _CHAPTER_STYLES.get(name) if style.chapter else None)
    _set_page(document, style)
    _set_type(document, style)
    return document


def chapter_of(template: PathLike) -> int | None:
    """The number of the template's first chapter, if its Heading 1 is a chapter's: "BAB IV", typed or counted."""
    document = _read(Path(template))
    word = "|".join(phrases(language)["document.chapter"] for language in languages())
    counted = heading_count(document)
    if counted is not None and re.match(rf"(?i)\s*({word})", "".join(_values(counted, "lvlText"))):
        start = "".join(_values(counted, "start"))
        return int(start) if start.isdigit() and 1 <= int(start) <= LAST_CHAPTER else 1
    numbers = {name: number for number in range(1, LAST_CHAPTER + 1) for name in (str(number), roman(number))}
    heading = style_named(document, "Heading 1")
    for paragraph in document.paragraphs if heading else ():
        typed = re.match(rf"(?i)\s*(?:{word})\s+([0-9]+|[IVX]+)\b", paragraph.text)
        if typed and paragraph.style == heading and typed[1].upper() in numbers:
            return numbers[typed[1].upper()]
    return None


def heading_count(document: Document) -> BaseOxmlElement | None:
    """The level of a list by which the template numbers its Heading 1."""
    number = inherited(document, "Heading 1", "w:pPr/w:numPr/w:numId/@w:val") or ""
    if not number.isdigit() or not any(
        relation.reltype == RELATION.NUMBERING for relation in document.part.rels.values()
    ):
        return None
    own = f"w:num[@w:numId='{number}']"
    shared = f"w:abstractNum[@w:abstractNumId=../{own}/w:abstractNumId/@w:val]"
    root = document.part.numbering_part.element
    levels = (level for path in (f"{own}/w:lvlOverride", shared) for level in root.xpath(f"{path}/w:lvl[@w:ilvl='0']"))
    return next(levels, None)


def _values(element: BaseOxmlElement, tag: str) -> list[str]:
    return [child.get(qn("w:val"), "") for child in element.findall(qn(f"w:{tag}"))]


def set_language(document: Document, locale: str) -> None:
    """Word checks the spelling by the language of a style, which goes before that of the document."""
    styles = document.styles.element
    for language in styles.xpath(".//w:lang"):
        language.set(qn("w:val"), locale)
    default = document.styles.default(WD_STYLE_TYPE.PARAGRAPH)
    if default is not None and not default.element.xpath("w:rPr/w:lang"):
        language = parse_xml(f'<w:lang {nsdecls("w")} w:val="{locale}"/>')
        default.element.get_or_add_rPr().insert_element_before(language, "w:eastAsianLayout", "w:specVanish", "w:oMath")


def style_named(document: Document, name: str) -> ParagraphStyle | None:
    """Word saves "heading 1" where LibreOffice saves "Heading 1"."""
    styles = (style for style in document.styles if isinstance(style, ParagraphStyle))
    return next((style for style in styles if (style.name or "").lower() == name.lower()), None)


def inherited(document: Document, name: str, path: str) -> str | None:
    """A property of a style, as an XPath from the style's element: its own, or that of a style it is based on."""
    style, seen = style_named(document, name), set()
    while style is not None and style.style_id not in seen:
        if found := style.element.xpath(path):
            return str(found[0])
        seen.add(style.style_id)
        style = style.base_style
    return None


def text_points(document: Document, name: str = "Body Text") -> float:
    default = document.styles.element.xpath("w:docDefaults//w:sz/@w:val")
    size = inherited(document, name, "w:rPr/w:sz/@w:val") or (default[0] if default else "20")
    return max(int(size) / 2, 6.0) if size.isdigit() else TEXT_POINTS


def spread(document: Document) -> float:
    """How much more room than Times the font of tables may need."""
    return fonts.spread(inherited(document, "Table Text", "w:rPr/w:rFonts/@w:ascii") or "")


def text_area(document: Document) -> tuple[float, float]:
    """The width of a column of text and the height of the page's text, in points."""
    page = document.sections[-1]
    width, height = page.page_width or Mm(210), page.page_height or Mm(297)
    across = sum(margin or 0 for margin in (page.left_margin, page.right_margin, page.gutter))
    down = sum(abs(margin or 0) for margin in (page.top_margin, page.bottom_margin))
    columns = int(next(iter(document.element.body.xpath("w:sectPr/w:cols/@w:num")), 1))
    return ((width - across) / Pt(1) - 36 * (columns - 1)) / columns, (height - down) / Pt(1)


def _read(path: Path) -> Document:
    if not path.is_file():
        raise InputError.of("no-template", path=path)
    copy = io.BytesIO()
    try:
        with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
            if sum(member.file_size for member in source.infolist()) > LARGEST_TEMPLATE:
                raise ValueError("too large")
            for name in dict.fromkeys(source.namelist()):
                data = source.read(name)
                target.writestr(name, data.replace(_TEMPLATE_TYPE, _DOCUMENT_TYPE) if name[:1] == "[" else data)
        document = docx.Document(copy)
        if not document.element.body.xpath("w:sectPr"):
            document.element.body.get_or_add_sectPr()
        text_area(document)
    except PermissionError as error:
        raise InputError.of("bad-template.in_use", path=path) from error
    except Exception as error:  # a damaged file fails in many ways, in three libraries
        raise InputError.of("bad-template", path=path, most=LARGEST_TEMPLATE // 10**6) from error
    return document


def _emptied(document: Document) -> Document:
    body = document.element.body
    last = body.sectPr
    # The last section inherits the headers and footers that it does not set.
    for kind in ("header", "footer"):
        for reference in body.xpath(f".//w:p//w:sectPr/w:{kind}Reference")[::-1]:
            if reference.get(qn("w:type")) not in last.xpath(f"w:{kind}Reference/@w:type"):
                last.insert(0, reference)
    for start in last.xpath("w:pgNumType[@w:start]"):
        del start.attrib[qn("w:start")]
    body.clear_content()
    for key, relation in list(document.part.rels.items()):
        if relation.reltype in _OF_THE_TEXT:
            del document.part.rels[key]
    return document


def _plain() -> Document:
    document = docx.Document()
    for style in list(document.styles):
        if style.name not in ("Normal", "Default Paragraph Font", "Normal Table", "No List"):
            style.delete()
    for key, relation in list(document.part.package.rels.items()):
        if relation.reltype == RELATION.THUMBNAIL:
            del document.part.package.rels[key]
    for numbering in list(document.part.numbering_part.element):
        numbering.getparent().remove(numbering)
    for key, relation in list(document.part.rels.items()):
        if relation.reltype.endswith("stylesWithEffects"):
            del document.part.rels[key]
    for mode in document.settings.element.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")
    normal = document.styles["Normal"]
    normal.font.name, normal.font.size = "Times New Roman", Pt(TEXT_POINTS)
    normal.paragraph_format.line_spacing, normal.paragraph_format.space_after = 1.15, Pt(0)
    _set_page(document, Style(paper="a4", margins=Margins()))
    footer = document.sections[0].footer.paragraphs[0]._p
    number = f'<w:p {nsdecls("w")}><w:pPr><w:jc w:val="center"/></w:pPr>{fields.field("PAGE", "1")}</w:p>'
    footer.getparent().replace(footer, parse_xml(number))
    _add_style(document, "Body Text").paragraph_format.alignment = WD_ALIGN_PARAGRAPH.JUSTIFY
    return document


def _set_page(document: Document, style: Style) -> None:
    page = document.sections[-1]
    if style.paper:
        page.page_width, page.page_height = map(Cm, style.sheet)
    if style.margins:
        page.left_margin, page.top_margin, page.right_margin, page.bottom_margin = map(Cm, style.margins)
    if style.paper or style.margins:
        width, height = text_area(document)
        check_text_area(width / POINTS_PER_CM, height / POINTS_PER_CM)


def _set_type(document: Document, style: Style) -> None:
    """Headings and captions keep their size in proportion to the text."""
    sizes = {name: text_points(document, name) for name in ("Normal", *_STYLES)}
    for name, size in sizes.items():
        if (own := style_named(document, name)) is None:
            continue
        if style.font:
            for earlier in own.element.xpath("w:rPr/w:rFonts"):  # a theme's font would go before a named one
                earlier.getparent().remove(earlier)
            own.font.name = fonts.full_name(style.font)
        if style.font_size:
            own.font.size = Pt(round(size * style.font_size / sizes["Body Text"]))
        if style.spacing and name in ("Body Text", "List Paragraph"):
            own.paragraph_format.line_spacing = float(style.spacing)


def _add_style(document: Document, name: str, look: _Look | None = None) -> ParagraphStyle:
    scale, bold, alignment, before, after = look or _STYLES[name]
    style: ParagraphStyle = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name not in _SINGLE_SPACED)
    body = style_named(document, "Body Text") if name != "Body Text" else None
    style.base_style = body or document.styles.default(WD_STYLE_TYPE.PARAGRAPH)
    style.quick_style, style.font.bold = True, bold or None
    if scale != 1:
        style.font.size = Pt(round(scale * text_points(document)))
    form = style.paragraph_format
    form.alignment, form.space_before, form.space_after, form.widow_control = alignment, Pt(before), Pt(after), True
    if name != "Body Text":
        form.first_line_indent = form.left_indent = Pt(0)
    if name in _SINGLE_SPACED or name == "Caption":
        form.line_spacing = 1.0
    if name.startswith("Heading"):
        form.keep_with_next = True
        level = parse_xml(f'<w:outlineLvl {nsdecls("w")} w:val="{int(name[-1]) - 1}"/>')
        style.element.get_or_add_pPr().append(level)
    return style
