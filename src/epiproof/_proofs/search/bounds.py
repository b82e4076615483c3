"""A weighted total that cannot grow without bound."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from epiproof._proofs.checker.certificate import Bound, Square
from epiproof._proofs.checker.ratios import normal, ratio, vanishes
from epiproof._proofs.checker.system import System, by_symbol, weighted
from epiproof._proofs.search.problem import Problem, Terms, by_name, terms

ONE, ZERO = sympy.S.One, sympy.S.Zero
Weights = dict[sympy.Symbol, sympy.Expr]


def bounds(problem: Problem) -> Iterator[Bound]:
    system = problem.system
    plain = dict.fromkeys(system.rates, ONE)
    for total in system.totals:
        plain |= by_symbol(total.weights)
    if {name for total in system.totals for name in total.weights} < {x.name for x in plain} or not system.totals:
        yield _with_losses(system, plain)
        for groups in (problem.populations, [[x] for x in system.rates], *_apart_from_totals(problem)):
            if balanced := _balanced(system, [{x: plain[x] for x in group} for group in groups]):
                yield _with_losses(system, balanced)
    yield Bound(by_name(plain), ZERO)


def _apart_from_totals(problem: Problem) -> Iterator[list[list[sympy.Symbol]]]:
    """The totals, such as an aquatic stage under its ceiling, and what they leave of each population."""
    if totals := [list(by_symbol(total.weights)) for total in problem.system.totals]:
        left = ([x for x in group if not any(x in total for total in totals)] for group in problem.populations)
        yield [*totals, *filter(None, left)]


def _leslie_squares(system: System, weights: Weights) -> Iterator[Square]:
    """A predator with Y' = s Y - q Y^2/D, where D is its food, has Y' + (q/D) (Y - s D/q)^2 = s^2 D/q - s Y."""
    for x, weight in weights.items():
        change = terms(system.rates[x], system.states)
        for part, value in change.items():
            food = x**2 / part
            if food.is_Add and not food.has(x) and food.is_polynomial(*system.states):
                growth = sympy.Add(*filter(system.positive_constant, sympy.Add.make_args(change.get(x, ZERO))))
                if growth != 0 and system.positive_constant(-value):
                    yield Square(-weight * value / food, x + growth * food / value)


def _change(system: System, weights: Weights) -> Terms:
    """The terms of W'. A constant total T adds the zero `level - T`, which gives its compartments a loss."""
    change = sympy.Add(*(weight * system.rates[x] for x, weight in weights.items()))
    for square in _leslie_squares(system, weights):
        (x,) = (x for x in weights if square.base.has(x) and not square.weight.has(x))
        shift = square.base - x
        change += square.weight * x**2 + normal(square.weight * shift) * (2 * x + shift)
    for total in system.totals:
        if set(by_symbol(total.weights)) <= set(weights):
            change += total.level - weighted(total.weights)
    return {part: value for part, value in terms(change, system.states).items() if not vanishes(value)}


def _with_losses(system: System, weights: Weights) -> Bound:
    change, squares = _change(system, weights), list(_leslie_squares(system, weights))
    # Crowding: with h = g/q, where g is the growth rate, -q Z^2 = -q (Z - h)^2 - 2 g Z + g h.
    for weight, size in _crowding(system, change):
        slopes = [term for x in size.free_symbols & set(weights) for term in sympy.Add.make_args(change.get(x, ZERO))]
        growth = sympy.Add(*{term for term in slopes if system.positive_constant(term)})
        squares.append(Square(weight, size - growth / weight))
        change[ONE] = change.get(ONE, ZERO) + growth**2 / weight
        for x in size.free_symbols & set(weights):
            change[x] = change.get(x, ZERO) - 2 * growth * size.diff(x)
    losses = {x: _shorter(-change.get(x, ZERO)) for x in weights}
    return Bound(by_name(weights), _shorter(change.get(ONE, ZERO)), by_name(losses), tuple(squares))


def _shorter(formula: sympy.Expr) -> sympy.Expr:
    return min(formula, normal(formula), key=sympy.count_ops)


def _crowding(system: System, change: Terms) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """The q and Z of each quadratic part -q Z^2."""
    quadratic = {p: c for p, c in change.items() if p.is_polynomial() and sympy.total_degree(p) == 2}
    links = [(a, b) for part in quadratic for a in part.free_symbols for b in part.free_symbols]
    for group in sympy.utilities.iterables.connected_components((list(system.rates), links)):
        form = sympy.Add(*(value * part for part, value in quadratic.items() if part.has(*group)))
        varying = [(factor, power) for factor, power in ratio(form).factors()[1] if factor.has(*group)]
        if len(varying) == 1 and varying[0][1] == 2:
            yield normal(-form / varying[0][0] ** 2), varying[0][0]
        else:  # as in -q T (T + I), where the square of T alone will do
            yield from ((-change[x**2], x) for x in group if _is_crowded(system, change, x))


def _is_crowded(system: System, change: Terms, x: sympy.Expr) -> bool:
    return bool(x.is_Symbol) and system.positive_constant(-change.get(x**2, ZERO))


def _balanced(system: System, groups: list[Weights]) -> Weights | None:
    """Add one group after another, each with so small a weight that the losses before it pay for its gains."""
    weights: Weights = {}
    while groups:
        so_far = _change(system, weights)
        for group in groups:
            change = _change(system, group)
            gains = {p: c for p, c in change.items() if p != 1 and not system.domain.nonnegative(-c * p)}
            gains = {p: c for p, c in gains.items() if not _is_crowded(system, change, p)}
            if all(system.positive_constant(-so_far.get(part, ZERO)) for part in gains):
                cost = sympy.Add(*(gain / -so_far[p] * (2 if p.is_Symbol else 1) for p, gain in gains.items()))
                weights |= {x: normal(weight / cost) if gains else weight for x, weight in group.items()}
                groups.remove(group)
                break
        else:
            return None
    return {x: weights[x] for x in system.rates}
