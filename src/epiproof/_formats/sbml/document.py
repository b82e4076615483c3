"""From a file to a libSBML document that holds only what the reader supports."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.parsers import expat

import libsbml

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

    def error(self, element: Any, code: str, message: str, hint: str) -> InputError:
        return InputError(code, message, hint, self.position(element))

    def unsupported(self, element: Any, what: str, hint: str) -> InputError:
        return self.error(element, "sbml-unsupported", f"{what}, which epiproof does not support", hint)


def open_source(path: Path) -> Source:
    text = _decoded(path)
    file, lines = str(path), text.split("\n")
    text = without_optional_packages(text)
    _screen(text, file, lines)
    source = Source(file, lines, libsbml.readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + text))
    _refuse_errors(source)
    if source.model is None:
        raise InputError("sbml-invalid", f"{file} holds no model", "Save the model again as SBML Level 2 or 3.")
    if source.document.getLevel() == 1:
        raise source.unsupported(source.document, "the file is SBML Level 1", "Save it as Level 2 or 3, as COPASI can.")
    for rule in source.model.getListOfRules():
        if rule.isAlgebraic():
            hint = "Solve it for one quantity, and write that as an assignment rule."
            raise source.unsupported(rule, "the model has an algebraic rule", hint)
    for reaction in source.model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            hint = "Give it a large rate constant, and set fast to false."
            raise source.unsupported(reaction, f"{reaction.getId()} is a fast reaction", hint)
    return source


def _position(file: str, lines: list[str], line: int) -> Position:
    return Position(file, line, lines[line - 1].strip() if 0 < line <= len(lines) else "")


def _decoded(path: Path) -> str:
    """The text without its XML declaration, whose encoding an editor may have made untrue."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError("cannot-read", f"cannot read {path}: {error.strerror}", "Check the name.") from error
    if len(data) > MAX_BYTES:
        raise InputError("too-large", f"{path} is larger than {MAX_BYTES // 10**6} MB", "Use a smaller model.")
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
    raise InputError("not-text", f"{path} is not a text file", "If it is an archive, unpack the SBML file first.")


def _screen(text: str, file: str, lines: list[str]) -> None:
    """Refuse, before libSBML sees it, XML that is broken, too deep, has entities, or uses a package."""
    parser = expat.ParserCreate(namespace_separator=" ")
    open_elements: list[str] = []
    child_counts: list[int] = [0]

    def refuse(code: str, message: str, hint: str) -> None:
        raise InputError(code, message, hint, _position(file, lines, parser.CurrentLineNumber))

    def start(name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        if not open_elements and tag != "sbml":
            refuse("not-sbml", f"the file is XML, but not SBML: it starts with <{tag[:40]}>", "Export it as SBML.")
        child_counts[-1] += 1
        if len(open_elements) >= MAX_NESTING or (child_counts[-1] > MAX_OPERANDS and "math" in open_elements):
            limits = f"{MAX_NESTING} levels deep, or has more than {MAX_OPERANDS} terms"
            refuse("too-large", f"an element is nested more than {limits}", "Give its parts names, with rules.")
        used = [name, *(attributes if open_elements else ())] if "annotation" not in open_elements else []
        for package in filter(None, map(PACKAGE.match, used)):
            message = f"the model uses the SBML package {package[1]}, which epiproof does not support"
            refuse("sbml-unsupported", message, "Save it as core SBML; a model made of parts can be flattened.")
        open_elements.append(tag)
        child_counts.append(0)

    def end(_: str) -> None:
        open_elements.pop()
        child_counts.pop()

    def doctype(*_: object) -> None:
        refuse("xml-doctype", "the file has a DOCTYPE, whose entities are never followed", "Delete the DOCTYPE.")

    parser.StartElementHandler, parser.EndElementHandler, parser.StartDoctypeDeclHandler = start, end, doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        message = f"the file is not well-formed XML: {expat.ErrorString(error.code)}"
        hint = "It may be cut short. Download or save it again."
        raise InputError("bad-xml", message, hint, _position(file, lines, error.lineno)) from error


def _refuse_errors(source: Source) -> None:
    for index in range(source.document.getNumErrors()):
        error = source.document.getError(index)
        if (error.isError() or error.isFatal()) and error.getErrorId() not in COSMETIC_ERRORS:
            detail = error.getMessage().strip().split("\n")[-1].strip().rstrip(".")
            message = f"the file is not valid SBML: {detail[:300]}"
            raise source.error(error, "sbml-invalid", message, "Mend that line, or save the model again as SBML.")
