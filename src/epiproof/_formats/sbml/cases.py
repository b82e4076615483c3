"""Choices that feed a condition, as arithmetic.

SymPy multiplies out the cases of every `Piecewise` within a condition, so a test on a count of 30 switches would
have 2^30 cases. There, each choice becomes the sum of its values times indicators, which are made of `sign`.
"""

from __future__ import annotations

from collections.abc import Mapping
from math import prod

import sympy

from epiproof._formats.sbml.arithmetic import TooLarge

FEW_CASES, MAX_CASES = 8, 256


def case_count(item: sympy.Basic, counts: Mapping[sympy.Basic, int]) -> int:
    """How many cases it has when multiplied out, given those of the names in it."""
    own = prod(len(choice.args) for choice in item.atoms(sympy.Piecewise))
    return min(MAX_CASES + 1, own * prod(counts.get(name, 1) for name in item.free_symbols))


def tractable(condition: sympy.Basic) -> sympy.Basic:
    """The condition, in a form that can stand in a `Piecewise`."""
    if case_count(condition, {}) > FEW_CASES:
        condition = without_cases(condition)
    if case_count(condition, {}) > MAX_CASES:
        raise TooLarge
    return condition


def without_cases(item: sympy.Basic) -> sympy.Basic:
    """A choice stays where a value that is not chosen might be undefined, since 0 times that is not 0."""
    if not item.has(sympy.Piecewise):
        return item
    if not isinstance(item, sympy.Piecewise):
        return item.func(*map(without_cases, item.args))
    values = [without_cases(case.expr) for case in item.args]
    if any(value.has(sympy.nan, sympy.oo, -sympy.oo) or not value.is_polynomial() for value in values):
        return item
    total, none_before = sympy.S.Zero, sympy.S.One
    for value, case in zip(values, item.args, strict=True):
        holds = _indicator(case.cond.to_nnf(simplify=False) if case.cond.has(sympy.ITE, sympy.Xor) else case.cond)
        total += none_before * holds * value
        none_before *= 1 - holds
    return total


def _indicator(condition: sympy.Basic) -> sympy.Expr:
    if condition.is_Relational:
        if condition.rel_op in ("==", "!="):
            differs = sympy.Abs(sympy.sign(condition.lhs - condition.rhs), evaluate=False)
            return differs if condition.rel_op == "!=" else 1 - differs
        if condition.rel_op in ("<=", ">="):
            return 1 - _indicator(condition.negated)
        return sympy.Max(0, sympy.sign(condition.gts - condition.lts))
    if isinstance(condition, sympy.And):
        return sympy.Mul(*map(_indicator, condition.args))
    if isinstance(condition, sympy.Or):
        return 1 - sympy.Mul(*(1 - _indicator(part) for part in condition.args))
    return 1 - _indicator(condition.args[0]) if isinstance(condition, sympy.Not) else sympy.Integer(bool(condition))
