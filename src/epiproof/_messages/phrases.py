"""Every phrase that users read, by language and dotted key.

Notes and errors have theirs in `_messages/LANGUAGE/`, and each view or shell in `LANGUAGE.toml` in its own folder.
In a phrase, `{name}` is a gap, and `{name|one|many}` picks a word by whether that gap holds one thing. Between
dollar signs stands LaTeX, with its gaps written `@name`. In a report the word R0 is typeset wherever it stands.
A phrase whose key ends in `_page` takes the place of its namesake in the workbench.
"""

from __future__ import annotations

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, singledispatch
from pathlib import Path
from typing import Any, Literal

from epiproof._messages.notes import Formatted, Note

PIECE = re.compile(r"\$(?P<latex>[^$]+)\$|\{(?P<gap>\w+)(?:\|(?P<one>[^|{}]*)\|(?P<many>[^|{}]*))?\}")
LATEX_GAP = re.compile(r"@([A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]{2,})*)")  # in @p_i, the i is a subscript
PACKAGE = Path(__file__).parents[1]
HOMES = ("_messages/{}/*.toml", "_*/{}.toml", "_views/*/{}.toml", "_views/*/terminal.{}.toml")
_TABLE = re.compile(r"^\[([\w.-]+)\]$", re.MULTILINE)

Place = Literal["terminal", "page"]


@dataclass
class Reader:
    """Whom this process addresses, where a call names no language."""

    language: str = "en"
    place: Place = "terminal"


READER = Reader()


@contextmanager
def addressing(language: str, place: Place = "terminal") -> Iterator[None]:
    """Speak this language for the length of one command, or of one job of the workbench."""
    phrases(language)
    before = READER.language, READER.place
    READER.language, READER.place = language, place
    try:
        yield
    finally:
        READER.language, READER.place = before


@cache
def languages() -> tuple[str, ...]:
    """The codes of the languages that have phrases."""
    return tuple(sorted(file.parent.name for file in PACKAGE.glob("_messages/*/language.toml")))


def phrase_files(language: str) -> list[Path]:
    return sorted(file for home in HOMES for file in PACKAGE.glob(home.format(language)))


class Phrases(Mapping[str, str]):
    """A table is parsed when it is first asked for: parsing all would slow every command down."""

    def __init__(self, language: str) -> None:
        self._texts: dict[str, str] = defaultdict(str)
        self._tables: dict[str, dict[str, str]] = {}
        for file in phrase_files(language):
            _, *parts = _TABLE.split(file.read_text("utf-8"))
            for table, text in zip(parts[::2], parts[1::2], strict=True):
                self._texts[table] += text

    def _table(self, name: str) -> dict[str, str]:
        if name not in self._tables:
            self._tables[name] = tomllib.loads(self._texts.get(name, ""))
        return self._tables[name]

    def shown_in(self, place: Place, key: str) -> str:
        table, _, name = key.rpartition(".")
        entries = self._table(table)
        if name not in entries:
            raise KeyError(key)
        return entries.get(f"{name}_{place}", entries[name])

    def __getitem__(self, key: str) -> str:
        return self.shown_in(READER.place, key)

    def __iter__(self) -> Iterator[str]:
        return (f"{table}.{name}" for table in list(self._texts) for name in self._table(table))

    def __len__(self) -> int:
        return sum(1 for _ in self)


_phrases = cache(Phrases)


def phrases(language: str | None = None) -> Phrases:
    """The phrases of a language, or else of the present reader's."""
    if language is not None and language not in languages():
        from epiproof._messages.errors import InputError

        raise InputError.of("unknown-language", language=language, known=languages())
    return _phrases(READER.language if language is None else language)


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


def decimal_mark(language: str | None = None) -> str:
    return phrases(language)["language.decimal_mark"]


def number(value: complex, form: str = ".10g", language: str | None = None) -> str:
    """A number in a Python format, with the language's marks for decimals and thousands."""
    imaginary = f" {'+' if value.imag > 0 else '-'} {abs(value.imag):{form}}i" if value.imag else ""
    text = f"{value.real:{form}}{imaginary}"
    return text if decimal_mark(language) == "." else text.translate(str.maketrans(".,", ",."))


@singledispatch
def as_text(value: object, layout: Any = None) -> str:
    """A gap's value that is no number or note. The model adds how its formulas are written."""
    return str(value)


def plain(value: object, language: str | None = None, layout: Any = None, place: Place | None = None) -> str:
    """A note, or a value within one, as plain text. `layout` orders the terms of formulas."""
    if isinstance(value, Note):
        return _filled(value, language, layout, place)
    if isinstance(value, Formatted):
        return number(value.value, value.form, language)
    if isinstance(value, str | int):
        return str(value)
    if isinstance(value, tuple | list):
        comma = decimal_mark(language) == "," and any(isinstance(part, float | complex) for part in value)
        return ("; " if comma else ", ").join(plain(part, language, layout, place) for part in value)
    return number(value, language=language) if isinstance(value, float | complex) else as_text(value, layout)


def _filled(note: Note, language: str | None, layout: Any, place: Place | None) -> str:
    def fill(piece: re.Match[str]) -> str:
        if piece["latex"]:
            return LATEX_GAP.sub(lambda gap: plain(note.values[gap[1]], language, layout, place), piece["latex"])
        value = note.values[piece["gap"]]
        return plain(value, language, layout, place) if piece["one"] is None else chosen_word(piece, value)

    return PIECE.sub(fill, phrases(language).shown_in(place or READER.place, note.code))
