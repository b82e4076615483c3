"""SBML events as jumps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import sympy

from epiproof._formats.sbml.quantities import Quantities, has_formula
from epiproof._formats.sbml.roles import Roles
from epiproof._messages.errors import InputError
from epiproof._messages.notes import note
from epiproof._model.jumps import Jump
from epiproof._model.symbols import TIME, symbol


def read_events(quantities: Quantities) -> list[tuple[Jump, Any]]:
    """Each event that can do something, with its element."""
    mathematics, events = quantities.mathematics, []
    for event in quantities.source.model.getListOfEvents():
        trigger, priority = event.getTrigger(), event.getPriority()
        if has_formula(trigger) and (assignments := _assignments(quantities, event)):
            jump = Jump(
                assignments,
                condition=mathematics.condition(trigger),
                position=quantities.source.position(event),
                priority=mathematics.number(priority) if has_formula(priority) else None,
                fires_at_start=not trigger.getInitialValue(),
                persistent=trigger.getPersistent(),
                values_from_trigger=event.getUseValuesFromTriggerTime(),
            )
            events.append((jump, event))
    return events


def _assignments(quantities: Quantities, event: Any) -> tuple[tuple[str, sympy.Expr], ...]:
    """A concentration is set within the old volume, and a new volume then keeps the amount."""
    new = {
        symbol(part.getVariable()): quantities.mathematics.number(part)
        for part in filter(has_formula, event.getListOfEventAssignments())
    }
    for name, species in quantities.species.items():
        if species.amount and name in new:
            new[species.amount] = new.pop(name) * species.volume
        elif species.volume in new and quantities.all[name].rate is not None:
            new[name] = new.get(name, name) * species.volume / new[species.volume]
    return tuple((name.name, value) for name, value in new.items())


def as_jumps(events: Sequence[tuple[Jump, Any]], quantities: Quantities, roles: Roles) -> tuple[Jump, ...]:
    jumps = []
    for jump, event in events:
        _refuse_delay(event, quantities, roles)
        tidy = replace(
            jump,
            assignments=tuple((name, roles.tidied(value)) for name, value in jump.assignments),
            condition=roles.tidied(jump.condition),
            priority=None if jump.priority is None else roles.tidied(jump.priority),
        )
        jumps.append(_timed(tidy, roles))
    return tuple(_simplified(jump, [other for other in jumps if other is not jump], roles) for jump in jumps)


def _refuse_delay(event: Any, quantities: Quantities, roles: Roles) -> None:
    if has_formula(event.getDelay()):
        delay = roles.tidied(quantities.mathematics.number(event.getDelay()))
        if delay.free_symbols & roles.varying or delay.xreplace(roles.values) != 0:
            which = (
                note("sbml_reader.the_event", name=event.getId()) if event.isSetId() else note("sbml_reader.an_event")
            )
            raise InputError.of("sbml-unsupported.event_delay", quantities.source.position(event), which=which)
        if delay != 0:
            quantities.notes.append(note("sbml.zero_delay", delay=delay))


def _timed(jump: Jump, roles: Roles) -> Jump:
    """`time >= c` is the model language's `at c`, unless it holds from the start and so never fires."""
    condition = jump.condition
    if isinstance(condition, sympy.Ge | sympy.Le) and condition.gts == TIME:
        time = condition.lts
        if not time.free_symbols & roles.varying and (jump.fires_at_start or (time.is_number and time.is_positive)):
            return replace(jump, time=time, condition=None, fires_at_start=False)
    return jump


def _simplified(jump: Jump, others: Sequence[Jump], roles: Roles) -> Jump:
    """Drop the rules for simultaneous events where no other event can bring them into play."""
    touched = {symbol(name) for other in others for name, _ in other.assignments}
    for formula in roles.formulas:
        if formula.expression.free_symbols & touched:
            touched.add(symbol(formula.name))

    def is_touched(expressions: Iterable[sympy.Basic | None]) -> bool:
        return any(item is not None and item.free_symbols & touched for item in expressions)

    return replace(
        jump,
        priority=jump.priority if others else None,
        persistent=jump.persistent or not is_touched([jump.condition]),
        values_from_trigger=jump.values_from_trigger and is_touched(value for _, value in jump.assignments),
    )
