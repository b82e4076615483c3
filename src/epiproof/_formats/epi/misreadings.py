"""Pasted text that would parse, but with another meaning than it has in print."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from epiproof._formats.epi.cleaning import FRACTION
from epiproof._formats.epi.statements import Statement
from epiproof._formats.epi.tokens import Tokens, closing, shortened, span, texts, typed_text
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note

_NAMED = ("name", "initial", "built-in", "function")
_PARTS_OF_A_YEAR = (12, 52, 360, 365, 365.25)


def refuse_misreadings(tokens: Tokens) -> None:
    """Raise an error for a likely misreading. The tokens come from `Vocabulary.meanings`."""
    _refuse_missing_signs(tokens)
    _refuse_citation(tokens)
    _refuse_bracketed_number(tokens)
    _refuse_dashed_pair(tokens)
    for index, token in enumerate(tokens):
        if token.kind == "number":
            _refuse_ambiguous_power(tokens[index : index + 8])


def _kinds(tokens: Tokens) -> list[str]:
    return [token.kind for token in tokens]


def _refuse_missing_signs(tokens: Tokens) -> None:
    """Pasting flattens raised and lowered digits."""
    for index, (before, token) in enumerate(pairwise(tokens)):
        if token.kind == "number" and before.kind in ("number", "name", "initial", "built-in", "close", "%"):
            raise InputError.of("missing-sign.before", token.position, typed=token.typed)
        if before.kind == "%" and before.spaced and token.kind in ("name", "built-in", "function", "open"):
            raise InputError.of("syntax.percent", before.position, hint=note("reader.percent"))
        if (before.kind, token.kind) == ("number", "*"):
            _refuse_flattened_power(tokens[index + 2 : index + 5])


def _refuse_flattened_power(tokens: Tokens) -> None:
    """The 10-3 of 6.25 × 10-3."""
    is_tight = _kinds(tokens) == ["number", "-", "number"] and not tokens[1].spaced
    if is_tight and tokens[0].text == "10" and tokens[2].text.isdigit():
        raise InputError.of("lost-power.ten", span(tokens), text=tokens[2].text)


def _refuse_dashed_pair(tokens: Tokens) -> None:
    """A whole value such as 10-3, or the 0.1-0.3 of a table."""
    _refuse_flattened_power(tokens)
    if _kinds(tokens) == ["number", "-", "number"] and not tokens[1].spaced:
        low, high = tokens[0].value, tokens[2].value
        if low is not None and high is not None and low < high:
            raise InputError.of("range-as-value.dash", span(tokens))


def _refuse_citation(tokens: Tokens) -> None:
    """The [12] or [3-5] that follows a value in a table would be a factor."""
    for size in (3, 5):
        end = tokens[-size:]
        follows_value = len(tokens) > size and tokens[-size - 1].kind in ("number", "name", "close", "%")
        if follows_value and re.fullmatch(r"\[\d+(-\d+)?\]", "".join(texts(end))):
            raise InputError.of("citation.number", span(end), typed=typed_text(end))


def _refuse_bracketed_number(tokens: Tokens) -> None:
    """The (2019), (0.02) or (0.2–0.5) that follows a value in a table would be a factor."""
    has_fractions = FRACTION in _kinds(tokens)
    first_name = next((index for index, token in enumerate(tokens) if token.kind in _NAMED), len(tokens))
    for index in range(1, len(tokens) - 2):
        if tokens[index].kind != "open" or tokens[index - 1].kind not in ("number", "name", "close", "%"):
            continue
        if tokens[index].text == "{" and has_fractions:
            continue
        group = tokens[index : closing(tokens, index) + 1]
        shape = "".join("n" if token.kind == "number" else token.text for token in group[1:-1])
        if index > first_name:  # in a formula, a number in brackets may well be a factor
            is_cited = (
                shape == "n" and group[0].spaced and re.fullmatch(r"\((19|20)\d\d\)|\[\d+\]", "".join(texts(group)))
            )
            shape = shape if is_cited else ""
        numbers = [token.value for token in group if token.value is not None]
        is_single = shape in ("n", "n%") and (group[0].spaced or bool(re.fullmatch(r"(19|20)\d\d", group[1].text)))
        is_pair = shape in ("n,n", "n;n") or (shape in ("n-n", "n%-n%", "n-n%") and numbers[0] < numbers[1])
        if is_single or is_pair or (shape == "n/n-n/n" and numbers[0] * numbers[3] < numbers[1] * numbers[2]):
            raise InputError.of("citation.bracket", span(group), typed=shortened(typed_text(group)))


def _refuse_ambiguous_power(tokens: Tokens) -> None:
    """5.10^-3 and 5e^-3, which people write for 0.005."""
    if re.fullmatch(r"\d+\.10", tokens[0].text):
        factor, rest = tokens[0].text.removesuffix(".10"), tokens[1:]
        other = f"{factor}.1"
    elif _kinds(tokens[1:2]) == ["built-in"] and tokens[1].text == "e" and not tokens[1].spaced:
        factor, rest = tokens[0].text, tokens[2:]
        other = f"{factor}*e"
    else:
        return
    if found := re.match(r"\^ (?:[({] ((?:[-+] )?\d+) [)}]|((?:[-+] )?\d+)(?: |$))", " ".join(texts(rest))):
        power = (found[1] or found[2]).replace(" ", "")
        raise InputError.of("doubtful-power.two_ways", span(tokens[:2]), factor=factor, power=power, other=other)


def ambiguous_quotients(statements: Iterable[Statement]) -> Iterator[Note]:
    """Tables print 1/70 × 365 for a daily death rate, but 1/14 × 365 is a fair yearly rate, so this only warns."""
    for item in statements:
        for index in range(len(item.body) - 4):
            top, over, bottom, times, factor = item.body[index : index + 5]
            is_quotient = _kinds([top, over, bottom]) == ["number", "/", "number"]
            if is_quotient and times.text in ("*", "x") and factor.value in _PARTS_OF_A_YEAR:
                read, other = f"({top.text}/{bottom.text})*{factor.text}", f"{top.text}/({bottom.text}*{factor.text})"
                yield note("reading.quotient", line=top.line.line, read=read, other=other)
