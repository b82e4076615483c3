"""Motion along a threshold that the rates on both sides push towards.

Under `doses if S > 0 else 0`, with births, S can leave 0 in neither direction. Ever quicker switching tends to the
mix of the two rates that keeps the level constant (Filippov, Differential Equations with Discontinuous Righthand
Sides, 1988). The motion ends when one rate's share of the mix reaches 0.
Each step of a `floor` is such a threshold too.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import sympy

from epiproof._algebra.numeric import Floats, NumericFunction, numeric_function
from epiproof._model.symbols import TIME
from epiproof._simulation.system import CALL_COST, FloatSystem

MARGIN = 1e-11  # on leaving, the threshold is moved back by this share of its size, so rounding cannot recross it
ADDITIVE = 1e-9


class Sliding:
    def __init__(self, system: FloatSystem) -> None:
        self._system = system
        self._slopes: dict[int, NumericFunction] = {}
        self._thresholds: dict[int, float] = {}  # the level at each: 0, or for a floor a whole number
        self.active: list[int] = []  # the switches on whose thresholds the state moves

    def pins(self) -> dict[int, float]:
        """The mode of each active switch on its threshold."""
        return {index: self._thresholds[index] for index in self.active}

    def rates(self, t: float, y: Floats) -> Floats:
        return self._mix(self.active, t, y)[0]

    def has_ended(self, t: float, y: Floats) -> bool:
        shares = self._mix(self.active, t, y)[1]
        return not ((shares >= 0) & (shares <= 1)).all()

    def review(self, reached: Iterable[int], t: float, y: Floats, sizes: Floats) -> None:
        """Decide which of the thresholds on which the state lies hold it. `sizes` are the compartments' scales."""
        was_active, self.active = self.active, []
        levels = self._system.all_switches.levels(t, y)
        for index in reached:
            self._thresholds[index] = float(np.round(levels[index])) if self._system.switches[index].is_floor else 0
            trial = [*self.active, index]
            below, above = (self._rates_with({index: side}, t, y) for side in (-1, 1))
            if np.array_equal(below, above):
                continue
            from_below, from_above = self._slope(index, t, y, below), self._slope(index, t, y, above)
            share = self._mix(trial, t, y)[1][-1]
            if from_below > from_above and 0 < share < 1 and self._is_additive(trial, t, y):
                self.active = trial
            elif index in was_active:
                self._leave(index, 1 if from_below + from_above > 0 else -1, t, y, sizes)

    def _leave(self, index: int, side: int, t: float, y: Floats, sizes: Floats) -> None:
        system = self._system
        size = abs(self._slope(index, t, y, sizes * np.linspace(1, 2, len(y))) - self._slope(index, t, y, 0 * y))
        system.offsets[index] += (
            system.all_switches.levels(t, y)[index] - self._thresholds[index] - side * MARGIN * size
        )

    def _mix(self, indices: Sequence[int], t: float, y: Floats) -> tuple[Floats, Floats]:
        """The rates that keep these levels constant, and the share in them of each switch's upper side."""
        base, effects = self._effects(indices, t, y)
        drift = np.array([self._slope(index, t, y, base) for index in indices])
        pull = np.array([[self._slope(index, t, y, base + effect) for effect in effects] for index in indices])
        self._system.work += 5 * CALL_COST
        try:
            shares = np.linalg.solve(pull - drift[:, None], -drift).astype(float)
        except np.linalg.LinAlgError:
            return base, np.full(len(indices), np.nan)
        return base + shares @ effects, shares

    def _effects(self, indices: Sequence[int], t: float, y: Floats) -> tuple[Floats, Floats]:
        lower = dict.fromkeys(indices, -1)
        base = self._rates_with(lower, t, y)
        return base, np.array([self._rates_with({**lower, index: 1}, t, y) - base for index in indices])

    def _is_additive(self, indices: Sequence[int], t: float, y: Floats) -> bool:
        """Where the effects of several switches do not add up, the limit depends on how they take turns."""
        base, effects = self._effects(indices, t, y)
        missed = self._rates_with(dict.fromkeys(indices, 1), t, y) - base - effects.sum(axis=0)
        return bool((np.abs(missed) <= ADDITIVE * (np.abs(base) + np.abs(effects).sum(axis=0))).all())

    def _rates_with(self, sides: dict[int, int], t: float, y: Floats) -> Floats:
        """The rates with each of these switches below (-1) or above (1) its threshold."""
        system, held = self._system, self._system.modes.copy()
        for index, side in sides.items():
            system.modes[index] = self._thresholds[index] + min(side, 0) if system.switches[index].is_floor else side
        system.hold()
        rates = system.rates(t, y)
        system.modes = held
        system.hold()
        return rates

    def _slope(self, index: int, t: float, y: Floats, rates: Floats) -> float:
        """How fast a level changes when the compartments move at these rates."""
        system = self._system
        if index not in self._slopes:
            level = system.switches[index].level
            for name, meaning in reversed(system.frozen_definitions.items()):
                level = level.xreplace({name: meaning})
            h, speeds = sympy.Dummy(real=True), [sympy.Dummy(real=True) for _ in y]
            moved = {x: x + h * speed for x, speed in zip((TIME, *system.model.states), (1, *speeds), strict=True)}
            self._slopes[index] = numeric_function([level.xreplace(moved).diff(h)], [*system.arguments, h, *speeds])
        system.work += self._slopes[index].cost + CALL_COST
        return float(self._slopes[index].of_list([*system.values(t, y), 0.0, *rates.tolist()])[0])
