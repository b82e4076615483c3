"""The number of each strain: at the disease-free state, and at each equilibrium of the others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, cast

import flint
import sympy

from epiproof._algebra import matrices, spectrum
from epiproof._algebra.balls import BALLS
from epiproof._algebra.limits import AlgebraLimit
from epiproof._analysis.equilibria.disease_free import RestingState
from epiproof._analysis.r0.formula import NextGeneration
from epiproof._analysis.r0.next_generation import NoR0, Radius, radius_at
from epiproof._analysis.results import InvasionNumber, Strain
from epiproof._analysis.strains.parts import Invaders, Strains
from epiproof._analysis.structure.notation import Notation, Number, agree
from epiproof._analysis.structure.system import Point, System
from epiproof._messages.notes import Certainty, Note, note
from epiproof._model.symbols import disease_free_symbol, endemic_symbol, fresh_name, symbol


def number_at(system: System, invaders: Invaders, point: Point) -> Radius | None:
    try:
        return radius_at(system, point, invaders.names, invaders.new_infections)
    except NoR0:
        return None


def stability_within(system: System, point: Point, face: frozenset[str]) -> int | None:
    """The sign of the leading eigenvalue while the compartments outside the face stay empty."""
    try:
        numbers, jacobian = system.jacobian(point)
    except AlgebraLimit:
        return None
    # A total may determine a compartment that is absent, so the zero of each total is taken out afterwards.
    inside = matrices.part(jacobian, [index for index, name in enumerate(system.names) if name in face])
    totals = [total for total in system.structure.totals if not face.isdisjoint(total.weights)]
    if not totals and (side := spectrum.stability_side(numbers, inside)) is not None:
        return side
    values = sorted(spectrum.eigenvalues(numbers, inside), key=abs)[len(totals) :]
    lead = max((value.real for value in values), default=-1.0)
    return (lead > 0) - (lead < 0)


def resting_points(system: System, face: frozenset[str], points: Sequence[Point]) -> list[Point]:
    """The equilibria within a face that are stable while nothing comes from outside it."""
    return [point for point in points if point.present <= face and stability_within(system, point, face) == -1]


def resting_state(parts: Strains, strain: int, points: Sequence[Point]) -> Point | Note:
    """Where the others come to rest without this strain, or why there is no one such state."""
    face = parts.face(other for other in range(len(parts.cores)) if other != strain)
    if strain in parts.present_in(face):
        return note("strains.arises")
    resting = resting_points(parts.system, face, points)
    endemic = list(filter(parts.system.is_endemic, resting))
    if len(endemic) > 1:
        return note("strains.several_states")
    return next(iter(endemic or resting), None) or note("strains.no_rest")


def named_numbers(parts: Strains, radius: Radius, working: NextGeneration | None) -> list[tuple[Strain, Number]]:
    """Each strain with its own R0, and that number in the form through which equilibria are written."""
    system, found = parts.system, []
    numbers = range(1, len(parts.cores) + 1)
    taken = {name.replace("_", "") for name in system.model.taken_names}
    stems = (stem for stem in ("R_0", "Q_0") if taken.isdisjoint(f"{stem[0]}0{number}" for number in numbers))
    stem = next(stems, None) or fresh_name(taken, ("R_strain_",))
    names = [symbol(f"{stem}{number}") for number in numbers]
    for index, name in enumerate(names):
        invaders = parts.alone(index)
        if (own := number_at(system, invaders, radius.point)) is None:
            return []
        strain = Strain(parts.infected(index), name, float(own.value), _certainty(own), parts.rates(index))
        strain, power = replace(strain, side=side_of(own), arises_from=parts.sources(index)), None
        if working and (block := _working(working.notation, working.state, invaders)):
            formula = working.notation.attempt(block.formula)
            if formula is not None and agree(working.notation.value_of(formula), own.value, 1e-10):
                strain, power = replace(strain, formula=formula, short=block.short()), block.rational_power()
        found.append((strain, Number(name, parts.cores[index], own.value, power)))
    return found


def with_invasions(
    strain: Strain, index: int, parts: Strains, points: Sequence[Point], notation: Notation | None
) -> Strain:
    """`points` are the equilibria of the whole model, in the order in which they are listed."""
    system, others = parts.system, [other for other in range(len(parts.cores)) if other != index]
    found = []
    for rank, point in enumerate(points):
        residents = parts.present_in(point.present)
        if residents and index not in residents:
            invaders = parts.among(index, residents)
            if own := number_at(system, invaders, point):
                formula = notation and _formula(notation, invaders, parts.face(residents), point, own)
                found.append(InvasionNumber(residents, rank, float(own.value), side_of(own), _certainty(own), formula))
    for other in others if notation else ():
        face = parts.face([other])
        residents = parts.present_in(face)
        if notation and index not in residents and all(known.residents != residents for known in found):
            # There is no such equilibrium at these values, so the formula is checked at another state of the face.
            made_up = {x: BALLS.number(rank * (x.name in face)) for rank, x in enumerate(system.states, 1)}
            invaders, point = parts.among(index, residents), Point(BALLS, made_up, proved=False)
            own = number_at(system, invaders, point)
            if own and (formula := _formula(notation, invaders, face, point, own)) is not None:
                found.append(InvasionNumber(residents, None, None, None, Certainty.EXACT, formula))
    strain = replace(strain, invasions=tuple(found))
    if isinstance(state := resting_state(parts, index, points), Note):
        return replace(strain, no_invasion=state)
    if not system.is_endemic(state):
        return replace(strain, invasion=strain.r0)
    rank = points.index(state)
    value = next((known.value for known in found if known.equilibrium == rank), None)
    return replace(
        strain, invasion=value, no_invasion=note("strains.no_method") if value is None else None, resting=rank
    )


def _working(notation: Notation, state: RestingState, invaders: Invaders) -> NextGeneration | None:
    gains = {name: notation.field_form(rate) for name, rate in invaders.new_infections.items()}
    return notation.attempt(partial(NextGeneration, notation, state, invaders.names, gains))


def _formula(
    notation: Notation, invaders: Invaders, face: frozenset[str], point: Point, own: Radius
) -> sympy.Expr | None:
    """In the values S^* of the residents' equilibrium. It is kept only if it gives the value found without it."""
    absent = {state: sympy.S.Zero for state in notation.system.states if state.name not in face}
    # A named formula that is not zero there, such as N, keeps its name.
    named = {name: notation.written_out(name) for name in notation.formulas}
    named = {name: meaning for name, meaning in named.items() if meaning.xreplace(absent) != 0}
    marks = {x: disease_free_symbol(x) for x in face} | {name.name: name for name in named}
    working = _working(notation, RestingState(marks, {}), invaders)
    if working is None or (formula := notation.attempt(working.short)) is None:
        return None
    with sympy.evaluate(not formula.has(sympy.Max)):
        formula = formula.xreplace({mark: endemic_symbol(name) for name, mark in marks.items()})
    known: dict[sympy.Symbol, flint.arb] = {endemic_symbol(x.name): ball for x, ball in point.balls.items()}
    for name, meaning in named.items():
        if formula.has(mark := endemic_symbol(name.name)):
            known[mark] = notation.value_of(meaning, point.balls) or flint.arb(0)
    return formula if agree(notation.value_of(formula, known), own.value, 1e-10) else None


def side_of(radius: Radius) -> Literal[-1, 0, 1]:
    gap = float(radius.value - 1)
    side = radius.side if radius.side is not None else 0 if abs(gap) < 1e-15 else 1 if gap > 0 else -1
    return cast("Literal[-1, 0, 1]", side)


def _certainty(radius: Radius) -> Certainty:
    return Certainty.NUMERICAL if radius.side is None else Certainty.CERTIFIED


def without_values(strain: Strain) -> Strain:
    """What holds for all parameters."""
    general = {one.residents: one.formula for one in strain.invasions if one.formula is not None}
    return replace(
        strain,
        r0=None,
        side=None,
        certainty=Certainty.UNDECIDED if strain.formula is None else Certainty.EXACT,
        invasion=None,
        no_invasion=None,
        resting=None,
        invasions=tuple(InvasionNumber(own, None, None, None, Certainty.EXACT, text) for own, text in general.items()),
    )
