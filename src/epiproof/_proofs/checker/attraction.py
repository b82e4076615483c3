"""The steps of a certificate that show that the endemic equilibrium attracts. `convergence.py` checks them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from sympy import Expr, S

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


@dataclass(frozen=True)
class Face:
    """form' + rate * form >= sum(earlier[k] * the form of face k), with rate > 0. With the rate 0, form >= 0."""

    form: Expr
    rate: Expr
    earlier: tuple[Expr, ...] = ()


@dataclass(frozen=True)
class Mean:
    """weight * prod(u^centre) * (g(m) - (m - 1)^2 (3 s - 3 s^2 (m + 1/2))). m = scale prod(u^powers), s = tangent."""

    weight: Expr
    powers: Mapping[str, int]
    centre: Mapping[str, int] = field(default_factory=dict)
    tangent: Expr = S.Zero
    scale: Expr = S.One


@dataclass(frozen=True)
class Block:
    """prod(u^powers) * prod(faces) * the sum, over the rows, of (row . (1, y))^2. The y are those of `variables`."""

    powers: Mapping[str, int]
    faces: tuple[int, ...]  # after the faces of the descent come the sides of the cell
    variables: tuple[str, ...]
    rows: Rows


@dataclass(frozen=True)
class Relation:
    """`form` is 0 at every state. It is multiplied by `factor`, a Laurent polynomial in u."""

    form: Expr
    factor: Expr


@dataclass(frozen=True)
class Cell:
    """The parts of -L' on one part of the limit set."""

    means: tuple[Mean, ...] = ()
    exponentials: Named = field(default_factory=dict)  # the weight of (u - 1) ln u - g(u), for a size exp(...)
    blocks: tuple[Block, ...] = ()
    relations: tuple[Relation, ...] = ()


@dataclass(frozen=True)
class Stage:
    """L = sum(volterra g(u)) + y.quadratic.y, with u = x/x* and y = u - 1 for the `variables`.

    Cell k is where cut k is the first that is not negative. The last cell is where all are negative.
    """

    variables: tuple[str, ...]
    rates: Named  # of the variables, and of the sizes that L holds
    volterra: Named
    quadratic: Rows
    cells: tuple[Cell, ...]
    cuts: tuple[Expr, ...] = ()


@dataclass(frozen=True)
class Descent:
    """Lyapunov functions with numbers for weights, each of which brings some more variables to the equilibrium."""

    sizes: Named  # positive functions of the compartments and of the sizes before them, such as N
    faces: tuple[Face, ...]
    stages: tuple[Stage, ...]


Attraction = Lyapunov | Compound | Descent
