"""The other ways to split the infected equations into F and V. Each gives its own R0, with the same threshold.

Authors differ on three kinds of term: an infection in one of several kinds of host, which may count as a step on
the way; shedding and infected births; and the return to an earlier stage. Going on to the next stage is never new.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import flint
import sympy

from epiproof._algebra import spectrum
from epiproof._algebra.balls import precision
from epiproof._algebra.graphs import reachable
from epiproof._algebra.limits import AlgebraLimit
from epiproof._analysis.claims.facts import Facts
from epiproof._model.flows import gathered
from epiproof._model.symbols import symbols

MOST_TERMS = 8
MOST_INFECTED = 16

Term = tuple[str, sympy.Expr]  # a gain, with the compartment that it enters


def doubtful_terms(facts: Facts) -> list[Term]:
    """The gains of the infected that some author may count as new infections."""
    structure, model = facts.system.structure, facts.model
    infected = structure.infected
    inner = [flow for flow in model.flows if flow.source in infected and flow.target in infected]
    onward = {name: {flow.target or "" for flow in inner if flow.source == name} for name in infected}
    stage, reached = dict.fromkeys(structure.new_infections, 0), set(structure.new_infections)
    while reached := {name for earlier in reached for name in onward[earlier] if name not in stage}:
        stage |= dict.fromkeys(reached, max(stage.values()) + 1)
    terms: dict[tuple[str | None, str], list[sympy.Expr]] = {}
    for flow in model.flows:
        source, target = flow.source, flow.target
        if target is None or target not in infected:
            continue
        returns = stage.get(target, 0) < stage.get(source or "", 0) and source in reachable([target], onward)
        if source not in infected or returns:
            terms.setdefault((source, target), []).append(flow.rate)
    return [(target, gathered(rates)) for (_, target), rates in terms.items()]


class Splits:
    """The numbers of all splits at one set of parameters."""

    def __init__(self, facts: Facts, terms: Sequence[Term]) -> None:
        system, self._radius = facts.system, facts.invasion.radius
        infected = system.structure.infected
        self._slopes: list[flint.arb_mat] = []
        if self._radius is None or len(infected) > MOST_INFECTED:
            return
        gains = [system.values(rate) for _, rate in terms]
        try:
            rows = system.evaluate(
                self._radius.point,
                lambda numbers, jets: spectrum.as_balls(numbers, jets.jacobian(gains, symbols(infected))).tolist(),
            )
        except AlgebraLimit:
            return
        for (target, _), row in zip(terms, rows, strict=True):
            self._slopes.append(flint.arb_mat([row if name == target else [0] * len(row) for name in infected]))

    def choices(self) -> Iterator[tuple[int, ...]]:
        """Each set of terms that may be the new infections, the smallest first."""
        usable = [rank for rank, slope in enumerate(self._slopes) if any(entry > 0 for entry in slope.entries())]
        for count in range(1, len(usable) + 1) if len(usable) <= MOST_TERMS else ():
            yield from combinations(usable, count)

    def number(self, choice: tuple[int, ...]) -> flint.arb | None:
        """None unless F is non-negative and V is a non-singular M-matrix."""
        if self._radius is None or not self._slopes:
            return None
        with precision():
            new = sum((self._slopes[rank] for rank in choice[1:]), self._slopes[choice[0]])
            moves = self._radius.transitions - self._radius.new + new
            span = range(new.nrows())
            try:
                inverse = moves.inv()
            except ZeroDivisionError:
                return None
            if any(new[i, j] < 0 or inverse[i, j] < 0 or (i != j and moves[i, j] > 0) for i in span for j in span):
                return None
            return max(value.real.mid() for value in flint.acb_mat(new * inverse).eig(algorithm="approx"))
