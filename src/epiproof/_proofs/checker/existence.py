"""Why a positive equilibrium exists, and why solutions keep away from the boundary.

Both arguments need a dissipative system. One that is also uniformly persistent has an equilibrium in the interior
(Hutson and Schmitt 1992; Zhao 2017, Section 1.3).
"""

from __future__ import annotations

from collections.abc import Collection

import sympy

from epiproof._proofs.checker import matrices
from epiproof._proofs.checker.certificate import Persistence
from epiproof._proofs.checker.disease_free import DiseaseFree, check_face_attracted, check_linear_and_stable
from epiproof._proofs.checker.region import inflow, recovers
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.system import System, by_symbol, weighted


def spread(system: System, seeds: Collection[sympy.Symbol]) -> list[sympy.Symbol]:
    """The compartments that turn positive at once if the seeds are, each fed by those before it.

    The region keeps some populations positive. It is then enough that any one compartment of such a one would do.
    """
    reached = list(seeds)
    gains = {x: inflow(system, x) for x in system.rates}
    living = [set(by_symbol(total.weights)) for total in system.populations]

    def is_fed(x: sympy.Symbol, empty: set[sympy.Symbol]) -> bool:
        return system.domain.positive(gains[x], closed=empty) or any(
            total and all(y == x or system.domain.positive(gains[x], closed=empty - {y}) for y in total)
            for total in living
        )

    while True:
        empty = [x for x in system.rates if x not in reached]
        fed = [x for x in empty if is_fed(x, set(empty))]
        if not fed:
            return reached
        reached += fed


def check_spread(system: System, seeds: Collection[sympy.Symbol]) -> None:
    reached = spread(system, seeds)
    require(len(reached) == len(system.rates), "spread", names=tuple(x for x in system.rates if x not in reached))


def check_persistence(
    system: System, free: DiseaseFree, persistence: Persistence, absent: Collection[sympy.Symbol]
) -> None:
    """If R0 > 1, the system is uniformly persistent on the face where the absent compartments are empty.

    Without carriers, all tends to the disease-free state. Near it w.x grows, with w the positive left eigenvector
    of the carriers' block of F - V. So that state is isolated and repels, and Theorem 4.6 of Thieme (1993) applies.
    """
    carriers = system.named(persistence.carriers)
    require(carriers and set(carriers) <= set(free.infected) - set(absent), "carriers")
    require(all(free.state[x] == 0 for x in absent), "carriers")
    face = system.face(absent)
    _check_boundary(face, free, carriers)
    block = matrices.part(free.growth, [free.infected.index(x) for x in carriers])
    require(len(_irreducible_parts(block, free)) == 1, "carriers")
    for x in carriers:
        check_spread(face, [x])
    # F - V is block triangular, and R0 > 1 must be due to the carriers.
    rivals = matrices.part(free.growth, [k for k, x in enumerate(free.infected) if x in absent])
    weaker = len(rivals) == len(block) and all(
        free.domain.nonnegative(a - b) for rows in zip(block, rivals, strict=True) for a, b in zip(*rows, strict=True)
    )
    dying = matrices.growth_sign(rivals, free.domain) == -1
    require(weaker or dying or matrices.growth_sign(block, free.domain) == 1, "carriers")


def check_lasting(system: System, free: DiseaseFree, persistence: Persistence) -> None:
    """If R0 > 1, the sum of the carriers stays above a fixed level in the end, on each solution where it is positive.

    The argument is that of `check_persistence`. Without the carriers the disease-free state is stable, so R0 > 1 is
    due to them. Where they fall into several strains, each must be able to invade: w joins their eigenvectors.
    """
    carriers = system.named(persistence.carriers)
    require(carriers and set(carriers) <= set(free.infected), "carriers")
    _check_boundary(system, free, carriers)
    block = matrices.part(free.growth, [free.infected.index(x) for x in carriers])
    parts = _irreducible_parts(block, free)
    require(len(parts) == 1 or all(matrices.growth_sign(part, free.domain) == 1 for part in parts), "carriers")


def _irreducible_parts(block: matrices.Matrix, free: DiseaseFree) -> list[matrices.Matrix]:
    links = [[sympy.Integer(free.domain.positive(entry)) for entry in row] for row in block]
    return [matrices.part(block, indices) for indices in matrices.blocks(links)]


def _check_boundary(system: System, free: DiseaseFree, carriers: Collection[sympy.Symbol]) -> None:
    """The limit sets on the boundary are equilibria that no cycle joins, and the extinct one repels.

    A population that recovers whatever the infection does has no part in the boundary. One that recovers only while
    infection is scarce adds the face on which it is extinct. There all must tend to one state, which has no infection.
    The population grows near that state, and no orbit of the boundary leads back to it from the disease-free one.
    """
    check_face_attracted(system, free, carriers)
    frail = [total for total in system.living if not recovers(system, weighted(total.weights))]
    for total in frail:
        require(len(frail) == 1 and recovers(system, weighted(total.weights), free.infected), "settles")
        check_linear_and_stable(system.at_rest().face(by_symbol(total.weights)), free)
