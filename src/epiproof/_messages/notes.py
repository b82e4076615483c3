"""How results say how sure they are, and why, without holding prose."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import PurePath
from typing import Any


class Certainty(StrEnum):
    EXACT = "exact"  # rational or symbolic arithmetic
    CERTIFIED = "certified"  # ball arithmetic with rigorous error bounds
    NUMERICAL = "numerical"  # floating point, with no proof
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Note:
    """A warning or a reason: the key of a phrase in the wording files, and what fills its gaps.

    A value is text, a number, a SymPy expression, another note, or a tuple of these. Give the names
    of a model as symbols, so that a report can typeset them.
    """

    code: str
    values: Mapping[str, object] = field(default_factory=dict)


def note(code: str, /, **values: object) -> Note:
    return Note(code, values)


@dataclass(frozen=True)
class Formatted:
    """A number in a gap, with its Python format, such as "," or ".3g". The language sets its marks."""

    value: float
    form: str


def with_text_changed(value: Any, change: Callable[[str], str]) -> Any:
    """A note with a change made to all text in its gaps, such as a file's name."""
    if isinstance(value, Note):
        return Note(value.code, {name: with_text_changed(part, change) for name, part in value.values.items()})
    if isinstance(value, tuple):
        return tuple(with_text_changed(part, change) for part in value)
    return change(str(value)) if isinstance(value, str | PurePath) else value
