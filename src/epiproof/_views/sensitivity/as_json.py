"""Global sensitivity as JSON."""

from __future__ import annotations

from dataclasses import asdict

from epiproof._studies.sensitivity import Influence, Sensitivity
from epiproof._views.shared.envelope import Json, envelope
from epiproof._views.sweep.as_json import failures_json, ranges_json


def sensitivity_json(result: Sensitivity) -> Json:
    body = {
        "scenario": result.model.scenario,
        "samples": result.samples,
        "runs": result.runs,
        "failed": result.failed,
        "failures": failures_json(result.failures),
        "seed": result.seed,
        "until": result.until,
        "ranges": ranges_json(result.ranges),
        "quantities": {name: _influence(influence) for name, influence in result.influences.items()},
    }
    return envelope(body, [*result.model.notes, *result.notes])


def _influence(influence: Influence) -> Json:
    body: Json = {"summary": influence.spread and asdict(influence.spread), "rank_fit": influence.rank_fit}
    for kind, indices in influence.indices.items():
        cells = {name: {key: x for key, x in asdict(index).items() if x is not None} for name, index in indices.items()}
        body[kind] = cells or None
    return body
