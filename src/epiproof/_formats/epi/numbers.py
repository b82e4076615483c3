"""Finds whether a file uses decimal points or commas, from the numbers that can be read in one way only."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

from epiproof._formats.epi.tokens import Token, Tokens, closing, outermost, texts
from epiproof._formats.numerals import COMMA, POINT, readings
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note

MAX_DIGITS, MAX_EXPONENT = 400, 300
_OPEN_LIST = "listed"  # the temporary kind of 0,5 in max(x, 0,5): one number or two


def settle_numbers(lines: Sequence[list[Token]], notes: list[Note]) -> str:
    """Give each number its value, in place, and return the decimal mark."""
    for tokens in lines:
        _separate_lists(tokens)
        _separate_state(tokens)
    examples: dict[str, Token] = {}
    for tokens in lines:
        for index, token in enumerate(tokens):
            if token.kind == "number" and len(possible := _readings(token, tokens[index + 1 : index + 4])) == 1:
                examples.setdefault(next(iter(possible)), token)
    if len(examples) == 2:
        point, comma = examples[POINT], examples[COMMA]
        raise InputError.of("mixed-numbers.marks", point.position, comma.position, point=point.typed, comma=comma.typed)
    mark = next(iter(examples), None)
    for tokens in lines:
        tokens[:] = [settled for index in range(len(tokens)) for settled in _settled(tokens, index, mark, notes)]
    return mark or POINT


def _readings(token: Token, following: Tokens = ()) -> dict[str, Decimal]:
    digits, _, exponent = token.text.lower().replace(" ", "").partition("e")
    if len(digits) > MAX_DIGITS or len(exponent) > 6 or abs(int(exponent or 0)) > MAX_EXPONENT:
        raise InputError.of(
            "number-too-large.typed", token.position, typed=token.typed, exponent=MAX_EXPONENT, digits=MAX_DIGITS
        )
    scientific = bool(exponent) or texts(following) in (["*", "10", "^"], ["x", "10", "^"], ["x10", "^", "{"])
    found = readings(digits.removesuffix("."), grouping=not scientific)
    if not found:
        raise InputError.of("bad-number.typed", token.position, typed=token.typed)
    return {mark: Decimal(f"{plain}e{exponent or 0}") for mark, plain in found.items()}


def _settled(tokens: Tokens, index: int, mark: str | None, notes: list[Note]) -> Iterator[Token]:
    token = tokens[index]
    if token.kind == _OPEN_LIST and mark != COMMA:
        if mark is None or POINT in readings(token.text):
            raise InputError.of("one-or-two.number", token.position, typed=token.typed)
        for part in _parted(token, [found.start() for found in re.finditer(",", token.text)]):
            yield from _settled([part], 0, mark, notes)
        return
    if token.kind not in ("number", _OPEN_LIST):
        yield token
        return
    possible = _readings(token, tokens[index + 1 : index + 4])
    if (mark or POINT) not in possible:
        raise InputError.of("bad-number.convention", token.position, typed=token.typed)
    value = possible[mark or POINT]
    if len(set(possible.values())) == 2:
        if mark is None and COMMA in token.text:
            small, large = possible[COMMA].normalize(), possible[POINT]
            raise InputError.of(
                "ambiguous-number.thousands", token.position, typed=token.typed, large=f"{large:f}", small=f"{small:f}"
            )
        if mark and mark not in token.text:
            notes.append(note("reading.thousands", line=token.line.line, typed=token.typed, value=int(value)))
    yield replace(token, kind="number", value=value)


def _separate_lists(tokens: list[Token]) -> None:
    """In `[0,1]` and `max(0,1)` the comma separates, since one number would not fit."""
    for index in reversed(range(1, len(tokens))):
        if tokens[index].kind != "open" or (owner := tokens[index - 1].text) not in ("in", "min", "max", "mod"):
            continue
        inside = list(outermost(tokens[index + 1 : closing(tokens, index)]))
        kinds = {token.kind for _, token in inside}
        ambiguous = [index + 1 + place for place, token in inside if token.kind == "number" and COMMA in token.text]
        if not ambiguous or ";" in kinds:
            continue
        if COMMA not in kinds and len(ambiguous) == 1 and tokens[ambiguous[0]].text.count(COMMA) == 1:
            token = tokens[ambiguous[0]]
            tokens[ambiguous[0] : ambiguous[0] + 1] = _parted(token, [token.text.index(COMMA)])
        elif owner in ("min", "max"):
            for place in ambiguous:
                tokens[place] = tokens[place].turned(_OPEN_LIST)
        elif COMMA not in kinds:
            raise InputError.of("one-or-two.comma", tokens[ambiguous[0]].position)


def is_state(tokens: Tokens) -> bool:
    """Whether the tokens begin like `E0 = (` or `E* = (`."""
    return bool(re.match(r"[EP](?:[0-9]|_star| \*| \^ (?:0|\{ 0 \})) = \(", " ".join(texts(tokens[:8]))))


def _separate_state(tokens: list[Token]) -> None:
    """In `E0 = (Λ/μ,0,0)` every comma separates, unless a semicolon or a comma with a space does."""
    is_claim = bool(tokens) and tokens[0].text.lower() in ("claim", "klaim") and texts(tokens[1:2]) != ["="]
    if not is_claim and not is_state(tokens):
        return
    for index in reversed(
        [index for index, token in enumerate(tokens) if token.text == "(" and tokens[index - 1].kind == "="]
    ):
        end = closing(tokens, index)
        inside = tokens[index + 1 : end]
        count = sum(token.text.count(COMMA) for token in inside)
        is_tight = not any(one.kind == ";" or (one.kind == COMMA and other.spaced) for one, other in pairwise(inside))
        is_list = is_state(tokens[1:]) or (count > 1 and "R0" not in texts(tokens[:2]) and texts(tokens[2:3]) != ["*"])
        # Without `claim`, E0 = (0,5) is a value.
        is_list = is_list if is_claim else any(token.kind == COMMA or token.text.count(COMMA) > 1 for token in inside)
        if is_tight and is_list and texts(tokens[end + 1 : end + 2]) in ([], ["="]):
            tokens[index + 1 : end] = at_every_comma(inside)


def at_every_comma(tokens: Tokens) -> list[Token]:
    """The tokens of a list in which no comma is a decimal mark."""
    commas = ([found.start() for found in re.finditer(COMMA, token.text)] for token in tokens)
    return [
        part
        for token, own in zip(tokens, commas, strict=True)
        for part in (_parted(token, own) if token.kind == "number" and own else [token])
    ]


def _parted(token: Token, commas: list[int]) -> list[Token]:
    parts = []
    for before, after in zip([-1, *commas], [*commas, len(token.text)], strict=True):
        start, end = token.start + before + 1, token.start + after
        parts += [
            replace(token, kind=COMMA, text=COMMA, start=start - 1, end=start),
            replace(token, kind="number", text=token.text[before + 1 : after], start=start, end=end),
        ]
    return parts[1:]
