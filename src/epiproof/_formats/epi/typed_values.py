"""Reads values typed in the workbench with the decimal mark of the model's text, and writes them into that text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Context, Decimal

import sympy

from epiproof._formats.epi.arguments import argument_error
from epiproof._formats.epi.estimates import realigned, with_new_values
from epiproof._formats.epi.lines import FUNCTIONS, LINE_END, logical_lines, single_line
from epiproof._formats.epi.numbers import MAX_DIGITS, settle_numbers
from epiproof._formats.epi.statements import by_scenario
from epiproof._formats.epi.tokens import Token
from epiproof._formats.numerals import COMMA, POINT, readings
from epiproof._messages.errors import InputError
from epiproof._model.symbols import INITIAL_MARK

_ARITHMETIC = re.compile(rf"(?:[-+*/^(). ,0-9e]|{'|'.join(sorted(FUNCTIONS - {'min', 'max', 'mod'}))})+")


@dataclass(frozen=True)
class Convention:
    mark: str
    witness: str  # a number of the text that allows only this decimal mark, if there is one

    def unambiguous(self, typed: str) -> str:
        """Rewrite each number such as 250.000 so that it can be read in one way only."""
        try:
            tokens = single_line(typed, "")
        except InputError:
            return typed  # `read_expression` reports the error
        if not (self.witness and any(map(_is_ambiguous, tokens))):
            return typed
        try:
            settle_numbers([tokens, single_line(self.witness, "")], [])
        except InputError as error:
            raise argument_error(error, typed) from None
        return _respelt(typed, tokens, self.mark)


def convention_of(text: str) -> Convention:
    lines = [line.tokens for line in logical_lines(text, "", [])]
    mark = settle_numbers(lines, [])
    numbers = (token.text for tokens in lines for token in tokens if token.kind == "number")
    witness = next((number for number in numbers if set(readings(number)) == {mark}), "")
    return Convention(mark, witness or "0,5" * (mark == COMMA))


def exact_text(value: sympy.Expr, mark: str = POINT) -> str:
    """A decimal if that is exact, or else a fraction. An irrational number gets 17 digits."""
    if not value.is_Rational:
        return _decimal_text(Decimal(repr(float(value))), mark)
    if pow(10, value.q.bit_length(), value.q):
        return str(value)
    return _decimal_text(Context(prec=MAX_DIGITS).divide(value.p, value.q), mark)


def with_typed_values(text: str, values: Mapping[str, sympy.Expr], typed: Mapping[str, str], scenario: str) -> str:
    """The text with new values for one scenario. Arithmetic such as 1/7 stays as typed, in the text's decimal mark."""
    mark = convention_of(text).mark
    for name, value in values.items():
        new = _as_typed(typed.get(name, ""), mark) or exact_text(value, mark)
        before, spot, after = _around(with_new_values(text, {name: 1}, scenario), name, scenario)
        # The old value may have been the one number that settled how 250.000 is read.
        choices = (new, new if mark in new else re.sub("[0-9]+", rf"\g<0>{mark}0", new, count=1))
        texts = [before + choice + realigned(after[0], len(choice) - spot) + after[1] for choice in choices]
        text = texts[0] if _numbers(texts[0]) == _numbers(texts[1]) else texts[1]
    return text


def _as_typed(typed: str, mark: str) -> str:
    """Plain arithmetic, in this decimal mark. Empty if it names parameters, or ends like an equation's number."""
    if not _ARITHMETIC.fullmatch(typed) or re.search(r"[0-9)] +\(", typed):
        return ""
    tokens = single_line(typed, "")
    settle_numbers([tokens], [])
    is_named = any(token.kind == "word" and token.text not in FUNCTIONS for token in tokens)
    return "" if is_named else _respelt(typed, tokens, mark).strip()


def _around(text: str, name: str, scenario: str) -> tuple[str, int, tuple[str, str]]:
    """What comes before the one number that is the value of `name`, its length, the rest of its line, and the rest."""
    lines = logical_lines(text, "", [])
    settle_numbers([line.tokens for line in lines], [])
    given = (item for item in by_scenario(lines)[scenario] if item.kind in ("value", "initial"))
    token = {item.name + INITIAL_MARK * (item.kind == "initial"): item for item in given}[name].body[0]
    rows = LINE_END.split(text)
    above, row, below = rows[: token.line.line - 1], rows[token.line.line - 1], rows[token.line.line :]
    return "\n".join([*above, row[: token.start]]), token.end - token.start, (row[token.end :], "\n".join(["", *below]))


def _numbers(text: str) -> list[object] | None:
    with suppress(InputError):
        lines = [line.tokens for line in logical_lines(text, "", [])]
        settle_numbers(lines, [])
        return [token.value for tokens in lines for token in tokens if token.kind == "number"]
    return None


def _is_ambiguous(token: Token) -> bool:
    return token.kind == "number" and len(set(readings(token.text).values())) == 2


def _respelt(typed: str, tokens: list[Token], mark: str) -> str:
    for token in reversed(tokens):
        if token.value is not None:
            typed = typed[: token.start] + _decimal_text(token.value, mark) + typed[token.end :]
    return typed


def _decimal_text(value: Decimal, mark: str) -> str:
    """1.234 gets one digit more, so that it cannot be read as thousands."""
    text = str(value).lower().replace("e+", "e")
    return (text + "0" * bool(re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text))).replace(POINT, mark)
