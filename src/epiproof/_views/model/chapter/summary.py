"""The model's warnings, in the chapter's summary."""

from __future__ import annotations

from collections.abc import Iterator

from epiproof._typeset.document import Ref, Text
from epiproof._views.shared.common import for_readers, in_words
from epiproof._views.shared.context import Context


def warnings(context: Context) -> Iterator[Text]:
    if (count := len(for_readers(context, context.model.notes))) and "model" in context.chosen:
        yield context.say("summary.warnings", count=count, number=in_words(context.say, count), ref=Ref("sec:model"))
