"""The simulations that a report shows, and how long they run."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from epiproof._algebra.numeric import as_float
from epiproof._messages.errors import ComputationError
from epiproof._model.model import Model
from epiproof._simulation.results import Simulation
from epiproof._simulation.simulate import simulate
from epiproof._views.shared.context import Context

TRIAL_HORIZONS = (100.0, 1000.0, 10_000.0)  # tried in turn where the file gives none
PAST_SETTLING = 1.4


def can_run(model: Model) -> bool:
    return model.has_values and all(
        name in model.initial_values and model.initial_values[name].is_number for name in model.names
    )


def given_horizon(model: Model) -> float | None:
    return None if model.horizon is None else as_float(model.written_out(model.horizon).xreplace(model.values))


def run(context: Context, scenario: Model, until: float) -> Simulation:
    return context.once(("run", scenario.scenario, until), lambda: simulate(replace(scenario, variants=()), until))


def main_run(context: Context) -> Simulation:
    """The main scenario to its horizon, or, if it has none, until its curves have settled."""
    return context.once(
        "main run", lambda: run(context, context.model, given_horizon(context.model) or _long_enough(context))
    )


def _long_enough(context: Context) -> float:
    model = context.model
    last_jump = max(
        (as_float(jump.time.xreplace(model.values)) for jump in model.jumps if jump.time is not None), default=0
    )
    analysis = context.optional(lambda: context.analysis)
    followed = (analysis.structure.dynamic if analysis else ()) or model.names
    for until in TRIAL_HORIZONS:
        try:
            summaries = run(context, model, until).summaries
        except ComputationError:
            break
        times = [summaries[name].settling_time for name in followed]
        if None not in times and until > last_jump:
            return round_up(PAST_SETTLING * max(last_jump, *(time or 0 for time in times)) or until)
    return TRIAL_HORIZONS[0] if not last_jump > 0 else round_up(2 * last_jump)


def watched(result: Simulation, infected: Sequence[str]) -> str:
    """The infected compartment that stands for the rest: the one called I, else the largest."""
    called = [name for name in infected if name[0] in "Ii"]
    return max(called or infected, key=lambda name: result.summaries[name].peak)


def waves(curve: Iterable[float], depth: float) -> int:
    """How often a curve rises and then falls, each time by more than the depth."""
    count, rising, turn = 0, False, math.inf
    for value in curve:
        if (value > turn) == rising:
            turn = value
        elif abs(value - turn) > depth:
            count, rising, turn = count + rising, not rising, value
    return count


def round_up(value: float) -> float:
    """The next round number: 120, 150, 200, 250, 300 and so on."""
    scale = 10.0 ** math.floor(math.log10(value))
    return next(step * scale for step in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if step * scale >= value)
