"""The disease-free state at which R0 is taken, as formulas."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import sympy

from epiproof._algebra.fractions import Fraction
from epiproof._algebra.limits import NotExact
from epiproof._analysis.equilibria.elimination import Branch, Face, quadratic_roots
from epiproof._analysis.structure.notation import Notation, agree
from epiproof._analysis.structure.roles import closure
from epiproof._analysis.structure.system import Point
from epiproof._model.symbols import disease_free_symbol, initial_symbol, symbol


@dataclass(frozen=True)
class RestingState:
    """Compartments that are absent for all parameters are in neither mapping."""

    formulas: dict[str, sympy.Expr]  # in parameters and abbreviations
    fractions: dict[int, Fraction]  # the same for each S^0, by its index; a square root is an atom


def resting_formulas(notation: Notation, point: Point, closed: bool) -> RestingState:
    """The branch of general solutions that passes through the point. Raises AlgebraLimit if none is found."""
    system = notation.system
    if closed:
        healthy = (name for name in system.names if name not in system.structure.infected)
        return _state(notation, {name: initial_symbol(name) for name in healthy})
    if system.weights_vary:  # the totals have the weights of these values alone
        raise NotExact
    # An inflow of infected is zero at these values, since the state exists. The formulas hold while it is.
    present = closure(system.model, system.names, point.present, system.structure.infected)
    for branch in Face(notation, present, ignored=system.structure.infected).branches():
        for formulas in _explicit(notation, branch):
            scale = sum(point.balls.values())
            if all(agree(notation.value_of(text), point.balls[symbol(x)], scale) for x, text in formulas.items()):
                return _state(notation, formulas)
    raise NotExact


def _explicit(notation: Notation, branch: Branch) -> list[dict[str, sympy.Expr]]:
    atoms = notation.field.atoms
    written = {atoms[index]: notation.written(value) for index, value in branch.solved.items()}
    written |= {atoms[index]: atoms[index] for index in branch.roots}
    found = []
    for roots in product(*(quadratic_roots(notation, equation, index) for index, equation in branch.roots.items())):
        known = {atoms[index]: root for index, root in zip(branch.roots, roots, strict=True)}
        found.append({x: written[symbol(x)].xreplace(known) for x in notation.system.names if symbol(x) in written})
    return found


def _state(notation: Notation, formulas: dict[str, sympy.Expr]) -> RestingState:
    field = notation.field
    fractions = {
        field.index[disease_free_symbol(name)]: field.of(formula)
        for name, formula in formulas.items()
        if all(power.exp.is_Integer for power in formula.atoms(sympy.Pow))
    }
    return RestingState(formulas, fractions)


def marked_point(notation: Notation, state: RestingState) -> dict[sympy.Symbol, Fraction]:
    """S^0 for each compartment that is present, and zero for the rest."""
    field = notation.field
    return {
        symbol(name): field.constant(disease_free_symbol(name)) if name in state.formulas else field.number(0)
        for name in notation.system.names
    }


def written_out(state: RestingState, formula: sympy.Expr) -> sympy.Expr:
    return formula.xreplace({disease_free_symbol(name): text for name, text in state.formulas.items()})
