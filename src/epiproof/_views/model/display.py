"""A model in a notebook."""

from __future__ import annotations

from epiproof._model.model import Model
from epiproof._typeset.phrasing import Phraser
from epiproof._views.shared.context import Context
from epiproof._views.shared.excerpt import Excerpt


def display(result: Model, say: Phraser) -> Excerpt:
    return Excerpt(Context.showing(result, say, ("model",)))
