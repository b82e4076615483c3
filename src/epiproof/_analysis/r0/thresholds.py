"""Where one parameter brings R0 to 1, and how sensitive R0 is to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import flint
import sympy

from epiproof._algebra import polynomials
from epiproof._algebra.algebraic import real_roots
from epiproof._algebra.balls import BALLS, as_fmpq, precision
from epiproof._algebra.fractions import Fraction
from epiproof._algebra.limits import AlgebraLimit, NotExact
from epiproof._algebra.spectrum import ROUNDING
from epiproof._analysis.r0.formula import NextGeneration
from epiproof._analysis.results import Threshold
from epiproof._analysis.structure.notation import SMALL_ALLOWANCE, Notation, agree, size
from epiproof._messages.notes import Certainty
from epiproof._model.parts import Parameter
from epiproof._model.symbols import symbol

SHORT = 24  # symbols
MOST_TERMS = 60  # of R0 - 1 multiplied out, for formulas of indices and thresholds to be tried
SCANNED_DECADES, STEPS_A_DECADE = 8, 4


def sensitivity(notation: Notation, formula: sympy.Expr) -> dict[str, float]:
    """(p/R0) dR0/dp for the parameters of the formula; none where R0 is zero, or two strains tie."""
    system, named = notation.system, formula.xreplace(notation.system.starts).free_symbols | formula.free_symbols
    try:
        with precision():
            value, slopes = system.jets_in_parameters({}, system.model.values).jet(formula)
            scale = BALLS.inverse(value)
            indices = {
                name.name: float(slopes.get(name, 0) * system.constants[name] * scale)
                for name in system.model.values
                if name in named
            }
    except AlgebraLimit:
        return {}
    return {name: index if abs(index) > ROUNDING else 0.0 for name, index in indices.items()}


class ParameterDependence:
    def __init__(self, working: NextGeneration, formula: sympy.Expr) -> None:
        self.notation, self.field, self.formula = working.notation, working.field, formula
        self._working = working
        self._gaps = self.notation.attempt(self._exact_gaps)

    def _exact_gaps(self) -> list[Fraction]:
        """For each strain, its polynomial at 1: zero wherever its number is 1."""
        strains, one = self._working.strains, self.field.number(1)
        return [self.notation.expanded(self._working.at_state(sum(s.polynomial[1:], one))) for s in strains]

    def _only_gap(self, name: sympy.Symbol) -> Fraction:
        """The gap of a single strain, if it is rational in the parameter."""
        if not self._gaps or len(self._gaps) > 1 or len(self._gaps[0].top) > MOST_TERMS:
            raise NotExact
        self._need_rational(self._gaps[0], name)
        return self._gaps[0]

    def _need_rational(self, gap: Fraction, name: sympy.Symbol) -> None:
        for atom in (self.field.atoms[index] for index in gap.unknowns):
            names = self.notation.in_full(atom).free_symbols
            if not names <= self.notation.system.constants.keys() or (atom != name and name in names):
                raise NotExact

    def index_formula(self, name: sympy.Symbol) -> sympy.Expr | None:
        def work() -> sympy.Expr:
            polynomial = self._working.strains[0].polynomial
            power = self.field.number(1) - self._only_gap(name)
            if any(polynomial[1:-1]):
                raise NotExact
            slope = power.derivative(self.field.index[name]) * self.field.constant(name)
            return self.notation.written(slope / (power * self.field.number(len(polynomial) - 1)), most=2 * SHORT)

        found = self.notation.attempt(work, SMALL_ALLOWANCE)
        return found if found is not None and size(found) <= SHORT else None

    def threshold(self, parameter: Parameter, with_values: bool) -> Threshold:
        name = symbol(parameter.name)
        if any(self.formula.has(start) and text.has(name) for start, text in self.notation.system.starts.items()):
            return Threshold(tuple(self._scanned(parameter)) * with_values, None, Certainty.NUMERICAL)
        formula = self.notation.attempt(lambda: self._solved(name), SMALL_ALLOWANCE)
        if not with_values:
            return Threshold((), formula, Certainty.UNDECIDED)
        roots = self.notation.attempt(lambda: list(self._exact_roots(name)))
        if roots is None:
            return Threshold(tuple(self._scanned(parameter)), formula, Certainty.NUMERICAL)
        inside = [root for root in roots if float(parameter.low) <= float(root) <= float(parameter.high)]
        values = {
            float(root) for root in inside if agree(self.notation.value_of(self.formula, {name: root}), flint.arb(1))
        }
        exact = not self.notation.system.values.rounded
        return Threshold(tuple(sorted(values)), formula, Certainty.CERTIFIED if exact else Certainty.NUMERICAL)

    def _solved(self, name: sympy.Symbol) -> sympy.Expr | None:
        polynomial = self._working.strains[0].polynomial
        coefficients = polynomials.coefficients_in(self._only_gap(name).top, self.field.index[name])
        if len(coefficients) != 2 or any(polynomial[1:-1]):
            return None
        found = self.notation.written(Fraction(self.field, -coefficients[1], coefficients[0]), most=6 * SHORT)
        return found if size(found) <= 3 * SHORT and name not in self.notation.in_full(found).free_symbols else None

    def _exact_roots(self, name: sympy.Symbol) -> Iterator[flint.arb]:
        if self._gaps is None:
            raise NotExact
        index, values = self.field.index[name], self.notation.system.values
        for gap in self._gaps:
            self._need_rational(gap, name)
            others = {i: as_fmpq(values(self.notation.in_full(self.field.atoms[i]))) for i in gap.unknowns - {index}}
            polynomial = polynomials.as_univariate(gap.top.subs(others), index)
            if polynomial.is_zero():
                raise NotExact
            with precision():
                roots = real_roots(polynomial)
            yield from roots

    def _scanned(self, parameter: Parameter) -> list[float]:
        formula = self.formula.xreplace(self.notation.system.starts)

        def excess(value: float) -> float:
            found = self.notation.value_of(formula, {symbol(parameter.name): flint.arb(value)})
            return math.nan if found is None else float(found) - 1

        return crossings(excess, scan_grid(parameter))


def scan_grid(parameter: Parameter, steps_a_decade: int = STEPS_A_DECADE) -> list[float]:
    """Values throughout a parameter's range, evenly spread in the logarithm around its own."""
    low, high, centre = float(parameter.low), float(parameter.high), abs(float(parameter.value or 1))
    steps = range(-SCANNED_DECADES * steps_a_decade, SCANNED_DECADES * steps_a_decade + 1)
    grid = {low, high, *(sign * centre * 10 ** (step / steps_a_decade) for step in steps for sign in (1, -1))}
    return sorted(x for x in grid if low <= x <= high and math.isfinite(x))


def crossings(function: Callable[[float], float], grid: list[float]) -> list[float]:
    """Zeros between points of the grid, by the Illinois method. A pole or a jump is no zero."""
    found = []
    for (a, at_a), (b, at_b) in pairwise((x, function(x)) for x in grid):
        if at_a * at_b < 0 or at_b == 0 != at_a:
            scale = max(abs(at_a), abs(at_b))
            for _ in range(100):
                if at_b == 0 or abs(b - a) <= 1e-14 * abs(b) or math.isnan(at_b):
                    break
                middle = b - at_b * (b - a) / (at_b - at_a)
                at_middle = function(middle)
                a, at_a = (b, at_b) if at_middle * at_b < 0 else (a, at_a / 2)
                b, at_b = middle, at_middle
            if abs(at_b) <= 1e-9 * min(scale, 1e3):
                found.append(b)
    return found
