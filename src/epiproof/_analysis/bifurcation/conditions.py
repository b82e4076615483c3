"""Exact conditions on one parameter: the only values at which equilibria can meet, leave or start to oscillate.

On each face the equilibria are x(u, p) with P(u, p) = 0. A fold makes the discriminant of P vanish. A Hopf point
makes the last but one Hurwitz determinant vanish (Orlando's formula), and so its resultant with P. R0 = 1 makes the
determinant of the infected block vanish at a disease-free state.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import sympy

from epiproof._algebra import matrices, polynomials
from epiproof._algebra.fractions import Fraction, FunctionField
from epiproof._algebra.jets import Jets, Matrix
from epiproof._algebra.limits import NotExact, NotSmooth
from epiproof._algebra.polynomials import Polynomial
from epiproof._algebra.routh import hurwitz_determinant
from epiproof._analysis.bifurcation.varying import moving_starts, roots_of, smooth_parts, value_between
from epiproof._analysis.equilibria.elimination import Branch, Face
from epiproof._analysis.equilibria.families import simplest_branches
from epiproof._analysis.r0.reproduction import notation_of
from epiproof._analysis.structure.notation import Notation
from epiproof._analysis.structure.roles import faces
from epiproof._analysis.structure.system import System
from epiproof._analysis.structure.values import rewritten
from epiproof._messages.errors import EpiproofError
from epiproof._model.parts import Parameter
from epiproof._model.symbols import initial_symbol, symbol, symbols

MOST_FACES = 16
ALLOWANCE = 12_000_000


@dataclass
class Roots:
    values: set[sympy.Rational] = field(default_factory=set)
    exact: bool = True  # every condition could be formed


class Conditions:
    """Within its bounds, the parameter can bring a change only at the roots of these, and at the `switches`."""

    def __init__(self, system: System, parameter: Parameter) -> None:
        name, model = symbol(parameter.name), system.model
        fixed = {other: value for other, value in system.values.known.items() if other != name}
        fixed = {other: value for other, value in fixed.items() if other not in system.formulas}
        fixed |= {start: meaning.xreplace(fixed) for start, meaning in moving_starts(model, name).items()}
        # Elimination takes a named formula as positive, so any other is written out.
        for other, meaning in model.definitions.items():
            if other not in system.values.varying or not _is_positive(meaning.xreplace(fixed), parameter):
                fixed[other] = meaning.xreplace(fixed)
        kept = tuple(formula for formula in model.formulas if symbol(formula.name) not in fixed)
        model = rewritten(replace(model, formulas=kept), lambda formula: formula.xreplace(fixed))
        structure = replace(
            system.structure,
            totals=tuple(replace(total, level=total.level.xreplace(fixed)) for total in system.structure.totals),
            new_infections={x: rate.xreplace(fixed) for x, rate in system.structure.new_infections.items()},
        )
        self._fixed, self._name = fixed, name
        self._trusted = not system.values.rounded and not system.totals_by_chance
        self._parts: list[tuple[Parameter, Notation | None]] = []
        for part, settled in smooth_parts(model, parameter):
            inside = replace(part, value=value_between(part.low, part.high), derived=None)
            starts = (replace(c, initial=fixed.get(initial_symbol(c.name))) for c in settled.compartments)
            own = replace(settled, parameters=(inside,), compartments=tuple(starts))
            try:
                self._parts.append((part, notation_of(System(own, structure))))
            except EpiproofError:
                self._parts.append((part, None))
        self.switches = [part.low for part, _ in self._parts[1:]]

    def of_thresholds(self, closed: bool) -> Roots:
        """Values among which are all those with R0 = 1."""
        return self._roots(partial(_at_start, self._fixed) if closed else _at_rest)

    def of_equilibria(self) -> Roots:
        """Values among which are all folds and Hopf points, and all changes of feasibility or stability."""
        return self._roots(_on_faces)

    def _roots(self, groups: Callable[[Notation], Iterator[Iterator[Polynomial]]]) -> Roots:
        found = Roots(exact=self._trusted)

        def collect(notation: Notation, part: Parameter, conditions: Iterator[Polynomial]) -> bool:
            for condition in conditions:
                roots = roots_of(condition, notation.field.index[self._name])
                found.values.update(root for root in roots if part.low <= root <= part.high)
            return True

        for part, notation in self._parts:
            if notation is None:
                found.exact = False
                continue
            for group in groups(notation):
                found.exact &= bool(notation.attempt(partial(collect, notation, part, group), ALLOWANCE))
        return found


def _on_faces(notation: Notation) -> Iterator[Iterator[Polynomial]]:
    searched = faces(notation.system.model, notation.system.names, MOST_FACES + 1)
    for present in searched[:1] if len(searched) > MOST_FACES else searched:
        yield _changes(notation, present, len(searched))


def _at_rest(notation: Notation) -> Iterator[Iterator[Polynomial]]:
    system = notation.system
    zero = dict.fromkeys(symbols(system.structure.infected), sympy.S.Zero)
    healthy = [name for name in system.names if symbol(name) not in zero]
    searched = faces(rewritten(system.model, lambda formula: formula.xreplace(zero)), healthy, MOST_FACES + 1)
    for present in searched[:1] if len(searched) > MOST_FACES else searched:
        yield _invasions(notation, present, len(searched))


def _at_start(fixed: Mapping[sympy.Symbol, sympy.Expr], notation: Notation) -> Iterator[Iterator[Polynomial]]:
    def conditions() -> Iterator[Polynomial]:
        system = notation.system
        starts = {x: 0 if x in system.structure.infected else initial_symbol(x) for x in system.names}
        state = {symbol(x): notation.field.of(fixed.get(start, sympy.S.Zero)) for x, start in starts.items()}
        yield from (test.top for test in _invasion_tests(notation, state))

    yield conditions()


def _is_positive(formula: sympy.Expr, parameter: Parameter) -> bool:
    """Evidently so, where the compartments are."""
    positive = {name: sympy.Dummy(positive=True) for name in formula.free_symbols}
    if parameter.low < 0:
        positive.pop(symbol(parameter.name), None)
    return bool(formula.xreplace(positive).is_positive)


def _branches(notation: Notation, present: frozenset[str], count: int) -> list[tuple[Face, Branch]]:
    if count > MOST_FACES:
        raise NotExact
    try:
        face = Face(notation, present, opened=True, exhaustive=True)
    except NotSmooth:
        return []
    branches = simplest_branches(face)
    if branches is None or any(len(branch.roots) > 1 for branch in branches):
        raise NotExact
    return [(face, branch) for branch in branches]


def _changes(notation: Notation, present: frozenset[str], count: int) -> Iterator[Polynomial]:
    branches = _branches(notation, present, count)
    for face, branch in branches:
        for index, equation in branch.roots.items():
            yield from (polynomials.coefficients_in(equation, index)[end] for end in (0, -1))
            yield polynomials.resultant(equation, equation.derivative(index), index, face.field.budget)
        for value in branch.solved.values():
            yield from _on_branch(face, branch, value.top * value.bottom)
    system, own = notation.system, notation.field
    for face, branch in branches:
        jets = Jets(own, _state(face, branch), system.formulas, system.states)
        jacobian = system.within_totals(own, jets.jacobian(system.general_rates.values(), system.states))
        for scale, polynomial in _characteristic_factors(own, jacobian):
            yield from _on_branch(face, branch, scale)
            if len(polynomial) > 2 or polynomial[-1]:
                yield from _on_branch(face, branch, polynomial[-1].top)
            if len(polynomial) > 2:
                yield from _on_branch(face, branch, hurwitz_determinant(own, polynomial, len(polynomial) - 2).top)


def _invasions(notation: Notation, present: frozenset[str], count: int) -> Iterator[Polynomial]:
    for face, branch in _branches(notation, present, count):
        for test in _invasion_tests(notation, _state(face, branch)):
            yield from _on_branch(face, branch, test.top)


def _invasion_tests(notation: Notation, state: Mapping[sympy.Symbol, Fraction]) -> Iterator[Fraction]:
    system, infected = notation.system, symbols(notation.system.structure.infected)
    jets = Jets(notation.field, state, system.formulas, infected)
    block = jets.jacobian([system.general_rates[x.name] for x in infected], infected)
    return (polynomial[-1] for _, polynomial in _characteristic_factors(notation.field, block))


def _on_branch(face: Face, branch: Branch, polynomial: Polynomial) -> Iterator[Polynomial]:
    """Conditions on the parameter alone for a polynomial in (u, p) to vanish on the branch."""
    if polynomial.is_zero():
        raise NotExact
    for factor, _ in polynomials.factored(polynomial, face.field.budget)[1]:
        if not face.field.polynomial_sign(factor):
            held = [(index, equation) for index, equation in branch.roots.items() if factor.degrees()[index] > 0]
            yield polynomials.resultant(held[0][1], factor, held[0][0], face.field.budget) if held else factor


def _state(face: Face, branch: Branch) -> dict[sympy.Symbol, Fraction]:
    own = face.field
    return {
        x: branch.solved.get(own.index[x], own.constant(x)) if x.name in face.present else own.number(0)
        for x in face.notation.system.states
    }


def _characteristic_factors(own: FunctionField, matrix: Matrix) -> Iterator[tuple[Polynomial, list[Fraction]]]:
    """For each diagonal block, a common denominator, and the characteristic polynomial of the block times that.

    The denominator only scales the eigenvalues, and spares all the work of fractions.
    """
    for block in matrices.blocks_of(own, matrix):
        rows, scale = matrices.part(matrix, block), own.one
        for entry in (entry for row in rows for entry in row):
            scale = own.times(scale, entry.bottom / entry.bottom.gcd(scale))
        yield scale, matrices.characteristic(own, [[entry * Fraction(own, scale) for entry in row] for row in rows])
