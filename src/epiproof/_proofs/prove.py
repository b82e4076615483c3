"""Prove the six theorems: for all parameters where that can be done, else at the file's values."""

from __future__ import annotations

from dataclasses import replace

from epiproof._analysis.results import Structure
from epiproof._analysis.structure.roles import with_totals_of
from epiproof._formats.files import PathLike, check_target
from epiproof._messages.errors import ComputationError
from epiproof._messages.notes import note
from epiproof._model.features import Feature, unsupported
from epiproof._model.model import Model
from epiproof._proofs.checker.certificate import Named, TheoremId
from epiproof._proofs.checker.check import Accepted
from epiproof._proofs.checker.system import by_symbol
from epiproof._proofs.reference import Reference
from epiproof._proofs.results import THEOREMS, Proofs, Status, Theorem
from epiproof._proofs.search.conditions import conditions
from epiproof._proofs.search.problem import attempt
from epiproof._proofs.search.prover import Obstacle, Prover
from epiproof._proofs.storage import write_certificates

MOST_COMPARTMENTS = 40
UNMET = ("unproved.above", "unproved.below", "unproved.at_one")


def prove(model: Model, *, output: PathLike | None = None) -> Proofs:
    """Prove or refute positivity, boundedness, and the stability and uniqueness of the model's equilibria.

    Each theorem that is proved or refuted carries a certificate that has been checked in exact arithmetic.
    `output` is a `.json` file for the certificates, which `verify` can check again.
    """
    if output is not None:
        check_target(output, (".json",), (model.file,))
    proofs = Proofs(model, _theorems(model))
    if output is not None:
        store(proofs, output)
    return proofs


def store(proofs: Proofs, output: PathLike) -> None:
    if not proofs.certificates:
        message = f"nothing was proved or refuted, so {output} was not written"
        raise ComputationError("no-certificates", message, "Each statement says what stands in the way.")
    write_certificates(output, proofs.certificates, (proofs.model.file,))


def _theorems(model: Model) -> tuple[Theorem, ...]:
    why = note("rejected.jumps") if Feature.JUMPS in model.features else unsupported(model, "prove", {Feature.TIME})
    if why or len(model.compartments) > MOST_COMPARTMENTS:
        why = why or note("unproved.size", most=MOST_COMPARTMENTS)
        return tuple(Theorem(theorem, "open", why=why) for theorem in THEOREMS)
    reference = Reference(model)
    structure, on_bounds = reference.structure, reference.on_bounds
    general = Prover(reference, structure, {})
    values = {p.name: value for p, value in model.values.items()}
    here = Prover(reference, _structure_at(model, structure, values), values) if model.has_values and values else None
    edge = Prover(reference, _structure_at(model, structure, on_bounds), on_bounds)
    below = attempt(conditions, model, on_bounds)
    narrowed = Prover(reference, structure, on_bounds, below or {}) if below or on_bounds else None
    theorems = []
    for theorem in THEOREMS:
        found = _decide(theorem, general, narrowed, here)
        if found.status == "proved" and on_bounds:
            found = replace(found, on_bounds=tuple(on_bounds), there=_decide(theorem, edge, None, here))
        theorems.append(found)
    return tuple(theorems)


def _structure_at(model: Model, structure: Structure, values: Named) -> Structure:
    if not values:
        return structure
    fixed = by_symbol(values)
    return with_totals_of(model, structure, {name: model.rates[name].xreplace(fixed) for name in structure.dynamic})


def _decide(theorem: TheoremId, general: Prover, narrowed: Prover | None, here: Prover | None) -> Theorem:
    def granted(status: Status, found: Accepted, obstacle: Obstacle | None = None) -> Theorem:
        return Theorem.of(found, status, obstacle.why if obstacle else None)

    always = general.outcome(theorem)
    if isinstance(always, Accepted):
        return granted("proved", always)
    partly = narrowed.outcome(theorem) if narrowed else None
    if isinstance(partly, Accepted) and general.reference.applies(partly.statement):
        return granted("proved-here", partly, always)
    now = here.outcome(theorem) if here else always
    if isinstance(now, Accepted):
        return granted("proved-here", now, always)
    if not now.applicable:
        return Theorem(theorem, "not-applicable", why=now.why)
    for prover in (here, None if general.values else general):
        if prover and (broken := prover.refutation(theorem)):
            return granted("refuted", broken)
    why = note("unproved.neither", always=always.why, now=now.why) if now.why.code in UNMET else now.why
    return (
        replace(granted("open", partly), why=why) if isinstance(partly, Accepted) else Theorem(theorem, "open", why=why)
    )
