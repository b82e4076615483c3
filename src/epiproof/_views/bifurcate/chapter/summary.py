"""A backward bifurcation or a cycle, at the head of the chapter's summary."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from epiproof._analysis.analyse import analyse
from epiproof._analysis.bifurcation.results import Bifurcation
from epiproof._model.symbols import R0, symbol
from epiproof._typeset.document import Math, Number, Text, equals
from epiproof._views.bifurcate.chapter import bifurcation
from epiproof._views.shared.common import equilibrium_name, of_kind
from epiproof._views.shared.context import Context
from epiproof._views.simulate.chapter import runs
from epiproof._views.simulate.chapter.amounts import length

MOST_POINTS = 4


def followed(context: Context) -> Bifurcation | None:
    """The branches of the section on bifurcation, unless jumps make them say little of the long run."""
    if context.model.jumps:
        return None
    if context.known("bifurcation") is None:
        next(bifurcation.blocks(context), None)
    found: Bifurcation | None = context.known("bifurcation")
    return found


def lowest_fold(context: Context, found: Bifurcation) -> tuple[Math, Math, float] | None:
    """Of the folds below the threshold, that with the least R0: its R0 and its parameter in print, and its R0."""

    def compute() -> list[tuple[float, float]]:
        model = replace(context.model, variants=())
        at = [(fold.value, model.with_values({found.parameter: fold.value})) for fold in found.folds[:MOST_POINTS]]
        numbers = [(value, analyse(there, formulas=False).r0) for value, there in at]
        return sorted((r0.value, value) for value, r0 in numbers if r0 and r0.value is not None and r0.side == -1)

    if not (folds := context.once("folds below one", compute)):
        return None
    r0, value = folds[0]
    digits = next((n for n in range(4, 16) if float(f"{r0:.{n}g}") != 1), 16)
    return equals(R0, Number(r0, digits)), equals(symbol(found.parameter), Number(value, found.digits(4))), r0


def hopf_points(found: Bifurcation) -> tuple[Math, ...]:
    name = symbol(found.parameter)
    return tuple(equals(name, Number(point.value, found.digits(4))) for point in found.hopfs[:MOST_POINTS])


def main_result(context: Context) -> Iterator[Text]:
    say, found = context.say, followed(context)
    fold = lowest_fold(context, found) if found else None
    if found and found.direction == "backward":
        yield say("main_result.backward")
        if fold:
            yield say("main_result.fold", r0=fold[0], value=fold[1])
        yield say("main_result.not_enough")
    elif fold:
        yield say("main_result.fold_alone", r0=fold[0], value=fold[1])
    yield from cycle(context)
    if found and found.hopfs:
        yield say("main_result.hopf", values=hopf_points(found))


def cycle(context: Context) -> Iterator[Text]:
    """Oscillations at the model's own values, where no equilibrium is stable."""
    analysis, say = context.analysis, context.say
    if context.model.jumps or any(point.stability != "unstable" for point in analysis.equilibria):
        return
    for point in of_kind(analysis, "endemic"):
        if (leading := point.eigenvalues[0]).imag and leading.real > 0:
            period = length(context, 2 * math.pi / abs(leading.imag))
            yield say("main_result.oscillates", point=equilibrium_name(analysis, point), period=period)
            run = runs.main_run_if_any(context)
            if run and (seen := runs.lasting_period(run, runs.watched(run, analysis.structure.infected))):
                yield say("main_result.waves", period=length(context, seen))
            return
