"""Claims about the values of an equilibrium."""

from __future__ import annotations

from collections.abc import Sequence

import flint
import sympy

from epiproof._algebra.balls import BALLS, precision
from epiproof._algebra.jets import Jets
from epiproof._algebra.limits import AlgebraLimit
from epiproof._analysis.claims import slips
from epiproof._analysis.claims.facts import FAR, NEAR, Facts, Ruling, is_formula, prints_as, span, with_truncation
from epiproof._analysis.equilibria.finding import InitialValuesNeeded
from epiproof._analysis.structure.notation import agree
from epiproof._analysis.structure.system import Point
from epiproof._messages.notes import Note, note
from epiproof._model.claims import EquilibriumClaim, Printed
from epiproof._model.symbols import symbol

Listed = Sequence[tuple[str, Printed]]


def rule_state(claim: EquilibriumClaim, facts: Facts, others: Sequence[Facts]) -> Ruling:
    listed = claim.state
    if counters := [symbol(name) for name, _ in listed if name in facts.system.structure.counters]:
        return Ruling("undecided", note("verdict.counter", names=tuple(counters)))
    if any(is_formula(printed) for _, printed in listed):
        return _rule_formulas(listed, facts)
    if point := _match(listed, facts):
        pairs = [(_true(name, facts, point), printed) for name, printed in listed]
        return Ruling("agrees", with_truncation(note("verdict.state", values=_values(listed, point)), pairs))
    if (
        not facts.is_complete()
        and not _excluded(listed, facts)
        and not any(printed.expression < 0 for _, printed in listed)
    ):
        return Ruling("undecided", note("verdict.incomplete"))
    if (nearest := _nearest(listed, facts)) is None:
        return Ruling("wrong", note("verdict.no_such_state"))
    missed = _missed(listed, facts, nearest)
    slip = None
    if negative := tuple(symbol(name) for name, printed in listed if printed.expression < 0):
        slip = note("slip.negative", names=negative)
        whole = {name for name, _ in listed} >= {*facts.system.names} and _excluded(listed, facts)
        if solved := next((other for other in others if whole and not _excluded(listed, other)), None):
            slip = note("slip.both", first=slip, second=note("slip.solves", scenario=solved.model.scenario))
    elif max(len(slips.digits_of(printed)) for _, printed in missed) >= slips.TELLING_DIGITS:
        pens = {
            name: slips.slip_of_the_pen(printed, _true(name, facts, nearest), facts.model) for name, printed in missed
        }
        for name, pen in pens.items() if len(pens) <= 2 and all(pens.values()) else ():
            own = note("slip.in", name=symbol(name), slip=pen)
            slip = note("slip.both", first=slip, second=own) if slip else own
        if slip is None or any(pen and pen.code == "slip.rounding" for pen in pens.values()):
            slip = slips.true_elsewhere(facts, others, lambda other: _match(listed, other) is not None) or slip
    return Ruling("wrong", note("verdict.nearest", values=_values(missed, nearest)), slip)


def _true(name: str, facts: Facts, point: Point) -> float:
    value = facts.value(symbol(name), point)
    return float("nan") if value is None else float(value)


def _values(listed: Listed, point: Point) -> tuple[Note, ...]:
    shown = (name for name, _ in listed if name in point.floats)
    return tuple(note("verdict.value", name=symbol(name), value=point.floats[name]) for name in shown)


def _missed(listed: Listed, facts: Facts, point: Point) -> Listed:
    def holds(name: str, printed: Printed) -> bool:
        if not is_formula(printed):
            return prints_as(_true(name, facts, point), printed)
        true = facts.value(symbol(name), point)
        return true is not None and agree(
            facts.value(printed.expression, point), true, 1e-10 * sum(point.balls.values())
        )

    return [entry for entry in listed if not holds(*entry)]


def _candidates(listed: Listed, facts: Facts) -> list[Point]:
    """R* = k I* holds for every k where I is zero, so such a formula speaks of an endemic state."""
    named = {part.name for _, printed in listed for part in facts.model.written_out(printed.expression).free_symbols}
    if _lists_health(listed, facts) or not facts.system.structure.infected:
        return list(facts.found.points)
    return [
        point
        for point in facts.found.points
        if facts.system.is_endemic(point) or all(point.floats.get(name, 1) for name in named)
    ]


def _match(listed: Listed, facts: Facts) -> Point | None:
    return next((point for point in _candidates(listed, facts) if not _missed(listed, facts, point)), None)


def _nearest(listed: Listed, facts: Facts) -> Point | None:
    def distance(point: Point) -> tuple[int, float]:
        missed = _missed(listed, facts, point)
        pairs = [(float(facts.value(p.expression, point) or 0), _true(name, facts, point)) for name, p in missed]
        empty = sum((a == 0) != (b == 0) for a, b in pairs)
        return len(missed) + empty, sum(abs(a - b) / (abs(a) + abs(b) or 1) for a, b in pairs)

    return min(_candidates(listed, facts), key=distance, default=None)


def _excluded(listed: Listed, facts: Facts) -> bool:
    """Whether some equation cannot vanish anywhere in the box of states that would print as claimed."""
    with precision():
        box = {symbol(name): flint.arb(span(printed)[0]).union(flint.arb(span(printed)[1])) for name, printed in listed}
        jets = Jets(BALLS, box, facts.system.values.varying)
        for equation in facts.system.equations.values():
            try:
                if not jets.value(equation).contains(0):
                    return True
            except AlgebraLimit:
                continue  # it names a compartment that the claim leaves open
    return False


def _rule_formulas(listed: Listed, facts: Facts) -> Ruling:
    """Formulas must hold at random parameters too. Other numbers than zero speak of the file's values alone."""
    general = [(name, printed) for name, printed in listed if is_formula(printed) or printed.expression == 0]
    here = _match(listed, facts)
    if here is None and len(general) == len(listed) and not facts.points("endemic") and facts.is_complete():
        # A paper gives the endemic state in general, and then picks values with R0 < 1.
        endemic = [trial for trial in facts.shaken(FAR) if trial.points("endemic")]
        if len(endemic) > 1 and all(_match(general, trial) for trial in endemic):
            return Ruling("agrees", note("verdict.identity_elsewhere", count=len(endemic)))
        if len(endemic) < 2 and not _lists_health(listed, facts):
            return Ruling("undecided", note("verdict.no_trials"))
    count = len(facts.found.points)
    # A trial with another number of equilibria has crossed a threshold, where the formula need not hold.
    trials = [trial for trial in facts.shaken(NEAR) if len(trial.found.points) == count or _match(general, trial)]
    failed = [trial for trial in trials if not _match(general, trial)]
    if here and trials and not failed:
        return Ruling("agrees", note("verdict.identity", values=_values(listed, here), count=1 + len(trials)))
    if (here and not trials) or not all(trial.is_complete() for trial in (failed if here else [facts])):
        return Ruling("undecided", note("verdict.no_trials" if here else "verdict.incomplete"))
    if here:
        return Ruling("wrong", note("verdict.only_here", values=_values(listed, here)))
    if (nearest := _nearest(listed, facts)) is None:
        return Ruling("wrong", note("verdict.no_such_state"))
    name, printed = _missed(listed, facts, nearest)[0]
    pairs = []
    for trial in (facts, *trials):
        if (point := _nearest(general, trial)) and (value := trial.value(printed.expression, point)) is not None:
            pairs.append((trial, float(value), _true(name, trial, point)))
    if not pairs or pairs[0][0] is not facts or not is_formula(printed):
        return Ruling("wrong", note("verdict.nearest", values=_values([(name, printed)], nearest)))
    why = note("verdict.state_formula", name=symbol(name), printed=pairs[0][1], value=pairs[0][2])
    return Ruling("wrong", why, slips.wrong_factor(pairs) or _left_out(printed.expression, name, facts, nearest))


def _lists_health(listed: Listed, facts: Facts) -> bool:
    infected = facts.system.structure.infected
    stated = [printed.expression for name, printed in listed if name in infected]
    return bool(stated) and not any(stated)


def _left_out(formula: sympy.Expr, name: str, facts: Facts, point: Point) -> Note | None:
    """A formula that is right only once one parameter is zero, as when an inflow is taken for a rate."""
    if len(facts.system.names) > slips.MOST_COMPARTMENTS or not facts.found.complete:
        return None
    for parameter in list(facts.model.values)[: slips.MOST_TRIALS]:
        for trial in (facts, *facts.shaken(FAR[:4])):
            without = trial.changed({parameter.name: sympy.S.Zero})
            try:
                found = without and _match([(name, Printed(formula))], without)
            except InitialValuesNeeded:  # without this parameter, the total is constant
                break
            if without and found and found.present == point.present:
                return note("slip.only_without", name=parameter)
    return None
