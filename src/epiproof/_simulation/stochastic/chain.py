"""Compiled runs of the chain: Gillespie's direct method, and tau-leaping.

One loop serves both. Reactions that fire singly have a bound on their total rate over a window of time; a candidate
time is drawn from the bound, and is an event with the chance rate/bound (thinning). With constant rates the bound is
the rate, and this is the direct method. In tau-leaping only the reactions that touch a small compartment fire singly,
so that extinction stays exact; the others fire in Poisson numbers, at their rates in the middle of the leap.

The entry function is run(workspace, settings, times, results, values, runs, number of times, first run, key, budget).
`settings` are the horizon, a weight for each compartment, and the parameters.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from enum import IntEnum

from epiproof._simulation.kernel import elementary, switches
from epiproof._simulation.kernel.frame import Frame
from epiproof._simulation.kernel.graph import ON_TIME
from epiproof._simulation.kernel.integrator import Status
from epiproof._simulation.kernel.ir import Code, Kind, Value
from epiproof._simulation.kernel.records import Samples
from epiproof._simulation.kernel.storage import Array, Cell, Storage
from epiproof._simulation.kernel.system import RateGraph
from epiproof._simulation.stochastic.random_numbers import Streams
from epiproof._simulation.stochastic.reactions import Reaction

MAX_UNROLLED_REACTIONS = 60
WINDOWS = 2000  # where rates depend on time, they are bounded over this many windows
BOUND_MARGIN = 1.5
SMALL_COMPARTMENT = 40.0
LEAP_SHARE = 0.05  # of a compartment may come and go in one leap
SLIGHTEST_EVENTS = 1e-9  # in a whole run: a rate that gives fewer is rounding
LARGEST_COUNT = 2.0**53


class Row(IntEnum):
    """The rows of the results. The final state follows them."""

    STATUS = 0
    INFECTIONS = 1
    MOST_WEIGHT = 2  # the greatest weighted sum of the compartments
    HELD_AT_ZERO = 3  # whether an empty compartment had a flow out of it, or a jump below zero
    BOUND_PASSED = 4


def write_chain(
    system: RateGraph, reactions: Sequence[Reaction], infections: Sequence[int], lanes: int, leaping: bool
) -> tuple[str, int]:
    """The IR, and how many numbers its workspace needs. `infections` are the reactions to count."""
    code = Code(lanes)
    storage = Storage(code, rolled=leaping or len(reactions) > MAX_UNROLLED_REACTIONS)
    settings, times, results, values = pointers = [code.parameter(Kind.POINTER) for _ in range(4)]
    runs, time_count, first_run, key, budget = counts = [code.parameter(Kind.COUNT) for _ in range(5)]
    with code.function("run", [storage.workspace, *pointers, *counts]):
        frame = Frame(system, storage)
        with code.counting(0, runs, lanes) as first:
            frame.start(code.constant, settings.plus(1 + frame.size))
            streams = Streams(code.spread(key), code.spread(first_run + first) + code.lane_numbers())
            samples = Samples(frame, times, time_count, values, first)
            batch = _Batch(frame, reactions, infections, streams, settings, leaping)
            with code.loop() as go_on:
                batch.advance(go_on, samples, budget)
            samples.take(math.inf, batch.rows[Row.STATUS].get().equals(Status.DONE), lambda i, _: frame.state[i])
            final = [cell.get() for cell in batch.rows] + [frame.state[i] for i in range(frame.size)]
            for row, value in enumerate(final):
                results.plus(runs * row + first).store(value)
    return code.text(), storage.used * lanes


class _Batch:
    def __init__(
        self,
        frame: Frame,
        reactions: Sequence[Reaction],
        infections: Sequence[int],
        streams: Streams,
        settings: Value,
        leaping: bool,
    ) -> None:
        self.frame, self.reactions, self.infections, self.streams = frame, reactions, infections, streams
        self.code, self.leaping, graph = frame.code, leaping, frame.graph
        self.horizon = settings.load_spread()
        self.weights = [settings.plus(1 + i).load_spread() for i in range(frame.size)]
        self.slightest = SLIGHTEST_EVENTS / self.horizon
        self.rows = [Cell(self.code) for _ in Row]
        self.restart, self.steps = Cell(self.code, True, Kind.MASK), Cell(self.code, 0, Kind.COUNT)
        self.rates = frame.storage.array(len(reactions))
        self.varies = any(graph.depends[rate] & ON_TIME for rate in frame.system.rates)
        read = {int(graph.nodes[n].datum) for n in graph.needed(frame.roots) if graph.nodes[n].operation == "state"}
        self.watched = sorted(read | {r.source for r in reactions if r.source is not None})

    def _fail(self, status: Status, where: Value) -> None:
        self.rows[Row.STATUS].set(status, where & self.rows[Row.STATUS].get().equals(Status.DONE))

    def _rates_at(self, time: Value, state: Array, active: Value) -> list[Value]:
        """Nobody leaves an empty compartment."""
        self.frame.rates(time, state, self.rates)
        rates, held = [], self.code.constant(False, Kind.MASK)
        for j, reaction in enumerate(self.reactions):
            is_off = self.rates[j] < 0.0
            if reaction.source is not None:
                is_empty = state[reaction.source].equals(0.0)
                is_off, held = is_off | is_empty, held | (is_empty & (self.rates[j] > self.slightest))
            rates.append(is_off.choose(0.0, self.rates[j]))
        self.rows[Row.HELD_AT_ZERO].set(1.0, held & active)
        return rates

    def _total(self, values: Sequence[Value]) -> Value:
        return sum(values[1:], values[0]) if values else self.code.constant(0.0)

    def _round(self, where: Value) -> None:
        """After a jump: whole numbers, with the right mean, and with the total kept if that is whole."""
        frame, carry = self.frame, Cell(self.code, self.streams.uniform(where))
        for i in frame.storage.each(frame.size):
            whole = elementary.floor(frame.state[i])
            rest = frame.state[i] - whole + carry.get()
            carry.set(rest - elementary.floor(rest))
            rounded = whole + elementary.floor(rest)
            self.rows[Row.HELD_AT_ZERO].set(1.0, where & (rounded < 0.0))
            self._fail(Status.NOT_FINITE, where & ~(abs(rounded) < LARGEST_COUNT))
            frame.state.update(i, rounded.at_least(0.0), where)

    def advance(self, go_on: Callable[[Value], None], samples: Samples, budget: Value) -> None:
        frame, code = self.frame, self.code
        with code.when(self.restart.get().any()):
            self._fail(Status.ENDLESS_SWITCHING, frame.settle(self._round))
        weight = code.dot(self.weights, [frame.state[i] for i in range(frame.size)])
        self.rows[Row.MOST_WEIGHT].set(weight.at_least(self.rows[Row.MOST_WEIGHT].get()))
        time = frame.time.get()
        self.steps.set(self.steps.get() + 1)
        with code.when(self.steps.get() > budget):
            self._fail(Status.TOO_MANY_STEPS, time < self.horizon)
        active = self.rows[Row.STATUS].get().equals(Status.DONE) & (time < self.horizon)
        go_on(active.any())

        rates = self._rates_at(time, frame.state, active)
        window = self.horizon
        if self.varies or frame.time_switches:
            window = code.fma(self.horizon, 1 / WINDOWS, time).at_most(self.horizon)
        if self.varies:  # the top of a pulse lies at a switch, where the bound must see it
            limit = Cell(code, window)
            has_switch, window = switches.stop_at_time_switch(frame, limit, active), limit.get()
        single = [self._is_single(reaction) for reaction in self.reactions]
        highest = self._highest(rates, window, active) if self.varies else rates
        with code.when((active & ~(self._total(highest) < math.inf)).any()):
            is_alive = self._total([frame.state[i] for i in self.watched]) > 0.0
            self._fail(Status.NOT_FINITE, active & is_alive & ~(self._total(highest) < math.inf))
        if self.leaping:
            window = (time + self._longest_leap(_only(highest, [~mask for mask in single]))).at_most(window)
        is_thinned = self.varies or self.leaping
        bound = self._total(_only(highest, single)) * (BOUND_MARGIN if is_thinned else 1.0)
        candidate = time + self.streams.exponential() / bound
        end = Cell(code, candidate.at_most(window))
        if self.varies:
            switched = has_switch & end.get().equals(limit.get())
        else:
            switched = switches.stop_at_time_switch(frame, end, active)
        samples.take(end.get(), active, lambda i, _: frame.state[i])
        if self.leaping:
            self._leap(rates, single, end.get(), active)
        if is_thinned:
            rates = _only(self._rates_at(end.get(), frame.state, active), single)
        self._fire_one(rates, bound, active & (candidate <= end.get()), is_thinned)
        frame.time.set(end.get(), active)
        self.restart.set(switched | (active & frame.has_moved(frame.state_switches, end.get(), frame.state)))

    def _highest(self, rates: list[Value], window: Value, active: Value) -> list[Value]:
        """The greatest of each rate at the start, middle and end of the window."""
        for time in ((self.frame.time.get() + window) * 0.5, window):
            later = self._rates_at(time, self.frame.state, active)
            rates = [other.at_least(rate) for rate, other in zip(rates, later, strict=True)]
        return rates

    def _is_single(self, reaction: Reaction) -> Value:
        mask = self.code.constant(not self.leaping, Kind.MASK)
        for i in filter(reaction.change, self.watched if self.leaping else ()):
            mask |= self.frame.state[i] < SMALL_COMPARTMENT
        return mask

    def _fire_one(self, rates: Sequence[Value], bound: Value, where: Value, is_thinned: bool) -> None:
        point = where.choose(self.streams.uniform() * bound, math.inf)
        total, earlier = self.code.constant(0.0), self.code.constant(False, Kind.MASK)
        for j, rate in enumerate(rates):
            total = total + rate if j else rate
            reached = point < total
            self._apply(j, (reached & ~earlier).choose(1.0, 0.0))
            earlier = reached
        if is_thinned:
            self.rows[Row.BOUND_PASSED].set(1.0, where & (total > bound))

    def _apply(self, j: int, count: Value) -> None:
        reaction, state = self.reactions[j], self.frame.state
        if reaction.source is not None:
            state[reaction.source] -= count
        for target in reaction.targets:
            state[target] += count
        if j in self.infections:
            self.rows[Row.INFECTIONS].set(self.rows[Row.INFECTIONS].get() + count)

    def _longest_leap(self, rates: Sequence[Value]) -> Value:
        leap = self.code.constant(math.inf)
        for i in self.watched:
            traffic = self._total([rate for rate, r in zip(rates, self.reactions, strict=True) if r.change(i)])
            leap = (self.frame.state[i] * LEAP_SHARE / traffic).at_most(leap)
        return leap

    def _leap(self, rates: Sequence[Value], single: Sequence[Value], end: Value, active: Value) -> None:
        frame, code, state = self.frame, self.code, self.frame.state
        half, leaps = (end - frame.time.get()) * 0.5, [active & ~mask for mask in single]
        middle, counts = frame.storage.array(frame.size), frame.storage.array(len(rates))
        rates = _only(rates, leaps)
        for i in range(frame.size):
            middle[i] = code.fma(code.dot([r.change(i) for r in self.reactions], rates), half, state[i])
        for j, rate in enumerate(_only(self._rates_at(end - half, middle, active), leaps)):
            counts[j] = rate * half * 2.0
        for place in frame.storage.each(len(rates)):
            counts[place] = self.streams.poisson(counts[place])
        for j, reaction in enumerate(self.reactions):
            self._apply(j, counts[j] if reaction.source is None else counts[j].at_most(state[reaction.source]))
        self._fail(Status.NOT_FINITE, ~(self._total([state[i] for i in range(frame.size)]) < LARGEST_COUNT))


def _only(rates: Sequence[Value], masks: Sequence[Value]) -> list[Value]:
    return [mask.choose(rate, 0.0) for rate, mask in zip(rates, masks, strict=True)]
