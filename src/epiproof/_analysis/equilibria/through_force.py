"""Endemic equilibria as papers find them: each compartment in the force of infection, then one equation for that."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import sympy

from epiproof._algebra import polynomials
from epiproof._algebra.fractions import Fraction
from epiproof._algebra.limits import NotExact, TooLarge
from epiproof._algebra.polynomials import Polynomial, coefficients_in
from epiproof._analysis.equilibria.descartes import descartes_table, sign_above_threshold
from epiproof._analysis.equilibria.forces import forces_of, terms_of
from epiproof._analysis.results import Family, Force
from epiproof._analysis.structure.constants import Constants
from epiproof._analysis.structure.notation import LONGEST, Notation, size
from epiproof._model.flows import pieces
from epiproof._model.symbols import R0, endemic_symbol, symbol, symbols

MOST_DEGREE = 5
MOST_TERMS = 250  # of the last equation
ONE = -1  # stands among the indices of compartments for the constant term

Row = dict[int, Fraction]  # a linear form in the compartments


class ThroughForce:
    """The equations where the given compartments are present. Each step may raise AlgebraLimit."""

    def __init__(self, notation: Notation, present: Collection[str]) -> None:
        self._notation, system = notation, notation.system
        self._present = [name for name in system.names if name in present]
        self._states = frozenset(symbols(self._present))
        forces = forces_of(notation, self._present)
        self._meanings, rates = forces.meanings, dict(forces.rates)
        absent = {state: sympy.S.Zero for state in system.states if state not in self._states}
        summed = []
        for total in system.structure.totals:
            # Any rate follows from the others. Without that of the first compartment, no difference arises.
            alone = [x for x in total.weights if sum(x in other.weights for other in system.structure.totals) == 1]
            if (name := next((x for x in alone if x in rates), None)) is None:
                raise NotExact
            level = notation.grouped(system.general_equations[total.eliminated]).xreplace(absent)
            rates[name] = terms_of(notation, level, self._states)
            summed.append(name)
        parts = {name: self._by_denominator(meaning) for name, meaning in self._meanings.items()}
        atoms = (notation.field.atoms[index] for own in parts.values() for value in own for index in value.unknowns)
        if any(not atom.is_Symbol and atom.free_symbols & self._states for atom in atoms):
            raise NotExact  # such as exp(-m*I)
        self._constants = Constants(notation, self._meanings)
        self._field = field = self._constants.field
        self._forces = {field.index[name]: list(map(self._constants.lifted, own)) for name, own in parts.items()}
        self._rows: dict[int, Row] = {}
        self._core = {field.index[symbol(name)] for name in summed}  # and those that a force fills or empties
        for name, terms in rates.items():
            row = self._rows[field.index[symbol(name)]] = {}
            for term, value in terms.items():
                force, state = term.as_independent(*self._states, as_Add=False)
                _add(row, field.index.get(state, ONE), self._constants.lifted(value) * field.of(force))
                if force != 1:
                    self._core.add(field.index[symbol(name)])

    def _by_denominator(self, force: sympy.Expr) -> list[Fraction]:
        """A force as a sum, with one term for each population that it divides by."""
        groups: dict[sympy.Expr, list[sympy.Expr]] = defaultdict(list)
        for piece in pieces(force, self._states):
            groups[sympy.denom(piece.as_independent(*self._states, as_Add=False)[1])].append(piece)
        return [self._notation.field.of(sympy.Add(*group)) for group in groups.values()]

    def family(self) -> Family | None:
        """None where the equations show that there is no such equilibrium."""
        constants, field = self._constants, self._field
        following = self._following()
        rows = {index: self._in_core(self._rows[index], following) for index in sorted(self._core)}
        core = {index: row.get(ONE, field.number(0)) for index, row in _solved(rows).items()}
        followers = {index: self._sum(row) for index, row in following.items()}
        if not all((*core.values(), *followers.values())):
            return None  # nothing fills one of the compartments
        equations = {}
        for index, parts in self._forces.items():
            gap = field.constant(field.atoms[index])
            for part in parts:
                gap -= self._in_forces(part.substituted(followers), core)
            equations[index] = self._unsigned(gap.top)
        unknown, *others = self._forces
        later: dict[int, Fraction] = {}
        for index in reversed(others):
            linear = [own for own, equation in equations.items() if equation.degrees()[index] == 1]
            if not linear:
                raise NotExact
            slope, rest = coefficients_in(equations.pop(index if index in linear else linear[0]), index)
            later = {index: Fraction(field, -rest, slope), **later}
            for own, equation in equations.items():
                equations[own] = self._unsigned(Fraction(field, equation).substituted({index: later[index]}).top)
        (equation,) = equations.values()
        coefficients = [Fraction(field, value) for value in coefficients_in(equation, unknown)]
        while coefficients and not constants.at_random(coefficients[0]) and constants.sign(coefficients[0]) == 0:
            coefficients.pop(0)
        if not coefficients or not constants.at_random(coefficients[-1]):
            raise NotExact
        if len(coefficients) == 1:
            return None
        if len(coefficients) > MOST_DEGREE + 1 or len(equation) > MOST_TERMS:
            raise TooLarge
        marks = {name: endemic_symbol(name.name) for name in (*self._states, *self._meanings)}
        state = {name: sympy.S.Zero for name in self._notation.system.names if name not in self._present}
        for index, formula in (*self._in_turn(rows, core), *((i, constants.written(v)) for i, v in followers.items())):
            state[field.atoms[index].name] = formula.xreplace(marks)
        meanings = {field.index[x]: self._notation.shown(text).xreplace(marks) for x, text in self._meanings.items()}
        forces = tuple(
            Force(marks[field.atoms[index]], meanings[index], constants.written(value).xreplace(marks))
            for index, value in later.items()
        )
        family = Family("endemic", state, unknown=marks[field.atoms[unknown]], unknown_meaning=meanings[unknown])
        values = (
            *(part for own in self._forces.values() for part in own),
            *later.values(),
            *core.values(),
            *followers.values(),
        )
        feasible = all(constants.sign(value) == 1 for value in values)
        return self._with_polynomial(replace(family, through_force=True, other_forces=forces), coefficients, feasible)

    def _following(self) -> dict[int, Row]:
        """The compartments that no force touches, each as a sum of named multiples of those that one does."""
        rows = {index: row for index, row in self._rows.items() if index not in self._core}
        return _solved(rows, self._constants)

    def _in_core(self, row: Row, following: dict[int, Row]) -> Row:
        row = _substituted(row, following)
        return {
            index: self._constants.with_named_sums(value.top, self._forces) / Fraction(self._field, value.bottom)
            for index, value in row.items()
        }

    def _sum(self, row: Row) -> Fraction:
        field = self._field
        terms = (value if index == ONE else value * field.constant(field.atoms[index]) for index, value in row.items())
        return sum(terms, field.number(0))

    def _in_forces(self, term: Fraction, core: dict[int, Fraction]) -> Fraction:
        """A term of a force, with the solution put in for the compartments."""
        constants, field = self._constants, self._field
        content, factors = field.factors(term)
        value = Fraction(field, field.one * content)
        for factor, power in factors:
            part = Fraction(field, factor)
            if part.unknowns & core.keys():
                whole = part.substituted(core)
                if constants.at_random(whole).unknowns or not self._is_constant(whole):
                    part = constants.with_named_sums(factor, core).substituted(core)
                else:
                    part = self._without_force(whole)  # as N = Lambda/mu, where the disease kills nobody
            value = value * part**power if power > 0 else value / part**-power
        return value

    def _without_force(self, value: Fraction) -> Fraction:
        plain = value.substituted(dict.fromkeys(self._forces, self._field.number(0)))
        return self._constants.lifted(self._notation.expanded(self._constants.lowered(plain)))

    def _is_constant(self, value: Fraction) -> bool:
        return self._constants.sign(value - self._without_force(value)) == 0

    def _unsigned(self, polynomial: Polynomial) -> Polynomial:
        """Without the factors that cannot vanish."""
        if polynomial.is_zero():
            raise NotExact
        factors = (factor for factor, _ in polynomials.factored(polynomial, self._field.budget)[1])
        kept = [f for f in factors if self._forces.keys() & polynomials.unknowns_of(f)]
        kept = [f for f in kept if not self._field.polynomial_sign(f)]
        if len(kept) > 1:
            kept = [f for f in kept if not self._constants.sign(Fraction(self._field, f))]
        return math.prod(kept, start=self._field.one)

    def _in_turn(self, rows: dict[int, Row], core: dict[int, Fraction]) -> Iterator[tuple[int, sympy.Expr]]:
        """Each by its own equation where the others in that are known, else by the shortest solution."""
        known = {ONE}
        while waiting := [index for index in core if index not in known]:
            ready = [index for index in waiting if index in rows[index] and rows[index].keys() - known == {index}]
            if ready:
                index = ready[0]
                value = -self._sum({i: v for i, v in rows[index].items() if i != index}) / rows[index][index]
            else:
                index = min(waiting, key=lambda own: len(core[own].top))
                value = core[index]
            known.add(index)
            yield index, self._constants.written(value)

    def _with_polynomial(self, family: Family, coefficients: list[Fraction], feasible: bool) -> Family:
        """`feasible` says that every positive root makes all compartments positive."""
        notation, constants = self._notation, self._constants
        signs = [constants.sign(value) for value in coefficients]
        through = notation.attempt(partial(self._through_r0, coefficients[-1]), 400_000)
        with_r0 = None if through is None else sign_above_threshold(notation, through)
        if signs[0] == -1 or (not signs[0] and with_r0 == 1):
            coefficients, signs = [-value for value in coefficients], [sign and -sign for sign in signs]
            through = notation.attempt(partial(self._through_r0, coefficients[-1]), 400_000)
            with_r0 = with_r0 and -with_r0
        plain = [constants.written(value) for value in coefficients]
        written = (*plain[:-1], plain[-1] if through is None else through)
        formulas = [*family.state.values(), *written, *(force.formula for force in family.other_forces)]
        if any(size(formula) > LONGEST for formula in formulas):
            raise TooLarge
        values = [notation.value_of(constants.in_full(formula)) for formula in plain]
        here = tuple(float(value) if value and not value.contains(0) else 0.0 for value in values)
        upward = signs[0] == 1 and with_r0 == -1
        family = replace(
            family,
            polynomial=written,
            polynomial_values=here,
            constants=constants.used_in(formulas),
            always_feasible=feasible,
        )
        if len(written) == 2:
            turned = (-factor if factor.is_Add and factor.has(R0) else factor for factor in written[1].args)
            top = sympy.Mul(*turned) if written[1].is_Mul and with_r0 else -written[1]
            return replace(family, root=top / written[0], conditions=(R0 - 1,) if upward and feasible else None)
        if len(written) == 3 and upward and signs[1] == 1:
            a, b, c = written
            family = replace(family, root=(sympy.sqrt(b**2 - 4 * a * c) - b) / (2 * a))
        # Near R0 = 1 the small root is -a0/a1. If a0 has the sign of 1 - R0, it is positive below 1 where a1 < 0.
        backward = -written[-2] if feasible and with_r0 == -1 and signs[-2] is None else None
        return replace(family, descartes=tuple(descartes_table(signs, with_r0, here)), backward=backward)

    def _through_r0(self, value: Fraction) -> sympy.Expr | None:
        return self._notation.with_factor_of_r0(self._constants.lowered(value))


def _add(row: Row, index: int, value: Fraction) -> None:
    row[index] = row[index] + value if index in row else value
    if not row[index]:
        del row[index]


def _substituted(row: Row, known: dict[int, Row]) -> Row:
    found: Row = {}
    for index, value in row.items():
        if index not in known:
            _add(found, index, value)
        for other, factor in known.get(index, {}).items():
            _add(found, other, value * factor)
    return found


def _solved(rows: dict[int, Row], constants: Constants | None = None) -> dict[int, Row]:
    """Solve each row for its compartment, in terms of the compartments that have no row. `constants` names results."""
    waiting, found = dict(rows), {}
    deferred: list[tuple[int, Row]] = []

    def finish(index: int, row: Row) -> None:
        found[index] = {other: constants.named(value) for other, value in row.items()} if constants else row

    while waiting:
        index = min(waiting, key=lambda own: (own not in waiting[own], len(waiting[own].keys() & waiting.keys())))
        row = waiting.pop(index)
        if index not in row:
            raise NotExact
        row = {other: -value / row[index] for other, value in row.items() if other != index}
        if row.keys().isdisjoint(waiting):
            finish(index, row)
        else:
            deferred.append((index, row))
        waiting = {own: _substituted(other, {index: found.get(index, row)}) for own, other in waiting.items()}
    for index, row in reversed(deferred):
        finish(index, _substituted(row, found))
    return found
