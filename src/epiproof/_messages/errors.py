"""Errors that users see. This module imports nothing heavy, so that a syntax error is quick."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

from epiproof._messages.notes import Note, note
from epiproof._messages.phrases import Place, phrases, plain

EXCERPT_WIDTH = 100


@dataclass(frozen=True)
class Position:
    """A place in a file. Lines and columns count from 1; column 0 means the whole line."""

    file: str
    line: int
    text: str = ""
    column: int = 0
    width: int = 1

    def excerpt(self) -> str:
        """The numbered line with a caret under the fault, cut to a window around it."""
        text = "".join(c if c.isprintable() else " " for c in self.text)
        start = max(0, self.column - 1 - EXCERPT_WIDTH // 2) if len(text) > EXCERPT_WIDTH else 0
        before = "..." if start else ""
        after = "..." if len(text) > start + EXCERPT_WIDTH else ""
        shown = f"{self.line:>4} | {before}{text[start : start + EXCERPT_WIDTH]}{after}"
        if not self.column:
            return shown
        indent = " " * (len(before) + self.column - 1 - start)
        return f"{shown}\n     | {indent}{'^' * max(1, min(self.width, EXCERPT_WIDTH // 2))}"


class EpiproofError(Exception):
    """A fault with a stable `code`, a `message` and a `hint` in English, and the `positions` of the lines at fault."""

    def __init__(self, code: str, message: str | Note, hint: str | Note = "", *positions: Position) -> None:
        super().__init__(code, message, hint, *positions)
        self.code, self.positions = code, positions
        self.cause, self.advice = message, hint  # to be put into any language

    @classmethod
    def of(cls, key: str, /, *positions: Position, hint: Note | str | None = None, **values: object) -> Self:
        """The error whose phrases stand in the table `[error.CODE]`, with these values in their gaps.

        The key CODE takes the phrases `message` and `hint`, and the key CODE.CASE takes `CASE` and `CASE_hint`.
        A case with no hint of its own takes `hint`, if there is one.
        """
        code, _, case = key.partition(".")
        if hint is None:
            known = [name for name in (f"error.{code}.{case}_hint", f"error.{code}.hint") if name in phrases("en")]
            hint = Note(known[0], values) if known else ""
        return cls(code, Note(f"error.{code}.{case or 'message'}", values), hint, *positions)

    @property
    def message(self) -> str:
        return plain(self.cause, "en", place="terminal")

    @property
    def hint(self) -> str:
        return plain(self.advice, "en", place="terminal")

    def text(self, language: str | None = None, place: Place | None = None) -> str:
        """The place, the cause, the lines at fault and the hint."""
        cause: object = self.cause
        if self.positions:
            cause = note("errors.at", file=self.positions[0].file, line=self.positions[0].line, cause=cause)
        lines = [f"{plain(cause, language, place=place)} [{self.code}]"]
        lines += [position.excerpt() for position in self.positions if position.text]
        if self.advice:
            lines.append(plain(note("errors.hint", hint=self.advice), language, place=place))
        return "\n".join(lines)

    def __str__(self) -> str:
        return self.text("en", "terminal")


class InputError(EpiproofError, ValueError):
    """A file or an argument is at fault. The command line exits with status 2."""


class ComputationError(EpiproofError, RuntimeError):
    """The input is sound but the computation failed. The command line exits with status 3."""


def fault(error: Exception) -> ComputationError:
    """What users are told of an exception that epiproof did not foresee."""
    return ComputationError.of("fault.unexpected", kind=type(error).__name__, detail=str(error)[:300])


def nearest_hint(name: str, known: list[str] | tuple[str, ...]) -> Note | str:
    """A hint that offers the nearest known name, or else lists some."""
    from difflib import get_close_matches

    same_letters = [other for other in known if other.lower() == name.lower()]
    if near := same_letters or get_close_matches(name, known, 1):
        return note("errors.did_you_mean", name=near[0])
    return note("errors.choose_from", names=(*known[:30], *["..."] * (len(known) > 30))) if known else ""
