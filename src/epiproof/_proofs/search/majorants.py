"""A linear bound on the infected compartments that holds in the end, though it lies above the linearisation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

import sympy

from epiproof._proofs.checker.certificate import Majorant, Rows
from epiproof._proofs.checker.disease_free import DiseaseFree
from epiproof._proofs.checker.polytope import Estimates
from epiproof._proofs.checker.ratios import normal
from epiproof._proofs.search.estimates import ZERO, Estimator, Uses, factors_of
from epiproof._proofs.search.problem import Problem, Terms, terms
from epiproof._proofs.search.regions import limits


def majorants(problem: Problem, free: DiseaseFree) -> Iterator[Majorant]:
    """Drop each loss that is not linear. Write each gain as an infected compartment times a factor, and bound that."""
    totals = limits(problem)
    system = problem.system.in_the_limit(totals)
    estimator, infected = Estimator(problem, system), free.infected
    new, rest, multipliers = [], [], []
    for x in infected:
        change = terms(system.rates[x], system.states)
        births = terms(problem.fixed(problem.structure.new_infections.get(x.name, ZERO)), system.states)
        rest.append(tuple(normal(change.pop(y, ZERO) - births.get(y, ZERO)) for y in infected))
        gains: dict[sympy.Symbol, Terms] = {y: {sympy.S.One: births[y]} if y in births else {} for y in infected}
        for part, value in change.items():
            if not system.domain.nonnegative(-value * part):
                held = [y for y in infected if y in factors_of(part)]
                if not held:
                    return
                source = _source(free, held)
                gains[source][part / source] = value
        uses: dict[int, sympy.Expr] = defaultdict(lambda: ZERO)
        row = []
        for y, parts in gains.items():
            if (most := estimator.total_at_most(parts)) is None:
                return
            row.append(normal(most.level))
            for k, factor in most.uses.items():
                uses[k] += factor * y
        new.append(tuple(row))
        multipliers.append(uses)
    used = {k for uses in multipliers for k in uses}
    for k in reversed(range(len(estimator.rows))):
        used |= set(estimator.rows[k]) if k in used else set()

    def table(rows: Iterable[Uses]) -> Rows:
        return tuple(tuple(row.get(k, ZERO) for k in sorted(used)) for row in rows)

    found = Estimates(tuple(estimator.forms[k] for k in sorted(used)), table(estimator.rows[k] for k in sorted(used)))
    yield Majorant(tuple(new), tuple(rest), table(multipliers), found, totals)


def _source(free: DiseaseFree, held: list[sympy.Symbol]) -> sympy.Symbol:
    """Of the infected factors of a term such as I E/N, one that infects."""
    return max(held, key=lambda y: any(row[free.infected.index(y)] != 0 for row in free.new))
