"""A model as the compiler sees it: one graph, with no names and no values, so that code outlives an edit of either."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from epiproof._messages.errors import InputError
from epiproof._messages.notes import note
from epiproof._model.model import Model
from epiproof._model.symbols import INITIAL_MARK, TIME, symbol
from epiproof._simulation.kernel.graph import Graph
from epiproof._simulation.kernel.lowering import Lowering, NotCompiledError
from epiproof._simulation.switches import Freezer, Varies


@dataclass(frozen=True)
class Event:
    condition: int
    fires_at_start: bool
    states: tuple[tuple[int, int], ...]  # compartment, and the node of its new value
    parameters: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class RateGraph:
    graph: Graph
    parameters: int  # the varied come first, then those that all runs share
    varied: int
    derived: tuple[tuple[int, int], ...]  # parameters that follow from earlier ones, and the nodes of their values
    initial: tuple[int, ...]
    rates: tuple[int, ...]
    events: tuple[Event, ...]
    landmarks: tuple[int, ...]  # switches that change nothing, but on which steps must end
    noise_free: tuple[bool, ...]  # by compartment: whether its rate keeps its relative accuracy near zero


def with_inputs(model: Model, varied: Sequence[str]) -> Model:
    """The model in which each varied name is a parameter or an initial value, and nothing else lacks a value."""
    parameters = {parameter.name for parameter in model.parameters}
    model = model.with_values({name: 0 for name in varied if name not in parameters})
    lacking = [p.name for p in model.parameters if p.value is None and p.name not in varied]
    lacking += [c.name + INITIAL_MARK for c in model.compartments if c.initial is None]
    if lacking:
        raise InputError.of("no-values.runs", file=model.file, names=tuple(lacking), first=lacking[0])
    return model


def shared_values(model: Model, varied: Sequence[str]) -> list[float]:
    return [float(model.values[symbol(p.name)]) for p in model.parameters if p.name not in varied]


def build_system(model: Model, varied: Sequence[str], rates: Sequence[sympy.Expr]) -> RateGraph:
    """`rates` are those of the compartments, or of the flows. The model comes from `with_inputs`."""
    graph = Graph()
    names = [*varied, *(p.name for p in model.parameters if p.name not in varied)]
    leaves = {symbol(name): graph.leaf("parameter", index) for index, name in enumerate(names)}
    at_start = Lowering(graph, {**leaves, TIME: graph.number(0)}, hold=False)
    derived = tuple(
        (names.index(p.name), at_start(model.written_out(p.derived)))
        for p in model.parameters
        if p.derived is not None and p.name not in varied
    )
    initial = tuple(
        at_start(symbol(c.name + INITIAL_MARK) if c.name + INITIAL_MARK in varied else model.written_out(c.initial))
        for c in model.compartments
    )
    leaves |= {state: graph.leaf("state", index) for index, state in enumerate(model.states)}
    leaves[TIME] = graph.leaf("time")
    held, instant = Lowering(graph, leaves, hold=True), Lowering(graph, leaves, hold=False)
    rate_nodes = tuple(map(held, rates))
    events = []
    for jump in model.jumps:
        if not jump.is_plain and len(model.jumps) > 1:
            raise NotCompiledError(note("counted.sbml_events"))
        condition = jump.condition if jump.time is None else sympy.Ge(TIME, jump.time)
        starts = jump.fires_at_start or jump.time is not None
        values = {name: instant(model.written_out(value)) for name, value in jump.assignments}
        states = tuple((model.names.index(name), node) for name, node in values.items() if name in model.names)
        parameters = tuple((names.index(name), node) for name, node in values.items() if name not in model.names)
        events.append(Event(held(model.written_out(condition)), starts, states, parameters))
    noise_free = tuple(
        _is_noise_free(model.rates[state.name], state, frozenset(model.states)) for state in model.states
    )
    return RateGraph(
        graph, len(names), len(varied), derived, initial, rate_nodes, tuple(events), _landmarks(model, held), noise_free
    )


def _landmarks(model: Model, held: Lowering) -> tuple[int, ...]:
    """The stops that `simulate` makes at bells and ramps, and one at each quarter of a season."""
    expressions = [*model.rates.values(), *(model.written_out(j.condition) for j in model.jumps if j.time is None)]
    freezer = Freezer(model)
    freezer.freeze(expression for expression in expressions if expression.has(TIME))
    nodes = []
    for switch in freezer.switches.values():
        node = held.define(switch.mode, (sympy.floor if switch.is_floor else sympy.sign)(switch.level, evaluate=False))
        if switch.varies != Varies.WITH_STATE:
            nodes.append(node)
    return (*nodes, *(held(sympy.floor(2 * phase / sympy.pi, evaluate=False)) for phase in freezer.phases))


def _is_noise_free(rate: sympy.Expr, own: sympy.Symbol, states: frozenset[sympy.Symbol]) -> bool:
    """Whether every term is proportional to the compartment itself, or is a gain that subtracts no compartments."""

    def is_gain(part: sympy.Expr) -> bool:
        if part.is_Add or part.is_Mul:
            signs_known = all(not (x.is_Number and x < 0) for x in part.args)
            return (signs_known and all(map(is_gain, part.args))) or (part.is_Add and not part.free_symbols & states)
        return bool(is_gain(part.base) if part.is_Pow else part.is_Symbol or not part.free_symbols & states)

    def is_quiet(term: sympy.Expr) -> bool:
        return own in sympy.Mul.make_args(term) or (is_gain(term) and not (term.is_Number and term < 0))

    return all(map(is_quiet, sympy.Add.make_args(rate)))
