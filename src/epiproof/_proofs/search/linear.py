"""Linear equations whose coefficients are formulas, and linear inequalities in floating point."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np
import sympy
from numpy.typing import NDArray

from epiproof._proofs.checker.matrices import Matrix, exact

MOST_PIVOTS = 10_000  # the simplex method can cycle for ever; programmes that end take up to a few thousand


def solve(matrix: Matrix, right: Sequence[sympy.Expr]) -> list[sympy.Expr] | None:
    """The x of matrix x = right, or None if the square matrix is singular."""
    rows = exact([[*row, b] for row, b in zip(matrix, right, strict=True)])
    for k in range(len(rows)):
        usable = [i for i in range(k, len(rows)) if not rows[i][k].top.is_zero()]
        if not usable:
            return None
        chosen = min(usable, key=lambda i: sum(len(entry.top) for entry in rows[i]))
        rows[k], rows[chosen] = rows[chosen], rows[k]
        rows[k] = [entry / rows[k][k] for entry in rows[k]]
        for i, row in enumerate(rows):
            if i != k and not row[k].top.is_zero():
                rows[i] = [a - row[k] * b for a, b in zip(row, rows[k], strict=True)]
    return [row[-1].expression() for row in rows]


def null_vector(matrix: Matrix) -> list[sympy.Expr] | None:
    """The x with matrix x = 0 and x[0] = 1, in which each unknown that is left free is 1 too."""
    rows, leading = exact(matrix), {}
    for k in reversed(range(1, len(rows[0]))):
        if (pivot := next((row for row in rows if not row[k].top.is_zero()), None)) is not None:
            rows = [row for row in rows if row is not pivot]
            leading[k] = pivot = [entry / pivot[k] for entry in pivot]
            for row in (*rows, *(other for other in leading.values() if other is not pivot)):
                row[:] = [a - row[k] * b for a, b in zip(row, pivot, strict=True)]
    if any(not row[0].top.is_zero() for row in rows):
        return None
    free = [k for k in range(len(matrix[0])) if k not in leading]
    return [
        (-reduce(add, (leading[k][j] for j in free))).expression() if k in leading else sympy.S.One
        for k in range(len(matrix[0]))
    ]


def least_sum(
    matrix: NDArray[np.float64], limits: NDArray[np.float64], bounds: tuple[float, float | None] = (0, None)
) -> NDArray[np.float64] | None:
    """The x with matrix x <= limits whose sum is least, or None if none was found."""
    from scipy.optimize import linprog

    result = linprog(np.ones(matrix.shape[1]), matrix, limits, bounds=bounds, options={"maxiter": MOST_PIVOTS})
    return np.asarray(result.x) if result.status == 0 else None
