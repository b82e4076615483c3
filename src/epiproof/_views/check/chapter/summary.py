"""The verdicts on claims, in the chapter's summary."""

from __future__ import annotations

from collections.abc import Iterator

from epiproof._typeset.document import Ref, Text
from epiproof._views.check.chapter import claims
from epiproof._views.shared.context import Context


def verdicts(context: Context) -> Iterator[Text]:
    if not any(scenario.claims for scenario in context.model.scenarios):
        return
    yield claims.tally(context)
    wrong = tuple(number for number, verdict in enumerate(context.check.verdicts, 1) if verdict.verdict == "wrong")
    if wrong and "claims" in context.chosen:
        yield context.say("summary.wrong", numbers=wrong, ref=Ref("sec:claims"))
