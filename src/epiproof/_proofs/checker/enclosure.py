"""An equilibrium in a box, by Krawczyk's test in ball arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import add, mul
from typing import Any

import flint
import sympy

from epiproof._proofs.checker.certificate import Box
from epiproof._proofs.checker.matrices import routh_column
from epiproof._proofs.checker.rejection import Rejected, require
from epiproof._proofs.checker.signs import Substitution, between
from epiproof._proofs.checker.system import System, by_symbol

BITS = 256
FUNCTIONS = (sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.tanh)
Balls = Mapping[sympy.Symbol, Any]


def ball(expression: sympy.Expr, at: Balls) -> Any:
    """A ball that holds every value of the expression."""
    if expression.is_Rational:
        return flint.arb(flint.fmpq(expression.p, expression.q))
    if expression in at:
        return at[expression]
    if expression in (sympy.pi, sympy.E):
        return flint.arb.pi() if expression == sympy.pi else flint.arb(1).exp()
    known = expression.is_Add or expression.is_Mul or expression.is_Pow or isinstance(expression, FUNCTIONS)
    require(known, "not_smooth", formula=expression)
    parts = [ball(part, at) for part in expression.args]
    if expression.is_Add or expression.is_Mul:
        return reduce(add if expression.is_Add else mul, parts)
    return parts[0] ** parts[1] if expression.is_Pow else getattr(parts[0], type(expression).__name__)()


def empty_in(box: Box) -> list[sympy.Symbol]:
    return [x for x, value in by_symbol(box.centre).items() if value == 0]


def balls(box: Box) -> Balls:
    spread = flint.arb(0, 1) * ball(box.radius, {})
    return {x: ball(value, {}) * (1 + spread) for x, value in by_symbol(box.centre).items()}


def _jacobian(system: System, states: Sequence[sympy.Symbol], at: Balls) -> list[list[Any]]:
    return [[ball(system.rates[x].diff(y), at) for y in states] for x in states]


def check_box(system: System, box: Box) -> None:
    """With C near the inverse Jacobian, if c - C f(c) + (1 - C J(X))(X - c) lies inside X, then f has a zero in X."""
    reduced, centre = system.reduced(), by_symbol(box.centre)
    require(not system.constants and set(centre) == set(reduced.rates), "box")
    require(all(value.is_Rational and value >= 0 for value in (*centre.values(), box.radius)) and box.radius < 1, "box")
    with flint.ctx.workprec(BITS):
        whole, middle = balls(box), {x: ball(value, {}) for x, value in centre.items()}
        sizes = {p.base for rate in system.rates.values() for p in rate.atoms(sympy.Pow) if p.exp.is_negative}
        require(all(ball(size.xreplace(system.eliminated), whole) != 0 for size in sizes), "box")
        require(all(ball(value, whole) > 0 for value in system.eliminated.values()), "box")
        face = reduced.face(empty_in(box))
        states = face.states
        if not states:
            return
        try:
            inverse = flint.arb_mat(_jacobian(face, states, middle)).inv().mid()
        except ZeroDivisionError:
            raise Rejected("box") from None
        residual = flint.arb_mat([[ball(face.rates[x], middle)] for x in states])
        offsets = flint.arb_mat([[whole[x] - middle[x]] for x in states])
        identity = flint.arb_mat([[int(x == y) for y in states] for x in states])
        image = (identity - inverse * flint.arb_mat(_jacobian(face, states, whole))) * offsets - inverse * residual
        require(all(abs(image[k, 0]) < ball(centre[x] * box.radius, {}) for k, x in enumerate(states)), "box")


def ranges(box: Box, marked: Callable[[str], sympy.Symbol]) -> Substitution:
    """The layer of a domain that keeps the marked symbols in the box."""
    low, high = 1 - box.radius, 1 + box.radius
    return {marked(name): between(marked(name), low * value, high * value) for name, value in box.centre.items()}


def are_apart(first: Box, second: Box) -> bool:
    return any(
        abs(value - second.centre[name]) > value * first.radius + second.centre[name] * second.radius
        for name, value in first.centre.items()
    )


def is_unstable(system: System, box: Box) -> bool:
    """Whether the Jacobian has an eigenvalue with a positive real part: a Hurwitz determinant is negative."""
    reduced = system.reduced()
    with flint.ctx.workprec(BITS):
        for entry in routh_column(_jacobian(reduced, reduced.states, balls(box))):
            if not entry > 0:
                return bool(entry < 0)
    return False
