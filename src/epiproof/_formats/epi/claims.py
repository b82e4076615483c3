"""`claim` lines."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import sympy

from epiproof._formats.epi.claim_words import claim_words
from epiproof._formats.epi.expressions import expression
from epiproof._formats.epi.names import Vocabulary
from epiproof._formats.epi.statements import Statement, plain_name
from epiproof._formats.epi.tokens import Token, Tokens, closing, name_of, outermost, span, split, texts, typed_text
from epiproof._messages.errors import InputError, Position, nearest_hint
from epiproof._messages.notes import note
from epiproof._model import claims
from epiproof._model.claims import Claim, Kind, Printed
from epiproof._model.symbols import symbols

State = tuple[tuple[str, Printed], ...]

_R0 = "r(?:0|o|_o)"
_KINDS: tuple[Kind, ...] = ("disease-free", "endemic")
_SIDES: dict[str, claims.Side] = {"<": "<", ">": ">", "<=": "<=", ">=": ">="}
_TURNED: dict[str, claims.Side] = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
_ZERO = Printed(sympy.S.Zero)


def read_claims(statement: Statement, names: Vocabulary, order: Sequence[str]) -> list[Claim]:
    """The claims of a line: `R0 = β/γ = 3 > 1` makes three. `order` is that of the compartments."""
    tokens, position = statement.body, statement.position
    text = typed_text(tokens)
    head, *bodies = split(tokens, "=")
    words = set(claim_words(head).split())
    if about_r0 := _r0_claims(statement, names):
        return about_r0
    if about_strain := _strain_claim(statement, names):
        return [about_strain]
    kinds = [kind for kind in _KINDS if kind in words]
    said = words - {*kinds, "equilibrium"}
    if len(kinds) == 1 and said == {"eigenvalues"} and len(bodies) == 1:
        parts = _entries(bodies[0]) or split(bodies[0], ",", ";")
        values = [value for part in parts for value in _eigenvalues(part, names, position)]
        return [claims.EigenvalueClaim(position, text, kinds[0], tuple(values))]
    if len(kinds) == 1 and not bodies and said == {"no"}:
        return [claims.NoEquilibriumClaim(position, text, kinds[0])]
    if len(kinds) == 1 and not bodies and said in ({"stable"}, {"unstable"}):
        return [claims.StabilityClaim(position, text, kinds[0], "stable" in said)]
    if not words & {"eigenvalues", "no", "stable", "unstable"}:
        states = _listed_states(tokens, names, order) or _named_states(tokens, names, position)
        if states:
            return [claims.EquilibriumClaim(position, text, state) for state in states]
    is_other = re.fullmatch(r"r_?(c|v|e|eff|vac)", " ".join(words))
    case = "global" if "global" in words else "other_number" if is_other else "form"
    raise InputError.of(f"unknown-claim.{case}", span(tokens) if tokens else position)


def _r0_claims(statement: Statement, names: Vocabulary) -> list[Claim]:
    tokens, position = statement.body, statement.position
    text = typed_text(tokens)
    sides: list[claims.Side] = []
    if len(tokens) > 2 and tokens[-2].kind in _SIDES and tokens[-1].value == 1:
        sides, tokens = [_SIDES[tokens[-2].kind]], tokens[:-2]
    elif len(tokens) > 2 and tokens[1].kind in _SIDES and tokens[0].value == 1:
        sides, tokens = [_TURNED[tokens[1].kind]], tokens[2:]
    head, *bodies = split(tokens, "=")
    if claim_words(head) != "r0":
        return []
    values = (_printed(_without_marks(body, names, of_r0=True), names, position) for body in bodies)
    return [
        *(claims.R0Claim(position, text, value) for value in values),
        *(claims.ThresholdClaim(position, text, side) for side in sides),
    ]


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
    if re.fullmatch(
        rf"(?:{_R0}|invasion(?: number)?|(?:bilangan )?invasi)(?: of| dari| untuk)?(?: strain| galur)? \w+", words
    ):
        strain = int(head[-1].text) if re.fullmatch("[1-9]", head[-1].text) else plain_name(head[-1:], position)
        if isinstance(strain, str) and strain not in names.compartments:
            hint = nearest_hint(strain, sorted(names.compartments))
            raise InputError.of("not-a-compartment.claimed", head[-1].position, hint=hint, name=strain)
    elif (found := re.fullmatch(r"r_?(?:0_?)?([1-9])", words)) and head[0].text not in names.compartments:
        strain = int(found[1])
    else:
        return None
    value = _printed(bodies[0], names, position) if bodies else value
    return claims.StrainClaim(position, typed_text(tokens), strain, words.startswith(("invasi", "bilangan")), value)


def _entries(tokens: Tokens) -> list[Tokens]:
    """Those of (a, b, c). Empty for anything else."""
    is_bracketed = bool(tokens) and tokens[0].kind == "open" and closing(tokens, 0) == len(tokens) - 1
    entries = split(tokens[1:-1], ",", ";") if is_bracketed else []
    return entries if len(entries) > 1 else []


def _compartment(tokens: Tokens, names: Vocabulary) -> str:
    """The S of S, S*, S^0, S0 or a barred S. Empty if it is no compartment."""
    whole = "".join(texts(tokens))
    bare = re.sub(r"(?:\*|\^|\^\{?0\}?|_?0|(?:_star)+|_bar|_hat|_tilde|\(t\))$", "", whole)
    return next((name for name in (whole, bare) if name in names.compartments), "")


def _listed_states(tokens: Tokens, names: Vocabulary, order: Sequence[str]) -> list[State]:
    """`E0 = (Λ/μ, 0, 0)`, in the order of the equations, or `E* = (S*, I*) = (120, 63)`."""
    head, *sides = split(tokens, "=")
    opening = next((index for index, token in enumerate(head) if token.text == "("), len(head))
    lists = [entries for side in (head[opening:], *sides) if (entries := _entries(side))]
    if not lists or not _entries(sides[-1] if sides else head[opening:]):
        return []
    line, named = tokens[0].line, [_compartment(entry, names) for entry in lists[0]]
    if all(named) and len(set(named)) == len(named):
        order, lists = named, lists[1:]
    else:
        names.notes.append(note("reading.claim_order", line=line.line, names=symbols(order)))
    for entries in lists:
        if len(entries) != len(order):
            example = ", ".join(f"{name} = ..." for name in order[:8])
            raise InputError.of("unknown-claim.unnamed", span(tokens), example=example)
    return [
        tuple(
            (name, _printed(_without_marks(entry, names), names, line))
            for name, entry in zip(order, entries, strict=True)
        )
        for entries in lists
    ]


def _named_states(tokens: Tokens, names: Vocabulary, line: Position) -> list[State]:
    """`equilibrium S = 100, I = 0`, or `S* = ..., I* = ...`. With `I* = formula = number`, each is a claim."""
    head = split(tokens, "=")[0]
    openings = ({"equilibrium"}, *({kind} for kind in _KINDS), *({kind, "equilibrium"} for kind in _KINDS))
    cuts = (cut for cut in reversed(range(1, min(len(head), 9))) if head[cut].kind == "word" and head[cut].text != "t")
    start = next((cut for cut in cuts if set(claim_words(head[:cut]).split()) in openings), 0)
    is_marked = _compartment(head, names) not in ("", "".join(texts(head)))
    if len(head) == len(tokens) or not (start or is_marked):
        return []
    values: dict[str, list[Printed]] = {}
    listed = [
        token.turned(",") if token.text in ("and", "dan") and "if" not in texts(tokens) else token
        for token in tokens[start:]
    ]
    for part in filter(None, split(listed, ",", ";")):
        left, *rights = split(part, "=")
        if not left or not rights or not all(rights):
            raise InputError.of("syntax.assignment", span(part), example="claim equilibrium S = 100, I = 0")
        if not (name := _compartment(left, names)):
            name = plain_name(left[:1], line)
            hint = nearest_hint(name, sorted(names.compartments))
            raise InputError.of("not-a-compartment.claimed", span(left), hint=hint, name="".join(texts(left)))
        if name in values:
            raise InputError.of("set-twice.claim", left[0].position, name=name)
        values[name] = [_printed(_without_marks(right, names), names, line) for right in rights]
    count = max(map(len, values.values()))
    return [tuple((name, own[min(rank, len(own) - 1)]) for name, own in values.items()) for rank in range(count)]


def _without_marks(tokens: Tokens, names: Vocabulary, *, of_r0: bool = False) -> list[Token]:
    """In a claim, I* is the compartment at the claimed state. So is S^0, in a formula for R0."""
    varying = (*names.compartments, "N")
    kept: list[Token] = []
    skipped = 0
    for index, token in enumerate(tokens):
        is_marked = bool(kept) and kept[-1].kind == "word" and kept[-1].text.endswith(varying)
        following = tokens[index + 1].kind if index + 1 < len(tokens) else "close"
        if skipped:
            skipped -= 1
        elif is_marked and (zero := re.match(r"\^ (?:0|\{ 0 \})(?!\S)", " ".join(texts(tokens[index : index + 4])))):
            if not of_r0:
                raise InputError.of("unknown-claim.disease_free_value", span(tokens[index - 1 : index + 2]))
            skipped = zero[0].count(" ")
        elif "_star" in token.units:
            kept.append(_unstarred(token, varying, names))
        elif not (is_marked and token.kind == "*" and not token.spaced and following in ("close", "+", "-", "/", "^")):
            kept.append(token)
    return kept


def _unstarred(word: Token, varying: tuple[str, ...], names: Vocabulary) -> Token:
    units: list[str] = []
    for unit in word.units:
        is_own = any(name_of([*units, unit]).endswith(name) for name in names.names if name.endswith("_star"))
        if unit != "_star" or is_own or not name_of(units).endswith(varying):
            units.append(unit)
    return replace(word, text=name_of(units), units=tuple(units))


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
