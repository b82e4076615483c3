"""Why a run could not go on, in words."""

from __future__ import annotations

import numpy as np

from epiproof._algebra.numeric import Floats
from epiproof._messages.errors import ComputationError
from epiproof._simulation.system import System

BLOWN_UP = 1e8  # times the greatest initial value


def has_blown_up(y: Floats, start: Floats) -> bool:
    return bool(np.abs(y).max() > BLOWN_UP * (np.abs(start).max() or 1))


def breakdown(system: System, t: float, y: Floats, start: Floats, method: str) -> ComputationError:
    """The solver could not step on from this state."""
    rates = system.evaluate(system.smooth_rates, t, y)
    hint = "Check the signs and the denominators in its equation" + (", or end the run sooner." if t else ".")
    if method == "rk4" and t:
        hint = "A fixed step that is too long does this. Try a shorter --step, or leave out --method."
    if has_blown_up(y, start):
        index = int(np.argmax(np.abs(y)))
        code, what = "blow-up", f"{{}} blows up at t = {t:.6g}, where it has reached {y[index]:.3g}"
    elif not np.isfinite(rates).all():
        index = int(np.argmin(np.isfinite(rates)))
        code, what = "rate-undefined", f"the rate of {{}} has no value at t = {t:.6g}"
        if y.min() < 0:
            what += f", where {system.model.names[int(np.argmin(y))]} is negative"
        hint = "Look for a division by zero, or for the root or logarithm of a negative number."
    else:
        index = int(np.argmax(np.abs(rates) / (np.abs(y) + np.finfo(float).tiny)))
        code, what = "blow-up", f"the rate of {{}} blows up or has no value just after t = {t:.6g}"
    compartment = system.model.compartments[index]
    positions = [compartment.position] if compartment.position else []
    return ComputationError(code, what.replace("{}", compartment.name, 1), hint, *positions)


def chatter(t: float) -> ComputationError:
    hint = "Look for a condition that undoes itself at once, or a period that is far too short."
    return ComputationError("chatter", f"the rates switch too often to follow near t = {t:.6g}", hint)


def over_budget(t: float, end: float, method: str) -> ComputationError:
    hints = {
        "auto": "End the run sooner, or loosen --tolerance.",
        "rk4": "Take a longer --step, or leave out --method.",
    }
    hint = hints.get(method, "The model may be stiff. Leave out --method: the default copes with that.")
    return ComputationError("too-much-work", f"the run needs too many steps: it reached t = {t:.6g} of {end:.6g}", hint)
