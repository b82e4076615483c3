"""The fit, in the chapter's summary."""

from __future__ import annotations

from collections.abc import Iterator

from epiproof._typeset.document import Ref, Text
from epiproof._views.shared.common import (
    named,
)
from epiproof._views.shared.context import Context


def estimates(context: Context) -> Iterator[Text]:
    fit, say = context.fit, context.say
    if fit is None or "fit" not in context.chosen:
        return
    yield say("summary.fit", names=named(list(fit.estimates)), ref=Ref("sec:fit"))
    if fit.r0 is not None:
        from epiproof._views.fit.words import interval, shown_value

        yield say("summary.fit_r0", value=say.text(shown_value(fit.r0)), interval=say.text(interval(fit.r0)))
    if fit.model.values != context.model.values or fit.model.initial_values != context.model.initial_values:
        yield say("summary.not_fitted")
