"""The sensitivity equations. For x' = f(x, p), the derivative s = dx/dp obeys s' = (df/dx) s + df/dp."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy

from epiproof._model.features import Feature
from epiproof._model.functions import COMPILED
from epiproof._model.model import Model
from epiproof._model.parts import Compartment
from epiproof._model.symbols import INITIAL_MARK, TIME, symbol

MAX_EQUATIONS = 400  # past this, compiling takes longer than finite differences do
_SMOOTH = (*(getattr(sympy, name) for name in COMPILED), sympy.Piecewise)


def derivative_symbol(state: sympy.Symbol, name: str) -> sympy.Symbol:
    return symbol(f"d {state.name}/d {name}")


def are_valid(model: Model, fitted: Sequence[str], observed: Iterable[sympy.Expr]) -> bool:
    """They miss the shift of a jump or a switch whose time depends on the state or on a fitted value."""
    moving = {*model.states, *map(symbol, fitted)}
    if model.features - {Feature.TIME} or len(model.states) * (1 + len(fitted)) > MAX_EQUATIONS:
        return False
    if any(parameter.derived is not None for parameter in model.parameters):
        return False
    starts = [model.written_out(part.initial) for part in model.compartments]
    for expression in (*model.rates.values(), *starts, *observed):
        for part in sympy.preorder_traversal(expression):
            is_rough = part.is_Relational or isinstance(part, sympy.Min | sympy.Max)
            is_rough |= isinstance(part, sympy.Function) and not isinstance(part, _SMOOTH)
            is_rough |= part.is_Pow and not part.exp.is_Integer  # its slope at an empty compartment may be infinite
            if is_rough and part.free_symbols & moving:
                return False
    return True


def with_sensitivities(model: Model, fitted: Sequence[str]) -> Model:
    """The model with a further compartment for each derivative that is not always zero."""
    rates = {symbol(name): rate for name, rate in model.rates.items()}
    jacobian = {x: {y: rate.diff(y) for y in model.states if y in rate.free_symbols} for x, rate in rates.items()}
    added = []
    for name in fitted:
        starts = {symbol(part.name): _start(model, part, name, fitted) for part in model.compartments}
        forcing = {x: rate.diff(symbol(name)) if rate.has_free(symbol(name)) else 0 for x, rate in rates.items()}
        reached = {x for x in rates if starts[x] != 0 or forcing[x] != 0}
        while further := {x for x in rates if x not in reached and reached & jacobian[x].keys()}:
            reached |= further
        for x in model.states:
            if x in reached:
                terms = [slope * derivative_symbol(y, name) for y, slope in jacobian[x].items() if y in reached]
                added.append(Compartment(derivative_symbol(x, name).name, sympy.Add(*terms, forcing[x]), starts[x]))
    return replace(model, compartments=(*model.compartments, *added), written_flows=())


def _start(model: Model, part: Compartment, name: str, fitted: Sequence[str]) -> sympy.Expr:
    if part.name + INITIAL_MARK in fitted:
        return sympy.Integer(part.name + INITIAL_MARK == name)
    return model.written_out(part.initial).xreplace({TIME: sympy.S.Zero}).diff(symbol(name))
