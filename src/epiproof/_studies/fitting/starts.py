"""The best fit, from several seeded starts."""

from __future__ import annotations

import numpy as np

from epiproof._messages.errors import ComputationError
from epiproof._model.model import Model
from epiproof._studies.fitting.descent import Minima, descend
from epiproof._studies.fitting.likelihood import LINEAR_BELOW, Likelihood
from epiproof._studies.fitting.results import Floats
from epiproof._studies.fitting.scales import rescaled_guesses

CANDIDATES = 16  # for each start
SPREADS = (0.5, 1.5, 3.0)  # of the candidates around the file's values, in logarithms
MOST_STEPS = 320
PATIENCE = 20.0
BETTER = 0.01  # a fall in the cost that is no rounding error


def at_any_scale(model: Model, own: Likelihood, count: int, seed: int) -> tuple[Likelihood, Minima]:
    """Search around the file's values, and around values of the size that the model implies.

    Each search has coordinates that suit its own guess, so the likelihood of the best comes with its minima.
    """
    guesses = rescaled_guesses(model, own.guess, float(own.schedule.t.max()))
    best, lowest = own, from_many_starts(own, count, seed)
    for other in (Likelihood(model, own.predictor, own.schedule, own.noise, guess) for guess in guesses):
        minima = from_many_starts(other, count, seed)
        # Of two equal fits, the finer coordinates serve better where an estimate is far below its guess.
        found = best.values(lowest.points[lowest.local.cost.argmin()])
        is_finer = ((np.abs(found) < LINEAR_BELOW * best.guess) & (other.guess < best.guess)).any()
        if minima.local.cost.min() < lowest.local.cost.min() + (BETTER if is_finer else -BETTER):
            best, lowest = other, minima
    if not np.isfinite(lowest.local.cost).any():
        raise ComputationError.of("no-start")
    return best, lowest


def from_many_starts(likelihood: Likelihood, count: int, seed: int) -> Minima:
    """The file's values, the best of many random points, and some others of them so that not all lie in one basin."""
    random = np.random.default_rng(seed)
    size, fitted = CANDIDATES * count, likelihood.count
    candidates = np.tile(likelihood.start, (size, 1))
    low, high = likelihood.box[:, :fitted]
    spreads = random.choice(SPREADS, (size, 1))
    near = likelihood.start[:fitted] + spreads * random.uniform(-1, 1, (size, fitted))
    anywhere = random.uniform(low, high, (size, fitted))
    is_wide = np.isfinite(likelihood.ranges).all(axis=0) & (spreads == SPREADS[-1])
    candidates[:, :fitted] = np.where(is_wide | (near < low) | (near > high), anywhere, near)
    costs = likelihood.cost(candidates)
    ranked = np.argsort(costs)[: np.isfinite(costs).sum()]
    best, rest = ranked[: count // 2], ranked[count // 2 : size // 2]
    chosen = [*best, *random.permutation(rest)[: count - 1 - len(best)]]
    return from_points(likelihood, np.vstack((likelihood.start, candidates[chosen])))


def from_points(likelihood: Likelihood, points: Floats) -> Minima:
    return descend(lambda trial, _: likelihood.local(trial), points, likelihood.box, MOST_STEPS, PATIENCE)
