"""R0 at the file's values, as the spectral radius of F V⁻¹ (van den Driessche and Watmough, 2002)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import flint
import sympy

from epiproof._algebra import matrices, spectrum
from epiproof._algebra.balls import precision
from epiproof._algebra.jets import Jets, Matrix, Scalar
from epiproof._algebra.limits import AlgebraLimit
from epiproof._algebra.spectrum import Numbers
from epiproof._analysis.equilibria.exact import Found
from epiproof._analysis.equilibria.stability import state_slopes
from epiproof._analysis.structure.system import Point, System
from epiproof._messages.notes import Note, note
from epiproof._model.symbols import symbols


class NoR0(Exception):
    def __init__(self, why: Note) -> None:
        self.why = why


@dataclass(frozen=True)
class Radius:
    point: Point
    value: flint.arb
    side: int | None  # the proved sign of R0 - 1
    simple: bool  # no other strain has the same number
    new: flint.arb_mat
    transitions: flint.arb_mat


def why_no_state(system: System, free: Found) -> Note:
    zero = dict.fromkeys(symbols(system.structure.infected), sympy.S.Zero)
    for name in system.structure.infected:
        inflow = system.model.rates[name].xreplace(zero)
        if not inflow.has(sympy.nan, sympy.zoo) and system.values(inflow) != 0:
            return note("r0.inflow", name=symbols([name])[0], inflow=inflow)
    return note("r0.no_state") if free.complete else note("r0.none_found")


def radius_at(
    system: System, point: Point, invaders: Sequence[str] = (), new_infections: Mapping[str, sympy.Expr] | None = None
) -> Radius:
    """With `invaders` and their new infections, the number of these alone, which are absent at the point."""
    names = invaders or system.structure.infected
    new_infections = system.structure.new_infections if new_infections is None else new_infections
    infected = symbols(names)
    others = [x for x in system.states if x not in infected and (not invaders or x.name in point.present)]
    rates = [system.rates[name] for name in names]
    gains = [system.values(new_infections.get(name, sympy.S.Zero)) for name in names]

    def split(numbers: Numbers, jets: Jets) -> tuple[Numbers, Matrix, Matrix]:
        for name, rate, row in zip(infected, rates, jets.jacobian(rates, others), strict=True):
            if feeders := [other for other, slope in zip(others, row, strict=True) if numbers.sign(slope)]:
                raise NoR0(note("r0.fed_from_outside", name=name, other=feeders[0]))
            if numbers.sign(jets.value(rate)):
                raise NoR0(why_no_state(system, Found()))
        new, whole = jets.jacobian(gains, infected), jets.jacobian(rates, infected)
        moves = matrices.difference(whole, new)
        for i, name in enumerate(infected):
            for j, other in enumerate(infected):
                if numbers.sign(new[i][j]) < 0 or (i != j and _is_negative(numbers, moves[i][j])):
                    raise NoR0(note("r0.negative_term", name=name, other=other))
        if spectrum.stability_side(numbers, moves) in (0, 1):
            raise NoR0(note("r0.never_ends"))
        return numbers, new, whole

    try:
        numbers, new, whole = system.evaluate(point, split)
    except AlgebraLimit:
        raise NoR0(note("r0.not_smooth")) from None
    with precision():
        gain = spectrum.as_balls(numbers, new)
        transitions = gain - spectrum.as_balls(numbers, whole)
        entered = [i for i, row in enumerate(new) if not all(map(numbers.is_zero, row))]
        try:
            generation = matrices.part((gain * transitions.inv()).tolist(), entered)
        except ZeroDivisionError:
            raise NoR0(note("r0.never_ends")) from None
        values = flint.acb_mat(generation).eig(algorithm="approx") if entered else []
        largest, *rest = sorted((value.real.mid() for value in values), reverse=True) or [flint.arb(0)]
        simple = not rest or bool(largest - rest[0] > 1e-20 * largest)
    side = spectrum.stability_side(numbers, whole) if point.proved else None
    return Radius(point, largest, side, simple, gain, transitions)


def _is_negative(numbers: Numbers, value: Scalar) -> bool:
    return bool(numbers.ball(value) < 0)


def radius_sensitivity(system: System, radius: Radius, closed: bool) -> dict[str, float]:
    """(p/R0) dR0/dp without a formula: w'(dF/R0 - dV)v / w'Vv, with the null vectors w, v of V - F/R0."""
    infected = symbols(system.structure.infected)
    healthy = [] if closed else [state for state in system.states if state not in infected]
    with precision():
        step = flint.arb(10) ** -25
        near = radius.transitions - radius.new * (1 / (radius.value * (1 + step)))
        ones = flint.arb_mat([[1] for _ in infected])
        right, left = near.solve(ones, algorithm="approx"), near.transpose().solve(ones, algorithm="approx")
        scale = (left.transpose() * radius.transitions * right)[0, 0]
        drift = state_slopes(system, radius.point, [state.name for state in healthy]) if healthy else None
        # Differentiating at a state moved a little along v gives (dF)v and (dV)v for all parameters at once.
        size = step / max(abs(entry.mid()) for entry in right.entries())
        moved = {name: right[row, 0] * size for row, name in enumerate(infected)}
        variables: Sequence[sympy.Symbol] = [*healthy, *system.model.values]
        jets = system.jets_in_parameters({**radius.point.balls, **moved}, variables, at_start=closed)
        pull = dict.fromkeys(variables, flint.arb(0))
        for row, name in enumerate(system.structure.infected):
            gain = system.structure.new_infections.get(name, sympy.S.Zero)
            for formula, weight in ((system.general_rates[name], 1), (gain, 1 / radius.value - 1)):
                for variable, slope in jets.jet(formula)[1].items():
                    pull[variable] += left[row, 0] * weight * slope / size
        indices = {}
        for column, name in enumerate(system.model.values):
            through_state = (
                sum(pull[state] * drift[row, column] for row, state in enumerate(healthy)) if drift is not None else 0
            )
            indices[name.name] = float((pull[name] + through_state) * system.constants[name] / scale)
    return {name: index for name, index in indices.items() if abs(index) > 1e-18}
