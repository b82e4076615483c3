"""A fit in a notebook."""

from __future__ import annotations

from epiproof._studies.fitting.results import Fit
from epiproof._typeset.phrasing import Phraser
from epiproof._views.shared.context import Context
from epiproof._views.shared.excerpt import Excerpt


def display(result: Fit, say: Phraser) -> Excerpt:
    return Excerpt(Context.showing(result.model, say, ("fit",), fit=result))
