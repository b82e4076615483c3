"""The JSON of `diagram`."""

from __future__ import annotations

from pathlib import Path

from epiproof._model.layout import Layout
from epiproof._model.model import Model
from epiproof._model.text import formula_text
from epiproof._views.shared.envelope import Json, envelope


def diagram_json(model: Model, target: Path) -> Json:
    layout = Layout(model)
    flows = [{"from": flow.source, "to": flow.target, "rate": formula_text(flow.rate, layout)} for flow in model.flows]
    return envelope({"file": str(target), "flows": flows}, model.notes)
