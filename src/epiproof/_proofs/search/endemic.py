"""Certificates for the endemic equilibrium: its existence, the reductions, and the methods that may apply."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

import numpy as np
import sympy

from epiproof._algebra.numeric import numeric_function
from epiproof._model.symbols import endemic_symbol
from epiproof._proofs.checker.attraction import Compound
from epiproof._proofs.checker.certificate import Box, Certificate, Inflow, Persistence, Reduction, Total
from epiproof._proofs.checker.disease_free import DiseaseFree
from epiproof._proofs.checker.endemic import core_of
from epiproof._proofs.checker.existence import check_persistence, check_spread
from epiproof._proofs.checker.matrices import blocks
from epiproof._proofs.checker.ratios import normal
from epiproof._proofs.checker.rejection import Rejected
from epiproof._proofs.checker.system import System
from epiproof._proofs.search.equilibria import Dynamics, Point, endemic_states, samples
from epiproof._proofs.search.methods import Method, Setting, compound, descent, polynomial, quadratic, volterra
from epiproof._proofs.search.problem import Problem, attempt, names, passes, until_rejected
from epiproof._proofs.search.regions import ceilings, limits
from epiproof._proofs.search.uniqueness import eliminations

METHODS: dict[str, Method] = {
    "volterra": volterra.candidates,
    "quadratic": quadratic.candidates,
    "compound": compound.candidates,
    "polynomial": polynomial.candidates,
}
TRIED = (*METHODS, "descent")
MOST_SAMPLES = 200
MOST_EXAMPLES = 4
MOST_REDUCTIONS = 8


def unique(problem: Problem, base: Certificate, free: DiseaseFree | None) -> Iterator[Certificate]:
    if (existence := _existence(problem, free, [])) is None:
        raise Rejected("not_persistent")
    totals = limits(problem)
    for uniqueness in eliminations(problem, problem.system.in_the_limit(totals), free):
        yield replace(base, existence=existence, reduction=Reduction(totals), uniqueness=uniqueness)


def attracting(problem: Problem, base: Certificate, free: DiseaseFree | None) -> Iterator[Certificate]:
    point = _example(problem, free)
    if point is None:
        return
    absent = [x for x in problem.system.rates if point[endemic_symbol(x.name)] == 0]
    existence = _existence(problem, free, absent)
    if existence is None and problem.system.constants:
        return
    for method, (variant, totals) in product(METHODS.values(), _reductions(problem, bool(existence) and not absent)):
        limit = variant.system.in_the_limit(totals)
        reduction = Reduction(totals, names(_dropped(limit.reduced(), problem.infected)), names(absent))
        # With all values fixed, a box around x* can show a sign that its equations alone do not.
        boxes: list[Box | None] = [None] if existence else []
        if not limit.constants and not (existence and problem.is_large):
            dynamics = Dynamics(limit)
            boxes.append(dynamics.box(np.array([point[endemic_symbol(x.name)] for x in dynamics.states])))
        for box in boxes:
            core = attempt(core_of, variant.system, reduction, box)
            certificate = replace(base, region=variant.region, existence=existence, enclosure=box, reduction=reduction)
            for attraction in (
                until_rejected(method(Setting(variant, core, point, not (box or absent)))) if core else ()
            ):
                if not isinstance(attraction, Compound):
                    yield replace(certificate, attraction=attraction)
                elif uniqueness := next(eliminations(variant, limit, free), None):
                    yield replace(certificate, attraction=attraction, uniqueness=uniqueness)
    if existence and not absent and not problem.system.constants:
        yield from until_rejected(_descending(problem, replace(base, existence=existence), point))


def _descending(problem: Problem, base: Certificate, point: Point) -> Iterator[Certificate]:
    """The costliest method comes last. It makes reductions of its own, and has no hope beside a second equilibrium."""
    dynamics = Dynamics(problem.system)
    if len(list(islice(endemic_states(problem, dynamics, {}, tries=4), 2))) == 1:
        state = {x: point[endemic_symbol(x.name)] for x in problem.system.rates}
        box = dynamics.small_box(np.array([state[x] for x in dynamics.states]))
        if found := descent.candidate(problem, box, state):
            yield replace(base, enclosure=box, reduction=found[0], attraction=found[1])


def _example(problem: Problem, free: DiseaseFree | None) -> Point | None:
    """Values with R0 > 1, and a stable endemic equilibrium there."""
    dynamics = Dynamics(problem.system)

    def invades(values: Point) -> bool:
        if free is None or not values:
            return True
        growth = numeric_function([entry for row in free.growth for entry in row], list(values))([*values.values()])
        matrix = np.reshape(growth, (len(free.infected), -1))
        return bool(np.all(np.isfinite(matrix)) and np.max(np.linalg.eigvals(matrix).real) > 0)

    for values in islice(filter(invades, samples(problem, MOST_SAMPLES)), MOST_EXAMPLES):
        for state in endemic_states(problem, dynamics, values, tries=12):
            if np.max(np.linalg.eigvals(dynamics.jacobian(state, values)).real) < 0:
                known = {**values, **dict(zip(dynamics.states, map(float, state), strict=True))}
                known |= {x: float(value.xreplace(known)) for x, value in problem.system.eliminated.items()}
                return {**values, **{endemic_symbol(x.name): known[x] for x in problem.system.rates}}
    return None


def _existence(problem: Problem, free: DiseaseFree | None, absent: list[sympy.Symbol]) -> Persistence | Inflow | None:
    system = problem.system
    if free is None:
        face = attempt(system.face, absent)
        return Inflow(names(problem.infected)) if face and passes(check_spread, face, []) else None
    options = (Persistence(names(free.infected[k] for k in block)) for block in blocks(free.growth))
    return next((option for option in options if passes(check_persistence, system, free, option, absent)), None)


def _reductions(problem: Problem, with_limits: bool) -> list[tuple[Problem, tuple[Total, ...]]]:
    """The system as it is, then on its limiting totals, with each choice of the compartments that they determine."""

    def choices(totals: tuple[Total, ...]) -> Iterator[tuple[Total, ...]]:
        healthy = [name for name in problem.model.names if name not in names(problem.infected)]
        return product(
            *(
                [
                    total,
                    *(replace(total, eliminated=n) for n in healthy if n in total.weights and n != total.eliminated),
                ]
                if total.eliminated in problem.model.names
                else [total]
                for total in totals
            )
        )

    totals = limits(problem) if with_limits else ()
    found: list[tuple[Problem, tuple[Total, ...]]] = []
    for own in islice(choices(problem.region.totals), MOST_REDUCTIONS):
        variant = replace(problem, region=replace(problem.region, totals=own)) if own else problem
        found += [(variant, chosen) for chosen in ([(), *islice(choices(totals), MOST_REDUCTIONS)] if totals else [()])]
    if problem.is_large:
        return found[:2]
    below = ceilings(problem) if with_limits else ()
    return found[:MOST_REDUCTIONS] + ([(problem, (*totals, *below))] if below else [])


def _dropped(system: System, infected: tuple[sympy.Symbol, ...]) -> list[sympy.Symbol]:
    """The compartments that do not feed back into the transmission of infection."""
    slopes = {x: {y: normal(f.diff(y)) for y in system.rates if f.has(y)} for x, f in system.rates.items()}
    kept = {y for x in infected for y, slope in slopes[x].items() if slope.has(*system.states)} or set(infected)
    while True:
        rest = [x for x in system.rates if x not in kept]
        more = {y for x in kept for y, slope in slopes[x].items() if slope != 0}
        more |= {x for x in rest if any(slope.has(*rest) for y, slope in slopes[x].items() if y in rest)}
        if more <= kept:
            return rest
        kept |= more
