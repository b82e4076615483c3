"""Check stored certificates against a model, with no search."""

from __future__ import annotations

from epiproof._formats.files import PathLike
from epiproof._model.model import Model
from epiproof._model.symbols import symbol
from epiproof._proofs.checker.certificate import TheoremId
from epiproof._proofs.checker.check import Accepted
from epiproof._proofs.checker.rejection import Rejected, require
from epiproof._proofs.checker.statement import DiesOut, Scope, Statement
from epiproof._proofs.reference import Reference
from epiproof._proofs.results import Status, Theorem, Verification
from epiproof._proofs.storage import read_certificates


def verify(model: Model, certificates: PathLike) -> Verification:
    """Check each certificate in a file that `prove` wrote against this model's equations, in exact arithmetic."""
    reference = Reference(model)
    accepted: list[Accepted] = []
    rejected = []
    for certificate in read_certificates(certificates):
        try:
            if not certificate.witness:
                for name, value in certificate.values.items():
                    require(model.values.get(symbol(name)) == value, "other_values", name=name)
            found = reference.accept(certificate)
            _check_conditions(model, found.statement.scope)
            accepted.append(found)
        except Rejected as rejection:
            rejected.append((certificate.theorem, rejection.why))
    general = {found.statement.theorem for found in accepted if _is_general(found.statement)}
    theorems = (Theorem.of(found, _status(reference, found.statement, general)) for found in accepted)
    return Verification(model, tuple(theorems), tuple(rejected))


def _check_conditions(model: Model, scope: Scope) -> None:
    for name, limit in scope.below.items():
        margin = (limit - symbol(name)).xreplace(model.values)
        require(not margin.is_number or margin.is_positive, "conditions")


def _is_general(statement: Statement) -> bool:
    narrower = statement.scope.values or statement.scope.below or isinstance(statement.conclusion, DiesOut)
    return not (statement.refutes or narrower)


def _status(reference: Reference, statement: Statement, general: set[TheoremId]) -> Status:
    """The status that `prove` gives such a certificate. `general` are the theorems proved for all parameters."""
    if statement.refutes:
        return "refuted"
    scope = statement.scope
    is_edge = statement.theorem in general and scope.values == reference.on_bounds and not scope.below
    if _is_general(statement) or (is_edge and not isinstance(statement.conclusion, DiesOut)):
        return "proved"
    return "proved-here" if reference.applies(statement) else "open"
