"""A conic programme, built one group of unknowns at a time and solved by Clarabel."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from epiproof._proofs.search.equilibria import Vector

Column = Mapping[Hashable, float]  # the coefficient of an unknown in each equation, whose right side is 0
MOST_STEPS = 70
TOLERANCE = 1e-11
TRACE = 100  # the equations fix the unknowns only up to a factor, so the sum of those in cones is set to this


class Conic:
    """Each method adds unknowns, scaled so that their largest coefficient is about 1, and returns their places."""

    def __init__(self) -> None:
        self.columns: list[Column] = []
        self.scales: list[float] = []
        self.trace: list[int] = []
        self.cones: list[tuple[str, tuple[int, ...], slice]] = []

    def _add(self, columns: Sequence[Column], scales: Sequence[float]) -> slice:
        self.columns += columns
        self.scales += scales
        return slice(len(self.columns) - len(columns), len(self.columns))

    def free(self, columns: Sequence[Column]) -> slice:
        return self._add(columns, list(map(_scale, columns)))

    def positive(self, columns: Sequence[Column]) -> slice:
        at = self.free(columns)
        self.trace += range(at.start, at.stop)
        self.cones.append(("NonnegativeConeT", (len(columns),), at))
        return at

    def semidefinite(self, columns: Sequence[Column], pairs: Sequence[tuple[int, int]]) -> slice:
        """The coefficients of z_i z_j in a form that is never negative."""
        if len(columns) == 1:
            return self.positive(columns)
        roots = [_scale(column) ** 0.5 for column, (i, j) in zip(columns, pairs, strict=True) if i == j]
        # Clarabel holds an entry off the diagonal times the root of 2, and z_i z_j has twice that entry.
        at = self._add(columns, [roots[i] * roots[j] * (1 if i == j else 2**0.5) for i, j in pairs])
        self.trace += [k for k, (i, j) in enumerate(pairs, at.start) if i == j]
        self.cones.append(("PSDTriangleConeT", (len(roots),), at))
        return at

    def exponential(self, columns: Sequence[Column]) -> slice:
        """Three unknowns with x <= y ln(z/y)."""
        at = self._add(columns, [_scale(columns[0])] * 3)
        self.trace += [at.start + 1, at.start + 2]
        self.cones.append(("ExponentialConeT", (), at))
        return at

    def largest(self, target: int) -> Vector | None:
        """The unknowns at which this free one is largest, or None if the solver lost its way."""
        import clarabel
        from scipy import sparse

        rows: dict[Hashable, int] = {}
        entries = [
            (value * scale, rows.setdefault(key, len(rows)), k)
            for k, (column, scale) in enumerate(zip(self.columns, self.scales, strict=True))
            for key, value in column.items()
        ]
        entries += [(1e-3, len(rows), target), *((1, len(rows), k) for k in self.trace)]
        inside = [k for _, _, at in self.cones for k in range(at.start, at.stop)]
        entries += [(-1, row, k) for row, k in enumerate(inside, len(rows) + 1)]
        values, *places = zip(*entries, strict=True)
        if not np.all(np.isfinite(values)):
            return None
        count = len(self.columns)
        right, cost = np.zeros(len(rows) + 1 + len(inside)), np.zeros(count)
        right[len(rows)], cost[target] = TRACE, -1
        cones: list[Any] = [clarabel.ZeroConeT(len(rows) + 1)]
        cones += [getattr(clarabel, kind)(*size) for kind, size, _ in self.cones]
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.max_iter = False, 1, MOST_STEPS
        settings.tol_feas = settings.tol_gap_abs = TOLERANCE
        matrix = sparse.csc_matrix((values, places), shape=(len(right), count))
        answer = clarabel.DefaultSolver(sparse.csc_matrix((count, count)), cost, matrix, right, cones, settings).solve()
        found: Vector = np.array(answer.x) * self.scales
        return found if np.all(np.isfinite(found)) else None


def _scale(column: Column) -> float:
    largest = max(map(abs, column.values()), default=0)
    return 1 / largest if largest > 1e-14 else 1
