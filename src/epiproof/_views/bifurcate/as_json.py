"""The JSON of `bifurcate`."""

from __future__ import annotations

from epiproof._analysis.bifurcation.results import Bifurcation
from epiproof._views.shared.envelope import Json, envelope


def bifurcation_json(found: Bifurcation) -> Json:
    branches = [
        {
            "kind": branch.kind,
            "stability": branch.stability,
            "values": [point.value for point in branch.points],
            "states": {name: [point.state[name] for point in branch.points] for name in branch.points[0].state},
        }
        for branch in found.branches
    ]
    body = {
        "parameter": found.parameter,
        "range": [found.low, found.high],
        "threshold": found.threshold,
        "thresholds": sorted(found.thresholds),
        "direction": found.direction,
        "a": found.coefficients and found.coefficients.a,
        "b": found.coefficients and found.coefficients.b,
        "folds": [point.value for point in found.folds],
        "hopfs": [point.value for point in found.hopfs],
        "complete": found.complete,
        "branches": branches,
    }
    return envelope(body, (*found.model.notes, *found.notes))
