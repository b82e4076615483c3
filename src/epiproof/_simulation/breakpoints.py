"""Find, before the solver gets there, the next time at which a switch that depends on time alone changes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from epiproof._algebra.numeric import FUNCTION_NAMES, Floats
from epiproof._simulation.switches import Varies
from epiproof._simulation.system import CALL_COST, FloatSystem

MAX_HALVINGS = 80
NARROWEST_BOX = 1e-9  # of the run: a pulse of a level that is not linear in time may be missed if it is shorter
UNDEFINED_BOX = 1e-3  # the same, where the level cannot be enclosed
MAX_BOXES = 5000  # in one search; the run then goes as far as the search has come


def first_true(changed: Callable[[float], bool], low: float, high: float) -> float:
    """Bisect to the first float at which `changed` holds, given that it does at `high` and not at `low`."""
    for _ in range(MAX_HALVINGS):
        middle = (low + high) / 2
        if not low < middle < high:
            break
        low, high = (low, middle) if changed(middle) else (middle, high)
    return high


class Breakpoints:
    def __init__(self, system: FloatSystem, span: float) -> None:
        self._system = system
        self._span = span
        self._linear = system.group(Varies.LINEARLY)
        self._curved = system.group(Varies.WITH_TIME)
        if self._curved:
            self._enclose = self._curved.function.over({name: _on_balls(name) for name in FUNCTION_NAMES})

    def next(self, t: float, y: Floats, end: float) -> float:
        """The first breakpoint after `t`, or else `end`."""
        if self._linear and self._linear.has_changed(end, y):
            end = self._next_linear(t, y, end)
        return self._next_curved(t, y, end) if self._curved else end

    def _next_linear(self, t: float, y: Floats, end: float) -> float:
        """A linear level never comes back, so bisection is sure. The straight line gives a close bracket."""
        group = self._linear
        first, last = group.levels(t, y), group.levels(end, y)
        is_floor = np.array([self._system.switches[index].is_floor for index in group.indices])
        edges = np.where(is_floor, group.held + (last > first), 0)
        shares = ((edges - first) / (last - first))[group.modes_of(last, end) != group.held]
        guess = t + (end - t) * float(shares.min())
        low, high = max(t, guess - 16 * math.ulp(guess)), min(end, guess + 16 * math.ulp(guess))
        if not (low < high and group.has_changed(high, y)) or (low > t and group.has_changed(low, y)):
            low, high = t, end
        return first_true(lambda time: group.has_changed(time, y), low, high)

    def _next_curved(self, t: float, y: Floats, end: float) -> float:
        """Halve the interval from the left, and drop the parts where ball arithmetic shows that no mode changes."""
        group, boxes = self._curved, [(t, end)]
        for _ in range(MAX_BOXES):
            if not boxes:
                return end
            low, high = boxes.pop()
            least, most = self._bounds(low, high, y)
            unknown = ~(np.isfinite(least) & np.isfinite(most))
            may_change = (group.modes_of(least, low) != group.held) | (group.modes_of(most, low) != group.held)
            narrowest = NARROWEST_BOX if (may_change & ~unknown).any() else UNDEFINED_BOX
            if not (may_change | unknown).any():
                continue
            if high - low > narrowest * self._span:
                boxes += [((low + high) / 2, high), (low, (low + high) / 2)]
            elif group.has_changed(high, y):
                return first_true(lambda time: group.has_changed(time, y), low, high)
        return boxes[-1][0] if boxes else end

    def _bounds(self, low: float, high: float, y: Floats) -> tuple[Floats, Floats]:
        from flint import arb

        self._system.work += 10 * (self._curved.function.cost + CALL_COST)
        values = self._system.values(low, y)
        try:
            balls = [arb(level) for level in self._enclose([arb(low).union(arb(high)), *values[1:]])]
        except (ArithmeticError, AttributeError, TypeError, ValueError):
            balls = [arb.nan()] * len(self._curved)
        return np.array([float(ball.lower()) for ball in balls]), np.array([float(ball.upper()) for ball in balls])


def _on_balls(name: str) -> Callable[..., Any]:
    from flint import arb

    def power(base: Any, exponent: Any) -> Any:
        if not isinstance(exponent, float) or not exponent.is_integer():
            return arb(base) ** exponent
        if not arb(base).contains(0) or exponent <= 0:
            return arb(base) ** int(exponent)
        top = arb(base).abs_upper() ** int(exponent)
        return top.union(-top if exponent % 2 else arb(0))

    # Corners and steps in time have become switches, so these meet plain floats only.
    plain: dict[str, Callable[..., Any]] = {"Abs": abs, "Min": min, "Max": max, "sign": lambda x: float(np.sign(x))}
    plain |= {"floor": math.floor, "ceiling": math.ceil, "Pow": power}
    return plain.get(name, lambda x: getattr(arb(x), name)())
