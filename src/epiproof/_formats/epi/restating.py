"""Statements whose kind depends on the others: a total that defines a name, and a result with no `claim` before it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from epiproof._formats.epi.statements import Statement
from epiproof._formats.epi.tokens import split, texts


def restated(blocks: Mapping[str, Sequence[Statement]]) -> dict[str, list[Statement]]:
    statements = [item for block in blocks.values() for item in block]
    states = {name for item in statements if item.kind in ("equation", "flow") for name in (item.name, item.target)}
    defined = states | {item.name for item in statements if item.kind == "value"}
    return {
        name: [_definition(item, defined) if item.kind == "total" else item for item in block]
        for name, block in blocks.items()
    }


def _definition(total: Statement, defined: set[str]) -> Statement:
    """`S + I + R = N` defines R if that has no equation, or else N. With both known, it stays a total to check."""
    parts = split(total.head, "+")
    missing = [part for part in parts if part[0].text not in defined]
    if len(missing) == 1:
        plus = next(token for token in total.head if token.kind == "+")
        others = [token for part in parts if part is not missing[0] for token in (plus.turned("-", "-"), *part)]
        return replace(total, kind="value", name=missing[0][0].text, body=[*total.body, *others], head=())
    whole = total.body[0]
    if whole.kind == "word" and whole.text not in defined and texts(total.body[1:]) in ([], ["(", "t", ")"]):
        return replace(total, kind="value", name=whole.text, body=total.head, head=())
    return total
