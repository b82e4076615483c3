"""Critical values, checked against the model itself where the formula of R0 does not hold over a whole range."""

from __future__ import annotations

import math
from dataclasses import replace

import sympy

from epiproof._algebra.numeric import as_float
from epiproof._analysis.r0.reproduction import reproduction_of
from epiproof._analysis.r0.rule import SWITCHES
from epiproof._analysis.r0.thresholds import crossings, scan_grid
from epiproof._analysis.results import Reproduction, Structure, Threshold
from epiproof._analysis.structure.system import with_ties
from epiproof._messages.errors import EpiproofError
from epiproof._messages.notes import Certainty
from epiproof._model.flows import monomials
from epiproof._model.model import Model
from epiproof._model.parts import Parameter
from epiproof._model.populations import with_sizes_followed
from epiproof._model.symbols import symbol, symbols

MOST_SCANNED = 4  # parameters; each costs some fifty analyses


def with_checked_thresholds(r0: Reproduction, model: Model, structure: Structure) -> Reproduction:
    """A switch may flip on the way to a critical value, or another disease-free state may take over."""
    rates = [model.rates[name] for name in structure.dynamic]
    switches = set().union(*(rate.atoms(*SWITCHES) for rate in rates))
    empty = dict.fromkeys(symbols(structure.infected), sympy.S.Zero)
    healthy = [rate.xreplace(empty) for rate in rates]
    shaping = set().union(*(rate.free_symbols for rate in healthy))
    switched = set().union(*(switch.xreplace(empty).free_symbols for switch in switches))
    if switched & {*model.states}:
        switched |= shaping
    doubtful = switched if all(_is_affine(rate, model) for rate in healthy) else switched | shaping
    suspects = [p for p in model.parameters if p.name in r0.thresholds and symbol(p.name) in doubtful]
    if not suspects:
        return r0
    checked, scans = dict(r0.thresholds), MOST_SCANNED
    for parameter in suspects:
        varied = with_ties(with_sizes_followed(model, [parameter.name]))

        def excess(value: float, name: str = parameter.name, varied: Model = varied) -> float:
            try:
                found = reproduction_of(varied.with_values({name: float(f"{value:.13g}")}), formula=False)
            except EpiproofError:
                return math.nan
            return math.nan if found is None or found.value is None else found.value - 1

        before = r0.thresholds[parameter.name]
        values = [value for value in before.values if abs(excess(value)) < 1e-8]
        kept = len(values) == len(before.values) > 0
        if symbol(parameter.name) in switched and (scans := scans - 1) >= 0:
            more = crossings(excess, _grid_with_switches(parameter, model, switches))
            values += [value for value in more if not any(math.isclose(value, known, rel_tol=1e-7) for known in values)]
        checked[parameter.name] = Threshold(
            tuple(sorted(values)), before.formula if kept else None, Certainty.NUMERICAL
        )
    return replace(r0, thresholds=checked)


def _grid_with_switches(parameter: Parameter, model: Model, switches: set[sympy.Basic]) -> list[float]:
    """Values throughout the range, with one just either side of each value at which a condition flips."""
    grid, name = scan_grid(parameter, 2), symbol(parameter.name)
    others = {other: value for other, value in model.values.items() if other != name}
    levels = ((switch.lhs - switch.rhs).xreplace(others) for switch in switches if switch.is_Relational)

    def zeros(level: sympy.Expr) -> list[float]:
        return crossings(lambda value: as_float(level.xreplace({name: sympy.Float(value)})), grid)

    flips = [flip for level in levels if level.free_symbols == {name} for flip in zeros(level)]
    beside = (flip + side * abs(flip) for flip in flips for side in (-1e-9, 1e-9))
    return sorted({*grid, *(value for value in beside if grid[0] <= value <= grid[-1])})


def _is_affine(rate: sympy.Expr, model: Model) -> bool:
    varying = (term.as_independent(*model.states, as_Add=False)[1] for term in monomials(rate, {}))
    return all(part == 1 or part.is_Symbol for part in varying)
