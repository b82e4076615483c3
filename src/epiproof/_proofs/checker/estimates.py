"""Linear inequalities that hold on every limit set.

Let u' >= M u, where M has no negative entry off its diagonal, and its diagonal blocks are constant and stable. Take
the blocks in their triangular order. If the earlier u are non-negative on a compact invariant set, then the next
block v has v' >= B v there, so v(0) >= exp(B t) v(-t) by comparison (Kamke), and the right side tends to 0.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy

from epiproof._proofs.checker import matrices
from epiproof._proofs.checker.polytope import Estimates
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.system import System


def check_estimates(system: System, estimates: Estimates, sizes: Sequence[sympy.Expr]) -> tuple[sympy.Expr, ...]:
    """Returns the forms, which are non-negative on every compact invariant set on which the sizes are positive."""
    forms, matrix = estimates.forms, estimates.matrix
    require(matrices.is_square(matrix, len(forms)), "estimates")
    for form in forms:
        require(form.free_symbols <= {*system.rates, *system.constants}, "estimates")
        require(system.parameters.defined(form, closed=system.states), "estimates")
        require(all(form.diff(x).free_symbols <= system.constants for x in system.rates), "estimates")
    for indices in matrices.blocks(matrix):
        block = matrices.part(matrix, indices)
        require(all(entry.free_symbols <= system.constants for row in block for entry in row), "estimates")
        require(all(system.parameters.defined(entry) for row in block for entry in row), "estimates")
        require(matrices.growth_sign(block, system.parameters) == -1, "estimates")
    for k in range(len(forms)):
        check_row(system, estimates, k, sizes)
    return forms


def check_row(system: System, estimates: Estimates, k: int, sizes: Sequence[sympy.Expr]) -> None:
    row = estimates.matrix[k]
    require(are_multipliers(system, (*row[:k], *row[k + 1 :]), sizes), "estimates")
    least = sympy.Add(*(m * form for m, form in zip(row, estimates.forms, strict=True)))
    require(system.domain.nonnegative(system.derivative(estimates.forms[k]) - least), "estimates")


def are_multipliers(system: System, factors: Iterable[sympy.Expr], sizes: Sequence[sympy.Expr]) -> bool:
    """Whether they are non-negative, and continuous on the region up to its boundary, where the sizes are positive."""
    apart = {size: sympy.Dummy() for size in sizes}
    return all(
        factor.free_symbols <= {*system.rates, *system.constants}
        and system.parameters.defined(factor.xreplace(apart), closed=system.states)
        and system.domain.nonnegative(factor)
        for factor in factors
    )
