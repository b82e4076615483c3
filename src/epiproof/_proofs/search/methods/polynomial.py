"""The criterion of Li and Muldowney with P = diag(1/v), for polynomials v that a linear programme finds.

In the maximum norm the criterion reads J2_ii v_i + sum of |J2_ij| v_j - v_i' < 0, which is linear in the
coefficients of v. So is the demand that this polynomial, in the unknowns of the test of sign, has no positive term.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, product
from operator import add

import numpy as np
import sympy

from epiproof._model.symbols import symbol
from epiproof._proofs.checker.attraction import Compound
from epiproof._proofs.checker.compound import MOST_COMPARTMENTS, second_compound
from epiproof._proofs.checker.ratios import normal
from epiproof._proofs.checker.system import System, by_symbol, is_ceiling
from epiproof._proofs.search.equilibria import Vector
from epiproof._proofs.search.linear import least_sum
from epiproof._proofs.search.methods import Setting

DEGREES = (1, 2, 3, 4, 6)
LIFT = 2
DIGITS = 6
MARGIN = 2e-5  # outweighs the rounding to that many digits
MOST_ENTRIES = 5_000_000
Powers = tuple[int, ...]
Polynomial = dict[Powers, float]


def candidates(setting: Setting) -> Iterator[Compound]:
    """For fixed values, and compartments that lie in one simplex."""
    system = setting.core.system
    total = next((total for total in system.totals if set(system.rates) <= set(by_symbol(total.weights))), None)
    if system.constants or total is None or not setting.persistent or not 2 <= len(system.rates) <= MOST_COMPARTMENTS:
        return
    weights, rest = by_symbol(total.weights), symbol(total.eliminated)
    # Dropped compartments count with the eliminated one, since no rate that is left tells them apart.
    shares = [weights[x] * x / total.level for x in system.rates]
    shares.append(sympy.Add(*(weights[x] * x / total.level for x in weights if x not in system.rates)))
    merged = replace(total, weights={x.name: weights[x] for x in (*system.rates, rest)})
    system = replace(system, totals=(merged,))
    plain = second_compound(sympy.Matrix(system.jacobian(system.states, {})))
    for change in _changes(setting):
        second = (change * plain * change.inv()).applyfunc(normal)
        for degree, v in _scalings(system, second, shares):
            matrix = sympy.diag(*(1 / (part * total.level**degree).expand() for part in v)) * change
            yield Compound(tuple(map(tuple, matrix.tolist())), tuple((k,) for k in range(len(v))), LIFT + degree + 2)


def _changes(setting: Setting) -> Iterator[sympy.Matrix]:
    """The compound of a change of coordinates: none, or the sum in the place of an uninfected compartment."""
    states = setting.core.system.states
    pairs = list(map(list, combinations(range(len(states)), 2)))
    yield sympy.eye(len(pairs))
    if len(pairs) > 1 and any(map(is_ceiling, setting.core.system.totals)):
        for x in (x for x in states if x not in setting.problem.infected):
            change = sympy.Matrix([[int(row in (x, column)) for column in states] for row in states])
            yield sympy.Matrix([[change.extract(rows, columns).det() for columns in pairs] for rows in pairs])


def _scalings(system: System, second: sympy.Matrix, shares: list[sympy.Expr]) -> Iterator[tuple[int, sympy.Matrix]]:
    """Polynomials v in the shares, with their degree."""
    growth = [system.derivative(x) / x for x in (*system.rates, *system.eliminated.values())]
    polynomials = _numerators(system, [*second, *growth], [*system.rates, *system.eliminated])
    signs = [
        [1 if i == j else system.domain.sign(a) for j, a in enumerate(row)] for i, row in enumerate(second.tolist())
    ]
    for degree in DEGREES:
        choices = combinations_with_replacement(range(len(shares)), degree)
        basis = [tuple(map(choice.count, range(len(shares)))) for choice in choices]
        if (len(basis) * second.rows) ** 2 * len(polynomials[0]) > MOST_ENTRIES:
            return
        if (found := _solved(np.vstack(list(_demands(polynomials, signs, basis))), second.rows)) is not None:
            products = [sympy.Mul(*(x**n for x, n in zip(shares, powers, strict=True))) for powers in basis]
            rounded = sympy.Matrix(second.rows, len(basis), [sympy.Rational(f"{a:.{DIGITS}g}") for a in found])
            yield degree, rounded * sympy.Matrix(products)


def _numerators(system: System, functions: list[sympy.Expr], simplex: list[sympy.Symbol]) -> list[Polynomial]:
    """The functions over one positive denominator, in the unknowns of the test of sign: those of the simplex first."""
    marks = [sympy.Dummy() for _ in functions]
    packed = sympy.Add(*(mark * function for mark, function in zip(marks, functions, strict=True)))
    quotient = replace(system.domain, lift=(sympy.Add(*simplex),) * LIFT).quotient(packed)[0]
    unknowns = [*simplex, *(t for t in quotient.unknowns if t not in marks and t not in simplex)]
    found: list[Polynomial] = [{} for _ in functions]
    for exponents, coefficient in (quotient.top / quotient.bottom.leading_coefficient()).terms():
        powers = {t: int(n) for t, n in zip(quotient.unknowns, exponents, strict=True) if n}
        index = next(k for k, mark in enumerate(marks) if mark in powers)
        found[index][tuple(powers.get(t, 0) for t in unknowns)] = float(coefficient)
    return found


def _demands(polynomials: list[Polynomial], signs: list[list[int | None]], basis: list[Powers]) -> Iterator[Vector]:
    """For each row of J2 and each choice of its unknown signs: a row for each term, a column for each coefficient."""
    size = len(signs)
    for i, known in enumerate(signs):
        for case in product(*((1, -1) if sign is None else (sign,) for sign in known)):
            rows: dict[Powers, Vector] = defaultdict(lambda: np.zeros(size * len(basis)))
            for column, (j, shift) in enumerate(product(range(size), basis)):
                parts = [(case[j], polynomials[i * size + j])]
                if i == j:  # the growth rate of a product is the sum of those of its factors
                    parts += [(-n, growth) for n, growth in zip(shift, polynomials[size**2 :], strict=True) if n]
                for factor, polynomial in parts:
                    for powers, value in polynomial.items():
                        rows[(*map(add, powers, shift), *powers[len(shift) :])][column] += factor * value
            yield np.array(list(rows.values()))


def _solved(matrix: Vector, parts: int) -> Vector | None:
    """Coefficients a >= 0 with matrix a < 0 by a margin, and no polynomial zero."""
    matrix = np.where(np.abs(matrix) > 1e-13 * np.max(np.abs(matrix), axis=1, keepdims=True), matrix, 0)
    # A row with no negative entry forces its columns to 0, which the solver's tolerance would blur.
    free = np.ones(matrix.shape[1], dtype=bool)
    while np.any(forced := np.any(matrix[~np.any(matrix[:, free] < 0, axis=1)] > 0, axis=0) & free):
        free &= ~forced
    sums = np.kron(np.eye(parts), np.ones(len(free) // parts))[:, free]
    if not np.all(sums.any(axis=1)):
        return None
    matrix = matrix[np.any(matrix[:, free] > 0, axis=1)][:, free]
    matrix = (matrix + MARGIN * np.abs(matrix)) / np.max(np.abs(matrix), axis=1, keepdims=True)
    limits = np.r_[np.zeros(len(matrix)), np.full(parts, -100.0)]
    if (least := least_sum(np.vstack([matrix, -sums]), limits)) is None:
        return None
    found = np.zeros(len(free))
    found[free] = np.maximum(least, 0) / 100
    return found
