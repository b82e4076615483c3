"""The tabs that capabilities offer."""

from __future__ import annotations

from epiproof._chapter.chapter import excerpt_document
from epiproof._typeset.writers.html import fragment
from epiproof._views.shared.capability import Capability
from epiproof._views.shared.request import Json, Request


def tab(capability: Capability, request: Request) -> Json:
    excerpt = capability.load("tab", "tab")(request)
    document = excerpt_document(excerpt, request.say.language, request.progress)
    return {"html": fragment(document) if document.blocks else "", **excerpt.data}
