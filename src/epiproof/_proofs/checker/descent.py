"""Volterra terms and a quadratic form, with numbers for weights, as a semidefinite programme gives them.

The system is dissipative and uniformly persistent, so the limit set K of a positive solution is compact, invariant
in both directions of time, and inside the positive states. So is each endemic equilibrium. The rule shows that every
such K is the equilibrium x* in the box. All that follows is said of K alone.

Faces. Where a function r is least on K, r' = 0. So r' + k r >= 0 with k > 0 gives r >= 0 on K.

Stages. A variable is a compartment or a size, which is a positive function of them. Write u = x/x*, y = u - 1 and
g(u) = u - 1 - ln u. Earlier stages have shown that u = 1 on K for the settled variables. A stage has a function
L = sum(c g(u)) + y.Q.y of its own variables, and of sizes that are polynomials in those and the settled ones.
Cuts divide K into cells. On each, with D a product of such sizes, let

    T = D (-L' - means - exponentials) - blocks - relations.

Means, exponentials and blocks are not negative on the cell, and relations are 0. The logarithms cancel, as is checked
in rational numbers, so T is a Laurent polynomial in u. Its coefficients depend on x*, and are known only as balls.

In every cell but the last, they must all be positive. Then L' < 0 there.

In the last, each term of T must vanish to second order at u = 1, with the u taken as free unknowns and x* as the true
equilibrium: it holds a factor g, or two factors that are 0 there. So where T is written as sum(w y.R_w.y) + an affine
function, with monomials w, that function is exactly 0. If every R_w is positive definite, and R_1 holds every
variable, then L' < 0 there unless u = 1.

Along an orbit in K, L is monotone and bounded, so at both ends of time the orbit tends to the set u = 1, where L = 0.
So L is 0 all along it, L' = 0, and u = 1. Hence neither c nor Q needs a sign.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import flint
import sympy

from epiproof._model.symbols import symbol, symbols
from epiproof._proofs.checker import matrices
from epiproof._proofs.checker.attraction import Block, Cell, Descent, Face, Stage
from epiproof._proofs.checker.certificate import Box
from epiproof._proofs.checker.enclosure import BITS, ball, balls
from epiproof._proofs.checker.laurent import (
    HIGHEST_DEGREE,
    Laurent,
    Powers,
    product,
    quadratic_forms,
    read,
    shifted,
    total,
)
from epiproof._proofs.checker.ratios import vanishes
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.signs import Substitution
from epiproof._proofs.checker.system import System, by_symbol


@dataclass(frozen=True, eq=False)
class Scaled:
    """Formulas as Laurent polynomials in the u of a stage's variables and, after those, of its `derived` sizes."""

    variables: tuple[sympy.Symbol, ...]
    derived: Substitution
    settled: frozenset[sympy.Symbol]
    star: Mapping[sympy.Symbol, Any]
    number: Callable[[sympy.Expr], Any]

    @cached_property
    def unknowns(self) -> tuple[sympy.Symbol, ...]:
        return (*self.variables, *self.derived)

    @cached_property
    def one(self) -> Powers:
        return (0,) * len(self.unknowns)

    def u(self, k: int, power: int = 1) -> Powers:
        return shifted(self.one, k, power)

    def monomial(self, powers: Mapping[str, int]) -> Powers:
        require(set(symbols(powers)) <= set(self.unknowns), "descent")
        return tuple(powers.get(x.name, 0) for x in self.unknowns)

    def y(self, name: str) -> Laurent:
        return self.less_one(self.monomial({name: 1}))

    def less_one(self, powers: Powers) -> Laurent:
        return total((1, {powers: 1}), (-1, {self.one: 1}))

    def of(self, formula: sympy.Expr) -> Laurent:
        leaves: dict[sympy.Expr, Laurent] = {x: {self.one: self.star[x]} for x in self.settled}
        leaves |= {x: {self.u(k): self.star[x]} for k, x in enumerate(self.unknowns)}
        return read(formula, leaves, lambda value: {self.one: self.number(value)})

    def slope(self, x: sympy.Symbol, rate: sympy.Expr) -> Laurent:
        """u'."""
        return total((1 / self.star[x], self.of(rate)))

    def mean(self, powers: Powers, tangent: Any = None, scale: Any = 1) -> Laurent:
        """A mean, without its logarithm.

        A mean is not negative, as 1/z >= 2 s - s^2 z for z > 0, and g(m) >= 3 (m - 1)^2/(4 m + 2): the difference
        of those two sides is 0 at m = 1, and has the derivative (m - 1)^3/(m (2 m + 1)^2).
        """
        gap = total((scale, {powers: 1}), (-1, {self.one: 1}))
        if tangent is None:
            return gap
        line = total((3 * tangent - 3 * tangent**2 / 2, {self.one: 1}), (-3 * tangent**2 * scale, {powers: 1}))
        return total((1, gap), (-1, product(gap, gap, line)))

    def exponential(self, x: sympy.Symbol, exponent: sympy.Expr) -> Laurent:
        """(u - 1) ln u - g(u) = u g(1/u), for x = exp(exponent), without the logarithm of g."""
        change = total(*((value, self.less_one(powers)) for powers, value in self.of(exponent).items()))
        y = self.y(x.name)
        return total((1, product(y, change)), (-1, y))

    def clearing(self, polynomials: Sequence[Laurent]) -> Powers:
        """D: the least product of derived sizes that leaves none of them below the bar."""
        lowest = [
            min(column) for column in zip(self.one, *(p for polynomial in polynomials for p in polynomial), strict=True)
        ]
        return tuple(-n if k >= len(self.variables) else 0 for k, n in enumerate(lowest))

    @cached_property
    def _expansions(self) -> list[Laurent]:
        return [self.slope(x, formula) for x, formula in self.derived.items()]

    def expanded(self, polynomial: Laurent) -> Laurent:
        """With each derived size written through the variables."""
        count, terms = len(self.variables), []
        for powers, value in polynomial.items():
            require(all(0 <= n <= HIGHEST_DEGREE for n in powers[count:]), "descent")
            factors = [part for part, n in zip(self._expansions, powers[count:], strict=True) for _ in range(n)]
            terms.append((value, product({powers[:count] + self.one[count:]: 1}, *factors)))
        return total(*terms)


def written_out(system: System, sizes: Mapping[str, sympy.Expr]) -> Substitution:
    """Each size through the compartments. It must be smooth and positive."""
    found: dict[sympy.Symbol, sympy.Expr] = {}
    for size, formula in by_symbol(sizes).items():
        require(size not in system.rates and formula.free_symbols <= {*system.rates, *found}, "descent")
        found[size] = formula.xreplace(found)
        require(system.domain.defined(found[size]) and system.domain.positive(found[size]), "descent")
    return found


def check_face(system: System, meaning: Substitution, face: Face, before: Sequence[Face]) -> None:
    form, rate, *earlier = parts = [part.xreplace(meaning) for part in (face.form, face.rate, *face.earlier)]
    require(all(part.free_symbols <= set(system.rates) and system.domain.defined(part) for part in parts), "faces")
    require(len(earlier) <= len(before) and all(map(system.domain.nonnegative, earlier)), "faces")
    require(rate == 0 or system.domain.positive(rate), "faces")
    known = sympy.Add(*(k * other.form.xreplace(meaning) for k, other in zip(earlier, before, strict=False)))
    require(system.domain.nonnegative(form if rate == 0 else system.derivative(form) + rate * form - known), "faces")


def check_descent(system: System, box: Box, descent: Descent, core: Sequence[sympy.Symbol]) -> None:
    """The compartments of the core are at x* on K. The caller has checked persistence and the box."""
    meaning = written_out(system, descent.sizes)
    for k, face in enumerate(descent.faces):
        check_face(system, meaning, face, descent.faces[:k])

    def is_zero(formula: sympy.Expr) -> bool:
        return vanishes(formula.xreplace(meaning).xreplace(system.eliminated))

    sizes, settled = by_symbol(descent.sizes), frozenset[sympy.Symbol]()
    with flint.ctx.workprec(BITS):
        star = dict(balls(box))
        for x, formula in (*system.eliminated.items(), *meaning.items()):
            star[x] = ball(formula, star)
        require(all(value > 0 for value in star.values()), "box")
        for stage in descent.stages:
            variables, rates = symbols(stage.variables), by_symbol(stage.rates)
            require(len(set(variables)) == len(variables) > 0 and set(variables) <= set(rates), "descent")
            require(set(rates) <= set(star) - settled and set(rates) - set(variables) <= set(sizes), "descent")
            derived = {x: sizes[x] for x in rates if x not in variables}
            require(all(formula.free_symbols <= {*variables, *settled} for formula in derived.values()), "descent")
            require(all(is_zero(f - system.derivative(meaning.get(x, x))) for x, f in rates.items()), "identity")
            require(all(is_zero(relation.form) for cell in stage.cells for relation in cell.relations), "identity")
            scaled = Scaled(variables, derived, settled, star, lambda value: ball(value, {}))
            _check_stage(scaled, descent, stage)
            settled |= set(rates)
    require(set(core) <= settled, "lasalle", names=tuple(x for x in core if x not in settled))


def sides(cuts: Sequence[sympy.Expr], cell: int) -> list[sympy.Expr]:
    """What is not negative on the cell."""
    return [*(-cut for cut in cuts[:cell]), *cuts[cell : cell + 1]]


def _number(value: sympy.Expr, signed: bool = True) -> Any:
    require(value.is_Rational and (signed or value >= 0), "weights")
    return ball(value, {})


def _check_stage(scaled: Scaled, descent: Descent, stage: Stage) -> None:
    require(matrices.is_square(stage.quadratic, len(stage.variables)), "descent")
    require(len(stage.cells) == len(stage.cuts) + 1, "descent")
    require(all(_is_finite(scaled.of(cut)) for cut in stage.cuts), "division_by_zero")
    slopes = {x.name: scaled.slope(x, rate) for x, rate in by_symbol(stage.rates).items()}
    falls = [
        (_number(c), product(scaled.less_one(scaled.monomial({x: -1})), slopes[x])) for x, c in stage.volterra.items()
    ]
    for a, row in zip(stage.variables, stage.quadratic, strict=True):
        for b, q in zip(stage.variables, row, strict=True):
            if q != 0:
                falls += [(-_number(q), product(scaled.y(p), slopes[r])) for p, r in ((a, b), (b, a))]
    for k, cell in enumerate(stage.cells):
        faces = [*(face.form for face in descent.faces), *sides(stage.cuts, k)]
        rest = total(*falls, (-1, _means(scaled, descent, cell)))
        parts = [*(_block(scaled, faces, block) for block in cell.blocks), _relations(scaled, cell)]
        rest = scaled.expanded(total((1, product(rest, {scaled.clearing([rest]): 1})), *((-1, p) for p in parts)))
        require(_is_finite(rest), "division_by_zero")
        if k < len(stage.cuts):
            require(rest and all(value > 0 for value in rest.values()), "definite")
        else:
            _check_second_order(cell)
            _check_definite(scaled, rest)


def _is_finite(polynomial: Laurent) -> bool:
    return all(flint.arb(value).is_finite() for value in polynomial.values())


def _means(scaled: Scaled, descent: Descent, cell: Cell) -> Laurent:
    """The sum of the means and the exponentials."""
    terms = []
    logarithms: dict[tuple[Powers, str], sympy.Expr] = defaultdict(lambda: sympy.S.Zero)  # w ln u, by w and u
    for mean in cell.means:
        weight, scale = _number(mean.weight, signed=False), _number(mean.scale)
        require(scale > 0, "weights")
        centre, tangent = scaled.monomial(mean.centre), None if mean.tangent == 0 else _number(mean.tangent)
        terms.append((weight, product(scaled.mean(scaled.monomial(mean.powers), tangent, scale), {centre: 1})))
        terms.append((-weight * scale.log(), {centre: 1}))
        for name, power in mean.powers.items():
            logarithms[centre, name] += power * mean.weight
    for name, weight in cell.exponentials.items():
        require(isinstance(descent.sizes.get(name), sympy.exp), "descent")
        terms.append((_number(weight, signed=False), scaled.exponential(symbol(name), descent.sizes[name].args[0])))
        logarithms[scaled.one, name] -= weight
    require(all(net == 0 for net in logarithms.values()), "identity")
    return total(*terms)


def _block(scaled: Scaled, faces: Sequence[sympy.Expr], block: Block) -> Laurent:
    basis = [{scaled.one: 1}, *map(scaled.y, block.variables)]
    require(all(len(row) == len(basis) for row in block.rows), "descent")
    require(all(0 <= k < len(faces) for k in block.faces), "descent")
    bases = [total(*zip(map(_number, row), basis, strict=True)) for row in block.rows]
    squares = total(*((1, product(base, base)) for base in bases))
    return product(squares, {scaled.monomial(block.powers): 1}, *(scaled.of(faces[k]) for k in block.faces))


def _relations(scaled: Scaled, cell: Cell) -> Laurent:
    u: dict[sympy.Expr, Laurent] = {x: {scaled.u(k): flint.arb(1)} for k, x in enumerate(scaled.unknowns)}
    factors = [read(part.factor, u, lambda value: {scaled.one: _number(value)}) for part in cell.relations]
    return total(*((1, product(scaled.of(p.form), f)) for p, f in zip(cell.relations, factors, strict=True)))


def _check_second_order(cell: Cell) -> None:
    """At u = 1, each g has the argument 1, and the base of each square and the factor of each relation are 0."""
    require(all(mean.scale == 1 for mean in cell.means), "identity")
    require(all(row[0] == 0 for block in cell.blocks for row in block.rows), "identity")
    factors = [relation.factor for relation in cell.relations]
    require(all(f.xreplace(dict.fromkeys(f.free_symbols, sympy.S.One)) == 0 for f in factors), "identity")


def _check_definite(scaled: Scaled, remainder: Laurent) -> None:
    """Each R_w has positive pivots in Gauss's elimination."""
    forms: dict[Powers, dict[tuple[int, int], Any]] = defaultdict(dict)
    forms[scaled.one] = {(k, k): 0 for k in range(len(scaled.variables))}
    for (w, i, j), value in quadratic_forms(remainder).items():
        forms[w][i, j] = forms[w][j, i] = flint.arb(value) / (1 if i == j else 2)
    for form in forms.values():
        held = sorted({i for i, _ in form})
        rows = [[flint.arb(form.get((i, j), 0)) for j in held] for i in held]
        while rows:
            (pivot, *first), *rest = rows
            require(pivot > 0, "definite")
            rows = [[b - row[0] * a / pivot for a, b in zip(first, row[1:], strict=True)] for row in rest]
