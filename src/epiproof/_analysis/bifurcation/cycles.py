"""Follow the cycles that are born at a Hopf point, by pseudo-arclength continuation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epiproof._algebra.numeric import Floats, as_float
from epiproof._analysis.bifurcation.hopf import Onset, Reduced, onset, reduced
from epiproof._analysis.bifurcation.orbits import Collocation, Formulas, Orbit, times_of
from epiproof._analysis.bifurcation.results import Bifurcation, BranchPoint, Cycle, CycleBranch, Ending, Hopf
from epiproof._analysis.results import Stability
from epiproof._analysis.structure.system import System
from epiproof._messages.notes import note
from epiproof._model.symbols import symbol

MOST_COMPARTMENTS = 20
MOST_STEPS = 200  # tried on one branch
FEWEST_INTERVALS, MOST_INTERVALS = 20, 160
FIRST_STEP, LONGEST_STEP, SHORTEST_STEP = 0.02, 0.3, 1e-5  # in the logarithms of the compartments
MOST_BEND = 0.12  # the correction of a step, as a share of it
MOST_ERROR = 1e-4
LONG_PERIOD, LONGEST_PERIOD = 5, 30  # times that at the Hopf point
STILL = 1e-6  # a smaller move of the parameter, against its size, may be an error of the mesh
NEUTRAL = 1e-6  # a multiplier this near 1 decides nothing


def with_cycles(found: Bifurcation, system: System, spectra: Sequence[Sequence[complex]]) -> Bifurcation:
    """`spectra` holds the eigenvalues at each Hopf point."""
    name = symbol(found.parameter)
    here = as_float(found.model.written_out(name).xreplace(found.model.values))
    hopfs: list[Hopf] = []
    branches: list[CycleBranch] = []
    notes = []
    for point, eigenvalues in zip(found.hopfs, spectra, strict=True):
        equations = reduced(system, found.parameter, point)
        start = onset(equations, point, eigenvalues, _scale(found, point.value)) if equations else None
        if equations is None or start is None:
            notes.append(note("branches.hopf_undecided", name=name, value=point.value))
            continue
        hopfs.append(start.hopf)
        if len(equations.names) > MOST_COMPARTMENTS:
            notes.append(note("branches.cycles_too_large", most=MOST_COMPARTMENTS))
        elif start.hopf.side and all(b.ending != "hopf" or b.end != point.value for b in branches):
            with np.errstate(all="ignore"):
                branches.append(_Path(found, equations, here).followed(point, start))
    notes = [item for rank, item in enumerate(notes) if item not in notes[:rank]]
    return replace(found, hopf_types=tuple(hopfs), cycles=tuple(branches), notes=(*found.notes, *notes))


class _Path:
    def __init__(self, found: Bifurcation, equations: Reduced, here: float) -> None:
        self._found, self._equations, self._here = found, equations, here
        self._solver = Collocation(equations)
        self._state = Formulas(equations, list(equations.state.values()))
        self._cycles: list[Cycle] = []

    def followed(self, point: BranchPoint, start: Onset) -> CycleBranch:
        mesh = np.linspace(0, 1, FEWEST_INTERVALS + 1)
        wave = (start.shape * np.exp(2j * np.pi * times_of(mesh))[:, None]).real
        flat = np.broadcast_to(self._logs(point), wave.shape)
        ending, end = self._walked(Orbit(mesh, flat, math.log(start.hopf.period), point.value), Orbit(mesh, wave, 0, 0))
        # Very near a Hopf point a multiplier cannot be told from 1. There the Lyapunov coefficient has decided.
        for edge in (0, -1) if ending == "hopf" else (0,):
            while (
                self._cycles and self._cycles[edge].stability == "marginal" and self._cycles[edge].value != self._here
            ):
                self._cycles.pop(edge)
        values = [point.value]
        for cycle in self._cycles:
            values += [cycle.value] if abs(cycle.value - values[-1]) > STILL * _scale(self._found, cycle.value) else []
        turns = [b for a, b, c in zip(values, values[1:], values[2:], strict=False) if (b - a) * (c - b) < 0]
        here = tuple(cycle for cycle in self._cycles if cycle.value == self._here)
        return CycleBranch(point.value, tuple(self._cycles), ending, end, tuple(turns), here)

    def _logs(self, point: BranchPoint) -> Floats:
        return np.log([point.state[name.name] for name in self._equations.names])

    def _walked(self, orbit: Orbit, direction: Orbit) -> tuple[Ending, float]:
        """Record the cycles from a Hopf point on. Return why the walk ends, and where."""
        step, first, shrinking = FIRST_STEP, orbit.log_period, False
        for _ in range(MOST_STEPS):
            scale = _scale(self._found, orbit.parameter)
            step = min(step, LONGEST_STEP * max(1, orbit.size), orbit.size / 2 if shrinking else math.inf)
            if step < SHORTEST_STEP:
                break
            guess = orbit.plus(direction, step / _length(direction, scale))
            normal = replace(
                direction, logs=direction.logs * direction.weights, parameter=direction.parameter / scale**2
            )
            solved = self._solver.corrected(guess, normal, scale)
            if solved is None or (bend := _length(solved[0].plus(guess, -1), scale) / step) > MOST_BEND:
                step /= 2
                continue
            new, tangent = solved
            count = len(orbit.widths)
            if (cycle := self._measured(new)) is None:
                if count >= MOST_INTERVALS:
                    break
                mesh = new.fitting_mesh(2 * count)
                orbit, direction = orbit.on(mesh), direction.on(mesh)
                continue
            for mark in self._marks_between(orbit.parameter, new.parameter):
                if exact := self._at(mark, orbit, new):
                    self._cycles.append(exact)
                if mark != self._here or mark in (self._found.low, self._found.high):
                    return "range", mark
            if not self._found.low <= new.parameter <= self._found.high:
                return "range", orbit.parameter
            if min(cycle.lowest.values()) < 0:
                break
            self._cycles.append(cycle)
            # Towards a homoclinic orbit, the period grows without end while the parameter stands still.
            stalled = new.log_period - orbit.log_period > abs(new.parameter - orbit.parameter) / (STILL * scale)
            shrinking, mesh = new.size < orbit.size, new.fitting_mesh(count)
            orbit, direction = new.on(mesh), tangent.on(mesh)
            step *= 2 if bend < MOST_BEND / 3 else 1.2 if bend < MOST_BEND / 1.5 else 1
            if shrinking and orbit.size < FIRST_STEP and (end := self._hopf_within(orbit)) is not None:
                return "hopf", end
            if orbit.log_period - first > math.log(LONG_PERIOD if stalled else LONGEST_PERIOD):
                return "period", orbit.parameter
        return "lost", orbit.parameter

    def _marks_between(self, start: float, end: float) -> list[float]:
        marks = {self._found.low, self._found.high, self._here}
        crossed = (mark for mark in marks if min(start, end) < mark < max(start, end))
        return sorted(crossed, key=lambda mark: abs(mark - start))

    def _at(self, value: float, before: Orbit, after: Orbit) -> Cycle | None:
        share = (value - before.parameter) / (after.parameter - before.parameter)
        # From a Hopf point the amplitude grows as the square root of the distance.
        guess = before.plus(after.plus(before, -1), share if self._cycles else math.sqrt(share))
        fixed = Orbit(guess.mesh, np.zeros_like(guess.logs), 0, 1 / _scale(self._found, guess.parameter))
        solved = self._solver.corrected(replace(guess, parameter=value), fixed, _scale(self._found, guess.parameter))
        if solved is None or solved[0].size < guess.size / 2:  # the equilibrium solves the equations too
            return None
        return self._measured(replace(solved[0], parameter=value))

    def _hopf_within(self, orbit: Orbit) -> float | None:
        """The Hopf point around which a small cycle runs."""
        for point in sorted(self._found.hopfs, key=lambda point: abs(point.value - orbit.parameter))[:1]:
            gap = np.abs(self._logs(point) - (orbit.logs - orbit.swing)[0]).max()
            if gap < FIRST_STEP and abs(point.value - orbit.parameter) < FIRST_STEP * _scale(
                self._found, orbit.parameter
            ):
                return point.value
        return None

    def _measured(self, orbit: Orbit) -> Cycle | None:
        """None if the mesh is too coarse for it."""
        multiplier, error = self._solver.multiplier(orbit)
        if not error < MOST_ERROR:
            return None
        names = list(self._equations.state)
        states = self._state(np.exp(orbit.at(times_of(orbit.mesh, 40))), orbit.parameter)
        levels = states[:, [names.index(name) for name in self._found.infected or names]].sum(axis=1)
        stability: Stability = (
            "marginal" if abs(multiplier - 1) < NEUTRAL else "stable" if multiplier < 1 else "unstable"
        )
        lowest, highest = (dict(zip(names, ends.tolist(), strict=True)) for ends in (states.min(0), states.max(0)))
        period, ends = math.exp(orbit.log_period), (float(levels.min()), float(levels.max()))
        return Cycle(float(orbit.parameter), period, ends, lowest, highest, stability, multiplier)


def _length(change: Orbit, scale: float) -> float:
    return math.sqrt((change.weights * change.logs**2).sum() + change.log_period**2 + (change.parameter / scale) ** 2)


def _scale(found: Bifurcation, value: float) -> float:
    """A change of the parameter by this much counts as a step of length 1."""
    width = found.high - found.low
    return width / 4 if found.low < 0 else min(width / 4, abs(value) or width)
