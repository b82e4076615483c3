"""Solve a stage's programme in floating point for the widest margin, and round the answer to rational numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence

import flint
import numpy as np
import sympy

from epiproof._proofs.checker.attraction import Block, Cell, Mean, Relation, Stage
from epiproof._proofs.checker.laurent import Laurent, Powers, place, product
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.search.equilibria import Vector, rounded
from epiproof._proofs.search.methods.descent.conic import Column, Conic
from epiproof._proofs.search.methods.descent.programme import MOST_ENTRIES, Gap, Programme, Question, Squares, size_of
from epiproof._proofs.search.problem import names

DIGITS = 14
LARGEST_WEIGHT = 1000  # so that few of the others need a power of ten in print
LEAST_MARGIN = 1e-9  # of the scaled programme


def solve(question: Question, cuts: Sequence[sympy.Expr] = ()) -> Stage | None:
    programmes = [Programme(question, cuts, k) for k in range(len(cuts) + 1)]
    require(sum(len(part.pairs) for each in programmes for part in each.squares) <= MOST_ENTRIES, "too_large")
    conic = Conic()
    cells = [_Unknowns(conic, programme) for programme in programmes]
    falls = zip(*([cell.column(fall, -1) for fall in cell.programme.falls] for cell in cells), strict=True)
    function = conic.free([_joined(columns) for columns in falls])
    margin = conic.free([_joined([cell.margin() for cell in cells])]).start
    found = conic.largest(margin)
    if found is None or found[margin] <= LEAST_MARGIN * conic.scales[margin]:
        return None
    found *= LARGEST_WEIGHT / (np.max(np.abs(found[function])) or 1)
    scaled, weights = question.scaled, iter(found[function])
    volterra = {scaled.unknowns[k].name: rounded(next(weights), DIGITS) for k in question.volterra}
    quadratic = sympy.zeros(len(scaled.variables))
    for i, j in question.pairs:
        quadratic[i, j] = quadratic[j, i] = rounded(next(weights) / (1 if i == j else 2), DIGITS)
    rates, rows = {x.name: question.rates[x] for x in scaled.unknowns}, tuple(map(tuple, quadratic.tolist()))
    return Stage(names(scaled.variables), rates, volterra, rows, tuple(c.rounded(found) for c in cells), tuple(cuts))


def _joined(columns: Sequence[Column]) -> Column:
    return {key: value for column in columns for key, value in column.items()}


class _Unknowns:
    """The unknowns of one cell. Its equations say that its parts and the margin add up to -D L'."""

    def __init__(self, conic: Conic, programme: Programme) -> None:
        self.conic, self.programme, self.support = conic, programme, set[Powers]()
        scaled, far, exponents = programme.scaled, programme.far, programme.question.exponents
        factors = [(scaled.of(form), {m: 1} if far else scaled.less_one(m)) for form, m in programme.relations]
        self.relations = conic.free([self.column(product(*pair)) for pair in factors])
        self.gaps = [*programme.means, *(Gap(scaled.one, scaled.u(k, -1)) for k in exponents)]
        self.weights = [self._far_mean(gap) if far else self._mean(gap) for gap in programme.means]
        for gap, (k, exponent) in zip(self.gaps[len(self.weights) :], exponents.items(), strict=True):
            self.weights.append(
                conic.positive([self._gap(gap, scaled.exponential(scaled.unknowns[k], exponent))]).start
            )
        self.squares = [
            conic.semidefinite(list(map(self.column, programme.entries_of(part))), part.pairs)
            for part in programme.squares
        ]

    def column(self, polynomial: Laurent, sign: int = 1) -> Column:
        """Near the equilibrium, the equations of 1 and of each u follow from the others."""
        self.support |= set(polynomial)
        far, sizes = self.programme.far, self.programme.sizes
        return {(self, m): sign * v * size_of(m, sizes) for m, v in polynomial.items() if far or place(m)}

    def _gap(self, gap: Gap, polynomial: Laurent) -> Column:
        """With the equations that cancel the logarithms."""
        size = size_of(gap.centre, self.programme.sizes)
        logarithms: dict[Hashable, float] = {(self, gap.centre, k): n * size for k, n in enumerate(gap.ratio) if n}
        return {**self._times_centre(gap, polynomial), **logarithms}

    def _times_centre(self, gap: Gap, polynomial: Laurent) -> Column:
        return self.column(self.programme.cleared(product(polynomial, {gap.centre: 1})))

    def _mean(self, gap: Gap) -> int:
        return int(self.conic.positive([self._gap(gap, self.programme.scaled.mean(gap.ratio, gap.tangent))]).start)

    def _far_mean(self, gap: Gap) -> int:
        """The weight y and the scale z/y are both unknown: y g(m z/y) = z m - y - y ln(z/y) - y ln m."""
        less = {self.programme.scaled.one: -1}
        columns = [self._times_centre(gap, less), self._gap(gap, less), self._times_centre(gap, {gap.ratio: 1})]
        return int(self.conic.exponential(columns).start) + 1

    def margin(self) -> Column:
        if self.programme.far:  # a coefficient may be larger than the margin
            self.conic.positive([self.column({m: 1}) for m in sorted(self.support)])
        return self.column(self.programme.margin(sorted(self.support)))

    def rounded(self, found: Vector) -> Cell:
        programme, unknowns = self.programme, self.programme.scaled.unknowns

        def named(powers: Powers) -> dict[str, int]:
            return {x.name: n for x, n in zip(unknowns, powers, strict=True) if n}

        factors = defaultdict(list)
        for (form, powers), value in zip(programme.relations, found[self.relations], strict=True):
            monomial = sympy.Mul(*(x**n for x, n in zip(unknowns, powers, strict=True)))
            factors[form].append(rounded(value, DIGITS) * (monomial if programme.far else monomial - 1))
        weights = _cancelling(self.gaps, list(found[self.weights]))
        means = []
        for gap, weight, k in zip(programme.means, weights, self.weights, strict=False):
            if weight:
                scale = rounded(max(found[k + 1] / float(weight), 1e-30), DIGITS) if programme.far else sympy.S.One
                means.append(Mean(weight, named(gap.ratio), named(gap.centre), sympy.Rational(gap.tangent or 0), scale))
        exponentials = zip(programme.question.exponents, weights[len(programme.means) :], strict=True)
        blocks = [
            Block(named(part.weight), part.faces, names(unknowns[k] for k in part.held if k is not None), rows)
            for part, at in zip(programme.squares, self.squares, strict=True)
            if (rows := _factor(part, found[at]))
        ]
        return Cell(
            tuple(means),
            {unknowns[k].name: weight for k, weight in exponentials},
            tuple(blocks),
            tuple(Relation(form, sympy.Add(*parts)) for form, parts in factors.items()),
        )


def _cancelling(gaps: list[Gap], weights: list[float]) -> list[sympy.Expr]:
    """Rational weights near these whose logarithms cancel. The largest at each centre take up the error of rounding."""
    found = [sympy.S.Zero] * len(gaps)
    for centre in {gap.centre for gap in gaps}:
        order = [k for k, gap in enumerate(gaps) if gap.centre == centre and weights[k] > 0]
        order.sort(key=lambda k: -weights[k])
        while order:
            exact = [rounded(weights[k], DIGITS) for k in order]
            rows = flint.fmpq_mat([gaps[k].ratio for k in order]).transpose().rref()[0]
            errors = rows * flint.fmpq_mat([[flint.fmpq(weight.p, weight.q)] for weight in exact])
            for row, error in zip(rows.tolist(), errors.entries(), strict=True):
                if error:
                    exact[row.index(1)] -= sympy.Rational(int(error.p), int(error.q))
            if min(exact) >= 0:
                for k, weight in zip(order, exact, strict=True):
                    found[k] = weight
                break
            order = [k for k, weight in zip(order, exact, strict=True) if weight >= 0]  # the rest were only noise
    return found


def _factor(part: Squares, values: Vector) -> tuple[tuple[sympy.Expr, ...], ...]:
    """Rows r with G = sum(r r), nearly."""
    gram = np.zeros((len(part.held),) * 2)
    for (i, j), value in zip(part.pairs, values, strict=True):
        gram[i, j] = gram[j, i] = value / (1 if i == j else 2)
    roots = np.sqrt(np.maximum(np.diag(gram), 1e-100))
    sizes, directions = np.linalg.eigh(gram / np.outer(roots, roots))
    rows = np.asarray(np.linalg.qr((directions * np.sqrt(np.maximum(sizes, 0))).T, mode="r")) * roots
    constant = () if None in part.held else (sympy.S.Zero,)
    return tuple((*constant, *(rounded(entry, DIGITS) for entry in row)) for row in rows if np.any(row))
