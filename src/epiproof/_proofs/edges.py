"""Whether a theorem on the edge of the ranges says the same as the one inside them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace

import sympy

from epiproof._proofs.checker.ratios import vanishes
from epiproof._proofs.checker.rejection import Rejected
from epiproof._proofs.checker.signs import Substitution
from epiproof._proofs.checker.statement import Statement
from epiproof._proofs.checker.system import by_symbol


def is_special_case(edge: Statement, general: Statement) -> bool:
    """Whether the general statement, with the edge's values put in, is the edge's in every part but its scope."""
    return not edge.scope.below and _same(replace(general, scope=edge.scope), edge, by_symbol(edge.scope.values))


def _same(general: object, edge: object, values: Substitution) -> bool:
    if isinstance(general, sympy.Expr) and isinstance(edge, sympy.Expr):
        try:
            return vanishes(general.xreplace(values) - edge.xreplace(values))
        except (Rejected, ValueError):  # 0/0, bare or within a minimum
            return False
    if type(general) is not type(edge):
        return False
    if is_dataclass(general):
        return all(_same(getattr(general, f.name), getattr(edge, f.name), values) for f in fields(general))
    if isinstance(general, Mapping) and isinstance(edge, Mapping):
        return general.keys() == edge.keys() and all(_same(general[name], edge[name], values) for name in edge)
    if isinstance(general, tuple) and isinstance(edge, tuple):
        return len(general) == len(edge) and all(_same(a, b, values) for a, b in zip(general, edge, strict=True))
    return general == edge
