"""Taking out the SBML packages that carry no mathematics, so that a fault in a drawing cannot refuse a model."""

from __future__ import annotations

import re
from collections.abc import Mapping
from xml.parsers import expat

PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
DRAWING = ("layout", "render", "groups")
MATHEMATICAL = ("arrays", "comp", "distrib", "dyn", "multi", "qual", "spatial")  # whatever a file says of them
LEVEL_2_DRAWING = "http://projects.eml.org/bcb/sbml/"  # layout and render, inside annotations
_TAG = re.compile(rb"""<(?:"[^"]*"|'[^']*'|[^'">])*>""")
_ATTRIBUTE = re.compile(rb"""(?<=\s)([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')""")


def without_optional_packages(text: str) -> str:
    """The XML with their elements and attributes blanked, so that each line keeps its number.

    A package is optional if it draws, or if the file says `required="false"`. Broken XML is given back whole.
    """
    data, parser = bytearray(text.encode()), expat.ParserCreate("utf-8")
    original = bytes(data)
    scopes: list[dict[str, str]] = [{}]  # the namespace of each prefix, within each open element
    starts: list[int | None] = []  # of each open element that is to go and is not empty
    unrequired: set[str] = set()

    def is_optional(namespace: str) -> bool:
        name = found[1] if (found := PACKAGE.match(namespace)) else ""
        is_drawing = name in DRAWING or namespace.startswith(LEVEL_2_DRAWING)
        return is_drawing or (namespace in unrequired and name not in MATHEMATICAL)

    def blank(start: int, end: int) -> None:
        data[start:end] = re.sub(rb"[^\n]", b" ", original[start:end])

    def tag_at(place: int) -> re.Match[bytes]:
        if not (tag := _TAG.match(original, place)):
            raise expat.ExpatError
        return tag

    def opened(name: str, attributes: Mapping[str, str]) -> None:
        scope = scopes[-1] | {key[6:]: uri for key, uri in attributes.items() if key.partition(":")[0] == "xmlns"}
        scopes.append(scope)
        if not starts:
            unrequired.update(uri for key, uri in scope.items() if attributes.get(f"{key}:required") in ("false", "0"))
        optional = {prefix for prefix, namespace in scope.items() if is_optional(namespace)}
        starts.append(None)
        if not optional:
            return
        tag = tag_at(parser.CurrentByteIndex)
        if name.rpartition(":")[0] in optional:
            blank(*tag.span())
            starts[-1] = None if tag[0].endswith(b"/>") else tag.start()
        for attribute in _ATTRIBUTE.finditer(original, *tag.span()):
            prefix, _, local = attribute[1].decode().partition(":")
            if local and (local if prefix == "xmlns" else prefix) in optional:
                blank(*attribute.span())

    def closed(_: str) -> None:
        scopes.pop()
        if (start := starts.pop()) is not None:
            blank(start, tag_at(parser.CurrentByteIndex).end())

    def doctype(*_: object) -> None:
        raise expat.ExpatError  # before an entity can be expanded

    parser.StartElementHandler, parser.EndElementHandler, parser.StartDoctypeDeclHandler = opened, closed, doctype
    try:
        parser.Parse(original, True)
    except expat.ExpatError:
        return text
    return data.decode()
