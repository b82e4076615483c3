"""The summary: the main findings of each capability."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from epiproof._typeset.document import Block, Items, Text
from epiproof._typeset.phrasing import sentences
from epiproof._views.capabilities import CAPABILITIES
from epiproof._views.shared.capability import Capability
from epiproof._views.shared.common import (
    in_words,
    named,
)
from epiproof._views.shared.context import Context


def blocks(context: Context) -> Iterator[Block]:
    model, say = context.model, context.say
    opening = "summary.opening" if model.parameters else "summary.opening_no_parameters"
    compartments, parameters = len(model.names), len(model.parameters)
    words = {"compartments": in_words(say, compartments), "parameters": in_words(say, parameters)}
    yield say.paragraph(opening, count=compartments, other_count=parameters, names=named(model.names), **words)
    findings = sorted((place, name, each) for each in CAPABILITIES for name, place in each.findings.items())
    found = [context.optional(partial(_finding, context, each, name)) for _, name, each in findings]
    yield Items([text for text in found if text]) if any(found) else say.paragraph("chapter.failed")


def _finding(context: Context, capability: Capability, name: str) -> Text:
    return sentences(*capability.load("chapter.summary", name)(context)).text
