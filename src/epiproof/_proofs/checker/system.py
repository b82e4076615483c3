"""A model's equations on a region, and their restriction to totals and faces."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy

from epiproof._model.features import Feature
from epiproof._model.model import Model
from epiproof._model.symbols import INITIAL_MARK, TIME, symbol, symbols
from epiproof._proofs.checker.certificate import Named, Region, Total
from epiproof._proofs.checker.ratios import normal, vanishes
from epiproof._proofs.checker.rejection import require
from epiproof._proofs.checker.signs import Domain, Substitution, between, simplex

ZERO = sympy.S.Zero
REST_MARK = "^c"


def by_symbol(named: Named) -> dict[sympy.Symbol, sympy.Expr]:
    return {symbol(name): value for name, value in named.items()}


def zeros(unknowns: Iterable[sympy.Symbol]) -> Substitution:
    return dict.fromkeys(unknowns, ZERO)


def weighted(weights: Named) -> sympy.Expr:
    return sympy.Add(*(weight * symbol(name) for name, weight in weights.items()))


def solved(total: Total) -> sympy.Expr:
    """The eliminated compartment, through the others."""
    others = {name: weight for name, weight in total.weights.items() if name != total.eliminated}
    return (total.level - weighted(others)) / total.weights[total.eliminated]


@dataclass(frozen=True, eq=False)
class System:
    rates: Mapping[sympy.Symbol, sympy.Expr]
    parameters: Domain
    constants: frozenset[sympy.Symbol]  # the parameters that have no fixed value
    totals: tuple[Total, ...] = ()
    settled: tuple[tuple[Total, ...], ...] = ()  # `check_settled` shows that every limit set lies on these
    living: tuple[Total, ...] = ()  # positive in the region

    @property
    def states(self) -> tuple[sympy.Symbol, ...]:
        return tuple(self.rates)

    @property
    def domain(self) -> Domain:
        """The parameters and the positive states with the totals."""
        layers = (simplex(by_symbol(total.weights), total.level) for total in self.totals)
        return Domain((*layers, *self.parameters.layers))

    @property
    def eliminated(self) -> Substitution:
        return {symbol(total.eliminated): solved(total) for total in self.totals}

    @property
    def populations(self) -> tuple[Total, ...]:
        """The totals that the region keeps positive, by leaving out the states in which they are extinct."""
        return (*(total for population in self.settled for total in population), *self.living)

    def named(self, names: Collection[str]) -> tuple[sympy.Symbol, ...]:
        """The compartments of these names, which must exist and differ."""
        found = symbols(names)
        require(len(set(found)) == len(found) and set(found) <= set(self.rates), "compartments", names=found)
        return found

    def positive_constant(self, expression: sympy.Expr) -> bool:
        return expression.free_symbols <= self.constants and self.parameters.positive(expression)

    def nonnegative_constant(self, expression: sympy.Expr) -> bool:
        return expression.free_symbols <= self.constants and self.parameters.sign(expression) in (0, 1)

    def derivative(self, function: sympy.Expr) -> sympy.Expr:
        """The derivative of a function of the state along solutions."""
        return sympy.Add(*(function.diff(x) * rate for x, rate in self.rates.items() if function.has(x)))

    def jacobian(self, states: Sequence[sympy.Symbol], at: Substitution) -> list[list[sympy.Expr]]:
        rates = [self.rates[x] for x in states]
        return [[normal(f.diff(y).xreplace(at)) if f.has(y) else ZERO for y in states] for f in rates]

    def reduced(self) -> System:
        """The system without the compartments that the totals determine."""
        gone = self.eliminated
        return replace(self, rates={x: rate.xreplace(gone) for x, rate in self.rates.items() if x not in gone})

    def face(self, empty: Collection[sympy.Symbol]) -> System:
        """The system where these compartments are 0, as they must then stay."""
        at = zeros(empty)
        require(not set(empty) & set(self.eliminated), "face", names=tuple(empty))

        def left(totals: tuple[Total, ...]) -> tuple[Total, ...]:
            return tuple(
                replace(t, weights={n: w for n, w in t.weights.items() if symbol(n) not in at}) for t in totals
            )

        rates = {x: f.xreplace(at) for x, f in self.rates.items() if x not in at}
        settled = tuple(map(left, self.settled))
        face = replace(self, rates=rates, totals=left(self.totals), settled=settled, living=left(self.living))
        require(all(face.domain.sign(self.rates[x].xreplace(at)) == 0 for x in empty), "face", names=tuple(empty))
        return face

    def with_total(self, total: Total) -> System:
        """The system on one more invariant total, which shares no compartment with the others."""
        taken = {name for other in self.totals for name in other.weights}
        require(total.eliminated in total.weights and not taken & set(total.weights), "total")
        require(all(map(self.positive_constant, (total.level, *total.weights.values()))), "total")
        rates, rest = dict(self.rates), symbol(total.eliminated)
        if is_ceiling(total) and rest not in rates:
            rates[rest] = self.derivative(solved(total))
        narrowed = replace(self, rates=rates, totals=(*self.totals, total))
        narrowed.named(total.weights)
        require(narrowed.domain.sign(narrowed.derivative(weighted(total.weights))) == 0, "total")
        return narrowed

    def in_the_limit(self, limits: Iterable[Total]) -> System:
        """The system on totals with W' = k (level - W) and k > 0, where every limit set lies.

        A ceiling has W' < k (level - W) instead. Every limit set of positive states lies strictly below it.
        The totals of a settled population are taken all together.
        """
        system, waiting = self, list(limits)
        for population in self.settled:
            chosen = [total for own in population for total in waiting if is_same(total, own)]
            if chosen:
                require(len(chosen) == len(population) and all(map(is_same, chosen, population)), "total")
                system, waiting = system.on_settled(chosen), [total for total in waiting if total not in chosen]
        for total in waiting:
            narrowed, rate = system.with_total(total), approach(system, total)
            require(system.positive_constant(rate), "total")
            if is_ceiling(total):
                size = own_sum(total)
                require(system.domain.positive(rate * (total.level - size) - system.derivative(size)), "total")
            system = narrowed
        return system

    def on_settled(self, totals: Sequence[Total]) -> System:
        """Where these totals fix all that lies under a ceiling, what is left of it is a constant."""
        require(all(total.eliminated in total.weights for total in totals), "total")
        held = {name for total in totals for name in total.weights}
        fixed, kept = replace(self, totals=tuple(totals)).eliminated, []
        for total in self.totals:
            if held & set(total.weights):
                left = normal(solved(total).xreplace(fixed))
                require(is_ceiling(total) and self.positive_constant(left), "total")
                kept.append(Total({total.eliminated: sympy.S.One}, left, total.eliminated))
            else:
                kept.append(total)
        return replace(self, totals=(*kept, *totals))

    def at_rest(self) -> System:
        """The system on the totals of all its settled populations."""
        return self.in_the_limit(total for population in self.settled for total in population)


def is_same(first: Total, second: Total) -> bool:
    """Whether they differ at most in the compartment that they determine."""
    return first.weights == second.weights and first.level == second.level


def is_ceiling(total: Total) -> bool:
    """Whether the total only bounds the model's own compartments from above."""
    return total.eliminated.endswith(REST_MARK)


def own_sum(total: Total) -> sympy.Expr:
    """The weighted sum of the model's own compartments in a total."""
    return weighted({name: weight for name, weight in total.weights.items() if not name.endswith(REST_MARK)})


def approach(system: System, total: Total) -> sympy.Expr:
    """The k of W' = k (level - W). For a ceiling it is read off where W is 0."""
    size = own_sum(total)
    rate = normal((system.derivative(size) / (total.level - size)).xreplace(system.eliminated))
    return rate.xreplace(zeros(system.rates)) if is_ceiling(total) else rate


def system_of(model: Model, values: Named, region: Region) -> System:
    """The model with some parameters fixed, on the totals of the region, counters included."""
    require(Feature.JUMPS not in model.features, "jumps")
    require(model.features <= {Feature.TIME}, "feature")
    ranges = {part.name: part for part in model.parameters}
    for name, value in values.items():
        require(name in ranges and value.is_number and value.is_real, "values")
        require((value - ranges[name].low).is_extended_nonnegative, "values")
        require((ranges[name].high - value).is_extended_nonnegative, "values")
    free = {symbol(name): part for name, part in ranges.items() if name not in values}
    ranged = {p: between(p, part.low, part.high) for p, part in free.items() if part.name not in region.below}
    domain, settled = Domain((ranged,)), set(ranged)
    for p, limit in by_symbol(region.below).items():
        require(
            p in free and free[p].low == 0 and limit.free_symbols <= settled and domain.positive(limit), "conditions"
        )
        domain, settled = domain.within({p: between(p, ZERO, limit)}), settled | {p}
    rates = {symbol(name): rate.xreplace(by_symbol(values)) for name, rate in model.rates.items()}
    own = {*rates, *symbols(ranges)}
    require(all(rate.free_symbols <= own | {TIME} for rate in rates.values()), "values")
    levels = {total.level for total in region.totals if total.level.is_Symbol and total.level not in own}
    require(all(level.name.endswith(INITIAL_MARK) for level in levels), "total")
    system = System(rates, domain, frozenset({*free, *levels}), settled=region.settled, living=region.living)
    for total in region.totals:
        system = system.with_total(total)
    return system


def without(system: System, names: Collection[str]) -> System:
    """The system less compartments that feed none of the rest."""
    gone = set(system.named(names))
    rates = {}
    for x, rate in system.rates.items():
        if x not in gone:
            if rate.free_symbols & gone:
                require(all(vanishes(rate.diff(y)) for y in gone), "feeds", name=x)
            rates[x] = rate.xreplace(dict.fromkeys(gone, sympy.S.One))
    return replace(system, rates=rates)
