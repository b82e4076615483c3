"""The disease-free state, and upper bounds on the uninfected compartments."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, product

import numpy as np
import sympy

from epiproof._algebra.numeric import as_float
from epiproof._model.symbols import disease_free_symbol, symbols
from epiproof._proofs.checker.certificate import Box, Comparison, Persistence, Threshold, Total
from epiproof._proofs.checker.disease_free import DiseaseFree, capped_domain, shortfall
from epiproof._proofs.checker.elimination import essential, solution, substituted
from epiproof._proofs.checker.matrices import blocks
from epiproof._proofs.checker.ratios import normal, vanishes
from epiproof._proofs.checker.rejection import Rejected
from epiproof._proofs.checker.signs import Substitution
from epiproof._proofs.checker.system import REST_MARK, System, zeros
from epiproof._proofs.search import linear
from epiproof._proofs.search.equilibria import Dynamics, Point, samples, start_of, trimmed
from epiproof._proofs.search.problem import Problem, by_name, names, terms
from epiproof._proofs.search.regions import limits

MOST_CHOICES = 16


class Continuum(Exception):
    """The disease-free states are not isolated."""


def threshold(problem: Problem) -> Threshold:
    system, infected = problem.system, problem.infected
    state, box = _uninfected_state(problem, system.face(infected))
    state = {**zeros(infected), **state}
    state |= {x: normal(value.xreplace(state)) for x, value in system.eliminated.items()}
    if box:
        box = Box({**by_name(dict(zeros(infected))), **box.centre}, box.radius)
    gains = [problem.fixed(problem.structure.new_infections.get(x.name, sympy.S.Zero)) for x in infected]
    new = tuple(tuple(normal(g.xreplace(system.eliminated).diff(x).xreplace(state)) for x in infected) for g in gains)
    return Threshold(names(infected), by_name({x: state[x] for x in system.rates}), new, box)


def _uninfected_state(problem: Problem, face: System) -> tuple[Substitution, Box | None]:
    reduced = face.reduced()
    states, jacobian = reduced.states, reduced.jacobian(reduced.states, {})
    if all(entry.free_symbols <= face.constants for row in jacobian for entry in row):
        found = linear.solve(jacobian, [-normal(rate).xreplace(zeros(states)) for rate in reduced.rates.values()])
        if found is None:
            raise Continuum
        return dict(zip(states, found, strict=True)), None
    dynamics = Dynamics(face)
    if own := problem.reference.state(problem.values, problem.region.totals):
        values = {p: as_float(value) for p, value in problem.model.values.items()}
        point = np.array([own[x.name] for x in states])
    else:
        values = dict(next(samples(problem, 1)))
        found_point = dynamics.newton(trimmed(dynamics.settled(start_of(problem, dynamics, values), values)), values)
        if found_point is None:
            raise Rejected("state")
        point = found_point
    near = {**values, **dict(zip(states, map(float, point), strict=True))}
    known = dict(zeros(x for x, value in zip(states, point, strict=True) if value == 0))
    for _, rate, x in product(states, reduced.rates.values(), states):
        if x not in known:
            equation = _vanishing_factor(essential(rate.xreplace(known), face.domain), near)
            if value := solution(equation, x, face.domain):
                known = substituted(known, x, value)
    if len(known) == len(states):
        return known, None
    if face.constants:
        raise Rejected("state")
    marked = {x: disease_free_symbol(x.name) if v else sympy.S.Zero for x, v in zip(states, point, strict=True)}
    return marked, dynamics.box(point)


def _vanishing_factor(equation: sympy.Expr, near: Point) -> sympy.Expr:
    """Of several factors, each the equation of another state, the one that is nearest to zero at the point."""

    def residual(factor: sympy.Expr) -> float:
        terms = [as_float(term.subs(near)) for term in sympy.Add.make_args(factor)]
        return abs(sum(terms)) / (sum(map(abs, terms)) or 1.0)

    return min(equation.args, key=residual) if equation.is_Mul and equation.free_symbols <= near.keys() else equation


def comparisons(problem: Problem, free: DiseaseFree) -> Iterator[Comparison]:
    """Bound each uninfected compartment alone; failing that, with those that flow back into it, or its population."""
    yield Comparison()
    totals = limits(problem)
    for chosen in ((), totals) if totals else ((),):
        if chosen:
            yield Comparison(limits=chosen)
        system = problem.system.in_the_limit(chosen)
        healthy = [x for x in system.reduced().rates if x not in free.infected]
        groups = [[x for x in group if not x.name.endswith(REST_MARK)] for group in problem.populations]
        groups = [group for group in groups if not set(group) & set(system.eliminated)]
        options = [[None, *((x, group) for x in reversed(group) if x in healthy)] for group in groups]
        returning = {x: _with_returns(system, free, x) for x in healthy if free.state[x] != 0}
        first = [[sympy.Add(*returning[x]) if x == y else y for y in healthy] for x in returning if returning[x] != [x]]
        firsts = (next((x for x in group if x in returning), None) for group in problem.populations)
        together = {x: sympy.Add(*returning[x]) for x in firsts if x is not None}
        wider = (
            {x: sympy.Add(*group) for x, group in filter(None, choice)}
            for choice in islice(product(*options), MOST_CHOICES)
        )
        choices = [[sums.get(x, x) for x in healthy] for sums in (*wider, together)]
        for sums in dict.fromkeys(map(tuple, (*choices, *first))):
            if comparison := _comparison(system, free, list(sums), healthy, chosen):
                yield comparison


def _with_returns(system: System, free: DiseaseFree, x: sympy.Symbol) -> list[sympy.Symbol]:
    """The compartment, and those that feed it but are empty without infection, and so on: as in S + E."""
    group, reduced = [x], system.reduced()
    while True:
        change = sympy.Add(*(reduced.rates[y] for y in group))
        linear = terms(change, reduced.states)
        more = [y for y in reduced.rates if y not in group and free.state[y] == 0 and y in linear]
        if not (more := [y for y in more if not system.parameters.nonnegative(-linear[y])]):
            return group
        group += more


def _comparison(
    system: System, free: DiseaseFree, sums: list[sympy.Expr], healthy: list[sympy.Symbol], chosen: tuple[Total, ...]
) -> Comparison | None:
    """The sums obey z' = M (z - z^0) without infection. Keep those that infection can only lower."""
    if not healthy:
        return Comparison(limits=chosen)
    change = sympy.Matrix([[z.diff(x) for x in healthy] for z in sums])
    if change.det() == 0:
        return None
    jacobian = sympy.Matrix(system.reduced().jacobian(healthy, free.state))
    matrix = (change * jacobian * change.inv()).applyfunc(normal)
    excess = sympy.Matrix([z - z.xreplace(free.state) for z in sums])
    squared = (
        terms(system.derivative(z), system.states).get(x**2, sympy.S.Zero) for x, z in zip(healthy, sums, strict=True)
    )
    crowding = [-q if system.positive_constant(-q) else sympy.S.Zero for q in squared]
    kept = [
        k
        for k, z in enumerate(sums)
        if system.domain.nonnegative((matrix.row(k) * excess)[0] - crowding[k] * excess[k] ** 2 - system.derivative(z))
        and all(system.parameters.nonnegative(matrix[k, j]) for j in range(len(sums)) if j != k)
    ]
    for _ in sums:
        kept = [k for k in kept if all(j in kept or matrix[k, j] == 0 for j in range(len(sums)))]
    feeding = {x for y in free.infected for x in system.rates[y].xreplace(system.eliminated).free_symbols}
    capped = {}
    for x in (x for x in healthy if x in feeding):
        tight = [k for k in kept if sums[k].has(x) and vanishes((sums[k] - x).xreplace(free.state))]
        if tight:
            capped[x] = min(tight, key=lambda k: len(sums[k].free_symbols))
    needed = set(capped.values())
    for _ in sums:
        needed |= {j for k in needed for j in kept if matrix[k, j] != 0}
    kept = sorted(needed)
    return Comparison(
        tuple({x.name: sympy.S.One for x in system.rates if sums[k].has(x)} for k in kept),
        tuple(tuple(matrix[k, j] for j in kept) for k in kept),
        {x.name: kept.index(k) for x, k in capped.items()},
        chosen,
        tuple(crowding[k] for k in kept) if any(crowding[k] != 0 for k in kept) else (),
    )


def staged(problem: Problem, free: DiseaseFree, comparisons: Iterable[Comparison]) -> Iterator[Comparison]:
    """Where one strain feeds on another, as in superinfection, let that other die out first."""
    if sum(any(free.new[i][j] != 0 for i in block for j in block) for block in blocks(free.growth)) < 2:
        return
    for comparison in comparisons:
        limit = problem.system.in_the_limit(comparison.limits)
        domain = capped_domain(limit, free, symbols(comparison.capped))
        stages: list[list[sympy.Symbol]] = []
        gone: list[sympy.Symbol] = []
        while stage := [x for x in free.infected if x not in gone]:
            for _ in free.infected:
                stage = [x for x in stage if domain.nonnegative(shortfall(limit, free, x, stage, gone))]
            if not stage:
                break
            stages, gone = [*stages, stage], [*gone, *stage]
        else:
            yield replace(comparison, stages=tuple(map(names, stages[:-1])))


def carriers(free: DiseaseFree) -> Iterator[Persistence]:
    """Each strain that can infect, then all of them together."""
    strains = [block for block in blocks(free.growth) if any(free.new[i][j] != 0 for i in block for j in block)]
    for block in (*strains, sorted(k for strain in strains for k in strain)):
        yield Persistence(names(free.infected[k] for k in block))
