"""The criterion of Li and Muldowney (1996, Theorem 3.5). In the plane it is Dulac's.

Let J2 be the second additive compound of the Jacobian, and B = P' P^-1 + P J2 P^-1. A system on a convex open set,
with a compact absorbing set and one equilibrium, is globally stable if a Lozinskii measure of B is negative there.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations, product

import sympy

from epiproof._proofs.checker import matrices
from epiproof._proofs.checker.attraction import Compound
from epiproof._proofs.checker.ratios import normal
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.system import System, by_symbol

MOST_COMPARTMENTS = 3
HIGHEST_LIFT = 20


def second_compound(jacobian: sympy.Matrix) -> sympy.Matrix:
    """The action of the matrix on the products e_i ^ e_j, i < j."""
    pairs, one = list(combinations(range(jacobian.rows), 2)), sympy.eye(jacobian.rows)

    def entry(i: int, j: int, k: int, m: int) -> sympy.Expr:
        same = jacobian[i, k] * one[j, m] + one[i, k] * jacobian[j, m]
        return same - jacobian[i, m] * one[j, k] - one[i, m] * jacobian[j, k]

    return sympy.Matrix([[entry(*row, *column) for column in pairs] for row in pairs])


def check_compound(system: System, compound: Compound) -> list[sympy.Expr]:
    """Returns negative functions whose largest bounds the measure of B."""
    require(2 <= len(system.rates) <= MOST_COMPARTMENTS, "compound")
    second = second_compound(sympy.Matrix(system.jacobian(system.states, {})))
    require(matrices.is_square(compound.matrix, second.rows) and all(compound.groups), "compound")
    require(sorted(k for group in compound.groups for k in group) == list(range(second.rows)), "compound")
    require(0 <= compound.lift <= HIGHEST_LIFT, "too_large")
    scaling, domain = sympy.Matrix(compound.matrix).xreplace(system.eliminated), system.domain
    require(scaling.free_symbols <= {*system.constants, *system.rates}, "compound")
    with sympy.matrices.dotprodsimp(False):  # SymPy would multiply each minor out, which is slow
        determinant, adjugate = scaling.det(), scaling.adjugate()
    require(all(map(domain.defined, scaling)) and domain.nonzero(determinant), "compound")
    inverse = adjugate / determinant
    b = ((scaling.applyfunc(system.derivative) + scaling * second) * inverse).applyfunc(normal)

    def column_sums(rows: tuple[int, ...], column: int) -> list[sympy.Expr]:
        """The sum of the absolute values, but for the diagonal; with each choice of the signs that are not known."""
        entries = [(b[row, column], 1 if row == column else domain.sign(b[row, column])) for row in rows]
        cases = product(*((entry, -entry) if sign is None else (sign * entry,) for entry, sign in entries))
        return [sympy.Add(*case) for case in cases]

    bounds: list[sympy.Expr] = []
    for rows in compound.groups:
        norms = [[total for column in group for total in column_sums(rows, column)] for group in compound.groups]
        bounds += [normal(sympy.Add(*case)) for case in product(*norms)]
    lifted = replace(domain, lift=tuple(sympy.Add(*by_symbol(t.weights)) for t in system.totals) * compound.lift)
    require(all(lifted.sign(bound) == -1 for bound in bounds), "compound")
    return list(dict.fromkeys(bounds))
