"""Exact arithmetic with limits on size, which treats infinity and NaN as floats do."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction

import sympy

MAX_BITS = 4000  # a longer exact number is rounded to a float
MAX_EXPONENT = 1000  # of a power that is not a number
MAX_FACTORIAL = 170  # the last that a float holds


class TooLarge(Exception):
    """A formula is too large to work with."""


def exact(value: float) -> sympy.Expr:
    """The decimal that the float prints as."""
    if not math.isfinite(value):
        return sympy.nan if math.isnan(value) else sympy.oo * int(math.copysign(1, value))
    return sympy.Rational(*Fraction(repr(value)).as_integer_ratio())


def applied(function: Callable[..., sympy.Basic], *arguments: sympy.Basic) -> sympy.Basic:
    """The function of the arguments. What has no real value is NaN, and a comparison with that is false."""
    if function is sympy.Pow:
        return _power(*arguments)
    if function is sympy.factorial and arguments[0].is_number and _float(arguments[0]) > MAX_FACTORIAL:
        return sympy.oo
    try:
        return _bounded(function(*arguments))
    except (TypeError, ValueError):
        return sympy.false if function in (sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge) else sympy.nan


def evaluated(item: sympy.Basic, known: Mapping[sympy.Basic, sympy.Basic]) -> sympy.Basic:
    """`item.xreplace(known)`, with each step made by `applied`."""
    done = dict[sympy.Basic, sympy.Basic]()

    def visit(part: sympy.Basic) -> sympy.Basic:
        if not part.args:
            return known.get(part, part)
        if part not in done:
            arguments = tuple(map(visit, part.args))
            is_case = isinstance(part, sympy.functions.elementary.piecewise.ExprCondPair)
            rebuild = part.func if is_case else lambda *parts: applied(part.func, *parts)
            done[part] = part if arguments == part.args else rebuild(*arguments)
        return done[part]

    return visit(item)


def _float(number: sympy.Basic) -> float:
    try:
        return float(number)
    except TypeError:
        return math.nan


def _bits(item: sympy.Basic) -> int:
    return max((max(number.p.bit_length(), number.q.bit_length()) for number in item.atoms(sympy.Rational)), default=2)


def _bounded(item: sympy.Basic) -> sympy.Basic:
    if not isinstance(item, sympy.Expr) or not item.is_number:
        return item
    if item.is_Rational:
        return item if _bits(item) <= MAX_BITS else exact(float(item))
    if item is sympy.zoo or isinstance(item, sympy.AccumBounds):
        return sympy.nan
    value = _float(item)
    return item if math.isfinite(value) and sympy.count_ops(item) < 50 else exact(value)


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if not exponent.is_number:
        return sympy.Pow(base, exponent)
    size = abs(_float(exponent))
    if not base.is_number:
        if size > MAX_EXPONENT or size * _bits(base.as_coeff_Mul()[0]) > 100 * MAX_BITS:
            raise TooLarge
        return sympy.Pow(base, exponent)
    if base == 0 and _float(exponent) < 0:
        return sympy.oo
    if size * _bits(base) <= MAX_BITS and (exponent.is_Integer or _bits(base) * 2 ** min(_bits(exponent), 20) < 2000):
        return _bounded(sympy.Pow(base, exponent))
    try:
        return exact(math.pow(_float(base), _float(exponent)))
    except OverflowError:
        return -sympy.oo if _float(base) < 0 and exponent.is_odd else sympy.oo
    except (ValueError, ZeroDivisionError):
        return sympy.nan
