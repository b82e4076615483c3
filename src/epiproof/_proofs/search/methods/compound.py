"""Scalings for the criterion of Li and Muldowney, and in the plane Dulac functions: P is diagonal, of monomials."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

import numpy as np
import sympy

from epiproof._algebra.numeric import numeric_function
from epiproof._proofs.checker.attraction import Compound
from epiproof._proofs.checker.compound import second_compound
from epiproof._proofs.checker.system import by_symbol
from epiproof._proofs.search.equilibria import Vector, quietly
from epiproof._proofs.search.methods import Setting

POINTS = 150
MOST_CANDIDATES = 6
NORMS: dict[int, list[tuple[tuple[int, ...], ...]]] = {
    1: [((0,),)],
    3: [((0,), (1, 2)), ((1,), (0, 2)), ((2,), (0, 1)), ((0, 1, 2),), ((0,), (1,), (2,))],
}


def candidates(setting: Setting) -> Iterator[Compound]:
    system = setting.core.system
    if len(system.rates) in (2, 3) and setting.persistent:
        yield from islice(_screened(setting), MOST_CANDIDATES)


def _screened(setting: Setting) -> Iterator[Compound]:
    """Those whose measure is negative at random states of the example."""
    system, states = setting.core.system, setting.core.system.states
    second = second_compound(sympy.Matrix([[rate.diff(x) for x in states] for rate in system.rates.values()]))
    size = second.rows
    evaluate = numeric_function([*second, *system.rates.values()], [*states, *setting.point])
    points = _points(setting)
    values = np.array([evaluate([*point, *setting.point.values()]) for point in points])
    matrices, growth = values[:, : size**2].reshape(-1, size, size), values[:, size**2 :] / points
    powers = [p for p in product((0, -1), repeat=len(states)) if size == 1 or sum(p) >= -1]
    for exponents in product(powers, repeat=size):
        with quietly():
            scale = np.exp(np.log(points) @ np.array(exponents).T)
            b = matrices * scale[:, :, None] / scale[:, None, :]
            diagonal = np.einsum("pii->pi", b) + growth @ np.array(exponents).T
            b = np.abs(b)
            b[:, range(size), range(size)] = diagonal
        for groups in NORMS[size]:
            measures = [sum(b[:, rows][:, :, group].sum(axis=1).max(axis=1) for group in groups) for rows in groups]
            if np.all(np.array(measures) < 0):
                entries = (sympy.Mul(*(x**n for x, n in zip(states, row, strict=True))) for row in exponents)
                yield Compound(tuple(map(tuple, sympy.diag(*entries).tolist())), groups)


def _points(setting: Setting) -> Vector:
    """States around x*, some far away, within the totals."""
    core, random = setting.core, np.random.default_rng(0)
    centre = np.array([setting.point[star] for star in core.star.values()])
    points: Vector = centre * np.exp(random.normal(0, 3, (POINTS, len(centre))))
    for total in core.system.totals:
        weights = by_symbol(total.weights)
        shares = np.array([float((weights.get(x, 0) / total.level).xreplace(setting.point)) for x in core.star])
        points[:, shares > 0] /= (points @ shares + random.uniform(0, 1, POINTS))[:, None]
    return points
