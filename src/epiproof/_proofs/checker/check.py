"""Which steps make which theorem. Start here to read the checker."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import sympy

from epiproof._model.model import Model
from epiproof._model.symbols import symbols
from epiproof._proofs.checker.certificate import Certificate, Inflow, Named, Persistence, Reduction, Threshold
from epiproof._proofs.checker.convergence import Convergence, check_convergence
from epiproof._proofs.checker.disease_free import check_comparison, check_threshold
from epiproof._proofs.checker.enclosure import check_box, empty_in
from epiproof._proofs.checker.existence import check_persistence, check_spread
from epiproof._proofs.checker.ratios import vanishes
from epiproof._proofs.checker.refutation import check_equilibria, check_outflow
from epiproof._proofs.checker.region import check_bound, check_dissipative, check_positivity, check_smooth
from epiproof._proofs.checker.rejection import given, require
from epiproof._proofs.checker.settling import check_settled
from epiproof._proofs.checker.statement import Holds, Roles, Scope, Statement, bounded, region_of, whole_state
from epiproof._proofs.checker.system import System, system_of, weighted, without

HYPOTHESES = {"disease-free-global": -1, "endemic-unique": 1, "endemic-global": 1}  # the sign of R0 - 1


@dataclass(frozen=True)
class Infected:
    """The model's infected compartments, and those of them that a certificate need not name."""

    names: frozenset[str]
    optional: frozenset[str] = frozenset()


@dataclass
class Working(Convergence):
    """What the checker worked out on the way, for those who write the proof down."""

    sizes: list[sympy.Expr] = field(default_factory=list)  # denominators, whose zeros are not in the region


@dataclass(frozen=True)
class Accepted:
    certificate: Certificate
    working: Working
    statement: Statement


def check(model: Model, certificate: Certificate, infected: Infected) -> Accepted:
    """Raises `Rejected` unless the certificate proves its theorem of this model or, with a witness, refutes it."""
    working = Working(system_of(model, certificate.values, given(certificate.region, "region")))
    return Accepted(certificate, working, _established(model, certificate, infected, working))


def _established(model: Model, certificate: Certificate, infected: Infected, working: Working) -> Statement:
    theorem, region, witness = certificate.theorem, given(certificate.region, "region"), certificate.witness
    scope = Scope(certificate.values, tuple(p.name for p in model.parameters if p.name not in certificate.values))
    if theorem == "positivity" and witness:
        return Statement(theorem, scope, (), check_outflow(working.system, witness))
    working.sizes = check_positivity(working.system)
    found = Statement(theorem, replace(scope, below=region.below), region_of(working.system, working.sizes), Holds())
    if theorem == "positivity":
        return found
    system = working.system = _without_counters(working.system, region.counters)
    if theorem == "boundedness":
        require(not witness, "witness")
        check_bound(system, bound := given(certificate.bound, "bound"))
        return replace(found, conclusion=bounded(system, bound), roles=Roles(region.counters))
    living = [check_settled(system, population) for population in region.settled]
    found = replace(found, region=region_of(system, list(dict.fromkeys([*working.sizes, *living]))))
    check_smooth(system, [] if theorem == "disease-free-local" or witness else working.sizes)
    roles = Roles(region.counters, tuple(name for name in model.names if name in infected.names))
    if witness or theorem.startswith("disease-free") or not isinstance(certificate.existence, Inflow):
        threshold = given(certificate.threshold, "threshold")
        _check_infected(infected, threshold.infected)
        free = working.free = check_threshold(system, threshold)
        require(all(threshold.state.get(name) == 0 for name in infected.names), "infected")
        for total in (total for population in region.settled for total in population):
            require(not witness and vanishes(weighted(total.weights).xreplace(free.state) - total.level), "settles")
        roles = replace(roles, state=_state_among_others(system, threshold))
        side = HYPOTHESES.get(theorem)
        found = replace(found, hypothesis=side, met=side is not None and side == free.side)
        if witness:
            return replace(found, roles=roles, conclusion=check_equilibria(system, free, theorem, witness))
        if theorem == "disease-free-global":
            check_bound(system, given(certificate.bound, "bound"))
            check_comparison(system, free, given(certificate.comparison, "comparison"))
    else:
        _check_infected(infected, certificate.existence.infected)
    if theorem.startswith("endemic"):
        _check_existence(certificate, working, given(certificate.reduction, "reduction"))
        check_convergence(certificate, working)
        found = replace(found, conclusion=Holds(given(certificate.reduction, "reduction").absent))
    return replace(found, roles=roles)


def _without_counters(system: System, counters: tuple[str, ...]) -> System:
    """No rate depends on a counter, not even its own. So it never falls, since it does not fall while it is empty."""
    require(not any(name in total.weights for total in system.totals for name in counters), "total")
    for x, rate in system.rates.items():
        require(not rate.has(*system.named(counters)), "feeds", name=x)
    rest = without(system, counters)
    require(rest.rates, "only_counters")
    return rest


def _check_infected(infected: Infected, named: tuple[str, ...]) -> None:
    require(infected.names - infected.optional <= set(named) <= infected.names, "infected")


def _state_among_others(system: System, threshold: Threshold) -> Named | None:
    """The disease-free state, unless it is the only one: the equations without infection are linear and stable."""
    face = system.reduced().face(symbols(threshold.infected))
    if not any(entry.has(*face.states) for row in face.jacobian(face.states, {}) for entry in row):
        return None
    return whole_state(system, threshold.enclosure.centre if threshold.enclosure else threshold.state)


def _check_existence(certificate: Certificate, working: Working, reduction: Reduction) -> None:
    """An endemic equilibrium exists, at which just the absent compartments are 0."""
    system, existence, bound = working.system, certificate.existence, given(certificate.bound, "bound")
    absent = system.named(reduction.absent)
    (check_dissipative if existence else check_bound)(system, bound)
    if isinstance(existence, Inflow):
        require(set(system.named(existence.infected)) - set(absent), "infected")
        check_spread(system.face(absent), [])
    elif isinstance(existence, Persistence):
        check_persistence(system, given(working.free, "threshold"), existence, absent)
    else:
        given(certificate.enclosure, "existence")
        require(set(given(working.free, "threshold").infected) - set(absent), "infected")
    if certificate.enclosure:
        check_box(system.in_the_limit(reduction.limits), certificate.enclosure)
        require(set(empty_in(certificate.enclosure)) == set(absent), "box")
