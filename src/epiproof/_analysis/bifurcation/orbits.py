"""Periodic solutions by collocation at Gauss points, on a mesh that follows the solution (Doedel, 1981).

The unknowns are the logarithms of the compartments, since infection can fall by many powers of ten between two
outbreaks. Time is measured in periods.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy
from scipy import sparse
from scipy.sparse.linalg import splu

from epiproof._algebra.numeric import Floats, numeric_function
from epiproof._analysis.bifurcation.hopf import Reduced

DEGREE = 4
NEWTON_STEPS = 8
CONVERGED = 1e-7  # the size of the last correction
DIFFERENCE = 1e-6
BORDER = 1e-9  # small rows are the last to be taken as pivots, so the two dense ones cause no fill

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(DEGREE)
_POINTS, _WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2
_NODES = np.linspace(0, 1, DEGREE + 1)
_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))  # from values at the nodes to coefficients
_VALUES = np.vander(_POINTS, DEGREE + 1, increasing=True) @ _POWERS
_SLOPES = (np.vander(_POINTS, DEGREE, increasing=True) * np.arange(1, DEGREE + 1)) @ _POWERS[1:]


class Formulas:
    """Formulas in the compartments and the parameter, for many states at once."""

    def __init__(self, equations: Reduced, formulas: list[sympy.Expr]) -> None:
        self._function = numeric_function(formulas, [*equations.names, equations.parameter])
        self._on_arrays = self._function.over({"Pow": np.power, "exp": np.exp, "log": np.log, "sqrt": np.sqrt})

    def __call__(self, states: Floats, parameter: float) -> Floats:
        """A row for each row of `states`."""
        try:
            return np.stack(np.broadcast_arrays(states[:, 0], *self._on_arrays([*states.T, parameter]))[1:], axis=1)
        except (NameError, ValueError, ArithmeticError):  # a condition, or a rarer function
            return np.array([self._function([*state, parameter]) for state in states])


@dataclass(frozen=True)
class Orbit:
    """A closed curve, or a change of one."""

    mesh: Floats  # from 0 to 1
    logs: Floats  # a row for each node; the last node of an interval is the first of the next
    log_period: float
    parameter: float

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.mesh)

    @cached_property
    def pieces(self) -> Floats:
        return self.logs[_nodes_of(len(self.widths))]

    @cached_property
    def weights(self) -> Floats:
        """Of the nodes, in a mean over the period."""
        return np.repeat(self.widths / DEGREE, DEGREE)[:, None]

    @cached_property
    def swing(self) -> Floats:
        """The departure from the mean."""
        return np.asarray(self.logs - (self.weights * self.logs).sum(axis=0))

    @property
    def size(self) -> float:
        return float(np.sqrt((self.weights * self.swing**2).sum()))

    def at(self, times: Floats) -> Floats:
        ranks = np.clip(np.searchsorted(self.mesh, times, side="right") - 1, 0, len(self.widths) - 1)
        basis = np.vander((times - self.mesh[ranks]) / self.widths[ranks], DEGREE + 1, increasing=True) @ _POWERS
        return np.asarray(np.einsum("tj,tjn->tn", basis, self.pieces[ranks]))

    def on(self, mesh: Floats) -> Orbit:
        return replace(self, mesh=mesh, logs=self.at(times_of(mesh)))

    def plus(self, other: Orbit, times: float) -> Orbit:
        period, parameter = self.log_period + times * other.log_period, self.parameter + times * other.parameter
        return Orbit(self.mesh, self.logs + times * other.logs, period, parameter)

    def fitting_mesh(self, count: int) -> Floats:
        """One whose intervals have equal errors, as judged by the jumps of the highest derivative."""
        highest = np.einsum("j,kjn->kn", _POWERS[-1], self.pieces) / self.widths[:, None] ** DEGREE
        jumps = np.abs(highest - np.roll(highest, 1, axis=0)).max(axis=1) / (self.widths + np.roll(self.widths, 1))
        density = (jumps + np.roll(jumps, -1)) ** (1 / (DEGREE + 1))
        density += 0.2 * (density @ self.widths) + 1e-9
        total = np.concatenate([[0], np.cumsum(density * self.widths)])
        return np.interp(np.linspace(0, total[-1], count + 1), total, self.mesh)


def times_of(mesh: Floats, each: int = DEGREE) -> Floats:
    return (mesh[:-1, None] + np.diff(mesh)[:, None] * np.arange(each) / each).ravel()


def _nodes_of(count: int) -> np.ndarray[tuple[int, ...], np.dtype[np.int_]]:
    return (DEGREE * np.arange(count)[:, None] + np.arange(DEGREE + 1)) % (DEGREE * count)


class Collocation:
    def __init__(self, equations: Reduced) -> None:
        self._rates = Formulas(equations, list(equations.rates))

    def _growth(self, logs: Floats, parameter: float) -> Floats:
        states = np.exp(logs)
        return self._rates(states, parameter) / states

    def _linearised(self, orbit: Orbit) -> tuple[Floats, Floats, Floats]:
        """The logarithms at the Gauss points, the length of time that each stands for, and each interval's block."""
        count, size = len(orbit.widths), orbit.logs.shape[1]
        logs = (_VALUES @ orbit.pieces).reshape(-1, size)
        spans = np.repeat(orbit.widths, DEGREE)[:, None] * np.exp(orbit.log_period)
        nudged = logs + DIFFERENCE * np.stack([np.eye(size), -np.eye(size)])[:, :, None, :]
        ahead, behind = self._growth(nudged.reshape(-1, size), orbit.parameter).reshape(2, size, -1, size)
        slopes = ((ahead - behind) * spans / (2 * DIFFERENCE)).transpose(1, 2, 0).reshape(count, DEGREE, size, size)
        blocks = np.einsum("ij,ab->iajb", _SLOPES, np.eye(size)) - np.einsum("ij,kiab->kiajb", _VALUES, slopes)
        return logs, spans, blocks.reshape(count, DEGREE * size, (DEGREE + 1) * size)

    def corrected(self, guess: Orbit, normal: Orbit, scale: float) -> tuple[Orbit, Orbit] | None:
        """The cycle on the plane through the guess that has this normal, and the tangent of the branch there.

        `scale` is the size of the parameter.
        """
        count, size = len(guess.widths), guess.logs.shape[1]
        total, nodes = guess.logs.size, _nodes_of(count)
        columns = (nodes[:, :, None] * size + np.arange(size)).reshape(count, 1, -1)
        rows, columns = (part.ravel() for part in np.broadcast_arrays(np.arange(total).reshape(count, -1, 1), columns))
        # The phase is fixed by making the change orthogonal to the motion along the guess.
        phase = np.zeros_like(guess.logs)
        np.add.at(phase, nodes, np.einsum("i,ij,kin->kjn", _WEIGHTS, _VALUES, _SLOPES @ guess.pieces))
        border = np.array([[*phase.ravel(), 0, 0], [*normal.logs.ravel(), normal.log_period, normal.parameter * scale]])

        def as_orbit(change: Floats) -> Orbit:
            return Orbit(guess.mesh, change[:-2].reshape(-1, size), change[-2], change[-1] * scale)

        orbit = guess
        for _ in range(NEWTON_STEPS):
            logs, spans, blocks = self._linearised(orbit)
            moves = spans * self._growth(logs, orbit.parameter)
            ahead, behind = (self._growth(logs, orbit.parameter + side * DIFFERENCE * scale) for side in (1, -1))
            sides = -np.stack([moves.ravel(), (spans * (ahead - behind)).ravel() / (2 * DIFFERENCE)], axis=1)
            residual = (_SLOPES @ orbit.pieces).ravel() - moves.ravel()
            if not (np.isfinite(blocks).all() and np.isfinite(sides).all()):
                return None
            inner = sparse.coo_array((blocks.ravel(), (rows, columns)), shape=(total, total))
            matrix = sparse.vstack([sparse.hstack([inner, sparse.coo_array(sides)]), sparse.coo_array(border * BORDER)])
            try:
                solve = splu(matrix.tocsc(), permc_spec="NATURAL").solve
            except RuntimeError:
                return None
            change = solve(-np.append(residual, [0, 0]))
            if not (largest := np.abs(change).max()) < 10 * max(1, guess.size):
                return None
            orbit = orbit.plus(as_orbit(change), 1)
            if largest < CONVERGED:
                return orbit, as_orbit(solve(np.append(np.zeros(total + 1), BORDER)))
        return None

    def multiplier(self, orbit: Orbit) -> tuple[float, float]:
        """The largest modulus of a Floquet multiplier across the cycle, and a measure of the mesh's error.

        The linearised flow carries the velocity into itself. How far it fails to is the error.
        """
        size = orbit.logs.shape[1]
        blocks = self._linearised(orbit)[2]
        steps = -np.linalg.solve(blocks[:, :, size:], blocks[:, :, :size])[:, -size:]
        velocity = self._growth(orbit.logs[::DEGREE], orbit.parameter)
        following = np.roll(velocity, -1, axis=0)
        missed = np.einsum("kab,kb->ka", steps, velocity) - following
        error = float((np.linalg.norm(missed, axis=1) / np.linalg.norm(following, axis=1)).max())
        across = np.linalg.qr(velocity[:, :, None], mode="complete")[0][:, :, 1:]
        product = np.eye(size - 1)
        for step in np.roll(across, -1, axis=0).transpose(0, 2, 1) @ steps @ across:
            product = step @ product
        if not np.isfinite(product).all():
            return np.inf, np.inf
        return float(np.abs(np.linalg.eigvals(product)).max()), error
