"""Linear inequalities that hold on every limit set, by linear programmes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy

from epiproof._proofs.checker.attraction import Face
from epiproof._proofs.checker.descent import check_face
from epiproof._proofs.checker.system import System
from epiproof._proofs.search.equilibria import Vector, rounded
from epiproof._proofs.search.methods.descent.variables import Variables
from epiproof._proofs.search.problem import passes, terms

ZERO = sympy.S.Zero
SLACK = 1e-3
RATES_TRIED = 7
REFINEMENTS = (2, 1.4, 1.2, 1.1, 1.05)
ABOVE, BELOW = 1, -1


class Option(NamedTuple):
    cost: float
    rate: float
    unknowns: Vector  # the weights, the level, and the multiples of the earlier faces
    crowding: sympy.Expr


def faces_of(variables: Variables, stages: list[list[sympy.Symbol]], star: Mapping[sympy.Symbol, float]) -> list[Face]:
    """A ceiling for each population of each stage, and a floor for those that stand in a denominator."""
    system = variables.system
    found = [Face(-relation, ZERO) for relation in variables.relations[: len(system.totals)]]
    denominators = [form for x, form in variables.sizes.items() if variables.is_derived(x)]
    for stage in stages:
        groups = [[x for x in group if x in stage] for group in variables.problem.populations]
        if len(stage) > 1:
            groups += [
                [x for x in system.rates if form.has(x)] for size, form in variables.totals.items() if size in stage
            ]
        waiting = [group for group in groups if group and not any(_sums(face, group) for face in found)]
        for group in waiting * 2:  # one ceiling may need another
            if group in waiting and (ceiling := _bound(system, group, ABOVE, found, star)):
                waiting.remove(group)
                found.append(ceiling)
                is_below = len(group) > 1 and any(form.has(*group) for form in denominators)
                if is_below and (floor := _bound(system, group, BELOW, found, star)):
                    found.append(floor)
    # A total's own stage knows it only by its name.
    named = [replace(face, form=variables.shortest(face.form, whole=True)) for face in found]
    first = {x for stage in stages if len(stage) > 1 for x in stage if x in variables.totals}
    found += [face for face in named if face.form.has(*first)]
    bounded = [x for stage in stages for x in stage if isinstance(variables.sizes.get(x), sympy.exp)]
    return [*found, *(Face(1 - x, ZERO) for x in bounded if system.domain.nonnegative(1 - variables.written_out(x)))]


def _sums(face: Face, group: list[sympy.Symbol]) -> bool:
    return bool(face.form.free_symbols == set(group))


def _bound(
    system: System, group: list[sympy.Symbol], side: int, before: list[Face], star: Mapping[sympy.Symbol, float]
) -> Face | None:
    """side * (level - w.x) >= 0, which bounds the sum of the group as tightly as may be."""
    unit, options = sum(star[x] for x in group), []
    for crowding in _crowding(system, sympy.Add(*group)):
        options += _options(system, group, side, before, unit, crowding)
    for option in sorted(options, key=lambda option: option[:2])[:3]:
        weights, (level, *earlier) = np.split(option.unknowns, [len(group)])
        held = sympy.Add(*(rounded(w, 7) * x for w, x in zip(weights, group, strict=True)))
        face = Face(
            side * (rounded(level * (1 + side * SLACK), 5) - held),
            rounded(option.rate * (1 - side * SLACK / 4), 7) + option.crowding,
            tuple(rounded(max(value, 0) * (1 + SLACK / 50), 7) for value in earlier) if any(earlier) else (),
        )
        if passes(check_face, system, {}, face, before):
            return face
    return None


def _options(
    system: System, group: list[sympy.Symbol], side: int, before: Sequence[Face], unit: float, crowding: sympy.Expr
) -> list[Option]:
    """For each of some rates k, the best face r for which no term of r' + (k + crowding) r - earlier is negative."""
    from scipy.optimize import linprog

    states = system.states
    fixed = [terms(-side * (system.rates[x] + crowding * x), states) for x in group]
    fixed += [terms(side * crowding, states), *(terms(-face.form, states) for face in before)]
    moving = [*({x: -side} for x in group), {sympy.S.One: side}, *({} for _ in before)]
    parts = list(dict.fromkeys(part for row in (*fixed, *moving) for part in row))
    scales = np.array([*(1 for _ in group), unit, *(1 for _ in before)])
    a, b = (np.array([[float(row.get(p, 0)) for row in rows] for p in parts]) * scales for rows in (fixed, moving))
    limits = [(1, None) if side == ABOVE else (0, 1)] * len(group) + [(0, None)] * (1 + len(before))
    cost = np.array([*(1e-7 * side for _ in group), side, *(0 for _ in before)])

    def best(rates: Sequence[float]) -> Iterator[Option]:
        for k in rates:
            rows = -(a + k * b)
            rows /= np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)
            answer = linprog(cost, rows, np.zeros(len(rows)), bounds=limits)
            if answer.status == 0 and answer.x[len(group)] > 0:
                yield Option(answer.fun, k, answer.x * scales, crowding)

    changes = [terms(f, states) for f in (*(system.rates[x] for x in group), system.derivative(sympy.Add(*group)))]
    own = {abs(float(v)) / (unit if p == 1 else 1) for row in changes for p, v in row.items() if p == 1 or p in group}
    if not own:
        return []
    found = list(best(sorted({*own, *np.geomspace(min(own), max(own), RATES_TRIED)})))
    for step in REFINEMENTS if found else ():
        k = min(found, key=lambda option: option.cost).rate
        found += best([k * step, k / step])
    return found


def _crowding(system: System, size: sympy.Expr) -> Iterator[sympy.Expr]:
    """The part of a rate of approach that varies: none, or the losses per head that grow with the state."""
    yield sympy.S.Zero
    change = terms(system.derivative(size), system.states)
    losses = sympy.Add(*(-v * part for part, v in change.items() if v < 0 and not part.is_Symbol and part != 1))
    per_head = sympy.cancel(losses / size) if losses.is_polynomial() else sympy.S.Zero
    if per_head != 0 and per_head.is_polynomial():
        yield per_head
