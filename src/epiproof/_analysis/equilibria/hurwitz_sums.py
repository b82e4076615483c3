"""The Routh-Hurwitz inequalities at the disease-free state, as sums of terms that are positive when R0 < 1.

Let v be a coefficient of the characteristic polynomial with the new infections left out, and r be R0 or its square.
The coefficient itself is v(1 - r) + u r for some u. A Hurwitz determinant is then a polynomial in r, and its
coefficients in the powers of r and 1 - r are often sums of positive terms.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import sympy

from epiproof._algebra.fractions import Fraction
from epiproof._algebra.polynomials import coefficients_in
from epiproof._algebra.routh import hurwitz_determinant
from epiproof._analysis.results import CharacteristicFactor
from epiproof._analysis.structure.notation import Notation, size

MOST_DEGREE = 4
MOST_TERMS = 400  # of a polynomial, multiplied out
MOST_OPENED = 2  # abbreviations written out in one factor, unless all are
LONGEST_SUM = 160  # symbols

Term = tuple[Fraction, int, int]  # a weight, the power of r, and the power of 1 - r


@dataclass(frozen=True)
class ProvedFactor(CharacteristicFactor):
    """A factor whose roots are proved to lie on the left: always, or when R0 < 1.

    `sums` holds the terms of c1, of c3 in a quartic, and of the last Hurwitz determinant but one in a cubic or
    quartic. With the sign of the last coefficient, these are the conditions of Liénard and Chipart.
    """

    sums: tuple[tuple[sympy.Expr, ...], ...] = ()


def positive_sums(
    notation: Notation, polynomial: Sequence[Fraction], uninfected: Sequence[Fraction], gap: sympy.Expr | None
) -> tuple[tuple[sympy.Expr, ...], ...]:
    """The sums of `ProvedFactor`, or none. `gap` is 1 - r, which is the quotient of the last coefficients."""
    field, degree = notation.field, len(polynomial) - 1
    one = field.number(1)
    r = one if gap is None else one - polynomial[-1] / uninfected[-1]
    slopes = [(own - plain) / r for own, plain in zip(polynomial, uninfected, strict=True)]

    def tested(coefficients: Sequence[Fraction]) -> list[Fraction]:
        last = [hurwitz_determinant(field, coefficients, degree - 1)] if degree > 2 else []
        return [*coefficients[1:-1:2], *last]

    lines = ([v + slope * field.number(n) for v, slope in zip(uninfected, slopes, strict=True)] for n in range(degree))
    sums = []
    for value, *samples in zip(tested(polynomial), *map(tested, lines), strict=True):
        found = []
        for terms in _expansions(notation, samples):
            if sum((weight * r**a * (one - r) ** b for weight, a, b in terms), -value):
                continue
            if written := notation.attempt(partial(_written, notation, terms, r, gap), 150_000):
                found.append(written)
        if not found or sum(map(size, best := min(found, key=lambda own: sum(map(size, own))))) > LONGEST_SUM:
            return ()
        sums.append(best)
    return tuple(sums)


def _expansions(notation: Notation, samples: Sequence[Fraction]) -> Iterator[list[Term]]:
    """The polynomial with these values at r = 0, 1, ..., in powers of r, of 1 - r, and of both."""
    field = notation.field

    def combined(weights: Sequence[sympy.Rational | int], values: Sequence[Fraction]) -> Fraction:
        return sum((field.number(w) * value for w, value in zip(weights, values, strict=True)), field.number(0))

    inverse = sympy.Matrix(len(samples), len(samples), lambda n, power: n**power).inv()
    powers = [combined(row, samples) for row in inverse.tolist()]
    while len(powers) > 1 and not powers[-1]:
        powers.pop()
    top, orders = len(powers) - 1, range(len(powers))
    yield [(weight, n, 0) for n, weight in enumerate(powers)]
    if top:
        yield [(combined([(-1) ** n * math.comb(i, n) for i in orders], powers), 0, n) for n in orders]
        yield [(combined([math.comb(top - i, top - n) for i in orders], powers), n, top - n) for n in orders]


def _written(notation: Notation, terms: list[Term], r: Fraction, gap: sympy.Expr | None) -> tuple[sympy.Expr, ...]:
    """Empty unless each term shows by its form that it is positive."""
    gap = sympy.S.Zero if gap is None else gap
    written = []
    for weight, a, b in terms:
        if not weight or not notation.expanded(weight):
            continue
        if len(weight.top) > MOST_TERMS or notation.sign(weight) != 1:
            return ()
        forms = [(_evident(notation, weight * r**n), a - n) for n in range(a + 1)]
        shown = [notation.shown(form) * (1 - gap) ** power * gap**b for form, power in forms if form is not None]
        if not shown:
            return ()
        written.append(min(shown, key=size))
    return tuple(written)


def _evident(notation: Notation, value: Fraction, splits: int = 1) -> sympy.Expr | None:
    """A positive value with no minus sign in it but those of shares."""
    field = notation.field
    if notation.sign(value) != 1:
        return None
    content, factors = field.factors(value)
    product = field.formula(Fraction(field, field.one * abs(content)))
    for factor, power in factors:
        if not (sign := notation.sign(Fraction(field, factor))):
            return None
        plain = min(_without_differences(notation, Fraction(field, factor * sign), splits), key=size, default=None)
        if plain is None:
            return None
        product *= plain**power
    return product


def _without_differences(notation: Notation, factor: Fraction, splits: int) -> Iterator[sympy.Expr]:
    """With some abbreviations written out, or sorted by the powers of one."""
    field = notation.field
    if _has_no_minus(factor):
        yield field.formula(factor)
        return
    names = sorted(i for i in factor.unknowns & notation.meanings.keys() if field.atoms[i] in notation.abbreviations)
    choices = [*(some for n in range(1, MOST_OPENED + 1) for some in combinations(names, n)), tuple(names)]
    forms = (factor.substituted({index: notation.meanings[index] for index in some}) for some in choices)
    if (opened := next(filter(_has_no_minus, forms), None)) is None:
        return
    yield field.formula(opened)
    for index in names if splits else ():
        rising = enumerate(reversed(coefficients_in(factor.top, index)))
        parts = {n: _evident(notation, Fraction(field, c), splits - 1) for n, c in rising if not c.is_zero()}
        if None not in parts.values():
            yield sympy.Add(*(part * field.atoms[index] ** n for n, part in parts.items()))


def _has_no_minus(value: Fraction) -> bool:
    field = value.field
    plain = all(number > 0 for side in (value.top, value.bottom) for number in side.coeffs())
    return plain and len(value.top) <= MOST_TERMS and all(field.ranges[index][0] >= 0 for index in value.unknowns)
