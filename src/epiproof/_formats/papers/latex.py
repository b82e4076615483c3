"""A LaTeX file with its comments dropped, its macros written out and its included files put in.

This is replacement of text and no more. Conditions, loops and packages are never carried out.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from epiproof._formats.decoding import decode, read_bytes
from epiproof._formats.papers.source import Place, Source
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note

MAX_BYTES = 5_000_000  # of all files together
MAX_FILES = 200
MAX_DEPTH = 40  # of macros within macros
MAX_EXPANSION = 2_000_000  # characters that macros put in

_PIECE = re.compile(r"\\[A-Za-z@]+|\\.|%[^\n]*|#\d|[{}\[\]\n]|[^\\%#{}\[\]\n]+|.", re.DOTALL)
_ADDRESS = re.compile(r"\\(?:url|href)\{[^{}\n]{0,500}\}|\\verb\*?([^\sA-Za-z]).{0,200}?\1")
_NOT_PRINTED = re.compile(r"(?i:verbatim)\*?|lstlisting|minted|comment|tikzpicture|thebibliography|filecontents\*?")
_NEW_COMMANDS = {
    rf"\{name}"
    for name in ("newcommand", "renewcommand", "providecommand", "DeclareRobustCommand", "DeclareMathOperator")
}
_INCLUDES = {r"\input": 1, r"\include": 1, r"\subfile": 1, r"\import": 2, r"\subimport": 2}  # with their arguments
# A paper restyles these, and they mean what they did.
_KEPT = re.compile(r"\\(begin|end|[dt]?frac|(sub)*section|chapter|caption|label|item|cite[pt]?|left|right|dot|input)")


class _Piece(NamedTuple):
    text: str
    place: Place
    depth: int = 0


class _Macro(NamedTuple):
    body: Sequence[_Piece]
    arguments: int = 0
    default: Sequence[_Piece] | None = None  # of an optional first argument


def latex_source(path: Path) -> Source:
    expander = _Expander(path)
    return Source(list(expander.printed()), expander.notes)


def _joined(pieces: Sequence[_Piece]) -> str:
    return "".join(piece.text for piece in pieces).strip()


class _Expander:
    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, Path(os.path.realpath(path.parent))
        self.notes: list[Note] = []
        self.macros: dict[str, _Macro] = {}
        self.ahead: list[_Piece] = []  # the next piece stands last
        self.size = self.expansion = 0
        self.files: set[Path] = set()
        self._open(path, "")

    def _open(self, path: Path, name: str) -> None:
        content = read_bytes(path, MAX_BYTES)
        self.size += len(content)
        self.files.add(Path(os.path.realpath(path)))
        if self.size > MAX_BYTES or len(self.files) > MAX_FILES:
            raise InputError.of("paper-too-large.files", name=str(self.path), limit=MAX_BYTES // 10**6, most=MAX_FILES)
        place, pieces = Place(1, name), []
        for text in _PIECE.findall(_ADDRESS.sub(" ", decode(content, str(path)))):
            if text[0] != "%":
                pieces.append(_Piece(text, place))
            if text[-1] == "\n":
                place = Place(place.line + 1, name)
        self.ahead += reversed(pieces)

    def printed(self) -> Iterator[tuple[str, Place]]:
        after_command = False
        while self.ahead:
            piece = self.ahead.pop()
            if text := self._printed(piece) if piece.text[0] == "\\" else piece.text:
                yield " " * (after_command and text[0].isalpha()) + text, piece.place
                after_command = text[0] == "\\" and text[-1].isalpha()

    def _printed(self, piece: _Piece) -> str:
        name = piece.text
        if name in self.macros:
            self._expand(piece, self.macros[name])
        elif name in _NEW_COMMANDS:
            self._new_command(name)
        elif name in (r"\def", r"\gdef", r"\edef"):
            self._def()
        elif name == r"\let":
            self._let()
        elif name in (r"\NewDocumentCommand", r"\RenewDocumentCommand"):
            command, kinds, body = _joined(self._argument()), _joined(self._argument()).split(), self._argument()
            if set("".join(kinds)) <= {"m"}:
                self._define(command, _Macro(body, len("".join(kinds))))
        elif name in (r"\newenvironment", r"\renewenvironment"):
            self._new_environment()
        elif name in _INCLUDES:
            self._include(piece)
        elif name == r"\iffalse":
            self._skip_false_branch()
        elif name in (r"\begin", r"\end"):
            return self._environment(piece)
        else:
            return name
        return ""

    def _skip_spaces(self) -> None:
        while self.ahead and self.ahead[-1].text.isspace():
            self.ahead.pop()

    def _argument(self) -> list[_Piece]:
        self._skip_spaces()
        if not self.ahead:
            return []
        first = self.ahead.pop()
        if first.text == "{":
            return self._up_to("}")
        if first.text[0] in "\\#":
            return [first]
        text = first.text.lstrip()
        if text[1:]:
            self.ahead.append(first._replace(text=text[1:]))
        return [first._replace(text=text[0])]

    def _optional(self) -> list[_Piece] | None:
        self._skip_spaces()
        if not self.ahead or self.ahead[-1].text != "[":
            return None
        self.ahead.pop()
        return self._up_to("]")

    def _up_to(self, closing: str) -> list[_Piece]:
        pieces, depth = [], 0
        while self.ahead and ((piece := self.ahead.pop()).text != closing or depth):
            depth += (piece.text == "{") - (piece.text == "}")
            pieces.append(piece)
        return pieces

    def _define(self, name: str, macro: _Macro) -> None:
        is_program = any(
            "@" in part.text or part.text.startswith(r"\if") for part in macro.body if part.text[0] == "\\"
        )
        if not is_program and not _KEPT.fullmatch(name):
            self.macros[name] = macro

    def _signature(self) -> tuple[int, list[_Piece] | None]:
        count = _joined(self._optional() or [])
        return int(count) if re.fullmatch("[1-9]", count) else 0, self._optional()

    def _new_command(self, definer: str) -> None:
        if (name := _joined(self._argument())) == "*":
            name = _joined(self._argument())
        count, default = self._signature()
        body = self._argument()
        if definer == r"\DeclareMathOperator" and body:
            body = [body[0]._replace(text=r"\mathrm{"), *body, body[0]._replace(text="}")]
        if definer != r"\providecommand" or name not in self.macros:
            self._define(name, _Macro(body, count, default))

    def _def(self) -> None:
        name, pattern = _joined(self._argument()), []
        while self.ahead and self.ahead[-1].text != "{":
            pattern.append(self.ahead.pop())
        body = self._argument()
        if re.fullmatch(r"(#\d){0,9}", _joined(pattern)):
            self._define(name, _Macro(body, _joined(pattern).count("#")))

    def _let(self) -> None:
        name, other = _joined(self._argument()), self._argument()
        if _joined(other) == "=":
            other = self._argument()
        # A built-in command keeps its meaning when its name is redefined later. The space hides it from the macros.
        built_in = _Macro([piece._replace(text=piece.text + " ") for piece in other])
        self._define(name, self.macros.get(_joined(other), built_in))

    def _new_environment(self) -> None:
        name = _joined(self._argument())
        count, default = self._signature()
        self._define(rf"\begin{{{name}}}", _Macro(self._argument(), count, default))
        self._define(rf"\end{{{name}}}", _Macro(self._argument()))

    def _expand(self, call: _Piece, macro: _Macro) -> None:
        if call.depth >= MAX_DEPTH:
            raise InputError.of("paper-too-large.depth", macro=call.text[:60], place=call.place.label, most=MAX_DEPTH)
        arguments: list[Sequence[_Piece]] = []
        if macro.default is not None:
            arguments.append(macro.default if (given := self._optional()) is None else given)
        arguments += [self._argument() for _ in range(macro.arguments - len(arguments))]
        by_mark = {f"#{number}": argument for number, argument in enumerate(arguments, 1)}
        for part in reversed(macro.body):
            pieces = by_mark.get(part.text, [_Piece(part.text, call.place, call.depth + 1)])
            self.expansion += 1 + sum(len(piece.text) for piece in pieces)
            if self.expansion > MAX_EXPANSION:
                raise InputError.of(
                    "paper-too-large.expansion", macro=call.text[:60], place=call.place.label, most=MAX_EXPANSION
                )
            self.ahead += reversed(pieces)

    def _environment(self, piece: _Piece) -> str:
        name = _joined(self._argument())
        text = f"{piece.text}{{{name}}}"
        if text in self.macros:
            self._expand(piece._replace(text=text), self.macros[text])
        elif piece.text == r"\begin" and _NOT_PRINTED.fullmatch(name):
            while self.ahead and not (self.ahead.pop().text == r"\end" and _joined(self._argument()) == name):
                pass
        elif text == r"\end{document}" and not piece.place.file:
            self.ahead.clear()
        else:
            return text
        return ""

    def _skip_false_branch(self) -> None:
        depth = 1
        while self.ahead and depth:
            text = self.ahead.pop().text
            depth += text.startswith(r"\if") and text not in (r"\iff", r"\ifthenelse")
            depth -= text == r"\fi" or (text == r"\else" and depth == 1)

    def _include(self, call: _Piece) -> None:
        self._skip_spaces()
        if self.ahead and self.ahead[-1].text != "{":  # \input chapter2
            name = self.ahead.pop().text.split()[0]
        else:
            name = "/".join(_joined(self._argument()).rstrip("/") for _ in range(_INCLUDES[call.text]))
        reason = "paper.not_found"
        for ending in (".tex", ""):
            # The name is judged before the system sees it: on Windows, a look at //host/file already calls that host.
            path = Path(os.path.normpath(self.folder / (name.strip('"') + ending)))
            if not path.is_relative_to(self.folder) or not Path(os.path.realpath(path)).is_relative_to(self.folder):
                reason = "paper.outside"
            elif os.path.isfile(path):
                if Path(os.path.realpath(path)) not in self.files:
                    self._open(path, path.relative_to(self.folder).as_posix())
                return
        self.notes.append(note(reason, name=name[:100], place=call.place.label))
