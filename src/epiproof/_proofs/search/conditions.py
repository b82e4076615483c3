"""Conditions that a file takes for granted: p < 1 where it writes 1 - p, or that deaths outweigh births."""

from __future__ import annotations

from collections.abc import Iterable

import sympy

from epiproof._model.model import Model
from epiproof._model.symbols import TIME, symbol
from epiproof._proofs.checker.certificate import Named, Region
from epiproof._proofs.checker.ratios import normal, ratio
from epiproof._proofs.checker.system import system_of
from epiproof._proofs.search.problem import attempt, terms

MOST_SYMBOLS = 8  # in a condition


def conditions(model: Model, values: Named, needed: Iterable[sympy.Expr] = ()) -> Named:
    """Upper bounds on parameters that give each difference in the rates the sign that it has in the file.

    So they do with each factor of the formulas that are `needed`.
    """
    below: dict[str, sympy.Expr] = {}
    system = system_of(model, values, Region())
    differences = {part for rate in system.rates.values() for part in rate.atoms(sympy.Add)}
    differences |= {c for x, rate in system.rates.items() if (c := terms(rate, system.states).get(x))}

    def assume(positive: sympy.Expr) -> bool:
        if system_of(model, values, Region(below=below)).parameters.positive(positive):
            return True
        for term in sorted(sympy.Add.make_args(positive), key=str, reverse=True):
            number, p = term.as_coeff_Mul()
            limit = (positive - term) / -number
            if number < 0 and p.is_Symbol and p.name not in below and not limit.has(p) and assume(limit):
                if attempt(system_of, model, values, Region(below={**below, p.name: limit})):
                    below[p.name] = limit
                    return True
                return False
        return False

    def assume_by_any(positive: sympy.Expr) -> bool:
        """Bound a parameter that has no upper end of its own, and on which the formula falls linearly."""
        domain = system_of(model, values, Region(below=below)).parameters
        if domain.positive(positive):
            return True
        endless = {symbol(part.name) for part in model.parameters if part.high.is_infinite and part.name not in below}
        for p in sorted(
            positive.free_symbols & endless, key=lambda p: (-len(str(positive.diff(p))), p.name), reverse=True
        ):
            slope, rest, before = normal(-positive.diff(p)), normal(positive.xreplace({p: sympy.S.Zero})), dict(below)
            if not slope.has(p) and domain.positive(slope) and assume_by_any(rest):
                below[p.name] = normal(rest / slope)
                if attempt(system_of, model, values, Region(below=dict(below))):
                    return True
            below.clear()
            below.update(before)
        return False

    for part in sorted(differences, key=lambda part: (part.count_ops(), str(part))):
        if (
            part.is_Add
            and part.free_symbols
            and not part.has(TIME, *system.states)
            and not system.parameters.nonzero(part)
        ):
            value = part.xreplace(model.values)
            if not value.is_number:  # a file without values: only 1 - p tells which way is meant
                value = part.as_coeff_Add()[0]
            if value.is_positive or value.is_negative:
                assume(part if value > 0 else -part)
    for factor in dict.fromkeys(factor for formula in needed for factor, _ in ratio(formula).factors()[1]):
        value = factor.xreplace(model.values)
        if value.is_number and value != 0 and len(factor.free_symbols) <= MOST_SYMBOLS:
            assume_by_any(factor if value > 0 else -factor)
    return below
