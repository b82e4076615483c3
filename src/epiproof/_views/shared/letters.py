"""Letters for what a section names itself."""

from __future__ import annotations

from collections.abc import Iterable

from epiproof._model.symbols import fresh_name
from epiproof._views.shared.context import Context


def fresh_letter(context: Context, choices: Iterable[str], besides: Iterable[str] = ()) -> str:
    """One that neither the model, nor an abbreviation of its formulas, nor any of `besides` uses."""
    analysis = context.analysis
    short = (name.name for own in (analysis.abbreviations, *(f.constants for f in analysis.families)) for name in own)
    return fresh_name((*context.model.taken_names, *short, *besides), choices)
