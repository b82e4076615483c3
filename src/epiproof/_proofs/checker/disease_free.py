"""The disease-free state.

The infected compartments x have the Jacobian A = F - V there. If F >= 0 and V is a non-singular M-matrix, then the
largest real part of an eigenvalue of A has the sign of R0 - 1 (van den Driessche and Watmough 2002, Theorem 2).
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import mul

import sympy

from epiproof._model.symbols import disease_free_symbol, symbols
from epiproof._proofs.checker import matrices
from epiproof._proofs.checker.certificate import Comparison, Threshold
from epiproof._proofs.checker.enclosure import check_box, ranges
from epiproof._proofs.checker.ratios import vanishes
from epiproof._proofs.checker.region import recovers
from epiproof._proofs.checker.rejection import Rejected, require
from epiproof._proofs.checker.settling import check_crowded
from epiproof._proofs.checker.signs import Domain, Substitution, between
from epiproof._proofs.checker.system import System, by_symbol, weighted, zeros


@dataclass(frozen=True)
class DiseaseFree:
    """What `check_threshold` has established."""

    infected: tuple[sympy.Symbol, ...]
    state: Substitution
    growth: matrices.Matrix  # F - V
    domain: Domain  # of the parameters, and of the S^0 of an enclosed state
    side: int | None  # the sign of R0 - 1, if it is the same for all the parameters
    new: matrices.Matrix  # F

    @cached_property
    def excess(self) -> sympy.Expr | None:
        """-det(V - F), where that is sure to be positive if R0 > 1.

        The polynomial det(V - sF) is positive at s = 0 and zero at s = 1/R0. If it never rises, it is negative at 1.
        """
        s = sympy.Dummy("s")
        pairs = zip(self.growth, self.new, strict=True)
        pencil = [[(1 - s) * f - a for a, f in zip(*rows, strict=True)] for rows in pairs]
        try:
            determinant = reduce(mul, matrices.pivots(pencil)).expression()
            return -determinant.xreplace({s: sympy.S.One}) if self.domain.nonnegative(-determinant.diff(s)) else None
        except Rejected:
            return None


def check_threshold(system: System, threshold: Threshold) -> DiseaseFree:
    """The state is an equilibrium, stable within the face without infection. So R0 decides its local stability."""
    infected, reduced = system.named(threshold.infected), system.reduced()
    state, domain = _checked_state(system, threshold)
    require(infected and all(state[x] == 0 for x in infected), "state")
    face = reduced.face(infected)
    require(matrices.is_stable(face.jacobian(face.states, state), domain), "face_stability")
    growth, new = reduced.jacobian(infected, state), threshold.new
    require(matrices.is_square(new, len(infected)), "splitting")
    constants = system.constants.union(*(value.free_symbols for value in state.values()))
    require(all(f.free_symbols <= constants and domain.sign(f) in (0, 1) for row in new for f in row), "splitting")
    rest = [[a - f for a, f in zip(*rows, strict=True)] for rows in zip(growth, new, strict=True)]
    require(matrices.is_metzler(rest, domain) and matrices.growth_sign(rest, domain) == -1, "splitting")
    side = None if system.constants else matrices.growth_sign(growth, domain)
    return DiseaseFree(infected, state, growth, domain, side, new)


def _checked_state(system: System, threshold: Threshold) -> tuple[Substitution, Domain]:
    state = by_symbol(threshold.state)
    require(set(state) == set(system.rates), "state")
    require(all(vanishes((x - value).xreplace(state)) for x, value in system.eliminated.items()), "state")
    if box := threshold.enclosure:
        check_box(system, box)
        require(all(threshold.state[n] == (disease_free_symbol(n) if c else 0) for n, c in box.centre.items()), "state")
        return state, system.parameters.within(ranges(box, disease_free_symbol))
    require(all(map(system.nonnegative_constant, state.values())), "state")
    for rate in system.rates.values():
        sizes = [power.base for power in rate.atoms(sympy.Pow) if power.exp.is_negative]
        require(all(system.parameters.nonzero(size.xreplace(state)) for size in sizes), "state")
        require(vanishes(rate.xreplace(state)), "state")
    return state, system.parameters


def check_face_attracted(system: System, free: DiseaseFree, empty: Collection[sympy.Symbol]) -> None:
    """Where these compartments are empty, the system is linear and stable: all tends to the disease-free state.

    A population that settles there counts as constant: each compact invariant set of the region lies on its total.
    """
    face = system.at_rest().face(empty)
    for total in face.living:
        check_crowded(face, total)
        face = face.on_settled([total])
    check_linear_and_stable(face, free)


def check_linear_and_stable(face: System, free: DiseaseFree) -> None:
    reduced = face.reduced()
    jacobian = reduced.jacobian(reduced.states, {})
    require(not any(entry.has(*reduced.states) for row in jacobian for entry in row), "face_linear")
    require(matrices.is_stable(jacobian, free.domain), "face_stability")


def check_return(system: System, free: DiseaseFree) -> None:
    """A bounded solution whose infection dies out tends to the disease-free state: no population dies out with it."""
    check_face_attracted(system, free, free.infected)
    require(all(recovers(system, weighted(total.weights), free.infected) for total in system.living), "settles")


def check_comparison(system: System, free: DiseaseFree, comparison: Comparison) -> None:
    """On the limit set of a bounded solution, z <= z^0 by comparison, and so x' <= (F - V) x.

    If R0 < 1, a linear function w.x with w > 0 then falls exponentially there, which on a compact invariant set
    leaves x = 0. Within that face the only compact invariant set is the disease-free state.
    The same holds of each stage by itself, since every principal part of a stable Metzler matrix is stable.
    """
    check_return(system, free)
    limit = system.in_the_limit(comparison.limits)
    for weights in comparison.sums:
        system.named(weights)
        require(all(map(limit.positive_constant, weights.values())), "comparison")
    sums, matrix = [weighted(weights) for weights in comparison.sums], comparison.matrix
    require(matrices.is_square(matrix, len(sums)), "comparison")
    require(all(entry.free_symbols <= system.constants for row in matrix for entry in row), "comparison")
    require(all(system.parameters.defined(entry) for row in matrix for entry in row), "comparison")
    require(matrices.is_metzler(matrix, free.domain) and matrices.growth_sign(matrix, free.domain) == -1, "comparison")
    crowding = comparison.crowding or (sympy.S.Zero,) * len(sums)
    require(len(crowding) == len(sums) and all(map(system.nonnegative_constant, crowding)), "comparison")
    for z, row, q in zip(sums, matrix, crowding, strict=True):
        ceiling = sympy.Add(*(m * (y - y.xreplace(free.state)) for m, y in zip(row, sums, strict=True)))
        ceiling -= q * (z - z.xreplace(free.state)) ** 2
        require(limit.domain.nonnegative(ceiling - limit.derivative(z)), "comparison")
    capped = system.named(comparison.capped)
    for x, index in zip(capped, comparison.capped.values(), strict=True):
        require(0 <= index < len(sums) and sums[index].has(x), "comparison")
        require(vanishes((sums[index] - sums[index].diff(x) * x).xreplace(free.state)), "comparison")
    domain = capped_domain(limit, free, capped)
    early = limit.named([name for stage in comparison.stages for name in stage])
    require(set(early) <= set(free.infected), "comparison")
    gone: list[sympy.Symbol] = []
    for stage in (*map(symbols, comparison.stages), [x for x in free.infected if x not in early]):
        for x in stage:
            require(domain.nonnegative(shortfall(limit, free, x, stage, gone)), "linear_bound", name=x)
        gone += stage


def shortfall(
    limit: System, free: DiseaseFree, x: sympy.Symbol, stage: Collection[sympy.Symbol], gone: Collection[sympy.Symbol]
) -> sympy.Expr:
    """The row of (F - V) x - x' for one compartment, with the columns of its stage, once the earlier ones are empty."""
    row = zip(free.growth[free.infected.index(x)], free.infected, strict=True)
    gap = sympy.Add(*(a * y for a, y in row if y in stage)) - limit.rates[x]
    return gap.xreplace(limit.eliminated).xreplace(zeros(gone))


def capped_domain(limit: System, free: DiseaseFree, capped: Collection[sympy.Symbol]) -> Domain:
    """The states below their caps. A total that holds a capped compartment is forgotten, which only widens the set."""
    untouched = tuple(total for total in limit.totals if not set(by_symbol(total.weights)) & set(capped))
    caps = {x: between(x, sympy.S.Zero, free.state[x]) for x in capped}
    return replace(limit, totals=untouched).domain.within(caps)
