"""Populations that settle by their own law, as with logistic growth or an aquatic stage.

Some totals z obey closed equations z' = g(z). Let c > 0 be their levels, and s the least of z_i/c_i. Suppose that,
for s < 1, g_i >= 0 wherever z_i = s c_i and z >= s c. Then each set z >= s c is invariant (Nagumo), so a positive z
keeps away from 0. On a limit set, which is compact and invariant, take a point where s is least, and suppose s < 1.
Each z_i with z_i = s c_i is at a minimum in time, so g_i = 0. If g_i > 0 unless z_j = s c_j too, the same holds of
z_j. A chain of such steps to a row with g_i > 0 is absurd. So s >= 1, and the mirror image of the argument gives
z <= c. This is the usual proof for cooperative sublinear systems (Zhao 2017, Section 2.3).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy

from epiproof._model.symbols import symbol
from epiproof._proofs.checker import matrices
from epiproof._proofs.checker.certificate import Total
from epiproof._proofs.checker.ratios import normal
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.system import REST_MARK, System, weighted, zeros


def check_settled(system: System, totals: Sequence[Total]) -> sympy.Expr:
    """Every bounded solution tends to the levels, if the size that is returned starts positive. It then stays so."""
    z, rates = own_law(system, totals)
    domain = system.parameters
    require(all(system.positive_constant(total.level) for total in totals), "settles")
    require(all(domain.defined(rate, closed=z) for rate in rates), "settles")
    # One positive total makes all the others positive at once.
    gains = [rate.xreplace(zeros([own])) for own, rate in zip(z, rates, strict=True)]
    links = [[sympy.Integer(domain.positive(gain, closed=set(z) - {y})) for y in z] for gain in gains]
    require(len(matrices.blocks(links)) == 1, "settles")
    levels = [total.level for total in totals]
    for sign, scaled in ((1, lambda u: 1 / (1 + u)), (-1, lambda u: 1 + u)):
        _check_pushed_back(system, z, [sign * rate for rate in rates], levels, scaled)
    return sympy.Add(*(weighted(total.weights) for total in totals))


def check_living(system: System, total: Total) -> sympy.Expr:
    """Returns its size. That stays positive if it starts so, since the rates are locally Lipschitz."""
    require(system.named(total.weights) and not any(name.endswith(REST_MARK) for name in total.weights), "settles")
    require(all(map(system.positive_constant, total.weights.values())), "settles")
    return weighted(total.weights)


def check_crowded(face: System, total: Total) -> None:
    """The total's growth per head falls as it rises. So it tends to its one positive equilibrium, if it has one."""
    (z,), (rate,) = own_law(face, [total])
    require(face.parameters.defined(rate, closed=[z]) and face.parameters.positive(-(rate / z).diff(z)), "settles")


def own_law(
    system: System, totals: Sequence[Total], z: Sequence[sympy.Symbol] = ()
) -> tuple[Sequence[sympy.Symbol], list[sympy.Expr]]:
    """Letters for the totals, and their rates, in which no compartment may be left."""
    held = system.named([name for total in totals for name in total.weights])
    require(held and not any(x.name.endswith(REST_MARK) for x in held), "settles")
    for total in totals:
        require(total.eliminated in total.weights, "settles")
        require(all(map(system.positive_constant, total.weights.values())), "settles")
    z, through = z or [sympy.Dummy(f"z{k}") for k in range(len(totals))], {}
    for letter, total in zip(z, totals, strict=True):
        x = symbol(total.eliminated)
        through[x] = x + (letter - weighted(total.weights)) / total.weights[x.name]
    rates = [normal(system.derivative(weighted(total.weights)).xreplace(through)) for total in totals]
    require(all(rate.free_symbols <= {*z, *system.constants} for rate in rates), "settles")
    return z, rates


def _check_pushed_back(
    system: System,
    z: Sequence[sympy.Symbol],
    inward: list[sympy.Expr],
    levels: list[sympy.Expr],
    scaled: Callable[[sympy.Expr], sympy.Expr],
) -> None:
    """With z_i = s c_i, the others are z_j = s c_j/scaled(u_j), where u_j >= 0. Here z_j itself serves as u_j."""
    s, domain, pushes = scaled(sympy.Dummy("s")), system.parameters, {}
    for own, rate in zip(z, inward, strict=True):
        pushes[own] = rate.xreplace({y: s * c / (1 if y == own else scaled(y)) for y, c in zip(z, levels, strict=True)})
        require(domain.nonnegative(pushes[own]), "settles")
    strict = {y for y in z if domain.positive(pushes[y], closed=z)}
    for _ in z:
        strict |= {y for y in z if any(domain.positive(pushes[y], set(z) - {other}) for other in strict)}
    require(strict == set(z), "settles")
