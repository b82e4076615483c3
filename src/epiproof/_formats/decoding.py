"""Bytes to text, for files as editors and spreadsheets save them."""

from __future__ import annotations

import codecs
from pathlib import Path

from epiproof._formats.files import system_reason
from epiproof._messages.errors import InputError
from epiproof._messages.notes import note

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOCUMENTS = {b"PK\x03\x04": "zip", b"\xd0\xcf\x11\xe0": "office", b"%PDF": "pdf", b"{\\rtf": "rich_text"}
_SAMPLE = 4096


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    if path.is_dir():
        raise InputError.of("is-folder.path", path=str(path))
    try:
        with path.open("rb") as file:
            content = None if path.stat().st_size > limit else file.read(limit + 1)
    except FileNotFoundError as error:
        raise InputError.of("no-file.path", path=str(path)) from error
    except OSError as error:
        raise InputError.of("cannot-read.system", path=str(path), why=system_reason(error)) from error
    if content is None or len(content) > limit:
        raise InputError.of("too-large.bytes", path=str(path), limit=f"{limit / 1000000.0:g}")
    return content


def decode(content: bytes, name: str) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, with every line end as a line feed."""
    for signature, kind in _DOCUMENTS.items():
        if content.startswith(signature):
            raise InputError.of("not-text.document", name=name, kind=note(f"files.{kind}"))
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None) or _unmarked(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError.of("not-text.damaged", name=name) from error
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError.of("not-text.binary", name=name)
    return with_line_feeds(text)


def with_line_feeds(text: str) -> str:
    text = text.lstrip("\ufeff")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unmarked(content: bytes) -> str:
    """The encoding of a file with no byte-order mark. In UTF-16, every other byte of Latin text is zero."""
    sample = content[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) // 5:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
