"""The result of a simulation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from epiproof._algebra.numeric import Floats
from epiproof._messages.notes import Note
from epiproof._model.display import Displayed
from epiproof._model.model import Model

SETTLING_BAND = 0.01  # settled: it stays within this share of its range from its last value...
SETTLING_SHARE = 0.2  # ...for at least this last share of the run


@dataclass(frozen=True)
class Summary:
    """One curve in figures. They come from the solver's own steps, not from the output times."""

    initial: float
    final: float
    peak: float
    peak_time: float
    settling_time: float | None  # None: it is still changing near the end of the run


@dataclass(frozen=True)
class JumpMade:
    time: float
    changes: tuple[tuple[str, float, float], ...]  # name, old value, new value


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Displayed):
    """The curves of one scenario. At the time of a jump they hold the values after it."""

    model: Model
    t: Floats  # evenly spaced, from 0 to the end
    series: Mapping[str, Floats]  # the values at `t`
    summaries: Mapping[str, Summary]
    trace_t: Floats  # the solver's own times, close where the curves bend, and twice at a jump: for plots
    trace: Mapping[str, Floats]  # the values at `trace_t`
    jumps: tuple[JumpMade, ...]
    method: str  # "auto" (LSODA), "rk4", "rkf45" or "dopri"
    tolerance: float | None  # relative; None for a fixed step
    step: float | None  # the fixed step, or None
    steps: int  # how many were taken
    notes: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return f"<Simulation [{self.model.scenario}] to t = {self.t[-1]:g}: {len(self.series)} series>"

    def __getitem__(self, name: str) -> Floats:
        return self.series[name]
