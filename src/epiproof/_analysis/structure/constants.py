"""Names for recurring combinations of parameters, as papers give them: c1 for p*sigma/k2, c2 for 1 + c1."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property

import flint
import sympy

from epiproof._algebra import polynomials
from epiproof._algebra.fractions import ANY, POSITIVE, Fraction, FunctionField
from epiproof._algebra.limits import AlgebraLimit, Budget
from epiproof._algebra.polynomials import Polynomial
from epiproof._analysis.structure.notation import Notation
from epiproof._model.symbols import fresh_name, symbol

MOST_NAMES = 24
SIGN_ALLOWANCE = 200_000


class Constants:
    """The notation's field with further positive unknowns, and with names that are handed out as they are needed.

    A name is an unknown of its own, which keeps formulas short. `opened` writes the names out again.
    """

    def __init__(self, notation: Notation, unknowns: Collection[sympy.Symbol]) -> None:
        self._notation, inner = notation, notation.field
        taken = [*notation.system.model.taken_names, *(name.name for name in (*notation.abbreviations, *unknowns))]
        stem = fresh_name(taken, ("c", "h", "m", "g"), bare=False)
        self._free = [symbol(f"{stem}{number}") for number in range(1, MOST_NAMES + 1)]
        ranges = dict(zip(inner.atoms, inner.ranges, strict=True))
        self.field = FunctionField(ranges | dict.fromkeys([*unknowns, *self._free], POSITIVE), 0)
        self.field.budget = inner.budget
        self._shared = len(ranges)  # so many atoms have the same place in both fields
        self._abbreviations = {index: self.lifted(value) for index, value in notation.meanings.items()}
        self._values: dict[int, Fraction] = {}  # each in the names before it
        self.definitions: dict[sympy.Symbol, sympy.Expr] = {}

    def lifted(self, value: Fraction) -> Fraction:
        return _moved(value, self.field)

    def named(self, value: Fraction) -> Fraction:
        """A name for a constant, unless it is as short as one."""
        letters = polynomials.occurrences(value.top).total() + polynomials.occurrences(value.bottom).total()
        if letters < 2 or not self._free:
            return value
        sign = self.sign(value)
        turn = self.field.number(sign or 1)
        value *= turn
        index = next((index for index, known in self._values.items() if not known - value), None)
        if index is None:
            name = self._free.pop(0)
            self.definitions[name], index = self.written(value), self.field.index[name]
            self._values[index] = value
            self.field.ranges[index] = POSITIVE if sign else ANY
        return turn * self.field.constant(self.field.atoms[index])

    def with_named_sums(self, polynomial: Polynomial, unknowns: Iterable[int]) -> Fraction:
        """The polynomial in these unknowns, with a name for each coefficient that is a sum."""
        ring, own = self.field.ring, frozenset(unknowns)
        groups: dict[tuple[int, ...], dict[tuple[int, ...], flint.fmpq]] = defaultdict(dict)
        for powers, coefficient in polynomial.terms():
            outer = tuple(power if index in own else 0 for index, power in enumerate(powers))
            groups[outer][tuple(a - b for a, b in zip(powers, outer, strict=True))] = coefficient
        total = self.field.number(0)
        for outer, terms in groups.items():
            value = Fraction(self.field, ring.from_dict(terms))
            total += (self.named(value) if len(terms) > 1 else value) * Fraction(self.field, ring.from_dict({outer: 1}))
        return total

    def opened(self, value: Fraction) -> Fraction:
        return value.substituted(dict(reversed(self._values.items())))

    def lowered(self, value: Fraction) -> Fraction:
        """A constant in the notation's own field."""
        return _moved(self.opened(value), self._notation.field)

    def sign(self, value: Fraction) -> int | None:
        """The sign for all parameters, if it shows with the names or without them."""
        before, self.field.budget = self.field.budget, Budget(SIGN_ALLOWANCE)
        try:
            sign, rest = self.field.sign_and_rest(value) if value else (0, [])
            for factor, power in rest:
                plain = self.opened(Fraction(self.field, factor)).substituted(self._abbreviations)
                sign *= self.field.sign(plain) ** abs(power)
        except AlgebraLimit:
            return None
        finally:
            self.field.budget = before
        return sign

    def written(self, value: Fraction) -> sympy.Expr:
        if all(index < self._shared for index in value.unknowns):
            return self._notation.written(_moved(value, self._notation.field))
        return self._notation.shown(self.field.formula(value))

    def in_full(self, formula: sympy.Expr) -> sympy.Expr:
        for name, meaning in reversed(self.definitions.items()):
            formula = formula.xreplace({name: meaning})
        return formula

    def used_in(self, formulas: Iterable[sympy.Expr]) -> dict[sympy.Symbol, sympy.Expr]:
        """The definitions that the formulas need."""
        used = set().union(*(formula.free_symbols for formula in formulas))
        for name, meaning in reversed(self.definitions.items()):
            used |= meaning.free_symbols if name in used else set()
        return {name: meaning for name, meaning in self.definitions.items() if name in used}

    @cached_property
    def _drawn(self) -> dict[int, flint.fmpq]:
        draw, model = random.Random(0), self._notation.system.model
        varying = {*model.states, *self._notation.named}
        free = (i for i in range(self._shared) if i not in self._abbreviations and self.field.atoms[i] not in varying)
        return {index: flint.fmpq(draw.randrange(1, 10**9), 10**9 + 7) for index in free}

    def at_random(self, value: Fraction) -> Fraction:
        """The value at one random set of parameters. A cancellation that the names hide shows there."""
        known = dict(self._drawn)
        for index, meaning in (*self._abbreviations.items(), *self._values.items()):
            top, bottom = meaning.top.subs(known), meaning.bottom.subs(known)
            known[index] = top.leading_coefficient() / bottom.leading_coefficient()
        return Fraction(self.field, value.top.subs(known), value.bottom.subs(known))


def _moved(value: Fraction, field: FunctionField) -> Fraction:
    return Fraction(field, value.top.project_to_context(field.ring), value.bottom.project_to_context(field.ring))
