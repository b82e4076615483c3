"""Equilibria as formulas: closed forms where they exist, else one polynomial with its table of signs."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce

import flint
import sympy

from epiproof._algebra import polynomials
from epiproof._algebra.balls import precision
from epiproof._algebra.fractions import Fraction
from epiproof._algebra.limits import NotSmooth, TooLarge
from epiproof._algebra.polynomials import Polynomial, coefficients_in
from epiproof._analysis.equilibria.descartes import descartes_table, sign_above_threshold
from epiproof._analysis.equilibria.elimination import Branch, Face, quadratic_roots
from epiproof._analysis.equilibria.through_force import ThroughForce
from epiproof._analysis.results import Family
from epiproof._analysis.structure.notation import SMALL_ALLOWANCE, Notation, Number, agree, size
from epiproof._analysis.structure.roles import faces
from epiproof._analysis.structure.system import Point, System
from epiproof._model.flows import monomials
from epiproof._model.symbols import R0, disease_free_symbol, endemic_symbol, symbol

MOST_COMPARTMENTS = 20
MOST_FACES = 8
MOST_TRIED = 3  # choices of the unknown that is kept to the end
MOST_BY_ELIMINATION = 4  # compartments that are first tried without the force of infection, whatever the incidence
PLAIN = 50  # symbols in closed forms that are easier to read than those through the force of infection
SHORT = 150  # symbols in a closed form that is written whole
LONGEST = 700  # symbols in a coefficient or a closed form


def families_of(notation: Notation, numbers: Sequence[Number] = ()) -> tuple[list[Family], bool]:
    """The families, disease-free first, and whether every face was solved.

    Where only one of the `numbers` concerns a face, it takes the place of R0 there.
    """
    system, found = notation.system, []
    if len(system.names) > MOST_COMPARTMENTS:
        return [], False
    searched = faces(system.model, system.names, MOST_FACES + 1)
    whole = len(searched) <= MOST_FACES
    for present in sorted(
        searched[:MOST_FACES], key=lambda face: (bool(face & {*system.structure.infected}), len(face))
    ):
        concerned = [number for number in numbers if present.issuperset(number.compartments)]
        if len(concerned) == 1 and concerned[0].power is not None:
            with notation.in_place_of_r0(*concerned[0].power):
                own = _on_face(notation, present)
            own = own and [_renamed(family, concerned[0].name) for family in own]
        else:
            own = _on_face(notation, present)
        whole &= own is not None
        found += own or []
    return found, whole


def _renamed(family: Family, number: sympy.Symbol) -> Family:
    def renamed(formula: sympy.Expr) -> sympy.Expr:
        return formula.xreplace({R0: number})

    return replace(
        family,
        number=number,
        state={name: renamed(formula) for name, formula in family.state.items()},
        conditions=family.conditions and tuple(map(renamed, family.conditions)),
        polynomial=tuple(map(renamed, family.polynomial)),
        root=None if family.root is None else renamed(family.root),
    )


def _on_face(notation: Notation, present: frozenset[str]) -> list[Family] | None:
    """Elimination gives the plainest closed forms. With a population that varies, they are too long to read."""
    system = notation.system
    healthy = {symbol(name) for name in present if name not in system.structure.infected}

    def tried(method: Callable[[Notation, frozenset[str]], list[Family] | None]) -> list[Family] | None:
        return notation.attempt(partial(method, notation, present), 3_000_000)

    if len(healthy) == len(present):
        return tried(_by_elimination)
    divisors = {p.base for x in present for p in system.model.rates[x].atoms(sympy.Pow) if p.exp.is_negative}
    varies = any(divisor.free_symbols & healthy and _varies(system, divisor, present) for divisor in divisors)
    if varies and (len(present) > MOST_BY_ELIMINATION or len(present & system.structure.new_infections.keys()) > 1):
        return found if (found := tried(_through_force)) is not None else tried(_by_elimination)
    if (found := tried(_by_elimination)) is None:
        return tried(_through_force)
    if varies and any(family.unknown is None and sum(map(size, family.state.values())) > PLAIN for family in found):
        return tried(_through_force) or found
    return found


def _varies(system: System, population: sympy.Expr, present: frozenset[str]) -> bool:
    """Whether its members die at different rates, so that its size depends on the disease."""
    members = [name for name in present if symbol(name) in population.free_symbols]
    change = monomials(sympy.Add(*(system.model.rates[name] for name in members)), {})
    total = sympy.Add(*(term * factor for term, factor in change.items())).xreplace(system.ties)
    return len({total.diff(symbol(name)) for name in members}) > 1


def _through_force(notation: Notation, present: Collection[str]) -> list[Family] | None:
    family = ThroughForce(notation, present).family()
    return [family] if family else []


def _by_elimination(notation: Notation, present: Collection[str]) -> list[Family] | None:
    try:
        face = Face(notation, present)
    except NotSmooth:
        return []  # a rate divides by a population that is absent
    best = simplest_branches(face)
    # Abbreviations can hide a factor, such as that of a total which tends to Lambda/mu.
    if best is None or any(_splits_when_opened(notation, face, branch) for branch in best):
        opened = notation.attempt(lambda: Face(notation, present, opened=True))
        if opened and (other := simplest_branches(opened)) is not None:
            face, best = opened, other
    if best is None or any(len(branch.roots) > 1 or branch.roots.keys() & face.signed for branch in best):
        return None
    found = [_family(face, branch) for branch in best if face.may_be_feasible(branch.solved, notation.sign)]
    too_long = any(size(part) > LONGEST for family in found for part in (*family.state.values(), *family.polynomial))
    return None if too_long else found


def simplest_branches(face: Face) -> list[Branch] | None:
    notation = face.notation
    structure, index = notation.system.structure, notation.field.index
    gains = set().union(*(rate.free_symbols for rate in notation.new_infections.values()))
    infectious = [symbol(name) for name in face.present if name in structure.infected and symbol(name) in gains]
    forces = [
        name for name, meaning in face.formulas.items() if name in gains | {*notation.force} and not meaning.is_Add
    ]
    best, least = None, (0, 0)
    positive = [name for name in (*forces, *infectious, *face.formulas) if index[name] not in face.signed]
    for last in positive[:MOST_TRIED] or [None]:
        branches = notation.attempt(lambda last=last: list(face.branches(index.get(last))), 600_000)  # type: ignore[misc]
        if branches is not None:
            roots = [(int(p.degrees()[i]), len(p)) for branch in branches for i, p in branch.roots.items()]
            cost = sum(degree for degree, _ in roots), sum(terms for _, terms in roots)
            if best is None or cost < least:
                best, least = branches, cost
            if not roots:
                break
    return best


def _splits_when_opened(notation: Notation, face: Face, branch: Branch) -> bool:
    def splits(index: int, polynomial: Polynomial) -> bool:
        opened = notation.expanded(Fraction(face.field, polynomial)).top
        degrees = [factor.degrees()[index] for factor, _ in polynomials.factored(opened, face.field.budget)[1]]
        return bool(max(degrees, default=0) < polynomial.degrees()[index])

    return any(notation.attempt(partial(splits, *root), 200_000) for root in branch.roots.items())


def _family(face: Face, branch: Branch) -> Family:
    notation, field = face.notation, face.field
    endemic = any(name in notation.system.structure.infected for name in face.present)
    mark = endemic_symbol if endemic else disease_free_symbol
    marks = {field.atoms[index]: mark(field.atoms[index].name) for index in face.unknowns}
    state = {name: sympy.S.Zero for name in notation.system.names if name not in face.present}
    turns = dict(_in_turn(face, branch, endemic))
    state |= {name: formula.xreplace(marks) for name, formula in turns.items()}
    family = Family("endemic" if endemic else "disease-free", state)
    if not branch.roots:
        return replace(family, conditions=notation.attempt(lambda: _conditions(notation, branch, turns)))
    ((index, polynomial),) = branch.roots.items()
    coefficients = [Fraction(field, coefficient) for coefficient in coefficients_in(polynomial, index)]
    coefficients = notation.attempt(partial(_without_content, notation, coefficients), SMALL_ALLOWANCE) or coefficients
    coefficients = [value * field.number(notation.sign(coefficients[0]) or 1) for value in coefficients]
    written = tuple(notation.written(value, through_r0=value is coefficients[-1]) for value in coefficients)
    signs = [notation.sign(value) for value in coefficients]
    with_r0 = sign_above_threshold(notation, written[-1])
    one_root = len(signs) == 3 and signs[0] == 1 and (signs[2] == -1 or (with_r0 == -1 and signs[1] == 1))
    values = [
        notation.value_of(notation.written(value) if text.has(R0) else text)
        for value, text in zip(coefficients, written, strict=True)
    ]
    here = tuple(float(value) if value and not value.contains(0) else 0.0 for value in values)
    meaning = face.formulas.get(field.atoms[index])
    absent = {symbol(name): sympy.S.Zero for name in notation.system.names if name not in face.present}
    return replace(
        family,
        unknown=marks[field.atoms[index]],
        unknown_meaning=None
        if meaning is None
        else notation.shown(notation.written_out(meaning)).xreplace(absent).xreplace(marks),
        polynomial=written,
        polynomial_values=here,
        root=quadratic_roots(notation, polynomial, index)[0] if one_root else None,
        descartes=tuple(descartes_table(signs, with_r0, here)),
    )


def _without_content(notation: Notation, coefficients: list[Fraction]) -> list[Fraction]:
    """Divided by a common factor that the abbreviations hide."""
    opened = [notation.expanded(value) for value in coefficients]
    shared = Fraction(notation.field, reduce(lambda a, b: a.gcd(b), (value.top for value in opened)))
    return (
        coefficients if shared.top.is_constant() or not notation.sign(shared) else [value / shared for value in opened]
    )


def _in_turn(face: Face, branch: Branch, endemic: bool) -> Iterator[tuple[str, sympy.Expr]]:
    """Each compartment by the shortest formula that names only those before it."""
    notation, field = face.notation, face.field
    compartments = {field.index[symbol(name)] for name in face.present}
    yield from ((field.atoms[index].name, field.atoms[index]) for index in branch.roots if index in compartments)
    ways: list[tuple[int, set[int], sympy.Expr]] = []
    for index in sorted(compartments - branch.roots.keys()):
        whole = notation.attempt(partial(notation.written, branch.solved[index], endemic, SHORT), 150_000)
        ways += [] if whole is None else [(index, set(), whole)]
    for equation in (value.top for value in face.values):
        held = face.unknowns.intersection(polynomials.unknowns_of(equation))
        for index in sorted(held & compartments - branch.roots.keys()):
            slope, *rest = coefficients_in(equation, index)
            if len(rest) == 1 and not rest[0].is_zero() and field.polynomial_sign(slope):
                value = Fraction(field, -rest[0], slope)
                ways.append((index, value.unknowns & face.unknowns, notation.written(value)))
    known = set(branch.roots)
    while not compartments <= known:
        ready = [way for way in ways if way[0] not in known and way[1] <= known]
        if not ready:
            raise TooLarge
        # A closed form is worth a few symbols more, and so is a formula without a difference.
        index, _, formula = min(ready, key=lambda way: _reading_cost(way[2]) + 5 * bool(way[1] - branch.roots.keys()))
        known.add(index)
        yield field.atoms[index].name, formula


def _reading_cost(formula: sympy.Expr) -> int:
    differences = (total for total in formula.atoms(sympy.Add) if not any(term.is_number for term in total.args))
    return size(formula) + 8 * sum(any(term.could_extract_minus_sign() for term in total.args) for total in differences)


def _conditions(notation: Notation, branch: Branch, turns: dict[str, sympy.Expr]) -> tuple[sympy.Expr, ...]:
    """A compartment is positive exactly when the product of its factors of unknown sign is."""
    field, products = notation.field, []
    for name, formula in turns.items():
        # One that is positive whenever those before it are adds no condition.
        if formula.has(R0) or notation.sign(field.of(formula)) != 1:
            sign, rest = notation.sign_and_rest(branch.solved[field.index[symbol(name)]])
            products.append((sign, [Fraction(field, factor) for factor, power in rest for _ in range(2 - power % 2)]))
    conditions: list[Fraction] = []
    for sign, factors in sorted(products, key=lambda entry: len(entry[1])):
        condition = math.prod(factors, start=field.number(sign))
        for earlier in conditions:
            if (quotient := condition / earlier).bottom.is_constant():
                condition = quotient
        if notation.sign(condition) != 1:
            conditions.append(condition)
    sides = [notation.side_of_threshold(condition) for condition in conditions]
    if 1 not in sides:
        return tuple(
            notation.written(c) if side is None else side * (R0 - 1) for c, side in zip(conditions, sides, strict=True)
        )
    others = (c for c, side in zip(conditions, sides, strict=True) if side != 1 and not notation.follows_from_r0(c))
    return (R0 - 1, *map(notation.written, others))


def passes_through(notation: Notation, family: Family, point: Point, numbers: Mapping[sympy.Symbol, flint.arb]) -> bool:
    """Whether the formulas give this equilibrium at the file's values, where R0 and its like are `numbers`."""
    system = notation.system
    mark = endemic_symbol if family.kind == "endemic" else disease_free_symbol
    known = {mark(name.name): ball for name, ball in point.balls.items()} | dict(numbers)
    scale = sum(point.balls.values())
    if (family.kind == "endemic") != system.is_endemic(point):
        return False
    named = [*family.constants.items(), *((force.name, force.meaning) for force in family.other_forces)]
    for name, meaning in named + ([] if family.unknown_meaning is None else [(family.unknown, family.unknown_meaning)]):
        known[name] = notation.value_of(meaning, known)
        if known[name] is None:
            return False
    if not all(agree(notation.value_of(force.formula, known), known[force.name]) for force in family.other_forces):
        return False
    if family.unknown is not None:
        powers = enumerate(reversed(family.polynomial))
        terms = [notation.value_of(coefficient * family.unknown**power, known) for power, coefficient in powers]
        values = [term for term in terms if term is not None]
        with precision():
            if len(values) < len(terms) or not agree(sum(values), flint.arb(0), sum(map(abs, values))):
                return False
    return all(agree(notation.value_of(text, known), known[mark(name)], scale) for name, text in family.state.items())
