"""The cycles that are born at the Hopf points: whether they are stable, their period and their amplitude."""

from __future__ import annotations

from collections.abc import Iterator

from epiproof._analysis.bifurcation.results import Bifurcation, CycleBranch, Hopf
from epiproof._model.symbols import symbol
from epiproof._typeset.document import Block, Cite, Math, Number, Ref, Text, equals
from epiproof._typeset.phrasing import sentences
from epiproof._views.shared.common import amount
from epiproof._views.shared.context import Context
from epiproof._views.shared.sources import book

KUZNETSOV = book("Kuznetsov, Yu. A.", 2004, "Elements of Applied Bifurcation Theory", "Springer")
LYAPUNOV = Math(r"\ell_{1}")


def blocks(context: Context, found: Bifurcation) -> Iterator[Block]:
    say = context.say
    if not found.hopf_types:
        return
    yield sentences(
        say("cycles.method", l=LYAPUNOV, cite=Cite(KUZNETSOV)),
        *(part for hopf in found.hopf_types for part in _onset(context, found, hopf)),
    )
    if any(branch.cycles for branch in found.cycles):
        level = say("cycles.of_infected" if found.infected else "cycles.of_total")
        yield sentences(
            say("cycles.followed", ref=Ref("fig:bifurcation"), level=level),
            *(part for branch in found.cycles for part in _branch(context, found, branch, level)),
        )


def _at(found: Bifurcation, value: float, digits: int = 6) -> Math:
    return equals(symbol(found.parameter), Number(value, found.digits(digits)))


def _onset(context: Context, found: Bifurcation, hopf: Hopf) -> Iterator[Text]:
    say, where = context.say, _at(found, hopf.value)
    if hopf.kind is None:
        yield say("cycles.degenerate", where=where, l=LYAPUNOV)
        return
    coefficient = Math(LYAPUNOV, "=", Number(hopf.lyapunov, 5), "< 0" if hopf.lyapunov < 0 else "> 0")
    yield say(f"cycles.{hopf.kind}", where=where, coefficient=coefficient)
    if hopf.side:
        side = Math(symbol(found.parameter), ">" if hopf.side > 0 else "<", Number(hopf.value, found.digits(6)))
        stability = say(f"cycles.{hopf.stability}")
        yield say("cycles.born", side=side, period=Number(hopf.period, 5), stability=stability)


def _branch(context: Context, found: Bifurcation, branch: CycleBranch, level: Text) -> Iterator[Text]:
    say = context.say
    end = _at(found, branch.end, 6 if branch.ending in ("hopf", "range") else 4)
    yield say(f"cycles.ends_{branch.ending}", start=_at(found, branch.start), end=end)
    if branch.turns:
        yield say("cycles.turns", values=tuple(_at(found, value, 3) for value in branch.turns))
    for cycle in branch.here:
        low, high = (amount(value, 4) for value in cycle.levels)
        stability, period = say(f"cycles.{cycle.stability}"), Number(cycle.period, 5)
        where = _at(found, cycle.value)
        yield say("cycles.here", where=where, stability=stability, period=period, level=level, low=low, high=high)
