"""A simulation as JSON."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict

from epiproof._messages.notes import Note
from epiproof._simulation.results import Simulation
from epiproof._views.shared.envelope import Json, envelope


def simulation_json(simulation: Simulation, notes: Iterable[Note]) -> Json:
    body = {
        "scenario": simulation.model.scenario,
        "t": simulation.t.tolist(),
        "series": {name: values.tolist() for name, values in simulation.series.items()},
        "summary": {name: asdict(summary) for name, summary in simulation.summaries.items()},
        "jumps": [
            {"t": jump.time, "changes": {name: {"from": old, "to": new} for name, old, new in jump.changes}}
            for jump in simulation.jumps
        ],
        "method": simulation.method,
        "tolerance": simulation.tolerance,
        "step": simulation.step,
        "steps": simulation.steps,
    }
    return envelope(body, notes)
