"""Phrases with their gaps filled, as the typeset text of a document."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import PurePath
from typing import cast

import sympy

from epiproof._messages.notes import Formatted, Note
from epiproof._messages.phrases import LATEX_GAP, PIECE, chosen_word, decimal_mark, phrases, plain
from epiproof._model.symbols import R0
from epiproof._typeset.document import Math, Number, Paragraph, Text

NOTE_DIGITS = 7
_R0_IN_PROSE = re.compile(r"\bR0\b(?: (<=|>=|[<>=≤≥]) (1|0)(?![.,]?\d))?")
_RELATIONS = {"<=": r"\le", "≤": r"\le", ">=": r"\ge", "≥": r"\ge"}


@dataclass(frozen=True)
class Phraser:
    """Speaks one language: `say("model.total", total=N)` is that phrase as text.

    A gap takes text (a `str` is never markup), a number, a SymPy expression, a `Note`, or anything of
    `document.Text`. A tuple reads "a, b and c", and a list is run together.
    """

    language: str = "en"

    def __call__(self, key: str, /, **gaps: object) -> list[Text]:
        phrase = self.phrase(key)
        text: list[Text] = []
        done = 0
        for piece in PIECE.finditer(phrase):
            text += _prose(phrase[done : piece.start()])
            done = piece.end()
            if piece["latex"]:
                text.append(_formula(piece["latex"], gaps))
            elif piece["one"] is None:
                text.append(self.text(gaps[piece["gap"]]))
            else:
                text += _prose(chosen_word(piece, gaps[piece["gap"]]))
        return text + _prose(phrase[done:])

    def phrase(self, key: str) -> str:
        """A phrase as it stands in the wording file."""
        return phrases(self.language)[key]

    @property
    def separator(self) -> str:
        """What stands between numbers in a list. Beside decimal commas, a comma would be misread."""
        return "; " if decimal_mark(self.language) == "," else ", "

    def paragraph(self, key: str, /, **gaps: object) -> Paragraph:
        return Paragraph(self(key, **gaps))

    def text(self, value: object) -> Text:
        """Whatever may fill a gap, as text."""
        if isinstance(value, Note):
            return self(value.code, **{name: _of_note(part) for name, part in value.values.items()})
        if isinstance(value, tuple):
            return self.listed(value)
        if isinstance(value, list):
            return [self.text(part) for part in value]
        if isinstance(value, Formatted | PurePath):
            return plain(value, self.language)
        if isinstance(value, int):
            return str(value)
        if isinstance(value, float | complex):
            return Number(value)
        return Math(value) if isinstance(value, sympy.Basic | Fraction) else cast("Text", value)

    def listed(self, items: Iterable[object], last: str = "and", comma: str | None = None) -> list[Text]:
        """The items as "a, b and c", or with `last="or"`."""
        values = list(items)
        strong = comma is not None  # a mark of the caller's own also stands before the last item
        comma = comma or (self.separator.strip() if any(map(_ends_in_number, values)) else ",")
        word = self.phrase(f"language.{last}")
        serial = comma if len(values) > 2 and (strong or self.phrase("language.serial_comma") == "yes") else ""
        text: list[Text] = []
        for index, value in enumerate(values):
            if index:
                text.append(f"{serial} {word} " if index == len(values) - 1 else f"{comma} ")
            text.append(self.text(value))
        return text


def sentences(*parts: Text | None) -> Paragraph:
    """One paragraph of the sentences that are not None or empty."""
    return Paragraph([piece for part in parts if part for piece in (" ", part)][1:])


def _of_note(value: object) -> object:
    if isinstance(value, tuple | list):
        return tuple(map(_of_note, value))
    return Number(value, NOTE_DIGITS) if isinstance(value, float | complex) else value


def _ends_in_number(value: object) -> bool:
    if isinstance(value, Math) and value.parts:
        return _ends_in_number(value.parts[-1])
    if isinstance(value, Note):
        return any(map(_ends_in_number, value.values.values()))
    return isinstance(value, float | complex | Number)


def _prose(words: str) -> list[Text]:
    text: list[Text] = []
    done = 0
    for found in _R0_IN_PROSE.finditer(words):
        relation = (f"{_RELATIONS.get(found[1], found[1])} {found[2]}",) if found[1] else ()
        text += [words[done : found.start()], Math(R0, *relation)]
        done = found.end()
    return [part for part in (*text, words[done:]) if part]


def _formula(latex: str, gaps: Mapping[str, object]) -> Math:
    parts: list[object] = []
    for index, piece in enumerate(LATEX_GAP.split(latex)):
        if index % 2:
            parts.append(gaps[piece])
        else:
            parts += [R0 if word == "R0" else word for word in re.split(r"\b(R0)\b", piece) if word]
    return Math(*parts)
