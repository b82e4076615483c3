"""The bifurcation at R0 = 1, and the diagram of the equilibria against the rate of transmission."""

from __future__ import annotations

from collections.abc import Iterator

from epiproof._analysis.bifurcation import bifurcate
from epiproof._analysis.bifurcation.results import Bifurcation, BranchPoint, Coefficients
from epiproof._model.symbols import fresh_name, symbol
from epiproof._typeset.document import Block, Cite, Equation, Math, Notice, Number, Ref, equals
from epiproof._typeset.phrasing import sentences
from epiproof._views.analyse.chapter import ranking
from epiproof._views.bifurcate.chapter import cycles
from epiproof._views.shared.common import described, displays, fits, side_by_side
from epiproof._views.shared.context import Context
from epiproof._views.shared.sources import CASTILLO_CHAVEZ

MOST_COMPARTMENTS = 16


def blocks(context: Context) -> Iterator[Block]:
    analysis = context.analysis
    if analysis.closed or len(analysis.structure.dynamic) > MOST_COMPARTMENTS:
        return
    if parameter := ranking.transmission(analysis, "") if analysis.r0 and analysis.r0.value is not None else None:
        yield from shown(context, context.once("bifurcation", lambda: bifurcate(context.model, parameter)))


def shown(context: Context, found: Bifurcation) -> Iterator[Block]:
    say, parameter = context.say, described(context.model, found.parameter)
    if found.threshold is not None:
        critical, *others = (equals(symbol(found.parameter), Number(x, found.digits(6))) for x in found.thresholds)
        yield sentences(
            say("bifurcation.threshold", parameter=parameter, critical=critical),
            say("bifurcation.other_thresholds", values=tuple(others)) if others else None,
        )
    elif found.branches:
        key = "no_r0" if not found.has_r0 else "no_threshold" if found.thresholds_complete else "none_found"
        yield say.paragraph(f"bifurcation.{key}", parameter=parameter)
    if found.coefficients and found.direction:
        yield from _coefficients(context, found, found.coefficients)
    if found.branches:
        yield from _diagram(context, found)
        yield from cycles.blocks(context, found)
    yield from (Notice(say.text(item), "remark") for item in found.notes)


def _coefficients(context: Context, found: Bifurcation, coefficients: Coefficients) -> Iterator[Block]:
    say, model, parameter = context.say, context.model, symbol(found.parameter)
    taken = [*model.taken_names, *(name.name for name in found.abbreviations)]
    # The entries of the vectors carry a compartment below, so a name such as w_S rules out w.
    taken += [name.removesuffix(x) for name in model.taken_names for x in model.names if name.endswith(x)]
    for choices in ("aA", "bB", "vuy", "wz", "fgG", "xXy"):
        taken.append(fresh_name(taken, choices))
    a, b, v, w, f, x = (Math(symbol(letter)) for letter in taken[-6:])
    anchor = symbol(coefficients.anchor)
    yield say.paragraph("bifurcation.method", cite=Cite(CASTILLO_CHAVEZ), v=v, w=w, anchor=anchor)
    second = Math(r"\frac{\partial^{2}", f, r"_{k}}{\partial", x, r"_{i}\,\partial", x, "_{j}}")
    mixed = Math(r"\frac{d}{d", parameter, r"}\frac{\partial", f, r"_{k}}{\partial", x, "_{i}}")
    yield Equation(
        Math(
            a,
            r"= \sum_{k,i,j}",
            v,
            "_{k}",
            w,
            "_{i}",
            w,
            "_{j}",
            second,
            r",\qquad",
            b,
            r"= \sum_{k,i}",
            v,
            "_{k}",
            w,
            "_{i}",
            mixed,
        ),
        label="eq:centre-manifold",
        end=",",
    )
    entries = [
        Math(letter, "_{", symbol(name), "} =", entry)
        for letter, vector in ((w, coefficients.right), (v, coefficients.left))
        for name, entry in vector.items()
        if entry != 0
    ]
    if entries and fits([*coefficients.right.values(), *coefficients.left.values()], 6):
        yield sentences(say("bifurcation.where", f=f, x=x), say("bifurcation.vectors"))
        yield from displays(side_by_side(entries), numbered=False)
        yield say.paragraph("bifurcation.values")
    else:
        yield sentences(say("bifurcation.where", f=f, x=x), say("bifurcation.values"))
    lines = [
        Math(letter, "=", *(() if formula is None or formula.is_number else (formula, "=")), Number(value, 5))
        for letter, formula, value in (
            (a, coefficients.a_formula, coefficients.a),
            (b, coefficients.b_formula, coefficients.b),
        )
    ]
    yield from displays(lines, "eq:direction")
    yield sentences(
        say(f"bifurcation.{found.direction}", a=a),
        say("bifurcation.falling", b=b, parameter=parameter) if coefficients.b < 0 else None,
    )
    if (condition := coefficients.backward) and condition.always:
        yield say.paragraph(f"bifurcation.always_{condition.always}", name=symbol(condition.removed), a=a)
    elif condition:
        yield say.paragraph("bifurcation.backward_if", name=symbol(condition.removed), a=a)
        yield Equation(Math(condition.larger, ">", condition.smaller), label="eq:backward", end=".")
        yield say.paragraph("bifurcation.forward_if")


def _diagram(context: Context, found: Bifurcation) -> Iterator[Block]:
    from epiproof._typeset import plots
    from epiproof._views.bifurcate import figure as bifurcation

    say, parameter = context.say, symbol(found.parameter)

    def at(points: tuple[BranchPoint, ...]) -> tuple[Math, ...]:
        return tuple(equals(parameter, Number(point.value, found.digits(6))) for point in points)

    yield sentences(
        say(
            "bifurcation.diagram",
            ref=Ref("fig:bifurcation"),
            parameter=parameter,
            low=Number(found.low, found.digits(6)),
            high=Number(found.high, found.digits(6)),
        ),
        say("bifurcation.folds", values=at(found.folds)) if found.folds else None,
        say("bifurcation.hopfs", values=at(found.hopfs)) if found.hopfs else None,
        say("bifurcation.no_events") if found.complete and not found.folds and not found.hopfs else None,
    )
    cycling = any(branch.cycles for branch in found.cycles)
    caption = say("cycles.caption" if cycling else "bifurcation.caption", parameter=parameter)
    yield plots.block(bifurcation.diagram(found, context.language), caption, "fig:bifurcation")
