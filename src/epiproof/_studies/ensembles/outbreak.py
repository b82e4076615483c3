"""A model made ready for random runs: whole individuals, events, and what it means for an outbreak to take off.

If a line of kind i dies out with the chance q_i, then x_i infected of each kind all die out with the chance
exp(-w.x), where w_i = -ln q_i. An outbreak has taken off once that chance is a thousandth of what it was at the start.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from epiproof._algebra.numeric import Floats
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Formatted, Note, note
from epiproof._model.model import Model
from epiproof._model.symbols import symbol
from epiproof._simulation.simulate import initial_state
from epiproof._simulation.stochastic.branching import extinction_chances
from epiproof._simulation.stochastic.reactions import Reaction, in_head_counts, reactions_of, with_whole_gain
from epiproof._studies.ensembles.chunks import check_whole

MAX_POPULATION = 10**14
TAKE_OFF = math.log(1000)
LEAST_CHANCE = 1e-30
WHOLE = 1e-6  # a count this near a whole number is that number


@dataclass(frozen=True, eq=False)
class Outbreak:
    model: Model  # in head counts
    counts: Mapping[str, int]
    reactions: tuple[Reaction, ...]
    infected: list[int]  # compartments
    infections: list[int]  # the reactions that are new infections
    weights: Floats
    branching: float | None  # the chance of dying out
    notes: tuple[Note, ...]

    @property
    def take_off_weight(self) -> float:
        return float(self.weights @ list(self.counts.values())) + TAKE_OFF

    @property
    def take_off(self) -> dict[str, int]:
        pairs = zip(self.model.names, self.weights.tolist(), strict=True)
        return {name: math.ceil(self.take_off_weight / weight) for name, weight in pairs if weight}


def outbreak_of(model: Model, population: int | None) -> Outbreak:
    from epiproof._analysis.structure.roles import structure_of

    notes: list[Note] = []
    scale, counts = _head_counts(model, population, notes)
    counted = in_head_counts(model, scale, counts)
    try:
        structure = structure_of(model)
    except InputError:
        structure = None
    infected = [model.names.index(name) for name in (structure.infected if structure else ())]
    shares, new = {x: x / scale for x in model.states}, sympy.S.Zero
    for name, rate in structure.new_infections.items() if structure else ():
        gain = scale * model.written_out(rate).xreplace(shares)
        counted, new = with_whole_gain(counted, name, gain), new + gain
    # The tally of new infections is one more counter, so it rises with the very events that it counts.
    reactions, infections = reactions_of(counted, new)
    if not reactions:
        raise InputError.of("no-flows", file=model.file)
    notes += _loose_ends(model, reactions, infected)
    weights, branching = np.zeros(len(model.names)), None
    chances = extinction_chances(counted, reactions, infected) if infected else None
    if isinstance(chances, Note):
        notes.append(chances)
    elif chances is not None:
        weights[infected] = np.abs(np.log(np.maximum(chances, LEAST_CHANCE)))
        branching = float(np.prod(np.power(chances, [counts[model.names[i]] for i in infected])))
    return Outbreak(counted, counts, reactions, infected, infections, weights, branching, tuple(notes))


def _head_counts(model: Model, population: int | None, notes: list[Note]) -> tuple[sympy.Expr, dict[str, int]]:
    start = initial_state(model)
    for name, value in zip(model.names, start.tolist(), strict=True):
        if not 0 <= value <= MAX_POPULATION:
            raise InputError.of("not-a-count", name=name, value=Formatted(value, "g"), most=f"{MAX_POPULATION:.0e}")
    in_shares, scale = start.max(initial=0) <= 1, sympy.S.One
    if population is not None:
        check_whole("population", population, 1, MAX_POPULATION)
        scale = sympy.Integer(population)
        if not in_shares:
            scale /= sympy.Add(*model.initial_values.values())
            notes.append(note("stochastic.rescaled", total=float(start.sum()), population=population))
    elif in_shares and (start % 1).any():
        raise InputError.of("no-population", file=model.file)
    sizes = start * float(scale)
    counts = _rounded(sizes)
    for name, size, count in zip(model.names, sizes.tolist(), counts, strict=True):
        if size and not count:
            raise InputError.of("less-than-one", name=name, size=Formatted(size, ".3g"))
    moved = [
        note("stochastic.from_to", name=symbol(name), old=size, new=count)
        for name, size, count in zip(model.names, sizes.tolist(), counts, strict=True)
        if abs(size - count) > WHOLE
    ]
    notes += [note("stochastic.rounded", changes=tuple(moved[:10]))] * bool(moved)
    return scale, dict(zip(model.names, counts, strict=True))


def _rounded(sizes: Floats) -> list[int]:
    """Each to the nearest whole number, but for the largest, which keeps the total."""
    counts = np.floor(sizes + 0.5)
    if len(counts):
        counts[sizes.argmax()] += round(float((sizes - counts).sum()))
    return [max(0, int(count)) for count in counts]


def _loose_ends(model: Model, reactions: Sequence[Reaction], infected: Sequence[int]) -> list[Note]:
    """A loss and a gain that both need a meeting, yet were not matched, may be one infection typed in two ways."""

    def meets(reaction: Reaction) -> set[sympy.Symbol]:
        met = reaction.rate.free_symbols & set(model.states)
        return set(met) if len(met) > 1 else set()

    losses = [r for r in reactions if r.source not in infected and not r.targets and meets(r)]
    gains = [r for r in reactions if r.source is None and r.targets[0] in infected and meets(r)]
    pairs = {
        (model.states[loss.source], model.states[gain.targets[0]]): None
        for loss in losses
        for gain in gains
        if loss.source is not None and meets(gain) == meets(loss)
    }
    return [note("stochastic.unmatched", source=source, target=target) for source, target in list(pairs)[:3]]
