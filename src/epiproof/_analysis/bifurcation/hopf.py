"""The first Lyapunov coefficient at a Hopf point (Kuznetsov, Elements of Applied Bifurcation Theory, section 5.4).

With J q = iωq and p J = iωp, scaled so that |q| = 1 and p q = 1, and the second and third derivatives B and C,

    l1 = Re p[C(q, q, q̄) - 2 B(q, J⁻¹ B(q, q̄)) + B(q̄, (2iω - J)⁻¹ B(q, q))] / 2ω.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import flint
import numpy as np
import sympy
from numpy.typing import NDArray

from epiproof._algebra.balls import BALLS, precision
from epiproof._algebra.jets import Jets
from epiproof._algebra.limits import AlgebraLimit
from epiproof._algebra.numeric import Floats
from epiproof._analysis.bifurcation.results import BranchPoint, Hopf
from epiproof._analysis.results import Stability
from epiproof._analysis.structure.system import System
from epiproof._model.symbols import symbol

STEP = 2.0**-50  # of a difference quotient, as a share of the state. The arithmetic has over 70 digits
CANCELLED = 1e-7  # l1 is taken as zero below this share of the sizes of its terms and the frequency
ON_AXIS = 1e-7  # a real part below this share of the frequency is zero


@dataclass(frozen=True)
class Reduced:
    """The equations of the compartments that are present and that no total determines, in these and one parameter."""

    names: tuple[sympy.Symbol, ...]
    parameter: sympy.Symbol
    rates: tuple[sympy.Expr, ...]
    state: dict[str, sympy.Expr]  # every compartment


def reduced(system: System, parameter: str, point: BranchPoint) -> Reduced | None:
    """None if a total determines a compartment that is absent."""
    known = {name: value for name, value in system.values.known.items() if name.name != parameter}
    state = {name: symbol(name) if point.state[name] else sympy.S.Zero for name in system.names}
    absent = {symbol(name): value for name, value in state.items()}
    for total in system.structure.totals:
        if not point.state[name := total.eliminated]:
            return None
        state[name] += system.model.written_out(system.general_equations[name]).xreplace(absent).xreplace(known)
    free = [name for name, value in state.items() if value == symbol(name)]
    known |= {symbol(name): value for name, value in state.items()}
    rates = tuple(system.model.rates[name].xreplace(known) for name in free)
    return Reduced(tuple(map(symbol, free)), symbol(parameter), rates, state)


@dataclass(frozen=True)
class Onset:
    """A Hopf point, with the direction in which its cycles begin."""

    hopf: Hopf
    shape: NDArray[np.complex128]  # q, as shares of the equilibrium


def onset(equations: Reduced, point: BranchPoint, eigenvalues: Sequence[complex], scale: float) -> Onset | None:
    """`eigenvalues` are those of the whole model, and `scale` is a large change of the parameter.

    None where a rate is not smooth, or the point is not simple.
    """
    try:
        with precision():
            return _onset(equations, point, eigenvalues, scale)
    except (AlgebraLimit, np.linalg.LinAlgError):
        return None


def _onset(equations: Reduced, point: BranchPoint, eigenvalues: Sequence[complex], scale: float) -> Onset | None:
    names, size = equations.names, len(equations.names)
    centre = np.array([point.state[name.name] for name in names])

    def jets(shares: Floats, change: float = 0.0) -> Jets:
        at = {x: flint.arb(c) * (1 + flint.arb(s) * STEP) for x, c, s in zip(names, centre, shares, strict=True)}
        at[equations.parameter] = flint.arb(point.value) + flint.arb(change) * STEP
        return Jets(BALLS, at, {}, [*names, equations.parameter])

    def jacobian(shares: Floats, change: float = 0.0) -> flint.arb_mat:
        return flint.arb_mat(jets(shares, change).jacobian(equations.rates, names))

    def in_shares(matrix: flint.arb_mat) -> Floats:
        """For compartments measured in shares of the equilibrium, which keeps the matrices well scaled."""
        plain = np.array([float(entry) for entry in matrix.entries()]).reshape(size, size)
        return np.asarray(plain * centre / centre[:, None])

    middle = jacobian(np.zeros(size))
    linear = in_shares(middle)
    values, vectors = np.linalg.eig(linear)
    critical = [rank for rank, z in enumerate(values) if abs(z.real) < 1e-5 * z.imag]
    if len(critical) != 1:
        return None
    frequency, q = float(values[critical[0]].imag), vectors[:, critical[0]]
    left_values, left = np.linalg.eig(linear.T)
    p = left[:, np.abs(left_values - 1j * frequency).argmin()]
    p = p / (p @ q)
    slopes, bends = [], []
    for direction in (q.real, q.imag):
        ahead, behind = jacobian(direction), jacobian(-direction)
        slopes.append(in_shares((ahead - behind) * (0.5 / STEP)))
        bends.append(in_shares((ahead + behind - middle * 2) * STEP**-2))
    along = slopes[0] + 1j * slopes[1]  # B(q, ·)
    terms = [
        p @ (bends[0] + bends[1]) @ q,
        -2 * p @ along @ np.linalg.solve(linear, along @ q.conj()),
        p @ along.conj() @ np.linalg.solve(2j * frequency * np.eye(size) - linear, along @ q),
    ]
    total = sum(terms).real if abs(sum(terms).real) > CANCELLED * (sum(map(abs, terms)) + frequency) else 0.0
    # How fast the pair crosses the axis, as the equilibrium moves with the parameter.
    push = [float(row[0]) for row in jets(np.zeros(size)).jacobian(equations.rates, [equations.parameter])]
    drift = -np.linalg.solve(linear, np.array(push) / centre)
    unit = 1 / max(np.abs(drift).max(), 1 / scale)
    speed = (p @ in_shares((jacobian(drift * unit, unit) - jacobian(-drift * unit, -unit)) * (0.5 / STEP)) @ q).real
    spread = np.array([list(map(float, row)) for row in jets(np.zeros(size)).jacobian(equations.state.values(), names)])
    lyapunov = float(total / (2 * frequency) / np.linalg.norm(spread @ (q * centre)) ** 2)
    others = [z.real for z in eigenvalues if z and abs(abs(z.imag) - frequency) + abs(z.real) > 1e-4 * frequency]
    side = None if not lyapunov or abs(speed) < ON_AXIS * frequency else 1 if lyapunov * speed < 0 else -1
    lead = max([lyapunov, *others])
    stability: Stability = "unstable" if lead > 0 else "stable" if lead < 0 else "marginal"
    return Onset(Hopf(point.value, 2 * math.pi / frequency, lyapunov, stability, side), q)
