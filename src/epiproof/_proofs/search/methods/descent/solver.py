"""Solve a stage's programme in floating point for the widest margin, and round the answer to rational numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np
import sympy

from epiproof._proofs.checker.attraction import Block, Mean, Relation, Stage
from epiproof._proofs.checker.laurent import Powers, place, total
from epiproof._proofs.search.equilibria import Vector, rounded
from epiproof._proofs.search.methods.descent.programme import Programme, Squares, size_of
from epiproof._proofs.search.problem import names

DIGITS = 14
MOST_STEPS = 60
TOLERANCE = 1e-11
TRACE = 100  # of the scaled unknowns that are not free: it fixes the size of L
LEAST_MARGIN = 1e-9


def solve(programme: Programme) -> Stage | None:
    found = _widest_margin(programme)
    return None if found is None else _stage(programme, found)


def _widest_margin(programme: Programme) -> Vector | None:
    """The unknowns for which T is the largest multiple of the margin. Rows and columns are scaled to about 1."""
    import clarabel
    from scipy import sparse

    sizes = programme.sizes()
    columns = [*programme.columns, total((-1, programme.margin(sizes)))]
    count, free, positive = len(columns), programme.free, len(programme.logarithms)
    rows = {m: k for k, m in enumerate(sorted({m for column in columns for m in column if place(m)}))}
    weights = {m: size_of(m, sizes) for m in rows}
    entries = [(v * weights[m], rows[m], k) for k, part in enumerate(columns) for m, v in part.items() if m in rows]
    values, *at = zip(*entries, strict=True)
    logarithms = np.zeros((len(sizes), count))
    logarithms[:, free : free + positive] = np.reshape(programme.logarithms, (positive, len(sizes))).T
    equations = [sparse.csc_matrix((values, at), shape=(len(rows), count)), logarithms[np.any(logarithms, axis=1)]]
    matrix = sparse.vstack([sparse.csc_matrix(part) for part in equations], format="csc")
    largest = abs(matrix).max(axis=0).toarray().ravel()
    if not np.all(np.isfinite(largest)):
        return None
    scale, trace = 1 / np.where(largest > 1e-14, largest, 1), np.zeros(count)
    trace[free : free + positive], trace[-1] = 1, 1e-3
    cones = [clarabel.ZeroConeT(matrix.shape[0] + 1), clarabel.NonnegativeConeT(positive)]
    start = free + positive
    for part in programme.squares:
        pairs, size = part.pairs, len(part.held)
        roots = [scale[start + pairs.index((i, i))] ** 0.5 for i in range(size)]
        # The solver holds an entry off the diagonal times the root of 2, and y_i y_j has twice that entry.
        scale[start : start + len(pairs)] = [roots[i] * roots[j] * (1 if i == j else 2**0.5) for i, j in pairs]
        trace[start : start + len(pairs)] = [i == j for i, j in pairs]
        cones.append(clarabel.PSDTriangleConeT(size) if size > 1 else clarabel.NonnegativeConeT(1))
        start += len(pairs)
    inside = -sparse.identity(count, format="csr")[free:-1]
    whole = sparse.vstack([matrix @ sparse.diags(scale), sparse.csr_matrix(trace), inside], format="csc")
    right, cost = np.zeros(whole.shape[0]), np.zeros(count)
    right[matrix.shape[0]], cost[-1] = TRACE, -1
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.max_iter = False, 1, MOST_STEPS
    settings.tol_feas = settings.tol_gap_abs = TOLERANCE
    answer = clarabel.DefaultSolver(sparse.csc_matrix((count, count)), cost, whole, right, cones, settings).solve()
    x = np.array(answer.x)
    if not (np.all(np.isfinite(x)) and x[-1] > LEAST_MARGIN):
        return None
    found: Vector = (x * scale)[:-1]
    return found / (float(np.max(np.abs(found[: len(programme.volterra) + len(programme.pairs)]))) or 1)


def _stage(programme: Programme, found: Vector) -> Stage:
    scaled, values = programme.scaled, iter(found)
    unknowns = names(scaled.unknowns)

    def named(powers: Powers) -> dict[str, int]:
        return {name: n for name, n in zip(unknowns, powers, strict=True) if n}

    volterra = {unknowns[k]: rounded(next(values), DIGITS) for k in programme.volterra}
    quadratic = sympy.zeros(programme.count)
    for i, j in programme.pairs:
        quadratic[i, j] = quadratic[j, i] = rounded(next(values) / (1 if i == j else 2), DIGITS)
    factors = defaultdict(list)
    for form, powers in programme.relations:
        monomial = sympy.Mul(*(x**n for x, n in zip(scaled.unknowns, powers, strict=True)))
        factors[form].append(rounded(next(values), DIGITS) * (monomial - 1))
    weights = iter(_cancelling(programme.logarithms, list(islice(values, len(programme.logarithms)))))
    means = [Mean(next(weights), named(powers), sympy.Rational(tangent)) for powers, tangent in programme.means]
    exponentials = {unknowns[k]: next(weights) for k in programme.question.exponents}
    blocks = [
        Block(named(part.weight), part.faces, tuple(unknowns[k] for k in part.held), _factor(part, values))
        for part in programme.squares
    ]
    return Stage(
        names(scaled.variables),
        {x.name: programme.question.rates[x] for x in scaled.unknowns},
        volterra,
        tuple(map(tuple, quadratic.tolist())),
        tuple(mean for mean in means if mean.weight),
        exponentials,
        tuple(block for block in blocks if block.rows),
        tuple(Relation(form, sympy.Add(*parts)) for form, parts in factors.items()),
    )


def _cancelling(powers: list[Powers], weights: list[float]) -> list[sympy.Expr]:
    """Rational weights near these with sum(weight * powers) = 0. The largest take up the error of rounding."""
    if not weights:
        return []
    found = [rounded(max(weight, 0), DIGITS) for weight in weights]
    order = sorted(range(len(found)), key=lambda k: -weights[k])
    reduced, pivots = sympy.Matrix([powers[k] for k in order]).T.rref()
    for pivot, error in zip(pivots, reduced * sympy.Matrix([found[k] for k in order]), strict=False):
        found[order[pivot]] -= error
    return found


def _factor(part: Squares, values: Iterator[float]) -> tuple[tuple[sympy.Expr, ...], ...]:
    """Rows r with G = sum(r r), nearly."""
    gram = np.zeros((len(part.held),) * 2)
    for i, j in part.pairs:
        gram[i, j] = gram[j, i] = next(values) / (1 if i == j else 2)
    roots = np.sqrt(np.maximum(np.diag(gram), 1e-100))
    sizes, directions = np.linalg.eigh(gram / np.outer(roots, roots))
    rows = np.linalg.qr((directions * np.sqrt(np.maximum(sizes, 0))).T, mode="r") * roots
    return tuple(tuple(rounded(entry, DIGITS) for entry in row) for row in rows if np.any(row))
