"""A model with some values fixed, and what the searches for all its theorems share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import sympy

from epiproof._analysis.results import Structure
from epiproof._model.flows import pieces
from epiproof._model.model import Model
from epiproof._model.symbols import symbol, symbols
from epiproof._proofs.checker.certificate import Named, Region
from epiproof._proofs.checker.rejection import Rejected
from epiproof._proofs.checker.system import System, by_symbol, system_of, without
from epiproof._proofs.reference import Reference

LARGE = 12  # compartments
Found = TypeVar("Found")
Terms = dict[sympy.Expr, sympy.Expr]


@dataclass(frozen=True, eq=False)
class Problem:
    reference: Reference
    structure: Structure
    values: Named
    region: Region

    @property
    def model(self) -> Model:
        return self.reference.model

    @cached_property
    def system(self) -> System:
        return without(system_of(self.model, self.values, self.region), self.region.counters)

    @cached_property
    def infected(self) -> tuple[sympy.Symbol, ...]:
        return tuple(x for x in symbols(self.structure.infected) if x in self.system.rates)

    @cached_property
    def populations(self) -> list[list[sympy.Symbol]]:
        """The compartments, grouped by the flows and the totals that join them."""
        links = [(symbol(f.source), symbol(f.target)) for f in self.model.flows if f.source and f.target]
        links += [(symbol(total.eliminated), x) for total in self.region.totals for x in by_symbol(total.weights)]
        states = self.system.states
        edges = [link for link in links if set(link) <= set(states)]
        groups = sympy.utilities.iterables.connected_components((list(states), edges))
        return [[x for x in states if x in group] for group in groups]

    @property
    def is_large(self) -> bool:
        """Such a model gets only the first choice of each search, so that the time stays bounded."""
        return len(self.system.rates) > LARGE

    def fixed(self, expression: sympy.Expr) -> sympy.Expr:
        """A formula of the model in the terms of the system."""
        return self.model.written_out(expression).xreplace(by_symbol(self.values))


def attempt(step: Callable[..., Found | None], *arguments: object) -> Found | None:
    """The result of a step, or None if the checker's arithmetic rejects it."""
    try:
        return step(*arguments)
    except Rejected:
        return None


def until_rejected(candidates: Iterator[Found]) -> Iterator[Found]:
    """The candidates, up to the point where a formula grows too large or divides by zero."""
    with suppress(Rejected):
        yield from candidates


def passes(check: Callable[..., object], *arguments: object) -> bool:
    try:
        check(*arguments)
    except Rejected:
        return False
    return True


def terms(expression: sympy.Expr, states: Collection[sympy.Symbol]) -> Terms:
    """The coefficient of each product of compartments and of functions of them."""
    found: dict[sympy.Expr, list[sympy.Expr]] = defaultdict(list)
    for piece in pieces(expression, frozenset(states)):
        constant, varying = piece.as_independent(*states, as_Add=False)
        found[varying].append(constant)
    return {part: total for part, constants in found.items() if (total := sympy.Add(*constants)) != 0}


def names(states: Iterable[sympy.Symbol]) -> tuple[str, ...]:
    return tuple(x.name for x in states)


def by_name(values: dict[sympy.Symbol, sympy.Expr]) -> Named:
    return {x.name: value for x, value in values.items()}
