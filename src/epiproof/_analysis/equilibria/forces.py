"""Read the forces of infection off the equations. With these held fixed, all that is left is linear."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from epiproof._algebra.fractions import Fraction
from epiproof._algebra.limits import NotExact
from epiproof._analysis.structure.notation import Notation
from epiproof._model.flows import is_negative, pieces
from epiproof._model.symbols import fresh_name, symbol, symbols

MOST_FORCES = 3

Terms = dict[sympy.Expr, Fraction]  # a product of compartments, with its coefficient in the parameters


@dataclass(frozen=True)
class Forces:
    meanings: dict[sympy.Symbol, sympy.Expr]  # each force in the compartments, that on the first of them first
    rates: dict[str, Terms]  # each term is 1, a compartment, or a force times a compartment


def forces_of(notation: Notation, present: Sequence[str]) -> Forces:
    """Where only these compartments are present. Raises NotExact if a term is neither linear nor an infection."""
    system, states = notation.system, frozenset(symbols(present))
    known = {state: sympy.S.Zero for state in system.states if state not in states}
    for name, meaning in notation.formulas.items():
        known[name] = meaning.xreplace(known)
    written = {name: notation.rates[name].xreplace(known) for name in present}
    if any(rate.has(sympy.nan, sympy.zoo) for rate in written.values()):
        raise NotExact
    rates = {name: terms_of(notation, rate, states) for name, rate in written.items()}
    typed = {name: terms_of(notation, known[name], states) for name in notation.formulas if known[name].is_finite != 0}
    healthy = dict.fromkeys(symbols(system.structure.infected), sympy.S.Zero)
    shapes: dict[sympy.Symbol, Terms] = {}
    acting: dict[sympy.Symbol, sympy.Symbol] = {}  # a compartment, and the force on it
    for state in symbols(present):
        lost = (piece for piece in pieces(written[state.name], states) if is_negative(piece))
        loss = terms_of(notation, -sympy.Add(*lost), states)
        own = {term / state: value for term, value in loss.items() if term.is_Mul and state in term.args}
        if any(term.xreplace(healthy) != 0 for term in own):
            raise NotExact
        if own:
            named = (name for name, shape in (*shapes.items(), *typed.items()) if _is_multiple(own, shape))
            acting[state] = force = next(named, sympy.Dummy())
            shapes.setdefault(force, typed.get(force, own))
    if not 0 < len(shapes) <= MOST_FORCES:
        raise NotExact
    names = _names(notation, list(shapes))
    for terms in rates.values():
        for state, force in acting.items():
            first, weight = next(iter(shapes[force].items()))
            if share := terms.get(first * state):
                terms[names[force] * state] = share = share / weight
                for term, value in shapes[force].items():
                    terms[term * state] = terms.get(term * state, notation.field.number(0)) - share * value
    rates = {name: {term: value for term, value in terms.items() if value} for name, terms in rates.items()}
    allowed = {sympy.S.One, *states, *(names[force] * state for state, force in acting.items())}
    if any(terms.keys() - allowed for terms in rates.values()):
        raise NotExact
    return Forces({names[force]: known.get(force) or _summed(notation, own) for force, own in shapes.items()}, rates)


def terms_of(notation: Notation, formula: sympy.Expr, states: frozenset[sympy.Symbol]) -> Terms:
    found: Terms = {}
    for piece in pieces(formula, states):
        coefficient, term = piece.as_independent(*states, as_Add=False)
        found[term] = found.get(term, notation.field.number(0)) + notation.field.of(coefficient)
    return {term: value for term, value in found.items() if value}


def _is_multiple(terms: Terms, other: Terms) -> bool:
    if terms.keys() != other.keys():
        return False
    first, *rest = (value / other[term] for term, value in terms.items())
    return not any(first - ratio for ratio in rest)


def _names(notation: Notation, forces: list[sympy.Symbol]) -> dict[sympy.Symbol, sympy.Symbol]:
    """A force keeps the name that the file gives it."""
    taken = [*notation.system.model.taken_names, *(name.name for name in notation.abbreviations)]
    stem = fresh_name(taken, ("lambda", "phi", "psi", "x", "z"))
    fresh = symbols(f"{stem}{number}" for number in range(1, len(forces) + 1)) if forces[1:] else (symbol(stem),)
    return {force: name if force.is_Dummy else force for force, name in zip(forces, fresh, strict=True)}


def _summed(notation: Notation, terms: Terms) -> sympy.Expr:
    return sympy.factor_terms(sympy.Add(*(notation.field.formula(value) * term for term, value in terms.items())))
