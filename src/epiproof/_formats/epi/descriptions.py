"""The comment that describes a name: `contact rate | 1/day | assumed`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, TypeVar

if TYPE_CHECKING:
    from epiproof._model.parts import Compartment, Formula, Parameter

Part = TypeVar("Part", "Compartment", "Formula", "Parameter")


class Description(NamedTuple):
    meaning: str = ""
    unit: str = ""
    source: str = ""

    @classmethod
    def read(cls, comment: str) -> Description:
        """Cut a comment at its first two bars. A bar inside brackets, as in P(death | case), is text."""
        fields, depth = [""], 0
        for letter in comment:
            depth = max(0, depth + (letter in "([{") - (letter in ")]}"))
            if letter == "|" and not depth and len(fields) < len(cls._fields):
                fields.append("")
            else:
                fields[-1] += letter
        return cls(*(field.strip() for field in fields))

    @property
    def comment(self) -> str:
        fields = list(self)
        while fields and not fields[-1]:
            fields.pop()
        return " ".join(" | ".join(fields).split())


def comment_of(part: Compartment | Formula | Parameter) -> str:
    return Description(part.description, part.unit, part.source).comment


def described(part: Part, *comments: str) -> Part:
    """The part with the meaning, the unit and the source of the first comment that gives each."""
    meaning, unit, source = (
        next(filter(None, given), "") for given in zip(*map(Description.read, comments), strict=True)
    )
    return replace(part, description=meaning, unit=unit, source=source)


def changed_comment(old: str, new: str) -> str:
    """The comment on a value that a scenario changes. The meaning stays, and the old source goes."""
    was, now = Description.read(old), Description.read(new)
    return Description(was.meaning or now.meaning, was.unit or now.unit, now.source).comment
