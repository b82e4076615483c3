"""The cost -2 log L in the coordinates of the search.

A parameter p has the coordinate asinh(p/s), with s a hundredth of its starting size. That is a logarithm for
large values, which suits rates, and is linear near zero, so that a bound at zero can be reached.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiproof._algebra.numeric import as_float
from epiproof._model.model import Model
from epiproof._model.symbols import INITIAL_MARK, symbol
from epiproof._studies.fitting.noise import Noise
from epiproof._studies.fitting.predictor import Predictor, Schedule
from epiproof._studies.fitting.results import Floats

LINEAR_BELOW = 0.01
REACH = 1e6  # a range with no end is searched up to this many times the starting size
FIRST_DISPERSION = 3.0


class Local(NamedTuple):
    """For each of several points: the cost, its gradient, and a Hessian that is never indefinite."""

    cost: Floats
    gradient: Floats
    hessian: Floats


class Likelihood:
    """A point lists the fitted values and then the noise's own parameters."""

    def __init__(
        self, model: Model, predictor: Predictor, schedule: Schedule, noise: Noise, guess: Floats | None = None
    ) -> None:
        """`guess` takes the place of the file's values."""
        self.predictor, self.schedule, self.noise = predictor, schedule, noise
        self.count = len(model.fitted)
        start, low, high = np.array([_start_and_range(model, name) for name in model.fitted]).T
        self.guess = start = start if guess is None else np.clip(guess, low, high)
        self.ranges = np.array([low, high])
        sizes = np.where(start != 0, np.abs(start), np.minimum(high - low, 1) / 10)
        self._knees = LINEAR_BELOW * sizes
        reach = np.maximum(REACH * sizes, 1000)
        self._limits = np.where(np.isfinite(self.ranges), self.ranges, [-reach, reach])
        self.box = np.concatenate((np.arcsinh(self._limits / self._knees), noise.own_box), axis=1)
        own = np.full(noise.own_box.shape[1], math.log(FIRST_DISPERSION))
        self.start = np.concatenate((np.arcsinh(start / self._knees), own))

    def values(self, points: Floats) -> Floats:
        """The parameters' values. A bound of the box is exactly that of the range."""
        fitted, (low, high) = points[..., : self.count], self.box[:, : self.count]
        inside = np.clip(self._knees * np.sinh(fitted), *self._limits)
        return np.asarray(np.select([fitted <= low, fitted >= high], list(self._limits), inside))

    def at_search_limit(self, point: Floats) -> NDArray[np.bool_]:
        """Which coordinates are on a side of the box that is no end of a range."""
        artificial = np.zeros(self.box.shape, bool)
        artificial[:, : self.count] = np.isinf(self.ranges)
        return np.asarray((artificial & (point == self.box)).any(axis=0))

    def stretch(self, points: Floats) -> Floats:
        """The derivative of each value by its coordinate."""
        return np.asarray(self._knees * np.cosh(points[..., : self.count]))

    def cost(self, points: Floats) -> Floats:
        means = self.predictor.means(self.values(points), self.schedule)
        cost = self.noise.terms(means, points[:, self.count :]).cost
        return np.where(np.isfinite(cost), cost, math.inf)

    def local(self, points: Floats) -> Local:
        """The Hessian is Fisher's information, which needs only first derivatives (the method of scoring)."""
        runs, size = points.shape
        stretch = self.stretch(points)
        means, slopes = self.predictor.with_slopes(self.values(points), self.schedule, stretch, self._limits)
        terms = self.noise.terms(means, points[:, self.count :])
        slopes = slopes.reshape(runs, -1, self.count) * stretch[:, None]
        gradient = np.concatenate(((terms.slopes.reshape(runs, 1, -1) @ slopes)[:, 0], terms.own_slopes), axis=1)
        hessian = np.zeros((runs, size, size))
        hessian[:, : self.count, : self.count] = (slopes * terms.weights.reshape(runs, -1, 1)).mT @ slopes
        own = np.arange(self.count, size)
        hessian[:, own, own] = terms.own_weights
        return sound(Local(terms.cost, gradient, hessian))


def sound(local: Local) -> Local:
    """A point at which something is not finite gets an infinite cost, so that no search moves there."""
    broken = ~np.isfinite(local.cost + local.hessian.sum(axis=(1, 2)) + local.gradient.sum(axis=1))
    local.cost[broken], local.gradient[broken], local.hessian[broken] = math.inf, 0, 0
    return local


def _start_and_range(model: Model, name: str) -> tuple[float, float, float]:
    if name.endswith(INITIAL_MARK):
        return max(as_float(model.initial_values[name.removesuffix(INITIAL_MARK)]), 0), 0, math.inf
    parameter = next(part for part in model.parameters if part.name == name)
    return as_float(model.values[symbol(name)]), float(parameter.low), float(parameter.high)
