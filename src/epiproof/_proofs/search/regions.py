"""Invariant regions, and totals that tend to a constant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy

from epiproof._analysis.results import Structure
from epiproof._model.model import Model
from epiproof._model.symbols import INITIAL_MARK, initial_symbol, symbol
from epiproof._proofs.checker.certificate import Named, Region, Total
from epiproof._proofs.checker.ratios import normal, vanishes
from epiproof._proofs.checker.system import REST_MARK, by_symbol, weighted, zeros
from epiproof._proofs.reference import Reference
from epiproof._proofs.search.problem import Problem, by_name, names, passes, terms


def regions(reference: Reference, structure: Structure, values: Named, below: Named) -> Iterator[Region]:
    """Sets that hold the initial state and may be invariant."""
    model = reference.model
    bare = Problem(reference, structure, values, Region((), structure.counters, below))
    conserved = tuple(_conserved(bare))
    plain = replace(bare.region, totals=conserved)
    if caps := _caps(bare, {name for total in conserved for name in total.weights}):
        yield replace(plain, totals=(*conserved, *caps))
    yield plain
    if reached := [total for total in limits(replace(bare, region=plain)) if _start_leaves(model, total) == 0]:
        yield replace(plain, totals=(*conserved, *reached))


def _conserved(problem: Problem) -> Iterator[Total]:
    model, taken = problem.model, set(problem.region.counters)
    starts = {initial_symbol(name): value for name, value in model.initial_values.items()}
    for total in problem.structure.totals:
        weights = {name: problem.fixed(weight) for name, weight in total.weights.items()}
        if taken & set(weights):
            continue
        taken |= set(weights)
        level = problem.fixed(total.level)
        if any(part.name.endswith(INITIAL_MARK) for part in level.free_symbols):
            all_fixed = len(problem.values) == len(model.parameters) and level.xreplace(starts).is_number
            level = level.xreplace(starts) if all_fixed else _level_name(model, weights)
        yield Total(weights, level, _least_needed(problem, list(by_symbol(weights))).name)


def _level_name(model: Model, weights: Named) -> sympy.Symbol:
    """N(0), where the file calls the total N."""
    known = (name.name for name, meaning in model.definitions.items() if meaning == weighted(weights))
    return initial_symbol(next(known, f"N_{next(iter(weights))}"))


def _least_needed(problem: Problem, group: list[sympy.Symbol]) -> sympy.Symbol:
    """The uninfected compartment that the fewest of the written rates name."""
    rates = [compartment.rate for compartment in problem.model.compartments]
    return min(reversed(group), key=lambda x: (x in problem.infected, sum(rate.has(x) for rate in rates)))


def _caps(problem: Problem, taken: set[str]) -> list[Total]:
    """A factor such as 1 - X or N - I - R is a compartment that the file leaves out."""
    system, found = problem.system, []
    factors = {f for x in problem.infected for product in system.rates[x].atoms(sympy.Mul) for f in product.args}
    for form in sorted(
        (f for f in factors if f.is_Add and f.is_polynomial(*system.states)), key=lambda f: (-len(f.args), str(f))
    ):
        held = [x for x in system.rates if form.has(x)]
        weights, level = by_name({x: -form.diff(x) for x in held}), form.xreplace(zeros(held))
        if held and not taken & set(weights) and all(map(system.positive_constant, (level, *weights.values()))):
            scale = weights[held[0].name]
            weights = {name: weight / scale for name, weight in weights.items()}
            rest = held[0].name + REST_MARK
            total = Total({**weights, rest: sympy.S.One}, level / scale, rest)
            if _start_leaves(problem.model, total) >= 0:
                found.append(total)
                taken |= set(weights)
    return found


def _start_leaves(model: Model, total: Total) -> sympy.Expr:
    """What the initial state leaves of the level: 0 if the file gives none."""
    held = weighted({name: weight for name, weight in total.weights.items() if name in model.names})
    left = (total.level - held).xreplace({symbol(name): value for name, value in model.initial_values.items()})
    left = left.xreplace(model.values)
    return left if left.is_number else sympy.S.Zero


def limits(problem: Problem) -> tuple[Total, ...]:
    """The populations whose size W has W' = a - k W."""
    system, found = problem.system, []
    for group in problem.populations:
        change = sympy.Add(*(system.rates[x] for x in group)).xreplace(system.eliminated)
        if not vanishes(change) and (rate := normal(-change.diff(group[0]))).free_symbols <= system.constants:
            if rate == 0 or set(group) <= set(problem.infected) or len(group) == 1:
                continue
            level = normal(change / rate + sympy.Add(*group))
            total = Total({x.name: sympy.S.One for x in group}, level, _least_needed(problem, group).name)
            if passes(system.in_the_limit, [total]):
                found.append(total)
    return tuple(found)


def ceilings(problem: Problem) -> tuple[Total, ...]:
    """The populations whose size W has W' < a - k W, as when the disease kills."""
    system, found = problem.system, []
    for group in problem.populations:
        change = terms(sympy.Add(*(system.rates[x] for x in group)), system.states)
        rest = group[0].name + REST_MARK
        for rate in dict.fromkeys(-change[x] for x in group if x in change and 1 in change):
            weights = {**dict.fromkeys(names(group), sympy.S.One), rest: sympy.S.One}
            if passes(system.in_the_limit, [total := Total(weights, change[1] / rate, rest)]):
                found.append(total)
                break
    return tuple(found)
