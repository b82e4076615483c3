"""Claims about R0."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import flint
import sympy

from epiproof._algebra.graphs import diagonal_blocks
from epiproof._analysis.claims import slips
from epiproof._analysis.claims.facts import FAR, NEAR, RELATIVE, Facts, Ruling, is_formula, prints_as, with_truncation
from epiproof._analysis.claims.splits import Splits, Term, doubtful_terms
from epiproof._analysis.r0 import reproduction
from epiproof._analysis.r0.next_generation import Radius
from epiproof._analysis.r0.thresholds import crossings
from epiproof._analysis.structure.notation import agree
from epiproof._messages.notes import Note, note
from epiproof._model.claims import Printed, R0Claim, ThresholdClaim
from epiproof._model.symbols import symbol

CLEAR_OF_ONE = 1e-12


def rule_r0(claim: R0Claim, facts: Facts, others: Sequence[Facts]) -> Ruling:
    if (radius := facts.invasion.radius) is None:
        return _without_r0(facts)
    if is_formula(claim.value):
        return _rule_formula(claim.value.expression, facts, radius)
    true = float(radius.value)
    why = _r0_is(radius)
    if _prints_r0(facts, claim.value):
        return Ruling("agrees", with_truncation(why, [(true, claim.value)]))
    if prints_as(true, claim.value):
        return Ruling("wrong", note("slip.both", first=why, second=note("verdict.r0_other_side")))
    if _is_on_side(radius, claim.value):
        splits = Splits(facts, terms := doubtful_terms(facts))
        for choice in splits.choices():
            if (number := splits.number(choice)) is not None and prints_as(float(number), claim.value):
                # Among many splits, one may give a few digits by chance.
                telling = len(slips.digits_of(claim.value)) >= slips.TELLING_DIGITS
                split = note("verdict.r0_split", value=float(number), terms=_named(terms, choice))
                return Ruling("agrees" if telling else "undecided", note("slip.both", first=split, second=_own(radius)))
        if _has_several_splits(facts, radius) and prints_as(true**2, claim.value):
            return Ruling("undecided", note("verdict.r0_squared", value=true))
    slip = _power_slip(true, claim.value) or slips.slip_of_the_pen(claim.value, true, facts.model)
    if (slip is None or slip.code == "slip.rounding") and len(slips.digits_of(claim.value)) >= slips.TELLING_DIGITS:
        slip = slips.true_elsewhere(facts, others, lambda other: _prints_r0(other, claim.value)) or slip
    return Ruling("wrong", why, slip)


def rule_threshold(claim: ThresholdClaim, facts: Facts) -> Ruling:
    if (radius := facts.invasion.radius) is None:
        return _without_r0(facts)
    if (side := _side(radius)) is None:
        return Ruling("undecided", note("verdict.r0_near_one"))
    holds = side == (1 if ">" in claim.sign else -1) or (side == 0 and "=" in claim.sign)
    return Ruling("agrees" if holds else "wrong", _r0_is(radius))


def _side(radius: Radius) -> int | None:
    """The sign of R0 - 1. Where it is not proved, as with rounded constants, R0 must be clear of 1."""
    gap = float(radius.value - 1)
    return radius.side if radius.side is not None or abs(gap) < CLEAR_OF_ONE else 1 if gap > 0 else -1


def _r0_is(radius: Radius) -> Note:
    """A value that would print as 1 is given by its distance from 1."""
    if (side := _side(radius)) and (gap := abs(float(radius.value - 1))) < 1e-6:
        return note("verdict.r0_just_above" if side > 0 else "verdict.r0_just_below", gap=gap)
    return note("verdict.r0", value=float(radius.value))


def _is_on_side(radius: Radius, printed: Printed) -> bool:
    """No rounding may cross 1 or reach it, since that changes the conclusion."""
    if printed.expression == 1:
        return abs(float(radius.value - 1)) <= RELATIVE
    return _side(radius) == (1 if printed.expression > 1 else -1)


def _without_r0(facts: Facts) -> Ruling:
    why = facts.invasion.no_r0
    absent = why is not None and why.code in ("r0.inflow", "r0.no_state")
    return Ruling("wrong" if absent else "undecided", why or note("r0.none_found"))


def _prints_r0(facts: Facts, printed: Printed) -> bool:
    radius = facts.invasion.radius
    return radius is not None and prints_as(float(radius.value), printed) and _is_on_side(radius, printed)


def _power_slip(true: float, printed: Printed) -> Note | None:
    if len(slips.digits_of(printed)) < slips.TELLING_DIGITS:
        return None
    return (
        note("slip.square")
        if prints_as(true**2, printed)
        else note("slip.root")
        if prints_as(true**0.5, printed)
        else None
    )


def _has_several_splits(facts: Facts, radius: Radius) -> bool:
    """Whether authors differ on F and V: with vectors, shedding, or a return to an earlier infected stage."""
    infected, span = facts.system.structure.infected, range(radius.new.nrows())
    entered = sum(any(not radius.new[i, j].is_zero() for j in span) for i in span)
    shed = any(flow.source is None and flow.target in infected for flow in facts.model.flows)
    blocks = diagonal_blocks(len(span), lambda i, j: not radius.transitions[i, j].contains(0))
    return len(span) > 1 and (entered > 1 or shed or len(blocks) < len(span))


def _rule_formula(formula: sympy.Expr, facts: Facts, radius: Radius) -> Ruling:
    """An identity holds at random parameters; one that fails at any of them is none."""
    near = [trial for trial in facts.shaken(NEAR) if trial.invasion.radius]
    general = near[0].invasion.radius.point.present if near and near[0].invasion.radius else None
    trials: list[tuple[Facts, flint.arb | None, flint.arb]] = []
    for trial in (facts, *near, *facts.shaken(FAR)):
        # Far away another disease-free state may take over, as when the mosquitoes die out.
        if (own := trial.invasion.radius) and (trial is facts or own.point.present == general):
            printed = trial.value(formula, own.point)
            trials += [(trial, printed, own.value)] if printed is not None or trial is not facts else []
    if len(trials) < 2:
        return Ruling("undecided", note("verdict.no_trials"))
    if all(agree(printed, true) for _, printed, true in trials):
        return Ruling("agrees", note("verdict.r0_identity", value=float(radius.value), count=len(trials)))
    if split := _split_that_gives([(trial, printed) for trial, printed, _ in trials]):
        return Ruling("agrees", note("verdict.r0_split_formula", terms=split))
    notation = reproduction.notation_of(facts.system)
    true_formula = reproduction.with_formula(notation, radius, facts.invasion.closed)[0].formula if notation else None
    if true_formula is not None and _has_several_splits(facts, radius) and _same_threshold(formula, true_formula, near):
        return Ruling("undecided", note("verdict.r0_other_split", formula=true_formula))
    here = facts.value(formula, radius.point)
    if here is None or agree(here, radius.value):
        why = note("verdict.r0_only_here" if here is not None else "verdict.r0", value=float(radius.value))
    else:
        why = note("verdict.r0_formula", value=float(radius.value), printed=float(here))
    pairs = [(trial, float(printed), float(true)) for trial, printed, true in trials if printed is not None]
    slip = slips.wrong_factor(pairs)
    for code, power in (("slip.square", 2), ("slip.root", 0.5)):
        if pairs and all(abs(printed - true**power) <= 1e-10 * abs(printed) for _, printed, true in pairs):
            slip = note(code)
    return Ruling(
        "wrong", why if true_formula is None else note("verdict.with_formula", first=why, formula=true_formula), slip
    )


def _own(radius: Radius) -> Note:
    return note("verdict.r0_own_split", value=float(radius.value))


def _named(terms: Sequence[Term], choice: tuple[int, ...]) -> tuple[Note, ...]:
    return tuple(note("verdict.gain", rate=terms[rank][1], name=symbol(terms[rank][0])) for rank in choice)


def _split_that_gives(trials: Sequence[tuple[Facts, flint.arb | None]]) -> tuple[Note, ...]:
    """The new infections of a split whose number has these values at all parameters where that split is valid."""
    terms = doubtful_terms(trials[0][0])
    splits = [(Splits(facts, terms), printed) for facts, printed in trials]
    for choice in splits[1][0].choices():
        numbers = ((printed, own.number(choice)) for own, printed in splits)
        first = next(numbers)
        if first[1] is not None and agree(*first):
            tests = [agree(printed, number) for printed, number in numbers if number is not None]
            if len(tests) > 1 and all(tests):
                return _named(terms, choice)
    return ()


def _same_threshold(printed: sympy.Expr, true: sympy.Expr, trials: Sequence[Facts]) -> bool:
    """Whether the printed formula is 1 where R0 is, along each parameter that reaches the threshold."""
    tested = 0
    for facts in trials[:2]:
        point = facts.invasion.radius.point if facts.invasion.radius else None
        for name in sorted(true.free_symbols & facts.model.values.keys(), key=str)[:8] if point else ():

            def excess(formula: sympy.Expr, value: float, facts: Facts = facts, name: sympy.Symbol = name) -> float:
                own = facts.invasion.radius
                found = facts.value(formula, own.point, {name: flint.arb(value)}) if own else None
                return float("nan") if found is None else float(found) - 1

            grid = [float(facts.model.values[name]) * 10.0**power for power in range(-4, 5)]
            for value in crossings(partial(excess, true), grid):
                if abs(excess(printed, value)) > 1e-9:
                    return False
                tested += 1
    return tested > 1
