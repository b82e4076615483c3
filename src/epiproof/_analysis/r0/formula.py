"""R0 as a formula: a sum over routes of infection, the root of a quadratic, or a maximum over strains."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy

from epiproof._algebra import matrices
from epiproof._algebra.fractions import Fraction
from epiproof._algebra.jets import Jets, Matrix
from epiproof._algebra.limits import NotExact
from epiproof._analysis.equilibria.disease_free import RestingState, marked_point, written_out
from epiproof._analysis.structure.notation import Notation, size
from epiproof._model.flows import gathered
from epiproof._model.symbols import symbols

MUCH_SHORTER = 0.75


@dataclass(frozen=True)
class Strain:
    """An irreducible block of F V⁻¹, whose largest eigenvalue is a root of `polynomial`."""

    compartments: tuple[str, ...]
    parts: tuple[sympy.Expr, ...]  # what `number` is built from
    polynomial: tuple[Fraction, ...]  # monic, with S^0, and without roots at zero
    routes: tuple[tuple[str, sympy.Expr], ...] = ()

    def number(self, rewrite: Callable[[sympy.Expr], sympy.Expr] = lambda part: part) -> sympy.Expr:
        """Left unevaluated, since SymPy would tear the roots apart."""
        parts = [rewrite(part) for part in self.parts]
        if len(parts) == 1:
            degree = len(self.polynomial) - 1
            return parts[0] if degree == 1 else sympy.Pow(parts[0], sympy.Rational(1, degree), evaluate=False)
        trace, spread, coupling = parts
        return sympy.Mul(sympy.S.Half, trace + sympy.sqrt(spread**2 + 4 * coupling), evaluate=False)


class NextGeneration:
    """F, V and F V⁻¹ with S^0 left as symbols. Each step may raise AlgebraLimit."""

    def __init__(
        self,
        notation: Notation,
        state: RestingState,
        names: tuple[str, ...] = (),
        gains: Mapping[str, sympy.Expr] | None = None,
    ) -> None:
        """`names` and `gains` are the infected and their new infections, where these are not the model's own."""
        self.notation, self.state, self.field = notation, state, notation.field
        self.names = names or notation.system.structure.infected
        gains = notation.new_infections if gains is None else gains
        infected = symbols(self.names)
        held = {name: self.field.constant(name) for name in notation.formulas if name.name in state.formulas}
        jets = Jets(self.field, marked_point(notation, state) | held, notation.formulas, infected)
        self.new = jets.jacobian((gains.get(x, sympy.S.Zero) for x in self.names), infected)
        self.transitions = matrices.difference(self.new, jets.jacobian(map(notation.rates.get, self.names), infected))

    @cached_property
    def inverse(self) -> Matrix:
        return matrices.inverse(self.field, self.transitions)

    @cached_property
    def generation(self) -> Matrix:
        return matrices.product(self.field, self.new, self.inverse)

    def written(self, matrix: Matrix) -> sympy.ImmutableMatrix:
        return sympy.ImmutableMatrix([[self.notation.written(entry) for entry in row] for row in matrix])

    def written_generation(self) -> sympy.ImmutableMatrix:
        span = range(len(self.names))
        return sympy.ImmutableMatrix([[self.written_entry(i, j) for j in span] for i in span])

    def written_entry(self, row: int, column: int) -> sympy.Expr:
        return gathered([term for _, term in self._terms(row, column)])

    def _terms(self, row: int, column: int) -> list[tuple[str, sympy.Expr]]:
        """An entry of F V⁻¹, by the compartment that infects."""
        written = self.notation.written
        return [
            (name, written(self.new[row][k]) * written(self.inverse[k][column]))
            for k, name in enumerate(self.names)
            if self.new[row][k] and self.inverse[k][column]
        ]

    def at_state(self, value: Fraction) -> Fraction:
        return value.substituted(self.state.fractions)

    @cached_property
    def strains(self) -> list[Strain]:
        """Those that can have the largest number."""
        blocks = matrices.blocks_of(self.field, self.generation)
        found = [self._strain(block) for block in blocks if len(block) > 1 or self.generation[block[0]][block[0]]]
        for strain in list(found):
            if any(other is not strain and self._never_above(strain, other) for other in found):
                found.remove(strain)
        return found

    def _never_above(self, strain: Strain, other: Strain) -> bool:
        if len(strain.polynomial) != 2 or len(other.polynomial) != 2:
            return False
        gap = self.notation.attempt(lambda: self.at_state(strain.polynomial[1] - other.polynomial[1]))
        return gap is not None and self.notation.sign(gap) in (0, 1)

    def _strain(self, block: list[int]) -> Strain:
        own = matrices.part(self.generation, block)
        members = next(b for b in matrices.blocks_of(self.field, self._jacobian) if block[0] in b)
        names = tuple(self.names[index] for index in members)
        one, trace = self.field.number(1), sum((own[i][i] for i in range(1, len(own))), own[0][0])
        if (
            all(not (own[0][0] * entry - row[0] * own[0][j]) for row in own[1:] for j, entry in enumerate(row))
            and trace
        ):
            terms = [term for index in block for term in self._terms(index, index)]
            routes = {name: gathered([text for other, text in terms if other == name]) for name, _ in terms}
            short = gathered(list(routes.values()))
            return Strain(names, (short,), (one, -trace), tuple(routes.items()) if len(routes) > 1 else ())
        polynomial = matrices.characteristic(self.field, own)
        while not polynomial[-1]:
            polynomial.pop()
        return Strain(names, self._root_parts(block, polynomial), tuple(polynomial))

    @cached_property
    def _jacobian(self) -> Matrix:
        return matrices.difference(self.new, self.transitions)

    def _root_parts(self, block: list[int], polynomial: list[Fraction]) -> tuple[sympy.Expr, ...]:
        """The radicand of a pure root, or t, s and c of (t + sqrt(s² + 4c))/2."""
        written = self.notation.written
        if len(block) == 2:
            a, b, c, d = (self.written_entry(i, j) for i in block for j in block)
            return (a + d, a - d, b * c) if polynomial[1] else (b * c,)
        if not any(polynomial[1:-1]):
            return (written(-polynomial[-1]),)
        if len(polynomial) > 3:
            raise NotExact
        return written(-polynomial[1]), written(-polynomial[1]), written(-polynomial[2])

    def rational_power(self) -> tuple[Fraction, int] | None:
        """Where the number is a plain root: what stands under it, in the parameters, and its degree."""
        if len(self.strains) != 1 or any((polynomial := self.strains[0].polynomial)[1:-1]):
            return None
        return self.notation.attempt(lambda: (self.at_state(-polynomial[-1]), len(polynomial) - 1))

    def short(self) -> sympy.Expr:
        return _largest([strain.number() for strain in self.strains])

    def formula(self) -> sympy.Expr:
        """In the parameters alone."""
        return _largest([self._in_parameters(strain) for strain in self.strains])

    def _in_parameters(self, strain: Strain) -> sympy.Expr:
        notation = self.notation
        if len(strain.polynomial) > 2:
            return strain.number(lambda part: notation.in_full(written_out(self.state, part)))
        choices = [written_out(self.state, strain.number())]
        if len(strain.routes) > 1:
            choices.append(gathered([written_out(self.state, term) for _, term in strain.routes]))
        by_routes = min(map(notation.in_full, choices), key=size)
        whole = notation.attempt(lambda: notation.written(self.at_state(-strain.polynomial[1]), most=150), 150_000)
        factored = by_routes if whole is None else notation.in_full(written_out(self.state, whole))
        # A sum over routes reads better than one fraction, unless that is much shorter.
        return factored if size(factored) < MUCH_SHORTER * size(by_routes) else by_routes


def _largest(numbers: list[sympy.Expr]) -> sympy.Expr:
    return sympy.Max(*numbers, evaluate=False) if len(numbers) > 1 else sympy.Add(*numbers)
