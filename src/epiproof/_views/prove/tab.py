"""The workbench's tab for the proofs."""

from __future__ import annotations

from epiproof._typeset.document import Heading, Items
from epiproof._views.prove.chapter import summary
from epiproof._views.shared.excerpt import Excerpt
from epiproof._views.shared.request import Request


def tab(request: Request) -> Excerpt:
    context = request.analysed("positivity", "global_stability")
    request.progress(0, 0, request.say.phrase("heading.global_stability"))
    outcome = list(summary.theorems(context))
    heading = Heading(request.say("heading.summary"), numbered=False)
    return Excerpt(context, [heading, Items(outcome)] if outcome else [])
