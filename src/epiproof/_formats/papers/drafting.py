"""One system as the lines of a model file. Each says where it came from, and what the paper leaves open is marked."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from epiproof._formats.papers.amounts import Amount
from epiproof._formats.papers.claims import Claim, Claims
from epiproof._formats.papers.definitions import Definitions
from epiproof._formats.papers.manuscript import Manuscript
from epiproof._formats.papers.meaning import is_readable, meaning, number_of
from epiproof._formats.papers.relations import Equation
from epiproof._formats.papers.results import Line, System
from epiproof._formats.papers.spelling import MAX_LENGTH, names_in, replaced
from epiproof._formats.papers.systems import rate_of
from epiproof._formats.papers.values import Printed, Values
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Note, note
from epiproof._model.symbols import symbol
from epiproof._model.text import formula_text

_SHOWN = 6  # competing values in one comment


class Draft:
    def __init__(self, paper: Manuscript, equations: Sequence[Equation], other_states: Collection[str]) -> None:
        self.paper, self.equations = paper, equations
        self.spelling = paper.spelling(equations)
        self.states = [self.spelling.name(item.state) for item in equations]
        # What may belong to an equation is set behind a sign that the reader refuses, so that it cannot pass unseen.
        self.rates = [
            " … ".join(map(self.spelling.text, filter(None, (rate_of(item), item.stray)))) for item in equations
        ]
        self.called = dict(self.spelling.called)
        self.values = Values(paper, self.spelling)
        self.definitions = Definitions(paper, self.spelling, self.values)
        self.definitions.choose(self.rates, self.called, (equations[0].offset, equations[-1].formula.end), other_states)
        self.formulas = {name: item.text for name, item in self.definitions.chosen.items()}
        for item in self.definitions.chosen.values():
            self.called = dict(item.called) | self.called
        self.notes: list[Note] = []
        self.numbers: dict[str, float] = {}

    @cached_property
    def texts(self) -> list[str]:
        return [*self.rates, *self.formulas.values()]

    @cached_property
    def built_in(self) -> set[str]:
        """t is time and pi is 3.14..., unless the paper's table or their use makes them parameters."""
        is_listed = any(item.in_table and item.amount.value for item in self.values.candidates("t"))
        is_periodic = any(re.search(r"(sin|cos)\(.*\bpi\b|^2\*pi/", text) for text in self.texts)
        holds = {
            "t": not is_listed or "t" in self.called.values(),
            "pi": is_periodic and not self.values.candidates("pi"),
        }
        return {name for name in holds if holds[name]}

    @cached_property
    def parameters(self) -> list[str]:
        names = dict.fromkeys(name for text in self.texts for name in names_in(text))
        return [name for name in names if name not in {*self.states, *self.formulas, *self.built_in}]

    @cached_property
    def unit(self) -> str:
        return self.values.unit(self.parameters)

    def _line(
        self, statement: str, name: str, offset: int | None = None, *remarks: Note, doubt: Note | None = None
    ) -> Line:
        entry = self.values.entries.get(name)
        source = None if offset is None else note("paper.source", place=self.paper.source.place(offset).label)
        if source and entry and entry.source and entry.offset == offset:
            source = note("paper.cited", cited=entry.source, source=source)
        description = self.values.descriptions.get(name, "")[:200]
        return Line(statement, source, description, self.values.units.get(name, ""), remarks, doubt)

    def system(self, is_own: Callable[[int], bool]) -> System:
        has_values = any(
            item.in_table or item.amount.value not in (0, 1)
            for name in self.parameters
            for item in self.values.candidates(name)
        )
        values = list(map(self._value if has_values else self._bare, self.parameters))
        if not has_values:  # the reader would join an unfinished line to a range below it
            values.sort(key=lambda line: line.doubt is not None)
        self.notes += [note("paper.no_values")] * (bool(values) and not has_values)
        changing = {
            self.spelling.name(item.state) for item in self.paper.equations if item.state and item.formula.displayed
        }
        self.notes += [note("paper.has_equation", name=name) for name in self.parameters if name in changing]
        starts = list(self._initial_values(has_values or not values))
        has_one_set = not any(item.amount.value != 0 for name in self.parameters for item in self.values.others(name))
        names = [*self.parameters, *self.formulas]
        claims = Claims(self.paper, self.definitions, self.states, names).found(
            is_own, has_one_set_of_values=has_one_set
        )
        blocks = [
            [Line(f"{key}: {text}") for key, text in (("title", self.paper.title), ("time", self.unit)) if text],
            list(map(self._equation, self.states, self.rates, self.equations)),
            list(map(self._formula, self.formulas)),
            values,
            starts,
            list(map(self._claim, claims)),
        ]
        rates = dict(zip(self.states, map(self._written_out, self.rates), strict=True))
        return System(
            self.paper.source.place(self.equations[0].offset),
            tuple(self.states),
            {name: text for name, text in rates.items() if text},
            self.numbers,
            tuple(self.parameters),
            tuple(claim.text for claim in claims if not claim.doubt),
            tuple(line for block in blocks if block for line in (Line(), *block))[1:],
            tuple(self.notes),
        )

    def _claim(self, claim: Claim) -> Line:
        if claim.doubt:
            return self._line(f"# claim {claim.text}", "", claim.offset, note(claim.doubt))
        return self._line(f"claim {claim.text}", "", claim.offset)

    @cached_property
    def _readable(self) -> dict[str, str]:
        return {name: text for name, text in self.formulas.items() if is_readable(text, self.states)}

    def _written_out(self, text: str) -> str:
        while not set(names_in(text)).isdisjoint(self._readable) and len(text) <= MAX_LENGTH:
            text = replaced(text, self._readable)
        try:
            return formula_text(meaning(text, self.states, self.built_in))
        except InputError:
            return ""

    def _fault(self, name: str, text: str) -> Note | None:
        if " … " in text or "{cases}" in text:
            return note("paper.stray" if " … " in text else "paper.cases", name=name)
        try:
            meaning(text, self.states, self.built_in)
        except InputError as error:
            why = error.cause.values.get("cause", error.cause) if isinstance(error.cause, Note) else error.cause
            return note("paper.unreadable", name=name, why=why)
        return None

    def _equation(self, state: str, rate: str, printed: Equation) -> Line:
        return self._line(f"d{state}/dt = {rate}", state, printed.offset, doubt=self._fault(f"d{state}/dt", rate))

    def _formula(self, name: str) -> Line:
        item, others = self.definitions.chosen[name], self._all_printed(name)
        remarks = [note("paper.took_formula", name=name, others=others)] if others else []
        self.notes += remarks
        return self._line(f"{name} = {item.text}", name, item.offset, *remarks, doubt=self._fault(name, item.text))

    def _listed(self, values: Sequence[Printed]) -> tuple[Note, ...]:
        return tuple(
            note("paper.printed_at", text=item.amount.text[:80], place=self.paper.source.place(item.offset).label)
            for item in values[:_SHOWN]
        )

    def _all_printed(self, name: str) -> tuple[Note, ...]:
        rivals = [
            Printed(Amount(item.text, None), item.offset, item.in_table) for item in self.definitions.rivals(name)
        ]
        return self._listed([*self.values.candidates(name), *rivals])

    def _open(self, name: str, reason: str) -> Line:
        doubt = note(f"paper.{reason}", name=name, values=self._all_printed(name), arguments=self.called.get(name, ""))
        return self._line(f"{name} =", name, doubt=doubt)

    def _value(self, name: str) -> Line:
        found, count = self.values.settled(name), len(self._all_printed(name))
        if self.called.get(name, "t") != "t" or (name in self.called and not count):
            return self._open(name, "competing" if count > 1 else "function")
        if found is None:
            return self._open(name, "competing" if count > 1 else "unclear" if count else "missing")
        printed = found.amount
        if printed.unit and not printed.is_rate and self._only_multiplies(name):
            if (printed.value or 0) > 1:
                return self._open(name, "duration")
            printed = replace(printed, is_rate=True)  # tables write 1/14 days for a rate
        value, remarks = printed.converted(self.unit), []
        assert value.value is not None
        if value != printed:
            self.values.units.pop(name, None)
            remarks.append(
                note("paper.converted", name=name, unit=note(f"paper.{printed.unit}"), to=note(f"paper.{self.unit}"))
            )
        if others := self._listed(self.values.others(name)):
            remarks.append(note("paper.took_table", name=name, others=others))
        remarks += [note("paper.held_constant", name=name)] * (name in self.called)
        self.notes += remarks
        self.numbers[name] = value.value
        bounds = self.values.ranges.get(name, "")
        bounds = bounds if bounds and _is_within(value.value, bounds) else "[-inf, inf]" * (value.value < 0)
        return self._line(f"{name} = {value.text}{f' in {bounds}' * bool(bounds)}", name, found.offset, *remarks)

    def _only_multiplies(self, name: str) -> bool:
        texts = [text for text in self.texts if name in names_in(text) and is_readable(text, self.states)]
        return all(meaning(text, self.states).is_polynomial(symbol(name)) for text in texts)

    def _bare(self, name: str) -> Line:
        """In a file with no values at all, a parameter needs none."""
        if self.called.get(name, "t") != "t":
            return self._open(name, "function")
        remarks = [note("paper.held_constant", name=name)] * (name in self.called)
        self.notes += remarks
        if others := self._all_printed(name):
            remarks.append(note("paper.also", name=name, others=others))
        return self._line(f"{name} in {self.values.ranges.get(name, '[0, inf]')}", name, None, *remarks)

    def _initial_values(self, are_wanted: bool) -> Iterator[Line]:
        """A model has all of its initial values or none, so those of an incomplete set stand as comments."""
        found = {f"{state}(0)": self.values.initial(state, self.parameters) for state in self.states}
        if not any(map(self.values.candidates, found)):
            return
        if missing := tuple(name for name, item in found.items() if not item):
            self.notes.append(note("paper.some_starts", names=missing))
        for name, item in found.items():
            if item and item.amount.value is not None:
                self.numbers[name] = item.amount.value
            others = self._listed(self.values.others(name) if item else self.values.candidates(name))
            remarks = [note("paper.also", name=name, others=others)] if others else []
            statement = f"{'# ' * (bool(missing) or not are_wanted)}{name} = {item.amount.text if item else ''}"
            yield self._line(statement.strip(), name, item.offset if item else None, *remarks)


def _is_within(value: float, bounds: str) -> bool:
    low, high = (number_of(end.strip()) for end in bounds.strip("[]").split(","))
    return low is not None and high is not None and low <= value <= high
