"""Find the equilibria at the file's values: by algebra where it can, else by search."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from epiproof._algebra.limits import AlgebraLimit, TooLarge
from epiproof._analysis.equilibria.exact import Found, exact_equilibria
from epiproof._analysis.structure.system import System
from epiproof._messages.notes import Note, note


class InitialValuesNeeded(Exception):
    """The answer depends on initial values that the file lacks."""


def find_equilibria(system: System, absent: Collection[str] = ()) -> tuple[Found, Note | None]:
    """The equilibria, and why the list may lack some."""
    if any(system.values(total.level).free_symbols for total in system.structure.totals):
        raise InitialValuesNeeded
    try:
        found = exact_equilibria(system, absent)
    except AlgebraLimit as limit:
        why = note("states.too_large") if isinstance(limit, TooLarge) else note("states.not_rational")
        return _searched(system, absent), why
    if found.complete or found.continuum:
        return found, None
    if system.values.rounded:
        return found, note("states.rounded")
    searched = _searched(system, absent).points
    more = [point for point in searched if not any(point.is_near(known, 1e-20) for known in found.points)]
    return replace(found, points=(*found.points, *more)), note("states.degenerate")


def _searched(system: System, absent: Collection[str]) -> Found:
    from epiproof._analysis.equilibria.numerical import numerical_equilibria

    points = numerical_equilibria(system, absent)
    if absent or not system.structure.infected:
        return Found(tuple(points))
    # Without infection the rates are often rational after all.
    free, _ = find_equilibria(system, system.structure.infected)
    return Found((*free.points, *filter(system.is_endemic, points)), False, free.continuum)
