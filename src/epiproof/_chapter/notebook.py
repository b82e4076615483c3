"""Results as typeset Markdown, for display in Jupyter. They are parts of the report, so the two cannot disagree."""

from __future__ import annotations

from epiproof._chapter.chapter import excerpt_document
from epiproof._typeset.phrasing import Phraser
from epiproof._typeset.writers.markdown import notebook_markdown
from epiproof._views.capabilities import CAPABILITIES


def markdown(result: object, language: str = "en") -> str | None:
    """The result with its mathematics between dollar signs, or None for a kind that has no display.

    Nothing is analysed or proved anew: a display shows only what the result holds.
    """
    for capability in CAPABILITIES:
        if type(result).__name__ in capability.displays:
            excerpt = capability.load("display", "display")(result, Phraser(language))
            return notebook_markdown(excerpt_document(excerpt, language))
    return None
