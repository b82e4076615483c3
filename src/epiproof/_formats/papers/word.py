"""A Word file as LaTeX: its equations, tables and running text. Only the main text's XML is opened."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from epiproof._formats.decoding import read_bytes
from epiproof._formats.papers.office_math import DELETED, Element, as_latex, attribute, child, escaped, tag
from epiproof._formats.papers.source import Place, Source
from epiproof._messages.errors import InputError
from epiproof._messages.notes import note

MAX_BYTES = 100_000_000
MAX_UNPACKED = 50_000_000  # of the main text; pictures are never unpacked

_SCRIPT = r"(?:[_^]\{[^{}]{0,40}\}|[₀-₉])"
# Mathematics that was typed as text: a whole equation, or a value within a sentence.
_TYPED_EQUATION = re.compile(rf"\s*(?:d\w{{1,3}}{_SCRIPT}*(?:\(t\))? ?/ ?dt|\w{_SCRIPT}*['′’](?:\(t\))?)\s*=")
_TYPED_NAME = re.compile(
    rf"(?<![\w/^{{}}+*)-])(?<![-+*/] )(?:1/)?(?:[^\W\d_]|[\uf041-\uf07a])\d?{_SCRIPT}*(?:\(0\))?(?=\s*[=≈]\s*\d)"
)
_MATHEMATICS = re.compile(r"(\$[^$]*\$)")


def word_source(path: Path) -> Source:
    body = _body(path)
    pieces = [(text, Place(number, in_word=True)) for text, number in _Walk().blocks(body)]
    names = [
        (tag(element), attribute(element, "ProgID")) for element in body.iter("{*}OLEObject", "{*}drawing", "{*}pict")
    ]
    old = sum(program.startswith(("Equation", "MathType")) for _, program in names)
    notes = [note("paper.old_equations", count=old)] if old else []
    if pictures := sum(name != "OLEObject" for name, _ in names):
        notes.append(note("paper.pictures", count=pictures))
    return Source(pieces, notes)


def _body(path: Path) -> Element:
    from lxml import etree

    content = read_bytes(path, MAX_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError.of("not-a-paper.old_word", name=str(path))
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            main = min(name for name in archive.namelist() if re.fullmatch(r"word/document\d*\.xml", name))
            if archive.getinfo(main).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile  # Word uses no other method, and the others unpack without a bound
            with archive.open(main) as part:
                xml = part.read(MAX_UNPACKED + 1)
        root = None
        if len(xml) <= MAX_UNPACKED:
            parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
            root = etree.fromstring(xml, parser)
    except (zipfile.BadZipFile, zlib.error, etree.XMLSyntaxError, ValueError, RuntimeError, EOFError) as error:
        raise InputError.of("not-a-paper.damaged", name=str(path)) from error
    if root is None:
        raise InputError.of("paper-too-large.unpacked", name=str(path), limit=MAX_UNPACKED // 10**6)
    if root.getroottree().docinfo.doctype or (body := child(root, "body")) is None:
        raise InputError.of("not-a-paper.damaged", name=str(path))
    return body


class _Walk:
    """Counts the paragraphs that hold something. A row of a table counts as one."""

    def __init__(self) -> None:
        self.number = 0

    def blocks(self, parent: Element) -> Iterator[tuple[str, int]]:
        for element in parent:
            if tag(element) == "tbl":
                yield from self._table(element)
            elif tag(element) != "p":
                yield from () if tag(element) in DELETED else self.blocks(element)
            elif text := _paragraph(element):
                self.number += 1
                style = attribute(child(element, "pPr", "pStyle")).lower()
                is_caption = style == "caption" or re.match(r"Tab(le|el) [\dIV.]+[.:]? +[A-Z]", text)
                command = "title" if style == "title" else "caption" if is_caption else ""
                yield (rf"\{command}{{{text}}}" if command else _displayed(text)) + "\n\n", self.number

    def _table(self, table: Element) -> Iterator[tuple[str, int]]:
        yield r"\begin{tabular}{l}", self.number + 1
        for row in (row for row in table if tag(row) == "tr" and child(row, "trPr", "del") is None):
            self.number += 1
            cells = []
            for cell in (cell for cell in row if tag(cell) == "tc"):
                span = attribute(child(cell, "tcPr", "gridSpan"))
                text = " ".join(_displayed(_paragraph(paragraph)) for paragraph in cell.iter("{*}p"))
                cells += [text] + [""] * (int(span) - 1 if re.fullmatch(r"\d\d?", span) else 0)
            yield " & ".join(cells) + " \\\\\n", self.number
        yield "\\end{tabular}\n", self.number


def _paragraph(paragraph: Element) -> str:
    text = "".join(_inline(paragraph)).replace("$$", " ").strip()
    while (joined := re.sub(r"([_^])\{([^{}$]{0,40})\}\1\{", r"\1{\2", text)) != text:  # Word cuts runs anywhere
        text = joined
    if _TYPED_EQUATION.match(text) or (text.startswith(("+", "−", "-", "–")) and not re.search("[a-z]{4}|[=$]", text)):
        return "$" + text.replace("$", " ").replace("\n", r" \\ ").replace("\t", r"\quad ") + "$"
    parts = _MATHEMATICS.split(text)
    return "".join(part if part.startswith("$") else _TYPED_NAME.sub(r"$\g<0>$", part) for part in parts)


def _displayed(text: str) -> str:
    """Equations with no words beside them are a display, however Word holds them."""
    parts = _MATHEMATICS.split(text)
    if re.search(r"[^\W\d]{2}|=", "".join(parts[::2])) or "=" not in text:
        return text
    return "".join(rf"\[{part[1:-1]}\]" if part.startswith("$") else part for part in parts)


def _inline(parent: Element) -> Iterator[str]:
    for element in parent:
        name = tag(element)
        if name in ("oMath", "oMathPara"):
            yield f"${as_latex(element)} $"
        elif name == "r":
            text = "".join(map(_characters, element))
            mark = {"subscript": "_", "superscript": "^"}.get(attribute(child(element, "rPr", "vertAlign")))
            yield f"{mark}{{{text}}}" if mark and text.strip() else text
        elif name not in DELETED and not name.endswith("Pr"):
            yield from _inline(element)


def _characters(element: Element) -> str:
    name = tag(element)
    if name == "t":
        return escaped(element.text or "").replace("&", r"\&")
    if name == "sym" and re.fullmatch("(?i)[F0]0[0-9A-F]{2}", code := attribute(element, "char")):
        return chr(0xF000 | int(code, 16))
    # An old equation or a picture inside a formula must not vanish from it.
    return {"tab": "\t", "br": "\n", "noBreakHyphen": "-", "object": "□"}.get(name, "")
