"""The steps between the equations of an equilibrium and its formulas."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator

import sympy

from epiproof._analysis.equilibria.in_turn import InTurn
from epiproof._analysis.results import Family
from epiproof._model.symbols import symbol
from epiproof._typeset.document import Block, Equation, Math, Words, derivative, equals
from epiproof._views.shared.common import displays, fits
from epiproof._views.shared.context import Context

LINES_A_STEP = 0.75
LINES_OF_LAST = 5


def _solver(context: Context) -> InTurn | None:
    return context.optional(lambda: context.once("in turn", lambda: InTurn.of(context.analysis)))


def steps(context: Context, absent: Collection[str], mark: Callable[[str], sympy.Symbol]) -> list[Block]:
    """Each equation with the compartment that it gives, or nothing where the equations are not solved so."""
    solver = _solver(context)
    found = solver.steps(absent) if solver else ()
    ending = []
    if found and not fits([found[-1].formula], LINES_A_STEP / 2):  # the formulas that follow have it in a shorter form
        ending = [context.say.paragraph("working.last_step", name=mark(found[-1].solved))]
        found = found[:-1]
    if sum(step.formula != 0 for step in found) < 2 or not all(fits([step.formula], LINES_A_STEP) for step in found):
        return []
    marks = {symbol(name): mark(name) for name in context.analysis.structure.dynamic}
    total = Words(context.say.phrase("working.total"))
    lines = [
        Math(
            equals(mark(step.solved), step.formula.xreplace(marks)),
            r"\qquad\left(",
            total if step.equation is None else Math("d", symbol(step.equation), "/dt = 0"),
            r"\right)",
        )
        for step in found
    ]
    return [*displays(lines, numbered=False), *ending]


def last_equation(context: Context, family: Family) -> Iterator[Block]:
    """From the equation that remains to the polynomial, which follows these blocks."""
    say, r0, solver = context.say, context.analysis.r0, _solver(context)
    last = solver.last_equation(family, r0.formula if r0 else None) if solver else None
    if last is None or not fits([*last.balance, *last.substituted], LINES_OF_LAST):
        yield say.paragraph("endemic.polynomial", unknown=family.unknown)
        return
    yield say.paragraph("working.remains", rate=equals(derivative(symbol(last.compartment)), 0))
    yield Equation(equals(*last.balance), numbered=False, end=".")
    yield say.paragraph("working.divided" if last.divided else "working.substituted", unknown=family.unknown)
    yield Equation(equals(*last.substituted), numbered=False, end=".")
    key = "working.collected" if last.denominator == 1 else "working.cleared"
    yield say.paragraph(key, unknown=family.unknown)
