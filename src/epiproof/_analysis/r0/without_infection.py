"""Where the population goes without infection: the state at which R0 is taken."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from epiproof._algebra import spectrum
from epiproof._algebra.algebraic import RATIONALS
from epiproof._algebra.limits import AlgebraLimit
from epiproof._analysis.equilibria.exact import Found
from epiproof._analysis.equilibria.finding import InitialValuesNeeded
from epiproof._analysis.r0.next_generation import NoR0, why_no_state
from epiproof._analysis.structure.roles import closure
from epiproof._analysis.structure.system import Point, System
from epiproof._messages.notes import Note, note
from epiproof._model.flows import pieces
from epiproof._model.populations import populations
from epiproof._model.symbols import initial_symbol, symbols

MOST_CALLS = 100_000
ARRIVED, NEAR = 1e-7, 1e-4  # distances, beside the size of each compartment


def is_closed(system: System, free: Found) -> bool:
    """Whether an outbreak runs in a population that nothing renews, and ends at a state that depends on its start."""
    if free.continuum:
        return True
    # With vaccination and no births, all end in counters such as V and R, in shares that depend on the start.
    flows = [flow for flow in system.model.flows if system.values(flow.rate) != 0]
    healthy = set(system.names) - set(system.structure.infected)
    drained = any(flow.source in healthy and flow.target in system.structure.counters for flow in flows)
    dying = any(flow.source in healthy and flow.target is None for flow in flows)
    renewed = any(flow.source is None and flow.target in healthy for flow in flows)
    return drained and not dying and not renewed and not any(point.present for point in free.points)


def is_declining(system: System, free: Found) -> bool:
    """Whether a population of hosts must die out: it has deaths and no births, or too few for any to be left."""
    infected = set(system.structure.infected)
    flows = [flow for flow in system.model.flows if system.values(flow.rate) != 0]
    if any(_is_diverted(system, flow.rate) for flow in system.model.flows if flow.source is None and flow not in flows):
        return False
    left = frozenset().union(*(point.present for point in (*free.points, *free.continuum)))
    for healthy in _hosts(system):
        dying = any(flow.source in healthy and flow.target not in system.names for flow in flows)
        born = any(flow.source is None and flow.target in healthy for flow in flows)
        if dying and not born and healthy.isdisjoint(left):
            return True
    healthy_exist = len(infected) < len(system.names)
    if not (healthy_exist and free.complete and len(free.points) == 1 and not free.points[0].present):
        return False
    return _stability_sides(system, free).get(free.points[0]) == -1


def _is_diverted(system: System, births: sympy.Expr) -> bool:
    """Whether births are zero by a share alone, as (1 - p)*mu is when all newborns are vaccinated."""
    factors = sympy.Mul.make_args(system.model.written_out(births))
    return all(factor.is_Add or system.values(factor) != 0 for factor in factors)


def _hosts(system: System) -> Iterator[frozenset[str]]:
    """The uninfected compartments of each population without which some new infection cannot happen."""
    model, structure = system.model, system.structure
    terms = [term for gain in structure.new_infections.values() for term in pieces(model.written_out(gain))]
    for group in populations(model):
        healthy = group.intersection(system.names).difference(structure.infected)
        absent = dict.fromkeys(symbols(healthy), sympy.S.Zero)
        if healthy and any(term.xreplace(absent) == 0 for term in terms):
            yield healthy


def healthy_start(system: System) -> Point:
    """The initial state with the infected set to zero."""
    infected = system.structure.infected
    values = [sympy.S.Zero if x in infected else system.values.known.get(initial_symbol(x)) for x in system.names]
    if None in values:
        raise InitialValuesNeeded
    return Point(
        RATIONALS, dict(zip(system.states, map(RATIONALS.number, values), strict=True)), not system.values.rounded
    )


def is_at_rest(system: System, point: Point) -> bool:
    rates = system.rates.values()
    return system.evaluate(point, lambda numbers, jets: all(numbers.is_zero(jets.value(rate)) for rate in rates))


def resting_state(system: System, free: Found) -> tuple[Point, list[Note]]:
    """The disease-free state that the initial state tends to without infection, and warnings about that choice."""
    if not free.points:
        raise NoR0(why_no_state(system, free))
    if not (sides := _stability_sides(system, free)):
        raise NoR0(note("r0.not_smooth"))
    stable = [point for point, side in sides.items() if side == -1]
    if not (candidates := stable or [point for point, side in sides.items() if side != 1]):
        raise NoR0(note("r0.unstable_state"))
    chosen = max(candidates, key=lambda point: (len(point.present), sum(point.floats.values())))
    start = _start_within_totals(system)
    if start is None:
        return chosen, [note("r0.several_states_no_start", count=len(candidates))] * (len(candidates) > 1)
    if not _is_plainly_reached(system, free, candidates, start):
        chosen = _reached(system, free, stable, start)
    notes = [note("r0.several_states", count=len(candidates))] * (len(candidates) > 1)
    if sides.get(chosen) == 1:
        notes.append(note("r0.reached_unstable"))
    for healthy in _hosts(system):
        lost = [name for name in system.names if name in healthy and start[name]]
        if lost and healthy.isdisjoint(chosen.present):
            notes.append(note("r0.dies_out", names=symbols(lost)))
    return chosen, notes


def _stability_sides(system: System, free: Found) -> dict[Point, int | None]:
    """For each disease-free state that has a Jacobian, the side of its leading eigenvalue without infection."""
    sides = {}
    for point in free.points:
        try:
            numbers, jacobian = system.jacobian(point)
        except AlgebraLimit:
            continue
        healthy = system.within_totals(numbers, jacobian, system.structure.infected)
        sides[point] = spectrum.stability_side(numbers, healthy)
    return sides


def _start_within_totals(system: System) -> dict[str, sympy.Rational] | None:
    """The initial state without infection, where the infected count as healthy members of a constant total."""
    infected, known = system.structure.infected, system.values.known
    if any(initial_symbol(name) not in known for name in system.names):
        return None
    start = {name: sympy.S.Zero if name in infected else known[initial_symbol(name)] for name in system.names}
    for total in system.structure.totals:
        if healthy := [name for name, weight in total.weights.items() if name not in infected and weight > 0]:
            missing = system.values(total.level) - sum(weight * start[x] for x, weight in total.weights.items())
            largest = max(healthy, key=start.__getitem__)
            start[largest] += missing / total.weights[largest]
    return start


def _is_plainly_reached(system: System, free: Found, candidates: list[Point], start: dict[str, sympy.Rational]) -> bool:
    """Whether one state attracts, and the others only lack a population that the start has."""
    if len(candidates) > 1 or any(
        not point.present < candidates[0].present for point in free.points if point not in candidates
    ):
        return False
    if len(free.points) == 1:
        return True
    return candidates[0].present <= closure(system.model, system.names, [name for name in start if start[name]])


def _reached(system: System, free: Found, stable: list[Point], start: dict[str, sympy.Rational]) -> Point:
    import numpy as np

    from epiproof._algebra.numeric import Floats, numeric_function
    from epiproof._algebra.resting import run_to_rest

    infected = system.structure.infected
    held = [sympy.S.Zero if name in infected else rate for name, rate in system.rates.items()]
    rates = numeric_function(held, system.states, system.values.varying)
    first = np.array([float(value) for value in start.values()])
    places = {point: np.array(list(point.floats.values())) for point in free.points}
    # A compartment is measured by its least positive value, so that states near each other are told apart.
    every = np.abs([first, *places.values()])
    sizes = np.where(every > 0, every, every.max() or 1.0).min(axis=0)

    def distance(point: Point, state: Floats) -> float:
        return float((np.abs(state - places[point]) / np.maximum(places[point], sizes)).max())

    if resting := [point for point in free.points if distance(point, first) <= 1e-15]:
        return resting[0]
    end, _ = run_to_rest(
        rates,
        first,
        lambda state: any(distance(point, state) < ARRIVED for point in stable),
        relative=1e-10,
        absolute=1e-12 * sizes.min(),
        most_calls=MOST_CALLS,
    )
    nearest = min(free.points, key=lambda point: distance(point, end))
    if distance(nearest, end) > NEAR:
        raise NoR0(note("r0.not_reached"))
    return nearest
