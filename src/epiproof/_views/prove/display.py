"""Theorems in a notebook."""

from __future__ import annotations

from epiproof._proofs.results import Proofs
from epiproof._typeset.phrasing import Phraser
from epiproof._views.prove import CAPABILITY
from epiproof._views.shared.context import Context
from epiproof._views.shared.excerpt import Excerpt


def display(result: Proofs, say: Phraser) -> Excerpt:
    return Excerpt(Context.showing(result.model, say, CAPABILITY.sections, proofs=result))
