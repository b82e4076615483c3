"""Laurent polynomials in u, as tables from powers to coefficients. These are balls or, in a search, floats."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from operator import add
from typing import Any

import sympy

from epiproof._proofs.checker.rejection import require

Powers = tuple[int, ...]
Laurent = dict[Powers, Any]
Place = tuple[Powers, int, int]  # w, i and j of the term w y_i y_j
MOST_PRODUCTS = 200_000
HIGHEST_DEGREE = 12


def shifted(powers: Powers, k: int, by: int) -> Powers:
    return (*powers[:k], powers[k] + by, *powers[k + 1 :])


def total(*terms: tuple[Any, Laurent]) -> Laurent:
    """The sum of number * polynomial."""
    found: Laurent = {}
    for factor, polynomial in terms:
        for powers, value in polynomial.items():
            found[powers] = found.get(powers, 0) + factor * value
    return found


def product(first: Laurent, *others: Laurent) -> Laurent:
    for other in others:
        require(len(first) * len(other) <= MOST_PRODUCTS, "too_large")
        first = total(*((a, {tuple(map(add, p, q)): b for q, b in other.items()}) for p, a in first.items()))
    return first


def read(formula: sympy.Expr, leaves: Mapping[sympy.Expr, Laurent], number: Callable[[sympy.Expr], Laurent]) -> Laurent:
    """The formula, with a polynomial for each of its symbols. Only a single term may have a negative power."""
    if formula.is_Rational:
        return number(formula)
    if formula in leaves:
        return leaves[formula]
    if formula.is_Add or formula.is_Mul:
        parts = [read(part, leaves, number) for part in formula.args]
        return total(*((1, part) for part in parts)) if formula.is_Add else product(*parts)
    require(
        formula.is_Pow and formula.exp.is_Integer and abs(formula.exp) <= HIGHEST_DEGREE, "laurent", formula=formula
    )
    base = read(formula.base, leaves, number)
    if formula.exp < 0:
        require(len(base) == 1, "laurent", formula=formula)
        base = {tuple(-n for n in powers): 1 / value for powers, value in base.items()}
    return reduce(product, [base] * abs(int(formula.exp)))


def place(powers: Powers) -> Place | None:
    """The term w y_i y_j that accounts for a monomial, whose other monomials are nearer to 1. None for 1 and u_i.

    A monomial m with u_i below the bar has m y_i^2. Any other is w u_i u_j, where u_i and u_j are its last factors.
    """
    if below := [k for k, n in enumerate(powers) if n < 0]:
        return powers, below[0], below[0]
    factors = [k for k, n in enumerate(powers) for _ in range(n)]
    if len(factors) < 2:
        return None
    i, j = factors[-2:]
    return shifted(shifted(powers, i, -1), j, -1), i, j


def term(w: Powers, i: int, j: int) -> Laurent:
    """w y_i y_j."""
    return total(
        (1, {shifted(shifted(w, i, 1), j, 1): 1, w: 1}), (-1, {shifted(w, i, 1): 1}), (-1, {shifted(w, j, 1): 1})
    )


def quadratic_forms(polynomial: Laurent) -> dict[Place, Any]:
    """The coefficients c with polynomial = sum(c w y_i y_j) + an affine function of u."""

    def distance(powers: Powers) -> tuple[int, int]:
        return -sum(n for n in powers if n < 0), sum(powers)

    rest = dict(polynomial)
    found: dict[Place, Any] = {}
    require(all(sum(map(abs, powers)) <= HIGHEST_DEGREE for powers in rest), "too_large")
    while rest:
        require(len(rest) + len(found) <= MOST_PRODUCTS, "too_large")
        furthest = max(map(distance, rest))
        for powers in [powers for powers in rest if distance(powers) == furthest]:
            value = rest.pop(powers)
            if at := place(powers):
                found[at] = value
                for other, sign in term(*at).items():
                    if other != powers:
                        rest[other] = rest.get(other, 0) - sign * value
    return found
