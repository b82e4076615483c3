"""Values and states at which a theorem fails."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import sympy

from epiproof._algebra.numeric import as_float, numeric_function
from epiproof._model.symbols import TIME
from epiproof._proofs.checker.certificate import Certificate, Named, Region, TheoremId, Witness
from epiproof._proofs.checker.disease_free import DiseaseFree
from epiproof._proofs.checker.stated_region import check_leaving, face_of, walls_of
from epiproof._proofs.checker.system import system_of
from epiproof._proofs.search.disease_free import threshold
from epiproof._proofs.search.equilibria import Dynamics, Point, Vector, endemic_states, samples
from epiproof._proofs.search.problem import Problem, attempt, passes

OUTFLOW_SAMPLES = 20
EXIT_SAMPLES, EXIT_POINTS = 5, 60
SAMPLES = 240  # divided by the number of compartments
NEAR_THRESHOLD = 0.98  # a backward branch is met just below R0 = 1


def _rounded(values: Point) -> Named:
    return {p.name: sympy.Rational(f"{value:.4g}") for p, value in values.items()}


def outflows(problem: Problem) -> Iterator[Certificate]:
    """Empty one compartment, and look whether it falls: from the initial state first."""
    model, random = problem.model, np.random.default_rng(0)
    start = np.array([as_float(model.initial_values.get(name, sympy.S.One)) for name in model.names])
    start = np.where(np.isfinite(start), start, 1.0)
    own = [{p.name: v for p, v in model.values.items()}] if model.has_values else []
    for values in own or map(_rounded, samples(problem, OUTFLOW_SAMPLES)):
        fixed = {p: values[p.name] for rate in model.rates.values() for p in rate.free_symbols if p.name in values}
        rates = numeric_function([rate.xreplace({**fixed, TIME: 0}) for rate in model.rates.values()], model.states)
        for k in range(OUTFLOW_SAMPLES):
            state = np.max(start, initial=1) * np.exp(random.normal(0, 2, len(start))) if k else start
            for empty in range(len(start)):
                trial = [0.0 if j == empty else float(f"{value:.3g}") for j, value in enumerate(state)]
                if rates(trial)[empty] < 0:
                    witness = Witness(dict(zip(model.names, (sympy.Rational(str(v)) for v in trial), strict=True)))
                    yield Certificate("positivity", values, Region(), witness=witness)


def at_values(problem: Problem, theorem: TheoremId) -> Iterator[Certificate]:
    """With all values fixed: the equilibria that contradict the theorem, if there are any."""
    dynamics = Dynamics(problem.system)
    if states := _contradicting(problem, dynamics, {}, theorem, tries=40):
        witness = Witness(equilibria=tuple(map(dynamics.box, states)))
        yield Certificate(
            theorem, problem.values, problem.region, threshold=attempt(threshold, problem), witness=witness
        )


def _contradicting(problem: Problem, dynamics: Dynamics, values: Point, theorem: TheoremId, tries: int) -> list[Vector]:
    states = endemic_states(problem, dynamics, values, tries)
    if theorem == "disease-free-global":
        return list(islice(states, 1))
    found = list(islice((state for state in states if theorem == "endemic-unique" or np.all(state > 0)), 2))
    if len(found) == 1 and theorem == "endemic-global":
        return found if np.max(np.linalg.eigvals(dynamics.jacobian(found[0], values)).real) > 0 else []
    return found if len(found) == 2 else []


def elsewhere(problem: Problem, free: DiseaseFree, new: sympy.Matrix, theorem: TheoremId) -> Iterator[Named]:
    """Other values of the parameters at which the theorem seems to fail."""
    dynamics = Dynamics(problem.system)
    constants = dynamics.constants
    matrices = numeric_function([*new, *(new - sympy.Matrix(free.growth))], constants)
    rates = [p for p in constants if new.has(p) and not (new - sympy.Matrix(free.growth)).has(p)]
    unbounded = {part.name for part in problem.model.parameters if part.low == 0 and part.high.is_infinite}
    levers = [p for p in rates if p.name in unbounded and not any(value.has(p) for value in free.state.values())]

    def r0(values: Point) -> float:
        f, v = np.reshape(matrices([values[p] for p in constants]), (2, new.rows, new.rows))
        return float(np.max(np.abs(np.linalg.eigvals(f @ np.linalg.pinv(v))))) if np.all(np.isfinite(f + v)) else np.nan

    for values in samples(problem, SAMPLES // max(4, len(dynamics.states))):
        for _ in range(30 if theorem == "disease-free-global" else 0):
            scale = (NEAR_THRESHOLD / now) ** 0.5 if (now := r0(values)) > 0 else 1.0
            values = {p: value * scale if p in levers else value for p, value in values.items()}
        if (r0(values) < 1) == (theorem == "disease-free-global") and _contradicting(
            problem, dynamics, values, theorem, tries=4
        ):
            yield _rounded(values)


def fixed_at(problem: Problem, values: Named) -> Problem:
    """The problem at these values, which may include the levels of its totals."""
    known = {p: values[p.name] for p in problem.system.constants}
    totals = tuple(
        replace(t, level=t.level.xreplace(known), weights={name: w.xreplace(known) for name, w in t.weights.items()})
        for t in problem.region.totals
    )
    parameters = {part.name: values[part.name] for part in problem.model.parameters}
    return replace(problem, values=parameters, region=replace(problem.region, totals=totals))


def exits(problem: Problem) -> Iterator[Certificate]:
    """States on the faces of the stated region: its corners first, then points near its edges."""
    model, random = problem.model, np.random.default_rng(0)
    own = [{p.name: v for p, v in model.values.items()}] if model.has_values else []
    for values in own or map(_rounded, samples(problem, EXIT_SAMPLES)):
        system = system_of(model, values, Region())
        walls, size = walls_of(model, values, system), len(system.rates)
        powers = [*(np.where(row, 0, -np.inf) for row in np.eye(size)), *random.integers(-6, 7, (EXIT_POINTS, size))]
        for wall in walls:
            face = face_of(system, wall, walls)
            if face is None or (
                system.parameters.within(face).nonnegative(system.derivative(wall.form))
                and wall.constraint.relation != "="
            ):
                continue
            for row in powers:
                free = {
                    x: sympy.Integer(10) ** int(n) if np.isfinite(n) else sympy.S.Zero
                    for x, n in zip(system.rates, row, strict=True)
                }
                witness = Witness({x.name: face.get(x, x).xreplace(free) for x in system.rates})
                if passes(check_leaving, system, walls, witness):
                    yield Certificate("region", values, Region(), witness=witness)
