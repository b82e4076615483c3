"""A model prepared so that all that moves with one parameter names it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, pairwise

import sympy

from epiproof._algebra import polynomials
from epiproof._algebra.algebraic import real_roots
from epiproof._algebra.balls import as_rational, midpoint, precision
from epiproof._algebra.fractions import ANY, FunctionField
from epiproof._algebra.limits import AlgebraLimit, NotExact, TooLarge
from epiproof._analysis.results import Structure
from epiproof._analysis.structure.notation import SMALL_ALLOWANCE
from epiproof._analysis.structure.roles import structure_of
from epiproof._analysis.structure.values import ROUNDED_BITS, rewritten
from epiproof._model.model import Model
from epiproof._model.parts import Parameter
from epiproof._model.populations import initial_formulas
from epiproof._model.symbols import TIME, initial_symbol, symbol

MOST_DEGREE = 300
_FORKS = (sympy.core.relational.Relational, sympy.Max, sympy.Min, sympy.Abs)


def with_dependents(model: Model, name: sympy.Symbol) -> Model:
    """Write out the parameters derived from this one, and settle the switches that do not name it."""
    derived: dict[sympy.Symbol, sympy.Expr] = {}
    for part in model.parameters:
        if part.derived is not None and (meaning := model.written_out(part.derived).xreplace(derived)).has(name):
            derived[symbol(part.name)] = meaning
    if derived:
        starts = (replace(c, initial=c.initial and c.initial.xreplace(derived)) for c in model.compartments)
        model = rewritten(replace(model, compartments=tuple(starts)), lambda formula: formula.xreplace(derived))
    others = {other: value for other, value in model.values.items() if other != name}
    formulas = (*(part.rate for part in model.compartments), *(part.expression for part in model.formulas))
    truths = {test: model.written_out(test).xreplace(others) for one in formulas for test in one.atoms(_FORKS[0])}
    truths = {test: truth for test, truth in truths.items() if truth in (sympy.true, sympy.false)}
    return rewritten(model, lambda formula: formula.xreplace(truths)) if truths else model


def moving_starts(model: Model, name: sympy.Symbol) -> dict[sympy.Symbol, sympy.Expr]:
    """The initial values that change with the parameter, in the parameters."""
    return {start: meaning for start, meaning in initial_formulas(model).items() if meaning.has(name)}


def structure_along(model: Model, name: sympy.Symbol) -> Structure:
    """The structure, with the level of each total following the initial values that name the parameter."""
    structure, moving = structure_of(model), moving_starts(model, name)
    totals = []
    for total in structure.totals:
        start = sympy.Add(*(weight * initial_symbol(x) for x, weight in total.weights.items()))
        if start.free_symbols & moving.keys():
            own = {initial_symbol(c.name): c.initial for c in model.compartments if c.initial is not None}
            total = replace(total, level=model.written_out(start.xreplace(own)).xreplace({TIME: sympy.S.Zero}))
        totals.append(total)
    return replace(structure, totals=tuple(totals))


def value_between(low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    """A value with nothing special about it. The ends may be infinite."""
    share = sympy.Rational(379, 1009)
    if low.is_finite and high.is_finite:
        return low + share * (high - low)
    return (
        low + share * (abs(low) or 1) if low.is_finite else high - share * (abs(high) or 1) if high.is_finite else share
    )


def roots_of(condition: polynomials.Polynomial, index: int) -> set[sympy.Rational]:
    """The real roots of a polynomial in one unknown: rational ones exactly, and the others to 42 digits."""
    if set(polynomials.unknowns_of(condition)) - {index} or condition.is_zero():
        raise NotExact
    if condition.total_degree() > MOST_DEGREE:
        raise TooLarge
    roots = set()
    with precision():
        for factor, _ in polynomials.as_univariate(condition, index).factor()[1]:
            if factor.degree() == 1:
                roots.add(as_rational(-factor[0] / factor[1]))
            else:
                roots.update(midpoint(root, ROUNDED_BITS) for root in real_roots(factor))
    return roots


def smooth_parts(model: Model, parameter: Parameter) -> Iterator[tuple[Parameter, Model]]:
    """Cut the parameter's range where an `if`, min, max or abs of it alone switches, and settle each part."""
    name = symbol(parameter.name)
    formulas = (*(part.rate for part in model.compartments), *(part.expression for part in model.formulas))
    forks = {fork for formula in formulas for fork in formula.atoms(*_FORKS) if fork.free_symbols == {name}}
    for fork in sorted(forks, key=sympy.default_sort_key):
        try:
            cuts = sorted(cut for cut in _switch_points(fork, name) if parameter.low < cut < parameter.high)
        except AlgebraLimit:
            continue
        for low, high in pairwise([parameter.low, *cuts, parameter.high]):
            taken = {fork: _branch_taken(fork, {name: value_between(low, high)})}
            settled = rewritten(model, lambda formula, taken=taken: formula.xreplace(taken))  # type: ignore[misc]
            yield from smooth_parts(settled, replace(parameter, low=low, high=high))
        return
    yield parameter, model


def _switch_points(fork: sympy.Basic, name: sympy.Symbol) -> set[sympy.Rational]:
    field, points = FunctionField({name: ANY}, SMALL_ALLOWANCE), set()
    for first, second in combinations([*fork.args, *([sympy.S.Zero] if isinstance(fork, sympy.Abs) else [])], 2):
        if gap := field.of(first - second):
            points |= roots_of(gap.top * gap.bottom, 0)
    return points


def _branch_taken(fork: sympy.Basic, at: dict[sympy.Symbol, sympy.Expr]) -> sympy.Basic:
    value = fork.xreplace(at)
    if fork.is_Relational:
        return value
    return next(branch for branch in (*fork.args, -fork.args[0]) if branch.xreplace(at) == value)
