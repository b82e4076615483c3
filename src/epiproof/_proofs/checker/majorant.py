"""The disease-free state under a stricter threshold than R0 < 1, as where a backward bifurcation is possible.

Suppose that on every limit set the infected have x' <= (F - V) x, with constant F >= 0 and a non-singular M-matrix V.
If F - V is stable, the infection dies out as in `check_comparison`. It is stable if each irreducible block is, that is,
if p(s) = det(V - sF) has no root in (0, 1], since 1/s is then an eigenvalue of F V^-1 (Perron and Frobenius). As
p(0) > 0, where p never rises it is enough that p(1) > 0. So the threshold of the block is 1 - p(1)/p(0).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import mul

import sympy

from epiproof._proofs.checker import matrices
from epiproof._proofs.checker.certificate import Majorant
from epiproof._proofs.checker.disease_free import DiseaseFree, check_return
from epiproof._proofs.checker.estimates import are_multipliers, check_estimates
from epiproof._proofs.checker.ratios import normal
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.system import System


def check_majorant(
    system: System, free: DiseaseFree, majorant: Majorant, sizes: Sequence[sympy.Expr]
) -> tuple[sympy.Expr, ...]:
    """Returns the thresholds. If each is below 1, then R0 < 1, and the disease-free state attracts every solution."""
    check_return(system, free)
    limit, domain, new, rest = system.in_the_limit(majorant.limits), system.parameters, majorant.new, majorant.rest
    forms = check_estimates(limit, majorant.estimates, sizes)
    require(all(matrices.is_square(matrix, len(free.infected)) for matrix in (new, rest)), "majorant")
    entries = [entry for row in (*new, *rest) for entry in row]
    require(all(entry.free_symbols <= system.constants and domain.defined(entry) for entry in entries), "majorant")
    require(all(domain.nonnegative(entry) for row in new for entry in row), "majorant")
    require(matrices.is_metzler(rest, domain) and matrices.growth_sign(rest, domain) == -1, "majorant")
    require([len(row) for row in majorant.multipliers] == [len(forms)] * len(free.infected), "majorant")
    growth = [[f + a for f, a in zip(*rows, strict=True)] for rows in zip(new, rest, strict=True)]
    for x, row, own, factors in zip(free.infected, growth, free.growth, majorant.multipliers, strict=True):
        require(all(free.domain.nonnegative(a - b) for a, b in zip(row, own, strict=True)), "majorant")
        require(are_multipliers(limit, factors, sizes), "majorant")
        bound = sympy.Add(*map(mul, row, free.infected)) - sympy.Add(*map(mul, factors, forms))
        require(limit.domain.nonnegative(bound - limit.rates[x]), "majorant")
    found = tuple(dict.fromkeys(_thresholds(system, majorant, growth)))
    require(found and (system.constants or all(domain.positive(1 - number) for number in found)), "majorant")
    return found


def _thresholds(system: System, majorant: Majorant, growth: matrices.Matrix) -> Iterator[sympy.Expr]:
    s = sympy.Dummy("s")
    for block in matrices.blocks(growth):
        pencil = [[-majorant.rest[i][j] - s * majorant.new[i][j] for j in block] for i in block]
        p = reduce(mul, matrices.pivots(pencil)).expression()
        require(system.parameters.nonnegative(-p.diff(s)), "majorant")
        if p.has(s):
            yield normal(1 - p.xreplace({s: sympy.S.One}) / p.xreplace({s: sympy.S.Zero}))
