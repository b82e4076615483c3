"""Which rule shows that the endemic equilibrium is the only one, and that it attracts."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy

from epiproof._proofs.checker.attraction import Compound, Descent
from epiproof._proofs.checker.certificate import Certificate
from epiproof._proofs.checker.compound import check_compound
from epiproof._proofs.checker.descent import check_descent
from epiproof._proofs.checker.disease_free import DiseaseFree
from epiproof._proofs.checker.elimination import Eliminated, check_elimination
from epiproof._proofs.checker.endemic import Core, core_of
from epiproof._proofs.checker.lyapunov import Deduction, check_lyapunov
from epiproof._proofs.checker.rejection import given, require
from epiproof._proofs.checker.system import System


@dataclass
class Convergence:
    """What these rules work out on the way, for those who write the proof down."""

    system: System
    free: DiseaseFree | None = None
    core: Core | None = None
    deductions: list[Deduction] = field(default_factory=list)
    eliminated: Eliminated | None = None
    compound: list[sympy.Expr] | None = None


def check_convergence(certificate: Certificate, working: Convergence) -> None:
    """The caller has checked that solutions are bounded, and that an endemic equilibrium exists."""
    system, reduction = working.system, given(certificate.reduction, "reduction")
    # Then every endemic equilibrium is positive, and every limit set of a positive solution is in the interior.
    persistent = certificate.existence is not None and not reduction.absent
    attraction = certificate.attraction
    if certificate.theorem == "endemic-unique" or reduction.limits or isinstance(attraction, Compound | Descent):
        require(persistent, "missing", step="existence")
    if attraction is None or isinstance(attraction, Compound):
        require(attraction or certificate.theorem == "endemic-unique", "missing", step="attraction")
        uniqueness = given(certificate.uniqueness, "uniqueness")
        working.eliminated = check_elimination(system.in_the_limit(reduction.limits), uniqueness, working.free)
    if attraction is not None:
        core = working.core = core_of(system, reduction, certificate.enclosure)
        if isinstance(attraction, Compound):
            working.compound = check_compound(core.system, attraction)
        elif isinstance(attraction, Descent):
            limit, box = system.in_the_limit(reduction.limits), given(certificate.enclosure, "enclosure")
            check_descent(limit, box, attraction, core.system.states)
        else:
            working.deductions = check_lyapunov(core, attraction)
