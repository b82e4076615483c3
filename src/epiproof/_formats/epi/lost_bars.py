"""A fraction that is copied from a PDF loses its bar. `dS dt` shows that this has happened to a file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from epiproof._formats.epi.names import Vocabulary
from epiproof._formats.epi.statements import Statement
from epiproof._formats.epi.tokens import Token, Tokens
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note

_ENDS = ("name", "number", "close", "initial", "built-in")
_BEGINNINGS = ("name", "number", "open", "initial", "built-in")
_SIZE = re.compile(r"[NK](?:_?[a-zA-Z0-9]{1,2})?")  # of a population, or a carrying capacity


def lost_bars(statements: Sequence[Statement], names: Vocabulary) -> Iterator[Note]:
    """Refuse a gap where a denominator is likely, and warn of those where one is possible."""
    if not any(item.lost_bar for item in statements):
        yield from _late_sizes(statements, tuple(names.compartments))
        return
    lines: dict[int, None] = {}
    for item in statements:
        if item.lost_bar or item.kind in ("value", "claim"):
            for token in item.body:
                if token.kind == "number" and re.fullmatch(r"1 \d{3}", token.text):
                    raise InputError.of("lost-bar.gap", token.position, typed=token.text[2:])
        if item.lost_bar or item.kind == "value":
            for token, is_likely in _gaps(names.meanings(item.body), names.compartments):
                if is_likely:
                    raise InputError.of("lost-bar.gap", token.position, typed=token.text)
                lines[token.line.line] = None
    if lines:
        yield note("reading.lost_bars", lines=tuple(lines)[:20])


def _late_sizes(statements: Sequence[Statement], compartments: tuple[str, ...]) -> Iterator[Note]:
    """βSI N is suspect even where the derivatives have been mended."""
    for item in statements:
        for before, token in pairwise(item.body if item.kind in ("equation", "flow", "value") else ()):
            is_size = token.spaced and token.text.startswith("N") and _SIZE.fullmatch(token.text)
            if (
                is_size
                and token.text not in compartments
                and before.kind == "word"
                and before.text.endswith(compartments)
            ):
                yield note("reading.late_size", line=token.line.line, first=before.typed, second=token.typed)


def _gaps(tokens: Tokens, compartments: frozenset[str]) -> Iterator[tuple[Token, bool]]:
    """The factors with no sign before them that may be denominators. A product has its compartments last."""
    terms: list[set[str]] = [{token.text for token in tokens[:1]} & compartments]  # one for each open bracket
    for index, (before, token) in enumerate(pairwise(tokens), 1):
        if before.kind == "open":
            terms.append(set())
        elif before.kind == "close":
            terms.pop()
        elif before.kind in ("+", "-"):
            terms[-1] = set()
        if before.kind in _ENDS and token.kind in _BEGINNINGS:
            is_size = bool(_SIZE.fullmatch(token.text)) and token.text not in compartments
            goes_on = index + 1 < len(tokens) and tokens[index + 1].kind in _BEGINNINGS
            if is_size and (terms[-1] or (token.spaced and goes_on)):
                yield token, True
            elif token.spaced and token.text in compartments:
                if token.text in terms[-1]:
                    yield token, True
            elif token.spaced:
                is_late = bool(terms[-1]) and token.kind == "name"
                is_late |= len(terms[-1]) > 1 and token.kind == "open"
                yield token, is_late or token.kind == "number" or before.text == "1"
        if token.text in compartments:
            terms[-1].add(token.text)
