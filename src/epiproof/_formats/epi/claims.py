"""`claim` lines."""

from __future__ import annotations

import re
from typing import Literal

import sympy

from epiproof._formats.epi.expressions import expression
from epiproof._formats.epi.names import Vocabulary
from epiproof._formats.epi.statements import Statement, assignments, plain_name
from epiproof._formats.epi.tokens import Tokens, closing, outermost, span, split, texts, typed_text
from epiproof._messages.errors import InputError, Position, nearest_hint
from epiproof._model import claims
from epiproof._model.claims import Claim, Kind, Printed

_R0 = "r(?:0|o|_o)"
_KIND = r"(?:the )?(disease (?:- )?free|dfe|endemic)(?: equilibrium| state)?"
_ZERO = Printed(sympy.S.Zero)


def read_claim(statement: Statement, names: Vocabulary) -> Claim:
    tokens, position = statement.body, statement.position
    text = typed_text(tokens)
    head, *bodies = split(tokens, "=")
    words = " ".join(texts(head)).lower()
    if re.fullmatch(_R0, words) and len(bodies) == 1:
        return claims.R0Claim(position, text, _printed(bodies[0], names, position))
    if (found := re.fullmatch(f"{_R0} ([<>]) 1", words)) and not bodies:
        return claims.ThresholdClaim(position, text, "<" if found[1] == "<" else ">")
    if about_strain := _strain_claim(statement, names):
        return about_strain
    if bodies and _is_tuple(bodies[-1]) and not words.startswith("eigenvalue"):
        example = ", ".join(f"{name} = ..." for name in sorted(names.compartments)[:8])
        raise InputError.of("unknown-claim.unnamed", span(bodies[-1]), example=example)
    if bodies and _is_starred(head) and head[0].text in names.compartments:
        return claims.EquilibriumClaim(position, text, _state(tokens, names, position))
    if words.startswith("equilibrium") and bodies:
        listed = tokens[2:] if tokens[1].kind == ":" else tokens[1:]
        return claims.EquilibriumClaim(position, text, _state(listed, names, position))
    if (found := re.fullmatch(f"eigenvalues? {_KIND}", words)) and len(bodies) == 1:
        values = [value for part in split(bodies[0], ",", ";") for value in _eigenvalues(part, names, position)]
        return claims.EigenvalueClaim(position, text, _kind(found[1]), tuple(values))
    if (found := re.fullmatch(f"(stable|unstable|no) {_KIND}", words)) and not bodies:
        if found[1] == "no":
            return claims.NoEquilibriumClaim(position, text, _kind(found[2]))
        return claims.StabilityClaim(position, text, _kind(found[2]), found[1] == "stable")
    is_other = re.fullmatch(r"r_?(c|v|e|eff|vac)", words)
    place = span(tokens) if tokens else position
    raise InputError.of("unknown-claim.other_number" if is_other else "unknown-claim.form", place)


def _strain_claim(statement: Statement, names: Vocabulary) -> Claim | None:
    """`R0 of I1 = 5`, `R01 > 1`, `invasion of I2 = 0.8`. A strain is named by a compartment, or by its number."""
    tokens, position = statement.body, statement.position
    head, *bodies = split(tokens, "=")
    value: Printed | Literal["<", ">"] = "<" if texts(head[-2:-1]) == ["<"] else ">"
    if not bodies and " ".join(texts(head[-2:])) in ("< 1", "> 1"):
        head = head[:-2]
    elif len(bodies) != 1:
        return None
    words = " ".join(texts(head)).lower()
    strain: str | int
    if re.fullmatch(rf"(?:{_R0}|invasion(?: number)?)(?: of)?(?: strain)? \w+", words):
        strain = int(head[-1].text) if re.fullmatch("[1-9]", head[-1].text) else plain_name(head[-1:], position)
        if isinstance(strain, str) and strain not in names.compartments:
            hint = nearest_hint(strain, sorted(names.compartments))
            raise InputError.of("not-a-compartment.claimed", head[-1].position, hint=hint, name=strain)
    elif (found := re.fullmatch(r"r_?(?:0_?)?([1-9])", words)) and head[0].text not in names.compartments:
        strain = int(found[1])
    else:
        return None
    value = _printed(bodies[0], names, position) if bodies else value
    return claims.StrainClaim(position, typed_text(tokens), strain, words.startswith("invasion"), value)


def _is_starred(name: Tokens) -> bool:
    return "".join(texts(name[1:])) in ("*", "^*", "^{*}", "^0", "^{0}")


def _is_tuple(tokens: Tokens) -> bool:
    is_bracketed = bool(tokens) and tokens[0].kind == "open" and closing(tokens, 0) == len(tokens) - 1
    return is_bracketed and len(split(tokens[1:-1], ",", ";")) > 1


def _kind(words: str) -> Kind:
    return "endemic" if words == "endemic" else "disease-free"


def _state(tokens: Tokens, names: Vocabulary, line: Position) -> tuple[tuple[str, Printed], ...]:
    state = {}
    for left, right in assignments(tokens, line, "claim equilibrium S = 100, I = 0"):
        name = plain_name(left[:1] if _is_starred(left) else left, line)
        if name not in names.compartments:
            hint = nearest_hint(name, sorted(names.compartments))
            raise InputError.of("not-a-compartment.claimed", left[0].position, hint=hint, name=name)
        if name in state:
            raise InputError.of("set-twice.claim", left[0].position, name=name)
        state[name] = _printed(right, names, line)
    return tuple(state.items())


def _printed(tokens: Tokens, names: Vocabulary, line: Position) -> Printed:
    value = expression(tokens, names, line, ["R0"]).value
    meant = [token for token in names.meanings(tokens, ["R0"]) if token.kind not in ("open", "close")]
    shape = " ".join("n" if token.kind == "number" else token.kind for token in meant)
    numbers = [token.value for token in meant if token.value is not None]
    found = re.fullmatch(r"(?:[-+] )?n(?:( %)| \* n \^ (?:([-+]) )?n)?", shape)
    if not found or (len(numbers) == 3 and (numbers[1] != 10 or numbers[2] != int(numbers[2]))):
        return Printed(value)
    power = -2 if found[1] else int(numbers[2]) * (-1 if found[2] == "-" else 1) if len(numbers) == 3 else 0
    return Printed(value, sympy.Integer(10) ** (int(numbers[0].as_tuple().exponent) + power))


def _eigenvalues(tokens: Tokens, names: Vocabulary, line: Position) -> list[tuple[Printed, Printed]]:
    """One eigenvalue, or the two of a ± bi. A last letter i or j is the imaginary unit, whatever the model names."""
    if not tokens or tokens[-1].text not in ("i", "j"):
        return [(_printed(tokens, names, line), _ZERO)]
    signs = [
        index
        for index, token in outermost(tokens)
        if token.kind in ("+", "-", "±") and (not index or tokens[index - 1].kind not in ("^", "*", "/"))
    ]
    cut, sign = (signs[-1], tokens[signs[-1]].kind) if signs else (-1, "+")
    real = _printed(tokens[:cut], names, line) if cut > 0 else _ZERO
    size = tokens[cut + 1 : -2] if texts(tokens[-2:-1]) == ["*"] else tokens[cut + 1 : -1]
    imaginary = _printed(size, names, line) if size else Printed(sympy.S.One, sympy.S.One)
    factors = {"+": (1,), "-": (-1,), "±": (1, -1)}[sign]
    return [(real, Printed(factor * imaginary.expression, imaginary.step)) for factor in factors]
