"""Equilibria by search, where algebra cannot list them. Nothing proves that all are found."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterator, Sequence

import flint
import numpy as np
import sympy
from scipy import optimize

from epiproof._algebra.balls import BALLS, precision
from epiproof._algebra.jets import Jets
from epiproof._algebra.limits import AlgebraLimit
from epiproof._algebra.numeric import Floats, numeric_function
from epiproof._algebra.resting import run_to_rest
from epiproof._analysis.structure.roles import closure, faces
from epiproof._analysis.structure.system import Point, System
from epiproof._model.flows import pieces
from epiproof._model.symbols import initial_symbol

MOST_FACES = 24
MOST_FOR_FACES = 40  # compartments; past it only the whole and the disease-free face are searched
STARTS = 40
SETTLING_CALLS = 20_000
NEWTON_STEPS = 12
CONVERGED = 1e-45  # the relative size of Newton's last step


def numerical_equilibria(system: System, absent: Collection[str] = ()) -> list[Point]:
    model, names = system.model, system.names
    healthy = closure(model, names, set(names) - set(system.structure.infected))
    searched = faces(model, names, MOST_FACES) if len(names) <= MOST_FOR_FACES else [frozenset(names)]
    points: list[Point] = []
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        balance = _Balance(system)
        for face in dict.fromkeys(frozenset(face) - set(absent) for face in (*searched, healthy)):
            guesses: list[Floats] = []
            for guess in balance.roots([i for i, name in enumerate(names) if name in face]):
                if not any(np.allclose(guess, other, rtol=1e-6, atol=0) for other in guesses):
                    guesses.append(guess)
                    point = polished(system, guess)
                    if point and not any(point.is_near(other, 1e-20) for other in points):
                        points.append(point)
    return points


class _Balance:
    """Each equation as log(gains/losses) in log(x): nearly linear, whatever the sizes of the compartments."""

    def __init__(self, system: System) -> None:
        terms = [pieces(equation) or [sympy.S.Zero] for equation in system.equations.values()]
        self._owners = np.array([row for row, own in enumerate(terms) for _ in own])
        self._terms = numeric_function([term for own in terms for term in own], system.states, system.values.varying)
        self._rates = numeric_function(list(system.rates.values()), system.states, system.values.varying)
        self._start = np.array([float(system.values.known.get(initial_symbol(name), 1)) for name in system.names])
        self._draw = np.random.default_rng(0)

    def _sides(self, state: Floats) -> tuple[Floats, Floats]:
        terms = np.asarray(self._terms(state), dtype=float)
        gains, losses = (np.bincount(self._owners, np.maximum(side, 0)) for side in (terms, -terms))
        return gains.astype(float), losses.astype(float)

    def roots(self, present: Sequence[int]) -> Iterator[Floats]:
        def state_of(logs: Floats) -> Floats:
            state = np.zeros(len(self._start))
            state[present] = np.exp(np.clip(logs, -200, 200))
            return state

        def residual(logs: Floats) -> Floats:
            gains, losses = self._sides(state_of(logs))
            ratios: Floats = np.log(gains[present] + 1e-300) - np.log(losses[present] + 1e-300)
            return np.nan_to_num(ratios, nan=1e3)

        for start in self._starts(present):
            state = state_of(optimize.root(residual, np.log(start), method="hybr").x if present else start)
            gains, losses = self._sides(state)
            if np.all(np.abs(gains - losses) <= 1e-6 * (gains + losses)):
                # A compartment that nothing feeds at these values dies away.
                yield np.where(gains > 0, state, 0.0)
            elif present and np.any(gains[present] == 0):
                yield from self.roots([index for index in present if gains[index] > 0])
                return

    def _starts(self, present: Sequence[int]) -> Iterator[Floats]:
        scale = float(np.abs(self._start).sum()) or 1.0
        seeded = np.zeros(len(self._start))
        seeded[present] = np.maximum(self._start[present], 1e-4 * scale)
        yield seeded[present]
        if present:
            reached, _ = run_to_rest(
                lambda x: self._rates(np.maximum(x, 0)),
                seeded,
                most_calls=SETTLING_CALLS,
                relative=1e-5,
                absolute=1e-14 * scale,
            )
            settled = np.maximum(reached[present], 1e-12 * scale)
            yield settled
            for attempt in range(max(2, min(STARTS, 600 // len(present)))):
                yield (settled if attempt % 2 else scale) * 10 ** self._draw.uniform(-4, 1, len(present))


def polished(system: System, guess: Floats) -> Point | None:
    """Newton's method at high precision. A guess that does not converge is no regular equilibrium."""
    state = {name: flint.arb(float(value)) for name, value in zip(system.states, guess, strict=True)}
    present = [name for name in system.states if not state[name].is_zero()]
    equations = [system.equations[name.name] for name in present]
    with precision():
        for _ in range(NEWTON_STEPS if present else 0):
            jets = Jets(BALLS, state, system.values.varying, present)
            try:
                slopes = flint.arb_mat(jets.jacobian(equations, present))
                step = slopes.solve(flint.arb_mat([[jets.value(one)] for one in equations]), algorithm="approx")
            except (AlgebraLimit, ZeroDivisionError):
                return None
            state = state | {name: (state[name] - step[row, 0]).mid() for row, name in enumerate(present)}
            if not all(state[name] > 0 for name in present):
                return None
            if all(abs(step[row, 0]) < CONVERGED * state[name] for row, name in enumerate(present)):
                break
        else:
            if present:
                return None
        return Point(BALLS, {name: value * flint.arb(1, CONVERGED) for name, value in state.items()}, proved=False)
