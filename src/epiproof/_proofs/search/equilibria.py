"""Equilibria in floating point, to guide the search and to centre its boxes."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

import flint
import numpy as np
import sympy
from numpy.typing import NDArray

from epiproof._algebra.numeric import NumericFunction, as_float, numeric_function
from epiproof._proofs.checker.certificate import Box
from epiproof._proofs.checker.enclosure import BITS, ball
from epiproof._proofs.checker.system import System, by_symbol
from epiproof._proofs.search.problem import Problem

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]
Point = Mapping[sympy.Symbol, float]
RADIUS = sympy.Rational(1, 10**9)
SMALL_RADIUS = sympy.Rational(1, 10**22)
NEWTON_STEPS = 40
SETTLING_STEPS = 250
NEGLIGIBLE = 1e-13  # beside the largest compartment


@contextmanager
def quietly() -> Iterator[None]:
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


class Dynamics:
    """The reduced system as functions of floats."""

    def __init__(self, system: System) -> None:
        self.system = system.reduced()
        self.states = self.system.states
        self.constants = sorted(system.constants, key=str)
        self._rates = numeric_function(self.system.rates.values(), [*self.states, *self.constants])
        self._rest = numeric_function(system.eliminated.values(), [*self.states, *self.constants])

    @cached_property
    def _jacobian(self) -> NumericFunction:
        entries = [rate.diff(x) for rate in self.system.rates.values() for x in self.states]
        return numeric_function(entries, [*self.states, *self.constants])

    def _arguments(self, state: Vector, values: Point) -> list[float]:
        return [*map(float, state), *(values[p] for p in self.constants)]

    def rates(self, state: Vector, values: Point) -> Vector:
        return np.asarray(self._rates(self._arguments(state, values)))

    def jacobian(self, state: Vector, values: Point) -> Vector:
        return np.asarray(self._jacobian(self._arguments(state, values))).reshape(len(state), len(state))

    def is_inside(self, state: Vector, values: Point) -> bool:
        return bool(np.all(state >= 0) and np.all(np.asarray(self._rest(self._arguments(state, values))) > 0))

    def inside(self, state: Vector, values: Point) -> Vector:
        """The state, shrunk until it leaves something of each total."""
        return next((small for k in range(80) if self.is_inside(small := state * 0.7**k, values)), state)

    def newton(self, start: Vector, values: Point) -> Vector | None:
        """An equilibrium with the same zeros as the start, by Newton's method on the growth rates per head."""
        state, alive = start.copy(), start > 0
        with quietly():
            for _ in range(NEWTON_STEPS):
                x, f = state[alive], self.rates(state, values)
                slopes = (self.jacobian(state, values)[np.ix_(alive, alive)] * x - np.diag(f[alive])) / x[:, None]
                try:
                    step = np.linalg.solve(slopes, -f[alive] / x)
                except np.linalg.LinAlgError:
                    return None
                size = np.max(np.abs(step), initial=0)
                if not np.isfinite(size):
                    return None
                state[alive] *= np.exp(step / max(1, size / 2))
                if size < 1e-11:
                    real = np.all(x > NEGLIGIBLE * np.max(x, initial=0)) and not np.any(f[~alive])
                    return state if real and self.is_inside(state, values) else None
        return None

    def settled(self, start: Vector, values: Point) -> Vector:
        """Where implicit Euler steps of growing length lead. They damp cycles, and they keep the state positive."""
        state, one = start.copy(), np.eye(len(start))
        with quietly():
            length = first = 0.1 / max(np.max(np.abs(np.diag(self.jacobian(state, values))), initial=0), 1e-12)
            for _ in range(SETTLING_STEPS):
                jacobian = self.jacobian(state, values)
                try:
                    after = state + np.linalg.solve(one / length - jacobian, self.rates(state, values))
                except np.linalg.LinAlgError:
                    break
                after[(start == 0) & (np.abs(after) < NEGLIGIBLE * np.max(state, initial=0))] = 0
                if self.is_inside(after, values) and np.all(after <= 4 * state + (state == 0) * after):
                    if length > 1e9 * first and np.allclose(after, state, 1e-9, NEGLIGIBLE * np.max(state)):
                        break
                    state, length = after, length * 2
                else:
                    length /= 3
        return state

    def box(self, state: Vector) -> Box:
        centre = {x.name: rounded(value, 14) for x, value in zip(self.states, state, strict=True)}
        return Box(centre, RADIUS)

    def small_box(self, state: Vector) -> Box:
        """A box far smaller than a float can place: Newton's steps, with the rates taken in high precision."""
        centre = {x: rounded(value, 15) for x, value in zip(self.states, state, strict=True)}
        for _ in range(3):
            with flint.ctx.workprec(BITS):
                at = {x: ball(value, {}) for x, value in centre.items()}
                rates = [float(ball(rate, at)) for rate in self.system.rates.values()]
            step = np.linalg.solve(self.jacobian(state, {}) * state, rates) * state
            centre = {x: value - rounded(change, 12) for (x, value), change in zip(centre.items(), step, strict=True)}
        return Box({x.name: sympy.Rational(str(value.evalf(30))) for x, value in centre.items()}, SMALL_RADIUS)


def rounded(value: float, digits: int) -> sympy.Rational:
    return sympy.Rational(f"{value:.{digits - 1}e}")


def start_of(problem: Problem, dynamics: Dynamics, values: Point) -> Vector:
    """The file's initial state, made positive."""
    given = np.array([as_float(problem.model.initial_values.get(x.name, sympy.S.One)) for x in dynamics.states])
    given = np.where(np.isfinite(given), given, 1.0)
    return dynamics.inside(np.maximum(given, 1e-3 * (np.max(given, initial=0) or 1.0)), values)


def samples(problem: Problem, count: int) -> Iterator[Point]:
    """Seeded values of the free parameters inside their ranges: near the file's at first, then ever further."""
    random, parts = np.random.default_rng(0), {part.name: part for part in problem.model.parameters}
    for k in range(count if problem.system.constants else 1):
        point = {}
        for p in sorted(problem.system.constants, key=str):
            part, factor = parts.get(p.name), float(np.exp(random.normal(0, min(2.5, 0.1 + 0.08 * k))))
            low, high = (as_float(part.low), as_float(part.high)) if part else (0.0, np.inf)
            value = as_float(part.value) if part and part.value is not None else np.nan
            if not low < value < high:
                value = max(low, min(0.0, high - 1)) + min(0.3, (high - low) / 2)
            if np.isfinite(high - low):
                odds = (value - low) / (high - value) * factor
                point[p] = (low + high * odds) / (1 + odds)
            else:
                edge = low if np.isfinite(low) else high if np.isfinite(high) else 0.0
                point[p] = edge + (value - edge) * factor
        for p, limit in by_symbol(problem.region.below).items():
            if point[p] >= (most := float(limit.xreplace(point))):
                point[p] = most * random.uniform(0.1, 0.9)
        yield point


def trimmed(state: Vector) -> Vector:
    """The state with zeros for what has all but died out."""
    return np.where(state > 100 * NEGLIGIBLE * np.max(state, initial=0), state, 0.0)


def distinct(found: list[Vector], state: Vector | None) -> bool:
    return state is not None and not any(np.allclose(state, other, rtol=1e-6, atol=0) for other in found)


def endemic_states(problem: Problem, dynamics: Dynamics, values: Point, tries: int) -> Iterator[Vector]:
    """Different equilibria with infection: the one that solutions seem to reach, then those near random starts."""
    infected = np.array([x in problem.infected for x in dynamics.states])
    found: list[Vector] = []
    for guess in _guesses(problem, dynamics, values, infected, tries):
        state = dynamics.newton(guess, values)
        if state is not None and np.any(state[infected] > 0) and distinct(found, state):
            found.append(state)
            yield state


def _guesses(problem: Problem, dynamics: Dynamics, values: Point, infected: Mask, tries: int) -> Iterator[Vector]:
    start, random = start_of(problem, dynamics, values), np.random.default_rng(1)
    yield trimmed(end := dynamics.settled(start, values))
    yield start
    for k in range(len(start)):
        if (face := _face_without(dynamics, start, values, k, infected)) is not None:
            yield trimmed(dynamics.settled(face, values))
    for _ in range(min(tries, 4) if problem.is_large else tries):
        yield dynamics.inside(np.max(end) * np.exp(random.uniform(-6, 0, len(end))), values)


def _face_without(dynamics: Dynamics, start: Vector, values: Point, k: int, infected: Mask) -> Vector | None:
    """The start on an invariant face that keeps some infection: without a strain, or an immune response."""
    empty = np.arange(len(start)) == k
    for _ in start:
        state = np.where(empty, 0.0, start)
        if not np.any(state[infected]):
            break
        if not np.any(dynamics.rates(state, values)[empty]):
            return state
        empty |= infected & np.any(dynamics.jacobian(state, values)[empty] > 0, axis=0)
    return None
