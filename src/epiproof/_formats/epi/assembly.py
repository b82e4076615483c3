"""The statements of one scenario to a `Model`."""

from __future__ import annotations

import datetime
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import sympy

from epiproof._formats.dates import written_date
from epiproof._formats.epi import definitions, values
from epiproof._formats.epi.claims import read_claim
from epiproof._formats.epi.expressions import Built, condition, expression
from epiproof._formats.epi.names import Vocabulary, gives_value
from epiproof._formats.epi.region import read_region
from epiproof._formats.epi.statements import Statement, assignments, listed_names, plain_name
from epiproof._formats.epi.tokens import Token, Tokens, span
from epiproof._messages.errors import InputError, Position, nearest_hint
from epiproof._messages.notes import note
from epiproof._messages.phrases import plain
from epiproof._model.jumps import Jump
from epiproof._model.model import Model
from epiproof._model.parts import Compartment, Flow, Observation, Parameter
from epiproof._model.symbols import INITIAL_MARK, symbol

# Scenarios share most of their expressions. Each is kept, with the names in it, under its first token and length.
Cache = dict[tuple[Token, int], tuple[Built, list[Token]]]


class Assembly:
    def __init__(self, statements: Sequence[Statement], names: Vocabulary, cache: Cache) -> None:
        self.names, self.cache = names, cache
        self.of: dict[str, list[Statement]] = defaultdict(list)
        for item in statements:
            self.of[item.kind].append(item)
        self.dynamics = [item for item in statements if item.kind in ("equation", "flow")]
        self.jumps = [item for item in statements if item.kind in ("at", "when")]
        self.states = {name: item for item in self.dynamics[::-1] for name in (item.name, item.target) if name}
        self.given = {
            item.name + INITIAL_MARK * (item.kind == "initial"): item
            for item in statements
            if item.kind in ("value", "range", "initial")
        }
        self.has_values = any(map(gives_value, statements))
        self.mentioned: dict[str, None] = {}
        self._check_roles()
        self.defined = definitions.definitions(self.given, self.read)

    def model(self, file: str, scenario: str) -> Model:
        flows = tuple(
            Flow(item.name or None, item.target or None, self.value(item.body, item), item.position)
            for item in self.of["flow"]
        )
        named = [token for item in self.dynamics for token in self._entry(item.body, item.position)[1]]
        model = Model(
            compartments=self._compartments(flows),
            formulas=self.defined.formulas,
            written_flows=flows,
            jumps=tuple(map(self._jump, self.jumps)),
            infected=self._listed("infected", self.states, "a compartment") or None,
            new_infections=self._new_infections(),
            claims=tuple(read_claim(item, self.names) for item in self.of["claim"]),
            observations=tuple(
                Observation(item.name, self.value(item.body, item, ["new"]), item.position)
                for item in self.of["observe"]
            ),
            title=self._text("title"),
            source=self._text("source"),
            time_unit=self._text("time"),
            start=self._start(),
            scenario=scenario,
            file=file,
            symbol_order=tuple(dict.fromkeys(token.text for token in named)),
        )
        region = [
            (bound, item.position)
            for item in self.of["region"]
            for bound in read_region(item, model, partial(self.value, item=item))
        ]
        without_value = (name for name in self.mentioned if name not in self.given and name not in self.states)
        parameters = (*self.defined.parameters, *map(Parameter, without_value))
        fittable = [*(parameter.name for parameter in parameters), *self.defined.initial]
        fitted = self._listed("fit", fittable, "a parameter with a value, or an initial value such as I(0)")
        model = replace(model, parameters=parameters, fitted=fitted, region=tuple(bound for bound, _ in region))
        known = values.constants(model)
        for bound, position in region:
            for side in bound.args:
                values.value_of(side, known, position, scenario)
        return self._checked(model, known)

    def read(self, tokens: Tokens, line: Position, extra: Sequence[str] = ()) -> Built:
        built, named = self._entry(tokens, line, extra)
        self._mention(named)
        return built

    def _entry(self, tokens: Tokens, line: Position, extra: Sequence[str] = ()) -> tuple[Built, list[Token]]:
        if not tokens:
            raise InputError("syntax", "a value is missing", "Give a number or a formula.", line)
        key = tokens[0], len(tokens)
        if key not in self.cache:
            self.cache[key] = expression(tokens, self.names, line, extra), self._name_tokens(tokens, extra)
        return self.cache[key]

    def value(self, tokens: Tokens, item: Statement, extra: Sequence[str] = ()) -> sympy.Expr:
        return self.defined.resolved(self.read(tokens, item.position, extra).value, item.position)

    def _name_tokens(self, tokens: Tokens, extra: Sequence[str] = ()) -> list[Token]:
        return [token for token in self.names.meanings(tokens, extra) if token.kind == "name"]

    def _mention(self, named: Tokens) -> None:
        for token in named:
            if self.has_values and token.text not in self.given and token.text not in self.states:
                hint = "Give it a value above the first scenario."
                raise InputError("unknown-name", f"{token.text} has a value only in a scenario", hint, token.position)
            self.mentioned[token.text] = None

    def _check_roles(self) -> None:
        equations = {item.name: item for item in self.of["equation"]}
        for flow in self.of["flow"]:
            for name in sorted({flow.name, flow.target} & equations.keys()):
                hint = f"Move this flow into the equation of {name}, or write all its terms as flows."
                places = flow.position, equations[name].position
                raise InputError("flow-and-equation", f"{name} has both a flow and an equation", hint, *places)
        for item in self.given.values():
            if item.kind != "initial" and item.name in self.states:
                hint = f"Write {item.name}(0) = ... for its initial value, or choose another name."
                places = item.position, self.states[item.name].position
                raise InputError("set-twice", f"{item.name} is a compartment, and has a value too", hint, *places)
            if item.kind == "initial" and item.name not in self.states:
                near = plain(nearest_hint(item.name, sorted(self.states)))
                hint = f"An equation begins d{item.name}/dt =. {near if near.startswith('Did') else ''}".strip()
                raise InputError("not-a-compartment", f"{item.name} has no equation and no flow", hint, item.position)
            if item.kind == "range" and self.has_values:
                hint = f"Write {item.name} = 0.5 in [0, 1]."
                raise InputError("unknown-name", f"{item.name} has a range but no value", hint, item.position)

    def _compartments(self, flows: Sequence[Flow]) -> tuple[Compartment, ...]:
        terms: dict[str | None, list[sympy.Expr]] = defaultdict(list)
        for flow in flows:
            terms[flow.source].append(-flow.rate)
            terms[flow.target].append(flow.rate)
        compartments = []
        for name in dict.fromkeys(name for item in self.dynamics for name in (item.name, item.target) if name):
            item = self.states[name]
            start = self.given.get(name + INITIAL_MARK)
            if item.kind == "equation":
                rate = self.value(item.body, item)
                typed = self.defined.resolved(self.read(item.body, item.position).typed, item.position)
                description = item.comment or (start.comment if start else "")
            else:
                rate, typed, description = sympy.Add(*terms[name]), None, start.comment if start else ""
            initial = self.defined.initial.get(name + INITIAL_MARK)
            compartments.append(Compartment(name, rate, initial, description, typed, item.position))
        missing = [part for part in compartments if part.initial is None]
        if missing and self.defined.initial:
            listed = ", ".join(part.name + INITIAL_MARK for part in missing[:10]) + ", ..." * (len(missing) > 10)
            hint = f"Add a line such as {missing[0].name}(0) = 0."
            place = self.states[missing[0].name].position
            raise InputError("no-initial-value", f"there is no value for {listed}", hint, place)
        return tuple(compartments)

    def _jump(self, item: Statement) -> Jump:
        settable = [*self.states, *(parameter.name for parameter in self.defined.parameters)]
        changes = {}
        for left, right in assignments(item.body, item.position, "at 30: S = S/2, V = V + S/2"):
            name = plain_name(left, item.position)
            if name not in settable and (self.has_values or name not in self.mentioned or name in self.given):
                is_formula = name in self.given
                hint = "Set a parameter that the formula names." if is_formula else plain(nearest_hint(name, settable))
                message = f"a jump sets compartments and parameters, and {name} is neither"
                raise InputError("cannot-set", message, hint, span(left))
            if name in changes:
                raise InputError("set-twice", f"this jump sets {name} twice", "Keep one.", span(left))
            changes[name] = self.value(right, item)
        if item.kind == "at":
            timed = item.head[2:] if [token.text for token in item.head[:2]] == ["t", "="] else item.head
            return Jump(tuple(changes.items()), time=self.value(timed, item), position=item.position)
        for token in item.head:
            if token.kind in ("=", "==", "!="):
                hint = "Write >= or <=. For a fixed time, write `at 30:`."
                raise InputError("syntax", "a solver steps past an equality", hint, token.position)
        due = self.defined.resolved(condition(item.head, self.names, item.position), item.position)
        self._mention(self._name_tokens(item.head))
        return Jump(tuple(changes.items()), condition=due, position=item.position)

    def _listed(self, kind: str, allowed: Collection[str], what: str) -> tuple[str, ...]:
        listed = [pair for item in self.of[kind] for pair in listed_names(item.body, item.position)]
        for name, token in listed:
            if name not in allowed:
                hint = plain(nearest_hint(name + INITIAL_MARK * (name in self.states), list(allowed)))
                raise InputError("unknown-name", f"{name} is not {what}", hint, token.position)
        return tuple(dict.fromkeys(name for name, _ in listed))

    def _new_infections(self) -> tuple[tuple[str, sympy.Expr], ...]:
        allowed = self._listed("infected", self.states, "a compartment") or tuple(self.states)
        terms: dict[str, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
        for item in self.of["new"]:
            if item.name not in allowed:
                message = f"{item.name} is not an infected compartment"
                raise InputError("unknown-name", message, plain(nearest_hint(item.name, allowed)), item.position)
            terms[item.name] += self.value(item.body, item)
        return tuple(terms.items())

    def _text(self, kind: str) -> str:
        return self.of[kind][0].name if self.of[kind] else ""

    def _start(self) -> datetime.date | None:
        for item in self.of["start"]:
            if (date := written_date(item.name)) is None:
                hint = "Write the year first, as in start: 2021-05-31."
                raise InputError("bad-date", "cannot be sure of this date", hint, item.position)
            return date
        return None

    def _checked(self, model: Model, known: values.Values) -> Model:
        """Check ranges, initial values and times at the model's values, and add the horizon."""
        for formula in model.formulas:
            item = self.given[formula.name]
            if item.bounds and symbol(formula.name) in known:
                definitions.check_range(item, known[symbol(formula.name)], *definitions.bounds(item, self.read))
        start = values.at_start(model, known)
        for name, meaning in self.defined.initial.items():
            value = self._number(meaning, start, self.given[name], "an initial value", model)
            if value is not None and value < 0:
                self.names.notes.append(note("reading.negative_start", name=name, value=float(value)))
        for jump, item in zip(model.jumps, self.jumps, strict=True):
            if jump.time is not None and (self._number(jump.time, known, item, "the time of a jump", model) or 0) < 0:
                raise InputError("bad-time", "this jump comes before t = 0", "Give a later time.", item.position)
        for item in self.of["horizon"]:
            has_unit = len(item.body) == 2 and item.body[1].text.rstrip("s") == model.time_unit.rstrip("s") != ""
            meaning = self.value(item.body[:1] if has_unit else item.body, item)
            horizon = self._number(meaning, known, item, "the horizon", model)
            if horizon is not None and not horizon > 0:
                raise InputError("bad-time", "the horizon is not above 0", "Write: horizon: 100", item.position)
            return replace(model, horizon=horizon)
        return model

    def _number(
        self, meaning: sympy.Expr, known: values.Values, item: Statement, what: str, model: Model
    ) -> sympy.Expr | None:
        value = values.value_of(meaning, known, item.position, model.scenario)
        if value is None and self.has_values:
            name = min(str(part.name) for part in meaning.free_symbols - known.keys())
            hint = "Use numbers and parameters. For a total, give a parameter such as N0 its value."
            raise InputError("not-constant", f"{what} cannot depend on {name}, which changes", hint, item.position)
        return value
