"""What the direction of the bifurcation, its folds and its Hopf points mean for the disease."""

from __future__ import annotations

from collections.abc import Iterator

from epiproof._typeset.document import Text
from epiproof._views.bifurcate.chapter.summary import cycle, followed, hopf_points, lowest_fold
from epiproof._views.shared.common import described, r0_against_one
from epiproof._views.shared.context import Context


def direction(context: Context) -> Iterator[Text]:
    analysis, say, found = context.analysis, context.say, followed(context)
    if found and found.direction:
        yield say(f"meaning.{found.direction}")
    if found and (fold := lowest_fold(context, found)):
        parameter = described(context.model, found.parameter)
        yield say("meaning.fold", parameter=parameter, r0=fold[0], value=fold[1])
        kinds = {point.kind for point in analysis.equilibria if point.stability == "stable"}
        if len(kinds) == 2 and analysis.r0 and analysis.r0.side == -1:
            yield say("meaning.bistable", r0=r0_against_one(analysis))
    yield from cycle(context)
    if found and found.hopfs:
        yield say("meaning.hopf", values=hopf_points(found))


def kind(context: Context) -> Iterator[Text]:
    say, found = context.say, followed(context)
    if found and found.direction:
        yield say(f"conclusion.{found.direction}")
    if found and (fold := lowest_fold(context, found)):
        yield say("conclusion.fold", r0=fold[0])
    if found and found.hopfs:
        yield say("main_result.hopf", values=hopf_points(found))
