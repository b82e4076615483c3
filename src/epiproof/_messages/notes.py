"""How results say how sure they are, and why, without holding prose."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum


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
