"""The systems of a paper as JSON."""

from __future__ import annotations

from epiproof._formats.papers.results import Paper, System
from epiproof._messages.phrases import plain
from epiproof._views.shared.envelope import Json, envelope


def paper_json(paper: Paper, file: str | None) -> Json:
    return envelope({"systems": list(map(_system, paper.systems)), "chosen": paper.chosen, "file": file}, paper.notes)


def _system(system: System) -> Json:
    return {
        "line": system.line,
        "included_file": system.place.file or None,
        "compartments": system.compartments,
        "rates": system.rates,
        "values": system.values,
        "claims": system.claims,
        "unsettled": [{"line": line, "why": plain(doubt)} for line, doubt in system.unsettled],
    }
