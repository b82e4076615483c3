"""Sort an SBML model's quantities into compartments, parameters and formulas.

What has a rate is a compartment. What a rule sets is a formula. The rest are parameters, species that nothing
changes among them. Two kinds of clutter are cleared, so that results come out in the paper's own symbols:
mere aliases and volumes of 1 are written out, and a rule that only selects a column of values becomes a parameter.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

import sympy

from epiproof._formats.sbml.arithmetic import TooLarge, evaluated
from epiproof._formats.sbml.cases import FEW_CASES, MAX_CASES, case_count, without_cases
from epiproof._formats.sbml.quantities import Quantity
from epiproof._messages.errors import InputError
from epiproof._model.parts import Compartment, Formula, Parameter
from epiproof._model.symbols import TIME

MAX_SIZE, MAX_DEPTH = 200_000, 150  # of a formula with all the names in it written out
T = TypeVar("T")


class Roles:
    def __init__(self, quantities: Mapping[sympy.Symbol, Quantity]) -> None:
        self._quantities = quantities
        self.parameters: list[Parameter] = []
        self.formulas: list[Formula] = []
        self.readouts: list[Formula] = []
        self.varying = {TIME}
        self.values: dict[sympy.Basic, sympy.Basic] = {TIME: sympy.S.Zero}  # at t = 0
        self._replaced: dict[sympy.Basic, sympy.Basic] = {}
        self._at_start: dict[sympy.Basic, sympy.Basic] = {TIME: sympy.S.Zero}  # of compartments and varying formulas
        self._shapes: dict[sympy.Basic, tuple[int, int]] = {}
        expressions = [part for q in quantities.values() for part in (q.rule, q.rate, q.start) if part is not None]
        self._named = set().union(*(expression.free_symbols for expression in expressions))
        ordered = _in_order(quantities)
        _simplify_conditions(ordered, expressions)
        for quantity in ordered:
            _guarded(quantity, self._place)
        self.compartments = [_guarded(q, self._compartment) for q in quantities.values() if q.rate is not None]

    def tidied(self, expression: sympy.Basic) -> sympy.Basic:
        """The expression without the names that were written out."""
        return evaluated(expression, self._replaced)

    def _place(self, quantity: Quantity) -> None:
        name, given = quantity.symbol, quantity.given
        if quantity.jumps or quantity.rate is not None:
            self.varying.add(name)
        if given is None:
            if quantity.rate is None:
                self._add_parameter(quantity, None)
            return
        meaning = self.tidied(given)
        at_start = evaluated(meaning, self._at_start)
        shape = self._shape(meaning)
        self.values[name] = evaluated(at_start, self.values)
        if quantity.rate is not None:
            self._shape(at_start)
            self._at_start[name] = at_start
        elif quantity.rule is not None and (meaning.free_symbols & self.varying or quantity.is_detail):
            self._shapes[name] = shape
            if meaning.free_symbols & self.varying:
                self.varying.add(name)
                self._at_start[name] = at_start
            self._add_formula(quantity, meaning)
        elif quantity.jumps or at_start.free_symbols & self.varying or self._selects(at_start):
            self._add_parameter(quantity, at_start)
        elif at_start.is_Symbol and self._is_alias(quantity):
            self._write_out(quantity, at_start)
        elif not at_start.is_number:
            self._shapes[name] = self._shape(at_start)
            self._add_formula(quantity, at_start)
        elif quantity.is_detail and at_start == 1:
            self._write_out(quantity, at_start)
        else:
            self._add_parameter(quantity, at_start)

    def _is_alias(self, quantity: Quantity) -> bool:
        """COPASI names the initial value of x `ModelValue_7`, and describes it as "Initial for x"."""
        return quantity.is_detail or quantity.description.startswith("Initial for ")

    def _selects(self, meaning: sympy.Expr) -> bool:
        """Whether it is a choice among values: by cases, or as a sum in which switches of 0 and 1 keep one term."""
        if not meaning.is_Add:
            return isinstance(meaning, sympy.Piecewise)
        switches = [{self.values.get(f) for f in term.args if f.is_Symbol and term.is_Mul} for term in meaning.args]
        return sum(0 not in values for values in switches) == 1 and all(values & {0, 1} for values in switches)

    def _add_formula(self, quantity: Quantity, meaning: sympy.Expr) -> None:
        formula = Formula(quantity.symbol.name, meaning, quantity.description, position=quantity.position)
        if quantity.is_detail and (quantity.symbol not in self._named or meaning.is_Atom):
            self._write_out(quantity, meaning)
        else:
            self.formulas.append(formula)

    def _write_out(self, quantity: Quantity, meaning: sympy.Expr) -> None:
        self._replaced[quantity.symbol] = meaning
        self.readouts.append(Formula(quantity.symbol.name, meaning, quantity.description, position=quantity.position))

    def _add_parameter(self, quantity: Quantity, meaning: sympy.Expr | None) -> None:
        value = self.values.get(quantity.symbol)
        if value is not None and not value.is_number:
            value = None
        # SBML states no ranges. As in a model file, a value that is not negative is taken to stay so.
        low = sympy.S.Zero if value is None or value.is_extended_nonnegative else -sympy.oo
        derived = None if meaning is None or meaning.is_number else meaning
        self.parameters.append(
            Parameter(
                quantity.symbol.name,
                value,
                low,
                description=quantity.description,
                position=quantity.position,
                derived=derived,
            )
        )

    def _compartment(self, quantity: Quantity) -> Compartment:
        rate = self.tidied(quantity.rate)
        if any(not term.as_coeff_Mul()[0].is_Rational for term in sympy.Add.make_args(rate)):
            raise InputError.of("not-a-number.sbml_rate", quantity.position, symbol=quantity.symbol)
        self._shape(rate)
        evaluated(rate, {name: self.values[name] for name in rate.free_symbols - self.varying if name in self.values})
        start = self._at_start.get(quantity.symbol)
        if start is not None and any(self._lacks_start(name) for name in start.free_symbols):
            start = None
        return Compartment(quantity.symbol.name, rate, start, quantity.description, position=quantity.position)

    def _lacks_start(self, name: sympy.Symbol) -> bool:
        return self._quantities[name].rate is not None

    def _shape(self, item: sympy.Basic) -> tuple[int, int]:
        """The size and depth that the expression has once its formulas are written out."""
        if item.args and item not in self._shapes:
            sizes, depths = zip(*map(self._shape, item.args), strict=True)
            self._shapes[item] = sum(sizes) + 1, max(depths) + 1
        size, depth = self._shapes.get(item, (1, 1))
        if size > MAX_SIZE or depth > MAX_DEPTH:
            raise TooLarge
        return size, depth


def _guarded(quantity: Quantity, work: Callable[[Quantity], T]) -> T:
    try:
        return work(quantity)
    except TooLarge:
        raise InputError.of("too-large.sbml_written_out", quantity.position, symbol=quantity.symbol) from None


def _simplify_conditions(ordered: Sequence[Quantity], expressions: Sequence[sympy.Expr]) -> None:
    """Take the choices out of the quantities that would bring too many cases into a condition."""
    tests = {case.cond for item in expressions for choice in item.atoms(sympy.Piecewise) for case in choice.args}

    def crowded(limit: int) -> list[sympy.Basic]:
        counts: dict[sympy.Basic, int] = {}
        for quantity in ordered if tests else ():
            counts[quantity.symbol] = 1 if quantity.given is None else case_count(quantity.given, counts)
        return [test for test in tests if case_count(test, counts) > limit]

    feeding = set().union(*(test.free_symbols for test in crowded(FEW_CASES)))
    for quantity in reversed(ordered):
        if quantity.symbol in feeding and quantity.given is not None:
            feeding |= quantity.given.free_symbols
            setattr(quantity, "start" if quantity.rule is None else "rule", without_cases(quantity.given))
    if feeding and crowded(MAX_CASES):
        raise TooLarge


def _in_order(quantities: Mapping[sympy.Symbol, Quantity]) -> list[Quantity]:
    """Each after those on which its value at t = 0 depends, and otherwise in the order of the file."""
    needs = {}
    rank = {name: index for index, name in enumerate(quantities)}
    for name, quantity in quantities.items():
        given = quantity.given
        needs[name] = sorted(given.free_symbols - {TIME}, key=rank.__getitem__) if given is not None else []
    levels: dict[sympy.Symbol, int] = {}
    try:
        for name in TopologicalSorter(needs).static_order():
            levels[name] = 1 + max((levels[other] for other in needs[name]), default=0)
    except CycleError as error:
        circle = error.args[1]
        raise InputError.of(
            "circle.sbml", quantities[circle[0]].position, names=", ".join(map(str, circle[1:11]))
        ) from None
    return [quantities[name] for name in sorted(quantities, key=levels.__getitem__)]
