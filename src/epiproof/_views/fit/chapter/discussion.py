"""What the fit says of the threshold, and its estimates in the conclusion."""

from __future__ import annotations

from collections.abc import Iterator

from epiproof._model.symbols import symbol
from epiproof._studies.fitting.results import Status
from epiproof._typeset.document import Text
from epiproof._views.fit.words import interval, shown_value
from epiproof._views.shared.common import named
from epiproof._views.shared.context import Context

DOUBTS = ("fit.correlated", "fit.cumulative", "fit.overdispersed", "fit.few_values", "fit.impossible", "fit.on_bound")


def estimated_r0(context: Context) -> Iterator[Text]:
    fit, say = context.fit, context.say
    if fit is None or fit.r0 is None or fit.r0.low is None or fit.r0.high is None:
        return
    if fit.r0.status == Status.DETERMINED:
        side = "above" if fit.r0.low > 1 else "below" if fit.r0.high < 1 else "across"
        yield say(f"meaning.fit_{side}", value=say.text(shown_value(fit.r0)), interval=say.text(interval(fit.r0)))
        if any(item.code in DOUBTS for item in fit.notes):
            yield say("meaning.fit_doubt")


def estimates(context: Context) -> Iterator[Text]:
    fit, say = context.fit, context.say
    if fit is None:
        return
    found = tuple(
        say("conclusion.estimate", name=symbol(name), value=say.text(shown_value(item)))
        for name, item in fit.estimates.items()
        if item.status == Status.DETERMINED
    )
    if found:
        yield say("conclusion.estimates", estimates=found)
    if others := [name for name, item in fit.estimates.items() if item.status != Status.DETERMINED]:
        yield say("conclusion.not_determined", names=named(others))
