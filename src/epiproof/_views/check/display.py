"""Verdicts in a notebook."""

from __future__ import annotations

from epiproof._analysis.results import Check
from epiproof._typeset.phrasing import Phraser
from epiproof._views.shared.context import Context
from epiproof._views.shared.excerpt import Excerpt


def display(result: Check, say: Phraser) -> Excerpt:
    return Excerpt(Context.showing(result.model, say, ("claims",), check=result))
