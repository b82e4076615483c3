"""SymPy expressions to operations. Fixed factors are gathered, so a mass-action term costs one fused operation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce

import sympy

from epiproof._model.functions import COMPILED
from epiproof._simulation.kernel.graph import Graph

MAX_MULTIPLIED_POWER = 64
_DIRECT = {getattr(sympy, name): name for name in COMPILED}
_REWRITTEN: dict[type, Callable[..., sympy.Expr]] = {
    sympy.tan: lambda x: sympy.Mul(sympy.sin(x), 1 / sympy.cos(x), evaluate=False),
    sympy.sinh: lambda x: (sympy.exp(x) - sympy.exp(-x)) / 2,
    sympy.cosh: lambda x: (sympy.exp(x) + sympy.exp(-x)) / 2,
    sympy.ceiling: lambda x: -sympy.floor(-x, evaluate=False),
    sympy.Mod: lambda x, y: x - y * sympy.floor(x / y, evaluate=False),
}


class NotCompiledError(Exception):
    """The model uses something that compiled code does not have."""


class Lowering:
    """Adds expressions to a graph. With `hold`, each comparison and floor keeps its value during a step."""

    def __init__(self, graph: Graph, leaves: Mapping[sympy.Basic, int], hold: bool) -> None:
        self.graph, self._hold = graph, hold
        self._done: dict[sympy.Basic, int] = dict(leaves)

    def __call__(self, expression: sympy.Basic) -> int:
        if expression not in self._done:
            self._done[expression] = self._lower(expression)
        return self._done[expression]

    def define(self, name: sympy.Symbol, meaning: sympy.Basic) -> int:
        self._done[name] = self(meaning)
        return self._done[name]

    def _lower(self, expression: sympy.Basic) -> int:
        graph, kind, parts = self.graph, type(expression), expression.args
        if expression in (sympy.true, sympy.false):
            return graph.number(expression == sympy.true)
        if expression.is_Number or expression.is_NumberSymbol:
            return graph.number(float(expression))
        if expression in (sympy.zoo, sympy.I):
            return graph.number(math.nan)
        if kind in (sympy.Add, sympy.Mul):
            return self._sum(sympy.Add.make_args(expression))
        if kind is sympy.Pow:
            return self._power(*parts)
        if kind in _DIRECT and len(parts) == 1:
            return graph.apply(_DIRECT[kind], self(parts[0]))
        if kind is sympy.re:  # SymPy writes it where it cannot see that a value is real
            return self(parts[0])
        if kind in _REWRITTEN:
            return self(_REWRITTEN[kind](*parts))
        if kind is sympy.Piecewise:
            value = graph.number(math.nan)
            for branch, condition in reversed(parts):
                always = condition == sympy.true
                value = self(branch) if always else graph.apply("choose", self(condition), self(branch), value)
            return value
        if expression.is_Relational:
            return self._relation(expression.rel_op, *map(self, parts))
        return self._switching(kind, [self(part) for part in parts], expression)

    def _switch(self, operation: str, *operands: int) -> int:
        node = self.graph.apply(operation, *operands)
        return self.graph.apply("held", node) if self._hold else node

    def _relation(self, relation: str, left: int, right: int) -> int:
        if relation in ("==", "!="):  # as two inequalities, each of which a step can be seen to cross
            equal = self.graph.apply("multiply", self._relation("<=", left, right), self._relation(">=", left, right))
            return equal if relation == "==" else self._negation(equal)
        ordered = (left, right) if "<" in relation else (right, left)
        return self._switch("less_equal" if "=" in relation else "less", *ordered)

    def _negation(self, truth: int) -> int:
        return self.graph.apply("subtract", self.graph.number(1), truth)

    def _switching(self, kind: type, operands: list[int], expression: sympy.Basic) -> int:
        apply, zero, one = self.graph.apply, self.graph.number(0), self.graph.number(1)
        match kind.__name__, operands:
            case "floor", [x]:
                return self._switch("floor", x)
            case "Abs", [x]:
                return apply("choose", self._relation("<", x, zero), apply("subtract", zero, x), x)
            case "sign", [x]:
                return apply("subtract", self._relation(">", x, zero), self._relation("<", x, zero))
            case "Heaviside", [x, at_zero]:
                rest = apply("choose", self._relation("<", x, zero), zero, at_zero)
                return apply("choose", self._relation(">", x, zero), one, rest)
            case "Min", _:
                return reduce(lambda a, b: apply("choose", self._relation("<", b, a), b, a), operands)
            case "Max", _:
                return reduce(lambda a, b: apply("choose", self._relation(">", b, a), b, a), operands)
            case "Not", [truth]:
                return self._negation(truth)
            case "And", _:
                return reduce(lambda a, b: apply("choose", a, b, zero), operands)
            case "Or", _:
                return reduce(lambda a, b: apply("choose", a, one, b), operands)
            case "Xor", _:
                return reduce(lambda a, b: apply("choose", a, self._negation(b), b), operands)
            case "ITE", [_, _, _]:
                return apply("choose", *operands)
        raise NotCompiledError(expression.name if expression.is_Symbol else kind.__name__)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> int:
        graph, node = self.graph, self(base)
        if exponent.is_Number and exponent < 0:
            return graph.apply("divide", graph.number(1), self._power(base, -exponent))
        if exponent.is_Integer and exponent <= MAX_MULTIPLIED_POWER:
            return self._product([node] * int(exponent))
        if graph.depends[node] and not exponent.is_Integer and _is_plain(base):
            node = graph.apply("not_below_zero", node)  # a compartment that has emptied may round below zero
        return graph.apply("sqrt", node) if exponent == sympy.S.Half else graph.apply("power", node, self(exponent))

    def _product(self, factors: Sequence[int]) -> int:
        return reduce(lambda a, b: self.graph.apply("multiply", a, b), factors) if factors else self.graph.number(1)

    def _ratio(self, factors: Sequence[tuple[int, bool]]) -> int:
        above = self._product([node for node, divides in factors if not divides])
        below = [node for node, divides in factors if divides]
        return self.graph.apply("divide", above, self._product(below)) if below else above

    def _sum(self, terms: Iterable[sympy.Expr]) -> int:
        graph, one = self.graph, self.graph.number(1)
        coefficients: dict[int, int] = {}  # the varying part of a term: its fixed factor
        for term in terms:
            fixed: list[tuple[int, bool]] = []
            varying: list[tuple[int, bool]] = []
            for factor in sympy.Mul.make_args(term):
                divides = bool(factor.is_Pow and factor.exp.is_Number and factor.exp < 0)
                node = self._power(factor.base, -factor.exp) if divides else self(factor)
                (varying if graph.depends[node] else fixed).append((node, divides))
            part, coefficient = self._ratio(varying), self._ratio(fixed)
            if part in coefficients:
                coefficient = graph.apply("add", coefficients[part], coefficient)
            coefficients[part] = coefficient
        total = coefficients.pop(one, None)
        for part, coefficient in coefficients.items():
            if total is None:
                total = part if coefficient == one else graph.apply("multiply", coefficient, part)
            else:
                total = graph.apply("fma", coefficient, part, total)
        assert total is not None
        return total


def _is_plain(base: sympy.Expr) -> bool:
    """Whether it is made of names by sums and products alone, and so is negative only if one of them is."""
    if base.is_Add or base.is_Mul:
        return all(map(_is_plain, base.args))
    return bool(base.is_Symbol or (base.is_Number and base > 0) or (base.is_Pow and _is_plain(base.base)))
