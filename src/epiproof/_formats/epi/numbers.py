"""Decimal points or decimal commas: one convention for a file, settled by the numbers that allow only one."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from epiproof._formats.epi.tokens import Token, Tokens, closing, outermost, texts
from epiproof._formats.numerals import COMMA, POINT, readings
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note

MAX_DIGITS, MAX_EXPONENT = 400, 300
_OPEN_LIST = "listed"  # the kind, for a while, of 0,5 in max(x, 0,5): one number or two
_SEPARATE = "Separate the numbers with a semicolon, as in [0,1; 0,9]."


def settle_numbers(lines: Sequence[list[Token]], notes: list[Note]) -> str:
    """Give each number its value, in place, and return the decimal mark."""
    for tokens in lines:
        _separate_lists(tokens)
    witnesses: dict[str, Token] = {}
    for tokens in lines:
        for index, token in enumerate(tokens):
            if token.kind == "number" and len(possible := _readings(token, tokens[index + 1 : index + 4])) == 1:
                witnesses.setdefault(next(iter(possible)), token)
    if len(witnesses) == 2:
        point, comma = witnesses[POINT], witnesses[COMMA]
        message = f"{point.typed} needs a decimal point, but {comma.typed} needs a decimal comma"
        hint = "Write all numbers of a file one way. In a list, put a space after each comma."
        raise InputError("mixed-numbers", message, hint, point.position, comma.position)
    mark = next(iter(witnesses), None)
    for tokens in lines:
        tokens[:] = [settled for index in range(len(tokens)) for settled in _settled(tokens, index, mark, notes)]
    return mark or POINT


def _readings(token: Token, following: Tokens = ()) -> dict[str, Decimal]:
    digits, _, exponent = token.text.lower().replace(" ", "").partition("e")
    if len(digits) > MAX_DIGITS or len(exponent) > 6 or abs(int(exponent or 0)) > MAX_EXPONENT:
        hint = f"Numbers lie between 1e-{MAX_EXPONENT} and 1e{MAX_EXPONENT}, with at most {MAX_DIGITS} digits."
        raise InputError(
            "number-too-large", f"{token.typed} is beyond the numbers that can be used", hint, token.position
        )
    scientific = bool(exponent) or texts(following) in (["*", "10", "^"], ["x", "10", "^"], ["x10", "^", "{"])
    found = readings(digits.removesuffix("."), grouping=not scientific)
    if not found:
        hint = "Write it as 1234.5 or 1234,5. In a list, put a space after each comma."
        raise InputError("bad-number", f"{token.typed} is not a number", hint, token.position)
    return {mark: Decimal(f"{plain}e{exponent or 0}") for mark, plain in found.items()}


def _settled(tokens: Tokens, index: int, mark: str | None, notes: list[Note]) -> Iterator[Token]:
    token = tokens[index]
    if token.kind == _OPEN_LIST and mark != COMMA:
        if mark is None or POINT in readings(token.text):
            raise InputError("one-or-two", f"{token.typed} may be one number or two", _SEPARATE, token.position)
        for part in _parted(token, [found.start() for found in re.finditer(",", token.text)]):
            yield from _settled([part], 0, mark, notes)
        return
    if token.kind not in ("number", _OPEN_LIST):
        yield token
        return
    possible = _readings(token, tokens[index + 1 : index + 4])
    if (mark or POINT) not in possible:
        raise InputError("bad-number", f"{token.typed} is not a number in this file", _SEPARATE, token.position)
    value = possible[mark or POINT]
    if len(set(possible.values())) == 2:
        if mark is None and COMMA in token.text:
            small, large = possible[COMMA].normalize(), possible[POINT]
            message = f"{token.typed} may mean {large:f} or {small:f}, and no other number of the file settles which"
            raise InputError("ambiguous-number", message, f"Write {large:f} or {small:f}.", token.position)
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
        doubtful = [index + 1 + place for place, token in inside if token.kind == "number" and COMMA in token.text]
        if not doubtful or ";" in kinds:
            continue
        if COMMA not in kinds and len(doubtful) == 1 and tokens[doubtful[0]].text.count(COMMA) == 1:
            token = tokens[doubtful[0]]
            tokens[doubtful[0] : doubtful[0] + 1] = _parted(token, [token.text.index(COMMA)])
        elif owner in ("min", "max"):
            for place in doubtful:
                tokens[place] = tokens[place].turned(_OPEN_LIST)
        elif COMMA not in kinds:
            raise InputError("one-or-two", "cannot tell which comma separates", _SEPARATE, tokens[doubtful[0]].position)


def _parted(token: Token, commas: list[int]) -> list[Token]:
    parts = []
    for before, after in zip([-1, *commas], [*commas, len(token.text)], strict=True):
        start, end = token.start + before + 1, token.start + after
        parts += [
            replace(token, kind=COMMA, text=COMMA, start=start - 1, end=start),
            replace(token, kind="number", text=token.text[before + 1 : after], start=start, end=end),
        ]
    return parts[1:]
