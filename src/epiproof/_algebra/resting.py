"""Follow an autonomous system until it has come to rest."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from epiproof._algebra.numeric import Floats

FOR_EVER = 1e14
UNBOUNDED = 1e100


def run_to_rest(
    rates: Callable[[Floats], Floats],
    start: Floats,
    has_arrived: Callable[[Floats], bool] = lambda _: False,
    *,
    relative: float,
    absolute: float,
    most_calls: int,
) -> tuple[Floats, bool]:
    """Give the last finite state, and whether `has_arrived` holds there. The tolerances are those of one step."""
    from scipy.integrate import LSODA

    solver = LSODA(lambda _, state: rates(state), 0, start, FOR_EVER, rtol=relative, atol=absolute)
    state = start
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in range(most_calls):
            if has_arrived(state):
                return state, True
            if solver.status != "running" or solver.nfev > most_calls:
                break
            solver.step()
            if not np.all(np.abs(solver.y) < UNBOUNDED):
                break
            state = solver.y
    return state, False
