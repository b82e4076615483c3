"""Runs, fields and bookmarks. A field holds its present value, so the file is right before anyone updates it."""

from __future__ import annotations

from xml.sax.saxutils import escape
from zlib import crc32


def run(text: str, properties: str = "") -> str:
    return f'<w:r><w:rPr>{properties}</w:rPr><w:t xml:space="preserve">{escape(text)}</w:t></w:r>'


def field(instruction: str, value: str, properties: str = "") -> str:
    begin, separate, end = (
        f'<w:r><w:rPr>{properties}</w:rPr><w:fldChar w:fldCharType="{kind}"/></w:r>'
        for kind in ("begin", "separate", "end")
    )
    code = f'<w:r><w:rPr>{properties}</w:rPr><w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>'
    return begin + code + separate + run(value, properties) + end


def bookmark_name(anchor: str) -> str:
    return "_Ref_" + anchor.replace("-", "_")


def bookmark(anchor: str, content: str) -> str:
    number = crc32(anchor.encode()) >> 1
    return (
        f'<w:bookmarkStart w:id="{number}" w:name="{bookmark_name(anchor)}"/>{content}<w:bookmarkEnd w:id="{number}"/>'
    )
