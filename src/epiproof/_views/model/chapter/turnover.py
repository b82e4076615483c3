"""Rates at which individuals leave compartments, read from the flows."""

from __future__ import annotations

from collections.abc import Collection

import sympy

from epiproof._model.flows import is_negative, pieces
from epiproof._model.model import Model
from epiproof._model.parts import Flow
from epiproof._model.populations import populations
from epiproof._model.symbols import TIME, symbol


def terms(model: Model, rate: sympy.Expr) -> list[sympy.Expr]:
    """The terms of a rate, with formulas written out. A factor such as 1 - p stays whole."""
    return pieces(model.written_out(rate), frozenset(model.states))


def is_constant(model: Model, rate: sympy.Expr) -> bool:
    return not model.written_out(rate).free_symbols & {TIME, *model.states}


def per_head(model: Model, flow: Flow) -> list[sympy.Expr]:
    """The terms of a flow, divided by the compartment that it leaves."""
    return [term / symbol(flow.source or "") for term in terms(model, flow.rate)]


def exits(model: Model, name: str) -> set[sympy.Expr]:
    """The constant rates per head at which a compartment loses individuals to the outside."""
    rates = (rate for f in model.flows if f.source == name and f.target is None for rate in per_head(model, f))
    return {rate for rate in rates if is_constant(model, rate) and not is_negative(rate)}


def groups(model: Model, counters: Collection[str] = ()) -> list[list[str]]:
    """The populations of more than one compartment, in the order of the file and without running totals."""
    found = ([x for x in model.names if x in group and x not in counters] for group in populations(model))
    return sorted((group for group in found if len(group) > 1), key=lambda group: model.names.index(group[0]))


def common_exits(model: Model, group: Collection[str]) -> set[sympy.Expr]:
    """The rates per head at which every compartment of a population loses individuals, such as natural death."""
    return set.intersection(*(exits(model, name) for name in group))
