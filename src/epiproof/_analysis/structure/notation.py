"""The model in symbols, and how to write its formulas briefly: k1 for alpha + mu, and through R0."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import flint
import sympy

from epiproof._algebra.balls import BALLS, precision
from epiproof._algebra.fractions import ANY, POSITIVE, Fraction, FunctionField, Range
from epiproof._algebra.jets import Jets
from epiproof._algebra.limits import AlgebraLimit, Budget, TooLarge
from epiproof._algebra.polynomials import Polynomial, occurrences
from epiproof._analysis.structure.system import System
from epiproof._model.flows import is_negative, pieces
from epiproof._model.symbols import R0, disease_free_symbol, fresh_name, initial_symbol, symbol, symbols

Result = TypeVar("Result")
STEP_ALLOWANCE = 1_500_000
SMALL_ALLOWANCE = 30_000
LONGEST = 1200


def size(formula: sympy.Basic) -> int:
    """How many symbols it takes to write."""
    return int(formula.is_Symbol) or sum(map(size, formula.args))


@dataclass(frozen=True)
class Number:
    """A reproduction number other than R0, through which formulas can be written."""

    name: sympy.Symbol
    compartments: tuple[str, ...]  # the infected that it is about
    value: flint.arb
    power: tuple[Fraction, int] | None  # its lowest power that is rational in the parameters, and the exponent


class Notation:
    """Sums of rates of leaving, and shares such as 1 - p, are single unknowns here: `expanded` opens them."""

    def __init__(self, system: System) -> None:
        self.system, model = system, system.model
        varying = [name for name in system.formulas if name in system.values.varying]
        self._varying = frozenset((*model.states, *varying))
        self._constant_formulas = {name: text for name, text in model.definitions.items() if name not in self._varying}
        ranges: dict[sympy.Expr, Range] = {symbol(p.name): (p.low, p.high) for p in model.parameters}
        for mark in (symbol, disease_free_symbol, initial_symbol):
            ranges |= dict.fromkeys(map(mark, system.names), POSITIVE)
        self.field = FunctionField(ranges, STEP_ALLOWANCE)
        self._shares: dict[sympy.Expr, sympy.Expr] = {}
        self.abbreviations: dict[sympy.Symbol, sympy.Expr] = {}
        self.rates = {name: self._abbreviated(name, rate) for name, rate in system.general_rates.items()}
        self.formulas = {name: self.grouped(system.formulas[name]) for name in varying}
        self.new_infections = {name: self.grouped(rate) for name, rate in system.structure.new_infections.items()}
        self.force, forced = _with_force_named(system)
        self._varying |= self.force.keys()
        self.balances = {name: self._abbreviated(name, rate) for name, rate in forced.items()}
        self.named = self.formulas | {name: self.grouped(meaning) for name, meaning in self.force.items()}
        self._name_levels()
        self._shown = {name: share for share, name in self._shares.items()}
        groups = self._shown | self.abbreviations
        ranges |= {name: POSITIVE if self._is_positive(text) else ANY for name, text in groups.items()}
        self.field = FunctionField(ranges | dict.fromkeys(self.named, ANY), STEP_ALLOWANCE)
        for name, meaning in self.named.items():  # each stands after those that it names
            if self._is_evidently_positive(meaning) or self._is_positive(meaning):
                self.field.ranges[self.field.index[name]] = POSITIVE
        self.meanings = {self.field.index[name]: self.field.of(text) for name, text in groups.items()}
        self._names = {self.field.formula(self.field.of(text)): name for name, text in self.abbreviations.items()}
        self._r0: tuple[Fraction, sympy.Expr] | None = None

    def attempt(self, step: Callable[[], Result], allowance: int = STEP_ALLOWANCE) -> Result | None:
        """The result of a step on a budget of its own, or None if it is past it."""
        before, self.field.budget = self.field.budget, Budget(allowance)
        try:
            return step()
        except AlgebraLimit:
            return None
        finally:
            self.field.budget = before

    def _is_positive(self, formula: sympy.Expr) -> bool:
        return self.attempt(lambda: self.field.sign(self.field.of(formula))) == 1

    def _is_evidently_positive(self, formula: sympy.Expr) -> bool:
        if formula.is_Symbol:
            return formula in self.field.index and bool(self.field.ranges[self.field.index[formula]][0] >= 0)
        if formula.is_Add or formula.is_Mul or formula.is_Pow:
            return all(map(self._is_evidently_positive, formula.args[: 1 if formula.is_Pow else None]))
        return bool(formula.is_positive)

    def written_out(self, formula: sympy.Expr) -> sympy.Expr:
        """With no named formula left in it."""
        for name, meaning in reversed(self.formulas.items()):
            formula = formula.xreplace({name: meaning})
        return formula

    def plain(self, formula: sympy.Expr) -> sympy.Expr:
        return formula.xreplace(self._constant_formulas).xreplace(self.system.ties)

    def field_form(self, formula: sympy.Expr) -> sympy.Expr:
        """A formula of the model with the shares that the field knows as single unknowns."""
        return self.plain(formula).xreplace({share: name for name, share in self._shown.items()})

    def grouped(self, formula: sympy.Expr) -> sympy.Expr:
        formula = self.plain(formula)
        for total in sorted(formula.atoms(sympy.Add), key=sympy.default_sort_key):
            is_difference = any(map(is_negative, total.args)) and self._varying.isdisjoint(total.free_symbols)
            if is_difference and total not in self._shares and self._is_positive(total):
                self._shares[total] = sympy.Dummy(real=True)
        return formula.xreplace(self._shares)

    def _abbreviated(self, name: str, rate: sympy.Expr) -> sympy.Expr:
        state, leaving, rest = symbol(name), [], []
        for piece in pieces(self.plain(rate), self._varying):
            if is_negative(piece) and piece.has(state) and self._varying.isdisjoint((piece / state).free_symbols):
                leaving.append(-piece / state)
            else:
                rest.append(piece)
        total = sympy.Add(*leaving)
        if total.is_Add:  # p*sigma + (1 - p)*sigma is sigma
            total = min(total, self.attempt(lambda: self.field.formula(self.field.of(total))) or total, key=size)
        if not total.is_Add or size(total) < 2 or not self._is_positive(total):
            return self.grouped(rate)
        short = next((known for known, text in self.abbreviations.items() if text == total), None)
        if short is None:
            stem = fresh_name(self.system.model.taken_names, ("k", "q", "kappa", "K"), bare=False)
            short = symbol(f"{stem}{len(self.abbreviations) + 1}")
            self.abbreviations[short] = total
        return self.grouped(sympy.Add(*rest)) - short * state

    def _name_levels(self) -> None:
        """N0 for S(0) + I(0) + R(0), where that is a constant total."""
        for level in (total.level for total in self.system.structure.totals if total.level.is_Add):
            taken = (*self.system.model.taken_names, *(name.name for name in self.abbreviations))
            self.abbreviations[symbol(fresh_name(taken, ("N0", "M0", "P0", "T0")))] = level

    def shown(self, formula: sympy.Expr) -> sympy.Expr:
        """With the shares as typed."""
        return formula.xreplace(self._shown)

    def in_full(self, formula: sympy.Expr) -> sympy.Expr:
        """In the parameters alone."""
        return self.shown(formula).xreplace(self.abbreviations)

    def expanded(self, value: Fraction) -> Fraction:
        return value.substituted({index: self.meanings[index] for index in value.unknowns & self.meanings.keys()})

    def of(self, formula: sympy.Expr) -> Fraction:
        return self.field.of(formula, self.formulas)

    def sign_and_rest(self, value: Fraction) -> tuple[int, list[tuple[Polynomial, int]]]:
        """The known part of the sign, and the factors that are left, in the parameters."""
        sign, unknown = self.field.sign_and_rest(value)
        rest = []
        for factor, power in unknown:
            own, left = self.field.sign_and_rest(self.expanded(Fraction(self.field, factor)))
            sign *= own ** abs(power)
            rest += [(piece, times * power) for piece, times in left]
        return sign, rest

    def sign(self, value: Fraction) -> int | None:
        found = self.attempt(lambda: self.sign_and_rest(value)) if value else (0, [])
        return found[0] if found and not found[1] else None

    def set_r0(self, value: Fraction, power: int) -> None:
        """Let formulas be written through R0, of which this power is rational."""
        self._r0 = self.expanded(value), R0**power

    @contextmanager
    def in_place_of_r0(self, value: Fraction, power: int) -> Iterator[None]:
        """For a while, let the symbol R0 stand for another number, such as that of one strain."""
        before = self._r0
        self.attempt(partial(self.set_r0, value, power))
        try:
            yield
        finally:
            self._r0 = before

    def with_factor_of_r0(self, value: Fraction) -> sympy.Expr | None:
        """The value as c(1 - R0) or c(R0 - 1), if it vanishes with R0 - 1 and c has a known sign."""
        if self._r0 is None or not (gap := self._r0[0] - self.field.number(1)):
            return None
        rest = self.expanded(value) / gap
        sign = self.sign(rest)
        return self.written(rest * self.field.number(sign)) * (sign * (self._r0[1] - 1)) if sign else None

    def side_of_threshold(self, value: Fraction) -> int | None:
        """1 if the value has the sign of R0 - 1, and -1 if it has the opposite one."""
        gap = self._r0[0] - self.field.number(1) if self._r0 else None
        return self.sign(self.expanded(value) / gap) if gap else None

    def follows_from_r0(self, value: Fraction) -> bool:
        """Whether R0 > 1 makes the value positive. With R0 = c*p, put (1 + p)/c for p."""
        for index in sorted(self._r0[0].unknowns) if self._r0 else ():
            own = self.field.constant(self.field.atoms[index])
            if self._r0 and self.field.ranges[index] == POSITIVE and index not in (scale := own / self._r0[0]).unknowns:
                above = self.expanded(value).substituted({index: scale * (self.field.number(1) + own)})
                if self.sign(scale) == 1 and self.sign(above) == 1:
                    return True
        return False

    def written(self, value: Fraction, through_r0: bool = False, most: int = LONGEST) -> sympy.Expr:
        """The shortest way found to write a value. One of more than `most` symbols, multiplied out, is refused."""
        if not value:
            return sympy.S.Zero
        choices = [(value, sympy.S.One)]
        opened = self.attempt(lambda: self.expanded(value), SMALL_ALLOWANCE * (5 if through_r0 else 1))
        if opened is not None and not opened:
            return sympy.S.Zero
        if opened is not None and opened is not value:
            choices.append((opened, sympy.S.One))
        if opened is not None and through_r0 and self._r0:
            choices += self.attempt(partial(self._through_r0, opened, *self._r0), 10 * SMALL_ALLOWANCE) or []
        weights = [self.attempt(partial(self._weight, *choice), SMALL_ALLOWANCE) or math.inf for choice in choices]
        if min(weights) > most:
            raise TooLarge
        rest, text = choices[weights.index(min(weights))]
        formula = self.shown(self.field.formula(rest).xreplace(self._names))
        return _turned(formula, text) if text.has(sympy.Add) and is_negative(formula) else formula * text

    def _through_r0(self, value: Fraction, ratio: Fraction, name: sympy.Expr) -> list[tuple[Fraction, sympy.Expr]]:
        gap = ratio - self.field.number(1)
        ways = [(value * ratio, 1 / name)] if not value.bottom.gcd(ratio.top).is_one() else []
        if gap and len(gap.top.gcd(value.top)) > 1:
            ways += [(value / gap, name - 1), (value * ratio / gap, (name - 1) / name)]
        return ways

    def _weight(self, value: Fraction, times: sympy.Expr) -> float:
        """Symbols to write, where a factor whose sign is not evident counts double."""
        total = 1 + 1.5 * size(times)
        for factor, _ in self.field.factors(value)[1]:
            if len(factor) == 1 or any(factor == meaning.top for meaning in self.meanings.values()):
                total += 1
            else:
                letters = occurrences(factor).total()
                total += letters * (1 if letters < LONGEST and self.field.polynomial_sign(factor) else 2)
        return total

    def value_of(self, formula: sympy.Expr, more: Mapping[sympy.Symbol, flint.arb] | None = None) -> flint.arb | None:
        """A formula at the file's values, or None where it has no real value."""
        try:
            with precision():
                return Jets(BALLS, {**self.system.constants, **(more or {})}, {}).value(self.in_full(formula))
        except AlgebraLimit:
            return None


def _with_force_named(system: System) -> tuple[dict[sympy.Symbol, sympy.Expr], Mapping[str, sympy.Expr]]:
    """With standard incidence, a name for I/N, and the rates with it: all else is then linear in the compartments."""
    model, infected = system.model, {*symbols(system.structure.infected)}
    varying = {*model.states, *system.values.varying}
    tops: list[set[sympy.Expr]] = []
    bottoms: set[sympy.Expr] = set()
    for term in (term for rate in system.general_rates.values() for term in sympy.Add.make_args(rate)):
        factors = [factor for factor in sympy.Mul.make_args(term) if factor.free_symbols & varying]
        if below := {factor.base for factor in factors if factor.is_Pow and factor.exp == -1}:
            bottoms |= below
            tops.append(
                {f for f in factors if len(factors) > 2 and not f.is_Pow and f.free_symbols & varying <= infected}
            )
    shared = set.intersection(*tops) if tops else set()
    name = symbol(fresh_name(model.taken_names, ("lambda", "phi", "psi", "x", "z")))
    if len(shared) != 1 or len(bottoms) != 1:
        return {}, system.general_rates
    (top,), (bottom,) = shared, bottoms
    if model.written_out(bottom).free_symbols & varying <= infected:  # saturation, as in I/(1 + a*I)
        return {}, system.general_rates
    return {name: top / bottom}, {
        x: rate.xreplace({1 / bottom: name / top}) for x, rate in system.general_rates.items()
    }


def _turned(formula: sympy.Expr, text: sympy.Expr) -> sympy.Expr:
    """c(1 - R0) rather than -c(R0 - 1)."""
    return sympy.Mul(-formula, *(-factor if factor.is_Add else factor for factor in sympy.Mul.make_args(text)))


def agree(first: flint.arb | None, second: flint.arb, scale: flint.arb | float = 0.0) -> bool:
    with precision():
        return first is not None and bool(abs(first - second).mid() <= 1e-25 * (abs(second) + scale))
