"""The variables of one batch of runs, and the code that evaluates the model on them and makes its jumps."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from epiproof._simulation.kernel.graph import CURVED, ON_STATE
from epiproof._simulation.kernel.ir import Kind, Value
from epiproof._simulation.kernel.storage import Array, Cell, Storage
from epiproof._simulation.kernel.system import RateGraph

MAX_JUMP_ROUNDS = 100  # of jumps that set each other off at one instant
State = Array | Mapping[int, Value]


class Frame:
    def __init__(self, system: RateGraph, storage: Storage, other_roots: Sequence[int] = ()) -> None:
        self.system, self.storage, self.code = system, storage, storage.code
        graph = self.graph = system.graph
        self.size = len(system.initial)
        roots = self.roots = [
            *system.rates,
            *(event.condition for event in system.events),
            *system.landmarks,
            *other_roots,
        ]
        held = [index for index in graph.needed(roots) if graph.nodes[index].operation == "held"]
        self.time_switches = [index for index in held if not graph.depends[self.inner(index)] & ON_STATE]
        # These can move and move back within a step, so they are also watched along the interpolant.
        self.state_switches = [index for index in held if graph.depends[self.inner(index)] & (ON_STATE | CURVED)]
        reached = graph.needed([*roots, *held, *map(self.inner, held)], self._is_fixed)
        fixed = [index for index in reached if self._is_fixed(index) and graph.nodes[index].operation != "number"]
        self._slots = {index: slot for slot, index in enumerate(fixed)}
        self._fixed = storage.array(len(fixed))
        self._parameters = storage.array(system.parameters)
        self._was_true = storage.array(len(system.events))
        self.time = Cell(self.code)
        self.state = storage.array(self.size)
        self.rates = storage.routine(self._write_rates, len(system.rates))

    def _is_fixed(self, index: int) -> bool:
        return not self.graph.depends[index]

    def inner(self, held: int) -> int:
        return self.graph.nodes[held].operands[0]

    def evaluate(self, roots: Sequence[int], time: Value, state: State, direction: Array | None = None) -> list[Value]:
        """Values within a step: what is fixed comes from the last call of `settle`."""

        def given(index: int) -> Value:
            operation, _, datum = self.graph.nodes[index]
            if index in self._slots:
                return self._fixed[self._slots[index]]
            source = direction if operation == "direction" and direction else state
            return time if operation == "time" else source[int(datum)]

        return self.graph.write(self.code, roots, self._is_fixed, given)

    def _evaluate_afresh(self, roots: Sequence[int]) -> list[Value]:
        def given(index: int) -> Value:
            operation, _, datum = self.graph.nodes[index]
            source = self.state if operation == "state" else self._parameters
            return self.time.get() if operation == "time" else source[int(datum)]

        return self.graph.write(self.code, roots, lambda _: False, given)

    def _write_rates(self, time: Value, state: Array, result: Array) -> None:
        for index, value in enumerate(self.evaluate(self.system.rates, time, state)):
            result[index] = value

    def start(self, varied: Callable[[int], Value], shared: Value) -> None:
        """Take the parameters and the initial state. `settle` must follow."""
        system = self.system
        for index in range(system.parameters):
            is_varied = index < system.varied
            self._parameters[index] = varied(index) if is_varied else shared.plus(index - system.varied).load_spread()
        self.time.set(0.0)
        for index, node in system.derived:
            self._parameters[index] = self._evaluate_afresh([node])[0]
        for index, value in enumerate(self._evaluate_afresh(system.initial)):
            self.state[index] = value
        for index, event in enumerate(system.events):
            self._was_true[index] = 0.0 if event.fires_at_start else 1.0

    def settle(self, after_jumps: Callable[[Value], None] = lambda _: None) -> Value:
        """Make the jumps that are due, and renew what is fixed. Gives the lanes in which jumps go on without end.

        In a lane where no switch has moved, this changes nothing.
        """
        code, events = self.code, self.system.events
        fired = Cell(code, False, Kind.MASK)
        if events:
            rounds, due = Cell(code, 0, Kind.COUNT), self.storage.array(len(events))
            with code.loop() as go_on:
                fired.set(False)
                for index, truth in enumerate(self._evaluate_afresh([event.condition for event in events])):
                    due[index] = truth - self._was_true[index]
                    self._was_true[index] = truth
                    fired.set(fired.get() | (due[index] > 0.0))
                go_on(fired.get().any() & (rounds.get() < MAX_JUMP_ROUNDS))
                rounds.set(rounds.get() + 1)
                for index, event in enumerate(events):
                    targets = [(self.state, place) for place, _ in event.states]
                    targets += [(self._parameters, place) for place, _ in event.parameters]
                    values = self._evaluate_afresh([node for _, node in (*event.states, *event.parameters)])
                    for (array, place), value in zip(targets, values, strict=True):
                        array.update(place, value, due[index] > 0.0)
                after_jumps(fired.get())
        for slot, value in enumerate(self._evaluate_afresh(list(self._slots))):
            self._fixed[slot] = value
        return fired.get()

    def has_moved(self, switches: Sequence[int], time: Value, state: State) -> Value:
        """The lanes in which one of these switches would now take another value than the one that is held."""
        values = self.evaluate([*switches, *map(self.inner, switches)], time, state)
        moved = self.code.constant(False, Kind.MASK)
        for held, now in zip(values, values[len(switches) :], strict=False):
            moved |= (now < held) | (now > held)
        return moved
