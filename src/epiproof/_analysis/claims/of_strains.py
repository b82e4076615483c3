"""Claims about the reproduction number or the invasion number of one strain."""

from __future__ import annotations

from typing import NamedTuple

import flint

from epiproof._analysis.claims.facts import FAR, NEAR, Facts, Ruling, is_formula, prints_as, with_truncation
from epiproof._analysis.r0.next_generation import Radius
from epiproof._analysis.strains.invasion import number_at, resting_state, side_of
from epiproof._analysis.strains.parts import Strains
from epiproof._analysis.structure.notation import agree
from epiproof._messages.notes import Note, note
from epiproof._model.claims import Printed, StrainClaim
from epiproof._model.symbols import symbols


class _Number(NamedTuple):
    radius: Radius
    infected: tuple[str, ...]
    has_resident: bool


def rule_strain(claim: StrainClaim, facts: Facts) -> Ruling:
    if isinstance(true := _number(claim, facts), Note):
        return Ruling("undecided", true)
    value, side = float(true.radius.value), side_of(true.radius)
    why = note("verdict.invasion" if claim.invasion else "verdict.strain", names=symbols(true.infected), value=value)
    if not isinstance(claim.value, Printed):
        return Ruling("agrees" if side == (1 if claim.value == ">" else -1) else "wrong", why)
    printed = claim.value.expression
    if is_formula(claim.value):
        ruling = _rule_formula(claim, claim.value, facts, true, why)
    elif prints_as(value, claim.value) and side == (0 if printed == 1 else 1 if printed > 1 else -1):
        ruling = Ruling("agrees", with_truncation(why, [(value, claim.value)]))
    else:
        ruling = Ruling("wrong", why)
    gains = true.radius.new.tolist()
    one_way = sum(any(not entry.contains(0) for entry in row) for row in gains) == 1
    if ruling.verdict == "wrong" and (claim.invasion or not one_way):
        # Authors differ on which gains of an invader are new, so only the side of 1 can be held against them.
        own = facts.value(printed, true.radius.point)
        if len(gains) > 1 and own is not None and (own > 1 if side == 1 else own < 1):
            return Ruling("undecided", note("slip.both", first=why, second=note("verdict.strain_other_split")))
    return ruling


def _number(claim: StrainClaim, facts: Facts) -> _Number | Note:
    if (free := facts.invasion.radius) is None:
        return facts.invasion.no_r0 or note("r0.none_found")
    parts = Strains(facts.system, free)
    ranks = range(len(parts.cores))
    if (index := next((i for i in ranks if claim.strain in (i + 1, *parts.infected(i))), None)) is None:
        names = tuple(symbols(core)[0] for core in parts.cores)
        return note("verdict.no_such_strain", names=names) if names else note("verdict.one_strain")
    point, invaders = free.point, parts.alone(index)
    if claim.invasion:
        state = note("strains.closed") if facts.invasion.closed else resting_state(parts, index, facts.found.points)
        if isinstance(state, Note):
            return state
        if residents := parts.present_in(state.present):
            point, invaders = state, parts.among(index, residents)
    radius = number_at(facts.system, invaders, point)
    return _Number(radius, parts.infected(index), point is not free.point) if radius else note("strains.no_method")


def _rule_formula(claim: StrainClaim, printed: Printed, facts: Facts, true: _Number, why: Note) -> Ruling:
    """In the formula, a compartment stands for its value where the number is taken."""
    pairs: list[tuple[flint.arb | None, flint.arb]] = []
    for trial in (facts, *facts.shaken(NEAR), *facts.shaken(FAR)):
        own = true if trial is facts else _number(claim, trial)
        # A formula for an invasion number is about a resident that is there.
        if isinstance(own, _Number) and (own.has_resident if claim.invasion else _same_state(own, true)):
            pairs.append((trial.value(printed.expression, own.radius.point), own.radius.value))
    if len(pairs) < 2:
        return Ruling("undecided", note("verdict.no_trials"))
    holds = all(agree(*pair) for pair in pairs)
    tested = note("verdict.general" if holds else "verdict.not_general")
    return Ruling("agrees" if holds else "wrong", note("slip.both", first=why, second=tested))


def _same_state(first: _Number, second: _Number) -> bool:
    return first.radius.point.present == second.radius.point.present
