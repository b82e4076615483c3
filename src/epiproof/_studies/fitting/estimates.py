"""From the minima to estimates: which the data determine, and their intervals."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epiproof._messages.errors import ComputationError
from epiproof._messages.notes import Note, note
from epiproof._model.model import Model
from epiproof._model.symbols import R0, symbol, symbols
from epiproof._studies.fitting.descent import Minima
from epiproof._studies.fitting.likelihood import Likelihood, Local
from epiproof._studies.fitting.profiles import CRITICAL, End, Quantity, coordinate, profile
from epiproof._studies.fitting.r0 import r0_quantity, r0_value
from epiproof._studies.fitting.results import Estimate, Floats, Status
from epiproof._studies.fitting.starts import from_points

FLAT = 1e-10  # an eigenvalue of the information, once that is scaled to a unit diagonal
NO_EFFECT = 1e-10  # the curvature of the cost in one coordinate
INVOLVED = 1e-3  # the share of a gradient that lies along the flat directions
IDLE_Z = 0.02
MOST_RESTARTS = 8


class Best(NamedTuple):
    point: Floats
    cost: float
    hessian: Floats
    model: Model
    estimates: dict[str, Estimate]
    r0: Estimate | None
    extremes: Floats  # the points at the ends of the intervals
    notes: list[Note]


@dataclass(frozen=True)
class _Target:
    name: str | None  # None for R0
    quantity: Quantity
    value: Callable[[Floats], float]


def estimate(model: Model, likelihood: Likelihood, minima: Minima) -> Best:
    """A profile may find a better fit than any start did. The work then begins again from there."""
    for _ in range(MOST_RESTARTS):
        order = np.argsort(minima.local.cost)
        order = order[minima.local.cost[order] < minima.local.cost.min() + CRITICAL**2]
        points, local = minima.points[order], Local(*(part[order] for part in minima.local))
        notes = [] if minima.settled[order[0]] else [note("fit.unsettled")]
        fitted = _with_estimates(model, likelihood.values(points[0]))
        targets = list(_targets(fitted, likelihood, points[0], notes))
        lost = _unidentified(targets, points[0], local.hessian[0], likelihood.count, notes)
        profiled = [target for target in targets if target not in lost and _varies(target, points[0])]
        pairs = profile(likelihood, [target.quantity for target in profiled], points, local)
        if isinstance(pairs, list):
            break
        minima = from_points(likelihood, np.vstack((pairs, points)))
    else:
        raise ComputationError.of("no-best-fit")
    found = {target.name: Estimate(target.value(points[0]), None, None, Status.NOT_IDENTIFIED) for target in lost}
    for target, ends in zip(profiled, pairs, strict=True):
        if target.name and _is_idle(ends):
            found[target.name] = Estimate(target.value(points[0]), None, None, Status.NOT_IDENTIFIED)
            notes.append(note("fit.no_effect", name=symbol(target.name)))
        else:
            found[target.name] = _interval(target, ends, points[0], likelihood, model.fitted, notes)
    notes += _other_minima(model.fitted, likelihood, points, local, found)
    extremes = np.array([points[0], *(end.inside.point for pair in pairs for end in pair)])
    estimates = {name: found[name] for name in model.fitted}
    return Best(points[0], float(local.cost[0]), local.hessian[0], fitted, estimates, found.get(None), extremes, notes)


def _with_estimates(model: Model, values: Floats) -> Model:
    """An estimate on a bound is that bound exactly, since the float nearest to 5/9 lies above it."""
    ranges = {part.name: (part.low, part.high) for part in model.parameters}
    return model.with_values(
        {
            name: next((end for end in ranges.get(name, ()) if float(end) == value), value)
            for name, value in zip(model.fitted, values.tolist(), strict=True)
        }
    )


def _targets(model: Model, likelihood: Likelihood, point: Floats, notes: list[Note]) -> Iterator[_Target]:
    def value_at(index: int) -> Callable[[Floats], float]:
        return lambda place: float(likelihood.values(place)[index])

    for index, name in enumerate(model.fitted):
        yield _Target(name, coordinate(index, likelihood), value_at(index))
    if r0 := r0_quantity(model, likelihood, point, notes):
        yield _Target(None, r0, lambda place: r0_value(float(r0.measure(place[None])[0][0])))


def _is_idle(ends: tuple[End, End]) -> bool:
    """Whether the cost is the same over the whole range."""
    return all(end.outcome == "open" and end.inside.z < IDLE_Z for end in ends)


def _varies(target: _Target, point: Floats) -> bool:
    return bool(target.quantity.measure(point[None])[1].any())


def _unidentified(
    targets: Sequence[_Target], point: Floats, hessian: Floats, count: int, notes: list[Note]
) -> list[_Target]:
    """Those that change along a direction in which no prediction changes. Their profiles end only at some range."""
    curvatures = hessian.diagonal()[:count]
    idle = curvatures < NO_EFFECT
    scale = np.where(idle, 1, 1 / np.sqrt(np.maximum(curvatures, NO_EFFECT)))
    sizes, directions = np.linalg.eigh(hessian[:count, :count] * np.outer(scale * ~idle, scale * ~idle))
    flat = directions[:, sizes < FLAT]
    lost = []
    for target in targets:
        gradient = target.quantity.measure(point[None])[1][0, :count] * scale
        if np.linalg.norm(gradient @ flat) > INVOLVED * np.linalg.norm(gradient):
            lost.append(target)
    # A parameter with no effect here may have one further off, as a rate that is too fast to see. Its profile tells.
    lost = [target for target in lost if not (target.name and idle[targets.index(target)])]
    if tied := [target.name for target in lost if target.name]:
        notes.append(note("fit.not_identified", names=symbols(tied)))
    if lost and lost[-1].name is None:
        notes.append(note("fit.r0_not_identified"))
    return lost


def _interval(
    target: _Target,
    ends: tuple[End, End],
    point: Floats,
    likelihood: Likelihood,
    names: Sequence[str],
    notes: list[Note],
) -> Estimate:
    name, value = R0 if target.name is None else symbol(target.name), target.value(point)
    low, high = (target.value(end.inside.point) if end.outcome == "found" else None for end in ends)
    held = _on_bounds(point, likelihood)
    if target.name and held[index := names.index(target.name)]:
        is_range = value in likelihood.ranges[:, index]
        notes.append(note("fit.on_bound" if is_range else "fit.runs_away", name=name, value=value))
        return Estimate(value, low, high, Status.ON_BOUND)
    if any(end.outcome not in ("found", "open") for end in ends):
        notes.append(note("fit.undecided", name=name))
        return Estimate(value, low, high, Status.UNDECIDED)
    if low is None or high is None:
        side = "both" if low is high else "below" if low is None else "above"
        notes.append(note(f"fit.open_{side}", name=name))
        return Estimate(value, low, high, Status.OPEN)
    stopped = (_on_bounds(ends[0].inside.point, likelihood) | _on_bounds(ends[1].inside.point, likelihood)) & ~held
    if others := [other for other, is_stopped in zip(names, stopped, strict=True) if is_stopped]:
        notes.append(note("fit.range_limited", name=name, others=symbols(others)))
    return Estimate(value, low, high, Status.DETERMINED)


def _on_bounds(point: Floats, likelihood: Likelihood) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
    return np.asarray((point <= likelihood.box[0]) | (point >= likelihood.box[1]))[: likelihood.count]


def _other_minima(
    names: Sequence[str], likelihood: Likelihood, points: Floats, local: Local, found: dict[str | None, Estimate]
) -> list[Note]:
    """A second minimum within the cost of the intervals, with a ridge between it and the best."""
    if len(points) == 1 or any(item.status != Status.DETERMINED for item in found.values()):
        return []
    apart = likelihood.cost((points[1:] + points[0]) / 2) > local.cost[1:] + 0.1
    if not apart.any():
        return []
    values = likelihood.values(points[1:][apart][0])
    return [note("fit.second_minimum", names=symbols(names), values=tuple(float(f"{x:.4g}") for x in values))]
