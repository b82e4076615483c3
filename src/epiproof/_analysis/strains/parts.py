"""Which compartments belong to which strain."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

import sympy

from epiproof._algebra.graphs import diagonal_blocks, reachable
from epiproof._analysis.r0.next_generation import Radius
from epiproof._analysis.structure.infection import Infection
from epiproof._analysis.structure.roles import closure
from epiproof._analysis.structure.system import System
from epiproof._model.flows import monomials
from epiproof._model.symbols import symbol

MOST_STRAINS = 6


@dataclass(frozen=True)
class Invaders:
    """The infected compartments that a rare strain fills, and their new infections."""

    names: tuple[str, ...]
    new_infections: dict[str, sympy.Expr]


class Strains:
    """A strain is a set of infected compartments that keep each other filled near the disease-free state.

    That set is its core: an irreducible block of F - V with new infections of its own. Strains are counted from 0.
    """

    def __init__(self, system: System, radius: Radius) -> None:
        self.system, self._radius = system, radius
        self._infected = names = system.structure.infected
        span = range(len(names))
        self._infects = {names[j]: {names[i] for i in span if not radius.new[i, j].contains(0)} for j in span}
        self._feeds = {
            names[j]: self._infects[names[j]] | {names[i] for i in span if not radius.transitions[i, j].contains(0)}
            for j in span
        }
        blocks = diagonal_blocks(len(names), lambda i, j: names[i] in self._feeds[names[j]])
        cores = [{names[i] for i in block} for block in blocks]
        cores = [core for core in cores if any(self._infects[name] & core for name in core)]
        if len(cores) > 1:
            cores = self._with_hosts_joined([core for core in cores if self._spreads_by_contact(core)])
        self.cores = [self._in_order(core) for core in cores] if 1 < len(cores) <= MOST_STRAINS else []
        self._faces: dict[frozenset[int], frozenset[str]] = {}

    def _in_order(self, names: Collection[str]) -> tuple[str, ...]:
        return tuple(name for name in self._infected if name in names)

    def _spreads_by_contact(self, core: set[str]) -> bool:
        """Carriers that only give birth to carriers are no strain."""
        model, gains = self.system.model, self.system.structure.new_infections
        terms = (term for name in core & gains.keys() for term in monomials(gains[name], model.definitions))
        return any(not term.as_independent(*model.states, as_Add=False)[1].is_Symbol for term in terms)

    def _with_hosts_joined(self, cores: list[set[str]]) -> list[set[str]]:
        """What infects another population from outside, as dogs do people, is the same disease in both."""
        links: dict[str, set[str]] = {name: set() for name in self.system.model.names}
        for flow in self.system.model.flows:
            if flow.source and flow.target:
                links[flow.source].add(flow.target)
                links[flow.target].add(flow.source)

        def spills(source: set[str], target: set[str]) -> bool:
            return reachable(source, links).isdisjoint(target) and not reachable(source, self._feeds).isdisjoint(target)

        groups = diagonal_blocks(len(cores), lambda i, j: spills(cores[i], cores[j]) or spills(cores[j], cores[i]))
        return [set().union(*(cores[index] for index in group)) for group in groups]

    def face(self, strains: Iterable[int]) -> frozenset[str]:
        """The compartments that are not empty once these strains have come to the disease-free state."""
        if (key := frozenset(strains)) not in self._faces:
            present = self._radius.point.present.union(*(self.cores[strain] for strain in key))
            self._faces[key] = closure(self.system.model, self.system.names, present)
        return self._faces[key]

    def present_in(self, compartments: Collection[str]) -> tuple[int, ...]:
        return tuple(strain for strain, core in enumerate(self.cores) if any(name in compartments for name in core))

    def sources(self, strain: int) -> tuple[int, ...]:
        """The other strains that give rise to this one, by mutation or resistance."""
        others = (other for other in range(len(self.cores)) if other != strain)
        return tuple(other for other in others if strain in self.present_in(self.face([other])))

    def infected(self, strain: int) -> tuple[str, ...]:
        """Those who carry this strain and no other, also after an infection with another."""
        arising = (other for other in self.present_in(self.face([strain])) if other != strain)
        alone = self.face([strain]).difference(*(self.face([other]) for other in arising))
        some = frozenset().union(*(self.face([other]) for other in range(len(self.cores))))
        later = (
            x for x in self._infected if x not in some and self.present_in(reachable([x], self._feeds)) == (strain,)
        )
        return self._in_order({*self.cores[strain], *alone, *later})

    @cached_property
    def _infection(self) -> Infection:
        return Infection(self.system.model)

    def alone(self, strain: int) -> Invaders:
        """The strain at the disease-free state."""
        gains = self.system.structure.new_infections
        return Invaders(self.cores[strain], {name: gains[name] for name in self.cores[strain] if name in gains})

    def among(self, strain: int, residents: Collection[int]) -> Invaders:
        """The strain where others are endemic. Their hosts, if it can infect them, count as susceptible."""
        arising = [other for other in self.present_in(self.face([strain])) if other != strain]
        arising = [other for other in arising if strain not in self.present_in(self.face([other]))]
        names = self._in_order(self.face([strain, *residents]) - self.face([*residents, *arising]))
        return Invaders(names, self._infection.new_infections(names))

    def rates(self, strain: int) -> dict[str, sympy.Expr]:
        """The equations that are left when only this strain is brought in."""
        system, face = self.system, self.face([strain])
        zero = {symbol(name): sympy.S.Zero for name in system.names if name not in face}
        for name in system.values.varying:
            zero[name] = system.formulas[name].xreplace(zero)
        return {name: rate.xreplace(zero) for name, rate in system.general_rates.items() if name in face}
