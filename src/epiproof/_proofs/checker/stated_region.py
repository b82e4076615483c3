"""The region that the file states: the non-negative states that meet some linear inequalities.

The set is a polyhedron, so it is invariant if on each face the rates do not point outwards (Nagumo). A strict
inequality u > 0 is kept too: by the Lipschitz condition u' >= -K u near its face, so u does not reach 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from epiproof._model.model import Model
from epiproof._model.symbols import TIME
from epiproof._proofs.checker.certificate import Named, Witness
from epiproof._proofs.checker.enclosure import ball
from epiproof._proofs.checker.ratios import normal, vanishes
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.signs import Substitution, simplex
from epiproof._proofs.checker.statement import Constraint, Leaves
from epiproof._proofs.checker.system import ZERO, System, by_symbol, zeros


@dataclass(frozen=True)
class Wall:
    """A constraint, as `form` >= 0; or > 0, or = 0."""

    constraint: Constraint
    form: sympy.Expr


def stated_constraints(model: Model) -> tuple[Constraint, ...]:
    sides = ((model.written_out(part.lhs), part.rel_op, model.written_out(part.rhs)) for part in model.region)
    return tuple(Constraint(left, sign.replace("==", "="), right) for left, sign, right in sides)


def walls_of(model: Model, values: Named, system: System) -> list[Wall]:
    """The stated constraints, and after them those of the orthant."""
    require(model.region and not system.totals, "no_region")
    walls = []
    for part in (*stated_constraints(model), *(Constraint(x, ">=", ZERO) for x in system.rates)):
        require(part.relation in ("<", "<=", "=", ">=", ">"), "region_linear", formula=part.left)
        form = (part.left - part.right if ">" in part.relation else part.right - part.left).xreplace(by_symbol(values))
        parts = (form.xreplace(zeros(system.rates)), *(form.diff(x) for x in system.rates))
        linear = system.parameters.defined(form, system.states) and all(
            p.free_symbols <= system.constants for p in parts
        )
        # The derivative of a choice misses its jump, so the form must also equal its own tangent plane.
        plane = sympy.Add(*(slope * x for slope, x in zip(parts, (1, *system.rates), strict=True)))
        require(linear and vanishes(form - plane), "region_linear", formula=part.left)
        walls.append(Wall(part, form))
    return walls


def check_invariant(system: System, walls: Sequence[Wall]) -> list[tuple[Wall, sympy.Expr]]:
    """Returns each wall that the region can touch, with the derivative of its form."""
    rates = []
    for wall in walls:
        faces = [face_of(system, wall, [*walls[k:], *walls[:k]]) for k in range(len(walls) - len(system.rates))]
        if None not in faces:
            rates.append((wall, rate := system.derivative(wall.form)))
            sides = (rate, -rate) if wall.constraint.relation == "=" else (rate,)
            domains = [system.parameters.within(face) for face in faces if face is not None]
            require(all(any(d.nonnegative(side) for d in domains) for side in sides), "leaves", formula=wall.form)
    require(rates, "region_empty")  # a set of non-negative states that has no face has no state
    return rates


def face_of(system: System, wall: Wall, others: Sequence[Wall]) -> Substitution | None:
    """What runs through a set whose closure holds the face of the wall; None if the face is empty.

    Another wall narrows the set only if it shares no compartment with those before it, apart from constant ones.
    """
    face: dict[sympy.Symbol, sympy.Expr] = {}
    for part in (wall, *others):
        form = part.form.xreplace({x: value for x, value in face.items() if not value.has(*system.rates)})
        weights = {x: w for x in system.rates if form.has(x) and (w := normal(-form.diff(x))) != 0}
        level, exact = normal(form.xreplace(zeros(system.rates))), part is wall or part.constraint.relation == "="
        if any(x in face or any(value.has(x) for value in face.values()) for x in weights):
            continue
        signs, side = {system.parameters.sign(w) for w in weights.values()}, system.parameters.sign(level)
        if (signs <= {1} and side == -1) or (exact and signs <= {-1} and side == 1):
            return None
        size = sympy.Add(*(w * x for x, w in weights.items()))
        if side == 0 and (signs == {1} or (exact and signs == {-1})):
            face |= zeros(weights)
        elif signs == {side} and side and exact:
            face |= {x: normal(value) for x, value in simplex(weights, level).items()}
        elif signs == {side} and side == 1:
            face |= {x: level * x / (w * (1 + sympy.Add(*weights))) for x, w in weights.items()}
        elif signs == {side} and side == -1:
            face |= {x: x * (1 + level / size) for x in weights}
        elif exact and (known := [x for x, w in weights.items() if system.parameters.nonzero(w)]):
            values = {x: normal(x + (level - size) / weights[x]) for x in known}
            x = next((x for x in known if system.parameters.nonnegative(values[x])), known[0])
            face[x] = values[x]
    return face


def check_leaving(system: System, walls: Sequence[Wall], witness: Witness) -> Leaves:
    """The state is on a wall, and the solution through it crosses that wall outwards.

    A strict wall is no part of the region. Then the state must be clear of all others, so that the solution was inside
    a moment before.
    """
    state = by_symbol(witness.state)
    require(not system.constants and set(state) == set(system.rates), "witness")
    require(all(value.is_Rational for value in state.values()), "witness")
    heights = [(wall, system.parameters.sign(wall.form.xreplace(state))) for wall in walls]
    require(all(h == 0 or (h == 1 and wall.constraint.relation != "=") for wall, h in heights), "witness")
    touched = [wall for wall, height in heights if height == 0]
    require(len(touched) == 1 or all("=" in wall.constraint.relation for wall in touched), "witness")
    at = {x: ball(value, {}) for x, value in (*state.items(), (TIME, ZERO))}
    require(all(ball(rate, at).is_finite() for rate in system.rates.values()), "witness")
    rates = ((wall.constraint, ball(system.derivative(wall.form), at)) for wall in touched)
    crossed = [part for part, rate in rates if rate < 0 or (part.relation == "=" and rate > 0)]
    require(crossed, "witness")
    return Leaves(crossed[0], witness.state)
