"""Equilibria for general parameters: eliminate the unknowns that occur linearly, as one does by hand."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy

from epiproof._algebra import polynomials
from epiproof._algebra.fractions import POSITIVE, Fraction
from epiproof._algebra.limits import NotExact, NotSmooth
from epiproof._algebra.polynomials import Polynomial, coefficients_in, unknowns_of
from epiproof._analysis.structure.notation import Notation
from epiproof._model.symbols import symbol


@dataclass(frozen=True)
class Branch:
    """Each solved unknown in terms of the others, of which each is a root of its own polynomial."""

    solved: dict[int, Fraction]
    roots: dict[int, Polynomial]


class Face:
    """The equations where the given compartments are positive and the rest are empty."""

    def __init__(
        self,
        notation: Notation,
        present: Collection[str],
        opened: bool = False,
        exhaustive: bool = False,
        ignored: Collection[str] = (),
    ) -> None:
        """`opened` writes out the abbreviations. `exhaustive` also follows each case in which a divisor is zero.

        The rates of the `ignored` compartments need not vanish.
        """
        self._exhaustive = exhaustive
        self.notation, self.field, system = notation, notation.field, notation.system
        self.present = [name for name in system.names if name in present]
        zero = {symbol(name): sympy.S.Zero for name in system.names if name not in present}
        formulas = {}
        for name, meaning in notation.named.items():
            meaning = meaning.xreplace(zero)
            if meaning.is_Symbol or meaning == 0:
                zero[name] = meaning
            else:
                formulas[name] = meaning
        replaced = {total.eliminated for total in system.structure.totals}
        kept = [x for x in system.names if x in replaced or x not in ignored]
        general = [system.general_equations[x] if x in replaced else notation.balances[x] for x in kept]
        balances = [equation.xreplace(zero) for equation in general]
        used = set().union(*(equation.free_symbols for equation in balances))
        for name, meaning in reversed(formulas.items()):
            used |= meaning.free_symbols if name in used else set()
        self.formulas = {name: meaning for name, meaning in formulas.items() if name in used}
        sides = [*balances, *(name - meaning for name, meaning in self.formulas.items())]
        divisors = {p.base for rate in notation.rates.values() for p in rate.atoms(sympy.Pow) if p.exp.is_negative}
        if any(divisor.xreplace(zero) == 0 for divisor in divisors) or any(
            side.has(sympy.nan, sympy.zoo) for side in sides
        ):
            raise NotSmooth
        self.unknowns = frozenset(self.field.index[name] for name in (*map(symbol, self.present), *self.formulas))
        values = [self.field.of(side) for side in sides]
        names = self.field.symbols_of(self.unknowns)
        if any(self.field.symbols_of(value.unknowns - self.unknowns) & names for value in values):
            raise NotExact  # such as exp(-m*I)
        self.values = [notation.expanded(value) if opened else value for value in values]
        self._late = {self.field.index[name] for name in self.formulas}
        self.signed = {index for index in self._late if self.field.ranges[index] != POSITIVE}  # such as 1 - N/K

    def may_be_feasible(self, values: Mapping[int, Fraction], sign: Callable[[Fraction], int | None]) -> bool:
        return all(index in self.signed or sign(value) not in (0, -1) for index, value in values.items())

    def branches(self, last: int | None = None) -> Iterator[Branch]:
        """`last` is the unknown to keep to the end."""
        return self._branches([value.top for value in self.values], [], last)

    def _possible_factors(self, equation: Polynomial) -> list[Polynomial]:
        factors = (factor for factor, _ in polynomials.factored(equation, self.field.budget)[1])
        return [f for f in factors if self.unknowns.intersection(unknowns_of(f)) and not self.field.polynomial_sign(f)]

    def _branches(
        self, equations: Sequence[Polynomial], steps: list[tuple[int, Fraction]], last: int | None
    ) -> Iterator[Branch]:
        equations = [e for e in equations if not e.is_zero() and not self._holds_by_chance(e)]
        # What only the abbreviations keep from being zero is no condition.
        equations = [e for e in equations if self.unknowns.intersection(unknowns_of(e)) or self._is_condition(e)]
        choices = [self._possible_factors(equation) for equation in equations]
        if not all(choices):
            return
        whole = [factors[0] for factors in choices if len(factors) == 1]
        reduced = [factors[0] if len(factors) == 1 else one for factors, one in zip(choices, equations, strict=True)]
        if pivot := self._pivot(whole, last):
            equation, index = pivot
            slope, constant = coefficients_in(equation, index)
            value = Fraction(self.field, -constant, slope)
            if self.may_be_feasible({index: value}, self.field.known_sign):
                rest = [Fraction(self.field, other).substituted({index: value}).top for other in reduced]
                yield from self._branches(rest, [*steps, (index, value)], last)
            if self._exhaustive and self._possible_factors(slope):
                yield from self._branches([slope, constant, *(e for e in reduced if e is not equation)], steps, last)
        elif len(whole) < len(choices):
            rank = next(rank for rank, factors in enumerate(choices) if len(factors) > 1)
            for factor in choices[rank]:
                yield from self._branches([*reduced[:rank], factor, *reduced[rank + 1 :]], steps, last)
        else:
            yield from self._finished(whole, steps)

    def _holds_by_chance(self, equation: Polynomial) -> bool:
        """Such as (b - mu)S = 0, in a model whose total is constant because b = mu."""
        if not self.notation.system.totals_by_chance:
            return False
        factors = (factor for factor, _ in polynomials.factored(equation, self.field.budget)[1])
        constants = (self.field.expanded(f) for f in factors if self.unknowns.isdisjoint(unknowns_of(f)))
        return any(self.notation.system.values(self.notation.in_full(constant)) == 0 for constant in constants)

    def _is_condition(self, equation: Polynomial) -> bool:
        return bool(self.notation.expanded(Fraction(self.field, equation)))

    def _pivot(self, equations: Sequence[Polynomial], last: int | None) -> tuple[Polynomial, int] | None:
        choices = []
        for rank, equation in enumerate(equations):
            held = self.unknowns.intersection(unknowns_of(equation))
            for index in held:
                if equation.degrees()[index] == 1:
                    slope = equation.derivative(index)
                    others = self.unknowns.intersection(unknowns_of(slope)) - {last}
                    unsafe = not self.field.polynomial_sign(slope)
                    cost = (
                        len(held) > 1 and index == last,
                        len(held - {last}),
                        unsafe,
                        bool(others),
                        index in self._late,
                    )
                    choices.append((*cost, len(equation), rank, index))
        if not choices:
            return None
        *_, rank, index = min(choices)
        return equations[rank], index

    def _finished(self, equations: Sequence[Polynomial], steps: list[tuple[int, Fraction]]) -> Iterator[Branch]:
        roots: dict[int, Polynomial] = {}
        for equation in equations:
            index, *more = self.unknowns.intersection(unknowns_of(equation))
            if more:
                raise NotExact
            if roots.setdefault(index, equation) != equation:
                if self._exhaustive:
                    return  # two irreducible polynomials share a root only at isolated parameters
                raise NotExact
        if len(roots) + len(steps) < len(self.unknowns):
            raise NotExact  # a continuum
        solved: dict[int, Fraction] = {}
        try:
            for index, value in reversed(steps):
                solved[index] = value.substituted(solved)
            if not all(Fraction(self.field, value.bottom).substituted(solved) for value in self.values):
                return
        except NotSmooth:
            return
        if self.may_be_feasible(solved, self.field.known_sign):
            yield Branch(solved, roots)


def quadratic_roots(notation: Notation, polynomial: Polynomial, index: int) -> list[sympy.Expr]:
    """The larger root first, where the leading coefficient is positive."""
    coefficients = [Fraction(notation.field, coefficient) for coefficient in coefficients_in(polynomial, index)]
    if len(coefficients) != 3:
        return []
    turn = notation.field.number(notation.sign(coefficients[0]) or 1)
    a, minus_b, c = (
        notation.written(value * turn, True) for value in (coefficients[0], -coefficients[1], coefficients[2])
    )
    return [(minus_b + sign * sympy.sqrt(minus_b**2 - 4 * a * c)) / (2 * a) for sign in (1, -1)]
