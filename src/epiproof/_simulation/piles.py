"""Jumps that come ever more often towards one time (Zeno behaviour), as those of a bouncing ball do.

The model does not say what follows. The run goes to the limit, and takes the condition to stay true there, so that the
jump is not made again until it has been false. Rounding ends many piles in just that way.
"""

from __future__ import annotations

from collections import deque

import numpy as np

# Shares of the time that has passed.
NEAR, NEAR_LIMIT = 1e-4, 1e-3  # an interval, and the sum of those to come, at which a pile is suspected
SHORT, AT_LIMIT = 1e-6, 1e-9
ROUNDING = 1e-12  # intervals this short shrink by chance
PATIENCE = 200  # so many short intervals end a pile that converges slowly
LONG_AFTER = 100  # times the last interval


class Pile:
    """Watches the times at which one jump falls due."""

    def __init__(self) -> None:
        self.time: float | None = None  # of the first pile that was passed
        self._times: deque[float] = deque(maxlen=4)
        self._is_suspected = False
        self._short_intervals = 0

    def ends_at(self, t: float) -> bool:
        """Note that the jump falls due, and tell whether this is the limit of a pile, where it is left out."""
        if self._times and t == self._times[-1]:
            return False
        self._times.append(t)
        if len(self._times) < 4:
            return False
        first, second, last = np.diff(self._times).tolist()
        shrinks = first > second > max(last, ROUNDING * t)
        converges = shrinks and last < NEAR * t and last**2 / (second - last) < NEAR_LIMIT * t
        self._is_suspected |= converges
        self._short_intervals += self._is_suspected and last < SHORT * t
        if self._is_suspected and (last < AT_LIMIT * t or (converges and self._short_intervals >= PATIENCE)):
            self._close(is_passed=True)
            return True
        return False

    def review(self, t: float, has_stayed_true: bool) -> None:
        """A suspected pile whose jump has not come again is over. If its condition still holds, rounding ended it."""
        if self._is_suspected and t - self._times[-1] > LONG_AFTER * (self._times[-1] - self._times[-2]):
            self._close(has_stayed_true)

    def _close(self, is_passed: bool) -> None:
        if is_passed and self.time is None:
            self.time = self._times[-1]
        self._times.clear()
        self._is_suspected, self._short_intervals = False, 0
