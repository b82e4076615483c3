"""Real numbers as balls with rigorous radii."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint
import sympy

from epiproof._algebra.limits import NotExact, NotSmooth
from epiproof._model.functions import FUNCTIONS

BITS = 256
_FUNCTIONS = (*(name for name, function in FUNCTIONS.items() if function.in_balls), "gamma")
_PRECISION_LOCK = threading.RLock()  # flint keeps one precision for the whole process


@contextmanager
def precision(bits: int = BITS) -> Iterator[None]:
    with _PRECISION_LOCK:
        before, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield
        finally:
            flint.ctx.prec = before


def as_fmpq(number: sympy.Rational) -> flint.fmpq:
    return flint.fmpq(int(number.p), int(number.q))


def as_rational(number: flint.fmpq) -> sympy.Rational:
    return sympy.Rational(int(number.p), int(number.q))


def midpoint(ball: flint.arb, bits: int = BITS) -> sympy.Rational:
    """A fraction that agrees with the ball's centre to so many bits."""
    with precision(bits):
        mantissa, exponent = (ball.mid() * 1).mid().man_exp()
    return sympy.Integer(int(mantissa)) * sympy.Integer(2) ** int(exponent)


class Balls:
    """The arithmetic of balls, at the precision in force."""

    def number(self, value: sympy.Rational | int) -> flint.arb:
        return flint.arb(value if isinstance(value, int) else as_fmpq(value))

    def constant(self, value: sympy.Expr) -> flint.arb:
        if value is sympy.pi:
            return flint.arb.pi()
        if value is sympy.E:
            return flint.arb.const_e()
        raise NotExact

    def is_zero(self, value: flint.arb) -> bool:
        return bool(value.is_zero())

    def sign(self, value: flint.arb) -> int:
        if value.is_zero():
            return 0
        if value > 0 or value < 0:
            return 1 if value > 0 else -1
        raise NotExact

    def apply(self, name: str, value: flint.arb) -> flint.arb:
        if name == "ceiling":
            return value.ceil()
        if name not in _FUNCTIONS:
            raise NotExact
        return _finite(getattr(value, name)())

    def power(self, base: flint.arb, exponent: flint.arb) -> flint.arb:
        return _finite(base**exponent)

    def inverse(self, value: flint.arb) -> flint.arb:
        return _finite(1 / value)

    def ball(self, value: flint.arb) -> flint.arb:
        return value


def _finite(value: flint.arb) -> flint.arb:
    if not value.is_finite():
        raise NotSmooth
    return value


BALLS = Balls()
