"""Volterra terms and a full quadratic form at the file's values, from a semidefinite programme for each stage."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import sympy

from epiproof._proofs.checker.attraction import Descent, Face
from epiproof._proofs.checker.certificate import Box, Reduction
from epiproof._proofs.checker.descent import Scaled
from epiproof._proofs.checker.endemic import core_of
from epiproof._proofs.search.equilibria import rounded
from epiproof._proofs.search.methods.descent.faces import faces_of
from epiproof._proofs.search.methods.descent.programme import Question
from epiproof._proofs.search.methods.descent.solver import solve
from epiproof._proofs.search.methods.descent.variables import Variables, variables_of
from epiproof._proofs.search.problem import Problem, by_name, names, passes

MOST_VARIABLES = 12  # in one stage
MOST_VARIABLES_CUT = 8
FIRST_CUT = 1.1  # times the equilibrium value
WIDEST_CELL = 2  # the ratio of its two levels, if the cuts suffice
MOST_CUTS = 3
OUTBREAK = 3  # times the equilibrium value


def candidate(problem: Problem, box: Box, state: Mapping[sympy.Symbol, float]) -> tuple[Reduction, Descent] | None:
    variables = variables_of(problem)
    reduction, stages = _needed(variables, box)
    if max(map(len, stages)) > MOST_VARIABLES:
        return None
    star = {**state, **{x: float(variables.written_out(x).xreplace(state)) for x in variables.sizes}}
    faces = faces_of(variables, stages, star)
    solved, settled = [], frozenset[sympy.Symbol]()
    for stage in stages:
        sizes = {x: form for x, form in variables.sizes.items() if variables.is_derived(x) and x not in settled}
        derived = {x: form for x, form in sizes.items() if form.free_symbols <= {*stage, *settled}}
        question = _question(variables, Scaled(tuple(stage), derived, settled, star, float), faces)
        found = next(filter(None, (solve(question, cuts) for cuts in _cuts(problem, question))), None)
        if found is None:
            return None
        solved.append(found)
        settled |= {*stage, *derived}
    sizes = {x: form for x, form in variables.sizes.items() if x in settled}
    return reduction, Descent(by_name(sizes), tuple(faces), tuple(solved))


def _needed(variables: Variables, box: Box) -> tuple[Reduction, list[list[sympy.Symbol]]]:
    """The first stages, as few as leave linear and stable equations for the other compartments."""
    system, states = variables.system, variables.system.reduced().states
    for count in range(1, len(variables.stages) + 1):
        stages = variables.stages[:count]
        kept = {x for stage in stages for x in stage}
        reduction = Reduction(dropped=names(x for x in states if x not in kept))
        if kept & set(variables.problem.infected) and passes(core_of, system, reduction, box):
            break
    used = {x for x in states if x in kept} | {x for x, form in variables.totals.items() if form.free_symbols <= kept}
    for _ in range(3):  # through rates to sizes, and through those to totals
        used = used.union(*(f.free_symbols for x in used for f in (variables.rates[x], variables.sizes.get(x, x))))
    return reduction, [stage for stage in stages if used & set(stage)]


def _question(variables: Variables, scaled: Scaled, faces: list[Face]) -> Question:
    def is_own(form: sympy.Expr) -> bool:
        return bool(form.has(*scaled.variables)) and form.free_symbols <= {*scaled.variables, *scaled.settled}

    def is_implied(form: sympy.Expr) -> bool:
        """A relation holds the same sum at a level."""
        held = form.free_symbols & set(scaled.variables)
        return any(
            held == other.free_symbols & set(scaled.variables)
            and len({form.diff(x) / other.diff(x) for x in held}) == 1
            for other in relations
        )

    relations = list(filter(is_own, variables.relations))
    own = {k: face.form for k, face in enumerate(faces) if is_own(face.form) and not is_implied(face.form)}
    meanings = [variables.sizes.get(x) for x in scaled.variables]
    exponents = {k: meaning.args[0] for k, meaning in enumerate(meanings) if isinstance(meaning, sympy.exp)}
    return Question(scaled, variables.rates, own, relations, exponents, len(faces))


def _cuts(problem: Problem, question: Question) -> Iterator[list[sympy.Expr]]:
    """No cuts; then levels of the susceptible compartment with the most room; then a level of infection as well.

    Where infection is rare, the sign of L' rests on the mean of the ratios around the cycle of transmission. Means that
    are exact at the equilibrium are too small where that compartment is large, so the cells there have their own.
    """
    scaled = question.scaled
    room = {x: most for x, most in zip(scaled.variables, question.most(), strict=False) if x in problem.system.rates}
    gains = [part for x in room if x in problem.infected for part in sympy.Add.make_args(question.rates[x])]
    meeting = {x for part in gains if len(part.free_symbols & set(room)) > 1 for x in part.free_symbols}
    susceptible, infectious = (
        [x for x in room if x in meeting and (x in problem.infected) == k] for k in (False, True)
    )
    cuts: list[sympy.Expr] = []
    yield cuts
    if len(scaled.variables) > MOST_VARIABLES_CUT:
        return
    if susceptible:
        x = max(susceptible, key=room.__getitem__)
        first = min(FIRST_CUT, room[x] ** 0.5)
        count = min(MOST_CUTS, max(1, math.ceil(math.log(room[x] / first, WIDEST_CELL))))
        levels = (first * (room[x] / first) ** (k / count) for k in reversed(range(count)))
        yield (cuts := [x - rounded(level * scaled.star[x], 3) for level in levels])
    if infectious and room[x := min(infectious, key=room.__getitem__)] > OUTBREAK**3:
        yield [*cuts, x - rounded(OUTBREAK * scaled.star[x], 3)]
