"""The steps of a certificate that show that the endemic equilibrium attracts. `convergence.py` checks them."""

from __future__ import annotations

from dataclasses import dataclass, field

from sympy import Expr

from epiproof._proofs.checker.formulas import Named, Rows, Square


@dataclass(frozen=True)
class Gap:
    """weight * (ratio - 1 - ln ratio), which is positive unless the ratio is 1."""

    weight: Expr
    ratio: Expr


@dataclass(frozen=True)
class Lyapunov:
    """L = sum(volterra (x - x* - x* ln(x/x*))) + sum(linear x) + sum(quadratic)/2, and the identity

    L' = -sum(gaps) - sum(squares) - sum(decay x) + sum(multipliers f(x*)), where f is the right side of the system.
    """

    volterra: Named
    linear: Named = field(default_factory=dict)
    quadratic: tuple[Square, ...] = ()
    gaps: tuple[Gap, ...] = ()
    squares: tuple[Square, ...] = ()
    decay: Named = field(default_factory=dict)
    multipliers: Named = field(default_factory=dict)


@dataclass(frozen=True)
class Compound:
    """The matrix P of Li and Muldowney, and a norm: the largest, over the groups of indices, of sum(|v|)."""

    matrix: Rows
    groups: tuple[tuple[int, ...], ...]
    lift: int = 0  # the power of Pólya's multiplier in the test of sign


Attraction = Lyapunov | Compound
