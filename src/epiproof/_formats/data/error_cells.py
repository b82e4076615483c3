"""The cells of a workbook that hold an error such as #REF!, which its reader gives as empty."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any

MOST_REPEATS = 10_000
_SIGNS = re.compile(rb"""t=["']e["']|</f>(?:<v ?/>|<v></v>)?</c>""")

Found = Iterator[tuple[int, int, str]]  # row and column, from 0, and the text


def error_cells(archive: zipfile.ZipFile, title: str) -> Found:
    """A formula that was saved without its result counts too, and is given as typed."""
    if "content.xml" in archive.namelist():
        yield from _of_ods(archive.read("content.xml"), title)
    elif "xl/workbook.xml" in archive.namelist():
        yield from _of_xlsx(archive, title)


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _parsed(content: bytes) -> Any:
    from lxml import etree

    return etree.fromstring(content, etree.XMLParser(resolve_entities=False, recover=True))


def _attributes(element: Any) -> dict[str, str]:
    """By their names without the namespace. Of two with one name, the later counts."""
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _of_xlsx(archive: zipfile.ZipFile, title: str) -> Found:
    sheets = map(_attributes, _parsed(archive.read("xl/workbook.xml")).iter("{*}sheet"))
    keys = [sheet.get("id") for sheet in sheets if sheet.get("name") == title]
    links = _parsed(archive.read("xl/_rels/workbook.xml.rels")).iter("{*}Relationship")
    for part in (posixpath.join("xl", link.get("Target", "")).lstrip("/") for link in links if link.get("Id") in keys):
        if part not in archive.namelist() or not _SIGNS.search(content := archive.read(part)):
            continue
        for cell in _parsed(content).iter("{*}c"):
            value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
            is_unsaved = formula is not None and not value and cell.get("t", "n") == "n"
            if (is_unsaved or cell.get("t") == "e") and (place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))):
                yield int(place[2]) - 1, column_number(place[1].encode()) - 1, value or f"={formula}"


def _of_ods(content: bytes, title: str) -> Found:
    if b'value-type="error"' not in content:
        return
    for table in _parsed(content).iter("{*}table"):
        top = 0
        for row in table.iter("{*}table-row") if _attributes(table).get("name") == title else ():
            height, left = int(_attributes(row).get("number-rows-repeated", 1)), 0
            for cell in row.iterchildren("{*}table-cell", "{*}covered-table-cell"):
                width = int(_attributes(cell).get("number-columns-repeated", 1))
                if _attributes(cell).get("value-type") == "error":
                    for count in range(min(height * width, MOST_REPEATS)):
                        yield top + count // width, left + count % width, "".join(cell.itertext()).strip()
                left += width
            top += height
