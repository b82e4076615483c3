"""A closed epidemic: its continuum of disease-free states, and its final size."""

from __future__ import annotations

from collections.abc import Iterator

from epiproof._model.symbols import endemic_symbol, symbol
from epiproof._typeset.document import Block, Cite, Equation, Heading, Math, Number, equals
from epiproof._typeset.phrasing import sentences
from epiproof._views.shared.common import MOST_NAMES, fits, named, percent, values
from epiproof._views.shared.context import Context
from epiproof._views.shared.sources import KERMACK


def blocks(context: Context) -> Iterator[Block]:
    analysis, say = context.analysis, context.say
    infected, end = analysis.structure.infected, analysis.final_size
    if not infected:
        yield sentences(say.text(analysis.no_equilibria) if analysis.no_equilibria else say("closed.not_isolated"))
        return
    absent = equals(*map(symbol, infected), 0) if len(infected) <= MOST_NAMES else say("closed.no_infection")
    yield sentences(say("closed.continuum", absent=absent), say("closed.final_size_matters") if end else None)
    if end is None:
        return
    yield Heading(say("closed.heading"), 2)
    names = list(end.susceptible)
    limits = {endemic_symbol(name): Math(symbol(name), r"(\infty)") for name in names}
    if end.relation is not None and fits([end.relation], 3):
        left = tuple(map(endemic_symbol, names[:MOST_NAMES]))
        yield say.paragraph("closed.relation", left=left, names=named(names), cite=Cite(KERMACK))
        yield Equation(end.relation, label="eq:final-size", end=".")
        limits = {name: Math(name) for name in limits}
    remaining = tuple(
        equals(limits[endemic_symbol(name)], Number(end.susceptible[name])) for name in names[:MOST_NAMES]
    )
    yield say.paragraph(
        "closed.values",
        values=values(context),
        remaining=remaining,
        infected=Number(end.ever_infected),
        share=percent(end.attack_rate),
    )
