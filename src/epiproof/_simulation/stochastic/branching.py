"""The branching process that the chain follows while the infected are few.

With the uninfected held at their initial numbers, each infected individual sets off each reaction at the rate
d(rate)/d(its compartment). The chance q_i that the line of one individual of kind i dies out is the least solution
of q = G(q), with G the generating function of what the individual is replaced by at its next event. Newton's method
from q = 0 rises to that solution.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy

from epiproof._algebra.numeric import Floats, as_float
from epiproof._messages.notes import Note, note
from epiproof._model.model import Model
from epiproof._simulation.stochastic.reactions import Reaction

NEWTON_STEPS = 100
CERTAIN = 1 - 1e-7  # at the threshold the root is double, and is found to half the digits


def extinction_chances(model: Model, reactions: Sequence[Reaction], infected: Sequence[int]) -> Floats | Note:
    """The chance q for each infected compartment, or why there is none."""
    if model.features:
        return note("stochastic.no_branching_in_time")
    start = {state: model.initial_values[state.name] for state in model.states}
    point = {**model.values, **start, **{model.states[i]: sympy.S.Zero for i in infected}}
    kinds, rates, offspring = [], [], []
    for reaction in reactions:
        change = np.array([reaction.change(i) for i in infected])
        at_zero = as_float(reaction.rate.xreplace(point))
        if not change.any() or at_zero < 0:
            continue
        if at_zero > 0:
            return note("stochastic.no_branching_with_imports")
        for kind, compartment in enumerate(infected):
            rate = _slope(reaction.rate, model.states[compartment], point)
            children = change + (np.arange(len(infected)) == kind)
            if not np.isfinite(rate + at_zero) or (rate > 0 and children.min() < 0):
                return note("stochastic.no_branching_nonlinear")
            if rate > 0:
                kinds.append(kind)
                rates.append(rate)
                offspring.append(children)
    weights = np.zeros((len(infected), len(rates)))
    weights[kinds, range(len(rates))] = rates
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    return _least_fixed_point(weights, np.reshape(offspring, (len(rates), len(infected))))


def _slope(rate: sympy.Expr, state: sympy.Symbol, point: dict[sympy.Symbol, sympy.Expr]) -> float:
    """The derivative from above, at zero."""
    if state not in rate.free_symbols:
        return 0.0
    small = sympy.Dummy(positive=True)
    return as_float(rate.xreplace({**point, state: small}).diff(small).xreplace({small: sympy.S.Zero}))


def _least_fixed_point(weights: Floats, offspring: Floats) -> Floats:
    size = len(weights)
    chances, unit = np.zeros(size), np.eye(size)
    for _ in range(NEWTON_STEPS):
        excess = weights @ np.prod(chances**offspring, axis=1) - chances
        slopes = [offspring[:, i] * np.prod(chances ** np.maximum(offspring - unit[i], 0), axis=1) for i in range(size)]
        step = np.linalg.lstsq(unit - weights @ np.transpose(slopes), excess)[0]
        chances = np.clip(chances + step, chances, 1)
    return np.where(chances > CERTAIN, 1.0, chances)
