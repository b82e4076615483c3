"""The terms from which a stage may be built, cell by cell. `checker/descent.py` has the rule."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from math import comb, prod
from operator import sub
from typing import NamedTuple

import numpy as np
import sympy

from epiproof._proofs.checker.descent import Scaled, sides
from epiproof._proofs.checker.laurent import Laurent, Powers, place, product, quadratic_forms, shifted, term, total
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.signs import Substitution

MOST_ENTRIES = 4500  # of the matrices of squares, over all cells
TANGENTS = (1 / 4, 1 / 16)


@dataclass(frozen=True)
class Question:
    """A stage before its weights are known."""

    scaled: Scaled
    rates: Substitution
    faces: Mapping[int, sympy.Expr]  # by their place among all faces
    relations: Sequence[sympy.Expr]
    exponents: Mapping[int, sympy.Expr]  # of the variables that are exponentials
    first_side: int  # the place that the sides of a cell take after all faces

    @cached_property
    def volterra(self) -> list[int]:
        return [k for k in range(len(self.scaled.one)) if k not in self.exponents]

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations_with_replacement([k for k in self.volterra if k < len(self.scaled.variables)], 2))

    @cached_property
    def falls(self) -> list[Laurent]:
        """-L' for each Volterra term, and then for each product y_i y_j."""
        scaled = self.scaled
        slopes = [scaled.slope(x, self.rates[x]) for x in scaled.unknowns]
        y = [scaled.y(x.name) for x in scaled.variables]
        return [
            *(product(scaled.less_one(scaled.u(k, -1)), slopes[k]) for k in self.volterra),
            *(total((-1, product(y[i], slopes[j])), (-1, product(y[j], slopes[i]))) for i, j in self.pairs),
        ]

    def most(self) -> list[float]:
        """The largest value of each u that the faces allow, or 1."""
        scaled = self.scaled
        forms = [scaled.of(form) for form in (*self.faces.values(), *(-form for form in self.relations))]
        ceilings = [form for form in forms if form.get(scaled.one, 0) > 0]
        units = map(scaled.u, range(len(scaled.one)))
        return [max(1, min((-f[scaled.one] / f[u] for f in ceilings if f.get(u, 0) < 0), default=1)) for u in units]


class Gap(NamedTuple):
    """centre * g(ratio), less a lower bound if there is a tangent."""

    centre: Powers
    ratio: Powers
    tangent: float | None = None


@dataclass(frozen=True)
class Squares:
    """weight * faces * z.G.z, for a positive semidefinite G. Each z is the y of a variable or, for None, 1."""

    weight: Powers
    faces: tuple[int, ...]
    held: tuple[int | None, ...]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The places of G's upper triangle, column by column."""
        return [(i, j) for j in range(len(self.held)) for i in range(j + 1)]


class Programme:
    """The terms of T in one cell. A cell is `far` if it lies beyond a cut, away from the equilibrium."""

    def __init__(self, question: Question, cuts: Sequence[sympy.Expr] = (), cell: int = 0) -> None:
        self.question, scaled = question, question.scaled
        self.scaled, self.count, self.far = scaled, len(scaled.variables), cell < len(cuts)
        self.sizes = [most**0.5 for most in question.most()]  # typical of each u
        self.clearing = scaled.clearing(question.falls)
        require(self._entries(sum(self.clearing) + 2) <= MOST_ENTRIES, "too_large")
        self.falls = [self.cleared(part) for part in question.falls]
        self.degree = max(3 if question.faces or question.relations else 2, *map(_degree, self.falls))
        require(self._entries(self.degree) <= MOST_ENTRIES, "too_large")
        # The cuts are levels of single variables, from the highest down. So of each kind only the last side matters.
        own = {form.as_coeff_Add()[1]: (k, form) for k, form in enumerate(sides(cuts, cell), question.first_side)}
        self.faces = {k: scaled.expanded(scaled.of(form)) for k, form in (*question.faces.items(), *own.values())}
        self.singular = self._singular()
        self.squares = list(self._squares())

    def _entries(self, degree: int) -> int:
        return comb(self.count + max(degree, 2) - 2, self.count) * comb(self.count + 1, 2)

    def cleared(self, polynomial: Laurent) -> Laurent:
        return self.scaled.expanded(product(polynomial, {self.clearing: 1}))

    def _monomials(self, degree: int) -> Iterator[Powers]:
        for n in range(degree + 1):
            for factors in combinations_with_replacement(range(self.count), n):
                yield tuple(factors.count(k) for k in range(len(self.scaled.one)))

    def _floored(self) -> list[int]:
        """The variables that a face keeps away from 0."""
        one, u = self.scaled.one, self.scaled.u
        floors = [face for face in self.faces.values() if len(face) == 2 and face.get(one, 0) < 0]
        return [k for k in range(self.count) if any(u(k) in face for face in floors)]

    def _singular(self) -> set[Powers]:
        """The monomials with a variable below the bar: those of L', and their multiples within the degree."""
        inverses = [self.cleared({self.scaled.u(k, -1): 1}) for k in self._floored()]
        own = {m for column in (*self.falls, *inverses) for m in column if min(m) < 0}
        low = [m for m in own if sum(m) + 3 <= self.degree]
        return own | {shifted(m, k, 1) for m in low for k in range(self.count) if m[k] >= 0}

    def _fits(self, polynomial: Laurent) -> bool:
        return _degree(polynomial) <= self.degree and all(min(m) >= 0 or m in self.singular for m in polynomial)

    @cached_property
    def relations(self) -> list[tuple[sympy.Expr, Powers]]:
        """Each relation with the monomials m of its factor. That is a sum of multiples of m - 1 or, if far, of m."""
        found = []
        for form in self.question.relations:
            relation = self.scaled.of(form)
            found += [(form, m) for m in self._monomials(self.degree - 1) if any(m) or self.far]
            found += [(form, m) for m in sorted(self.singular) if self._fits(product(relation, {m: 1}))]
        return found

    @cached_property
    def means(self) -> list[Gap]:
        """Ratios of the monomials of L' to some centres, as far as their logarithms can cancel."""
        scaled, question, one = self.scaled, self.question, self.scaled.one
        ratios = {m for fall in question.falls[: len(question.volterra)] for m in fall}
        ratios |= {*map(scaled.u, range(len(one))), *(scaled.u(k, -1) for k in self._floored())}
        for k, power in enumerate(self.clearing):  # a ratio may take a size in or out, as N/S does
            ratios |= {shifted(m, k, by) for m in ratios for by in (1, -1) if power and m[k] + by >= -power}
        fitting = {m for m in ratios if self._fits(self.cleared({m: 1}))}
        helpers = [scaled.u(k, -1) for k in question.exponents]
        found = [Gap(one, m) for m in _balanced(sorted(fitting - {one}), helpers)]
        if self.far:
            centres = {scaled.u(k) for k in self._floored()}
            others = fitting | {shifted(m, k, 1) for m in centres for k in self._floored()}
        else:
            single = [m for _, m, _ in found if min(m) >= 0 and sum(m) == 1]
            single = [m for m in single if self._fits(self.cleared(scaled.mean(m, 1)))]
            found += [Gap(one, m, tangent) for m in single for tangent in TANGENTS]
            centres = {*self._monomials(1), *(_over(m, self.clearing) for m in self._monomials(1))} - {one}
            others = fitting | {_over(m, self.clearing) for m in self.singular} | set(self._monomials(2))
            others |= {_over(m, self.clearing) for m in self._monomials(2)}
        centres, others = ({m for m in ms if self._fits(self.cleared({m: 1}))} for ms in (centres, others))
        for centre in sorted(centres):
            found += [Gap(centre, m) for m in _balanced([_over(m, centre) for m in sorted(others - {centre})])]
        return found

    def _squares(self) -> Iterator[Squares]:
        constant = (None,) if self.far else ()
        everything = (*constant, *range(self.count))
        yield from (Squares(w, (), everything) for w in self._monomials(self.degree - 2))
        yield from (Squares(w, (k,), everything) for k in self.faces for w in self._monomials(self.degree - 3))
        for m in sorted(self.singular):
            below = next(k for k, n in enumerate(m) if n < 0)
            yield Squares(m, (), (*constant, below))
            for k, face in self.faces.items():
                if self._fits(product(face, term(m, below, below))):
                    yield Squares(m, (k,), (*constant, below))
                elif self.far and self._fits(product(face, {m: 1})):
                    yield Squares(m, (k,), constant)
        if self.far:
            yield from (
                Squares(w, (k,), constant) for k in self.faces for w in self._monomials(self.degree - 1) if any(w)
            )

    def entries_of(self, part: Squares) -> list[Laurent]:
        """The term of each place in G."""
        scaled = self.scaled
        weight = product({part.weight: 1}, *(self.faces[k] for k in part.faces))
        basis = [{scaled.one: 1} if k is None else scaled.less_one(scaled.u(k)) for k in part.held]
        return [product(basis[i], basis[j], weight) for i, j in part.pairs]

    def margin(self, support: Iterable[Powers]) -> Laurent:
        """What the checker wants of T: positive coefficients, or a positive diagonal in each matrix R_w."""
        if self.far:
            return {m: 1 / size_of(m, self.sizes) for m in support}
        places = quadratic_forms(dict.fromkeys(support, 1.0))
        return total(*((1 / size_of(shifted(w, i, 2), self.sizes), term(w, i, j)) for w, i, j in places if i == j))


def size_of(powers: Powers, sizes: Sequence[float]) -> float:
    return prod(size**n for size, n in zip(sizes, powers, strict=True))


def _degree(polynomial: Laurent) -> int:
    """That of the terms w y_i y_j which make it up."""
    return max((sum(at[0]) + 2 for m in polynomial if (at := place(m))), default=0)


def _over(powers: Powers, below: Powers) -> Powers:
    return tuple(map(sub, powers, below))


def _balanced(powers: Sequence[Powers], helpers: Sequence[Powers] = ()) -> list[Powers]:
    """Those of them that can have a positive weight in a sum that is 0."""
    from scipy.optimize import linprog

    if not powers:
        return []
    rows, n = np.array([*powers, *helpers], float).T, len(powers) + len(helpers)
    limits = [(0, 1)] * n + [(0, None)] * n
    answer = linprog([-1] * n + [0] * n, A_eq=np.hstack([rows, rows]), b_eq=np.zeros(len(rows)), bounds=limits)
    return [m for m, weight in zip(powers, answer.x, strict=False) if weight > 0.5]
