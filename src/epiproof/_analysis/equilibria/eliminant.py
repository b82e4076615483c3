"""Where no general formula is found: the polynomial that one compartment satisfies at the file's values."""

from __future__ import annotations

from collections.abc import Sequence

import flint
import sympy

from epiproof._algebra.algebraic import NumberField, Residue
from epiproof._algebra.balls import as_rational
from epiproof._analysis.equilibria.descartes import descartes_table
from epiproof._analysis.results import Family
from epiproof._analysis.structure.system import Point
from epiproof._model.symbols import endemic_symbol, symbol

MOST_DEGREE = 12
DIGITS = 8


def eliminant(points: Sequence[Point], infected: Sequence[str]) -> Family | None:
    """Each of the points gives a positive root. Not every positive root need be feasible."""
    name = next((name for name in reversed(infected) if all(name in point.present for point in points)), None)
    if name is None or not all(
        isinstance(p.numbers, NumberField) and p.numbers.modulus.degree() <= MOST_DEGREE for p in points
    ):
        return None
    product = flint.fmpq_poly([1])
    for point in points:
        own = _minimal_polynomial(point.state[symbol(name)])
        product *= own // own.gcd(product)
    exact = [as_rational(coefficient) for coefficient in reversed(product.coeffs())]
    values = tuple(map(float, exact))
    if len(exact) < 3 or not all(abs(value) < 1e300 for value in values):
        return None
    return Family(
        "endemic",
        {name: endemic_symbol(name)},
        unknown=endemic_symbol(name),
        polynomial=(sympy.S.One, *(sympy.Float(coefficient, DIGITS) for coefficient in exact[1:])),
        polynomial_values=values,
        descartes=tuple(descartes_table([int(sympy.sign(coefficient)) for coefficient in exact], None, values)),
        at_values=True,
    )


def _minimal_polynomial(number: Residue) -> flint.fmpq_poly:
    """That of the matrix of multiplication by the number."""
    degree = number.modulus.degree()
    images = [number * flint.fmpq_poly([0] * power + [1]) for power in range(degree)]
    return flint.fmpq_mat([[image.polynomial[power] for power in range(degree)] for image in images]).minpoly()
