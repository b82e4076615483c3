"""The equations of the equilibria at the file's values, and states at which to evaluate them."""

from __future__ import annotations

import random
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import flint
import sympy

from epiproof._algebra.algebraic import NumberField
from epiproof._algebra.balls import BALLS, precision
from epiproof._algebra.jets import Arithmetic, Jets, Matrix, Scalar
from epiproof._algebra.limits import NotExact
from epiproof._algebra.spectrum import Numbers
from epiproof._analysis.results import Structure
from epiproof._analysis.structure.roles import MOST_COMPARTMENTS, structure_of, with_totals_of
from epiproof._analysis.structure.totals import conserved_weights, ties_of
from epiproof._analysis.structure.values import Values, drawn_value
from epiproof._messages.notes import Certainty
from epiproof._model.model import Model
from epiproof._model.populations import initial_formulas, with_sizes_followed
from epiproof._model.symbols import initial_symbol, symbol, symbols

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Point:
    """A state of the compartments that are no counters."""

    numbers: Numbers
    state: Mapping[sympy.Symbol, Scalar]
    proved: bool = True  # else found in floating point, or for rounded parameters

    @cached_property
    def balls(self) -> Mapping[sympy.Symbol, flint.arb]:
        with precision():
            return {name: self.numbers.ball(value) for name, value in self.state.items()}

    @cached_property
    def floats(self) -> dict[str, float]:
        return {name.name: float(ball) for name, ball in self.balls.items()}

    @cached_property
    def present(self) -> frozenset[str]:
        return frozenset(name.name for name, value in self.state.items() if not self.numbers.is_zero(value))

    @property
    def certainty(self) -> Certainty:
        if not self.proved:
            return Certainty.NUMERICAL
        rational = isinstance(self.numbers, NumberField) and all(v.rational is not None for v in self.state.values())
        return Certainty.EXACT if rational else Certainty.CERTIFIED

    def is_near(self, other: Point, tolerance: float = 1e-40) -> bool:
        with precision():
            return all(abs(a - other.balls[x]).mid() <= tolerance * abs(a).mid() for x, a in self.balls.items())


class System:
    def __init__(self, model: Model, structure: Structure | None = None, *, named_levels: bool = True) -> None:
        self.model = model
        self.values = Values(model)
        structure = structure or structure_of(model, named_levels=named_levels)
        self.names = structure.dynamic
        self.states = symbols(self.names)
        rates = {part.name: part.rate for part in model.compartments}
        self.general_rates = {name: rates[name] for name in self.names}
        self.rates = {name: self.values(rate) for name, rate in self.general_rates.items()}
        written_out = {x: rate.xreplace(self.values.written_out) for x, rate in self.rates.items()}
        self.structure = with_totals_of(model, structure, written_out, named_levels=named_levels)
        self.totals_by_chance = self.structure is not structure

    @cached_property
    def ties(self) -> dict[sympy.Symbol, sympy.Expr]:
        if not self.totals_by_chance or self.weights_vary:
            return {}
        plain_sums = [total for total in self.structure.totals if set(total.weights.values()) == {1}]
        return ties_of(self.model, plain_sums)

    @cached_property
    def weights_vary(self) -> bool:
        """Whether the totals of these values are kept at any others too, with other weights.

        With recovery g*I and deaths d*I, the sum g*(S + I)/(g + d) + R is constant, and nothing ties d to g.
        """
        if not self.totals_by_chance:
            return False
        draw = random.Random(0)
        others = {symbol(part.name): drawn_value(part, draw, 1) for part in self.model.parameters}
        rates = {name: self.model.rates[name].xreplace(others) for name in self.names}
        return len(conserved_weights(rates, self.names)) >= len(self.structure.totals)

    @cached_property
    def formulas(self) -> Mapping[sympy.Symbol, sympy.Expr]:
        return {symbol(formula.name): formula.expression for formula in self.model.formulas}

    @cached_property
    def general_equations(self) -> dict[str, sympy.Expr]:
        """What vanishes at an equilibrium. A constant total takes the place of one rate that the others imply."""
        sums = {
            total.eliminated: total.level - sympy.Add(*(w * symbol(name) for name, w in total.weights.items()))
            for total in self.structure.totals
        }
        return self.general_rates | sums

    @cached_property
    def equations(self) -> dict[str, sympy.Expr]:
        return self.rates | {
            t.eliminated: self.values(self.general_equations[t.eliminated]) for t in self.structure.totals
        }

    def is_endemic(self, point: Point) -> bool:
        return not point.present.isdisjoint(self.structure.infected)

    def evaluate(self, point: Point, work: Callable[[Numbers, Jets], Result], slopes: bool = True) -> Result:
        """Some work at a point: exactly where the rates allow it, else in balls."""
        variables = self.states if slopes else ()
        with precision():
            try:
                return work(point.numbers, Jets(point.numbers, point.state, self.values.varying, variables))
            except NotExact:
                return work(BALLS, Jets(BALLS, point.balls, self.values.varying, variables))

    def jacobian(self, point: Point) -> tuple[Numbers, Matrix]:
        return self.evaluate(point, lambda numbers, jets: (numbers, jets.jacobian(self.rates.values(), self.states)))

    def within_totals(self, numbers: Arithmetic, jacobian: Matrix, without: Collection[str] = ()) -> Matrix:
        """The Jacobian on the set where each total keeps its level, so without the zero eigenvalues of totals."""
        totals = self.structure.totals
        kept = [i for i, name in enumerate(self.names) if name not in {*without, *(t.eliminated for t in totals)}]
        rows = [[jacobian[i][j] for j in kept] for i in kept]
        with precision():
            for total in totals:
                column = self.names.index(total.eliminated)
                weights = [numbers.number(total.weights.get(self.names[j], 0)) for j in kept]
                for row, i in zip(rows, kept, strict=True):
                    row[:] = [entry - jacobian[i][column] * w for entry, w in zip(row, weights, strict=True)]
        return rows

    @cached_property
    def starts(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The initial symbols that move with parameters. They keep their shares of a population size."""
        followed = with_sizes_followed(self.model, [part.name for part in self.model.parameters])
        return {name: start for name, start in initial_formulas(followed).items() if start.free_symbols}

    def jets_in_parameters(
        self, state: Mapping[sympy.Symbol, flint.arb], variables: Iterable[sympy.Symbol], *, at_start: bool = False
    ) -> Jets:
        """Slopes of the general formulas at the file's values, also through the initial values.

        With `at_start`, the uninfected compartments of the state are their initial values, and move as those do.
        """
        moving = dict(self.starts)
        for name in set(self.names) - set(self.structure.infected) if at_start else ():
            if initial_symbol(name) in self.starts:
                moving[symbol(name)] = initial_symbol(name)
        fixed = {name: value for name, value in {**self.constants, **state}.items() if name not in moving}
        return Jets(BALLS, fixed, {**self.formulas, **moving}, variables)

    @cached_property
    def constants(self) -> dict[sympy.Symbol, flint.arb]:
        """Parameters and initial values, for work in balls on the general formulas."""
        with precision():
            return {name: BALLS.number(value) for name, value in self.values.known.items() if name not in self.formulas}


def with_ties(model: Model) -> Model:
    """The model in which rates that keep a total constant move together, as births b*N and deaths mu*N with b = mu."""
    if not model.has_values or len(model.names) > MOST_COMPARTMENTS or not (ties := System(model).ties):
        return model
    tied = (replace(p, derived=ties.get(symbol(p.name), p.derived)) for p in model.parameters)
    return replace(model, parameters=tuple(sorted(tied, key=lambda p: symbol(p.name) in ties)))
