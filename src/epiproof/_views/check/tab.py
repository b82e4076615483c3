"""The workbench's tab for the claims."""

from __future__ import annotations

from epiproof._messages.phrases import plain
from epiproof._views.shared.context import Context
from epiproof._views.shared.excerpt import Excerpt
from epiproof._views.shared.request import Request


def tab(request: Request) -> Excerpt:
    """Those of all scenarios, at the values of the text, with a mark for the line of each."""
    context = Context(request.file, request.say, {"claims"})
    if not any(scenario.claims for scenario in request.file.scenarios):
        return Excerpt(data={"marks": []})
    marks = [
        {"line": item.claim.position.line, "kind": item.verdict, "message": plain(item.why, request.say.language)}
        for item in context.check.verdicts
        if item.claim.position
    ]
    return Excerpt(context, data={"marks": marks})
