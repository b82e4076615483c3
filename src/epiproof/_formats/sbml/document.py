"""From a file to a libSBML document that holds only what the reader supports."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.parsers import expat

import libsbml

from epiproof._formats.files import system_reason
from epiproof._formats.sbml.packages import PACKAGE, without_optional_packages
from epiproof._messages.errors import InputError, Position

MAX_BYTES = 20_000_000
MAX_NESTING = 150  # libSBML recurses on the C stack
MAX_OPERANDS = 5000  # of one operation, which libSBML holds as a chain
# libSBML's numbers for faults in metaids, ontology terms, annotations and notes.
COSMETIC_ERRORS = {*range(10307, 10310), *range(10401, 10405), *range(10801, 10806)}
_DECLARATION = re.compile(r"\s*<\?xml[^>\n]*\?>")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


@dataclass(frozen=True)
class Source:
    """A parsed file. libSBML frees the model with its document, so both are kept."""

    file: str
    lines: list[str]
    document: Any

    @property
    def model(self) -> Any:
        return self.document.getModel()

    def position(self, element: Any) -> Position:
        return _position(self.file, self.lines, element.getLine())


def open_source(path: Path) -> Source:
    text = _decoded(path)
    file, lines = str(path), text.split("\n")
    text = without_optional_packages(text)
    _check_xml(text, file, lines)
    source = Source(file, lines, libsbml.readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + text))
    _refuse_errors(source)
    if source.model is None:
        raise InputError.of("sbml-invalid.no_model", file=file)
    if source.document.getLevel() == 1:
        raise InputError.of("sbml-unsupported.level", source.position(source.document))
    for rule in source.model.getListOfRules():
        if rule.isAlgebraic():
            raise InputError.of("sbml-unsupported.algebraic", source.position(rule))
    for reaction in source.model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            raise InputError.of("sbml-unsupported.fast", source.position(reaction), name=reaction.getId())
    return source


def _position(file: str, lines: list[str], line: int) -> Position:
    return Position(file, line, lines[line - 1].strip() if 0 < line <= len(lines) else "")


def _decoded(path: Path) -> str:
    """The text without its XML declaration, whose encoding an editor may have made untrue."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError.of("cannot-read.sbml", path=str(path), why=system_reason(error)) from error
    if len(data) > MAX_BYTES:
        raise InputError.of("too-large.sbml_file", path=str(path), limit=MAX_BYTES // 10**6)
    declared = _ENCODING.match(data)
    encodings = ["utf-8-sig", *([declared[1].decode()] if declared else []), "cp1252"]
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    for encoding in encodings:
        try:
            text = data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        except (UnicodeError, LookupError):
            continue
        declaration = _DECLARATION.match(text)
        return "\n" * declaration[0].count("\n") + text[declaration.end() :] if declaration else text
    raise InputError.of("not-text.sbml", path=str(path))


def _check_xml(text: str, file: str, lines: list[str]) -> None:
    """Refuse, before libSBML sees it, XML that is broken, too deep, has entities, or uses a package."""
    parser = expat.ParserCreate(namespace_separator=" ")
    open_elements: list[str] = []
    child_counts: list[int] = [0]

    def here() -> Position:
        return _position(file, lines, parser.CurrentLineNumber)

    def start(name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        if not open_elements and tag != "sbml":
            raise InputError.of("not-sbml.root", here(), tag=tag[:40])
        child_counts[-1] += 1
        if len(open_elements) >= MAX_NESTING or (child_counts[-1] > MAX_OPERANDS and "math" in open_elements):
            raise InputError.of("too-large.sbml_element", here(), depth=MAX_NESTING, terms=MAX_OPERANDS)
        used = [name, *(attributes if open_elements else ())] if "annotation" not in open_elements else []
        for package in filter(None, map(PACKAGE.match, used)):
            raise InputError.of("sbml-unsupported.package", here(), package=package[1])
        open_elements.append(tag)
        child_counts.append(0)

    def end(_: str) -> None:
        open_elements.pop()
        child_counts.pop()

    def doctype(*_: object) -> None:
        raise InputError.of("xml-doctype.found", here())

    parser.StartElementHandler, parser.EndElementHandler, parser.StartDoctypeDeclHandler = start, end, doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError.of(
            "bad-xml.broken", _position(file, lines, error.lineno), words=expat.ErrorString(error.code)
        ) from error


def _refuse_errors(source: Source) -> None:
    for index in range(source.document.getNumErrors()):
        error = source.document.getError(index)
        if (error.isError() or error.isFatal()) and error.getErrorId() not in COSMETIC_ERRORS:
            detail = error.getMessage().strip().split("\n")[-1].strip().rstrip(".")
            raise InputError.of("sbml-invalid.libsbml", source.position(error), words=detail[:300])
