"""Invariant regions, and totals that tend to a constant."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy
from sympy.utilities.iterables import connected_components, strongly_connected_components

from epiproof._analysis.results import Structure
from epiproof._model.model import Model
from epiproof._model.symbols import INITIAL_MARK, initial_symbol, symbol
from epiproof._proofs.checker.certificate import Named, Region, Total
from epiproof._proofs.checker.disease_free import DiseaseFree
from epiproof._proofs.checker.elimination import essential, solution
from epiproof._proofs.checker.ratios import normal, vanishes
from epiproof._proofs.checker.region import check_bound, recovers
from epiproof._proofs.checker.settling import check_crowded, check_settled, own_law
from epiproof._proofs.checker.signs import Substitution
from epiproof._proofs.checker.system import REST_MARK, System, by_symbol, weighted, zeros
from epiproof._proofs.reference import Reference
from epiproof._proofs.search import linear
from epiproof._proofs.search.bounds import bounds
from epiproof._proofs.search.problem import Problem, attempt, by_name, names, passes, terms


def regions(reference: Reference, structure: Structure, values: Named, below: Named) -> Iterator[Region]:
    """Sets that hold the initial state and may be invariant."""
    model = reference.model
    bare = Problem(reference, structure, values, Region((), structure.counters, below))
    conserved = tuple(_conserved(bare))
    plain = replace(bare.region, totals=conserved)
    taken = {name for total in conserved for name in total.weights}
    caps, all_caps = _caps(bare, bare.infected, taken), _caps(bare, bare.system.states, taken)
    if caps:
        yield replace(plain, totals=(*conserved, *caps))
    # Without a ceiling on an aquatic stage, no weighted total need fall.
    problem = replace(bare, region=plain)
    choices = [*([cap] for cap in all_caps if len(all_caps) > 1), all_caps] if all_caps != caps else []
    crowded = [replace(plain, totals=(*conserved, *choice)) for choice in choices]
    needed = (
        [r for r in crowded if _is_bounded(replace(bare, region=r))] if crowded and not _is_bounded(problem) else []
    )
    yield from needed
    yield plain
    if reached := [total for total in limits(problem) if _start_leaves(model, total) == 0]:
        yield replace(plain, totals=(*conserved, *reached))
    yield from crowded
    for ceiling in _whole_ceilings(problem):
        if _start_leaves(model, ceiling) >= 0:
            yield from (replace(region, totals=(*region.totals, ceiling)) for region in (*needed, plain))


def _is_bounded(problem: Problem) -> bool:
    return bool(attempt(lambda: any(passes(check_bound, problem.system, bound) for bound in bounds(problem))))


def _whole_ceilings(problem: Problem) -> Iterator[Total]:
    """Births such as 1 - v C turn negative in a large population. Keep it below its own level, or below 1/v."""
    for group in problem.populations:
        own, allowed = sizes_and_limits(problem.system, group)
        rest = group[0].name + REST_MARK
        for level in (*own, *allowed) if allowed else ():
            yield Total(dict.fromkeys((*names(group), rest), sympy.S.One), level, rest)


def sizes_and_limits(system: System, group: list[sympy.Symbol]) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """The a/k of W' = a - k x - ..., and the a/c of each rate that is a - c x - ... while its compartment is empty."""

    def balances(rate: sympy.Expr) -> list[sympy.Expr]:
        change = terms(rate, system.states)
        losses = (normal(-change[x]) for x in group if x in change and 1 in change)
        return [normal(change[1] / loss) for loss in dict.fromkeys(losses) if system.positive_constant(loss)]

    allowed = [level for x in group for level in balances(system.rates[x].xreplace(zeros([x])))]
    return balances(sympy.Add(*(system.rates[x] for x in group))), allowed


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


def _caps(problem: Problem, owners: Iterable[sympy.Symbol], taken: set[str]) -> list[Total]:
    """A factor such as 1 - X or N - I - R in the rates of the owners is a compartment that the file leaves out."""
    system, found, taken = problem.system, [], set(taken)
    rates = [problem.model.rates[x.name] for x in owners]
    factors = {problem.fixed(f) for rate in rates for product in rate.atoms(sympy.Mul) for f in product.args}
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
    """The totals of the settled populations, and the populations whose size W has W' = a - k W."""
    system = problem.system
    found = [total for population in system.settled for total in population]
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


def weighted_limits(problem: Problem) -> tuple[Total, ...]:
    """For each population that `limits` leaves out, a weighted total with W' = a - k W, where there is one.

    With deaths from the disease, S + E + I + R (gamma + d)/gamma is such a total.
    """
    system, found = problem.system, []
    taken = {name for total in (*system.totals, *limits(problem)) for name in total.weights}
    for group in problem.populations:
        if len(group) == 1 or taken & set(names(group)):
            continue
        changes = [terms(system.rates[x], system.states) for x in group]
        parts = dict.fromkeys(part for change in (*changes, group) for part in change if part != 1)
        losses = (normal(-sympy.Add(*(change.get(x, 0) for change in changes))) for x in group)
        for rate in filter(system.positive_constant, dict.fromkeys(losses)):
            rows = [[c.get(p, 0) + rate * int(p == x) for x, c in zip(group, changes, strict=True)] for p in parts]
            if weights := attempt(linear.null_vector, rows):
                level = normal(sympy.Add(*(w * c.get(1, 0) for w, c in zip(weights, changes, strict=True))) / rate)
                total = Total(dict(zip(names(group), weights, strict=True)), level, _least_needed(problem, group).name)
                if passes(system.in_the_limit, [total]):
                    found.append(total)
                    break
    return tuple(found)


def settled(problem: Problem, state: Substitution) -> tuple[tuple[Total, ...], ...]:
    """The populations that tend to their disease-free size by a law of their own that is not linear."""
    system = problem.system
    found: list[tuple[Total, ...]] = []
    own = [x for x in system.rates if not x.name.endswith(REST_MARK)]
    flows = [(symbol(f.source), symbol(f.target)) for f in problem.model.flows if f.source and f.target]
    flows = [flow for flow in flows if set(flow) <= set(own)]
    # First each population as a whole, then with its stages apart.
    for links in (flows, [flow for flow in flows if set(flow) & set(problem.infected)]):
        classes = [[x for x in own if x in group] for group in connected_components((own, links))]
        changes = [normal(sympy.Add(*(system.rates[x] for x in group))) for group in classes]
        needs = [(i, j) for i, change in enumerate(changes) for j, group in enumerate(classes) if change.has(*group)]
        for block in strongly_connected_components((list(range(len(classes))), needs)):
            if all(part == 1 or part.is_Symbol for k in block for part in terms(changes[k], own)):
                continue
            population = tuple(
                Total(
                    dict.fromkeys(names(group), sympy.S.One),
                    normal(sympy.Add(*group).xreplace(state)),
                    _least_needed(problem, group).name,
                )
                for group in (classes[k] for k in sorted(block))
            )
            if len(population) == 1 and not population[0].level.free_symbols <= system.constants:
                population = (attempt(_at_exact_level, system, population[0]) or population[0],)
            wider = replace(system, settled=(*found, population))
            if population not in found and passes(check_settled, system, population) and passes(wider.at_rest):
                found.append(population)
    return tuple(found)


def _at_exact_level(system: System, total: Total) -> Total | None:
    """One population may have a rational size though the disease-free state as a whole is only enclosed."""
    (z,), (rate,) = own_law(system, [total])
    level = solution(essential(rate, system.parameters), z, system.parameters)
    return None if level is None else replace(total, level=level)


def living(problem: Problem, free: DiseaseFree) -> tuple[Total, ...]:
    """The other populations with a law of their own that is not linear, which holds only without infection."""
    system, found = problem.system, []
    face = system.face(free.infected)
    taken = {name for total in system.populations for name in total.weights}
    for population in problem.populations:
        group = [x for x in population if not x.name.endswith(REST_MARK)]
        for held in (group, *([x] for x in group if free.state[x] != 0)):
            healthy = [x for x in held if x in face.rates]
            change = terms(sympy.Add(*(face.rates[x] for x in healthy)), face.states)
            if taken & set(names(held)) or all(part == 1 or part.is_Symbol for part in change):
                continue
            level = normal(sympy.Add(*held).xreplace(free.state))
            total = Total(dict.fromkeys(names(held), sympy.S.One), level, _least_needed(problem, healthy).name)
            on_face = replace(total, weights=dict.fromkeys(names(healthy), sympy.S.One))
            if passes(check_crowded, face, on_face) and recovers(system, sympy.Add(*held), free.infected):
                found.append(total)
                break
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
