"""Every phrase that users read in results, kept apart from the code: a folder of TOML files for each language.

In a phrase, `{name}` is a gap, and `{name|one|many}` picks a word by whether that gap holds one thing. Between
dollar signs stands LaTeX, with its gaps written `@name`. In a report the word R0 is typeset wherever it stands.
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping, Sized
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from epiproof._model.errors import InputError
from epiproof._model.notes import Note

if TYPE_CHECKING:
    from epiproof._model.layout import Layout

PIECE = re.compile(r"\$(?P<latex>[^$]+)\$|\{(?P<gap>\w+)(?:\|(?P<one>[^|{}]*)\|(?P<many>[^|{}]*))?\}")
LATEX_GAP = re.compile(r"@([A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]{2,})*)")  # in @p_i, the i is a subscript


@cache
def languages() -> tuple[str, ...]:
    """The codes of the languages that have phrases."""
    return tuple(sorted(folder.name for folder in files(__package__).iterdir() if (folder / "chapter.toml").is_file()))


@cache
def phrases(language: str) -> Mapping[str, str]:
    """The phrases of a language by dotted key."""
    if language not in languages():
        hint = f"Choose from: {', '.join(languages())}."
        raise InputError("unknown-language", f"there is no wording in the language {language!r}", hint)
    tables = tomllib.loads("\n".join(file.read_text("utf-8") for file in (files(__package__) / language).iterdir()))
    return {f"{table}.{key}": phrase for table, entries in tables.items() for key, phrase in entries.items()}


def gaps(phrase: str) -> set[str]:
    """The names of the gaps that a phrase prints."""
    names = set()
    for piece in PIECE.finditer(phrase):
        if piece["latex"]:
            names.update(LATEX_GAP.findall(piece["latex"]))
        elif piece["one"] is None:
            names.add(piece["gap"])
    return names


def chosen_word(piece: re.Match[str], value: object) -> str:
    """The word of `{name|one|many}` that suits a count or a collection."""
    count = len(value) if isinstance(value, Sized) and not isinstance(value, str) else value
    return piece["many" if isinstance(count, int) and count != 1 else "one"]


def decimal_mark(language: str) -> str:
    return phrases(language)["language.decimal_mark"]


def plain(value: object, language: str = "en", layout: Layout | None = None) -> str:
    """A note, or a value within one, as plain text for the terminal and JSON."""
    if isinstance(value, Note):
        return _filled(value, language, layout)
    if isinstance(value, str | int):
        return str(value)
    if isinstance(value, tuple | list):
        return ", ".join(plain(part, language, layout) for part in value)
    if isinstance(value, float | complex):
        imaginary = f" {'+' if value.imag > 0 else '-'} {abs(value.imag):.10g}i" if value.imag else ""
        return f"{value.real:.10g}{imaginary}".replace(".", decimal_mark(language))
    import sympy

    from epiproof._model.text import formula_text

    return formula_text(value, layout) if isinstance(value, sympy.Basic) else str(value)


def _filled(note: Note, language: str, layout: Layout | None) -> str:
    def fill(piece: re.Match[str]) -> str:
        if piece["latex"]:
            return LATEX_GAP.sub(lambda gap: plain(note.values[gap[1]], language, layout), piece["latex"])
        value = note.values[piece["gap"]]
        return plain(value, language, layout) if piece["one"] is None else chosen_word(piece, value)

    return PIECE.sub(fill, phrases(language)[note.code])
