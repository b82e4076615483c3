"""Positivity and boundedness.

The rates are locally Lipschitz wherever no denominator vanishes, so solutions are unique. A closed convex set is then
invariant if no rate points out of it (Nagumo): here, if no compartment falls while it is empty.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import sympy

from epiproof._model.flows import pieces
from epiproof._model.symbols import TIME
from epiproof._proofs.checker.certificate import Bound
from epiproof._proofs.checker.ratios import normal, unknowns_of
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.system import System, by_symbol, is_ceiling, weighted, zeros

SMOOTH = (sympy.exp, sympy.sin, sympy.cos, sympy.tanh)
LIPSCHITZ = (sympy.Min, sympy.Max, sympy.Abs)


def check_positivity(system: System) -> list[sympy.Expr]:
    """Returns the denominators that vanish somewhere on the boundary. They stay positive if they start so."""
    sizes = check_sizes(system)
    for x in system.rates:
        require(system.domain.nonnegative(inflow(system, x)), "outflow", name=x)
    return sizes


def check_sizes(system: System) -> list[sympy.Expr]:
    """While the state is non-negative, no denominator reaches 0: each falls slowly, or each compartment in it does."""
    sizes = _singular_denominators(system)
    for size in sizes:
        by_parts = all(_falls_slowly(system, x) for x in system.rates if size.has(x))
        require(by_parts or _falls_slowly(system, size), "denominator", formula=size)
    return sizes


def _change(system: System, size: sympy.Expr) -> list[sympy.Expr]:
    """The terms of the derivative of a size. Flows within it cancel."""
    if size.is_Symbol:
        return pieces(system.rates[size], frozenset(system.rates))
    return list(sympy.Add.make_args(sympy.Add(*pieces(system.derivative(size)))))


def _supply(system: System, size: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(term for term in _change(system, size) if term.free_symbols <= system.constants))


def _falls_slowly(system: System, size: sympy.Expr) -> bool:
    """Whether Z' >= supply - K Z on bounded sets, with a constant supply that is not negative."""
    varying = [term for term in _change(system, size) if not term.free_symbols <= system.constants]
    return system.nonnegative_constant(_supply(system, size)) and all(
        _is_bounded(system, term / size) or system.domain.nonnegative(term) for term in varying
    )


def _is_supplied(system: System, size: sympy.Expr) -> bool:
    return system.positive_constant(_supply(system, size)) and _falls_slowly(system, size)


def inflow(system: System, x: sympy.Symbol) -> sympy.Expr:
    """The rate of a compartment while it is empty, in a form that holds on the whole face of a total."""
    rate = system.rates[x].xreplace(zeros([x]))
    for total in system.totals:
        if x.name in total.weights:
            others = {name: weight for name, weight in total.weights.items() if name != x.name}
            require(others, "total")
            scale = total.level / weighted(others)  # moves a point of the simplex onto the face
            rate = rate.xreplace({y: y * scale for y in system.named(others)})
    return rate


def _singular_denominators(system: System) -> list[sympy.Expr]:
    sizes = []
    states = set(system.rates)
    for rate in system.rates.values():
        for part in sympy.preorder_traversal(rate):
            if part.is_Pow and part.exp.is_Integer:
                if part.exp < 0 and not system.parameters.nonzero(part.base, closed={*states, TIME}):
                    require(_is_size(system, part.base), "denominator", formula=part.base)
                    if not system.positive_constant(normal(part.base.xreplace(system.eliminated))):
                        sizes.append(part.base)
            elif isinstance(part, sympy.Piecewise):
                require(not any(case.cond.free_symbols & states for case in part.args), "not_smooth", formula=part)
            elif (part.is_Pow or part.is_Function) and isinstance(part, sympy.Expr) and part.free_symbols & states:
                require(isinstance(part, SMOOTH + LIPSCHITZ), "not_smooth", formula=part)
    return list(dict.fromkeys(sizes))


def _is_size(system: System, form: sympy.Expr) -> bool:
    """Whether it is a sum of compartments with positive weights."""
    held = [x for x in system.rates if form.has(x)]
    return bool(held) and form.xreplace(zeros(held)) == 0 and all(system.positive_constant(form.diff(x)) for x in held)


def _is_bounded(system: System, term: sympy.Expr) -> bool:
    """Whether a product is bounded on bounded sets: each size below the bar outweighs a compartment above it."""
    above: list[sympy.Expr] = []
    below: list[sympy.Expr] = []
    for factor in sympy.Mul.make_args(term):
        base, power = factor.as_base_exp()
        if power.is_Integer and power > 0 and base.is_Symbol:
            above += [base] * int(power)
        elif not system.parameters.defined(factor, closed=system.states):
            if not (power.is_Integer and power < 0 and _is_size(system, base)):
                return False
            below += [base] * int(-power)
    for size in below:
        paired = next((x for x in above if x in system.rates and size.has(x)), None)
        if paired is None:
            return False
        above.remove(paired)
    return True


def check_smooth(system: System, sizes: Sequence[sympy.Expr]) -> None:
    """For the long run: the system is autonomous and smooth, and bounded solutions keep away from its singularities."""
    require(not any(rate.has(TIME) for rate in system.rates.values()), "time")
    for function in unknowns_of(system.rates.values()):
        if function.free_symbols & set(system.rates):
            require(not function.has(sympy.Piecewise, *LIPSCHITZ), "not_smooth", formula=function)
    for size in sizes:
        # Z' >= supply - K Z keeps Z above a positive number in the end. So does a total that tends to its level.
        parts = (*(x for x in system.rates if size.has(x)), size)
        supplied = (_is_supplied(system, z) for z in parts)
        totals = [total for population in system.settled for total in population]
        totals += [total for total in system.totals if not is_ceiling(total)]
        covered = any(all(size.has(x) for x in by_symbol(total.weights)) for total in totals)
        recovering = (
            recovers(system, weighted(t.weights))
            for t in system.living
            if set(by_symbol(t.weights)) <= size.free_symbols
        )
        require(covered or any(supplied) or any(recovering), "denominator", formula=size)


def recovers(system: System, size: sympy.Expr, fading: Collection[sympy.Symbol] = ()) -> bool:
    """Whether Z' >= Z (a - K Z - K sum(fading)) on bounded sets, with a > 0; or Z has a constant supply.

    If the fading compartments tend to 0, a positive Z then stays above a fixed level in the end.
    """
    if _is_supplied(system, size):
        return True
    held = [x for x in system.rates if size.has(x)]
    rest = [term for term in _change(system, size) if not term.free_symbols <= system.constants]
    for x in held:
        linear = [term for term in rest if (term / x).free_symbols <= system.constants]
        if not system.positive_constant(sympy.Add(*(term / x for term in linear))):
            return False
        rest = [term for term in rest if term not in linear]
    return system.nonnegative_constant(_supply(system, size)) and all(
        system.domain.nonnegative(term) or any(_is_bounded(system, term / y / size) for y in (*held, *fading))
        for term in rest
    )


def check_bound(system: System, bound: Bound) -> None:
    """With k the least of loss/weight, W' <= supply - k W. So W <= max(W(0), supply/k), and in the end supply/k."""
    require(set(system.named(bound.weights)) == set(system.rates), "bound")
    require(all(map(system.positive_constant, bound.weights.values())), "bound")
    if bound.losses:
        require(set(bound.losses) == set(bound.weights) and system.nonnegative_constant(bound.supply), "bound")
        require(all(map(system.positive_constant, bound.losses.values())), "bound")
    else:
        require(bound.supply == 0, "bound")
    for square in bound.squares:
        require(system.parameters.positive(square.weight, closed=system.states), "bound")
        require(system.parameters.defined(square.weight) and system.parameters.defined(square.base), "bound")
    squares = sympy.Add(*(square.weight * square.base**2 for square in bound.squares))
    slack = bound.supply - weighted(bound.losses) - squares - system.derivative(weighted(bound.weights))
    require(system.domain.nonnegative(slack), "bound")


def check_dissipative(system: System, bound: Bound) -> None:
    """All solutions end in one compact set."""
    check_bound(system, bound)
    in_totals = {name for total in system.totals for name in total.weights}
    require(bound.losses or in_totals >= set(bound.weights), "bound")
