"""What an SBML model says about each of its quantities: how it starts, and what changes it.

A species stands for its concentration, or for its amount if it has only substance units. Reactions change amounts,
and a change of volume leaves them alone. So where the volume varies, the amount becomes a quantity of its own,
and the concentration a rule.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import sympy

from epiproof._formats.sbml.arithmetic import exact
from epiproof._formats.sbml.document import Source
from epiproof._formats.sbml.mathematics import Translator
from epiproof._messages.errors import InputError, Position, nearest_hint
from epiproof._messages.notes import Note, note
from epiproof._model.symbols import symbol

Changes = dict[sympy.Symbol, sympy.Expr]
_ID = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


@dataclass
class Quantity:
    symbol: sympy.Symbol
    position: Position
    description: str = ""
    is_detail: bool = False  # a volume, a stoichiometry or a reaction's rate: written out where that loses nothing
    start: sympy.Expr | None = None  # at t = 0, in the other quantities at t = 0
    rule: sympy.Expr | None = None  # at all times
    rate: sympy.Expr | None = None
    jumps: bool = False  # whether an event sets it

    @property
    def given(self) -> sympy.Expr | None:
        """What gives its value at t = 0."""
        return self.start if self.rule is None else self.rule


@dataclass
class Species:
    element: Any
    volume: sympy.Symbol | None  # None where the species stands for an amount
    amount: sympy.Symbol | None = None  # where the volume varies
    gains: list[sympy.Expr] = field(default_factory=list)


class Quantities:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.all: dict[sympy.Symbol, Quantity] = {}
        self.species: dict[sympy.Symbol, Species] = {}
        self.reactions: list[Changes] = []  # what each adds to the rates of the quantities that it changes
        self.notes: list[Note] = []
        self._names: dict[str, sympy.Symbol] = {}
        self._rates_asked: dict[sympy.Symbol, sympy.Symbol] = {}
        self._declare()
        self.mathematics = Translator(source, self._names, self._rate_symbol)
        self._read_rules()
        self._read_species()
        for reaction in source.model.getListOfReactions():
            self._read_reaction(reaction)
        for name, species in self.species.items():
            if species.gains:
                self.all[species.amount or name].rate = sympy.Add(*species.gains)

    def named(self, name: str, element: Any) -> Quantity:
        if name not in self._names:
            hint = nearest_hint(name, list(self._names))
            raise InputError.of(
                "sbml-invalid.unknown_id",
                self.source.position(element),
                hint=hint,
                name=name or note("sbml_reader.its_target"),
            )
        return self.all[self._names[name]]

    def finish(self) -> None:
        """Define the rates that `rateOf` asked for, once all formulas have been read."""
        for name, placeholder in self._rates_asked.items():
            self.all[placeholder].rule = self._rate(name, self.all[placeholder])

    def _add(self, name: str, element: Any, value: float | None = None, is_detail: bool = False) -> Quantity:
        label = " ".join(element.getName().split()) if element.isSetName() else ""
        start = None if value is None else exact(value)
        quantity = Quantity(symbol(name), self.source.position(element), label * (label != name), is_detail, start)
        self.all[quantity.symbol] = quantity
        return quantity

    def _unused(self, name: str) -> str:
        while symbol(name) in self.all:
            name += "_"
        return name

    def _declare(self) -> None:
        model = self.source.model
        found: list[tuple[Any, float | None, bool]] = [(species, None, False) for species in model.getListOfSpecies()]
        found += [(p, p.getValue() if p.isSetValue() else None, False) for p in model.getListOfParameters()]
        found += [(c, c.getSize() if c.isSetSize() else None, True) for c in model.getListOfCompartments()]
        for reaction in model.getListOfReactions():
            found.append((reaction, None, True))
            found += [(part, _stoichiometry(part), True) for part, _ in _participants(reaction) if part.isSetId()]
        for element, value, is_detail in found:
            name = element.getId()
            if name in self._names or not _ID.fullmatch(name):
                raise InputError.of(
                    "sbml-invalid.id_twice" if name in self._names else "sbml-invalid.no_id",
                    self.source.position(element),
                    name=name,
                )
            self._names[name] = self._add(name, element, value, is_detail).symbol

    def _read_rules(self) -> None:
        """Level 3 Version 2 lets any formula be absent, and the element then has no effect."""
        model, ruled, started = self.source.model, set[str](), set[str]()
        for rule in filter(has_formula, model.getListOfRules()):
            quantity = self._target(rule.getVariable(), rule, ruled)
            setattr(quantity, "rate" if rule.isRate() else "rule", self.mathematics.number(rule))
        for assignment in filter(has_formula, model.getListOfInitialAssignments()):
            self._target(assignment.getSymbol(), assignment, started).start = self.mathematics.number(assignment)
        for event in model.getListOfEvents():
            for assignment in filter(has_formula, event.getListOfEventAssignments()):
                quantity = self.named(assignment.getVariable(), assignment)
                if quantity.rule is not None or model.getReaction(assignment.getVariable()) is not None:
                    raise InputError.of(
                        "sbml-invalid.event_and_rule", self.source.position(assignment), symbol=quantity.symbol
                    )
                quantity.jumps = True
        for compartment in model.getListOfCompartments():
            quantity = self.named(compartment.getId(), compartment)
            if quantity.start is None and quantity.rule is None:
                quantity.start = sympy.S.One
                if compartment.getSpatialDimensionsAsDouble() != 0:
                    self.notes.append(note("sbml.no_size", name=quantity.symbol))

    def _target(self, name: str, element: Any, seen: set[str]) -> Quantity:
        if name in seen:
            raise InputError.of("sbml-invalid.defined_twice", self.source.position(element), name=name)
        seen.add(name)
        return self.named(name, element)

    def _read_species(self) -> None:
        for element in self.source.model.getListOfSpecies():
            quantity, room = self.named(element.getId(), element), self.named(element.getCompartment(), element)
            compartment = self.source.model.getCompartment(element.getCompartment())
            is_point = compartment is not None and compartment.getSpatialDimensionsAsDouble() == 0
            is_amount = element.getHasOnlySubstanceUnits() or is_point
            species = self.species[quantity.symbol] = Species(element, None if is_amount else room.symbol)
            if quantity.start is None and element.isSetInitialAmount():
                quantity.start = exact(element.getInitialAmount()) / (species.volume or 1)
            elif quantity.start is None and element.isSetInitialConcentration():
                quantity.start = exact(element.getInitialConcentration()) * (room.symbol if is_amount else 1)
            if not is_amount and quantity.rule is None and quantity.rate is None and self._varies(room):
                amount = self._add(self._unused(f"{quantity.symbol}_amount"), element)
                species.amount, amount.jumps = amount.symbol, quantity.jumps
                amount.start = None if quantity.start is None else quantity.start * room.symbol
                quantity.rule, quantity.start, quantity.jumps = amount.symbol / room.symbol, None, False
                self.notes.append(note("sbml.amount", name=quantity.symbol, amount=amount.symbol))

    def _varies(self, quantity: Quantity) -> bool:
        reached, waiting = set(), [quantity.symbol]
        while waiting:
            item = self.all.get(name := waiting.pop())
            if item is None or item.jumps or item.rate is not None:
                return True
            if name not in reached:
                reached.add(name)
                if item.rule is not None:
                    waiting += item.rule.free_symbols
                elif self.source.model.getParameter(name.name) is None and not self._is_volume(name):
                    return True
        return False

    def _is_volume(self, name: sympy.Symbol) -> bool:
        return self.source.model.getCompartment(name.name) is not None

    def _read_reaction(self, reaction: Any) -> None:
        name, law = reaction.getId(), reaction.getKineticLaw()
        if not has_formula(law):
            raise InputError.of("sbml-no-rate.reaction", self.source.position(reaction), name=name)
        local = {}
        for parameter in map(law.getParameter, range(law.getNumParameters())):
            value = parameter.getValue() if parameter.isSetValue() else None
            local[parameter.getId()] = self._add(self._unused(f"{name}_{parameter.getId()}"), parameter, value).symbol
        speed = self.all[symbol(name)].rule = self.mathematics.number(law, local)
        net: Changes = {}
        for part, sign in _participants(reaction):
            target = self.named(part.getSpecies(), part).symbol
            if target not in self.species:
                raise InputError.of("sbml-invalid.not_species", self.source.position(part), target=target)
            net[target] = net.get(target, sympy.S.Zero) + sign * self._count(part)
        changes: Changes = {}
        for target, count in net.items():
            species = self.species[target]
            if count != 0 and not species.element.getBoundaryCondition():
                state = self.all[species.amount or target]
                if species.element.getConstant() or state.rule is not None or state.rate is not None:
                    raise InputError.of(
                        "sbml-invalid.fixed_species", self.source.position(reaction), name=name, target=target
                    )
                volume = 1 if species.amount else species.volume or 1
                changes[state.symbol] = sympy.Mul(count, self._conversion(species.element), speed) / volume
                species.gains.append(changes[state.symbol])
        self.reactions.append(changes)

    def _count(self, part: Any) -> sympy.Expr:
        if part.isSetStoichiometryMath() and has_formula(part.getStoichiometryMath()):
            return self.mathematics.number(part.getStoichiometryMath())
        if part.isSetId():
            return symbol(part.getId())
        if (count := _stoichiometry(part)) is None:
            raise InputError.of("sbml-invalid.stoichiometry", self.source.position(part))
        return exact(count)

    def _conversion(self, species: Any) -> sympy.Expr:
        for element in (species, self.source.model):
            if element.isSetConversionFactor():
                return self.named(element.getConversionFactor(), element).symbol
        return sympy.S.One

    def _rate_symbol(self, name: sympy.Symbol) -> sympy.Expr:
        if name not in self._rates_asked:
            quantity = Quantity(symbol(self._unused(f"{name}_rate")), self.all[name].position)
            self.all[quantity.symbol], self._rates_asked[name] = quantity, quantity.symbol
        return self._rates_asked[name]

    def _rate(self, name: sympy.Symbol, placeholder: Quantity) -> sympy.Expr:
        quantity, species = self.all[name], self.species.get(name)
        if species and species.amount:
            return (
                self._rate(species.amount, placeholder) - name * self._rate(species.volume, placeholder)
            ) / species.volume
        if quantity.rule is not None:
            element = self.source.model.getElementBySId(name.name) or self.source.model
            raise InputError.of("sbml-unsupported.rate_of_rule", self.source.position(element), name=name)
        return sympy.S.Zero if quantity.rate is None else quantity.rate


def has_formula(element: Any) -> bool:
    return element is not None and bool(element.isSetMath())


def _participants(reaction: Any) -> Iterator[tuple[Any, int]]:
    yield from ((part, -1) for part in reaction.getListOfReactants())
    yield from ((part, 1) for part in reaction.getListOfProducts())


def _stoichiometry(part: Any) -> float | None:
    """Level 2 has a default, and Level 3 none."""
    return float(part.getStoichiometry()) if part.getLevel() < 3 or part.isSetStoichiometry() else None
