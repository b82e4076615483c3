"""Counterexamples, at fixed values of all parameters."""

from __future__ import annotations

import sympy

from epiproof._model.symbols import TIME
from epiproof._proofs.checker.certificate import TheoremId, Witness
from epiproof._proofs.checker.disease_free import DiseaseFree
from epiproof._proofs.checker.enclosure import are_apart, ball, check_box, empty_in, is_unstable
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.statement import Equilibria, Falls, whole_state
from epiproof._proofs.checker.system import System, by_symbol

WIDEST_BOX = sympy.Rational(1, 10**6)  # a statement gives the centre to six digits


def check_outflow(system: System, witness: Witness) -> Falls:
    """A compartment is empty and falls."""
    state = by_symbol(witness.state)
    require(not system.constants and not system.totals and set(state) == set(system.rates), "witness")
    require(all(value.is_Rational and value >= 0 for value in state.values()), "witness")
    at = {x: ball(value, {}) for x, value in (*state.items(), (TIME, sympy.S.Zero))}
    falling = [x for x, rate in system.rates.items() if state[x] == 0 and ball(rate, at) < 0]
    require(falling, "witness")
    return Falls(falling[0].name, witness.state)


def check_equilibria(system: System, free: DiseaseFree, theorem: TheoremId, witness: Witness) -> Equilibria:
    """An endemic equilibrium below the threshold, two above it, or a positive one that is unstable.

    The solutions that tend to an equilibrium with an eigenvalue on the right have measure zero, and no other
    equilibrium attracts that one.
    """
    boxes = witness.equilibria
    require(len(boxes) in (1, 2) and free.side == (-1 if theorem == "disease-free-global" else 1), "witness")
    for box in boxes:
        check_box(system, box)
        require(box.radius <= WIDEST_BOX and not set(free.infected) <= set(empty_in(box)), "witness")
    several = len(boxes) == 2 and are_apart(*boxes)
    if theorem == "endemic-global":
        require(not any(map(empty_in, boxes)) and (several or is_unstable(system, boxes[0])), "witness")
    else:
        require(theorem == "disease-free-global" or (theorem == "endemic-unique" and several), "witness")
    unstable = theorem == "endemic-global" and not several
    needed = boxes[:1] if unstable or theorem == "disease-free-global" else boxes
    return Equilibria(tuple(whole_state(system, box.centre) for box in needed), unstable)
