"""The statements that hold in a scenario: those of the base, with the scenario's own in their place."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from epiproof._formats.epi.statements import Statement
from epiproof._formats.epi.tokens import split, texts
from epiproof._messages.errors import InputError

_ONCE = {  # what may be stated once, and its description
    "value": "{name}",
    "initial": "{name}(0)",
    "equation": "the equation of {name}",
    "observe": "the column {name}",
} | {kind: f"`{kind}:`" for kind in ("title", "source", "time", "start", "horizon", "infected")}


def in_force(base: Sequence[Statement], own: Sequence[Statement]) -> list[Statement]:
    """A changed value keeps its place, its range and its description."""
    merged = _by_subject(base)
    for subject, items in _by_subject(own).items():
        if items[0].kind in ("value", "range") and subject in merged:
            (new,), (old,) = items, merged[subject]
            new = new if new.body else replace(old, bounds=new.bounds)
            items = [replace(new, bounds=new.bounds or old.bounds, comment=old.comment or new.comment)]
        merged[subject] = items
    return [item for items in merged.values() for item in items]


def _subject(item: Statement) -> Hashable:
    if item.kind in ("at", "when"):
        targets = (part[0].text for part in split(item.body, ",", ";") if part)
        return item.kind, *texts(item.head), ":", *sorted(targets)
    if item.kind == "claim":
        return item
    return "value" if item.kind == "range" else item.kind, item.name, item.target


def _by_subject(statements: Sequence[Statement]) -> dict[Hashable, list[Statement]]:
    found: dict[Hashable, list[Statement]] = {}
    for item in statements:
        same = found.setdefault(_subject(item), [])
        if same and {same[0].kind, item.kind} == {"value", "range"} and not (same[0].bounds and item.bounds):
            value, span = (item, same[0]) if item.body else (same[0], item)
            same[0] = replace(value, bounds=span.bounds, comment=value.comment or span.comment)
        elif same and (item.kind in _ONCE or item.kind == "range"):
            what = _ONCE.get(item.kind, "the range of {name}").format(name=item.name[:60])
            lines = f"on lines {same[0].position.line} and {item.position.line}"
            hint = "Keep one. To compare both, put the second below a line such as [other], which begins a scenario."
            raise InputError("set-twice", f"{what} is given twice, {lines}", hint, same[0].position, item.position)
        else:
            same.append(item)
    return found
