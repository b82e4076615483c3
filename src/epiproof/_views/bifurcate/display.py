"""A bifurcation diagram in a notebook."""

from __future__ import annotations

from epiproof._analysis.bifurcation.results import Bifurcation
from epiproof._typeset.document import References
from epiproof._typeset.phrasing import Phraser
from epiproof._views.bifurcate.chapter.bifurcation import shown
from epiproof._views.shared.context import Context
from epiproof._views.shared.excerpt import Excerpt


def display(result: Bifurcation, say: Phraser) -> Excerpt:
    context = Context.showing(result.model, say, ())
    return Excerpt(context, [*shown(context, result), References()], with_sections=False)
