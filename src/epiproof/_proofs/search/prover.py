"""The search for each theorem, with one set of parameters fixed. Whatever it returns has passed the checker."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, tee

import numpy as np
import sympy

from epiproof._analysis.equilibria.proportions import is_homogeneous
from epiproof._analysis.results import Structure
from epiproof._messages.notes import Note, note
from epiproof._model.features import Feature
from epiproof._model.model import Model
from epiproof._proofs.checker.certificate import Certificate, Named, Region, TheoremId
from epiproof._proofs.checker.check import Accepted
from epiproof._proofs.checker.region import check_smooth
from epiproof._proofs.checker.rejection import Rejected, given
from epiproof._proofs.checker.system import zeros
from epiproof._proofs.reference import Reference
from epiproof._proofs.search import counterexamples, disease_free, endemic
from epiproof._proofs.search.bounds import bounds
from epiproof._proofs.search.majorants import majorants
from epiproof._proofs.search.problem import Problem, attempt, until_rejected
from epiproof._proofs.search.regions import living, regions, settled, sizes_and_limits

FLOAT_FAILURES = (ArithmeticError, np.linalg.LinAlgError)


@dataclass(frozen=True)
class Obstacle:
    why: Note
    applicable: bool = True


Outcome = Accepted | Obstacle


@dataclass(eq=False)
class Prover:
    reference: Reference
    structure: Structure
    values: Named
    below: Named = field(default_factory=dict)
    _outcomes: dict[TheoremId, Outcome] = field(default_factory=dict, init=False)

    @property
    def model(self) -> Model:
        return self.reference.model

    def outcome(self, theorem: TheoremId) -> Outcome:
        if theorem not in self._outcomes:
            try:
                self._outcomes[theorem] = self._search(theorem)
            except Rejected as rejection:
                self._outcomes[theorem] = Obstacle(rejection.why)
            except FLOAT_FAILURES:
                self._outcomes[theorem] = Obstacle(note("unproved.numerics"))
        return self._outcomes[theorem]

    def first(self, certificates: Iterable[Certificate], failure: Note | None = None) -> Outcome:
        """The first that the checker accepts; else `failure`, or its first objection."""
        for certificate in certificates:
            try:
                return self.reference.accept(certificate)
            except Rejected as rejection:
                failure = failure or rejection.why
        return Obstacle(failure or note("unproved.no_counterexample"))

    @cached_property
    def problem(self) -> Problem | None:
        found = self.outcome("positivity")
        region = found.certificate.region if isinstance(found, Accepted) else None
        return Problem(self.reference, self.structure, self.values, region) if region else None

    @cached_property
    def _in_the_long_run(self) -> Problem:
        """The problem without the states in which a population that would settle is extinct."""
        problem, local = given(self.problem, "region"), self.outcome("disease-free-local")
        free = local.working.free if isinstance(local, Accepted) else None
        if free and (populations := attempt(settled, problem, free.state)):
            problem = replace(problem, region=replace(problem.region, settled=populations))
        if free and (totals := attempt(living, problem, free)):
            problem = replace(problem, region=replace(problem.region, living=totals))
        return problem

    @cached_property
    def under_stricter_threshold(self) -> Accepted | None:
        """That the disease-free state attracts every solution, under a condition that is stronger than R0 < 1."""
        local, bounded = self.outcome("disease-free-local"), self.outcome("boundedness")
        if isinstance(local, Obstacle) or isinstance(bounded, Obstacle) or not local.working.free:
            return None
        problem = self._in_the_long_run
        base = replace(
            local.certificate, theorem="disease-free-global", region=problem.region, bound=bounded.certificate.bound
        )
        found = self.first(
            replace(base, comparison=step) for step in until_rejected(majorants(problem, local.working.free))
        )
        return found if isinstance(found, Accepted) else None

    def signs_needed(self) -> list[sympy.Expr]:
        """Formulas that must not change sign, if births are to stay positive and the disease-free state is to exist."""
        if self.problem is None:
            bare = Problem(self.reference, self.structure, self.values, Region((), self.structure.counters, self.below))
            pairs = (sizes_and_limits(bare.system, group) for group in bare.populations)
            return [limit - own[0] for own, allowed in pairs for limit in allowed if own]
        local = self.outcome("disease-free-local")
        if isinstance(local, Obstacle) and local.why.code == "rejected.state":
            with suppress(*FLOAT_FAILURES):
                return list(disease_free.threshold(self.problem).state.values())
        return []

    def _search(self, theorem: TheoremId) -> Outcome:
        if theorem == "positivity":
            found = regions(self.reference, self.structure, self.values, self.below)
            return self.first(Certificate(theorem, self.values, region) for region in found)
        if theorem == "region":
            return self.first([Certificate(theorem, self.values, Region(below=self.below))])
        if theorem != "boundedness" and Feature.TIME in self.model.features:
            return Obstacle(note("unproved.time"), applicable=False)
        if theorem != "boundedness" and not self.structure.infected:
            return Obstacle(note("unproved.no_infected"), applicable=False)
        problem = self.problem
        if problem is None:
            return Obstacle(note("unproved.needs_positivity"))
        base = Certificate(theorem, self.values, problem.region)
        if theorem == "boundedness":
            return self.first((replace(base, bound=bound) for bound in bounds(problem)), note("unproved.bound"))
        check_smooth(problem.system, [])
        if theorem == "disease-free-local":
            return self._local(problem, base)
        local, bounded = self.outcome("disease-free-local"), self.outcome("boundedness")
        if isinstance(local, Obstacle) and not (theorem.startswith("endemic") and self._has_inflow(problem)):
            return Obstacle(note("unproved.needs_threshold", why=local.why)) if local.applicable else local
        if isinstance(bounded, Obstacle):
            return Obstacle(note("unproved.needs_bound"))
        free = local.working.free if isinstance(local, Accepted) else None
        threshold = local.certificate.threshold if isinstance(local, Accepted) else None
        problem = self._in_the_long_run
        base = replace(base, region=problem.region, bound=bounded.certificate.bound, threshold=threshold)
        if free and not problem.system.constants and free.side != (-1 if theorem == "disease-free-global" else 1):
            return Obstacle(note({1: "unproved.above", -1: "unproved.below"}.get(free.side or 0, "unproved.at_one")))
        if theorem == "disease-free-global" and free:
            plain, again = tee(disease_free.comparisons(problem, free))
            steps = chain(plain, disease_free.staged(problem, free, again))
            return self.first(replace(base, comparison=step) for step in steps)
        if theorem == "persistence" and free:
            return self.first(replace(base, existence=step) for step in disease_free.carriers(free))
        if theorem == "endemic-global":
            tried = tuple(note(f"method.{name}") for name in endemic.TRIED)
            return self.first(endemic.attracting(problem, base, free), note("unproved.methods", methods=tried))
        attracts = self.outcome("endemic-global")
        corollaries = [replace(attracts.certificate, theorem=theorem)] if isinstance(attracts, Accepted) else []
        if corollaries and isinstance(corollary := self.first(corollaries), Accepted):
            return corollary
        return self.first(endemic.unique(problem, base, free), note("unproved.elimination"))

    def _has_inflow(self, problem: Problem) -> bool:
        system, empty = problem.system, zeros(problem.infected)
        return any(system.domain.positive(system.rates[x].xreplace(empty), system.states) for x in problem.infected)

    def _local(self, problem: Problem, base: Certificate) -> Outcome:
        if self._has_inflow(problem):
            return Obstacle(note("unproved.inflow"), applicable=False)
        try:
            found = self.first([replace(base, threshold=disease_free.threshold(problem))])
        except disease_free.Continuum:
            return Obstacle(note("unproved.continuum"), applicable=False)
        except Rejected as rejection:
            found = Obstacle(rejection.why)
        if isinstance(found, Obstacle) and found.why.code == "rejected.extinct" and not self._is_homogeneous(problem):
            return replace(found, applicable=False)
        # Each multiple of an equilibrium of such a system is one too.
        if isinstance(found, Obstacle) and self._is_homogeneous(problem):
            return Obstacle(note("unproved.no_steady_size"), applicable=False)
        return found

    def _is_homogeneous(self, problem: Problem) -> bool:
        return not problem.region.totals and is_homogeneous(self.model, self.structure.dynamic)

    def refutation(self, theorem: TheoremId) -> Accepted | None:
        """A counterexample at the fixed values if they are all there are, else at some values of the free ones."""
        try:
            found = self.first(self._counterexamples(theorem))
        except (Rejected, *FLOAT_FAILURES):
            return None
        return found if isinstance(found, Accepted) else None

    def _counterexamples(self, theorem: TheoremId) -> Iterator[Certificate]:
        if theorem == "positivity":
            region = next(regions(self.reference, self.structure, self.values, self.below))
            bare = Problem(self.reference, self.structure, self.values, replace(region, totals=()))
            yield from counterexamples.outflows(bare)
        elif theorem == "region":
            yield from counterexamples.exits(Problem(self.reference, self.structure, self.values, Region()))
        elif theorem not in ("boundedness", "disease-free-local", "persistence") and self.problem:
            local = self.outcome("disease-free-local")
            if not isinstance(local, Accepted) or not local.working.free or not local.certificate.threshold:
                return
            free, new = local.working.free, sympy.Matrix(local.certificate.threshold.new)
            if self.problem.system.constants:
                for values in (
                    () if self.problem.is_large else counterexamples.elsewhere(self.problem, free, new, theorem)
                ):
                    yield from counterexamples.at_values(counterexamples.fixed_at(self.problem, values), theorem)
            elif free.side == (-1 if theorem == "disease-free-global" else 1):
                yield from counterexamples.at_values(self.problem, theorem)
