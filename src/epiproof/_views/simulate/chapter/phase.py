"""A phase portrait in the plane of the main susceptible and the main infectious compartment."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from epiproof._analysis.results import Analysis, Equilibrium
from epiproof._messages.errors import EpiproofError
from epiproof._model.model import Model
from epiproof._model.symbols import INITIAL_MARK, symbol
from epiproof._simulation.results import Simulation
from epiproof._simulation.simulate import simulate
from epiproof._typeset import plots
from epiproof._typeset.document import Block, Ref, Text, vector
from epiproof._typeset.phrasing import sentences
from epiproof._views.shared.common import equilibrium_name
from epiproof._views.shared.context import Context
from epiproof._views.simulate import portrait
from epiproof._views.simulate.chapter import runs

LARGEST = 40  # compartments
STARTS = ((0.95, 0.3), (0.7, 0.85), (0.35, 1.0), (0.1, 0.6), (0.5, 0.04))  # as shares of the main path's reach
DECAY_TIMES = 6  # of the slowest mode, by when a path has visibly arrived
LONGEST = 200  # horizons
IN_VIEW = 2.5  # an unstable equilibrium farther off than this many times the path's reach is not drawn
TOLERANCE = 1e-6
ARRIVED = 0.03  # as a share of the picture


def blocks(context: Context, main: Simulation) -> Iterator[Block]:
    analysis, say, model = context.analysis, context.say, context.model
    if model.features or len(model.names) > LARGEST:
        return
    if (names := _axes(analysis, main)) is None:
        return
    until = _duration(analysis, float(main.t[-1]))
    first = _path(model, {}, until) or main
    reach = {name: first.summaries[name].peak for name in names}
    marked = [
        point
        for point in analysis.equilibria
        if point.stability == "stable" or all(point.state[name] <= IN_VIEW * reach[name] for name in names)
    ]
    reach = {name: max([reach[name], *(point.state[name] for point in marked)]) for name in names}
    if min(reach.values()) <= 0:
        return
    starts = (
        _start(analysis, first, {name: share * reach[name] for name, share in zip(names, shares, strict=True)})
        for shares in STARTS
    )
    paths = [first, *filter(None, (_path(model, start, until) for start in starts if start))]
    plane = vector(map(symbol, names))
    structure = analysis.structure
    whole = (
        len(set(structure.dynamic) - set(structure.decoupled) - {total.eliminated for total in structure.totals}) <= 2
    )
    yield sentences(
        say("phase.figure", ref=Ref("fig:phase"), plane=plane, count=len(paths)),
        None if whole else say("phase.projection"),
        _ends(context, paths, marked, reach),
    )
    labels = [equilibrium_name(analysis, point) for point in marked]
    figure = portrait.phase_portrait(paths, names, marked, context.language, labels)
    yield plots.block(figure, say("phase.caption", plane=plane), "fig:phase")


def _axes(analysis: Analysis, run: Simulation) -> tuple[str, str] | None:
    """The largest compartment that infection draws on, and the largest of those that infect it."""
    model, structure = analysis.model, analysis.structure

    drawn = [
        flow for flow in model.flows if flow.target in structure.infected and flow.source not in structure.infected
    ]
    sources = [flow.source for flow in drawn if flow.source is not None]
    if not sources:
        sources = [
            name for name in structure.dynamic if name not in structure.infected and name not in structure.decoupled
        ]
    driving = {item for rate in structure.new_infections.values() for item in model.written_out(rate).free_symbols}
    numerators = {
        item
        for rate in structure.new_infections.values()
        for item in model.written_out(rate).as_numer_denom()[0].free_symbols
    }
    infectious = [name for name in structure.infected if symbol(name) in (numerators or driving)] or list(
        structure.infected
    )
    if sources and infectious:
        across = sources[0]
        downstream = _downstream(model, across)
        return across, runs.watched(run, [name for name in infectious if name in downstream] or infectious)
    return (structure.dynamic[0], structure.dynamic[1]) if len(structure.dynamic) > 1 else None


def _downstream(model: Model, name: str) -> set[str | None]:
    found: set[str | None] = {name}
    while grown := {flow.target for flow in model.flows if flow.source in found and flow.target} - found:
        found |= grown
    return found


def _duration(analysis: Analysis, horizon: float) -> float:
    stable = [point for point in analysis.equilibria if point.stability == "stable"]
    rates = [-value.real for point in stable for value in point.eigenvalues if value.real < 0]
    return min(max(horizon, DECAY_TIMES / min(rates)), LONGEST * horizon) if rates else 3 * horizon


def _start(analysis: Analysis, main: Simulation, wanted: dict[str, float]) -> dict[str, float] | None:
    """A start near the wanted point with the model's constant totals, and no more people than it ever holds."""
    state = {name: main.summaries[name].initial for name in analysis.structure.dynamic}
    across, upward = wanted
    if upward in _downstream(analysis.model, across):
        most = float(sum(main.series[name] for name in state).max())  # type: ignore[union-attr]
        wanted[across] = max(0.0, min(wanted[across], most - wanted[upward]))
    for total in analysis.structure.totals:
        weights = {name: float(weight.xreplace(analysis.model.values)) for name, weight in total.weights.items()}
        level = sum(weight * state[name] for name, weight in weights.items())
        others = [name for name in weights if name not in wanted]
        if not others:
            wanted[across] = (level - weights.get(upward, 0) * wanted[upward]) / weights.get(across, 1)
            continue
        spare = level - sum(weights.get(name, 0) * value for name, value in wanted.items())
        state |= dict.fromkeys(others, 0.0) | {others[-1]: spare / weights[others[-1]]}
        if -1e-9 * abs(level) < spare < 0:
            state[others[-1]] = 0.0
    state |= wanted
    return state if min(state.values()) >= 0 else None


def _path(model: Model, start: dict[str, float], until: float) -> Simulation | None:
    # Every initial value is fixed, since one may be written in terms of another's parameter.
    changed = replace(model, variants=()).with_values({name + INITIAL_MARK: value for name, value in start.items()})
    try:
        return simulate(changed, until, tolerance=TOLERANCE)
    except EpiproofError:
        return None


def _ends(context: Context, paths: list[Simulation], marked: list[Equilibrium], reach: dict[str, float]) -> Text | None:
    """Where the paths that were drawn end."""
    analysis, say = context.analysis, context.say

    def end_of(path: Simulation) -> Equilibrium | None:
        near = (
            point
            for point in marked
            if point.stability == "stable"
            and all(
                abs(path.summaries[name].final - point.state[name]) < ARRIVED * size for name, size in reach.items()
            )
        )
        return next(near, None)

    ends = [end_of(path) for path in paths]
    found = [point for point in marked if any(point is end for end in ends)]
    if analysis.closed and not analysis.declining and analysis.structure.infected:
        name = list(reach)[1]
        over = all(path.summaries[name].final < ARRIVED * reach[name] for path in paths)
        return say("phase.closed", name=symbol(name)) if over and name in analysis.structure.infected else None
    if (
        analysis.equilibria
        and analysis.complete
        and all(point.stability == "unstable" for point in analysis.equilibria)
    ):
        return say("phase.none_stable")
    if len(found) > 1:
        return say("phase.several", points=tuple(equilibrium_name(analysis, point) for point in found))
    if found and None not in ends:
        return say("phase.all_reach", point=equilibrium_name(analysis, found[0]))
    return None
