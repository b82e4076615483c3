"""Times and values of a run, as they stand in sentences and tables."""

from __future__ import annotations

from epiproof._model.symbols import TIME
from epiproof._simulation.results import Simulation, Summary
from epiproof._typeset.document import Math, Number, Text, equals
from epiproof._typeset.labels import time_unit
from epiproof._views.shared.common import (
    amount,
)
from epiproof._views.shared.context import Context

TIME_DIGITS = 4


def duration(context: Context, time: float) -> Text:
    """The words "t = 250 days"."""
    unit = time_unit(context.model, context.language, plural=time != 1)
    return [equals(TIME, Number(time, max(TIME_DIGITS, len(f"{time:.0f}")))), f" {unit}" if unit else ""]


def length(context: Context, time: float) -> Text:
    """The words "250 days"."""
    unit = time_unit(context.model, context.language, plural=round(time, 2) != 1)
    return [amount(time, 3), " ", unit or context.say("runs.time_units")]


def peak_time(run: Simulation, name: str) -> Number:
    """On a curve that levels off, the solver's error alone would say where the highest point lies."""
    curve = run.summaries[name]
    levels_off = curve.peak_time > 0 and curve.peak - curve.final <= 1e-7 * abs(curve.peak)
    return Number(float(run.t[-1]) if levels_off else curve.peak_time, TIME_DIGITS)


def final_value(curve: Summary) -> Text:
    """A value far below the curve's height is within the solver's error of zero, and its digits mean nothing."""
    return Math(r"\approx 0") if 0 < abs(curve.final) < 1e-8 * abs(curve.peak) else amount(curve.final)
