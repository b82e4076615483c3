"""The system in shares of a population size, where that takes the size out of the equations or into one rate."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from epiproof._analysis.results import Proportions
from epiproof._analysis.structure.notation import Notation
from epiproof._model.flows import monomials, pieces
from epiproof._model.model import Model
from epiproof._model.symbols import symbol, symbols

MOST_COMPARTMENTS = 16
ALREADY_SHARES = 2  # initial values that sum to less are shares already


def proportions_of(notation: Notation, with_values: bool) -> Proportions | None:
    system = notation.system
    model, names = system.model, system.names
    growing = not system.structure.totals and is_homogeneous(model, names)
    whole = sympy.Add(*system.states)
    named = (name for name in notation.formulas if model.definitions[name] == whole)
    size = next(named, whole) if growing else _population_size(notation)
    if not 1 < len(names) <= MOST_COMPARTMENTS or size is None or size == 1:
        return None
    if with_values and sum(model.initial_values.get(name, ALREADY_SHARES) for name in names) < ALREADY_SHARES:
        return None
    taken = model.taken_names
    lowered = [name[0].lower() + name[1:] for name in names]
    if taken.intersection(lowered) or "t" in lowered:
        stem = next((stem for stem in ("x", "y", "z", "u") if not any(own.startswith(stem) for own in taken)), None)
        if stem is None:
            return None
        lowered = [f"{stem}{rank}" for rank in range(1, len(names) + 1)]
    shares = dict(zip(names, map(symbol, lowered), strict=True))
    if growing:
        return Proportions(size, shares, _shares_of_a_changing_total(notation, shares))
    scaled = {symbol(name): size * share for name, share in shares.items()}
    for name in notation.formulas:
        constant = system.structure.totals and model.definitions[name] == whole
        scaled[name] = size if constant else sympy.factor_terms(model.definitions[name].xreplace(scaled))
    varying = frozenset(scaled)
    rates = {
        name: sympy.Add(*(piece.xreplace(scaled) / size for piece in pieces(notation.plain(rate), varying)))
        for name, rate in system.general_rates.items()
    }
    return Proportions(size, shares, rates)


def is_homogeneous(model: Model, names: Sequence[str]) -> bool:
    """Whether the rates double when all compartments do, as with births b*N and standard incidence."""
    states = set(symbols(names))

    def degree(formula: sympy.Expr) -> sympy.Expr:
        if formula in states or not formula.free_symbols & states:
            return sympy.Integer(formula in states)
        if formula.is_Add:
            return degrees.pop() if len(degrees := set(map(degree, formula.args))) == 1 else sympy.nan
        if formula.is_Pow and formula.exp.is_Rational:
            return degree(formula.base) * formula.exp
        return sympy.Add(*map(degree, formula.args)) if formula.is_Mul else sympy.nan

    rates = [model.rates[name] for name in names]
    births = any(flow.source is None and flow.target in names for flow in model.flows)
    return births and len(rates) > 1 and all(degree(rate) == 1 for rate in rates)


def _shares_of_a_changing_total(notation: Notation, shares: dict[str, sympy.Symbol]) -> dict[str, sympy.Expr]:
    """(X/N)' = f(x) - x N'/N, where the shares sum to 1."""
    system = notation.system
    whole = sympy.Add(*system.states)
    rates = {name: system.model.rates[name].xreplace({whole: sympy.S.One}) for name in shares}
    change = sympy.Add(*(term * factor for term, factor in monomials(sympy.Add(*rates.values()), {}).items()))
    every = [{term / state for term in sympy.Add.make_args(change) if term.has(state)} for state in system.states]
    for rate in set.intersection(*every):
        change += rate - sympy.Add(*(rate * state for state in system.states))
    renamed = {symbol(name): share for name, share in shares.items()}
    return {
        name: sympy.Add(*pieces(rate, frozenset(system.states)), *pieces(-symbol(name) * change)).xreplace(renamed)
        for name, rate in rates.items()
    }


def _population_size(notation: Notation) -> sympy.Expr | None:
    """A constant total of all compartments, or else births over the death rate that all of them share."""
    system = notation.system
    for total in system.structure.totals:
        if len(total.weights) == len(system.names) and set(total.weights.values()) == {1}:
            return total.level if total.level.is_Atom else None
    change = monomials(sympy.Add(*(system.model.rates[name] for name in system.names)), {})
    states = set(system.states)
    births = sympy.Add(*(factor * term for term, factor in change.items() if not term.free_symbols & states))
    deaths = [
        {-factor * term / state for term, factor in change.items() if factor < 0 and state in term.free_symbols}
        for state in system.states
    ]
    shared = [rate for rate in set.intersection(*deaths) if not rate.free_symbols & states]
    if births == 0 or births.is_Add or not shared:
        return None
    return births / sympy.Add(*shared)
