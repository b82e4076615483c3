"""The value of each parameter at which R0 = 1, and pictures of R0 against the controls."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice

from epiproof._algebra.numeric import as_float
from epiproof._analysis.results import Reproduction
from epiproof._messages.notes import Certainty
from epiproof._model.parts import Parameter
from epiproof._model.symbols import symbol
from epiproof._typeset.document import Block, Equation, Math, Number, Ref, Table, Text, equals
from epiproof._typeset.phrasing import sentences
from epiproof._views.analyse.chapter import ranking
from epiproof._views.analyse.r0_surface import Surface
from epiproof._views.shared.common import DASH, MOST_ROWS, described, exact, fits, named
from epiproof._views.shared.context import Context

MOST_PANELS = 3
FLAT = 0.01  # a curve that changes R0 by less than this share is not drawn


def blocks(context: Context) -> Iterator[Block]:
    analysis, say = context.analysis, context.say
    r0 = analysis.r0
    if r0 is None or r0.formula is None or not r0.thresholds:
        return
    ranked = [name for name in ranking.likely_controls(analysis, context.model) if name in r0.thresholds]
    if not ranked:
        return
    yield say.paragraph("thresholds.idea")
    yield from _formula(context, r0, ranked)
    if r0.value is None:
        return
    surface = surface_of(context)
    yield from _values(context, r0, surface, ranked)
    yield from context.attempt(_curves(context, surface, ranked))
    yield from context.attempt(_plane(context, surface, ranked))


def surface_of(context: Context) -> Surface:
    make = partial(Surface, context.analysis)
    return context.once("surface", make) if context.computes else make()


def _formula(context: Context, r0: Reproduction, ranked: list[str]) -> Iterator[Block]:
    fixed = ranking.demographic(context.analysis)
    for name in (name for name in ranked if name not in fixed):
        threshold = r0.thresholds[name]
        if threshold.formula is not None and (threshold.values or r0.value is None) and fits([threshold.formula], 2):
            yield context.say.paragraph("thresholds.formula", parameter=described(context.model, name))
            yield Equation(equals(symbol(name), threshold.formula), label="eq:critical", end=".")
            return


def _values(context: Context, r0: Reproduction, surface: Surface, ranked: list[str]) -> Iterator[Block]:
    say = context.say
    parameters = [part for part in context.model.parameters if part.name in ranked]
    reaching = [part for part in parameters if r0.thresholds[part.name].values]
    unable = [part.name for part in parameters if not r0.thresholds[part.name].values]
    proved = proved_unable(r0, unable)
    unproved = [name for name in unable if name not in proved]
    fixed = ranking.demographic(context.analysis)
    first = next((part for name in ranked for part in reaching if part.name == name and name not in fixed), None)
    yield sentences(
        say("thresholds.table", ref=Ref("tab:critical")) if reaching else None,
        _example(context, r0, surface, first) if first else None,
        say("thresholds.unable", names=say.listed(named(proved), "or")) if proved else None,
        say("thresholds.not_found", names=say.listed(named(unproved), "or")) if unproved else None,
    )
    if reaching:
        rows: list[list[Text]] = [
            [
                Math(symbol(part.name)),
                DASH if part.value is None else exact(part.value),
                say.listed(map(Number, r0.thresholds[part.name].values)),
                below_one(context, surface, part) or DASH,
            ]
            for part in reaching[:MOST_ROWS]
        ]
        header = [say(key) for key in ("column.parameter", "column.value", "column.critical", "column.below_one")]
        yield Table(say("thresholds.caption"), header, rows, "tab:critical", "lrrl")


def proved_unable(r0: Reproduction, names: list[str]) -> list[str]:
    """Those of the parameters that are proved to have no critical value."""
    found = ((name, r0.thresholds.get(name)) for name in names)
    sure = (Certainty.EXACT, Certainty.CERTIFIED)
    return [name for name, threshold in found if threshold and not threshold.values and threshold.certainty in sure]


def _example(context: Context, r0: Reproduction, surface: Surface, parameter: Parameter) -> Text | None:
    where = below_one(context, surface, parameter)
    if not where or not r0.side or parameter.value is None:
        return None
    key = "thresholds.example_above" if r0.side == 1 else "thresholds.example_below"
    return context.say(key, parameter=described(context.model, parameter.name), where=where, now=exact(parameter.value))


def below_one(context: Context, surface: Surface, parameter: Parameter) -> list[Text]:
    """The stretches of a parameter's range in which R0 < 1, as inequalities."""
    assert context.analysis.r0 is not None
    name, low, high = symbol(parameter.name), as_float(parameter.low), as_float(parameter.high)
    cuts = sorted(context.analysis.r0.thresholds[parameter.name].values)
    stretches = []
    for index, (left, right) in enumerate(zip([low, *cuts], [*cuts, high], strict=True)):
        # R0 - 1 has no zero within the stretch, but may change sign at a pole, so it is tried near and far.
        edge, towards = (left, 1) if index else (right, -1)
        steps = [step for power in range(-4, 5) if (step := 10.0**power * (abs(edge) or 1e-5)) < right - left]
        steps += [share * (right - left) for share in (0.5, 0.9, 0.999) if right - left < math.inf]
        tried = surface.at({parameter.name: [edge + towards * step for step in steps if step]}).tolist()
        if tried and tried[0] < 1 and not any(value > 1 for value in tried):
            if 0 < index < len(cuts):
                stretches.append(Math(Number(left), "<", name, "<", Number(right)))
            else:
                stretches.append(Math(name, ">" if index else "<", Number(edge)))
    return context.say.listed(stretches, "or")


def _curves(context: Context, surface: Surface, ranked: list[str]) -> Iterator[Block]:
    from epiproof._typeset import plots
    from epiproof._views.analyse import r0_figures as reproduction

    say = context.say
    sampled = (curve for name in ranked[: 2 * MOST_PANELS] if (curve := surface.curve(name)) is not None)
    curves = list(islice((curve for curve in sampled if curve.spread > FLAT * curve.here[1]), MOST_PANELS))
    if curves:
        names = named([curve.name for curve in curves])
        yield say.paragraph("thresholds.curves", ref=Ref("fig:r0-curves"), names=names)
        figure = reproduction.curves(curves, context.language)
        yield plots.block(figure, say("thresholds.curves_caption", names=names), "fig:r0-curves")


def _plane(context: Context, surface: Surface, ranked: list[str]) -> Iterator[Block]:
    from epiproof._typeset import plots
    from epiproof._views.analyse import r0_figures as reproduction

    say, across = context.say, ranked[0]
    upward = ranking.transmission(context.analysis, across) or next(iter(ranked[1:]), None)
    plane = surface.plane(across, upward) if upward else None
    if upward is None or plane is None or math.isnan(plane.lowest):
        return
    names = named([across, upward])
    crosses = plane.lowest < 1 < plane.highest
    side = "thresholds.plane_above" if plane.lowest >= 1 else "thresholds.plane_below"
    yield sentences(
        say("thresholds.plane", ref=Ref("fig:r0-plane"), names=names), say("thresholds.plane_line" if crosses else side)
    )
    figure = reproduction.plane(plane, context.language)
    yield plots.block(figure, say("thresholds.plane_caption", names=names), "fig:r0-plane")
