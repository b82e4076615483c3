"""The JSON of `check`."""

from __future__ import annotations

from epiproof._analysis.results import Check
from epiproof._messages.phrases import plain
from epiproof._model.layout import Layout
from epiproof._views.shared.envelope import Json, envelope


def check_json(check: Check) -> Json:
    layout = Layout(check.model)
    claims = [
        {
            "line": found.claim.position.line,
            "scenario": found.scenario,
            "claim": found.claim.text,
            "verdict": found.verdict,
            "why": plain(found.why, layout=layout),
            "slip": found.slip and plain(found.slip, layout=layout),
        }
        for found in check.verdicts
    ]
    return envelope({"claims": claims}, (*check.model.notes, *check.notes))
