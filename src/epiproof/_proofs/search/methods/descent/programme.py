"""The terms from which a stage may be built, as the columns of a conic programme. `checker/descent.py` has the rule."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb, prod

import numpy as np
import sympy

from epiproof._proofs.checker.descent import Scaled
from epiproof._proofs.checker.laurent import Laurent, Powers, place, product, quadratic_forms, shifted, term, total
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.signs import Substitution

MOST_ENTRIES = 3000  # of the matrices of squares, all together
TANGENTS = (1 / 4, 1 / 16)


@dataclass(frozen=True)
class Question:
    """A stage before its weights are known."""

    scaled: Scaled
    rates: Substitution
    faces: Mapping[int, sympy.Expr]  # by their place among all faces
    relations: Sequence[sympy.Expr]
    exponents: Mapping[int, sympy.Expr]  # of the variables that are exponentials


@dataclass(frozen=True)
class Squares:
    """weight * faces * y.G.y, for a positive semidefinite G."""

    weight: Powers
    faces: tuple[int, ...]
    held: tuple[int, ...]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The places of G's upper triangle, column by column."""
        return [(i, j) for j in range(len(self.held)) for i in range(j + 1)]


class Programme:
    """T is the sum of the columns, each times an unknown: first the free ones, then the positive, then the squares."""

    def __init__(self, question: Question) -> None:
        self.question, scaled = question, question.scaled
        self.scaled, self.count = scaled, len(scaled.variables)
        self.volterra = [k for k in range(len(scaled.one)) if k not in question.exponents]
        self.pairs = list(combinations_with_replacement([k for k in self.volterra if k < self.count], 2))

        slopes = [scaled.slope(x, question.rates[x]) for x in scaled.unknowns]
        y = [scaled.less_one(scaled.u(k)) for k in range(self.count)]
        gaps = [product(scaled.less_one(scaled.u(k, -1)), slopes[k]) for k in self.volterra]
        falls = [total((-1, product(y[i], slopes[j])), (-1, product(y[j], slopes[i]))) for i, j in self.pairs]
        self.clearing = scaled.clearing([*gaps, *falls])
        self.columns = [self._cleared(part) for part in (*gaps, *falls)]
        self.degree = max(3 if question.faces or question.relations else 2, *map(_degree, self.columns))
        require(comb(self.count + self.degree - 2, self.count) * comb(self.count + 1, 2) <= MOST_ENTRIES, "too_large")
        self.singular = self._singular()
        self.faces = {k: scaled.expanded(scaled.of(form)) for k, form in question.faces.items()}
        self.relations = list(self._relations())
        self.means = self._means(gaps)
        self.squares = list(self._squares())
        require(sum(len(part.pairs) for part in self.squares) <= MOST_ENTRIES, "too_large")

        self.columns += [product(scaled.of(form), total((-1, scaled.less_one(m)))) for form, m in self.relations]
        self.free = len(self.columns)
        positive = [scaled.mean(m, tangent) for m, tangent in self.means]
        positive += [scaled.exponential(scaled.unknowns[k], exponent) for k, exponent in question.exponents.items()]
        self.columns += [total((-1, self._cleared(part))) for part in positive]
        self.logarithms = [*(m for m, _ in self.means), *(scaled.u(k, -1) for k in question.exponents)]
        for part in self.squares:
            weight = product({part.weight: -1}, *(self.faces[k] for k in part.faces))
            self.columns += [product(weight, term(scaled.one, part.held[i], part.held[j])) for i, j in part.pairs]

    def _cleared(self, polynomial: Laurent) -> Laurent:
        return self.scaled.expanded(product(polynomial, {self.clearing: 1}))

    def _monomials(self, degree: int) -> Iterator[Powers]:
        for n in range(degree + 1):
            for factors in combinations_with_replacement(range(self.count), n):
                yield tuple(factors.count(k) for k in range(len(self.scaled.one)))

    def _singular(self) -> set[Powers]:
        """The monomials with a variable below the bar: those of L', and their multiples within the degree."""
        own = {m for column in self.columns for m in column if min(m) < 0}
        low = [m for m in own if sum(m) + 3 <= self.degree]
        return own | {shifted(m, k, 1) for m in low for k in range(self.count) if m[k] >= 0}

    def _fits(self, polynomial: Laurent) -> bool:
        return _degree(polynomial) <= self.degree and all(min(m) >= 0 or m in self.singular for m in polynomial)

    def _relations(self) -> Iterator[tuple[sympy.Expr, Powers]]:
        """Each relation with the monomials m of its factors m - 1."""
        for form in self.question.relations:
            relation = self.scaled.of(form)
            yield from ((form, m) for m in self._monomials(self.degree - 1) if any(m))
            yield from ((form, m) for m in sorted(self.singular) if self._fits(product(relation, {m: 1})))

    def _means(self, gaps: list[Laurent]) -> list[tuple[Powers, float]]:
        """The ratios in the derivatives of the Volterra terms, also times or over a size, whose logarithms cancel."""
        scaled = self.scaled
        ratios = {m for gap in gaps for m in gap} | {scaled.u(k) for k in range(len(scaled.one))}
        for k, power in enumerate(self.clearing):
            ratios |= {shifted(m, k, by) for m in ratios for by in (1, -1) if power and m[k] + by >= -power}
        fitting = sorted(m for m in ratios if any(m) and self._fits(self._cleared({m: 1})))
        usable = _balanced([*fitting, *(scaled.u(k, -1) for k in self.question.exponents)])
        plain = [m for m, is_usable in zip(fitting, usable, strict=False) if is_usable]
        single = [m for m in plain if min(m) >= 0 and sum(m) == 1 and self._fits(self._cleared(scaled.mean(m, 1)))]
        return [*((m, 0.0) for m in plain), *((m, tangent) for m in single for tangent in TANGENTS)]

    def _squares(self) -> Iterator[Squares]:
        everything = tuple(range(self.count))
        yield from (Squares(w, (), everything) for w in self._monomials(self.degree - 2))
        yield from (Squares(w, (k,), everything) for k in self.faces for w in self._monomials(self.degree - 3))
        for m in sorted(self.singular):
            below = (next(k for k, n in enumerate(m) if n < 0),)
            yield Squares(m, (), below)
            yield from (Squares(m, (k,), below) for k, face in self.faces.items() if self._fits(product(face, {m: 1})))

    def sizes(self) -> list[float]:
        """A typical size of each u: halfway, by ratio, between 1 and the most that the faces allow."""
        scaled, found = self.scaled, []
        forms = [*self.faces.values(), *(total((-1, scaled.of(form))) for form in self.question.relations)]
        for k in range(len(scaled.one)):
            limits = [
                -form[scaled.one] / form[scaled.u(k)]
                for form in forms
                if form.get(scaled.u(k), 0) < 0 < form.get(scaled.one, 0)
            ]
            found.append(max(1, min(limits, default=1)) ** 0.5)
        return found

    def margin(self, sizes: Sequence[float]) -> Laurent:
        """A positive diagonal for each matrix R_w of the checker."""
        places = quadratic_forms({m: 1.0 for column in self.columns for m in column})
        return total(*((1 / size_of(shifted(w, i, 2), sizes), term(w, i, j)) for w, i, j in places if i == j))


def size_of(powers: Powers, sizes: Sequence[float]) -> float:
    return prod(size**n for size, n in zip(sizes, powers, strict=True))


def _degree(polynomial: Laurent) -> int:
    """That of the terms w y_i y_j which make it up."""
    return max((sum(at[0]) + 2 for m in polynomial if (at := place(m))), default=0)


def _balanced(powers: Sequence[Powers]) -> list[bool]:
    """Which of them can have a positive weight in a sum that is 0."""
    from scipy.optimize import linprog

    rows, n = np.array(powers, float).T, len(powers)
    limits = [(0, 1)] * n + [(0, None)] * n
    answer = linprog([-1] * n + [0] * n, A_eq=np.hstack([rows, rows]), b_eq=np.zeros(len(rows)), bounds=limits)
    return [bool(weight > 0.5) for weight in answer.x[:n]]
